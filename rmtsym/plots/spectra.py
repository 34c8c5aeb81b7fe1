"""Limiting laws: the density over a histogram, and the support as the ratio varies."""

from __future__ import annotations

import copy
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.hints import Formula, Seed
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.mixture import Mixture
from rmtsym.models.wishart import Wishart
from rmtsym.plots.style import BLUE, GREY, ORANGE, finish, panel
from rmtsym.stats.random.ensembles import Ensemble
from rmtsym.theorems.laws.limiting_law import law

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    >>> figure = density(Wishart("1/2"), p=50, rng=0)
    """
    limit = law(model, None, **values)
    if eigenvalues is None and p is not None:
        eigenvalues = Ensemble(limit.model, p).eigenvalues(np.random.default_rng(rng))
    figure, ax = panel(ax)
    if eigenvalues is not None:
        _histogram(ax, np.asarray(eigenvalues, float).ravel(), bool(limit.atom))
    name = "limit" + (f", and mass {limit.atom:.3g} at 0" if limit.atom else "")
    for index, (low, high) in enumerate(limit.support):
        # The points crowd towards the edges, where the density is steep; a hard edge is left out.
        x = low + (high - low) * np.sin(np.linspace(0.1 * (low == 0), np.pi / 2, 500)) ** 2
        ax.plot(x, limit.pdf(x), color=BLUE, label=None if index else name)
    if spikes := [spike.location for spike in limit.spikes if spike.distant]:
        heights = np.full(len(spikes), ax.get_ylim()[1] / 12)
        ax.plot(spikes, heights, "v", color=ORANGE, label="limit of a spike")
    ax.set_ylim(bottom=0)
    finish(ax, "eigenvalue", "density")
    return figure


@documented()
def sample(x: ArrayLike, ax: Axes | None = None) -> Figure:
    """The eigenvalues of the sample covariance of x, with observations in rows, against the law under Σ = I.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = sample(np.random.default_rng(0).standard_normal((60, 20)))
    """
    x = np.asarray(x)
    if x.ndim != 2 or len(x) < 2 or x.dtype.kind not in "iufc" or not np.isfinite(x).all():
        raise InputError("x must be a matrix of finite numbers, with a row for each of at least two observations")
    n, p = len(x) - 1, x.shape[1]
    nonzero = np.linalg.svd(x - x.mean(axis=0), compute_uv=False)[: min(n, p)] ** 2 / n
    return density(Wishart(c=Fraction(p, n)), np.pad(nonzero, (0, p - len(nonzero))), ax=ax)


@documented(ratios="array: The values of c.")
@exclusive
def support(model: Model, /, ratios: ArrayLike | None = None, *, ax: Axes | None = None) -> Figure:
    """The support of a Wishart or Mixture model at each ratio c, whatever ratio the model has.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = support(Wishart(), [0.5, 1, 1.5])
    """
    if not isinstance(model, Wishart | Mixture):
        raise InputError("the support is drawn against the ratio c, so it needs a Wishart or Mixture model")
    ratios = np.linspace(0.003, 1.5, 500) if ratios is None else np.asarray(ratios, float)
    free = copy.copy(model)
    object.__setattr__(free, "c", sp.Symbol("c"))
    pieces = np.array([(c, *piece) for c in ratios for piece in law(free, c=f"{c:.6g}").support])
    figure, ax = panel(ax)
    width = np.ptp(ratios) / max(1, len(ratios) - 1) or 0.01
    ax.bar(pieces[:, 0], pieces[:, 2] - pieces[:, 1], width, pieces[:, 1], color=BLUE, lw=0, antialiased=False)
    ax.margins(x=0)
    finish(ax, "$c$", "support of the bulk", legend=False)
    return figure


def _histogram(ax: Axes, eigenvalues: np.ndarray, has_atom: bool) -> None:
    if not len(eigenvalues) or not np.isfinite(eigenvalues).all():
        raise InputError("the eigenvalues must be one or more finite numbers")
    # The zeros count towards the total but are not drawn, so that the bars have the density's scale.
    shown = eigenvalues[eigenvalues > 1e-10 * eigenvalues.max()] if has_atom else eigenvalues
    counts, edges = np.histogram(shown, bins=max(10, round(2.5 * len(shown) ** 0.5)))
    heights = counts / (len(eigenvalues) * np.diff(edges))
    ax.stairs(heights, edges, fill=True, color=GREY, label=f"{len(eigenvalues)} eigenvalues")
