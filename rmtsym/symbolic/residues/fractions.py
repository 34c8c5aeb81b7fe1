"""Taylor coefficients and partial fractions of rational functions in one variable."""

import sympy as sp

from rmtsym.exact.rational import RationalFunction, horner
from rmtsym.exact.series import Series


def taylor(ratio: RationalFunction, variable: sp.Expr, at: RationalFunction, order: int) -> list[RationalFunction]:
    near = Series(ratio.field, (order, 0), {(0, 0): at, (1, 0): ratio.field(1)})
    top, bottom = (horner(part.coefficients(variable), near) for part in (ratio.numerator, ratio.denominator))
    series = top / bottom
    return [series[power, 0] for power in range(order + 1)]


def partial_fractions(
    ratio: RationalFunction, variable: sp.Expr
) -> tuple[list[RationalFunction], list[tuple[RationalFunction, list[RationalFunction]]]]:
    """The polynomial part, and for each pole p the coefficients of (variable − p)⁻¹, ⁻², …. Poles are rational."""
    parts, x = [], ratio.field(variable)
    for factor, order in ratio.denominator.factors()[1]:
        if variable in factor.generators():
            constant, linear = factor.coefficients(variable)
            pole = -constant / linear
            parts.append((pole, taylor(ratio * (x - pole) ** order, variable, pole, order - 1)[::-1]))
    # Long division, as a series in the reciprocal.
    top, bottom = (part.coefficients(variable)[::-1] for part in (ratio.numerator, ratio.denominator))
    degree = len(top) - len(bottom)
    if degree < 0 or not ratio:
        return [], parts
    above, below = (Series(ratio.field, (degree, 0), {(k, 0): v for k, v in enumerate(part)}) for part in (top, bottom))
    quotient = above / below
    return [quotient[degree - k, 0] for k in range(degree + 1)], parts
