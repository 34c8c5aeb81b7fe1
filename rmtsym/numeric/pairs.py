"""The double contour integral of the covariance.

The papers' kernel m′(z₁)m′(z₂)/(m(z₁) − m(z₂))² needs two nested contours. Less 1/(z₁ − z₂)², which integrates to 0
against analytic functions, it is regular at z₁ = z₂, so one contour serves for both variables.

Only the pairs of an odd and an even node are summed, with twice the weight. That lattice rule converges as fast as the
full one and avoids z₁ = z₂. On it the sum for 1/(z₁ − z₂)² is known: −Σ f(zⱼ)g(zⱼ)/8 over the whole contour.
"""

import flint
import mpmath
import numpy as np
from flint import acb

from rmtsym.numeric.arithmetic import Array, Floats, Precise, Scalar, as_mpmath
from rmtsym.numeric.kernels.base import Samples

_ROWS = 256


def pair_sums(samples: Samples, values: Array, weights: Array, arithmetic: Floats, z: Array | None = None) -> Array:
    """The integral for every two rows of `values`. The nodes go in order along each contour, above the axis.

    If the contour does not close, or the rows are not analytic inside it, give the nodes z: the sum for
    1/(z₁ − z₂)² is then taken too.
    """
    half = values @ values.T / 16 if z is None else np.zeros((len(values), len(values)), dtype=int)
    plain = [] if z is None else [(z, 1, -1)]
    for points, slope, sign in ((samples.m, samples.slope, 1), *samples.further, *plain):
        weighted = values * (weights * slope)
        own_mirror = (weighted / (2 * (points - np.conj(points)) ** 2)) @ np.conj(weighted).T
        others = (
            _precise_triangle(weighted, points, arithmetic)
            if isinstance(arithmetic, Precise)
            else _triangle(weighted, points)
        )
        half = half + 2 * sign * (own_mirror + others)
    return 2 * arithmetic.real(half + half.T)


def _partners(items: Array, parity: int) -> Array:
    """A node is paired with those of the other parity, and with the mirror images of the rest."""
    partners = items.copy()
    partners[..., parity::2] = np.conj(items[..., parity::2])
    return partners


def _triangle(values: Array, points: Array) -> Array:
    """Σ a[j]·b[k]/(pⱼ − pₖ)² over the partners k < j."""
    total = np.zeros((len(values), len(values)), complex)
    for parity in (0, 1):
        partners, partner_values = _partners(points, parity), _partners(values, parity)
        for start in range(parity, len(points), _ROWS):
            stop = min(start + _ROWS, len(points))
            rows = np.arange(start, stop, 2)
            difference = points[rows, None] - partners[:stop]
            inverse = np.where(np.arange(stop) < rows[:, None], 1 / (difference * difference), 0)
            total = total + values[:, rows] @ (inverse @ partner_values[:, :stop].T)
    return total


def _precise_triangle(values: Array, points: Array, arithmetic: Precise) -> Array:
    """`_triangle` in FLINT. It is most of the work, and FLINT's division and dot product are three times as fast."""
    with flint.ctx.workprec(arithmetic.bits):
        rows, places = _to_flint(values), _to_flint(points)
        sides = [(_partners(places, k).tolist(), flint.acb_mat(_partners(rows, k).T.tolist())) for k in (0, 1)]
        inner, padding = [], [acb(0)] * len(places)
        for j, place in enumerate(places):
            partners, columns = sides[j % 2]
            row = [(place - partner) ** -2 for partner in partners[:j]] + padding[j:]
            inner.append((flint.acb_mat(1, len(row), row) * columns).entries())
        total = (flint.acb_mat(rows.tolist()) * flint.acb_mat(inner)).tolist()
    return np.array([[arithmetic.complex_number(_from_flint(value)) for value in row] for row in total])


_to_flint = np.frompyfunc(lambda value: acb(as_mpmath(value)), 1, 1)


def _from_flint(value: acb) -> Scalar:
    return mpmath.mp.make_mpc(value.mid()._mpc_)
