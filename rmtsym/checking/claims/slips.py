"""Name the likely slip behind a wrong formula, by trying each usual one at the points of the check."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import sympy as sp
from flint import ctx

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.notation import text_of
from rmtsym.evaluation.values import Measure, balls_at, holds, to_mpmath
from rmtsym.hints import Number
from rmtsym.models.matrices.setting import Array, GivenValues
from rmtsym.walk import symbols_of

_BITS, _DIGITS = 400, 40
_MOST_TERMS = 14
# For the sizes of a claim, where it is tried at one point.
SOME_SIZE = sp.Integer(97)


class Slips:
    """Ways in which a wrong `claim` may have come from the `right` formula, tested at these points."""

    def __init__(self, claim: sp.Expr, right: sp.Expr, points: Sequence[Point]) -> None:
        self.claim, self.right, self.every, self.points = claim, right, points, points[:12]

    def regime(self, agrees: Sequence[bool], regimes: Sequence[sp.Basic]) -> str | None:
        """The regime to which the claim is confined, in words. `agrees` says at which points it holds."""
        for regime in regimes:
            borders = [sp.Eq(*relation.args, evaluate=False) for relation in regime.atoms(sp.Rel)]
            outcomes = list(zip(agrees, self.every, strict=True))
            inside = [ok for ok, point in outcomes if holds(regime, point)]
            outside = [ok for ok, point in outcomes if not any(holds(part, point) for part in (regime, *borders))]
            if len(inside) > 1 and all(inside) and outside and not any(outside) and not isinstance(regime, sp.Eq):
                return f"it is true only for {regime}"
        return None

    def special_matrices(self) -> str | None:
        """The kind of fixed matrices to which the claim is confined, in words, if the points have arrays."""
        arrays = [
            {
                s: v.values.entries
                for s, v in point.items()
                if isinstance(v, GivenValues) and isinstance(v.values, Array)
            }
            for point in self.points[:4]
        ]
        kinds = {
            "Hermitian fixed matrices; declare them with hermitian=True": lambda a: (a + a.T) / 2,
            "fixed matrices that commute; list their values, as in Fixed(p, [a, b])": lambda a: np.diag(a.diagonal()),
        }
        for words, change in kinds.items() if all(arrays) else ():
            changed = [{s: GivenValues(Array(change(a))) for s, a in own.items()} for own in arrays]
            points = [point | own for point, own in zip(self.points, changed, strict=False)]
            if Slips(self.claim, self.right, points).matches(self.right):
                return f"it holds for {words}"
        return None

    def likely(self, variants: Iterator[tuple[str, sp.Expr]]) -> str | None:
        """The slip in words. `variants` are the right answers to slightly different questions, with theirs."""
        with mpmath.workdps(2 * _DIGITS):
            claimed, right = self._values(self.claim), self._values(self.right)
            if _same(claimed, [-value for value in right]):
                return "the sign is wrong"
            for description, variant in variants:
                if _same(claimed, self._values(variant)):
                    return description
            for claim, truth in ((_other_root(self.claim), self.right), (self.claim, _other_root(self.right))):
                if _same(self._values(claim), self._values(truth)):
                    return "it takes the other root: the sign of the square root is wrong"
            return self._factor(claimed, right) or self._terms([r - c for r, c in zip(right, claimed, strict=True)])

    def matches(self, variant: sp.Expr) -> bool:
        with mpmath.workdps(2 * _DIGITS):
            return _same(self._values(self.claim), self._values(variant))

    def _factor(self, claimed: list[Number], right: list[Number]) -> str | None:
        symbols = [symbol for symbol, value in self.points[0].items() if not isinstance(value, Measure)]
        monomials = [sp.S.One, *(symbol**power for symbol in symbols for power in (1, -1, 2, -2))]
        for monomial in monomials:
            if factor := _constant_ratio(claimed, [r * m for r, m in zip(right, self._values(monomial), strict=True)]):
                return f"it is {factor * monomial} times the right value"
        return None

    def _terms(self, missing: list[Number]) -> str | None:
        terms = _terms_of(self.claim)
        values = {term: self._values(term) for term in terms}
        for chosen in (group for size in (1, 2, 3) for group in combinations(terms, size) if size < len(terms)):
            if share := _constant_ratio(missing, [sum(row) for row in zip(*map(values.get, chosen), strict=True)]):
                one, written = len(chosen) == 1, " and ".join(map(text_of, chosen))
                fix = {-1: "should not be there", -2: "should have the other sign"}.get(
                    share, f"should be multiplied by {1 + share}"
                )
                return f"the term{'' if one else 's'} {written} {fix}"
        ours = _terms_of(self.right)
        for term in ours:
            if _same(missing, self._values(term)):
                return f"the term {text_of(term)} is missing"
        for theirs, term in ((theirs, term) for theirs in terms for term in ours if len(terms) > 1):
            if _same(missing, [a - b for a, b in zip(self._values(term), values[theirs], strict=True)]):
                return f"the term {text_of(theirs)} should be {text_of(term)}"
        constant = len(missing) > 1 and _same(missing, [missing[0]] * len(missing))
        return f"it is off by the constant {mpmath.nstr(-missing[0], 6)}" if constant else None

    def _values(self, expression: sp.Expr) -> list[Number]:
        # A variant may have p in it where the claim has not.
        sizes = dict.fromkeys(symbols_of(expression), SOME_SIZE)
        with ctx.workprec(_BITS):
            balls = [balls_at(sizes | point)(expression) for point in self.points]
        return [to_mpmath(ball) if ball.is_finite() else mpmath.nan for ball in balls]


def _terms_of(formula: sp.Expr) -> tuple[sp.Expr, ...]:
    return sp.Add.make_args(sp.expand_mul(formula, deep=False))[:_MOST_TERMS]


def _other_root(expression: sp.Expr) -> sp.Expr:
    """The expression with its longest square root negated."""
    roots = [node for node in expression.atoms(sp.Pow) if node.exp.is_Rational and node.exp.q == 2]
    longest = max((node.base for node in roots), key=sp.count_ops, default=None)
    flipped = expression.xreplace({node: -node for node in roots if node.base == longest})
    return flipped if roots else sp.nan


def _same(one: list[Number], other: list[Number]) -> bool:
    """Whether the real parts agree. A slip often leaves the logarithm of a negative number."""
    pairs = [(a, b) for a, b in zip(one, other, strict=True) if mpmath.isfinite(a) and mpmath.isfinite(b)]
    close = all(abs(a.real - b.real) <= (abs(a) + abs(b)) * mpmath.mpf(10) ** -_DIGITS for a, b in pairs)
    return close and 2 * len(pairs) > len(one)


def _constant_ratio(top: list[Number], bottom: list[Number]) -> sp.Rational | None:
    """top/bottom, if it is one simple fraction at every point."""
    ratio = next((a / b for a, b in zip(top, bottom, strict=True) if b and mpmath.isfinite(a / b)), 0)
    if not 1e-6 < abs(ratio) < 1e6:
        return None
    simple = Fraction(float(ratio.real)).limit_denominator(1000)
    scaled = [value * simple.numerator / simple.denominator for value in bottom]
    return sp.Rational(simple.numerator, simple.denominator) if simple and _same(top, scaled) else None
