"""Expressions in named matrices, multiplied out on drawn letters just as they were written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TypeAlias

import numpy as np
import sympy as sp

from rmtsym.drawing.formulas import OnArrays, at_entries, number
from rmtsym.drawing.letters import Diagonal, DrawnLetters, Value
from rmtsym.errors import DomainError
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

# Next to the greatest, an eigenvalue this small is a rounded 0; and an imaginary part this small is rounding.
_ROUNDING, _IMAGINARY = 1e-13, 1e-9

# Gives the value of a node from those of the matrices in it.
Operation: TypeAlias = Callable[..., Value]


class DrawnMatrices:
    """Some matrices on one set of letters. Each distinct part is worked out once a draw, or once if it is fixed."""

    def __init__(self, matrices: Sequence[Matrix], letters: DrawnLetters) -> None:
        self._letters = letters
        # Parts go by their places in a list, as comparing two trees takes longer than multiplying small matrices.
        self._values: list[Value] = [np.empty(0)] * len(letters.random)
        self._steps: list[tuple[int, Operation, list[int]]] = []
        places: dict[Matrix, int] = {letter: index for index, letter in enumerate(letters.random)}
        self._results = [self._place(matrix, places) for matrix in matrices]

    def draw(self, rng: np.random.Generator) -> list[Value]:
        values = self._letters.draw(rng) + self._values[len(self._letters.random) :]
        for place, operation, parts in self._steps:
            values[place] = operation(*(values[part] for part in parts))
        return [values[place] for place in self._results]

    def _place(self, matrix: Matrix, places: dict[Matrix, int]) -> int:
        if isinstance(matrix, Written):
            return self._place(matrix.args[1], places)
        if matrix not in places:
            parts = [self._place(part, places) for part in matrix.args if isinstance(part, Matrix)]
            places[matrix], value = len(self._values), self._letters.fixed.get(matrix)
            if is_random(matrix):
                self._letters.require_room(matrix)
                self._steps.append((places[matrix], self._operation(matrix), parts))
            elif value is None:
                value = self._operation(matrix)(*(self._values[part] for part in parts))
            self._values.append(np.empty(0) if value is None else value)
        return places[matrix]

    def _operation(self, matrix: Matrix) -> Operation:
        match matrix:
            case Identity():
                shape = self._letters.shape(matrix.rows, matrix.columns)
                return partial(Diagonal, np.ones(shape[0]), shape)
            case Adjoint():
                return _adjoint
            case Scaled():
                return partial(_scaled, number(matrix.args[0]))
            case Sum():
                return _sum
            case Product():
                return _product
            case Inverse():
                return partial(_inverse, matrix.args[0])
            case Applied():
                return partial(_applied, matrix)
            case Entrywise():
                return partial(_entrywise, matrix, math.sqrt(self._letters.p), is_gram(matrix.args[1]))
        assert isinstance(matrix, Kernel)
        return partial(_entrywise, matrix, 1, False)


class DrawnStatistics:
    """Statistics of matrices by name. `basic` draws their traces, log dets and forms, and `combined` puts those in."""

    def __init__(self, functions: Sequence[sp.Expr], letters: DrawnLetters) -> None:
        self._functions, self._forms, self._p = functions, places_of_forms(functions), letters.p
        self._basic: list[Statistic] = list(sp.ordered(parts_of(functions, Statistic)))
        self._matrices = DrawnMatrices([statistic.matrix for statistic in self._basic], letters)

    def basic(self, rng: np.random.Generator) -> np.ndarray:
        found = []
        for statistic, value in zip(self._basic, self._matrices.draw(rng), strict=True):
            if isinstance(statistic, LogDet):
                whole = _log_det(value, statistic.matrix)
            else:
                whole = value.values.sum() if isinstance(value, Diagonal) else value.trace()
            found.append(whole if isinstance(statistic, Form) else whole / self._p)
        return np.array(found, complex)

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


def _is_hermitian(matrix: np.ndarray) -> bool:
    return bool(abs(matrix - matrix.conj().T).max() <= _IMAGINARY * abs(matrix).max())


def with_exact_zeros(values: np.ndarray) -> np.ndarray:
    return np.where(abs(values) > _ROUNDING * abs(values).max(), values, 0.0)


def dense(value: Value) -> np.ndarray:
    return value.dense() if isinstance(value, Diagonal) else value


def _real_if_nearly(values: np.ndarray) -> np.ndarray:
    return values if abs(values.imag).max() > _IMAGINARY * abs(values).max() else values.real


def _adjoint(value: Value) -> Value:
    if isinstance(value, Diagonal):
        return Diagonal(value.values.conj(), (value.shape[1], value.shape[0]))
    return value.conj().T


def _scaled(scale: complex, value: Value) -> Value:
    return Diagonal(scale * value.values, value.shape) if isinstance(value, Diagonal) else scale * value


def _sum(*terms: Value) -> Value:
    return reduce(_plus, terms)


def _plus(left: Value, right: Value) -> Value:
    if isinstance(left, Diagonal) and isinstance(right, Diagonal):
        return Diagonal(left.values + right.values, left.shape)
    return dense(left) + dense(right)


def _product(*factors: Value) -> Value:
    """Diagonals scale a neighbour, and the others are multiplied in the cheapest order."""
    kept = list(factors[:1])
    for factor in factors[1:]:
        if isinstance(factor, Diagonal) or isinstance(kept[-1], Diagonal):
            kept[-1] = _times(kept[-1], factor)
        else:
            kept.append(factor)
    if len(kept) == 1:
        return kept[0]
    arrays = [dense(factor) for factor in kept]
    return reduce(np.matmul, arrays) if len(arrays[0]) == 1 else np.linalg.multi_dot(arrays)


def _times(left: Value, right: Value) -> Value:
    """A product of which at least one factor is diagonal."""
    shape = left.shape[0], right.shape[1]
    if isinstance(left, Diagonal) and isinstance(right, Diagonal):
        count = min(len(left.values), len(right.values))
        return Diagonal(np.pad(left.values[:count] * right.values[:count], (0, min(shape) - count)), shape)
    if isinstance(left, Diagonal):
        entries = left.values[:, None] * dense(right)[: len(left.values)]
    else:
        assert isinstance(right, Diagonal)
        entries = left[:, : len(right.values)] * right.values
    missing = [(0, whole - side) for whole, side in zip(shape, entries.shape, strict=True)]
    return entries if entries.shape == shape else np.pad(entries, missing)


def _inverse(matrix: Matrix, value: Value) -> Value:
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


def _applied(matrix: Matrix, value: Value) -> Value:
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


def _entrywise(matrix: Matrix, root: float, is_off_diagonal: bool, value: Value) -> Value:
    entries = at_entries(matrix.args[0], root * dense(value)) / root
    if is_off_diagonal:
        np.fill_diagonal(entries, 0)
    if not np.isfinite(entries).all():
        raise DomainError(f"{matrix.args[0].expr} has no finite real value at some entries of {matrix.args[1]}")
    return entries


def _singular(matrix: Matrix) -> DomainError:
    return DomainError(f"{matrix} is singular for some of the drawn matrices; raise p, or add a multiple of I to it")
