"""An expression as a directed graph: a path is a product, parallel paths are a sum, and a loop is an inverse.

Fixed factors get no node of their own. They stand at the two ends of the random edge beside them.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.symbolic.pencils.words import Algebra, Element


class Edge(NamedTuple):
    """number·left·X·right from one node to another, for the random `letter` X or its adjoint."""

    source: int
    target: int
    letter: tree.Letter
    is_adjoint: bool
    number: sp.Expr
    left: Element
    right: Element

    @property
    def rows(self) -> str:
        return self.letter.columns if self.is_adjoint else self.letter.rows

    @property
    def columns(self) -> str:
        return self.letter.rows if self.is_adjoint else self.letter.columns

    def pairs_with(self, other: Edge) -> bool:
        """Whether one is the adjoint of the other."""
        is_opposite = self.is_adjoint != other.is_adjoint or isinstance(self.letter, tree.Wigner)
        return is_opposite and self.letter == other.letter


class Graph:
    """Nodes with their `dimensions`, and the `fixed` and the random `edges` between them.

    `invert` adds the nodes of an inverse, and returns the one at which it is read off.
    """

    def __init__(self, algebra: Algebra, invert: Callable[[tree.Matrix], int]) -> None:
        self.algebra, self._invert = algebra, invert
        self.dimensions: list[str] = []
        self.fixed: dict[tuple[int, int], Element] = {}
        self.edges: list[Edge] = []

    def node(self, dimension: str) -> int:
        self.dimensions.append(dimension)
        return len(self.dimensions) - 1

    def join(self, source: int, target: int, element: Element) -> None:
        self.fixed[source, target] = self.fixed.get((source, target), Element()) + element

    def add(self, matrix: tree.Matrix, source: int, target: int, number: sp.Expr = sp.S.One) -> None:
        """Add paths from source to target whose sum is number·matrix."""
        self._add(matrix, source, target, number, self.algebra.one, self.algebra.one)

    def _add(
        self, matrix: tree.Matrix, source: int, target: int, number: sp.Expr, left: Element, right: Element
    ) -> None:
        algebra = self.algebra
        own, factors = factors_of(matrix)
        number *= own
        # The fixed matrices before, between and after the random factors.
        between, random = [left], list[tree.Matrix]()
        for factor in factors:
            if tree.is_random(factor):
                random.append(factor)
                between.append(algebra.one)
            else:
                between[-1] = between[-1] * algebra.of(factor)
        between[-1] = between[-1] * right
        if number == 0 or not all(between):
            return
        if not random:
            self.join(source, target, between[0].times(algebra.field(number)))
            return
        nodes = [source, *(self.node(factor.columns) for factor in random[:-1]), target]
        # A product and its adjoint give the number to the same letter, so that a root in it is squared in a pair.
        bearer = min(range(len(random)), key=lambda k: str(random[k]).strip("^*") if _is_letter(random[k]) else "~")
        for k, factor in enumerate(random):
            before, after = between[k], between[-1] if k == len(random) - 1 else algebra.one
            self._add_factor(factor, nodes[k], nodes[k + 1], number if k == bearer else sp.S.One, before, after)

    def _add_factor(
        self, factor: tree.Matrix, source: int, target: int, number: sp.Expr, left: Element, right: Element
    ) -> None:
        if isinstance(factor, tree.Sum):
            for term in factor.args:
                self._add(term, source, target, number, left, right)
        elif isinstance(factor, tree.Inverse):
            node = self._invert(factor.args[0])
            self.join(source, node, left.times(self.algebra.field(number)))
            self.join(node, target, right)
        elif _is_letter(factor):
            is_adjoint = isinstance(factor, tree.Adjoint)
            (a, left), (b, right) = map(self._apart, (left, right))
            letter = factor.args[0] if is_adjoint else factor
            self.edges.append(Edge(source, target, letter, is_adjoint, number * a * b, left, right))
        else:
            self.algebra.of(factor)

    def _apart(self, element: Element) -> tuple[sp.Expr, Element]:
        """A multiple of one word as the number and the word."""
        (word, number), *others = element.terms.items()
        if others or number == 1:
            return sp.S.One, element
        return number.expression(), Element({word: self.algebra.field(1)})


def _is_letter(factor: tree.Matrix) -> bool:
    return isinstance(factor, tree.Letter | tree.Adjoint)


@lru_cache(maxsize=1024)
def factors_of(matrix: tree.Matrix) -> tuple[sp.Expr, tuple[tree.Matrix, ...]]:
    """The matrix as a number and factors, of which none is a product, a multiple or an identity."""
    match matrix:
        case tree.Written():
            return factors_of(matrix.args[1])
        case tree.Scaled():
            number, factors = factors_of(matrix.args[1])
            return matrix.args[0] * number, factors
        case tree.Product():
            parts = list(map(factors_of, matrix.args))
            return sp.Mul(*(number for number, _ in parts)), sum((factors for _, factors in parts), ())
    return sp.S.One, () if isinstance(matrix, tree.Identity) else (matrix,)


@lru_cache(maxsize=1024)
def key_of(matrix: tree.Matrix, backwards: bool = False) -> tuple[sp.Expr, tuple[Hashable, ...]]:
    """What is equal for two spellings of one matrix; `backwards`, that of its transpose."""
    number, factors = factors_of(matrix)
    return number, tuple(_key_of_factor(factor, backwards) for factor in (factors[::-1] if backwards else factors))


def _key_of_factor(factor: tree.Matrix, backwards: bool) -> Hashable:
    rows = factor.columns if backwards else factor.rows
    if isinstance(factor, tree.Sum):
        keys = [key_of(term, backwards) for term in factor.args]
        return frozenset((key, keys.count(key)) for key in keys), rows
    if _is_letter(factor):
        return tree.adjoint(factor) if backwards else factor
    return type(factor).__name__, factor.args[:-1], key_of(factor.args[-1], backwards), rows


def has_symmetric_trace(matrix: tree.Matrix) -> bool:
    """Whether its transpose has the same factors, in the same cyclic order."""
    forwards, backwards = key_of(matrix)[1], key_of(matrix, backwards=True)[1]
    return any(backwards[k:] + backwards[:k] == forwards for k in range(len(forwards)))
