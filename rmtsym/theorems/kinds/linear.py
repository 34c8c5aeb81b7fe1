"""The limit theorem of linear spectral statistics Σ f(λᵢ): by residues, or as the limit at a hard edge."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point, spread_over
from rmtsym.display.appendix.explanation import explain
from rmtsym.display.page import Page, echo
from rmtsym.drawing.observations import Batch
from rmtsym.emit.stable import Summands
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.exact.functions import PhysicalRoot, SpectralIntegral
from rmtsym.formulas.names import X
from rmtsym.hints import At, Number
from rmtsym.models.applicability import classical
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression, expression_in
from rmtsym.models.quantities import keys
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.hard_edge import has_hard_edge
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.next_order.loops import corrections
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.expansion import expansions
from rmtsym.symbolic.hard_edge import limit_at_one, no_limit
from rmtsym.symbolic.next_order.derivation import NextOrderDerivation
from rmtsym.symbolic.problem import SingularError
from rmtsym.symbolic.rank import masses_at_zero
from rmtsym.symbolic.residues.contour_form import ContourIntegral
from rmtsym.theorems.analytic import require_analytic_at
from rmtsym.theorems.fields import Values, divergence, require_variance
from rmtsym.theorems.kinds.expression_formulas import Reduction, reduction_of
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.residues import ByResidues, derived_case, derived_cases, joined, lettered_by
from rmtsym.theorems.kinds.theorem import Theorem, scaled_ratios
from rmtsym.theorems.named_form import Lettered
from rmtsym.theorems.requests.question import Change, Question, generic_spectra, parameters_of, with_values
from rmtsym.theorems.requests.request import model_values
from rmtsym.theorems.results import Entries

_HAIR = sp.Rational(1, 10**30)
_MOST_ATOMS_IN_SERIES = 12


def limit_theorem(question: Question) -> Theorem:
    """The theorem of the sums of the question's functions."""
    if expression := expression_in(question.model):
        return OfExpression.of(question, expression)
    try:
        return Linear.of(question)
    except SingularError:
        if theorem := _at_hard_edge(question):
            return theorem
        functions, model = question.functions, question.model
        if not parameters_of(functions, model):
            if has_hard_edge(statistics_of(functions), model):
                raise no_limit() from None
            require_analytic_at(functions, model, {})
        raise


class _OfSums(Theorem):
    """What follows from the statistic being a sum of f, however its formulas were found."""

    @property
    def f(self) -> sp.Expr | tuple[sp.Expr, ...]:
        shown = with_values(self.question.functions, self.question.symbols)
        return shown if self.is_joint else shown[0]

    def subject(self) -> Page:
        return echo(self.f, self.model)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        return integrate(with_values(self.question.functions, point), model, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        return batch.sums(with_values(self.question.functions, point), model)

    def derived_anew(self, change: Change) -> Theorem:
        return limit_theorem(change.of(self.question))

    def _require_plausible(self, numbers: Entries[Number], point: Point) -> None:
        require_variance(with_values(self.question.functions, point), numbers)


class Linear(_OfSums, ByResidues):
    """Sums of functions that are analytic on the spectrum."""

    @staticmethod
    @doing("deriving")
    def of(question: Question, brief: bool = True) -> Linear:
        """`brief` leaves high powers as sums, which are short but cannot be exported."""
        cases = derived_cases(question, lambda case: Derivation(case.functions, case.model, case.assume, brief))
        return Linear(question, *joined(cases), cases)

    def derivation(self) -> Derivation:
        first = self.cases[0].question
        return Derivation(first.functions, first.model, first.assume, brief=True)

    def explanation(self) -> Page:
        page = Page.of(explain(case.derivation(), self.is_joint, case.formulas_page()) for case in self.each_case())
        if len(self.cases) > 1:
            page.heading("The cases together")
            page.extend(self.page())
        return page

    def next_order(self) -> tuple[Entries[sp.Expr], sp.Basic]:
        return joined([derived_case(case.question, _next_order(case.question)) for case in self.cases])

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        return corrections(with_values(self.question.functions, point), model, digits)

    def next_order_lettered(self, entries: Entries[sp.Expr]) -> Lettered:
        if len(self.cases) > 1:
            return Lettered(entries)
        return lettered_by(_next_order(self.cases[0].question), entries, self.question.symbols)

    def series(self, order: int) -> Entries[sp.Expr]:
        scaled, spectra = scaled_ratios(self.model), self.model.spectra()
        are_few = all(isinstance(s, Atoms) and len(s.atoms) <= _MOST_ATOMS_IN_SERIES for s in spectra)
        if are_few and classical(chain_of(self.model)):
            return expansions(self.question.functions, self.model, list(scaled), order)
        # The first case is that of small ratios.
        formulas = self.each_case()[0].plain_entries()
        if any(formula.has(PhysicalRoot, SpectralIntegral, ContourIntegral) for formula in formulas.values()):
            raise UnsupportedError(
                f"a series for this f needs a classical model with at most {_MOST_ATOMS_IN_SERIES} values"
            )
        return {key: formula.xreplace(scaled) for key, formula in formulas.items()}

    def with_atom(self) -> Linear | None:
        conditions = [case.condition for case in masses_at_zero(chain_of(self.model))[1:]]
        if len(self.cases) > 1 or len(conditions) != 1 or not conditions[0].free_symbols:
            return None
        return Linear.of(self.question.assuming(conditions[0]))

    def multiplied_out(self) -> Linear | None:
        return Linear.of(self.question, brief=False) if len(self.cases) == 1 and self.derivation().is_brief else None

    def summands(self) -> Summands:
        """With several spikes, the shift of each."""
        if len(set(self.model.arguments().get("spikes") or ())) < 2:
            return {}
        shifted = [key for key in self.entries if key.name in ("mean", "spike_shift")]
        return {sp.Add(*parts): parts for parts in map(self.derivation().summands, shifted)}


def _next_order(question: Question) -> NextOrderDerivation:
    return NextOrderDerivation(question.functions, question.model, question.assume)


@dataclass(frozen=True, repr=False, eq=False)
class AtHardEdge(_OfSums):
    """The limits of the theorem `below` as its ratio rises to 1, for an f that is singular at 0."""

    below: Linear

    def explanation(self) -> Page:
        page = self.below.explanation()
        page.heading("The limit as the ratio rises to 1")
        page.extend(self.page())
        return page

    def next_order(self) -> tuple[Entries[sp.Expr], sp.Basic]:
        raise UnsupportedError("at a hard edge the next terms are not of order 1/p; use simulate")

    def series(self, order: int) -> Entries[sp.Expr]:
        raise InputError("a series is in the ratio c, which is 1 here; the model must have it as a symbol")


def _at_hard_edge(question: Question) -> AtHardEdge | None:
    """None unless the model has a ratio of 1, and f is singular only at 0."""
    functions, whole = question.functions, question.model.whole
    name = next((name for name in ("c", "c1") if whole.arguments().get(name) == 1), None)
    if name is None or any(f.has(sp.I, sp.Dummy) for f in functions):
        return None
    taken = {symbol.name for part in (whole, *functions) for symbol in part.free_symbols}
    c = sp.Symbol(next(name + "prime" * k for k in range(9) if name + "prime" * k not in taken))
    try:
        below = Linear.of(question._replace(model=whole.with_arguments(**{name: c})).assuming(c < 1))
        # A singularity at the far edge also allows just c < 1. Moved a hair to the left, it is on the support.
        Derivation(with_values(functions, {X: X + _HAIR}), whole, question.assume)
    except SingularError:
        return None
    others = [part for part in sp.And.make_args(below.domain) if part not in (c < 1, sp.Ne(c, 1))]
    domain = sp.And(*others).xreplace({c: sp.S.One})
    if domain == sp.false:
        return None
    space = ParameterSpace(functions, whole, below.plain(domain), [s for s in below.space.parameters if s != c])
    points = [sample.point for sample in spread_over(space)]
    limits = {key: limit_at_one(x, c, points).xreplace(question.symbols) for key, x in below.plain_entries().items()}
    theorem = AtHardEdge(question, limits, domain, below)
    if all(formula.is_infinite for key, formula in limits.items() if key.name == "center"):
        raise DomainError(f"f grows so fast at 0, where the support begins, that {divergence(theorem.diverges)}")
    return theorem


@dataclass(frozen=True, repr=False, eq=False)
class OfExpression(_OfSums):
    """Sums over the eigenvalues of an expression in matrices, from the theorem `inner` of some of their statistics."""

    reduction: Reduction
    inner: PencilTheorem

    @staticmethod
    def of(question: Question, expression: HermitianExpression) -> OfExpression:
        reduction = reduction_of(question, expression)
        inner = PencilTheorem.of(reduction.question)
        domain = sp.And(reduction.domain(inner.plain(inner.domain)), expression.domain).xreplace(question.symbols)
        return OfExpression(question, reduction.entries(inner.entries), domain, reduction, inner)

    def __reduce__(self) -> tuple[object, tuple[Question]]:
        return limit_theorem, (self.question,)

    @property
    def withheld(self) -> str:
        return self.inner.withheld

    @cached_property
    def lettered(self) -> Lettered:
        entries, roots = self.inner.lettered
        return Lettered(self.reduction.entries(entries), roots)

    def packed(self, numbers: Entries[Number], digits: int | None) -> Values:
        return Values(numbers, self.is_joint, digits=digits, _withheld=self.withheld)

    def subject(self) -> Page:
        page = super().subject()
        if (share := self.reduction.expression.share) != 1:
            page.say("p is the dimension of this matrix, which is ", share, " times the setting's scale.")
        if self.withheld:
            page.say(self.withheld[0].upper() + self.withheld[1:] + ".")
        return page

    def explanation(self) -> Page:
        page = self.subject()
        page.extend(self.reduction.in_words())
        page.extend(self.inner.explanation())
        page.heading("The sums")
        page.extend(self.formulas_page())
        return page

    def assumptions(self) -> list[str]:
        shared = ["the contours, which the numeric side places, enclose the whole spectrum"]
        return self.inner.assumptions() + (shared if self.reduction.by_contours else [])

    def read_point(self, values: At) -> Point:
        if not self.reduction.by_contours and generic_spectra(self.model):
            return self.inner.read_point(values)
        point = model_values(values, self.space.parameters, self.model)
        self.model.substituted(point)
        return point

    def require_numbers_only(self) -> None:
        if self.reduction.by_contours:
            raise UnsupportedError(
                "these formulas are contour integrals, which only evaluate and verify take; a rational f, or the "
                "logarithm of one, can be exported"
            )
        self.inner.require_numbers_only()

    def next_order(self) -> tuple[Entries[sp.Expr], sp.Basic]:
        raise UnsupportedError("the terms in 1/p are not known to us for an expression in matrices; use simulate")

    def _require_plausible(self, numbers: Entries[Number], point: Point) -> None:
        if all(key in numbers for key in keys(len(self.question.functions))):
            super()._require_plausible(numbers, point)
