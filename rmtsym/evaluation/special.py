"""Balls for the special functions whose SymPy arguments are not Arb's."""

import math
from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import acb, arb, ctx

from rmtsym.evaluation.balls import UNKNOWN, Balls

# The functions with a step or a kink, of real balls.
STEPS: dict[str, Callable[..., arb]] = {
    "floor": arb.floor,
    "ceiling": arb.ceil,
    "Heaviside": lambda value, _: (1 + value.sgn()) / 2,
    "Max": lambda *values: reduce(arb.max, values),
    "Min": lambda *values: reduce(arb.min, values),
}


def hypergeometric(balls: Balls, node: sp.hyper) -> acb:
    if (len(node.ap), len(node.bq)) != (2, 1):
        return balls(node.argument).hypgeom(list(map(balls, node.ap)), list(map(balls, node.bq)))
    # The terms of a double series ask for one value under several names of the index.
    (a, b), c = sorted(map(balls.exact, node.ap)), balls.exact(node.bq[0])
    if not balls.is_fixed(node.argument):
        return _gauss(balls, a, b, c, balls(node.argument))
    return balls.once((a, b, c, node.argument), lambda: _gauss(balls, a, b, c, balls(node.argument)))


def _gauss(balls: Balls, a: sp.Expr, b: sp.Expr, c: sp.Expr, z: acb) -> acb:
    """₂F₁(a, b; c; z) for a ≤ b."""
    if c > 30 and abs(z) < 1:
        # With large parameters the transformations cancel, and the plain series does not. Arb's bound on its tail
        # sets the first upper parameter against c, so that must be the large one.
        bits_per_term = -math.log2(min(max(float(abs(z)), 1e-300), 0.9999))
        terms = (ctx.prec + 20) / bits_per_term + 4 * float(abs(a)) + 8
        value = z.hypgeom([balls(b), balls(a)], [balls(c)], n=int(min(terms, 1e6)))
        if value.rel_accuracy_bits() > ctx.prec // 2:
            return value
    # Arb cannot see from balls that a difference is a whole number, and its transformations need to know.
    differences = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    whole = {name: bool(value.is_Integer) for name, value in differences.items()}
    return z.hypgeom_2f1(balls(a), balls(b), balls(c), **whole)


def appell(balls: Balls, node: sp.appellf1) -> acb:
    """F₁(½; b₁, b₂; 1; x, y), the only kind in our formulas: (2/π) ∫₀^(π/2) (1 − x sin²θ)^−b₁ (1 − y sin²θ)^−b₂ dθ."""
    if (node.args[0], node.args[3]) != (sp.S.Half, 1):
        return UNKNOWN
    factors = [(balls(x), -balls(b)) for x, b in zip(node.args[4:], node.args[1:3], strict=True)]

    def integrand(angle: acb, analytic: bool) -> acb:
        square = angle.sin() ** 2
        return sum((power * (1 - x * square).log(analytic=analytic) for x, power in factors), acb(0)).exp()

    value = acb.integral(integrand, 0, arb.pi() / 2, abs_tol=arb(2) ** (-4 * ctx.prec)) * 2 / arb.pi()
    return acb(value.real) if all(x.imag.is_zero() for x, _ in factors) else value


def binomial(balls: Balls, node: sp.binomial) -> acb:
    top, bottom = map(balls.exact, node.args)
    if not bottom.is_Integer:
        return (balls(top) + 1).gamma() * (balls(bottom) + 1).rgamma() * (balls(top - bottom) + 1).rgamma()
    return balls(top - bottom + 1).rising(int(bottom)) / arb.fac_ui(int(bottom)) if bottom >= 0 else acb(0)


def harmonic(balls: Balls, node: sp.harmonic) -> acb:
    after, order = balls(node.args[0]) + 1, balls(node.args[1]) if len(node.args) > 1 else acb(1)
    return after.digamma() + arb.const_euler() if order == 1 else order.zeta() - order.zeta(after)


def step(balls: Balls, node: sp.Expr) -> acb:
    """A step or a kink. Balls cannot decide one at the very point where it is, but exact numbers can."""
    if all(balls.exact(argument).is_Rational for argument in node.args):
        return balls(balls.exact(node))
    values = list(map(balls, node.args))
    if not all(value.imag.is_zero() for value in values):
        return UNKNOWN
    return acb(STEPS[node.func.__name__](*(value.real for value in values)))
