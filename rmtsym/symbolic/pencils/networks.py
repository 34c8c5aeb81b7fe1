"""The pencil of a trace: solved loops, with paths between them that never turn back.

tr F = −d/dε log det(1 − εF), and the derivative of M in ε is the sum of the paths that pass once from the end of F to
its start. So the graph is laid down twice, end to start, and stays without any further loop. Each further τ is then
explicit, or solves a linear system with the stability operator of two loops.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

from rmtsym import matrix_expressions as tree
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils import stability
from rmtsym.symbolic.pencils.graph import Graph
from rmtsym.symbolic.pencils.loops import Pair, Resolvent
from rmtsym.symbolic.pencils.quantities import Quantities
from rmtsym.symbolic.pencils.stability import Paths
from rmtsym.symbolic.pencils.words import Element


class Network:
    """The graph of `before`·`matrix`, from node 0 to node 1. `resolvent_of` solves the loop of an inverse in it."""

    def __init__(
        self,
        matrix: tree.Matrix,
        before: Element,
        dimension: str,
        quantities: Quantities,
        resolvent_of: Callable[[tree.Matrix], Resolvent],
    ) -> None:
        self._quantities, self._resolvent_of = quantities, resolvent_of
        self.graph = graph = Graph(quantities.algebra, self._invert)
        # Each loop by its first node, with the place of its first edge.
        self._loops: dict[int, tuple[Resolvent, int]] = {}
        start, end, self._entrance = graph.node(dimension), graph.node(dimension), graph.node(matrix.rows)
        graph.join(start, self._entrance, before)
        graph.add(matrix, self._entrance, end)
        self._nodes, count = len(graph.dimensions), len(graph.edges)
        n = self._nodes
        self._dimensions = graph.dimensions * 2
        self._edges = graph.edges + [e._replace(source=e.source + n, target=e.target + n) for e in graph.edges]
        self._loops |= {first + n: (loop, edge + count) for first, (loop, edge) in self._loops.items()}
        self._fixed = graph.fixed | {(i + n, j + n): element for (i, j), element in graph.fixed.items()}
        self._fixed[end, start + n] = quantities.algebra.one
        # A component is a loop or a lone node, and goes by its first node.
        self._members = {
            first: range(first, first + len(r.loop.graph.dimensions)) for first, (r, _) in self._loops.items()
        }
        inside = {node: first for first, nodes in self._members.items() for node in nodes}
        self._component = [inside.get(node, node) for node in range(2 * n)]
        self._at, self._onwards, self._tau = cache(self._entry), cache(self._leaving), cache(self._trace)
        self._solved, self._port = cache(self._solve), cache(self._between)

    def _invert(self, matrix: tree.Matrix) -> int:
        resolvent, first = self._resolvent_of(matrix), len(self.graph.dimensions)
        self._loops[first] = resolvent, len(self.graph.edges)
        self.graph.dimensions += resolvent.loop.graph.dimensions
        self.graph.edges += [e._replace(source=e.source + first, target=e.target + first) for e in resolvent.edges]
        return first

    @property
    def resolvents(self) -> dict[int, Resolvent]:
        """The loops of one copy, by their first nodes."""
        return {first: resolvent for first, (resolvent, _) in self._loops.items() if first < self._nodes}

    @property
    def whole(self) -> Element:
        """The deterministic equivalent of before·matrix."""
        return self._at(0, 1)

    @property
    def equivalent(self) -> Element:
        """That of the matrix alone."""
        return self._at(self._entrance, 1)

    @cached_property
    def paths(self) -> Paths:
        """M(e, f) at ε = 0."""
        return Paths(self.graph.edges, self._port)

    @cached_property
    def slopes(self) -> Paths:
        """Its derivative in ε."""
        return Paths(self.graph.edges, lambda e, f: self._port(e, f + len(self.graph.edges)))

    @cached_property
    def direct_slopes(self) -> Paths:
        """That derivative with Θ held fixed."""

        @cache
        def between(e: int, f: int) -> Element:
            one, other = self._edges[e], self._edges[f]
            return one.right * self._at(one.target, 1) * (self._at(0, other.source) * other.left)

        return Paths(self.graph.edges, between)

    @cached_property
    def _reach(self) -> dict[int, set[int]]:
        """The components that each leads to, itself among them."""
        links = [*self._fixed, *((edge.source, edge.target) for edge in self._edges)]
        following: dict[int, set[int]] = {component: set() for component in self._component}
        for source, target in links:
            following[self._component[source]].add(self._component[target])

        @cache
        def reach(component: int) -> set[int]:
            return {component}.union(*(reach(later) for later in following[component] - {component}))

        return {component: reach(component) for component in following}

    def _leads(self, i: int, j: int) -> bool:
        return self._component[j] in self._reach[self._component[i]]

    def _is_in_loop(self, e: int) -> bool:
        return self._component[self._edges[e].source] == self._component[self._edges[e].target]

    def _between(self, e: int, f: int) -> Element:
        one, other = self._edges[e], self._edges[f]
        return one.right * self._at(one.target, other.source) * other.left

    def _entry(self, i: int, j: int) -> Element:
        """M for two nodes."""
        if not self._leads(i, j):
            return Element()
        if i >= self._nodes:
            return self._at(i - self._nodes, j - self._nodes)
        if self._component[i] == self._component[j]:
            return self._inside(i, j)
        return self._quantities.short_matrix(self._through(i, j, True), self._dimensions[i], self._dimensions[j])

    def _inside(self, i: int, j: int) -> Element:
        first = self._component[i]
        return self._loops[first][0].at(i - first, j - first) if first in self._loops else self._quantities.algebra.one

    def _through(self, i: int, j: int, is_whole: bool) -> Element:
        """The paths between two components. Unless `is_whole`, without the pairs that have an edge in each."""
        total = Element()
        for node in self._members.get(self._component[i], [i]):
            if inside := self._inside(i, node):
                onwards = self._onwards(node, j, False)
                total += inside * (onwards + self._onwards(node, j, True) if is_whole else onwards)
        return total

    def _leaving(self, i: int, j: int, joins_loops: bool) -> Element:
        """The paths that leave the component of i at once: by a pair that `joins_loops` of i and j, or otherwise."""
        total, component = Element(), self._component
        for (source, target), element in self._fixed.items():
            if source == i and not joins_loops:
                total += element * self._at(target, j)
        for e, one in enumerate(self._edges):
            for f, other in enumerate(self._edges) if one.source == i else ():
                is_on_the_way = self._leads(one.target, other.source) and self._leads(other.target, j)
                if not (one.pairs_with(other) and is_on_the_way) or component[other.target] == component[i]:
                    continue
                is_joining = self._is_in_loop(e) and self._is_in_loop(f) and component[other.target] == component[j]
                if is_joining == joins_loops and (rest := self._at(other.target, j)):
                    total += (one.left * other.right * rest).times(self._tau(e, f) * (one.number * other.number))
        return total

    def _trace(self, e: int, f: int) -> RationalFunction:
        """τ(e, f), for edges that are not in one loop."""
        if e >= (count := len(self.graph.edges)):
            return self._tau(e - count, f - count)
        if not (self._is_in_loop(e) and self._is_in_loop(f)):
            return self._quantities.trace(self._port(e, f), self._quantities.algebra.one, self._edges[e].columns)
        first, second = (self._component[self._edges[k].source] for k in (e, f))
        return self._solved(first, second)[e - self._loops[first][1], f - self._loops[second][1]]

    def _solve(self, first: int, second: int) -> dict[Pair, RationalFunction]:
        """τ for the pairs that have an edge in each of two loops, by the places of the edges in those."""
        quantities = self._quantities
        (one, offset), (other, later) = self._loops[first], self._loops[second]
        both = Paths(one.edges, one.between), Paths(other.edges, other.between)
        pairs, known = stability.pairs_of(*both), {}
        for e, f in pairs:
            a, b = self._edges[e + offset], self._edges[f + later]
            known[e, f] = quantities.trace(a.right * self._through(a.target, b.source, False), b.left, a.columns)
        inverse = stability.Complement(quantities, pairs, stability.operator(quantities, *both))
        return {i: inverse.sums([(inverse[i, j], known[j]) for j in pairs if known[j]]) for i in pairs}
