"""Fixed unit vectors in general position: entries of given sizes, with signs that leave u*g(A)v = 0 for any two."""

from __future__ import annotations

import numpy as np

from rmtsym.errors import InputError


def in_general_position(squares: list[np.ndarray], diagonals: list[np.ndarray]) -> list[np.ndarray]:
    """Unit columns whose squared entries are in proportion to `squares`.

    A cell is a set of indices on which the `diagonals` and the squares are constant. The columns are orthogonal on each
    cell, and their entries add up to 0 there. Cells too short for that are pooled, and alternating signs then cancel
    whatever varies smoothly along them. If a cell's length does not suit signs alone, sizes change by O(1/length).
    """
    count, length = len(squares), max(map(len, squares))
    table = np.array([np.pad(values[:length], (0, max(0, length - len(values)))) for values in [*squares, *diagonals]])
    _, cells, lengths = np.unique(np.r_[table.real, table.imag], axis=1, return_inverse=True, return_counts=True)
    cells = np.where(lengths[cells.ravel()] > count, cells.ravel(), -1)
    signs = np.empty((length, count))
    for cell in np.unique(cells):
        signs[cells == cell] = _signs(int((cells == cell).sum()), count)
    columns = signs * np.sqrt(table[:count].real.T)
    found: list[np.ndarray] = []
    for index, values in enumerate(squares):
        # Only the pooled cells leave anything to take away.
        column = columns[: len(values), index : index + 1]
        for other in found:
            if len(other) == len(column):
                column = column - other * (other.T @ column)
        if np.linalg.norm(column) < 1e-8:
            raise InputError(f"this dimension is too small for {count} vectors in general position; raise p")
        found.append(column / np.linalg.norm(column))
    return found


def _signs(length: int, count: int) -> np.ndarray:
    """Walsh functions, made orthogonal to each other and to a constant if there is room, with a mean square of 1."""
    # With one bit each, the products of three or four of them average to 0 as well.
    codes = [0, *(1 << k if 1 << count <= length else k + 1 for k in range(count))]
    signs = np.array([[1.0 - 2 * ((index & code).bit_count() % 2) for code in codes] for index in range(length)])
    if length <= count:
        return signs[:, 1:]
    orthonormal, triangle = np.linalg.qr(signs)
    return (orthonormal * np.sign(triangle.diagonal()))[:, 1:] * np.sqrt(length)
