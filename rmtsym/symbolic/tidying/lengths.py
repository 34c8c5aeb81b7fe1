"""Measure formulas, and rebuild them without SymPy's own rewriting."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache

import sympy as sp

from rmtsym.exact.rational import RationalFunction

_SLOW_TO_EVALUATE = (sp.log, sp.Abs, sp.sign, sp.conjugate, sp.polylog, sp.elliptic_k, sp.elliptic_e, sp.appellf1)


def shortest(candidates: Iterable[sp.Expr | None]) -> sp.Expr:
    """The candidate with the fewest operations; the earlier one on a tie."""
    listed = [candidate for candidate in dict.fromkeys(candidates) if candidate is not None]
    return listed[0] if len(listed) == 1 else min(listed, key=operations)


@lru_cache(maxsize=20000)
def operations(expression: sp.Basic) -> int:
    """As a reader counts them: a − b and a/b are one each, and a sign is none. Much faster than `count_ops`."""
    if expression.is_Atom:
        return int(expression.is_Rational and expression.q > 1)
    if expression.is_Add:
        return sum(map(operations, expression.args)) + len(expression.args) - 1
    if not (expression.is_Mul or _is_below(expression)):
        return sum(map(operations, expression.args)) + (not isinstance(expression, sp.Tuple))
    number, rest = expression.as_coeff_Mul(rational=True)
    factors = sp.Mul.make_args(rest)
    below = [factor for factor in factors if _is_below(factor)]
    count = sum(operations(factor) for factor in factors if not _is_below(factor))
    count += sum(operations(factor.base) + (factor.exp != -1) + (factor.exp.q > 1) for factor in below)
    above = max(1, len(factors) - len(below) + (abs(number.p) != 1))
    return count + above - 1 + len(below) + (number.q > 1)


def _is_below(factor: sp.Basic) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp.p < 0)


def product(factors: Iterable[sp.Expr]) -> sp.Expr:
    """Multiply, without SymPy's spreading of a number over a sum."""
    number, rest = sp.S.One, []
    for factor in factors:
        coefficient, others = factor.as_coeff_Mul()
        number *= coefficient
        rest.append(others)
    body = sp.Mul(*(part for part in rest if part is not sp.S.One))
    if number is sp.S.One:
        return body
    if body.is_Mul and number.is_Rational and number and not body.args[0].is_Number:
        return sp.Mul._from_args((number, *body.args), True)  # noqa: SLF001
    return sp.Mul(number, body, evaluate=False) if body.is_Add and abs(number) not in (0, 1) else number * body


def as_product(ratio: RationalFunction) -> sp.Expr:
    """The rational function as the product of its irreducible factors, each multiplied out."""
    content, factors = ratio.factors()
    return content * sp.Mul(*(factor.expression() ** power for factor, power in factors))


def rebuilt(node: sp.Basic, arguments: list[sp.Basic]) -> sp.Expr:
    """The node with other arguments. Functions are not evaluated again, which is slow on radicals."""
    if all(new is old for new, old in zip(arguments, node.args, strict=True)):
        return node
    if node.is_Mul:
        return product(arguments)
    if node.func is sp.Eq and any(part.free_symbols for part in arguments):
        return sp.Eq(*arguments, evaluate=False)
    if node.func in _SLOW_TO_EVALUATE and not arguments[-1].is_Rational:
        return node.func(*arguments, evaluate=False)
    return node.func(*arguments)


def substituted(expression: sp.Basic, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Like xreplace, but each shared part once."""
    if not values:
        return expression
    done: dict[sp.Basic, sp.Basic] = dict(values)

    def visit(node: sp.Basic) -> sp.Basic:
        if node not in done:
            done[node] = rebuilt(node, [visit(argument) for argument in node.args])
        return done[node]

    return visit(expression)
