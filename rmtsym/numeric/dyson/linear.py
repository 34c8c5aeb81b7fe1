"""Linear algebra on stacks of matrices, in float64 or on arrays of gmpy2 numbers. A singular matrix gives NaN."""

from __future__ import annotations

from contextlib import suppress

import gmpy2
import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats


def is_complex(values: Array) -> bool:
    """Whether any entry has the type of a complex number."""
    if values.dtype != object:
        return np.iscomplexobj(values)
    return any(isinstance(value, gmpy2.mpc) for value in values.flat)


def rounded(values: Array) -> Array:
    """The same in float64."""
    return values.astype(complex if is_complex(values) else float, copy=False)


def converted(values: Array, arithmetic: Floats) -> Array:
    """Numbers of either kind in this arithmetic. Floats are taken as exact."""
    if not arithmetic.precise:
        return rounded(values)
    if values.dtype == object:
        return values
    return np.asarray(np.frompyfunc(gmpy2.mpc if np.iscomplexobj(values) else gmpy2.mpfr, 1, 1)(values))


def identity(side: int, like: Array) -> Array:
    return np.eye(side, dtype=object if like.dtype == object else float)


def closure(pattern: np.ndarray) -> np.ndarray:
    """Where a matrix with this pattern of entries can have entries in its inverse: the paths of its graph."""
    reached = pattern | np.eye(len(pattern), dtype=bool)
    while True:
        steps = reached.astype(np.float32)
        further = steps @ steps > 0
        if np.array_equal(further, reached):
            return further
        reached = further


def inverse(matrices: Array) -> Array:
    """The inverses. An entry that is 0 by the pattern of the matrices is exactly 0."""
    found = unmasked_inverse(matrices)
    pattern = _pattern(matrices)
    return found if pattern.all() else np.where(closure(pattern), found, 0)


def unmasked_inverse(matrices: Array) -> Array:
    if matrices.dtype == object:
        return _gauss_jordan(matrices)[0]
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        found = np.full_like(matrices, np.nan)
        for index in np.ndindex(matrices.shape[:-2]):
            with suppress(np.linalg.LinAlgError):
                found[index] = np.linalg.inv(matrices[index])
        return found


def determinant(matrices: Array) -> Array:
    if matrices.dtype != object:
        return np.asarray(np.linalg.det(matrices))
    return np.asarray(_gauss_jordan(matrices)[1].prod(axis=-1), dtype=object)


def log_determinant(matrices: Array) -> Array:
    """log |det| of each."""
    if matrices.dtype != object:
        return np.asarray(np.linalg.slogdet(matrices)[1])
    return np.asarray(np.frompyfunc(gmpy2.log, 1, 1)(abs(_gauss_jordan(matrices)[1])).sum(axis=-1), dtype=object)


def multiplied(left: Array, right: Array) -> Array:
    """left @ right. Precise numbers are slow, and a pencil is sparse, so their zeros are skipped."""
    if left.dtype != object or left.shape[-2] * right.shape[-1] < 64:
        return left @ right
    leading = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    found = np.zeros((*leading, left.shape[-2], right.shape[-1]), dtype=object)
    in_left, in_right = _pattern(left), _pattern(right)
    for middle in np.flatnonzero(in_left.any(axis=0) & in_right.any(axis=1)):
        rows, columns = np.flatnonzero(in_left[:, middle])[:, None], np.flatnonzero(in_right[middle])
        found[..., rows, columns] += left[..., rows, middle] * right[..., middle, columns][..., None, :]
    return found


def is_positive_definite(matrix: Array) -> bool:
    """For one Hermitian matrix, by the signs of its pivots."""
    rest = matrix
    while len(rest):
        if not rest[0, 0].real > 0:
            return False
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
    return True


def _gauss_jordan(matrices: Array) -> tuple[Array, Array]:
    """The inverses, and pivots whose product is the determinant. Rows and columns of zeros are skipped."""
    side, count = matrices.shape[-1], int(np.prod(matrices.shape[:-2]))
    work, each, one = matrices.reshape(count, side, side).copy(), np.arange(count), gmpy2.mpfr(1)
    pivots, order = np.empty((count, side), dtype=object), np.tile(np.arange(side), (count, 1))
    for step in range(side):
        best = np.full(count, step)
        if step < side - 1:
            best += _sizes(work[:, step:, step]).argmax(axis=1)
            for swapped in (work, order):
                swapped[each, step], swapped[each, best] = swapped[each, best], swapped[each, step]
        factors = work[:, :, step].copy()
        pivots[:, step] = np.where(factors[:, step].astype(bool), factors[:, step], gmpy2.nan())
        factors[:, step], work[:, :, step] = 0, 0
        work[:, step, step] = one
        rows = np.flatnonzero(factors.astype(bool).any(axis=0))[:, None]
        columns = np.flatnonzero(work[:, step].astype(bool).any(axis=0))
        work[:, step, columns] *= (one / pivots[:, step])[:, None]
        work[:, rows, columns] -= factors[:, rows] * work[:, step, columns][:, None, :]
        pivots[best != step, step] *= -1
    found = np.take_along_axis(work, np.argsort(order, axis=1)[:, None, :], axis=2)
    return found.reshape(matrices.shape), pivots.reshape(matrices.shape[:-1])


def _pattern(matrices: Array) -> np.ndarray:
    """Where any of them has an entry."""
    return np.asarray(matrices.astype(bool).any(axis=tuple(range(matrices.ndim - 2))))


def _sizes(rows: Array) -> np.ndarray:
    """Their moduli, as floats if those can tell the largest in each row."""
    floats = abs(rows.astype(complex))
    largest = floats.max(axis=1)
    return floats if ((largest > 1e-300) & (largest < 1e300)).all() else abs(rows)
