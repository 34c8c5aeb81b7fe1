"""The next order of a Fisher matrix, by the chain rule: it is a Wishart matrix whose population is random.

Given S₂, let D be what the log-determinant of its inverse has beyond the limit. It acts on the second step as
spikes do: it adds (−RD′² + (κ − 1)(RD′)′)/2 to the mean and −κ(RD′)[ω, ω′] to the covariance, with R = cω²/z′(ω).
The potentials are the cumulants of that, and are rational in the parameters of the two points. They are
equations (5) and (6) of docs/finite.md.
"""

from __future__ import annotations

from functools import cached_property

from rmtsym.exact.rational import Operand, RationalFunction, horner
from rmtsym.exact.series import Series
from rmtsym.models.steps import Sampled
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import U, V, W
from rmtsym.symbolic.curves.stages import stages_of
from rmtsym.symbolic.residues.points import Neighbourhood


class TwoSteps:
    """The methods mean what those of `OneStep` do."""

    def __init__(self, curve: ChainCurve) -> None:
        self.curve, self.field, self.kappa = curve, curve.field, curve.kappa
        self.c2, self.c1 = (self.field(step.ratio) for step in curve.chain if isinstance(step, Sampled))

    def response(self, at: Neighbourhood) -> Series:
        """R, of which only the poles at the edges count. There it is x(c₁ + c₂x)/z′(u), for a u that is close to z."""
        c2, h2, r = self.c2, self.c1 + self.c2 - self.c1 * self.c2, at.resolvent(0)
        return (r * (1 + c2) * h2 + h2 + c2) ** 2 / ((1 - r * r * h2) * (1 - c2))

    def mean(self, at: Neighbourhood) -> Series:
        return _expanded(self._potentials[0], at, at)

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return _expanded(self._potentials[1], at, other)

    @cached_property
    def _potentials(self) -> tuple[RationalFunction, RationalFunction]:
        """The mean's and the covariance's, in 1/u and 1/v.

        Until the last lines U and V are the parameters of S₂, for which z = ∞ lies at 0.
        """
        kappa, u = self.kappa, self.field(U)
        _, inner, omega, z = (stage.z for stage in stages_of(self.curve.chain, u, self.field(1), kappa))
        # Equations (2) and (3) for each sample, given the matrix before it.
        (inner_mean, inner_covariance, _), (own_mean, own_covariance, r) = (
            self._step(u, inner, self.c2),
            self._step(omega, z, self.c1),
        )
        # The first order of D′: its mean b, its covariance k with D at the other point, and its variance.
        b = _slope(inner.derivative(U), omega) / inner.derivative(U) * (kappa - 1) / 2
        quotient = _divided(inner, u)
        quotient /= _at(quotient, U, 0)
        k = _slope(quotient, omega) / quotient * -kappa
        variance = _at(k.derivative(V), U, U) / omega.derivative(U)
        # Equation (5).
        mean = inner_mean + own_mean + (_slope(r * b, omega) * (kappa - 1) - r * (b * b + variance)) / 2
        # Equation (6).
        half = _slope(r * k, omega) * (kappa - 1) / 2 - r * b * k
        covariance = inner_covariance + own_covariance + half + _at(half, V, U) - _divided(r * b, omega) * kappa
        # Each is 0 where a z is infinite.
        mean, covariance = mean - _at(mean, 0), covariance - _at(covariance, 0)
        covariance -= _at(covariance, U, 0)
        one, two = (self.curve.stages[0].z.substitute(U, 1 / self.field(s)) for s in (U, V))
        return _at(mean, one), _at(covariance, one, two)

    def _step(self, omega: RationalFunction, z: RationalFunction, c: RationalFunction) -> list[RationalFunction]:
        """Equations (3), (2) and (1): the potentials of mean and covariance for a sample on a fixed matrix, and R."""
        kappa, first = self.kappa, _slope(z, omega)
        second, r = _slope(first, omega), c * omega**2 / first
        pair = (c * omega * _at(omega, V) / _divided(z, omega) - (r + _at(r, V)) / 2) / (omega - _at(omega, V)) ** 2
        covariance = (pair + (_divided(_slope(r, omega), omega) - c) / 2) * (kappa * (kappa - 1))
        cubic = (c - _slope(_slope(r, omega), omega) / 2) * kappa**2
        bend = omega * second / first
        laplace = r * _slope(second, omega) / first / 8 + c * (5 * bend * (2 - bend) / first + 2 - 2 / first) / 24
        return [laplace - _at(covariance, U, U) / 2 - cubic / 6, covariance, r]


def _at(ratio: RationalFunction, u: Operand, v: Operand = V) -> RationalFunction:
    return ratio.substitute(V, W).substitute(U, u).substitute(W, v)


def _slope(ratio: RationalFunction, omega: RationalFunction) -> RationalFunction:
    return ratio.derivative(U) / omega.derivative(U)


def _divided(ratio: RationalFunction, omega: RationalFunction) -> RationalFunction:
    return (ratio - _at(ratio, V)) / (omega - _at(omega, V))


def _expanded(ratio: RationalFunction, at: Neighbourhood, other: Neighbourhood) -> Series:
    def polynomial(part: RationalFunction) -> Series:
        total, a = at.zero, at.resolvent(0)
        for row in reversed(part.coefficients(V)):
            total = total * other.resolvent(0) + horner(row.coefficients(U), a)
        return total

    return polynomial(ratio.numerator) / polynomial(ratio.denominator) if ratio else at.zero
