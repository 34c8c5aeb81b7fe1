"""Distributions of eigenvalues: the public constructors, and what every kind provides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from random import Random
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError, shown
from rmtsym.hints import Formula, SpectrumLike
from rmtsym.locking import exclusive
from rmtsym.models.base import Model, Parameterised, Requirement

# The variable of integration in ∫ g(t) dH(t). As a Dummy it cannot collide with a parameter called t.
T = sp.Dummy("t")


@documented(data="mapping of values to weights, list of eigenvalues or matrix: Numbers, or formulas in parameters.")
class Spectrum(Parameterised):
    """The distribution H of the eigenvalues of Σ, or G of a mixture's squared scales.

    One that lists a negative value is for `Fixed` alone.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.Spectrum({1: "1/2", 9: "1/2"}).moment(2), rs.Spectrum.ar1("1/2").moment(2)
    (41, 5/3)
    """

    is_continuous = False
    # The p that it was given for, where that is known.
    dimension: int | None = None
    # Whether it may have negative values, as that of a `Fixed` matrix.
    is_signed = False
    # The matrix that it is the spectrum of; or else the root whose kurtosis terms that matrix's symmetric root has.
    matrix: np.ndarray | None = None
    symmetric_as: str | None = None

    @exclusive
    def __new__(cls, *arguments: SpectrumLike, **keywords: SpectrumLike) -> Any:
        if cls is not Spectrum:
            return super().__new__(cls)
        if len(arguments) + len(keywords) != 1:
            raise InputError("Spectrum takes one mapping, list of eigenvalues or matrix")
        data = [*arguments, *keywords.values()][0]
        if not isinstance(data, Model) and _kind("reading").lists_a_negative_value(data):
            return _kind("reading").signed_spectrum(data, "the spectrum")
        return to_spectrum(data, "the spectrum")

    def __init__(self, data: SpectrumLike | None = None) -> None:
        """Each kind is set up by its own factory, so that `Spectrum(data)` can return any of them."""

    @staticmethod
    @exclusive
    def equicorrelation(rho: Formula, p: Formula) -> Spectrum:
        """The p × p matrix with 1 on the diagonal and rho elsewhere. Both may be symbols."""
        return _kind("structures").equicorrelation(rho, p)

    @staticmethod
    @exclusive
    def banded(rho: Formula, p: Formula, width: Formula = 1) -> Spectrum:
        """The p × p matrix with 1 on the diagonal and rho within `width` places of it."""
        return _kind("structures").banded(rho, p, width)

    @staticmethod
    @exclusive
    def ar1(rho: Formula, p: Formula | None = None) -> Spectrum:
        """The p × p matrix rho^|i − j|; its limit as p grows if p is left out."""
        if p is None:
            return _kind("continuous").AutoregressiveLimit.of(rho)
        return _kind("structures").Autoregressive.of(rho, p)

    @staticmethod
    @exclusive
    def density(pdf: Formula, lower: Formula, upper: Formula) -> Spectrum:
        """A density on [lower, upper], written in t or x, that integrates to 1 and is analytic between the ends."""
        return _kind("continuous").Density.of(pdf, lower, upper)

    @staticmethod
    @exclusive
    def generic(letter: str = "h") -> Spectrum:
        """Any spectrum, known by the symbols h1, h2, … for its moments, h_inv1, … for ∫ t⁻ᵏ and h_log for ∫ log t."""
        return _kind("generic").Generic.of(letter)

    @exclusive
    def moment(self, order: int) -> sp.Expr:
        """∫ t^order dH, exactly."""
        if isinstance(order, bool) or int(order) != order:
            raise InputError(f"the order of a moment must be a whole number, not {shown(order)}")
        return self.average(T ** int(order)) if order else sp.S.One

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbolic parameters."""
        return set().union(*(part.free_symbols for part in self._parameters()))

    @property
    def known_digits(self) -> float:
        """The digits to which its values can be had."""
        return float("inf")

    def relative_error(self, precise: bool) -> float:
        """What was lost in finding its values, for work in float64 or in `precise` arithmetic."""
        return 0.0

    def displaced(self) -> Spectrum:
        """A copy with each value moved by its error, to see what that does to a result."""
        return self

    @property
    def zero_mass(self) -> sp.Expr:
        """The share of the eigenvalues that are 0."""
        return sp.S.Zero

    @property
    def bounded_below(self) -> sp.Basic:
        """The condition for the spectrum to keep away from 0."""
        return sp.Eq(self.zero_mass, 0)

    @property
    def only_value(self) -> sp.Expr | None:
        """The value, if there is just one."""
        return None

    @property
    def listed_atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """Its exact values with their weights, if it is a short list of those; else nothing."""
        return ()

    def spectra(self) -> list[Spectrum]:
        return [self]

    def with_spectra(self, change: Callable[[Spectrum], object]) -> object:
        return change(self)

    def symmetric_root(self) -> str:
        """The root whose kurtosis terms Σ^½ has: "symmetric" only where those need the whole matrix."""
        if self.symmetric_as is None and self.matrix is None:
            raise InputError(
                "with kurtosis, the symmetric root needs the eigenvectors too. Give the population as a matrix, or as "
                "Spectrum.ar1, banded or equicorrelation; for a diagonal one, leave root out"
            )
        return self.symmetric_as or "symmetric"

    def average(self, g: sp.Expr) -> sp.Expr:
        """∫ g(T) dH, exactly."""
        raise NotImplementedError

    def _parameters(self) -> tuple[sp.Expr, ...]:
        """The expressions that may hold symbols."""
        raise NotImplementedError

    def _identity(self) -> tuple[object, ...]:
        """What two spectra of one kind must share to be equal."""
        return self._parameters()

    def requirements(self) -> Iterator[Requirement]:
        return iter(())

    def moment_conditions(self, symbols: Iterable[sp.Symbol]) -> list[sp.Basic]:
        """What those of the symbols that stand for its moments must satisfy."""
        return []

    def example(self, point: dict[sp.Symbol, sp.Expr], rng: Random) -> Spectrum:
        return self.substituted(point)

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


@exclusive
def to_spectrum(data: SpectrumLike, what: str) -> Spectrum:
    """The spectrum of anything that the models accept as `population` or `mixing`."""
    if isinstance(data, Model):
        raise InputError(f"{what} must be a spectrum here, and not a model; multiply models with @")
    if isinstance(data, Spectrum) and (data.is_signed or data.only_value == 0):
        raise DomainError(
            f"{what} needs a positive value and no negative eigenvalue, unlike {data!r}; for such a matrix use Fixed"
        )
    return data if isinstance(data, Spectrum) else _kind("reading").read_spectrum(data, what)


def _kind(module: str) -> ModuleType:
    # The kinds subclass Spectrum, so they cannot be imported before it is defined.
    return import_module(f"rmtsym.models.spectra.{module}")
