"""Numbers in named quantities, written the short way."""

from __future__ import annotations

import math
from functools import reduce
from operator import mul

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.symbolic.pencils.quantities import Named, Products, Quantities, Unknown
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import product, shortest

# The terms past which a number is not factored, and past which it is left as it comes.
_WORTH_FACTORING, _WORTH_COLLECTING = 60, 400
# The named numbers up to which writing them all out is tried.
_FEW_NAMES = 14


class Writer:
    def __init__(self, quantities: Quantities) -> None:
        self._quantities = quantities
        kurtoses = [kurtosis for kurtosis in quantities.setting.kurtoses.values() if kurtosis.is_Symbol]
        self.tidier = Tidier(quantities.field, Region(sp.true), kurtoses)

    def __call__(self, number: RationalFunction, is_field: bool = False) -> sp.Expr:
        """A number that `is_field`, and no definition, may lose the names that it is written in."""
        quantities = self._quantities
        number = quantities.without_squared_roots(number)
        if number.size > _WORTH_COLLECTING * (3 if quantities.is_rational(number) else 1):
            return number.expression()
        if self._names(number):
            number = self._recomposed(number) if is_field else number
            return shortest([self._by_traces(number), self._factored(number)])
        ways = [self.tidier.rational(number)]
        unknowns = [d for g in number.generators() if isinstance(d := quantities.definitions.get(g), Unknown)]
        if len(unknowns) == 1 and (root := unknowns[0].root):
            ways.append(root.written(number, self.tidier))
        return shortest(ways)

    def _recomposed(self, number: RationalFunction) -> RationalFunction:
        """The number with its names written out and the pivots found again, if names were hiding that terms cancel."""
        quantities = self._quantities
        names = quantities.named_in(number.generators())
        definitions = {name: found for name in names if isinstance(found := quantities.definitions[name], Named)}
        terms = [name for name in names if definitions[name].kind == "term"]
        if not terms or len(names) > _FEW_NAMES:
            return number
        whole: dict[sp.Expr, RationalFunction] = {}

        def written_out(formula: RationalFunction | Products) -> RationalFunction:
            if isinstance(formula, Products):
                return sum((reduce(mul, map(written_out, term)) for term in formula.terms), quantities.field(0))
            return formula.mapped(lambda generator: whole.get(generator, generator))

        # Each irreducible factor that is a pivot, or the denominator of a companion, but for other such factors.
        known: dict[RationalFunction, RationalFunction] = {}

        def folded(value: RationalFunction) -> RationalFunction:
            content, factors = value.factors()
            return math.prod(
                (known.get(factor, factor) ** power for factor, power in factors), start=value.field(content)
            )

        for name, definition in definitions.items():
            whole[name] = value = written_out(definition.formula)
            if value.size > _WORTH_COLLECTING // 4:
                return number
            new = [(f, power) for f, power in value.factors()[1] if f.size > 2 and f not in known and abs(power) == 1]
            if definition.kind != "term" and len(new) == 1:
                ((factor, power),) = new
                known[factor] = (quantities.field(name) / folded(value / factor**power)) ** power
        other = folded(written_out(number))
        is_shorter = other.size <= number.size + sum(definitions[name].formula.size for name in terms) // 2
        return other if is_shorter else number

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
