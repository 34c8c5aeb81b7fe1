"""The three kinds of statistic of one matrix, each with its center and the pencils that its fluctuations come from."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import RationalFunction
from rmtsym.models.matrices.setting import Setting
from rmtsym.symbolic.pencils.fixed_traces import has_complex_arrays
from rmtsym.symbolic.pencils.fluctuations import Pencil, Total
from rmtsym.symbolic.pencils.graph import factors_of, has_symmetric_trace, key_of
from rmtsym.symbolic.pencils.loops import Resolvent
from rmtsym.symbolic.pencils.networks import Network
from rmtsym.symbolic.pencils.quantities import Quantities
from rmtsym.symbolic.pencils.stability import Paths
from rmtsym.symbolic.pencils.words import Element
from rmtsym.walk import symbols_of


def outermost_inverses(matrix: tree.Matrix) -> Iterator[tree.Matrix]:
    """The random matrices that are inverted in it, each as often as it stands there, but not those inside them."""
    for factor in factors_of(matrix)[1]:
        if isinstance(factor, tree.Sum):
            for term in factor.args:
                yield from outermost_inverses(term)
        elif isinstance(factor, tree.Inverse) and tree.is_random(factor):
            yield factor.args[0]


def loops_of(statistic: tree.Statistic) -> list[tree.Matrix]:
    """The matrices whose resolvents its formulas are written in."""
    own = [statistic.matrix] if isinstance(statistic, tree.LogDet) and tree.is_random(statistic.matrix) else []
    return [*own, *outermost_inverses(statistic.matrix)]


def require_real_determinant(statistic: tree.Statistic, setting: Setting) -> None:
    """Raise for a log det with complex numbers in it.

    Arrays are harmless in a matrix that is its own adjoint, and so is one Hermitian array, which a rotation makes real.
    """
    if not isinstance(statistic, tree.LogDet):
        return
    fixed = [type(letter) for letter in tree.letters_of([statistic]) if isinstance(letter, tree.Fixed)]
    is_harmless = fixed == [tree.Hermitian] or _is_symmetric(statistic.matrix)
    has_arrays = has_complex_arrays(setting.only_for([statistic])) and not is_harmless
    if has_arrays or statistic.has(sp.I) or any(symbol.is_Dummy for symbol in symbols_of(statistic)):
        raise UnsupportedError(
            f"{statistic.matrix} has numbers in it that are not real, so its log det has no one branch; take that of "
            "the matrix times its adjoint"
        )


class Sandwich(NamedTuple):
    """The form left*·matrix·right."""

    left: tree.Matrix
    matrix: tree.Matrix
    right: tree.Matrix

    @staticmethod
    def of(form: tree.Form) -> Sandwich:
        number, (row, *factors, right) = factors_of(form.matrix)
        left = tree.adjoint(row)
        return Sandwich(left, tree.scaled(number, tree.product(tree.Identity(left.rows), *factors)), right)


class Solved:
    """A statistic whose loops `resolvent_of` gives. With `vectors` it is a form, which is the trace of v u* F."""

    def __init__(
        self, statistic: tree.Statistic, quantities: Quantities, resolvent_of: Callable[[tree.Matrix], Resolvent]
    ) -> None:
        self.statistic, self._quantities, self._resolvent_of = statistic, quantities, resolvent_of
        self.vectors = Sandwich.of(statistic) if isinstance(statistic, tree.Form) else None
        require_real_determinant(statistic, quantities.setting)

    @cached_property
    def network(self) -> Network:
        algebra, matrix = self._quantities.algebra, self.statistic.matrix
        if self.vectors is None:
            return Network(matrix, algebra.one, matrix.rows, self._quantities, self._resolvent_of)
        u, matrix, v = self.vectors
        return Network(matrix, algebra.outer(v, u), v.rows, self._quantities, self._resolvent_of)

    @cached_property
    def loops(self) -> list[tuple[int, Resolvent]]:
        """For a log det: a pencil's own has those of the inverses in it, which are taken off again."""
        return [(-1 if k else 1, self._resolvent_of(matrix)) for k, matrix in enumerate(loops_of(self.statistic))]

    def pencils(self, is_direct: bool = False) -> list[tuple[int, Pencil]]:
        """Pencils with their signs, whose sum it is. With `is_direct`, slopes leave out the change of Θ."""
        if isinstance(self.statistic, tree.LogDet):
            paths = ((sign, Paths(r.edges, r.between), r.loop.matrix) for sign, r in self.loops)
            return [(sign, Pencil(own, None, _is_symmetric(matrix))) for sign, own, matrix in paths]
        if self.vectors is None:
            is_symmetric = has_symmetric_trace(self.statistic.matrix)
        else:
            is_symmetric = self.vectors.left == self.vectors.right and _is_symmetric(self.vectors.matrix)
        network = self.network
        return [(1, Pencil(network.paths, network.direct_slopes if is_direct else network.slopes, is_symmetric))]

    def center(self) -> Total:
        """A logarithm in it is that of an absolute value."""
        quantities, matrix = self._quantities, self.statistic.matrix
        if not isinstance(self.statistic, tree.LogDet):
            dimension = self.vectors.right.rows if self.vectors else matrix.rows
            return Total(quantities.trace(self.network.whole, quantities.algebra.one, dimension))
        if not self.loops:
            element = quantities.algebra.of(matrix)
            quantities.algebra.inverse(element, matrix.rows)
            return self._log_determinant(element, matrix.rows)
        total = Total(quantities.field(0))
        for sign, resolvent in self.loops:
            total = total.plus(self._of_loop(resolvent), sp.S(sign))
        return total

    def _of_loop(self, resolvent: Resolvent) -> Total:
        """(1/p) log det(L − Θ) + ½ Σ τ(e, f) τ(f, e), with the numbers of the edges."""
        edges, taus, zero = resolvent.edges, resolvent.taus, self._quantities.field(0)
        terms = (tau * taus.get((f, e), zero) * (edges[e].number * edges[f].number) for (e, f), tau in taus.items())
        total = Total(sum(terms, zero) / 2)
        for pivot, dimension in resolvent.pivots:
            total = total.plus(self._log_determinant(pivot, dimension))
        return total

    def _log_determinant(self, element: Element, dimension: str) -> Total:
        quantities, size = self._quantities, self._quantities.setting.sizes[dimension]
        (word, number), *others = element.terms.items()
        if others:
            return Total(quantities.log_determinant(element, dimension))
        rest = quantities.log_determinant(Element({word: quantities.field(1)}), dimension) if word else number * 0
        return Total(rest, ((size, number),))


def _is_symmetric(matrix: tree.Matrix) -> bool:
    return key_of(matrix) == key_of(matrix, backwards=True)


def covariance_of_vectors(one: Solved, other: Solved, quantities: Quantities) -> RationalFunction:
    """p times what random vectors add to the covariance of two forms: that of the forms in the equivalents of F."""
    assert one.vectors and other.vectors
    algebra, setting = quantities.algebra, quantities.setting
    (a, _, b), first = one.vectors, one.network.equivalent
    ways = [(other.vectors.left, other.network.equivalent, other.vectors.right)]
    if setting.field == "real":
        ways.append((other.vectors.right, algebra.transposed(other.network.equivalent), other.vectors.left))
    total = quantities.field(0)
    for c, second, d in ways:
        # Where both pairs are random, they make one term of Wick's sum between them.
        if b == c and isinstance(b, tree.Gaussian):
            total += quantities.trace(algebra.outer(d, a) * first, second, d.rows)
        elif a == d and isinstance(a, tree.Gaussian):
            total += quantities.trace(algebra.outer(b, c) * second, first, b.rows)
    if len({a, b, other.vectors.left, other.vectors.right}) == 1 and isinstance(a, tree.Gaussian):
        total += quantities.trace(first, other.network.equivalent, a.rows) * setting.kurtoses.get(a.name, 0)
    return total
