"""The sum of independent statistics with one dimension p, as tests of several samples need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from string import ascii_lowercase
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.page import Explanation, Page
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.hints import Number
from rmtsym.models.base import Model, Requirement
from rmtsym.models.quantities import MATRICES, Key
from rmtsym.models.steps import Chain
from rmtsym.numeric.quadrature import Estimate
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.named_form import NamedForm
from rmtsym.theorems.results import shaped

Part = tuple[sp.Expr, CLT]


class Several(Model):
    """Independent matrices, side by side."""

    def __init__(self, **models: Model) -> None:
        self.models = models
        fields = {model.field for model in models.values()}
        self._finish(fields.pop() if len(fields) == 1 else "real", *models.values())
        self._has_one_field = not fields

    @property
    def kappa(self) -> int | sp.Rational:
        if not self._has_one_field:
            raise InputError("the matrices of this sum have different fields, so kappa has no one value; write it out")
        return super().kappa

    @property
    def steps(self) -> Chain:
        raise UnsupportedError("a sum of statistics has several matrices; ask this of each of its `parts`")

    def arguments(self) -> dict[str, Any]:
        return dict(self.models)

    def requirements(self) -> Iterator[Requirement]:
        return (requirement for model in self.operands() for requirement in model.requirements())


@dataclass(frozen=True, repr=False, eq=False)
class Combination(CLT):
    """The limit theorem of Σ weight·T over `parts`, each of which is about a matrix of its own."""

    parts: tuple[Part, ...]

    @staticmethod
    def of(given: Sequence[Part]) -> Combination:
        parts = [(w * inner, clt) for w, item in given for inner, clt in getattr(item, "parts", [(1, item)])]
        theorems = [clt for _, clt in parts]
        for clt in theorems:
            clt.require_finite()
        if len({(clt.is_joint, len(clt.entries())) for clt in theorems}) > 1:
            raise InputError("joint laws add only if they are of as many statistics; list the same number of f in each")
        if any(f.has(sp.I, sp.Dummy) for clt in theorems for f in clt.functions):
            raise UnsupportedError("only real statistics are added and scaled; put the factor into f")
        model = Several(**{ascii_lowercase[k % 26] * (1 + k // 26): clt.model for k, clt in enumerate(theorems)})
        if (domain := sp.And(*(clt.domain for clt in theorems))) == sp.false:
            raise DomainError("no parameters suit all the statistics; give those of each its own letters")
        return Combination(
            **shaped(_weighted([(weight, clt.entries()) for weight, clt in parts]), theorems[0].is_joint),
            f=tuple(clt.f for clt in theorems),
            model=model,
            domain=domain,
            functions=(),
            assume=sp.And(*(clt.assume for clt in theorems)),
            own_symbols={plain: own for clt in theorems for plain, own in clt.own_symbols.items()},
            parts=tuple(parts),
        )

    @cached_property
    def named(self) -> NamedForm:
        """Each part's letters get its own as a subscript."""
        roots, written = list[Root](), []
        for letter, (weight, clt) in zip(self.model.arguments(), self.parts, strict=True):
            letters = {root.symbol: sp.Symbol(f"{root.symbol}_{letter}") for root in clt.named.roots}
            if {symbol.name for symbol in letters.values()} & {symbol.name for symbol in self.parameters}:
                return NamedForm(**shaped(self.entries(), self.is_joint), roots=())
            roots += [root.mapped(lambda part, new=letters: substituted(part, new)) for root in clt.named.roots]  # type: ignore[misc]
            written.append((weight, {key: substituted(v, letters) for key, v in clt.named.entries().items()}))
        return NamedForm(**shaped(_weighted(written), self.is_joint), roots=tuple(roots))

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        return ()

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        pairs = zip(self.parts, model.operands(), strict=True)
        return self._added([clt.numerically(point, y, digits + 8) for (_, clt), y in pairs], point, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        weights = evaluate([self.plain(weight) for weight, _ in self.parts], point, 15)
        each = zip(weights, self.parts, model.operands(), strict=True)
        return np.sum([float(weight) * clt.observed(point, y, batch) for weight, (_, clt), y in each], axis=0)

    def assumptions(self) -> list[str]:
        return list(dict.fromkeys(clause for _, clt in self.parts for clause in clt.assumptions()))

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        found = [(weight, *clt.next_order()) for weight, clt in self.parts]
        return _weighted([part[:2] for part in found]), sp.And(*(domain for *_, domain in found))

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        pairs = zip(self.parts, model.operands(), strict=True)
        return self._added([clt.next_order_numerically(point, y, digits + 8) for (_, clt), y in pairs], point, digits)

    def derived_at(self, point: Point) -> CLT | None:
        parts: list[Any] = [(self.plain(weight).xreplace(point), clt.derived_at(point)) for weight, clt in self.parts]
        return Combination.of(parts) if all(clt for _, clt in parts) else None

    def _added(self, found: list[dict[Key, Estimate]], point: Point, digits: int) -> dict[Key, Estimate]:
        weights = evaluate([self.plain(weight) for weight, _ in self.parts], point, digits + 15)
        with mpmath.workdps(digits + 15):
            value, error, size = (
                _weighted(
                    [(way(w), {key: e[k] for key, e in part.items()}) for w, part in zip(weights, found, strict=True)]
                )
                for k, way in enumerate((mpmath.mpf, abs, abs))
            )
            return {key: Estimate(v * (abs(v) > error[key]), 2 * error[key], size[key]) for key, v in value.items()}

    def series(self, order: int) -> dict[Key, sp.Expr]:
        return _weighted([(weight, clt.series(order)) for weight, clt in self.parts])

    def explain(self) -> Explanation:
        page = Page()
        for _, clt in self.parts:
            page.extend(clt.explain().page)
        page.heading("The sum of the statistics")
        page.say("They are independent, so means add with their weights, and covariances with the squares of those.")
        page.extend(self.to_page())
        return Explanation.of(page)

    def subject(self) -> Page:
        page = Page()
        names = [sp.Symbol(f"T_{letter}") for letter in self.model.arguments()]
        page.equation("T", sp.Add(*(weight * name for (weight, _), name in zip(self.parts, names, strict=True))))
        if self.parts[1:]:
            page.say("each is of an independent matrix of its own, even where one result stands twice")
        for name, (_, clt) in zip(names, self.parts, strict=True):
            page.say("for ", name, ":")
            page.extend(clt.subject())
        return page

    def _given_symbols(self) -> list[sp.Symbol]:
        return [s for weight, clt in self.parts for s in (*self.plain(weight).free_symbols, *clt.problem.parameters)]

    def _vet(self, numbers: Mapping[Key, Number], point: Point) -> None:
        """A weight may be 0."""


def _weighted(parts: Sequence[tuple[Any, Mapping[Key, Any]]]) -> dict[Key, Any]:
    powers = {"third_cumulant": 3} | dict.fromkeys(MATRICES, 2)
    return {key: sum(w ** powers.get(key.name, 1) * entries[key] for w, entries in parts) for key in parts[0][1]}
