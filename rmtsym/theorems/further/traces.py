"""`trace`: limits of traces that hold both S and Σ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.appendix.explanation import explain
from rmtsym.display.appendix.traces import explain_trace
from rmtsym.display.notation import Math, latex_of, text_of
from rmtsym.display.page import Explanation, Page, echo_model
from rmtsym.docstrings import documented
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.evaluation.values import holds
from rmtsym.formulas.matrices import is_matrix_name
from rmtsym.formulas.names import Scope, X, identity
from rmtsym.formulas.values import to_formula
from rmtsym.hints import Condition, Formula
from rmtsym.locking import exclusive
from rmtsym.models.applicability import is_wishart
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.next_order.traces import traces
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.traces import TraceDerivation
from rmtsym.theorems.clt import CLT, with_own_symbols
from rmtsym.theorems.further.at_zero import in_each_case, piecewise
from rmtsym.theorems.named_form import NamedForm
from rmtsym.theorems.requests.request import parameters_of, read_model, read_request
from rmtsym.theorems.results import shaped
from rmtsym.theorems.writing import formulas_of

S, SIGMA = sp.symbols("S Sigma")


@documented(factors="list of str or SymPy expressions: In their order. Each is a function of S, or one of Sigma.")
@exclusive
@doing("deriving the trace")
def trace(
    factors: Sequence[Formula], model: Model | None = None, *, assume: Condition = None, nonzero: bool = False
) -> Trace:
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
    request = read_request([formula for _, formula in read], plain, assume).summing(nonzero)
    runs = [
        (letter, sp.Mul(*(f for _, f in run)))
        for letter, run in groupby(
            zip((letter for letter, _ in read), request.functions, strict=True), lambda pair: pair[0]
        )
    ]
    # Under the trace the product is a circle, which is opened before a function of Σ.
    ring = [*[(SIGMA, sp.S.One)] * (runs[0][0] == S), *runs]
    if ring[-1][0] == SIGMA:
        ring = [(SIGMA, ring[0][1] * ring[-1][1]), *ring[1:-1]] if ring[1:] else [*ring, (S, sp.S.One)]
    elif runs[0][0] == S and runs[1:]:
        ring = [*runs[1:-1], (S, runs[0][1] * runs[-1][1])]
    if len(ring) > 4:
        raise UnsupportedError("at most two functions of S may stand between functions of Sigma")
    weights, functions = (tuple(f for letter, f in ring if letter == wanted) for wanted in (SIGMA, S))
    shown = tuple(f.xreplace({X: letter}) for (letter, _), f in zip(read, request.functions, strict=True))
    return Trace.of(shown, functions, weights, request.model, *with_own_symbols(request, given, model, assume))


def _factor(given: Formula, model: Model) -> tuple[sp.Symbol, sp.Expr]:
    """Its letter, and itself in x. I is the identity here."""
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
class Trace(CLT):
    """`f` has the factors. Each of `weights`, a function of Σ, stands before the one of `functions` with its number."""

    weights: tuple[sp.Expr, ...]
    # What is assumed on each side of a ratio of 1, if the zeros are left out.
    cases: tuple[sp.Basic, ...]

    against = "integration of the resolvent on each eigenspace of Sigma"
    meaning = "The trace is about Normal(p*center + mean, variance)."

    @staticmethod
    def of(
        shown: tuple[sp.Expr, ...],
        functions: tuple[sp.Expr, ...],
        weights: tuple[sp.Expr, ...],
        model: Model,
        assume: sp.Basic,
        symbols: dict[sp.Symbol, sp.Symbol],
    ) -> Trace:
        cases, found = zip(
            *in_each_case(
                lambda case: (case, formulas_of(_derivation(functions, weights, model, case), symbols)), model, assume
            ),
            strict=True,
        )
        formulas = piecewise([case.xreplace(symbols) for case in cases], [formulas for formulas, _ in found])
        if any(formula.has(sp.zoo, sp.nan) for formula in formulas.values()):
            raise DomainError("a function of Sigma is not finite at one of its eigenvalues")
        return Trace(
            **shaped(formulas, False),
            f=tuple(factor.xreplace(symbols) for factor in shown),
            model=model,
            domain=sp.Or(*(domain for _, domain in found)),
            functions=functions,
            assume=assume,
            own_symbols=symbols,
            weights=weights,
            cases=cases,
        )

    @cached_property
    def named(self) -> NamedForm:
        if self.cases[1:]:
            return NamedForm(**shaped(self.entries(), False), roots=())
        return self._lettered()

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        functions, weights = ([f.xreplace(point) for f in part] for part in (self.functions, self.weights))
        if _is_plain(functions, weights, model):
            return integrate([_merged(functions, weights, model)], model, digits)
        return traces(functions, weights, model, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        functions, weights = ([f.xreplace(point) for f in part] for part in (self.functions, self.weights))
        return batch.traces(functions, weights, model)

    def derived_at(self, point: Point) -> Trace | None:
        functions, weights = (tuple(f.xreplace(point) for f in part) for part in (self.functions, self.weights))
        model = self.model.substituted(point)
        return Trace.of(self.f, functions, weights, model, sp.true, {}) if holds(self.assume, point) else None

    def subject(self) -> Page:
        page = Page()
        text, latex = (
            " . ".join(f"[{text_of(f)}]" for f in self.f),
            "".join(rf"\left[{latex_of(f)}\right]" for f in self.f),
        )
        page.equation("T", Math(f"tr {text}", rf"\operatorname{{tr}}{latex}"))
        page.extend(echo_model(self.model))
        if self.variance is None:
            page.say("only the center of this trace is known to us")
        return page

    def formulas_page(self, radicals: bool = False) -> Page:
        if len(self.cases) == 1:
            return CLT.formulas_page(self, radicals)
        page = Page()
        for case in self.cases:
            part = Trace.of(self.f, self.functions, self.weights, self.model, case, self.own_symbols)
            page.extend(part.formulas_page(radicals))
        return page

    def explain(self) -> Explanation:
        page = Page()
        for case in self.cases:
            derivation = _derivation(self.functions, self.weights, self.model, case)
            page.extend(
                explain_trace(derivation, self.subject())
                if isinstance(derivation, TraceDerivation)
                else explain(derivation, False, Page())
            )
        page.heading("The result")
        page.extend(self.to_page())
        return Explanation.of(page)

    def summands(self) -> dict[sp.Expr, list[sp.Expr]]:
        return {}

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        raise UnsupportedError("the terms in 1/p are known to us only for sums over the eigenvalues")

    def series(self, order: int) -> dict[Key, sp.Expr]:
        raise UnsupportedError("a trace has no series here; expand its formulas with SymPy")

    def _given_symbols(self) -> list[sp.Symbol]:
        return parameters_of([*self.functions, *self.weights], self.model)

    def _vet(self, numbers: Mapping[Key, Any], point: Point) -> None:
        """A function of Sigma may be 0."""

    def _derivation(self) -> Derivation:
        return _derivation(self.functions, self.weights, self.model, self.cases[0])


def _derivation(functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model, assume: sp.Basic) -> Derivation:
    if _is_plain(functions, weights, model):
        return Derivation([_merged(functions, weights, model)], model, assume)
    return TraceDerivation(functions, weights, model, assume)


def _is_plain(functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model) -> bool:
    """Whether each function of Σ is a multiple of the identity, which leaves a plain sum."""
    start: Any = chain_of(model)[0]
    return not any(weight.has(X) for weight in weights) or (start.spectrum.only_value is not None and not start.spikes)


def _merged(functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model) -> sp.Expr:
    start: Any = chain_of(model)[0]
    return sp.Mul(*functions, *(weight.xreplace({X: start.spectrum.only_value or sp.S.One}) for weight in weights))
