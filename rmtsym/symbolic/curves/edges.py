"""The edges of a support as exact algebraic numbers."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.formulas.names import X
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.curves.polynomial import M, Z


def interval_edges(model: Model) -> list[sp.Expr] | None:
    """The two edges in radicals, if the model's curve is that of one interval."""
    try:
        curve = curve_of(model, Field())
    except UnsupportedError:
        return None
    if not (shape := curve.interval):
        return None
    half_width = 2 * sp.sqrt((shape.residue * shape.slope).expression())
    return [shape.middle.expression() + sign * half_width for sign in (-1, 1)]


def branch_points(equation: RationalFunction, approximations: Sequence[Number]) -> list[sp.Expr]:
    """The exact branch points of the Stieltjes transform that are nearest to the approximations."""
    if set(equation.generators()) != {Z, M}:
        raise UnsupportedError("exact edges need rational parameters here; `support` has them to any digits")
    factors = [factor for factor, _ in equation.resultant(equation.derivative(M), M).factors()[1]]
    balls = [
        (root.real, factor, index)
        for factor in factors
        for index, (root, _) in enumerate(factor.in_one(Z, {}).complex_roots())
        if root.imag.is_zero()
    ]
    # FLINT lists the real roots first and ascending, as SymPy counts them.
    nearest = (min(balls, key=lambda ball: abs(float(ball[0]) - edge)) for edge in approximations)
    return [sp.rootof(factor.expression().xreplace({Z: X}), index) for _, factor, index in nearest]
