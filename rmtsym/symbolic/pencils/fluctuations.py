"""The mean and the covariance of the log dets of pencils, and by derivatives in ε those of traces and forms.

With Q the stability operator, the covariance is −log det(1 − Q); with real entries, plus the same for the second pencil
transposed. The mean is ½ tr P·log(1 − Q) for a pencil and its transpose, where P swaps the edges of a pair, and 0 with
complex entries. A matrix with the kurtosis β adds β Σᵢⱼ φ₁φ₂/p² to the covariance and −½ of that to the mean, where
φ = Σ M(f, e)ᵢᵢ M(e, f)ⱼⱼ over its edges e and those f of its adjoint, with their numbers.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils import stability
from rmtsym.symbolic.pencils.loops import Pair
from rmtsym.symbolic.pencils.quantities import Quantities
from rmtsym.symbolic.pencils.stability import Paths, Sparse
from rmtsym.symbolic.pencils.words import Element


class Pencil(NamedTuple):
    """A log det, or a trace if it has `slopes`. It `is_symmetric` if its transpose is the same statistic."""

    paths: Paths
    slopes: Paths | None
    is_symmetric: bool


class Total(NamedTuple):
    """`rational` + Σ weight·log(number), over the `logarithms`. Each number is positive."""

    rational: RationalFunction
    logarithms: tuple[tuple[sp.Expr, RationalFunction], ...] = ()

    def plus(self, other: Total, weight: sp.Expr = sp.S.One) -> Total:
        logarithms = tuple((weight * own, number) for own, number in other.logarithms)
        return Total(self.rational + other.rational * weight, self.logarithms + logarithms)


class Fluctuations:
    def __init__(self, quantities: Quantities) -> None:
        self._quantities, self._zero = quantities, quantities.field(0)
        self._is_real = quantities.setting.field == "real"

    def mean(self, pencil: Pencil) -> Total:
        if pencil.slopes is None:
            total = Total(self._kurtosis(pencil, pencil) / -2)
        else:
            total = Total(self._kurtosis(pencil, pencil._replace(slopes=None)) * -1)
        return total.plus(self._twisted_mean(pencil)) if self._is_real else total

    def covariance(self, one: Pencil, other: Pencil) -> Total:
        total = Total(self._kurtosis(one, other))
        for weight, second in self._orientations(one, other):
            total = total.plus(self._planar(one, second), weight)
        return total

    def covariance_of_forms(self, one: Pencil, other: Pencil) -> RationalFunction:
        """p times it, for vectors that are fixed. A vector has the weight 1/p, and this is the first order in that."""
        total = self._zero
        for weight, second in self._orientations(one, other):
            total += self._planar(one, second, is_first_order=True).rational * weight
        return total

    def _orientations(self, one: Pencil, other: Pencil) -> Iterator[tuple[sp.Expr, Pencil]]:
        if self._is_real and (one.is_symmetric or other.is_symmetric):
            yield sp.Integer(2), other
        else:
            yield sp.S.One, other
            if self._is_real:
                yield sp.S.One, self._transposed(other)

    def _transposed(self, pencil: Pencil) -> Pencil:
        mirror = self._quantities.algebra.transposed
        return pencil._replace(
            paths=pencil.paths.mirrored(mirror), slopes=pencil.slopes and pencil.slopes.mirrored(mirror)
        )

    def _planar(self, one: Pencil, other: Pencil, is_first_order: bool = False) -> Total:
        """−log det(1 − Q), with −d/dε for each of the two that is a trace."""
        quantities, pairs = self._quantities, stability.pairs_of(one.paths, other.paths)
        inverse = stability.complement(quantities, pairs, stability.operator(quantities, one.paths, other.paths))
        if one.slopes is None and other.slopes is None:
            return Total(self._zero, ((sp.S.NegativeOne, self._product(list(inverse.pivots.values()))),))
        entries = {(i, j): value for i in pairs for j in pairs if (value := inverse[i, j])}
        both = one.slopes or one.paths, other.slopes or other.paths
        total = self._sum([value * stability.entry(quantities, *both, j, i) for (i, j), value in entries.items()])
        if one.slopes is None or other.slopes is None:
            return Total(-total)
        if not is_first_order:
            first = self._times(entries, stability.operator(quantities, one.slopes, other.paths))
            second = self._times(entries, stability.operator(quantities, one.paths, other.slopes))
            total += self._sum([value * second[j, i] for (i, j), value in first.items() if (j, i) in second])
        return Total(total)

    def _twisted_mean(self, pencil: Pencil) -> Total:
        quantities, transposed = self._quantities, self._transposed(pencil)
        pairs = stability.pairs_of(pencil.paths, transposed.paths)
        entries = stability.operator(quantities, pencil.paths, transposed.paths)
        if pencil.slopes is None:
            even, odd = (self._determinant_on(pairs, entries, sign) for sign in (1, -1))
            return Total(self._zero, ((sp.S.Half, even), (-sp.S.Half, odd)))
        # The derivatives in the two pencils are each other's images under P, so they add the same.
        inverse = stability.complement(quantities, pairs, entries)
        terms = [
            value * stability.entry(quantities, pencil.slopes, transposed.paths, j, i[::-1])
            for i in pairs
            for j in pairs
            if (value := inverse[i, j])
        ]
        return Total(self._sum(terms))

    def _determinant_on(self, pairs: list[Pair], entries: Sparse, sign: int) -> RationalFunction:
        """det(1 − Q) on the vectors that P multiplies by `sign`."""
        kept = [(e, f) for e, f in pairs if e < f or (e == f and sign == 1)]
        folded = {}
        for i in kept:
            for j in kept:
                swapped = entries.get((i, j[::-1]), self._zero) * sign if j[0] != j[1] else self._zero
                folded[i, j] = entries.get((i, j), self._zero) + swapped
        return self._product(list(stability.complement(self._quantities, kept, folded).pivots.values()))

    def _kurtosis(self, one: Pencil, other: Pencil) -> RationalFunction:
        """β Σᵢⱼ φ₁φ₂/p² over the matrices, with −dφ/dε for a trace."""
        quantities, terms = self._quantities, []
        for letter in quantities.setting.letters:
            if (kurtosis := quantities.setting.kurtoses.get(letter.name, 0)) == 0:
                continue
            # The sum is over the entries above the diagonal of a Wigner matrix.
            weight = kurtosis / 2 if isinstance(letter, tree.Wigner) else kurtosis
            for a, rows, columns in self._phi(one, letter):
                for b, other_rows, other_columns in self._phi(other, letter):
                    across = quantities.trace(rows, other_rows, letter.rows)
                    terms.append(across * quantities.trace(columns, other_columns, letter.columns) * (weight * a * b))
        return self._sum(terms)

    def _phi(self, pencil: Pencil, letter: tree.Letter) -> Iterator[tuple[sp.Expr, Element, Element]]:
        """The terms of φ: a number, the matrix whose entry (i, i) is taken, and that of (j, j)."""
        paths, slopes = pencil.paths, pencil.slopes
        ways = [(paths, paths)] if slopes is None else [(slopes, paths), (paths, slopes)]
        for e, one in enumerate(paths.edges):
            for f, other in enumerate(paths.edges):
                if one.letter != letter or one.is_adjoint or not one.pairs_with(other):
                    continue
                for back, forth in ways:
                    if (rows := back.between(f, e)) and (columns := forth.between(e, f)):
                        yield one.number * other.number * (1 if slopes is None else -1), rows, columns

    def _times(self, left: Sparse, right: Sparse) -> Sparse:
        rows: dict[Pair, list[tuple[Pair, RationalFunction]]] = {}
        for (k, j), value in right.items():
            rows.setdefault(k, []).append((j, value))
        terms: dict[tuple[Pair, Pair], list[RationalFunction]] = {}
        for (i, k), value in left.items():
            for j, other in rows.get(k, ()):
                terms.setdefault((i, j), []).append(value * other)
        return {place: total for place, parts in terms.items() if (total := self._quantities.short(self._sum(parts)))}

    def _sum(self, terms: list[RationalFunction]) -> RationalFunction:
        """In halves, so that each addition has few generators."""
        if len(terms) < 3:
            return sum(terms, self._zero)
        half = len(terms) // 2
        return self._quantities.moderate(self._sum(terms[:half]) + self._sum(terms[half:]))

    def _product(self, factors: list[RationalFunction]) -> RationalFunction:
        found = self._quantities.field(1)
        for factor in factors:
            found = self._quantities.moderate(found * factor)
        return found
