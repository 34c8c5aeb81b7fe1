"""The variances along a sample's principal axes, measured on rows that were left out of it. That assumes no law."""

from __future__ import annotations

import numpy as np
from scipy.optimize import isotonic_regression

from rmtsym.stats.population.axes import principal_axes

_FOLDS = 10


def held_out_variances(rows: np.ndarray, scales: np.ndarray, rank: int) -> np.ndarray:
    """For the axes of these independent rows, each divided by its scale. There are p, ascending, with the mean 1.

    The measurements are noisy, and are pooled until they rise with the eigenvalues. Those of the kernel are equal.
    """
    p, folds = rows.shape[1], min(_FOLDS, len(rows))
    totals, scaled = np.zeros(p), rows / scales[:, None]
    for fold in range(folds):
        held, kept = rows[fold::folds], np.delete(scaled, np.s_[fold::folds], axis=0)
        axes = principal_axes(kept, min(rank, len(kept)))[1]
        along, kernel = held @ axes, p - axes.shape[1]
        totals[kernel:] += (abs(along) ** 2).sum(axis=0)
        if kernel:
            totals[:kernel] += (abs(held - along @ axes.conj().T) ** 2).sum() / kernel
    variances = isotonic_regression(totals).x
    if p > rank:
        variances[: p - rank] = variances[: p - rank].mean()
    return variances / variances.mean()
