"""Balls for the integrals inside formulas. Their radii are estimates."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from rmtsym.errors import NoAnswerError
from rmtsym.exact.balls import UNKNOWN, Balls, symbols_of, widened
from rmtsym.exact.cosines import cosine_coefficients

_MOST_HALVINGS = 13


def integral_of(balls: Balls, node: sp.Integral) -> Any:
    """By the tanh-sinh rule, halving the step until two results agree; their difference is the radius."""
    ((variable, lower, upper),) = node.limits
    balls.only_estimated()
    if (lower, upper) == (0, sp.pi) and (
        coefficient := _cosine_coefficient(balls, node.function, variable)
    ) is not None:
        return coefficient * arb.pi()
    ends = balls(lower), balls(upper)
    tiny = arb(2) ** -ctx.prec
    total, size, cut, last, previous = acb(0), arb(0), arb(0), arb(0), None
    for level in range(_MOST_HALVINGS):
        step = arb(2) ** -level
        for end, other in (ends, ends[::-1]):
            for k in range(1 if level else 0, 1 << 30, 2 if level else 1):
                share = 1 / (1 + (arb.pi() * (k * step).sinh()).exp())
                value = balls.bound(variable, end + (other - end) * share)(node.function)
                term = value * (k * step).cosh() * share * (1 - share) / (1 if k else 2)
                if not term.is_finite() and share > 1e-6:
                    return UNKNOWN
                if not term.is_finite() or (share < tiny.sqrt() and term.rad() > size * tiny.root(3)):
                    # Too near a singular end for this precision: what is left out goes into the radius.
                    cut = cut.max(last)
                    break
                total, last = total + term, abs(term).upper()
                size += last
                if share < 1e-6 and last <= size * tiny * step:
                    break
        if previous is not None and level > 2:
            change = abs((total * step - previous).mid())
            if change <= 4 * (size * step * tiny.root(3) ** 2 + (total * step).rad() + cut):
                return widened(total * step, change + cut) * arb.pi() * (ends[1] - ends[0])
        previous = total * step
    raise NoAnswerError("an integral in the formula does not settle here; use integrate")


def _cosine_coefficient(balls: Balls, integrand: sp.Expr, angle: sp.Symbol) -> Any:
    """For g(cos θ)·cos kθ, where g has no variable of an enclosing sum or integral; otherwise None."""
    g, k = _as_cosine_moment(integrand, angle)
    if g is None or not symbols_of(g) - {angle} <= set(balls.outermost().assignment):
        return None
    if g not in balls.shared:
        balls.shared[g] = cosine_coefficients(lambda value: balls.outermost().bound(angle, value)(g))
    coefficients, error = balls.shared[g]
    index = abs(int(balls.exact(k)))
    return widened(coefficients[index] if index < len(coefficients) else acb(0), error)


@lru_cache(maxsize=256)
def _as_cosine_moment(integrand: sp.Expr, angle: sp.Symbol) -> tuple[sp.Expr | None, sp.Expr]:
    waves = [f for f in sp.Mul.make_args(integrand) if f.func is sp.cos and not (f.args[0] / angle).has(angle)]
    wave = max(waves, key=lambda f: f.args[0] != angle, default=None)
    g = sp.Mul(*(factor for factor in sp.Mul.make_args(integrand) if factor is not wave))
    k = sp.S.Zero if wave is None else sp.expand(wave.args[0] / angle)
    return None if g.xreplace({sp.cos(angle): sp.Dummy()}).has(angle) or not (k.is_Integer or k.free_symbols) else g, k
