"""The covariance structures of Lin, Liu, Zheng and Yin (2016), at finite p, in time linear in p."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from types import ModuleType
from typing import Self

import mpmath
import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.formulas.values import own_symbols, to_real
from rmtsym.hints import Formula, Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Requirement, enforce
from rmtsym.models.spectra.atoms import Atoms, to_mpmath
from rmtsym.models.spectra.matrices import Characteristic
from rmtsym.models.spectrum import Spectrum, T


def whole_number(value: Formula, what: str) -> int:
    number = to_real(value, what)
    if not (number.is_Integer and 1 <= number <= limits.DIMENSION):
        raise InputError(f"{what} must be a whole number from 1 to {limits.DIMENSION}, not {number}")
    return int(number)


def equicorrelation(rho: Formula, p: Formula) -> Spectrum:
    r, size = to_real(rho, "rho"), to_real(p, "p")
    if size.is_number:
        whole_number(size, "p")
    values = (1 - r, 1 + (size - 1) * r)
    enforce(Requirement(value >= 0, f"equicorrelation needs −1/(p − 1) ≤ rho ≤ 1, not rho = {r}") for value in values)
    spectrum = Atoms.of(zip(values, (1 - 1 / size, 1 / size), strict=True))
    spectrum.own_symbols, spectrum.dimension = own_symbols(rho, p), int(size) if size.is_number else None
    spectrum.symmetric_as = "rotated"
    return spectrum


def banded(rho: Formula, p: Formula, width: Formula) -> Spectrum:
    size, reach = whole_number(p, "p"), whole_number(width, "width")
    if reach == 1:
        return Tridiagonal.of(rho, size)
    if size > limits.DENSE_MATRIX:
        raise InputError(f"a band wider than 1 is limited to p = {limits.DENSE_MATRIX}")
    r = to_real(rho, "rho")
    # Exact entries serve only the exact routes, which stop at a smaller size.
    entry = r if size <= limits.EXACT_MATRIX or r.free_symbols else float(r)
    distance = abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return Spectrum(np.where(distance == 0, 1, np.where(distance <= reach, entry, 0)))


class Toeplitz(Characteristic):
    """A structure with one parameter, whose eigenvalues are a function of p angles."""

    _name: str
    rho: sp.Expr

    @classmethod
    def of(cls, rho: Formula, p: Formula) -> Self | Atoms:
        spectrum = cls()
        spectrum.rho, spectrum.size = to_real(rho, "rho"), whole_number(p, "p")
        spectrum.own_symbols = own_symbols(rho)
        enforce(spectrum.requirements())
        if spectrum.rho != 0 and spectrum.size > 1:
            return spectrum
        identity = Atoms.of([(1, 1)])
        identity.dimension = spectrum.size
        return identity

    def _eigenvalues(
        self, rho: mpmath.mpf | np.float64, index: int | np.ndarray, tools: ModuleType
    ) -> mpmath.mpf | np.ndarray:
        """Eigenvalue number `index`, from 1, for rho > 0. `tools` is NumPy or mpmath."""
        raise NotImplementedError

    def _entry(self, distance: int) -> sp.Expr:
        raise NotImplementedError

    @cached_property
    def matrix(self) -> np.ndarray:  # type: ignore[override]
        if self.size > limits.DENSE_MATRIX:
            raise InputError(f"the symmetric root is limited to p = {limits.DENSE_MATRIX}; root='rotated' is its limit")
        row, places = np.array([self._entry(k) for k in range(self.size)], dtype=object), np.arange(self.size)
        return row[abs(places[:, None] - places)]

    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        values = self._eigenvalues(abs(np.float64(self.rho)), np.arange(1, self.size + 1), np)
        return np.sort(values), np.full(self.size, 1 / self.size)

    def precise(self, digits: int) -> tuple[list[Number], list[Number]]:
        with mpmath.workdps(digits + 10):
            rho = abs(to_mpmath(self.rho))
            return self._equal_weights([self._eigenvalues(rho, k + 1, mpmath) for k in range(self.size)], digits)

    def _determinant(
        self, diagonal: RationalFunction, beside: RationalFunction, ends: RationalFunction
    ) -> list[sp.Expr]:
        """The determinant of a tridiagonal matrix with `ends` in its two corners, as coefficients in T."""
        if self.size > limits.EXACT_STRUCTURE:
            raise InputError(f"formulas for {self._name} are limited to p = {limits.EXACT_STRUCTURE}; use integrate")
        before, last = ends.field(1), ends
        for row in range(2, self.size + 1):
            before, last = last, (ends if row == self.size else diagonal) * last - beside * beside * before
        return [value.expression() for value in reversed(last.coefficients(T))]

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return self.rho, sp.Integer(self.size)

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return self.of(self.rho.xreplace(assignment), self.size)

    @exclusive
    def __repr__(self) -> str:
        return f"Spectrum.{self._name}({self.rho}, {self.size})"


class Tridiagonal(Toeplitz):
    """1 on the diagonal and ρ beside it."""

    _name = "banded"

    def _entry(self, distance: int) -> sp.Expr:
        return self.rho**distance if distance < 2 else sp.S.Zero

    def _eigenvalues(
        self, rho: mpmath.mpf | np.float64, index: int | np.ndarray, tools: ModuleType
    ) -> mpmath.mpf | np.ndarray:
        return 1 + 2 * rho * tools.cos(tools.pi * index / (self.size + 1))

    def _coefficients(self) -> list[sp.Expr]:
        field = Field()
        return self._determinant(field(T - 1), field(self.rho), field(T - 1))

    def requirements(self) -> Iterator[Requirement]:
        bound = 1 / (2 * sp.cos(sp.pi / (self.size + 1))) if self.size > 1 else sp.oo
        complaint = f"the banded matrix is positive definite only for |rho| < {float(bound):.6g}, not {self.rho}"
        yield Requirement(sp.And(self.rho < bound, self.rho > -bound), complaint)


class Autoregressive(Toeplitz):
    """ρ^|i − j|, whose inverse is tridiagonal."""

    _name = "ar1"

    def _entry(self, distance: int) -> sp.Expr:
        return self.rho**distance

    def _eigenvalues(
        self, rho: mpmath.mpf | np.float64, index: int | np.ndarray, tools: ModuleType
    ) -> mpmath.mpf | np.ndarray:
        # The angles solve (p + 1)θ + 2·arg(1/(1 − ρ·exp(iθ))) = kπ. That is concave in θ, so Newton rises to it.
        arctangent, tolerance = (np.arctan2, 1e-15) if tools is np else (mpmath.atan2, 8 * mpmath.eps)
        angle = tools.pi * (index - 1) / self.size
        for _ in range(200):
            versine = 2 * tools.sin(angle / 2) ** 2
            modulus = (1 - rho) ** 2 + 2 * rho * versine
            excess = (self.size + 1) * angle + 2 * arctangent(rho * tools.sin(angle), 1 - rho + rho * versine)
            step = (excess - index * tools.pi) / (self.size + (1 - rho * rho) / modulus)
            angle = angle - step
            if np.all(abs(step) <= tolerance * angle):
                break
        return (1 - rho) * (1 + rho) / ((1 - rho) ** 2 + 4 * rho * tools.sin(angle / 2) ** 2)

    def _coefficients(self) -> list[sp.Expr]:
        # det(T·(1 − ρ²)Σ⁻¹ − (1 − ρ²)I)
        field, r = Field(), self.rho
        return self._determinant(field(T * (1 + r**2) - 1 + r**2), field(T * r), field(T - 1 + r**2))

    def requirements(self) -> Iterator[Requirement]:
        yield stationary(self.rho)


def stationary(rho: sp.Expr) -> Requirement:
    return Requirement(sp.And(rho > -1, rho < 1), f"AR(1) needs −1 < rho < 1, not {rho}")
