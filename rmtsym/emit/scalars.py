"""The stable forms at one point, in Python's own floats, which cost a tenth of what NumPy's arrays do.

Only the plain case is answered: well inside the domain, and with a form that has not cancelled.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from types import CodeType, FunctionType
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from rmtsym.emit.operations import ONE, ZERO, Node, Translator, in_order, number
from rmtsym.emit.runtime import off_zero
from rmtsym.emit.stable import CANCELLATION, MODERATE, Form
from rmtsym.errors import UnsupportedError

AtPoint: TypeAlias = Callable[[Mapping[str, Any]], list[np.float64] | None]
Run: TypeAlias = Callable[..., tuple[float, ...]]
_NUMBERS = {float, int, np.float64}


def _log_rest(count: int, y: float, whole: float) -> float:
    """As `runtime.log_rest`."""
    if count and abs(y) < 0.25:
        t = y / (2 + y)
        square, tail = t * t, 1 / 19
        for odd in (17, 15, 13, 11, 9, 7, 5, 3):
            tail = tail * square + 1 / odd
        return 2 * t * square * tail + (-t * y if count == 1 else t * y * y / 2)
    return (math.log1p(y) if y >= -0.9 else math.log(whole)) - (0, y, y - y * y / 2)[count]


_ARITHMETIC = {"+": ast.Add(), "-": ast.Sub(), "*": ast.Mult(), "/": ast.Div(), "and": ast.BitAnd(), "or": ast.BitOr()}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{"negative": operator.neg, "<=": operator.le, "==": operator.eq, "!=": operator.ne, "pow": math.pow, "Abs": abs},
    "off_zero": off_zero,
    "only_if": lambda condition, value: value if condition else math.nan,
    **dict.fromkeys(("where", "either"), lambda condition, value, other: value if condition else other),
    **{name: getattr(math, name) for name in ("sqrt", "log", "log1p", "exp", "expm1", "atan", "sin", "cos")},
    **{f"log_rest{count}": partial(_log_rest, count) for count in range(3)},
}


def for_one_point(
    formulas: Sequence[Sequence[Form] | None], domain: sp.Basic, parameters: Sequence[sp.Symbol]
) -> AtPoint | None:
    """A function of the values by name, which gives None where it leaves the work to the arrays. None stands for 0."""
    names = [symbol.name for symbol in parameters]
    translate = Translator({symbol: Node("variable", payload=symbol.name) for symbol in parameters})
    try:
        leading = [node for forms in formulas if forms for node in forms[0]]
        first = _compiled([*leading, _surely(domain, translate)], names)
        later = [[_compiled(form, names) for form in forms[1:]] for forms in formulas if forms]
    except UnsupportedError:
        return None
    places = [place for place, forms in enumerate(formulas) if forms]
    plan = list(zip(places, range(0, len(leading), 2), later, strict=True))
    least, most = 1 / MODERATE, MODERATE
    zeros = [np.float64(0)] * len(formulas)

    def at_point(given: Mapping[str, Any]) -> list[np.float64] | None:
        try:
            point = [float(value) for name in names if type(value := given[name]) in _NUMBERS]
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
    total = reduce(operator.add, terms)
    margin = ZERO if is_exact else number(1e-9) * reduce(operator.add, (Node("Abs", term) for term in terms))
    return Node("<", margin, Node("Abs", total) if isinstance(condition, sp.Ne) else total)


def _compiled(outputs: Sequence[Node], names: list[str]) -> Run:
    """A function of the variables in that order. It is built as a syntax tree, in which no user's text appears."""
    nodes = in_order(outputs, into_sums=False)
    if any(node.is_complex for node in nodes):
        raise UnsupportedError("complex numbers need the arrays")
    written: dict[Node, ast.expr] = {}
    body: list[ast.stmt] = []
    for index, node in enumerate(nodes):
        operands = [written[item] for item in node.operands]
        if not operands:
            is_variable = node.operation == "variable"
            written[node] = _name(f"x{names.index(node.payload)}") if is_variable else ast.Constant(float(node.payload))
            continue
        value: ast.expr
        if node.operation in _ARITHMETIC:
            value = ast.BinOp(operands[0], _ARITHMETIC[node.operation], operands[1])
        elif node.operation == "<":
            value = ast.Compare(operands[0], [ast.Lt()], operands[1:])
        elif node.operation in _FUNCTIONS:
            value = ast.Call(_name(node.operation), operands, [])
        else:
            raise UnsupportedError(f"{node.operation} needs the arrays")
        body.append(ast.Assign([ast.Name(f"t{index}", ast.Store())], value))
        written[node] = _name(f"t{index}")
    tree = ast.parse(f"def run({', '.join(f'x{k}' for k in range(len(names)))}): pass")
    vars(tree.body[0])["body"] = [*body, ast.Return(ast.Tuple([written[node] for node in outputs], ast.Load()))]
    constants = compile(ast.fix_missing_locations(tree), "<formulas>", "exec").co_consts
    return FunctionType(next(item for item in constants if isinstance(item, CodeType)), dict(_FUNCTIONS))


def _name(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())
