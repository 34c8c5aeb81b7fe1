"""Run operations on NumPy arrays, as the exported Python does."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from rmtsym.emit.operations import INDEX, SUMS, Node, in_order
from rmtsym.emit.runtime import choose, log_rest, series
from rmtsym.emit.stable import CANCELLATION, Form

_NUMPY: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "negative": np.negative, "pow": np.power},
    **{
        "<": np.less,
        "<=": np.less_equal,
        "==": np.equal,
        "!=": np.not_equal,
        "and": np.logical_and,
        "or": np.logical_or,
    },
    **{"Abs": np.abs, "re": np.real, "im": np.imag, "conjugate": np.conj, "where": np.where, "atan": np.arctan},
    **{name: getattr(np, name) for name in ("sqrt", "log", "log1p", "exp", "expm1", "sign", "floor")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"log_rest{count}": lambda y, whole, count=count: log_rest(count, y, whole) for count in range(3)},
}
# Our name -> SciPy's.
SCIPY = {
    "besseli": "iv",
    "besselj": "jv",
    "elliptic_k": "ellipk",
    "elliptic_e": "ellipe",
    "hyp2f1": "hyp2f1",
    "erf": "erf",
    "binomial": "binom",
}


@cache
def _function(name: str) -> Callable[..., Any]:
    if name in _NUMPY:
        return _NUMPY[name]
    from scipy import special

    return (lambda z: special.spence(1 - z)) if name == "dilog" else getattr(special, SCIPY[name])


def compiled(outputs: Sequence[Node]) -> Callable[[Mapping[str, Any]], list[Any]]:
    nodes = in_order(outputs, into_sums=False)
    slots = {node: index for index, node in enumerate(nodes)}
    start = [node.payload for node in nodes]
    variables = [(slots[node], node.payload) for node in nodes if node.operation == "variable"]
    sums = [(slots[node], _summed(node)) for node in nodes if node.operation in SUMS]
    # Arrays are dropped after their last use, so that the next ones reuse memory that is still in the cache.
    last_use = {
        operand: node
        for node in nodes
        if node.operation not in SUMS
        for operand in node.operands
        if operand not in outputs
    }
    steps = [
        (
            slots[node],
            _function(node.operation),
            [slots[item] for item in node.operands],
            [slots[item] for item in node.operands if last_use.get(item) is node],
        )
        for node in nodes
        if node.operands and node.operation not in SUMS
    ]
    wanted = [slots[node] for node in outputs]

    def run(arrays: Mapping[str, Any]) -> list[Any]:
        values = start.copy()
        for slot, name in variables:
            values[slot] = arrays[name]
        for slot, summed in sums:
            values[slot] = summed(arrays)
        for slot, function, operands, finished in steps:
            values[slot] = function(*[values[index] for index in operands])
            for index in finished:
                values[index] = None
        return [values[slot] for slot in wanted]

    return run


def _summed(node: Node) -> Callable[[Mapping[str, Any]], Any]:
    term, ends = compiled(node.operands[:1]), compiled(node.operands[1:])

    def summed(arrays: Mapping[str, Any]) -> Any:
        first, *last = ends(arrays)
        return series(lambda k: term({**arrays, INDEX: k})[0], first, last[0] if last else np.inf)

    return summed


class Chooser:
    """Several formulas, each with its forms. Calling it gives their values, and where every form had cancelled."""

    def __init__(self, formulas: Sequence[Sequence[Form]]) -> None:
        # The first forms share their common parts.
        self._first = compiled([node for forms in formulas for node in forms[0]])
        self._later = [[compiled(form) for form in forms[1:]] for forms in formulas]

    def __call__(self, arrays: Mapping[str, np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
        first = self._first(arrays)
        return [
            choose(first[2 * i], first[2 * i + 1], later, arrays, CANCELLATION) for i, later in enumerate(self._later)
        ]
