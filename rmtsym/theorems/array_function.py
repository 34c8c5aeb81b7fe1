"""What `lambdify` returns."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rmtsym.emit.vectorised import OutsideError, Vectorised
from rmtsym.errors import InputError, RmtsymError
from rmtsym.formulas.values import by_symbol
from rmtsym.locking import exclusive
from rmtsym.progress import doing
from rmtsym.theorems.analytic import in_inequalities
from rmtsym.theorems.requests.request import check_names

if TYPE_CHECKING:
    from rmtsym.theorems.quantity import Quantity

Numbers = TypeVar("Numbers")


class ArrayFunction(Generic[Numbers]):
    """A quantity as a NumPy function of its parameters, by keyword."""

    def __init__(self, quantity: Quantity[Numbers]) -> None:
        self._quantity, self._keys, self._parameters = quantity, list(quantity.entries()), quantity.problem.parameters
        self._names, self._vectorised = [symbol.name for symbol in self._parameters], _vectorised(quantity)
        self._at_point = self._vectorised.at_point
        if self._at_point:
            self._packed = _packer(quantity)

    def __call__(self, /, *positional: ArrayLike, **values: ArrayLike) -> Numbers:
        if self._at_point and not positional and (numbers := self._at_point(values)):
            return self._packed(numbers)
        return self._on_arrays(positional, values)

    @exclusive
    def _on_arrays(self, positional: tuple[ArrayLike, ...], values: dict[str, ArrayLike]) -> Numbers:
        if positional:
            raise InputError(f"give the parameters by name: {', '.join(self._names)}")
        if sorted(values) != self._names:
            arguments = by_symbol(values, self._parameters)
            check_names(arguments, self._parameters)
            values = {symbol.name: value for symbol, value in arguments.items()}
        try:
            arrays = self._vectorised(*(values[name] for name in self._names))
        except OutsideError as outside:
            arrays = self._in_parts(outside)
        return self._quantity.packed(dict(zip(self._keys, arrays, strict=True)), None)

    def _in_parts(self, outside: OutsideError) -> list[np.ndarray]:
        """By these formulas, by those for a ratio above 1, and at the points that are left, one at a time."""
        flat, own, other = outside.arguments, outside.inside, ~outside.inside
        if any(symbol.is_Dummy for symbol in self._parameters):
            raise outside
        other &= self._beyond is not None and self._beyond.inside(*flat)
        results = np.empty((len(self._keys), len(own)), complex)
        for index in np.flatnonzero(~own & ~other):
            point = {s: sp.Rational(repr(float(array[index]))) for s, array in zip(self._parameters, flat, strict=True)}
            self._quantity.model.substituted(point)
            found = self._quantity.numbers_at(point, 17)
            # A field that is not defined at this point is NaN.
            results[:, index] = [complex(found.get(key, np.nan)) for key in self._keys]
        for function, chosen in ((self._vectorised, own), (self._beyond, other)):
            if function and chosen.any():
                results[:, chosen] = function(*(array[chosen] for array in flat))
        return [(row if row.imag.any() else row.real).reshape(outside.shape)[()] for row in results]

    @cached_property
    def _beyond(self) -> Vectorised | None:
        with suppress(RmtsymError):
            if (other := self._quantity.with_atom()) and (other.problem.parameters, list(other.entries())) == (
                self._parameters,
                self._keys,
            ):
                return _vectorised(other)
        return None

    def __reduce__(self) -> tuple[type, tuple[Quantity[Numbers]]]:
        return ArrayFunction, (self._quantity,)

    def __repr__(self) -> str:
        return f"<function of {', '.join(self._names) or 'no parameters'}>"


def _packer(quantity: Quantity[Numbers]) -> Callable[[list[Any]], Numbers]:
    """`packed` takes longer than the formulas. Where it only gives each number a name, that is done here."""
    keys = list(quantity.entries())
    marks: list[Any] = [np.float64(k + 0.5) for k in range(len(keys))]
    sample = quantity.packed(dict(zip(keys, marks, strict=True)), None)
    fields, kind = getattr(sample, "__dict__", {}), type(sample)
    names = [name for mark in marks for name, value in fields.items() if value is mark]
    if len(names) != len(keys) or not all(value is None or name in names for name, value in fields.items()):
        return lambda numbers: quantity.packed(dict(zip(keys, numbers, strict=True)), None)

    def packed(numbers: list[Any]) -> Numbers:
        result = object.__new__(kind)
        result.__dict__.update(fields)
        result.__dict__.update(zip(names, numbers))  # noqa: B905
        return result

    return packed


@doing("choosing stable forms")
def _vectorised(quantity: Quantity[Numbers]) -> Vectorised:
    quantity.require_numbers_only()
    problem = quantity.problem
    # Most points pass the inequalities, which spares them the search for the support.
    domain = sp.Or(in_inequalities(problem.domain), problem.domain)
    return Vectorised(list(quantity.plain_entries().values()), domain, problem.parameters, quantity.summands())
