"""The gaps of a spectrum as arcs of the projective line, and the scan that narrows them from step to step.

On a gap the Stieltjes transform is real, and each step's equation can be solved for z. The gaps of the result are
where that z increases (Silverstein and Choi 1995), so each of them lies in a gap of the matrix before the step.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats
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


# Of the numbers of some arcs, and a parameter on each.
OnArcs: TypeAlias = Callable[[np.ndarray, Array], Array]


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


def positive_parts(arcs: Arcs, test: OnArcs, arithmetic: Floats) -> tuple[np.ndarray, Array, Array]:
    """The arc and the two ends of each stretch on which `test` is positive. It is smooth, and within ±1."""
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


def narrowed(arcs: Arcs, test: OnArcs, arithmetic: Floats) -> Arcs:
    return arcs.chosen(*positive_parts(arcs, test, arithmetic))


def split(arcs: Arcs, test: OnArcs, arithmetic: Floats) -> Arcs:
    """Cut where `test` is 0, with a little left out on each side."""
    margin = arithmetic.epsilon**0.65
    sides = [positive_parts(arcs, lambda *at, way=way: test(*at) * way, arithmetic) for way in (1, -1)]
    index, low, high = map(np.concatenate, zip(*sides, strict=True))
    low, high = low + margin * (low != arcs.low[index]), high - margin * (high != arcs.high[index])
    return arcs.chosen(index[low < high], low[low < high], high[low < high])


def zero_between(test: OnArcs, ends: tuple[Array, Array], values: tuple[Array, Array], arithmetic: Floats) -> Array:
    """Chandrupatla's method. Where the values have one sign, the end at which it is less."""
    (a, b), (fa, fb) = ends, values
    found = np.where(abs(fa) < abs(fb), a, b)
    index = np.flatnonzero(fa * fb < 0)
    a, b, fa, fb = a[index], b[index], fa[index], fb[index]
    share = np.clip(fa / (fa - fb), 0.05, 0.95)
    while len(index):
        x = a + share * (b - a)
        fx = test(index, x)
        same = (fx > 0) == (fa > 0)
        c, fc, b, fb = np.where(same, a, b), np.where(same, fa, fb), np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
        found[index] = np.where(abs(fa) < abs(fb), a, b)
        least = 4 * arithmetic.epsilon * (1 + abs(a)) / abs(b - a)
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        share = np.where((phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5)
        going = (least < 0.5) & (share > least) & (fa != 0)
        share = np.minimum(share, 1 - least)
        if not going.all():
            index, a, b, fa, fb, share = (item[going] for item in (index, a, b, fa, fb, share))
    return found


def signed_share(value: Array, other: Array) -> Array:
    """The value, squeezed between −1 and 1. What is not a number counts as negative."""
    share = value / (abs(value) + abs(other))
    return np.where(share == share, share, -1)


def _sampled(test: OnArcs, index: np.ndarray, low: Array, high: Array, shares: np.ndarray) -> tuple[Array, Array]:
    grid = low[:, None] + (high - low)[:, None] * shares
    grid[:, -1] = high
    return grid, test(index.repeat(len(shares)), grid.ravel()).reshape(grid.shape)


def _extreme(test: OnArcs, index: np.ndarray, low: Array, high: Array, way: np.ndarray) -> tuple[Array, Array]:
    rows = np.arange(len(index))
    for _ in range(_ZOOMS):
        grid, values = _sampled(test, index, low, high, _ZOOM)
        best = np.argmax((values * way[:, None])[:, 1:-1], axis=1) + 1
        low, high = grid[rows, best - 1], grid[rows, best + 1]
        if (values[rows, best] * way > 0).all():
            break
    return grid[rows, best], values[rows, best]
