"""How far data are from independent Gaussian rows, in the ways that move a limit theorem.

A departure counts only beyond 3.3 standard errors or more, with room for the skewness of a few rows and for the
columns' correlations. So Gaussian samples seldom show one, whatever their Σ. Fourth moments are taken over a few
columns, so that they cost little beside the test.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rmtsym.stats.samples import Sample

_COLUMNS, _LEAST_ROWS, _LAGS = 64, 6, 5


@dataclass(frozen=True)
class Signs:
    """`excesses` are the excess kurtoses of some columns, and `variances` their variances over the median one.

    `error` is the standard error of the mean excess for Gaussian data. `serial` is the correlation of neighbouring
    rows, and `scale` the relative variance of a scale that a row's entries share. `clustering` sums the first serial
    correlations of the entries' sizes, less what a row shares. Each of those three is 0 if chance explains it.
    """

    excesses: np.ndarray
    variances: np.ndarray
    error: float
    serial: float
    scale: float
    clustering: float

    @property
    def excess(self) -> float:
        return float(self.excesses.mean())

    def has_heavier_tails(self, kurtosis: float) -> bool:
        """Than that excess kurtosis, beyond chance. The heavier the tails, the less surely a sample shows them."""
        error = self.error * (1 + 2 * max(kurtosis, 0))
        return self.excess - kurtosis > error * (3.3 + 7.3 * self.error)

    def has_lighter_tails(self, kurtosis: float) -> bool:
        """A sample often shows only a part of a large kurtosis."""
        return self.excess + 3.3 * self.error < min(kurtosis, kurtosis / 3)


def signs_of(sample: Sample) -> Signs | None:
    """None if there are too few rows to tell, or only their covariance matrix."""
    if sample.size or sample.n < _LEAST_ROWS:
        return None
    x, n, kappa = sample.residuals, sample.n, sample.kappa
    squares = _column_products(x, x)
    if not 1e-200 < squares.max() < 1e200:
        x = sample.rescaled().residuals
        squares = _column_products(x, x)
    if not (varies := np.flatnonzero(squares > 0)).size:
        return None
    chosen = varies[:: math.ceil(len(varies) / _COLUMNS)]
    z, m = x[:, chosen] / np.sqrt(squares[chosen] / n), len(chosen)
    r, powers = z.conj().T @ z / n, abs(z) ** 2
    r2 = abs(r) ** 2
    # The sum of the squared correlations, less what chance adds.
    second = max(m, r2.sum() - m * (m - 1) / sample.dof)
    own, lengths = _column_products(powers, powers) / n, powers.sum(axis=1)
    excesses = own - (1 + kappa) * n / (n + kappa)
    error = math.sqrt((24 if kappa == 2 else 4) * (r2 * r2).sum() / n) / m

    # The fourth moments of pairs of columns, beyond what their correlations explain.
    shared = lengths @ lengths / n - own.sum() - (m * (m - 1) + kappa * (r2.sum() - m)) * n / (n + kappa)
    quartic = np.vdot(r @ r, r @ r).real if second > 1.5 * m else m
    by_chance = kappa * math.sqrt(2 * (second**2 + kappa * quartic) / n) * (3.3 + 12 / math.sqrt(n))
    scale = shared / (m * (m - 1)) if m > 1 and shared > by_chance else 0.0

    lagged = float(np.mean(_column_products(x[1:], x[:-1])[varies] / squares[varies]))
    # Over all the columns, the squared correlations are taken to be like those of the chosen ones.
    overlap = 1 / len(varies) + (second - m) / m**2
    serial = _serial_correlation(lagged, math.sqrt(overlap / n), sample)
    variances = squares[chosen] / np.median(squares[chosen])
    return Signs(excesses, variances, error, serial, float(scale), _clustering(abs(z)))


def _column_products(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.einsum("ij,ij->j", x.conj() if np.iscomplexobj(x) else x, y).real


def _clustering(sizes: np.ndarray) -> float:
    own = sizes - sizes.mean(axis=0)
    own -= own.mean(axis=1, keepdims=True)
    products = own.T @ own
    if not (total := products.trace()) > 1e-9 * sizes.size:
        return 0.0
    lagged = sum(np.vdot(own[lag:], own[:-lag]) for lag in range(1, _LAGS + 1))
    return float(lagged / total) if lagged > 4.2 * np.linalg.norm(products) * math.sqrt(_LAGS / len(own)) else 0.0


def _serial_correlation(lagged: float, error: float, sample: Sample) -> float:
    """Taking out a group's mean gives its rows the correlation −1/size, which is put back."""
    of_centring = 0.0
    if (groups := sample.groups) is not None:
        of_centring = float(((groups[1:] == groups[:-1]) / np.bincount(groups)[groups[1:]]).sum()) / sample.dof
    serial = lagged + of_centring
    return min(serial, 1.0) if abs(serial) > 3.6 * error + 0.3 * of_centring else 0.0
