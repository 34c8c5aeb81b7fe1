"""What was understood of a statistic of matrices by name, and what is taken for granted about it."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym.display.page import Page
from rmtsym.matrix_expressions import ONE, Letter, Vector, letters_of
from rmtsym.models.matrices import equivalence
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.setting import Array
from rmtsym.models.matrices.statistics import places_of_forms


def echo_statistics(f: sp.Expr | tuple[sp.Expr, ...], model: Matrices, scales: Sequence[str], withheld: str) -> Page:
    page, setting = Page(), model.setting
    functions = f if isinstance(f, tuple) else (f,)
    forms, p = places_of_forms(functions), setting.scale
    for index, g in enumerate(functions):
        name = f"T[{index}]" if isinstance(f, tuple) else "T"
        page.equation(name if index in forms else f"{name}/p", g)
    page.equation("model", repr(model))
    for letter, meaning in model.origin[1].items() if model.origin else ():
        page.equation(letter, meaning, ":")
    if p != "p":
        page.say(f"The dimension that is called p here is {p}.")
    for sentence in (*scales, *_equivalents(functions, model), *_about_letters(functions, model)):
        page.say(sentence)
    if withheld:
        page.say(withheld[0].upper() + withheld[1:] + ".")
    elif forms:
        page.say("A statistic with bilinear forms is about Normal(center + mean/p, variance/p).")
    return page


def _about_letters(functions: Sequence[sp.Expr], model: Matrices) -> list[str]:
    setting, said = model.setting, []
    if generic := setting.generic:
        if any(kurtosis != 0 for kurtosis in setting.kurtoses.values()):
            said.append(
                f"With a kurtosis, the mean and the variance assume that {_are(generic)} diagonal, so that all fixed "
                "matrices commute. The center does not."
            )
        else:
            said.append(
                f"{_are(generic)} any fixed {'matrices' if generic[1:] else 'matrix'}: nothing is assumed to commute."
            )
    vectors = [
        a for a in letters_of(functions) if isinstance(a, Vector) and not isinstance(setting.values.get(a.name), Array)
    ]
    if vectors and any(letter.columns != ONE for letter in setting.letters if letter.name in setting.values):
        spread = "spread evenly over the coordinates, unless shares are given"
        said.append(f"{_are(vectors)} in general position, and {spread}.")
    return said


def _are(letters: Sequence[Letter]) -> str:
    *first, last = (letter.name for letter in letters)
    return f"{', '.join(first)} and {last} are" if first else f"{last} is"


def shared_assumptions(functions: Sequence[sp.Expr], model: Matrices) -> list[str]:
    """Clauses for "both sides assume that …"."""
    assumed = [
        "the mean and variance of any pencil follow from its stability operator; that rule is tested by simulation, "
        "and is published only for special cases"
    ]
    if any(letter.columns == ONE for letter in letters_of(functions)):
        assumed.append("vectors leave the statistic by Woodbury's identity, and have the weight 1/p")
    if _equivalents(functions, model):
        assumed.append("Gaussian equivalence holds for the center")
    return assumed


def _equivalents(functions: Sequence[sp.Expr], model: Matrices) -> list[str]:
    has_any = equivalence.gaussian_equivalent(functions, model.setting)[2]
    return equivalence.equivalence_in_words(functions, model.setting) if has_any else []
