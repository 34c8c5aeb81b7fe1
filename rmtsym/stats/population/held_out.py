"""The variances along a sample's principal axes, measured on rows that were left out of it. That assumes no law."""

from __future__ import annotations

import numpy as np
from scipy.optimize import isotonic_regression

from rmtsym.stats.population.axes import principal_axes

_FOLDS = 10


def held_out_variances(rows: np.ndarray, scales: np.ndarray, rank: int) -> np.ndarray:
    """Σ's p variances along the principal axes, by cross-validation: ascending, with the mean 1.

    The axes are those of the independent `rows`, each divided by its scale. The measurements are noisy, and are pooled
    until they rise with the eigenvalues. Those in the null space are equal.
    """
    p, folds = rows.shape[1], min(_FOLDS, len(rows))
    totals, scaled = np.zeros(p), rows / scales[:, None]
    for fold in range(folds):
        held, kept = rows[fold::folds], np.delete(scaled, np.s_[fold::folds], axis=0)
        axes = principal_axes(kept, min(rank, len(kept)))[1]
        along, nullity = held @ axes, p - axes.shape[1]
        totals[nullity:] += (abs(along) ** 2).sum(axis=0)
        if nullity:
            totals[:nullity] += (abs(held - along @ axes.conj().T) ** 2).sum() / nullity
    variances = isotonic_regression(totals).x
    if p > rank:
        variances[: p - rank] = variances[: p - rank].mean()
    return variances / variances.mean()
