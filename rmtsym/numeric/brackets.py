"""The one finder of real roots in brackets, for arrays in either arithmetic.

SciPy's `elementwise.find_root` is the same method, but it has float64 only. In its place, finding the support of a
composed law took 2.6 to 2.8 times as long.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats

# A family of real functions: it takes the numbers of some of them, and a point for each.
Family: TypeAlias = Callable[[np.ndarray, Array], Array]


def zero_between(
    f: Family, ends: tuple[Array, Array], values: tuple[Array, Array], arithmetic: Floats, scale: float = 1
) -> Array:
    """A zero x of each function, to about ε·(scale + |x|), by Chandrupatla's method (1997).

    `values` are those at the `ends`, where f is never called. If they have one sign, the end with the smaller is given.
    """
    (a, b), (fa, fb) = ends, values
    found = np.where(abs(fa) < abs(fb), a, b)
    index = np.flatnonzero(((fa < 0) & (fb > 0)) | ((fa > 0) & (fb < 0)))
    a, b, fa, fb = a[index], b[index], fa[index], fb[index]
    share = np.clip(fa / (fa - fb), 0.05, 0.95)
    while len(index):
        # The zero lies between the newest point a and b. The point that a replaced is c.
        x = a + share * (b - a)
        fx = f(index, x)
        same = (fx > 0) == (fa > 0)
        c, fc, b, fb = np.where(same, a, b), np.where(same, fa, fb), np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
        found[index] = np.where(abs(fa) < abs(fb), a, b)
        least = 4 * arithmetic.epsilon * (scale + abs(a)) / abs(b - a)
        # Inverse quadratic interpolation where that is monotone, and else bisection.
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        share = np.where((phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5)
        going = (least < 0.5) & (share > least) & (fa != 0)
        share = np.minimum(share, 1 - least)
        if not going.all():
            index, a, b, fa, fb, share = (item[going] for item in (index, a, b, fa, fb, share))
    return found


def signed_share(value: Array, other: Array) -> Array:
    """value/(|value| + |other|): it has the value's sign and zeros, but no poles. What is not a number counts as −1."""
    share = value / (abs(value) + abs(other))
    return np.where(share == share, share, -1)
