"""The limit theorem of traces of functions of S and Σ in turn, by residues: any function of S will do."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.appendix.explanation import explain
from rmtsym.display.appendix.traces import explain_trace
from rmtsym.display.notation import Math, latex_of, text_of
from rmtsym.display.page import Page, echo_model
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.matrices.products import SIGMA, Products, S
from rmtsym.models.quantities import Key
from rmtsym.models.steps import Start
from rmtsym.numeric.delta import numerical_delta
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.next_order.traces import traces
from rmtsym.numeric.quadrature import FLOAT_DIGITS, Estimate
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.traces import TraceDerivation
from rmtsym.theorems.kinds.delta import DeltaMethod
from rmtsym.theorems.kinds.residues import ByResidues, derived_cases, joined
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.requests.question import Change, Question, parameters_of, with_values
from rmtsym.theorems.results import Entries


@dataclass(frozen=True, repr=False, eq=False)
class Trace(ByResidues):
    """The trace of g₁(Σ) f₁(S) …, with the g in `weights` and the f in the question. `factors` are as written.

    If the question is joint, each g and its f make a trace of their own, and `factors` has those products.
    """

    weights: tuple[sp.Expr, ...]
    factors: tuple[sp.Expr, ...]

    against = "integration of the resolvent on each eigenspace of Sigma"
    meaning = "The trace is about Normal(p*center + mean, variance)."

    @staticmethod
    def of(question: Question, weights: tuple[sp.Expr, ...], factors: tuple[sp.Expr, ...]) -> Trace:
        _require_real_weights(weights, question.model)
        cases = derived_cases(question, partial(_derivation, weights))
        entries, domain = joined(cases)
        if any(formula.has(sp.zoo, sp.nan) for formula in entries.values()):
            raise DomainError("a function of Sigma is not finite at one of its eigenvalues")
        return Trace(question, entries, domain, cases, weights, factors)

    @property
    def f(self) -> tuple[sp.Expr, ...]:
        return with_values(self.factors, self.question.symbols)

    def derivation(self) -> Derivation:
        return _derivation(self.weights, self.cases[0].question)

    def plain_sums(self) -> tuple[Theorem, ...]:
        return ()

    def given_symbols(self) -> list[sp.Symbol]:
        return parameters_of([*self.question.functions, *self.weights], self.model)

    def derived_anew(self, change: Change) -> Trace:
        weights, factors = with_values(self.weights, change.values), with_values(self.factors, change.values)
        return Trace.of(change.of(self.question), weights, factors)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        functions, weights = with_values(self.question.functions, point), with_values(self.weights, point)
        return integrated_traces(functions, weights, model, digits, self.is_joint)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        functions, weights = with_values(self.question.functions, point), with_values(self.weights, point)
        if not self.is_joint:
            return batch.traces(functions, weights, model)
        # Each trace is of the same drawn matrices.
        batches = [*(deepcopy(batch) for _ in functions[1:]), batch]
        return np.hstack([own.traces([f], [a], model) for own, f, a in zip(batches, functions, weights, strict=True)])

    def subject(self) -> Page:
        page = echo_traces([[f] for f in self.f] if self.is_joint else [self.f], self.model)
        if Key("covariance", 0, 0) not in self.entries:
            is_rational = all(f.is_rational_function(X) for f in self.question.functions)
            if is_rational and self.question.functions[1:] and not self.model.leaves_out_zeros:
                page.say("this is only the center; for the rest give derive or integrate the whole trace, as tr(...)")
            else:
                page.say("only the center of this trace is known to us")
        return page

    def explanation(self) -> Page:
        page = Page()
        for derivation in (case.derivation() for case in self.each_case()):
            if isinstance(derivation, TraceDerivation):
                page.extend(explain_trace(derivation, self.subject(), self.is_joint))
            else:
                page.extend(explain(derivation, self.is_joint, Page()))
        page.heading("The result")
        page.extend(self.page())
        return page


def theorem_of(products: Products, question: Question) -> Theorem:
    """The theorem of statistics that were taken apart into products. The question is that of the statistics."""
    rings, own = list(products.rings.values()), question._replace(model=products.model)
    if not question.joint and products.outer[0].is_Symbol:
        factors = tuple(f.xreplace({X: letter}) for letter, f in rings[0].factors if f != 1)
        return Trace.of(own._replace(functions=rings[0].functions), rings[0].weights, factors)
    weights, functions = products.pairs()
    written = tuple(a.xreplace({X: SIGMA}) * f.xreplace({X: S}) for a, f in zip(weights, functions, strict=True))
    inner = Trace.of(own._replace(functions=functions, joint=True), weights, written)
    return DeltaMethod.of(products.outer, list(products.rings), question.joint, inner)


def integrated_products(products: Products, digits: int | None) -> dict[Key, Estimate]:
    """The same statistics by the numeric side alone."""
    weights, functions = products.pairs()
    if len(products.outer) == 1 and products.outer[0].is_Symbol:
        return integrated_traces(functions, weights, products.model, digits or FLOAT_DIGITS, joint=False)
    # The delta method subtracts, so it starts from more digits.
    more = (digits or FLOAT_DIGITS) + 8
    inner = integrated_traces(functions, weights, products.model, more, joint=True)
    return numerical_delta(products.outer, list(products.rings), inner, {}, more)


def integrated_traces(
    functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model, digits: int | None, joint: bool
) -> dict[Key, Estimate]:
    if (sums := as_sums(functions, weights, model, joint)) is not None:
        return integrate(sums, model, digits)
    return traces(functions, weights, model, digits, joint)


def echo_traces(products: Sequence[Sequence[sp.Expr]], model: Model) -> Page:
    """What was asked: the trace of each product of factors."""
    page = Page()
    for k, factors in enumerate(products):
        text = " . ".join(f"[{text_of(f)}]" for f in factors)
        latex = "".join(rf"\left[{latex_of(f)}\right]" for f in factors)
        page.equation(f"T[{k}]" if products[1:] else "T", Math(f"tr {text}", rf"\operatorname{{tr}}{latex}"))
    page.extend(echo_model(model))
    return page


def _require_real_weights(weights: Sequence[sp.Expr], model: Model) -> None:
    """The formulas would not show it where a pole of one weight cancels against another factor."""
    start = chain_of(model)[0]
    assert isinstance(start, Start)
    zeros = [sp.S.Zero] if start.spectrum.zero_mass != 0 else []
    for value in (*zeros, *start.spikes, *(value for value, _ in start.spectrum.listed_atoms)):
        for weight in weights:
            if (found := weight.xreplace({X: value})).has(sp.zoo, sp.nan) or found.is_real is False:
                raise DomainError(f"{weight.xreplace({X: SIGMA})} has no finite real value at the eigenvalue {value}")


def _derivation(weights: Sequence[sp.Expr], question: Question) -> Derivation:
    if (sums := as_sums(question.functions, weights, question.model, question.joint)) is not None:
        return Derivation(sums, question.model, question.assume)
    return TraceDerivation(question.functions, weights, question.model, question.assume, question.joint)


def as_sums(
    functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model, joint: bool
) -> list[sp.Expr] | None:
    """The f whose plain sums the traces are, if each function of Σ is a multiple of the identity."""
    start = chain_of(model)[0]
    assert isinstance(start, Start)
    value = start.spectrum.only_value
    if any(weight.has(X) for weight in weights) and (value is None or start.spikes):
        return None
    numbers = with_values(weights, {X: value or sp.S.One})
    return [a * f for a, f in zip(numbers, functions, strict=True)] if joint else [sp.Mul(*functions, *numbers)]
