"""Numbers in named quantities, written the short way."""

from __future__ import annotations

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.symbolic.pencils.quantities import Quantities, Unknown
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import product, shortest

# The terms past which a number is not factored, and past which it is left as it comes.
_WORTH_FACTORING, _WORTH_COLLECTING = 60, 400


class Writer:
    def __init__(self, quantities: Quantities) -> None:
        self._quantities = quantities
        kurtoses = [kurtosis for kurtosis in quantities.setting.kurtoses.values() if kurtosis.is_Symbol]
        self.tidier = Tidier(quantities.field, Region(sp.true), kurtoses)

    def __call__(self, number: RationalFunction) -> sp.Expr:
        quantities = self._quantities
        number = quantities.without_squared_roots(number)
        if number.size > _WORTH_COLLECTING * (3 if quantities.is_rational(number) else 1):
            return number.expression()
        if self._names(number):
            return shortest([self._by_traces(number), self._factored(number)])
        ways = [self.tidier.rational(number)]
        unknowns = [d for g in number.generators() if isinstance(d := quantities.definitions.get(g), Unknown)]
        if len(unknowns) == 1 and (root := unknowns[0].root):
            ways.append(root.written(number, self.tidier))
        return shortest(ways)

    def _names(self, number: RationalFunction) -> list[sp.Expr]:
        """Its traces, other named quantities and logarithms."""
        quantities = self._quantities
        return [g for g in number.generators() if g.func is sp.log or not quantities.is_rational(quantities.field(g))]

    def _factored(self, number: RationalFunction) -> sp.Expr | None:
        return self.tidier.factored(number) if number.size <= _WORTH_FACTORING else None

    def _by_traces(self, number: RationalFunction) -> sp.Expr:
        """A sum of products of the named quantities, each with its coefficient."""
        names = self._names(number)
        below = number.denominator.collect(names)
        if len(below) > 1:
            return self._by_traces(number.numerator) / self._by_traces(number.denominator)
        ((lowest, divisor),) = below.items()
        terms = []
        for powers, coefficient in number.numerator.collect(names).items():
            factors = (name ** (power - low) for name, power, low in zip(names, powers, lowest, strict=True))
            coefficient /= divisor
            written = coefficient.expression() if coefficient.size <= 2 else self.tidier.factored(coefficient)
            terms.append(product([written, *factors]))
        return sp.Add(*terms)
