"""One pass of the trapezoid rule: every quantity, at a given precision and number of nodes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmtsym.models.quantities import Key, keys
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.contours.ellipses import Contour
from rmtsym.numeric.contours.placement import cauchy_defect
from rmtsym.numeric.contours.singularities import value_on
from rmtsym.numeric.functions import Statistic
from rmtsym.numeric.kernels.base import Kernels, Samples
from rmtsym.numeric.pairs import pair_sums
from rmtsym.numeric.potentials import by_parts


class Total(NamedTuple):
    """A sum, and the sum of the sizes of its terms, which rounding errors are proportional to."""

    value: Scalar = 0
    size: Scalar = 0

    def plus(self, value: Scalar, size: Scalar) -> Total:
        return Total(self.value + value, self.size + size)


@dataclass
class Nodes:
    """The nodes of all contours, with each f less a constant. `defects` are relative to each f's size there.

    `varying` has a constant of its own taken out on each contour, as the number of eigenvalues in one does not vary.
    """

    statistics: Sequence[Statistic]
    z: Array
    weights: Array
    values: Array
    varying: Array
    offsets: list[Scalar]
    defects: list[Scalar]
    is_closed: bool = True
    # How many of the nodes each closed contour has.
    counts: Sequence[int] = ()


def sample_functions(
    statistics: Sequence[Statistic], contours: list[Contour], counts: list[int], arithmetic: Floats
) -> Nodes:
    """Each f on `counts` nodes of the contours, with the defect of Cauchy's formula there."""
    rules = [contour.nodes(count, arithmetic) for contour, count in zip(contours, counts, strict=True)]
    probes = [contour.probes(arithmetic) for contour in contours]
    rows, varying, offsets, defects = [], [], [], []
    for statistic in statistics:
        inside = [arithmetic.real(statistic(points, arithmetic)) for points in probes]
        # Constants integrate to nothing, so taking one out only spares cancellation.
        offset = min(np.concatenate(inside), key=abs)
        values = [statistic(z, arithmetic) - offset for z, _ in rules]
        each = zip(values, rules, probes, inside, strict=True)
        defect = max(
            cauchy_defect(f, *rule, points, expected - offset, arithmetic) for f, rule, points, expected in each
        )
        rows.append(np.concatenate(values))
        varying.append(
            np.concatenate([f - (min(own, key=abs) - offset) for f, own in zip(values, inside, strict=True)])
        )
        offsets.append(offset)
        defects.append(defect / abs(rows[-1]).max() if defect else defect)
    z, weights = map(np.concatenate, zip(*rules, strict=True))
    return Nodes(statistics, z, weights, np.array(rows), np.array(varying), offsets, defects, counts=counts)


def integrate_once(kernels: Kernels, nodes: Nodes, double: bool) -> dict[Key, Total]:
    """All quantities, the mean without its spike shift; the covariances, which cost most, only if `double`."""
    arithmetic, statistics, count = kernels.arithmetic, nodes.statistics, len(nodes.statistics)
    samples = kernels.sample(nodes.z)
    weighted = nodes.values * nodes.weights
    # f is rounded next to its own size, not next to what is left of it without the offset.
    floors = [
        0 if f.is_constant else abs(offset) / (1 + defect / arithmetic.epsilon)
        for f, offset, defect in zip(statistics, nodes.offsets, nodes.defects, strict=True)
    ]
    sizes = (abs(nodes.values) + np.array(floors)[:, None]) * abs(nodes.weights)
    totals = dict.fromkeys(keys(count), Total())
    for name, kernel in samples.single.items():
        values, spreads = (
            -2 * arithmetic.real(weighted @ kernel),
            2 * sizes @ (abs(kernel) + samples.magnitudes.get(name, 0)),
        )
        totals |= {Key(name, i, i): Total(values[i], spreads[i]) for i in range(count)}
    for i, (statistic, offset) in enumerate(zip(statistics, nodes.offsets, strict=True)):
        totals[Key("center", i, i)] = totals[Key("center", i, i)].plus(offset, abs(offset))
        for mass in kernels.point_masses:
            key, value = Key(mass.quantity, i, i), value_on(statistic, mass, arithmetic)[0].real
            totals[key] = totals[key].plus(mass.weight * (value - offset), abs(mass.weight) * abs(value - offset))
    parts = list(_bilinear(kernels, samples, nodes, weighted, sizes, double))
    if samples.potentials:
        rounded = sizes / abs(nodes.weights)
        parts += by_parts(samples.potentials, nodes.varying, rounded, nodes.counts, arithmetic, double)
    for name, value, size in parts:
        for key in (key for key in totals if key.name == name):
            totals[key] = totals[key].plus(value[key.i, key.j], size[key.i, key.j])
    return {key: total for key, total in totals.items() if double or key.name != "covariance"}


def _bilinear(
    kernels: Kernels, samples: Samples, nodes: Nodes, weighted: Array, sizes: Array, double: bool
) -> Iterator[tuple[str, Array, Array]]:
    arithmetic = kernels.arithmetic
    for name, (coefficients, functions) in samples.separable.items():
        integrals, spreads = 2 * arithmetic.real(weighted @ functions.T), 2 * sizes @ abs(functions).T
        mixed = (abs(integrals) + spreads * arithmetic.epsilon**0.5) * abs(coefficients) @ spreads.T
        yield name, integrals * coefficients @ integrals.T, mixed + mixed.T
    if double and not (samples.potentials and samples.m is nodes.z):
        # Each node's terms are as large as 1/spacing², and the weights are as small as the spacing.
        # Their rounding errors are independent, and add up like the square root of their number.
        rounded = sizes / abs(nodes.weights)
        local = rounded @ (abs(nodes.varying) + rounded * arithmetic.epsilon).T / len(nodes.z) ** 0.5
        # The difference of two neighbours also loses the digits that they share.
        shared = (abs(nodes.z) + abs(samples.m / samples.slope)) / abs(nodes.weights)
        squares = abs(nodes.varying) ** 2
        lost = ((squares * shared**2) @ squares.T) ** 0.5 / (32 + 8 * max(nodes.defects) / arithmetic.epsilon)
        size = local + local.T + lost
        z = None if nodes.is_closed else nodes.z
        total = size * 0 if samples.m is nodes.z else pair_sums(samples, nodes.varying, nodes.weights, arithmetic, z)
        yield "covariance", kernels.kappa * total, size
