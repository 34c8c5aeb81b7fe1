"""Free sums and products, by subordination: m is that of each operand at a point of its own, ω₁ and ω₂."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from rmtsym import limits
from rmtsym.errors import DomainError, InputError
from rmtsym.numeric.arithmetic import Array
from rmtsym.numeric.brackets import signed_share, zero_between
from rmtsym.numeric.composed.arcs import Arcs, State, narrowed, positive_parts
from rmtsym.numeric.composed.base import Atom, Level, Matrix
from rmtsym.numeric.composed.jets import Jet, Value

# An operand's z, m and extra unknowns.
_Unknowns = tuple[Value, Value, list[Value]]


class Pair(Matrix):
    """A free sum or product, with ω₁ as its first extra unknown. On the right operand's gaps `shared` is monotone."""

    def __init__(self, left: Matrix, right: Matrix, is_swapped: bool) -> None:
        super().__init__(left.arithmetic)
        self.left, self.right = (right, left) if is_swapped else (left, right)
        self.givens, self.is_swapped = left.givens + right.givens, is_swapped
        self.extras, self.size = 1 + left.extras + right.extras, left.size + right.size
        if self.extras >= limits.FREE_OPERANDS:
            raise InputError(
                f"a law is limited to {limits.FREE_OPERANDS} operands that are not Wigner or white Wishart"
            )

    @abstractmethod
    def inward(self, z: Value, m: Value, omega: Value) -> tuple[tuple[Value, Value], tuple[Value, Value]]:
        """Each operand's point and transform."""

    @abstractmethod
    def outward(self, left: State, right: State) -> tuple[Jet, Jet]:
        """z and m, on the real axis."""

    @abstractmethod
    def shared(self, z: Value, m: Value) -> Value:
        """What has one value for both operands, and for the result."""

    @abstractmethod
    def turn(self, z: Array, m: Array) -> Array:
        """What the result's `potential` has beyond the operands'."""

    def upper(self, m: Value, first: Value, second: Value) -> list[Value]:
        """What must lie on the side of z, out of m, ω₁ and ω₂."""
        return [m, first, second]

    def _operands(self, z: Value, m: Value, extras: list[Value]) -> tuple[_Unknowns, _Unknowns]:
        left, right = self.inward(z, m, extras[0])
        return (*left, extras[1 : 1 + self.left.extras]), (*right, extras[1 + self.left.extras :])

    def residuals(self, z: Value, m: Value, extras: list[Value], trail: list[Level]) -> list[Value]:
        left, right = self._operands(z, m, extras)
        trail.append(Level(self, z, m, self.upper(m, left[0], right[0])))
        return self.left.residuals(*left, trail) + self.right.residuals(*right, trail)

    def potential(self, z: Array, m: Array, extras: list[Array]) -> Array:
        left, right = self._operands(z, m, extras)
        return self.left.potential(*left) + self.right.angle(*right) + self.turn(z, m)

    def _stacked(self, combine: np.ufunc) -> list[Atom]:
        """The result's atoms: two eigenspaces meet if their dimensions add up to more than p."""
        pairs = [
            (one, other)
            for heavy, light in ((self.left, self.right), (self.right, self.left))
            for one in heavy.atoms
            for other in (light.atoms if one.weight >= 0.5 - self.tie else ())
            if heavy is self.left or other.weight < 0.5 - self.tie
        ]
        return self.surviving([Atom(combine(a.location, b.location), a.weight + b.weight - 1) for a, b in pairs])

    def operand_gaps(self, operand: Matrix, every: bool) -> Arcs:
        """An operand's gaps. They stop short of a hard edge, where `shared` is infinite and rounds to either sign."""
        arcs, ends = operand.gaps(every), []
        index, margin = np.arange(len(arcs.low)), (arcs.high - arcs.low) * self.arithmetic.epsilon**0.75
        for end, inside in ((arcs.low, arcs.low + margin), (arcs.high, arcs.high - margin)):
            there, before = (abs(self.shared(*arcs.at(index, place)[:2])[0]) for place in (end, inside))
            ends.append(np.where(there < 2 * before, end, inside))
        return arcs.chosen(index, *ends)

    def gaps(self, every: bool) -> Arcs:
        left, right = self.operand_gaps(self.left, every), self.operand_gaps(self.right, every)
        if len(left.low) * len(right.low) > limits.GAP_PAIRS:
            raise InputError(f"the two spectra have more than {limits.GAP_PAIRS} pairs of gaps; merge some values")
        ends = np.array([self.shared(*state[:2])[0] for state in right._replace(direction=1).ends()])
        index, partner = (grid.ravel() for grid in np.indices((len(left.low), len(right.low))))
        arcs = left.chosen(index)
        for bound, way in ((ends.min(axis=0), 1), (ends.max(axis=0), -1)):

            def within(
                index: np.ndarray, place: Array, arcs: Arcs = arcs, limit: Array = bound[partner], way: int = way
            ) -> Array:
                state = arcs.at(index, place)
                return signed_share((self.shared(state.z[0], state.m[0]) - limit[index]) * way, limit[index])

            index, low, high = positive_parts(arcs, within, self.arithmetic)
            arcs, partner = arcs.chosen(index, low, high), partner[index]

        def at(index: np.ndarray, place: Array) -> State:
            one = arcs.at(index, place)
            other = self._matching(right, partner[index], ends[:, partner[index]], self.shared(one.z, one.m))
            starts = other.starts + one.starts if self.is_swapped else one.starts + other.starts
            return State(*self.outward(one, other), [one.z, *one.extras, *other.extras], starts)

        def rising(index: np.ndarray, place: Array) -> Array:
            state = at(index, place)
            return signed_share(state.z[1] * arcs.direction, state.extras[0][1])

        return narrowed(arcs._replace(at=at), rising, self.arithmetic)

    def _matching(self, arcs: Arcs, index: np.ndarray, ends: Array, target: Jet) -> State:
        """The right operand where `shared` has the target's value, with derivatives along the left one's arc."""

        def excess(value: Array, wanted: Array) -> Array:
            return signed_share(value - wanted, wanted)

        def test(which: np.ndarray, place: Array) -> Array:
            state = arcs.at(index[which], place)
            return excess(self.shared(state.z[0], state.m[0]), target[0][which])

        values = excess(ends[0], target[0]), excess(ends[1], target[0])
        state = arcs.at(index, zero_between(test, (arcs.low[index], arcs.high[index]), values, self.arithmetic))
        rate = target[1] / self.shared(state.z, state.m)[1]
        z, m, *extras = (Jet([jet[0], jet[1] * rate]) for jet in (state.z, state.m, *state.extras))
        return State(z, m, extras, state.starts)


class Sum(Pair):
    """ω₁ + ω₂ = z − 1/m (Pastur and Vasilchuk 2000)."""

    def __init__(self, left: Matrix, right: Matrix) -> None:
        super().__init__(left, right, (left.extras, left.size) < (right.extras, right.size))
        self.atoms = self._stacked(np.add)

    def inward(self, z: Value, m: Value, omega: Value) -> tuple[tuple[Value, Value], tuple[Value, Value]]:
        return (omega, m), (z - 1 / m - omega, m)

    def outward(self, left: State, right: State) -> tuple[Jet, Jet]:
        return left.z + right.z + 1 / left.m, left.m

    def shared(self, z: Value, m: Value) -> Value:
        return m

    def turn(self, z: Array, m: Array) -> Array:
        return -self.arg(-1 / m)


class Product(Pair):
    """ω₁ω₂ = z²m/(1 + zm), and zm is the same for all three (Vasilchuk 2001). The right operand is semidefinite."""

    def __init__(self, left: Matrix, right: Matrix) -> None:
        if not (right.is_nonnegative or left.is_nonnegative):
            raise DomainError(
                "a product has real eigenvalues only if one factor has no negative one; shift one of them"
            )
        if any(atom.weight == 1 and not atom.location for atom in (*left.atoms, *right.atoms)):
            raise DomainError("one factor is 0 apart from its spikes, so this product has no spectrum to speak of")
        super().__init__(left, right, not right.is_nonnegative)
        zeros = sorted((atom for m in (left, right) for atom in m.atoms if not atom.location), key=lambda a: a.weight)
        self.atoms = [atom for atom in self._stacked(np.multiply) if atom.location] + zeros[-1:]

    def inward(self, z: Value, m: Value, omega: Value) -> tuple[tuple[Value, Value], tuple[Value, Value]]:
        product = m * z
        other = product * z / ((product + 1) * omega)
        return (omega, product / omega), (other, product / other)

    def outward(self, left: State, right: State) -> tuple[Jet, Jet]:
        ratio = right.z * self.shared(left.z, left.m) / left.m
        return ratio, left.z * left.m / ratio

    def shared(self, z: Value, m: Value) -> Value:
        return z * m + 1

    def upper(self, m: Value, first: Value, second: Value) -> list[Value]:
        return [m, first]

    def turn(self, z: Array, m: Array) -> Array:
        return self.arg(-1 - z * m)
