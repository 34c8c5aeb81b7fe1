"""Results for a statistic that was written with p or n. They say what T is, and keep its terms of order 1."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.page import Explanation, Page, echo_model
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, keys, next_order_keys
from rmtsym.numeric.delta import Composite
from rmtsym.numeric.inverse_dimension import with_unit_sum, with_unit_sum_in_next_order
from rmtsym.numeric.quadrature import Estimate
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.delta_method import Delta
from rmtsym.theorems.named_form import NamedForm
from rmtsym.theorems.requests.request import Request
from rmtsym.theorems.results import shaped

_INVERSE = sp.Dummy("inverse")


@dataclass(frozen=True, repr=False, eq=False)
class ScaledDelta(Delta):
    """`scales` say how each T comes from the statistic as it was written."""

    scales: tuple[str, ...]

    @staticmethod
    def of_request(request: Request, composite: Composite, inner: CLT) -> ScaledDelta:
        outer, names = [g.xreplace({DIMENSION: 1 / _INVERSE}) for g in composite.outer], list(composite.averages)
        if outer != composite.outer:
            names, inner = [*names, _INVERSE], WithUnitSum.of(inner)
        theorem = _fields_of(Delta.of(outer, names, request.joint, inner), Delta)
        shown = tuple(g.xreplace(inner.own_symbols) for g in composite.outer)
        theorem["g"] = shown if request.joint else shown[0]
        return ScaledDelta(**theorem, scales=tuple(request.scales_in_words))

    @cached_property
    def _plain(self) -> Delta:
        """With 1/p under its name as an average."""
        outer = tuple(g.xreplace(self.own_symbols) for g in self.outer)
        return Delta(**_fields_of(self, Delta) | {"g": outer if self.is_joint else outer[0]})

    @cached_property
    def named(self) -> NamedForm:
        return self._plain.named

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        return self._plain.next_order()

    def subject(self) -> Page:
        page = Page()
        for name, f in zip(self.names, self.f, strict=False):
            page.say(name, " is the average of ", f)
        for g in self.g if self.is_joint else [self.g]:
            page.equation("T/p", g)
        for scale in self.scales:
            page.say(scale)
        page.extend(echo_model(self.model))
        return page


@dataclass(frozen=True, repr=False, eq=False)
class WithUnitSum(CLT):
    """The joint theorem of `sums`, and of one more sum that is always 1. The average of that one is 1/p."""

    sums: CLT

    @staticmethod
    def of(sums: CLT) -> WithUnitSum:
        return WithUnitSum(**_fields_of(sums, CLT) | shaped(_with_unit(sums.entries()), True), sums=sums)

    @cached_property
    def named(self) -> NamedForm:
        return NamedForm(**shaped(_with_unit(self.sums.named.entries()), True), roots=self.sums.named.roots)

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        return with_unit_sum(self.sums.numerically(point, model, digits))

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        formulas, domain = self.sums.next_order()
        return {key: formulas.get(key, sp.S.Zero) for key in next_order_keys(len(self.center))}, domain

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        return with_unit_sum_in_next_order(self.sums.next_order_numerically(point, model, digits))

    def derived_at(self, point: Point) -> CLT | None:
        sums = self.sums.derived_at(point)
        return sums and WithUnitSum.of(sums)

    def series(self, order: int) -> dict[Key, sp.Expr]:
        return _with_unit(self.sums.series(order))

    def explain(self) -> Explanation:
        page = self.sums.explain().page
        page.say("The statistic also holds 1/p. That is one more average, of a sum with the mean 1 and no variance.")
        return Explanation.of(page)


def _with_unit(formulas: Mapping[Key, sp.Expr]) -> dict[Key, sp.Expr]:
    last = max(key.i for key in formulas) + 1
    return dict.fromkeys(keys(last + 1), sp.S.Zero) | dict(formulas) | {Key("mean", last, last): sp.S.One}


def _fields_of(theorem: CLT, kind: type[CLT]) -> dict[str, Any]:
    return {field.name: vars(theorem)[field.name] for field in fields(kind)}
