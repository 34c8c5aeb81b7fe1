"""Charts of a chain's curve: a choice of the parameter u, and the series in it of the stages' functions."""

from __future__ import annotations

import math
from functools import cached_property

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.functions import PhysicalRoot, Sheet
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.models.steps import Chain, Moebius, Sampled
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Unknown, with_values
from rmtsym.symbolic.curves.expansions import Expansions, Laurent
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.resolvent_chart import IntervalChart, ResolventChart
from rmtsym.symbolic.curves.stages import (
    G,
    Stage,
    Weighted,
    by_factors,
    degree,
    derivative,
    descended,
    stage_after,
    stages_of,
)
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.lengths import as_product

# Terms in a derivative of z, times its order.
_WORTH_A_LETTER = 8


def chart_of(
    chain: Chain, kappa: int | sp.Expr, averages: SpectrumIntegrals, first: sp.Expr | None, nonnegative: bool
) -> GeneralChart | ResolventChart:
    """Decide whether the curve is that of one interval. `first` is the first stage's point in the papers' variable."""
    field, only = averages.field, averages.only_value
    if first is not None:
        stages = stages_of(chain, field(first), only, kappa)
        return ResolventChart(stages, averages) if only is None else IntervalChart(stages)
    chart = GeneralChart(chain, kappa, averages, nonnegative)
    if only is None or chart.unknowns or degree(chart.z) != 2:
        return chart
    return IntervalChart(stages_of(chain, _onto_circle(chart.z, chart.far), only, kappa))


class GeneralChart:
    """For any chain, with the point at which the transform G of the spectrum `poles` is taken for u.

    `far` is the u at which z is infinite. After an inverse it is finite, and may be one of the `unknowns`.
    """

    interval = None

    def __init__(self, chain: Chain, kappa: int | sp.Expr, poles: SpectrumIntegrals, nonnegative: bool) -> None:
        self.chain, self.kappa, self.poles, self.field, self.nonnegative = chain, kappa, poles, poles.field, nonnegative
        self.stages = stages_of(chain[:1], self.field(U), poles.only_value, kappa)
        self.unknowns, self.divisors = dict[sp.Dummy, Unknown](), list[RationalFunction]()
        self._expansions: dict[Point, Expansions] = {}
        self._derivatives: dict[Point, list[sp.Dummy]] = {}
        level, self.far = descended(chain, sp.oo)
        for index, step in enumerate(chain[1:], 1):
            stage = stage_after(step, *self.stages[-1][:2], kappa)
            if index == level:
                self.far, stage = self._anchored(stage, self.far, chain[: level + 1])
            self.stages.append(stage)
        self.z, self.origin = self.stages[-1].z, self.field(0)
        self._far = Point(sp.oo) if self.far is sp.oo else Point(self.far, preimage=self.field(self.far))
        self.slope = self._at_infinity(self.z, 0).leading

    def _anchored(self, stage: Stage, s: sp.Expr, steps: Chain) -> tuple[sp.Expr, Stage]:
        """The u at which the stage after these steps has the value s, and the stage written to show that."""
        if (only := self.poles.only_value) is not None:
            equation = (stage.z - s).numerator
            factors = [f for f, _ in equation.factors()[1] if f.has(U) and f.substitute(U, only)]
            if len(factors) == 1 and factors[0].degree(U) == 1:
                constant, linear = factors[0].coefficients(U)
                return (-constant / linear).expression(), stage
        far = sp.Dummy("u")
        there = stage.z.mapped(lambda g: far if g == U else self._transform_at(far) if g == G else g)
        inner = chart_of(steps, self.kappa, SpectrumIntegrals(self.poles.spectrum, Field()), None, False)
        inward, curve = inner.outward_curve()
        # The inner curve comes to stand inside this one, so its variable is another.
        root = PhysicalRoot(s, curve.xreplace({U: sp.Dummy("w", dummy_index=len(steps))}))
        value = inner.stages[0].z.expression().xreplace({U: inward}).xreplace({U: root})
        self.unknowns[far] = Unknown("uinf", value, (s, there), "the physical root at z = oo")
        return far, stage._replace(z=stage.z - there + s)

    def _transform_at(self, u: sp.Expr) -> RationalFunction:
        return self.poles.of(1 / (self.field(u) - self.poles.variable))

    @cached_property
    def _outward(self) -> RationalFunction:
        """The parameter in which z is close to the identity far away."""
        return self.slope * U if self.far is sp.oo else self.slope / (self.field(U) - self.far)

    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        inward = (self.field(U) / self.slope if self.far is sp.oo else self.slope / U + self.far).expression()
        sign, guards = self.field(1), []
        for step, before, stage in reversed(list(zip(self.chain[1:], self.stages, self.stages[1:], strict=False))):
            if isinstance(step, Moebius):
                sign *= step.determinant
            else:
                guards += [part * sign for part in (before.z, *stage.rising)]
        # The first step's ω rises with the outward parameter, which `PhysicalRoot` looks at anyway.
        parts = [self.z, *(part for part in guards if part.has(G) or degree(part) > 1)]
        inward = self.poles.written_out(inward)
        z, *written = (self._explicit(part).xreplace({U: inward}) for part in parts)
        curve = with_values(Sheet(z, *dict.fromkeys(written)), self.unknowns)
        return with_values(Sheet(inward), self.unknowns) if self.far in self.unknowns else inward, sp.Lambda(U, curve)

    def _explicit(self, ratio: RationalFunction) -> sp.Expr:
        return self.poles.written_out(as_product(ratio.mapped(lambda g: self._transform_at(U) if g == G else g)))

    def preimage(self, point: Point) -> Point:
        """The point, as one that is infinite just if its u is."""
        return self._about(point).point

    def series(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        return _moved(self._taylor(ratio, at.point, at.order), at)

    def value_far_away(self, ratio: RationalFunction) -> RationalFunction:
        """The value at z = ∞."""
        return self._about(self._far).regular(ratio, 0)[ORIGIN]

    def tail(self, at: Neighbourhood) -> Series:
        order = at.order
        if order and at.point.symbol is not None and order * derivative(self.z).size > _WORTH_A_LETTER:
            self._derivatives.setdefault(at.point, [])
            atoms = self.poles.spectrum.listed_atoms if order > 1 else ()
            self._about(at.point).atoms = atoms if len(atoms) <= 3 and not sp.Tuple(*atoms).free_symbols else ()
        if not at.point.infinite:
            return self.series(self.z, at) - (at.step + at.point.u) * self.slope
        unit = self._at_infinity(self.z, order + 1).unit
        return at.series({i - 1: value for (i, _), value in unit.terms.items() if i})

    def logarithm(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        """The log of the multiple that is like a power of z far away. Powers of ε are dropped, as they cancel."""
        far, (valuation, unit) = self._at_infinity(ratio, 0), self._about(at.point)(ratio, at.order)
        if at.point.infinite:
            return _moved(unit, at).log(lambda _: self.field(-valuation))
        series = _moved(unit / (far.leading * self.slope**far.valuation), at)
        is_known = not valuation and self._keeps_signs(at)
        return at.log_signed(series, at.point.side ** (far.valuation % 2) if is_known else 0)

    def logarithms(self, logs: Weighted, at: Neighbourhood) -> Series:
        """Σ weight·`logarithm`, with the factors of equal or opposite weights under one."""
        groups: dict[RationalFunction, RationalFunction] = {}
        for factor, weight in by_factors(logs):
            if -weight in groups:
                groups[-weight] /= factor
            else:
                groups[weight] = factor * groups.get(weight, 1)
        return sum((self.logarithm(argument, at) * weight for weight, argument in groups.items()), at.zero)

    def _keeps_signs(self, at: Neighbourhood) -> bool:
        """Whether no factor changes its sign on the way from z = ∞, as one might where a stage passes through ∞."""
        maps = [step for step in self.chain if isinstance(step, Moebius) and not step.is_affine]
        products = all(isinstance(s, Sampled) or (isinstance(s, Moebius) and s.is_monomial) for s in self.chain[1:])
        negative = self.nonnegative and at.point.outside and at.region.sign(at.point.s) == -1
        return at.point.outside and (not maps or (products and negative))

    def log_jacobian(self, jacobian: RationalFunction, at: Neighbourhood) -> Series:
        """The logarithm of a product of the steps' dz/dω, less its value at z = ∞."""
        unit = self._about(at.point)(jacobian, at.order).unit / self._at_infinity(jacobian, 0).leading
        return at.log_positive(_moved(unit, at))

    def log_quotient(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """log[(z(u) − z(v))/(u − v)], less what makes it 0 where either z is infinite."""
        quotient = self._difference(self.z, at, other) / self._difference(self._outward, at, other)
        if not (at.point.infinite or other.point.infinite):
            return at.log_positive(quotient)
        # Where one variable is ∞ the potential is 0, so it has no terms in the other alone.
        terms = quotient.log(lambda _: self.field(0)).terms.items()
        kept = {(i, j): v for (i, j), v in terms if (i or not at.point.infinite) and (j or not other.point.infinite)}
        return Series(self.field, quotient.orders, kept)

    def _difference(self, ratio: RationalFunction, at: Neighbourhood, other: Neighbourhood) -> Series:
        """ratio(u) − ratio(v), over ε − δ at one point. A pole is taken by the reciprocal."""
        orders, sites = at.step.orders, (at, other)
        if at.point is other.point:
            series = self._taylor(1 / ratio if at.point.infinite else ratio, at.point, sum(orders) + 1)
            terms = {(i, j): series[i + j + 1, 0] for i in range(orders[0] + 1) for j in range(orders[1] + 1)}
            return Series(self.field, orders, terms)
        one, two = (self.series(1 / ratio if site.point.infinite else ratio, site) for site in sites)
        if at.point.infinite or other.point.infinite:
            far = at if at.point.infinite else other
            return (1 - one * two) * _moved(self._at_infinity(ratio, far.order).unit, far)
        if ratio is not self.z or any(site.point.s.is_Dummy for site in sites):
            return one - two
        # That z(u) = s is shorter to say than to write out.
        gap = self.field(at.point.s) - other.point.s
        if at.point.real and other.point.real:
            self.divisors.append(gap)
        return one - two + (gap - one[ORIGIN] + two[ORIGIN])

    def _about(self, point: Point) -> Expansions:
        point = self._far if point.infinite else point
        if point not in self._expansions:
            # After an inverse, z = 0 may belong to u = ∞. Such a root needs no symbol.
            is_rational_zero = point.s == 0 and point.symbol is None and point is not self._far
            is_infinite = is_rational_zero and descended(self.chain, sp.S.Zero) == (0, sp.oo)
            self._expansions[point] = Expansions(self.poles, Point(sp.oo) if is_infinite else point)
        return self._expansions[point]

    def _at_infinity(self, ratio: RationalFunction, order: int) -> Laurent:
        return self._about(self._far)(ratio, order)

    def _taylor(self, ratio: RationalFunction, point: Point, order: int) -> Series:
        """The series in one variable. At a pole of f, long derivatives of z get letters, to keep their powers short."""
        series = self._about(point).regular(ratio, order)
        if ratio is not self.z or (letters := self._derivatives.get(point)) is None:
            return series
        for k in range(1, order + 1):
            if k > len(letters):
                slope = series[k, 0] * math.factorial(k)
                name, value = "z" + "prime" * k if k < 4 else "zd", self.poles.written_out(as_product(slope))
                letters.append(sp.Dummy("z"))
                self.unknowns[letters[-1]] = Unknown(name, value, slope, f"derivative {k} of z(u) there")
            series.terms[k, 0] = self.field(letters[k - 1]) / math.factorial(k)
        return series


def _moved(series: Series, at: Neighbourhood) -> Series:
    """A series in one variable, as one in the variable of the neighbourhood."""
    return at.series({i: value for (i, _), value in series.terms.items()})


def _onto_circle(z: RationalFunction, far: sp.Expr) -> RationalFunction:
    """The Möbius substitution that makes a z of degree 2, with a pole at `far`, read u + middle + residue/u."""
    u = z.field(U)
    first = u if far is sp.oo else 1 / u + far
    z = z.substitute(U, first)
    if z.denominator.degree(U) != 1:
        raise UnsupportedError(
            "a step of this model has eigenvalues without bound, as the inverse at a ratio of 1 has, and the "
            "formulas cannot pass through it; `rmtsym value` (rmtsym.integrate) gives the numbers"
        )
    constant, linear = z.denominator.coefficients(U)
    return first.substitute(U, u * linear / z.numerator.coefficients(U)[-1] - constant / linear)
