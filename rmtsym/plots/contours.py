"""The contour of integration, with the support and the singularities of f."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rmtsym.docstrings import documented
from rmtsym.hints import Formula, Functions
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.plots.style import BLUE, GREEN, ORANGE, finish, panels
from rmtsym.theorems.appendix import sketch_of
from rmtsym.theorems.requests.request import read_request

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@documented()
@exclusive
def contour(f: Functions, model: Model | None = None, /, **values: Formula) -> Figure:
    """The contour in the plane of z. For a bulk of one interval, also in the plane of w, where the bulk is |w| = 1.

    With z = middle + half·(w + 1/w)/2, each singularity of f has one preimage inside the circle and one outside.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = contour("log(1 + x)", c=0.5)
    """
    request = read_request(f, model).at(values)
    composite = request.composite
    sketch = sketch_of(list(composite.averages.values()) if composite else request.functions, request.model)
    points, masses = sketch.singularities, sketch.masses
    figure, axes = panels(2 if len(sketch.support) == 1 else 1)
    plane = axes[0]
    for index, (low, high) in enumerate(sketch.support):
        plane.plot([low, high], [0, 0], color="black", lw=3, solid_capstyle="butt", label=None if index else "bulk")
    for index, z in enumerate(sketch.loops):
        plane.plot(z.real, z.imag, color=BLUE, label=None if index else "contour")
    if masses:
        plane.plot(masses, np.zeros(len(masses)), "o", color="black", ms=4, label="atom or spike")
    if len(points):
        plane.plot(points.real, points.imag, "x", color=ORANGE, label="singularity of $f$")
    plane.margins(y=0.4)
    finish(plane, "Re $z$", "Im $z$")
    if len(axes) == 2:
        _circle(axes[1], points, *sketch.support[0])
    return figure


def _circle(ax: Axes, points: np.ndarray, low: float, high: float) -> None:
    scaled = (2 * points - low - high) / (high - low)
    outer = scaled + np.sqrt(scaled - 1) * np.sqrt(scaled + 1)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 400))
    ax.plot(circle.real, circle.imag, color="black", label="$|w| = 1$")
    for w, marker, colour, label in ((outer, "x", ORANGE, "outside"), (np.append(1 / outer, 0), "+", GREEN, "inside")):
        if len(w):
            ax.plot(w.real, w.imag, marker, color=colour, ms=8, label=label)
    ax.margins(0.25)
    ax.set_aspect("equal", adjustable="datalim")
    finish(ax, "Re $w$", "Im $w$")
