"""`shrink`: S with its eigenvalues replaced by the variances that Σ has along its eigenvectors.

For Gaussian rows those follow from the fitted population. For other rows, or a poor fit, they are measured on held-out
rows.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.hints import Groups
from rmtsym.progress import doing
from rmtsym.stats.population.axes import principal_axes
from rmtsym.stats.population.examination import Estimated, Examined, examined
from rmtsym.stats.population.rows import Tails, independent_rows, scales_of


@documented()
@doing("estimating the population")
def shrink(x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None) -> np.ndarray:
    """Estimate Σ with the trace and the eigenvectors of S, and the eigenvalues that are then best.

    If the rows clearly vary in scale, the large ones may count for less in the eigenvectors.

    Returns
    -------
    array
        Positive definite in the directions in which the data vary, also for p > n, and 0 in the others. A
        RuntimeWarning says what is in doubt.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((40, 100))
    >>> bool(abs(rs.stats.shrink(x) - np.eye(100)).max() < 0.2)
    True
    """
    found = shrunk_covariance(examined(x, mean, groups))
    found.warn()
    return found.values


def shrunk_covariance(data: Examined) -> Estimated:
    """The matrix that `shrink` gives, with its notes and cautions."""
    from rmtsym.stats.population.fitting import Population

    population = Population.of(data.sample.residuals, data.free_rows)
    notes, cautions, axes = list(data.notes), list(data.cautions), population.axes
    reason = population.complaint if data.tails is Tails.LIGHT else data.tails.value
    if reason and data.sample.has_rows:
        variances, scaled_axes = _cross_validated(data, least=population.values[0] / 2)
        notes.append(f"{reason}, so the variances were measured on held-out rows")
        if scaled_axes is not None:
            axes = scaled_axes
            notes.append("the large rows count for less in the eigenvectors")
    else:
        variances = population.variances()
        if reason:
            cautions.append(f"poor fit: {reason}, so the estimate is rough; check n, or give the observations")
    variances, limits = population.restrained(variances)
    matrix = _assembled(variances * (data.trace / variances.sum()), axes)
    matrix = data.subspace.lifted(data.subspace.lifted(matrix).conj().T)
    # Observations are rows, so Σ is the conjugate of X*X/n.
    return Estimated(matrix.conj() / 2 + matrix.T / 2, tuple(notes), (*cautions, *limits))


def _cross_validated(data: Examined, least: float) -> tuple[np.ndarray, np.ndarray | None]:
    """The variances from held-out rows, at least `least`; and their axes, unless those are S's own.

    A few large rows can decide the eigenvectors, so those with the large rows scaled down are tried too. At one trace,
    the axes with the smaller determinant give held-out rows the higher likelihood.
    """
    from rmtsym.stats.population.held_out import held_out_variances

    rows = independent_rows(data.sample)
    plain = np.maximum(held_out_variances(rows, np.ones(len(rows)), data.rank), least)
    if data.tails is Tails.SHARED:
        scales = np.maximum(scales_of(rows, data.sample), 1)
        scaled = np.maximum(held_out_variances(rows, scales, data.rank), least)
        if np.log(scaled).sum() < np.log(plain).sum():
            return scaled, principal_axes(rows / scales[:, None], data.rank)[1]
    return plain, None


def _assembled(variances: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The matrix that has the last variances along the axes, and the first in every other direction."""
    nullity = len(axes) - axes.shape[1]
    matrix = (axes * (variances[nullity:] - variances[0])) @ axes.conj().T
    matrix[np.diag_indices(len(axes))] += variances[0]
    return matrix
