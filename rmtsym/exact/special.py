"""Balls for the special functions whose SymPy arguments are not Arb's."""

from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from rmtsym.exact.balls import UNKNOWN, Balls
from rmtsym.exact.quadrature import widened


def hypergeometric(balls: Balls, node: sp.hyper) -> Any:
    if (len(node.ap), len(node.bq)) != (2, 1):
        return balls(node.argument).hypgeom(list(map(balls, node.ap)), list(map(balls, node.bq)))
    a, b, c = map(balls.exact, (*node.ap, *node.bq))
    # Arb cannot see from balls that a difference is a whole number, and its transformations need to know.
    whole = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    z, flags = balls(node.argument), {name: bool(value.is_Integer) for name, value in whole.items()}
    if c > 30 and abs(z) < 0.8:
        return _power_series(balls(min(a, b)), balls(max(a, b)), balls(c), z)
    return z.hypgeom_2f1(balls(a), balls(b), balls(c), **flags)


def _power_series(a: Any, b: Any, c: Any, z: Any) -> Any:
    """₂F₁ for real a ≤ b and c > 0. With large b and c Arb's own tail bound fails, though this one holds."""
    total, term = acb(0), acb(1)
    for n in range(1_000_000):
        # From here on both quotients move steadily towards 1.
        ratio = abs(z) * ((a + n) / (n + 1)).real.max(1) * ((b + n) / (c + n)).real.max(1)
        if (a + n).real > 0 and ratio < 1 and abs(term).upper() <= abs(total).upper() * arb(2) ** -ctx.prec:
            return widened(total, abs(term) / (1 - ratio))
        total, term = total + term, term * z * (a + n) * (b + n) / ((c + n) * (n + 1))
    return UNKNOWN


def appell(balls: Balls, node: sp.appellf1) -> Any:
    """F₁(½; b₁, b₂; 1; x, y), the only kind in our formulas, by Euler's integral with a rigorous error."""
    if (node.args[0], node.args[3]) != (sp.S.Half, 1):
        return UNKNOWN
    factors = [(balls(x), -balls(b)) for x, b in zip(node.args[4:], node.args[1:3], strict=True)]

    def integrand(angle: Any, analytic: bool) -> Any:
        square = angle.sin() ** 2
        return sum((power * (1 - x * square).log(analytic=analytic) for x, power in factors), acb(0)).exp()

    value = acb.integral(integrand, 0, arb.pi() / 2, abs_tol=arb(2) ** (-4 * ctx.prec)) * 2 / arb.pi()
    return acb(value.real) if all(x.imag.is_zero() for x, _ in factors) else value


def binomial(balls: Balls, node: sp.binomial) -> Any:
    top, bottom = map(balls.exact, node.args)
    if not bottom.is_Integer:
        return (balls(top) + 1).gamma() * (balls(bottom) + 1).rgamma() * (balls(top - bottom) + 1).rgamma()
    return balls(top - bottom + 1).rising(int(bottom)) / arb.fac_ui(int(bottom)) if bottom >= 0 else acb(0)


def harmonic(balls: Balls, node: sp.harmonic) -> Any:
    after, order = balls(node.args[0]) + 1, balls(node.args[1]) if len(node.args) > 1 else acb(1)
    return after.digamma() + arb.const_euler() if order == 1 else order.zeta() - order.zeta(after)


def exactly(balls: Balls, node: sp.Expr) -> Any:
    """floor and Max, which balls cannot decide at the very points where they are used."""
    value = balls.exact(node)
    return UNKNOWN if value.func is node.func else balls(value)
