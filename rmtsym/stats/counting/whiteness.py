"""Whether white noise with spikes describes the data as a whole.

The eigenvalues that a white fit leaves prove little, since it goes on counting until they look white. So the columns'
noise is compared too, and spikes that parallel analysis does not find must be more than the top of a slope.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rmtsym.stats import derived
from rmtsym.stats.counting.components import ColumnNoise, Components
from rmtsym.stats.counting.parallel import are_correlated, own_variances, parallel_count
from rmtsym.stats.counting.white import white_count

# In standard deviations. John's statistic is skewed at small sizes.
_MOST_JOHN, _MOST_UNEQUAL, _OUTLYING = 4.5, 3.3, 3.5
# In units of Tracy-Widom's scale: a smaller shift of the edge seldom moves the count.
_LEAST_SHIFT = 0.25
# Set by simulation, so that well separated spikes pass and the smooth spectra of real data do not.
_MOST_CHANCE = 2
# A column that is a spike has up to this many times the noise's variance, as far as the odds are concerned.
_SPIKE_RANGE = 100
# Differences of log likelihood that decide: between two models by Akaike's criterion, and for a few large columns.
_CLEAR_LEAD, _CLEAR_ODDS = 5, 2
# With no more columns than this, the eigenvalues alone say little, and every smaller number of factors is tried.
_FEW_COLUMNS = 30
# A spike is one column's if that has this share of its eigenvector.
_ONE_COLUMN = 0.8


class Verdict(NamedTuple):
    """Whether the white fit is kept, and the reason that `Fit` gives."""

    is_white: bool
    reason: str
    # Of a white fit that is kept: how many spikes are single columns, and what else explains the data as well.
    single: int = 0
    doubt: str | None = None


class Remainder(NamedTuple):
    """What the spikes leave of the columns: their variances, up to a factor, and their mean excess kurtosis."""

    variances: np.ndarray
    kurtosis: float


def judge_white(data: Components, count: int, alpha: float) -> Verdict:
    """The verdict on a white fit that has `count` spikes."""
    if data.is_rounding(data.values[count]):
        return Verdict(False, "the white fit's noise is lost in the rounding of the largest eigenvalue")
    agreed = parallel_count(data.values, own_variances(data), data, alpha)[0] if count else 0
    if count > agreed and _are_too_many(data, count, count - agreed):
        return _too_many(data, count)
    remainder = _remainder(data, count)
    if fault := _fault_in(remainder, data, count):
        return Verdict(False, fault)
    if count <= agreed:
        return _accepted(data, count)
    return _against_unequal_noise(data, count, agreed, remainder.kurtosis, alpha)


def _against_unequal_noise(data: Components, count: int, agreed: int, kurtosis: float, alpha: float) -> Verdict:
    """The verdict between the white fit and a rival with fewer factors above unequal noise.

    The rival has at least the factors that parallel analysis `agreed` to.
    """
    # On the scale of each column's noise, a spike that was only a large variance is gone, and a shared one stays.
    values = data.values_in_units(data.column_noise(agreed).variances)
    shared = max(agreed, white_count(values, data.dimension, data.n, data.kappa, alpha)[0])
    tried = range(agreed, count) if data.dimension <= _FEW_COLUMNS else range(shared, min(shared + 1, count))
    if not tried:
        return _accepted(data, count)
    criteria = {k: _criterion(data, data.column_noise(k).variances, k) + data.p - 1 for k in tried}
    factors = min(criteria, key=criteria.__getitem__)
    lead = criteria[factors] - _criterion(data, np.ones(data.p), count)
    if lead > _CLEAR_LEAD:
        return _accepted(data, count)
    # So many spikes can mimic the factors and the unequal noise of any correlated columns.
    if 2 * count >= data.dimension and are_correlated(data, alpha):
        return _too_many(data, count)
    if count <= shared and lead > -_CLEAR_LEAD:
        return _accepted(data, count)
    odds = -math.inf if data.is_standardised else _odds_of_few_spikes(data.column_noise(factors), data, kurtosis)
    # Very few columns cannot give such odds, however equal their noise is.
    if odds > min(_CLEAR_ODDS, (data.p - 3) / 2):
        return _accepted(data, count, count - factors)
    if lead <= 0 and odds < 0:
        return Verdict(False, "unequal noise in the columns explains the data better than the white fit does")
    rival = f"{factors} factor{'s' if factors > 1 else ''} above unequal noise" if factors else "unequal noise alone"
    doubt = f"a model of {rival} fits about as well, so the count may be too high; parallel analysis counts {agreed}"
    return _accepted(data, count)._replace(reason="the data do not reject the white fit", doubt=doubt)


def _accepted(data: Components, count: int, single: int = 0) -> Verdict:
    """The verdict for the white fit. At least `single` of its spikes are known to be one column's variance."""
    if count and not data.is_standardised:
        single = max(single, int(((abs(data.vectors(count)) ** 2).max(axis=0) > _ONE_COLUMN).sum()))
    remark = f", with single columns' variances as {single} of the spikes" if single else ""
    return Verdict(True, f"the white fit holds{remark}", single)


def _too_many(data: Components, count: int) -> Verdict:
    return Verdict(False, f"the white fit takes {count} of {len(data.values)} eigenvalues for signal")


def _are_too_many(data: Components, count: int, extra: int) -> bool:
    """Whether the spikes are only the top of a smooth spectrum.

    If many eigenvalues are spikes, the others must lie far closer to each other than to the weakest spike. The more
    `extra` spikes there are beside those of parallel analysis, the less may be left to chance.
    """
    values, others = data.values, data.values[count:]
    if 4 * count <= len(values):
        return False
    # On a logarithmic scale. Near n = p the least eigenvalue is almost 0, so the upper half stands for the whole.
    width = max(2 * math.log(others[0] / others.mean()), math.sqrt(data.kappa / data.n))
    gap = math.log(values[count - 1] / others[0])
    # The chance that so many points, strewn evenly up to the weakest spike, leave such a gap below it.
    chance = (width / (width + gap)) ** (len(others) - 1)
    return chance * extra**2 > _MOST_CHANCE


def _criterion(data: Components, noise: np.ndarray, count: int) -> float:
    """Half of Akaike's criterion, for `count` factors above noise with variances in these known proportions."""
    values, p = data.values_in_units(noise), data.dimension
    others = (p - count) * math.log(values[count:].sum() / (p - count))
    log_determinant = data.shares @ np.log(noise) + np.log(values[:count]).sum() + others
    return float((data.n * log_determinant + count * (2 * p - count + 1)) / data.kappa)


def _remainder(data: Components, count: int) -> Remainder:
    vectors, rows = data.vectors(count), data.sample.residuals
    freedom = data.shares - (abs(vectors) ** 2).sum(axis=1)
    # A column that is a spike by itself has no noise left to compare.
    kept = freedom > freedom.max() / 4
    squares = abs(rows - (rows @ vectors) @ vectors.conj().T)[:, kept] ** 2
    sums, kurtosis = squares.sum(axis=0), 0.0
    if data.sample.has_rows and sums.all():
        fourth = np.einsum("ij,ij->j", squares, squares) / sums**2
        kurtosis = max(0.0, float(fourth.mean() * (len(rows) + data.kappa) - 1 - data.kappa))
    return Remainder(sums / freedom[kept], kurtosis)


def _fault_in(remainder: Remainder, data: Components, count: int) -> str | None:
    """Why what the spikes leave is not white noise, or None if it may be."""
    p, n, kappa = data.dimension - count, data.n - count, data.kappa
    john = _john_score(data.values[count:], p, n, kappa)
    heavy, light = (derived.john(beta, p / n, kappa) for beta in (remainder.kurtosis, 0))
    if john - (heavy.mean - light.mean) / math.sqrt(light.variance) > _MOST_JOHN:
        return f"the eigenvalues that the white fit leaves spread too far (John's z = {john:.3g})"
    if _are_unequal(remainder.variances, (kappa + remainder.kurtosis) / n, p, n):
        return "the columns' noise variances are unequal"
    return None


def _john_score(values: np.ndarray, p: int, n: int, kappa: int) -> float:
    """John's statistic of these eigenvalues and zeros, in standard deviations of its law for Σ = I."""
    mean, variance, _ = derived.john_cumulants(kappa=kappa, n=float(n), p=float(p))
    return float(p * (p * (values @ values) / values.sum() ** 2 - 1) - mean) / math.sqrt(variance)


def _are_unequal(variances: np.ndarray, sampling_variance: float, p: int, n: int) -> bool:
    """Whether the variances differ beyond chance, and by enough to move the edge.

    `sampling_variance` is the relative variance that sampling gives each. Their cube roots are close to normal.
    """
    roots = np.sort(np.cbrt(variances))
    error = math.sqrt(sampling_variance) / 3
    # A few large ones are spikes that are too weak to be counted.
    outlying = int((roots > np.median(roots) * (1 + _OUTLYING * error)).sum())
    roots = roots[: len(roots) - min(outlying, len(roots) // 10)]
    if (dof := min(len(roots), p) - 1) < 1:
        return False
    ratio = roots.var(ddof=1) / (roots.mean() * error) ** 2
    if special.chdtrc(dof, dof * ratio) > special.ndtr(-_MOST_UNEQUAL):
        return False
    # Variances that spread about 1 move the edge by half their variance times the curvature of z(u) in t.
    spread, c = (ratio - 1) * sampling_variance, p / n
    _, scale, u = derived.white_edge(c=c)
    return bool(spread * c * u**2 / (u - 1) ** 3 > _LEAST_SHIFT * scale * p ** (-2 / 3))


def _odds_of_few_spikes(noise: ColumnNoise, data: Components, kurtosis: float) -> float:
    """The log odds that the noise variances are equal but for a few large ones, and do not all differ."""
    order = np.argsort(noise.variances / data.shares)
    logs = np.log(noise.variances / data.shares)[order]
    errors = (data.kappa + kurtosis) / (data.n * noise.freedom[order] ** 2)
    p = len(logs)
    few = [
        _log_likelihood(logs[:-k], errors[:-k]) - k * math.log(math.log(_SPIKE_RANGE)) - math.log(math.comb(p, k))
        for k in range(1, min(max(3, p // 4), p - 2) + 1)
    ]
    spreads = [_log_likelihood(logs, errors + deviation**2) for deviation in np.geomspace(0.05, 3, 20)]
    return max(few, default=-math.inf) - float(special.logsumexp(spreads) - math.log(len(spreads)))


def _log_likelihood(points: np.ndarray, variances: np.ndarray) -> float:
    """The log likelihood of normal points with these variances, with their common mean integrated out."""
    squares = (points - np.average(points, weights=1 / variances)) ** 2 / variances
    return float(-(squares.sum() + np.log(2 * np.pi * variances).sum() + np.log((1 / variances).sum())) / 2)
