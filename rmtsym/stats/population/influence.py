"""What the rows show in the directions that carry an estimate of ∫ g dH.

To first order a row x moves the estimate by its influence x*g′(Σ)x. That is its weighted leverage, where the weight of
each eigenvalue t is t·g′(t).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rmtsym.stats.population.axes import principal_axes
from rmtsym.stats.population.leverages import leverages_of
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.serial import neighbours

_LEAST_DOF = 15


class Influence(NamedTuple):
    """How the rows' influences depart from those of independent Gaussian rows.

    `directions` is the effective number of directions that carry the estimate. `excess` is the share by which the
    influences' variance is more than assumed. `serial` is the correlation of neighbouring rows in those directions, and
    `persistence` that of their influences. Those three are 0 if chance explains them. `has_tails` says that the
    influences bear out a positive kurtosis that was assumed.
    """

    directions: float
    excess: float
    serial: float
    persistence: float
    has_tails: bool = False


def influence_of(sample: Sample, weights: np.ndarray, of_kurtosis: float) -> Influence | None:
    """The rows' influence; None if there are too few rows to tell, or only their covariance matrix.

    `weights` go with the eigenvalues in ascending order. The kurtosis that was assumed adds the share `of_kurtosis` to
    the Gaussian variance.
    """
    dof, rank = sample.dof, min(sample.p, sample.dof)
    if not sample.has_rows or dof < _LEAST_DOF or not 0 < (largest := abs(weights[-rank:]).max()) < math.inf:
        return None
    weights = weights[-rank:] / largest
    if rank == sample.p and not np.ptp(weights):
        # As for log t, any basis then serves, and the columns' units may differ by more than floats resolve.
        rows = sample.residuals / abs(sample.residuals).max(axis=0)
        vectors = rows @ principal_axes(rows, rank)[1]
    else:
        vectors = sample.rescaled().residuals @ sample.principal_axes[1]
    vectors /= np.linalg.norm(vectors, axis=0).clip(1e-100)
    shares = weights**2 / (weights @ weights)
    directions = 1 / float(shares @ shares)
    serial = _serial_correlation(vectors, shares, sample)

    if (influences := leverages_of(sample, abs(vectors) ** 2 @ weights, weights)) is None:
        return Influence(directions, 0.0, serial, 0.0)
    ratio = influences.variance / influences.gaussian_variance
    error = math.sqrt((2 + 2 * sample.kappa * influences.concentration) / dof)
    # The heavier the tails that were assumed, the less surely a sample shows them.
    allowed = max(of_kurtosis, 0)
    is_beyond = ratio - 1 - allowed > 3.3 * error * (1 + 4 * allowed)
    excess = float(ratio / (1 + allowed) - 1) if is_beyond else 0.0
    has_tails = bool(allowed and ratio - 1 > max(allowed / 3, 2 * error))
    return Influence(directions, excess, serial, _persistence(influences.deviations, sample), has_tails)


def _serial_correlation(vectors: np.ndarray, shares: np.ndarray, sample: Sample) -> float:
    """The mean serial correlation of the left singular `vectors`, weighted by their `shares`."""
    serial = float((vectors[1:].conj() * vectors[:-1]).real.sum(axis=0) @ shares)
    # Taking out a group's mean gives its rows the correlation −1/size, which is put back.
    serial += float(neighbours(sample)[0]) / sample.dof
    return float(np.clip(serial, -0.99, 0.99)) if abs(serial) > 3.5 * math.sqrt(shares @ shares / sample.dof) else 0.0


def _persistence(influences: np.ndarray, sample: Sample) -> float:
    """The serial correlation of the influences. They are skewed, so their ranks decide whether it is beyond chance."""
    factors = sample.centring_factors()
    ranks = np.argsort(np.argsort(influences)) - (len(influences) - 1) / 2
    # The residuals of one group are alike in size by construction, the more so the smaller it is.
    by_chance = 3.3 / math.sqrt(len(ranks)) + np.mean((1 / factors[factors > 0] - 1) ** 2)
    if ranks[1:] @ ranks[:-1] < by_chance * (ranks @ ranks):
        return 0.0
    return float(np.clip(influences[1:] @ influences[:-1] / (influences @ influences), 0, 0.99))
