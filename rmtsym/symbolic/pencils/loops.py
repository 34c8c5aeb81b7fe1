"""The pencil of one inverse, and its Dyson equation M = (L − Θ)⁻¹.

L has the fixed edges. For each pair of random edges e and f, of which one is the other's adjoint, Θ has an entry from
the start of e to the end of f, which is τ(e, f) = (1/p) tr M(e, f) times their numbers and outer factors. Here
M(e, f) is the sum of the paths from the end of e to the start of f, with the fixed factors on those sides.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.elimination import Elimination
from rmtsym.symbolic.pencils.graph import Graph
from rmtsym.symbolic.pencils.quantities import Quantities
from rmtsym.symbolic.pencils.words import Element

# The places of two edges in their list.
Pair = tuple[int, int]


class Loop:
    """The pencil whose inverse has that of `matrix` at node 0. `inverted` has each inverse's node, innermost first."""

    def __init__(self, matrix: tree.Matrix, quantities: Quantities) -> None:
        self.matrix, self.quantities = matrix, quantities
        self.graph = Graph(quantities.algebra, self._invert)
        self.inverted: dict[int, tree.Matrix] = {}
        self._invert(matrix)
        self.edges = self.graph.edges

    def _invert(self, matrix: tree.Matrix) -> int:
        node = self.graph.node(matrix.rows)
        self.graph.add(matrix, node, node, sp.S.NegativeOne)
        self.inverted[node] = matrix
        return node

    @cached_property
    def pairs(self) -> list[Pair]:
        """Those whose τ is not 0 for want of any path. Their own entries of Θ count as paths."""
        edges, found = self.edges, list[Pair]()
        reach = [{node} for node in range(len(self.graph.dimensions))]
        links = [place for place, element in self.graph.fixed.items() if element]
        candidates = [(e, f) for e, one in enumerate(edges) for f, other in enumerate(edges) if one.pairs_with(other)]
        while True:
            for source, target in links:
                for ends in reach:
                    if source in ends:
                        ends |= reach[target]
            new = [(e, f) for e, f in candidates if edges[f].source in reach[edges[e].target] and (e, f) not in found]
            if not new:
                return sorted(found)
            found += new
            links = [(edges[e].source, edges[f].target) for e, f in new]

    def entries(
        self, taus: Mapping[Pair, RationalFunction], shifts: Sequence[sp.Expr] = ()
    ) -> dict[tuple[int, int], Element]:
        """L − Θ, with the shifts taken off the inverted matrices."""
        algebra, nodes = self.quantities.algebra, range(len(self.graph.dimensions))
        entries = {(node, node): algebra.one for node in nodes if node not in self.inverted}
        entries |= {(node, node): algebra.number(-shift) for node, shift in zip(self.inverted, shifts, strict=False)}
        links = list(self.graph.fixed.items())
        for (e, f), tau in taus.items():
            one, other = self.edges[e], self.edges[f]
            links.append(
                ((one.source, other.target), (one.left * other.right).times(tau * (one.number * other.number)))
            )
        for place, element in links:
            entries[place] = entries.get(place, Element()) + -element
        return entries


class _Blocks(Elimination[int, Element]):
    """L − Θ."""

    def __init__(self, loop: Loop, entries: Mapping[tuple[int, int], Element]) -> None:
        self._quantities, self._dimensions = loop.quantities, loop.graph.dimensions
        self._depths = {node: depth for depth, node in enumerate(loop.inverted, 1)}
        super().__init__(range(len(self._dimensions)), entries)

    def _sum(self, terms: list[tuple[Element, ...]]) -> Element:
        return sum(map(self._quantities.algebra.product, terms), Element())

    def total(self, i: int, j: int, terms: list[tuple[Element, ...]]) -> Element:
        return self._quantities.short_matrix(self._sum(terms), self._dimensions[i], self._dimensions[j])

    def pivot(self, index: int, terms: list[tuple[Element, ...]]) -> tuple[Element, Element]:
        pivot = self._sum(terms)
        return pivot, self._quantities.algebra.inverse(self._quantities.short_numbers(pivot), self._dimensions[index])

    def rank(self, index: int, terms: list[tuple[Element, ...]]) -> tuple[int, ...]:
        """What is left of an inverted matrix must come after all that is inside it. Numbers are the best pivots."""
        return self._depths.get(index, 0), any(factor.scalar is None for term in terms for factor in term), len(terms)


class Resolvent:
    """M for given values of τ. `known` has numbers that the equations give a shorter name to."""

    def __init__(self, loop: Loop, taus: Mapping[Pair, RationalFunction], shifts: Sequence[sp.Expr] = ()) -> None:
        self.loop, self.taus, self.edges, self._quantities = loop, taus, loop.edges, loop.quantities
        self.known: dict[RationalFunction, RationalFunction] = {}
        self._between: dict[Pair, Element] = {}
        self._at: dict[tuple[int, int], Element] = {}
        self._elimination = _Blocks(loop, loop.entries(taus, shifts))
        self.pivots = [(pivot, loop.graph.dimensions[node]) for node, pivot in self._elimination.pivots.items()]

    def at(self, i: int, j: int) -> Element:
        """The entry for two nodes."""
        if (i, j) not in self._at:
            terms = self._elimination[i, j].terms.items()
            self._at[i, j] = Element({word: self._renamed(number) for word, number in terms})
        return self._at[i, j]

    def between(self, e: int, f: int) -> Element:
        """M(e, f)."""
        if (e, f) not in self._between:
            one, other = self.edges[e], self.edges[f]
            self._between[e, f] = one.right * self.at(one.target, other.source) * other.left
        return self._between[e, f]

    def side(self, pair: Pair) -> RationalFunction:
        """What τ(e, f) must equal."""
        return self._quantities.trace(self.between(*pair), self._quantities.algebra.one, self.edges[pair[0]].columns)

    def rename(self, known: Mapping[RationalFunction, RationalFunction]) -> None:
        """From now on write each multiple of these numbers in what it equals."""
        self.known |= known
        self._at.clear()
        self._between.clear()

    def _renamed(self, number: RationalFunction) -> RationalFunction:
        for side, unknown in self.known.items():
            if not self._quantities.is_varying(multiple := number / side):
                return multiple * unknown
        return number
