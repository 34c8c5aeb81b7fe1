"""A matrix's eigenvalues in float64, with what may have been lost in finding them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmtsym.errors import DomainError, InputError

_EPSILON = float(np.finfo(float).eps)
_BADLY_SCALED = 1e4


class FloatSpectrum(NamedTuple):
    """The eigenvalues, ascending, and an estimate of each one's absolute error."""

    values: np.ndarray
    errors: np.ndarray

    @property
    def relative_error(self) -> float:
        doubtful = self.errors > 0
        return float((self.errors[doubtful] / np.maximum(self.values[doubtful], self.errors[doubtful])).max(initial=0))

    @staticmethod
    def roughly(matrix: np.ndarray, zeros: int) -> FloatSpectrum:
        """The eigenvalues of a matrix that is known to be semidefinite, with `zeros` of them 0."""
        return _with_errors(np.maximum(np.linalg.eigvalsh(matrix), 0), zeros)

    @staticmethod
    def of(matrix: np.ndarray, what: str) -> FloatSpectrum:
        """The eigenvalues, with those that are only rounding set to 0, as judged with the diagonal scaled to 1."""
        scales = np.sqrt(abs(matrix.diagonal()))
        scales[scales == 0] = scales.max() or 1
        if scales.max() < np.sqrt(_BADLY_SCALED) * scales.min():
            values = np.linalg.eigvalsh(matrix)
            return _with_errors(values, _count_of_zeros(values, matrix, what))
        from scipy.linalg.lapack import dgejsv

        scaled, vectors = np.linalg.eigh(matrix / scales / scales[:, None])
        zeros = _count_of_zeros(scaled, matrix, what)
        # Jacobi's method keeps each singular value's own digits, whatever the scales of the rows.
        factor = scales[:, None] * vectors[:, zeros:] * np.sqrt(scaled[zeros:])
        singular, _, _, work, _, _ = dgejsv(factor, joba=2, jobu=3, jobv=3, jobr=0, jobp=1)
        values = np.r_[np.zeros(zeros), np.sort(singular * work[0] / work[1]) ** 2]
        return FloatSpectrum(values, values * _with_errors(scaled, zeros).relative_error)


def _with_errors(values: np.ndarray, zeros: int) -> FloatSpectrum:
    is_kept = np.arange(len(values)) >= zeros
    return FloatSpectrum(values * is_kept + 0.0, 4 * _EPSILON * values[-1] * is_kept)


def _count_of_zeros(values: np.ndarray, matrix: np.ndarray, what: str) -> int:
    rounding = 2 * len(values) * _EPSILON * abs(values).max()
    if values[0] < -rounding:
        least = np.linalg.eigvalsh(matrix)[0]
        raise DomainError(f"{what} is not positive semidefinite: its least eigenvalue is {least:.6g}")
    return int((values <= rounding).sum())


def checked_symmetric(matrix: np.ndarray, what: str) -> np.ndarray:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(f"{what} has a NaN or infinite entry in row {row}, column {column}")
    skew = abs(matrix - matrix.T)
    if skew.max() > 1e-12 * abs(matrix).max():
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        raise InputError(
            f"{what} is not symmetric: row {i + 1}, column {j + 1} holds {matrix[i, j]:.6g} but its mirror image "
            f"{matrix[j, i]:.6g}. If these are data, pass their covariance matrix"
        )
    return (matrix + matrix.T) / 2
