"""Decide one claim against the formulas of one regime, and if it is wrong, find where it went wrong."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import sympy as sp

from rmtsym.checking.claims.fields import Powers, as_written, last_order, with_dimension
from rmtsym.checking.claims.findings import Finding
from rmtsym.checking.claims.letters import Letters
from rmtsym.checking.claims.readings import other_reading, other_solution
from rmtsym.checking.claims.slips import SOME_SIZE, Slips
from rmtsym.checking.claims.spectra import stand_ins
from rmtsym.checking.claims.variants import variants
from rmtsym.checking.crosscheck.comparison import agreeing_digits
from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point, named, spread_over
from rmtsym.checking.proofs.comparison import Comparison, Outcome
from rmtsym.display.notation import text_of
from rmtsym.errors import NoAnswerError, RmtsymError
from rmtsym.evaluation.values import Measure, evaluate, is_finite_at
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.exact.solutions import Solution
from rmtsym.formulas.names import P
from rmtsym.hints import Formula
from rmtsym.models.matrices.setting import Array, GivenValues
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import operations, substituted

_LARGE = sp.Integer(10) ** 12
_ALONG = {
    "lines": "The break points were located along lines through the domain",
    "points": "The equations are of too high a degree to locate the break points, so it was compared at points spread "
    "over the domain",
}


class Trial:
    """The claim `given`, read in `letters`, against `quantity`, which is a field or an expression in fields."""

    def __init__(self, letters: Letters, quantity: str, given: Formula, digits: int) -> None:
        self.letters, self.quantity, self.given, self.digits = letters, quantity, given, digits
        self.right = letters.right(quantity)
        self.written, self.claim = letters.read(given, self.right.free_symbols)

    @cached_property
    def space(self) -> ParameterSpace:
        """The theorem's domain and parameters, with the sizes and the moments that only the claim has."""
        space, example = self.letters.theorem.space, self.letters.example
        parameters = [symbol for symbol in space.parameters if symbol not in example]
        extra = sorted((self.right.free_symbols | self.claim.free_symbols) - set(parameters), key=str)
        moments = stand_ins(space.model)
        positive = (symbol > 0 for symbol in extra if symbol not in moments or not symbol.name.endswith("_log"))
        domain = sp.And(space.domain.xreplace(example), *positive)
        return ParameterSpace(space.functions, space.model.substituted(example), domain, [*parameters, *extra])

    def with_dimension(self) -> tuple[str, Trial] | None:
        """If the claim is for the quantity with p in it, such as the whole mean: that in words, and its trial."""
        letters = self.letters
        if not letters.has_dimension or not (whole := with_dimension(letters.theorem, self.quantity)):
            return None
        if not (self.claim.free_symbols & letters.sizes or letters.dimension.is_number):
            return None
        other = Trial(letters, whole[1], self.given, self.digits)
        point = spread_over(other.space, least=1)[0].point
        if self.holds_at(point):
            return None
        orders = [self._order(formula, point) for formula in (self.claim, other.right, self.right)]
        return (whole[0], other) if other.holds_at(point) or orders[0] == orders[1] != orders[2] else None

    def rescaled(self, powers: Powers) -> tuple[str, Trial] | None:
        """If the claim is about the statistic as written, and that is not T: that in words, and its trial."""
        letters = self.letters
        if not letters.has_dimension or not (written := as_written(letters.theorem, self.quantity, powers)):
            return None
        other = Trial(letters, written[1], self.given, self.digits)
        whole = with_dimension(letters.theorem, self.quantity)
        of_t = [self, *([Trial(letters, whole[1], self.given, self.digits)] if whole else [])]
        point = dict.fromkeys(letters.sizes, SOME_SIZE) | spread_over(other.space, least=1)[0].point
        if any(trial.holds_at(point) for trial in of_t):
            return None
        claimed, right, gap = (self._order(f, point) for f in (self.claim, other.right, self.claim - other.right))
        has_its_order = claimed == right and all(self._order(trial.right, point) != right for trial in of_t)
        is_its_limit = gap is not None and right is not None and gap < right
        is_meant = other.holds_at(point) or is_its_limit or (has_its_order and self.claim.free_symbols & letters.sizes)
        return (written[0], other) if is_meant else None

    def holds_at(self, point: Point) -> bool:
        if not is_finite_at(self.claim, point):
            return False
        claimed, true = evaluate([self.claim, self.right], point, 25)
        return agreeing_digits(claimed, true, 20) == 20

    def _order(self, formula: sp.Expr, point: Point) -> int | None:
        """The power of p that the formula grows as, in sixths."""
        points = [self._grown(point, factor) for factor in (_LARGE, _LARGE**2)]
        if not all(is_finite_at(formula, point) for point in points):
            return None
        near, far = (abs(evaluate([formula], point, 5)[0]) for point in points)
        return round(6 * math.log(far / near, int(_LARGE))) if near and far else None

    def _grown(self, point: Point, factor: sp.Expr) -> Point:
        return point | {size: point[size] * factor for size in self.letters.sizes if size in point}

    def finding(self, at_points: bool = False) -> Finding:
        """The verdict. With `at_points` no break points are looked for, and nothing is proved."""
        comparison = Comparison(self.claim, self.right, self.space, self.digits, at_points)
        try:
            if (verdict := comparison.verdict()) == "wrong":
                return self._wrong(comparison)
        except NoAnswerError as error:
            return Finding(self.quantity, self.written, "undecided", self.right, reason=str(error))
        if verdict == "proved":
            return Finding(self.quantity, self.written, verdict, self.right)
        reason = _ALONG.get(comparison.search) if self.space.parameters else None
        if reason and comparison.is_implicit:
            has_matrices = any(isinstance(value, GivenValues) for value in comparison.worst.point.values())
            reason = "It has no explicit form, so it was compared at points spread over the domain" + (
                ", each with its own small fixed matrices. That is no proof for all matrices" if has_matrices else ""
            )
        return Finding(self.quantity, self.written, verdict, self.right, comparison.worst.digits, reason=reason)

    def _wrong(self, comparison: Comparison) -> Finding:
        claim, right, space = comparison.claim, comparison.right, comparison.space
        digits, point, claimed, true = self._with_whole_size(comparison)
        # A slip is tried at the first points, so those where the claim fails come first.
        outcomes = sorted(comparison.outcomes, key=comparison.passes)
        slips = Slips(claim, right, [outcome.point for outcome in outcomes])
        self._require_more_than_a_limit(slips)
        if reading := other_reading(self.letters, self.given, self.claim, right, space, self.digits):
            raise NoAnswerError(reading)
        if reading := other_solution(claim, right, point, self.digits):
            raise NoAnswerError(reading)
        slip = slips.regime(list(map(comparison.passes, outcomes)), space.model.regimes())
        slip = slip or slips.special_matrices() or slips.likely(variants(self.letters, self.quantity, claim, right))
        chosen = {node: node.args[1][node.choice(point)] for node in claim.atoms(Solution)}
        difference = tidied(substituted(claim, chosen) - right, space.domain)
        place = named_point(point, self.letters.example)
        return Finding(self.quantity, self.written, "wrong", right, digits, place, claimed, true, difference, slip)

    def _with_whole_size(self, comparison: Comparison) -> Outcome:
        """The worst outcome; at sizes that a matrix can have, if the claim fails there too."""
        worst, sizes = comparison.worst, self.letters.sizes
        if sizes & set(self.letters.theorem.space.parameters) or P not in worst.point:
            return worst
        ratios = [ratio.xreplace(worst.point) for ratio in self.letters.ratios.values()]
        step = math.lcm(*(ratio.p for ratio in ratios if ratio.is_Rational and ratio > 0))
        with suppress(NoAnswerError):
            outcome = comparison.at(worst.point | {P: sp.Integer(step * math.ceil(100 / step))})
            return worst if comparison.passes(outcome) else outcome
        return worst

    def _require_more_than_a_limit(self, slips: Slips) -> None:
        """A claim with finite-size terms, which vanish against the right value as p grows, is not shown wrong."""
        letters, sizes = self.letters, self.letters.sizes
        last = last_order(self.quantity)
        if not (last or self.claim.free_symbols & sizes) or sizes & set(letters.theorem.space.parameters):
            return
        for point in slips.points[:4]:
            gap, order = self._order(self.claim - self.right, point), self._order(self.right, point)
            if gap is not None and gap >= min(order or 0, max(6 * last, 0)):
                return
        if last and any(self._order(self.claim - self.right, point) is not None for point in slips.points[:4]):
            raise NoAnswerError(
                f"it differs from {text_of(self.right)} only by terms that are small beside it as p grows; claim that "
                "formula, or the center, mean and variance of T"
            )
        reason = "p and n were read as p/n = c, but the claim depends on more than that ratio"
        ratio = letters.ratios.get("c", sp.S.Zero)
        if ratio.is_Symbol and slips.matches(self.right.xreplace({ratio: 1 / (1 / ratio - 1 / letters.dimension)})):
            raise NoAnswerError(f"{reason}. Give the model's ratio in those letters, as in --c 'p/(n - 1)'")
        if any(self._order(self.claim - self.right, point) is not None for point in slips.points[:4]):
            raise NoAnswerError(
                f"{reason}. It differs from the right formula by terms that vanish as p grows, on which a limit "
                "theorem is silent; leave those out"
            )


def named_point(point: Point, example: Point) -> dict[str, sp.Expr]:
    """A counterexample by name. It has the spectra that stood in for generic ones, but not their moments."""
    shown = {symbol: _with_entries(value) for symbol, value in example.items() if isinstance(value, Measure)}
    own = {symbol: _with_entries(value) for symbol, value in point.items() if symbol not in example}
    return named(own | shown)


def _with_entries(value: sp.Expr) -> sp.Expr:
    """An array as a matrix that prints them."""
    if isinstance(value, GivenValues) and isinstance(value.values, Array):
        return sp.ImmutableMatrix(value.values.entries).applyfunc(sp.Rational)
    return value


def tidied(difference: sp.Expr, domain: sp.Basic) -> sp.Expr:
    if operations(difference) > 300:
        return difference
    field = Field()
    try:
        return min(Tidier(field, Region(domain)).sum([field(difference)]), difference, key=operations)
    except RmtsymError:
        return difference
