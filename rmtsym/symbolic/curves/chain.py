"""The curve of any chain of steps. Its parameter u is the point at which the first matrix's transform is taken.

After an inverse, z = ∞ belongs to a finite u∞. Each potential is then taken less its value there.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import partial

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.exact.functions import PhysicalRoot, Sheet
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.exact.signs import Region
from rmtsym.models.outline import certain, outline_of
from rmtsym.models.steps import Chain, Moebius, Noised, Sampled, Start
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Curve, U, Unknown
from rmtsym.symbolic.curves.expansions import Expansions, Laurent
from rmtsym.symbolic.curves.kurtosis import diagonal_overlap
from rmtsym.symbolic.curves.stages import G2, G, Stage, Weighted, stage_after
from rmtsym.symbolic.residues.points import Neighbourhood, Point

_WORTH_A_LETTER = 8


class ChainCurve(Curve):
    """If z is of degree 2, u is changed so that z = u + middle + residue/u, and the curve is `one_interval`."""

    is_composed, transform_letter = True, "u"
    averages: SpectrumIntegrals

    def __init__(self, chain: Chain, kappa: int | sp.Expr, field: Field, domain: sp.Basic = sp.true) -> None:
        super().__init__(kappa, field)
        self.chain, self.start, outline = chain, chain[0], outline_of(chain)
        assert isinstance(self.start, Start)
        self.nonnegative = Region(domain).simplify(certain(outline.nonnegative)) == sp.true
        self.invertible, self.averages = outline.invertible, SpectrumIntegrals(self.start.spectrum, field)
        self.linear = [step.kurtosis for step in chain if hasattr(step, "kurtosis")]
        self.one_interval, self._expansions = False, dict[Point, Expansions]()
        self._derivatives: dict[Point, list[sp.Dummy]] = {}
        self._walk(field(U))
        if self.averages.only_value is not None and not self.unknowns and _degree(self.stages[-1].z) == 2:
            self._onto_circle()
        self._far = Point(sp.oo) if self.far is sp.oo else Point(self.far, u=field(self.far))
        self.slope = self._at_infinity(self.stages[-1].z, 0).leading
        # The parameter in which z(u) is close to u far away.
        self.outward = self.slope * U if self.far is sp.oo else self.slope / (field(U) - self.far)
        self.spikes = [self._parameter(field(spike)) for spike in self.start.spikes] + self._atoms()
        for index, (spike, count) in enumerate(Counter(self.start.spikes).items()):
            self.shifts[f"spike {index}"] = partial(self._shift, field(spike), count)

    def _walk(self, u: RationalFunction) -> None:
        """Set the stages, for the first matrix's own parameter u, and `far`, its value at z = ∞."""
        only = self.averages.only_value
        self.stages = [Stage(u, self.field(G) if only is None else 1 / (u - only))]
        level, self.far = self._descended(sp.oo)
        for index, step in enumerate(self.chain[1:], 1):
            stage = stage_after(step, *self.stages[-1][:2], self.kappa)
            self.stages.append(self._anchored(stage, index) if index == level else stage)

    def _descended(self, s: sp.Expr) -> tuple[int, sp.Expr]:
        """How far down the chain the preimage of s is known without solving an equation, and its value there."""
        for level in range(len(self.chain) - 1, 0, -1):
            if isinstance(step := self.chain[level], Moebius):
                s = step.preimage(s)
            elif s is not sp.oo and not (s == 0 and isinstance(step, Sampled)):
                return level, s
        return 0, s

    def _anchored(self, stage: Stage, level: int) -> Stage:
        """Find the u∞ at which this stage has the value `far`, and write the stage so that it plainly does."""
        s, only = self.far, self.averages.only_value
        if only is not None:
            equation = (stage.z - s).numerator
            factors = [f for f, _ in equation.factors()[1] if f.has(U) and f.substitute(U, only)]
            if len(factors) == 1 and factors[0].degree(U) == 1:
                constant, linear = factors[0].coefficients(U)
                self.far = (-constant / linear).expression()
                return stage
        self.far, inner = sp.Dummy("u"), ChainCurve(self.chain[: level + 1], self.kappa, Field())
        there = stage.z.mapped(lambda g: self.far if g == U else self._transform_at(self.far) if g == G else g)
        self.unknowns[self.far] = Unknown("uinf", inner.first_root(s), (s, there), "the physical root at z = oo")
        return stage._replace(z=stage.z - there + s)

    def _transform_at(self, u: sp.Expr) -> RationalFunction:
        return self.averages(lambda t: Series(self.field, ORIGIN, {ORIGIN: 1 / (self.field(u) - t)}))[ORIGIN]

    def _onto_circle(self) -> None:
        u, z = self.field(U), self.stages[-1].z
        first = u if self.far is sp.oo else 1 / u + self.far
        z = z.substitute(U, first)
        if z.denominator.degree(U) != 1:
            raise UnsupportedError(
                "a step of this model has eigenvalues without bound, as the inverse at a ratio of 1 has, and the "
                "formulas cannot pass through it; `rmtsym value` (rmtsym.integrate) gives the numbers"
            )
        constant, linear = z.denominator.coefficients(U)
        first = first.substitute(U, u * linear / z.numerator.coefficients(U)[-1] - constant / linear)
        self.stages = [self.stages[0]._replace(z=first, g=self.stages[0].g.substitute(U, first))]
        for step in self.chain[1:]:
            self.stages.append(stage_after(step, *self.stages[-1][:2], self.kappa))
        self.one_interval, self.far = True, sp.oo

    def _parameter(self, first: RationalFunction | None) -> RationalFunction:
        """The u at which the first matrix's own parameter has that value, or is infinite."""
        moebius = self.stages[0].z
        coefficients = (moebius.denominator if first is None else (moebius - first).numerator).coefficients(U)
        if len(coefficients) < 2:
            raise DomainError("a spike lands where an inverse or map is infinite; move it")
        return -coefficients[0] / coefficients[1]

    def _atoms(self) -> list[RationalFunction]:
        """On a circle, the poles of g·dz. Like a spike, each is an atom if it lies outside."""
        z, g = self.stages[-1][:2]
        factors = (g * z.derivative(U)).denominator.factors()[1] if self.one_interval else []
        poles = (factor.coefficients(U) for factor, _ in factors if factor.has(U))
        return [-constant / linear for constant, linear in poles if constant]

    def leave_out_atom(self, mass: sp.Expr) -> None:
        if not self.one_interval and any(isinstance(step, Noised) for step in self.chain):
            raise UnsupportedError("for this model only `rmtsym value` (rmtsym.integrate) treats the atom at 0 apart")
        super().leave_out_atom(mass)
        count, z = len(self.start.spikes), self.stages[-1].z  # type: ignore[union-attr]
        self.spikes[count:] = [pole for pole in self.spikes[count:] if z.numerator.substitute(U, pole)]

    def leave_out_zero_spikes(self) -> None:
        assert isinstance(self.start, Start)
        spikes, zero = self.start.spikes, self._parameter(self.field(0))
        others = Start(self.start.spectrum, tuple(spike for spike in spikes if spike != 0))
        self.invertible = outline_of((others, *self.chain[1:])).invertible
        self.spikes = [spike for spike in self.spikes if spike != zero]
        # Each no longer adds log z, the potential of an eigenvalue at 0.
        logs = [(self.field(1), self.stages[0].z), (self.field(-1), self.stages[-1].z)]
        name = f"spike {list(Counter(spikes)).index(0)}"
        self.shifts[name] = lambda at: self._with_first_logarithm(logs, -1, at) * spikes.count(0)

    def root_at_zero(self) -> RationalFunction | None:
        if self.left_out:
            return None
        level, first = self._descended(sp.S.Zero)
        if level or (first is sp.oo and not self.one_interval):
            # `_about` knows where the point is, and the engine needs no more than some number.
            return None if level else self.field(0)
        return self._parameter(None if first is sp.oo else self.field(first))

    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        inward = (self.field(U) / self.slope if self.far is sp.oo else self.slope / U + self.far).expression()
        sign, guards = self.field(1), []
        for step, before, stage in reversed(list(zip(self.chain[1:], self.stages, self.stages[1:], strict=False))):
            if isinstance(step, Moebius):
                sign *= step.determinant
            else:
                guards += [part * sign for part in (before.z, *stage.rising)]
        # The first step's ω rises with the outward parameter, which `PhysicalRoot` looks at anyway.
        parts = (
            part
            for part in (self.stages[-1].z, *guards)
            if part is self.stages[-1].z or part.has(G) or _degree(part) > 1
        )
        inward = self.with_integrals(inward)
        z, *written = (self.with_integrals(self._explicit(part)).xreplace({U: inward}) for part in parts)
        curve = self.written_out(Sheet(z, *dict.fromkeys(written)))
        return self.written_out(Sheet(inward)) if self.far in self.unknowns else inward, sp.Lambda(U, curve)

    def first_root(self, s: sp.Expr) -> sp.Expr:
        """The first matrix's own parameter at the physical root."""
        inward, curve = self.outward_curve()
        # It comes to stand inside another curve, so its variable is another.
        own = curve.xreplace({U: sp.Dummy("w", dummy_index=len(self.chain))})
        return self.stages[0].z.expression().xreplace({U: inward}).xreplace({U: PhysicalRoot(s, own)})

    def _explicit(self, ratio: RationalFunction) -> sp.Expr:
        return _factored(ratio.mapped(lambda g: self._transform_at(U) if g == G else g))

    def equation_at(self, point: Point) -> tuple[sp.Expr, RationalFunction]:
        return point.s, self._about(point).regular(self.stages[-1].z, 0)[ORIGIN]

    def parameter_at(self, point: Point) -> RationalFunction | None:
        return super().parameter_at(self._about(point).point)

    def tail(self, at: Neighbourhood) -> Series:
        z, order = self.stages[-1].z, at.order
        if order and at.point.atom is not None and not self.one_interval and order * _slope(z).size > _WORTH_A_LETTER:
            self._derivatives.setdefault(at.point, [])
            atoms = getattr(self.averages.spectrum, "atoms", ()) if order > 1 else ()
            self._about(at.point).atoms = atoms if len(atoms) <= 3 and not sp.Tuple(*atoms).free_symbols else ()
        if not at.point.infinite:
            return _moved(self._taylor(z, at.point, order), at) - (at.step + at.point.u) * self.slope
        unit = self._at_infinity(z, order + 1).unit
        return _moved(Series(self.field, (order, 0), {(i - 1, 0): v for (i, _), v in unit.terms.items() if i}), at)

    def center(self, at: Neighbourhood) -> Series:
        rational = sum((self.field(stage.rational) for stage in self.stages), self.field(0))
        logs = [pair for stage in self.stages for pair in stage.logs]
        logs += [(-self.left_out, self.stages[-1].z)] * bool(self.left_out)
        return self._with_first_logarithm(logs, 1, at) + self._vanishing(rational, at)

    def _shift(self, spike: RationalFunction, count: int, at: Neighbourhood) -> Series:
        return self._with_first_logarithm([(self.field(1), self.stages[0].z - spike)], -1, at) * count

    def bulk_mean(self, at: Neighbourhood) -> Series:
        total, jacobian = at.step * 0, self.field(1)
        for step, before, stage in zip(self.chain[1:], self.stages, self.stages[1:], strict=False):
            if not isinstance(step, Moebius) and self.kappa != 1:
                jacobian *= _slope(stage.z) / _slope(before.z)
            for weight, phi in (pair for pair in stage.kurtosis if pair[0]):
                total -= self._vanishing(phi * phi, at) * weight / 2
        if self.one_interval:
            total += self._logarithms([(self.field(1), jacobian)], at, positive=True) * (self.kappa - 1) / 2
        else:
            unit = self._about(at.point)(jacobian, at.order).unit / self._at_infinity(jacobian, 0).leading
            total += at.log_positive(_moved(unit, at)) * (self.kappa - 1) / 2
        far = self._site(at, self._far)
        return total - (self._by_eigenvectors(at, at) - self._by_eigenvectors(far, far)[ORIGIN]) / 2

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        z, u = self.stages[-1].z, self.outward
        total = at.step * 0
        if self.kappa:
            total = self._logarithm_of_pair(self._difference(z, at, other) / self._difference(u, at, other), at, other)
        for weight, phi in (pair for stage in self.stages for pair in stage.kurtosis if pair[0]):
            total += self._vanishing(phi, at) * self._vanishing(phi, other) * weight
        sites = [[(1, site), (-1, self._site(site, self._far, fixed=True))] for site in (at, other)]
        return sum((self._by_eigenvectors(a, b) * (i * j) for i, a in sites[0] for j, b in sites[1]), total)

    def _logarithm_of_pair(self, quotient: Series, at: Neighbourhood, other: Neighbourhood) -> Series:
        """Where one variable is ∞ the potential is 0, so it has no terms in the other alone."""
        if not (at.point.infinite or other.point.infinite):
            return at.log_positive(quotient) * -self.kappa
        terms = quotient.log(lambda _: self.field(0)).terms.items()
        kept = {(i, j): v for (i, j), v in terms if (i or not at.point.infinite) and (j or not other.point.infinite)}
        return Series(self.field, quotient.orders, kept) * -self.kappa

    def _difference(self, ratio: RationalFunction, at: Neighbourhood, other: Neighbourhood) -> Series:
        """ratio(u) − ratio(v), over ε − δ at one point. A pole is taken by the reciprocal."""
        orders, sites = at.step.orders, (at, other)
        if at.point is other.point:
            series = self._taylor(1 / ratio if at.point.infinite else ratio, at.point, sum(orders) + 1)
            terms = {(i, j): series[i + j + 1, 0] for i in range(orders[0] + 1) for j in range(orders[1] + 1)}
            return Series(self.field, orders, terms)
        one, two = (self._series(1 / ratio if site.point.infinite else ratio, site) for site in sites)
        if at.point.infinite or other.point.infinite:
            far = at if at.point.infinite else other
            return (1 - one * two) * _moved(self._at_infinity(ratio, far.order).unit, far)
        if ratio is not self.outward and not self.one_interval and not any(site.point.s.is_Dummy for site in sites):
            # That z(u) = s is shorter to say than to write out.
            gap = self.field(at.point.s) - other.point.s
            self.apart += [gap] * bool(at.point.real and other.point.real)
            return one - two + (gap - one[ORIGIN] + two[ORIGIN])
        return one - two

    def _by_eigenvectors(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        step = self.chain[1]
        if not isinstance(step, Sampled) or step.root == "rotated":
            return at.step * 0
        one, two = (self._site(site, self._about(site.point).point, fixed=not site.step.terms) for site in (at, other))
        return diagonal_overlap(self.averages, step.root, one, two) * (step.kurtosis * step.ratio)

    def _site(self, like: Neighbourhood, point: Point, fixed: bool = False) -> Neighbourhood:
        """About a value of u, in the same variable as another. If `fixed`, only the constant terms are left."""
        site = Neighbourhood(self.field, like.region, point, self.origin, like.axis, like.step.orders)
        site.step = site.step * (not fixed)
        return site

    def _about(self, point: Point) -> Expansions:
        point = self._far if point.infinite else point
        if point not in self._expansions:
            is_pole = (
                point.s == 0 and not (self.one_interval or self.left_out) and self._descended(sp.S.Zero) == (0, sp.oo)
            )
            self._expansions[point] = Expansions(
                self.averages, Point(sp.oo) if is_pole and point is not self._far else point
            )
        return self._expansions[point]

    def _at_infinity(self, ratio: RationalFunction, order: int) -> Laurent:
        return self._about(self._far)(ratio, order)

    def _taylor(self, ratio: RationalFunction, point: Point, order: int) -> Series:
        """At a pole of f, long derivatives of z get letters, or their powers would be multiplied out."""
        series = self._about(point).regular(ratio, order)
        letters = self._derivatives.get(point) if ratio is self.stages[-1].z else None
        for k in range(1, order + 1) if letters is not None else ():
            assert letters is not None
            if k > len(letters):
                derivative = series[k, 0] * math.factorial(k)
                name, value = "z" + "prime" * k if k < 4 else "zd", self.with_integrals(_factored(derivative))
                letters.append(sp.Dummy("z"))
                self.unknowns[letters[-1]] = Unknown(name, value, derivative, f"derivative {k} of z(u) there")
            series.terms[k, 0] = self.field(letters[k - 1]) / math.factorial(k)
        return series

    def _series(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        return _moved(self._taylor(ratio, at.point, at.order), at)

    def _vanishing(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        """Less its value at z = ∞."""
        return self._series(ratio, at) - self._about(self._far).regular(ratio, 0)[ORIGIN]

    def _with_first_logarithm(self, logs: Weighted, weight: int, at: Neighbourhood) -> Series:
        """The logarithms, and `weight` times ∫ log(u − t) dH."""
        first, only = self.stages[0].z, self.averages.only_value
        if only is not None:
            return self._logarithms([*logs, (self.field(weight), first - only)], at)
        return self._logarithms(logs, at) + self.averages(lambda t: self._logarithm(first - t, at)) * weight

    def _logarithms(self, logs: Weighted, at: Neighbourhood, positive: bool = False) -> Series:
        """By irreducible factors, so that those which only a stage in between has cancel."""
        factors: list[list[RationalFunction]] = []
        for weight, argument in logs:
            for factor, power in (pair for pair in argument.factors()[1] if pair[0].has(U, G)):
                # On a circle, 1 − pole/u keeps to one branch of the logarithm.
                degree = factor.degree(U) * (self.one_interval and factor != self.field(U))
                for part, times in ((factor / U**degree, power), (self.field(U), degree * power)):
                    entry = next((entry for entry in factors if entry[0] == part), None)
                    if entry is None:
                        factors.append(entry := [part, self.field(0)])
                    entry[1] += weight * times
        groups: list[list[RationalFunction]] = []
        for factor, weight in (entry for entry in factors if entry[1]):
            group = next((g for g in groups if not self.one_interval and weight in (g[1], -g[1])), None)
            if group is None:
                groups.append([factor, weight])
            else:
                group[0] *= factor if weight == group[1] else 1 / factor
        return sum((self._logarithm(factor, at, positive) * weight for factor, weight in groups), at.step * 0)

    def _logarithm(self, ratio: RationalFunction, at: Neighbourhood, positive: bool = False) -> Series:
        """Of the multiple that is like a power of z far away. The powers of ε in a potential cancel, or make log z."""
        far, (valuation, unit) = self._at_infinity(ratio, 0), self._about(at.point)(ratio, at.order)
        if at.point.infinite:
            return _moved(unit, at).log(lambda _: self.field(-valuation))
        series = _moved(unit / (far.leading * self.slope**far.valuation), at)
        if positive:
            return at.log_positive(series)
        return at.log_signed(series, at.point.side ** (far.valuation % 2) * (not valuation and self._keeps_signs(at)))

    def _keeps_signs(self, at: Neighbourhood) -> bool:
        """Whether no factor changes its sign on the way from z = ∞, as one might where a stage passes through ∞."""
        maps = [step for step in self.chain if isinstance(step, Moebius) and not step.is_affine]
        products = all(isinstance(s, Sampled) or (isinstance(s, Moebius) and s.is_monomial) for s in self.chain[1:])
        negative = self.nonnegative and at.point.outside and at.region.sign(at.point.s) == -1
        return at.point.outside and (self.one_interval or not maps or (products and negative))


def _factored(ratio: RationalFunction) -> sp.Expr:
    content, factors = ratio.factors()
    return content * sp.Mul(*(factor.expression() ** power for factor, power in factors))


def _slope(ratio: RationalFunction) -> RationalFunction:
    return ratio.derivative(U) - ratio.derivative(G) * G2


def _degree(ratio: RationalFunction) -> int:
    return max(ratio.degree(U), ratio.denominator.degree(U))


def _moved(series: Series, at: Neighbourhood) -> Series:
    """A series in one variable, in that of the neighbourhood."""
    return at.series({i: value for (i, _), value in series.terms.items()})
