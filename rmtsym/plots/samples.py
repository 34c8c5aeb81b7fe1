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
from rmtsym.models.wishart import Wishart
from rmtsym.plots.spectra import density
from rmtsym.plots.style import BLUE, ORANGE, finish
from rmtsym.stats.any_function import all_eigenvalues, relative_eigenvalues
from rmtsym.stats.population.spikes import Fit
from rmtsym.stats.samples import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    x = np.asarray(x)
    if x.ndim != 2 or len(x) < 2 or x.dtype.kind not in "iufc" or not np.isfinite(x).all():
        raise InputError("x must be a matrix of finite numbers, with a row for each of at least two observations")
    return against_null([Sample(x - x.mean(axis=0), np.zeros(len(x), dtype=int))], fitted, ax)


@documented(found="Fit: From `stats.fit_spiked`.")
def fit(found: Fit, ax: Axes | None = None) -> Figure:
    """The fitted noise with its edge, and the eigenvalues that are signal.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import rmtsym as rs
    >>> figure = fit(rs.stats.fit_spiked(np.random.default_rng(0).standard_normal((60, 20))))
    """
    values, p = np.array(found.eigenvalues), found.p - found.count
    model = Wishart(Fraction(p, found.dof), population=[float(f"{found.noise:.6g}")])
    figure = density(model, np.pad(values[found.count :], (0, found.p - len(values))), ax=ax)
    ax = ax or figure.axes[0]
    ax.axvline(found.edge, color=BLUE, ls=":", label=f"edge, {found.edge:.3g}")
    if found.count:
        signal, top = values[: found.count], 2.2 * found.edge
        ax.plot(
            np.where(signal > top, np.nan, signal),
            signal * 0 + ax.get_ylim()[1] / 25,
            "v",
            color=ORANGE,
            label=f"{found.count} signal",
        )
        if (far := signal[signal > top]).size:
            text = ", ".join(f"{value:.3g}" for value in far[::-1][-3:])
            ax.annotate(
                "…, " * (len(far) > 3) + text + " →", (1, 0.1), xycoords="axes fraction", ha="right", color=ORANGE
            )
        ax.set_xlim(right=max(ax.get_xlim()[1], min(signal[0], top) * 1.04))
    finish(ax, "eigenvalue", ax.get_ylabel())
    return figure


def against_null(samples: Sequence[Sample], fitted: bool, ax: Axes | None = None) -> Figure:
    """Of one sample; or of the first over all the others together."""
    one, *others = samples
    model: Model
    if others:
        other = Sample(np.concatenate([sample.residuals for sample in others]), None)
        dof = sum(sample.dof for sample in others)
        if dof <= one.p:
            raise InputError("the picture of two samples needs more rows than variables in the second; leave it out")
        model, values = Fisher(one.c_exactly, Fraction(one.p, dof)), relative_eigenvalues(one, other) * dof / other.dof
    else:
        values = all_eigenvalues(one)
        model = Wishart(one.c_exactly, population=[float(f"{values.mean():.6g}") if fitted else 1])
    return density(model, values, ax=ax)
