"""Which model a text means if none is given, and which reader takes it. Both are told by the letters in it."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.matrices import names_correlation
from rmtsym.formulas.matrix_text.mentions import Mentions, mentions_of
from rmtsym.formulas.names import identity
from rmtsym.hints import Function
from rmtsym.models.base import Model
from rmtsym.models.correlation import Correlation
from rmtsym.models.fisher import Fisher
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.letters import has_letters, letter_names
from rmtsym.models.spectrum import Spectrum
from rmtsym.models.wishart import Wishart
from rmtsym.theorems.requests import named_statistics

_POPULATION = {"Sigma", "Sigman", "Sigmap"}
_OF_TWO_SAMPLES = {"S1", "S2", "Sigma1", "Sigma2"}


def own_letter(letters: Collection[str]) -> str:
    """Among a named model's letters, that of the matrix which it is."""
    return next((letter for letter in "SFB" if letter in letters), "S")


def _mentions(
    listed: Sequence[Function], letters: Collection[str], model: Model | None, where: Definitions
) -> list[Mentions]:
    """What each statistic mentions, of those that have no x."""
    found = [mentions_of(item, {*letters, "S"}, model.free_symbols if model else (), where) for item in listed]
    return [item for item in found if "x" not in item.names]


def usual_model(listed: Sequence[Function], definitions: Definitions | None = None) -> Model:
    """Fisher for two samples, Correlation for R, and else Wishart. Its population is any, where Σ matters."""
    entries = [named_statistics.find(item) for item in listed]
    found = _mentions(listed, _POPULATION | _OF_TWO_SAMPLES, None, definitions or Definitions())
    if any(entry and entry.model == "Fisher" for entry in entries) or any(m.in_traces & _OF_TWO_SAMPLES for m in found):
        return Fisher()
    if any(map(names_correlation, listed)) and not (definitions and sp.Symbol("R") in definitions):
        return Correlation()
    if not any(item.names & _POPULATION for item in found):
        return Wishart()
    # The eigenvalues of S Σ⁻¹ are the same for every Σ.
    is_invariant = len(found) == len(listed) and all(
        item.only_as_quotient("S", "Sigma")
        and not item.in_traces & ({*letter_names(Wishart()), *_POPULATION, "Sn"} - {"S", "Sigma"})
        and not {"†", "⊤", "‖"} & {word for words in item.inside for word in words}
        and item.inside
        for item in found
    )
    return Wishart() if is_invariant else Wishart(population=Spectrum.generic())


def wants_others(listed: Sequence[Function], model: Model, definitions: Definitions) -> bool:
    """Whether a statistic has one of the model's other matrices in it, such as Σ."""
    letters = letter_names(model.whole)
    letters |= _POPULATION if not letters or "Sigma" in letters else set()
    own = own_letter(letters)
    others = letters - {own, own + "n"}
    for item in _mentions(listed, letters, model, definitions):
        found = item.in_traces & others | {name for name in item.names & others if name.startswith("Sigma")}
        if found and not (own == "F" and found <= {"S1", "S2"} and item.only_as_quotient("S1", "S2")):
            return True
    return False


def wants_letters(listed: Sequence[Function], model: Model, definitions: Definitions, others: bool = True) -> bool:
    """Whether the reader of matrices takes these statistics of a named model. Only with `others` may they have Σ."""
    if wants_others(listed, model, definitions):
        return others and not isinstance(model, HermitianExpression)
    found = _mentions(listed, letter_names(model) | {"Sn", "Fn"}, model, definitions) if has_letters(model) else []
    return any(item.is_beyond_eigenvalues for item in found)


def for_expression(listed: Sequence[Function], model: HermitianExpression, where: Definitions) -> Definitions:
    """`where`, with the numbers that the statements define. An f that names one of their matrices is refused.

    In tr(S²) the S would be taken for the whole expression.
    """
    names, numbers = model.matrices.names, {}
    known = {*names.matrices, *names.definitions} - {"x", "e"}
    for item in listed:
        for name in sorted(mentions_of(item, known, (), where).names & known):
            if (number := model.matrices.number(name)) is not None:
                numbers[name] = number
            elif name != "S" or identity(str(model.matrix)) != "S":
                raise InputError(
                    f"f is of the eigenvalues x of {model.matrix}, and {name} belongs to its matrices. Write f in x, "
                    "or ask the Matrices themselves for a trace"
                )
    return where.with_letters(numbers) if numbers else where
