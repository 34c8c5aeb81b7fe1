"""Formulas ready to be printed in any language, with their measured accuracy."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from rmtsym.emit.interpreter import Chooser
from rmtsym.emit.operations import ZERO, Node, Translator, in_order
from rmtsym.emit.stable import Form, Summands, stable_forms
from rmtsym.emit.trials import trials_over
from rmtsym.errors import InputError, NoAnswerError
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.signs import Region

TRIAL_POINTS = 200


@dataclass(frozen=True)
class Case:
    """Arguments with the exact outputs there, and the relative error that the program makes in each.

    `noise` is the error to expect of another language, whose functions round differently.
    """

    arguments: list[float]
    expected: list[float]
    errors: list[float]
    noise: list[float]
    ordinary: bool


class Program:
    """`outputs` maps each field's name to its forms. `header` is plain text for the top of the file."""

    def __init__(
        self,
        name: str,
        formulas: Mapping[str, sp.Expr],
        domain: sp.Basic,
        parameters: Sequence[sp.Symbol],
        summands: Summands,
    ) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,30}", name):
            raise InputError(f"the function's name must be a letter and up to 30 letters, digits or _, not {name!r}")
        self.name, self.formulas, self.parameters = name, formulas, list(parameters)
        translate = Translator()
        self.inside = translate(domain)
        self.region = Region(domain)
        trials = trials_over(self.region, parameters, TRIAL_POINTS)
        self.outputs = {
            label: stable_forms(summands.get(formula, [formula]), self.region, trials)
            or [Form(translate(formula), ZERO)]
            for label, formula in formulas.items()
        }
        # A field with several forms picks one by the sizes of their terms.
        self.fields = {
            label: Node("pick", *(node for form in forms for node in form)) if forms[1:] else forms[0].value
            for label, forms in self.outputs.items()
        }
        self.header: list[str] = []

    def nodes(self) -> list[Node]:
        return in_order([self.inside, *self.fields.values()])

    @cached_property
    def cases(self) -> list[Case]:
        """Measured at other points than those that the forms were chosen at."""
        trials = trials_over(self.region, self.parameters, TRIAL_POINTS, seed=1)
        arrays = {
            symbol.name: np.array([float(point[symbol]) for point in trials.points]) for symbol in self.parameters
        }
        chooser = Chooser(list(self.outputs.values()))
        with np.errstate(all="ignore"):
            found, *nudged = (
                [value for value, _ in chooser({name: _nudged(array, ulps) for name, array in arrays.items()})]
                for ulps in (0, -1, -2, -3)
            )
        # A stable form has no luck in its error. Any other shows what it may lose when the arguments move a little.
        runs = [
            [found[k], *(run[k] for run in nudged if forms[0].size is ZERO)]
            for k, forms in enumerate(self.outputs.values())
        ]
        cases = []
        for index, point in enumerate(trials.points):
            if any(abs(value) > self._reach for value in point.values()):
                continue
            try:
                exact = evaluate(list(self.formulas.values()), point, 18)
            except NoAnswerError:
                continue
            if all(not value or 1e-300 < abs(value) < 1e300 for value in exact):
                expected, arguments = list(map(float, exact)), list(map(float, point.values()))
                errors = [
                    [_relative_error(run[index], true) for run in row] for row, true in zip(runs, expected, strict=True)
                ]
                ordinary = index < trials.ordinary
                cases.append(Case(arguments, expected, [row[0] for row in errors], list(map(max, errors)), ordinary))
        return cases

    @cached_property
    def _reach(self) -> float:
        """A large exponent, or a large argument in a sum, takes too long to evaluate exactly."""
        whole = sp.Tuple(*self.formulas.values())
        return (
            100 if whole.has(sp.Sum, sp.hyper) or any(node.exp.free_symbols for node in whole.atoms(sp.Pow)) else np.inf
        )

    def accuracy(self) -> list[str]:
        reach = max((abs(value) for case in self.cases for value in case.arguments), default=0)
        lines = [
            f"Worst relative error, measured at {len(self.cases)} points of the domain (in brackets, at those away",
            f"from its ends; the others come within 1e-12 of them and reach {reach:.3g}):",
        ]
        for index, label in enumerate(self.outputs):
            whole, ordinary = (
                max((c.errors[index] for c in self.cases if c.ordinary or everywhere), default=np.nan)
                for everywhere in (True, False)
            )
            lines.append(f"  {label}: {whole:.1e} ({ordinary:.1e})")
        return lines


def _nudged(array: np.ndarray, ulps: int) -> np.ndarray:
    """Whole numbers stay, since they may be orders or exponents."""
    return np.where(array == np.round(array), array, array + ulps * np.spacing(array))


def _relative_error(found: Any, exact: float) -> float:
    return float(abs(found - exact) / (abs(exact) or 1)) if np.isfinite(found) else np.inf
