"""Bilinear forms u*Fv. Each is about Normal(center + mean/p, variance/p).

Its center and mean are those of the trace of F·B, for B = p·vu*. That B changes the stability operator Q by order 1/p
only, so p times the covariance of two forms is tr (1 − Q)⁻¹∂₁∂₂Q, in which ∂₁∂₂Q is a column times a row of forms.
A random vector adds the fluctuation of a form in the deterministic equivalents of the two F.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rmtsym.errors import UnsupportedError
from rmtsym.matrix_expressions import ONE, Adjoint, Form, Gaussian, Identity, Letter, Matrix, Product, product
from rmtsym.numeric.arithmetic import Array
from rmtsym.numeric.dyson import linear, stability
from rmtsym.numeric.dyson.blocks import Blocks
from rmtsym.numeric.dyson.fluctuations import (
    Fluctuations,
    Kurtosis,
    Observable,
    Total,
    by_pairs,
    entry_factors,
    overlaps,
)
from rmtsym.numeric.dyson.pencil import Group
from rmtsym.numeric.dyson.solver import Solution
from rmtsym.numeric.dyson.stability import Resolvent


class Parts(NamedTuple):
    """The u, F and v of a form."""

    left: Letter
    matrix: Matrix
    right: Letter

    @classmethod
    def of(cls, form: Form) -> Parts:
        match form.matrix.args if isinstance(form.matrix, Product) else ():
            case (Adjoint(args=(left,)), *middle, Letter() as right) if left.columns == right.columns == ONE:
                return cls(left, product(Identity(left.rows), *middle), right)
        raise UnsupportedError(f"{form} is not a form u^* F v in two vectors; write it as a formula in such forms")


@dataclass(frozen=True)
class Bilinear:
    """u* M(sink, source) v. In a transposed one the vectors are `conjugated`."""

    left: Letter
    right: Letter
    resolvent: Resolvent
    source: int
    sink: int
    conjugated: bool = False

    @classmethod
    def of(cls, parts: Parts, solution: Solution) -> Bilinear:
        pencil = solution.equation.pencil
        return cls(parts.left, parts.right, solution.resolvent, pencil.source, pencil.sink)

    @property
    def transposed(self) -> Bilinear:
        return Bilinear(self.right, self.left, self.resolvent.transposed, self.sink, self.source, conjugated=True)

    @property
    def whole(self) -> Blocks:
        """The deterministic equivalent of F."""
        return self.resolvent.part([self.sink], [self.source])


class Forms:
    """The center, mean and covariance of forms."""

    def __init__(self, fluctuations: Fluctuations) -> None:
        self.fluctuations, self.fixed, self.layout = fluctuations, fluctuations.fixed, fluctuations.fixed.layout
        self._dyads: dict[tuple[Letter, bool, Letter, bool], Blocks | None] = {}

    def center(self, one: Bilinear) -> Total:
        if (dyad := self._dyad(one, one)) is None:
            return Total()
        found = one.whole @ dyad
        return Total(found.traces()[..., 0, 0], found.sizes()[..., 0, 0])

    def mean(self, one: Bilinear, solution: Solution) -> Total:
        dyad = self._dyad(one, one)
        return Total() if dyad is None else self.fluctuations.mean(Observable.trace(solution, dyad))

    def covariance(self, one: Bilinear, other: Bilinear) -> Total:
        found = Total()
        for second in (other, other.transposed) if self.fluctuations.is_real else (other,):
            found = found.plus(self._from_matrices(one, second)).plus(self._from_vectors(one, second))
        for kurtosis in self.fluctuations.kurtoses:
            found = found.plus(self._from_kurtosis(kurtosis, one, other), kurtosis.strength)
        vector, kurtoses = one.left, self.layout.setting.kurtoses
        if vector == one.right == other.left == other.right and kurtoses.get(vector.name, 0) != 0:
            terms = overlaps(by_pairs(one.whole), by_pairs(other.whole), self.fixed.weights(self._group(vector)))
            found = found.plus(Total.of(terms, 2), self.fixed.number(kurtoses[vector.name]))
        return found

    def _group(self, vector: Letter) -> Group:
        return self.layout.groups[vector.rows]

    def _entries(self, vector: Letter, conjugated: bool = False) -> Array | None:
        """Those of a vector that is an array."""
        entries = self.layout.spaces[self._group(vector)].vectors.get(vector.name)
        if entries is None:
            return None
        return linear.converted(entries.conj() if conjugated else entries, self.fixed.arithmetic)

    def _by_cells(self, group: Group, values: Array) -> Array:
        """The sums of the values over each cell's indices."""
        space = self.layout.spaces[group]
        assert space.owners is not None
        found = np.zeros(len(space.weights), dtype=values.dtype)
        np.add.at(found, space.owners, values)
        return found

    def _dyad(self, first: Bilinear, last: Bilinear) -> Blocks | None:
        """B such that (1/p) tr PB = u*Pv for every fixed P, with the u of the first and the v of the last; or 0."""
        if (key := (first.left, first.conjugated, last.right, last.conjugated)) not in self._dyads:
            matrix, algebra = self._dyad_matrix(*key), self.fixed.algebra(self._group(first.left))
            ends = [last.right.rows, first.left.rows]
            self._dyads[key] = None if matrix is None else algebra.placed({(0, 1): (1, matrix)}, ends).part([0], [1])
        return self._dyads[key]

    def _dyad_matrix(self, left: Letter, left_conjugated: bool, right: Letter, right_conjugated: bool) -> Array | None:
        if (group := self._group(left)) != self._group(right):
            return None
        row, column = self._entries(left, not left_conjugated), self._entries(right, right_conjugated)
        if row is not None and column is not None:
            is_dense = self.layout.spaces[group].side > 1
            found = np.outer(column, row)[None] if is_dense else self._by_cells(group, column * row)[:, None, None]
            return found / self.fixed.weights(group)[:, None, None]
        if left != right:
            return None
        evaluator = self.fixed.evaluator(group)
        with evaluator.arithmetic.active():
            profile = evaluator.profile(left)
        size = 1 if isinstance(left, Gaussian) else self.fixed.size_of([left.rows])
        return linear.converted(profile, self.fixed.arithmetic) / size

    def _joined(self, first: Bilinear, middles: np.ndarray, last: Bilinear, partners: np.ndarray) -> Array | None:
        """u* M₁(sink, j) M₂(k, source) v for the nodes j in `middles`, each with its k in `partners`; or 0."""
        dyad = self._dyad(first, last)
        inside = first.resolvent.graph.within(middles, self._group(first.left))
        if dyad is None or not len(inside):
            return None
        (left, j), (right, k) = (np.unique(nodes[inside], return_inverse=True) for nodes in (middles, partners))
        ending = last.resolvent.part(right, [last.source]) @ dyad
        table = first.resolvent.part([first.sink], left).products(ending, (0, j, k, 0))
        found = np.zeros((*table.shape[:-1], len(middles)), dtype=table.dtype)
        found[..., inside] = table
        return found

    def _from_matrices(self, one: Bilinear, other: Bilinear) -> Total:
        first, second = one.resolvent, other.resolvent
        pairing = first.graph.pairing(second.graph)
        row = self._joined(one, first.graph.rows[pairing.e], other, second.graph.columns[pairing.f])
        column = self._joined(other, second.graph.rows[pairing.f], one, first.graph.columns[pairing.e])
        if row is None or column is None:
            return Total()
        row = row * first.coefficients[pairing.e] * second.coefficients[pairing.f]
        inverse = linear.inverse(stability.complement(pairing, first, second))
        return Total.of(row[..., :, None] * inverse * column[..., None, :], 2)

    def _from_vectors(self, one: Bilinear, other: Bilinear) -> Total:
        """Wick's pairing of a random vector of the one with itself in the other. Two such pairings are one term."""
        for first, last in ((one, other), (other, one)):
            if isinstance(first.right, Gaussian) and first.right == last.left:
                found = self._joined(first, np.array([first.source]), last, np.array([last.sink]))
                return Total() if found is None else Total.of(found, 1)
        return Total()

    def _from_kurtosis(self, kurtosis: Kurtosis, one: Bilinear, other: Bilinear) -> Total:
        """The term in Σᵢ v₁ū₁v₂ū₂, which is of order 1 for arrays only. They reach one side of the matrix at most."""
        vectors, group = (one.right, one.left, other.right, other.left), self._group(one.left)
        groups = [self.layout.groups[name] for name in (kurtosis.rows, kurtosis.columns)]
        entries = [self._entries(vector, place % 2 == 1) for place, vector in enumerate(vectors)]
        arrays = [part for part in entries if part is not None]
        if len(arrays) < len(vectors) or group not in groups or any(self._group(v) != group for v in vectors):
            return Total()
        factors = []
        for form in (one, other):
            resolvent = form.resolvent
            nodes = resolvent.graph.nodes[group]
            local = resolvent.part(nodes, [form.source]) @ resolvent.part([form.sink], nodes)
            factors.append(
                entry_factors(kurtosis.letter, replace(resolvent, blocks={**resolvent.blocks, group: local}))
            )
        if factors[0] is None or factors[1] is None:
            return Total()
        quartic = self._by_cells(group, np.prod(arrays, axis=0))
        rows, columns = (
            overlaps(left, right, quartic if side == group else self.fixed.weights(side))
            for left, right, side in zip(factors[0], factors[1], groups, strict=True)
        )
        return Total.of(rows * columns, 2)
