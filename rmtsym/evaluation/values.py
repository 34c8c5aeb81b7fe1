"""Values of exact formulas to any digits: raise the precision until the balls are small enough."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import mpmath
import sympy as sp
from flint import acb, arb, ctx
from sympy.core.relational import Relational

from rmtsym.errors import NoAnswerError
from rmtsym.evaluation import special
from rmtsym.evaluation.balls import UNKNOWN, Assignment, Balls, Rule, watching_rigour
from rmtsym.evaluation.integrals import integral_of
from rmtsym.evaluation.sums import sum_of
from rmtsym.hints import Number
from rmtsym.walk import symbols_of

_BITS_PER_DIGIT = math.log2(10)
# Balls cannot prove that a value is zero. One that still holds 0 after 300 further digits is taken for it.
ZERO_BITS = 1000


class Measure(sp.AtomicExpr):
    """A spectral distribution H, as the value of a symbol. A formula is evaluated with its integrals written out."""

    is_commutative = True
    # Whether it carries numbers that are not real, as an array may.
    has_complex_entries = False

    def integral(self, integrand: sp.Lambda) -> sp.Expr:
        """∫ integrand dH."""
        raise NotImplementedError


class Enclosure(NamedTuple):
    """A formula's ball. It is `rigorous` if no radius was estimated for it, or for the formulas enclosed before it."""

    ball: acb
    rigorous: bool


def enclose(expressions: Sequence[sp.Expr], assignment: Assignment, digits: int, floor: Number = 0) -> list[Enclosure]:
    """A ball for each expression, either accurate to `digits` or around 0 and very small, or smaller than `floor`."""
    if measures := {symbol: value for symbol, value in assignment.items() if isinstance(value, Measure)}:
        expressions = [_replaced(expression, measures) for expression in expressions]
    wanted = math.ceil(digits * _BITS_PER_DIGIT) + 8
    # A value written with many digits may make as many cancel.
    written = sum(
        number.p.bit_length() + number.q.bit_length() for v in assignment.values() for number in v.atoms(sp.Rational)
    )
    extra, most = 40, ZERO_BITS + 6 * written
    results: dict[int, Enclosure] = {}
    while len(results) < len(expressions):
        with ctx.workprec(wanted + extra), watching_rigour() as rigour:
            balls = balls_at(assignment)
            for index, expression in enumerate(expressions):
                if index in results:
                    continue
                ball = balls(expression)
                if is_settled(ball, wanted, wanted + most) or abs(ball) < arb(floor):
                    results[index] = Enclosure(ball, rigour.holds)
                elif extra > 16 * most:
                    raise NoAnswerError(
                        f"the formula does not reach {digits} digits here at any precision tried; "
                        "derive it with these values in f and the model, or use integrate"
                    )
        extra *= 3
    return [results[index] for index in range(len(expressions))]


def _replaced(expression: sp.Expr, done: dict[sp.Basic, sp.Basic], evaluate: bool = False) -> sp.Expr:
    """SymPy's `xreplace`, with each shared part rebuilt once. `done` has the replacements, and gains the parts."""
    if expression not in done:
        arguments = [_replaced(argument, done, evaluate) for argument in expression.args]
        is_same = all(new is old for new, old in zip(arguments, expression.args, strict=True))
        plain = {"evaluate": evaluate} if expression.is_Add or expression.is_Mul or expression.is_Pow else {}
        done[expression] = expression if is_same else expression.func(*arguments, **plain)
    return done[expression]


def substituted(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """SymPy's `xreplace`, for a formula whose parts are shared."""
    changes = {symbol: value for symbol, value in values.items() if symbol != value}
    return _replaced(expression, changes, evaluate=True) if changes else expression


def is_settled(ball: acb, bits: int, zero_bits: int) -> bool:
    """Whether the ball has that many right bits, or holds 0 and is smaller than 2^−zero_bits."""
    zero = ball.contains(0) and ball.rad() < arb(2) ** -zero_bits
    return bool(ball.is_finite() and (ball.rel_accuracy_bits() >= bits or zero))


def is_finite_at(expression: sp.Expr, assignment: Assignment) -> bool:
    with ctx.workprec(400):
        return bool(balls_at(assignment)(expression).is_finite())


def evaluate(
    expressions: Sequence[sp.Expr], assignment: Assignment, digits: int, floor: Number = 0
) -> list[mpmath.mpf | mpmath.mpc]:
    """The expressions as mpmath numbers, correct to `digits` unless smaller than `floor`."""
    infinite = {sp.oo: mpmath.inf, -sp.oo: -mpmath.inf}
    found = iter(enclose([item for item in expressions if item not in infinite], assignment, digits, floor))
    return [infinite.get(item) or to_mpmath(next(found).ball) for item in expressions]


def to_mpmath(ball: acb | arb) -> mpmath.mpf | mpmath.mpc:
    """The midpoint, unrounded; a part whose ball holds 0 becomes 0."""

    def part(value: arb) -> tuple[int, int, int, int]:
        mantissa, exponent = (0, 0) if value.contains(0) else value.mid().man_exp()
        return mpmath.libmp.from_man_exp(int(mantissa), int(exponent))

    real, imaginary = part(acb(ball).real), part(acb(ball).imag)
    return mpmath.mp.make_mpf(real) if imaginary == mpmath.libmp.fzero else mpmath.mp.make_mpc((real, imaginary))


@lru_cache(maxsize=256)
def cheapest_first(condition: sp.And | sp.Or) -> list[sp.Basic]:
    """Plain comparisons come first: they are cheap, and they guard the roots in the others."""
    return sorted(condition.args, key=lambda part: (not isinstance(part, Relational), part.has(sp.Function)))


def holds(condition: sp.Basic, assignment: Assignment) -> bool:
    """Whether a condition is true at the given numbers. A comparison of numbers that are not real is false."""
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(
            holds(part, assignment) for part in cheapest_first(condition)
        )
    if not isinstance(condition, Relational):
        return bool(condition.xreplace({symbol: assignment[symbol] for symbol in symbols_of(condition)}))
    try:
        (difference,) = evaluate([condition.lhs - condition.rhs], assignment, 3)
    except NoAnswerError:
        return False
    if isinstance(difference, mpmath.mpc):
        return isinstance(condition, sp.Ne)
    return _sign_passes(condition.func, int(mpmath.sign(difference)))


@cache
def _sign_passes(relation: type[Relational], sign: int) -> bool:
    return bool(relation(sign, 0))


def _piecewise(balls: Balls, node: sp.Piecewise) -> acb:
    return next((balls(value) for value, condition in node.args if holds(condition, balls.assignment)), UNKNOWN)


RULES: Mapping[str, Rule] = {
    "Piecewise": _piecewise,
    "Sum": sum_of,
    "Integral": integral_of,
    "hyper": special.hypergeometric,
    "appellf1": special.appell,
    "binomial": special.binomial,
    "harmonic": special.harmonic,
    **dict.fromkeys(special.STEPS, special.step),
}


def balls_at(assignment: Assignment) -> Balls:
    """The evaluator of any formula at those values, at Arb's current precision."""
    return Balls(assignment, RULES)
