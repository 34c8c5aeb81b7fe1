"""What `lambdify` returns."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rmtsym.emit.vectorised import OutsideError, Vectorised
from rmtsym.errors import InputError, RmtsymError
from rmtsym.formulas.values import by_symbol
from rmtsym.hints import Number
from rmtsym.locking import exclusive
from rmtsym.progress import doing
from rmtsym.theorems.analytic import in_inequalities
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.request import check_names
from rmtsym.theorems.results import Result


class ArrayFunction:
    """A quantity as a NumPy function of its parameters, by keyword."""

    def __init__(self, quantity: Quantity) -> None:
        self._quantity, self._keys, self._parameters = quantity, list(quantity.entries), quantity.space.parameters
        self._names, self._vectorised = [symbol.name for symbol in self._parameters], _vectorised(quantity)
        self._at_point = self._vectorised.at_point

    def __call__(self, /, *positional: ArrayLike, **values: ArrayLike) -> Result[Number]:
        if self._at_point and not positional and (numbers := self._at_point(values)):
            return self._quantity.packed(dict(zip(self._keys, numbers)), None)  # noqa: B905
        return self._on_arrays(positional, values)

    @exclusive
    def _on_arrays(self, positional: tuple[ArrayLike, ...], values: dict[str, ArrayLike]) -> Result[Number]:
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
        """The values by these formulas, by those for a ratio above 1, and at the points that are left one by one."""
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
        """The function for a ratio above 1, if that needs other formulas."""
        with suppress(RmtsymError):
            other = self._quantity.with_atom()
            if other and other.space.parameters == self._parameters and list(other.entries) == self._keys:
                return _vectorised(other)
        return None

    def __reduce__(self) -> tuple[type, tuple[Quantity]]:
        return ArrayFunction, (self._quantity,)

    def __repr__(self) -> str:
        return f"<function of {', '.join(self._names) or 'no parameters'}>"


@exclusive
@doing("choosing stable forms")
def _vectorised(quantity: Quantity) -> Vectorised:
    quantity.require_numbers_only()
    space = quantity.space
    # Most points pass the inequalities, which spares them the search for the support.
    domain = sp.Or(in_inequalities(space.domain), space.domain)
    return Vectorised(list(quantity.plain_entries().values()), domain, space.parameters, quantity.summands())
