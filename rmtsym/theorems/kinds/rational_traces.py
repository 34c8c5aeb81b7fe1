"""`trace` for several rational functions of S: a call of the pencil's theorem, in a Wishart matrix's letters."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point
from rmtsym.display.appendix.pencils import explain_pencils
from rmtsym.display.page import Page
from rmtsym.drawing.observations import Batch
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.matrices.products import Ring
from rmtsym.models.quantities import Key
from rmtsym.numeric.dyson.integration import integrate
from rmtsym.numeric.quadrature import Estimate
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.kinds.traces import Trace, echo_traces
from rmtsym.theorems.named_form import Lettered
from rmtsym.theorems.requests.question import Change, Question, parameters_of, with_values
from rmtsym.theorems.results import Entries


@dataclass(frozen=True, repr=False, eq=False)
class RationalTrace(Theorem):
    """The same trace as a `Trace`, and of the same model, with the formulas of the `pencil`."""

    pencil: PencilTheorem
    weights: tuple[sp.Expr, ...]
    factors: tuple[sp.Expr, ...]

    against = PencilTheorem.against
    meaning = Trace.meaning

    @staticmethod
    def of(question: Question, weights: tuple[sp.Expr, ...], factors: tuple[sp.Expr, ...]) -> RationalTrace:
        statistic, matrices = Ring(weights, question.functions).in_letters(question.model)
        pencil = PencilTheorem.of(question._replace(model=matrices, functions=(statistic,)), whole_domain=True)
        return RationalTrace(question, pencil.entries, pencil.domain, pencil, weights, factors)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return RationalTrace.of, (self.question, self.weights, self.factors)

    @property
    def f(self) -> tuple[sp.Expr, ...]:
        return with_values(self.factors, self.question.symbols)

    @cached_property
    def space(self) -> ParameterSpace:
        parameters = sorted({*self.pencil.space.parameters, *self.given_symbols()}, key=str)
        return ParameterSpace(self.question.functions, self.model, self.pencil.space.domain, parameters)

    @cached_property
    def lettered(self) -> Lettered:
        return self.pencil.lettered

    def given_symbols(self) -> list[sp.Symbol]:
        return parameters_of([*self.question.functions, *self.weights], self.model)

    def derived_anew(self, change: Change) -> RationalTrace:
        weights, factors = with_values(self.weights, change.values), with_values(self.factors, change.values)
        return RationalTrace.of(change.of(self.question), weights, factors)

    def numbers_at(self, point: Point, digits: int, keys: Collection[Key] | None = None) -> Entries[Number]:
        return self.pencil.numbers_at(point, digits, keys)

    def verify(self, digits: int, simulate: bool = False) -> Verification:
        return self.pencil.verify(digits, simulate)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        statistic, matrices = Ring(*self._at(point)).in_letters(model)
        return integrate([statistic], matrices.setting, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        weights, functions = self._at(point)
        return batch.traces(functions, weights, model)

    def _at(self, point: Point) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
        return with_values(self.weights, point), with_values(self.question.functions, point)

    def plain_sums(self) -> tuple[Theorem, ...]:
        return ()

    def subject(self) -> Page:
        return echo_traces([self.f], self.model)

    def explanation(self) -> Page:
        return explain_pencils(self.pencil.derivation, self.subject(), self.formulas_page())
