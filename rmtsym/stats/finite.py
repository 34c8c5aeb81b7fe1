"""Laws at finite p and n: three cumulants, and the gamma law that has them (Pearson's type III).

Throughout, n is the degrees of freedom, and `kappa` is 2 for real data and 1 for complex.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from rmtsym.stats.arguments import as_proportion, sides_of

_ORDERS = np.arange(3)
# With less skewness the gamma law's shape is past 10¹⁰, and the normal law is used.
_LEAST_SKEWNESS = 1e-5


class Cumulants(NamedTuple):
    """The law of a statistic T by its first three cumulants. Without a third it is normal.

    A `side` is 1 for the upper tail and −1 for the lower.
    """

    mean: float
    variance: float
    third: float = 0.0

    @property
    def skewness(self) -> float:
        return float(self.third / self.variance / self.variance**0.5)

    def mapped(self, factor: float, shift: float) -> Cumulants:
        """The law of factor·T + shift."""
        return Cumulants(factor * self.mean + shift, factor**2 * self.variance, factor**3 * self.third)

    # scipy.stats.pearson3 is this law, but it takes 0.7 s to import, and 270 µs a call where these take 4.
    def tail(self, value: float, side: int) -> float:
        """The probability that T is beyond the value on that side."""
        z, skewness = (value - self.mean) / math.sqrt(self.variance), self.skewness
        if abs(skewness) < _LEAST_SKEWNESS:
            return float(special.ndtr(-side * z))
        shape = 4 / skewness**2
        gamma_tail = special.gammaincc if side * skewness > 0 else special.gammainc
        return float(gamma_tail(shape, max(0.0, shape + 2 * z / skewness)))

    def beyond(self, probability: float | np.ndarray, side: int) -> float | np.ndarray:
        """The critical value: the inverse of `tail`."""
        if abs(skewness := self.skewness) < _LEAST_SKEWNESS:
            return self.mean - side * special.ndtri(probability) * math.sqrt(self.variance)
        shape = 4 / skewness**2
        inverse = special.gammainccinv if side * skewness > 0 else special.gammaincinv
        return self.mean + (inverse(shape, probability) - shape) * skewness / 2 * math.sqrt(self.variance)

    def pvalue(self, value: float, alternative: str) -> float:
        sides = sides_of(alternative)
        return min(1.0, len(sides) * min(self.tail(value, side) for side in sides))


def rejection_rate(null: Cumulants, actual: Cumulants, alpha: float, alternative: str) -> float:
    """How often a test with the critical values of `null` rejects a statistic whose law is `actual`."""
    sides = sides_of(alternative)
    return sum(actual.tail(float(null.beyond(alpha / len(sides), side)), side) for side in sides)


def critical_score(level: float) -> float:
    """The z for which a standard normal variable lies within ±z at this confidence level."""
    return float(special.ndtri((1 + as_proportion(level, "level")) / 2))


def corrected(normal: tuple[float, float], terms: Sequence[float], p: int) -> Cumulants | None:
    """A normal limit with its terms in 1/p added; None if p is so small that they leave no variance.

    `terms` are the coefficients of 1/p in the mean, the variance and the third cumulant.
    """
    mean, variance, third = (float(term) / p for term in terms)
    return Cumulants(normal[0] + mean, normal[1] + variance, third) if normal[1] + variance > 0 else None


def of_likelihood_ratio(p: int, n: int, kappa: int) -> Cumulants:
    """The exact cumulants of tr S − log det S − p, for Gaussian data with Σ = I.

    By Bartlett's decomposition det S is a product of gamma variables, and the trace is independent of det S/(tr S)ᵖ.
    """
    scale = kappa / n
    first, second, third = special.polygamma(_ORDERS[:, None], (n - np.arange(p)) / kappa).sum(axis=1).tolist()
    return Cumulants(-first - p * math.log(scale), second - p * scale, -third - p * scale**2)


def of_pooling(parts: Sequence[Sequence[float]], whole: Sequence[float], weights: Sequence[float]) -> list[float]:
    """The cumulants of Σ weightᵢ·Tᵢ − T, from those of each sample's Tᵢ (`parts`) and of the pooled T (`whole`).

    T is tr S − log det S − p. The difference does not depend on Σ, so by Basu's theorem it is independent of T.
    """
    return [
        sum(w ** (k + 1) * part[k] for w, part in zip(weights, parts, strict=True)) - whole[k]
        for k in range(len(whole))
    ]


def of_squared_correlations(p: int, n: int, kappa: int) -> Cumulants:
    """The exact cumulants of Σ |rᵢⱼ|² over i ≠ j, for independent Gaussian variables.

    Each term is a beta variable, and any three whose pairs of indices form no triangle are independent.
    """
    a, total = 1 / kappa, n / kappa
    one, two, three = np.cumprod((a + _ORDERS) / (total + _ORDERS)).tolist()
    pairs, variance = math.comb(p, 2), two - one**2
    # Given one side of a triangle, the mean product of the other two is linear in it.
    triangle = variance**2 / (1 - one)
    third = pairs * (three - 3 * one * two + 2 * one**3) + 6 * math.comb(p, 3) * triangle
    return Cumulants(2 * pairs * one, 4 * pairs * variance, 8 * third)
