"""Closed contours on which the trapezoid rule converges fast: ellipses, in a variable that moves singularities away."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import mpmath
import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats, Scalar

# Wider ellipses converge faster still, but their integrals cancel more than that gains.
_WIDEST = 3.0


@dataclass(frozen=True)
class Chart:
    """A conformal variable y, real and increasing on the real axis between `left` and `right`.

    y = log(z − left) − log(right − z), with either term dropped if it is None; or y = asinh((z − Re p)/Im p) for
    a `pair` p, p̄ of singularities near the support; or y = z.
    """

    left: Scalar | None = None
    right: Scalar | None = None
    pair: Scalar | None = None

    @property
    def strip(self) -> float:
        """The chart is one-to-one for |Im y| below this."""
        return math.pi / 2 if self.pair is not None else math.inf if self.left is self.right is None else math.pi

    def forward(self, z: Scalar) -> Scalar:
        if self.pair is not None:
            return mpmath.asinh((z - self.pair.real) / self.pair.imag)
        if self.strip == math.inf:
            return z
        low = 0 if self.left is None else mpmath.log(z - self.left)
        return low if self.right is None else low - mpmath.log(self.right - z)

    def backward(self, y: Array, arithmetic: Floats) -> tuple[Array, Array]:
        """z and dz/dy."""
        if self.strip == math.inf:
            return y, y * 0 + 1
        power = arithmetic.exp(y)
        if self.pair is not None:
            middle, height = arithmetic.number(self.pair.real), arithmetic.number(self.pair.imag)
            return middle + height * (power - 1 / power) / 2, height * (power + 1 / power) / 2
        if self.right is None:
            return arithmetic.number(self.left) + power, power
        if self.left is None:
            return arithmetic.number(self.right) - 1 / power, 1 / power
        left, right = arithmetic.number(self.left), arithmetic.number(self.right)
        return (left + right * power) / (1 + power), (right - left) * power / (1 + power) ** 2


@dataclass(frozen=True)
class Contour:
    """y = middle + half·cos(θ − i·width), around the interval middle ± half.

    It lies midway between the interval and the nearest singularity, so with N nodes the error is about e^(−N·width).
    """

    chart: Chart
    middle: Scalar
    half: Scalar
    width: float

    def nodes(self, count: int, arithmetic: Floats) -> tuple[Array, Array]:
        """`count` nodes above the real axis, and their weights dz/(2πi). The mirror images complete the rule."""
        turn = arithmetic.exp(arithmetic.reals(np.arange(count) + 0.5) * (1j * arithmetic.pi / count))
        outer = turn * arithmetic.exp(arithmetic.number(self.width))
        half, inner = arithmetic.number(self.half) / 2, 1 / outer
        z, slope = self.chart.backward(arithmetic.number(self.middle) + half * (outer + inner), arithmetic)
        return z, slope * (outer - inner) * (half / (2 * count))

    def probes(self, arithmetic: Floats) -> Array:
        """Points of the interval, at which Cauchy's formula must give f back."""
        unit = arithmetic.reals(np.cos([0.0513, 0.7919, 1.6607, 2.3719, 3.0931]))
        return self.chart.backward(arithmetic.number(self.middle) + arithmetic.number(self.half) * unit, arithmetic)[0]

    def count(self, digits: float) -> int:
        """The nodes above the axis that should give these digits."""
        return math.ceil(digits * math.log(10) / (2 * self.width)) + 2

    def narrowed(self, factor: float) -> Contour:
        return replace(self, width=self.width * factor)


def candidates(low: Scalar, high: Scalar, singularities: list[Scalar], sectors: bool) -> list[Contour]:
    """Contours around [low, high] that enclose none of the points, the fastest first.

    With `sectors`, also some that hug the ends: a function like e^(−x) is tame only inside a wedge.
    """
    contours = [fitted(chart, low, high, singularities) for chart in _charts(low, high, singularities, sectors)]
    return sorted((contour for contour in contours if contour.width > 0), key=lambda contour: -contour.width)


def _charts(low: Scalar, high: Scalar, singularities: list[Scalar], sectors: bool) -> Iterator[Chart]:
    yield Chart()
    nearest = sorted(singularities, key=lambda point: abs(point - min(max(point.real, low), high)))[:6]
    # A singularity near an end is moved away by a logarithm at about its distance, even if it is not real.
    lefts = {low - abs(point - low) for point in nearest if point.real < (low + high) / 2}
    rights = {high + abs(point - high) for point in nearest if point.real >= (low + high) / 2}
    real = [point.real for point in singularities if not point.imag]
    ends = [max(lefts, default=None), max((x for x in real if x < low), default=None)]
    ends += [low - (high - low) / 100**power for power in (1, 2, 3, 4) if sectors]
    other_ends = {min(rights, default=None), min((x for x in real if x > high), default=None), None}
    for left in {*ends, None}:
        yield from (Chart(left, right) for right in other_ends if (left, right) != (None, None))
    yield from (Chart(pair=point) for point in nearest[:3] if point.imag)


def fitted(chart: Chart, low: Scalar, high: Scalar, singularities: list[Scalar]) -> Contour:
    """The widest contour in this chart."""
    start, end = chart.forward(low), chart.forward(high)
    middle, half = (start + end) / 2, (end - start) / 2
    room = min(_WIDEST, float(mpmath.asinh(chart.strip / half)))
    for point in singularities:
        if point not in (chart.left, chart.right):
            unit = (chart.forward(point) - middle) / half
            room = min(room, float(mpmath.acosh((abs(unit - 1) + abs(unit + 1)) / 2).real))
    return Contour(chart, middle, half, room / 2)
