"""The roots of f's irreducible factors as points."""

from __future__ import annotations

import sympy as sp

from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import PolyRoot
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.polynomials import square_part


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
