"""The circle |v|² = σ, on which x = middle + slope·v + residue/v runs over the bulk.

On it f(x) = Σ φₖvᵏ with φ₋ₖ = σᵏφₖ. The average ⟨f⟩ = φ₀ is over the arcsine law, and the "plus part" is
Σ φₖwᵏ over k ≥ 0.
"""

from __future__ import annotations

from functools import cache

import sympy as sp

from rmtsym.exact.rational import Field, Operand, RationalFunction, horner
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.exact.signs import Region
from rmtsym.models.base import Model
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.residues.conditions import nonzero
from rmtsym.symbolic.residues.functionals import Functionals
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.polynomials import square_part

# Indices of series, outermost first, and the angle of integrals.
K, J, N, ANGLE = sp.Dummy("k"), sp.Dummy("j"), sp.Dummy("n"), sp.Dummy("theta")
# The variable of a plus part.
W = sp.Dummy("w")


class Circle:
    """The circle of one curve. `conditions` collects what the formulas turn out to need, such as poles being apart."""

    def __init__(self, builder: Functionals) -> None:
        self.builder, self.curve, self.region, self.field = builder, builder.curve, builder.region, builder.field
        assert self.curve.interval
        self.shape = self.curve.interval
        self.middle, self.residue, self.slope = self.shape
        self.sigma = self.shape.sigma
        self.tidier = Tidier(self.field, self.region, self.curve.notation.linear)
        self._rational = cache(self.tidier.rational)
        outer, inner = square_part(self.residue * self.slope)
        # A quarter of the bulk's width.
        self.r = outer * (self.region.sign(outer.expression()) or 1) * sp.sqrt(self.written(inner))
        self.conditions: list[sp.Basic] = []

    @classmethod
    def on(cls, builder: Functionals) -> Circle | None:
        """The circle of the builder's curve, if its bulk is one interval."""
        return cls(builder) if builder.curve.interval else None

    @classmethod
    def of(cls, model: Model) -> Circle | None:
        """The circle of a model with no free symbols, if its bulk is one interval."""
        return cls.on(Functionals(curve_of(model, Field()), Region(sp.true), real_valued=True))

    def written(self, ratio: Operand) -> sp.Expr:
        return self._rational(self.field(ratio))

    def edges(self) -> list[sp.Expr]:
        return [self.written(self.middle + self.r * (2 * sign)) for sign in (-1, 1)]

    def root(self, point: Point) -> RationalFunction:
        """The physical v of a singularity; its other preimage is σ/v."""
        return point.u - self.curve.origin

    def level(self, point: Point) -> RationalFunction:
        """⟨log(s − x)⟩, or its real part for a real s."""
        site = Neighbourhood(self.field, self.region, point, self.curve.origin, 0, ORIGIN)
        return site.log_distance(self.curve.origin, self.slope)[ORIGIN]

    def require_apart(self, difference: RationalFunction) -> None:
        if difference and not difference.has(sp.I, sp.Dummy):
            self.conditions.append(self.region.simplify(nonzero(difference.numerator)))

    def laurent(self, polynomial: list[RationalFunction]) -> dict[int, RationalFunction]:
        """The coefficients in v of a polynomial in x."""
        degree = len(polynomial) - 1
        shifted = horner(polynomial, self.shape.z(self.field(W))) * self.field(W) ** degree
        return {power - degree: value for power, value in enumerate(shifted.coefficients(W)) if value}

    def step(self, order: int) -> Series:
        return Series(self.field, (order, 0), {(1, 0): self.field(1)})
