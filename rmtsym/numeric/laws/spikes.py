"""The fate of each spike: its outliers, or the edge that it sticks to, and the threshold between the two."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rmtsym.models.steps import Chain
from rmtsym.numeric.arithmetic import Array, Floats, Precise, Scalar
from rmtsym.numeric.composed.base import Matrix
from rmtsym.numeric.composed.outliers import Landing, spikes_in
from rmtsym.numeric.composed.starts import Given
from rmtsym.numeric.composed.system import system_of
from rmtsym.numeric.equations.stieltjes import StieltjesEquation


class Fate(NamedTuple):
    """What becomes of spike number `spike`.

    It leaves the bulk through edge number `edge`, counted from the left, when its value passes `threshold`. One among
    the bulk's own values has no location.
    """

    spike: int
    distant: bool = False
    location: Scalar | None = None
    threshold: Scalar | None = None
    edge: int | None = None


def fates(chain: Chain, arithmetic: Floats, level: int) -> list[Fate]:
    """The fates in the order of the spikes, with one for each outlier if a spike has several."""
    system, found = system_of(chain, arithmetic, level), []
    for number, given, value in spikes_in(chain, system.matrix):
        if given.has_value(value):
            found.append(Fate(number))
            continue
        edges = _Edges(system.matrix, given)
        own = sorted(landing for landing in system.landings if landing.spike == number)
        found += [edges.beside_outlier(value, landing) for landing in own] or [edges.beside_spike(number, value)]
    return found


def sample_fates(equation: StieltjesEquation, spikes: Array) -> Iterator[Fate]:
    """The fates for a sample covariance matrix, from its own equation. They do not number the edges."""
    for number, value in enumerate(spikes):
        if (beside := equation.threshold_beside(value)) is None:
            yield Fate(number)
            continue
        (threshold, edge), landing = beside, equation.landing(value)
        is_at_threshold = abs(threshold - value) <= 1000 * equation.arithmetic.epsilon * value
        yield Fate(number, landing is not None and not is_at_threshold, edge if landing is None else landing, threshold)


class _Edges:
    """The edges of the bulk, with the value at which one fixed matrix is seen at each: their thresholds."""

    def __init__(self, matrix: Matrix, given: Given) -> None:
        self.places: Array = np.ravel(matrix.layout.intervals)
        self.given, self.values, self.tie = given, given.values, matrix.tie
        size, row = max(abs(given.values)) or given.reach, matrix.givens.index(given)
        self.thresholds = [self._rounded(starts[row], size) for piece in matrix.layout.starts for starts in piece]
        # At a hard edge a threshold may have only half of the digits. Most are values of the matrix itself.
        rough = []
        for edge in (k for k, place in enumerate(self.places) if place in matrix.places):
            value = self.values[np.argmin(abs(self.values - self.thresholds[edge]))]
            if abs(value - self.thresholds[edge]) < size * matrix.arithmetic.epsilon**0.45:
                self.thresholds[edge] = value
            else:
                rough.append(edge)
        if rough:
            with (finer := Precise(2 * matrix.arithmetic.digits + 16)).active():
                starts = [starts[row] for piece in matrix.rebuilt(finer).layout.starts for starts in piece]
            for edge in rough:
                self.thresholds[edge] = self._rounded(matrix.arithmetic.number(starts[edge]), size)

    def beside_outlier(self, value: Scalar, landing: Landing) -> Fate:
        """An outlier's fate. Its edge is the first that the spike reaches, short of ∞ and of the matrix's values."""
        edge = self._nearest(list(self._reached(value, landing)), value)
        location = self._rounded(landing.location, min(abs(self.places[self.places != 0]), default=0))
        if edge is None:
            return Fate(landing.spike, True, location)
        if self._is_at(edge, value):
            return self._stuck(landing.spike, edge)
        return Fate(landing.spike, True, location, self.thresholds[edge], edge)

    def beside_spike(self, number: int, value: Scalar) -> Fate:
        """The fate of a spike with no outlier: the edge whose threshold is next to it, on the line closed at ∞."""
        # No spike lies between a value and a threshold that is equal to it.
        edges = [(u, k) for k, u in enumerate(self.thresholds) if not self.given.has_value(u)]
        marks = sorted([*edges, *((t, None) for t in self.values)], key=lambda mark: mark[0])
        position = sum(u < value for u, _ in marks)
        neighbours = [k for _, k in (marks[position - 1], marks[position % len(marks)]) if k is not None]
        edge = self._nearest(neighbours, value)
        return Fate(number) if edge is None else self._stuck(number, edge)

    def _nearest(self, edges: list[int], value: Scalar) -> int | None:
        """The edge whose threshold is nearest. Midway between two it is the greater one, in any arithmetic."""
        distances = {k: abs(self.thresholds[k] - value) for k in edges}
        nearest = (k for k in edges if distances[k] <= min(distances.values()) * (1 + 1e-9))
        return max(nearest, key=lambda k: self.thresholds[k], default=None)

    def _reached(self, value: Scalar, landing: Landing) -> Iterator[int]:
        count = len(self.places)
        # The gap's right end is the left edge of a piece, whatever rounding has done to an outlier beside an edge.
        above = 2 * sum(low + high < 2 * landing.location for low, high in self.places.reshape(-1, 2))
        for edge, upwards in (((above - 1) % count, False), (above % count, True)) if count else ():
            low, high = sorted((value, self.thresholds[edge]))
            is_ahead = (self.thresholds[edge] > value) == (upwards == landing.rises)
            if self._is_at(edge, value) or (is_ahead and not ((low < self.values) & (self.values < high)).any()):
                yield edge

    def _stuck(self, number: int, edge: int) -> Fate:
        return Fate(number, False, self.places[edge], self.thresholds[edge], edge)

    def _is_at(self, edge: int, value: Scalar) -> bool:
        return bool(abs(self.thresholds[edge] - value) <= self.tie * abs(value))

    def _rounded(self, x: Scalar, size: Scalar) -> Scalar:
        """0, if it is only the rounding of numbers of that size."""
        return x if abs(x) > self.tie * size / 100 else abs(x) * 0
