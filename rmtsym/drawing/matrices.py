"""Expressions in named matrices, multiplied out on drawn letters just as they were written."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import sympy as sp

from rmtsym.drawing.formulas import OnArrays, at_entries, number
from rmtsym.drawing.letters import Diagonal, DrawnLetters, Value
from rmtsym.errors import DomainError, InputError
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.matrix_expressions import (
    Adjoint,
    Applied,
    Entrywise,
    Form,
    Identity,
    Inverse,
    Kernel,
    LogDet,
    Matrix,
    Product,
    Scaled,
    Statistic,
    Sum,
    Written,
    is_random,
)
from rmtsym.models.matrices.entries import is_gram
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.walk import parts_of

_MOST_ENTRIES = 10**9
# Next to the greatest, an eigenvalue this small is a rounded 0; and an imaginary part this small is rounding.
_ROUNDING, _IMAGINARY = 1e-13, 1e-9


class DrawnMatrices:
    """Some expressions on one set of letters. Their parts that are not random are worked out once."""

    def __init__(self, expressions: Sequence[sp.Basic], letters: DrawnLetters) -> None:
        parts = parts_of(expressions, Matrix)
        if any(math.prod(letters.shape(part.rows, part.columns)) > _MOST_ENTRIES for part in parts if is_random(part)):
            raise InputError(f"a matrix would be past the limit of {_MOST_ENTRIES} entries; lower p")
        self.letters, fixed = letters, Draw(letters, dict(letters.fixed.items()), frozenset())
        self._fixed = {part: fixed.value(part) for part in parts if not is_random(part)}
        self._hollow = frozenset(part for part in parts if isinstance(part, Entrywise) and is_gram(part.args[1]))

    def draw(self, rng: np.random.Generator) -> Draw:
        return Draw(self.letters, {**self._fixed, **self.letters.draw(rng)}, self._hollow)


class DrawnStatistics:
    """Statistics of matrices by name. `basic` draws their traces, log dets and forms, and `combined` puts those in."""

    def __init__(self, functions: Sequence[sp.Expr], letters: DrawnLetters) -> None:
        self._functions, self._forms, self._p = functions, places_of_forms(functions), letters.p
        self._basic: list[Statistic] = list(sp.ordered(parts_of(functions, Statistic)))
        self._matrices = DrawnMatrices(functions, letters)

    def basic(self, rng: np.random.Generator) -> np.ndarray:
        draw = self._matrices.draw(rng)
        return np.array([draw.statistic(statistic) for statistic in self._basic], complex)

    def combined(self, rows: np.ndarray) -> np.ndarray:
        """A row for each draw: p·g for a statistic of traces, and g itself for one of forms."""
        known = {DIMENSION: np.array(self._p)}
        known |= {statistic: _real_if_nearly(column) for statistic, column in zip(self._basic, rows.T, strict=True)}
        walk, columns = OnArrays(known), []
        for index, g in enumerate(self._functions):
            with np.errstate(all="ignore"):
                column = walk(g) * np.full(len(rows), 1 if index in self._forms else self._p)
            if not np.isfinite(column).all():
                raise DomainError(f"{g} has no finite value for some of the drawn matrices; raise p")
            columns.append(_real_if_nearly(column))
        return np.array(columns).T


class Draw:
    """The matrices of one draw, each worked out once. The `hollow` functions of entries have a diagonal of 0."""

    def __init__(self, letters: DrawnLetters, known: dict[Matrix, Value], hollow: frozenset[Matrix]) -> None:
        self._letters, self._known, self._hollow = letters, known, hollow

    def value(self, matrix: Matrix) -> Value:
        if matrix not in self._known:
            self._known[matrix] = self._value(matrix)
        return self._known[matrix]

    def dense(self, matrix: Matrix) -> np.ndarray:
        return _dense(self.value(matrix))

    def statistic(self, statistic: Statistic) -> complex:
        value = self.value(statistic.matrix)
        if isinstance(statistic, LogDet):
            return _log_det(value, statistic.matrix) / self._letters.p
        trace = value.values.sum() if isinstance(value, Diagonal) else np.trace(value)
        return complex(trace if isinstance(statistic, Form) else trace / self._letters.p)

    def _value(self, matrix: Matrix) -> Value:
        parts = [self.value(part) for part in matrix.args if isinstance(part, Matrix)]
        match matrix:
            case Written():
                return parts[0]
            case Identity():
                shape = self._letters.shape(matrix.rows, matrix.columns)
                return Diagonal(np.ones(shape[0]), shape)
            case Adjoint() if isinstance(part := parts[0], Diagonal):
                return Diagonal(part.values.conj(), (part.shape[1], part.shape[0]))
            case Adjoint():
                return _dense(parts[0]).conj().T
            case Scaled():
                scale, part = number(matrix.args[0]), parts[0]
                return Diagonal(scale * part.values, part.shape) if isinstance(part, Diagonal) else scale * part
            case Sum():
                return reduce(_plus, parts)
            case Product():
                return _product(parts)
            case Inverse():
                return _inverse(parts[0], matrix.args[0])
            case Applied():
                return _applied(parts[0], matrix)
        assert isinstance(matrix, Entrywise | Kernel)
        root = math.sqrt(self._letters.p) if isinstance(matrix, Entrywise) else 1
        entries = at_entries(matrix.args[0], root * _dense(parts[0])) / root
        if matrix in self._hollow:
            np.fill_diagonal(entries, 0)
        if not np.isfinite(entries).all():
            raise DomainError(f"{matrix.args[0].expr} has no finite real value at some entries of {matrix.args[1]}")
        return entries


def _is_hermitian(matrix: np.ndarray) -> bool:
    return bool(abs(matrix - matrix.conj().T).max() <= _IMAGINARY * abs(matrix).max())


def with_exact_zeros(values: np.ndarray) -> np.ndarray:
    return np.where(abs(values) > _ROUNDING * abs(values).max(), values, 0.0)


def _dense(value: Value) -> np.ndarray:
    return value.dense() if isinstance(value, Diagonal) else value


def _real_if_nearly(values: np.ndarray) -> np.ndarray:
    return values if abs(values.imag).max() > _IMAGINARY * abs(values).max() else values.real


def _plus(left: Value, right: Value) -> Value:
    if isinstance(left, Diagonal) and isinstance(right, Diagonal):
        return Diagonal(left.values + right.values, left.shape)
    return _dense(left) + _dense(right)


def _product(factors: list[Value]) -> Value:
    """Diagonals scale a neighbour, and the others are multiplied in the cheapest order."""
    kept = factors[:1]
    for factor in factors[1:]:
        if isinstance(factor, Diagonal) or isinstance(kept[-1], Diagonal):
            kept[-1] = _times(kept[-1], factor)
        else:
            kept.append(factor)
    return kept[0] if len(kept) == 1 else np.linalg.multi_dot([_dense(factor) for factor in kept])


def _times(left: Value, right: Value) -> Value:
    """A product of which at least one factor is diagonal."""
    shape = left.shape[0], right.shape[1]
    if isinstance(left, Diagonal) and isinstance(right, Diagonal):
        count = min(len(left.values), len(right.values))
        return Diagonal(np.pad(left.values[:count] * right.values[:count], (0, min(shape) - count)), shape)
    if isinstance(left, Diagonal):
        entries = left.values[:, None] * _dense(right)[: len(left.values)]
    else:
        assert isinstance(right, Diagonal)
        entries = left[:, : len(right.values)] * right.values
    missing = [(0, whole - side) for whole, side in zip(shape, entries.shape, strict=True)]
    return entries if entries.shape == shape else np.pad(entries, missing)


def _inverse(value: Value, matrix: Matrix) -> Value:
    if isinstance(value, Diagonal):
        if not value.values.all():
            raise _singular(matrix)
        return Diagonal(1 / value.values, value.shape)
    try:
        inverse = np.linalg.inv(value)
    except np.linalg.LinAlgError:
        raise _singular(matrix) from None
    if not abs(inverse).max() * abs(value).max() * _ROUNDING < 1:
        raise _singular(matrix)
    return inverse


def _log_det(value: Value, matrix: Matrix) -> complex:
    """Without the sign of a real determinant. A phase is the sum of those of ±λ, so it does not wrap round."""
    if isinstance(value, Diagonal):
        if not value.values.all():
            raise _singular(matrix)
        return complex(np.log(abs(value.values)).sum())
    sign, size = np.linalg.slogdet(value)
    if sign == 0:
        raise _singular(matrix)
    if abs(sign.imag) < _IMAGINARY:
        return complex(size)
    eigenvalues = np.linalg.eigvals(value)
    if (abs(eigenvalues.real) < abs(eigenvalues) / 50).any():
        raise DomainError(f"{matrix} has eigenvalues on the imaginary axis, so its log det has no one phase")
    return complex(size, np.arctan(eigenvalues.imag / eigenvalues.real).sum())


def _applied(value: Value, matrix: Matrix) -> Value:
    def images(eigenvalues: np.ndarray) -> np.ndarray:
        found = at_entries(matrix.args[0], with_exact_zeros(eigenvalues))
        if (bad := ~np.isfinite(found)).any():
            raise DomainError(f"{matrix} has no finite real value at the drawn eigenvalue {eigenvalues[bad][0]:.6g}")
        return found

    if isinstance(value, Diagonal):
        return Diagonal(images(value.values), value.shape)
    if _is_hermitian(value):
        eigenvalues, vectors = np.linalg.eigh(value)
        return vectors * images(eigenvalues) @ vectors.conj().T
    eigenvalues, vectors = np.linalg.eig(value)
    entries = vectors * images(_real_if_nearly(eigenvalues)) @ np.linalg.inv(vectors)
    return _real_if_nearly(entries)


def _singular(matrix: Matrix) -> DomainError:
    return DomainError(f"{matrix} is singular for some of the drawn matrices; raise p, or add a multiple of I to it")
