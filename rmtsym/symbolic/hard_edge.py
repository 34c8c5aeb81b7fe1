"""The limit of a formula as a ratio rises to 1."""

from collections.abc import Sequence
from contextlib import suppress

import mpmath
import sympy as sp

from rmtsym.errors import DomainError, NoAnswerError, UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import BallEvaluated, re
from rmtsym.symbolic.residues.contour_form import kind_of

_GAP = sp.Dummy("delta", positive=True)


def limit_at_one(formula: sp.Expr, c: sp.Symbol, points: Sequence[dict[sp.Symbol, sp.Expr]]) -> sp.Expr:
    """The limit, or ±∞. As a check, the formula is also evaluated just short of 1 at these values of its symbols."""
    if not formula.has(c):
        return formula
    # SymPy's limit would choose one of the cases for all values.
    is_plain = kind_of(formula) == "closed form" and not any(node.has(c) for node in formula.atoms(sp.Piecewise))
    found = _limit(formula, c) if is_plain else None
    if found is None:
        raise no_limit()
    checks = []
    for point in points if formula.free_symbols - {c} else [{}]:
        # At a single point, such as a spike of 1, a formula may read 0/0.
        with suppress(DomainError, NoAnswerError):
            checks.append(_tends_to(found, formula, c, point))
    if not checks or not all(checks):
        raise no_limit()
    return found


def _tends_to(found: sp.Expr, formula: sp.Expr, c: sp.Symbol, point: dict[sp.Symbol, sp.Expr]) -> bool:
    near, nearer = (evaluate([formula], point | {c: 1 - sp.Rational(1, 10**k)}, 15)[0] for k in (60, 120))
    limit = evaluate([found], point, 15)[0]
    if mpmath.isinf(limit):
        return bool((nearer - near) * mpmath.sign(limit) > abs(near) / 100)
    return bool(abs(nearer - limit) <= abs(near - limit) / 10 + abs(nearer) * 1e-13)


def no_limit() -> UnsupportedError:
    return UnsupportedError(
        "f is singular at 0, where the support begins for a ratio of 1, and the formulas have no limit there that "
        "we can write down; `rmtsym value` (rmtsym.integrate) gives the numbers"
    )


def _limit(formula: sp.Expr, c: sp.Symbol) -> sp.Expr | None:
    # Roots away from 0 and sums over a spectrum are continuous at 1.
    held = {node: sp.Dummy(real=True) for node in formula.atoms(BallEvaluated, sp.Sum) if not isinstance(node, re)}
    near = formula.xreplace(held).replace(
        lambda node: node.has(c) and _is_special(node), lambda node: _leading(node, c)
    )
    near = near.xreplace({sp.sqrt(c): 1 - _GAP, c: (1 - _GAP) ** 2})
    logarithm = sp.Dummy(positive=True)
    near = near.replace(sp.log, lambda argument: _split_logarithm(argument, logarithm))
    try:
        # Powers of the gap outweigh those of its logarithm, so it goes first.
        constant = sp.expand(sp.limit(near, _GAP, 0))
        if constant.has(logarithm) and not constant.has(sp.oo, -sp.oo, sp.zoo):
            constant = sp.sign(sp.Poly(constant, logarithm).LC()) * sp.oo
    except (NotImplementedError, ValueError, sp.PolynomialError):
        return None
    found = constant.xreplace({dummy: node.xreplace({c: sp.S.One}) for node, dummy in held.items()})
    is_plain = found in (sp.oo, -sp.oo) or not found.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.Limit, sp.AccumBounds)
    return found if is_plain else None


def _split_logarithm(argument: sp.Expr, logarithm: sp.Dummy) -> sp.Expr:
    """log(argument), with the symbol `logarithm` for −log of the gap."""
    if not argument.has(_GAP):
        return sp.log(argument)
    power = argument.leadterm(_GAP)[1]
    return sp.log(sp.cancel(argument / _GAP**power)) - power * logarithm


def _is_special(node: sp.Basic) -> bool:
    return isinstance(node, sp.elliptic_k | sp.elliptic_e | sp.hyper | sp.polylog)


def _leading(node: sp.Expr, c: sp.Symbol) -> sp.Expr:
    """A special function by its leading terms."""
    x = node.args[-1]
    if x.xreplace({c: sp.S.One}) != 1 or isinstance(node, sp.elliptic_e | sp.polylog):
        return node.xreplace({c: sp.S.One})
    if isinstance(node, sp.elliptic_k):
        return sp.log(16 / (1 - x)) / 2
    (a, b), (d,) = node.ap, node.bq
    if (d - a - b).is_positive:
        return sp.gammasimp(sp.gamma(d) * sp.gamma(d - a - b) / (sp.gamma(d - a) * sp.gamma(d - b)))
    growth = -sp.log(1 - x) if d == a + b else sp.gamma(a + b - d) * (1 - x) ** (d - a - b)
    return sp.gamma(d) / (sp.gamma(a) * sp.gamma(b)) * growth if (d - a - b).is_number else sp.nan
