"""Truncated power series in two variables, with rational functions for coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product

from rmtsym.exact.rational import Field, Operand, RationalFunction

Index = tuple[int, int]
ORIGIN: Index = (0, 0)


class Series:
    """Σ terms[i, j]·εⁱδʲ, known up to ε^orders[0] and δ^orders[1]."""

    def __init__(self, field: Field, orders: Index, terms: dict[Index, RationalFunction]) -> None:
        self.field, self.orders = field, orders
        self.terms = {(i, j): value for (i, j), value in terms.items() if value and i <= orders[0] and j <= orders[1]}

    def __getitem__(self, index: Index) -> RationalFunction:
        return self.terms.get(index) or self.field(0)

    def _like(self, terms: dict[Index, RationalFunction]) -> Series:
        return Series(self.field, self.orders, terms)

    def map(self, function: Callable[[RationalFunction], RationalFunction]) -> Series:
        return self._like({index: function(value) for index, value in self.terms.items()})

    def __add__(self, other: Series | Operand) -> Series:
        terms = dict(self.terms)
        for index, value in (other.terms if isinstance(other, Series) else {ORIGIN: self.field(other)}).items():
            terms[index] = terms[index] + value if index in terms else value
        return self._like(terms)

    def __mul__(self, other: Series | Operand) -> Series:
        if not isinstance(other, Series):
            factor = self.field(other)
            return self.map(lambda value: value * factor) if factor else self._like({})
        terms: dict[Index, RationalFunction] = {}
        for ((i, j), left), ((k, m), right) in product(self.terms.items(), other.terms.items()):
            index = (i + k, j + m)
            if index[0] <= self.orders[0] and index[1] <= self.orders[1]:
                terms[index] = terms[index] + left * right if index in terms else left * right
        return self._like(terms)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Series:
        return self.map(lambda value: -value)

    def __sub__(self, other: Series | Operand) -> Series:
        return self + -other

    def __rsub__(self, other: Series | Operand) -> Series:
        return -self + other

    def __truediv__(self, other: Series | Operand) -> Series:
        if not isinstance(other, Series):
            return self * (1 / self.field(other))
        quotient: dict[Index, RationalFunction] = {}
        inverse = 1 / other[ORIGIN]
        for index in self._indices():
            known = other._convolved(quotient, index)
            if index in self.terms or known:
                quotient[index] = (self[index] - known) * inverse
        return self._like(quotient)

    def __rtruediv__(self, other: Series | Operand) -> Series:
        return self._like({ORIGIN: self.field(other)}) / self

    def __pow__(self, power: int) -> Series:
        if abs(power) > 2 and self[ORIGIN] and not self.orders[1]:
            return self._power_by_recurrence(power)
        result = self._like({ORIGIN: self.field(1)})
        for _ in range(abs(power)):
            result = result * self
        return result if power >= 0 else 1 / result

    def _power_by_recurrence(self, power: int) -> Series:
        """B = Aⁿ solves A·B′ = n·A′·B, which gives each term from those before it."""
        found, inverse = [self[ORIGIN] ** power], 1 / self[ORIGIN]
        for k in range(1, self.orders[0] + 1):
            parts = (a * (power * j - k + j) * found[k - j] for (j, _), a in self.terms.items() if 0 < j <= k)
            found.append(sum(parts, self.field(0)) * inverse / k)
        return self._like({(k, 0): value for k, value in enumerate(found)})

    def log(self, constant: Callable[[RationalFunction], RationalFunction]) -> Series:
        """The logarithm; `constant` takes that of the constant term, and so chooses the branch."""
        # With Euler's operator θ = ε∂ε + δ∂δ, θ log A = θA/A.
        slope = self._like({index: value * sum(index) for index, value in self.terms.items()}) / self
        return self._like({index: value / sum(index) for index, value in slope.terms.items()}) + constant(self[ORIGIN])

    def _indices(self) -> Iterator[Index]:
        return product(range(self.orders[0] + 1), range(self.orders[1] + 1))

    def _convolved(self, other: dict[Index, RationalFunction], index: Index) -> Operand:
        total: Operand = 0
        for (i, j), value in self.terms.items():
            if partner := other.get((index[0] - i, index[1] - j)):
                total = value * partner + total
        return total
