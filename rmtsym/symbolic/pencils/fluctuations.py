"""The mean and the covariance of the log dets of pencils, and by derivatives in ε those of traces and forms.

With Q the stability operator, the covariance is −log det(1 − Q); with real entries, plus the same for the second pencil
transposed. The mean is ½ tr P·log(1 − Q) for a pencil and its transpose, where P swaps the edges of a pair, and 0 with
complex entries.

For a matrix with the kurtosis β and its entry (i, j), let Φ[e, g] = Σ M(e, f)ⱼⱼ M(f, g)ᵢᵢ with the edges' numbers,
where e and g are its edges, and the sum is over those f of its adjoint. It adds β Σᵢⱼ tr Φ₁·tr Φ₂/p² to the covariance,
and −½ β Σᵢⱼ tr Φ²/p² to the mean.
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
from rmtsym.symbolic.pencils.sums import Sums, Term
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


class _Term(NamedTuple):
    """number·rows[i, i]·columns[j, j]."""

    number: sp.Expr
    rows: Element
    columns: Element


class Fluctuations:
    def __init__(self, quantities: Quantities) -> None:
        self._quantities, self._zero = quantities, quantities.field(0)
        self._is_real = quantities.setting.field == "real"

    def mean(self, pencil: Pencil) -> Total:
        total = Total(self._kurtosis_of_mean(pencil))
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
        inverse = stability.Complement(quantities, pairs, stability.operator(quantities, one.paths, other.paths))
        if one.slopes is None and other.slopes is None:
            return Total(self._zero, ((sp.S.NegativeOne, inverse.determinant()),))
        entries = {(i, j): value for i in pairs for j in pairs if (value := inverse[i, j])}
        both = one.slopes or one.paths, other.slopes or other.paths
        terms = [(value, stability.entry(quantities, *both, j, i)) for (i, j), value in entries.items()]
        if one.slopes is None or other.slopes is None:
            return Total(-inverse.sums.whole(terms))
        if not is_first_order:
            first = _times(entries, stability.operator(quantities, one.slopes, other.paths), inverse.sums)
            second = _times(entries, stability.operator(quantities, one.paths, other.slopes), inverse.sums)
            terms += [(value, second[j, i]) for (i, j), value in first.items() if (j, i) in second]
        return Total(inverse.sums.whole(terms))

    def _twisted_mean(self, pencil: Pencil) -> Total:
        quantities, transposed = self._quantities, self._transposed(pencil)
        pairs = stability.pairs_of(pencil.paths, transposed.paths)
        entries = stability.operator(quantities, pencil.paths, transposed.paths)
        if pencil.slopes is None:
            even, odd = (self._determinant_on(pairs, entries, sign) for sign in (1, -1))
            return Total(self._zero, ((sp.S.Half, even), (-sp.S.Half, odd)))
        # The derivatives in the two pencils are each other's images under P, so they add the same.
        inverse = stability.Complement(quantities, pairs, entries)
        terms = [
            (value, stability.entry(quantities, pencil.slopes, transposed.paths, j, i[::-1]))
            for i in pairs
            for j in pairs
            if (value := inverse[i, j])
        ]
        return Total(inverse.sums.whole(terms))

    def _determinant_on(self, pairs: list[Pair], entries: Sparse, sign: int) -> RationalFunction:
        """det(1 − Q) on the vectors that P multiplies by `sign`."""
        kept = [(e, f) for e, f in pairs if e < f or (e == f and sign == 1)]
        folded = {}
        for i in kept:
            for j in kept:
                swapped = entries.get((i, j[::-1]), self._zero) * sign if j[0] != j[1] else self._zero
                folded[i, j] = entries.get((i, j), self._zero) + swapped
        return stability.Complement(self._quantities, kept, folded).determinant()

    def _kurtosis(self, one: Pencil, other: Pencil) -> RationalFunction:
        terms = []
        for letter, weight in self._kurtoses():
            first, second = (
                [t for (e, g), phi in self._phi(x, letter).items() if e == g for t in phi] for x in (one, other)
            )
            terms.append(self._over_entries(first, second, letter) * weight)
        return self._sum(terms)

    def _kurtosis_of_mean(self, pencil: Pencil) -> RationalFunction:
        terms = []
        for letter, weight in self._kurtoses():
            first, second = self._phi(pencil, letter), self._phi(pencil._replace(slopes=None), letter)
            # A derivative falls on either factor of Φ².
            weight *= -sp.S.Half if pencil.slopes is None else -1
            terms += [self._over_entries(phi, second[g, e], letter) * weight for (e, g), phi in first.items()]
        return self._sum(terms)

    def _kurtoses(self) -> Iterator[tuple[tree.Letter, sp.Expr]]:
        """A Wigner matrix gets half of its own, as it has half as many independent entries."""
        setting = self._quantities.setting
        for letter in setting.letters:
            if (kurtosis := setting.kurtoses.get(letter.name, sp.S.Zero)) != 0:
                yield letter, kurtosis / 2 if isinstance(letter, tree.Wigner) else kurtosis

    def _phi(self, pencil: Pencil, letter: tree.Letter) -> dict[Pair, list[_Term]]:
        """The terms of each entry of Φ, or for a trace of −dΦ/dε."""
        paths, slopes, edges = pencil.paths, pencil.slopes, pencil.paths.edges
        ways = [(paths, paths)] if slopes is None else [(slopes, paths), (paths, slopes)]
        own = [e for e, edge in enumerate(edges) if edge.letter == letter and not edge.is_adjoint]
        phi: dict[Pair, list[_Term]] = {(e, g): [] for e in own for g in own}
        for (e, g), terms in phi.items():
            for f in (f for f, edge in enumerate(edges) if edge.pairs_with(edges[e])):
                number = edges[e].number * edges[f].number * (1 if slopes is None else -1)
                terms += [_Term(number, back.between(f, g), forth.between(e, f)) for back, forth in ways]
        return {place: [term for term in terms if term.rows and term.columns] for place, terms in phi.items()}

    def _over_entries(self, first: list[_Term], second: list[_Term], letter: tree.Letter) -> RationalFunction:
        """Σᵢⱼ of the product of two sums of terms, over p². The matrices in them are diagonal."""
        trace = self._quantities.trace
        return self._sum(
            [
                trace(a.rows, b.rows, letter.rows) * trace(a.columns, b.columns, letter.columns) * (a.number * b.number)
                for a in first
                for b in second
            ]
        )

    def _sum(self, terms: list[RationalFunction]) -> RationalFunction:
        return Sums(self._quantities).whole([(term,) for term in terms])


def _times(left: Sparse, right: Sparse, sums: Sums) -> Sparse:
    rows: dict[Pair, list[tuple[Pair, RationalFunction]]] = {}
    for (k, j), value in right.items():
        rows.setdefault(k, []).append((j, value))
    terms: dict[tuple[Pair, Pair], list[Term]] = {}
    for (i, k), value in left.items():
        for j, other in rows.get(k, ()):
            terms.setdefault((i, j), []).append((value, other))
    return {place: total for place, parts in terms.items() if (total := sums(parts))}
