"""Edges and spikes. A soft edge is z(u) where z′(u) = 0, and the extreme eigenvalue has the scale (z″/2G′²)^⅓ there.

A spike a of the first matrix lands at z(a). As an atom of weight ε it would change z by ε·(∂z/∂G)/(u − a), and so
spread into a semicircle, whose width gives one eigenvalue the variance κ·z′·(∂z/∂G)/p.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.models.spectrum import T
from rmtsym.models.steps import Chain, Mixed, Moebius, Sampled, Start
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.stages import G2, G3, G, derivative, stages_of
from rmtsym.symbolic.tidying.compact import Tidier

# The value of z, in an equation that does not give it outright.
Z = sp.Dummy("z")


class Soft(NamedTuple):
    """A soft edge Z is where `equation` has a double root in U. `cube` is the cube of its Tracy-Widom scale."""

    equation: sp.Expr
    cube: sp.Expr


class Landing(NamedTuple):
    """The outlier of a spike at U. The spike leaves the bulk if all the `rates` are positive."""

    location: RationalFunction
    variance: RationalFunction
    overlap: RationalFunction
    rates: list[RationalFunction]


class Extremal:
    """A chain as rational functions of the first matrix's parameter U, and of the integrals G, G2 and G3."""

    def __init__(self, chain: Chain, kappa: int | sp.Expr, field: Field) -> None:
        assert isinstance(chain[0], Start)
        self.chain, self.kappa, self.field, self.spectrum = chain, kappa, field, chain[0].spectrum
        self.stages = stages_of(chain, field(U), None, kappa)
        self.z, g = self.stages[-1][:2]
        self.slope = derivative(self.z)
        # Where z′ = 0, G2 follows from G, and that makes G′ short.
        constant, rate = self.slope.numerator.coefficients(G2)
        self.cube = derivative(self.slope) / derivative(g).substitute(G2, -constant / rate) ** 2 / 2

    def landing(self, kurtosis: sp.Expr) -> Landing:
        """`kurtosis` is that of the spiked variable in the first sample, whose own variance then varies more."""
        steps = zip(self.chain[1:], self.stages, self.stages[1:], strict=False)
        random = [(step, before, after) for step, before, after in steps if not isinstance(step, Moebius)]
        rates = [derivative(after.z) / derivative(before.z) for _, before, after in random]
        shares = (rate * after.g / before.g for rate, (_, before, after) in zip(rates, random, strict=True))
        overlap, variance = math.prod(shares, start=self.field(1)), self.slope * self.z.derivative(G) * self.kappa
        first, population, _ = random[0]
        if isinstance(first, Sampled):
            variance += (self.slope * population.z / derivative(population.z)) ** 2 * first.ratio * kurtosis
        rates += [derivative(part) / derivative(before.z) for _, before, after in random for part in after.rising]
        return Landing(self.z, variance, overlap, rates)

    def explicit(self, ratio: RationalFunction) -> RationalFunction:
        """The function with its integrals written out, for a spectrum of atoms."""
        averages = self.averages(U)
        return ratio.mapped(lambda generator: averages.get(generator, generator))

    def averages(self, u: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        held = sp.Dummy()
        integrals = (self.spectrum.average((held - T) ** -k).xreplace({held: u}) for k in (1, 2, 3))
        return {U: u} | dict(zip((G, G2, G3), integrals, strict=True))

    def soft(self) -> Soft:
        z, cube = (
            Tidier(self.field, Region(sp.true)).factored(part).xreplace(self.averages(U))
            for part in (self.z, self.cube)
        )
        return Soft(z - Z, cube)


def weighted(start: Start, mixed: Mixed) -> Soft:
    """The edge for fixed weights B, with U = e = c ∫ t/(z − td) dH and d = ∫ b/(1 − be) dG."""
    d, held = mixed.mixing.average(T / (1 - T * U)), sp.Dummy()
    equation = mixed.ratio * start.spectrum.average(T / (Z - T * held)).xreplace({held: d}) - U
    transform = (1 + d * U / mixed.ratio) / Z
    return Soft(equation, -equation.diff(U, 2) / equation.diff(Z) / transform.diff(U) ** 2 / 2)
