"""Laws at finite p and n: three cumulants, and the gamma law that has them (Pearson's type III)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

_ORDERS = np.arange(3)


class Cumulants(NamedTuple):
    mean: float
    variance: float
    third: float

    @property
    def skewness(self) -> float:
        return float(self.third / self.variance**1.5)

    def mapped(self, factor: float, shift: float) -> Cumulants:
        """Those of factor·T + shift."""
        return Cumulants(factor * self.mean + shift, factor**2 * self.variance, factor**3 * self.third)

    def tail(self, value: float, way: int) -> float:
        """The probability above the value, or for `way` −1 below it."""
        z, skewness = (value - self.mean) / math.sqrt(self.variance), self.skewness
        if abs(skewness) < 1e-5:
            return float(special.ndtr(-way * z))
        shape = 4 / skewness**2
        side = special.gammaincc if way * skewness > 0 else special.gammainc
        return float(side(shape, max(0.0, shape + 2 * z / skewness)))

    def pvalue(self, value: float, alternative: str) -> float:
        above, below = self.tail(value, 1), self.tail(value, -1)
        return {"greater": above, "less": below}.get(alternative, min(1.0, 2 * min(above, below)))

    def beyond(self, probability: float | np.ndarray, way: int) -> float | np.ndarray:
        """The value with that `tail`."""
        if abs(skewness := self.skewness) < 1e-5:
            return self.mean - way * special.ndtri(probability) * math.sqrt(self.variance)
        shape = 4 / skewness**2
        inverse = special.gammainccinv if way * skewness > 0 else special.gammaincinv
        return self.mean + (inverse(shape, probability) - shape) * skewness / 2 * math.sqrt(self.variance)


def corrected(normal: tuple[float, float], terms: Sequence[float], p: int) -> Cumulants | None:
    """From the coefficients of 1/p; None if p is so small that they leave no variance."""
    mean, variance, third = (float(term) / p for term in terms)
    return Cumulants(normal[0] + mean, normal[1] + variance, third) if normal[1] + variance > 0 else None


def of_likelihood_ratio(p: int, n: int, kappa: int) -> Cumulants:
    """Exactly, of tr S − log det S − p. By Bartlett's decomposition det S is a product of gamma variables, and the
    trace is independent of det S/(tr S)ᵖ."""
    scale = kappa / n
    first, second, third = special.polygamma(_ORDERS[:, None], (n - np.arange(p)) / kappa).sum(axis=1).tolist()
    return Cumulants(-first - p * math.log(scale), second - p * scale, -third - p * scale**2)


def of_pooling(parts: Sequence[Sequence[float]], whole: Sequence[float], weights: Sequence[float]) -> list[float]:
    """The cumulants of Σ weight·Tᵢ − T, for that statistic of each sample and of all together. The difference does
    not depend on Σ, so by Basu's theorem it is independent of T."""
    return [
        sum(w ** (k + 1) * part[k] for w, part in zip(weights, parts, strict=True)) - whole[k]
        for k in range(len(whole))
    ]


def of_squared_correlations(p: int, n: int, kappa: int) -> Cumulants:
    """Exactly, of Σ |rᵢⱼ|² over i ≠ j. Each is a beta variable, and any that form no triangle are independent."""
    a, total = 1 / kappa, n / kappa
    one, two, three = np.cumprod((a + _ORDERS) / (total + _ORDERS)).tolist()
    pairs, variance = math.comb(p, 2), two - one**2
    # Given one side of a triangle, the mean product of the other two is linear in it.
    triangle = variance**2 / (1 - one)
    third = pairs * (three - 3 * one * two + 2 * one**3) + 6 * math.comb(p, 3) * triangle
    return Cumulants(2 * pairs * one, 4 * pairs * variance, 8 * third)
