"""The Tracy-Widom laws, from Hastings and McLeod's solution of q″ = sq + 2q³, which is like Ai(s) far right.

With I = ∫ q and J = ∫ (x − s)q² from s to ∞: F₁ = e^(−(I + J)/2), F₂ = e^(−J) and F₄(s/√2) = cosh(I/2)·e^(−J/2).
Taylor steps carry q from where it is Ai to where its series at −∞ has the digits. Errors grow by as many digits on
the way, so the work is done in twice as many.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import gmpy2
import mpmath

from rmtsym.hints import Number

_STEPS_PER_UNIT = 2


class State(NamedTuple):
    """q, I, J, and K = −J′."""

    q: Number
    i: Number
    j: Number
    k: Number


class Values(NamedTuple):
    logcdf: Number
    logsf: Number
    logpdf: Number


def values_at(beta: int, x: Number, digits: int) -> Values:
    # A logarithm needs digits after its point too.
    with mpmath.workdps(digits + 10 + max(0, mpmath.mag(x))):
        stretch = mpmath.sqrt(2) if beta == 4 else 1
        q, i, j, k = _solution(digits + 10).at(x * stretch)
        if beta == 4:
            logcdf = mpmath.log1p(2 * mpmath.sinh(i / 4) ** 2) - j / 2
            rate = (k - q * mpmath.tanh(i / 2)) * stretch / 2
        else:
            logcdf, rate = (-j, k) if beta == 2 else (-(i + j) / 2, (q + k) / 2)
        far_left = logcdf < -1
        logsf = mpmath.log1p(-mpmath.exp(logcdf)) if far_left else mpmath.log(-mpmath.expm1(logcdf))
        return Values(logcdf, logsf, logcdf + mpmath.log(rate))


@lru_cache(maxsize=4)
def _solution(digits: int) -> _Solution:
    return _Solution(digits)


class _Solution:
    def __init__(self, digits: int) -> None:
        exponent, self.digits, self.bits = (digits + 3) * math.log(10), digits, math.ceil(6.8 * digits) + 60
        self.right, self.left = math.ceil((1.5 * exponent) ** (2 / 3)), -math.ceil((1.07 * exponent) ** (2 / 3))
        self._pieces: list[list[list[Number]]] = []
        with mpmath.workprec(self.bits):
            start = [*self._airy(mpmath.mpf(self.right)), mpmath.airyai(self.right, 1)]
            self._next = [mpmath.nstr(value, self.bits // 3) for value in start]

    def at(self, s: Number) -> State:
        if s >= self.right:
            return self._airy(s)
        if s <= self.left:
            ours, theirs, here = self._inside(mpmath.mpf(self.left)), self._far_left(-self.left), self._far_left(-s)
            k = ours.k - theirs.k
            return State(
                here.q, here.i + ours.i - theirs.i, here.j + ours.j - theirs.j + k * (self.left - s), here.k + k
            )
        return self._inside(s)

    def _inside(self, s: Number) -> State:
        index = int((self.right - s) * _STEPS_PER_UNIT)
        while len(self._pieces) <= index:
            self._step()
        offset = s - self.right + mpmath.mpf(index) / _STEPS_PER_UNIT
        return State(*(mpmath.polyval(series, offset) for series in self._pieces[index]))

    def _step(self) -> None:
        with gmpy2.context(precision=self.bits), mpmath.workprec(self.bits):
            (value, i, j, k, slope), h = map(gmpy2.mpfr, self._next), gmpy2.mpfr(-1) / _STEPS_PER_UNIT
            s, q, square = self.right + len(self._pieces) * h, [value, slope], list[Number]()
            while len(q) < 8 or max(abs(q[-n] * h ** (len(q) - n)) for n in (1, 2, 3)) > value * gmpy2.exp2(-self.bits):
                n = len(square)
                square.append(gmpy2.fsum([q[m] * q[n - m] for m in range(n + 1)]))
                cube = gmpy2.fsum([q[m] * square[n - m] for m in range(n + 1)])
                q.append((s * q[n] + (q[n - 1] if n else 0) + 2 * cube) / ((n + 1) * (n + 2)))
            k_series = _integrated(k, square)
            parts = [q, _integrated(i, q), _integrated(j, k_series), k_series]
            derivative = [n * term for n, term in enumerate(q)][1:]
            self._next = [gmpy2.fsum([a * h**n for n, a in enumerate(part)]) for part in (*parts, derivative)]
            # Reading a value off needs only half the terms.
            self._pieces.append([[_as_mpf(a) for a in reversed(part[: 2 * len(q) // 3 + 5])] for part in parts])

    def _airy(self, s: Number) -> State:
        with mpmath.extraprec(8 * mpmath.mag(s) + 20):
            q, slope = mpmath.airyai(s), mpmath.airyai(s, 1)
            # By parts, as long as the terms fall.
            i, factor, n = 0, 1 / s, 0
            while abs(factor * s) > mpmath.eps and n * n < s**3:
                i -= factor * (slope + (n + 1) * q / s)
                factor, n = factor * (n + 1) * (n + 2) / s**3, n + 3
            k = slope**2 - s * q**2
            return State(q, i, -(2 * s * k + q * slope) / 3, k)

    def _far_left(self, y: Number) -> State:
        """The state at s = −y, with I, J and K up to constants: q = √(y/2)·Σ bₙy⁻³ⁿ."""
        b, square = _left_series(math.ceil(0.47 * (-self.left) ** 1.5), self.bits)
        y = mpmath.mpf(y)
        powers, root = [y ** (-3 * n) for n in range(len(b))], mpmath.sqrt(y / 2)
        q = root * mpmath.fdot(b, powers)
        i = root * y * mpmath.fsum(b[n] * powers[n] / (1.5 - 3 * n) for n in range(len(b)))
        k = [square[n] * powers[n] * y * y / (4 - 6 * n) for n in range(len(b))]
        j = mpmath.fsum(term * y * (1 / mpmath.mpf(3 - 3 * n) if n != 1 else mpmath.log(y)) for n, term in enumerate(k))
        return State(q, i, j, mpmath.fsum(k))


@lru_cache(maxsize=4)
def _left_series(count: int, bits: int) -> tuple[list[Number], list[Number]]:
    """The bₙ, and the coefficients of their series' square. The equation is Σ bₙ(9n² − ¼)y⁻³ⁿ⁻³ = B³ − B."""
    with mpmath.workprec(bits):
        b, square = [mpmath.mpf(1)], [mpmath.mpf(1)]
        for n in range(1, count):
            partial = mpmath.fsum(b[m] * b[n - m] for m in range(1, n))
            known = partial + mpmath.fsum(b[m] * square[n - m] for m in range(1, n))
            b.append((b[-1] * (9 * (n - 1) ** 2 - 0.25) - known) / 2)
            square.append(partial + 2 * b[-1])
    return b, square


def _integrated(constant: Number, series: list[Number]) -> list[Number]:
    """The series of I, J or K, each of which falls at the rate of its integrand."""
    return [constant, *(-term / (n + 1) for n, term in enumerate(series))]


def _as_mpf(value: gmpy2.mpfr) -> Number:
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.mpf((int(mantissa), int(exponent)))
