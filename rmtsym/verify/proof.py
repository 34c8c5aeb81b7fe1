"""Prove that a difference of formulas is exactly zero, where its logarithms and square roots are real.

Logarithms are grouped by the rational relations between their coefficients. The difference is zero if the rest is,
and each group's product of arguments is ±1. Square roots are reduced by their defining equations.
"""

from __future__ import annotations

from math import lcm

import sympy as sp

from rmtsym.exact.rational import Field, Ratio
from rmtsym.exact.signs import Region
from rmtsym.symbolic.roots import square_part

_MOST_TERMS, _MOST_POWER = 4000, 24


def is_identically_zero(difference: sp.Expr, region: Region) -> bool:
    """True only if proved; False says nothing."""
    field = Field()
    whole = field(_with_standard_roots(difference, field, region))
    logs = [g for g in whole.generators() if g.func is sp.log and not g.has(sp.I) and not whole.denominator.has(g)]
    if whole.size > _MOST_TERMS:
        return False
    groups = whole.numerator.collect(logs)
    if any(sum(powers) > 1 for powers in groups):
        return _vanishes(whole)
    rest = groups.pop((0,) * len(logs), field(0))
    if not _vanishes(rest):
        return False
    terms = [(_reduced(weight), _argument(logs[powers.index(1)], field)) for powers, weight in groups.items()]
    generators = list(dict.fromkeys(generator for weight, _ in terms for generator in weight.generators()))
    columns = [weight.collect(generators) for weight, _ in terms]
    rows = [
        [column.get(key, field(0)).expression() for column in columns]
        for key in {k for column in columns for k in column}
    ]
    relations, pivots = sp.Matrix(rows).rref() if rows else (None, ())
    return all(
        _is_unit(list(sp.Matrix(relations).row(index)), [argument for _, argument in terms])
        for index in range(len(pivots))
    )


def _is_unit(exponents: list[sp.Rational], arguments: list[Ratio]) -> bool:
    scale = lcm(*(exponent.q for exponent in exponents))
    if max(map(abs, exponents)) * scale > _MOST_POWER:
        return False
    product = arguments[0].field(1)
    for exponent, argument in zip(exponents, arguments, strict=True):
        product *= argument ** int(exponent * scale)
    return _vanishes(product - 1) or _vanishes(product + 1)


def _argument(log: sp.Expr, field: Field) -> Ratio:
    return field(log.args[0].args[0] if log.args[0].func is sp.Abs else log.args[0])


def _vanishes(ratio: Ratio) -> bool:
    return not _reduced(ratio.numerator) and bool(_reduced(ratio.denominator))


def _reduced(polynomial: Ratio) -> Ratio:
    """With no square root squared. Every radicand is a polynomial by now, unless it holds a root itself."""
    for root in sorted(polynomial.generators(), key=sp.count_ops, reverse=True):
        if root.is_Pow and root.exp == sp.S.Half and (square := polynomial.field(root.base)).denominator == 1:
            even, odd = polynomial.without_square(root, square)
            polynomial = even + odd * root
    return polynomial


def _with_standard_roots(expression: sp.Expr, field: Field, region: Region) -> sp.Expr:
    """Each square root as a rational function times the root of a square-free polynomial, where the sign is known."""

    def standard(power: sp.Pow) -> sp.Expr:
        outer, inner = square_part(field(power.base))
        sign = region.sign(outer.expression(), weak=True)
        content = abs(inner.factors()[0]) if inner else 1
        return (
            (sign * outer.expression() * sp.sqrt(content) * sp.sqrt((inner / content).expression())) ** power.exp.p
            if sign
            else power
        )

    return expression.replace(
        lambda node: (
            node.is_Pow
            and node.exp.is_Rational
            and node.exp.q == 2
            and not node.base.is_number
            and not node.has(sp.I, sp.Dummy)
        ),
        standard,
    )
