"""Laurent series of rational functions of u, G and G2, about any point of the projective line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.rational import RationalFunction, horner
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.exact.signs import Region
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.stages import G2, G
from rmtsym.symbolic.residues.points import Neighbourhood, Point


class Laurent(NamedTuple):
    """ε^valuation·unit, where the unit has a constant term."""

    valuation: int
    unit: Series

    @property
    def leading(self) -> RationalFunction:
        return self.unit[ORIGIN]


class Expansions:
    """Laurent series in ε = u − u₀ about `point`, or in ε = 1/u if that is infinite."""

    def __init__(self, averages: SpectrumIntegrals, point: Point) -> None:
        self.averages, self.field, self.point = averages, averages.field, point
        # Atoms to sum over. For high orders a few of them are shorter than a symbol for each integral.
        self.atoms: Sequence[tuple[sp.Expr, sp.Expr]] = ()
        self._integrals: dict[tuple[int, int], Series] = {}

    def __call__(self, ratio: RationalFunction, order: int) -> Laurent:
        """The Laurent series, with its unit known to that order."""
        top, bottom = (self._polynomial(part, order) for part in (ratio.numerator, ratio.denominator))
        return Laurent(top.valuation - bottom.valuation, top.unit / bottom.unit)

    def regular(self, ratio: RationalFunction, order: int) -> Series:
        """The Taylor series of a function that has no pole there."""
        if not ratio:
            return Series(self.field, (order, 0), {})
        valuation, unit = self(ratio, order)
        if valuation < 0:
            raise ZeroDivisionError
        return Series(self.field, (order, 0), {(i + valuation, 0): value for (i, _), value in unit.terms.items()})

    def _site(self, order: int) -> Neighbourhood:
        return Neighbourhood(self.field, Region(sp.true), self.point, self.field(0), 0, (order, 0))

    def _integral(self, power: int, order: int) -> Series:
        if (power, order) not in self._integrals:
            site = self._site(order)
            terms = [site.resolvent(t) ** power * weight for t, weight in self.atoms]
            found = sum(terms[1:], terms[0]) if terms else self.averages(lambda t: site.resolvent(t) ** power)
            self._integrals[power, order] = found
        return self._integrals[power, order]

    def _polynomial(self, polynomial: RationalFunction, order: int) -> Laurent:
        terms, extra = polynomial.collect([U, G, G2]), 0
        degree = max(powers[0] for powers in terms)
        # Terms may cancel, which shows only as the series is worked out.
        while not (total := self._sum(terms, degree, order + extra)).terms or min(total.terms)[0] > extra:
            extra = min(total.terms)[0] if total.terms else 2 * extra + order + 1
        first = min(total.terms)[0]
        unit = Series(self.field, (order, 0), {(i - first, 0): value for (i, _), value in total.terms.items()})
        return Laurent(first - degree * self.point.infinite, unit)

    def _sum(self, terms: dict[tuple[int, ...], RationalFunction], degree: int, order: int) -> Series:
        """The series of the polynomial with these terms; at ∞, of that over u^degree."""
        step = Series(self.field, (order, 0), {(1, 0): self.field(1)})
        rows: dict[tuple[int, ...], list[RationalFunction]] = {}
        for (power, *others), value in terms.items():
            rows.setdefault(tuple(others), [self.field(0)] * (degree + 1))[power] = value
        total = step * 0
        for powers, row in rows.items():
            if self.point.infinite:
                part = Series(self.field, (order, 0), {(degree - k, 0): value for k, value in enumerate(row)})
            else:
                part = horner(row, step + self.point.u)
            for kind, power in enumerate(powers, 1):
                part = part * self._integral(kind, order) ** power if power else part
            total += part
        return total
