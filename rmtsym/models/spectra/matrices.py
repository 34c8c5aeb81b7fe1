"""The eigenvalues of a covariance matrix, known exactly through its characteristic polynomial."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import flint
import mpmath
import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.evaluation.polynomials import polynomial_roots
from rmtsym.evaluation.values import to_mpmath
from rmtsym.exact.functions import PolyRoot, Sum
from rmtsym.formulas.values import own_symbols, to_real
from rmtsym.hints import Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Requirement
from rmtsym.models.spectra import atoms
from rmtsym.models.spectra.rounded import FloatSpectrum, checked_symmetric
from rmtsym.models.spectrum import Spectrum, T

_SYMBOLIC_SIZE = 10
_WORTH_REFINING = 1e-11


class Characteristic(atoms.Discrete):
    """The p roots of a polynomial, each of weight 1/p."""

    size: int

    def _coefficients(self) -> list[sp.Expr]:
        """The polynomial's coefficients, highest power first."""
        raise NotImplementedError

    @cached_property
    def _polynomial(self) -> list[sp.Expr]:
        return self._coefficients()

    def average(self, g: sp.Expr) -> sp.Expr:
        coefficients, (base, power) = self._polynomial, g.as_base_exp()
        if base == T and power.is_Integer:
            return _power_sum(coefficients if power > 0 else coefficients[::-1], abs(int(power))) / self.size
        if g == sp.log(T):
            determinant = sp.factor((-1) ** self.size * coefficients[-1] / coefficients[0])
            # That of AR(1) is a power with thousands of digits.
            is_long = determinant.is_Rational and determinant.q.bit_length() > 200
            base, power = (is_long and sp.perfect_power(determinant)) or (determinant, 1)
            return power * sp.log(base) / self.size
        k = sp.Dummy("k")
        return Sum(g.xreplace({T: PolyRoot(k, *coefficients)}), (k, 0, self.size - 1)) / self.size

    def _equal_weights(self, values: list[Number], digits: int) -> tuple[list[Number], list[Number]]:
        with mpmath.workdps(digits):
            return sorted(values), [mpmath.mpf(1) / self.size] * self.size


def _power_sum(coefficients: list[sp.Expr], order: int) -> sp.Expr:
    """Σ rootᵒʳᵈᵉʳ, by Newton's identities."""
    monic = [sp.cancel(value / coefficients[0]) for value in coefficients[: order + 1]] + [0] * order
    sums: list[sp.Expr] = []
    for k in range(1, order + 1):
        sums.append(sp.cancel(-k * monic[k] - sum(monic[k - j] * sums[j - 1] for j in range(1, k))))
    return sp.factor(sums[-1])


class MatrixSpectrum(Characteristic):
    """The eigenvalues of a semidefinite matrix that was given by its entries."""

    _entries: np.ndarray
    _rounded: FloatSpectrum
    _zeros = 0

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
        spectrum._entries, spectrum.size, spectrum.own_symbols = array, len(array), own
        if spectrum.free_symbols:
            spectrum._check_symbolic(what)
        else:
            spectrum._check_numeric(what)
        if np.count_nonzero(array != 0) == np.count_nonzero(array.diagonal() != 0):
            diagonal = Spectrum(array.diagonal())
            diagonal.symmetric_as = "diagonal"
            return diagonal
        found = spectrum._as_atoms(what) or spectrum
        found.matrix = array
        return found

    def _check_numeric(self, what: str) -> None:
        """Exact entries settle the rank exactly. Among floats, what is only their rounding counts as 0."""
        floats = checked_symmetric(self._entries.astype(float), what)
        is_exact = self._entries.dtype.kind != "f" and self.size <= limits.EXACT_MATRIX
        # The roots are real, so none is negative if the signs alternate.
        if is_exact and all((-1) ** k * value >= 0 for k, value in enumerate(self._polynomial)):
            self._zeros = next(k for k, value in enumerate(reversed(self._polynomial)) if value != 0)
            self._rounded = FloatSpectrum.roughly(floats, self._zeros)
        else:
            self._rounded = FloatSpectrum.of(floats, what)
            self._zeros = int((self._rounded.values == 0).sum())

    @cached_property
    def _has_rounded_zeros(self) -> bool:
        return bool(self._zeros) and any(self._polynomial[-self._zeros :])

    def average(self, g: sp.Expr) -> sp.Expr:
        if not self._has_rounded_zeros:
            return super().average(g)
        k = sp.Dummy("k")
        others = Sum(g.xreplace({T: PolyRoot(k, *self._polynomial)}), (k, self._zeros, self.size - 1))
        return (self._zeros * g.xreplace({T: sp.S.Zero}) + others) / self.size

    def _check_symbolic(self, what: str) -> None:
        if self.size > _SYMBOLIC_SIZE:
            raise InputError(
                f"a matrix with symbols can be at most {_SYMBOLIC_SIZE} × {_SYMBOLIC_SIZE}; give its eigenvalues"
            )
        if any(sp.expand(entry) != 0 for entry in (self._entries - self._entries.T).flat):
            raise InputError(f"{what} is not symmetric")

    def _as_atoms(self, what: str) -> Spectrum | None:
        """The eigenvalues as a list, if the matrix is small and they are rational in its entries."""
        if self.size > _SYMBOLIC_SIZE or self._has_rounded_zeros:
            return None
        factors = sp.Poly(self._polynomial, T).factor_list()[1]
        if any(factor.degree() > 1 for factor, _ in factors):
            return None
        pairs = [(-factor.TC() / factor.LC(), sp.Rational(count, self.size)) for factor, count in factors]
        spectrum = atoms.Atoms.of(pairs, what) if all(v.is_negative is not True for v, _ in pairs) else None
        if spectrum:
            spectrum.own_symbols = self.own_symbols
        return spectrum

    @cached_property
    def _exact(self) -> list[list[sp.Expr]]:
        rows = [[to_real(entry, "an entry") for entry in row] for row in self._entries.tolist()]
        return [[(rows[i][j] + rows[j][i]) / 2 for j in range(self.size)] for i in range(self.size)]

    def _coefficients(self) -> list[sp.Expr]:
        if self.size > limits.EXACT_MATRIX:
            raise UnsupportedError(
                f"exact results for a matrix are limited to size {limits.EXACT_MATRIX}, not {self.size}; "
                "pass numpy.linalg.eigvalsh(matrix), or derive with Spectrum.generic()"
            )
        if not all(entry.is_Rational for row in self._exact for entry in row):
            return list(sp.Matrix(self._exact).charpoly().all_coeffs())
        matrix = flint.fmpq_mat([[flint.fmpq(entry.p, entry.q) for entry in row] for row in self._exact])
        return [sp.Rational(int(value.p), int(value.q)) for value in reversed(matrix.charpoly().coeffs())]

    @property
    def known_digits(self) -> float:
        return np.inf if self.size <= limits.EXACT_MATRIX else 12

    @property
    def zero_mass(self) -> sp.Expr:
        return sp.Rational(self._zeros, self.size)

    def floats(self) -> tuple[np.ndarray, np.ndarray]:
        return self._best_floats.values, np.full(self.size, 1 / self.size)

    @cached_property
    def _best_floats(self) -> FloatSpectrum:
        if self.size > limits.EXACT_MATRIX or self._rounded.relative_error < _WORTH_REFINING:
            return self._rounded
        return FloatSpectrum(np.array(self.precise(17)[0], dtype=float), np.zeros(self.size))

    def relative_error(self, precise: bool) -> float:
        return 0.0 if precise and self.size <= limits.EXACT_MATRIX else self._best_floats.relative_error

    def displaced(self) -> Spectrum:
        values = self._best_floats.values + self._best_floats.errors
        moved = atoms.Eigenvalues.of_floats(values, "the spectrum")
        moved.matrix = self.matrix
        return moved

    def precise(self, digits: int) -> tuple[list[Number], list[Number]]:
        if self.size > limits.EXACT_MATRIX:
            return self._equal_weights(list(map(mpmath.mpf, self._rounded.values.tolist())), digits)
        bits = 256 * (digits // 64 + 1)
        if all(value.is_Rational for value in self._polynomial):
            with flint.ctx.workprec(bits):
                values = [to_mpmath(root) for root in polynomial_roots(tuple(self._polynomial[::-1]), bits)]
        else:
            # The least eigenvalues of a badly scaled matrix are what is left after as many digits cancel.
            spare = 4 * limits.NUMBER_DIGITS if self._rounded.relative_error > 1e-3 else 0
            with mpmath.workprec(bits + spare):
                values = list(
                    mpmath.eigsy(
                        mpmath.matrix([list(map(atoms.to_mpmath, row)) for row in self._exact]), eigvals_only=True
                    )
                )
        return self._equal_weights([mpmath.mpf(0)] * self._zeros + sorted(values)[self._zeros :], digits)

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return tuple(self._entries.flat) if self._entries.dtype == object else ()

    def _identity(self) -> tuple[object, ...]:
        return self._parameters() or (self._entries.tobytes(),)

    def requirements(self) -> Iterator[Requirement]:
        for size in range(1, self.size + 1) if self.free_symbols else ():
            minor = sp.factor(sp.Matrix(self._entries[:size, :size].tolist()).det())
            yield Requirement(minor > 0, "a matrix with symbols must be positive definite")

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        if not self.free_symbols:
            return self
        return Spectrum([[entry.xreplace(assignment) for entry in row] for row in self._entries])

    @exclusive
    def __repr__(self) -> str:
        return f"Spectrum({self.size} x {self.size} matrix)"
