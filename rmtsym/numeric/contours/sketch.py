"""What a picture of the contour shows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.contours.placement import place_contours
from rmtsym.numeric.contours.singularities import locate
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import statistics_of


class Sketch(NamedTuple):
    """Closed curves and singularities in the complex plane; the pieces of the bulk; the atom and distant spikes."""

    loops: list[np.ndarray]
    singularities: np.ndarray
    support: Sequence[tuple[float, float]]
    masses: list[float]


def outline(functions: Sequence[sp.Expr], model: Model) -> tuple[list[np.ndarray], np.ndarray]:
    """The loops of the contour, and the singularities of the functions."""
    statistics, located = statistics_of(list(functions)), LocatedSupport(model)
    with located.active():
        points = np.array([complex(s) for item in statistics for s in locate(item, located.kernels).points], complex)
        contours = place_contours(statistics, located.kernels, growth=6)
    with FLOATS.active():
        halves = [np.asarray(loop.nodes(400, FLOATS)[0], complex) for loop in contours]
    return [np.concatenate([z, z[::-1].conj(), z[:1]]) for z in halves], np.union1d(points, points.conj())
