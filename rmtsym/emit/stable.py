"""Forms of a formula that keep their digits, for sums of logarithms with algebraic coefficients.

Where log(1 + y) cancels against other terms, its first Taylor terms are moved into the algebraic part, where they
cancel exactly, and a series gives the rest. How many to move depends on the parameters, so a formula gets a few
forms, chosen to cover trial points. Each also computes the size of its terms, and at run time the first form that
has not cancelled is used.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, ctx

from rmtsym.emit.algebraic import Algebraic, Piece, times
from rmtsym.emit.operations import ONE, ZERO, Node, number, total
from rmtsym.emit.trials import Trials
from rmtsym.errors import TooLargeError
from rmtsym.evaluation.values import balls_at, holds
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region

# A form serves if its terms are at most this many times its value. Each is good to a few roundings.
CANCELLATION = 600.0
# The sizes do not show underflow or overflow. Arguments between this and its reciprocal are taken to cause none.
MODERATE = 1e20
_MOST_MOVED = 2
_MOST_LOGS, _MOST_FORMS, _MOST_TERMS = 5, 6, 400
_TRIAL_BITS = 900

# A formula -> the parts that it is the sum of, where those are better rewritten one by one.
Summands = Mapping[sp.Expr, Sequence[sp.Expr]]


class Form(NamedTuple):
    """One arrangement of a formula, and the sum of its terms' moduli, to which its rounding error is proportional."""

    value: Node
    size: Node


class _Logarithms(NamedTuple):
    """constant + Σ weight·log(argument)."""

    constant: RationalFunction
    logs: list[tuple[RationalFunction, RationalFunction]]


def stable_forms(
    summands: Sequence[sp.Expr], region: Region, trials: Trials, off_zero: bool = False
) -> list[Form] | None:
    """The forms of a sum, each of whose summands uses its own best. None if one is not of this kind, or too large."""
    if len(summands) == 1:
        return _forms_of(summands[0], region, trials, off_zero)
    chosen = []
    for summand in summands:
        forms = _forms_of(summand, region, trials, off_zero) if summand.free_symbols else [Form(number(summand), ZERO)]
        if forms is None:
            return None
        chosen.append(reduce(_smaller, forms))
    return [Form(*map(total, zip(*chosen, strict=True)))]


def _smaller(one: Form, other: Form) -> Form:
    better = Node("<", other.size, one.size)
    return Form(*(Node("where", better, new, old) for new, old in zip(other, one, strict=True)))


def _forms_of(formula: sp.Expr, region: Region, trials: Trials, off_zero: bool) -> list[Form] | None:
    found = _as_logarithms(formula, trials)
    if found is None:
        return None
    parts, root = found
    algebraic = Algebraic(region, root, None if root is None else parts.constant.field(root**2), off_zero)
    groupings = _groupings(parts)
    choices = [(grouping, moved) for grouping in groupings for moved in _moves(grouping)]
    chosen = choices
    if len(choices) > 1:
        table = [[value for g in groupings for value in _cancellations(g, _moves(g), at)] for at in trials.points]
        order = np.argsort([sum(moved) for _, moved in choices], kind="stable")
        chosen = [choices[order[index]] for index in _cover(np.array(table)[:, order], trials.ordinary)]
    try:
        return [_form(parts, moved, algebraic) for parts, moved in chosen]
    except TooLargeError:
        return None


def _groupings(parts: _Logarithms) -> list[_Logarithms]:
    """The sum as it is, and with two logarithms joined where their weights have a term in common."""
    groupings = [parts]
    for (i, (one, a)), (j, (other, b)) in permutations(enumerate(parts.logs), 2):
        for sign in (sign for sign in (1, -1) if (one - other * sign).size < one.size):
            others = [pair for k, pair in enumerate(parts.logs) if k not in (i, j)]
            logs = [*others, (one - other * sign, a), (other, b * a**sign)]
            groupings.append(_Logarithms(parts.constant, [pair for pair in logs if pair[0]]))
    return groupings[:4]


def _moves(parts: _Logarithms) -> list[tuple[int, ...]]:
    """How many Taylor terms to move out of each logarithm: every way."""
    return list(product(range(_MOST_MOVED + 1), repeat=len(parts.logs)))


def _as_logarithms(formula: sp.Expr, trials: Trials) -> tuple[_Logarithms, sp.Expr | None] | None:
    """The formula as logarithms with algebraic weights, and its square root if it has one; None if it is not so."""
    roots = {sp.sqrt(node.base) for node in formula.atoms(sp.Pow) if not node.exp.is_Integer}
    functions = formula.atoms(sp.Function)
    if (
        len(roots) > 1
        or not formula.free_symbols
        or not trials.points
        or formula.has(sp.I, sp.Dummy, sp.Sum, sp.Integral)
    ):
        return None
    if (
        len(functions) > 2 * _MOST_LOGS
        or any(node.func not in (sp.log, sp.Abs) for node in functions)
        or sp.count_ops(formula) > 2000
    ):
        return None
    field, root = Field(), next(iter(roots), None)
    whole = field(formula)
    logs = [generator for generator in whole.generators() if generator.func is sp.log]
    if len(logs) > _MOST_LOGS or whole.size > _MOST_TERMS or (logs and whole.denominator.has(*logs)):
        return None
    groups = whole.collect(logs)
    if any(sum(powers) > 1 for powers in groups):
        return None
    parts = _Logarithms(groups.pop((0,) * len(logs), field(0)), [])
    for powers, weight in groups.items():
        inner = logs[powers.index(1)].args[0]
        signs, inner = ((1, -1), inner.args[0]) if inner.func is sp.Abs else ((1,), inner)
        # Where the sign is not this one the logarithm gives NaN, and the form is passed over.
        positive = [sign * inner for sign in signs if holds(sp.Gt(sign * inner, 0, evaluate=False), trials.points[0])]
        if not positive:
            return None
        parts.logs.append((weight, field(positive[0])))
    pieces = [parts.constant, *(piece for pair in parts.logs for piece in pair)]
    pieces += [] if root is None else [field(root**2)]
    plain = all(g.is_Symbol or g == root for piece in pieces for g in piece.generators())
    return (parts, root) if plain and not (root is not None and root in field(root**2).generators()) else None


def _head(y: RationalFunction | acb, count: int) -> RationalFunction | acb:
    """The first terms of log(1 + y)."""
    return sum((-((-y) ** k) / k for k in range(1, count + 1)), y * 0)


def _cover(cancellations: np.ndarray, ordinary_points: int) -> list[int]:
    """Few columns (forms, the cheapest first) that between them serve all rows (trial points)."""
    serves = cancellations <= np.maximum(CANCELLATION / 10, 2 * cancellations.min(axis=1, keepdims=True))
    ordinary = (cancellations[:ordinary_points] <= CANCELLATION).sum(axis=0)
    # The first form runs on every element, so it is the cheapest one that serves nearly all ordinary points.
    chosen = [int(np.argmax(ordinary >= 0.9 * ordinary.max()))]
    open_points = ~serves[:, chosen[0]]
    while open_points.any() and len(chosen) < _MOST_FORMS:
        chosen.append(int(np.argmax(serves[open_points].sum(axis=0))))
        open_points &= ~serves[:, chosen[-1]]
    return chosen


def _cancellations(
    parts: _Logarithms, choices: Sequence[tuple[int, ...]], point: dict[sp.Symbol, sp.Expr]
) -> list[float]:
    """For each choice of moved terms, the size of the terms over that of their sum, at a point."""
    with ctx.workprec(_TRIAL_BITS):
        balls = balls_at(point)

        def value(ratio: RationalFunction) -> acb:
            return balls(ratio.expression())

        logs = [(value(weight), value(argument)) for weight, argument in parts.logs]
        heads = [[weight * _head(argument - 1, k) for k in range(_MOST_MOVED + 1)] for weight, argument in logs]
        constant, wholes = value(parts.constant), [weight * argument.log() for weight, argument in logs]
        exact = abs(sum(wholes, constant))
        if not exact > 0:
            return [1.0] * len(choices)
        rests = [[float(abs(whole - head) / exact) for head in row] for whole, row in zip(wholes, heads, strict=True)]
        moved = (sum((row[k] for row, k in zip(heads, choice, strict=True)), acb(constant)) for choice in choices)
        return [
            float(abs(part) / exact) + sum(row[k] for row, k in zip(rests, choice, strict=True))
            for part, choice in zip(moved, choices, strict=True)
        ]


def _form(parts: _Logarithms, moved: tuple[int, ...], algebraic: Algebraic) -> Form:
    constant, terms = parts.constant, []
    for (weight, argument), count in zip(parts.logs, moved, strict=True):
        constant += weight * _head(argument - 1, count)
        y, whole = algebraic(argument - 1), algebraic(argument)
        rest = Node(f"log_rest{count}", y.value, whole.value)
        slack = y.slack + whole.slack
        if whole.slack is not ZERO:
            # The argument itself is used only where it is small, and 1 + y would cancel.
            slack = Node("where", Node("<", y.value, number(-0.9)), whole.slack, y.slack)
        terms.append(times(algebraic(weight), Piece(rest, slack)))
    terms += [algebraic(constant)] if constant else []
    return Form(total(term.value for term in terms), total(abs(term.value) * (ONE + term.slack) for term in terms))
