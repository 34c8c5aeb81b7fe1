"""The conditions on the parameters under which f is analytic on the whole limiting spectrum."""

from collections.abc import Iterable, Iterator
from itertools import combinations

import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError
from rmtsym.exact.functions import re
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.outline import UNDECIDED
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.residues.physical import physical_roots, positive_at
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.residues.roots import may_be_complex, points_of
from rmtsym.symbolic.residues.terms import Terms, factors_in_x, is_rational, is_whole, linear_parts, outside_class

# Stands for "f is analytic on the support" where no inequality says so.
ANALYTIC = UNDECIDED
# Analytic at every real argument.
_SMOOTH = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.atan, sp.asinh, sp.erf, sp.erfc, sp.erfi)


def conditions_of(singular: Iterable[Terms | sp.Basic], curve: Curve, region: Region) -> sp.Basic:
    """Where each f is analytic on the spectrum, and each plain condition holds. What `region` settles is left out."""
    conditions = _Conditions(curve, region)
    return sp.And(*(sp.And(*conditions.of(item)) if isinstance(item, Terms) else item for item in singular))


class _Conditions:
    def __init__(self, curve: Curve, region: Region) -> None:
        self.curve, self.region, self.roots = curve, region, physical_roots(curve, region)

    def of(self, terms: Terms) -> Iterator[sp.Basic]:
        """Where f is analytic on the spectrum and keeps the pattern of singularities that the formulas assume."""
        poles = [factor for factor, _ in factors_in_x(terms.rational.denominator)]
        arguments = [argument for _, argument in (*terms.logs, *terms.arctangents)]
        singular = poles + [factor for _, argument in terms.logs for factor, _ in factors_in_x(argument)]
        singular += [factor for _, argument in terms.arctangents for factor, _ in factors_in_x(argument.denominator)]
        count = sum(factor.degree(X) * power for factor, power in factors_in_x(terms.rational.denominator))
        count += sum(factor.degree(X) for factor in singular[len(poles) :])
        count += sum(2 * max(a.numerator.degree(X), a.denominator.degree(X)) for _, a in terms.arctangents)
        if count > limits.SINGULARITIES:
            raise InputError(
                f"f has {count} poles and logarithmic points, counted with multiplicity; the limit on this degree is "
                f"{limits.SINGULARITIES}. Numbers are still to be had from `rmtsym value` (rmtsym.integrate)"
            )
        for ratio in (terms.rational, *arguments, *(weight for weight, _ in (*terms.logs, *terms.arctangents))):
            yield from (nonzero(factor) for factor, _ in ratio.denominator.factors()[1] if not factor.has(X))
        for factor in singular:
            yield nonzero(factor.coefficients(X)[-1])
            yield self._no_root_on_spectrum(factor)
        # Partial fractions change their form where two poles meet.
        yield from (nonzero(one.resultant(other, X)) for one, other in combinations(poles, 2))
        yield from (nonzero(pole.resultant(pole.derivative(X), X)) for pole in poles if pole.degree(X) > 1)
        yield from (self._positive_on_spectrum(argument) for _, argument in terms.logs)
        for _, argument in terms.arctangents:
            yield from self._of_arctangent(argument)

    def _of_arctangent(self, argument: RationalFunction) -> Iterator[sp.Basic]:
        top, bottom = argument.numerator, argument.denominator
        if top.degree(X) > bottom.degree(X):
            yield nonzero(top.coefficients(X)[-1])
        yield nonzero(top.resultant(bottom, X) if top.degree(X) and bottom.degree(X) else top.coefficients(X)[-1])
        # atan jumps by π at a pole, so one constant serves only if no pole lies between parts of the spectrum.
        for factor, _ in factors_in_x(bottom):
            if not self._no_root_in_range(factor):
                if (condition := self.roots.not_in_a_gap(factor)) is None:
                    raise outside_class(sp.atan(argument.expression()), "it may jump between parts of the spectrum")
                yield condition

    def _no_root_on_spectrum(self, factor: RationalFunction) -> sp.Basic:
        """The condition for an irreducible polynomial in x to have no root on the spectrum."""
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

    def _positive_on_spectrum(self, argument: RationalFunction) -> sp.Basic:
        """The condition for a rational function of x, with no root or pole on the spectrum, to be positive on it."""
        if self.curve.nonnegative and all(self._no_root_in_range(factor) for factor, _ in factors_in_x(argument)):
            return positive_at(argument, self.curve.field(1))
        return self.roots.positive_on_spectrum(argument)

    def _off_spectrum(self, s: sp.Expr, maybe_complex: bool = False) -> sp.Basic:
        if self.curve.nonnegative and not maybe_complex and self.region.sign(s) in (-1, 0):
            return self.curve.invertible if s == 0 else sp.true
        return self.roots.off_spectrum(re(s) if maybe_complex and not isinstance(s, re) else s)

    def _no_root_in_range(self, factor: RationalFunction) -> bool:
        """Whether the polynomial is proved to have no positive root, or no real one if the spectrum has both signs."""

        def harmless(point: Point) -> bool:
            if point.real and self.curve.nonnegative:
                return self.region.sign(point.s, weak=True) in (-1, 0)
            return point.real is False

        return all(map(harmless, points_of(factor, self.region))) or self._keeps_its_sign(factor)

    def _keeps_its_sign(self, factor: RationalFunction) -> bool:
        x = sp.Dummy()
        self.region.confine(x, sp.Interval(0 if self.curve.nonnegative else -sp.oo, sp.oo))
        return bool(self.region.sign(factor.expression().xreplace({X: x})))


def nonzero(ratio: RationalFunction) -> sp.Basic:
    if may_be_complex(ratio):
        return sp.Ne(ratio.expression(), 0)
    return sp.And(*(sp.Ne(factor.expression(), 0) for factor, _ in ratio.factors()[1])) if ratio else sp.false


def stand_ins(terms: Terms, field: Field) -> Iterator[Terms | sp.Basic]:
    """Functions of the residue class with the same singularities as `terms.rest`, and conditions where none has."""
    for rational, special in terms.rest:
        for factor in terms.removable:
            while (rational * factor).denominator != rational.denominator:
                rational *= factor
        yield Terms(rational)
        for node in sp.preorder_traversal(special):
            yield from _of_node(node, terms, field) if node.has(X) else ()


def _of_node(node: sp.Expr, terms: Terms, field: Field) -> Iterator[Terms | sp.Basic]:
    one = field(1)
    if node.func is sp.atan and is_rational(node.args[0]):
        yield Terms(field(0), arctangents=[(one, field(node.args[0]))])
    elif node.is_Pow and node.exp.is_Integer:
        if node.exp < 0 and not is_rational(node.base):
            yield _positive(node.base)
        elif node.exp < 0 and any(factor not in terms.removable for factor, _ in factors_in_x(field(node.base))):
            yield Terms(1 / field(node.base))
    elif node.is_Pow and is_whole(node.exp):
        yield sp.And(node.exp >= 1, *(sp.Eq(symbol, sp.floor(symbol)) for symbol in node.exp.free_symbols))
        yield sp.Ne((linear_parts(node.base) or [1])[0], 0)
    elif node.is_Pow or node.func is sp.log:
        base = node.args[0]
        if not base.has(X):
            yield base > 0
        else:
            yield Terms(field(0), logs=[(one, field(base))]) if is_rational(base) else _positive(base)
    elif isinstance(node, sp.Function) and not isinstance(node, _SMOOTH):
        yield ANALYTIC


def _positive(expression: sp.Expr) -> sp.Basic:
    real = {symbol: sp.Dummy(real=True) for symbol in expression.free_symbols}
    return sp.true if expression.xreplace(real).is_positive else ANALYTIC
