"""The limits as c rises to 1, for an f that is singular at 0, where the support then begins.

The contour runs into 0 along two rays, with nodes that crowd there doubly exponentially. f(0) is taken out of f, as
a constant adds nothing to any field but the center. What does not settle as the nodes reach further in, diverges.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import mpmath
import numpy as np

from rmtsym.errors import DomainError
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.quantities import Key
from rmtsym.numeric.arithmetic import Array, Floats, Precise, Scalar, as_mpmath, log10
from rmtsym.numeric.contours.placement import MOST_NODES, cauchy_defect
from rmtsym.numeric.contours.singularities import locate, value_at
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import Statistic
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.kernels.base import Kernels, PointMass, Samples
from rmtsym.numeric.quadrature import Estimate, Resolution, compared, refine, relative
from rmtsym.numeric.trapezoid import Nodes, integrate_once


class _Trimmed(Kernels):
    """The spectrum less its very beginning, for finding f's other singularities."""

    def __init__(self, whole: Kernels) -> None:
        # A singularity on an atom at 0 is refused at a hard edge, even if the zeros are left out.
        super().__init__(whole.model.whole, whole.arithmetic)
        self.whole = whole

    def _point_masses(self) -> list[PointMass]:
        return self.whole.point_masses

    def hull(self) -> tuple[Scalar, Scalar]:
        return self.whole.hull()[1] * 1e-40, self.whole.hull()[1]

    def stieltjes(self, z: Array) -> Array:
        return self.whole.stieltjes(z)

    def sample(self, z: Array) -> Samples:
        return self.whole.sample(z)


def has_hard_edge(statistics: Sequence[Statistic], model: Model) -> bool:
    """Whether the support begins at 0 because a ratio is 1, and each f is analytic on the rest of it."""
    if expression_in(model):
        return False
    support = LocatedSupport(model)
    with support.active():
        if support.kernels.hull()[0] != 0 or not all(spectrum.bounded_below for spectrum in model.spectra()):
            return False
        try:
            for statistic in statistics:
                locate(statistic, _Trimmed(support.kernels))
        except DomainError:
            return False
    return True


def singularities_beside_edge(statistics: Sequence[Statistic], model: Model) -> tuple[list[Number], float]:
    """The singularities of the f on or above the real axis, but for that at 0; and the support's upper end."""
    support = LocatedSupport(model)
    with support.active():
        trimmed = _Trimmed(support.kernels)
        return [s for statistic in statistics for s in locate(statistic, trimmed).points], float(trimmed.hull()[1])


def integrate_to_edge(statistics: Sequence[Statistic], model: Model, digits: int) -> dict[Key, Estimate]:
    """Every quantity to `digits`. One that diverges is ±∞."""
    with (arithmetic := Precise(digits + 10)).active():
        high = float(kernels_of(model, arithmetic).hull()[1])
        powers = [_power(statistic, high, arithmetic) for statistic in statistics]
    # The center has √z to spare, the mean nothing, and a bounded f has only its own decay.
    slowest = min(0.5 if abs(power) < 0.01 else power if power > 0 else 0.5 + power for power in powers)
    if slowest <= 0.01 and min(powers) <= -0.49 and len(statistics) == 1:
        raise DomainError(f"{statistics[0]} grows so fast at 0, where the support begins, that every field diverges")
    first_aim, angle, scale = digits + 3.0, 1.3, 1.0

    def one_pass(resolution: Resolution) -> dict[Key, Estimate] | None:
        nonlocal angle, scale
        # The work grows like the fourth power of the aim, so each step is taken by half.
        aim = (first_aim + resolution.aim) / 2
        reach = aim / min(0.5, max(slowest, 0.02))
        # Beside 0 the covariance's kernel has poles close to the rays, so its digits grow like the root of the nodes.
        count = math.ceil((aim * reach / 1.8 + 40) * 1.3 / angle)
        if count > 2 * MOST_NODES:
            return None
        with (arithmetic := Precise(aim + reach + 10)).active():
            nodes = _nodes(statistics, high, angle, reach, count, arithmetic)
            if max(map(log10, nodes.defects)) > -5:
                # Something singular is enclosed. What diverges depends on the angle, so all passes must share one.
                angle /= 2
                return None if resolution.level else one_pass(resolution)
            totals = integrate_once(kernels_of(model, arithmetic, resolution.level), nodes, True)
            for index in range(len(statistics)):
                mean = Key("mean", index, index)
                totals[mean] = totals[mean].plus(*totals[Key("spike_shift", index, index)])
            values = {key: as_mpmath(arithmetic.number(total.value)) for key, total in totals.items()}
        scale = min((abs(value) for key, value in values.items() if key.name == "center" and value), default=1)
        return {key: Estimate(value, mpmath.mpf(0), max(scale, abs(value))) for key, value in values.items()}

    def compare(key: Key, coarse: Estimate, fine: Estimate) -> Estimate:
        change, is_unbounded = fine.value - coarse.value, min(powers[key.i], powers[key.j]) < 0.01
        if is_unbounded and abs(change) > abs(fine.value) / 200 > scale * 1e-4:
            return Estimate(mpmath.sign(change) * mpmath.inf, mpmath.mpf(0), mpmath.inf)
        return compared(key, coarse, fine)

    refusal = f"the integrals at the hard edge did not settle to {digits} digits; ask for fewer"
    return refine(one_pass, relative(digits + 1, digits + 2), first_aim, refusal, compare)


def _power(statistic: Statistic, high: float, arithmetic: Floats) -> float:
    """The power of x that f less f(0) is like at 0; that of f itself, if it has no limit there."""
    with (fine := Precise(1300)).active():
        limit = value_at(statistic, 0, fine)
        values = statistic(fine.reals([10, 10]) ** np.array([-300, -600]) * high, fine)
        near, nearer = values - limit if fine.finite(limit) else values
        return (log10(near) - log10(nearer)) / 300 if near and nearer else 1.0


def _nodes(
    statistics: Sequence[Statistic], high: float, angle: float, reach: float, count: int, arithmetic: Floats
) -> Nodes:
    """log z = log(high) + angle·(2 − cosh τ + i·tanh τ), down to |z| = 10^−reach."""
    step = arithmetic.number(math.acosh(2 + reach * math.log(10) / angle)) / count
    rise = arithmetic.exp(arithmetic.reals(np.arange(count) + 0.5) * step)
    cosh, sinh = (rise + 1 / rise) / 2, (rise - 1 / rise) / 2
    z = arithmetic.exp((2 - cosh + 1j * sinh / cosh) * angle) * high
    weights = z * (1j / cosh**2 - sinh) * angle * step / (2j * arithmetic.pi)
    probes, rows, offsets, defects = arithmetic.reals([0.03, 0.4, 0.99]) * high, [], [], []
    for statistic in statistics:
        limit = value_at(statistic, 0, arithmetic)
        offsets.append(limit[0].real if arithmetic.finite(limit) else arithmetic.number(0))
        rows.append(statistic(z, arithmetic) - offsets[-1])
        expected = arithmetic.real(statistic(probes, arithmetic)) - offsets[-1]
        defects.append(cauchy_defect(rows[-1], z, weights, probes, expected, arithmetic) / (abs(expected).max() or 1))
    return Nodes(statistics, z, weights, np.array(rows), np.array(rows), offsets, defects, is_closed=False)
