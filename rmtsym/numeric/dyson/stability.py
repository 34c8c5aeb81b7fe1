"""The stability operator Q of two pencils, and the test for the physical solution.

Its indices are the pairs of edges (e, f), with e in the first pencil and f in the second, of which one is X and the
other X*. With a for an edge's coefficient, e⁻ for its row and e⁺ for its column,

    Q[(e, f), (g, h)] = a_g a_h · (1/p) tr M₁(e⁺, g⁻) M₂(h⁺, f⁻).

Two solutions M₁ and M₂ of one Dyson equation differ by a vector that Q(M₁, M₂) leaves fixed. By Cauchy and Schwarz, its
spectral radius is at most the geometric mean of those of Q(M₁, M₁*) and Q(M₂, M₂*). So at most one solution has a
Q(M, M*) of radius below 1. That is the physical one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmtsym.numeric.arithmetic import Array, Scalar
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.blocks import Blocks, Index
from rmtsym.numeric.dyson.pencil import Graph, Group, Pairing

# Closer to 1 than this, a radius that was found in float64 decides nothing for a precise solution.
_FLOAT_DOUBT = 1e-5


@dataclass(frozen=True, eq=False)
class Resolvent:
    """The deterministic equivalent M of a pencil's inverse, or a derivative of it, with `blocks` for each group."""

    graph: Graph
    coefficients: Array
    blocks: Mapping[Group, Blocks]
    # The shape of the leading axes.
    points: tuple[int, ...]

    def at(self, points: Index) -> Resolvent:
        shape = np.broadcast_to(0, self.points)[points].shape
        return replace(self, blocks={group: part.at(points) for group, part in self.blocks.items()}, points=shape)

    @cached_property
    def transposed(self) -> Resolvent:
        blocks = {group: part.transposed(conjugate=False) for group, part in self.blocks.items()}
        return Resolvent(self.graph.reversed, self.coefficients, blocks, self.points)

    @property
    def adjoint(self) -> Resolvent:
        blocks = {group: part.transposed(conjugate=True) for group, part in self.blocks.items()}
        return Resolvent(self.graph.reversed, self.coefficients.conj(), blocks, self.points)

    def part(self, rows: np.ndarray | list[int], columns: np.ndarray | list[int]) -> Blocks:
        """The blocks between these nodes, which are all in one group."""
        places, group = self.graph.places, self.graph.group_of(rows[0])
        # A node of another group has a place too, and would pick a wrong block.
        assert self.graph.group_of(columns[0]) == group
        return self.blocks[group].part(places[rows], places[columns])

    def between(self, ends: np.ndarray, starts: np.ndarray) -> Blocks:
        """M(e⁺, g⁻), for the edges e in `ends` and g in `starts`."""
        return self.part(self.graph.columns[ends], self.graph.rows[starts])

    def tabled(self, sizes: bool = False) -> Array:
        """τ(j, k) for all nodes, or the sizes of their terms."""
        parts = {group: part.sizes() if sizes else part.traces() for group, part in self.blocks.items()}
        count = len(self.graph.dimensions)
        found = np.zeros((*self.points, count, count), dtype=np.result_type(*parts.values()))
        for group, part in parts.items():
            nodes = np.array(self.graph.nodes[group])
            found[..., nodes[:, None], nodes] = part
        return found


def operator(pairing: Pairing, first: Resolvent, second: Resolvent) -> Array:
    """Q, which is linear in each."""
    parts = [
        first.between(e, g).products(second.between(h, f), plan.picked)
        * (first.coefficients[pairing.e[plan.columns]] * second.coefficients[pairing.f[plan.columns]])
        for plan in pairing.plans
        for e, g, h, f in [plan.edges]
    ]
    points = first.points if first.points == second.points else np.broadcast_shapes(first.points, second.points)
    shape = (*points, len(pairing), len(pairing))
    found = np.zeros(shape, dtype=np.result_type(first.coefficients, *parts))
    for plan, part in zip(pairing.plans, parts, strict=True):
        found[..., plan.rows, plan.columns] = part
    return found


def complement(pairing: Pairing, first: Resolvent, second: Resolvent) -> Array:
    """1 − Q."""
    found = operator(pairing, first, second)
    return linear.identity(len(pairing), found) - found


def radius(resolvent: Resolvent) -> np.ndarray:
    """The spectral radius of Q(M, M*) at each point, in float64. It is NaN where M is not finite."""
    return _radii(operator(resolvent.graph.pairing(resolvent.graph.reversed), resolvent, resolvent.adjoint))


def is_stable(resolvent: Resolvent, margins: Array) -> np.ndarray:
    """At each point, whether that radius is below 1 − margin."""
    pairing = resolvent.graph.pairing(resolvent.graph.reversed)
    operators = operator(pairing, resolvent, resolvent.adjoint)
    radii = _radii(operators)
    stable = radii < 1 - margins.astype(float)
    if operators.dtype == object:
        for point in np.flatnonzero(~(abs(radii - 1) > _FLOAT_DOUBT)):
            stable[point] = _contracts(operators[point], pairing, margins[point])
    return stable


def _radii(operators: Array) -> np.ndarray:
    floats = linear.rounded(operators)
    finite = np.isfinite(floats).all(axis=(-2, -1))
    radii = abs(np.linalg.eigvals(np.where(finite[..., None, None], floats, 0))).max(axis=-1, initial=0)
    return np.where(finite, radii, np.nan)


def _contracts(matrix: Array, pairing: Pairing, margin: Scalar) -> bool:
    """Q keeps matrices positive, so its radius is below r just if (r − Q)⁻¹ maps the identity to a positive one."""
    shifted = linear.identity(len(pairing), matrix) * (1 - margin) - matrix
    image = np.zeros((pairing.e.max() + 1,) * 2, dtype=object)
    image[pairing.e, pairing.f] = linear.inverse(shifted)[:, pairing.e == pairing.f].sum(axis=1)
    return linear.is_positive_definite(image)
