"""Refuse expressions that would be too large to work with, before they are built."""

import math
from decimal import Decimal
from functools import lru_cache

import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError


def number_too_large() -> InputError:
    return InputError(f"a number is past the limit on size of {limits.NUMBER_DIGITS} digits; use a parameter for it")


def digits_of(number: sp.Rational) -> float:
    """The number of digits of the numerator or the denominator, whichever has more."""
    return math.log10(max(abs(number.p), number.q))


def exact_decimal(text: str) -> sp.Rational:
    """The decimal as written: 0.1 is 1/10."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(mantissa) > limits.NUMBER_DIGITS + 2 or len(exponent) > 6 or abs(int(exponent or 0)) > limits.NUMBER_DIGITS:
        raise number_too_large()
    return sp.Rational(*Decimal(text).as_integer_ratio())


def check_product(factors: list[sp.Expr]) -> None:
    """Refuse factors whose numbers multiply to too long a one."""
    coefficient = sp.S.One
    for number in (factor.as_coeff_Mul()[0] for factor in factors):
        coefficient *= number if number.is_Rational else 1
        if digits_of(coefficient) > limits.NUMBER_DIGITS:
            raise number_too_large()


def check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse base**exponent if SymPy would have to write out an enormous number to form it."""
    constant = exponent.as_independent(*exponent.free_symbols, as_Add=True)[0]
    size = float(abs(constant.evalf(5))) if constant.is_number and constant.is_finite else 0.0
    if base.free_symbols and size > limits.DEGREE:
        raise InputError(f"an exponent of {size:.3g} is past the limit on degree of {limits.DEGREE}")
    written = max((digits_of(number) for number in base.atoms(sp.Rational)), default=0.0)
    if size and base.is_number and not base.is_Rational and base.is_finite:
        written = max(written, abs(float(sp.log(abs(base.evalf(5)), 10))))
    if written * size > limits.NUMBER_DIGITS:
        raise number_too_large()


def check_argument(argument: sp.Expr) -> None:
    """Refuse exp(9^9) and its kind, whose size only shows when they are evaluated."""
    check_power(sp.E, argument)


def check_expression(expression: sp.Expr) -> None:
    """Refuse an expression past the limits of nesting, size of number or degree, or one that is not finite."""
    level, depth = {expression}, 0
    while level:
        depth += 1
        # One level of brackets can be four levels of the tree: sum, product, power, function.
        if depth > 4 * limits.NESTING:
            raise InputError(f"the expression is past the limit on nesting of {limits.NESTING} levels")
        level = {argument for node in level for argument in node.args}
    # Only the limit of a sum or an integral may be infinite.
    bodies = expression.replace(lambda node: isinstance(node, sp.Sum | sp.Integral), lambda node: node.function)
    if bodies.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise InputError("the expression is not finite: look for a division by zero or log(0)")
    check_digits(expression)
    _size(expression)


def check_digits(expression: sp.Basic) -> None:
    """Refuse a number past the limit on size. Python may not even print it."""
    if any(digits_of(number) > limits.NUMBER_DIGITS for number in expression.atoms(sp.Rational)):
        raise number_too_large()


def check_node_count(expression: sp.Basic) -> None:
    """Refuse definitions that double at each step, before anything walks the tree that they make."""
    if _nodes(expression) > limits.EXPANDED_TERMS:
        raise InputError(f"written out, the definitions are past the limit of {limits.EXPANDED_TERMS} terms")


@lru_cache(maxsize=4096)
def _nodes(node: sp.Basic) -> int:
    return 1 + sum(map(_nodes, node.args))


@lru_cache(maxsize=4096)
def _size(node: sp.Basic) -> tuple[int, int, int]:
    """Bounds on the degrees of the numerator and the denominator, and on the terms once multiplied out.

    It raises if one is past its limit.
    """
    if not node.free_symbols and not node.args:
        return 0, 0, 1
    sizes = [_size(argument) for argument in node.args]
    if node.is_Add:
        bottom = sum(size[1] for size in sizes)
        top, terms = max(size[0] - size[1] for size in sizes) + bottom, sum(size[2] for size in sizes)
    elif node.is_Mul:
        top, bottom = sum(size[0] for size in sizes), sum(size[1] for size in sizes)
        terms = math.prod(size[2] for size in sizes)
    elif node.is_Pow and node.exp.is_Rational:
        power = min(math.ceil(abs(node.exp)), 10 * limits.DEGREE)
        top, bottom = power * sizes[0][0], power * sizes[0][1]
        if node.exp < 0:
            top, bottom = bottom, top
        terms = math.comb(sizes[0][2] + power - 1, power)
    else:
        return int(bool(node.free_symbols)), 0, 1
    # A parameter times x^100 is still of degree 100 for the work that matters, hence the slack.
    if max(top, bottom) > 2 * limits.DEGREE or _degree_in_one_symbol(node) > limits.DEGREE:
        raise InputError(f"the expression is past the limit on degree of {limits.DEGREE}")
    variables = len(node.atoms(sp.Symbol, sp.Function, sp.NumberSymbol))
    terms = min(terms, math.comb(top + bottom + variables, variables))
    if terms > limits.EXPANDED_TERMS:
        raise InputError(f"multiplied out, the expression is past the limit of {limits.EXPANDED_TERMS} terms")
    return top, bottom, terms


def _degree_in_one_symbol(node: sp.Basic) -> int:
    return max((_degree(node, symbol) for symbol in node.free_symbols), default=0)


def _degree(node: sp.Basic, symbol: sp.Symbol) -> int:
    if node.is_Add:
        return max(_degree(term, symbol) for term in node.args)
    if node.is_Mul:
        return sum(_degree(factor, symbol) for factor in node.args)
    if node.is_Pow and node.exp.is_Rational:
        return _degree(node.base, symbol) * math.ceil(abs(node.exp))
    return int(node == symbol)
