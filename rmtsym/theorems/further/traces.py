"""`trace`: limits of traces that hold both S and Σ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.appendix.explanation import explain
from rmtsym.display.appendix.traces import explain_trace
from rmtsym.display.notation import Math, latex_of, text_of
from rmtsym.display.page import Page, echo_model
from rmtsym.docstrings import documented
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.formulas.matrices import is_matrix_name
from rmtsym.formulas.names import Scope, X, identity
from rmtsym.formulas.values import to_formula
from rmtsym.hints import Condition, Formula
from rmtsym.locking import exclusive
from rmtsym.models.applicability import is_wishart
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.models.steps import Start
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.next_order.traces import traces
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.traces import TraceDerivation
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.kinds.residues import ByResidues, derived_cases, joined
from rmtsym.theorems.requests.question import Change, Question, parameters_of, with_values
from rmtsym.theorems.requests.request import read_model, read_request
from rmtsym.theorems.results import Entries

S, SIGMA = sp.symbols("S Sigma")
# One of those two letters, and a function of that matrix, written in x.
Factor = tuple[sp.Symbol, sp.Expr]


@documented(factors="list of str or SymPy expressions: In their order. Each is a function of S, or one of Sigma.")
@exclusive
@doing("deriving the trace")
def trace(
    factors: Sequence[Formula], model: Model | None = None, *, assume: Condition = None, nonzero: bool = False
) -> CLT:
    """The limit of (1/p) tr of a product with one or two functions of a Wishart matrix S, and any of its Σ.

    Returns
    -------
    CLT
        `center` is the limit. With one function of S the trace is about Normal(p·center + mean, variance); with two,
        those fields are None.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.trace(["Sigma", "1/S"], rs.Wishart(population=rs.Spectrum.generic())).center
    1/(1 - c)
    """
    given, plain = list(factors) if isinstance(factors, list | tuple) else [factors], read_model(model)
    if not is_wishart(chain_of(plain)):
        raise UnsupportedError("these traces are for a Wishart matrix with a fixed Σ; for a plain sum use derive")
    read = [_factor(item, plain) for item in given]
    request = read_request([formula for _, formula in read], plain, assume, nonzero=nonzero)
    product = [(letter, f) for (letter, _), f in zip(read, request.functions, strict=True)]
    ring = _alternating(product)
    if len(ring) > 4:
        raise UnsupportedError("at most two functions of S may stand between functions of Sigma")
    weights, functions = (tuple(f for letter, f in ring if letter == wanted) for wanted in (SIGMA, S))
    question = request.question(given, model, assume)._replace(functions=functions, joint=False)
    return CLT(Trace.of(question, weights, tuple(f.xreplace({X: letter}) for letter, f in product)))


def _alternating(product: Sequence[Factor]) -> list[Factor]:
    """The same trace as g₁(Σ) f₁(S) g₂(Σ) f₂(S) …. It is cyclic, so the last factor may join the first."""
    runs = [(letter, sp.Mul(*(f for _, f in run))) for letter, run in groupby(product, lambda factor: factor[0])]
    if len(runs) == 1:
        return [(SIGMA, sp.S.One), *runs] if runs[0][0] == S else [*runs, (S, sp.S.One)]
    (first, start), *middle, (last, end) = runs
    if first == last:
        return [(SIGMA, start * end), *middle] if first == SIGMA else [*middle, (S, start * end)]
    return runs if first == SIGMA else [runs[-1], *runs[:-1]]


def _factor(given: Formula, model: Model) -> Factor:
    """The matrix that the factor is a function of, and that function in x. I is the identity here."""
    formula = to_formula(given, "a factor", Scope.of([S, SIGMA, *model.free_symbols])).xreplace({sp.I: sp.S.One})
    letters = {
        s: SIGMA if s.name == "Sigma" else S
        for s in formula.free_symbols
        if identity(s.name) in ("S", "x", "Sn", "Sigma")
    }
    for symbol in sp.ordered(formula.free_symbols - set(letters) - model.free_symbols):
        if is_matrix_name(symbol.name):
            raise InputError(
                f"{symbol} stands for a matrix here, and a factor is a function of S or of Sigma. If it is a number, "
                "give it a small letter"
            )
    if len(set(letters.values())) > 1:
        raise InputError(f"S and Sigma do not commute, so {given} has no one meaning; list its factors in their order")
    return next(iter(letters.values()), SIGMA), formula.xreplace(dict.fromkeys(letters, X))


@dataclass(frozen=True, repr=False, eq=False)
class Trace(ByResidues):
    """The trace of g₁(Σ) f₁(S) …, with the g in `weights` and the f in the question. `factors` are as written."""

    weights: tuple[sp.Expr, ...]
    factors: tuple[sp.Expr, ...]

    against = "integration of the resolvent on each eigenspace of Sigma"
    meaning = "The trace is about Normal(p*center + mean, variance)."

    @staticmethod
    def of(question: Question, weights: tuple[sp.Expr, ...], factors: tuple[sp.Expr, ...]) -> Trace:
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

    def given_symbols(self) -> list[sp.Symbol]:
        return parameters_of([*self.question.functions, *self.weights], self.model)

    def derived_anew(self, change: Change) -> Trace:
        weights, factors = with_values(self.weights, change.values), with_values(self.factors, change.values)
        return Trace.of(change.of(self.question), weights, factors)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        functions, weights = with_values(self.question.functions, point), with_values(self.weights, point)
        if (f := _as_one_function(functions, weights, model)) is not None:
            return integrate([f], model, digits)
        return traces(functions, weights, model, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        return batch.traces(with_values(self.question.functions, point), with_values(self.weights, point), model)

    def subject(self) -> Page:
        page = Page()
        text = " . ".join(f"[{text_of(f)}]" for f in self.f)
        latex = "".join(rf"\left[{latex_of(f)}\right]" for f in self.f)
        page.equation("T", Math(f"tr {text}", rf"\operatorname{{tr}}{latex}"))
        page.extend(echo_model(self.model))
        if Key("covariance", 0, 0) not in self.entries:
            page.say("only the center of this trace is known to us")
        return page

    def explanation(self) -> Page:
        page = Page()
        for derivation in (case.derivation() for case in self.each_case()):
            if isinstance(derivation, TraceDerivation):
                page.extend(explain_trace(derivation, self.subject()))
            else:
                page.extend(explain(derivation, False, Page()))
        page.heading("The result")
        page.extend(self.page())
        return page


def _derivation(weights: Sequence[sp.Expr], question: Question) -> Derivation:
    if (f := _as_one_function(question.functions, weights, question.model)) is not None:
        return Derivation([f], question.model, question.assume)
    return TraceDerivation(question.functions, weights, question.model, question.assume)


def _as_one_function(functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model) -> sp.Expr | None:
    """The f whose plain sum the trace is, if each function of Σ is a multiple of the identity."""
    start = chain_of(model)[0]
    assert isinstance(start, Start)
    value = start.spectrum.only_value
    if any(weight.has(X) for weight in weights) and (value is None or start.spikes):
        return None
    return sp.Mul(*functions, *with_values(weights, {X: value or sp.S.One}))
