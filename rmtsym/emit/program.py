"""Formulas ready to be printed in any language, with their measured accuracy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.emit.arrays import Points
from rmtsym.emit.library import loaded
from rmtsym.emit.lowering import Lowering
from rmtsym.emit.operations import Node
from rmtsym.emit.portable.arithmetic import FLOOR, TOLERANCE, ball_value
from rmtsym.emit.portable.driver import ball_fields, ball_inside
from rmtsym.emit.statements import Statements
from rmtsym.emit.translator import Translator
from rmtsym.emit.trials import TRIAL_POINTS, Trials, is_inside, menus_of, trials_over
from rmtsym.emit.ways import Ways
from rmtsym.errors import NoAnswerError
from rmtsym.evaluation.repeated import evaluate_again
from rmtsym.exact.fixed_points import FixedPoint, Invertible, parts_within
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.signs import Region

# How many points are searched for one of a narrow domain; and how many if each needs a solver.
_SEARCHED, _SEARCHED_BY_SOLVER = 400_000, 3000
# The characters of code past which it is tried at fewer points.
_LONG = 200_000
WAY_OUT = "Use lambdify or evaluate, or export only the other fields if there are any (--fields)"


@dataclass(frozen=True)
class Case:
    """Arguments with the exact outputs there, the relative error that the program makes in each, and its bound.

    Where the program gives NaN, the exact output and the error are NaN too.
    """

    arguments: list[float]
    expected: list[float]
    errors: list[float]
    bounds: list[float]
    ordinary: bool


class Program:
    """The exported code before a language is chosen. `functions` are the texts of its own functions, in Python."""

    def __init__(
        self, formulas: Mapping[str, Sequence[sp.Expr]], domain: sp.Basic, parameters: Sequence[sp.Symbol]
    ) -> None:
        """Each formula is given as its summands."""
        self.formulas = {label: sp.Add(*summands) for label, summands in formulas.items()}
        self.parameters = list(parameters)
        has_equations = bool(parts_within([*self.formulas.values(), domain], FixedPoint, Invertible))
        # What no language has is refused before any work is spent. With equations, this would be most of the work.
        lower, translate = Lowering(()), Translator()
        for formula in parts_within(self.formulas.values(), FixedPoint) if has_equations else self.formulas.values():
            lower(translate(formula))
        lower(translate(domain))
        self.region = Region(domain)
        # Roots and sums take a loop at each point, here and in the code.
        self.is_slow = has_equations or bool(parts_within(self.formulas.values(), PhysicalRoot, sp.Sum, sp.hyper))
        ways = Ways(self.region, _trials_found(self.region, parameters, TRIAL_POINTS // (4 if has_equations else 1)))
        lower = Lowering([symbol.name for symbol in parameters if self.region.is_whole(symbol)])
        # The solver cannot show that a point is outside, so its conditions go with the fields, which share its work.
        solved = [part for part in sp.And.make_args(domain) if parts_within([part], FixedPoint, Invertible)]
        inside = lower(ways.of_domain(sp.And(*(set(sp.And.make_args(domain)) - set(solved))))).re
        fields = [lower.real(ways.of_sum(summands)) for summands in formulas.values()]
        if solved:
            fields = [Node("only_if", lower(ways.of_domain(sp.And(*solved))).re, field) for field in fields]
        statements = Statements([symbol.name for symbol in parameters], inside, fields)
        self.functions, self.longest_list = statements.functions, statements.longest
        self.has_solver = any("ball_fixed_point(" in text for text in self.functions)

    @cached_property
    def cases(self) -> list[Case]:
        """The code's results at trial points other than those that its forms were chosen at."""
        share = 8 if sum(map(len, self.functions)) > _LONG else 3 if self.is_slow else 1
        trials = _trials_found(self.region, self.parameters, TRIAL_POINTS // share, seed=1)
        trials = trials.chosen([all(abs(value) <= self._reach for value in at.values()) for at in trials.points])
        rows = [[float(point[symbol]) for point in trials.points] for symbol in self.parameters]
        points, functions = np.reshape(rows, (len(rows), len(trials.points))), loaded(self.functions)
        with np.errstate(all="ignore"):
            balls = ball_fields(functions["ball_formulas"], len(self.formulas), points)
            values = np.where(ball_inside(functions["ball_domain"], points) == 1, ball_value(balls), np.nan)
        cases = []
        for index, point in enumerate(trials.points):
            found = values[:, index]
            try:
                exact = self._exactly(point, ~np.isnan(found))
            except NoAnswerError:
                continue
            scale = np.where(exact == 0, 1, np.maximum(abs(exact), FLOOR / TOLERANCE))
            errors, bounds = abs(found - exact) / scale, balls.radius[:, index] / scale
            arguments, is_ordinary = points[:, index].tolist(), index < trials.ordinary
            cases.append(Case(arguments, exact.tolist(), errors.tolist(), bounds.tolist(), is_ordinary))
        return cases

    def _exactly(self, point: Mapping[sp.Symbol, sp.Expr], wanted: np.ndarray) -> np.ndarray:
        exact = np.full(len(wanted), np.nan)
        formulas = [formula for formula, is_wanted in zip(self.formulas.values(), wanted, strict=True) if is_wanted]
        exact[wanted] = [float(value.real) for value in evaluate_again(formulas, point, 18)]
        return exact

    @cached_property
    def _reach(self) -> float:
        """The largest parameter to try. A large exponent, or argument of a sum, takes too long to evaluate exactly."""
        whole = sp.Tuple(*self.formulas.values())
        if whole.has(sp.hyper):
            return 10
        return 100 if whole.has(sp.Sum) or any(node.exp.free_symbols for node in whole.atoms(sp.Pow)) else np.inf

    def require_working(self) -> None:
        """Raise unless the code gives each field somewhere, and never a wrong number."""
        if not self.cases:
            raise NoAnswerError(
                "no point of the domain was found to try the code at. Give numbers for some parameters, or use lambdify"
            )
        for index, label in enumerate(self.formulas):
            errors = np.array([case.errors[index] for case in self.cases])
            if np.isnan(errors).all():
                raise NoAnswerError(f"floating point keeps too few digits of {label} at every point tried. {WAY_OUT}")
            if (errors > TOLERANCE).any():
                raise NoAnswerError(f"the code for {label} misses its error bound at a point tried. {WAY_OUT}")

    def accuracy(self) -> list[str]:
        reach = max((abs(value) for case in self.cases for value in case.arguments), default=0)
        ordinary = np.array([case.ordinary for case in self.cases])
        lines = [
            f"The code bounds its own rounding error. Each value is right to a relative {TOLERANCE:g}, or is NaN.",
            f"Worst relative error, measured at {len(self.cases)} points of the domain (in brackets, at those away",
            f"from its ends; the others come within 1e-12 of them and reach {reach:.3g}):",
        ]
        for index, label in enumerate(self.formulas):
            errors = np.array([case.errors[index] for case in self.cases])
            worst, usual = (np.fmax.reduce(part, initial=0) for part in (errors, errors[ordinary]))
            lost = np.isnan(errors)
            lines.append(f"  {label}: {worst:.1e} ({usual:.1e}); NaN at {lost.sum()} ({lost[ordinary].sum()})")
        return lines


def _trials_found(region: Region, parameters: Sequence[sp.Symbol], count: int, seed: int = 0) -> Trials:
    """The points of `trials_over`. If it finds none in a narrow domain, that is searched at random, in floats."""
    trials, condition = trials_over(region, parameters, count, seed), region.condition
    if trials.points or condition.has(PhysicalRoot):
        return trials
    rng, arrays = np.random.default_rng(seed), {}
    size = _SEARCHED_BY_SOLVER if parts_within([condition], FixedPoint, Invertible) else _SEARCHED
    scale = 10 ** rng.uniform(-3, 4, size)
    for symbol in parameters:
        ways = [rng.uniform(-1, 1, size) * scale, rng.choice([*menus_of(symbol, region)[0], 1.0], size)]
        values = np.choose(rng.random(size) < 0.3, ways)
        arrays[symbol] = np.round(values) if region.is_whole(symbol) else values
    with np.errstate(all="ignore"):
        places = np.flatnonzero(Points(arrays, size).truth(condition, exactly=False))[: count // 4]
    points = [{symbol: sp.Rational(arrays[symbol][place]) for symbol in parameters} for place in places]
    points = [point for point in points if is_inside(condition, point)]
    return Trials(points, len(points))
