"""Each f as a linear functional on potentials: the residues of f(z(u))·P′(u) outside the contour."""

from dataclasses import dataclass

import sympy as sp

from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import re
from rmtsym.exact.rational import RationalFunction, horner
from rmtsym.exact.series import Series
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.residues.physical import physical_roots
from rmtsym.symbolic.residues.points import Point, log_modulus
from rmtsym.symbolic.residues.roots import conjugate_pairs, points_of
from rmtsym.symbolic.residues.terms import Terms, factors_in_x


@dataclass
class Functional:
    """P ↦ Σ weights[point][j]·[εʲ]P, over the points. `constant` is the part of f that no point accounts for."""

    weights: dict[Point, list[RationalFunction]]
    constant: RationalFunction


class Functionals:
    """Builds functionals on one curve, sharing the points between statistics."""

    def __init__(self, curve: Curve, region: Region, real_valued: bool) -> None:
        self.curve, self.region, self.field = curve, region, curve.field
        self.real_valued = real_valued
        self.infinity = Point(sp.oo)
        self.points: list[Point] = []
        self.roots = physical_roots(curve, region)
        self.radicals = self.roots.radicals
        self._by_factor: dict[sp.Expr, list[Point]] = {}
        self._sides: dict[sp.Expr, int] = {}

    def note_logarithms(self, terms: Terms) -> None:
        """If a logarithm's argument changes sign at one point only, the whole spectrum is on one side of it."""
        for _, argument in terms.logs:
            odd = [factor for factor, power in factors_in_x(argument) if power % 2]
            if len(odd) == 1 and odd[0].degree(X) == 1:
                top, bottom = (part.coefficients(X)[-1] for part in (argument.numerator, argument.denominator))
                self._sides[odd[0].expression()] = -(self.region.sign((top / bottom).expression()) or 0)

    def of(self, terms: Terms) -> Functional:
        functional = Functional({}, self.field(0))
        self._add_infinity(functional, terms.rational)
        for factor, order in factors_in_x(terms.rational.denominator):
            for point in self.points_of(factor):
                self._add(functional, point, self._pole_weights(terms.rational, factor, order, point))
        for weight, argument in terms.logs:
            self._add_logarithm(functional, weight, argument)
        for weight, argument in terms.arctangents:
            self._add_arctangent(functional, weight, argument)
        functional.weights = {point: weights for point, weights in functional.weights.items() if any(weights)}
        return functional

    def points_of(self, factor: RationalFunction, paired: bool = False) -> list[Point]:
        key = factor.expression()
        if key not in self._by_factor:
            points = (conjugate_pairs if paired else points_of)(factor, self.region)
            self._by_factor[key] = points
            for point in [*points, *(point.mirror for point in points if paired and point.mirror)]:
                if key in self._sides:
                    point.side, point.outside = self._sides[key], True
                self.roots.place(point)
                self.points.append(point)
        return self._by_factor[key]

    def rationalised(self, ratio: RationalFunction) -> RationalFunction | None:
        """The function with no square root below the line; None if that could bring a 0/0."""
        radicals = self.radicals.values()
        for radical in radicals:
            root, square = radical.symbol, radical.square
            (a, b), (c, d) = (part.without_square(root, square) for part in (ratio.numerator, ratio.denominator))
            norm = c * c - d * d * square if d else c
            if not norm:
                return None
            ratio = ((a * c - b * d * square) + (b * c - a * d) * root if d else a + b * root) / norm
        # The norm also vanishes where the other root is singular, which the domain does not rule out.
        safe = [factor for radical in radicals for factor, _ in radical.square.factors()[1]]
        factors = (factor for factor, _ in ratio.denominator.factors()[1] if factor not in safe)
        return ratio if all(self.region.never_zero(factor.expression()) for factor in factors) else None

    def _add(self, functional: Functional, point: Point, weights: list[RationalFunction]) -> None:
        total = functional.weights.setdefault(point, [])
        total += [self.field(0)] * (len(weights) - len(total))
        for order, weight in enumerate(weights):
            total[order] += weight

    def _add_infinity(self, functional: Functional, rational: RationalFunction) -> None:
        top, bottom = rational.numerator.coefficients(X), rational.denominator.coefficients(X)
        order = len(top) - len(bottom)
        if order < 0:
            return
        curve, site = self.curve, self.curve.around(self.infinity, order)
        scaled = (curve.tail(site) + curve.slope * curve.origin) * site.step + curve.slope  # ε·z
        inverse = site.step / scaled
        # The powers are formed apart from the coefficients, which may be long polynomials in f's parameters.
        numerator = site.zero
        for shift, coefficient in enumerate(reversed(top)):
            if coefficient and shift <= order:
                numerator += scaled ** (order - shift) * site.step**shift * coefficient
        laurent = numerator / horner(bottom[::-1], inverse)
        self._add(functional, self.infinity, [laurent[order, 0], *_weights(laurent, order)[1:]])

    def _pole_weights(
        self, rational: RationalFunction, factor: RationalFunction, order: int, point: Point
    ) -> list[RationalFunction]:
        site, s = self.curve.around(point, order), self.field(point.s)
        z = self.curve.tail(site) + site.step * self.curve.slope
        # z − s = ε·quotient, as z takes the value s at the point; likewise factor(z) = (z − s)·cofactor(z).
        quotient = Series(self.field, (order - 1, 0), {(j - 1, 0): z[j, 0] for j in range(1, order + 1)})
        x = Series(self.field, (order - 1, 0), {(j, 0): z[j, 0] for j in range(1, order)}) + s
        cofactor = [horner(factor.coefficients(X)[power:], s) for power in range(1, factor.degree(X) + 1)]
        regular = rational * factor**order
        top, bottom = (horner(part.coefficients(X), x) for part in (regular.numerator, regular.denominator))
        return _weights(top / bottom * (horner(cofactor, x) * quotient) ** -order, order)

    def _add_logarithm(self, functional: Functional, weight: RationalFunction, argument: RationalFunction) -> None:
        leading = argument.numerator.coefficients(X)[-1] / argument.denominator.coefficients(X)[-1]
        functional.constant += weight * log_modulus(leading.expression(), self.region)
        for factor, power in factors_in_x(argument):
            for point in self.points_of(factor):
                self._add(functional, point, [weight * power])

    def _add_arctangent(self, functional: Functional, weight: RationalFunction, argument: RationalFunction) -> None:
        """atan(P/Q) = Σ Im log(s − x) over the roots s of Q + iP, plus a constant found at one point."""
        x = self.roots.inner_point if argument.denominator.degree(X) else self.field(0)
        constant = sp.atan(argument.substitute(X, x).expression())
        polynomial = argument.denominator.expression() + sp.I * argument.numerator.expression()
        for factor, power in _gaussian_factors(polynomial):
            for point in self.points_of(self.field(factor), paired=True) if factor.has(X) else []:
                assert point.mirror is not None
                self._add(functional, point, [weight * power * (-sp.I / 2)])
                self._add(functional, point.mirror, [weight * power * (sp.I / 2)])
                constant -= power * re(-sp.I * sp.log(point.s - x.expression(), evaluate=False))
        functional.constant += weight * _named_angle(constant, argument)


def _gaussian_factors(polynomial: sp.Expr) -> list[tuple[sp.Expr, int]]:
    symbols = {
        node: sp.Dummy()
        for node in polynomial.atoms(sp.Function, sp.NumberSymbol, sp.Pow)
        if not node.is_polynomial() or node.is_number
    }
    back = {symbol: node for node, symbol in symbols.items()}
    return [
        (factor.xreplace(back), power)
        for factor, power in sp.factor_list(polynomial.xreplace(symbols), gaussian=True)[1]
    ]


def _named_angle(angle: sp.Expr, argument: RationalFunction) -> sp.Expr:
    """An arctangent's constant is atan(P/Q) at ∞, modulo π. Write it so, if it is a number."""
    top, bottom = argument.numerator.coefficients(X), argument.denominator.coefficients(X)
    if not angle.is_number:
        return angle
    base = sp.pi / 2 if len(top) > len(bottom) else sp.S.Zero
    if len(top) == len(bottom):
        base = sp.atan((top[-1] / bottom[-1]).expression())
    return base + sp.pi * round(float(evaluate([(angle - base) / sp.pi], {}, 15)[0]))


def _weights(laurent: Series, order: int) -> list[RationalFunction]:
    """The weights of ε^−order·laurent: −Res f·P′ = Σ −j·[ε^−j]f·[εʲ]P."""
    return [laurent[order - j, 0] * -j for j in range(order + 1)]
