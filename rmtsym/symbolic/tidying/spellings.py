"""Letters for the roots of a z that is explicit in them: on one interval, or by Silverstein's equation."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.models.spectrum import T
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.stages import degree
from rmtsym.symbolic.residues.fractions import partial_fractions
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import product, substituted
from rmtsym.symbolic.tidying.names import RootNames, Spelling
from rmtsym.symbolic.tidying.roots import Alphabet, Root

_ORDINALS = ("", "second ", "third ", "fourth ", "fifth ")


def names_of(functionals: Functionals, tidier: Tidier, alphabet: Alphabet, in_pairs: bool, whose: str) -> RootNames:
    curve = functionals.curve
    kind = _InRadicals if curve.interval else _ByTransform if curve.notation.transform else RootNames
    return kind(functionals, tidier, alphabet, in_pairs, whose)


class _Explicit(RootNames, ABC):
    @abstractmethod
    def _equation(self, s: sp.Expr, u: RationalFunction, w: sp.Dummy) -> sp.Expr:
        """What is 0 where z(u(w)) = s."""

    def _define(
        self, symbol: sp.Dummy, point: Point, m: RationalFunction, u: RationalFunction, w: sp.Dummy, what: str | None
    ) -> Spelling:
        s, value = substituted(point.s, self.singularities), self._value(m, point)
        definition = value
        if point.symbol not in self.functionals.radicals:
            definition = sp.Eq(s, self.equation_in(symbol, u.substitute(w, symbol).expression()), evaluate=False)
        description = f"the physical root for s = {s}{self.whose}"
        meaning = (f"{what or 'the physical root'} at ", s, self.whose)
        self.roots[symbol] = Root(symbol, w, self._equation(s, u, w), value, description, definition, meaning)
        return {}

    def _value(self, m: RationalFunction, point: Point) -> sp.Expr:
        """m at the physical root."""
        return substituted(self.tidier.factored(m.substitute(U, point.u)), {point.symbol: point.value})


class _InRadicals(_Explicit):
    """On one interval, each letter solves a quadratic equation."""

    def spellings(self) -> list[Spelling]:
        curve = self.curve
        if self.in_pairs or curve.notation.letter == "m":
            return [self.plain]
        m = -curve.center(curve.generic(U, 0, (1, 0)))[1, 0] / curve.z_prime
        if degree(m) > 1:
            return [self.plain]
        what = "the Stieltjes transform" + (", less the term of the atom at 0," if curve.left_out else "")
        in_m = self._spelling("m", m, what)
        return [in_m, self.plain] if curve.notation.transform else [in_m]

    def equation_in(self, m: sp.Expr, u: sp.Expr) -> sp.Expr:
        polynomial, poles = partial_fractions(self.curve.z.substitute(U, u), m)
        parts = [w * self.field(m) ** k for k, w in enumerate(polynomial)]
        parts += [w / (m - pole) ** k for pole, weights in poles for k, w in enumerate(weights, 1)]
        together = self.tidier.factored(sum(parts, self.field(0)))
        return min(sp.Add(*map(self.tidier.factored, parts)), together, key=sp.count_ops)

    def _equation(self, s: sp.Expr, u: RationalFunction, w: sp.Dummy) -> sp.Expr:
        coefficients = (self.curve.z.substitute(U, u) - s).numerator.coefficients(w)
        scale = (self.region.sign(coefficients[-1].expression()) or 1) / abs(coefficients[0].factors()[0])
        return sp.Add(*(product([self.tidier.factored(k * scale), w**j]) for j, k in enumerate(coefficients)))

    def _value(self, m: RationalFunction, point: Point, other: bool = False) -> sp.Expr:
        """m at the physical root, or at the `other` one."""
        if radical := self.functionals.radicals.get(point.symbol):
            ratio = m.substitute(U, self.curve.origin + radical.root)
            written = self.tidier.factored(self.functionals.rationalised(ratio) or ratio)
            return substituted(written, {radical.symbol: -radical.value if other else radical.value})
        assert self.curve.interval
        v = self.curve.interval.sigma.expression() / point.value if other else point.value
        return super()._value(m, replace(point, value=v))

    def _define(
        self, symbol: sp.Dummy, point: Point, m: RationalFunction, u: RationalFunction, w: sp.Dummy, what: str | None
    ) -> Spelling:
        """In pairs the other root is named too, and the two are printed with their one equation."""
        super()._define(symbol, point, m, u, w, what)
        if not self.in_pairs:
            return {}
        root = self.roots[symbol] = replace(self.roots[symbol], definition=None)
        suffix = str(self.points.index(point) + 1) if len(self.points) > 1 else ""
        other = self.partners[point] = self.alphabet.new(self.curve.notation.pair[1] + suffix)
        description = root.description.replace("physical", "other")
        self.roots[other] = Root(other, root.variable, root.equation, self._value(m, point, other=True), description)
        radical = self.functionals.radicals.get(point.symbol)
        linear = radical and self.functionals.rationalised(m.substitute(U, self.curve.origin + radical.root))
        if not radical or not linear:
            return {}
        # The two roots are α ± β·R, which gives the square root a name too.
        gap = self.tidier.factored(1 / (2 * linear.coefficients(radical.symbol)[1]))
        return {radical.symbol: product([gap, symbol - other])}


class _ByTransform(_Explicit):
    """The letter is m = −1/u, which solves Silverstein's equation. Its derivatives can stand for integrals."""

    def spellings(self) -> list[Spelling]:
        in_integrals = self.with_integrals()
        in_derivatives = dict(in_integrals)
        for symbol, integrand in list(self.curve.averages.integrands.items()):
            if symbol in in_integrals and (found := self._by_derivatives(self.field(integrand))) is not None:
                in_derivatives[symbol] = found
        return [in_integrals, in_derivatives]

    def equation_in(self, m: sp.Expr, u: sp.Expr) -> sp.Expr:
        t = self.curve.averages.variable
        term = self.tidier.factored(t * u / (u - t) * self.curve.notation.ratio)
        weight, inner = term.as_independent(T, as_Add=False)
        return u + weight * self.integral(inner)

    def _equation(self, s: sp.Expr, u: RationalFunction, w: sp.Dummy) -> sp.Expr:
        return self.curve.written_out(self.curve.z.expression()).xreplace({U: u.expression()}) - s

    @cached_property
    def _jets(self) -> dict[Point, list[sp.Dummy]]:
        return {point: [letter] for point, letter in self.letters.items()}

    def _by_derivatives(self, integrand: RationalFunction) -> sp.Expr | None:
        """∫ (u − t)⁻ᵏ dH follows from the first k − 1 derivatives of z(u), and so from those of the transform."""
        stretch, points = self.curve.averages.stretch, [p for p in self.points if integrand.has(p.symbol)]
        if integrand.has(sp.log, *(mirror.symbol for mirror in self._mirrors)):
            return None
        polynomial, poles = partial_fractions(integrand, T)
        by_pole = [next((p for p in points if p.u == pole * stretch), None) for pole, _ in poles]
        gaps = [one.s - other.s for one in points for other in points if one is not other]
        if len(polynomial) > 1 or None in by_pole or not all(map(self.region.never_zero, gaps)):
            return None
        if any(len(weights) > len(_ORDINALS) + 1 for _, weights in poles):
            return None
        total = sum(polynomial, self.field(0)).mapped(lambda g: substituted(g, self.plain))
        for point, (_, weights) in zip(filter(None, by_pole), poles, strict=True):
            for k, (weight, moment) in enumerate(zip(weights, self._resolvents(point, len(weights)), strict=True), 1):
                total += weight.mapped(lambda g: substituted(g, self.plain)) * (-stretch) ** k * moment
        return total.expression()

    def _resolvents(self, point: Point, count: int) -> list[RationalFunction]:
        """∫ (u − t)⁻ᵏ dH for k from 1 to `count`."""
        z, jet = sp.Dummy("z"), self._jet(point, count - 1)
        u = -1 / self.field(jet[0])

        def slope(ratio: RationalFunction) -> RationalFunction:
            return sum((ratio.derivative(m) * jet[k + 1] for k, m in enumerate(jet[:-1])), ratio.derivative(z))

        moments = [((z - u) / self.curve.notation.ratio + u) / u**2]
        for k in range(1, count):
            moments.append(-slope(moments[-1]) / (slope(u) * k))
        return [moment.substitute(z, substituted(point.s, self.singularities)) for moment in moments]

    def _jet(self, point: Point, order: int) -> list[sp.Dummy]:
        """Letters for the transform and its derivatives in z."""
        jet = self._jets[point]
        for k in range(len(jet), order + 1):
            jet.append(self.alphabet.new(self.stem + "prime" * k + jet[0].name.removeprefix(self.stem)))
            if point.real:
                self.region.confine(jet[k], sp.Interval.open(0 if k == 1 else -sp.oo, sp.oo))
            site = self.curve.around(point, k + 1)
            z = self.curve.tail(site) + site.step
            taylor = [sp.Dummy() for _ in range(k + 2)]
            m = -1 / self.field(U)
            for _ in range(k):
                shifted = (m.derivative(taylor[j]) * taylor[j + 1] for j in range(1, k + 1))
                m = sum(shifted, m.derivative(U)) / taylor[1]
            slopes = {taylor[j]: (z[j, 0] * math.factorial(j)).expression() for j in range(1, k + 1)}
            written = substituted(self.tidier.factored(m), slopes | {U: point.u.expression()})
            value = substituted(self.curve.written_out(written), {point.symbol: point.value})
            definition = substituted(written, self.with_integrals()) if k == 1 else None
            self.name(jet[k], value, definition, f"the {_ORDINALS[k - 1]}derivative of ", jet[0], " there")
        return jet[: order + 1]
