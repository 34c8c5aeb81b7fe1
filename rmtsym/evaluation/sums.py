"""Balls for the sums inside formulas. A finite sum is rigorous; a series carries an estimate of its tail."""

import sympy as sp
from flint import acb, arb, ctx, fmpz

from rmtsym.errors import NoAnswerError
from rmtsym.evaluation.balls import UNKNOWN, Balls, only_estimated, widened
from rmtsym.evaluation.convolutions import MOST_TERMS, by_convolution


def sum_of(balls: Balls, node: sp.Sum) -> acb:
    """The rule for SymPy's Sum."""
    *inner, (index, first, last) = node.limits
    term = sp.Sum(node.function, *inner) if inner else node.function
    if (value := by_convolution(balls, term, index, first, last)) is not None:
        return value
    first, last = balls.exact(first), balls.exact(last)
    if last is sp.oo:
        return _series(balls, term, index, int(first))
    if last - first > MOST_TERMS:
        raise NoAnswerError(f"a sum of {fmpz(int(last - first))} terms is past the limit of {MOST_TERMS}")
    return sum((balls.bound({index: sp.Integer(k)})(term) for k in range(int(first), int(last) + 1)), acb(0))


def _series(balls: Balls, term: sp.Expr, index: sp.Symbol, start: int) -> acb:
    """Σ term from `start` to ∞, in ever longer blocks until one is lost in rounding."""
    only_estimated()
    total, block = acb(0), 8
    largest = previous = arb(0)
    while start < MOST_TERMS:
        terms = [balls.bound({index: sp.Integer(k)})(term) for k in range(start, start + block)]
        total += sum(terms)
        size = sum(abs(value).upper() for value in terms)
        if not total.is_finite():
            return UNKNOWN
        # The series here converge geometrically at least, so once the blocks shrink the last one bounds the tail.
        settled = size < previous / 2 and size < largest * arb(2) ** -ctx.prec
        if settled or (start > 64 and all(value.contains(0) for value in terms)):
            return widened(total, size)
        start, largest, previous, block = start + block, largest.max(size).upper(), size, max(8, start // 8)
    raise NoAnswerError(f"a series needs more than {MOST_TERMS} terms here; use integrate")
