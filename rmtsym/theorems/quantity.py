"""What stands behind a symbolic result: its formulas, and how they were made and are checked.

This is the extension point. Every route (`evaluate`, `verify`, `check`, `lambdify`, `emit`, display) is written once,
against `Quantity`, and a new kind of result is one more subclass.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import sympy as sp

from rmtsym import limits
from rmtsym.checking.crosscheck.comparison import Reading, branches, cross_check
from rmtsym.checking.crosscheck.report import Verification
from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point, moderate_points, named
from rmtsym.checking.crosscheck.simulation import DRAWS, Experiment, Measurement, measure
from rmtsym.display.assumptions import assumptions_of
from rmtsym.display.notation import point_text, text_of
from rmtsym.display.page import Page
from rmtsym.emit.export import origin, printer_for
from rmtsym.emit.languages.base import Printer
from rmtsym.emit.stable import Summands
from rmtsym.errors import DomainError, InputError, NoAnswerError, RmtsymError, UnsupportedError
from rmtsym.evaluation.values import evaluate, holds
from rmtsym.formulas.values import assumed_signs
from rmtsym.hints import At, Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spectrum import to_spectrum
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.residues.contour_form import ContourIntegral, kind_of
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.analytic import in_inequalities, require_analytic_at
from rmtsym.theorems.named_form import Lettered, named_page
from rmtsym.theorems.requests.model_text import spectrum_from_text
from rmtsym.theorems.requests.question import Change, Question, generic_spectra, parameters_of, with_values
from rmtsym.theorems.requests.request import read_values
from rmtsym.theorems.results import Entries, Result, by_label
from rmtsym.walk import parts_of, symbols_of


@dataclass(frozen=True, repr=False, eq=False)
class Quantity:
    """The formulas that answer a `question`, which hold where `domain` does. Both are in the caller's own symbols.

    `entries` may be any mapping, also one that derives each formula when it is first read. A kind of quantity must
    give `numerically`, `packed` and `subject`. Each further hook has a default that claims nothing.
    """

    question: Question
    entries: Entries[sp.Expr]
    domain: sp.Basic

    # What `numerically` does, for the report of `verify`; and what the formulas say, for the top of exported code.
    against: ClassVar[str] = "integration"
    meaning: ClassVar[str] = "These are limits as the dimension p grows."

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        """The same entries from the numeric side, for a model that has the values of `point`."""
        raise NotImplementedError

    def packed(self, numbers: Entries[Number], digits: int | None) -> Result[Number]:
        """Values of the entries, as users get them. With no `digits` they are floats or arrays."""
        raise NotImplementedError

    def subject(self) -> Page:
        """What was asked."""
        raise NotImplementedError

    # The further hooks.

    def experiment(self, point: Point, model: Model, numbers: Entries[Number]) -> Experiment:
        """What to observe of drawn matrices, and what the formulas' `numbers` at the point say of it."""
        raise UnsupportedError("this kind of quantity is not simulated; verify it without")

    def derived_anew(self, change: Change) -> Quantity:
        """The answer to the changed question."""
        raise UnsupportedError("this result cannot be derived anew; give the assumption where it is derived")

    def admits(self, point: Point) -> bool:
        """Whether the question can be asked with these numbers for its parameters."""
        if not holds(self.question.assume, point) or any(symbol.is_Dummy for symbol in point):
            return False
        return not any(f.has(sp.zoo, sp.nan) for f in with_values(self.question.functions, point))

    def given_symbols(self) -> list[sp.Symbol]:
        """The parameters that the caller wrote, which the moments of a generic spectrum are not."""
        return parameters_of(self.question.functions, self.model)

    def assumptions(self) -> list[str]:
        """Clauses for "both sides assume that …", beyond the published limit theorem."""
        shared = ["the contours, which the numeric side places, enclose the whole spectrum"]
        has_contours = parts_of(list(self.entries.values()), ContourIntegral)
        return assumptions_of(self.model) + (shared if has_contours else [])

    @cached_property
    def lettered(self) -> Lettered:
        """The formulas as they are printed."""
        return Lettered(self.entries)

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        """Both preimages of each singularity of f, as N and M, or U and V. Claims may use these letters too."""
        return ()

    def multiplied_out(self) -> Quantity | None:
        """The formulas with polynomials in place of the sums that stand for high powers, if there are any."""
        return None

    def with_atom(self) -> Quantity | None:
        """The formulas for a ratio above 1, if these are for one below."""
        return None

    def summands(self) -> Summands:
        """For formulas that are sums of parts which each keep their digits, those parts."""
        return {}

    def _labelled(self, entries: Entries[sp.Expr]) -> dict[str, sp.Expr]:
        """Those that are printed and exported, by label."""
        return by_label(entries, self.is_joint)

    def _readings(self) -> list[Reading]:
        """The ways of writing the formulas that `verify` tests."""
        return [Reading(self.plain_entries())]

    def _require_plausible(self, numbers: Entries[Number], point: Point) -> None:
        """Raise if the formulas' values at the point cannot be right."""

    def _require_finite(self, numbers: Entries[Number]) -> None:
        """Raise the `DomainError` that says why some are infinite, if they are."""

    def _printed_domain(self) -> sp.Basic:
        return self.domain

    def _stated_domain(self) -> sp.Basic:
        """The part of the domain that exported code tests."""
        return in_inequalities(self.space.domain)

    def _way_out(self, point: Point) -> str:
        """What to tell a caller whose point is outside the domain."""
        try:
            require_analytic_at(self.question.functions, self.model, point)
        except DomainError as error:
            return f"There {error}"
        except RmtsymError:
            return "Give values that satisfy it"
        return "Derive again with these values in f and the model, or use integrate"

    # The routes, which every kind shares.

    @property
    def model(self) -> Model:
        return self.question.model

    @property
    def is_joint(self) -> bool:
        return self.question.joint

    @cached_property
    def space(self) -> ParameterSpace:
        """The domain and its parameters, in the engine's symbols."""
        domain = self.plain(self.domain)
        # The moments of a generic spectrum are parameters too, and show only in the formulas.
        symbols = domain.free_symbols.union(*map(symbols_of, self.plain_entries().values()), self.given_symbols())
        # SymPy drops a > 0 from a domain whose symbol a is declared positive.
        own = {plain: mine for plain, mine in self.question.symbols.items() if plain in symbols and not plain.is_Dummy}
        domain = sp.And(domain, assumed_signs(own))
        return ParameterSpace(
            self.question.functions, self.model, domain, sorted(symbols, key=lambda symbol: symbol.name)
        )

    def plain(self, formula: sp.Basic) -> sp.Basic:
        """A formula or condition in the engine's symbols, which are plain even if the caller's carry assumptions."""
        back = {own: plain for plain, own in self.question.symbols.items()}
        return substituted(formula, back) if back else formula

    def plain_entries(self) -> Entries[sp.Expr]:
        return {key: self.plain(formula) for key, formula in self.entries.items()}

    def shown(self) -> dict[str, sp.Expr]:
        """The formulas that are printed and exported, by label."""
        return self._labelled(self.entries)

    @cached_property
    def kinds(self) -> dict[str, str]:
        return {label: kind_of(formula) for label, formula in self.shown().items()}

    @property
    def is_closed_form(self) -> bool:
        return set(self.kinds.values()) == {"closed form"}

    def page(self, radicals: bool = False) -> Page:
        page = self.subject()
        page.extend(self.formulas_page(radicals))
        return page

    def formulas_page(self, radicals: bool = False) -> Page:
        """The formulas and their domain. With `radicals` the roots are written out, and get no letters."""
        entries, roots = Lettered(self.entries) if radicals else self.lettered
        page = named_page(self._labelled(entries), roots)
        page.equation("domain", self._printed_domain(), ":")
        if not self.is_closed_form:
            page.equation("kinds", "; ".join(f"{label}: {kind}" for label, kind in self.kinds.items()), ":")
        return page

    def read_point(self, values: At) -> Point:
        """Users' values as a point, which may lie outside the domain."""
        return self._with_numbers(Point(), values)

    def _with_numbers(self, point: Point, values: At) -> Point:
        """The point with users' values for the parameters that it lacks."""
        values = dict(values)
        for spectrum in generic_spectra(self.model):
            name = next((key for key in values if str(key) == spectrum.symbol.name), None)
            if name is not None and spectrum.symbol not in self.given_symbols():
                data = values.pop(name)
                data = spectrum_from_text(data, "h") if isinstance(data, str) else to_spectrum(data, str(name))
                point |= spectrum.values(data, [*self.space.parameters, spectrum.symbol])
            elif self._needs_whole(spectrum):
                raise InputError(f"give a spectrum for {spectrum.symbol}, as in {spectrum.symbol}={{1: 0.5, 3: 0.5}}")
        by_name = {sp.Symbol(symbol.name): symbol for symbol in self.space.parameters if symbol not in point}
        given = read_values(values, list(by_name), [plain for plain, symbol in by_name.items() if symbol.is_Dummy])
        point |= {by_name[symbol]: value for symbol, value in given.items()}
        self.model.substituted(point)
        return point

    def point_of(self, values: At) -> Point:
        """Users' values as a point of the domain."""
        self._require_inside(point := self.read_point(values))
        return point

    def derived_at(self, point: Point) -> Quantity | None:
        """The same quantity with numbers for its parameters, if they are as was assumed."""
        return self.derived_anew(Change(point, is_point=True)) if self.admits(point) else None

    @doing("evaluating")
    def numbers_at(self, point: Point, digits: int, keys: Collection[Key] | None = None) -> Entries[Number]:
        """The values of all the entries, or of those `keys`.

        Where the formulas read 0/0, or are for the other side of c = 1, they are derived anew for the point.
        """
        formulas = {key: self.plain(self.entries[key]) for key in keys or self.entries}
        try:
            self._require_inside(point)
            numbers = dict(zip(formulas, evaluate(list(formulas.values()), point, digits + 2), strict=True))
        except (DomainError, NoAnswerError) as error:
            found = None
            with suppress(RmtsymError):
                if point and set(point) <= set(self.given_symbols()) and (special := self.derived_at(point)):
                    found = dict(special.numbers_at({}, digits, keys))
            if not found:
                raise
            try:
                self._require_finite(found)
            except DomainError as divergence:
                raise DomainError(f"{str(error).partition('. ')[0]}. There {divergence}") from None
            return found
        self._require_plausible(numbers, point)
        return numbers

    def verify(self, digits: int, simulate: bool = False) -> Verification:
        digits = limits.checked_digits(digits, limits.INTEGRATION_DIGITS)
        report = cross_check(self._readings(), self.space, self.numerically, digits, self.is_joint)
        compared = tuple(dict.fromkeys(label.partition("[")[0] for label in self.shown()))
        report = replace(report, against=self.against, compared=compared, assumed=tuple(self.assumptions()))
        return report.with_simulation(*self.simulated()) if simulate and report.points else report

    @cached_property
    def cross_checked(self) -> Verification:
        """The cross-check that a verdict on a claim rests on."""
        return self.verify(12)

    def simulated(self, draws: int = DRAWS) -> tuple[list[Measurement], list[str]]:
        """The measurements on drawn matrices, and why any could not be made."""
        measurements, failures = [], []
        for point, model in moderate_points(self.space, branches(list(self.plain_entries().values()))):
            try:
                experiment = self.experiment(point, model, self.numbers_at(point, 12))
                measurements += measure(experiment, model, named(point), draws)
            except RmtsymError as error:
                failures.append(f"not simulated{f' at {point_text(point)}' if point else ''}: {error}")
        return measurements, failures

    def printer(self, language: str, name: str, fields: Sequence[str] | None) -> Printer:
        """The printer of the function `name`, which computes those `fields` in that language."""
        self.require_numbers_only()
        formulas = {label: self.plain(formula) for label, formula in self.shown().items()}
        formulas = {label: formula for label, formula in formulas.items() if formula not in (sp.oo, -sp.oo)}
        if any(f.has(sp.I) for f in self.question.functions):
            raise UnsupportedError("only real statistics can be exported; use lambdify for complex ones")
        domain, parameters = self._stated_domain(), self.space.parameters
        return printer_for(
            language, name, formulas, fields, domain, parameters, origin(self.meaning, self.subject()), self.summands()
        )

    def require_numbers_only(self) -> None:
        """Raise if a parameter is a whole spectrum."""
        for spectrum in filter(self._needs_whole, generic_spectra(self.model)):
            raise UnsupportedError(
                f"these formulas need the whole spectrum {spectrum.symbol}, which only evaluate and verify take; "
                "derive with its values and weights, which may be symbols"
            )

    def _require_inside(self, point: Point) -> None:
        given = {symbol: value for symbol, value in point.items() if symbol in self.given_symbols()} or point
        for condition in sp.And.make_args(self.space.domain):
            if not holds(condition, point):
                raise DomainError(
                    f"{point_text(given)} is outside the domain of these formulas, which need {text_of(condition)}. "
                    + self._way_out(point)
                )

    def _needs_whole(self, spectrum: Generic) -> bool:
        """Whether the formulas need more of it than its moments."""
        return spectrum.symbol in self.space.parameters and spectrum.symbol not in self.given_symbols()
