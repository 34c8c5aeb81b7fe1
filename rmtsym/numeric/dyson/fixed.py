"""The numbers of a setting in one arithmetic: coefficients, weights, and expressions in its fixed matrices."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random

import mpmath
import numpy as np
import sympy as sp

from rmtsym.matrix_expressions import ONE, Adjoint, Identity, Inverse, Letter, Matrix, Scaled, Sum, is_random
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.blocks import Algebra, Blocks, Cells
from rmtsym.numeric.dyson.evaluator import Evaluator, arithmetic_for, in_arithmetic
from rmtsym.numeric.dyson.layout import Layout
from rmtsym.numeric.dyson.pencil import Group, Pencil, Terms, has_vectors
from rmtsym.numeric.dyson.words import Words

_RUNS, _RUN_LENGTH = 4, 6


class FixedMatrices:
    """Use it inside `arithmetic.active()`. `level` refines a continuous spectrum.

    With a `nudge`, which seeds it, every number is moved by several units of its last place. Two results then differ
    by more than rounding could have changed either.
    """

    def __init__(self, layout: Layout, arithmetic: Floats, level: int = 0, nudge: int = 0) -> None:
        self.layout, self.arithmetic, self.level, self.nudge = layout, arithmetic, level, nudge
        self._random = Random(nudge)
        self._factors: dict[object, Scalar] = {}
        self._evaluators: dict[Group, Evaluator] = {}
        self._algebras: dict[Group, Algebra] = {}
        self._entries: dict[tuple[tuple[sp.Expr, Matrix], ...], Array] = {}
        self._numbers: dict[sp.Expr, Scalar] = {}

    def number(self, number: sp.Expr) -> Scalar:
        if number not in self._numbers:
            with mpmath.extradps(10):
                self._numbers[number] = in_arithmetic(self.arithmetic, self.layout.constant(number)) * self._factor(
                    number
                )
        return self._numbers[number]

    def numbers(self, numbers: Iterable[sp.Expr]) -> Array:
        return np.array([self.number(number) for number in numbers], dtype=object if self.arithmetic.precise else None)

    def size_of(self, dimensions: Iterable[str]) -> Scalar:
        """Their sum, over p."""
        return sum(self.number(self.layout.setting.sizes[name]) for name in dimensions)

    def evaluator(self, group: Group) -> Evaluator:
        if group not in self._evaluators:
            with arithmetic_for(self.layout.spaces[group], self.arithmetic).active():
                self._evaluators[group] = Evaluator(self.layout, group, self.arithmetic, self.level, self.nudge)
        return self._evaluators[group]

    def weights(self, group: Group) -> Array:
        return linear.converted(self.evaluator(group).weights, self.arithmetic) * self._factor(group)

    def algebra(self, group: Group) -> Algebra:
        if group not in self._algebras:
            weights, reach = self.weights(group), self.evaluator(group).reach
            if self.layout.is_in_words(group):
                self._algebras[group] = Words(weights[0], {name: int(part.sum()) for name, part in reach.items()})
            else:
                self._algebras[group] = Cells(weights, reach)
        return self._algebras[group]

    def entry(self, terms: Terms) -> Array:
        """Σ number·matrix, by cell, row and column."""
        if (key := tuple(terms)) not in self._entries:
            evaluator = self.evaluator(self.layout.groups[terms[0][1].rows])
            with evaluator.arithmetic.active():
                found = evaluator.combination(terms)
            found = linear.converted(found, self.arithmetic)
            if self.nudge:
                factors = np.array([self._factor((key, cell)) for cell in range(min(len(found), 8))])
                found = found * np.resize(factors, (len(found), 1, 1))
            self._entries[key] = found
        return self._entries[key]

    def constant_part(self, pencil: Pencil, group: Group) -> Blocks:
        """U − D."""
        nodes, places, algebra = pencil.nodes[group], pencil.places, self.algebra(group)
        dimensions = [pencil.dimensions[node] for node in nodes]
        one, entries = self.arithmetic.number(1), {}
        numbers = np.diag(np.array([one * (node not in pencil.roots) for node in nodes], dtype=object))
        for (row, column), terms in pencil.fixed.items():
            if row in nodes and all(isinstance(matrix, Identity) for _, matrix in terms):
                numbers[places[row], places[column]] -= self.number(sp.Add(*(number for number, _ in terms)))
            elif row in nodes:
                number, terms = (terms[0][0], [(sp.S.One, terms[0][1])]) if len(terms) == 1 else (sp.S.One, terms)
                entries[places[row], places[column]] = -self.number(number), self.entry(terms)
        if not self.arithmetic.precise:
            numbers = np.array(numbers.tolist())
        return algebra.multiples(numbers, dimensions) + algebra.placed(entries, dimensions)

    def rough_norm(self, matrix: Matrix) -> Scalar:
        """A guess at the norm, for where a path starts. It takes a random matrix's inverse to be well conditioned."""
        match matrix:
            case _ if ONE in (matrix.rows, matrix.columns):
                # The Dyson equation does not see what passes through the border.
                return 0
            case _ if not is_random(matrix) and not has_vectors(matrix):
                return abs(self.entry([(sp.S.One, matrix)])).sum(axis=-1).max()
            case Letter() | Adjoint():
                return 2 * self.size_of([matrix.rows, matrix.columns]) ** 0.5
            case Scaled():
                return abs(self.number(matrix.args[0])) * self.rough_norm(matrix.args[1])
            case Inverse():
                return 1 / self.rough_norm(matrix.args[0])
        parts = [self.rough_norm(part) for part in matrix.args if isinstance(part, Matrix)]
        return sum(parts) if isinstance(matrix, Sum) else np.prod(parts)

    def _factor(self, key: object) -> Scalar:
        """What moves a number. Equal parts of a pencil are moved alike, and stay equal."""
        if key not in self._factors:
            units = self._random.choice((-1, 1)) * self._random.randint(2, 16) if self.nudge else 0
            self._factors[key] = 1 + units * self.arithmetic.epsilon
        return self._factors[key]


class Sketch(FixedMatrices):
    """Large arrays cut down to a few runs of their rows and columns. Its roots are found quickly, and are guesses."""

    def __init__(self, whole: FixedMatrices) -> None:
        super().__init__(whole.layout, whole.arithmetic)
        self.whole = whole

    def _kept(self, group: Group) -> np.ndarray:
        starts = np.linspace(0, self.layout.spaces[group].side - _RUN_LENGTH, _RUNS).astype(int)
        return (starts[:, None] + np.arange(_RUN_LENGTH)).ravel()

    def algebra(self, group: Group) -> Algebra:
        if not self.layout.is_in_words(group):
            return self.whole.algebra(group)
        space, kept = self.layout.spaces[group], self._kept(group)
        reach = {name: indices[:, kept] for name, indices in space.reach.items()}
        return Cells(self.whole.weights(group) * space.side / len(kept), reach)

    def entry(self, terms: Terms) -> Array:
        group, found = self.layout.groups[terms[0][1].rows], self.whole.entry(terms)
        return found[:, self._kept(group)[:, None], self._kept(group)] if self.layout.is_in_words(group) else found
