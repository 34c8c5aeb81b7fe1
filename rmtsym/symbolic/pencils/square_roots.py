"""An unknown that solves a quadratic, and formulas in its square root."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import product, shortest


class SquareRoot(NamedTuple):
    """`unknown` = middle + spread·√radicand, which solves `polynomial` = 0."""

    unknown: sp.Dummy
    polynomial: RationalFunction
    middle: RationalFunction
    spread: RationalFunction
    radicand: RationalFunction

    def expression(self) -> sp.Expr:
        return self.middle.expression() + self.spread.expression() * sp.sqrt(self.radicand.expression())

    def tidied(self, tidier: Tidier) -> sp.Expr:
        return self.written(self.middle.field(self.unknown), tidier)

    def written(self, number: RationalFunction, tidier: Tidier) -> sp.Expr:
        """A rational function of the unknown, as a + b·√radicand."""
        root = sp.Dummy()
        number = number.substitute(self.unknown, self.middle + self.spread * root)
        (a, b), (c, d) = (part.without_square(root, self.radicand) for part in (number.numerator, number.denominator))
        norm = c * c - d * d * self.radicand
        plain, multiple = (a * c - b * d * self.radicand) / norm, (b * c - a * d) / norm
        radicand = tidier.rational(self.radicand)
        # b·√g is as well (b·g)/√g, and so on.
        terms = (product([tidier.rational(multiple * self.radicand**k), radicand ** (sp.S.Half - k)]) for k in range(4))
        apart = tidier.rational(plain) + shortest(terms)
        if not (plain and multiple):
            return apart
        # Over one line: the root's coefficient is then a polynomial, and so is the rest.
        common = multiple / (multiple / plain).numerator
        inside = tidier.rational(plain / common) + product([tidier.rational(multiple / common), sp.sqrt(radicand)])
        return shortest([product([tidier.rational(common), inside]), apart])
