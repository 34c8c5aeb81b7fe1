"""Weighted leverages of the rows, and how much they vary if the rows are Gaussian.

Row i has the leverage Σₖ wₖ|uᵢₖ|², where uₖ is the kth left singular vector of the data and wₖ a weight. For
independent Gaussian rows those vectors are uniformly random, whatever Σ is, so the variance of the leverages is known.
Heavy tails and a scale that varies between the rows both raise it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmtsym.stats.samples import Sample


class Leverages(NamedTuple):
    """The leverages of the rows, as `values` and as `deviations` from their expected mean.

    `gaussian_variance` is what `variance` is expected to be. `concentration` is Σ w⁴/(Σ w²)² for the centred weights.
    It is near 1 if one direction decides, and `variance` is then less sure.
    """

    values: np.ndarray
    deviations: np.ndarray
    gaussian_variance: float
    concentration: float

    @property
    def variance(self) -> float:
        return float(np.mean(self.deviations**2))


def leverages_of(sample: Sample, sums: np.ndarray, weights: np.ndarray) -> Leverages | None:
    """The leverages, from the residuals' `sums` Σₖ wₖ|uᵢₖ|²; None if the weights, of order 1, make them all equal."""
    dof, kappa, mean = sample.dof, sample.kappa, weights.sum() / sample.dof
    centred = np.pad(weights, (0, dof - len(weights))) - mean
    if (squares := centred @ centred) < 1e-9:
        return None
    # A residual is shorter than its row, and a group of one leaves none.
    factors = sample.centring_factors()
    values = sums[factors > 0] / factors[factors > 0]
    return Leverages(values, values - mean, kappa * squares / (dof * (dof + kappa)), (centred**4).sum() / squares**2)
