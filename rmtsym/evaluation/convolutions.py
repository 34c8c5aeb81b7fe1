"""The inner sum of a double series, for many values of the outer index k at once.

Its term is usually made of products A(k ± n)·B(n)·C(k). The sums over n are then the coefficients of one product of
polynomials, and take time linear in the number of terms where summing each on its own takes the square.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb, arb_poly, ctx

from rmtsym.errors import NoAnswerError
from rmtsym.evaluation.balls import Balls, only_estimated, widened
from rmtsym.walk import symbols_of

MOST_TERMS = 200_000


class Product(NamedTuple):
    """A(k ± n)·B(n)·C(k), with A written in k alone."""

    shifted: sp.Expr = sp.S.One
    inner: sp.Expr = sp.S.One
    outer: sp.Expr = sp.S.One


def by_convolution(balls: Balls, term: sp.Expr, n: sp.Symbol, first: sp.Expr, last: sp.Expr) -> acb | None:
    """Σ term over n from `first` to ∞, to a number, or to k plus a number. None if the sum is not of that kind."""
    top = balls.outermost
    enclosing = (symbols_of(term) | symbols_of(last)) - {n} - set(top.assignment)
    if len(enclosing) != 1 or not first.is_Integer:
        return None
    (k,) = enclosing
    infinite, position = last is sp.oo, balls.exact(k)
    if not position.is_Integer or not (infinite or last.is_Integer or (last - k).is_Integer):
        return None
    products = _separated(term, n, k, 1 if infinite or last.is_Integer else -1)
    if products is None:
        return None
    total = acb(0)
    for shifted, inner, outer in products:
        sums: dict[int, acb] = top.once((shifted, inner, first, last), dict)
        if int(position) not in sums:
            tables = _Table.of(top, shifted, k), _Table.of(top, inner, n)
            span = range(int(position), int(position) + max(16, int(position) // 2))
            if last.is_Integer:
                found = _correlated(*tables, range(int(first), int(last) + 1), span)
            elif infinite:
                found = _endless(*tables, int(first), span)
            else:
                found = _finite(*tables, int(first), int(last - k), span)
            sums.update(zip(span, found, strict=True))
        total += sums[int(position)] * balls(outer)
    if infinite:
        only_estimated()
    # A term that reads 0/0 spoils every coefficient, even those that do not need it.
    return total if total.is_finite() else None


@lru_cache(maxsize=1024)
def _separated(term: sp.Expr, n: sp.Symbol, k: sp.Symbol, sign: int) -> list[Product] | None:
    """The term as a sum of products A(k + sign·n)·B(n)·C(k), if it is one."""
    symbols = symbols_of(term)
    if n not in symbols:
        return [Product(outer=term)]
    if k not in symbols:
        return [Product(inner=term)]
    if n not in symbols_of(shifted := term.xreplace({k: k - sign * n})):
        return [Product(shifted=shifted)]
    is_power = term.is_Pow and term.exp.is_Integer and term.exp > 0
    if not (term.is_Add or term.is_Mul or is_power):
        return None
    parts = []
    for argument in [term.base] * int(term.exp) if is_power else term.args:
        if (part := _separated(argument, n, k, sign)) is None:
            return None
        parts.append(part)
    if term.is_Add:
        return [item for part in parts for item in part]
    return [Product(*(sp.Mul(*same) for same in zip(*chosen, strict=True))) for chosen in product(*parts)]


class _Table:
    """An expression's values at whole numbers, each worked out once."""

    def __init__(self, balls: Balls, expression: sp.Expr, index: sp.Symbol) -> None:
        self.balls, self.expression, self.index = balls, expression, index
        self.values: dict[int, acb] = {}

    @staticmethod
    def of(balls: Balls, expression: sp.Expr, index: sp.Symbol) -> _Table:
        return balls.once((expression, index), lambda: _Table(balls, expression, index))

    def between(self, start: int, stop: int) -> list[acb]:
        for position in range(start, stop):
            if position not in self.values:
                self.values[position] = self.balls.bound({self.index: sp.Integer(position)})(self.expression)
        return [self.values[position] for position in range(start, stop)]


def _finite(shifted: _Table, inner: _Table, first: int, beyond: int, span: range) -> list[acb]:
    """Σ A(k − n)·B(n) over n from `first` to k + beyond, for each k of the span."""
    whole = acb_poly(shifted.between(-beyond, span.stop - first)) * acb_poly(inner.between(first, span.stop + beyond))
    return [whole[k + beyond - first] if k + beyond >= first else acb(0) for k in span]


def _correlated(shifted: _Table, inner: _Table, terms: range, span: range) -> list[acb]:
    """Σ A(k + n)·B(n) over the n of `terms`, for each k of the span."""
    backwards = inner.between(terms.start, terms.stop)[::-1]
    whole = acb_poly(backwards) * acb_poly(shifted.between(span.start + terms.start, span.stop + terms.stop))
    return [whole[len(terms) - 1 + j] if terms else acb(0) for j in range(len(span))]


def _endless(shifted: _Table, inner: _Table, first: int, span: range) -> list[acb]:
    """Σ A(k + n)·B(n) over n ≥ `first`. The terms fall geometrically, so the last eighth stands in for the tail."""
    # The spans before this one have shown about how many terms it takes.
    count = max(32, len(inner.values))
    while count < MOST_TERMS:
        backwards = inner.between(first, first + count)[::-1]
        forwards = shifted.between(span.start + first, span.stop + first + count)
        wanted = range(count - 1, count - 1 + len(span))
        with ctx.workprec(30):
            moduli, others = ([abs(value).upper() for value in values] for values in (backwards, forwards))
            size, tail = (arb_poly(part) * arb_poly(others) for part in (moduli, moduli[: count // 8]))
        if not any(tail[j] > size[j] * arb(2) ** -ctx.prec for j in wanted):
            whole = acb_poly(backwards) * acb_poly(forwards)
            return [widened(whole[j], tail[j]) for j in wanted]
        count += count // 3
    raise NoAnswerError(f"a series needs more than {MOST_TERMS} terms here; use integrate")
