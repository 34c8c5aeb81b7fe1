"""`TracyWidom`: the limiting law of an extreme eigenvalue."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Rational, Real

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from rmtsym import limits
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, NoAnswerError
from rmtsym.hints import Number
from rmtsym.locking import exclusive
from rmtsym.numeric.tracy_widom.painleve import values_at
from rmtsym.numeric.tracy_widom.table import RANGES, SWITCH, looked_up
from rmtsym.theorems.laws.distribution import Distribution, in_blocks, probabilities


@documented(
    beta="{1, 2, 4}: For real, complex or quaternion entries. F₄ has Tracy and Widom's scale, with the mean −2.3069.",
    digits="int, optional: Give mpmath numbers with so many digits, and not floats.",
)
class TracyWidom(Distribution):
    """The Tracy-Widom law, like a frozen SciPy distribution. In float64 both tails have a relative error below 10⁻¹³.

    Examples
    --------
    >>> import rmtsym as rs
    >>> round(float(rs.TracyWidom(1).ppf(0.95)), 6), round(float(rs.TracyWidom(2).logsf(100)), 3)
    (0.979316, -1344.16)
    """

    beta: int
    digits: int | None

    def __init__(self, beta: int = 1, digits: int | None = None) -> None:
        if isinstance(beta, bool) or not isinstance(beta, Real) or beta not in RANGES:
            raise InputError(f"beta must be 1, 2 or 4, for real, complex or quaternion entries, not {beta!r}")
        self.beta = int(beta)
        self.digits = None if digits is None else limits.checked_digits(digits, limits.INTEGRATION_DIGITS)

    def cdf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "logcdf", False)

    def sf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "logsf", False)

    def pdf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "logpdf", False)

    def logcdf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "logcdf", True)

    def logsf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "logsf", True)

    def logpdf(self, x: ArrayLike) -> Number | np.ndarray:
        return self._at(x, "logpdf", True)

    def ppf(self, q: ArrayLike) -> Number | np.ndarray:
        return self._quantile(q, 1)

    def isf(self, q: ArrayLike) -> Number | np.ndarray:
        return self._quantile(q, -1)

    @exclusive
    def interval(self, confidence: ArrayLike) -> tuple[Number | np.ndarray, Number | np.ndarray]:
        """The ends of the range with this probability, and equal tails."""
        with mpmath.workdps((self.digits or 0) + 20):
            tail = (1 - probabilities(self._read(confidence, "q"))) / 2
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def moment(self, order: int) -> Number:
        if isinstance(order, bool) or order not in range(limits.SERIES_ORDER + 1):
            raise InputError(f"the order must be a whole number from 0 to the limit of {limits.SERIES_ORDER}")
        return self._average(lambda x: x ** int(order))

    def var(self) -> Number:
        return self._average(lambda x: (x - self.mean()) ** 2)

    @exclusive
    def std(self) -> Number:
        with mpmath.workdps((self.digits or 0) + 20):
            return self.var() ** 0.5

    def __repr__(self) -> str:
        digits = f", digits={self.digits}" if self.digits else ""
        return f"TracyWidom(beta={self.beta}{digits})"

    @exclusive
    def _average(self, f: Callable[[np.ndarray], np.ndarray]) -> Number:
        with mpmath.workdps((self.digits or 0) + 20):
            points, masses = self._rule
            return f(points) @ masses if self.digits else float(f(points) @ masses)

    @cached_property
    def _rule(self) -> tuple[np.ndarray, np.ndarray]:
        """The density is entire, so the trapezoid rule converges faster than geometrically."""
        exponent = ((self.digits or 16) + 25) * math.log(10)
        per_unit = 2 ** math.ceil(math.log2(exponent ** (2 / 3) / 3))
        ends = -((24 * exponent / self.beta) ** (1 / 3)), (1.6 * exponent / self.beta) ** (2 / 3)
        points = self._read(np.arange(*(round(end * per_unit) for end in ends)) / per_unit, "x")
        return points, self.pdf(points) / per_unit

    def _read(self, given: ArrayLike, name: str) -> np.ndarray:
        try:
            array = np.asarray(given)
            if self.digits or array.dtype.kind not in "fiu":
                with mpmath.workdps((self.digits or 0) + 30):
                    numbers = [_number(value) for value in array.ravel().tolist()]
                array = np.array(numbers, dtype=object).reshape(array.shape)
            array = array if self.digits else array.astype(float, copy=False)
        except (TypeError, ValueError, ZeroDivisionError):
            raise InputError(f"{name} must be a real number or an array of them") from None
        if (array != array).any():
            raise InputError(f"{name} holds NaN")
        return array

    @exclusive
    def _at(self, x: ArrayLike, name: str, logarithm: bool) -> Number | np.ndarray:
        """The function that `name` is the logarithm of, or that `logarithm` itself."""
        points = self._read(x, "x")
        if self.digits:
            values = np.array([self._precisely(point, name, logarithm) for point in points.flat], dtype=object)
        else:
            values = in_blocks(lambda block: self._in_floats(block, name, logarithm), points.ravel())
        return values.reshape(points.shape)[()]

    def _precisely(self, x: Number, name: str, logarithm: bool) -> Number:
        digits = self.digits or 16
        if mpmath.isinf(x):
            value = mpmath.mpf(0 if name == ("logcdf" if x > 0 else "logsf") else -math.inf)
        elif mpmath.mag(x) > 200:
            raise InputError("x is past the limit of 10^60")
        else:
            value = values_at(self.beta, mpmath.mpmathify(x), digits)._asdict()[name]
        with mpmath.workdps(digits + 10):
            return value if logarithm else mpmath.exp(value)

    def _in_floats(self, x: np.ndarray, name: str, logarithm: bool) -> np.ndarray:
        (low, high), own = RANGES[self.beta], name == "logpdf" or (x < SWITCH) == (name == "logcdf")
        constant, rest = looked_up(self.beta, x.clip(low, high - 0.01), name == "logpdf")
        small = np.exp(constant) * np.exp(rest)
        if not logarithm:
            return np.where(own, small, 1 - small)
        values = np.where(own, constant + rest, np.log1p(-small))
        beyond = own & ((x < low) | (x > high - 0.01))
        values[beyond] = [self._precisely(point, name, True) for point in x[beyond].tolist()]
        return values

    @exclusive
    def _quantile(self, q: ArrayLike, way: int) -> Number | np.ndarray:
        """ppf for the way 1, and isf for −1: by Newton's method on the smaller tail's logarithm, which is concave."""
        levels = probabilities(self._read(q, "q"))
        flat, found = levels.ravel(), np.empty(levels.size, levels.dtype)
        with mpmath.workdps((self.digits or 0) + 20):
            log, exp = (np.frompyfunc(f, 1, 1) for f in (mpmath.log, mpmath.exp)) if self.digits else (np.log, np.exp)
            for side, chosen, tails in ((way, flat <= 0.5, flat), (-way, flat > 0.5, 1 - flat)):
                found[chosen & (tails == 0)] = -side * math.inf
                target = log(tails[chosen := chosen & (tails > 0)])
                # The tails fall like exp(−β|x|³/24) and exp(−2βx^(3/2)/3).
                rate = np.array(-target, dtype=float) / self.beta
                x = -np.cbrt(24 * rate) if side > 0 else (1.5 * rate) ** (2 / 3) - 2
                for _ in range(60):
                    tail = (self.logcdf if side > 0 else self.logsf)(x)
                    x = x - (step := (tail - target) * exp(tail - self.logpdf(x)) * side)
                    if (abs(step) <= (1 + abs(x)) * 10.0 ** -(0.6 * (self.digits or 16) + 1)).all():
                        break
                else:
                    raise NoAnswerError("the quantile does not settle; ask for fewer digits")
                found[chosen] = x
        return found.reshape(levels.shape)[()]


def _number(value: object) -> Number:
    """The value as mpmath's number. A float stands for the decimal that it prints as."""
    if isinstance(value, mpmath.mpf):
        return value
    as_text = isinstance(value, float | Rational) and not isinstance(value, int)
    return mpmath.mpf(mpmath.mpmathify(str(value) if as_text else value))
