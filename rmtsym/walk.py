"""The one walk that evaluates a SymPy expression. Each arithmetic is a subclass, which holds its table of operations.

The walk knows no formula and no function, so the symbolic and the numeric side may both use it.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Generic, TypeVar

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from rmtsym.errors import UnsupportedError

Value = TypeVar("Value")

# The nodes that bind a variable of their own.
BINDERS = (sp.Lambda, ExprWithLimits, sp.Subs, sp.ConditionSet)


class Walk(Generic[Value]):
    """Calling it with an expression gives the value, and works out each distinct part once.

    `known` has the values found so far, and starts with those of the variables. A subclass says what a `leaf` is worth,
    and lists its `functions`. Sums, products and powers use Python's operators unless it overrides them.
    """

    # By the name of SymPy's class. Each takes the values of the arguments.
    functions: Mapping[str, Callable[..., Value]] = {}

    def __init__(self, known: Mapping[sp.Basic, Value] | None = None) -> None:
        self.known = dict(known) if known else {}

    def __call__(self, node: sp.Basic) -> Value:
        value = self.known.get(node)
        if value is None:
            if self.is_leaf(node):
                value = self.leaf(node)
            elif node.is_Add:
                value = self.add(node)
            elif node.is_Mul:
                value = self.multiply(node)
            elif node.is_Pow:
                value = self.power(node)
            else:
                value = self.function(node)
            self.known[node] = value
        return value

    def is_leaf(self, node: sp.Basic) -> bool:
        """Whether the walk stops here. An arithmetic may stop at every part that does not vary."""
        return bool(node.is_Atom)

    def leaf(self, node: sp.Basic) -> Value:
        raise NotImplementedError

    def add(self, node: sp.Add) -> Value:
        return reduce(operator.add, map(self, node.args))

    def multiply(self, node: sp.Mul) -> Value:
        return reduce(operator.mul, map(self, node.args))

    def power(self, node: sp.Pow) -> Value:
        exponent = int(node.exp) if node.exp.is_Integer else self(node.exp)
        return operator.pow(self(node.base), exponent)

    def function(self, node: sp.Basic) -> Value:
        function = self.functions.get(type(node).__name__)
        return self.other(node) if function is None else function(*map(self, node.args))

    def other(self, node: sp.Basic) -> Value:
        """The value of a node that is not among the `functions`, such as a sum over an index."""
        raise UnsupportedError(f"{type(node).__name__} cannot be evaluated; rewrite the formula without it")


@lru_cache(maxsize=1 << 16)
def symbols_of(node: sp.Basic) -> frozenset[sp.Symbol]:
    """SymPy's `free_symbols`, without walking a shared part twice."""
    if node.is_Symbol or isinstance(node, BINDERS):
        return frozenset(node.free_symbols)
    return frozenset().union(*map(symbols_of, node.args))


def parts_of(formulas: Iterable[sp.Basic], *kinds: type) -> list[sp.Basic]:
    """The distinct parts that have arguments and are of those classes, without walking a shared part twice."""
    seen, pending = set[sp.Basic](), list(formulas)
    while pending:
        if (node := pending.pop()).args and node not in seen:
            seen.add(node)
            pending += node.args
    return [node for node in seen if isinstance(node, kinds)]
