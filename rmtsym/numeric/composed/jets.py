"""Arrays with their first few Taylor coefficients, so that an equation is differentiated as it is written."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from rmtsym.numeric.arithmetic import Array

# An array, a number, or a `Jet`.
Value: TypeAlias = Any


class Jet:
    """Σ terms[k]·εᵏ. To first order, terms[1] may have a row for each of several directions."""

    __slots__ = ("terms",)
    __array_ufunc__ = None

    def __init__(self, terms: Sequence[Value]) -> None:
        self.terms = terms

    def __getitem__(self, order: int) -> Array:
        return self.terms[order]

    def __add__(self, other: Value) -> Jet:
        if isinstance(other, Jet):
            return Jet([a + b for a, b in zip(self.terms, other.terms, strict=False)])
        return Jet([self.terms[0] + other, *self.terms[1:]])

    def __sub__(self, other: Value) -> Jet:
        if isinstance(other, Jet):
            return Jet([a - b for a, b in zip(self.terms, other.terms, strict=False)])
        return Jet([self.terms[0] - other, *self.terms[1:]])

    def __rsub__(self, other: Value) -> Jet:
        return Jet([other - self.terms[0], *(-term for term in self.terms[1:])])

    def __neg__(self) -> Jet:
        return Jet([-term for term in self.terms])

    def __mul__(self, other: Value) -> Jet:
        if not isinstance(other, Jet):
            return Jet([term * other for term in self.terms])
        a, b, terms = self.terms, other.terms, []
        for k in range(min(len(a), len(b))):
            total = a[0] * b[k]
            for j in range(1, k + 1):
                total = total + a[j] * b[k - j]
            terms.append(total)
        return Jet(terms)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Value) -> Jet:
        return self * (1 / other)

    def __rtruediv__(self, other: Value) -> Jet:
        inverse = 1 / self.terms[0]
        terms, negated = [other * inverse], -inverse
        for k in range(1, len(self.terms)):
            total = self.terms[1] * terms[k - 1]
            for j in range(2, k + 1):
                total = total + self.terms[j] * terms[k - j]
            terms.append(total * negated)
        return Jet(terms)

    def mixed(self, weights: Array) -> Jet:
        """The weights times its rows."""
        return Jet([weights @ term for term in self.terms])

    def derivative(self) -> Jet:
        return Jet([term * k for k, term in enumerate(self.terms) if k])

    def through(self, taylor: Sequence[Array]) -> Jet:
        """g of the jet, from the Taylor coefficients of g at the jet's value."""
        if len(taylor) == 2:
            return Jet([taylor[0], taylor[1] * self.terms[1]])
        step = self - self.terms[0]
        total = step * taylor[-1]
        for coefficient in taylor[-2:0:-1]:
            total = (total + coefficient) * step
        return total + taylor[0]


def value_of(item: Value) -> Array:
    return item[0] if isinstance(item, Jet) else item
