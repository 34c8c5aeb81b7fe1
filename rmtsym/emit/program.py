"""Formulas ready to be printed in any language, with their measured accuracy."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from rmtsym.emit.interpreter import Chooser
from rmtsym.emit.operations import ZERO, Node, Translator, in_order
from rmtsym.emit.stable import Form, stable_forms
from rmtsym.emit.trials import trials_over
from rmtsym.errors import InputError, NoAnswerError
from rmtsym.exact.evaluation import evaluate
from rmtsym.exact.signs import Region

TRIAL_POINTS = 200


@dataclass(frozen=True)
class Case:
    """Arguments with the exact outputs there, and the relative error that the program makes in each."""

    arguments: list[float]
    expected: list[float]
    errors: list[float]
    ordinary: bool


class Program:
    """`outputs` maps each field's name to its forms. `header` is plain text for the top of the file."""

    def __init__(
        self, name: str, formulas: Mapping[str, sp.Expr], domain: sp.Basic, parameters: Sequence[sp.Symbol]
    ) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,30}", name):
            raise InputError(f"the function's name must be a letter and up to 30 letters, digits or _, not {name!r}")
        self.name, self.formulas, self.parameters = name, formulas, list(parameters)
        translate = Translator()
        self.inside = translate(domain)
        self.region = Region(domain)
        trials = trials_over(self.region, parameters, TRIAL_POINTS)
        self.outputs = {
            label: stable_forms(formula, self.region, trials) or [Form(translate(formula), ZERO)]
            for label, formula in formulas.items()
        }
        self.header: list[str] = []

    def nodes(self) -> list[Node]:
        return in_order([self.inside, *(node for forms in self.outputs.values() for form in forms for node in form)])

    @cached_property
    def cases(self) -> list[Case]:
        """Measured at other points than those that the forms were chosen at."""
        trials = trials_over(self.region, self.parameters, TRIAL_POINTS, seed=1)
        arrays = {
            symbol.name: np.array([float(point[symbol]) for point in trials.points]) for symbol in self.parameters
        }
        with np.errstate(all="ignore"):
            found = [value for value, _ in Chooser(list(self.outputs.values()))(arrays)]
        cases = []
        for index, point in enumerate(trials.points):
            try:
                exact = evaluate(list(self.formulas.values()), point, 18)
            except NoAnswerError:
                continue
            if all(not value or 1e-300 < abs(value) < 1e300 for value in exact):
                errors = [
                    _relative_error(values[index], float(value)) for values, value in zip(found, exact, strict=True)
                ]
                cases.append(
                    Case(
                        [float(value) for value in point.values()],
                        list(map(float, exact)),
                        errors,
                        index < trials.ordinary,
                    )
                )
        return cases

    def accuracy(self) -> list[str]:
        lines = [
            f"Worst relative error, measured at {len(self.cases)} points of the domain (in brackets, at those away",
            "from its ends; the others come within 1e-12 of them and reach 1e12):",
        ]
        for index, label in enumerate(self.outputs):
            whole, ordinary = (
                max((c.errors[index] for c in self.cases if c.ordinary or everywhere), default=np.nan)
                for everywhere in (True, False)
            )
            lines.append(f"  {label}: {whole:.1e} ({ordinary:.1e})")
        return lines


def _relative_error(found: Any, exact: float) -> float:
    return float(abs(found - exact) / (abs(exact) or 1)) if np.isfinite(found) else np.inf
