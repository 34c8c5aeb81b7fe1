"""What a derivation is asked, once the arguments are read; and how that is varied to derive it anew."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.spectra.generic import Generic
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.rank import masses_at_zero


class Question(NamedTuple):
    """The model, the `functions` whose sums are meant, if there are any, and what is assumed of the parameters.

    All are in the engine's plain symbols. `symbols` maps those to the caller's own, which the formulas are written
    in. It is `joint` if the fields have indices, as for a list of f.
    """

    model: Model
    functions: tuple[sp.Expr, ...] = ()
    joint: bool = False
    assume: sp.Basic = sp.true
    symbols: Mapping[sp.Symbol, sp.Symbol] = {}

    def assuming(self, condition: sp.Basic) -> Question:
        return self._replace(assume=sp.And(self.assume, condition))

    def cases(self) -> list[Question]:
        """The question, or if the zeros are left out, one for each number of them that the assumption allows."""
        if not self.model.leaves_out_zeros:
            return [self]
        region = Region(sp.And(self.model.domain, self.assume))
        conditions = [region.simplify(case.condition) for case in masses_at_zero(chain_of(self.model))]
        possible = [case for case in conditions if Region(sp.And(region.condition, case)).condition != sp.false]
        return [self] if sp.true in conditions or not possible else list(map(self.assuming, possible))


class Change(NamedTuple):
    """A change to a question: `values` for letters of the statistic, a `further` assumption, or another `model`.

    If it `is_point`, the values are numbers for all the parameters, the model's too, and nothing is left to assume.
    """

    values: Mapping[sp.Symbol, sp.Expr] = {}
    further: sp.Basic = sp.true
    model: Callable[[Model], Model] = lambda model: model
    is_point: bool = False

    def of(self, question: Question) -> Question:
        functions = with_values(question.functions, self.values)
        if self.is_point:
            return Question(question.model.substituted(self.values), functions, question.joint)
        assume = sp.And(question.assume, self.further).xreplace(self.values)
        return question._replace(model=self.model(question.model), functions=functions, assume=assume)


def generic_spectra(model: Model) -> list[Generic]:
    return list(dict.fromkeys(spectrum for spectrum in model.spectra() if isinstance(spectrum, Generic)))


def with_argument(model: Model, name: str, value: object) -> Model:
    """The model with that argument changed in every matrix that has it."""
    given = model.arguments()
    changed: dict[str, object] = {
        key: with_argument(old, name, value) for key, old in given.items() if isinstance(old, Model)
    }
    if name in given:
        changed[name] = value
    return model if given | changed == given else model.with_arguments(**changed)


def with_values(formulas: Iterable[sp.Expr], values: Mapping[sp.Symbol, sp.Expr]) -> tuple[sp.Expr, ...]:
    return tuple(formula.xreplace(values) for formula in formulas)


def parameters_of(functions: Collection[sp.Expr], model: Model) -> list[sp.Symbol]:
    symbols = model.free_symbols.union(*(f.free_symbols for f in functions if isinstance(f, sp.Expr)))
    return sorted(symbols - {X}, key=str)
