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
from rmtsym.stats.population.leverages import leverages_of
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.permutations import exchangeable_rows

LEAST_WIDENING = 0.02
# Without a shared scale, most of the widening is in a few outlying eigenvalues, and it takes more to matter.
_LEAST_OWN_WIDENING = 0.1
_LEAST_DOF = 8
# Bounds on the chances that Gaussian rows are taken for suspect, which costs little, and for heavy.
_SUSPECT_LEVEL, _HEAVY_LEVEL = 0.05, 1e-5


class Tails(Enum):
    """What the rows show of heavy tails. Each value is the text that notes and cautions use."""

    LIGHT = "nothing speaks against Gaussian rows, or not enough to move an estimate"
    SUSPECT = "the rows may vary in scale"
    OWN = "single entries have heavy tails"
    SHARED = "the rows vary in scale"


def tails_of(sample: Sample) -> Tails:
    """The tails, judged by how much the rows' leverages under a ridge vary."""
    if not sample.has_rows or sample.dof < _LEAST_DOF or sample.p < 2:
        return Tails.LIGHT
    whitened, hat_eigenvalues = _whitened(sample.rows, sample)
    squares = abs(whitened) ** 2
    if (leverages := leverages_of(sample, squares.sum(axis=1), hat_eigenvalues)) is None:
        return Tails.LIGHT
    ratio = leverages.variance / leverages.gaussian_variance
    # A few large eigenvalues give the leverages a kurtosis, and so their variance fewer degrees of freedom.
    freedom = sample.dof / (1 + 3 * sample.kappa * leverages.concentration)
    if (chance := special.chdtrc(freedom, freedom * ratio)) > _SUSPECT_LEVEL:
        return Tails.LIGHT
    scales = _held_out_lengths(leverages.values)
    widening = sample.c * scales.var() / scales.mean() ** 2 * (1 - 1 / ratio)
    # With independent entries, the variance of a row's sum of squares would be the sum of their variances.
    factors = sample.centring_factors()
    is_shared = (squares[factors > 0] / factors[factors > 0, None]).var(axis=0).sum() < 0.6 * leverages.variance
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
