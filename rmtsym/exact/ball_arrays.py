"""An expression at many balls at once, which spares most of the cost of walking it."""

from __future__ import annotations

from functools import reduce
from operator import add, mul

import numpy as np
import sympy as sp
from flint import acb

from rmtsym.exact.algebraic import follow_root
from rmtsym.exact.balls import METHODS, Balls, symbols_of
from rmtsym.exact.functions import PhysicalRoot


class OnArray:
    """Like `Balls.bound`, for an array of values at once. Parts without the symbol are left to `outer`."""

    def __init__(self, outer: Balls | OnArray, symbol: sp.Symbol, values: np.ndarray) -> None:
        self.outer, self.symbol, self.known = outer, symbol, {symbol: values}

    def within(self, outer: Balls) -> OnArray:
        """With other values of the other symbols. What depends on this symbol alone is not computed again."""
        self.outer, self.known = outer, {node: v for node, v in self.known.items() if symbols_of(node) == {self.symbol}}
        return self

    def __call__(self, node: sp.Basic) -> np.ndarray:
        if isinstance(node, sp.UnevaluatedExpr):
            return self(node.args[0])
        if self.symbol not in symbols_of(node):
            return np.atleast_1d(self.outer(node))
        if node not in self.known:
            if node.is_Add or node.is_Mul:
                self.known[node] = reduce(add if node.is_Add else mul, map(self, node.args))
            elif node.is_Pow and node.exp.is_Integer:
                self.known[node] = self(node.base) ** int(node.exp)
            elif node.is_Pow and node.exp.is_Rational and node.exp.q == 2:
                self.known[node] = np.sqrt(self(node.base)) ** node.exp.p
            elif method := METHODS.get(type(node).__name__):
                self.known[node] = np.array([getattr(acb, method)(value) for value in self(node.args[0])])
            elif isinstance(node, PhysicalRoot) and len(outers := self.each(symbols_of(node.args[1]))) == 1:
                # Each root starts from its neighbour's.
                path = follow_root(outers[0], node.args[1], self(node.args[0]).tolist())
                self.known[node] = np.array([root for root, _ in path])
            else:
                self.known[node] = np.array([balls(node) for balls in self.each(symbols_of(node))])
        return self.known[node]

    def each(self, symbols: frozenset[sp.Symbol]) -> list[Balls]:
        outers = self.outer.each(symbols) if isinstance(self.outer, OnArray) else [self.outer]
        if self.symbol not in symbols:
            return outers
        return [balls.bound(self.symbol, value) for balls in outers for value in self.known[self.symbol]]
