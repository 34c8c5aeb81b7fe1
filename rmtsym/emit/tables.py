"""The arithmetic of a very long formula as tables of numbers, which `ball_run` works through.

A compiler takes minutes for a function of many thousand calls, and Python would keep an array for each of them.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from rmtsym.emit.operations import Node

# As `ball_run` numbers them.
_CODES = {"+": 0, "-": 1, "*": 2, "/": 3, "negative": 4}
_NUMBER = 5
_FEWEST, _MOST_ROWS = 1000, 2000


class Table:
    """Gives each arithmetic node a place in the list w, and reuses those whose values are no longer needed.

    `nodes` are all that a function computes, with their `inputs`. Rows collect until `taken` is called.
    """

    def __init__(
        self, nodes: Sequence[Node], outputs: Sequence[Node], inputs: Callable[[Node], Sequence[Node]]
    ) -> None:
        arithmetic = [node for node in nodes if node.operation in _CODES]
        self.nodes = set(arithmetic if len(arithmetic) >= _FEWEST else ())
        self._uses = Counter(operand for node in self.nodes for operand in node.operands)
        # Ordinary statements read and write these places, at any time.
        self._kept = {*outputs, *(item for node in nodes if node not in self.nodes for item in inputs(node))}
        self._places: dict[Node, int] = {}
        self._free: list[int] = []
        self._rows: list[float] = []
        self._waiting: set[Node] = set()
        self.length = 0

    def add(self, node: Node, texts: Mapping[Node, str]) -> tuple[str, list[str]]:
        """The text of the node's value, and the statements that put its operands into the list."""
        statements = []
        for operand in dict.fromkeys(item for item in node.operands if item not in self._places):
            if operand.operation == "number" and math.isfinite(operand.value.real):
                self._rows += [_NUMBER, self._place(operand), operand.value.real, operand.low.real]
            else:
                self._kept.add(operand)
                self._places[operand], self.length = self.length, self.length + 1
                statements.append(f"w[{self._places[operand]}] = {texts[operand]}")
        first, last = self._places[node.operands[0]], self._places[node.operands[-1]]
        for operand in node.operands:
            self._uses[operand] -= 1
            if not self._uses[operand] and operand not in self._kept:
                self._free.append(self._places[operand])
        self._rows += [_CODES[node.operation], self._place(node), first, last]
        self._waiting.add(node)
        return f"w[{self._places[node]}]", statements

    def is_due(self, needed: Sequence[Node]) -> bool:
        """Whether the rows so far must run before a statement that needs those nodes."""
        return len(self._rows) >= 4 * _MOST_ROWS or not self._waiting.isdisjoint(needed)

    def taken(self) -> str:
        """The call that runs the rows so far."""
        rows, self._rows, self._waiting = self._rows, [], set()
        return f"ball_run(w, {rows!r}, {len(rows) // 4})"

    def _place(self, node: Node) -> int:
        if not self._free:
            self._free.append(self.length)
            self.length += 1
        return self._places.setdefault(node, self._free.pop())
