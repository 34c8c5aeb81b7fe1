"""`derive`, and the limit theorem that it returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from rmtsym import limits
from rmtsym.api.analytic import analytic, require_analytic_at
from rmtsym.api.display import Displayed, Explanation, Page, echo, text_of
from rmtsym.api.explanation import explain
from rmtsym.api.inputs import check_names, parameters_of, point_text, read_functions, read_model, read_values
from rmtsym.api.reports import Verification
from rmtsym.api.results import Fields, Values, shaped
from rmtsym.emit.vectorised import Vectorised
from rmtsym.errors import DomainError, InputError, RmtsymError
from rmtsym.exact.balls import symbols_of
from rmtsym.exact.evaluation import evaluate, holds
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, keys
from rmtsym.parsing.names import canonical
from rmtsym.parsing.values import assumed_signs, own_symbols, to_condition
from rmtsym.symbolic.compact import substituted
from rmtsym.symbolic.conditions import ANALYTIC
from rmtsym.symbolic.derivation import Derivation, SingularError
from rmtsym.symbolic.forms import Root
from rmtsym.verify.crosscheck import Reading, cross_check
from rmtsym.verify.sampling import Problem


def derive(f: Any, model: Any = None, *, assume: Any = None) -> CLT:
    """Formulas for the limiting normal law of Σ f(λᵢ), by residues.

    f is text or a SymPy expression in x, or a list of them for a joint law. The model is `Wishart()` by default.
    `assume` restricts the parameters, which are otherwise any real numbers that keep f analytic on the spectrum.

    >>> import rmtsym as rs
    >>> clt = rs.derive("x - log(x) - 1", rs.Wishart())
    >>> clt.variance, clt.domain
    (-2*c - 2*log(1 - c), (c > 0) & (c < 1))
    """
    functions, joint = read_functions(f)
    model = read_model(model)
    symbols = own_symbols(f, model, assume)
    return limit_theorem(functions, joint, model, read_assumption(assume, symbols, functions, model), symbols)


def read_assumption(
    assume: Any, symbols: dict[sp.Symbol, sp.Symbol], functions: Sequence[sp.Expr], model: Model
) -> sp.Basic:
    given, parameters = to_condition(assume), set(parameters_of(functions, model))
    if stray := sorted(map(str, given.free_symbols - parameters)):
        raise InputError(f"assume mentions {stray[0]}, which is in neither f nor the model")
    return sp.And(given, assumed_signs({plain: own for plain, own in symbols.items() if plain in parameters}))


def limit_theorem(
    functions: Sequence[sp.Expr], joint: bool, model: Model, assume: sp.Basic, symbols: dict[sp.Symbol, sp.Symbol]
) -> CLT:
    """`derive`, on arguments that are already read. `symbols` maps the engine's symbols to those of the result."""
    try:
        derivation = Derivation(functions, model, assume)
        domain = derivation.domain
        if domain.has(ANALYTIC):
            domain = domain.xreplace({ANALYTIC: analytic(functions, model)})
        if domain == sp.false:
            raise SingularError("f is not analytic on the spectrum")
    except SingularError:
        if not parameters_of(functions, model):
            require_analytic_at(functions, model, {})
        raise
    formulas = {key: substituted(derivation.formula(key), symbols) for key in keys(len(functions))}
    shown = tuple(f.xreplace(symbols) for f in functions)
    for spectrum in model._spectra():
        domain = sp.And(domain, *spectrum._conditions(_symbols_in(formulas)))
    return CLT(
        **shaped(formulas, joint),
        f=shown if joint else shown[0],
        model=model,
        domain=domain.xreplace(symbols),
        _functions=tuple(functions),
        _assume=assume,
        _symbols=symbols,
    )


def _symbols_in(formulas: dict[Key, sp.Expr]) -> frozenset[sp.Symbol]:
    return frozenset().union(*map(symbols_of, formulas.values()))


@dataclass(frozen=True, repr=False, eq=False)
class NamedForm(Fields, Displayed):
    """The formulas in terms of the symbols of `roots`."""

    roots: tuple[Root, ...]

    def _page(self) -> Page:
        page = Page()
        for label, formula in self._shown().items():
            page.equation(label, formula)
        for root, previous in zip(self.roots, (None, *self.roots), strict=False):
            if previous is None or root.equation != previous.equation:
                names = [other.symbol for other in self.roots if other.equation == root.equation]
                listed = [part for name in names for part in (", ", name)][1:]
                page.say("with ", *listed, " from ", sp.Eq(root.equation, 0, evaluate=False), ":")
            if root.value.has(sp.Lambda):
                page.say(root.symbol, " is ", root.description, ".")
            else:
                page.equation(root.symbol, root.value)
        return page


@dataclass(frozen=True, repr=False, eq=False)
class CLT(Fields, Displayed):
    """A limit theorem as exact SymPy formulas, which hold where `domain` does."""

    f: Any
    model: Model
    domain: sp.Basic
    _functions: tuple[sp.Expr, ...] = field(repr=False)
    _assume: sp.Basic = field(repr=False)
    _symbols: dict[sp.Symbol, sp.Symbol] = field(repr=False)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that `evaluate` and `lambdify` need values for."""
        return tuple(self._symbols.get(symbol, symbol) for symbol in self._problem.parameters)

    @cached_property
    def named(self) -> NamedForm:
        """The same formulas with a name for each root, such as the poles M and N of the regularised LRT."""
        derivation = self._derivation()
        roots = tuple(
            replace(root, equation=root.equation.xreplace(self._symbols), value=substituted(root.value, self._symbols))
            for root in derivation.forms.roots
        )
        formulas = self._entries()
        if roots:
            formulas = {key: substituted(derivation.named_formula(key), self._symbols) for key in formulas}
        return NamedForm(**shaped(formulas, self._joint), roots=roots)

    def evaluate(self, /, digits: int = 30, **values: Any) -> Values:
        """The fields as mpmath numbers, each correct to `digits`, at the given values of the parameters."""
        digits = limits.checked_digits(digits, limits.EVALUATION_DIGITS)
        assignment = self._checked(values)
        formulas = self._plain(self._entries())
        numbers = evaluate(list(formulas.values()), assignment, digits + 2)
        return Values(**shaped(dict(zip(formulas, numbers, strict=True)), self._joint), digits=digits)

    def verify(self, digits: int = 30) -> Verification:
        """Compare the formulas with Stieltjes integration, at points in every regime of the domain."""
        digits = limits.checked_digits(digits, limits.INTEGRATION_DIGITS)
        readings = [Reading(self._plain(self._entries()))]
        if self.named.roots:
            roots = {root.symbol: root.value for root in self.named.roots}
            formulas = self._plain({key: substituted(value, roots) for key, value in self.named._entries().items()})
            # N = −1/u is infinite where a singularity passes through 0, though the formulas in radicals hold there.
            finite = (
                sp.Ne(substituted(root.equation.coeff(root.variable, 2), roots) or 1, 0) for root in self.named.roots
            )
            readings.append(Reading(formulas, sp.And(*self._plain(dict(enumerate(finite))).values())))
        return Verification.of(cross_check(readings, self._problem, digits), digits, self._joint)

    def explain(self) -> Explanation:
        """The derivation: the change of variable, the contour, each pole with its side and residue, and the sum."""
        return Explanation.of(explain(self._derivation(), self._joint, self._formulas()))

    def lambdify(self) -> Callable[..., Values]:
        """A NumPy function of the parameters, by keyword, that broadcasts and returns the fields as arrays."""
        formulas, problem = self._plain(self._entries()), self._problem
        vectorised = Vectorised(list(formulas.values()), problem.domain, problem.parameters)

        def function(*positional: Any, **values: Any) -> Values:
            if positional:
                raise InputError(f"give the parameters by name: {', '.join(map(str, self.parameters))}")
            arguments = {canonical(name): value for name, value in values.items()}
            check_names(arguments, problem.parameters)
            arrays = vectorised(*(arguments[symbol.name] for symbol in problem.parameters))
            return Values(**shaped(dict(zip(formulas, arrays, strict=True)), self._joint), digits=None)

        return function

    @cached_property
    def _problem(self) -> Problem:
        (domain,) = self._plain({0: self.domain}).values()
        # The moments of a generic spectrum are parameters too, and show only in the formulas.
        symbols = _symbols_in(self._plain(self._entries())) | domain.free_symbols
        parameters = sorted(symbols.union(parameters_of(self._functions, self.model)), key=lambda symbol: symbol.name)
        return Problem(self._functions, self.model, domain, parameters)

    def _plain(self, formulas: dict[Any, Any]) -> dict[Key, sp.Expr]:
        """In the engine's symbols, which are plain even where the caller's carry assumptions."""
        back = {own: plain for plain, own in self._symbols.items()}
        return {key: substituted(formula, back) if back else formula for key, formula in formulas.items()}

    def _checked(self, values: dict[str, Any]) -> dict[sp.Symbol, sp.Expr]:
        problem = self._problem
        by_name = {sp.Symbol(symbol.name): symbol for symbol in problem.parameters}
        given = read_values(values, problem.parameters, [plain for plain, symbol in by_name.items() if symbol.is_Dummy])
        assignment = {by_name[symbol]: value for symbol, value in given.items()}
        self.model._substituted(assignment)
        for condition in sp.And.make_args(problem.domain):
            if not holds(condition, assignment):
                raise DomainError(
                    f"{point_text(given)} is outside the domain of these formulas, which need {text_of(condition)}. "
                    + self._way_out(assignment)
                )
        return assignment

    def _way_out(self, assignment: dict[sp.Symbol, sp.Expr]) -> str:
        try:
            require_analytic_at(self._functions, self.model, assignment)
        except DomainError as error:
            return f"There {error}"
        except RmtsymError:
            return "Give values that satisfy it"
        return "Derive again with these values in f and the model, or use integrate"

    def _derivation(self) -> Derivation:
        # Worked out again rather than kept: it is quick, and FLINT's objects would stop results being pickled.
        return Derivation(self._functions, self.model, self._assume)

    def _page(self, radicals: bool = False) -> Page:
        page = echo(self.f, self.model)
        page.extend(self._formulas(radicals))
        return page

    def _formulas(self, radicals: bool = False) -> Page:
        page = (NamedForm(**shaped(self._entries(), self._joint), roots=()) if radicals else self.named)._page()
        page.equation("domain", self.domain, ":")
        return page
