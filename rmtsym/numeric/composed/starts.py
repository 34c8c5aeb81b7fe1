"""The matrices that a chain starts from: one with a given spectrum, and a sum of weighted outer products."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import Array, Floats, Scalar, blocks
from rmtsym.numeric.brackets import signed_share
from rmtsym.numeric.composed.arcs import Arcs, State, narrowed
from rmtsym.numeric.composed.base import Atom, Level, Matrix
from rmtsym.numeric.composed.jets import Jet, Value, value_of
from rmtsym.numeric.equations.spectra import all_nodes_of


class Given(Matrix):
    """A fixed matrix: m = ∫ dH(t)/(t − z). `reach` is about how far later steps move its eigenvalues."""

    def __init__(
        self, spectrum: Spectrum, arithmetic: Floats, level: int, reach: Scalar, stretch: sp.Expr = sp.S.One
    ) -> None:
        super().__init__(arithmetic)
        values, self.weights = all_nodes_of(spectrum, arithmetic, level)
        self.values, self.size = values * arithmetic.number(stretch), len(values)
        self.spectrum, self.reach, self.givens = spectrum, reach, [self]
        self.margin = arithmetic.epsilon**0.75
        # Values that all but coincide, as a matrix's repeated eigenvalues do, have no gap between them.
        self.cuts = np.flatnonzero(np.diff(self.values) > 100 * self.margin * abs(self.values[1:]))
        self.cuts = self.cuts[: 0 if spectrum.is_continuous else None]
        self.is_nonnegative = bool(self.values[0] >= 0)

    @cached_property
    def atoms(self) -> list[Atom]:  # type: ignore[override]
        if self.spectrum.is_continuous:
            return [] if self.spectrum.bounded_below else [Atom(self.values[0] * 0, self.values[0] * 0)]
        starts = np.r_[0, self.cuts + 1]
        pairs = zip(self.values[starts], np.add.reduceat(self.weights, starts), strict=True)
        return [Atom(value, weight, (value, weight)) for value, weight in pairs]

    def has_value(self, x: Scalar) -> bool:
        if self.spectrum.is_continuous:
            return bool(self.values[0] <= x <= self.values[-1])
        return bool((abs(self.values - x) <= self.tie * abs(x)).any())

    def transform(self, z: Value, weights: Array | None = None) -> Value:
        """The Stieltjes transform; with other `weights`, that of their measure on the same values."""
        weights = self.weights if weights is None else weights
        if self.size == 1:
            return weights[0] / (self.values[0] - z)
        points, count = value_of(z), len(z.terms) if isinstance(z, Jet) else 1
        taylor = np.empty((count, len(points)), dtype=points.dtype)
        for rows in blocks(len(points), self.size):
            power = inverse = 1 / (self.values - points[rows, None])
            for order in range(count):
                power = power * inverse if order else power
                taylor[order, rows] = power @ weights
        return z.through(list(taylor)) if isinstance(z, Jet) else taylor[0]

    def residuals(self, z: Value, m: Value, extras: list[Value], trail: list[Level]) -> list[Value]:
        trail.append(Level(self, z, m, []))
        # As a quotient it has no false root where both transforms are 0, or both infinite.
        return [m * (self.values[0] - z if self.size == 1 else 1 / self.transform(z)) - 1]

    def potential(self, z: Array, m: Array, extras: list[Array]) -> Array:
        return np.concatenate([self.arg(z[b, None] - self.values) @ self.weights for b in blocks(len(z), self.size)])

    angle = potential

    def gaps(self, every: bool) -> Arcs:
        cuts = self.cuts[: None if every else 0]
        return self.arcs_between(
            np.r_[self.values[cuts], self.values[-1:]], np.r_[self.values[cuts + 1], self.values[:1]]
        )

    def arcs_between(self, left: Array, right: Array) -> Arcs:
        """Arcs from each left to its right, the last through ∞. The parameter is about ±log of the way to an end."""
        arithmetic, sizes = self.arithmetic, abs(self.values)
        lengths, bend = right - left, np.r_[np.ones(len(left) - 1, dtype=int), -1]
        lengths[-1] = sizes.max() + self.reach or lengths[-1] + 1
        least = min(sizes[sizes > 0], default=lengths[-1])
        low, high = (arithmetic.log(lengths / (self.margin * np.where(x == 0, least, abs(x)))) for x in (left, right))

        def at(index: np.ndarray, place: Array) -> State:
            decay = arithmetic.exp(-abs(place))
            inverse = 1 / (1 + bend[index] * decay)
            offset = lengths[index] * decay * inverse
            z = Jet([np.where(place < 0, left[index] + offset, right[index] - offset), offset * inverse])
            return State(z, self.transform(z), [], [z[0]])

        return Arcs(-low, high, at)


class Weighted(Matrix):
    """ZBZ*/n, for weights B with the spectrum G: z = −1/m + ∫ b/(1 + cbm) dG (Marchenko and Pastur 1967)."""

    def __init__(self, ratio: sp.Expr, weights: Spectrum, arithmetic: Floats, level: int) -> None:
        super().__init__(arithmetic)
        self.c, self.poles = arithmetic.number(ratio), Given(weights, arithmetic, level, 0, stretch=ratio)
        self.poles.reach, self.size = self.poles.values[-1] / self.c, self.poles.size
        self.atoms = self.surviving([Atom(self.c * 0, 1 - 1 / self.c)]) or [a for a in self.poles.atoms if not a.weight]
        self.is_nonnegative, self.givens = True, []

    def argument(self, v: Value) -> Value:
        """z, from v = −1/m."""
        return v - v * self.poles.transform(v, self.poles.weights * self.poles.values / self.c)

    def residuals(self, z: Value, m: Value, extras: list[Value], trail: list[Level]) -> list[Value]:
        trail.append(Level(self, z, m, [m]))
        return [m * (z - self.argument(-1 / m))]

    def potential(self, z: Array, m: Array, extras: list[Array]) -> Array:
        v = -1 / m
        return self.poles.potential(v, m, []) / self.c + (1 - 1 / self.c) * self.arg(v) + self.arithmetic.imag(z / v)

    angle = potential

    def gaps(self, every: bool) -> Arcs:
        values, cuts, zero = self.poles.values, self.poles.cuts, self.poles.values[:1] * 0
        # m is infinite at v = 0, so the line is cut there too.
        below = [(zero, values[:1])] if self.poles.spectrum.bounded_below else []
        ends = [*below, (values[cuts], values[cuts + 1]), (values[-1:], zero)]
        between = self.poles.arcs_between(*map(np.concatenate, zip(*ends, strict=True)))

        def at(index: np.ndarray, place: Array) -> State:
            v = between.at(index, place).z
            return State(self.argument(v), -1 / v, [], [])

        def rising(index: np.ndarray, place: Array) -> Array:
            v = between.at(index, place).z
            return signed_share(self.argument(v)[1], v[1])

        return narrowed(between._replace(at=at), rising, self.arithmetic)
