"""Compare a claim with the right formula over a whole domain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import mpmath
import sympy as sp

from rmtsym.checking.crosscheck.comparison import agreeing_digits, branches
from rmtsym.checking.crosscheck.sampling import ParameterSpace, spread_over
from rmtsym.checking.proofs.breaks import CASES, JUMPS, STEPS, Breaks, deciding, nodes_of, turning
from rmtsym.checking.proofs.cells import Cell, Cells, Point, with_solutions_chosen
from rmtsym.checking.proofs.lines import along_lines
from rmtsym.checking.proofs.proof import Proof, is_formally_zero, with_logarithms
from rmtsym.checking.proofs.unknowns import PositiveSolution
from rmtsym.emit.trials import trials_over
from rmtsym.errors import NoAnswerError, TooLargeError
from rmtsym.evaluation.values import Measure, evaluate, holds, is_finite_at
from rmtsym.exact.fixed_points import FixedPoint, parts_within
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.exact.solutions import LongSolution, Solution
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.symbolic.pencils.fixed_traces import FixedTrace
from rmtsym.symbolic.tidying.lengths import substituted

_POINTS, _LINES, _MOST_STEPS = 20, 3, 40


def is_implicit(*formulas: sp.Basic) -> bool:
    """Whether they have the solution of equations that are not eliminated, or a trace that is not written out."""
    return bool(parts_within(formulas, FixedPoint, PositiveSolution, FixedTrace))


class Outcome(NamedTuple):
    """The comparison at one point. `digits` is None where a formula reads 0/0; `claimed` also if not real."""

    digits: int | None
    point: Point
    claimed: mpmath.mpf | mpmath.mpc | None
    true: mpmath.mpf | mpmath.mpc


class Comparison:
    """A claim against the right formula, with which it must agree to `digits`.

    After `verdict`, `outcomes` has what was found at each point.
    `search` says how closely the domain was looked at: in all its "cells", along "lines", or only at "points".
    """

    def __init__(
        self, claim: sp.Expr, right: sp.Expr, space: ParameterSpace, digits: int, at_points: bool = False
    ) -> None:
        self.claim, self.right, self.space, self.digits = claim, right, space, digits
        self.outcomes: list[Outcome] = []
        self.is_implicit, self._may_prove = is_implicit(claim, right) or _has_generic_matrices(space), not at_points
        self.search = "points" if at_points or claim.has(LongSolution) or self.is_implicit else "cells"
        self._breaks = Breaks()
        self._of_right = set(nodes_of(right))
        self._claims_own: list[sp.Basic] = []
        self._levels: dict[sp.Basic, range] = {}
        self._doubt: str | None = None

    def passes(self, outcome: Outcome) -> bool:
        return outcome.digits is None or outcome.digits >= self.digits

    @property
    def worst(self) -> Outcome:
        return min((o for o in self.outcomes if o.digits is not None), key=lambda outcome: outcome.digits or 0)

    def passes_at_first_sight(self) -> bool:
        """Whether the claim agrees at a few points in every regime of the model."""
        samples = spread_over(self.space, branches([self.claim, self.right]), least=_POINTS)
        self.outcomes = [self.at(sample.point) for sample in samples]
        if all(map(self.passes, self.outcomes)):
            self._require_solutions()
        if 2 * sum(outcome.digits is not None for outcome in self.outcomes) <= len(self.outcomes):
            raise NoAnswerError("the claim has no finite value at most points of the domain")
        return all(map(self.passes, self.outcomes))

    def _require_solutions(self) -> None:
        """A claim says nothing where its equations lack the solution that is meant, unless that is a single place."""
        for node in parts_within([self.claim], PositiveSolution)[:1]:
            for point in (outcome.point for outcome in self.outcomes if outcome.digits is None):
                near = {
                    s: v * (1 + sp.Rational(k, 997)) if v.is_Rational else v
                    for k, (s, v) in enumerate(point.items(), 1)
                }
                if not is_finite_at(node, point) and not is_finite_at(node, near):
                    which = "that meets its conditions" if node.claimed.signed else "that is positive"
                    place = ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
                    raise NoAnswerError(
                        f"{f'at {place} ' if place else ''}no solution of the equations in where was found {which}. "
                        f"Narrow the domain with assume, or say which is meant, as in {node} < 0"
                    )

    def verdict(self) -> str:
        """Either "proved", "agrees" or "wrong". Raises `NoAnswerError` if part of the domain could not be compared."""
        if not self.passes_at_first_sight():
            return "wrong"
        if self.search == "points":
            return self._at_points()
        self.claim = with_solutions_chosen(self.claim, self.space.domain)
        self._claims_own = [node for node in nodes_of(with_logarithms(self.claim)) if node not in self._of_right]
        through = [outcome.point for outcome in self.outcomes[:_LINES]]
        difference = with_logarithms(self.claim) - self.right
        is_formal = is_formally_zero(difference)
        # All that could still be amiss is a divisor that is 0 on a whole cell.
        if is_formal and not any(deciding(node) for node in self._claims_own if not node.has(sp.Dummy)):
            return "proved"
        self._levels = {node: self._steps_near(node) for node in self._claims_own if node.func in STEPS}
        try:
            cells = self._cells(self._claims_own, self._of_right, nodes_of(self.space.domain))
            sample = cells.sample()
        except TooLargeError:
            self.search = "lines"
        else:
            if not self._pass(sample):
                return self._with_simpler_counterexample(cells)
            if not self._doubt and (is_formal or self._is_proved(difference, cells, sample)):
                return "proved"
        if not self._pass(self._elsewhere(through)):
            return "wrong"
        if self._doubt:
            raise NoAnswerError(self._doubt)
        return "proved" if is_formal else "agrees"

    def _at_points(self) -> str:
        """The verdict without cells. The claim's own break points are sought along lines, but not its solutions'."""
        inner = set(nodes_of(*self.claim.atoms(Solution)))
        own = [node for node in nodes_of(self.claim) if node not in self._of_right and node not in inner]
        is_exact = self._may_prove and not self.claim.has(Solution, LongSolution, PositiveSolution)
        if is_exact and not any(map(deciding, own)) and is_formally_zero(self.claim - self.right):
            return "proved"
        plain = [node for node in own if not node.has(Solution, LongSolution, PhysicalRoot) and not is_implicit(node)]
        for node in (node for node in own if node.func in CASES and parts_within([node], FixedTrace)):
            self._doubt = f"{node} may change its case with the fixed matrices; write the case that is meant"
        polynomials, others = self._located([q for node in plain for q in (*deciding(node), *turning(node))])
        others += [quantity for node in own if node.func in CASES and node not in plain for quantity in deciding(node)]
        through = [outcome.point for outcome in self.outcomes[:_LINES]]
        if (polynomials or others) and not self._pass(self._along_lines(through, polynomials, others)):
            return "wrong"
        if self._doubt:
            raise NoAnswerError(self._doubt)
        return "agrees"

    def at(self, point: Point) -> Outcome:
        try:
            (true,) = evaluate([self.right], point, self.digits + 12)
        except NoAnswerError:
            # Where the right formula reads 0/0, a claim without jumps is settled by the points around.
            if self.claim.has(*JUMPS) or is_finite_at(self.right, point):
                raise
            return Outcome(None, point, None, mpmath.nan)
        if not is_finite_at(self.claim, point):
            return Outcome(None, point, None, true)
        (claimed,) = evaluate([self.claim], point, self.digits + 12)
        digits = agreeing_digits(claimed, true, self.digits + 10)
        return Outcome(digits, point, None if claimed.imag and not true.imag else claimed, true)

    def _pass(self, cells: Iterable[Cell]) -> bool:
        """Whether none fails. An open cell that cannot be compared leaves a doubt; a border may read 0/0."""
        for point, is_open in cells:
            numbers = {symbol: value for symbol, value in point.items() if not isinstance(value, Measure)}
            place = ", ".join(f"{symbol.name} = {float(sp.re(value)):.6g}" for symbol, value in numbers.items())
            try:
                if not holds(self.space.domain, point):
                    continue
                self.outcomes.append(outcome := self.at(point))
                if not self.passes(outcome):
                    return False
                if outcome.digits is None:
                    raise NoAnswerError("the claim or the formula has no finite value")
                if not all(self._is_among_steps(node, point) for node in self._levels):
                    raise NoAnswerError("the claim has more steps than can be checked; narrow the domain with assume")
            except NoAnswerError as error:
                self._doubt = self._doubt or (f"around {place} {error}" if is_open else None)
        return True

    def _steps_near(self, node: sp.Basic) -> range:
        values = [value for outcome in self.outcomes for value in self._whole_value(node, outcome.point)] or [0]
        return range(min(values) - 2, min(max(values), min(values) + _MOST_STEPS) + 3)

    def _is_among_steps(self, node: sp.Basic, point: Point) -> bool:
        return all(value in self._levels[node][1:-1] for value in self._whole_value(node, point))

    def _whole_value(self, node: sp.Basic, point: Point) -> list[int]:
        is_bounded = node.free_symbols and not any(map(Region(self.space.domain).is_whole, node.free_symbols))
        return [int(evaluate([node], point, 20)[0].real)] if is_bounded and is_finite_at(node, point) else []

    def _cells(self, *groups: Iterable[sp.Basic]) -> Cells:
        space = self.space
        if any(symbol.is_Dummy or Region(space.domain).is_whole(symbol) for symbol in space.parameters):
            raise TooLargeError
        polynomials = self._breaks.polynomials([node for group in groups for node in group], self._levels)
        return Cells(self._breaks, polynomials, space.domain, space.parameters)

    def _with_simpler_counterexample(self, cells: Cells) -> str:
        found = self.outcomes.pop()
        with suppress(TooLargeError):
            if not self._pass(cells.sample(simple=True)):
                return "wrong"
        self.outcomes.append(found)
        return "wrong"

    def _is_proved(self, difference: sp.Expr, cells: Cells, sample: list[Cell]) -> bool:
        """Whether algebra proves the difference 0 on each open cell, and at each jump. Continuity gives the rest."""
        parts, breaks = sp.And.make_args(self.space.domain), self._breaks
        # A condition that the cells do not follow is left out, so that the proof is for a larger domain.
        domain = sp.And(*(p for p in parts if _is_explicit(p) and all(map(breaks.is_located, nodes_of(p)))))
        jumps = cells.cutting(
            breaks.polynomials([node for node in self._claims_own if node.func in JUMPS], self._levels)
        )
        if domain.has(sp.Eq) or any(
            len(self.space.parameters) > 1 or jump.degree(*jump.generators()) > 1 for jump in jumps
        ):
            return False
        inside = [cell for cell in sample if holds(domain, cell.point)]
        proof = Proof(difference, breaks.is_located)
        if not inside or not all(proof.holds_around(point) for point, is_open in inside if is_open):
            return False
        borders = (point for point, is_open in inside if not is_open and jumps and is_finite_at(difference, point))
        at_borders = (substituted(difference, point) for point in borders if not difference.has(Solution))
        return all(Proof(value, breaks.is_located).holds_around({}) for value in at_borders)

    def _elsewhere(self, through: list[Point]) -> Iterator[Cell]:
        """Further points: along lines, in the cells of each of the claim's own nodes, and near the domain's ends."""
        breaks, domain = self._breaks, self.space.domain
        polynomials: list[RationalFunction] = []
        searched = [
            quantity for node in self._claims_own for quantity in (*deciding(node, self._levels), *turning(node))
        ]
        searched += [
            q
            for node in (*self._of_right, *nodes_of(domain))
            if node.func in CASES or node.is_Relational
            for q in deciding(node)
        ]
        # The other break points of the right formula are searched for only if they are algebraic.
        for quantity in (q for node in self._of_right for q in deciding(node)):
            with suppress(TooLargeError):
                polynomials += breaks.zeros(quantity)[0]
        exact, others = self._located(searched)
        yield from self._along_lines(through, polynomials + exact, others)
        for node in self._claims_own if self.search == "lines" else ():
            with suppress(TooLargeError):
                yield from (
                    self._cells([node] if node.func in CASES or node.is_Pow else []).sample() if deciding(node) else ()
                )
        yield from (Cell(point, False) for point in _corners(self.space, sp.Tuple(self.claim, self.right)))

    def _located(self, quantities: Iterable[sp.Expr]) -> tuple[list[RationalFunction], list[sp.Expr]]:
        """The polynomials that have the quantities' zeros, and the factors whose zeros must be searched for."""
        polynomials, others = list[RationalFunction](), list[sp.Expr]()
        for quantity in dict.fromkeys(quantities):
            try:
                exact, inexact = self._breaks.zeros(quantity)
            except TooLargeError:
                exact, inexact = [], [quantity]
            polynomials, others = polynomials + exact, others + inexact
        return polynomials, others

    def _along_lines(
        self, through: list[Point], polynomials: list[RationalFunction], others: list[sp.Expr]
    ) -> Iterator[Cell]:
        quick = [other for other in dict.fromkeys(others) if not _is_slow(other)]
        try:
            yield from along_lines(through, Region(self.space.domain), polynomials, quick)
        except TooLargeError:
            self._doubt = self._doubt or "the claim has too many break points to look between them all"


def _has_generic_matrices(space: ParameterSpace) -> bool:
    model = expression.matrices if (expression := expression_in(space.model)) else space.model
    return isinstance(model, Matrices) and bool(model.setting.generic)


def _is_slow(quantity: sp.Expr) -> bool:
    """Whether it has a sum, an integral or a curve's root. The Lambda of a solution's tests is quick."""
    tests = {node.args[2][1] for node in quantity.atoms(Solution)}
    return quantity.has(sp.Sum, sp.Integral) or not quantity.atoms(sp.Lambda) <= tests


def _is_explicit(condition: sp.Basic) -> bool:
    return condition.is_Relational or (condition.func in (sp.And, sp.Or) and all(map(_is_explicit, condition.args)))


def _corners(space: ParameterSpace, formulas: sp.Tuple) -> list[Point]:
    """Points next to the ends of the domain, and far out. Only if that is quick."""
    quick = (sp.log, sp.atan, sp.Abs, sp.sign, sp.Piecewise)
    slow = formulas.has(sp.Sum, sp.Integral, sp.Dummy) or any(node.exp.free_symbols for node in formulas.atoms(sp.Pow))
    if slow or any(node.func not in quick for node in sp.Tuple(formulas, space.domain).atoms(sp.Function)):
        return []
    return near_ends(Region(space.domain), space.parameters)


def near_ends(region: Region, parameters: list[sp.Symbol]) -> list[Point]:
    """Points within 10⁻¹² of the region's ends and far out, as short decimals."""
    trials = trials_over(region, parameters, 2 * _POINTS)
    return [{s: sp.Rational(repr(float(v))) for s, v in point.items()} for point in trials.points[trials.ordinary :]]
