"""Limiting laws: the density over a histogram, and the support as the ratio varies."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.errors import InputError
from rmtsym.hints import Formula, Seed
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.plots.style import BLUE, GREY, ORANGE, finish, panel
from rmtsym.theorems.laws.limiting_law import Law, law

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The ratio of the lower edge to the upper.
_NEAR_POLE = 0.005


@documented(eigenvalues="array: For the histogram.")
@exclusive
def density(
    model: Model,
    /,
    eigenvalues: ArrayLike | None = None,
    *,
    p: int | None = None,
    rng: Seed = None,
    ax: Axes | None = None,
    **values: Formula,
) -> Figure:
    """The limiting density and spikes, over a histogram of `eigenvalues` or of one matrix drawn in dimension p.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import rmtsym as rs
    >>> figure = rs.plots.density(rs.Wishart("1/2"), p=50, rng=0)
    """
    limit = law(model, None, **values)
    if eigenvalues is None and p is not None:
        eigenvalues = Ensemble(limit.model, p).eigenvalues(np.random.default_rng(rng))
    figure, ax = panel(ax)
    logarithmic = eigenvalues is not None and _histogram(ax, np.asarray(eigenvalues, float).ravel(), limit)
    name = "limit" + "".join(f", mass {mass:.3g} at {x:.3g}" for x, mass in limit.atoms[:3])
    for index, (low, high) in enumerate(limit.support):
        # The points crowd towards the edges, where the density is steep; a hard edge is left out.
        start, end = (0.1 if edge in limit.hard_edges else 0 for edge in (low, high))
        x = low + (high - low) * np.sin(np.linspace(start, np.pi / 2 - end, 500)) ** 2
        ax.plot(x, limit.pdf(x) * (x if logarithmic else 1), color=BLUE, label=None if index else name)
    if eigenvalues is not None and not logarithmic and 0 <= limit.support()[0] < _NEAR_POLE * limit.support()[1]:
        # Near c = 1 the density has a peak that is far narrower than a bar, and would flatten all else.
        tallest_bar = ax.patches[-1].get_path().get_extents().ymax
        ax.set_ylim(top=min(ax.get_ylim()[1], 1.1 * tallest_bar or np.inf))
    if spikes := [spike.location for spike in limit.spikes if spike.distant and spike.location is not None]:
        heights = np.full(len(spikes), ax.get_ylim()[1] / 12)
        ax.plot(spikes, heights, "v", color=ORANGE, label="limit of a spike")
    ax.set_ylim(bottom=0)
    finish(ax, "eigenvalue", "density of the logarithm" if logarithmic else "density")
    return figure


@documented(ratios="array: The values of c.")
@exclusive
def support(model: Model, /, ratios: ArrayLike | None = None, *, ax: Axes | None = None) -> Figure:
    """The support at each ratio c: the model's own, whatever its value, or else its one symbol.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import rmtsym as rs
    >>> figure = rs.plots.support(rs.Wishart(), [0.5, 1, 1.5])
    """
    if "c" in model.ratios and not model.free_symbols - model.ratios["c"].free_symbols:
        model = model.with_arguments(c="c")
    if len(model.free_symbols) != 1:
        raise InputError("the support is drawn against a ratio, so the model needs a ratio c or just one symbol")
    (symbol,), ratios = (
        model.free_symbols,
        np.linspace(0.003, 1.5, 200) if ratios is None else np.asarray(ratios, float),
    )
    inside = [c for c in np.sort(ratios) if model.domain.xreplace({symbol: sp.Float(c)}) != sp.false]
    supports = [(c, law(model, **{symbol.name: f"{c:.6g}"}).support) for c in inside]  # type: ignore[arg-type]
    figure, ax = panel(ax)
    for _, group in groupby(range(len(supports)), lambda k: len(supports[k][1])):
        first, *others = group
        # Each run of as many pieces reaches on to the next, so that no seam shows where two of them meet.
        run = supports[first : max([first, *others]) + 1]
        beyond = [(c, run[-1][1]) for c, _ in supports[first + len(run) :][:1]]
        places, edges = zip(*run, *beyond, strict=True)
        for low, high in np.array(edges).reshape(len(places), -1, 2).transpose(1, 2, 0):
            ax.fill_between(places, low, high, color=BLUE, lw=0.6)
    ax.margins(x=0)
    finish(ax, f"${sp.latex(symbol)}$", "support of the bulk", legend=False)
    return figure


def _histogram(ax: Axes, eigenvalues: np.ndarray, limit: Law) -> bool:
    """A few far eigenvalues are named and not drawn. If most are far, the axis is logarithmic, and that is returned."""
    if not len(eigenvalues) or not np.isfinite(eigenvalues).all():
        raise InputError("the eigenvalues must be one or more finite numbers")
    # The atoms count towards the total but are not drawn, so that the bars have the density's scale.
    tolerance = 1e-9 * min(abs(eigenvalues).max(), max(map(abs, limit.support())))
    shown = eigenvalues[(abs(eigenvalues[:, None] - np.array(limit.support.places)) > tolerance).all(axis=1)]
    low, high = limit.support()
    high = max([high, *(spike.location for spike in limit.spikes if spike.distant and spike.location is not None)])
    far = shown > high + 0.75 * (high - min(low, 0))
    logarithmic = bool(
        len(shown) and low >= 0 < shown.min() and (far.mean() > 0.2 or np.quantile(shown, 0.8) < high / 25)
    )
    if far.any() and far.mean() <= 0.2 and not logarithmic:
        text = f"{far.sum()} more, up to {shown.max():.3g} →" if far.sum() > 1 else f"1 more, at {shown.max():.3g} →"
        ax.annotate(text, (1, 0.2), xycoords="axes fraction", ha="right", color=ORANGE)
        shown = shown[~far]
    counts, edges = np.histogram(np.log(shown) if logarithmic else shown, bins=max(10, round(2.5 * len(shown) ** 0.5)))
    heights = counts / (len(eigenvalues) * np.diff(edges))
    ax.stairs(
        heights, np.exp(edges) if logarithmic else edges, fill=True, color=GREY, label=f"{len(eigenvalues)} eigenvalues"
    )
    ax.set_xscale("log" if logarithmic else "linear")
    return logarithmic
