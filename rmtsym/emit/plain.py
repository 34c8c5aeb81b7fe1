"""Stable forms as Python source in plain floats, which carries no bound on its error.

One printer serves `lambdify`, on arrays and at one point, and the functions that the tests on data run on.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from rmtsym.emit import runtime
from rmtsym.emit.operations import COMPARISONS, Node, in_order, variable
from rmtsym.emit.stable import CANCELLATION, Form, stable_forms
from rmtsym.emit.translator import Translator
from rmtsym.emit.trials import TRIAL_POINTS, trials_over
from rmtsym.errors import UnsupportedError
from rmtsym.exact.signs import Region

_LONGEST_INLINE = 60
_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _TERM = range(6)
# Each operation that Python writes between its operands, with its sign and how tightly that binds.
_INFIX = {
    **{sign: (sign, _COMPARISON) for sign in COMPARISONS},
    **{"or": ("|", _OR), "and": ("&", _AND)},
    **{"+": ("+", _SUM), "-": ("-", _SUM), "*": ("*", _PRODUCT), "/": ("/", _PRODUCT)},
}
_CALLS = {
    **{"sqrt": "np.sqrt(", "Abs": "abs(", "where": "np.where(", "either": "np.where(", "off_zero": "off_zero("},
    **{f"log_rest{count}": f"log_rest({count}, " for count in range(3)},
    "pick": f"pick({CANCELLATION!r}, ",
}


class _ForFloats:
    """What the source asks of NumPy, for Python's own floats."""

    sqrt = math.sqrt

    @staticmethod
    def where(condition: bool, value: float, other: float) -> float:
        return value if condition else other


class _Text(NamedTuple):
    """An expression, and how tightly its outermost operation binds."""

    text: str
    rank: int = _TERM

    def above(self, rank: int) -> str:
        return self.text if self.rank > rank else f"({self.text})"


class _Body:
    """The assignments of a function that gives `outputs`. `names` says how each variable is written."""

    def __init__(self, outputs: Sequence[Node], names: Mapping[str, str]) -> None:
        self.lines: list[str] = []
        self._outputs, self._assigned = outputs, 0
        self._texts = {variable(name): _Text(text) for name, text in names.items()}
        self._uses = Counter([*outputs, *(operand for node in in_order(outputs) for operand in node.operands)])

    def text(self, output: Node) -> _Text:
        """An output's expression. Its parts that are long, or used twice, are assigned in `lines` first."""
        for node in in_order([output]):
            if node not in self._texts:
                text = _written(node, [self._texts[operand] for operand in node.operands])
                is_long = len(text.text) > _LONGEST_INLINE and node not in self._outputs
                if node.operands and (self._uses[node] > 1 or is_long):
                    self._assigned += 1
                    self.lines.append(f"    w{self._assigned} = {text.text}")
                    text = _Text(f"w{self._assigned}")
                self._texts[node] = text
        return self._texts[output]


def compiled(outputs: Sequence[Node], names: Sequence[str], on_arrays: bool) -> Callable[..., tuple]:
    """A function of the variables in that order. Its source has no text of the user's: they are x0, x1, … in it."""
    arguments = {name: f"x{k}" for k, name in enumerate(names)}
    body = _Body(outputs, arguments)
    returned = "".join(body.text(node).text + ", " for node in outputs)
    lines = [f"def run({', '.join(arguments.values())}):", *body.lines, f"    return ({returned})"]
    namespace: dict[str, object] = {"inf": math.inf, "nan": math.nan, "off_zero": runtime.off_zero}
    if on_arrays:
        namespace |= {"np": np, "log_rest": runtime.log_rest}
        # An array is dropped after its last use, so that the next one reuses memory that is still in the cache.
        last_use = {name: index for index, line in enumerate(lines) for name in re.findall(r"w\d+", line)}
        for name, index in last_use.items():
            lines[index] += f"; del {name}"
    else:
        namespace |= {"np": _ForFloats, "log_rest": runtime.log_rest_of_float}
    defined: dict[str, Callable[..., tuple]] = {}
    exec("\n".join(lines), namespace, defined)
    return defined["run"]


def definition(
    name: str, result: str, formulas: Mapping[str, sp.Expr], domain: sp.Basic, parameters: Sequence[sp.Symbol]
) -> str:
    """The source of a NumPy function that returns the named tuple `result`. It needs `runtime`'s functions."""
    region, inside = Region(domain), Translator()(domain)
    trials = trials_over(region, parameters, TRIAL_POINTS)
    fields = [_picked(stable_forms([formula], region, trials)) for formula in formulas.values()]
    names = [symbol.name for symbol in parameters]
    body = _Body([inside, *fields], {item: item for item in names})
    is_valid = body.text(inside).above(_OR) + "".join(f" & np.isfinite({item})" for item in names)
    body.lines.append(f"    if not np.all({is_valid}):")
    body.lines.append(f'        raise ValueError("{name}: outside the domain stated at the top of this file")')
    returned = [f"        {body.text(field).text} + zeros," for field in fields]
    head = [
        '@np.errstate(all="ignore")',
        f"def {name}({', '.join(item + ': ArrayLike' for item in names)}) -> {result}:",
        f"    [{', '.join(names)}] = np.broadcast_arrays({', '.join(f'np.asarray({item}, float)' for item in names)})",
    ]
    tail = [f"    zeros = np.zeros(np.shape({names[0]}))", f"    return {result}(", *returned, "    )"]
    return "\n".join([*head, *body.lines, *tail])


def _picked(forms: list[Form] | None) -> Node:
    if not forms:
        raise UnsupportedError("without a bound on its error, only a formula with stable forms is written")
    return Node("pick", *(node for form in forms for node in form)) if forms[1:] else forms[0].value


def _written(node: Node, operands: list[_Text]) -> _Text:
    """The node's text, with the brackets that keep the order of the operations and no others."""
    operation = node.operation
    if not operands:
        return _Text(text := str(node.value), _SUM if text.startswith("-") else _TERM)
    if operation == "negative":
        # (−a)·b and −(a·b) are the same number.
        return _Text("-" + operands[0].above(_SUM), _SUM)
    if operation in _INFIX:
        (left, right), (sign, rank) = operands, _INFIX[operation]
        return _Text(f"{left.above(rank - 1)} {sign} {right.above(rank)}", rank)
    return _Text(_CALLS[operation] + ", ".join(operand.text for operand in operands) + ")")
