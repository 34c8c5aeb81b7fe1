"""The law of a matrix expression, from the Dyson equation on the real axis."""

import math

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.numeric.arithmetic import Array, Floats
from rmtsym.numeric.hermitian.limit import limit_of
from rmtsym.numeric.laws.base import Bulk


class ExpressionBulk(Bulk):
    def __init__(self, model: Model, arithmetic: Floats, level: int, expression: HermitianExpression) -> None:
        super().__init__(model, arithmetic, level)
        limit = limit_of(expression, level)
        if arithmetic.precise and (limit.has_only_floats or any(s.is_continuous for s in expression.spectra())):
            raise NoAnswerError(
                "with large arrays or a continuous spectrum, the law of an expression is found in float64 only; "
                "leave digits out, or list the values of the fixed matrices"
            )
        layout, self.solver = limit.layout, limit.transform(arithmetic)
        places = {spot: limit.place(spot, arithmetic) for spot in layout.spots}
        self.intervals = [(places[first].location, places[last].location) for first, last in layout.pieces]
        self.atoms = [(place.location, place.weight) for place in places.values() if place.weight]
        self.hard_edges = [place.location for place in places.values() if place.is_hard]
        self._powers = {place.location: 2 - place.power for place in places.values() if place.is_hard}
        self._limit, self._size = limit, layout.size
        gaps = arithmetic.reals([-1.47 * layout.size, *(layout.in_gap_after(last) for _, last in layout.pieces)])
        below = self.solver.mass_below(self.solver.at(gaps + 0j))
        self._origin, self.masses = below[0], list(np.diff(below - self.atoms_up_to(gaps)))

    def density(self, x: Array, piece: int) -> Array:
        values = self.arithmetic.imag(self.solver.at(self._off_places(x) + 0j).m) / self.arithmetic.pi
        for place in self.hard_edges:
            values[x == place] = self.arithmetic.number(1) * math.inf
        return values

    def below(self, x: Array, piece: int) -> Array:
        """Within rounding of an infinite density the mass is still large, and is that of the density's power law."""
        points, shares = x.copy(), self._filled(x, 0)
        for place, power in self._powers.items():
            reach = 64 * self.arithmetic.epsilon * (abs(place) or self._size)
            if (near := abs(x - place) < reach).any():
                step = np.where(x[near] < place, -reach, reach)
                points[near] = place + step
                shares[near] = step * (1 - (abs(x[near] - place) / reach) ** power) / power
        roots = self.solver.at(self._off_places(points) + 0j)
        skipped = shares * self.arithmetic.imag(roots.m) / self.arithmetic.pi
        return self.solver.mass_below(roots) - skipped - self._origin

    def transform(self, z: Array) -> Array:
        return self.solver.at(z).m

    def _quantiles_within(self, q: Array, piece: int, bottom: Array, top: Array) -> Array:
        """A search for one at an infinite density would close in on it without end."""
        (low, high), values, is_open = self.intervals[piece], self._filled(q, 0), np.ones(len(q), dtype=bool)
        for place in (place for place in self.hard_edges if low < place < high):
            is_there = abs(q - self.below(self._filled(q[:1], place), piece)) < 256 * self.arithmetic.epsilon
            values[is_there], is_open[is_there] = place, False
        if is_open.any():
            values[is_open] = super()._quantiles_within(q[is_open], piece, bottom, top)
        return values

    def outliers(self) -> Array:
        """The limits of the eigenvalues that vectors put outside the bulk and its atoms, each as often as it comes."""
        atoms, places = dict(self.atoms), self._limit.outliers(self.arithmetic)
        return self.arithmetic.reals(sorted(x for x, _, count in places if x not in atoms for _ in range(int(count))))

    def _off_places(self, x: Array) -> Array:
        """The equation has no solution at an atom or where the density is infinite, so that is seen from its right."""
        for place in (*self.hard_edges, *(place for place, _ in self.atoms)):
            x = np.where(x == place, x + (abs(place) or self._size) * self.arithmetic.epsilon, x)
        return x
