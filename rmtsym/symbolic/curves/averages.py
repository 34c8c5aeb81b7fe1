"""Integrals over a spectrum, kept as symbols while the engine works so that their size does not slow it."""

from collections.abc import Callable

import sympy as sp

from rmtsym.exact.rational import Field, Operand, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.symbolic.tidying.lengths import as_product


class SpectrumIntegrals:
    """Calling it gives ∫ g(stretch·t) dH(t) for a series g. `integrands` says what each symbol stands for."""

    def __init__(self, spectrum: Spectrum, field: Field, stretch: Operand = 1) -> None:
        self.spectrum, self.field, self.stretch = spectrum, field, field(stretch)
        self.integrands: dict[sp.Dummy, sp.Expr] = {}
        self._found: dict[sp.Expr, RationalFunction] = {}
        self._written: dict[sp.Dummy, sp.Expr] = {}
        only = spectrum.only_value
        self.only_value = None if only is None else self.stretch * only

    @property
    def variable(self) -> RationalFunction:
        """The variable of integration, stretch·T, or its only value."""
        return self.stretch * T if self.only_value is None else self.only_value

    def __call__(self, g: Callable[[RationalFunction], Series]) -> Series:
        return g(self.variable).map(self.of)

    def of(self, integrand: RationalFunction) -> RationalFunction:
        """The integral of a function of `variable`."""
        return self._average(integrand) if self.only_value is None and integrand else integrand

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        for symbol in expression.atoms(sp.Dummy) & set(self.integrands) - set(self._written):
            self._written[symbol] = self.written_out(self.spectrum.average(self.integrands[symbol]))
        return expression.xreplace(self._written)

    def _average(self, integrand: RationalFunction) -> RationalFunction:
        below = integrand.denominator.coefficients(T)
        if any(below[:-1]) or any(part != T and part.has(T) for part in integrand.denominator.generators()):
            varying = self.field(1)
            for factor, power in integrand.factors()[1]:
                varying *= factor**power if factor.has(T) else 1
            return integrand / varying * self._symbol(varying)
        # A Laurent polynomial in t, and perhaps in logarithms: integrate it term by term, into moments.
        shift = self.field(T) ** (len(below) - 1)
        generators = [generator for generator in integrand.generators() if generator.has(T)]
        total = self.field(0)
        for powers, coefficient in (integrand * shift).collect(generators).items():
            monomial = sp.Mul(*(generator**power for generator, power in zip(generators, powers, strict=True)))
            total += coefficient * self._symbol(self.field(monomial) / shift)
        return total

    def _symbol(self, integrand: RationalFunction) -> RationalFunction:
        key = as_product(integrand)
        if key not in self._found:
            is_moment = key == 1 or (key.as_base_exp()[0] == T and key.as_base_exp()[1].is_Integer)
            value = self.spectrum.moment(0 if key == 1 else key.as_base_exp()[1]) if is_moment else None
            if value is None or not value.is_Atom:
                value = sp.Dummy(f"I{len(self.integrands) + 1}")
                self.integrands[value] = key
            self._found[key] = self.field(value)
        return self._found[key]
