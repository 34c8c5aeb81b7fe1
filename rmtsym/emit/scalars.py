"""The stable forms at one point, in Python's own floats, which cost a tenth of what NumPy's arrays do.

Only the plain case is answered: well inside the domain, and with a form that has not cancelled.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import TypeAlias

import numpy as np
import sympy as sp

from rmtsym.emit.operations import ONE, ZERO, Node, in_order, number, total
from rmtsym.emit.plain import compiled
from rmtsym.emit.stable import CANCELLATION, MODERATE, Form
from rmtsym.emit.translator import Translator

AtPoint: TypeAlias = Callable[[Mapping[str, object]], list[np.float64] | None]


def for_one_point(
    formulas: Sequence[Sequence[Form] | None], domain: sp.Basic, parameters: Sequence[sp.Symbol]
) -> AtPoint | None:
    """A function of the values by name, which gives None where it leaves the work to the arrays.

    Each formula is given as its forms, or as None if it is 0.
    """
    names = [symbol.name for symbol in parameters]
    leading, is_inside = [node for forms in formulas if forms for node in forms[0]], _surely(domain, Translator())
    if any(node.is_complex for node in in_order([*leading, is_inside])):
        return None
    first = compiled([*leading, is_inside], names, on_arrays=False)
    later = [[compiled(form, names, on_arrays=False) for form in forms[1:]] for forms in formulas if forms]
    places = [place for place, forms in enumerate(formulas) if forms]
    plan = list(zip(places, range(0, len(leading), 2), later, strict=True))
    least, most = 1 / MODERATE, MODERATE
    zeros = [np.float64(0)] * len(formulas)

    def at_point(given: Mapping[str, object]) -> list[np.float64] | None:
        try:
            point = [float(value) for name in names if isinstance(value := given[name], (float, int))]
            if not len(point) == len(names) == len(given):
                return None
            for value in point:
                if value and not least < abs(value) < most:
                    return None
            found, results = first(*point), zeros.copy()
            for place, index, others in plan:
                value, size = found[index], found[index + 1]
                if not abs(size) < CANCELLATION * abs(value) < math.inf:
                    tried = (form(*point) for form in others)
                    value = next(one for one, size in tried if abs(size) < CANCELLATION * abs(one) < math.inf)
                results[place] = np.float64(value)
        except (ArithmeticError, KeyError, StopIteration, ValueError):
            return None
        return results if found[-1] else None

    return at_point


def _surely(condition: sp.Basic, translate: Translator) -> Node:
    """True only where the condition holds whatever the rounding, which is bounded for polynomials alone."""
    if isinstance(condition, sp.And | sp.Or):
        parts = (_surely(part, translate) for part in condition.args)
        return reduce(partial(Node, type(condition).__name__.lower()), parts)
    if not condition.is_Relational or isinstance(condition, sp.Eq):
        return Node("<", ZERO, ONE if condition == sp.true else ZERO)
    gap = condition.lhs - condition.rhs if isinstance(condition, sp.Ne) else condition.gts - condition.lts
    if not gap.is_polynomial() or gap.has(sp.Function):
        return Node("<", ZERO, ZERO)
    is_exact = condition.lhs.is_Symbol and condition.rhs.is_Integer
    terms = [translate(term) for term in sp.Add.make_args(gap.expand())]
    margin = ZERO if is_exact else number(1e-9) * total(Node("Abs", term) for term in terms)
    return Node("<", margin, Node("Abs", total(terms)) if isinstance(condition, sp.Ne) else total(terms))
