"""What was understood of a statistic of matrices by name, and what is taken for granted about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

from rmtsym.display.page import Page
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.matrix_expressions import ONE, Letter, LogDet, Statistic, Trace, Vector, is_random, letters_of
from rmtsym.models.matrices.equivalence import equivalence_in_words
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.setting import Array
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.models.quantities import Key

FLAT = (
    "A variance of 0 says only that T varies less than this scale can show. A larger multiple of it, such as the "
    "square of a centered trace, need not be normal: take the joint law of its parts, or simulate."
)


def echo_statistics(f: sp.Expr | tuple[sp.Expr, ...], model: Matrices, scales: Sequence[str], withheld: str) -> Page:
    page, setting = Page(), model.setting
    functions = f if isinstance(f, tuple) else (f,)
    forms, p = places_of_forms(functions), setting.scale
    for index, g in enumerate(functions):
        name = f"T[{index}]" if isinstance(f, tuple) else "T"
        page.equation(name, g if index in forms else _times_p(g))
    page.equation("model", repr(model))
    for letter, meaning in model.origin[1].items() if model.origin else ():
        page.equation(letter, meaning, ":")
    if p != "p":
        page.say(f"The dimension that is called p here is {p}.")
    for sentence in (*scales, *equivalence_in_words(functions, model.setting), *_about_letters(functions, model)):
        page.say(sentence)
    if withheld:
        page.say(withheld[0].upper() + withheld[1:] + ".")
    elif forms:
        page.say("A statistic with bilinear forms is about Normal(center + mean/p, variance/p).")
    return page


class _Whole(Statistic):
    """A trace as papers print it, with no 1/p."""

    precedence = PRECEDENCE["Atom"]
    patterns = ("tr({})", r"\operatorname{{tr}}\left({}\right)")


class _WholeLogDet(_Whole):
    patterns = ("logdet({})", r"\log\det\left({}\right)")


def _times_p(g: sp.Expr) -> sp.Expr:
    p = sp.Symbol("p")
    whole = {
        node: (_Whole if isinstance(node, Trace) else _WholeLogDet)(node.matrix) / p for node in g.atoms(Trace, LogDet)
    }
    return sp.Add(*(p * term for term in sp.Add.make_args(g.xreplace(whole | {DIMENSION: p}))))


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
    if equivalence_in_words(functions, model.setting):
        assumed.append("Gaussian equivalence holds for the center")
    return assumed


def is_flat(functions: Sequence[object], entries: Mapping[Key, object]) -> bool:
    """Whether a statistic with a random matrix in it has the variance 0."""
    variances = (entries.get(Key("covariance", k, k)) for k in range(len(functions)))
    return any(v == 0 and isinstance(g, sp.Expr) and is_random(g) for g, v in zip(functions, variances, strict=True))
