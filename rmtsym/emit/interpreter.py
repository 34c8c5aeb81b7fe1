"""Run operations on NumPy arrays, for `lambdify`. A later form is tried only where the earlier ones cancel."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from rmtsym.emit.operations import GUESS, TARGET, Node, in_order
from rmtsym.emit.runtime import follow, log_rest, off_zero
from rmtsym.emit.stable import CANCELLATION, Form

Arrays: TypeAlias = Mapping[str, np.ndarray | float]
Compiled: TypeAlias = Callable[[Arrays], list[np.ndarray]]

_NUMPY: dict[str, Callable[..., np.ndarray]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "negative": np.negative, "pow": np.power},
    **{
        "<": np.less,
        "<=": np.less_equal,
        "==": np.equal,
        "!=": np.not_equal,
        "and": np.logical_and,
        "or": np.logical_or,
    },
    **{
        "Abs": np.abs,
        "re": np.real,
        "im": np.imag,
        "conjugate": np.conj,
        "where": np.where,
        "either": np.where,
        "atan": np.arctan,
    },
    **{name: getattr(np, name) for name in ("sqrt", "log", "log1p", "exp", "expm1", "sign", "floor")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"log_rest{count}": lambda y, whole, count=count: log_rest(count, y, whole) for count in range(3)},
    "off_zero": off_zero,
    "only_if": lambda condition, value: np.where(condition, value, np.nan),
}


def compiled(outputs: Sequence[Node]) -> Compiled:
    nodes = in_order(outputs, into_sums=False)
    slots = {node: index for index, node in enumerate(nodes)}
    start = [node.payload for node in nodes]
    variables = [(slots[node], node.payload) for node in nodes if node.operation == "variable"]
    roots = [(slots[node], _followed(node)) for node in nodes if node.operation == "follow"]
    # Arrays are dropped after their last use, so that the next ones reuse memory that is still in the cache.
    last_use = {
        operand: node
        for node in nodes
        if node.operation != "follow"
        for operand in node.operands
        if operand not in outputs
    }
    steps = [
        (
            slots[node],
            _NUMPY[node.operation],
            [slots[item] for item in node.operands],
            [slots[item] for item in node.operands if last_use.get(item) is node],
        )
        for node in nodes
        if node.operands and node.operation != "follow"
    ]
    wanted = [slots[node] for node in outputs]

    def run(arrays: Arrays) -> list[np.ndarray]:
        values = start.copy()
        for slot, name in variables:
            values[slot] = arrays[name]
        for slot, followed in roots:
            values[slot] = followed(arrays)
        for slot, function, operands, finished in steps:
            values[slot] = function(*[values[index] for index in operands])
            for index in finished:
                values[index] = None
        return [values[slot] for slot in wanted]

    return run


def _followed(node: Node) -> Callable[[Arrays], np.ndarray]:
    """What does not vary with the guess is worked out once."""
    step, s = node.operands
    varying = [part for part in in_order([step], into_sums=False) if part.indexed and part.operands]
    fixed = list(dict.fromkeys([s, *(item for part in varying for item in part.operands if not item.indexed)]))
    outer, bound = compiled(fixed), [Node("variable", payload=name) for name in (GUESS, TARGET)]

    def followed(arrays: Arrays) -> np.ndarray:
        values = dict(zip(fixed, outer(arrays), strict=True))

        def newton(*point: np.ndarray) -> np.ndarray:
            values.update(zip(bound, point, strict=True))
            for part in varying:
                values[part] = _NUMPY[part.operation](*(values[item] for item in part.operands))
            return values[step]

        return follow(newton, values[s])

    return followed


def _choose(
    value: np.ndarray, size: np.ndarray, later: Sequence[Compiled], arrays: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Where the terms' size exceeds CANCELLATION times the value, try the later forms. Also gives where all failed."""
    count = len(next(iter(arrays.values()))) if arrays else 1
    if np.shape(value) != (count,) or any(value is array for array in arrays.values()):
        value = value + np.zeros(count)
    pending = np.flatnonzero(~(abs(size / value) < CANCELLATION))
    if len(pending):
        least = np.broadcast_to(size, count)[pending]
        value, pending, least = value.copy(), pending[least != 0], least[least != 0]
        for form in later if len(pending) else ():
            other, other_size = (
                np.broadcast_to(part, len(pending)) for part in form({k: v[pending] for k, v in arrays.items()})
            )
            better = (other_size < least) | np.isnan(least)
            value[pending[better]], least = other[better], np.where(better, other_size, least)
            failed = ~(least < CANCELLATION * abs(value[pending])) & (least != 0)
            pending, least = pending[failed], least[failed]
            if not len(pending):
                break
    return value, pending


class Chooser:
    """Several formulas, each with its forms. Calling it gives their values, and where every form had cancelled."""

    def __init__(self, formulas: Sequence[Sequence[Form]]) -> None:
        # The first forms share their common parts.
        self._first = compiled([node for forms in formulas for node in forms[0]])
        self._later = [[compiled(form) for form in forms[1:]] for forms in formulas]

    def __call__(self, arrays: Mapping[str, np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
        first = self._first(arrays)
        return [_choose(first[2 * i], first[2 * i + 1], later, arrays) for i, later in enumerate(self._later)]
