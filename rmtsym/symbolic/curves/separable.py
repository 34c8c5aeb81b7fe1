"""Weighted observations with a population. The curve is not rational, so its parameter is z itself, with two unknowns:

    e = c ∫ t/(z − td) dH        d = ∫ b/(1 − be) dG

With γ = c ∫ t²/((z − td)(z′ − td′)) dH and γ̃ = ∫ b²/((1 − be)(1 − be′)) dG, the product γγ̃ takes the place of the
Wishart curve's overlap.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.functions import PhysicalRoot, Sheet
from rmtsym.exact.rational import Field, Operand, RationalFunction, horner
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.models.spectrum import T
from rmtsym.models.steps import Mixed, Start
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Curve, Unknown
from rmtsym.symbolic.curves.kurtosis import diagonal_overlap
from rmtsym.symbolic.curves.notation import Notation, U, V
from rmtsym.symbolic.residues.points import Neighbourhood, Point

_Z = sp.Dummy("z")


class Solution(NamedTuple):
    """e and d as series. At ∞, `z` is 1/z instead."""

    at: Neighbourhood
    z: Series
    e: Series
    d: Series

    @property
    def step(self) -> Series:
        return self.at.step

    def resolvent(self, t: Operand) -> Series:
        """1/(u − t) for u = z/d."""
        _, z, _, d = self
        return z * d / (1 - z * d * t) if self.at.point.infinite else d / (z - d * t)


class SeparableCurve(Curve):
    weights: SpectrumIntegrals

    def __init__(self, start: Start, mixed: Mixed, kappa: int | sp.Expr, field: Field, notation: Notation) -> None:
        super().__init__(kappa, SpectrumIntegrals(start.spectrum, field), notation, None)
        self.weights, self.unknowns = SpectrumIntegrals(mixed.mixing, field), {}
        self.slope, self.origin = field(1), field(0)
        self.mixed, self.ratio, self.beta = mixed, field(mixed.ratio), field(mixed.kurtosis)
        self.nonnegative, self.invertible = True, sp.And(mixed.ratio < 1, start.spectrum.bounded_below)
        # e and d at each point s.
        self._values: dict[sp.Expr, tuple[RationalFunction, RationalFunction]] = {}

    def parameter(self, s: sp.Expr, symbol: sp.Dummy) -> RationalFunction:
        """The point's symbol stands for e, and its u is s itself."""
        self._values[s] = self.field(symbol), self._d_of(symbol)
        return self.field(s)

    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        return U, sp.Lambda(U, U)

    def root(self, s: sp.Expr) -> sp.Expr:
        """The value of e, through u = c·h₁/e, which is close to z far away."""
        scale, population = self.ratio.expression() * self.averages.spectrum.moment(1), self.averages.spectrum
        d = self.weights.spectrum.average(T * U / (U - T * scale))
        mean = population.average(T / (_Z - T * (held := sp.Dummy()))).xreplace({held: d})
        return scale / PhysicalRoot(s, sp.Lambda((U, _Z), Sheet(U * _Z * mean / population.moment(1))))

    def equation_at(self, point: Point) -> tuple[sp.Expr, RationalFunction]:
        solution = self._solution(self.around(point))
        return point.symbol, self._e_from_d(solution)[ORIGIN]

    def tail(self, at: Neighbourhood) -> Series:
        return at.zero

    def center(self, at: Neighbourhood) -> Series:
        solution = self._solution(at)
        _, z, e, d = solution
        if at.point.infinite:
            # zG = 1 + de/c.
            return Series(self.field, z.orders, {k: -v / sum(k) for k, v in (d * e / self.ratio).terms.items()}) + 1
        transform = self._over(self.averages, self._resolvents, [solution], 0) / d
        rises = {(i + 1 - at.axis, j + at.axis): v / (i + j + 1) for (i, j), v in transform.terms.items()}
        z, e, d = (at.zero + part[ORIGIN] for part in (z, e, d))
        first = self.averages(lambda t: at.log_signed(z - d * t, at.point.side * at.point.outside))
        second = self.weights(lambda b: at.log_ratio(1 - e * b))
        return first + (second + d * e) / self.ratio + Series(self.field, z.orders, rises)

    def bulk_mean(self, at: Neighbourhood) -> Series:
        overlap = self._gamma(at, at) * self._gamma_tilde(at, at)
        return (at.log_positive(1 - overlap) * (self.kappa - 1) - self.kurtosis_covariance(at, at)) / 2

    def gaussian_covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return -at.log_positive(1 - self._gamma(at, other) * self._gamma_tilde(at, other))

    def gaussian_kernel(self, written: Callable[[RationalFunction], sp.Expr]) -> sp.Expr:
        """That of −log(1 − ab) for a = γ and b = γ̃, by the product rule."""
        sites = self.generic(U, 0, (1, 1)), self.generic(V, 1, (1, 1))
        (a, a_v, a_u, a_uv), (b, b_v, b_u, b_uv) = (
            [written(series[i, j]) for i in (0, 1) for j in (0, 1)]
            for series in (self._gamma(*sites), self._gamma_tilde(*sites))
        )
        mixed = a_uv * b + a_u * b_v + a_v * b_u + a * b_uv
        return mixed / (1 - a * b) + (a_u * b + a * b_u) * (a_v * b + a * b_v) / (1 - a * b) ** 2

    def kurtosis_covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """βγγ̃, where γ is taken along the diagonal of Γ*(z − dΣ)⁻¹Γ."""
        if not self.beta:
            return at.zero
        if self.mixed.root == "diagonal":
            return self._gamma(at, other) * self._gamma_tilde(at, other) * self.beta
        one, two = self._solution(at), self._solution(other)
        gamma = diagonal_overlap(self.averages, self.mixed.root, one, two) * self.ratio / (one.d * two.d)
        return gamma * self._gamma_tilde(at, other) * self.beta

    def mixing_variance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        if not self.mixed.is_random:
            return at.zero
        pair = [self._solution(at), self._solution(other)]
        one, two, both = (
            self._over(self.weights, self._logarithms, chosen, 0) for chosen in (pair[:1], pair[1:], pair)
        )
        return (both - one * two) / self.ratio

    def mixing_bias(self, at: Neighbourhood) -> Series:
        if not self.mixed.is_random:
            return at.zero
        gamma, tilde = self._gamma(at, at), self._gamma_tilde(at, at)
        return gamma * (tilde - self._solution(at).d ** 2) / ((gamma * tilde - 1) * 2)

    def _d_of(self, e: sp.Expr) -> RationalFunction:
        d = sp.Dummy("d")
        self.unknowns[d] = Unknown("d", self.weights.spectrum.average(T / (1 - T * e)), T / (1 - T * e), "")
        return self.field(d)

    def _solution(self, at: Neighbourhood) -> Solution:
        """e and d about the point. Each pass of Newton's method, with the Jacobian at the point, adds one order."""
        zero, point = at.zero, at.point
        if point.infinite:
            e, d, z = zero, zero + self.weights(lambda b: zero + b), at.step
        else:
            if point.s not in self._values:
                self.unknowns[letter := sp.Dummy("e")] = Unknown("e", self.root(point.s), None, "")
                self._values[point.s] = self.field(letter), self._d_of(letter)
            e, d, z = *(zero + value for value in self._values[point.s]), at.step + point.s
        solution = still = Solution(at, z, e, d)
        if not (order := at.step.orders[at.axis]):
            return solution
        still = still._replace(z=zero + z[ORIGIN])
        gamma = (self._over(self.averages, self._resolvents, [still] * 2, 2) * self.ratio / d**2)[ORIGIN]
        tilde = self._over(self.weights, self._geometric, [still] * 2, 2)[ORIGIN]
        for _ in range(order):
            _, _, e, d = solution
            first, second = self._e_from_d(solution) - e, self._over(self.weights, self._geometric, [solution], 1) - d
            first, second = first - first[ORIGIN], second - second[ORIGIN]
            e_step, d_step = (
                (a + b * k) / (1 - gamma * tilde) for a, b, k in ((first, second, gamma), (second, first, tilde))
            )
            solution = solution._replace(e=e + e_step, d=d + d_step)
        return solution

    def _e_from_d(self, solution: Solution) -> Series:
        return self._over(self.averages, self._resolvents, [solution], 1) * self.ratio / solution.d

    def _gamma(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        one, two = self._solution(at), self._solution(other)
        return self._over(self.averages, self._resolvents, [one, two], 2) * self.ratio / (one.d * two.d)

    def _gamma_tilde(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return self._over(self.weights, self._geometric, [self._solution(at), self._solution(other)], 2)

    def _resolvents(self, solution: Solution, t: RationalFunction, k: int) -> tuple[RationalFunction, Series]:
        """1/(u − t) for u = z/d, as Σ coefficient·small^k."""
        at, z, _, d = solution
        if at.point.infinite:
            return t ** (k - 1) if k else self.field(0), z * d
        u = z / d
        return (u[ORIGIN] - t) ** -(k + 1), -u + u[ORIGIN]

    def _geometric(self, solution: Solution, b: RationalFunction, k: int) -> tuple[RationalFunction, Series]:
        """1/(1 − be)."""
        e = solution.e[ORIGIN]
        return b**k / (1 - b * e) ** (k + 1), solution.e - e

    def _logarithms(self, solution: Solution, b: RationalFunction, k: int) -> tuple[RationalFunction, Series]:
        """log(1 − be)."""
        at, e = solution.at, solution.e[ORIGIN]
        value = -((b / (1 - b * e)) ** k) / k if k else at.log_ratio(at.zero + 1 - b * e)[ORIGIN]
        return value, solution.e - e

    def _over(
        self,
        averages: SpectrumIntegrals,
        factor: Callable[[Solution, RationalFunction, int], tuple[RationalFunction, Series]],
        solutions: list[Solution],
        power: int,
    ) -> Series:
        """∫ t^power times the factor at each of one or two solutions. The integrands hold only the points' unknowns."""
        counts = [solution.at.step.orders[solution.at.axis] + 1 for solution in solutions]
        smalls, one = [factor(solution, self.field(1) * T, 1)[1] for solution in solutions], self.field(1)

        def integral(*orders: int) -> RationalFunction:
            def integrand(t: RationalFunction) -> Series:
                parts = (factor(solution, t, k)[0] for solution, k in zip(solutions, orders, strict=True))
                return Series(self.field, ORIGIN, {ORIGIN: math.prod(parts, start=one) * t**power})

            return averages(integrand)[ORIGIN]

        if len(solutions) == 1:
            return horner([integral(k) for k in range(counts[0])], smalls[0])
        rows = (horner([integral(j, k) for k in range(counts[1])], smalls[1]) for j in range(counts[0]))
        return sum((row * smalls[0] ** j for j, row in enumerate(rows)), smalls[0] * 0)
