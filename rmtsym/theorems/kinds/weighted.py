"""The sum of independent statistics with one dimension p, as tests of several samples need."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from string import ascii_lowercase

import mpmath
import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.page import Page
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.formulas.names import identity
from rmtsym.hints import Number
from rmtsym.matrix_expressions import Statistic, is_random
from rmtsym.models.base import Arguments, Model, Requirement
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.quantities import MATRICES, Key
from rmtsym.models.steps import Chain
from rmtsym.numeric.quadrature import Estimate
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.fields import require_finite
from rmtsym.theorems.kinds.linear import OfExpression, limit_theorem
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.rational_traces import RationalTrace
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.named_form import Lettered
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.question import Change, Question
from rmtsym.theorems.results import Entries
from rmtsym.walk import parts_of

# The order of the cumulant that a field is part of, which is the power of a weight in it. It is 1 for the others.
_ORDERS = {"third_cumulant": 3} | dict.fromkeys(MATRICES, 2)


class Several(Model):
    """Independent matrices, side by side."""

    def __init__(self, **models: Model) -> None:
        self.models = models
        fields = {model.field for model in models.values()}
        self._finish(fields.pop() if len(fields) == 1 else "real", *models.values())
        self._has_one_field = not fields

    @property
    def kappa(self) -> int | sp.Rational:
        if not self._has_one_field:
            raise InputError("the matrices of this sum have different fields, so kappa has no one value; write it out")
        return super().kappa

    @property
    def steps(self) -> Chain:
        raise UnsupportedError("a sum of statistics has several matrices; ask this of each of its `parts`")

    def arguments(self) -> Arguments:
        return dict(self.models)

    def requirements(self) -> Iterator[Requirement]:
        return (requirement for model in self.operands() for requirement in model.requirements())


@dataclass(frozen=True, repr=False, eq=False)
class WeightedSum(Theorem):
    """The theorem of Σ weight·T over the `weights` and `parts`. Each part is about a matrix of its own."""

    weights: tuple[sp.Expr, ...]
    parts: tuple[Theorem, ...]

    @staticmethod
    def of(given: Sequence[tuple[sp.Expr, Theorem]]) -> WeightedSum:
        """The weights are in the engine's symbols. A sum among the theorems is taken apart."""
        pairs = [
            (weight.xreplace(theorem.question.symbols) * inner, part)
            for weight, theorem in given
            for inner, part in theorem.weighted_parts()
        ]
        weights, parts = tuple(weight for weight, _ in pairs), tuple(part for _, part in pairs)
        _require_addable(parts)
        for part in parts:
            require_finite(part.entries, part.is_joint)
        if len({(part.is_joint, len(part.entries)) for part in parts}) > 1:
            raise InputError("joint laws add only if they are of as many statistics; list the same number of f in each")
        if any(f.has(sp.I, sp.Dummy) for part in parts for f in part.question.functions):
            raise UnsupportedError("only real statistics are added and scaled; put the factor into f")
        question = Question(
            Several(**{ascii_lowercase[k % 26] * (1 + k // 26): part.model for k, part in enumerate(parts)}),
            joint=parts[0].is_joint,
            assume=sp.And(*(part.question.assume for part in parts)),
            symbols={plain: own for part in parts for plain, own in part.question.symbols.items()},
        )
        if (domain := sp.And(*(part.domain for part in parts))) == sp.false:
            raise DomainError("no parameters suit all the statistics; give those of each its own letters")
        return WeightedSum(question, _weighted(weights, [part.entries for part in parts]), domain, weights, parts)

    @property
    def f(self) -> tuple[sp.Expr, ...]:
        return tuple(part.f for part in self.parts)

    def weighted_parts(self) -> tuple[tuple[sp.Expr, Theorem], ...]:
        return tuple(zip(self.weights, self.parts, strict=True))

    def plain_sums(self) -> tuple[Theorem, ...]:
        return tuple(sums for part in self.parts for sums in part.plain_sums())

    @cached_property
    def lettered(self) -> Lettered:
        """The letters of each part get the name of its matrix as a subscript."""
        roots, written = list[Root](), []
        for name, part in zip(self.model.arguments(), self.parts, strict=True):
            letters = {root.symbol: sp.Symbol(f"{root.symbol}_{name}") for root in part.lettered.roots}
            if {symbol.name for symbol in letters.values()} & {symbol.name for symbol in self.space.parameters}:
                return Lettered(self.entries)
            roots += [root.mapped(partial(_renamed, letters)) for root in part.lettered.roots]
            written.append({key: substituted(formula, letters) for key, formula in part.lettered.entries.items()})
        return Lettered(_weighted(self.weights, written), tuple(roots))

    def given_symbols(self) -> list[sp.Symbol]:
        in_weights = self.plain(sp.Tuple(*self.weights)).free_symbols
        return [*in_weights, *(symbol for part in self.parts for symbol in part.space.parameters)]

    def assumptions(self) -> list[str]:
        return list(dict.fromkeys(clause for part in self.parts for clause in part.assumptions()))

    def admits(self, point: Point) -> bool:
        return all(part.admits(point) for part in self.parts)

    def derived_anew(self, change: Change) -> WeightedSum:
        pairs = self.weighted_parts()
        return WeightedSum.of([(self.plain(w).xreplace(change.values), part.derived_anew(change)) for w, part in pairs])

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        pairs = zip(self.parts, model.operands(), strict=True)
        return self._added([part.numerically(point, matrix, digits + 8) for part, matrix in pairs], point, digits)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        each = zip(self._weights_at(point, 15), self.parts, model.operands(), strict=True)
        return np.sum([float(weight) * part.observed(point, matrix, batch) for weight, part, matrix in each], axis=0)

    def next_order(self) -> tuple[Entries[sp.Expr], sp.Basic]:
        entries, domains = zip(*(part.next_order() for part in self.parts), strict=True)
        return _weighted(self.weights, entries), sp.And(*domains)

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        pairs = zip(self.parts, model.operands(), strict=True)
        found = [part.next_order_numerically(point, matrix, digits + 8) for part, matrix in pairs]
        return self._added(found, point, digits)

    def series(self, order: int) -> Entries[sp.Expr]:
        return _weighted(self.weights, [part.series(order) for part in self.parts])

    def explanation(self) -> Page:
        page = Page.of(part.explanation() for part in self.parts)
        page.heading("The sum of the statistics")
        page.say("They are independent, so means add with their weights, and covariances with the squares of those.")
        page.extend(self.page())
        return page

    def subject(self) -> Page:
        page = Page()
        names = [sp.Symbol(f"T_{letter}") for letter in self.model.arguments()]
        page.equation("T", sp.Add(*(weight * name for weight, name in zip(self.weights, names, strict=True))))
        if self.parts[1:]:
            page.say("each is of an independent matrix of its own, even where one result stands twice")
        for name, part in zip(names, self.parts, strict=True):
            page.say("for ", name, ":")
            page.extend(part.subject())
        return page

    def _weights_at(self, point: Point, digits: int) -> list[Number]:
        return evaluate(list(map(self.plain, self.weights)), point, digits)

    def _added(self, found: Sequence[Entries[Estimate]], point: Point, digits: int) -> Entries[Estimate]:
        """The weighted sum of the parts' estimates. A value within its error of 0 is 0."""
        weights, added = self._weights_at(point, digits + 15), {}
        with mpmath.workdps(digits + 15):
            for key in found[0]:
                terms = [(w ** _ORDERS.get(key.name, 1), part[key]) for w, part in zip(weights, found, strict=True)]
                value = sum(factor * term.value for factor, term in terms)
                error = sum(abs(factor) * term.error for factor, term in terms)
                size = sum(abs(factor) * term.size for factor, term in terms)
                added[key] = Estimate(value if abs(value) > error else mpmath.mpf(0), 2 * error, size)
        return added


def combination(given: Sequence[tuple[sp.Expr, Theorem]]) -> Theorem:
    """The theorem of Σ weight·T. For one result of matrices by name, it is that of the statistic's multiple."""
    for weight, theorem in given:
        _require_number(weight, theorem)
    (weight, theorem), *others = given
    if others or not isinstance(theorem, PencilTheorem | OfExpression | RationalTrace):
        return WeightedSum.of(given)
    if weight == 0:
        raise InputError("0 times a statistic has no limit theorem; give another weight")
    if isinstance(theorem, RationalTrace):
        first, *rest = theorem.weights
        return RationalTrace.of(theorem.question, (weight * first, *rest), (weight, *theorem.factors))
    question = theorem.question._replace(functions=tuple(weight * f for f in theorem.question.functions))
    if isinstance(theorem, OfExpression):
        return limit_theorem(question)
    return PencilTheorem.of(question, theorem.scales and (*theorem.scales, f"That is then multiplied by {weight}."))


def _require_number(weight: sp.Expr, theorem: Theorem) -> None:
    """Refuse a weight with a letter that the theorem's matrices have for something else than a parameter."""
    if (matrices := matrices_in(theorem.model)) is None:
        return
    names, setting = matrices.names, matrices.setting
    taken = {"p", "x", *names.matrices, *names.definitions, *setting.sizes, *map(str, matrices.unused)}
    if clash := sorted(str(s) for s in weight.free_symbols if identity(s.name) in map(identity, taken)):
        raise InputError(f"{clash[0]} means something else for these matrices; write the factor in the statistic")


def _require_addable(parts: Sequence[Theorem]) -> None:
    """Of matrices by name, a sum takes only statistics of order p, with one p and no random matrix in common."""
    taken = set[str]()
    for part in parts:
        if (matrices := matrices_in(part.model)) is None and not isinstance(part, RationalTrace):
            continue
        expression = expression_in(part.model)
        # The letters of a named model are its own in each result, as the model itself is.
        letters = matrices.setting.letters if matrices and matrices.source is None else ()
        random = {letter.name for letter in letters if is_random(letter)}
        if shared := random & taken:
            cause = f"two of these statistics have the matrix {min(shared)}, so they are not independent"
        elif expression and expression.share != 1:
            rows, scale = expression.matrix.rows, expression.setting.scale
            cause = f"a sum has one p, and that of {expression.matrix} is {rows}, not the setting's scale {scale}"
        elif isinstance(part, PencilTheorem) and part.forms:
            cause = "a bilinear form is of another order in p than a sum over the eigenvalues"
        elif Key("covariance", 0, 0) not in part.entries:
            cause = "only the center of one of these statistics is known"
        elif (matrices and matrices.setting.generic) or _is_printed_in_matrices(part):
            cause = "a sum of results has no letters for fixed matrices, and one of these needs them"
        else:
            taken |= random
            continue
        raise UnsupportedError(f"{cause}. Write one statistic, with all its matrices in one Matrices")


def _is_printed_in_matrices(part: Theorem) -> bool:
    entries, roots = part.lettered
    return bool(parts_of([*entries.values(), *(formula for root in roots for formula in root.written_in())], Statistic))


def _renamed(letters: dict[sp.Symbol, sp.Symbol], formula: sp.Expr) -> sp.Expr:
    return substituted(formula, letters)


def _weighted(weights: Sequence[sp.Expr], parts: Sequence[Entries[sp.Expr]]) -> Entries[sp.Expr]:
    pairs = list(zip(weights, parts, strict=True))
    return {key: sp.Add(*(w ** _ORDERS.get(key.name, 1) * part[key] for w, part in pairs)) for key in parts[0]}
