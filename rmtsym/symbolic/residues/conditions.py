"""The conditions on the parameters under which f is analytic on the whole limiting spectrum."""

import sympy as sp

from rmtsym.exact.functions import re
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.outline import UNDECIDED
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.residues.roots import may_be_complex, points_of
from rmtsym.symbolic.residues.terms import factors_in_x

# Stands for "f is analytic on the support" where no inequality says so.
ANALYTIC = UNDECIDED


class Conditions:
    """Builds conditions for one curve, leaving out what `region` already guarantees."""

    def __init__(self, curve: Curve, region: Region) -> None:
        self.curve, self.region = curve, region

    def no_root_on_spectrum(self, factor: RationalFunction) -> sp.Basic:
        """For an irreducible polynomial in x."""
        coefficients = factor.coefficients(X)
        points = points_of(factor, self.region)
        if all(point.real is not None for point in points):
            return sp.And(*(self._off_spectrum(point.s) for point in points if point.real))
        if len(coefficients) == 2:
            return sp.Or(sp.Ne(sp.im(points[0].s), 0), ANALYTIC) if points[0].s.is_Symbol else ANALYTIC
        if len(coefficients) > 3 or may_be_complex(factor):
            return sp.true if self._keeps_its_sign(factor) else ANALYTIC
        c, b, a = coefficients
        apart = sp.And(*(self._off_spectrum(re(point.s) if point.s.has(sp.I) else point.s, True) for point in points))
        return sp.Or(sp.factor((b * b - 4 * a * c).expression()) < 0, apart)

    def positive_on_spectrum(self, argument: RationalFunction) -> sp.Basic:
        """For a rational function of x that has no root or pole on the spectrum."""
        curve = self.curve
        if curve.nonnegative and all(self.no_positive_root(factor) for factor, _ in factors_in_x(argument)):
            return self._positive(argument, curve.field(1))
        if not curve.one_interval:
            return ANALYTIC
        conditions = [self._positive(argument, curve.interval.middle)]
        if curve.nonnegative:
            conditions.append(sp.Or(curve.no_atom, self._positive(argument, curve.field(0))))
        conditions += [sp.Or(close, self._positive(argument, landing)) for close, landing in self._spikes()]
        return sp.And(*conditions)

    def _off_spectrum(self, s: sp.Expr, maybe_complex: bool = False) -> sp.Basic:
        curve = self.curve
        if curve.nonnegative and not maybe_complex and self.region.sign(s) in (-1, 0):
            return curve.invertible if s == 0 else sp.true
        s = re(s) if maybe_complex and not isinstance(s, re) else s
        if not curve.one_interval:
            return sp.Or(sp.And(curve.nonnegative, s < 0), ANALYTIC)
        shape = curve.interval
        bulk = (s - shape.middle.expression()) ** 2 > sp.factor((4 * shape.slope * shape.residue).expression())
        spikes = (sp.Or(close, sp.Ne((landing - s).numerator.expression(), 0)) for close, landing in self._spikes())
        return sp.And(bulk, sp.Or(curve.no_atom, sp.Ne(s, 0)), *spikes)

    def _spikes(self) -> list[tuple[sp.Basic, RationalFunction]]:
        """For each spike, the condition for it to stay in the bulk, and where it lands otherwise."""
        shape = self.curve.interval
        offsets = [spike - self.curve.origin for spike in self.curve.spikes]
        return [(v.expression() ** 2 <= (shape.residue / shape.slope).expression(), shape.z(v)) for v in offsets if v]

    def no_positive_root(self, factor: RationalFunction) -> bool:
        def harmless(point: Point) -> bool:
            return point.real is False or (bool(point.real) and self.region.sign(point.s, weak=True) in (-1, 0))

        return all(map(harmless, points_of(factor, self.region))) or self._keeps_its_sign(factor)

    def _keeps_its_sign(self, factor: RationalFunction) -> bool:
        x = sp.Dummy()
        self.region.confine(x, sp.Interval(0 if self.curve.nonnegative else -sp.oo, sp.oo))
        return bool(self.region.sign(factor.expression().xreplace({X: x})))

    @staticmethod
    def _positive(argument: RationalFunction, x: RationalFunction) -> sp.Basic:
        top, bottom = (part.substitute(X, x) for part in (argument.numerator, argument.denominator))
        return sp.factor((top.numerator * top.denominator * bottom.numerator * bottom.denominator).expression()) > 0


def nonzero(ratio: RationalFunction) -> sp.Basic:
    if may_be_complex(ratio):
        return sp.Ne(ratio.expression(), 0)
    return sp.And(*(sp.Ne(factor.expression(), 0) for factor, _ in ratio.factors()[1])) if ratio else sp.false
