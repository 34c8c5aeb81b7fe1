"""`clt.correction`: the terms in 1/p. And the law that has the three cumulants."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.crosscheck.simulation import Experiment
from rmtsym.display.notation import number_text
from rmtsym.display.page import Displayed, Page
from rmtsym.errors import DomainError
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import Indexed, Key
from rmtsym.numeric.quadrature import Estimate
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.experiments import next_order_targets
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.results import as_matrix, as_vector

_MEANING = "over p, these add to the mean and to the variance, and give the third cumulant:"


class Cube(tuple[Any, ...]):
    """The third cumulant of each statistic, by its number; and a joint one, by three."""

    joint: dict[tuple[int, ...], Any]

    def __getitem__(self, index: Any) -> Any:
        return self.joint[tuple(sorted(index))] if isinstance(index, tuple) else super().__getitem__(index)


class Terms:
    """`mean`, `variance` and `third_cumulant` are coefficients of 1/p. For a list of f there is a `covariance` too."""

    third_cumulant: Any

    def __init__(self, terms: Mapping[Any, Any], joint: bool) -> None:
        self.terms, self._joint, span = dict(terms), joint, range(sum(key.name == "mean" for key in terms))
        means, variances = ([terms[Key(name, i, i)] for i in span] for name in ("mean", "covariance"))
        thirds = Cube(terms[Indexed("third_cumulant", (i, i, i))] for i in span)
        thirds.joint = {key.indices: value for key, value in terms.items() if key.name == "third_cumulant"}
        rows = [[terms[Key("covariance", min(i, j), max(i, j))] for j in span] for i in span]
        self.covariance = as_matrix(rows) if joint else None
        self.mean, self.variance, self.third_cumulant = (
            (as_vector(means), as_vector(variances), thirds) if joint else (means[0], variances[0], thirds[0])
        )

    def as_json(self, write: Callable[[Any], str]) -> dict[str, Any]:
        return {key.label(self._joint): write(value) for key, value in self.terms.items()}


class TermValues(Terms, Displayed):
    """The same as numbers."""

    def __init__(self, terms: Mapping[Any, Any], joint: bool, digits: int | None) -> None:
        super().__init__(terms, joint)
        self.digits = digits

    def to_page(self) -> Page:
        page = Page()
        for label, text in self.as_json(lambda value: number_text(value, self.digits)).items():
            page.equation(label, text)
        return page


class Correction(Terms, Quantity[TermValues]):
    """The next order of a limit `theorem`, as formulas."""

    against = "integration of the loop equations for the terms in 1/p"
    meaning = "These are coefficients of 1/p."

    def __init__(self, theorem: CLT) -> None:
        formulas, self.domain = theorem.next_order()
        super().__init__(formulas, theorem.is_joint)
        self.theorem, self.model = theorem, theorem.model
        self.functions, self.own_symbols = theorem.functions, theorem.own_symbols

    @property
    def is_joint(self) -> bool:
        return self._joint

    def entries(self) -> dict[Key, sp.Expr]:
        return self.terms

    def numerically(self, point: Point, model: Model, digits: int) -> Mapping[Key, Estimate]:
        return self.theorem.next_order_numerically(point, model, digits)

    def assumptions(self) -> list[str]:
        return self.theorem.assumptions()

    def experiment(self, point: Point, model: Model, numbers: Mapping[Key, Number]) -> Experiment:
        targets = partial(next_order_targets, self.theorem.numbers_at(point, 15), numbers, self._joint)
        return Experiment(partial(self.theorem.observed, point, model), targets, small=True)

    def packed(self, numbers: Mapping[Key, Number | np.ndarray], digits: int | None) -> TermValues:
        return TermValues(numbers, self._joint, digits)

    def subject(self) -> Page:
        page = self.theorem.subject()
        page.say(_MEANING)
        return page

    def formulas_page(self) -> Page:
        page = Page()
        page.say(_MEANING)
        page.extend(self.theorem.next_order_page(self.shown()))
        page.equation("domain", self.domain, ":")
        if set(self.kinds.values()) != {"closed form"}:
            page.equation("kinds", "; ".join(f"{label}: {kind}" for label, kind in self.kinds.items()), ":")
        return page

    def to_page(self) -> Page:
        page = self.theorem.subject()
        page.extend(self.formulas_page())
        return page

    def derived_at(self, point: Point) -> Quantity[TermValues] | None:
        theorem: Any = self.theorem.derived_at(point)
        return theorem and theorem.correction

    def _given_symbols(self) -> list[sp.Symbol]:
        return list(self.theorem.problem.parameters)


def frozen_law(normal: tuple[Any, Any], terms: Terms, p: float) -> Any:
    """Pearson's type III: a gamma law, shifted and scaled."""
    from scipy.stats import pearson3

    mean, variance = float(normal[0] + terms.mean / p), float(normal[1] + terms.variance / p)
    if not variance > 0:
        raise DomainError(f"with its term in 1/p the variance is {variance:.3g}, so p = {p:g} is too small; simulate")
    return pearson3(float(terms.third_cumulant / p) / variance**1.5, loc=mean, scale=math.sqrt(variance))
