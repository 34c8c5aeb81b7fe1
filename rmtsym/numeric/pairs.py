"""The double contour integral of the covariance.

The papers' kernel m′(z₁)m′(z₂)/(m(z₁) − m(z₂))² needs two nested contours. Less 1/(z₁ − z₂)², which integrates to 0
against analytic functions, it is regular at z₁ = z₂, so one contour serves for both variables.
"""

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats
from rmtsym.numeric.kernels.base import Samples

_ROWS = 256


def pair_sums(z: Array, samples: Samples, weighted: Array, arithmetic: Floats) -> Array:
    """Σⱼₖ a[j]·b[k]·kernel(zⱼ, zₖ) over the nodes and their mirror images, for all rows a and b of `weighted`."""
    m, sloped = samples.m, weighted * samples.slope
    half = (weighted * (samples.diagonal / 2)) @ weighted.T
    for values, points, sign in ((sloped, m, 1), (weighted, z, -1)):
        half = half + sign * _triangle(values, points, arithmetic)
    return 2 * arithmetic.real(half + half.T)


def _triangle(values: Array, points: Array, arithmetic: Floats) -> Array:
    """Σ a[j]·(b[k]/(pⱼ − pₖ)² + b̄[k]/(pⱼ − p̄ₖ)²) over k < j, and half of the second term at k = j."""
    mirror, mirror_values = np.conj(points), np.conj(values)
    total = (values / (2 * (points - mirror) ** 2)) @ mirror_values.T
    # Precise numbers cost by the operation, so only the triangle is formed; floats cost by the call.
    rows = 1 if arithmetic.precise else _ROWS
    for start in range(1, len(points), rows):
        stop = min(start + rows, len(points))
        below = np.arange(stop - 1) < np.arange(start, stop)[:, None]
        for partners, partner_values in ((points, values), (mirror, mirror_values)):
            difference = points[start:stop, None] - partners[: stop - 1]
            inverse = np.where(below, 1 / (difference * difference), 0)
            total = total + values[:, start:stop] @ (inverse @ partner_values[:, : stop - 1].T)
    return total
