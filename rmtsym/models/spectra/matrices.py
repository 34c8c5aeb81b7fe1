"""The eigenvalues of a covariance matrix, known exactly through its characteristic polynomial."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import flint
import mpmath
import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.exact.algebraic import polynomial_roots
from rmtsym.exact.evaluation import to_mpmath
from rmtsym.exact.functions import PolyRoot, Sum
from rmtsym.models.base import Requirement
from rmtsym.models.spectra import atoms
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.parsing.values import own_symbols, to_real

_SYMBOLIC_SIZE = 10


class Characteristic(atoms.Discrete):
    """The p roots of a polynomial, each of weight 1/p."""

    _size: int

    def _coefficients(self) -> list[sp.Expr]:
        """Highest power first."""
        raise NotImplementedError

    @cached_property
    def _polynomial(self) -> list[sp.Expr]:
        return self._coefficients()

    def _average(self, g: sp.Expr) -> sp.Expr:
        coefficients, (base, power) = self._polynomial, g.as_base_exp()
        if base == T and power.is_Integer:
            return _power_sum(coefficients if power > 0 else coefficients[::-1], abs(int(power))) / self._size
        if g == sp.log(T):
            return sp.log(sp.factor((-1) ** self._size * coefficients[-1] / coefficients[0])) / self._size
        k = sp.Dummy("k")
        return Sum(g.xreplace({T: PolyRoot(k, *coefficients)}), (k, 0, self._size - 1)) / self._size

    def _equal_weights(self, values: list[Any], digits: int) -> tuple[list[Any], list[Any]]:
        with mpmath.workdps(digits):
            return sorted(values), [mpmath.mpf(1) / self._size] * self._size


def _power_sum(coefficients: list[sp.Expr], order: int) -> sp.Expr:
    """Σ rootᵒʳᵈᵉʳ, by Newton's identities."""
    monic = [sp.cancel(value / coefficients[0]) for value in coefficients[: order + 1]] + [0] * order
    sums: list[sp.Expr] = []
    for k in range(1, order + 1):
        sums.append(sp.cancel(-k * monic[k] - sum(monic[k - j] * sums[j - 1] for j in range(1, k))))
    return sp.factor(sums[-1])


class MatrixSpectrum(Characteristic):
    _entries: np.ndarray
    _eigenvalues: np.ndarray

    @staticmethod
    def of(array: np.ndarray, what: str) -> Spectrum:
        if array.shape[0] != array.shape[1]:
            raise InputError(f"{what} is {array.shape[0]} × {array.shape[1]}, but a covariance matrix is square")
        if np.iscomplexobj(array):
            # This real matrix has the same eigenvalues, each twice.
            array = np.block([[array.real, -array.imag], [array.imag, array.real]])
        own = own_symbols(array.tolist()) if array.dtype == object else {}
        if array.dtype.kind not in "fiu":
            array = np.array([[to_real(entry, f"an entry of {what}") for entry in row] for row in array.tolist()])
        spectrum = MatrixSpectrum()
        spectrum._entries, spectrum._size, spectrum._own_symbols = array, len(array), own
        if spectrum.free_symbols:
            spectrum._check_symbolic(what)
        else:
            spectrum._eigenvalues = _checked_eigenvalues(array.astype(float), what)
        if np.count_nonzero(array != 0) == np.count_nonzero(array.diagonal() != 0):
            return Spectrum(array.diagonal())
        return spectrum._as_atoms(what) or spectrum

    def _check_symbolic(self, what: str) -> None:
        if self._size > _SYMBOLIC_SIZE:
            raise InputError(
                f"a matrix with symbols can be at most {_SYMBOLIC_SIZE} × {_SYMBOLIC_SIZE}; give its eigenvalues"
            )
        if any(sp.expand(entry) != 0 for entry in (self._entries - self._entries.T).flat):
            raise InputError(f"{what} is not symmetric")

    def _as_atoms(self, what: str) -> Spectrum | None:
        """Small matrices whose eigenvalues are rational in their entries."""
        if self._size > _SYMBOLIC_SIZE:
            return None
        factors = sp.Poly(self._polynomial, T).factor_list()[1]
        if any(factor.degree() > 1 for factor, _ in factors):
            return None
        pairs = [(-factor.TC() / factor.LC(), sp.Rational(count, self._size)) for factor, count in factors]
        spectrum = atoms.Atoms.of(pairs, what) if all(v.is_negative is not True for v, _ in pairs) else None
        if spectrum:
            spectrum._own_symbols = self._own_symbols
        return spectrum

    @cached_property
    def _exact(self) -> list[list[sp.Expr]]:
        rows = [[to_real(entry, "an entry") for entry in row] for row in self._entries.tolist()]
        return [[(rows[i][j] + rows[j][i]) / 2 for j in range(self._size)] for i in range(self._size)]

    def _coefficients(self) -> list[sp.Expr]:
        if self._size > limits.EXACT_MATRIX:
            raise UnsupportedError(
                f"exact results for a matrix are limited to size {limits.EXACT_MATRIX}, not {self._size}; "
                "pass numpy.linalg.eigvalsh(matrix), or derive with Spectrum.generic()"
            )
        if not all(entry.is_Rational for row in self._exact for entry in row):
            return list(sp.Matrix(self._exact).charpoly().all_coeffs())
        matrix = flint.fmpq_mat([[flint.fmpq(entry.p, entry.q) for entry in row] for row in self._exact])
        return [sp.Rational(int(value.p), int(value.q)) for value in reversed(matrix.charpoly().coeffs())]

    @property
    def _known_digits(self) -> float:
        return np.inf if self._size <= limits.EXACT_MATRIX else 12

    @property
    def _zero_mass(self) -> sp.Expr:
        return sp.S.Zero if self.free_symbols else sp.Rational(int((self._eigenvalues == 0).sum()), self._size)

    def _floats(self) -> tuple[np.ndarray, np.ndarray]:
        return self._eigenvalues, np.full(self._size, 1 / self._size)

    def _precise(self, digits: int) -> tuple[list[Any], list[Any]]:
        if self._size > limits.EXACT_MATRIX:
            return self._equal_weights(list(map(mpmath.mpf, self._eigenvalues.tolist())), digits)
        bits = 256 * (digits // 64 + 1)
        if all(value.is_Rational for value in self._polynomial):
            with flint.ctx.workprec(bits):
                values = [to_mpmath(root) for root in polynomial_roots(tuple(self._polynomial[::-1]), bits)]
        else:
            with mpmath.workprec(bits):
                values = list(
                    mpmath.eigsy(
                        mpmath.matrix([list(map(atoms.to_mpmath, row)) for row in self._exact]), eigvals_only=True
                    )
                )
        zeros = int(self._zero_mass * self._size)
        return self._equal_weights([mpmath.mpf(0)] * zeros + sorted(values)[zeros:], digits)

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return tuple(self._entries.flat) if self._entries.dtype == object else ()

    def _identity(self) -> tuple[Any, ...]:
        return self._parameters() or (self._entries.tobytes(),)

    def _requirements(self) -> Iterator[Requirement]:
        for size in range(1, self._size + 1) if self.free_symbols else ():
            minor = sp.factor(sp.Matrix(self._entries[:size, :size].tolist()).det())
            yield Requirement(minor > 0, "a matrix with symbols must be positive definite")

    def _substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        if not self.free_symbols:
            return self
        return Spectrum([[entry.xreplace(assignment) for entry in row] for row in self._entries])

    def __repr__(self) -> str:
        return f"Spectrum({self._size} x {self._size} matrix)"


def _checked_eigenvalues(matrix: np.ndarray, what: str) -> np.ndarray:
    """Ascending, with those that are only rounding set to 0."""
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise InputError(f"{what} has a NaN or infinite entry in row {row}, column {column}")
    skew = abs(matrix - matrix.T)
    if skew.max() > 1e-12 * abs(matrix).max():
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        raise InputError(
            f"{what} is not symmetric: row {i + 1}, column {j + 1} holds {matrix[i, j]:.6g} but its mirror image "
            f"{matrix[j, i]:.6g}. If these are data, pass their covariance matrix"
        )
    values = np.linalg.eigvalsh((matrix + matrix.T) / 2)
    values[abs(values) <= 2 * len(values) * np.finfo(float).eps * abs(values).max()] = 0
    if values[0] < 0:
        raise DomainError(f"{what} is not positive semidefinite: its least eigenvalue is {values[0]:.6g}")
    return values
