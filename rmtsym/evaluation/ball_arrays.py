"""Arrays of balls, as a table for the walk: an expression is walked once for all the nodes of a quadrature rule."""

from __future__ import annotations

import numpy as np
import sympy as sp

from rmtsym.evaluation.balls import Balls, Name, OwnRule
from rmtsym.walk import Walk, symbols_of


class OnArray(Walk[np.ndarray]):
    """The values of expressions as one symbol runs through an array of balls. Parts without it are left to `outer`."""

    def __init__(self, outer: Balls | OnArray, symbol: sp.Symbol, values: np.ndarray) -> None:
        super().__init__({symbol: values})
        self.outer, self.symbol = outer, symbol

    def within(self, outer: Balls) -> OnArray:
        """Move to other values of the other symbols. What depends on this symbol alone is not computed again."""
        self.outer = outer
        self.known = {node: value for node, value in self.known.items() if symbols_of(node) == {self.symbol}}
        return self

    def is_leaf(self, node: sp.Basic) -> bool:
        return self.symbol not in symbols_of(node)

    def leaf(self, node: sp.Basic) -> np.ndarray:
        return np.atleast_1d(self.outer(node))

    def power(self, node: sp.Pow) -> np.ndarray:
        if node.exp.is_Rational and node.exp.q == 2:
            return np.sqrt(self(node.base)) ** node.exp.p
        return super().power(node) if node.exp.is_Integer else self.other(node)

    def function(self, node: sp.Basic) -> np.ndarray:
        function = Balls.functions.get(type(node).__name__)
        if function is None:
            return self.other(node)
        return np.frompyfunc(function, len(node.args), 1)(*map(self, node.args))

    def other(self, node: sp.Basic) -> np.ndarray:
        if isinstance(node, Name):
            return node.walked(self)
        path = self.each(symbols_of(node))
        return np.array(node.along(path) if isinstance(node, OwnRule) else [balls(node) for balls in path])

    def each(self, symbols: frozenset[sp.Symbol]) -> list[Balls]:
        """An evaluator for each element of the arrays that those symbols run through."""
        outers = self.outer.each(symbols) if isinstance(self.outer, OnArray) else [self.outer]
        if self.symbol not in symbols:
            return outers
        return [balls.bound({self.symbol: value}) for balls in outers for value in self.known[self.symbol]]
