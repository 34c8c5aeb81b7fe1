"""The stability operator Q of two pencils, from which their fluctuations follow.

Its indices are the pairs of an edge e of the first and an edge f of the second that are each other's adjoints:

    Q[(e, f), (g, h)] = number(g)·number(h)·(1/p) tr M₁(e, g) M₂(h, f)
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rmtsym import limits
from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.elimination import Elimination
from rmtsym.symbolic.pencils.graph import Edge
from rmtsym.symbolic.pencils.loops import Pair
from rmtsym.symbolic.pencils.quantities import Quantities
from rmtsym.symbolic.pencils.sums import Sums, Term
from rmtsym.symbolic.pencils.words import Element

Sparse = dict[tuple[Pair, Pair], RationalFunction]


class Paths(NamedTuple):
    """The random edges of a pencil, and a sum of paths `between` any two of them."""

    edges: Sequence[Edge]
    between: Callable[[int, int], Element]

    def mirrored(self, mirror: Callable[[Element], Element]) -> Paths:
        """Those of the transposed or the adjoint pencil, as `mirror` is. The numbers are left as they are."""
        known: dict[Pair, Element] = {}

        def between(e: int, f: int) -> Element:
            if (e, f) not in known:
                known[e, f] = mirror(self.between(f, e))
            return known[e, f]

        return Paths([edge._replace(is_adjoint=not edge.is_adjoint) for edge in self.edges], between)


def pairs_of(one: Paths, other: Paths) -> list[Pair]:
    pairs = [(e, f) for e, a in enumerate(one.edges) for f, b in enumerate(other.edges) if a.pairs_with(b)]
    if len(pairs) > limits.STABILITY_OPERATOR:
        raise UnsupportedError(
            f"the stability operator would have {len(pairs)} rows, and the limit for formulas is "
            f"{limits.STABILITY_OPERATOR}; `rmtsym value` (rmtsym.integrate) gives numbers"
        )
    return pairs


def entry(quantities: Quantities, one: Paths, other: Paths, row: Pair, column: Pair) -> RationalFunction:
    (e, f), (g, h) = row, column
    if not ((first := one.between(e, g)) and (second := other.between(h, f))):
        return quantities.field(0)
    return quantities.trace(first, second, one.edges[e].columns) * (one.edges[g].number * other.edges[h].number)


def operator(quantities: Quantities, one: Paths, other: Paths) -> Sparse:
    pairs = pairs_of(one, other)
    return {(i, j): value for i in pairs for j in pairs if (value := entry(quantities, one, other, i, j))}


class Complement(Elimination[Pair, RationalFunction]):
    """1 − Q, for the `entries` of Q. `sums` adds up numbers in the way that suits its size."""

    def __init__(
        self, quantities: Quantities, pairs: Sequence[Pair], entries: Mapping[tuple[Pair, Pair], RationalFunction]
    ) -> None:
        self.sums, one = Sums(quantities, len(pairs)), quantities.field(1)
        rest = {place: -value for place, value in entries.items()}
        super().__init__(pairs, rest | {(i, i): one + rest.get((i, i), 0) for i in pairs})

    def total(self, i: Pair, j: Pair, terms: list[Term]) -> RationalFunction:
        return self.sums(terms)

    def pivot(self, index: Pair, terms: list[Term]) -> tuple[RationalFunction, RationalFunction]:
        pivot = self.sums(terms, "pivot")
        return pivot, 1 / pivot

    def rank(self, index: Pair, terms: list[Term]) -> tuple[int, ...]:
        return (terms != [(1,)],)

    def determinant(self) -> RationalFunction:
        return self.sums.whole([tuple(self.pivots.values())]) if self.pivots else self.sums([]) + 1
