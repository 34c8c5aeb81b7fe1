"""The linear pencil of a matrix expression, with a node between any two factors and nothing merged.

It is a system L·x = b with an unknown block xⱼ for each node. An ordinary node says that xⱼ is a sum over its edges:
the edge's matrix times x at the edge's column. The node of an inverse Y⁻¹ has no xⱼ on the left: it says Y·xⱼ = its
input. So L = U − D − W, with U the identity on ordinary nodes, D the fixed edges and W the random ones.
Nodes of the dimension `ONE`, with the vectors that lead to them, are kept apart as its border.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.matrix_expressions import (
    ONE,
    Adjoint,
    Gaussian,
    Identity,
    Inverse,
    Letter,
    Matrix,
    Product,
    Scaled,
    Sum,
    Wigner,
    Written,
    adjoint,
    letters_of,
    random_factors,
)
from rmtsym.numeric.dyson.linear import closure

# The dimensions that fixed matrices join. The Dyson equation's M has no block between two such groups.
Group: TypeAlias = frozenset[str]
Terms: TypeAlias = list[tuple[sp.Expr, Matrix]]


class Edge(NamedTuple):
    """A random factor at (row, column). Its `sense` is 1 for X, −1 for X* and 0 for a Wigner matrix."""

    letter: str
    sense: int
    row: int
    column: int


class Loop(NamedTuple):
    """An inverse that is inside no other, by its `argument`. Its own pencil has the edges from `first` on."""

    argument: Matrix
    first: int


class Spoke(NamedTuple):
    """A number times a vector, or times its adjoint, between a `node` and a `place` of the border."""

    number: sp.Expr
    vector: Letter
    node: int
    place: int


@dataclass
class Border:
    """The `rows` u* and `columns` v of −L, and the terms of its `corner` with their places. That has this `side`."""

    side: int = 0
    rows: list[Spoke] = field(default_factory=list)
    columns: list[Spoke] = field(default_factory=list)
    corner: list[tuple[sp.Expr, int, int]] = field(default_factory=list)


class Graph:
    """The `dimensions` of the nodes, and the random `edges`."""

    def __init__(self, groups: Mapping[str, Group], dimensions: list[str], edges: list[Edge]) -> None:
        self.groups, self.dimensions, self.edges = groups, dimensions, edges
        self._pairings: dict[Graph, Pairing] = {}

    def group_of(self, node: int) -> Group:
        return self.groups[self.dimensions[node]]

    @cached_property
    def nodes(self) -> dict[Group, list[int]]:
        found: dict[Group, list[int]] = {}
        for node in range(len(self.dimensions)):
            found.setdefault(self.group_of(node), []).append(node)
        return found

    @cached_property
    def places(self) -> np.ndarray:
        """Where each node stands in its group."""
        return np.array([self.nodes[self.group_of(node)].index(node) for node in range(len(self.dimensions))])

    @cached_property
    def rows(self) -> np.ndarray:
        return np.array([edge.row for edge in self.edges], dtype=int)

    @cached_property
    def columns(self) -> np.ndarray:
        return np.array([edge.column for edge in self.edges], dtype=int)

    def within(self, nodes: np.ndarray, group: Group) -> np.ndarray:
        """The indices of those of the nodes that are in the group."""
        return np.flatnonzero([self.group_of(node) == group for node in nodes.tolist()])

    @cached_property
    def reversed(self) -> Graph:
        """That of the transposed pencil, or of the adjoint."""
        edges = [Edge(letter, -sense, column, row) for letter, sense, row, column in self.edges]
        return Graph(self.groups, self.dimensions, edges)

    def pairing(self, other: Graph) -> Pairing:
        if other not in self._pairings:
            self._pairings[other] = Pairing(self, self.pairs_with(other))
        return self._pairings[other]

    def pairs_with(self, other: Graph) -> np.ndarray:
        """The edges e of this and f of the other of which one is X and the other X*, as two rows."""
        found = [
            (e, f)
            for e, one in enumerate(self.edges)
            for f, partner in enumerate(other.edges)
            if one.letter == partner.letter and one.sense == -partner.sense
        ]
        return np.array(found, dtype=int).reshape(-1, 2).T


class Plan(NamedTuple):
    """One group's part of a stability operator: its `rows` and `columns`, the `edges` e, g, h and f that occur in it,
    and what is `picked` from a table by those four."""

    group: Group
    rows: np.ndarray
    columns: np.ndarray
    edges: tuple[np.ndarray, ...]
    picked: tuple[np.ndarray, ...]


class Pairing:
    """Pairs of edges (`e`, `f`), with e in the `first` graph. They index a stability operator."""

    def __init__(self, first: Graph, pairs: np.ndarray) -> None:
        self.e, self.f = pairs
        self.plans = []
        for group in first.nodes:
            rows, columns = first.within(first.columns[self.e], group), first.within(first.rows[self.e], group)
            if len(rows) and len(columns):
                sides = self.e[rows], self.e[columns], self.f[columns], self.f[rows]
                edges, (e, g, h, f) = zip(*(np.unique(side, return_inverse=True) for side in sides), strict=True)
                self.plans.append(Plan(group, rows[:, None], columns, edges, (e[:, None], g, h, f[:, None])))

    def __len__(self) -> int:
        return len(self.e)


class Pencil(Graph):
    """A pencil whose inverse has its `argument`, or the inverse of that, in the block (`sink`, `source`).

    `fixed` has the terms of D by place, and `coefficients` those of the random edges. The `roots` are the nodes of
    inverses. A shift z is taken off L at the places `shifted`.
    """

    def __init__(self, argument: Matrix, groups: Mapping[str, Group]) -> None:
        super().__init__(groups, [], [])
        self.argument = argument
        self.fixed: dict[tuple[int, int], Terms] = {}
        self.coefficients: list[sp.Expr] = []
        self.roots: list[int] = []
        self.loops: list[Loop] = []
        self.shifted: list[tuple[int, int]] = []
        self.border = Border()
        self.source = self.sink = 0
        self._counts: dict[sp.Basic, int] = {}
        if (count := random_factors(argument, self._counts)) > limits.PENCIL_NODES:
            raise InputError(
                f"written out, a matrix of this statistic has {count} random factors, past the limit of "
                f"{limits.PENCIL_NODES} on the size of a pencil; lower its powers, or take it apart into several traces"
            )

    @classmethod
    def of(cls, matrix: Matrix, groups: Mapping[str, Group]) -> Pencil:
        pencil = cls(matrix, groups)
        pencil.source, pencil.sink = pencil._node(matrix.columns), pencil._node(matrix.rows)
        pencil._add(sp.S.One, matrix, pencil.sink, pencil.source, outermost=True)
        return pencil

    @classmethod
    def of_inverse(cls, matrix: Matrix, groups: Mapping[str, Group]) -> Pencil:
        """That of (Y − z)⁻¹. Its determinant is that of Y − z times those of its `loops`' pencils."""
        pencil = cls(matrix, groups)
        root = pencil._root(matrix, outermost=True)
        pencil.shifted = [(root, root)]
        return pencil

    @classmethod
    def hermitized(cls, matrix: Matrix, groups: Mapping[str, Group]) -> Pencil:
        """That of the Hermitian [[0, Y], [Y*, 0]] − z. At z = 0 it falls apart, and begins with the pencil of Y⁻¹."""
        pencil = cls(matrix, groups)
        first, second = (pencil._root(part, outermost=True) for part in (matrix, adjoint(matrix)))
        pencil.shifted = [(first, second), (second, first)]
        return pencil

    @cached_property
    def unknowns(self) -> tuple[Pairing, np.ndarray]:
        """The pairs of edges (e, f) whose τ is not 0 for want of a path, and the blocks that M then has."""
        pattern = np.zeros((len(self.dimensions),) * 2, dtype=bool)
        for place in (*self.fixed, *self.shifted):
            pattern[place] = True
        e, f = pairs = self.pairs_with(self)
        while True:
            pattern = closure(pattern)
            live = pattern[self.columns[e], self.rows[f]]
            made = self.rows[e[live]], self.columns[f[live]]
            if pattern[made].all():
                return Pairing(self, pairs[:, live]), pattern
            pattern[made] = True

    @cached_property
    def paths(self) -> np.ndarray:
        """Whether edges of any kind lead from one node to another."""
        pattern = self.unknowns[1].copy()
        pattern[self.rows, self.columns] = True
        return closure(pattern)

    def _node(self, dimension: str, is_root: bool = False) -> int:
        """A new node, or for `ONE` a new place of the border."""
        if dimension != ONE:
            self.roots += [len(self.dimensions)] * is_root
            self.dimensions.append(dimension)
            return len(self.dimensions) - 1
        if (place := self.border.side) == limits.PENCIL_NODES:
            raise InputError(
                f"written out, this matrix has more than {limits.PENCIL_NODES} products of a column and a row, which "
                "is the limit on the size of a pencil; lower its powers"
            )
        self.border.side += 1
        self.border.corner += [] if is_root else [(-sp.S.One, place, place)]
        return place

    def _root(self, matrix: Matrix, outermost: bool) -> int:
        root = self._node(matrix.rows, is_root=True)
        self._add(-sp.S.One, matrix, root, root, outermost)
        return root

    def _is_fixed(self, matrix: Matrix) -> bool:
        return not random_factors(matrix, self._counts) and not has_vectors(matrix)

    def _add_vector(self, number: sp.Expr, matrix: Matrix, row: int, column: int) -> None:
        if isinstance(matrix, Letter):
            self.border.columns.append(Spoke(number, matrix, row, column))
        else:
            self.border.rows.append(Spoke(number, matrix.args[0], column, row))

    def _add(self, number: sp.Expr, matrix: Matrix, row: int, column: int, outermost: bool) -> None:
        """Edges whose paths from `row` to `column` add up to number·matrix."""
        match matrix:
            case Scaled():
                self._add(number * matrix.args[0], matrix.args[1], row, column, outermost)
            case Written():
                self._add(number, matrix.args[1], row, column, outermost)
            case Identity() if matrix.rows == ONE:
                self.border.corner.append((number, row, column))
            case Letter() | Adjoint() if ONE in (matrix.rows, matrix.columns):
                self._add_vector(number, matrix, row, column)
            case _ if self._is_fixed(matrix):
                self.fixed.setdefault((row, column), []).append((number, matrix))
            case Gaussian() | Wigner() | Adjoint():
                letter = matrix.args[0] if isinstance(matrix, Adjoint) else matrix
                sense = 0 if isinstance(letter, Wigner) else 1 if letter is matrix else -1
                self.edges.append(Edge(letter.name, sense, row, column))
                self.coefficients.append(number)
            case Sum():
                for term in matrix.args:
                    self._add(number, term, row, column, outermost)
            case Product():
                factors: list[Matrix] = []
                for is_fixed, run in groupby(matrix.args, self._is_fixed):
                    parts = list(run)
                    factors += [Product(*parts)] if is_fixed and len(parts) > 1 else parts
                nodes = [row, *(self._node(factor.columns) for factor in factors[:-1]), column]
                for index, (factor, ends) in enumerate(zip(factors, pairwise(nodes), strict=True)):
                    self._add(sp.S.One if index else number, factor, *ends, outermost)
            case Inverse():
                # The inverse of a 1 × 1 matrix closes its loop in the border.
                is_loop = outermost and matrix.rows != ONE
                if is_loop and random_factors(matrix, self._counts):
                    self.loops.append(Loop(matrix.args[0], len(self.edges)))
                root = self._root(matrix.args[0], outermost and not is_loop)
                self._add(number, Identity(matrix.rows), row, root, outermost)
                self._add(sp.S.One, Identity(matrix.rows), root, column, outermost)
            case _:
                raise UnsupportedError(
                    f"{matrix} is a function of a random matrix that is not rational, so it has no pencil; for a "
                    "function of one Hermitian matrix, make that a model with .model(...)"
                )


def has_vectors(matrix: Matrix) -> bool:
    """Whether it, or a letter in it, has a side of 1."""
    return any(ONE in (part.rows, part.columns) for part in (matrix, *letters_of([matrix])))


def unordered(matrix: sp.Basic) -> object:
    """The tree without its names, and with no order in its sums."""
    if isinstance(matrix, Written):
        return unordered(matrix.args[1])
    if not isinstance(matrix, Matrix):
        return matrix
    parts = tuple(map(unordered, matrix.args))
    if isinstance(matrix, Sum):
        return frozenset((part, parts.count(part)) for part in parts)
    return type(matrix), parts
