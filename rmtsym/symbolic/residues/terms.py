"""Split f into a rational function, logarithms and arctangents of rational functions, and the rest."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.formulas.names import X

_MOST_PRODUCTS = 200


@dataclass
class Terms:
    """f = rational + Σ weight·log(argument) + Σ weight·atan(argument) + Σ rational·special over `rest`.

    `removable` lists denominators whose zeros cancel in f, as that of sin(x)/x does.
    """

    rational: RationalFunction
    logs: list[tuple[RationalFunction, RationalFunction]] = field(default_factory=list)
    arctangents: list[tuple[RationalFunction, RationalFunction]] = field(default_factory=list)
    rest: list[tuple[RationalFunction, sp.Expr]] = field(default_factory=list)
    removable: list[RationalFunction] = field(default_factory=list)


def split(f: sp.Expr, numbers: Field, is_high: Callable[[sp.Expr], bool] = lambda _: False) -> Terms:
    """The terms of f. A constant times a power for which `is_high` holds goes to `rest`, though it is rational."""
    if high := [term for term in sp.Add.make_args(f) if is_high(term.as_independent(X, as_Add=False)[1])]:
        terms = split(f - sp.Add(*high), numbers)
        terms.rest += [(numbers(a), power) for a, power in (term.as_independent(X, as_Add=False) for term in high)]
        return terms
    weights: dict[sp.Expr, RationalFunction] = {}
    for product in _products(_in_standard_functions(f)):
        factors = sp.Mul.make_args(product)
        special = sp.Mul(*(factor for factor in factors if not is_rational(factor)))
        weights[special] = weights.get(special, 0) + numbers(sp.Mul(*filter(is_rational, factors)))
    terms = Terms(weights.pop(sp.S.One, numbers(0)))
    for special, weight in weights.items():
        if special.func in (sp.log, sp.atan) and not weight.has(X) and is_rational(special.args[0]):
            (terms.logs if special.func is sp.log else terms.arctangents).append((weight, numbers(special.args[0])))
        elif weight:
            terms.rest.append((weight, special))
    denominators = [factor for weight, _ in terms.rest for factor, _ in factors_in_x(weight.denominator)]
    terms.removable = [factor for factor in denominators if _cancels(f, factor)]
    if any(factor in terms.removable for factor, _ in factors_in_x(terms.rational.denominator)):
        # As in (exp(x) − 1)/x, the pole cancels only against another term, so they stay together.
        return Terms(numbers(0), rest=[(numbers(1), sp.UnevaluatedExpr(f))], removable=terms.removable)
    return terms


def _cancels(f: sp.Expr, factor: RationalFunction) -> bool:
    """Whether f is analytic at the root of a linear denominator."""
    coefficients = factor.coefficients(X)
    if len(coefficients) != 2:
        return False
    root = (-coefficients[0] / coefficients[1]).expression()
    special = [
        node
        for node in f.atoms(sp.Function, sp.Pow)
        if not is_rational(node) and not (node.is_Pow and node.exp.is_Integer)
    ]
    if any(
        node.diff(X).xreplace({X: root}).has(sp.zoo, sp.nan) or (node.is_Pow and node.base.xreplace({X: root}) == 0)
        for node in special
    ):
        return False
    top, bottom = sp.fraction(sp.together(f))
    while bottom.xreplace({X: root}).expand() == 0:
        if top.xreplace({X: root}).expand() != 0:
            return False
        top, bottom = top.diff(X), bottom.diff(X)
    return True


def _products(f: sp.Expr) -> list[sp.Expr]:
    """f multiplied out as far as its special functions go; its rational parts stay as they are."""
    if is_rational(f) or not (f.is_Add or f.is_Mul or (f.is_Pow and f.base.is_Add and f.exp.is_Integer and f.exp > 0)):
        return [f]
    if f.is_Add:
        return [product for term in f.args for product in _products(term)]
    products = [sp.S.One]
    for factor in f.args if f.is_Mul else [f.base] * int(f.exp):
        products = [left * right for left in products for right in _products(factor)]
        products = list(sp.Add.make_args(sp.Add(*products))) if f.is_Pow else products
        if len(products) > _MOST_PRODUCTS:
            raise InputError(f"multiplied out, f has more than {_MOST_PRODUCTS} kinds of term; use `rmtsym value`")
    return products


def outside_class(term: sp.Expr, reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"there is no formula here for {term}: {reason}. "
        "`rmtsym value` (rmtsym.integrate) gives numbers for any analytic f"
    )


def is_rational(expression: sp.Expr) -> bool:
    return bool(expression.is_rational_function(X))


def linear_parts(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, b) if the expression is ax + b."""
    slope = expression.diff(X)
    return (
        (slope, expression.xreplace({X: sp.S.Zero}))
        if is_rational(expression) and slope != 0 and not slope.has(X)
        else None
    )


def is_whole(exponent: sp.Expr) -> bool:
    """Whether a symbolic exponent stands for a whole number: by convention, the letters j to n do."""
    symbols = exponent.free_symbols
    if not symbols or not all(re.fullmatch(r"[j-n]_?[0-9]*", symbol.name) for symbol in symbols):
        return False
    return bool(exponent.is_polynomial()) and all(value.is_Integer for value in sp.Poly(exponent).coeffs())


def factors_in_x(ratio: RationalFunction) -> list[tuple[RationalFunction, int]]:
    """The irreducible factors that contain x, with their powers."""
    return [(factor, power) for factor, power in ratio.factors()[1] if factor.has(X)]


def _in_standard_functions(f: sp.Expr) -> sp.Expr:
    """Write atanh, acot and the logarithms of powers and exponentials with log and atan of rational functions."""
    f = f.replace(lambda node: node.func is sp.atanh and node.has(X), lambda node: node.rewrite(sp.log))
    f = f.replace(lambda node: node.func is sp.acot and node.has(X), lambda node: sp.atan(1 / node.args[0]))
    return f.replace(lambda node: node.func is sp.log and node.has(X), lambda node: _log(node.args[0]))


def _log(argument: sp.Expr) -> sp.Expr:
    # A real power needs a positive base, so each may have a logarithm of its own.
    powers = [
        factor for factor in sp.Mul.make_args(argument) if not is_rational(factor) and factor.as_base_exp()[1] != 1
    ]
    powers = [factor for factor in powers if not factor.as_base_exp()[1].is_Integer]
    outside = (exponent * sp.log(base) for base, exponent in (factor.as_base_exp() for factor in powers))
    return sp.Add(*outside) + sp.log(argument / sp.Mul(*powers))
