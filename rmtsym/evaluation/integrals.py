"""Balls for the integrals inside formulas. Their radii are estimates."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from rmtsym.errors import NoAnswerError
from rmtsym.evaluation.ball_arrays import OnArray
from rmtsym.evaluation.balls import UNKNOWN, Balls, only_estimated, widened
from rmtsym.evaluation.cosines import cosine_coefficients
from rmtsym.walk import symbols_of

# Arb's `acb.integral` is not used here. At 150 bits it is a third quicker on a rational integrand, but takes 5 times as
# long on the AR(1) spectrum and 180 times on a semicircle, and gives no finite ball if an end is unbounded.
_MOST_HALVINGS = 13
_ORDERS = [round(24 * 1.5**step) for step in range(9)]


def integral_of(balls: Balls, node: sp.Integral) -> acb:
    """The rule for SymPy's Integral: refine a quadrature until two results agree. Their difference is the radius."""
    ((variable, lower, upper),) = node.limits
    only_estimated()
    if (lower, upper) == (0, sp.pi):
        coefficient = _cosine_coefficient(balls, node.function, variable)
        if coefficient is not None:
            return coefficient * arb.pi()
    smooth = _by_gauss(balls, node)
    return _by_tanh_sinh(balls, node) if smooth is None else smooth


@dataclass
class _History:
    """What an integral's earlier evaluations showed: the index of the order to start from, and how often none did."""

    start: int = 0
    failures: int = 0


def _by_gauss(balls: Balls, node: sp.Integral) -> acb | None:
    """By Gauss rules of rising order; None if the integrand is not smooth enough for them."""
    ((_, lower, upper),) = node.limits
    history = balls.once(node, _History)
    if symbols_of(lower + upper) or history.failures > 3:
        return None
    previous = None
    for index in range(history.start, len(_ORDERS)):
        values, weights = balls.once((node.limits, index), partial(_gauss_rule, balls, _ORDERS[index], *node.limits[0]))
        terms = weights * values.within(balls)(node.function)
        total = terms.sum()
        if not total.is_finite():
            break
        if previous is not None:
            change = abs((total - previous).mid())
            if change <= 8 * total.rad() + abs(total) * arb(2) ** (-7 * ctx.prec // 8):
                # Start lower next time if this order had digits to spare.
                history.start = max(0, index - (2 if change <= 8 * total.rad() else 1))
                return widened(total, change)
        previous = total
    history.failures += 1
    return None


def _gauss_rule(
    balls: Balls, order: int, variable: sp.Symbol, lower: sp.Expr, upper: sp.Expr
) -> tuple[OnArray, np.ndarray]:
    """Nodes and weights of Gauss's rule in θ, for t = middle − half·cos θ. A square root at an end is smooth in θ."""
    start, length, nodes, weights = balls(lower), balls(upper) - balls(lower), [], []
    for k in range(order):
        root, weight = arb.legendre_p_root(order, k, weight=True)
        sine, cosine = ((1 + root) / 4).sin_cos_pi()
        nodes.append(start + length * sine**2)
        weights.append(weight * sine * cosine * length * arb.pi() / 2)
    return OnArray(balls, variable, np.array(nodes)), np.array(weights)


def _by_tanh_sinh(balls: Balls, node: sp.Integral) -> acb:
    """By the tanh-sinh rule, which takes any integrable singularity at the ends, with ever shorter steps."""
    ((variable, lower, upper),) = node.limits
    ends = balls(lower), balls(upper)
    tiny = arb(2) ** -ctx.prec
    total, size, cut, last, previous = acb(0), arb(0), arb(0), arb(0), None
    for level in range(_MOST_HALVINGS):
        step = arb(2) ** -level
        for end, other in (ends, ends[::-1]):
            for k in range(1 if level else 0, 1 << 30, 2 if level else 1):
                share = 1 / (1 + (arb.pi() * (k * step).sinh()).exp())
                value = balls.bound({variable: end + (other - end) * share})(node.function)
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


def _cosine_coefficient(balls: Balls, integrand: sp.Expr, angle: sp.Symbol) -> acb | None:
    """The mean of g(cos θ)·cos kθ, where g has no variable of an enclosing sum or integral; otherwise None."""
    g, k = _as_cosine_moment(integrand, angle)
    if g is None or not symbols_of(g) - {angle} <= balls.outermost.assignment.keys():
        return None
    top = balls.outermost
    coefficients, error = balls.once((angle, g), lambda: cosine_coefficients(lambda at: top.bound({angle: at})(g)))
    index = abs(int(balls.exact(k)))
    return widened(coefficients[index] if index < len(coefficients) else acb(0), error)


@lru_cache(maxsize=256)
def _as_cosine_moment(integrand: sp.Expr, angle: sp.Symbol) -> tuple[sp.Expr | None, sp.Expr]:
    """g and k if the integrand is g(cos θ)·cos kθ; otherwise g is None."""
    waves = [f for f in sp.Mul.make_args(integrand) if f.func is sp.cos and not (f.args[0] / angle).has(angle)]
    wave = max(waves, key=lambda f: f.args[0] != angle, default=None)
    g = sp.Mul(*(factor for factor in sp.Mul.make_args(integrand) if factor is not wave))
    k = sp.S.Zero if wave is None else sp.expand(wave.args[0] / angle)
    return None if g.xreplace({sp.cos(angle): sp.Dummy()}).has(angle) or not (k.is_Integer or k.free_symbols) else g, k
