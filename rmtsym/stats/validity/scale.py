"""A scale that a row's entries share, from the fourth moments of pairs of columns."""

from __future__ import annotations

import math

import numpy as np

from rmtsym.stats.samples import Sample


def shared_scale(sample: Sample, powers: np.ndarray, gram: np.ndarray) -> float:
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
