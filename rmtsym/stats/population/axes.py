"""The eigenvalues and eigenvectors of X*X, with the small ones right too."""

from __future__ import annotations

import numpy as np

# An eigenvalue of X*X below this share of the largest has lost half its digits, and is found from X's singular values.
_FROM_PRODUCT = 1e-8
# Those hold down to this share.
RESOLUTION = 1e-26


def principal_axes(rows: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """The `rank` largest eigenvalues, ascending, and their eigenvectors as columns."""
    if len(rows) >= rows.shape[1]:
        values, axes = np.linalg.eigh(rows.conj().T @ rows)
        if values[-rank] > _FROM_PRODUCT * values[-1]:
            return values[-rank:], axes[:, -rank:]
    # With the large columns first, the small ones keep their own digits.
    order = np.argsort(-abs(rows).max(axis=0))
    singular, axes = np.linalg.svd(rows[:, order], full_matrices=False)[1:]
    return singular[:rank][::-1] ** 2, axes[:rank][::-1, np.argsort(order)].conj().T
