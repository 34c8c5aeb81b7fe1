"""The gaps of a spectrum as arcs of the projective line, and the scan that narrows them from step to step.

On a gap the Stieltjes transform is real, and each step's equation can be solved for z. The gaps of the result are
where that z increases (Silverstein and Choi 1995), so each of them lies in a gap of the matrix before the step.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats
from rmtsym.numeric.brackets import Family, zero_between
from rmtsym.numeric.composed.jets import Jet

# Not evenly spaced, so that no point falls on the centre of a symmetric gap.
_GRID = np.r_[0, (np.arange(46) + 0.6180339) / 46.1, 1]
_ZOOM = np.r_[0, (np.arange(7) + 0.93) / 7.9, 1]
_ZOOMS = 7


class State(NamedTuple):
    """A real solution, with its derivatives along the arc. `starts` has where each fixed matrix is seen."""

    z: Jet
    m: Jet
    extras: list[Jet]
    starts: list[Array]


class Arcs(NamedTuple):
    """Arc i has the parameters from low[i] to high[i]. Along it z increases if `direction` is 1, and else falls."""

    low: Array
    high: Array
    at: Callable[[np.ndarray, Array], State]
    direction: int = 1

    def chosen(self, index: np.ndarray, low: Array | None = None, high: Array | None = None) -> Arcs:
        ends = (self.low[index], self.high[index]) if low is None or high is None else (low, high)
        return Arcs(ends[0], ends[1], lambda which, place: self.at(index[which], place), self.direction)

    def ends(self) -> tuple[State, State]:
        """Where z starts on each arc, and where it ends."""
        index = np.arange(len(self.low))
        first, last = (self.low, self.high)[:: self.direction]
        return self.at(index, first), self.at(index, last)


def positive_parts(arcs: Arcs, test: Family, arithmetic: Floats) -> tuple[np.ndarray, Array, Array]:
    """The arc and the two ends of each stretch on which `test` is positive. It must be smooth, and within ±1."""
    index = np.arange(len(arcs.low))
    grid, values = _sampled(test, index, arcs.low, arcs.high, _GRID)
    middle, before, after = values[:, 1:-1], values[:, :-2], values[:, 2:]
    # A peak below 0, or a dip above it, may cross between the points of the grid.
    way = np.where(middle < 0, 1, -1)
    rises = way * (middle - before), way * (middle - after)
    rows, columns = np.nonzero((rises[0] >= 0) & (rises[1] >= 0) & (rises[0] + rises[1] > 1e-9))
    if len(rows):
        brackets = grid[rows, columns], grid[rows, columns + 2]
        grid[rows, columns + 1], values[rows, columns + 1] = _extreme(test, rows, *brackets, way[rows, columns])
    inside = np.pad(values > 0, ((0, 0), (1, 1)))
    rows, columns = np.nonzero(inside[:, 1:] != inside[:, :-1])
    places, crossed = grid[rows, np.minimum(columns, len(_GRID) - 1)], (columns > 0) & (columns < len(_GRID))
    row, column = rows[crossed], columns[crossed]
    places[crossed] = zero_between(
        lambda which, place: test(row[which], place),
        (grid[row, column - 1], grid[row, column]),
        (values[row, column - 1], values[row, column]),
        arithmetic,
    )
    return rows[::2], places[::2], places[1::2]


def narrowed(arcs: Arcs, test: Family, arithmetic: Floats) -> Arcs:
    """The parts of the arcs on which `test` is positive."""
    return arcs.chosen(*positive_parts(arcs, test, arithmetic))


def split(arcs: Arcs, test: Family, arithmetic: Floats) -> Arcs:
    """The arcs, cut where `test` is 0, with a little left out on each side."""
    margin = arithmetic.epsilon**0.65
    sides = [positive_parts(arcs, lambda *at, way=way: test(*at) * way, arithmetic) for way in (1, -1)]
    index, low, high = map(np.concatenate, zip(*sides, strict=True))
    low, high = low + margin * (low != arcs.low[index]), high - margin * (high != arcs.high[index])
    return arcs.chosen(index[low < high], low[low < high], high[low < high])


def _sampled(test: Family, index: np.ndarray, low: Array, high: Array, shares: np.ndarray) -> tuple[Array, Array]:
    grid = low[:, None] + (high - low)[:, None] * shares
    grid[:, -1] = high
    return grid, test(index.repeat(len(shares)), grid.ravel()).reshape(grid.shape)


def _extreme(test: Family, index: np.ndarray, low: Array, high: Array, way: np.ndarray) -> tuple[Array, Array]:
    """The place and value of the maximum of way·test, by ever finer grids; they stop once it is seen to be positive."""
    rows = np.arange(len(index))
    for _ in range(_ZOOMS):
        grid, values = _sampled(test, index, low, high, _ZOOM)
        best = np.argmax((values * way[:, None])[:, 1:-1], axis=1) + 1
        low, high = grid[rows, best - 1], grid[rows, best + 1]
        if (values[rows, best] * way > 0).all():
            break
    return grid[rows, best], values[rows, best]
