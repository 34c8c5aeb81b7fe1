"""The value of a trace of fixed matrices: a sum over cells, an integral over a spectrum, or a `FixedTrace`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Literal, NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import RationalFunction
from rmtsym.formulas.names import X
from rmtsym.models.matrices.cells import Cell, cells_of
from rmtsym.models.matrices.setting import Array, Listed
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.symbolic.pencils.fixed_traces import FixedTrace
from rmtsym.symbolic.pencils.words import Algebra, Element, Factor, Power, Word, leaves


class Average(NamedTuple):
    """(1/p) tr or (1/p) log det of a word of that dimension, or its form between two `vectors`."""

    kind: Literal["trace", "logdet", "form"]
    word: Word
    dimension: str
    vectors: tuple[tree.Matrix, ...] = ()


class Trees:
    """Writes words as trees. `number` writes a coefficient, and `name` may give a letter for a factor."""

    def __init__(
        self,
        number: Callable[[RationalFunction], sp.Expr],
        name: Callable[[Factor], tree.Matrix | None] = lambda factor: None,
    ) -> None:
        self._number, self._name = number, name
        self._known: dict[Factor, tree.Matrix] = {}

    def statistic(self, average: Average) -> tree.Statistic:
        if average.kind == "logdet":
            return tree.LogDet(self.definition(average.word[0][0]))
        matrix = self.word(average.word, average.dimension)
        if average.kind == "trace":
            return tree.Trace(matrix)
        return tree.Form(tree.Product(tree.adjoint(average.vectors[0]), matrix, average.vectors[1]))

    def element(self, element: Element, dimension: str) -> tree.Matrix:
        """`dimension` is that of an identity in it."""
        terms = sorted(element.terms.items(), key=lambda term: [factor.index for factor, _ in term[0]])
        return tree.total(*(tree.scaled(self._number(number), self.word(word, dimension)) for word, number in terms))

    def word(self, word: Word, dimension: str) -> tree.Matrix:
        return tree.product(*(self._power(*pair) for pair in word)) if word else tree.Identity(dimension)

    def definition(self, factor: Factor) -> tree.Matrix:
        """The factor in those that it is made of."""
        if factor.kind == "outer":
            return tree.Product(factor.letters[0], tree.adjoint(factor.letters[1]))
        if factor.element is None:
            return factor.letters[0]
        inner = self.element(factor.element, factor.rows)
        if factor.kind == "sum":
            return inner
        return tree.Inverse(inner) if factor.kind == "inverse" else tree.Applied(factor.function, inner)

    def _power(self, factor: Factor, power: Power) -> tree.Matrix:
        if factor not in self._known:
            self._known[factor] = self._name(factor) or self.definition(factor)
        matrix = self._known[factor]
        if power == 1:
            return matrix
        return tree.Inverse(matrix) if power == -1 else tree.Applied(sp.Lambda(X, X ** sp.Rational(power)), matrix)


class Averages:
    """Evaluates the averages of one algebra. `number` gives the value of a coefficient."""

    def __init__(self, algebra: Algebra, number: Callable[[RationalFunction], sp.Expr]) -> None:
        self._setting, self._number, self._trees = algebra.setting, cache(number), Trees(number)
        # Writes the absolute value under a logarithm. It is replaced where the signs can be known.
        self.magnitude: Callable[[sp.Expr], sp.Expr] = partial(sp.Abs, evaluate=False)
        self._cells: dict[str, list[Cell]] = {}
        self._on_cells: dict[tuple[Factor, int], sp.Expr] = {}

    def is_explicit(self, average: Average) -> bool:
        """Whether its letters are listed, or have a spectrum."""
        names = self._names(average.word) | {u.name for u in average.vectors if u.name in self._setting.values}
        given = [self._setting.values.get(name) for name in names]
        if len(given) > 1 and any(isinstance(values, Spectrum) for values in given):
            raise UnsupportedError(
                f"how {' and '.join(sorted(names))} lie to each other is not known, as one has only a spectrum; "
                "list the values of each, or give them as arrays"
            )
        is_general = average.kind == "form" and self.needs_vectors(average.word, *average.vectors)
        return not is_general and all(isinstance(values, Listed | Spectrum) for values in given)

    def needs_vectors(self, word: Word, u: tree.Matrix, v: tree.Matrix) -> bool:
        """Whether u*·word·v stays as it is: for fixed vectors that are arrays, or beside a matrix that may be any."""
        values = self._setting.values
        if isinstance(u, tree.Gaussian) or isinstance(v, tree.Gaussian):
            return False
        is_general = any(name not in values for name in self._names(word))
        return is_general or any(isinstance(values.get(vector.name), Array) for vector in (u, v))

    def value(self, average: Average) -> sp.Expr:
        """A log det has the absolute value of each eigenvalue."""
        setting = self._setting
        if not self.is_explicit(average):
            return FixedTrace.of(self._trees.statistic(average), setting)
        size = setting.sizes[average.dimension]
        if not average.word and not average.vectors:
            return size

        def summand(value: sp.Expr) -> sp.Expr:
            return sp.log(self.magnitude(value), evaluate=value.is_number) if average.kind == "logdet" else value

        if spectrum := self.spectrum_of(average.word):
            return size * spectrum.average(summand(self.in_eigenvalue(average.word)))
        terms = []
        for cell, value in self.on_cells(average.word, average.dimension):
            density = cell.values[average.vectors[0].name] / size if average.vectors else 1
            terms.append(cell.weight * density * summand(value))
        return sp.Add(*terms)

    def spectrum_of(self, word: Word) -> Spectrum | None:
        given = (self._setting.values.get(name) for name in self._names(word))
        return next((values for values in given if isinstance(values, Spectrum)), None)

    def in_eigenvalue(self, word: Word) -> sp.Expr:
        """A word in one matrix with a spectrum, as a function of its eigenvalue T."""
        dimension = word[0][0].rows
        return self._word(word, Cell(sp.S.One, frozenset([dimension]), dict.fromkeys(self._names(word), T)), -1)

    def on_cells(self, word: Word, dimension: str) -> list[tuple[Cell, sp.Expr]]:
        """A word in listed matrices, on each cell of its dimension."""
        if dimension not in self._cells:
            self._cells[dimension] = cells_of(self._setting, dimension)
        cells = enumerate(self._cells[dimension])
        return [(cell, self._word(word, cell, place)) for place, cell in cells if dimension in cell.dimensions]

    def _names(self, word: Word) -> set[str]:
        letters = (factor.letters[0] for factor in leaves(factor for factor, _ in word))
        return {(letter.args[0] if isinstance(letter, tree.Adjoint) else letter).name for letter in letters}

    def _word(self, word: Word, cell: Cell, place: int) -> sp.Expr:
        if any(factor.rows not in cell.dimensions or factor.columns not in cell.dimensions for factor, _ in word):
            return sp.S.Zero
        return sp.Mul(*(self._factor(factor, cell, place) ** sp.Rational(power) for factor, power in word))

    def _factor(self, factor: Factor, cell: Cell, place: int) -> sp.Expr:
        if (factor, place) not in self._on_cells:
            if factor.element is None:
                (name,) = self._names(((factor, 1),))
                value = cell.values.get(name, sp.S.Zero)
            else:
                terms = factor.element.terms.items()
                value = sp.Add(*(self._number(number) * self._word(word, cell, place) for word, number in terms))
                value = 1 / value if factor.kind == "inverse" else factor.function(value) if factor.function else value
            self._on_cells[factor, place] = value
        return self._on_cells[factor, place]
