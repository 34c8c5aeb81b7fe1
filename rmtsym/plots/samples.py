"""Data against a null law. The bulk stays readable beside a far eigenvalue, and on any scale."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.models.base import Model
from rmtsym.models.fisher import Fisher
from rmtsym.models.spectra.atoms import Eigenvalues
from rmtsym.models.wishart import Wishart
from rmtsym.plots.spectra import density
from rmtsym.plots.style import BLUE, ORANGE, finish, panel
from rmtsym.stats.any_function import relative_eigenvalues
from rmtsym.stats.counting.fit import Fit
from rmtsym.stats.samples import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The axis of a fit ends at this multiple of the edge.
_FAR = 2.2


@documented(fitted="bool: Draw the law for Σ = σ²I at the data's own σ², as a test of sphericity has it.")
def sample(x: ArrayLike, ax: Axes | None = None, *, fitted: bool = False) -> Figure:
    """The eigenvalues of the sample covariance of x, with observations in rows, against the law under Σ = I.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = sample(np.random.default_rng(0).standard_normal((60, 20)))
    """
    return against_null([Sample.of(x, may_be_constant=True)], fitted, ax)


@documented(found="Fit: From `stats.fit_spiked`.")
def fit(found: Fit, ax: Axes | None = None) -> Figure:
    """The null law of the fit's method, the cutoff that decided the count, and the eigenvalues beyond it.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import rmtsym as rs
    >>> figure = fit(rs.stats.fit_spiked(np.random.default_rng(0).standard_normal((60, 20))))
    """
    values, others = np.array(found.eigenvalues), found.dimension - found.count
    if found.variances is None:
        model = Wishart(Fraction(others, found.dof), population=[float(f"{found.noise:.6g}")])
        name = "white noise"
    else:
        population = Eigenvalues.of_floats(np.array(found.variances), "the variances")
        model = Wishart(Fraction(len(found.variances), found.dof), population=population)
        name = "independent columns"
    figure, ax = panel(ax)
    first = len(ax.lines)
    density(model, np.pad(values[found.count :], (0, found.dimension - len(values))), ax=ax)
    ax.lines[first].set_label(str(ax.lines[first].get_label()).replace("limit", name))
    # A column of tiny variance makes a peak that would flatten all else. The legend needs room too.
    tallest_bar = ax.patches[-1].get_path().get_extents().ymax
    ax.set_ylim(top=1.4 * min(ax.get_ylim()[1], 3 * tallest_bar or np.inf))
    ax.axvline(found.cutoff, color=BLUE, ls=":", label=f"cutoff at level {found.alpha:g}, {found.cutoff:.3g}")
    if found.count:
        _mark_signal(ax, values[: found.count], _FAR * max(found.edge, found.cutoff))
    finish(ax, "eigenvalue", ax.get_ylabel(), legend=False)
    ax.legend(fontsize="small", loc="upper right", edgecolor="none", framealpha=0.9)
    return figure


def _mark_signal(ax: Axes, signal: np.ndarray, end: float) -> None:
    """On a linear axis, those past `end` are marked side by side there and named, so that the bulk stays readable."""
    end = signal[0] if ax.get_xscale() == "log" else min(signal[0], end)
    heights = np.full(len(signal), ax.get_ylim()[1] / 25)
    far, near = signal[signal > end], signal[signal <= end]
    beside = end * (1 + np.linspace(min(0.03 * len(far), 0.3), 0.03, len(far)))
    ax.plot(np.r_[beside, near], heights, "v", color=ORANGE, label=f"{len(signal)} signal")
    if far.size:
        text = ", ".join(f"{value:.3g}" for value in far[::-1]) if len(far) <= 3 else f"{len(far)} up to {far[0]:.3g}"
        ax.annotate(f"{text} →", (1, 0.08), xycoords="axes fraction", ha="right", color=ORANGE)


def against_null(samples: Sequence[Sample], fitted: bool, ax: Axes | None = None) -> Figure:
    """The eigenvalues of one sample against their null law; or those of the first over all the others together."""
    one, *others = samples
    model: Model
    if others:
        other = Sample(np.concatenate([sample.residuals for sample in others]), None)
        dof = sum(sample.dof for sample in others)
        if dof <= one.p:
            raise InputError("the picture of two samples needs more rows than variables in the second; leave it out")
        model, values = Fisher(one.c_exactly, Fraction(one.p, dof)), relative_eigenvalues(one, other) * dof / other.dof
    else:
        values = one.all_eigenvalues()
        model = Wishart(one.c_exactly, population=[float(f"{values.mean():.6g}") if fitted else 1])
    return density(model, values, ax=ax)
