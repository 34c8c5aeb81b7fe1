"""Deterministic parallel analysis: the count against the edge that independent columns of these variances would have.

With the variances t and n degrees of freedom, the edge is the least value of z(u) = u + Σ tu/(n(u − t)) for u > max t.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from rmtsym.stats.counting.components import Components, Count
from rmtsym.stats.population.spikes import critical_value, tracy_widom

if TYPE_CHECKING:
    from rmtsym.numeric.equations.stieltjes import StieltjesEquation


class Edge(NamedTuple):
    """The upper edge, the u at which z has it, and the scale of Tracy-Widom's law there."""

    location: float
    threshold: float
    scale: float


def own_variances(data: Components) -> np.ndarray:
    """The variances of independent columns that would look like the data, once in the data's subspace.

    When rows are made to sum to zero, each column loses 1/p of its variance, and no direction that is left loses any.
    A total of correlated columns has a tiny share and has lost nothing, so none counts as under half the usual share.
    """
    return data.variances / data.shares.clip(np.median(data.shares) / 2)


def upper_edge(variances: np.ndarray, n: float, p: float) -> Edge:
    equation = _equation(variances, p / n)
    with equation.arithmetic.active():
        u = equation.thresholds[1]
        half_curvature = equation.inverse.derivatives(np.array([u]), np.zeros(1))[1][0]
        return Edge(float(equation.hull[1]), float(u), float(np.cbrt(u**4 * half_curvature / n**2)))


def parallel_cutoff(variances: np.ndarray, n: int, kappa: int, alpha: float) -> float:
    """What the largest eigenvalue of independent columns with these sample variances passes with the chance alpha.

    It is never inside the edge, which a few dominant columns would otherwise bring about.
    """
    # As for white noise, real data have half a row and column less.
    p, half = len(variances), (kappa - 1) / 2
    edge, (_, mean, variance) = upper_edge(variances, n - half, p - half), tracy_widom(kappa)
    # Tracy-Widom's law lets each variance t vary by κt²/n. Here they are known, so what that adds to the mean and the
    # variance of z(u), by the delta method, comes out.
    u, ratios = edge.threshold, variances / (edge.threshold - variances)
    bias = kappa * u**2 * (ratios**3 / variances).sum() / n**2
    explained = kappa * u**4 * (ratios**4 / variances**2).sum() / n**3
    spread = np.sqrt(max(edge.scale**2 - explained / variance, 0))
    cutoff = (
        (edge.location + edge.scale * mean - bias + spread * (critical_value(kappa, alpha) - mean)) * (n - half) / n
    )
    return max(float(cutoff), upper_edge(variances, n, p).location)


def parallel_count(values: np.ndarray, variances: np.ndarray, data: Components, alpha: float) -> tuple[int, float]:
    cutoff = parallel_cutoff(variances, data.n, data.kappa, alpha)
    return int((values[:-1] > cutoff).sum()), cutoff


def standardised_count(data: Components, alpha: float) -> int:
    """The count for the correlation matrix, which does not depend on the columns' units."""
    return parallel_count(data.values_in_units(data.variances), own_variances(data) / data.variances, data, alpha)[0]


def are_correlated(data: Components, alpha: float) -> bool:
    """Whether the columns are correlated beyond doubt, so that white data seldom lose their count to this check.

    For few columns the law at the edge is too rough for that, so the sum of the squared correlations must agree.
    """
    values = data.values_in_units(data.variances)
    squares, freedom = data.n * (values @ values - data.p) / data.kappa, data.p * (data.p - 1) / data.kappa
    return bool(special.chdtrc(freedom, squares) < alpha / 100) and standardised_count(data, alpha) > 0


def fit_parallel(data: Components, alpha: float) -> Count:
    variances = own_variances(data)
    count, cutoff = parallel_count(data.values, variances, data, alpha)
    spikes, errors = _spikes(data, count) if count else np.zeros((2, 0))
    # The trace has no bias.
    noise = (data.values.sum() - spikes.sum()) / (data.dimension - count)
    return Count(count, noise, spikes, errors, upper_edge(variances, data.n, data.p).location, cutoff)


def _spikes(data: Components, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The spikes a and their errors. Each is seen at the noise's z(a), with the variance κa²z′(a)/n."""
    n, others, seen = data.n, data.dimension - count, data.values[:count]
    noise = data.column_noise(count).variances
    level = data.values[count:].sum() / others * n / (n - count)
    # No more than the whole variances, so that every counted eigenvalue is beyond this law's edge too.
    equation = _equation(np.minimum(noise * level / noise.mean(), own_variances(data)), others / n)
    with equation.arithmetic.active():
        spikes = (-1 / equation.solve(seen * (1 + 1e-9j))).real
        rates = equation.inverse(spikes)[1]
    return spikes, spikes * np.minimum(np.sqrt(data.kappa / (n * rates)), 1)


def _equation(variances: np.ndarray, c: float) -> StieltjesEquation:
    # SymPy takes longer to load than most white fits take to run.
    import sympy as sp

    from rmtsym.models.spectra.atoms import IDENTITY
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.equations.stieltjes import StieltjesEquation

    values, counts = np.unique(variances, return_counts=True)
    return StieltjesEquation(sp.Float(c), values, counts / len(variances), IDENTITY, FLOATS)
