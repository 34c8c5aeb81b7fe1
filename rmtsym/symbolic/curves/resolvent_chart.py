"""Charts in which z(u) = slope·u + constant + ∫ w(t)/(u − t) dH, as it is in the papers on the classical models.

Every function is then the average over t of one of r = 1/(u − t), and is expanded under the integral.
The methods mean what those of `GeneralChart` do.
"""

from __future__ import annotations

from functools import cache

import sympy as sp

from rmtsym.exact.rational import Operand, RationalFunction, horner
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.exact.signs import Region
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Interval, Unknown
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.stages import G2, G, Stage, Weighted, by_factors
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.lengths import as_product, shortest


class ResolventChart:
    """For one random step on the spectrum `poles`, with the first stage's point for u."""

    interval: Interval | None = None

    def __init__(self, stages: list[Stage], poles: SpectrumIntegrals, slope: Operand = 1) -> None:
        self.stages, self.z, self.poles, self.field = stages, stages[-1].z, poles, poles.field
        self.slope, self.origin = self.field(slope), self.field(0)
        self.unknowns, self.divisors = dict[sp.Dummy, Unknown](), list[RationalFunction]()
        self._tail = self.z - self.slope * U
        self._in_resolvent = cache(self._substituted)

    def _substituted(self, ratio: RationalFunction) -> tuple[list[RationalFunction], list[RationalFunction]]:
        """The integrand, as the coefficients in r of its numerator and of its denominator."""
        if not ratio.has(U, G, G2):
            return [ratio], [self.field(1)]
        r = self.field(U)
        images = {U: self.poles.variable + 1 / r, G: r, G2: r * r}
        integrand = ratio.mapped(lambda generator: images.get(generator, generator))
        top, bottom = (part.coefficients(U) for part in (integrand.numerator, integrand.denominator))
        return [value / bottom[0] for value in top], [value / bottom[0] for value in bottom]

    def preimage(self, point: Point) -> Point:
        return point

    def series(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        top, bottom = self._in_resolvent(ratio)
        # A constant stays outside the integral.
        constant = top[0] if len(bottom) == 1 and not top[0].has(T) else self.field(0)

        def integrand(t: RationalFunction) -> Series:
            r = at.resolvent(t)
            above = horner(top, r) - constant
            return above / horner(bottom, r) if bottom[1:] else above

        return self.poles(integrand) + constant

    def value_far_away(self, ratio: RationalFunction) -> RationalFunction:
        return self.poles.of(self._in_resolvent(ratio)[0][0])

    def tail(self, at: Neighbourhood) -> Series:
        return self.series(self._tail, at)

    def overlap(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """1 − (z(u) − z(v))/(slope·(u − v)), which is one integral even where u and v meet."""
        weight = self._in_resolvent(self._tail)[0][1] / self.slope
        return self.poles(lambda t: at.resolvent(t) * other.resolvent(t) * weight)

    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        inward = self.field(U) / self.slope
        at = Neighbourhood(self.field, Region(sp.true), Point.generic(U, inward), self.origin, 0, ORIGIN)
        z = self.tail(at)[ORIGIN] + U
        return inward.expression(), sp.Lambda(U, self.poles.written_out(shortest([z.expression(), as_product(z)])))

    def logarithm(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        if ratio.has(G):
            return at.log_ratio(self.series(ratio, at) / self.value_far_away(ratio))
        constant, linear = ratio.coefficients(U)
        return at.log_distance(-constant / linear, self.slope)

    def logarithms(self, logs: Weighted, at: Neighbourhood) -> Series:
        return sum((self.logarithm(factor, at) * weight for factor, weight in by_factors(logs)), at.zero)

    def log_jacobian(self, jacobian: RationalFunction, at: Neighbourhood) -> Series:
        return at.log_positive(self.series(jacobian, at))

    def log_quotient(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return at.log_positive(1 - self.overlap(at, other))


class IntervalChart(ResolventChart):
    """For any chain whose z is of degree 2 with a pole at u = ∞. H is then the point mass at the other pole, `origin`.

    The bulk is the image of a circle about `origin`. Outside it each 1 − pole·r keeps to one branch of its logarithm.
    """

    interval: Interval

    def __init__(self, stages: list[Stage]) -> None:
        z = stages[-1].z
        constant, linear = z.denominator.coefficients(U)
        origin, slope = -constant / linear, z.numerator.coefficients(U)[-1] / linear
        super().__init__(stages, SpectrumIntegrals(IDENTITY, z.field, origin), slope)
        at_infinity, residue = self._in_resolvent(self._tail)[0]
        self.origin, self.interval = origin, Interval(at_infinity + slope * origin, residue, slope)
        self._v = self.field(U) - origin

    def logarithms(self, logs: Weighted, at: Neighbourhood) -> Series:
        """Each factor is split into a power of u − origin and a bounded part, except for the papers' own log u."""
        total, whole = at.zero, {self._v: self.field(0)}
        for factor, weight in _monic_factors(logs):
            if factor == self.field(U) or factor == self._v:
                whole[factor] = weight + whole.get(factor, 0)
            else:
                whole[self._v] += weight * factor.degree(U)
                total += self._bounded(factor, at) * weight
        return sum((self.logarithm(factor, at) * weight for factor, weight in whole.items() if weight), total)

    def log_jacobian(self, jacobian: RationalFunction, at: Neighbourhood) -> Series:
        # The zeros of z′ stay under one logarithm, even where they are rational.
        rest = _monic_factors([(self.field(1), jacobian / self.z.derivative(U))])
        return sum((self._bounded(factor, at, True) * weight for factor, weight in rest), self.log_quotient(at, at))

    def _bounded(self, factor: RationalFunction, at: Neighbourhood, positive: bool = False) -> Series:
        """The logarithm of a monic polynomial over the same power of u − origin."""
        if factor == self._v:
            return at.zero
        unit = factor / self._v ** factor.degree(U)
        series = self.series(unit, at)
        if positive or (at.point.real is not False and not at.point.outside and self._is_inside(unit, at)):
            return at.log_positive(series)
        return at.log_ratio(series)

    def _is_inside(self, unit: RationalFunction, at: Neighbourhood) -> bool:
        """Whether it is 1 − pole·r for a pole that is proved to lie inside the circle."""
        _, pole, *others = self._in_resolvent(unit)[0]
        return not (at.point.infinite or others) and at.region.sign((self.interval.sigma - pole**2).expression()) == 1


def _monic_factors(logs: Weighted) -> list[tuple[RationalFunction, RationalFunction]]:
    return [(factor / factor.coefficients(U)[-1], weight) for factor, weight in by_factors(logs)]
