"""Spectra with finitely many values."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, InputError
from rmtsym.formulas.guards import exact_decimal
from rmtsym.formulas.values import own_symbols, to_real
from rmtsym.hints import Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Requirement, enforce
from rmtsym.models.spectrum import Spectrum, T

_SHOWN = 6


class Discrete(Spectrum, ABC):
    """A spectrum whose values the numeric side can list."""

    @abstractmethod
    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        """The values, ascending, and their weights."""

    @abstractmethod
    def precise(self, digits: int) -> tuple[list[Number], list[Number]]:
        """The same as mpmath numbers, correct to `digits`."""


class Atoms(Discrete):
    """Σ wᵢ δ(tᵢ), with exact or symbolic values tᵢ and weights wᵢ."""

    atoms: tuple[tuple[sp.Expr, sp.Expr], ...]

    @staticmethod
    @exclusive
    def of(pairs: Iterable[tuple[Number, Number]], what: str = "the spectrum", signed: bool = False) -> Atoms:
        """Only a `signed` spectrum may have negative values, or none but 0."""
        pairs = list(pairs)
        exact = [
            (to_real(value, f"a value of {what}"), to_real(weight, f"a weight of {what}")) for value, weight in pairs
        ]
        for value, weight in exact:
            enforce(_nonnegative(sp.S.Zero if signed else value, weight))
        total = sp.cancel(sp.Add(*(weight for _, weight in exact)))
        # Three floats 1/3 add up to 0.9999999999999999 as written.
        rounded = total.is_number and abs(total - 1) < 1e-12 and any(isinstance(w, float) for _, w in pairs)
        if total != 1 and not rounded:
            hint = "write the last one as 1 minus the others" if total.free_symbols else "divide each by their sum"
            raise InputError(f"the weights of {what} sum to {total}, not 1; {hint}")
        merged: dict[sp.Expr, sp.Expr] = {}
        for value, weight in exact:
            merged[value] = merged.get(value, 0) + weight / total
        atoms = [(value, weight) for value, weight in merged.items() if weight != 0]
        if not signed and all(value == 0 for value, _ in atoms):
            raise DomainError(f"{what} needs at least one positive value")
        if not signed and any(value.free_symbols for value, _ in atoms):
            _require_positive_terms([value * weight for value, weight in atoms], what)
        spectrum = Atoms()
        spectrum.atoms = tuple(sorted(atoms) if all(value.is_number for value, _ in atoms) else atoms)
        spectrum.own_symbols = own_symbols(pairs)
        spectrum.is_signed = signed and not all(value.is_number and value >= 0 for value, _ in atoms)
        return spectrum

    @property
    def zero_mass(self) -> sp.Expr:
        return dict(self.atoms).get(sp.S.Zero, sp.S.Zero)

    @property
    def only_value(self) -> sp.Expr | None:
        return self.atoms[0][0] if len(self.atoms) == 1 else None

    @property
    def listed_atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        return self.atoms

    def average(self, g: sp.Expr) -> sp.Expr:
        return sp.Add(*(weight * g.xreplace({T: value}) for value, weight in self.atoms))

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return tuple(part for atom in self.atoms for part in atom)

    def requirements(self) -> Iterator[Requirement]:
        for value, weight in self.atoms:
            # Zero eigenvalues change the atom at 0, so a symbol stands for a positive value and weight.
            if value.free_symbols and not self.is_signed:
                yield Requirement(value > 0, f"the eigenvalue {value} must be positive")
            if weight.free_symbols:
                yield Requirement(weight > 0, f"the weight {weight} must be positive")

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        if not self.free_symbols:
            return self
        pairs = ((value.xreplace(assignment), weight.xreplace(assignment)) for value, weight in self.atoms)
        spectrum = Atoms.of(pairs, signed=self.is_signed or self.only_value == 0)
        spectrum.dimension, spectrum.symmetric_as = self.dimension, self.symmetric_as
        if self.matrix is not None:
            spectrum.matrix = np.vectorize(lambda entry: sp.S(entry).xreplace(assignment), otypes=[object])(self.matrix)
        return spectrum

    @exclusive
    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        values, weights = np.array(self.atoms, dtype=float).T
        return values, weights

    def precise(self, digits: int) -> tuple[list[Number], list[Number]]:
        with mpmath.workdps(digits):
            values, weights = ([to_mpmath(number) for number in column] for column in zip(*self.atoms, strict=True))
        return values, weights

    @exclusive
    def __repr__(self) -> str:
        if len(self.atoms) > _SHOWN:
            return f"Spectrum({len(self.atoms)} values from {self.atoms[0][0]} to {self.atoms[-1][0]})"
        return "Spectrum({" + ", ".join(f"{value}: {weight}" for value, weight in self.atoms) + "})"


class Eigenvalues(Atoms):
    """A long list of floats. It is made exact only on demand, which takes longer than a float64 integration."""

    _values: np.ndarray
    _counts: np.ndarray
    # For an estimate: what was done to the data, and what is in doubt.
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @staticmethod
    def of_floats(values: np.ndarray, what: str) -> Eigenvalues:
        if not np.isfinite(values).all():
            raise InputError(f"eigenvalue number {np.argmin(np.isfinite(values)) + 1} of {what} is NaN or infinite")
        if values.min() < 0:
            hint = "; if that is rounding, set it to 0" if values.min() > -1e-10 * values.max() else ""
            raise DomainError(f"{what} has the negative eigenvalue {values.min():.6g}{hint}")
        if values.max() == 0:
            raise DomainError(f"{what} needs at least one positive value")
        spectrum = Eigenvalues()
        spectrum._values, spectrum._counts = np.unique(values, return_counts=True)
        spectrum.own_symbols = {}
        return spectrum

    @cached_property
    def atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:  # type: ignore[override]
        total = int(self._counts.sum())
        pairs = zip(self._values.tolist(), self._counts.tolist(), strict=True)
        return tuple((exact_decimal(repr(value)), sp.Rational(count, total)) for value, count in pairs)

    @property
    def zero_mass(self) -> sp.Expr:
        return sp.Rational(int(self._counts[0]) * int(self._values[0] == 0), int(self._counts.sum()))

    @property
    def only_value(self) -> sp.Expr | None:
        return self.atoms[0][0] if len(self._values) == 1 else None

    @property
    def listed_atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        return ()

    @property
    def eigenvalues(self) -> np.ndarray:
        return self._values.repeat(self._counts)

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return ()

    def _identity(self) -> tuple[object, ...]:
        return self._values.tobytes(), self._counts.tobytes()

    def requirements(self) -> Iterator[Requirement]:
        return iter(())

    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        return self._values, self._counts / self._counts.sum()

    @exclusive
    def __repr__(self) -> str:
        return f"Spectrum({self._counts.sum()} eigenvalues from {self._values[0]:.6g} to {self._values[-1]:.6g})"


def to_mpmath(number: sp.Expr) -> Number:
    """An exact real number at mpmath's working precision."""
    if number.is_Rational:
        return mpmath.mpf(number.p) / number.q
    return mpmath.mpf(number.evalf(mpmath.mp.dps + 5))


def _require_positive_terms(terms: list[sp.Expr], what: str) -> None:
    """Symbols can hide a negative value, as in a and −a. Each term is a value times its weight."""
    if any(sp.cancel(term).is_negative for term in terms) or sp.cancel(sp.Add(*terms)).is_nonpositive:
        raise DomainError(
            f"{what} has a negative value for all values of its symbols. Write a matrix with both signs as Fixed, or "
            "as a difference such as Wishart(c1) - Wishart(c2)"
        )


def _nonnegative(value: sp.Expr, weight: sp.Expr) -> Iterator[Requirement]:
    yield Requirement(value >= 0, f"a covariance matrix has no negative eigenvalue, but one is given as {value}")
    yield Requirement(weight >= 0, f"the weight of {value} is negative: {weight}")


IDENTITY, ZERO = Atoms.of([(1, 1)]), Atoms.of([(0, 1)], signed=True)
