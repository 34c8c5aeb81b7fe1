"""The arguments that several public functions share."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import sympy as sp

from rmtsym import limits, statistics
from rmtsym.errors import DomainError, InputError, NoAnswerError
from rmtsym.models.base import Model, checked_model
from rmtsym.models.fisher import Fisher
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.delta import Composite
from rmtsym.parsing.names import X
from rmtsym.parsing.values import to_assignment, to_expression, to_function


def read_functions(listed: list[Any], callables: bool = False) -> list[Any]:
    if not listed:
        raise InputError("the list of functions is empty; give at least one f")
    python = [callable(item) and not isinstance(item, sp.Expr) for item in listed]
    if any(python) and not callables:
        raise InputError("a formula needs f as text or a SymPy expression; a Python callable works with integrate")
    return [item if plain else to_function(item) for item, plain in zip(listed, python, strict=True)]


def read_composite(f: Any) -> Composite | None:
    """The parts of a named function of several sums, such as John's statistic; None for any other f."""
    entry = statistics.find(f)
    if entry is None or entry.g is None:
        return None
    return Composite(
        to_expression(entry.g, "g"), {sp.Symbol(f"b{k}"): to_function(f) for k, f in enumerate(entry.f, 1)}
    )


def read_problem(f: Any, model: Any, callables: bool = False) -> tuple[list[Any], bool, Model, list[str]]:
    """The statistics, whether they were a list, the model, and what named statistics assume of their parameters.

    A function of several sums stays its entry in `statistics`.
    """
    if (alone := statistics.find(f)) and alone.g:
        return [alone], False, read_model(model), []
    joint = isinstance(f, list | tuple | np.ndarray)
    listed = list(f) if joint else [f]
    entries = [statistics.find(item) for item in listed]
    named = [entry for entry in entries if entry]
    model = Fisher() if model is None and any(entry.model == "Fisher" for entry in named) else read_model(model)
    for entry in named:
        if entry.g:
            raise InputError(f"{entry.name} is a function of several sums; give it alone, not in a list")
        if entry.model == "Fisher" and not isinstance(model, Fisher):
            raise InputError(f"{entry.name} compares two samples, and needs the Fisher model")
    ratios = {sp.Symbol("c1"): model.c1, sp.Symbol("c2"): model.c2} if isinstance(model, Fisher) else {}
    written = [
        to_function(entry.f).xreplace(ratios) if entry else item for entry, item in zip(entries, listed, strict=True)
    ]
    return read_functions(written, callables), joint, model, [entry.assume for entry in named if entry.assume]


def read_model(model: Any) -> Model:
    return Wishart() if model is None else checked_model(model)


def parameters_of(functions: Collection[Any], model: Model) -> list[sp.Symbol]:
    symbols = model.free_symbols.union(*(f.free_symbols for f in functions if isinstance(f, sp.Expr)))
    return sorted(symbols - {X}, key=str)


def check_names(given: Collection[str], parameters: Collection[sp.Symbol]) -> None:
    """Raise unless the names are exactly the parameters'."""
    names = [symbol.name for symbol in parameters]
    if unknown := sorted(set(given) - set(names)):
        raise InputError(f"there is no parameter {unknown[0]!r}; the parameters are: {', '.join(names) or 'none'}")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"a value is needed for {', '.join(missing)}; give it as in {missing[0]}=1/2")


def read_values(
    values: Mapping[str, Any], parameters: Collection[sp.Symbol], complex_ones: Collection[sp.Symbol] = ()
) -> dict[sp.Symbol, sp.Expr]:
    assignment = to_assignment(values)
    check_names([symbol.name for symbol in assignment], parameters)
    for symbol, value in assignment.items():
        if symbol not in complex_ones and (value.has(sp.I) or value.is_real is False):
            raise DomainError(f"{symbol} must be real, not {value}")
    return assignment


def at_values(functions: list[Any], model: Model, values: Mapping[str, Any]) -> tuple[list[Any], Model]:
    """The statistics and the model with a number for every parameter. A callable has none."""
    assignment = read_values(values, parameters_of(functions, model))
    functions = [item.xreplace(assignment) if isinstance(item, sp.Expr) else item for item in functions]
    return functions, model._substituted(assignment)


def checked_numeric_digits(digits: Any, model: Model) -> int | None:
    """The digits asked of the numeric side, or None for float64."""
    if digits is None:
        return None
    digits = limits.checked_digits(digits, limits.INTEGRATION_DIGITS)
    if any(digits > spectrum._known_digits for spectrum in model._spectra()):
        raise NoAnswerError(
            f"the eigenvalues of a matrix larger than {limits.EXACT_MATRIX} are found in float64 only; use digits=None "
            "(--float64), or pass a list of eigenvalues to have them taken as exact"
        )
    return digits


def point_text(assignment: Mapping[Any, Any]) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in assignment.items())
