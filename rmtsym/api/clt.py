"""A limit theorem as formulas: the object that `derive` returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from rmtsym import limits
from rmtsym.api.analytic import Setting, analytic, require_analytic_at
from rmtsym.api.contour_integrals import located
from rmtsym.api.display import Displayed, Explanation, Page, echo
from rmtsym.api.explanation import explain
from rmtsym.api.export import origin, printer_for
from rmtsym.api.inputs import Request, check_names, parameters_of, point_text, read_values
from rmtsym.api.notation import text_of
from rmtsym.api.reports import Verification
from rmtsym.api.results import Fields, Values, require_variance, shaped
from rmtsym.emit.languages.base import Printer
from rmtsym.emit.stable import Summands
from rmtsym.emit.vectorised import Vectorised
from rmtsym.errors import DomainError, InputError, RmtsymError, UnsupportedError
from rmtsym.exact.balls import symbols_of
from rmtsym.exact.evaluation import evaluate, holds
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.locking import Exclusive
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, keys
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.parsing.names import respelling
from rmtsym.parsing.values import assumed_signs, by_symbol, own_symbols
from rmtsym.symbolic.compact import substituted
from rmtsym.symbolic.conditions import ANALYTIC
from rmtsym.symbolic.contour_form import ContourIntegral, kind_of
from rmtsym.symbolic.derivation import Derivation, SingularError
from rmtsym.symbolic.expansion import SMALL, expansions, truncated
from rmtsym.symbolic.forms import Root
from rmtsym.verify.crosscheck import Reading, cross_check
from rmtsym.verify.sampling import Problem


def with_own_symbols(request: Request, *given: object) -> tuple[sp.Basic, dict[sp.Symbol, sp.Symbol]]:
    """What is assumed, with the signs of the caller's own symbols; and those symbols, by the engine's."""
    own, parameters = own_symbols(*given), request.parameters
    spelling = respelling(own, parameters)
    symbols = {spelling.get(plain, plain): mine for plain, mine in own.items()}
    signs = assumed_signs({plain: mine for plain, mine in symbols.items() if plain in parameters})
    return sp.And(request.assume, signs), symbols


def limit_theorem(
    functions: Sequence[sp.Expr], joint: bool, model: Model, assume: sp.Basic, symbols: dict[sp.Symbol, sp.Symbol]
) -> CLT:
    """`derive`, on arguments that are already read. `symbols` maps the engine's symbols to those of the result."""
    try:
        derivation = Derivation(functions, model, assume)
        formulas = _written(derivation.formula, derivation, symbols)
        domain = derivation.domain
        if domain.has(ANALYTIC):
            domain = domain.xreplace({ANALYTIC: analytic(functions, model)})
        if domain == sp.false:
            raise SingularError("f is not analytic on the spectrum")
    except SingularError:
        if not parameters_of(functions, model):
            require_analytic_at(functions, model, {})
        raise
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


def _written(
    write: Callable[[Key], sp.Expr], derivation: Derivation, symbols: dict[sp.Symbol, sp.Symbol]
) -> dict[Key, sp.Expr]:
    formulas = {key: write(key) for key in keys(len(derivation.functions))}
    if not derivation.curve.one_interval and any(terms.rest for terms in derivation.terms):
        setting = Setting(tuple(derivation.functions), derivation.model)
        formulas = {key: located(formula, setting) for key, formula in formulas.items()}
    return {key: substituted(formula, symbols) for key, formula in formulas.items()}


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
class Expansion(Fields, Displayed):
    """The fields as polynomials in the ratio, with the terms past `order` left out."""

    order: int

    def _page(self) -> Page:
        page = Page()
        page.say(f"as series, up to order {self.order} in the ratio:")
        for label, formula in self._shown().items():
            page.equation(label, formula)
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
            formulas = _written(derivation.named_formula, derivation, self._symbols)
        return NamedForm(**shaped(formulas, self._joint), roots=roots)

    @cached_property
    def kinds(self) -> dict[str, str]:
        """What each quantity is: "closed form", "series" or "integral". Finite sums count as closed."""
        return {label: kind_of(formula) for label, formula in self._shown().items()}

    def evaluate(self, /, digits: int = 30, **values: Any) -> Values:
        """The fields as mpmath numbers, each correct to `digits`, at the given values of the parameters."""
        digits = limits.checked_digits(digits, limits.EVALUATION_DIGITS)
        assignment = self._checked(values)
        formulas = self._plain(self._entries())
        numbers = dict(zip(formulas, evaluate(list(formulas.values()), assignment, digits + 2), strict=True))
        if self._problem.combine is None:
            require_variance([f.xreplace(assignment) for f in self._functions], numbers)
        return Values(**shaped(numbers, self._joint), digits=digits)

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

    def expand(self, order: int = 3) -> Expansion:
        """Each field as a polynomial in c, up to c^order: the classical limit. For Fisher, in c1 and c2 together."""
        if isinstance(order, bool) or order not in range(limits.SERIES_ORDER + 1):
            raise InputError(f"the order must be a whole number from 0 to the limit of {limits.SERIES_ORDER}")
        series = {key: truncated(value, order).xreplace(self._symbols) for key, value in self._series(order).items()}
        return Expansion(**shaped(series, self._joint), order=order)

    def _ratios(self) -> list[sp.Symbol]:
        ratios = list(self.model.ratios.values())
        if not ratios or not all(ratio.is_Symbol for ratio in ratios):
            raise InputError("a series is in the ratio c (c1 and c2 for Fisher), so the model must have it as a symbol")
        return ratios

    def _series(self, order: int) -> dict[Key, sp.Expr]:
        ratios, formulas = self._ratios(), self._plain(self._entries())
        if all(isinstance(s, Atoms) and len(s._atoms) <= 12 for s in self.model._spectra()):
            return expansions(self._functions, self.model, ratios, order)
        if any(formula.has(PhysicalRoot, ContourIntegral) for formula in formulas.values()):
            raise UnsupportedError("the series of this f needs a spectrum of at most 12 values and weights")
        return {key: value.xreplace({ratio: SMALL * ratio for ratio in ratios}) for key, value in formulas.items()}

    def explain(self) -> Explanation:
        """The derivation: the change of variable, the contour, each pole with its side and residue, and the sum."""
        return Explanation.of(explain(self._derivation(), self._joint, self._formulas()))

    def lambdify(self) -> Callable[..., Values]:
        """A NumPy function of the parameters, by keyword, that broadcasts and returns the fields as arrays."""
        return ArrayFunction(self)

    def emit(
        self, language: str, *, name: str = "clt", fields: Sequence[str] | None = None, tests: bool = False
    ) -> str:
        """Standalone source in "python", "c", "r", "matlab", "octave" or "latex".

        `fields` picks some of the outputs. With `tests` it is instead a test file of reference values for that source.
        """
        if str(language).lower() == "latex":
            if tests:
                raise InputError("LaTeX has no test file; leave tests out")
            return "\n".join([*(f"% {line}" for line in origin(self._subject())), self.latex(), ""])
        return self._printer(language, name, fields).text(tests)

    def _printer(self, language: str, name: str, fields: Sequence[str] | None) -> Printer:
        formulas = {str(label): formula for label, formula in self._plain(self._shown()).items()}
        return printer_for(language, name, formulas, fields, self._problem, self._subject(), self._summands())

    def _summands(self) -> Summands:
        """With several spikes, the shift of each."""
        if len(set(getattr(self.model, "spikes", ()))) < 2:
            return {}
        shifted = [key for key in self._entries() if key.name in ("mean", "spike_shift")]
        return {sp.Add(*parts): parts for parts in map(self._derivation().summands, shifted)}

    @cached_property
    def _problem(self) -> Problem:
        (domain,) = self._plain({0: self.domain}).values()
        # The moments of a generic spectrum are parameters too, and show only in the formulas.
        symbols = _symbols_in(self._plain(self._entries())) | domain.free_symbols
        parameters = sorted(symbols.union(parameters_of(self._functions, self.model)), key=lambda symbol: symbol.name)
        return Problem(self._functions, self.model, domain, parameters)

    @cached_property
    def _cross_checked(self) -> Verification:
        return self.verify(12)

    def _plain(self, formulas: dict[Any, Any]) -> dict[Any, sp.Expr]:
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

    def _subject(self) -> Page:
        return echo(self.f, self.model)

    def _page(self, radicals: bool = False) -> Page:
        page = self._subject()
        page.extend(self._formulas(radicals))
        return page

    def _formulas(self, radicals: bool = False) -> Page:
        page = (NamedForm(**shaped(self._entries(), self._joint), roots=()) if radicals else self.named)._page()
        page.equation("domain", self.domain, ":")
        if set(self.kinds.values()) != {"closed form"}:
            page.equation("kinds", "; ".join(f"{label}: {kind}" for label, kind in self.kinds.items()), ":")
        return page


class ArrayFunction(Exclusive):
    """The fields of a theorem as a NumPy function of its parameters, by keyword."""

    def __init__(self, theorem: CLT) -> None:
        formulas, problem = theorem._plain(theorem._entries()), theorem._problem
        self._theorem, self._keys, self._parameters = theorem, list(formulas), problem.parameters
        self._names = [symbol.name for symbol in problem.parameters]
        self._vectorised = Vectorised(list(formulas.values()), problem.domain, problem.parameters, theorem._summands())

    def __call__(self, /, *positional: Any, **values: Any) -> Values:
        if positional:
            raise InputError(f"give the parameters by name: {', '.join(self._names)}")
        if sorted(values) != self._names:
            arguments = by_symbol(values, self._parameters)
            check_names(arguments, self._parameters)
            values = {symbol.name: value for symbol, value in arguments.items()}
        arrays = self._vectorised(*(values[name] for name in self._names))
        return Values(**shaped(dict(zip(self._keys, arrays, strict=True)), self._theorem._joint), digits=None)

    def __reduce__(self) -> tuple[Any, ...]:
        return ArrayFunction, (self._theorem,)

    def __repr__(self) -> str:
        return f"<function of {', '.join(self._names) or 'no parameters'} for {self._theorem.f}>"
