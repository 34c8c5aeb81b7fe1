"""Arrays of floats with a first-order bound on their rounding error. An infinite bound means: not known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.emit.portable.arithmetic import EPSILON

# Underflow loses a small number altogether.
_TINY = 1e-307
MOST_TERMS, _SLOWEST = 1000, 0.95


class Bounded(NamedTuple):
    """A value and a bound on its absolute error. Each is an array, of no dimensions for a single number."""

    value: np.ndarray
    error: np.ndarray


def exact(value: ArrayLike) -> Bounded:
    return Bounded(np.asarray(value), np.zeros(()))


# name -> (function, the size of its derivative)
_ELEMENTARY: dict[str, tuple[Callable[[np.ndarray], np.ndarray], Callable[[np.ndarray], np.ndarray | int]]] = {
    "log": (np.log, lambda a: 1 / abs(a)),
    "exp": (np.exp, lambda a: abs(np.exp(a))),
    "atan": (np.arctan, lambda a: 1 / abs(1 + a * a)),
    "sin": (np.sin, lambda a: abs(np.cos(a))),
    "cos": (np.cos, lambda a: abs(np.sin(a))),
    "sinh": (np.sinh, lambda a: abs(np.cosh(a))),
    "cosh": (np.cosh, lambda a: abs(np.sinh(a))),
    "Abs": (np.abs, lambda a: 1),
    "re": (np.real, lambda a: 1),
    "im": (np.imag, lambda a: 1),
    "conjugate": (np.conj, lambda a: 1),
    "sign": (np.sign, lambda a: 0),
}


def add(a: Bounded, b: Bounded) -> Bounded:
    value = a.value + b.value
    return Bounded(value, a.error + b.error + EPSILON * abs(value))


def multiply(a: Bounded, b: Bounded) -> Bounded:
    value = a.value * b.value
    return Bounded(value, a.error * abs(b.value) + b.error * abs(a.value) + EPSILON * abs(value) + _TINY)


def power(base: Bounded, exponent: Bounded) -> Bounded:
    value = np.power(base.value, exponent.value)
    relative = abs(exponent.value) * base.error / abs(base.value) + EPSILON
    if np.any(exponent.error):
        relative = relative + exponent.error * abs(np.log(abs(base.value)))
    return Bounded(value, abs(value) * relative + _TINY)


def series(terms: Iterable[Bounded]) -> Bounded:
    """A geometrically convergent series. If it ends within the limit on terms, their ratio is below 0.97."""
    total = lost = error = size = quiet = np.zeros(())
    for term in islice(terms, MOST_TERMS):
        # Kahan's summation keeps the rounding from growing with the number of terms.
        step = term.value - lost
        lost, total = (total + step - total) - step, total + step
        error, size = error + term.error, size + abs(term.value)
        quiet = np.where(32 * abs(term.value) < EPSILON * size, quiet + 1, 0)
        if np.all((quiet >= 4) | ~np.isfinite(size)):
            break
    return Bounded(total, np.where(quiet >= 4, error + 3 * EPSILON * size, np.inf))


def function(name: str, arguments: Sequence[Bounded]) -> Bounded | None:
    """The function with this name in SymPy; None if there is no fast way to it."""
    *orders, z = arguments
    if name in _ELEMENTARY:
        apply, slope = _ELEMENTARY[name]
        value = apply(z.value)
        return Bounded(value, slope(z.value) * z.error + EPSILON * abs(value))
    if name == "hyp2f1":
        return series(_gauss_terms(*arguments))
    if any(np.iscomplexobj(part.value) for part in arguments):
        return None
    if not all(_is_whole(order) for order in orders):
        return None
    if name == "polylog" and np.any(orders[0].value != 2):
        return series(_polylog_terms(orders[0].value, z))
    if name == "binomial" and _is_whole(z) and np.max(orders[0].value) < MOST_TERMS and np.min(z.value) >= 0:
        return _binomial(orders[0].value, z.value)
    if special := _from_scipy(name, [order.value for order in orders]):
        value, moved = special(z.value), special(z.value + 1024 * (z.error + EPSILON * abs(z.value)))
        roundings = 16 + 8 * sum(abs(order.value) for order in orders)
        return Bounded(value, abs(moved - value) / 512 + roundings * EPSILON * abs(value) + 1e20 * _TINY)
    return None


def _is_whole(number: Bounded) -> bool:
    """Whether an order is a whole number. Those come from exact additions, whatever their bound says."""
    return bool(np.all(number.value == np.round(number.value)) and np.all(number.error < 1e-10))


def _binomial(top: np.ndarray, bottom: np.ndarray) -> Bounded | None:
    if np.min(top) < 0:
        return None
    value = np.vectorize(lambda n, k: float(math.comb(int(n), int(k))))(top, bottom)
    return Bounded(value, EPSILON * value)


def _polylog_terms(order: np.ndarray, z: Bounded) -> Iterator[Bounded]:
    inside = np.where(abs(z.value) < _SLOWEST, z.value, np.nan)
    for k in count(1):
        term = inside**k / float(k) ** order
        yield Bounded(term, abs(term) * (k * z.error / abs(inside) + 3 * EPSILON))


def _gauss_terms(a: Bounded, b: Bounded, c: Bounded, z: Bounded) -> Iterator[Bounded]:
    # With large parameters the terms may dip and then rise again.
    tame = (np.maximum(abs(a.value), abs(b.value)) < 12) & (c.value > 0) & (abs(z.value) < _SLOWEST)
    term, error = np.where(tame, 1.0, np.nan), np.zeros(())
    relative = z.error / abs(z.value) + c.error / c.value + 8 * EPSILON
    for k in count():
        yield Bounded(term, error)
        one, other, rest = a.value + k, b.value + k, z.value / ((c.value + k) * (k + 1))
        ratio = one * other * rest
        error = error * abs(ratio) + abs(term * rest) * (a.error * abs(other) + b.error * abs(one))
        term = term * ratio
        error = error + abs(term) * relative


def _from_scipy(name: str, orders: list[np.ndarray]) -> Callable[[np.ndarray], np.ndarray] | None:
    """A function of the last argument, for the special functions that SciPy has to full accuracy."""
    if name not in ("besseli", "besselj", "elliptic_k", "elliptic_e", "polylog"):
        return None
    from scipy import special

    if name == "polylog":
        # Near 0, 1 − z has lost z's digits, and the power series has them.
        head = np.polynomial.Polynomial([0, *(1 / k**2 for k in range(1, 20))])
        return lambda z: np.where(abs(z) < 0.1, head(z), special.spence(1 - z))
    if not orders:
        return special.ellipk if name == "elliptic_k" else special.ellipe
    return partial(special.iv if name == "besseli" else special.jv, orders[0])
