"""Array arithmetic in float64 or at any precision, behind one interface, so that each kernel is written once.

The precise arrays hold numbers of gmpy2, mpmath's own back end, which are about ten times as fast as mpmath's.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import gmpy2
import mpmath
import numpy as np
import sympy as sp

from rmtsym.locking import lock
from rmtsym.models.spectra.atoms import to_mpmath

# A number, and an array of them, in either arithmetic.
Scalar: TypeAlias = float | gmpy2.mpfr | gmpy2.mpc
Array: TypeAlias = np.ndarray
_BLOCK = 1 << 14


class Floats:
    """NumPy's float64 and complex128."""

    precise = False
    digits = 16
    epsilon: Scalar = 2.0**-52
    pi: Scalar = math.pi
    exp: np.ufunc = np.exp
    log: np.ufunc = np.log
    sqrt: np.ufunc = np.sqrt
    atan2: np.ufunc = np.arctan2
    real, imag = staticmethod(np.real), staticmethod(np.imag)

    @contextmanager
    def active(self) -> Iterator[None]:
        with lock(), np.errstate(all="ignore"), mpmath.workdps(self.digits + 4):
            yield

    def number(self, value: Scalar) -> Scalar:
        """A real number of any kind."""
        return np.float64(value)

    def complex_number(self, value: Scalar) -> Scalar:
        return complex(value)

    def reals(self, values: Iterable[Scalar]) -> Array:
        return np.array(values, dtype=float)

    def complexes(self, values: Iterable[Scalar]) -> Array:
        return np.array(values, dtype=complex)

    def angle(self, values: Array) -> Array:
        """The argument of points on or above the real axis: π on its negative half."""
        return self.atan2(abs(self.imag(values)), self.real(values))

    def finite(self, values: Array) -> bool:
        return bool(np.isfinite(values).all())


class Precise(Floats):
    """Object arrays of gmpy2 numbers. Use it only inside `active()`, which sets the precision and restores it."""

    precise = True
    exp, log, sqrt = (np.frompyfunc(function, 1, 1) for function in (gmpy2.exp, gmpy2.log, gmpy2.sqrt))
    real = staticmethod(np.frompyfunc(lambda value: value.real, 1, 1))
    imag = staticmethod(np.frompyfunc(lambda value: value.imag, 1, 1))
    atan2 = np.frompyfunc(gmpy2.atan2, 2, 1)

    def __init__(self, digits: float) -> None:
        self.digits = math.ceil(digits)
        self.bits = math.ceil(self.digits * math.log2(10)) + 4
        self.epsilon = gmpy2.mpfr(2) ** -self.bits
        self.pi = gmpy2.const_pi(self.bits)

    @contextmanager
    def active(self) -> Iterator[None]:
        with lock(), gmpy2.context(precision=self.bits), mpmath.workprec(self.bits), np.errstate(all="ignore"):
            yield

    def number(self, value: Scalar) -> Scalar:
        if isinstance(value, sp.Expr):
            value = to_mpmath(value)
        if not isinstance(value, mpmath.mpf):
            return gmpy2.mpfr(value)
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa or abs(exponent) > 1 << 29:
            return gmpy2.mpfr(float(value))
        magnitude = gmpy2.mpfr(mantissa)
        magnitude = gmpy2.mul_2exp(magnitude, exponent) if exponent > 0 else gmpy2.div_2exp(magnitude, -exponent)
        return -magnitude if sign else magnitude

    def complex_number(self, value: Scalar) -> Scalar:
        return gmpy2.mpc(self.number(value.real), self.number(value.imag))

    def reals(self, values: Iterable[Scalar]) -> Array:
        return np.array([self.number(value) for value in values], dtype=object)

    def complexes(self, values: Iterable[Scalar]) -> Array:
        return np.array([self.complex_number(value) for value in values], dtype=object)

    def finite(self, values: Array) -> bool:
        return all(gmpy2.is_finite(value) for value in np.ravel(values))


FLOATS = Floats()


def as_mpmath(value: Scalar) -> mpmath.mpf | mpmath.mpc:
    """A number of either arithmetic as an mpmath number, unrounded."""
    if isinstance(value, gmpy2.mpc | complex):
        return mpmath.mp.make_mpc((as_mpmath(value.real)._mpf_, as_mpmath(value.imag)._mpf_))
    if not isinstance(value, gmpy2.mpfr) or not gmpy2.is_regular(value):
        return (
            value
            if isinstance(value, mpmath.mpf | mpmath.mpc)
            else mpmath.mp.make_mpf(mpmath.libmp.from_float(float(value)))
        )
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, int(exponent)))


def blocks(count: int, width: int) -> list[slice]:
    """Runs of `count` points, so short that arrays with `width` numbers for each point stay in the cache."""
    size = max(1, _BLOCK // width)
    return [slice(start, start + size) for start in range(0, count, size)]


def log10(value: Scalar) -> float:
    """log₁₀|value| as a float, for numbers far outside the range of floats too; −∞ for 0."""
    if 1e-300 < (size := float(abs(value))) < 1e300:
        return math.log10(size)
    return float(mpmath.log10(abs(as_mpmath(value)))) if value else -math.inf
