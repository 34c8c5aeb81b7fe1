"""Helpers of the functions in plain floats: those of `lambdify`, and those that the tests on data run on."""

from collections.abc import Callable

import numpy as np


def log_rest(count: int, y: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """log(whole) less its first `count` Taylor terms in y = whole - 1; both are given, each to full precision."""
    shape, y = np.shape(y), np.atleast_1d(y)
    value = np.log1p(y)
    if not y.min(initial=0) >= -0.9:
        small = y < -0.9
        value[small] = np.log(np.broadcast_to(whole, y.shape)[small])
    if count:
        value -= y if count == 1 else y - y * y / 2
        near = abs(y) < 0.25
        # With t = y/(2 + y), log(1 + y) = 2(t + t^3/3 + t^5/5 + ...), and 2t less the Taylor terms is known exactly.
        z = y[near]
        t = z / (2 + z)
        square, tail = t * t, 1 / 19
        for odd in range(17, 1, -2):
            tail = tail * square + 1 / odd
        value[near] = 2 * t * square * tail + (-t * z if count == 1 else t * z * z / 2)
    return value.reshape(shape)


def off_zero(value: np.ndarray, size: np.ndarray) -> np.ndarray:
    """A sum whose terms have that size, moved by far less than its rounding error."""
    return value + 1e-24 * size


def pick(limit: float, *forms: np.ndarray) -> np.ndarray:
    """Of the pairs of a value and its terms' size, the first that has not cancelled, or else the least in size."""
    best, least = forms[:2]
    for value, size in zip(forms[2::2], forms[3::2], strict=True):
        better = np.logical_not(least < limit * abs(best)) & ((size < least) | np.isnan(least))
        best, least = np.where(better, value, best), np.where(better, size, least)
    return best


def follow(step: Callable[[np.ndarray, np.ndarray], np.ndarray], s: np.ndarray | float) -> np.ndarray:
    """The root for s, by Newton's `step` all the way down from far above it. NaN where that does not settle."""
    lift = np.where(np.imag(s) < 0, -1j, 1j) * (1 + np.abs(s))
    for _ in range(40):
        if not (near := ~(abs(step(s + lift, s + lift)) < abs(lift) / 8)).any():
            break
        lift = np.where(near, 4 * lift, lift)
    u = s + lift
    for index in range(200):
        lift = lift * 0.8 * (index < 196)
        u = u - step(u, s + lift)
        u = u - (last := step(u, s + lift))
    return np.where(abs(last) <= 1e-9 * abs(u), u, np.nan)
