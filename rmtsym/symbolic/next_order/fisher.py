"""The next order of a Fisher matrix, by the chain rule: it is a Wishart matrix whose population is random.

Given S₂, let D be what the log-determinant of its inverse has beyond the limit. It acts on the second step as
spikes do: it adds (−RD′² + (κ − 1)(RD′)′)/2 to the mean and −κ(RD′)[ω, ω′] to the covariance, with R = cω²/z′(ω).
The potentials are the cumulants of that, and are rational in the parameters of the two points.
"""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from rmtsym.exact.rational import Operand, RationalFunction, horner
from rmtsym.exact.series import Series
from rmtsym.models.steps import INVERSE, Sampled
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.curves.fisher import FisherCurve
from rmtsym.symbolic.curves.stages import stage_after
from rmtsym.symbolic.next_order.potentials import NextOrder
from rmtsym.symbolic.residues.contour_form import V
from rmtsym.symbolic.residues.points import Neighbourhood


class TwoSteps(NextOrder):
    curve: FisherCurve

    def response(self, at: Neighbourhood) -> Series:
        """Only its poles at the edges count. There it is x(c₁ + c₂x)/z′(u), in a parameter that is close to z."""
        curve, r = self.curve, at.resolvent(0)
        edges = (r * (1 + curve.c2) * curve.h2 + curve.h2 + curve.c2) ** 2
        return edges / ((1 - r * r * curve.h2) * (1 - curve.c2))

    def mean(self, at: Neighbourhood) -> Series:
        return _expanded(self._potentials[0], at, at)

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return _expanded(self._potentials[1], at, other)

    @cached_property
    def _potentials(self) -> tuple[RationalFunction, RationalFunction]:
        """In 1/u and 1/v. Until then U and V are the parameters of S₂, for which z = ∞ lies at 0."""
        kappa, c1, c2, u = self.kappa, self.curve.c1, self.curve.c2, self.field(U)
        inner = stage_after(Sampled(c2.expression()), u, 1 / (u - 1), kappa)
        omega, g = stage_after(INVERSE, inner.z, inner.g, kappa)[:2]
        z = stage_after(Sampled(c1.expression()), omega, g, kappa).z
        (a, k, _), (own_a, own_k, r) = self._step(u, inner.z, c2), self._step(omega, z, c1)
        quotient = (inner.z - _at(inner.z, V)) / (u - V)
        # The slopes in ω of the first order's potentials for S₂⁻¹.
        bias = _slope(inner.z.derivative(U), omega) / inner.z.derivative(U) * (kappa - 1) / 2
        quotient /= _at(quotient, U, 0)
        spread = _slope(quotient, omega) / quotient * -kappa
        variance = _at(spread.derivative(V), U, U) / omega.derivative(U)
        mean = a - _at(a, 0) + own_a + (_slope(r * bias, omega) * (kappa - 1) - r * (bias * bias + variance)) / 2
        half = _slope(r * spread, omega) * (kappa - 1) / 2 - r * bias * spread
        covariance = k - _at(k, 0) - _at(k, U, 0) + _at(k, 0, 0) + own_k + half + _at(half, V, U)
        covariance -= _divided(r * bias, omega) * kappa
        one, two = ((1 - c2) * s / (1 + self.field(s)) for s in (U, V))
        covariance = _at(covariance, one, two)
        return _at(mean, one) - _at(mean, 0), covariance - _at(covariance, 0) - _at(covariance, U, 0) + _at(
            covariance, 0, 0
        )

    def _step(self, omega: RationalFunction, z: RationalFunction, c: RationalFunction) -> list[RationalFunction]:
        """The mean's and the covariance's potential for a Wishart step on a fixed matrix, and its R."""
        kappa, first = self.kappa, _slope(z, omega)
        second, r = _slope(first, omega), c * omega**2 / first
        pair = (c * omega * _at(omega, V) / _divided(z, omega) - (r + _at(r, V)) / 2) / (omega - _at(omega, V)) ** 2
        covariance = (pair + (_divided(_slope(r, omega), omega) - c) / 2) * (kappa * (kappa - 1))
        cubic = (c - _slope(_slope(r, omega), omega) / 2) * kappa**2
        bend = omega * second / first
        laplace = r * _slope(second, omega) / first / 8 + c * (5 * bend * (2 - bend) / first + 2 - 2 / first) / 24
        return [laplace - _at(covariance, U, U) / 2 - cubic / 6, covariance, r]


def _at(ratio: RationalFunction, u: Operand, v: Operand = V) -> RationalFunction:
    images: dict[sp.Expr, Operand] = {U: u, V: v}
    return ratio.mapped(lambda generator: images.get(generator, generator))


def _slope(ratio: RationalFunction, omega: RationalFunction) -> RationalFunction:
    return ratio.derivative(U) / omega.derivative(U)


def _divided(ratio: RationalFunction, omega: RationalFunction) -> RationalFunction:
    return (ratio - _at(ratio, V)) / (omega - _at(omega, V))


def _expanded(ratio: RationalFunction, at: Neighbourhood, other: Neighbourhood) -> Series:
    def polynomial(part: RationalFunction) -> Series:
        total, a = at.step * 0, at.resolvent(0)
        for row in reversed(part.coefficients(V)):
            total = total * other.resolvent(0) + horner(row.coefficients(U), a)
        return total

    return polynomial(ratio.numerator) / polynomial(ratio.denominator) if ratio else at.step * 0
