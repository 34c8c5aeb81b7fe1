"""The arguments that several public functions share, read once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.checking.proofs.cells import with_solutions_chosen
from rmtsym.errors import DomainError, InputError, NoAnswerError, UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.exact.solutions import Solution
from rmtsym.formulas.definitions import Definitions, Expander
from rmtsym.formulas.implicit import with_equations
from rmtsym.formulas.names import Scope, identity, respelling
from rmtsym.formulas.sizes import DIMENSION, SAMPLE_SIZES, Scaled, Sizes
from rmtsym.formulas.statistic import AVERAGE_NAME, averages_in, over_some_eigenvalues, to_function, to_statistic
from rmtsym.formulas.values import assumed_signs, own_symbols, to_assignment, to_condition, to_formula
from rmtsym.formulas.vocabulary import Average
from rmtsym.hints import At, Condition, Formula, Function, Functions
from rmtsym.locking import exclusive
from rmtsym.matrix_expressions import LogDet, Statistic
from rmtsym.models.base import Model, checked_model
from rmtsym.models.correlation import Correlation
from rmtsym.models.fisher import Fisher, TwoSamples
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.letters import matrices_of
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.withheld import why_only_center
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.variants import Nonzero
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.delta import Composite
from rmtsym.symbolic.curves.moments import free_cumulant
from rmtsym.theorems.requests import named_statistics as statistics
from rmtsym.theorems.requests.dimensions import checked_fixed, with_dimensions
from rmtsym.theorems.requests.matrix_statistics import OfEigenvalues, as_sums, matrices_in, read_statistics
from rmtsym.theorems.requests.question import Question, generic_spectra, parameters_of
from rmtsym.theorems.requests.routing import for_expression, usual_model, wants_letters, wants_others

# What papers call the ratios.
RATIO_NAMES = {
    **dict.fromkeys(("c", "y", "yn", "cn"), "c"),
    **{f"{stem}{k}": f"c{k}" for stem in ("c", "y", "yn", "cn") for k in (1, 2)},
}
USUAL_NAMES = (*RATIO_NAMES, *SAMPLE_SIZES, "p", "kappa")
_MATRIX_LETTERS = {Correlation: "R", Fisher: "F"}


class Request(NamedTuple):
    """What was asked: the statistics, whether they came as a list, the model and what is assumed.

    `defined` has the definitions that the statistics used. `scales` has, by their places in the list, those statistics
    that p or n in them has given a scale which must be said. `powers` has the j of each statistic that is pʲ·T as
    written, if that is not 0.
    """

    functions: list[sp.Expr]
    joint: bool
    model: Model
    assume: sp.Basic
    defined: dict[str, sp.Expr]
    scales: Mapping[int, Scaled] = {}
    # The statistics that were written with sums, in that form, by their places in the list.
    written: Mapping[int, sp.Expr] = {}
    powers: Mapping[int, sp.Rational] = {}

    @property
    def parameters(self) -> list[sp.Symbol]:
        return parameters_of(self.functions, self.model)

    @property
    def f(self) -> sp.Expr | list[sp.Expr]:
        """The statistics in the shape that they came in, and at the scale that they were written in."""
        written = list(self.functions)
        for index, scale in self.scales.items():
            g = written[index] if written[index].has(Average, Statistic) else Average(written[index])
            written[index] = DIMENSION**scale.order * g
        return written if self.joint else written[0]

    @property
    def scales_in_words(self) -> tuple[str, ...]:
        """What T is, wherever that is not plain."""
        words = [f"T{[k] if self.joint else ''} is {scale.in_words()}." for k, scale in self.scales.items()]
        if isinstance(self.model, Matrices) and self.model.setting.scale != "p":
            words.append(f"The scale p is the dimension {self.model.setting.scale}.")
        if (expression := expression_in(self.model)) is not None and expression.matrix.rows != "p":
            words.append(f"Here p is the dimension {expression.matrix.rows} of {expression.matrix}.")
        return tuple(words)

    @property
    def composite(self) -> Composite | None:
        """The statistics as functions of averages, if one of them is no plain sum."""
        if isinstance(self.model, Matrices):
            return None
        if not self.scales and not any(isinstance(f, sp.Expr) and f.has(Average) for f in self.functions):
            return None
        if not all(isinstance(f, sp.Expr) for f in self.functions):
            raise InputError("a function of several sums cannot be listed with a Python callable; write that as text")
        if (expression := expression_in(self.model)) and (
            reason := why_only_center([LogDet(expression.matrix)], expression.setting)
        ):
            raise UnsupportedError(f"ask for the averages as a list, and apply the function to their centers: {reason}")
        return Composite(*averages_in(self.functions, {identity(symbol.name) for symbol in self.parameters}))

    def question(self, *given: object) -> Question:
        """What to derive. `given` are the arguments as they came: their own SymPy symbols, and signs, are kept."""
        own, parameters = own_symbols(*given), self.parameters
        spelling = respelling(own, parameters)
        symbols = {spelling.get(plain, plain): mine for plain, mine in own.items()}
        signs = assumed_signs({plain: mine for plain, mine in symbols.items() if plain in parameters})
        return Question(self.model, tuple(self.functions), self.joint, sp.And(self.assume, signs), symbols)

    def without_zeros(self) -> Request:
        """The sums over the eigenvalues that are not 0. From here on, the model carries that decision."""
        if isinstance(self.model, Matrices):
            raise UnsupportedError("a statistic of several matrices has no zeros to leave out; do without nonzero")
        if self.scales:
            raise UnsupportedError(
                "with the zeros left out, it is not plain what p counts in this statistic. Write it without p and n, "
                "as an f or a function of mean(...), with the ratio in place of p/n"
            )
        functions, sizes = list(self.functions), Sizes(self.model.ratios, self.model.free_symbols)
        for index, statistic in self.written.items():
            if (g := over_some_eigenvalues(statistic, sizes)) is not None:
                functions[index] = g.xreplace(respelling(g.free_symbols, self.parameters))
        return self._replace(functions=functions, model=Nonzero(self.model))

    def at(self, values: At) -> Request:
        """The request with a number for every parameter. `nonzero` may be among the values, as a bool."""
        if isinstance(nonzero := values.get("nonzero"), bool):
            rest = {name: value for name, value in values.items() if name != "nonzero"}
            return (self.without_zeros() if nonzero else self).at(rest)
        assignment = model_values(values, self.parameters, self.model)
        functions = [f.xreplace(assignment) if isinstance(f, sp.Expr) else f for f in self.functions]
        return self._replace(functions=functions, model=self.model.substituted(assignment), assume=sp.true)


@exclusive
def read_request(
    f: Functions,
    model: Model | None,
    assume: Condition = None,
    definitions: Definitions | None = None,
    callables: bool = False,
    nonzero: bool = False,
    letters: bool = True,
) -> Request:
    """The request that the arguments make. Without `assume`, a named statistic brings its own.

    With `letters`, a statistic may have a named model's other matrices in it, such as Σ. The request's model is then
    the `Matrices` of those.
    """
    joint = isinstance(f, list | tuple | np.ndarray)
    listed = list(f) if isinstance(f, list | tuple | np.ndarray) else [f]
    if not listed:
        raise InputError("the list of functions is empty; give at least one f")
    definitions = definitions or Definitions()
    model = read_model(usual_model(listed, definitions) if model is None else model)
    if isinstance(model, Matrices) or wants_letters(listed, model, definitions, letters):
        request = _of_matrices(listed, joint, model, assume, definitions, letters)
        return request.without_zeros() if nonzero else request
    if (expression := expression_in(model)) is not None:
        definitions = for_expression(listed, expression, definitions)
    of_f = with_dimensions(listed, expression, definitions) if expression else definitions
    entries = [statistics.find(item) for item in listed]
    two_sample = next((entry for entry in entries if entry and entry.model == "Fisher"), None)
    if two_sample and not isinstance(model.whole, Fisher):
        raise InputError(f"{two_sample.name} compares two samples, and needs the Fisher model")
    if clash := sorted(str(symbol) for symbol in model.free_symbols if symbol in definitions):
        raise InputError(
            f"{clash[0]} cannot be defined, as it is a parameter of the model. Give the formula to the model, as in "
            "--c p/n, or call the model's parameter something else, as in --c y"
        )
    defined: dict[str, sp.Expr] = {}
    functions: list[sp.Expr] = []
    scales: dict[int, Scaled] = {}
    written: dict[int, sp.Expr] = {}
    powers: dict[int, sp.Rational] = {}
    for item, entry in zip(listed, entries, strict=True):
        if callable(item) and not isinstance(item, sp.Expr):
            if not callables:
                raise InputError(
                    "a formula needs f as text or a SymPy expression; a Python callable works with integrate"
                )
            functions.append(item)
        else:
            found = _read_function(_written(entry, model) if entry else item, model, of_f, defined)
            if not found.is_usual:
                scales[len(functions)] = found
            if found.written is not None:
                written[len(functions)] = found.written
            if found.order != 1 and not entry:
                powers[len(functions)] = found.order - 1
            functions.append(checked_fixed(found.g, expression) if expression else found.g)
        spelling = respelling(parameters_of(functions[-1:], model), parameters_of(functions[:-1], model))
        functions[-1] = functions[-1].xreplace(spelling) if spelling else functions[-1]
    if not letters and wants_others(listed, model, definitions):
        # Each of S1 S2^-1 and S2^-1 S1 was read as F, but they are not the same matrix.
        raise InputError("this takes a statistic of the eigenvalues of one matrix; write S1 S2^-1 in one order, or F")
    parameters = parameters_of(functions, model)
    if assume is None:
        usual = [to_condition(entry.assume, Scope.of(parameters)) for entry in entries if entry and entry.assume]
        assume = [condition for condition in usual if condition.free_symbols <= set(parameters)]
    condition = _read_assumption(assume, parameters, model, definitions)
    for index, item in enumerate(functions):
        if isinstance(item, sp.Expr) and item.has(Solution):
            functions[index] = with_solutions_chosen(item, sp.And(model.domain, condition))
            for node in functions[index].atoms(Solution):
                raise InputError(
                    f"the physical solution for {node} is not one formula for all x and parameters. Narrow them "
                    "with assume, as in 'a > 0', or write out the solution that is meant"
                )
    request = Request(functions, joint, model, condition, defined, scales, written, powers)
    return request.without_zeros() if nonzero or model.leaves_out_zeros else request


def _of_matrices(
    listed: list[Function], joint: bool, given: Model, assume: Condition, definitions: Definitions, letters: bool
) -> Request:
    """The request for statistics of named matrices. Where they are of one matrix and need that, it is the model."""
    matrices = given if isinstance(given, Matrices) else matrices_of(given)
    items: list[Function | OfEigenvalues] = list(listed)
    defined: dict[str, sp.Expr] = {}
    for index, item in enumerate(listed):
        if given is not matrices and not wants_letters([item], given, definitions, letters):
            plain = read_request(item, given, definitions=definitions)
            g, order = plain.functions[0], plain.scales[0].order if plain.scales else 1
            items[index] = OfEigenvalues(DIMENSION**order * (g if g.has(Average) else Average(g)))
            defined |= plain.defined
    ratios = RATIO_NAMES if given is not matrices else {}
    found, used, requirements = read_statistics(items, matrices, definitions, ratios)
    defined |= used
    if sums := as_sums(
        found, matrices, is_plain=given is not matrices and not wants_others(listed, given, definitions)
    ):
        request = read_request(sums[0] if joint else sums[0][0], sums[1], assume)
        # An average needs no word beside a named model, but Matrices say of every statistic how it was scaled.
        said = {k: Scaled(request.functions[k], j + 1) for k, j in request.powers.items() if given is matrices}
        return request._replace(defined=defined, scales={**said, **request.scales})
    if not letters:
        raise InputError("this takes a statistic of the eigenvalues of one matrix, such as tr((S - I)^2)")
    functions = [item.g for item in found]
    model = matrices.only_for(functions, requirements)
    parameters = parameters_of(functions, model)
    for symbol in parameters:
        if given is not matrices and AVERAGE_NAME.fullmatch(symbol.name) and symbol not in given.free_symbols:
            raise InputError(f"beside other matrices {symbol} is no average; write a trace, as in tr(S^2)/p")
    condition = sp.true
    if assume is not None:
        numbers = {name: number for name in matrices.names.definitions if (number := matrices.number(name)) is not None}
        whole = _read_assumption(assume, [*parameters, *model.unused], matrices, definitions.with_letters(numbers))
        condition = sp.And(*(part for part in sp.And.make_args(whole) if part.free_symbols <= set(parameters)))
    scales = {index: item for index, item in enumerate(found) if not item.is_usual}
    powers = {index: item.order - item.order_of_t for index, item in scales.items() if item.order != item.order_of_t}
    return Request(functions, joint, model, condition, defined, scales, {}, powers)


def for_claims(definitions: Definitions, f: Functions, model: Model | None, assume: Condition) -> Definitions:
    """`where` beside claims, in which a letter of f or of the model may stand alone on one side of an equation."""
    listed = list(f) if isinstance(f, list | tuple | np.ndarray) else [f]
    texts = [entry.f if (entry := statistics.find(item)) and not entry.g else item for item in listed]
    formulas = [text for text in texts if isinstance(text, str | sp.Expr)]
    model = read_model(usual_model(listed, definitions) if model is None else model)
    if isinstance(model, Matrices) or wants_letters(listed, model, definitions):
        formulas = [sp.Add(*read_request(f, model, definitions=definitions).parameters)]
    return with_equations(definitions, model.free_symbols, USUAL_NAMES, formulas, assume)


def _written(entry: statistics.Statistic, model: Model) -> sp.Expr:
    """A named statistic as a formula, in the model's own ratios."""
    ratios = {sp.Symbol(name): value for name, value in model.ratios.items()}
    if not entry.g:
        return to_function(str(entry.f)).xreplace(ratios)
    averages, g = Definitions({f"b{k}": f for k, f in enumerate(entry.f, 1)}), to_formula(entry.g, "g")
    c = sp.Symbol("c")
    has_ratio = "c" in model.ratios or (c in model.free_symbols and not isinstance(model.whole, TwoSamples))
    if (entry.unbiased or g.has(c)) and not has_ratio:
        raise InputError(
            f"{entry.name} is a statistic of one sample, built on its ratio p/n. To compare two samples use schott "
            "or two_sample_lrt; otherwise give it one sample, or the Wishart model"
        )
    if entry.unbiased:
        # In the limit each estimator is a free cumulant of the sample's moments.
        field = Field()
        moments = [field(sp.Symbol(f"b{k}") * c) for k in range(1, len(entry.f) + 1)]
        g = g.xreplace({sp.Symbol(f"a{k}"): (free_cumulant(moments[:k]) / c).expression() for k in range(1, 5)})
    return to_function(g, Expander(averages, (), lambda symbol: symbol, closed=False)).xreplace(ratios)


def _read_function(f: Functions, model: Model, definitions: Definitions, defined: dict[str, sp.Expr]) -> Scaled:
    """One statistic. In a definition y is the ratio, as in a claim; but a letter in f itself is a parameter."""
    own: set[str] = {identity(symbol.name) for symbol in model.free_symbols}

    def meaning(symbol: sp.Symbol) -> sp.Expr:
        name = identity(symbol.name)
        return symbol if name in own else model.ratios.get(RATIO_NAMES.get(name, ""), symbol)

    expander = Expander(definitions, model.free_symbols, meaning, closed=False)
    expander.scope = replace(expander.scope, matrix=_MATRIX_LETTERS.get(type(model.whole), "S"))
    written = to_formula(f, "f", expander.scope)
    own |= {identity(symbol.name) for symbol in written.free_symbols}
    found = to_statistic(f, expander, Sizes(model.ratios, model.free_symbols))
    defined |= expander.used
    return found._replace(g=found.g.xreplace(respelling(found.g.free_symbols, model.free_symbols)))


def _read_assumption(
    assume: Condition, parameters: list[sp.Symbol], model: Model, definitions: Definitions
) -> sp.Basic:
    """The assumption as a condition. Unless they are parameters, p and n stand for their ratio: p < n is c < 1."""
    size = sp.Dummy("p", positive=True)
    sizes = {name: size / model.ratios[ratio] for name, ratio in SAMPLE_SIZES.items() if ratio in model.ratios}
    usual = {name: model.ratios[ratio] for name, ratio in RATIO_NAMES.items() if ratio in model.ratios}
    if sizes and not any(identity(symbol.name) in ("p", *SAMPLE_SIZES) for symbol in parameters):
        usual |= sizes | {"p": size}
    if (matrices := matrices_in(model)) is not None:
        usual |= {identity(name): size * share for name, share in matrices.setting.sizes.items()}

    def meaning(symbol: sp.Symbol) -> sp.Expr:
        found = symbol if symbol in parameters else usual.get(identity(symbol.name))
        if found is None:
            raise stray_in_assumption(symbol, model)
        return found

    def in_ratios(relation: sp.Rel) -> sp.Basic:
        gap = sp.cancel((relation.lhs - relation.rhs) / size)
        if gap.has(size):
            raise InputError("p and n both grow, so assume can only compare them, as in p < n or p/n < 1/2")
        top, bottom = gap.as_numer_denom()
        # The ratios are positive.
        is_positive = bottom.xreplace({r: size for r in model.ratios.values() if r.is_Symbol}).is_positive
        return relation.func(top if is_positive else gap, 0)

    expander = Expander(definitions, parameters, meaning, closed=True)
    condition = expander(to_condition(assume, expander.scope))
    return condition.xreplace({part: in_ratios(part) for part in condition.atoms(sp.Rel) if part.has(size)})


def stray_in_assumption(symbol: sp.Symbol, model: Model) -> InputError:
    if any(spectrum.values(IDENTITY, [sp.Symbol(identity(symbol.name))]) for spectrum in generic_spectra(model)):
        return InputError(
            f"{symbol} is a moment of a generic spectrum, whose formulas hold for every spectrum. Leave it out of "
            "assume; check alone takes a number for the first moment, as in 'h1 = 1'"
        )
    return InputError(f"assume mentions {symbol}, which is in neither f nor the model")


def read_model(model: Model | None) -> Model:
    return Wishart() if model is None else checked_model(model)


def check_names(given: Collection[sp.Symbol], parameters: Collection[sp.Symbol]) -> None:
    """Raise unless the names are exactly the parameters'."""
    names, known = [symbol.name for symbol in parameters], {symbol.name for symbol in given}
    if unknown := sorted(known - set(names)):
        raise InputError(f"there is no parameter {unknown[0]!r}; the parameters are: {', '.join(names) or 'none'}")
    if missing := [name for name in names if name not in known]:
        example = f"{missing[0]}=1/2"
        raise InputError(f"a value is needed for {', '.join(missing)}; give it as in {example} (--at {example})")


def read_values(
    values: At, parameters: Collection[sp.Symbol], complex_ones: Collection[sp.Symbol] = ()
) -> dict[sp.Symbol, sp.Expr]:
    assignment = to_assignment(values, parameters)
    check_names(assignment, parameters)
    for symbol, value in assignment.items():
        if symbol not in complex_ones and (value.has(sp.I) or value.is_real is False):
            raise DomainError(f"{symbol} must be real, not {value}")
    return assignment


def model_values(values: At, parameters: Collection[sp.Symbol], model: Model) -> dict[sp.Symbol, sp.Expr]:
    """As `read_values`, but named matrices take arrays too, and values for what the statistic does not use."""
    if (matrices := matrices_in(model)) is None:
        return read_values(values, parameters)
    arrays, rest = matrices.split_values(values, parameters)
    for letter in matrices.setting.generic:
        if sp.Symbol(name := letter.name) not in arrays:
            raise InputError(f"a value is needed for {name}; give an array, or eigenvalues as in {name}=[1,4]")
    return read_values(rest, [symbol for symbol in parameters if symbol not in arrays]) | arrays


def as_keywords(values: At) -> dict[str, Formula]:
    """The values as **values takes them. A parameter named digits is passed in another spelling."""
    return {"digits_" if str(name) == "digits" else str(name): value for name, value in values.items()}


def checked_numeric_digits(digits: int | None, model: Model) -> int | None:
    """The digits asked of the numeric side, or None for float64."""
    if digits is None:
        return None
    digits = limits.checked_digits(digits, limits.INTEGRATION_DIGITS)
    if any(digits > spectrum.known_digits for spectrum in model.spectra()):
        raise NoAnswerError(
            f"the eigenvalues of a matrix larger than {limits.EXACT_MATRIX} are found in float64 only; ask for at "
            "most 12 digits or for float64 (--float64), or pass a list of eigenvalues to have them taken as exact"
        )
    return digits
