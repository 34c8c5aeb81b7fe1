"""What every kind of derived quantity shares: evaluating, verifying, fast functions, export and display."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.checking.crosscheck.comparison import Reading, branches, cross_check
from rmtsym.checking.crosscheck.report import Verification, named
from rmtsym.checking.crosscheck.sampling import Point, Problem, moderate_points
from rmtsym.checking.crosscheck.simulation import DRAWS, Experiment, Measurement, measure
from rmtsym.display.assumptions import assumptions_of
from rmtsym.display.notation import point_text, text_of
from rmtsym.display.page import Displayed, Page
from rmtsym.emit.export import origin, printer_for
from rmtsym.emit.languages.base import Printer
from rmtsym.emit.stable import Summands
from rmtsym.errors import DomainError, InputError, NoAnswerError, RmtsymError, UnsupportedError
from rmtsym.evaluation.values import evaluate, holds
from rmtsym.exact.balls import parts_of, symbols_of
from rmtsym.formulas.values import assumed_signs
from rmtsym.hints import At, Formula, Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.generic import Generic as GenericSpectrum
from rmtsym.models.spectrum import to_spectrum
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.residues.contour_form import ContourIntegral, kind_of
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.analytic import in_inequalities, require_analytic_at
from rmtsym.theorems.array_function import ArrayFunction
from rmtsym.theorems.requests.model_text import spectrum_from_text
from rmtsym.theorems.requests.request import parameters_of, read_values
from rmtsym.theorems.results import Fields

Numbers = TypeVar("Numbers")


class Quantity(Displayed, Generic[Numbers]):
    """Exact formulas about a model, which hold where `domain` does.

    A kind of quantity gives `entries`, `numerically`, `packed` and `subject`, and inherits the rest. `functions` are
    the statistics that it is about, if any. `own_symbols` has the caller's symbols, by the engine's plain ones.
    """

    model: Model
    domain: sp.Basic
    functions: tuple[sp.Expr, ...] = ()
    own_symbols: Mapping[sp.Symbol, sp.Symbol] = {}
    # What `numerically` does, for the report of `verify`.
    against = "integration"
    # For the top of exported code.
    meaning = (
        "For T = the sum of f over p eigenvalues,\n"
        "T is about Normal(p*center + mean + mixing_bias, variance + p*mixing_variance)."
    )

    def entries(self) -> dict[Key, sp.Expr]:
        """The formulas."""
        raise NotImplementedError

    def numerically(self, point: Point, model: Model, digits: int) -> Mapping[Key, Estimate]:
        """The same quantities from the numeric side, for a model that has the values of `point`."""
        raise NotImplementedError

    def packed(self, numbers: Mapping[Key, Number | np.ndarray], digits: int | None) -> Numbers:
        """Their values, as users get them."""
        raise NotImplementedError

    def subject(self) -> Page:
        """What was asked."""
        raise NotImplementedError

    @property
    def is_joint(self) -> bool:
        return False

    def shown(self) -> dict[str, sp.Expr]:
        """The formulas that are printed and exported, by label."""
        return {key.label(self.is_joint): formula for key, formula in self.entries().items()}

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that `evaluate` and `lambdify` need values for."""
        return tuple(self.own_symbols.get(symbol, symbol) for symbol in self.problem.parameters)

    @cached_property
    def kinds(self) -> dict[str, str]:
        """What each formula is: "closed form", "series" or "integral". Finite sums count as closed."""
        return {label: kind_of(formula) for label, formula in self.shown().items()}

    def evaluate(self, /, digits: int = 30, **values: Formula) -> Numbers:
        """The formulas as numbers.

        Parameters
        ----------
        digits : int
            Each number is correct to so many.
        **values
            A number for each of `parameters`. A decimal is the fraction that it spells. For `Spectrum.generic()`,
            H may be any spectrum, which gives its moments too.

        Returns
        -------
        Values
            The same fields, as mpmath numbers.

        Examples
        --------
        >>> import rmtsym as rs
        >>> float(rs.derive("x^2").evaluate(c="1/2").variance)
        10.0
        """
        digits = limits.checked_digits(digits, limits.EVALUATION_DIGITS)
        return self.packed(self.numbers_at(self._read(values), digits), digits)

    @doing("evaluating")
    def numbers_at(self, point: Point, digits: int) -> dict[Key, Number]:
        """Where the formulas read 0/0, or are for the other side of c = 1, they are derived anew for the point."""
        formulas = self.plain_entries()
        try:
            self._require_inside(point)
            numbers = dict(zip(formulas, evaluate(list(formulas.values()), point, digits + 2), strict=True))
        except (DomainError, NoAnswerError) as error:
            try:
                is_special = set(point) <= set(self._given_symbols()) and point
                special = self.derived_at(point) if is_special else None
                found = special and special.numbers_at({}, digits)
            except RmtsymError:
                found = None
            if not found:
                raise
            if isinstance(packed := self.packed(found, digits), Fields) and packed.diverges:
                try:
                    packed.require_finite()
                except DomainError as divergence:
                    raise DomainError(f"{str(error).partition('. ')[0]}. There {divergence}") from None
            return found
        self._vet(numbers, point)
        return numbers

    def derived_at(self, point: Point) -> Quantity[Numbers] | None:
        """The same quantity with numbers for its parameters, if they are as was assumed."""
        return None

    def multiplied_out(self) -> Quantity[Numbers] | None:
        """With polynomials in place of the sums that stand for high powers, if there are any."""
        return None

    def with_atom(self) -> Quantity[Numbers] | None:
        """The formulas for a ratio above 1."""
        return None

    def verify(self, digits: int = 30, *, simulate: bool = False) -> Verification:
        """Compare the formulas with the numeric side, at points in every regime of the domain.

        Parameters
        ----------
        digits : int
            How many must agree.
        simulate : bool
            Also draw the matrices as the model describes them, at one or two points, and compare each mean and
            variance within its standard error. That alone can test what both sides assume. It takes some seconds.

        Returns
        -------
        Verification
            True if they do. It has the `digits` that agree, the `points` and the `worst` of them, what was
            `compared`, what both sides `assumed`, and the `simulation`.

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("x^2").verify(10).ok
        True
        """
        digits = limits.checked_digits(digits, limits.INTEGRATION_DIGITS)
        outcome = cross_check(self._readings(), self.problem, self.numerically, digits)
        compared = list(dict.fromkeys(label.partition("[")[0] for label in self.shown()))
        report = Verification.of(outcome, digits, self.is_joint, self.against, compared, self.assumptions())
        return report.with_simulation(*self.simulated()) if simulate and report.points else report

    def assumptions(self) -> list[str]:
        """Clauses for "both sides assume that …", beyond the published limit theorem."""
        shared = ["the contours, which the numeric side places, enclose the whole spectrum"]
        has_contours = parts_of(list(self.entries().values()), ContourIntegral)
        return assumptions_of(self.model) + (shared if has_contours else [])

    def experiment(self, point: Point, model: Model, numbers: Mapping[Key, Number]) -> Experiment:
        """What to observe of drawn matrices, and what the formulas' `numbers` at the point say of it."""
        raise UnsupportedError("this kind of quantity is not simulated; verify it without")

    def simulated(self, draws: int = DRAWS) -> tuple[list[Measurement], list[str]]:
        """The measurements, and why any could not be made."""
        measurements, failures = [], []
        for point, model in moderate_points(self.problem, branches(list(self.plain_entries().values()))):
            try:
                experiment = self.experiment(point, model, self.numbers_at(point, 12))
                measurements += measure(experiment, model, named(point), draws)
            except RmtsymError as error:
                failures.append(f"not simulated{f' at {point_text(point)}' if point else ''}: {error}")
        return measurements, failures

    def lambdify(self) -> Callable[..., Numbers]:
        """A NumPy function of the parameters that keeps its digits where the formulas cancel.

        Returns
        -------
        callable
            It takes the parameters by keyword, broadcasts them, and returns the fields as arrays.

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("x").lambdify()(c=[1, 2]).variance
        array([2., 4.])
        """
        return ArrayFunction(self)

    @doing("writing code")
    def emit(
        self, language: str, *, name: str = "clt", fields: Sequence[str] | None = None, tests: bool = False
    ) -> str:
        """Source code that needs no rmtsym.

        Parameters
        ----------
        language : {"python", "c", "r", "matlab", "octave", "latex"}
        name : str
            That of the function, and of the file to save it in.
        fields : sequence of str, optional
            Only these outputs.
        tests : bool
            Give instead a test file, with reference values for that source.

        Returns
        -------
        str

        Examples
        --------
        >>> import rmtsym as rs
        >>> "def trace(c" in rs.derive("x").emit("python", name="trace")
        True
        """
        if str(language).lower() != "latex":
            try:
                return self.printer(language, name, fields).text(tests)
            except UnsupportedError:
                if (longer := self.multiplied_out()) is None:
                    raise
            return Quantity.printer(longer, language, name, fields).text(tests)
        if tests:
            raise InputError("LaTeX has no test file; leave tests out")
        return "\n".join([*(f"% {line}" for line in origin(self.meaning, self.subject())), self.latex(), ""])

    def to_page(self) -> Page:
        page = self.subject()
        for label, formula in self.shown().items():
            page.equation(label, formula)
        page.equation("domain", self.domain, ":")
        return page

    @cached_property
    def problem(self) -> Problem:
        domain = self.plain(self.domain)
        # The moments of a generic spectrum are parameters too, and show only in the formulas.
        symbols = domain.free_symbols.union(*map(symbols_of, self.plain_entries().values()), self._given_symbols())
        # SymPy drops a > 0 from a domain whose symbol a is declared positive.
        own = {plain: mine for plain, mine in self.own_symbols.items() if plain in symbols and not plain.is_Dummy}
        domain = sp.And(domain, assumed_signs(own))
        return Problem(self.functions, self.model, domain, sorted(symbols, key=lambda symbol: symbol.name))

    @cached_property
    def cross_checked(self) -> Verification:
        return self.verify(12)

    def plain(self, formula: sp.Basic) -> sp.Expr:
        """In the engine's symbols, which are plain even where the caller's carry assumptions."""
        back = {own: plain for plain, own in self.own_symbols.items()}
        return substituted(formula, back) if back else formula

    def plain_entries(self) -> dict[Key, sp.Expr]:
        return {key: self.plain(formula) for key, formula in self.entries().items()}

    def point_of(self, values: At) -> Point:
        """Users' values as a point of the domain."""
        self._require_inside(point := self._read(values))
        return point

    def _read(self, values: At) -> Point:
        values, point = dict(values), Point()
        for spectrum in self._generic_spectra():
            name = next((key for key in values if str(key) == spectrum.symbol.name), None)
            if name is not None and spectrum.symbol not in self._given_symbols():
                data = values.pop(name)
                data = spectrum_from_text(data, "h") if isinstance(data, str) else to_spectrum(data, str(name))
                point |= spectrum.values(data, [*self.problem.parameters, spectrum.symbol])
            elif self._needs_whole(spectrum):
                raise InputError(f"give a spectrum for {spectrum.symbol}, as in {spectrum.symbol}={{1: 0.5, 3: 0.5}}")
        by_name = {sp.Symbol(symbol.name): symbol for symbol in self.problem.parameters if symbol not in point}
        given = read_values(values, list(by_name), [plain for plain, symbol in by_name.items() if symbol.is_Dummy])
        point |= {by_name[symbol]: value for symbol, value in given.items()}
        self.model.substituted(point)
        return point

    def _require_inside(self, point: Point) -> None:
        given = {symbol: value for symbol, value in point.items() if symbol in self._given_symbols()} or point
        for condition in sp.And.make_args(self.problem.domain):
            if not holds(condition, point):
                raise DomainError(
                    f"{point_text(given)} is outside the domain of these formulas, which need {text_of(condition)}. "
                    + self._way_out(point)
                )

    def summands(self) -> Summands:
        """For formulas that are sums of parts which each keep their digits, those parts."""
        return {}

    def require_numbers_only(self) -> None:
        """Raise if a parameter is a whole spectrum."""
        for spectrum in self._generic_spectra():
            if self._needs_whole(spectrum):
                raise UnsupportedError(
                    f"these formulas need the whole spectrum {spectrum.symbol}, which only evaluate and verify take; "
                    "derive with its values and weights, which may be symbols"
                )

    def _needs_whole(self, spectrum: GenericSpectrum) -> bool:
        return spectrum.symbol in self.problem.parameters and spectrum.symbol not in self._given_symbols()

    def _generic_spectra(self) -> list[GenericSpectrum]:
        return [spectrum for spectrum in self.model.spectra() if isinstance(spectrum, GenericSpectrum)]

    def _given_symbols(self) -> list[sp.Symbol]:
        return parameters_of(self.functions, self.model)

    def _readings(self) -> list[Reading]:
        return [Reading(self.plain_entries())]

    def _vet(self, numbers: Mapping[Key, Number], point: Point) -> None:
        """Raise if the numbers cannot be right."""

    def printer(self, language: str, name: str, fields: Sequence[str] | None) -> Printer:
        self.require_numbers_only()
        formulas = {label: self.plain(formula) for label, formula in self.shown().items()}
        formulas = {label: formula for label, formula in formulas.items() if formula not in (sp.oo, -sp.oo)}
        if any(f.has(sp.I) for f in self.functions):
            raise UnsupportedError("only real statistics can be exported; use lambdify for complex ones")
        domain, parameters = self._stated_domain(), self.problem.parameters
        return printer_for(
            language, name, formulas, fields, domain, parameters, origin(self.meaning, self.subject()), self.summands()
        )

    _printer = printer

    def _stated_domain(self) -> sp.Basic:
        """The part of the domain that exported code tests."""
        return in_inequalities(self.problem.domain)

    def _way_out(self, point: Point) -> str:
        try:
            require_analytic_at(self.functions, self.model, point)
        except DomainError as error:
            return f"There {error}"
        except RmtsymError:
            return "Give values that satisfy it"
        return "Derive again with these values in f and the model, or use integrate"
