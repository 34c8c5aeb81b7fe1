"""Contour integrals by parts, against the potentials of a kernel whose derivatives would cost far more than it does.

df is that of the trigonometric polynomial through f's values on a contour. At a node that has only half the digits of
the trapezoid rule. But its error is in the high modes, of which a potential has as little, so the sum has them all.
The double integral takes the pairs of an odd and an even node, as in `pairs`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats, blocks
from rmtsym.numeric.kernels.base import Potentials


def by_parts(
    potentials: Potentials, values: Array, rounded: Array, counts: Sequence[int], arithmetic: Floats, double: bool
) -> Iterator[tuple[str, Array, Array]]:
    """Each quantity's name, with its values and the sizes of their terms, as matrices over the rows of `values`.

    `rounded` has the sizes next to which the values are rounded. A logarithm is rounded next to 1.
    """
    runs = np.split(values, np.cumsum(counts)[:-1], axis=1)
    steps = np.hstack([_differentials(run, arithmetic) for run in runs])
    # The rounding errors of the nodes are independent, and add up like the square root of their number.
    sizes = abs(steps) + rounded / values.shape[1] ** 0.5
    for name, potential in potentials.single.items():
        yield name, np.diag(-2 * arithmetic.real(steps @ potential)), np.diag(2 * sizes @ (abs(potential) + 1))
    if potentials.separable:
        weights, functions = potentials.separable
        integrals, spreads = 2 * arithmetic.real(steps @ functions.T), 2 * sizes @ abs(functions).T
        yield "covariance", integrals * weights @ integrals.T, spreads * abs(weights) @ spreads.T
    if double:
        first, second = np.tril_indices(values.shape[1])
        mirrored, half, largest = (first - second) % 2 == 0, np.zeros((len(values), len(values)), dtype=int), 0
        for run in blocks(len(first), 16):
            rows, columns = first[run], second[run]
            kernel = potentials.pairs(rows, columns, mirrored[run]) / np.where(rows == columns, 2, 1)
            partners = np.where(mirrored[run], np.conj(steps[:, columns]), steps[:, columns])
            half, largest = half + steps[:, rows] * kernel @ partners.T, max(largest, abs(kernel).max())
        spread, plain = 2 * sizes.sum(axis=1), 2 * abs(steps).sum(axis=1)
        size = np.outer(spread, plain + spread * arithmetic.epsilon) * (largest + 1) / 2
        yield "covariance", 4 * arithmetic.real(half + half.T), size + size.T


def _differentials(values: Array, arithmetic: Floats) -> Array:
    """df/(2πi) at the nodes of one contour above the axis, from each f there."""
    count = values.shape[1]
    turn = arithmetic.exp(arithmetic.reals(range(1, 2 * count)) * (0.5j * arithmetic.pi / count))
    cotangents = arithmetic.real(turn) / arithmetic.imag(turn) * (-1) ** np.arange(1, 2 * count)
    column = np.r_[arithmetic.reals([0]), cotangents] / (4j * count)
    nodes = np.arange(count)
    own, mirror = column[nodes - nodes[:, None]], column[nodes + nodes[:, None] + 1]
    return values @ own + np.conj(values) @ mirror
