"""The double contour integral of the covariance.

The papers' kernel m′(z₁)m′(z₂)/(m(z₁) − m(z₂))² needs two nested contours. Less 1/(z₁ − z₂)², which integrates to 0
against analytic functions, it is regular at z₁ = z₂, so one contour serves for both variables.
"""

import flint
import mpmath
import numpy as np
from flint import acb

from rmtsym.numeric.arithmetic import Array, Floats, Precise, Scalar, as_mpmath
from rmtsym.numeric.kernels.base import Samples

_ROWS = 256


def pair_sums(z: Array, samples: Samples, weighted: Array, arithmetic: Floats) -> Array:
    """Σⱼₖ a[j]·b[k]·kernel(zⱼ, zₖ) over the nodes and their mirror images, for all rows a and b of `weighted`."""
    half = (weighted * (samples.diagonal / 2)) @ weighted.T
    for points, slope, sign in ((samples.m, samples.slope, 1), (z, 1, -1), *samples.further):
        values = weighted * slope
        own_mirror = (values / (2 * (points - np.conj(points)) ** 2)) @ np.conj(values).T
        others = (
            _precise_triangle(values, points, arithmetic)
            if isinstance(arithmetic, Precise)
            else _triangle(values, points)
        )
        half = half + sign * (own_mirror + others)
    return 2 * arithmetic.real(half + half.T)


def _triangle(values: Array, points: Array) -> Array:
    """Σ a[j]·(b[k]/(pⱼ − pₖ)² + b̄[k]/(pⱼ − p̄ₖ)²) over k < j."""
    total = np.zeros((len(values), len(values)), complex)
    for start in range(0, len(points), _ROWS):
        stop = min(start + _ROWS, len(points))
        below = np.arange(stop) < np.arange(start, stop)[:, None]
        for partners, partner_values in ((points, values), (np.conj(points), np.conj(values))):
            difference = points[start:stop, None] - partners[:stop]
            inverse = np.where(below, 1 / (difference * difference), 0)
            total = total + values[:, start:stop] @ (inverse @ partner_values[:, :stop].T)
    return total


def _precise_triangle(values: Array, points: Array, arithmetic: Precise) -> Array:
    """The same sum. It is most of the work, and FLINT's division and dot product do it three times as fast."""
    with flint.ctx.workprec(arithmetic.bits):
        rows = [list(map(_to_flint, row)) for row in values]
        places = list(map(_to_flint, points))
        partners = [partner for place in places for partner in (place, place.conjugate())]
        columns = flint.acb_mat(
            [
                [value.conjugate() if mirrored else value for value in column]
                for column in zip(*rows, strict=True)
                for mirrored in (False, True)
            ]
        )
        inner = []
        for j, place in enumerate(places):
            row = [(place - partner) ** -2 for partner in partners[: 2 * j]] + [0] * (len(partners) - 2 * j)
            inner.append((flint.acb_mat([row]) * columns).entries())
        total = (flint.acb_mat(rows) * flint.acb_mat(inner)).tolist()
    return np.array([[arithmetic.complex_number(_from_flint(value)) for value in row] for row in total])


def _to_flint(value: Scalar) -> acb:
    return flint.acb(as_mpmath(value))


def _from_flint(value: acb) -> Scalar:
    return mpmath.mp.make_mpc(value.mid()._mpc_)
