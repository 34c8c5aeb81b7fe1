"""Distributions of eigenvalues: the public constructors, and what every kind provides."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.models.base import Requirement

# The variable of integration in ∫ g(t) dH(t). As a Dummy it cannot collide with a parameter called t.
T = sp.Dummy("t")


class Spectrum:
    """The distribution H of the eigenvalues of Σ, or G of a mixture's squared scales.

    `Spectrum(data)` takes a {value: weight} mapping, a list of eigenvalues or a covariance matrix.
    """

    _own_symbols: dict[sp.Symbol, sp.Symbol]
    _is_continuous = False

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        if cls is not Spectrum:
            return super().__new__(cls)
        if len(arguments) + len(keywords) != 1:
            raise InputError("Spectrum takes one mapping, list of eigenvalues or matrix")
        return to_spectrum([*arguments, *keywords.values()][0], "the spectrum")

    def __init__(self, data: Any = None) -> None:
        """Each kind is set up by its own factory, so that `Spectrum(data)` can return any of them."""

    def moment(self, order: int) -> sp.Expr:
        """∫ t^order dH, exactly."""
        if isinstance(order, bool) or int(order) != order:
            raise InputError(f"the order of a moment must be a whole number, not {order!r}")
        return self._average(T ** int(order)) if order else sp.S.One

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbolic parameters."""
        return set().union(*(part.free_symbols for part in self._parameters()))

    @property
    def _zero_mass(self) -> sp.Expr:
        return sp.S.Zero

    @property
    def _bounded_below(self) -> sp.Basic:
        """The condition for the spectrum to keep away from 0."""
        return sp.Eq(self._zero_mass, 0)

    @property
    def _only_value(self) -> sp.Expr | None:
        """The value, if there is just one."""
        return None

    def _average(self, g: sp.Expr) -> sp.Expr:
        """∫ g(T) dH, exactly."""
        raise NotImplementedError

    def _parameters(self) -> tuple[sp.Expr, ...]:
        """The expressions that may hold symbols."""
        raise NotImplementedError

    def _identity(self) -> tuple[Any, ...]:
        """What two spectra of one kind must share to be equal."""
        return self._parameters()

    def _requirements(self) -> Iterator[Requirement]:
        return iter(())

    def _substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def to_spectrum(data: Any, what: str) -> Spectrum:
    """Anything that the models accept as `population` or `mixing`."""
    # The kinds subclass Spectrum, so they cannot be imported before it is defined.
    from rmtsym.models.spectra.reading import read_spectrum

    return data if isinstance(data, Spectrum) else read_spectrum(data, what)
