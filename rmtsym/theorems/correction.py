"""`clt.correction`: the terms in 1/p of a limit theorem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Generic

import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.crosscheck.simulation import Experiment
from rmtsym.display.page import Page
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import Indexed
from rmtsym.numeric.quadrature import Estimate
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.experiments import next_order_targets
from rmtsym.theorems.fields import Cumulants
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.named_form import Lettered
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import Change
from rmtsym.theorems.results import Attribute, Entries, Entry, Numbers
from rmtsym.theorems.symbolic_result import SymbolicResult

TERMS_MEANING = "over p, these add to the mean and to the variance, and give the third cumulant:"


@dataclass(frozen=True, repr=False, eq=False)
class NextOrder(Quantity):
    """The coefficients of 1/p in the first three cumulants of the statistic that `theorem` is about."""

    theorem: Theorem

    against = "integration of the loop equations for the terms in 1/p"
    meaning = "These are coefficients of 1/p."

    @staticmethod
    def of(theorem: Theorem) -> NextOrder:
        return NextOrder(theorem.question, *theorem.next_order(), theorem)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        return self.theorem.next_order_numerically(point, model, digits)

    def packed(self, numbers: Entries[Number], digits: int | None) -> TermValues:
        return TermValues(numbers, self.is_joint, digits=digits)

    def subject(self) -> Page:
        page = self.theorem.subject()
        page.say(TERMS_MEANING)
        return page

    def experiment(self, point: Point, model: Model, numbers: Entries[Number]) -> Experiment:
        targets = partial(next_order_targets, self.theorem.numbers_at(point, 15), numbers, self.is_joint)
        return Experiment(partial(self.theorem.observed, point, model), targets, small=True)

    def derived_anew(self, change: Change) -> NextOrder:
        return NextOrder.of(self.theorem.derived_anew(change))

    def admits(self, point: Point) -> bool:
        return self.theorem.admits(point)

    def given_symbols(self) -> list[sp.Symbol]:
        return list(self.theorem.space.parameters)

    def assumptions(self) -> list[str]:
        return self.theorem.assumptions()

    @cached_property
    def lettered(self) -> Lettered:
        return self.theorem.next_order_lettered(self.entries)

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        return self.theorem.paired_roots


class ThirdCumulants(tuple[Entry, ...], Generic[Entry]):
    """The third cumulant of each statistic, by its number; and a joint one, by three numbers."""

    joint: dict[tuple[int, ...], Entry]

    def __getitem__(self, index: Any) -> Any:
        return self.joint[tuple(sorted(index))] if isinstance(index, tuple) else super().__getitem__(index)


class _Terms(Cumulants[Entry]):
    third_cumulant = Attribute()

    def _field(self, name: str) -> object:
        if name != "third_cumulant" or not self._joint:
            return super()._field(name)
        thirds = ThirdCumulants(self._entries[Indexed(name, (i, i, i))] for i in self._span)
        thirds.joint = {key.indices: self._entries[key] for key in self._entries if key.name == name}
        return thirds


class TermValues(Numbers, _Terms[Number]):
    """The coefficients of 1/p as numbers correct to `digits`."""


class Correction(SymbolicResult[NextOrder, TermValues], _Terms[sp.Expr]):
    """`mean`, `variance` and `third_cumulant` are coefficients of 1/p. For a list of f there is a `covariance` too."""
