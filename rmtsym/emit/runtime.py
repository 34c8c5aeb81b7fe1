"""Helpers of the functions in plain floats: those of `lambdify`, and those that the tests on data run on."""

import math
from typing import TypeVar

import numpy as np

Floats = TypeVar("Floats", float, np.ndarray)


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
        value[near] = _log_rest_near_zero(count, y[near])
    return value.reshape(shape)


def log_rest_of_float(count: int, y: float, whole: float) -> float:
    """`log_rest` for one of Python's floats, which is many times as quick as an array of one."""
    if count and abs(y) < 0.25:
        return _log_rest_near_zero(count, y)
    return (math.log1p(y) if y >= -0.9 else math.log(whole)) - (0, y, y - y * y / 2)[count]


def _log_rest_near_zero(count: int, y: Floats) -> Floats:
    """With t = y/(2 + y), log(1 + y) = 2(t + t³/3 + t⁵/5 + …), and 2t less the Taylor terms is known exactly."""
    t = y / (2 + y)
    square = t * t
    tail = square * (1 / 19) + 1 / 17
    for odd in (15, 13, 11, 9, 7, 5, 3):
        tail = tail * square + 1 / odd
    return 2 * t * square * tail + (-t * y if count == 1 else t * y * y / 2)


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
