"""The roots of f's irreducible factors, and the physical root of z(u) = s for each."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import PolyRoot
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import shortest, substituted
from rmtsym.symbolic.tidying.polynomials import square_part


class Radical(NamedTuple):
    """A point's atom as a rational function of `symbol`, which has the given square and value."""

    atom: RationalFunction
    symbol: sp.Dummy
    square: RationalFunction
    value: sp.Expr
    radicand: sp.Expr


def may_be_complex(ratio: RationalFunction) -> bool:
    return ratio.has(sp.I) or any(generator.is_Dummy for generator in ratio.generators())


def points_of(factor: RationalFunction, region: Region) -> list[Point]:
    """One point for each root of an irreducible polynomial in x."""
    coefficients = factor.coefficients(X)
    real_coefficients = not may_be_complex(factor)
    if len(coefficients) == 2:
        s = -coefficients[0] / coefficients[1]
        if not may_be_complex(s):
            return [Point(s.expression())]
        imaginary = region.sign(s.expression().coeff(sp.I)) if s.denominator == 1 else None
        return [Point(s.expression(), real=False if imaginary else None)]
    if len(coefficients) == 3:
        return _quadratic_points(coefficients, region, real_coefficients)
    listed = [coefficient.expression() for coefficient in reversed(coefficients)]
    roots = [PolyRoot(index, *listed) for index in range(len(listed) - 1)]
    if not real_coefficients or not all(value.is_number for value in listed):
        return [Point(root, real=None) for root in roots]
    values = evaluate(roots, {}, 20)
    points = [Point(root, real=value.imag == 0) for root, value in zip(roots, values, strict=True)]
    for point, value in zip(points, values, strict=True):
        if value.imag > 0:
            point.mirror = min(points, key=lambda other: abs(values[points.index(other)] - value.conjugate()))
            point.mirror.mirrored = True
    return points


def _quadratic_points(coefficients: list[RationalFunction], region: Region, real_coefficients: bool) -> list[Point]:
    c, b, a = coefficients
    middle, discriminant = (-b / (2 * a)).expression(), (b * b - 4 * a * c) / (4 * a * a)
    sign = region.sign(discriminant.expression()) if real_coefficients else None
    if sign is None and real_coefficients and region.sign(discriminant.expression(), weak=True) == -1:
        # The two roots meet on the real axis where the discriminant vanishes.
        outer, inner = square_part(-discriminant)
        offset = sp.I * outer.expression() * sp.sqrt(inner.expression())
        return [Point(middle + way * offset, real=None) for way in (1, -1)]
    outer, inner = square_part(discriminant * (sign or 1))
    offset = outer.expression() * sp.sqrt(inner.expression())
    if sign == -1:
        below = Point(middle - sp.I * offset, real=False, mirrored=True)
        return [Point(middle + sp.I * offset, real=False, mirror=below), below]
    return [Point(middle + way * offset, real=True if sign else None) for way in (-1, 1)]


def conjugate_pairs(factor: RationalFunction, region: Region) -> list[Point]:
    """The roots of a polynomial with complex coefficients and no real root, each with its conjugate as mirror."""
    points = points_of(factor, region)
    for point in points:
        simple = not point.s.atoms(sp.Pow, PolyRoot) or len(points) == 1
        conjugate = point.s.xreplace({sp.I: -sp.I}) if simple else sp.conjugate(point.s, evaluate=False)
        point.real, point.mirror = False, Point(conjugate, real=False, mirrored=True)
    return points


def place(point: Point, curve: Curve, region: Region) -> Radical | None:
    """Set the point's side and physical root. Returns the root's radical, if it is real and needs one."""
    if point.real:
        if curve.nonnegative and region.sign(point.s, weak=True) in (-1, 0):
            point.side, point.outside = -1, True
        if curve.one_interval:
            point.side = point.side or region.sign(point.s - curve.interval.middle.expression()) or 0
            point.outside |= not curve.spikes and (point.side == 1 or region.simplify(curve.no_atom) == sp.true)
    if point.s == 0 and curve.root_at_zero() is not None:
        point.u = curve.root_at_zero()
        return None
    radical = None
    if not curve.one_interval:
        point.value = curve.root(point.s)
    elif point.real:
        radical = _real_radical(point, curve, region)
        if radical.square == 1 and radical.value.is_Integer:
            point.u = curve.origin + radical.atom.substitute(radical.symbol, radical.value)
            return None
        point.value = substituted(Tidier(curve.field, region).factored(radical.atom), {radical.symbol: radical.value})
    else:
        # With the principal root this is the physical branch for every complex s off the support.
        shape = curve.interval
        offset = point.s - sp.factor(shape.middle.expression())
        root = sp.sqrt(1 - sp.factor((4 * shape.slope * shape.residue).expression()) / offset**2)
        point.value = offset * (1 + root) / sp.factor(2 * shape.slope.expression())
    point.atom = sp.Dummy("v")
    curve.adopt(point)
    if point.real:
        region.confine(point.atom, _range_of_atom(point, curve))
    return radical


def _real_radical(point: Point, curve: Curve, region: Region) -> Radical:
    """v = (s − middle + R)/(2·slope), where R² is the discriminant and R has the sign of s − middle."""
    shape, s = curve.interval, curve.field(point.s)
    outer, inner = square_part(shape.discriminant(s))
    oriented = square_part(outer * (point.side or s - shape.middle))[1]
    sign = region.sign(oriented.expression())
    symbol = sp.Dummy("R")
    region.confine(symbol, sp.Interval.open(0 if sign else -sp.oo, sp.oo))
    atom = (s - shape.middle + outer * (sign or 1) * symbol) / (2 * shape.slope)
    tidier = Tidier(curve.field, region)
    leading = (s - shape.middle) / outer
    radicand = shortest([tidier.factored(leading**2) + tidier.factored(inner - leading**2), tidier.rational(inner)])
    unknown_sign = 1 if sign else sp.sign(tidier.factored(oriented), evaluate=False)
    return Radical(atom, symbol, inner, unknown_sign * sp.sqrt(radicand), radicand)


def _range_of_atom(point: Point, curve: Curve) -> sp.Set:
    if curve.one_interval and point.side:
        return sp.Interval.open(0, sp.oo) if point.side > 0 else sp.Interval.open(-sp.oo, 0)
    return sp.Interval(-sp.oo, sp.oo)
