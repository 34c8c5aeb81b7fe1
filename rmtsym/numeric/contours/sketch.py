"""What a picture of the contour shows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.contours.placement import place_contours
from rmtsym.numeric.contours.singularities import locate
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.hard_edge import has_hard_edge, singularities_beside_edge


class Sketch(NamedTuple):
    """Closed curves and singularities in the complex plane; the pieces of the bulk; the atom and distant spikes."""

    loops: list[np.ndarray]
    singularities: np.ndarray
    support: Sequence[tuple[float, float]]
    masses: list[float]


def outline(functions: Sequence[sp.Expr], model: Model) -> tuple[list[np.ndarray], np.ndarray]:
    """The loops of the contour, and the singularities of the functions."""
    statistics, located = statistics_of(list(functions)), LocatedSupport(model)
    try:
        with located.active():
            points = np.array([complex(s) for f in statistics for s in locate(f, located.kernels).points], complex)
            contours = place_contours(statistics, located.kernels, growth=6)
    except DomainError:
        if not has_hard_edge(statistics, model):
            raise
        return _through_zero(*singularities_beside_edge(statistics, model))
    with FLOATS.active():
        halves = [np.asarray(loop.nodes(400, FLOATS)[0], complex) for loop in contours]
    return [np.concatenate([z, z[::-1].conj(), z[:1]]) for z in halves], np.union1d(points, points.conj())


def _through_zero(singularities: list[Number], high: float) -> tuple[list[np.ndarray], np.ndarray]:
    """The contour at a hard edge: a drop that closes in on 0, and keeps clear of the other singularities."""
    points = np.array(list(map(complex, singularities)), complex)
    room = min([high / 2, *(abs(s - np.clip(s.real, 0, high)) for s in points if s.real > 0)]) / 2
    angles = np.linspace(0, 2 * np.pi, 801)
    loop = (high + room) * np.sin(angles / 2) + 1j * room * np.sin(angles)
    return [loop], np.union1d(points, points.conj())
