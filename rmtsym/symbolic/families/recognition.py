"""Sort the terms of f that lie outside the residue class into families. A new family is one more rule here."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from rmtsym.exact.functions import Integral
from rmtsym.exact.rational import RationalFunction
from rmtsym.formulas.names import X
from rmtsym.symbolic.families.base import Family
from rmtsym.symbolic.families.circle import ANGLE, Circle
from rmtsym.symbolic.families.exponentials import Exponential
from rmtsym.symbolic.families.logarithms import LogPower, LogProduct
from rmtsym.symbolic.families.powers import Power, WholePower
from rmtsym.symbolic.families.term import Term
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.residues.terms import Terms, factors_in_x, is_rational, is_whole, linear_parts

# A rule writes a product of special functions as Σ weight·base, with None for the base 1; or it declines.
Combination = list[tuple[RationalFunction, Family | None]]


def family_terms(terms: Terms, circle: Circle) -> list[Term]:
    """The terms that `terms.rest` consists of. What turns out to be rational is added to `terms.rational`."""
    found, leftover = [], []
    for rational, special in terms.rest:
        combination = next(filter(None, (rule(special, circle) for rule in _RULES)), None)
        if combination is None or _has_pole_on_spectrum(rational, terms):
            leftover.append(
                circle.written(rational) * (special.args[0] if special.func is sp.UnevaluatedExpr else special)
            )
            continue
        for weight, base in combination:
            if base is None:
                terms.rational += rational * weight
            elif weight:
                found.append(Term(rational * weight, base))
    points = [(-b / a).expression() for b, a in (factor.coefficients(X) for factor in terms.removable)]
    return found + ([Term(circle.field(1), General(circle, sp.Add(*leftover), points))] if leftover else [])


def _has_pole_on_spectrum(rational: RationalFunction, terms: Terms) -> bool:
    return any(factor in terms.removable for factor, _ in factors_in_x(rational.denominator))


def _factors(special: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    return [factor.as_base_exp() for factor in sp.Mul.make_args(special)]


def _exponentials(special: sp.Expr, circle: Circle) -> Combination | None:
    """Products of exponential, trigonometric and hyperbolic functions of linear arguments."""
    waves = (sp.sin, sp.cos, sp.sinh, sp.cosh)
    rates: dict[sp.Expr, sp.Expr] = {sp.S.Zero: sp.S.One}
    for base, power in _factors(special):
        if not base.has(X) and (parts := linear_parts(power * sp.log(base))):
            factors = [{parts[0]: sp.exp(parts[1])}]
        elif base.func in waves and power.is_Integer and power > 0 and (parts := linear_parts(base.args[0])):
            unit, odd = (sp.I if base.func in waves[:2] else 1), base.func in waves[::2]
            phase = {
                sign: sp.cos(parts[1]) + sign * sp.I * sp.sin(parts[1]) if unit != 1 else sp.exp(sign * parts[1])
                for sign in (1, -1)
            }
            factors = [
                {sign * unit * parts[0]: phase[sign] / 2 * (sign / sp.sympify(unit) if odd else 1) for sign in (1, -1)}
            ] * int(power)
        else:
            return None
        for factor in factors:
            product: dict[sp.Expr, sp.Expr] = {}
            for (one, a), (other, b) in ((left, right) for left in rates.items() for right in factor.items()):
                product[sp.expand(one + other)] = product.get(sp.expand(one + other), 0) + a * b
            rates = product
    return [
        (circle.field(sp.expand(weight)), Exponential(circle, rate) if rate else None) for rate, weight in rates.items()
    ]


def _powers(special: sp.Expr, circle: Circle) -> Combination | None:
    """A power of one linear function, perhaps times a power of its logarithm."""
    powers = [(base, power) for base, power in _factors(special) if base.func is not sp.log]
    logs = [(base.args[0], power) for base, power in _factors(special) if base.func is sp.log]
    if len(powers) != 1 or powers[0][1].has(X) or not (parts := linear_parts(powers[0][0])):
        return None
    (y, alpha), count = powers[0], logs[0][1] if logs else sp.S.Zero
    if any(argument != y for argument, _ in logs) or not (count.is_Integer and count >= 0):
        return None
    scale, one = circle.field(parts[0]), circle.field(1)
    if is_whole(alpha) or (alpha.is_Integer and alpha > 0):
        return None if logs else [(one, WholePower(circle, -circle.field(parts[1]) / scale, scale, alpha))]
    ((point,),) = (circle.builder.points_of(factor) for factor, _ in factors_in_x(circle.field(y)))
    return [(one, Power(circle, point, scale, alpha, int(count)))]


def _logarithms(special: sp.Expr, circle: Circle) -> Combination | None:
    """Products of logarithms and arctangents of rational functions: any two, or any number at one real point."""
    field, factors = circle.field, []
    for base, power in _factors(special):
        if base.func not in (sp.log, sp.atan) or not is_rational(base.args[0]) or not (power.is_Integer and power > 0):
            return None
        single = Terms(field(0))
        (single.logs if base.func is sp.log else single.arctangents).append((field(1), field(base.args[0])))
        functional = circle.builder.of(single)
        parts: dict[Point | None, RationalFunction] = {
            point: weights[0] for point, weights in functional.weights.items()
        }
        factors += [parts | {None: functional.constant}] * int(power)
    products: dict[tuple[Point, ...], RationalFunction] = {(): field(1)}
    for factor in factors:
        expanded: dict[tuple[Point, ...], RationalFunction] = {}
        for points, weight in products.items():
            for point, value in factor.items():
                key = tuple(sorted((*points, point), key=circle.builder.points.index)) if point else points
                expanded[key] = expanded.get(key, 0) + weight * value
        products = expanded
    combination: Combination = []
    for points, weight in products.items():
        if len(points) < 2 or (len(set(points)) == 1 and points[0].real):
            combination.append((weight, LogPower(circle, points[0], len(points)) if points else None))
        elif len(points) == 2:
            combination.append((weight, LogProduct(circle, *points)))
        else:
            return None
    return combination


_RULES: list[Callable[[sp.Expr, Circle], Combination | None]] = [_logarithms, _powers, _exponentials]


class General(Family):
    """Any other analytic f: each coefficient is one real integral."""

    rule = "integrate against a cosine"

    def __init__(self, circle: Circle, f: sp.Expr, removable: list[sp.Expr]) -> None:
        """`removable` lists the points where f reads 0/0, as sin(x)/x does at 0."""
        super().__init__(circle)
        self.f, self.removable = f, removable

    def value(self, x: sp.Expr) -> sp.Expr:
        limits = [(sp.limit(self.f, X, point), sp.Eq(x, point)) for point in self.removable]
        return sp.Piecewise(*limits, (self.f.xreplace({X: x}), True))

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        circle = self.circle
        on_circle = self.f.xreplace({X: circle.written(circle.middle) + circle.written(2 * circle.r) * sp.cos(ANGLE)})
        integral = Integral(on_circle * sp.cos(k * ANGLE), (ANGLE, 0, sp.pi))
        return circle.written(circle.slope / circle.r) ** k * integral / sp.pi
