"""The circle |v|² = σ, on which x = middle + slope·v + residue/v runs over the bulk.

On it f(x) = Σ φₖvᵏ with φ₋ₖ = σᵏφₖ. The average ⟨f⟩ = φ₀ is over the arcsine law, and the "plus part" is
Σ φₖwᵏ over k ≥ 0.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from rmtsym.exact.jets import ORIGIN, Jet
from rmtsym.exact.rational import Ratio, horner
from rmtsym.symbolic.compact import Compactor
from rmtsym.symbolic.conditions import nonzero
from rmtsym.symbolic.functionals import Functionals
from rmtsym.symbolic.points import Point, Site
from rmtsym.symbolic.roots import square_part

# Indices of series, outermost first, and the angle of integrals.
K, J, N, ANGLE = sp.Dummy("k"), sp.Dummy("j"), sp.Dummy("n"), sp.Dummy("theta")
W = sp.Dummy("w")


class Circle:
    """`conditions` collects what the formulas turn out to need, such as two poles being apart."""

    def __init__(self, builder: Functionals) -> None:
        self.builder, self.curve, self.region, self.field = builder, builder.curve, builder.region, builder.field
        self.shape = self.curve.interval
        self.middle, self.residue, self.slope = self.shape
        self.sigma = self.residue / self.slope
        self.compactor = Compactor(self.field, self.region, self.curve.linear)
        outer, inner = square_part(self.residue * self.slope)
        # A quarter of the bulk's width.
        self.r = outer * (self.region.sign(outer.expression()) or 1) * sp.sqrt(self.written(inner))
        self.conditions: list[sp.Basic] = []

    def written(self, ratio: Any) -> sp.Expr:
        return self.compactor.rational(self.field(ratio))

    def root(self, point: Point) -> Ratio:
        """The physical v of a singularity; its other preimage is σ/v."""
        return point.u - self.curve.origin

    def level(self, point: Point) -> Ratio:
        """⟨log(s − x)⟩, or its real part for a real s."""
        site = Site(self.field, self.region, point, self.curve.origin, 0, ORIGIN)
        return site.log_distance(self.curve.origin, self.slope)[ORIGIN]

    def require_apart(self, difference: Ratio) -> None:
        if difference and not difference.has(sp.I, sp.Dummy):
            self.conditions.append(self.region.simplify(nonzero(difference.numerator)))

    def laurent(self, polynomial: list[Ratio]) -> dict[int, Ratio]:
        """The coefficients in v of a polynomial in x."""
        degree = len(polynomial) - 1
        shifted = horner(polynomial, self.shape.z(self.field(W))) * self.field(W) ** degree
        return {power - degree: value for power, value in enumerate(shifted.coefficients(W)) if value}

    def step(self, order: int) -> Jet:
        return Jet(self.field, (order, 0), {(1, 0): self.field(1)})
