"""Limit theorems that come straight from the symbolic side: by one derivation for each case of the question."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import sympy as sp

from rmtsym.display.page import Page
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.variants import Nonzero
from rmtsym.progress import doing
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.problem import SingularError
from rmtsym.symbolic.residues.conditions import ANALYTIC
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.analytic import OpaqueProblem, analytic
from rmtsym.theorems.contour_integrals import located
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.named_form import Lettered
from rmtsym.theorems.requests.question import Question, parameters_of
from rmtsym.theorems.results import Entries
from rmtsym.walk import symbols_of

Symbols = Mapping[sp.Symbol, sp.Symbol]


class Case(NamedTuple):
    """One of `Question.cases`, with its formulas and their domain."""

    question: Question
    entries: Entries[sp.Expr]
    domain: sp.Basic


@dataclass(frozen=True, repr=False, eq=False)
class ByResidues(Theorem):
    """A theorem whose formulas are those of its `cases`, piecewise. A kind gives its `derivation`."""

    cases: tuple[Case, ...]

    def derivation(self) -> Derivation:
        """The derivation of the first case. It is made anew, as that is quick and FLINT's objects cannot be pickled."""
        raise NotImplementedError

    def each_case(self) -> list[Self]:
        if len(self.cases) == 1:
            return [self]
        return [replace(self, **case._asdict(), cases=(case,)) for case in self.cases]

    @cached_property
    def lettered(self) -> Lettered:
        """Letters belong to one derivation, so formulas that are piecewise have none."""
        if len(self.cases) > 1:
            return Lettered(self.entries)
        return lettered_by(self.derivation(), self.entries, self.question.symbols)

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        """The pairs of roots that all cases share."""
        first, *others = (case.derivation().paired_roots() for case in self.each_case())
        return _in_symbols([root for root in first if all(root in roots for roots in others)], self.question.symbols)

    def formulas_page(self, radicals: bool = False) -> Page:
        if len(self.cases) == 1:
            return super().formulas_page(radicals)
        return Page.of(case.formulas_page(radicals) for case in self.each_case())


def derived_cases(question: Question, derivation: Callable[[Question], Derivation]) -> tuple[Case, ...]:
    """Those cases of the question that have formulas, which must be one at least."""
    found, refusals = [], []
    for case in question.cases():
        try:
            found.append(derived_case(case, derivation(case)))
        except (UnsupportedError, SingularError) as error:
            refusals.append(error)
    if not found:
        raise refusals[0]
    return tuple(found)


def derived_case(question: Question, derivation: Derivation) -> Case:
    model, functions = derivation.model, derivation.given
    formulas, domain = _written(derivation.formula, derivation, question.symbols), derivation.domain
    if domain.has(ANALYTIC):
        domain = domain.xreplace({ANALYTIC: analytic(functions, model)})
    if domain == sp.false:
        raise SingularError("f is not analytic on the spectrum")
    for spectrum in model.spectra():
        taken = isinstance(spectrum, Generic) and spectrum.symbol in parameters_of(functions, model)
        if taken and any(formula.has(SpectralIntegral) for formula in formulas.values()):
            raise InputError("the spectrum's letter is a parameter here; give it another, as in generic('q')")
        domain = sp.And(domain, *spectrum.moment_conditions(frozenset().union(*map(symbols_of, formulas.values()))))
    return Case(question, formulas, domain.xreplace(question.symbols))


def joined(cases: Sequence[Case]) -> tuple[Entries[sp.Expr], sp.Basic]:
    """The formulas of all the cases as one, and their domain."""
    if len(cases) == 1:
        return cases[0].entries, cases[0].domain
    conditions = [*(case.question.assume.xreplace(case.question.symbols) for case in cases[:-1]), True]
    pieces = list(zip(cases, conditions, strict=True))
    entries = {key: sp.Piecewise(*((case.entries[key], where) for case, where in pieces)) for key in cases[0].entries}
    return entries, sp.Or(*(case.domain for case in cases))


def lettered_by(derivation: Derivation, entries: Entries[sp.Expr], symbols: Symbols) -> Lettered:
    """The derivation's formulas in its letters. If it has none, they are its `entries`."""
    formulas, roots = derivation.named()
    if not roots:
        return Lettered(entries)
    return Lettered(_written(formulas.__getitem__, derivation, symbols), _in_symbols(roots, symbols))


def _in_symbols(roots: Sequence[Root], symbols: Symbols) -> tuple[Root, ...]:
    return tuple(root.mapped(lambda part: substituted(part, symbols)) for root in roots)


def _written(formula_of: Callable[[Key], sp.Expr], derivation: Derivation, symbols: Symbols) -> dict[Key, sp.Expr]:
    """Each formula in the caller's symbols, with its contour integrals told which spectrum they enclose."""
    formulas = {}
    for key in derivation.keys():  # noqa: SIM118
        with doing(f"the {key.label(len(derivation.functions) > 1)}"):
            formulas[key] = formula_of(key)
    if derivation.has_contours:
        # Where f has a value at 0 but is singular there, as x log x is, the derivation adds the zeros' share apart.
        enclosed = Nonzero(derivation.model) if derivation.curve.left_out else derivation.model
        setting = OpaqueProblem(tuple(derivation.functions), enclosed)
        formulas = {key: located(formula, setting) for key, formula in formulas.items()}
    return {key: substituted(formula, symbols) for key, formula in formulas.items()}
