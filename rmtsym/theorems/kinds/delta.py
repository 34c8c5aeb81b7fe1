"""The limit theorem of smooth functions of several averages, by the delta method."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.page import Page, echo_model
from rmtsym.drawing.observations import Batch
from rmtsym.emit.stable import Summands
from rmtsym.errors import DomainError
from rmtsym.exact.signs import Region
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.hints import At
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.numeric.delta import numerical_delta, numerical_next_order
from rmtsym.numeric.functions import compile_scalar
from rmtsym.numeric.quadrature import Estimate
from rmtsym.symbolic.delta import next_order, smoothness, transformed
from rmtsym.symbolic.tidying.polish import polished_on
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.fields import in_order, require_finite
from rmtsym.theorems.kinds.theorem import Theorem, scaled_ratios
from rmtsym.theorems.named_form import Lettered, used_roots
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.question import Change, generic_spectra, with_values
from rmtsym.theorems.requests.request import model_values
from rmtsym.theorems.results import Entries


@dataclass(frozen=True, repr=False, eq=False)
class DeltaMethod(Theorem):
    """The theorem of p·g for each g of `outer`, in which `names` stand for the averages that `inner` is about.

    g may also hold 1/p. `scales` and `powers` are those of the `Request`.
    """

    inner: Theorem
    outer: tuple[sp.Expr, ...]
    names: tuple[sp.Symbol, ...]
    scales: tuple[str, ...] = ()
    powers: Mapping[int, sp.Rational] = field(default_factory=dict)

    @staticmethod
    def of(outer: Sequence[sp.Expr], names: Sequence[sp.Symbol], joint: bool, inner: Theorem) -> DeltaMethod:
        require_finite(inner.entries, inner.is_joint)
        own = inner.question.symbols
        shown = with_values(outer, own)
        smooth = smoothness(shown, _centers(names, inner))
        if not smooth.has(sp.Function) and not own:
            smooth = Region(inner.domain).simplify(smooth)
        if (domain := sp.And(inner.domain, smooth)) == sp.false:
            raise DomainError("g is not smooth at the limits of the statistics, so the delta method does not apply")
        entries = in_order(transformed(shown, names, inner.entries, _polisher(inner, domain)))
        return DeltaMethod(inner.question._replace(joint=joint), entries, domain, inner, tuple(outer), tuple(names))

    @property
    def f(self) -> sp.Expr | tuple[sp.Expr, ...]:
        return self.inner.f

    @property
    def shown_outer(self) -> tuple[sp.Expr, ...]:
        """Each g in the caller's symbols."""
        return with_values(self.outer, self.question.symbols)

    @cached_property
    def lettered(self) -> Lettered:
        entries, roots = self.inner.lettered
        if not roots:
            return Lettered(self.entries)
        polish = _polisher(self.inner, self.domain, [root.symbol for root in roots])
        formulas = in_order(transformed(self.shown_outer, self.names, entries, polish))
        return Lettered(formulas, used_roots(roots, formulas.values()))

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        return self.inner.paired_roots

    def plain_sums(self) -> tuple[Theorem, ...]:
        return self.inner.plain_sums()

    def assumptions(self) -> list[str]:
        return self.inner.assumptions()

    def read_point(self, values: At) -> Point:
        if matrices_in(self.model) and not generic_spectra(self.model):
            self.model.substituted(point := model_values(values, self.space.parameters, self.model))
            return point
        return super().read_point(values)

    def summands(self) -> Summands:
        return self.inner.summands()

    def given_symbols(self) -> list[sp.Symbol]:
        return [*self.inner.space.parameters, *sp.Tuple(*self.outer).free_symbols - set(self.names)]

    def derived_anew(self, change: Change) -> DeltaMethod:
        outer, inner = with_values(self.outer, change.values), self.inner.derived_anew(change)
        return replace(DeltaMethod.of(outer, self.names, self.is_joint, inner), scales=self.scales, powers=self.powers)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        # The delta method subtracts, so it starts from more digits.
        inner = self.inner.numerically(point, model, digits + 15)
        return numerical_delta(self.outer, self.names, inner, point, digits + 15)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        averages = (self.inner.observed(point, model, batch) / batch.p).tolist()
        outer = [compile_scalar(g.xreplace(point).subs(DIMENSION, batch.p), self.names) for g in self.outer]
        values = np.array([[complex(g(*row)) for g in outer] for row in averages]) * batch.p
        return values if values.imag.any() else values.real

    def next_order(self) -> tuple[Entries[sp.Expr], sp.Basic]:
        formulas, domain = self.inner.next_order()
        found = next_order(self.shown_outer, self.names, self.inner.entries, formulas)
        polish = _polisher(self.inner, self.domain)
        return {key: polish(formula) for key, formula in found.items()}, sp.And(self.domain, domain)

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        first = self.inner.numerically(point, model, digits + 10)
        second = self.inner.next_order_numerically(point, model, digits + 10)
        return numerical_next_order(with_values(self.outer, point), self.names, first, second, digits + 10)

    def series(self, order: int) -> Entries[sp.Expr]:
        # g may divide by a center that vanishes with the ratio, so the statistics are taken further.
        outer = with_values(self.outer, scaled_ratios(self.model))
        return transformed(outer, self.names, self.inner.series(2 * order + 2))

    def explanation(self) -> Page:
        page = self.inner.explanation()
        page.heading("8. The delta method")
        page.say(
            "Means are multiplied by the gradient of g at the centers, and covariances by it on both sides. Half "
            "the Hessian of g times the mixing variance is as large as the mean, and joins the mixing bias."
        )
        if sp.Tuple(*self.outer).has(DIMENSION):
            page.say("In g, 1/p is one more average: that of a sum with the mean 1 and no variance.")
        page.extend(self.page())
        return page

    def formulas_page(self, radicals: bool = False) -> Page:
        page, centers = super().formulas_page(radicals), _centers(self.names, self.inner)
        for g in self.shown_outer:
            if all(g.diff(name).xreplace(centers) == 0 for name in self.names):
                page.say(
                    g,
                    " has no slope at the limits of the averages. So T does not vary in the limit, and a larger "
                    "multiple of it is no normal variable. Derive the law of the sums themselves.",
                )
        return page

    def subject(self) -> Page:
        page = Page()
        for name, f in zip(self.names, self.f, strict=True):
            page.say(name, " is the average of ", f)
        for g in self.shown_outer:
            page.equation("T/p", g)
        for scale in self.scales:
            page.say(scale)
        page.extend(echo_model(self.model))
        return page


def _centers(names: Sequence[sp.Symbol], inner: Theorem) -> dict[sp.Symbol, sp.Expr]:
    return {name: inner.entries[Key("center", i, i)] for i, name in enumerate(names)}


def _polisher(inner: Theorem, domain: sp.Basic, letters: Sequence[sp.Symbol] = ()) -> Callable[[sp.Expr], sp.Expr]:
    """What shortens a formula on the domain. Letters, and the symbols of complex points, are not taken to be real."""
    unreal = [*letters, *(own for plain, own in inner.question.symbols.items() if plain.is_Dummy)]
    return lambda formula: polished_on(formula, domain, unreal) if formula.atoms(sp.Function) else formula
