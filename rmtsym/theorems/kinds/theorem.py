"""What every kind of limit theorem has, beyond what every `Quantity` has."""

from __future__ import annotations

from functools import partial

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.checking.crosscheck.comparison import Reading
from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.crosscheck.simulation import Experiment
from rmtsym.display.page import Page
from rmtsym.drawing.observations import Batch
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.numeric.quadrature import Estimate
from rmtsym.symbolic.expansion import SMALL, truncated
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.experiments import normal_targets
from rmtsym.theorems.fields import Values, diverging, hard_edge_note, require_finite, shown_fields
from rmtsym.theorems.kinds.by_pencil import check_by_pencil, rests_on_steps
from rmtsym.theorems.named_form import Lettered
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.question import Change
from rmtsym.theorems.results import Entries

_ONLY_FOR_SUMS = "the terms in 1/p are known to us only for sums over the eigenvalues"


class Theorem(Quantity):
    """The center, mean and variance of a statistic T, or of several. A kind gives `f`, `observed` and `explanation`."""

    meaning = (
        "For T = the sum of f over p eigenvalues,\n"
        "T is about Normal(p*center + mean + mixing_bias, variance + p*mixing_variance)."
    )

    @property
    def f(self) -> sp.Expr | tuple[sp.Expr, ...]:
        """What the statistic is made of, in the caller's symbols."""
        raise NotImplementedError

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        """The statistics of each drawn matrix."""
        raise NotImplementedError

    def explanation(self) -> Page:
        """The derivation, step by step."""
        raise NotImplementedError

    def derived_anew(self, change: Change) -> Theorem:
        raise NotImplementedError

    def next_order(self) -> tuple[Entries[sp.Expr], sp.Basic]:
        """The coefficients of 1/p, and their domain."""
        raise UnsupportedError(_ONLY_FOR_SUMS)

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        raise UnsupportedError(_ONLY_FOR_SUMS)

    def next_order_lettered(self, entries: Entries[sp.Expr]) -> Lettered:
        """The `entries` of `next_order` as they are printed."""
        return Lettered(entries)

    def series(self, order: int) -> Entries[sp.Expr]:
        """The formulas with each ratio scaled by SMALL, right up to that order in it."""
        raise UnsupportedError("this statistic has no series here; expand its formulas with SymPy")

    def weighted_parts(self) -> tuple[tuple[sp.Expr, Theorem], ...]:
        """The statistic as a sum of independent ones, each with its weight."""
        return ((sp.S.One, self),)

    def plain_sums(self) -> tuple[Theorem, ...]:
        """The theorems of sums over the eigenvalues that it is made from."""
        return (self,)

    def verify(self, digits: int, simulate: bool = False) -> Verification:
        report = super().verify(digits, simulate)
        if report.digits < report.requested:
            return report
        chains = [part for part in self.plain_sums() if rests_on_steps(part.model)]
        return report.with_pencils(
            [check_by_pencil(part.plain_entries(), part.space, report.points, digits, part.is_joint) for part in chains]
        )

    def expansion(self, order: int) -> Entries[sp.Expr]:
        """The formulas as polynomials of that order in the ratios."""
        if isinstance(order, bool) or order not in range(limits.SERIES_ORDER + 1):
            raise InputError(f"the order must be a whole number from 0 to the limit of {limits.SERIES_ORDER}")
        own = self.question.symbols
        return {key: truncated(value, order).xreplace(own) for key, value in self.series(order).items()}

    @property
    def diverges(self) -> tuple[str, ...]:
        return diverging(self.entries, self.is_joint)

    def packed(self, numbers: Entries[Number], digits: int | None) -> Values:
        return Values(numbers, self.question.joint, digits=digits)

    def experiment(self, point: Point, model: Model, numbers: Entries[Number]) -> Experiment:
        return Experiment(partial(self.observed, point, model), partial(normal_targets, numbers, self.is_joint))

    def formulas_page(self, radicals: bool = False) -> Page:
        page = super().formulas_page(radicals)
        if self.diverges:
            page.say(hard_edge_note(self.diverges))
        return page

    def _labelled(self, entries: Entries[sp.Expr]) -> dict[str, sp.Expr]:
        return shown_fields(entries, self.is_joint)

    def _printed_domain(self) -> sp.Basic:
        """The domain with the signs that the caller's symbols declare."""
        return self.space.domain

    def _require_finite(self, numbers: Entries[Number]) -> None:
        require_finite(numbers, self.is_joint)

    def _readings(self) -> list[Reading]:
        """The formulas in radicals, and in the letters that they are printed in."""
        # Those of matrices by name are made from the printed ones, whose traces are in letters and have no value.
        if matrices_in(self.model) or not self.lettered.roots:
            return super()._readings()
        entries, roots = self.lettered
        values = {root.symbol: root.value for root in roots}
        formulas = {key: self.plain(substituted(formula, values)) for key, formula in entries.items()}
        # N = −1/u is infinite where a singularity passes through 0, though the formulas in radicals hold there.
        finite = (sp.Ne(substituted(root.equation.coeff(root.variable, 2), values) or 1, 0) for root in roots)
        return [*super()._readings(), Reading(formulas, self.plain(sp.And(*finite)))]


def scaled_ratios(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Each ratio times SMALL, for a series in all of them together."""
    ratios = model.ratios.values()
    if not ratios or not all(ratio.is_Symbol for ratio in ratios):
        raise InputError("a series is in the ratio c (c1 and c2 for Fisher), so the model must have it as a symbol")
    return {ratio: SMALL * ratio for ratio in ratios}
