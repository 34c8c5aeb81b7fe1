"""Block matrices whose blocks are fixed matrices of one group of dimensions, with leading axes of points."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self, TypeAlias

import numpy as np

from rmtsym.numeric.arithmetic import Array, Scalar
from rmtsym.numeric.dyson import linear

Indices: TypeAlias = Sequence[int] | np.ndarray
# What picks points, as in [:, None].
Index: TypeAlias = slice | np.ndarray | tuple[slice | np.ndarray | None, ...]

Picked: TypeAlias = tuple[np.ndarray | int, ...]
# By place, a number and the fixed matrix that it multiplies.
Entries: TypeAlias = Mapping[tuple[int, int], tuple[Scalar, Array]]


class Blocks(ABC):
    """A matrix of blocks. Every trace is over p."""

    @property
    @abstractmethod
    def is_real(self) -> bool: ...

    @abstractmethod
    def __add__(self, other: Self) -> Self: ...

    @abstractmethod
    def __matmul__(self, other: Self) -> Self: ...

    @abstractmethod
    def times(self, numbers: Array) -> Self:
        """Each column times its number."""

    @abstractmethod
    def part(self, rows: Indices, columns: Indices) -> Self: ...

    @abstractmethod
    def only(self, kept: np.ndarray) -> Self:
        """With 0 for the other blocks."""

    @abstractmethod
    def at(self, points: Index) -> Self: ...

    @abstractmethod
    def transposed(self, conjugate: bool) -> Self: ...

    @abstractmethod
    def traces(self) -> Array:
        """The trace of each block."""

    @abstractmethod
    def sizes(self) -> Array:
        """For each trace, the sum of the sizes of its terms."""

    @abstractmethod
    def products(self, other: Self, picked: Picked) -> Array:
        """tr self(j, k)·other(l, m), for the arrays of indices (j, k, l, m), which broadcast."""


class Algebra(ABC):
    """What makes and inverts the block matrices of one group. `dimensions` are those of the rows of blocks."""

    @abstractmethod
    def multiples(self, numbers: Array, dimensions: Sequence[str]) -> Blocks:
        """Each block is its number times the identity."""

    @abstractmethod
    def placed(self, entries: Entries, dimensions: Sequence[str]) -> Blocks:
        """The square matrix with these fixed matrices at their places."""

    @abstractmethod
    def inverse(self, blocks: Blocks, dimensions: Sequence[str], pattern: np.ndarray) -> Blocks:
        """`pattern` says which blocks the inverse has."""

    @abstractmethod
    def log_determinant(self, blocks: Blocks, dimensions: Sequence[str]) -> Array:
        """(1/p) log |det|."""


class CellBlocks(Blocks):
    """Blocks by their `entries`, whose axes are points, cell, row of blocks, row, column of blocks and column.

    A diagonal matrix has many cells of side 1, and an array has one cell. Each index of a cell has its weight.
    """

    def __init__(self, entries: Array, weights: Array) -> None:
        self.entries, self.weights = entries, weights

    def _with(self, entries: Array) -> Self:
        return type(self)(entries, self.weights)

    @property
    def is_real(self) -> bool:
        return not linear.is_complex(self.entries)

    @property
    def matrices(self) -> Array:
        *leading, rows, side, columns, _ = self.entries.shape
        return self.entries.reshape(*leading, rows * side, columns * side)

    @property
    def diagonals(self) -> Array:
        """For diagonal blocks, their values by cell, row and column."""
        return self.entries[..., 0, :, 0]

    def __add__(self, other: Self) -> Self:
        return self._with(self.entries + other.entries)

    def __matmul__(self, other: Self) -> Self:
        found = linear.multiplied(self.matrices, other.matrices)
        return self._with(found.reshape(*found.shape[:-2], *self.entries.shape[-4:-2], *other.entries.shape[-2:]))

    def times(self, numbers: Array) -> Self:
        return self._with(self.entries * numbers[:, None])

    def part(self, rows: Indices, columns: Indices) -> Self:
        return self._with(self.entries.take(rows, axis=-4).take(columns, axis=-2))

    def only(self, kept: np.ndarray) -> Self:
        return self._with(np.where(kept[:, None, :, None], self.entries, 0))

    def at(self, points: Index) -> Self:
        return self._with(self.entries[points])

    def transposed(self, conjugate: bool) -> Self:
        found = self.entries.swapaxes(-4, -2).swapaxes(-3, -1)
        return self._with(found.conj() if conjugate else found)

    def traces(self) -> Array:
        return self._summed(self.entries.diagonal(axis1=-3, axis2=-1))

    def sizes(self) -> Array:
        return self._summed(abs(self.entries.diagonal(axis1=-3, axis2=-1)))

    def _summed(self, diagonals: Array) -> Array:
        return _reordered(diagonals.sum(axis=-1), 1, 2, 0) @ self.weights

    def products(self, other: Self, picked: Picked) -> Array:
        left = _reordered(self.entries * self.weights[:, None, None, None, None], 1, 3, 0, 2, 4)
        right = _reordered(other.entries, 0, 4, 2, 1, 3)
        inner = math.prod(left.shape[-3:])
        found = linear.multiplied(
            left.reshape(*left.shape[:-5], -1, inner), right.reshape(*right.shape[:-5], inner, -1)
        )
        return found.reshape(*found.shape[:-2], *left.shape[-5:-3], *right.shape[-2:])[(..., *picked)]


class Cells(Algebra):
    """The algebra of `CellBlocks`. `reach` says which indices of each cell a dimension has; the rest is padding."""

    def __init__(self, weights: Array, reach: Mapping[str, np.ndarray]) -> None:
        self.weights, self.reach = weights, reach
        self.side = next(iter(reach.values())).shape[1]

    def multiples(self, numbers: Array, dimensions: Sequence[str]) -> CellBlocks:
        reached = np.stack([self.reach[name] for name in dimensions], axis=1)
        units = reached[:, :, :, None, None] & np.eye(self.side, dtype=bool)[:, None, :]
        return CellBlocks(np.where(units, numbers[..., None, :, None, :, None], 0), self.weights)

    def placed(self, entries: Entries, dimensions: Sequence[str]) -> CellBlocks:
        shape = (len(self.weights), *(len(dimensions), self.side) * 2)
        scaled = {place: matrix * number for place, (number, matrix) in entries.items()}
        found = np.zeros(shape, dtype=np.result_type(self.weights, *scaled.values()))
        for (row, column), matrix in scaled.items():
            found[:, row, :, column, :] = matrix
        return CellBlocks(found, self.weights)

    def inverse(self, blocks: Blocks, dimensions: Sequence[str], pattern: np.ndarray) -> CellBlocks:
        matrices, reached = self.padded(blocks, dimensions)
        found = linear.unmasked_inverse(matrices).reshape(*matrices.shape[:-2], *(len(dimensions), self.side) * 2)
        kept = pattern[:, None, :, None] & reached.reshape(-1, len(dimensions), self.side, 1, 1)
        return CellBlocks(np.where(kept, found, 0), self.weights)

    def log_determinant(self, blocks: Blocks, dimensions: Sequence[str]) -> Array:
        return linear.log_determinant(self.padded(blocks, dimensions)[0]) @ self.weights

    def padded(self, blocks: Blocks, dimensions: Sequence[str]) -> tuple[Array, np.ndarray]:
        """The matrices with the identity on the padding, and the indices that are not padding."""
        assert isinstance(blocks, CellBlocks)
        reached = np.concatenate([self.reach[name] for name in dimensions], axis=1)
        if reached.all():
            return blocks.matrices, reached
        return np.where(~reached[:, :, None] & np.eye(reached.shape[1], dtype=bool), 1, blocks.matrices), reached


def _reordered(values: Array, *order: int) -> Array:
    """With its last axes in this order."""
    first = values.ndim - len(order)
    return values.transpose(*range(first), *(first + axis for axis in order))
