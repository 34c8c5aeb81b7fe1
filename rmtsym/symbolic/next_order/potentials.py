"""The potentials of the next order for one random step, with any fixed spectrum H and its spikes.

The curve is z = u + constant + ∫ w/(u − t) dH, with w = ct² for a Wishart matrix and w = σ² for a Wigner one. With
q = u or 1, R is q²(1/z′ − 1) times c or σ², and [u, v] is a divided difference. Laplace's method gives the potentials
with (u − v)² below the line; here that is divided out, so that each is a series at every pair of points.
For a Wishart matrix they are equations (1) to (4) of docs/finite.md.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.steps import PlusWigner, Sampled
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.residues.points import Neighbourhood

OfOne = Callable[[Neighbourhood], Series]


class OneStep:
    """`mean` and `covariance` are the coefficients of 1/p. That of the third cumulant is −κ²·response[u, v, w]."""

    def __init__(self, curve: ChainCurve) -> None:
        self.curve, self.field, self.kappa = curve, curve.field, curve.kappa
        step = curve.chain[1]
        assert isinstance(step, Sampled | PlusWigner)
        # dq/du.
        self.e = int(isinstance(step, Sampled))
        self.scale = self.field(step.ratio if isinstance(step, Sampled) else step.variance)
        self.spikes, self._average = curve.spikes, curve.chart.poles

    def response(self, at: Neighbourhood) -> Series:
        return self._moment(at, 0, 2) * self.scale / (1 - self._moment(at, 2, 0))

    def mean(self, at: Neighbourhood) -> Series:
        rate = 1 / (1 - self._moment(at, 2, 0))
        # q²z‴, qz″ and 1/z′².
        third, bent, second = self._moment(at, 2, 2) * -6, self._moment(at, 2, 1) * 2, rate * rate
        laplace = third * second / 8 - bent * bent * second * rate * sp.Rational(5, 24)
        laplace += (bent * second * 5 + 1 - rate) * self.e / 12
        cubic = _derivative(_derivative(self.response))(at) * self.kappa**2 / 12
        own = self._shift_slope(at) * self._spike_response(at) - _derivative(self._spike_response)(at) * (
            self.kappa - 1
        )
        return laplace * self.scale - self._bulk(at, at) / 2 + cubic + own / 2

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return self._bulk(at, other) + self._divided(self._spike_response, at, other) * self.kappa

    def _bulk(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        if self.kappa == 1:
            return at.zero

        def joint(i: int, j: int, power: int = 1) -> Series:
            return self._average(lambda t: at.resolvent(t) ** i * other.resolvent(t) ** j * self._weight(t) ** power)

        top = self._divided(self.response, at, other) * joint(2, 1) - self.response(other) * joint(2, 2)
        top -= joint(2, 2, 2)
        total = self._divided(_derivative(self.response), at, other) + top / (1 - joint(1, 1))
        return total * (self.kappa * (self.kappa - 1)) / 2

    def _shift_slope(self, at: Neighbourhood) -> Series:
        """The derivative of the spikes' shift."""
        if not self.spikes:
            return at.zero
        return sum(map(at.resolvent, self.spikes), self._average(at.resolvent) * -len(self.spikes))

    def _spike_response(self, at: Neighbourhood) -> Series:
        """−R·D′ for the spikes' shift D, less a polynomial part."""
        """p times what the spikes move u by, at a fixed z."""
        if not self.spikes:
            return at.zero

        def part(t: RationalFunction) -> Series:
            # q²/(u − t), less a polynomial part that the spikes and the bulk have alike.
            return at.resolvent(t) * self._weight(t) + t * self.scale * self.e

        moved = sum(map(part, self.spikes), self._average(part) * -len(self.spikes))
        return -moved / (1 - self._moment(at, 2, 0))

    def _weight(self, t: RationalFunction) -> RationalFunction:
        return self.scale * t * t if self.e else self.scale

    def _moment(self, at: Neighbourhood, plain: int, raised: int) -> Series:
        """∫ w·qʳᵃⁱˢᵉᵈ/(u − t)ᵖˡᵃⁱⁿ⁺ʳᵃⁱˢᵉᵈ dH."""

        def term(t: RationalFunction) -> Series:
            r = at.resolvent(t)
            return r**plain * (r * t + 1 if self.e else r) ** raised * self._weight(t)

        return self._average(term)

    def _divided(self, function: OfOne, at: Neighbourhood, other: Neighbourhood) -> Series:
        if at is other:
            return _derivative(function)(at)
        orders, far = at.step.orders, int(at.point.infinite)
        if at.point is other.point:
            series = function(at.alone(sum(orders) + 1))
            pairs = ((i, j) for i in range(orders[0] + 1) for j in range(orders[1] + 1))
            # At ∞, u − v = −(ε − δ)/εδ.
            terms = {(i + far, j + far): series[i + j + 1, 0] * (-1) ** far for i, j in pairs}
            return Series(self.field, orders, terms)
        if other.point.infinite:
            return self._divided(function, other, at)
        gap = other.step + other.point.u - self.curve.origin
        inverse = at.step / (1 - at.step * gap) if far else 1 / (at.step + at.point.u - self.curve.origin - gap)
        return (function(at) - function(other)) * inverse


def _derivative(function: OfOne) -> OfOne:
    def derivative(at: Neighbourhood) -> Series:
        terms = function(at.alone(at.order + 1)).terms.items()
        shift, sign = (1, -1) if at.point.infinite else (-1, 1)
        return at.series({k + shift: value * (sign * k) for (k, _), value in terms if k})

    return derivative
