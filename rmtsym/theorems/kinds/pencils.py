"""The limit theorem of traces, log dets and forms of matrices by name."""

from __future__ import annotations

import random
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import mpmath
import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point
from rmtsym.checking.crosscheck.simulation import Experiment
from rmtsym.display.appendix.pencils import explain_pencils
from rmtsym.display.matrices import FLAT, echo_statistics, is_flat, shared_assumptions
from rmtsym.display.page import Page
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError, NoAnswerError, TooLargeError, UnsupportedError
from rmtsym.evaluation.values import holds, is_finite_at
from rmtsym.exact.fixed_points import Abbreviation, FixedPoint
from rmtsym.formulas.values import assumed_signs
from rmtsym.hints import At, Number
from rmtsym.models.base import Model
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.setting import Array
from rmtsym.models.matrices.withheld import why_only_center
from rmtsym.models.quantities import Key, Lazy
from rmtsym.numeric.dyson.integration import integrate
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.symbolic.pencils.derivation import PencilDerivation
from rmtsym.symbolic.pencils.fixed_traces import large_arrays
from rmtsym.symbolic.pencils.inverses import no_inverse
from rmtsym.symbolic.pencils.notation import Notation
from rmtsym.symbolic.pencils.statistics import require_real_determinant
from rmtsym.symbolic.tidying.lengths import operations, substituted
from rmtsym.theorems.experiments import normal_targets
from rmtsym.theorems.fields import Values
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.named_form import Lettered, named_page, used_roots
from rmtsym.theorems.requests.question import Change, Question, generic_spectra, with_values
from rmtsym.theorems.results import Entries
from rmtsym.walk import parts_of

# Where an inverse is looked for. They are not round, so that no point is special by luck.
_POSITIVE = [sp.Rational(*pair) for pair in ((3, 7), (2, 11), (5, 13), (7, 3), (131, 7), (2, 97), (9, 7), (947, 9))]
_TRIES, _MOST_POINTS = 400, 40
# The operations past which a field in the unknowns is one node. SymPy's `evalf` would take minutes over its parts.
_LONGEST_FORMULA = 250
# The operations of one field, with its definitions, that a page has room for.
_MOST_PRINTED = 3000


@dataclass(frozen=True, repr=False, eq=False)
class PencilTheorem(Theorem):
    """Its formulas are derived as they are read. `withheld` says why it has only centers, and `scales` what T is."""

    derivation: PencilDerivation
    withheld: str = ""
    scales: tuple[str, ...] = ()

    against = "the Dyson equation of the unreduced pencil"
    meaning = (
        "A statistic T of traces and log dets is about Normal(p*center + mean, variance),\n"
        "and one with bilinear forms is about Normal(center + mean/p, variance/p)."
    )

    @staticmethod
    @doing("deriving")
    def of(question: Question, scales: tuple[str, ...] = (), whole_domain: bool = False) -> PencilTheorem:
        """With `whole_domain` the domain is not narrowed to a simple part, such as λ > 0."""
        model, functions = _matrices(question.model), question.functions
        conditions = sp.And(model.domain, question.assume)
        derivation = PencilDerivation(
            functions,
            model.setting,
            conditions,
            None if whole_domain else question.assume,
            partial(_points, model, conditions),
        )
        withheld = why_only_center(functions, model.setting)

        def formula(key: Key) -> sp.Expr:
            value = derivation.quantities.in_parameters(derivation.formulas[key])
            if operations(value) > _LONGEST_FORMULA and parts_of([value], FixedPoint, Abbreviation):
                value = Abbreviation.of(re.sub(r"\W+", "_", key.label(question.joint)).strip("_"), value)
            return substituted(value, question.symbols)

        entries = Lazy((key for key in derivation.formulas if key.name == "center" or not withheld), formula)
        return PencilTheorem(
            question, entries, derivation.domain.xreplace(question.symbols), derivation, withheld, scales
        )

    def __reduce__(self) -> tuple[object, tuple[Question, tuple[str, ...]]]:
        return PencilTheorem.of, (self.question, self.scales)

    @property
    def f(self) -> sp.Expr | tuple[sp.Expr, ...]:
        shown = with_values(self.question.functions, self.question.symbols)
        return shown if self.is_joint else shown[0]

    @property
    def forms(self) -> tuple[int, ...]:
        return self.derivation.forms

    @cached_property
    def space(self) -> ParameterSpace:
        if generic_spectra(self.model):
            # Which of its moments are parameters shows only in the formulas.
            space = super().space
            moments = (part for h in generic_spectra(self.model) for part in h.moment_conditions(space.parameters))
            return space._replace(domain=sp.And(space.domain, *moments))
        own = {plain: mine for plain, mine in self.question.symbols.items() if not plain.is_Dummy}
        domain = sp.And(self.derivation.domain, assumed_signs(own))
        return ParameterSpace(self.question.functions, self.model, domain, self.given_symbols())

    @cached_property
    def _notation(self) -> Notation:
        derivation = self.derivation
        formulas = [*(derivation.formulas[key] for key in self.entries), derivation.conditions]
        return Notation(derivation.quantities, derivation.writer, formulas, derivation.taken)

    @cached_property
    def lettered(self) -> Lettered:
        own = partial(substituted, values=self.question.symbols)
        entries = {key: own(self._notation.formula(self.derivation.formulas[key])) for key in self.entries}
        return Lettered(entries, tuple(root.mapped(own) for root in self._notation.roots()))

    @cached_property
    def kinds(self) -> dict[str, str]:
        found = super().kinds
        implicit = [label for label, formula in self.shown().items() if _has_fixed_point(formula)]
        return found | {label: "fixed point" for label in implicit if found[label] == "closed form"}

    def page(self, radicals: bool = False) -> Page:
        """If the other fields are past a limit, it has the centers, and says why."""
        try:
            return super().page(radicals)
        except (UnsupportedError, TooLargeError) as error:
            if self.withheld:
                raise
            centers = {key: self.entries[key] for key in self.entries if key.name == "center"}
            return replace(self, entries=centers, withheld=f"only the center is printed, as {error}").page(radicals)

    def formulas_page(self, radicals: bool = False) -> Page:
        """The page says which unknowns solve equations, so it needs no list of kinds."""
        entries, roots = Lettered(self.entries) if radicals and self.is_closed_form else self.lettered
        conditions = sp.And.make_args(self.derivation.conditions)
        domain = sp.And(*map(self._notation.condition, conditions)) if roots else self.space.domain
        shown = self._labelled(entries)
        needs = {label: used_roots(roots, [formula]) for label, formula in shown.items()}
        lengths = {
            label: sum(operations(part) for root in needs[label] for part in root.written_in()) for label in shown
        }
        long = {
            label: len(needs[label]) for label in shown if lengths[label] + operations(shown[label]) > _MOST_PRINTED
        }
        page = named_page({label: shown[label] for label in shown if label not in long}, roots, domain)
        for label, count in long.items():
            page.say(f"The {label} is too long to print here, with its {count} named quantities; `named` has it all.")
        page.equation("domain", domain, ":")
        if is_flat(self.question.functions, entries):
            page.say(FLAT)
        return page

    def derived_anew(self, change: Change) -> PencilTheorem:
        return PencilTheorem.of(change.of(self.question), self.scales)

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        return integrate(with_values(self.question.functions, point), _matrices(model).setting, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        return batch.statistics(with_values(self.question.functions, point), _matrices(model))

    def experiment(self, point: Point, model: Model, numbers: Entries[Number]) -> Experiment:
        targets = partial(normal_targets, numbers, self.is_joint, forms=self.forms)
        return Experiment(partial(self.observed, point, model), targets)

    def packed(self, numbers: Entries[Number], digits: int | None) -> Values:
        return Values(numbers, self.is_joint, digits=digits, _forms=self.forms, _withheld=self.withheld)

    def read_point(self, values: At) -> Point:
        matrices, rest = _matrices(self.model).split_values({str(name): value for name, value in values.items()})
        for letter in _matrices(self.model).setting.generic:
            if sp.Symbol(letter.name) not in matrices:
                raise InputError(
                    f"a value is needed for {letter}; give an array, or its eigenvalues as in {letter}=[1, 3]"
                )
        return self._with_numbers(Point(matrices), rest)

    def numbers_at(self, point: Point, digits: int, keys: Collection[Key] | None = None) -> Entries[Number]:
        """The centers are evaluated at once, and any other field when it is read."""
        setting = _matrices(self.model).setting.substituted(point)
        if reason := large_arrays(setting):
            raise UnsupportedError(reason)
        for solved in self.derivation.solved:
            require_real_determinant(solved.statistic, setting)
        for matrix, determinant in self.derivation.determinants.items():
            if not is_finite_at(determinant, point):
                raise no_inverse(matrix)
        some, wanted = partial(super().numbers_at, point, digits), list(keys or self.entries)
        centers = some([key for key in self.entries if key.name == "center"])
        withheld = why_only_center(self.question.functions, setting)

        def number(key: Key) -> Number:
            if withheld and key.name != "center":
                raise UnsupportedError(withheld)
            return centers[key] if key in centers else some([key])[key]

        return Lazy(wanted, number)

    def subject(self) -> Page:
        return echo_statistics(self.f, _matrices(self.model), self.scales, self.withheld)

    def explanation(self) -> Page:
        return explain_pencils(self.derivation, self.subject(), self.formulas_page())

    def assumptions(self) -> list[str]:
        return shared_assumptions(self.question.functions, _matrices(self.model))

    def _require_plausible(self, numbers: Entries[Number], point: Point) -> None:
        is_real = all(inverse.dyson.is_real for inverse in self.derivation.inverses.values())
        for key, number in numbers.items():
            if is_real and isinstance(number, mpmath.mpc) and self.entries[key].has(sp.log) and not self._is_complex:
                raise NoAnswerError(f"a logarithm in the {key.name} has changed its branch here; use integrate")

    @property
    def _is_complex(self) -> bool:
        return any(f.has(sp.I, sp.Dummy) for f in self.question.functions) or self.model.field == "complex"

    def _stated_domain(self) -> sp.Basic:
        return self.space.domain

    def _way_out(self, point: Point) -> str:
        try:
            self.derived_at(point)
        except DomainError as error:
            return f"There {error}"
        return "Give values that satisfy it"

    @cached_property
    def equations(self) -> tuple[sp.Eq, ...]:
        """The fixed-point equations, with each trace written out."""
        return tuple(substituted(equation, self.question.symbols) for equation in self.derivation.equations())

    def require_numbers_only(self) -> None:
        super().require_numbers_only()
        setting = _matrices(self.model).setting
        arrays = [letter for letter in setting.letters if isinstance(setting.values.get(letter.name), Array)]
        for letter in [*setting.generic, *arrays]:
            raise UnsupportedError(
                f"these formulas need the whole matrix {letter}, which only evaluate and verify take; list its values, "
                f"as in {letter} = Fixed({letter.rows}, [a, b]), which may be symbols"
            )


def _has_fixed_point(formula: sp.Expr) -> bool:
    pending, seen = [formula], set[sp.Basic]()
    while pending:
        nodes = [node for node in parts_of([pending.pop()], FixedPoint, Abbreviation) if node not in seen]
        if any(isinstance(node, FixedPoint) for node in nodes):
            return True
        seen.update(nodes)
        pending += [node.formula for node in nodes]
    return False


def _matrices(model: Model) -> Matrices:
    assert isinstance(model, Matrices)
    return model


def _points(
    model: Matrices, conditions: sp.Basic, symbols: Collection[sp.Symbol], further: sp.Basic
) -> Iterator[Point]:
    """Points for these symbols and the model's that meet the conditions. The first has small positive values."""
    condition, rng, tried = sp.And(conditions, further), random.Random(0), set[tuple[sp.Expr, ...]]()
    listed = sorted({*symbols, *condition.free_symbols, *model.free_symbols}, key=lambda symbol: symbol.name)
    for attempt in range(_TRIES):
        point = Point()
        for symbol in listed:
            value = rng.choice(_POSITIVE[: 3 if attempt == 0 else None])
            is_ratio = any(size.has(symbol) for size in model.setting.sizes.values())
            value *= -1 if attempt and not is_ratio and rng.random() < 0.4 else 1
            point[symbol] = value + sp.I * rng.choice(_POSITIVE) if symbol.is_Dummy else value
        if (own := tuple(point[symbol] for symbol in listed if symbol in symbols)) in tried:
            continue
        try:
            model.example(point, rng)
        except InputError:
            continue
        if holds(condition, point):
            tried.add(own)
            yield point
            if len(tried) == _MOST_POINTS or not symbols:
                return
