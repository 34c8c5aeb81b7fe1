"""Helpers of the NumPy functions. Their source is copied into exported Python, so they use nothing but NumPy."""

from typing import Any

import numpy as np


def log_rest(count: int, y: Any, whole: Any) -> Any:
    """log(whole) less its first `count` Taylor terms in y = whole − 1; both are given, each to full precision."""
    y = np.atleast_1d(y)
    value = np.log1p(y)
    if not y.min() >= -0.9:
        small = y < -0.9
        value[small] = np.log(np.broadcast_to(whole, y.shape)[small])
    if count:
        value -= y if count == 1 else y - y * y / 2
        near = abs(y) < 0.25
        # With t = y/(2 + y), log(1 + y) = 2(t + t³/3 + t⁵/5 + …), and 2t less the Taylor terms is known exactly.
        z = y[near]
        t = z / (2 + z)
        square, tail = t * t, 1 / 19
        for odd in range(17, 1, -2):
            tail = tail * square + 1 / odd
        value[near] = 2 * t * square * tail + (-t * z if count == 1 else t * z * z / 2)
    return value


def choose(value: Any, size: Any, later: Any, arrays: Any, limit: float) -> Any:
    """Where the terms' size exceeds `limit` times the value, try the later forms. Also gives where all failed."""
    count = len(next(iter(arrays.values()))) if arrays else 1
    if np.shape(value) != (count,) or any(value is array for array in arrays.values()):
        value = value + np.zeros(count)
    pending = np.flatnonzero(~(abs(size / value) < limit))
    if len(pending):
        least = np.broadcast_to(size, count)[pending]
        value, pending, least = value.copy(), pending[least != 0], least[least != 0]
        for form in later if len(pending) else ():
            other, other_size = (
                np.broadcast_to(part, len(pending)) for part in form({k: v[pending] for k, v in arrays.items()})
            )
            better = (other_size < least) | np.isnan(least)
            value[pending[better]], least = other[better], np.where(better, other_size, least)
            failed = ~(least < limit * abs(value[pending])) & (least != 0)
            pending, least = pending[failed], least[failed]
            if not len(pending):
                break
    return value, pending


def series(term: Any, first: float, last: Any) -> Any:
    """The sum of term(k) from `first` to `last`, which may be infinite. NaN where 2000 terms are too few."""
    total = size = quiet = np.zeros(())
    for k in first + np.arange(2000):
        done = (k > last) | (np.isinf(last) & (quiet >= 4)) | np.isnan(total)
        if done.all():
            break
        value = np.where(done, 0, term(k))
        total, size = total + value, size + abs(value)
        quiet = np.where(abs(value) <= 1e-18 * size, quiet + 1, 0)
    return np.where(done, total, np.nan)
