"""The spikes' standard errors, where the law for one Gaussian spike of a covariance matrix does not give them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from rmtsym.stats.counting.components import Components, Count

# In standard deviations of a Gaussian sample's kurtosis, whose law has a long tail.
_CLEAR_KURTOSIS = 5
# In standard errors. Spikes that are closer mix their eigenvectors.
_APART = 4
# Fewer equal spikes push each other by less than two standard errors.
_LEAST_CLUSTER = 4
_LEAST_PUSH, _CLUSTER_LEVEL = 0.3, 0.01


def standard_errors(data: Components, found: Count) -> np.ndarray:
    """The spikes' standard errors, adjusted for heavy tails and for standardised columns.

    To first order an eigenvalue λ with the vector v is the mean of the squared scores |v*x|². Standardising takes λ
    Σ|vⱼxⱼ|² from each. The errors are scaled by the spread of those terms, over that of Gaussian squared scores.
    """
    if not found.count:
        return found.stderr
    vectors, rows, ratios = data.vectors(found.count), data.sample.residuals, np.ones(found.count)
    is_correlation = _stand_apart(data, found) & data.has_equal_variances
    for k in np.flatnonzero(is_correlation):
        ratios[k] = _standardised_ratio(data, abs(vectors[:, k]) ** 2, data.values[k])
    if data.sample.has_rows:
        squares = abs(rows @ vectors) ** 2
        terms = squares / squares.mean(axis=0)
        chance = math.sqrt((24 if data.kappa == 2 else 4) / len(rows))
        is_heavy = terms.var(axis=0) - data.kappa > _CLEAR_KURTOSIS * chance
        if is_correlation.any():
            sizes = abs(rows) ** 2 @ abs(vectors[:, is_correlation]) ** 2
            terms[:, is_correlation] -= sizes / sizes.mean(axis=0)
        ratios[is_heavy] = np.maximum(ratios, terms.var(axis=0) / data.kappa)[is_heavy]
    return found.stderr * np.sqrt(ratios)


def about_close_spikes(data: Components, found: Count) -> Iterator[str]:
    """A caution about the longest run of spikes that could be equal, and were then pushed far apart."""
    for length in range(found.count, _LEAST_CLUSTER - 1, -1):
        spikes, errors = (np.lib.stride_tricks.sliding_window_view(v, length) for v in (found.spikes, found.stderr))
        means = spikes.mean(axis=1)
        logs = np.log(spikes) - np.log(spikes).mean(axis=1, keepdims=True)
        relative = np.median(errors / spikes, axis=1)
        # As in the test of sphericity, equal eigenvalues spread with the freedom of a whole symmetric matrix.
        freedom = length - 1 + length * (length - 1) / data.kappa
        could_be_equal = ((logs / relative[:, None]) ** 2).sum(axis=1) < special.chdtri(freedom, _CLUSTER_LEVEL)
        matters = abs(logs).max(axis=1) > np.maximum(2 * relative, _LEAST_PUSH)
        if (runs := np.flatnonzero(could_be_equal & matters)).size:
            yield (
                f"close spikes: spikes {runs[0] + 1} to {runs[0] + length} could all be equal. The sample pushes such "
                "spikes apart by more than their standard errors, so rely on their mean, "
                f"{means[runs[0]] * data.unit:.3g}"
            )
            return


def _stand_apart(data: Components, found: Count) -> np.ndarray:
    """Whether each spike is far enough from its neighbours to have an eigenvector of its own."""
    gaps = -np.diff(np.r_[np.inf, data.values[: found.count + 1]])
    return np.minimum(gaps[:-1], gaps[1:]) > _APART * found.stderr


def _standardised_ratio(data: Components, weights: np.ndarray, value: float) -> float:
    """The factor by which standardising Gaussian data changes the variance of the eigenvalue `value`.

    `weights` are the |vⱼ|² of its eigenvector.
    """
    rows = data.sample.residuals
    if data.p <= data.sample.n:
        shared = weights @ abs(data.sample.gram) ** 2 @ weights
    else:
        shared = (abs((rows * weights) @ rows.conj().T / data.n) ** 2).sum()
    variance = data.variances.mean()
    return max(float(1 - 2 * value / variance * (weights @ weights) + shared / variance**2), 0.0)
