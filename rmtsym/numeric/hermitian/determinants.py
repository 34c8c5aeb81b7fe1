"""Determinants of stacks of small matrices, in either arithmetic."""

import gmpy2
import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats

# A pivot on the diagonal is kept unless it is so much smaller than another, as an exchange fills in zeros.
_THRESHOLD = 1e-3


def determinants(matrices: Array) -> Array:
    """Gauss's elimination. Precise numbers are slow, so rows and columns of zeros are skipped."""
    if matrices.dtype != object:
        return np.asarray(np.linalg.det(matrices))
    side, count = matrices.shape[-1], int(np.prod(matrices.shape[:-2]))
    work, each = matrices.reshape(count, side, side).copy(), np.arange(count)
    found, pattern = np.full(count, gmpy2.mpc(1)), np.asarray(work.astype(bool).any(axis=0))
    for step in range(side):
        rows = step + 1 + np.flatnonzero(pattern[step + 1 :, step])
        if len(rows):
            sizes = abs(work[:, np.r_[step, rows], step].astype(complex))
            best = np.where(sizes[:, 0] > _THRESHOLD * sizes.max(axis=1), step, np.r_[step, rows][sizes.argmax(axis=1)])
            if (best != step).any():
                work[each, step], work[each, best] = work[each, best], work[each, step]
                found, mixed = np.where(best == step, found, -found), np.r_[step, np.unique(best)]
                pattern[mixed] = pattern[mixed].any(axis=0)
        found = found * work[:, step, step]
        columns = step + 1 + np.flatnonzero(pattern[step, step + 1 :])
        if len(rows) and len(columns):
            factors = work[:, rows, step] * (gmpy2.mpfr(1) / work[:, step, step])[:, None]
            work[:, rows[:, None], columns] -= factors[:, :, None] * work[:, step, columns][:, None, :]
            pattern[rows[:, None], columns] = True
    return found.reshape(matrices.shape[:-2])


def log_determinants(matrices: Array, floats: np.ndarray, arithmetic: Floats) -> Array:
    """log det(1 − Q) for a Q of spectral radius below 1. Its branch is that of the eigenvalues of the `floats`."""
    principal = arithmetic.log(determinants(matrices) + 0j)
    angles = np.angle(np.linalg.eigvals(floats)).sum(axis=-1)
    return principal + 2j * arithmetic.pi * np.rint((angles - principal.astype(complex).imag) / (2 * np.pi))
