"""Vectors taken out of a statistic, by algebra that is exact at finite size.

Every matrix is A + Σ aₖ·(column)ₖ(row)ₖ, where A has no vector in it, a column is F·v and a row is u*·G. The numbers aₖ
are formulas in the basic forms u*Fv. With the columns as L, the rows as R and the numbers as C,

    (A + LCR)⁻¹ = A⁻¹ − A⁻¹LC·K⁻¹·RA⁻¹      and      det(A + LCR) = det A · det K,      where K = I + RA⁻¹LC.

These are Woodbury's identity and the determinant lemma. The result holds no limit and no law, so both sides read it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, reduce
from typing import NamedTuple, TypeAlias

import sympy as sp

from rmtsym import limits
from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.matrix_expressions import (
    ONE,
    Adjoint,
    Applied,
    Form,
    Gaussian,
    Identity,
    Inverse,
    Letter,
    LogDet,
    Matrix,
    Product,
    Scaled,
    Statistic,
    Sum,
    Trace,
    Vector,
    Written,
    adjoint,
    product,
    scaled,
    total,
)
from rmtsym.models.matrices.setting import Array, Setting
from rmtsym.models.matrices.spelling import factored, multiple_of_identity, plain
from rmtsym.walk import parts_of

# The most terms that a formula is multiplied out to, in the hope that they cancel.
_MOST_TERMS = 400

# The factors of a column or of a row. On a side whose dimension is `ONE` there are none.
Factors: TypeAlias = tuple[Matrix, ...]
Terms: TypeAlias = dict[tuple[Factors, Factors], sp.Expr]


class Split(NamedTuple):
    """A matrix as its part that is `free` of vectors, or None for 0, plus the `terms` {(column, row): number}."""

    free: Matrix | None
    terms: Terms


def without_vectors(g: sp.Expr, setting: Setting) -> sp.Expr:
    """The same statistic, with vectors only in forms u*Fv whose F has none."""
    if not any(ONE in (letter.rows, letter.columns) for letter in setting.letters):
        return g
    return Splitter(setting).formula(g)


def singular_by_vectors(matrix: Matrix) -> DomainError:
    return DomainError(
        f"{matrix} has no inverse in the limit: it is singular, as the vectors in it put an eigenvalue at 0. "
        "Add a multiple of I to it, or change the parameters"
    )


def divisors_of(functions: Iterable[sp.Expr], setting: Setting) -> dict[sp.Expr, Matrix]:
    """The formulas in forms whose limit is 0 where vectors make a matrix singular, each with that matrix."""
    splitter = Splitter(setting)
    for g in functions if any(letter.columns == ONE for letter in setting.letters) else ():
        splitter.formula(g)
    return splitter.divisors


class Splitter:
    """Writes each matrix of a setting as a `Split`, and each statistic in those."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.splits: dict[Matrix, Split] = {}
        self.forms: dict[Matrix, Form] = {}
        self.divisors: dict[sp.Expr, Matrix] = {}

    def formula(self, g: sp.Expr) -> sp.Expr:
        values = {part: self.statistic(part) for part in sp.ordered(parts_of([g], Statistic))}
        return g.xreplace({part: value for part, value in values.items() if value != part})

    def statistic(self, statistic: Statistic) -> sp.Expr:
        matrix = statistic.matrix
        free, terms = split = self.split(matrix)
        if free == matrix:
            return statistic
        if not isinstance(statistic, LogDet):
            trace = _shortened(sp.Add(*(number * self.form(row, column) for (column, row), number in terms.items())))
            if isinstance(statistic, Form):
                return trace
            return trace / DIMENSION + (0 if free is None else Trace(free))
        if matrix.rows == ONE:
            return sp.log(sp.Abs(self.scalar(split, matrix))) / DIMENSION
        *_, small = self.capacitance(split, matrix)
        return LogDet(free) + sp.log(sp.Abs(self.determinant(small, matrix))) / DIMENSION

    def split(self, matrix: Matrix) -> Split:
        if matrix not in self.splits:
            self.splits[matrix] = self._split(matrix)
        return self.splits[matrix]

    def _split(self, matrix: Matrix) -> Split:
        if isinstance(matrix, Letter | Adjoint | Identity):
            return _leaf(matrix)
        inner = [part for part in matrix.args if isinstance(part, Matrix)]
        parts = [self.split(part) for part in inner]
        if all(part.free == written for part, written in zip(parts, inner, strict=True)):
            return Split(matrix, {})
        match matrix:
            case Written():
                return parts[0]
            case Scaled():
                number, (free, terms) = self.formula(matrix.args[0]), parts[0]
                terms = _collected((*place, number * value) for place, value in terms.items())
                return Split(None if free is None else scaled(number, free), terms)
            case Sum():
                frees = [part.free for part in parts if part.free is not None]
                terms = _collected((*place, number) for part in parts for place, number in part.terms.items())
                return Split(total(*frees) if frees else None, terms)
            case Product():
                return reduce(self.times, parts)
            case Inverse():
                return self.inverse(parts[0], inner[0])
            case Applied():
                return self.applied(parts[0], matrix)
        raise UnsupportedError(f"{matrix} is a function of the entries of a matrix with vectors in it; leave them out")

    def times(self, left: Split, right: Split) -> Split:
        terms = [
            (column, last, first_number * second_number * self.form(row, middle))
            for (column, row), first_number in left.terms.items()
            for (middle, last), second_number in right.terms.items()
        ]
        if left.free is not None:
            scale, factors = factored(left.free)
            terms += [(factors + column, row, scale * number) for (column, row), number in right.terms.items()]
        if right.free is not None:
            scale, factors = factored(right.free)
            terms += [(column, row + factors, scale * number) for (column, row), number in left.terms.items()]
        free = None if left.free is None or right.free is None else product(left.free, right.free)
        return Split(free, _collected(terms))

    def scalar(self, split: Split, matrix: Matrix) -> sp.Expr:
        """The entry of a 1 × 1 matrix that must not be 0."""
        if not split.terms:
            raise DomainError(f"{matrix} is 0, so it has no inverse and no logarithm")
        return split.terms[(), ()]

    def capacitance(self, split: Split, matrix: Matrix) -> tuple[list[Split], list[Split], list[list[sp.Expr]]]:
        """The columns of A⁻¹LC, the rows of RA⁻¹, and K. C goes with the rows instead where that makes K smaller."""
        if split.free is None:
            raise DomainError(
                f"{matrix} is made of a few vectors, so it is singular in a large dimension; add a multiple of I to it"
            )
        groups: list[dict[Factors, Terms]] = [{}, {}]
        for (column, row), number in split.terms.items():
            groups[0].setdefault(row, {})[column, ()] = number
            groups[1].setdefault(column, {})[(), row] = number
        pairs: list[tuple[Terms, Terms]]
        if len(groups[0]) <= len(groups[1]):
            pairs = [(terms, {((), row): sp.S.One}) for row, terms in groups[0].items()]
        else:
            pairs = [({(column, ()): sp.S.One}, terms) for column, terms in groups[1].items()]
        if len(pairs) > limits.FINITE_RANK:
            raise UnsupportedError(
                f"the vectors in {matrix} make a part of rank {len(pairs)}, past the limit of {limits.FINITE_RANK}"
            )
        inverse = Split(_inverse(split.free), {})
        columns = [self.times(inverse, Split(None, column)) for column, _ in pairs]
        rows = [Split(None, row) for _, row in pairs]
        small = [
            [self.times(row, column).terms.get(((), ()), sp.S.Zero) + int(i == j) for j, column in enumerate(columns)]
            for i, row in enumerate(rows)
        ]
        return columns, [self.times(row, inverse) for row in rows], small

    def determinant(self, entries: list[list[sp.Expr]], matrix: Matrix) -> sp.Expr:
        determinant = _shortened(_minor(entries, -1, -1))
        if determinant == 0:
            raise singular_by_vectors(matrix)
        self.divisors[determinant] = matrix
        return determinant

    def inverse(self, split: Split, matrix: Matrix) -> Split:
        if matrix.rows == ONE:
            return Split(None, {((), ()): 1 / self.scalar(split, matrix)})
        columns, rows, small = self.capacitance(split, matrix)
        determinant = self.determinant(small, matrix)
        terms = [
            (*place, -((-1) ** (i + j)) * number * _minor(small, j, i) / determinant)
            for i, column in enumerate(columns)
            for j, row in enumerate(rows)
            for place, number in self.times(column, row).terms.items()
        ]
        assert split.free is not None
        return Split(_inverse(split.free), {place: _shortened(number) for place, number in _collected(terms).items()})

    def applied(self, split: Split, matrix: Matrix) -> Split:
        """g(aI + Σ bₖwₖzₖ*), where zⱼ*wₖ = 0 for j ≠ k. Each wₖ is an eigenvector, with the eigenvalue a + bₖzₖ*wₖ."""
        g = matrix.args[0]
        if matrix.rows == ONE:
            return Split(None, _collected([((), (), g(split.terms.get(((), ()), 0)))]))
        level = sp.S.Zero if split.free is None else multiple_of_identity(split.free)
        places = list(split.terms)
        overlaps = [self.form(one[1], other[0]) for one in places for other in places if one != other]
        lengths = [self.form(row, column) for column, row in places]
        if level is None or any(overlap != 0 for overlap in overlaps) or 0 in lengths:
            raise UnsupportedError(
                f"{matrix} is not rational in its vectors. That is possible only for a multiple of I plus multiples "
                "of u u^* for orthogonal vectors; write the factor itself, as in A^(1/2) (I + theta u u^*)"
            )
        if g(level).has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise DomainError(f"{matrix} does not exist: {g.expr} has no value at its eigenvalue {level}")
        terms = [
            (*place, (g(level + split.terms[place] * length) - g(level)) / length)
            for place, length in zip(places, lengths, strict=True)
        ]
        return Split(None if g(level) == 0 else scaled(g(level), Identity(matrix.rows)), _collected(terms))

    def form(self, row: Factors, column: Factors) -> sp.Expr:
        """A row times a column. Forms that are equal but for labels, order or transposition get the first spelling."""
        if not row:
            return sp.S.One
        if len(row) == len(column) == 1 and isinstance(u := adjoint(row[0]), Vector):
            if u == column[0]:
                return sp.S.One
            arrays = [isinstance(self.setting.values.get(vector.name), Array) for vector in (u, column[0])]
            if isinstance(column[0], Vector) and not any(arrays):
                return sp.S.Zero
        matrix = product(*row, *column)
        if (key := plain(matrix)) not in self.forms:
            self.forms[key] = Form(matrix)
            if self.setting.field == "real" and not key.has(sp.I, sp.Dummy):
                self.forms[plain(adjoint(key))] = Form(matrix)
        return self.forms[key]


def _leaf(matrix: Matrix) -> Split:
    if ONE not in (matrix.rows, matrix.columns):
        return Split(matrix, {})
    if isinstance(matrix, Identity):
        return Split(None, {((), ()): sp.S.One})
    letter = matrix.args[0] if isinstance(matrix, Adjoint) else matrix
    if letter.rows == letter.columns or not isinstance(letter, Gaussian | Vector):
        raise UnsupportedError(f"{letter} has a side of 1; declare a vector as Vector(p) or Gaussian(p, 1)")
    # A random row is the adjoint of a random column.
    vector = Gaussian(letter.name, letter.columns, ONE) if letter.rows == ONE else letter
    return Split(None, {((vector,), ()) if matrix.columns == ONE else ((), (adjoint(vector),)): sp.S.One})


def _collected(terms: Iterable[tuple[Factors, Factors, sp.Expr]]) -> Terms:
    sums: Terms = {}
    for column, row, number in terms:
        sums[column, row] = sums.get((column, row), sp.S.Zero) + number
    return {place: number for place, number in sums.items() if number != 0}


def _inverse(matrix: Matrix) -> Matrix:
    return matrix.args[0] if isinstance(matrix, Inverse) else Inverse(matrix)


def _shortened(formula: sp.Expr) -> sp.Expr:
    """Multiplied out in the forms and sorted by denominators, if that is shorter."""
    opaque: dict[sp.Expr, sp.Dummy] = {}

    @cache
    def masked(part: sp.Expr) -> tuple[sp.Expr, int]:
        """A polynomial in Dummies, and a bound on the number of its terms."""
        if part.is_Add or part.is_Mul:
            parts, counts = zip(*map(masked, part.args), strict=True)
            return part.func(*parts), sum(counts) if part.is_Add else math.prod(counts)
        if part.is_Pow and part.exp.is_Integer and abs(part.exp) > 1:
            base, count = masked(part.base ** sp.sign(part.exp))
            return base ** abs(part.exp), count ** int(abs(part.exp))
        return opaque.setdefault(part, sp.Dummy()) if part.has(Statistic) else part, 1

    polynomial, count = masked(formula)
    if count > _MOST_TERMS:
        return formula
    denominators = [symbol for part, symbol in opaque.items() if not isinstance(part, Statistic)]
    groups: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(sp.expand(polynomial, power_base=False, power_exp=False, log=False)):
        top, bottom = term.as_independent(*denominators, as_Add=False) if denominators else (term, sp.S.One)
        groups[bottom] += top
    shortest = min(polynomial, sp.Add(*(top * bottom for bottom, top in groups.items())), key=sp.count_ops)
    return shortest.xreplace({symbol: part for part, symbol in opaque.items()})


def _minor(entries: list[list[sp.Expr]], row: int, column: int) -> sp.Expr:
    """The determinant without that row and column, by Laplace's expansion. Nothing is multiplied out."""
    rows = [line for index, line in enumerate(entries) if index != row]

    @cache
    def rest(columns: tuple[int, ...]) -> sp.Expr:
        if not columns:
            return sp.S.One
        line = rows[-len(columns)]
        terms = [(-1) ** k * line[j] * rest(columns[:k] + columns[k + 1 :]) for k, j in enumerate(columns)]
        return sp.Add(*terms)

    return rest(tuple(index for index in range(len(entries)) if index != column))
