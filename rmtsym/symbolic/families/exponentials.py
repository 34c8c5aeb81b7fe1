"""exp(tx), for real or complex t: its coefficients are Bessel functions, by their generating function."""

from __future__ import annotations

from functools import cache

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.formulas.names import X
from rmtsym.symbolic.families.base import Family, Rung
from rmtsym.symbolic.families.circle import Circle


class Exponential(Family):
    continues = True
    rule = "use the generating function of the Bessel functions"

    def __init__(self, circle: Circle, rate: sp.Expr) -> None:
        super().__init__(circle)
        self.rate = rate
        self._central, self._coefficient = cache(self._central_moment), cache(self._bessel)

    def value(self, x: sp.Expr) -> sp.Expr:
        real, imaginary = self.rate.coeff(sp.I, 0), self.rate.coeff(sp.I)
        return sp.exp(real * x) * (sp.cos(imaginary * x) + sp.I * sp.sin(imaginary * x))

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        return self._coefficient(k)

    def _bessel(self, k: sp.Expr) -> sp.Expr:
        circle = self.circle
        kind, unit, rate = sp.besseli, sp.S.One, self.rate
        if rate.coeff(sp.I, 0) == 0:
            kind, unit, rate = sp.besselj, sp.I, rate.coeff(sp.I)
        if rate.could_extract_minus_sign():
            unit, rate = -unit, -rate
        bessel = kind(k, circle.written(circle.r * 2) * rate)
        return (
            self.value(circle.written(circle.middle)) * (unit * circle.written(circle.slope / circle.r)) ** k * bessel
        )

    def rung(self, power: int) -> Rung | None:
        return Rung(None, self.field(self.rate), power, lambda n, j: self._central(n + j)) if power >= 0 else None

    def _central_moment(self, power: int) -> RationalFunction:
        """⟨(x − middle)^power·exp(tx)⟩."""
        circle = self.circle
        terms = circle.laurent(((self.field(X) - circle.middle) ** power).coefficients(X)).items()
        return sum(
            (value * circle.sigma ** max(k, 0) * self.coefficient(sp.Integer(abs(k))) for k, value in terms),
            self.field(0),
        )
