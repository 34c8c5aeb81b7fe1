"""The center, mean and covariance of traces and log dets, from the potentials of log det L.

With Q the stability operator, the covariance of two log dets is K = −log det(1 − Q). For real entries it has the same
term again with the second pencil transposed, and the mean is A = ½ tr P·log(1 − Q) for a pencil and its own transpose,
where P swaps the two edges of a pair. A matrix X of kurtosis β adds (β/p²) Σᵢⱼ tr Φ₁·tr Φ₂ to K, and
−(β/2p²) Σᵢⱼ tr Φ² to A. For its entry (i, j), Φ is a matrix on the edges that are X:

    Φ[e, g] = Σ aₑ a_f M(e⁺, f⁻)ⱼⱼ M(f⁺, g⁻)ᵢᵢ    over the edges f that are X*.

A Wigner matrix has half as many entries, and adds half as much. A trace is a derivative of a log det, so its mean and
covariances are derivatives of A and K. Each result has the leading axes of the points, which broadcast.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rmtsym.numeric.arithmetic import Array, Scalar
from rmtsym.numeric.dyson import linear, stability
from rmtsym.numeric.dyson.blocks import Blocks, CellBlocks, Index
from rmtsym.numeric.dyson.fixed import FixedMatrices
from rmtsym.numeric.dyson.pencil import Graph, Pairing
from rmtsym.numeric.dyson.solver import Solution
from rmtsym.numeric.dyson.stability import Resolvent


class Total(NamedTuple):
    """A sum, with the sum of the sizes of its terms."""

    value: Array | Scalar = 0
    size: Array | Scalar = 0

    @classmethod
    def of(cls, terms: Array, axes: int) -> Total:
        """The sum over so many last axes."""
        last = tuple(range(-axes, 0))
        return cls(terms.sum(axis=last), abs(terms).sum(axis=last))

    def plus(self, other: Total, times: Scalar = 1) -> Total:
        return Total(self.value + other.value * times, self.size + other.size * abs(times))


class Observable(NamedTuple):
    """log |det L|; or with a `derivative` of M, the derivative of log det L in that direction, which is a trace."""

    resolvent: Resolvent
    derivative: Resolvent | None = None

    @classmethod
    def trace(cls, solution: Solution, element: Blocks | None = None) -> Observable:
        """The trace of the pencil's matrix, times a fixed `element` if there is one."""
        equation, resolvent = solution.equation, solution.resolvent
        return cls(resolvent, equation.derivative(resolvent, equation.pencil.source, equation.pencil.sink, element))

    def at(self, points: Index) -> Observable:
        return Observable(self.resolvent.at(points), self.derivative and self.derivative.at(points))

    @property
    def transposed(self) -> Observable:
        return Observable(self.resolvent.transposed, self.derivative and self.derivative.transposed)


class Kurtosis(NamedTuple):
    """A random matrix with a kurtosis. Its `strength` is β, or β/2 for a Wigner matrix."""

    letter: str
    strength: Scalar
    rows: str
    columns: str


class Fluctuations:
    """The means and covariances of observables. With a kurtosis, its matrix's dimensions must be diagonal."""

    def __init__(self, fixed: FixedMatrices) -> None:
        setting = fixed.layout.setting
        self.fixed, self.is_real = fixed, setting.field == "real"
        self.kurtoses = [
            Kurtosis(letter.name, fixed.number(kurtosis / share), letter.rows, letter.columns)
            for letter, kurtosis, share in fixed.layout.matrices_with_kurtosis
        ]

    def mean(self, one: Observable) -> Total:
        found = self._real_mean(one) if self.is_real else Total()
        half = self.fixed.arithmetic.number(1) / 2
        for kurtosis in self.kurtoses:
            terms = self.kurtosis_terms(kurtosis, one, Observable(one.resolvent), in_one_trace=True)
            found = found.plus(terms, -kurtosis.strength * (1 if one.derivative else half))
        return found

    def covariance(self, one: Observable, other: Observable) -> Total:
        """E(T − ET)(T' − ET'), with no conjugate."""
        found = self._potential(one, other)
        if self.is_real:
            found = found.plus(self._potential(one, other.transposed))
        for kurtosis in self.kurtoses:
            found = found.plus(self.kurtosis_terms(kurtosis, one, other), kurtosis.strength)
        return found

    def _potential(self, one: Observable, other: Observable) -> Total:
        """−log det(1 − Q), or its derivatives."""
        pairing = one.resolvent.graph.pairing(other.resolvent.graph)
        if not len(pairing):
            return Total()
        complement = stability.complement(pairing, one.resolvent, other.resolvent)
        if not one.derivative and not other.derivative:
            return Total(-linear.log_determinant(complement), _size_of_logarithm(pairing))
        inverse = linear.inverse(complement)
        whole = stability.operator(pairing, one.derivative or one.resolvent, other.derivative or other.resolvent)
        found = Total.of(inverse * whole.swapaxes(-1, -2), 2)
        if not one.derivative or not other.derivative:
            return found
        left = linear.multiplied(inverse, stability.operator(pairing, one.derivative, other.resolvent))
        right = linear.multiplied(inverse, stability.operator(pairing, one.resolvent, other.derivative))
        return found.plus(Total.of(left * right.swapaxes(-1, -2), 2))

    def _real_mean(self, one: Observable) -> Total:
        resolvent = one.resolvent
        pairing = resolvent.graph.pairing(resolvent.graph.reversed)
        if not len(pairing):
            return Total()
        if one.derivative:
            # Both factors of Q change, and P carries the one change into the other.
            inverse = linear.inverse(stability.complement(pairing, resolvent, resolvent.transposed))[
                ..., swapped(pairing), :
            ]
            return Total.of(
                -inverse * stability.operator(pairing, one.derivative, resolvent.transposed).swapaxes(-1, -2), 2
            )
        symmetric, antisymmetric = map(linear.log_determinant, mean_matrices(resolvent))
        return Total((symmetric - antisymmetric) / 2, _size_of_logarithm(pairing))

    def kurtosis_terms(
        self, kurtosis: Kurtosis, one: Observable, other: Observable, in_one_trace: bool = False
    ) -> Total:
        """(1/p²) Σᵢⱼ tr Φ₁·tr Φ₂, or for one pencil tr Φ₁Φ₂. Each Φ sums products of a function of i and one of j."""
        found = Total()
        for first in _factors(kurtosis, one):
            for second in _factors(kurtosis, other):
                rows, columns = (
                    overlaps(left, right, self.fixed.weights(self.fixed.layout.groups[name]))
                    for left, right, name in zip(first, second, (kurtosis.rows, kurtosis.columns), strict=True)
                )
                if in_one_trace:
                    counts = [len(edges) for edges in edges_of(kurtosis.letter, one.resolvent.graph)]
                    rows = rows.reshape(*rows.shape[:-2], *counts, *counts).swapaxes(-4, -2).reshape(rows.shape)
                found = found.plus(Total.of(rows * columns, 2))
        return found


def swapped(pairing: Pairing) -> np.ndarray:
    """P, for a graph and its reverse: the place of (f, e) for each (e, f)."""
    return np.lexsort((pairing.e, pairing.f))


def mean_matrices(resolvent: Resolvent) -> tuple[Array, Array]:
    """1 − Q on the symmetric vectors and on the antisymmetric ones, each extended by the identity."""
    pairing = resolvent.graph.pairing(resolvent.graph.reversed)
    operator = stability.operator(pairing, resolvent, resolvent.transposed)
    unit, turned = linear.identity(len(pairing), operator), operator[..., swapped(pairing)]
    return (2 * unit - operator - turned) * 0.5, (2 * unit - operator + turned) * 0.5


def overlaps(left: Array, right: Array, weights: Array) -> Array:
    """The weighted sums over the cells of each term of the one times each of the other."""
    return (left * weights[:, None]).swapaxes(-1, -2) @ right


def edges_of(letter: str, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The edges that are X, and those that are X*. A Wigner matrix is both."""
    senses = np.array([edge.sense if edge.letter == letter else np.nan for edge in graph.edges])
    return np.flatnonzero(senses >= 0), np.flatnonzero(senses <= 0)


def entry_factors(letter: str, resolvent: Resolvent) -> tuple[Array, Array] | None:
    """a·M(f⁺, e⁻)ᵢᵢ and a·M(e⁺, f⁻)ⱼⱼ by cell and pair (e, f), which make up Φ. None if there is no such pair."""
    plain, starred = edges_of(letter, resolvent.graph)
    if not len(plain) or not len(starred):
        return None
    rows = resolvent.between(starred, plain).times(resolvent.coefficients[plain])
    return by_pairs(rows, turned=True), by_pairs(
        resolvent.between(plain, starred).times(resolvent.coefficients[starred])
    )


def by_pairs(blocks: Blocks, turned: bool = False) -> Array:
    """Diagonal blocks by cell and by (row, column), or (column, row)."""
    assert isinstance(blocks, CellBlocks)
    values = blocks.diagonals.swapaxes(-1, -2) if turned else blocks.diagonals
    return values.reshape(*values.shape[:-2], -1)


def _factors(kurtosis: Kurtosis, one: Observable) -> Iterator[tuple[Array, Array]]:
    """The terms of tr Φ, or by the product rule those of its derivative."""
    plain = entry_factors(kurtosis.letter, one.resolvent)
    moved = entry_factors(kurtosis.letter, one.derivative) if one.derivative else None
    if plain and moved:
        yield from ((moved[0], plain[1]), (plain[0], moved[1]))
    elif plain:
        yield plain


def _size_of_logarithm(pairing: Pairing) -> int:
    """However small log det(1 − Q) is, each of its pivots is rounded like 1. An error is 16 roundings of a size."""
    return (len(pairing) + 15) // 16
