"""How far data are from independent Gaussian rows, in the ways that move a limit theorem.

A departure counts only beyond 3.3 standard errors or more, with room for the skewness of a few rows and for the
columns' correlations. So Gaussian samples seldom show one, whatever their Σ. Fourth moments are taken over a few
columns, so that they cost little beside the test; only the rows' lengths are over all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.serial import LAGS, SerialCorrelations, column_products, serial_of

_COLUMNS, _LEAST_ROWS = 64, 6


@dataclass(frozen=True)
class Diagnostics:
    """The departures of one sample from independent Gaussian rows.

    `columns` are some of the sample's, standardised. `excesses` are their excess kurtoses, and `variances` their
    variances over the median one. `excess_error` is the standard error of the mean excess for Gaussian data.

    `scale` is the relative variance of a scale that a row's entries share. `clustering` is the clustering of
    volatility: the sum over the lags of the serial correlations of the entries' sizes, less what a row shares. Each of
    those two is 0 if chance explains it.
    """

    columns: np.ndarray
    are_correlated: bool
    excesses: np.ndarray
    variances: np.ndarray
    excess_error: float
    dependence: SerialCorrelations
    scale: float
    clustering: float

    @property
    def serial(self) -> float:
        """The correlation of neighbouring rows, or 0 if chance explains it."""
        return self.dependence.overall

    @property
    def excess(self) -> float:
        """The mean excess kurtosis of the columns."""
        return float(self.excesses.mean())

    def has_heavier_tails(self, kurtosis: float) -> bool:
        """Whether `excess` is above that kurtosis beyond chance, which grows with the kurtosis."""
        error = self.excess_error * (1 + 2 * max(kurtosis, 0))
        return self.excess - kurtosis > error * (3.3 + 7.3 * self.excess_error)

    def has_lighter_tails(self, kurtosis: float) -> bool:
        """Whether `excess` is clearly below that kurtosis. A sample may show only a third of it."""
        return self.excess + 3.3 * self.excess_error < min(kurtosis, kurtosis / 3)


def diagnose(sample: Sample) -> Diagnostics | None:
    """The sample's diagnostics; None if there are too few rows to tell, or only their covariance matrix."""
    if not sample.has_rows or sample.n < _LEAST_ROWS:
        return None
    sample, squares = column_squares(sample)
    x, n, kappa = sample.residuals, sample.n, sample.kappa
    if not (varies := np.flatnonzero(squares > 0)).size:
        return None
    chosen = varies[:: math.ceil(len(varies) / _COLUMNS)]
    z, m = x[:, chosen] / np.sqrt(squares[chosen] / n), len(chosen)
    r, powers = z.conj().T @ z / n, abs(z) ** 2
    r2 = abs(r) ** 2
    # The sum of the squared correlations, less what chance adds.
    squared_correlations = max(m, r2.sum() - m * (m - 1) / sample.dof)
    excesses = column_products(powers, powers) / n - (1 + kappa) * n / (n + kappa)
    error = math.sqrt((24 if kappa == 2 else 4) * (r2 * r2).sum() / n) / m

    scale = _shared_scale(sample, powers, r)
    if not scale and m < len(varies):
        # A test moves by p times the scale's variance, so with many columns a slight one matters.
        unit = squares.mean() / n
        scale = _shared_scale(sample, abs(x) ** 2 / unit, sample.gram * (sample.dof / n / unit))
    # Over all the columns, the squared correlations are taken to be like those of the chosen ones.
    dependence = serial_of(sample, x, squares, 1 / len(varies) + (squared_correlations - m) / m**2)
    variances = squares[chosen] / np.median(squares[chosen])
    return Diagnostics(
        z,
        squared_correlations > 1.5 * m,
        excesses,
        variances,
        error,
        dependence,
        scale,
        _clustering(abs(z), sample.groups),
    )


def column_squares(sample: Sample) -> tuple[Sample, np.ndarray]:
    """The sample and each column's sum of squares. It is rescaled, which copies it, only if floats need that."""
    squares = column_products(sample.residuals, sample.residuals)
    if 1e-200 < squares.max() < 1e200:
        return sample, squares
    sample = sample.rescaled()
    return sample, column_products(sample.residuals, sample.residuals)


def _clustering(sizes: np.ndarray, groups: np.ndarray | None) -> float:
    """`Diagnostics.clustering`, from the moduli of the standardised entries."""
    own = sizes - sizes.mean(axis=0)
    own -= own.mean(axis=1, keepdims=True)
    products = own.T @ own
    if not (total := products.trace()) > 1e-9 * sizes.size:
        return 0.0
    lagged = sum(np.vdot(own[lag:], own[:-lag]) for lag in LAGS)
    if groups is not None and groups.any():
        # Residuals of one group have the correlation −1/(size − 1), and their sizes at most the square of that.
        squared = (1 / np.maximum(np.bincount(groups) - 1, 1) ** 2)[groups]
        lagged -= total * sum(squared[lag:] @ (groups[lag:] == groups[:-lag]) for lag in LAGS) / len(own)
    return float(lagged / total) if lagged > 4.2 * np.linalg.norm(products) * math.sqrt(len(LAGS) / len(own)) else 0.0


def _shared_scale(sample: Sample, powers: np.ndarray, gram: np.ndarray) -> float:
    """The relative variance of a scale that each row's entries share, or 0 if chance explains it.

    Such a scale makes the mean of |xⱼ|²|xₖ|² over pairs of columns larger than their variances and correlations
    explain. `powers` are the squared moduli of some columns' entries, and `gram` has the eigenvalues of the columns'
    mean products. The variances should be of order 1.
    """
    dof, kappa, variances = sample.dof, sample.kappa, powers.mean(axis=0)
    if not (pairs := _over_pairs(variances)) > 1e-6 * variances.sum() ** 2:
        return 0.0
    if sample.groups is not None and sample.groups.any():
        # The residuals of a small group are smaller. These weights leave the mean fourth moment unbiased.
        factors = sample.centring_factors()
        powers = powers * np.sqrt(factors.mean() / np.maximum(factors, 0.5))[:, None]
    lengths, diagonal, frobenius = powers.sum(axis=1), variances @ variances, np.vdot(gram, gram).real
    explained = (pairs + kappa * (frobenius - diagonal)) * dof / (dof + kappa)
    shared = (lengths @ lengths - np.vdot(powers, powers)) / len(powers) - explained
    # tr Σ², less what chance adds.
    second, score = max(diagonal, frobenius - pairs / dof), 3.3 + 12 / math.sqrt(dof)
    if shared < score * kappa * second * math.sqrt(2 / dof):
        return 0.0
    quartic = np.linalg.norm(gram @ gram) ** 2 if second > 1.5 * diagonal else (variances**4).sum()
    of_gaussians = 2 * kappa**2 * (second**2 + kappa * quartic) / dof
    # With heavy tails, large entries of independent columns meet in a row by chance, which widens and skews the law.
    centred = powers - variances
    squares = centred * centred
    variance = max(of_gaussians, 2 * _over_pairs(squares.mean(axis=0)) / dof)
    third = 4 * _over_pairs((squares * centred).mean(axis=0)) / dof**2
    return float(shared / pairs) if shared > score * math.sqrt(variance) + 1.65 * third / variance else 0.0


def _over_pairs(values: np.ndarray) -> float:
    """The sum of values[j]·values[k] over j ≠ k."""
    return float(values.sum() ** 2 - values @ values)


def has_equal_variances(sample: Sample, kurtosis: float = 0) -> bool:
    """Whether the columns' variances are more nearly equal than chance allows.

    Entries ±1 do have equal variances, and their kurtosis allows for that.
    """
    if kurtosis < -0.9 * sample.kappa:
        return False
    sample, squares = column_squares(sample)
    varies = squares > 1e-24 * squares.max()
    if varies.sum() < 2 or np.ptp(squares := squares[varies]) > 0.05 * squares.mean():
        return False
    # Columns that are nearly one column have nearly one variance, so only what a column has of its own counts.
    rows = sample.residuals[:, varies]
    own = 1 - (abs(rows[:, 0].conj() @ rows[:, 1:]) / squares[0]) ** 2 * (squares[0] / squares[1:])
    by_chance = min(0.05, 1e-4 ** (1 / (len(squares) - 1))) * math.sqrt(max(0, np.median(own)) / sample.dof)
    return bool(np.ptp(squares) < by_chance * squares.mean())
