"""What the rows show that S does not: whether they have one scale, and whether they are independent.

Heavy tails, a volatility that changes, and serial dependence all spread the sample's eigenvalues just as a spread in Σ
would. No fit to the eigenvalues can tell those apart. An effect's *widening* is what it adds to the variance of the
eigenvalues of white data, whose mean is 1.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.signs import signs_of

_LEAST_DOF = 8
# The chance that independent Gaussian rows are taken for something else.
_LEVEL = 1e-5
_LEAST_WIDENING = 0.02
# Where only some columns have heavy tails, rescaling takes variance from those. That is worth it from this widening on.
_GROSS_WIDENING = 0.2


def vary_in_scale(sample: Sample) -> bool:
    """Whether the rows clearly do, and by enough to move an estimate of Σ.

    Gaussian rows look the same after any rotation among themselves, whatever Σ is. So their leverages under a ridge are
    random averages of the hat matrix's eigenvalues, and vary by a known amount.
    """
    if sample.size or sample.dof < _LEAST_DOF or sample.p < 2:
        return False
    dof, kappa, (whitened, shares) = sample.dof, sample.kappa, _whitened(sample.rows, sample)
    counts = np.full(sample.n, np.inf) if sample.groups is None else np.bincount(sample.groups)[sample.groups]
    squares = abs(whitened[counts > 1]) ** 2 / (1 - 1 / counts[counts > 1, None])
    leverages, centred = squares.sum(axis=1), np.r_[shares, np.zeros(dof - len(shares))] - shares.sum() / dof
    second, fourth = (centred**2).sum(), (centred**4).sum()
    if second < 1e-12:
        return False
    expected, seen = kappa * second / (dof * (dof + kappa)), np.mean((leverages - shares.sum() / dof) ** 2)
    # A few large eigenvalues give the leverages a kurtosis, and so their variance fewer degrees of freedom.
    freedom = dof / (1 + 3 * kappa * fourth / second**2)
    if seen < expected * special.chdtri(freedom, _LEVEL) / freedom:
        return False
    scales = _held_out_lengths(leverages)
    widening = sample.c * scales.var() / scales.mean() ** 2 * (1 - expected / seen)
    is_shared = squares.var(axis=0).sum() < 0.6 * seen
    return bool(widening > (_LEAST_WIDENING if is_shared else _GROSS_WIDENING))


def on_one_scale(sample: Sample) -> Sample:
    """With each row divided by its length under the other rows' covariance, as in Tyler's estimator with a ridge."""
    rows = _independent_rows(sample)
    lengths = np.linalg.norm(rows, axis=1)
    rows = (rows / lengths.clip(1e-300)[:, None])[lengths > 1e-12 * lengths.max()]
    for _ in range(4):
        leverages = (abs(_whitened(rows, sample)[0]) ** 2).sum(axis=1)
        rows = rows / np.sqrt(_held_out_lengths(leverages))[:, None]
    return replace(sample, residuals=rows / abs(rows).max(), groups=None)


def serial_correlation(sample: Sample) -> float:
    """That of neighbouring rows; or 0, unless it is clear and large enough to move an estimate of Σ."""
    signs = signs_of(sample)
    correlation = signs.serial if signs else 0.0
    # Correlations ρᵏ between rows k apart widen by 2cρ²/(1 − ρ²).
    return correlation if 2 * sample.c * correlation**2 > _LEAST_WIDENING * (1 - correlation**2) else 0.0


def _held_out_lengths(leverages: np.ndarray) -> np.ndarray:
    """Each row's squared length under the ridge and the other rows alone, by Sherman and Morrison's formula."""
    return leverages / (1 - leverages.clip(0, 1 - 1e-9))


def _independent_rows(sample: Sample) -> np.ndarray:
    """`dof` uncorrelated rows that give the same S: each less the mean of the shorter ones in its group.

    In the residuals, the short rows would all hold the same error of the mean, which the long rows make. Going by
    length also makes the order of the data irrelevant.
    """
    if sample.groups is None:
        return sample.rows
    parts = []
    for group in range(sample.groups.max() + 1):
        members = sample.rows[sample.groups == group]
        members = members[np.argsort(np.linalg.norm(members, axis=1), kind="stable")]
        before = np.arange(1, len(members))[:, None]
        parts.append((members[1:] - np.cumsum(members, axis=0)[:-1] / before) * np.sqrt(before / (before + 1)))
    return np.concatenate(parts)


def _whitened(rows: np.ndarray, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """X(X*X + ridge)^(−1/2), and the eigenvalues of the hat matrix that are not 0. The ridge fades as n outgrows p."""
    is_tall, rank = len(rows) > sample.p, min(sample.p, sample.dof, len(rows))
    values, vectors = np.linalg.eigh(rows.conj().T @ rows if is_tall else rows @ rows.conj().T)
    values, vectors = values[-rank:].clip(0), vectors[:, -rank:]
    ridge = max(min(sample.c, 1) * float(np.median(values)), 1e-12 * values[-1])
    inverse_root = (vectors / np.sqrt(values + ridge)) @ vectors.conj().T
    return rows @ inverse_root if is_tall else inverse_root @ rows, values / (values + ridge)
