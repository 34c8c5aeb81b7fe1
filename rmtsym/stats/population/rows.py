"""Whether the rows have one scale, which S does not show.

Heavy tails and a volatility that changes spread the sample's eigenvalues just as a spread in Σ would, and no fit to the
eigenvalues can tell them apart. An effect's *widening* is what it adds to the variance of the eigenvalues of white
data, whose mean is 1.
"""

from __future__ import annotations

from dataclasses import replace
from enum import Enum

import numpy as np
from scipy import special

from rmtsym.stats.population.axes import principal_axes
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.permutations import exchangeable_rows

LEAST_WIDENING = 0.02
# Without a shared scale, most of the widening is in a few outlying eigenvalues, and it takes more to matter.
_LEAST_OWN_WIDENING = 0.1
_LEAST_DOF = 8
# Bounds on the chances that Gaussian rows are taken for suspect, which costs little, and for heavy.
_SUSPECT_LEVEL, _HEAVY_LEVEL = 0.05, 1e-5


class Tails(Enum):
    LIGHT = "nothing speaks against Gaussian rows, or not enough to move an estimate"
    SUSPECT = "the rows may vary in scale"
    OWN = "single entries have heavy tails"
    SHARED = "the rows vary in scale"


def tails_of(sample: Sample) -> Tails:
    """By the rows' leverages under a ridge.

    Gaussian rows look the same after any rotation among themselves, whatever Σ is. So their leverages are random
    averages of the hat matrix's eigenvalues, and vary by a known amount.
    """
    if sample.size or sample.dof < _LEAST_DOF or sample.p < 2:
        return Tails.LIGHT
    dof, kappa, (whitened, shares) = sample.dof, sample.kappa, _whitened(sample.rows, sample)
    counts = np.full(sample.n, np.inf) if sample.groups is None else np.bincount(sample.groups)[sample.groups]
    squares = abs(whitened[counts > 1]) ** 2 / (1 - 1 / counts[counts > 1, None])
    leverages, centred = squares.sum(axis=1), np.r_[shares, np.zeros(dof - len(shares))] - shares.sum() / dof
    second, fourth = (centred**2).sum(), (centred**4).sum()
    if second < 1e-12:
        return Tails.LIGHT
    expected, seen = kappa * second / (dof * (dof + kappa)), np.mean((leverages - shares.sum() / dof) ** 2)
    # A few large eigenvalues give the leverages a kurtosis, and so their variance fewer degrees of freedom.
    freedom = dof / (1 + 3 * kappa * fourth / second**2)
    if (chance := special.chdtrc(freedom, freedom * seen / expected)) > _SUSPECT_LEVEL:
        return Tails.LIGHT
    scales = _held_out_lengths(leverages)
    widening = sample.c * scales.var() / scales.mean() ** 2 * (1 - expected / seen)
    is_shared = squares.var(axis=0).sum() < 0.6 * seen
    if widening < (LEAST_WIDENING if is_shared else _LEAST_OWN_WIDENING):
        return Tails.LIGHT
    if chance > _HEAVY_LEVEL:
        return Tails.SUSPECT
    return Tails.SHARED if is_shared else Tails.OWN


def scales_of(rows: np.ndarray, sample: Sample) -> np.ndarray:
    """Each row's length under the other rows' covariance, as in Tyler's estimator with a ridge. Their median is 1."""
    scales = np.linalg.norm(rows, axis=1)
    for _ in range(4):
        # A row near the mean has a direction that means nothing, and must not be blown up.
        scales = np.maximum(scales / np.median(scales[scales > 0]), 0.1)
        leverages = (abs(_whitened(rows / scales[:, None], sample)[0]) ** 2).sum(axis=1)
        scales = scales * np.sqrt(_held_out_lengths(leverages))
    return np.maximum(scales / np.median(scales[scales > 0]), 0.1)


def independent_rows(sample: Sample) -> np.ndarray:
    """`dof` uncorrelated rows that give the same S: each less the mean of those before it in its group.

    Residuals would not do, as each is known from the others. The order is a fixed shuffle of the order by length, so
    that it depends neither on the order of the data nor, in effect, on their values.
    """
    order = np.argsort(np.linalg.norm(sample.rows, axis=1), kind="stable")
    order = order[np.random.default_rng(0).permutation(sample.n)]
    groups = None if sample.groups is None else sample.groups[order]
    return exchangeable_rows(replace(sample, residuals=sample.rows[order], groups=groups))


def _held_out_lengths(leverages: np.ndarray) -> np.ndarray:
    """Each row's squared length under the ridge and the other rows alone, by Sherman and Morrison's formula."""
    return leverages / (1 - leverages.clip(0, 1 - 1e-9))


def _whitened(rows: np.ndarray, sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """X(X*X + ridge)^(−1/2), and the eigenvalues of the hat matrix that are not 0. The ridge fades as n outgrows p."""
    values, axes = principal_axes(rows, min(sample.p, sample.dof))
    ridge = max(min(sample.c, 1) * float(np.median(values)), 1e-24 * values[-1])
    return (rows @ axes / np.sqrt(values + ridge)) @ axes.conj().T, values / (values + ridge)
