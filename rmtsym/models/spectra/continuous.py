"""Spectra with a density."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from rmtsym.errors import DomainError, InputError, NoAnswerError
from rmtsym.exact.evaluation import evaluate
from rmtsym.exact.functions import Integral
from rmtsym.models.base import Requirement, enforce
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectra.structures import stationary
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.parsing.names import Scope, X
from rmtsym.parsing.statistic import to_function
from rmtsym.parsing.values import own_symbols, to_expression, to_real

_SIGN_CHECKS = 101


class Density(Spectrum):
    """pdf(X) on [lower, upper]; analytic inside, though it may be infinite at the ends."""

    _is_continuous = True
    _pdf: sp.Expr
    _lower: sp.Expr
    _upper: sp.Expr

    @staticmethod
    def of(pdf: Any, lower: Any, upper: Any) -> Density:
        if callable(pdf) and not isinstance(pdf, sp.Expr):
            try:
                pdf = pdf(X)
            except (TypeError, AttributeError):
                raise InputError("give the density as text or a SymPy expression in t, such as '2*t/3'") from None
        spectrum = Density()
        if str(upper).lower() in ("inf", "oo", "infinity"):
            raise DomainError("the theorem needs a bounded spectrum; cut the density off at a finite upper end")
        spectrum._lower, spectrum._upper = to_real(lower, "lower"), to_real(upper, "upper")
        expression = to_expression(pdf, "the density", Scope(has_x=True))
        expression = expression if expression.has(X) else expression.xreplace({sp.Symbol("t"): X})
        try:
            spectrum._pdf = to_function(expression) if expression.has(X) else expression
        except DomainError:
            raise InputError("a density must have no kink or jump between its ends; give values and weights") from None
        spectrum._own_symbols = own_symbols(pdf, lower, upper)
        enforce(spectrum._requirements())
        spectrum._check_mass()
        return spectrum

    def _check_mass(self) -> None:
        total = self._average(sp.S.One)
        if self.free_symbols:
            if not total.has(sp.Integral) and sp.cancel(total) != 1:
                raise InputError(f"the density integrates to {sp.factor(total)}, not 1; divide it by that")
            return
        width = self._upper - self._lower
        points = [self._lower + width * sp.Rational(2 * k + 1, 2 * _SIGN_CHECKS) for k in range(_SIGN_CHECKS)]
        try:
            for point in points:
                (value,) = evaluate([self._pdf], {X: point}, 3)
                if value.imag or value < 0:
                    raise DomainError(f"the density is negative or not real at t = {float(point):.6g}")
            (mass,) = evaluate([total], {}, 20)
        except NoAnswerError:
            raise InputError("the density cannot be integrated; it must be analytic between its ends") from None
        if abs(mass - 1) > 1e-18:
            raise InputError(f"the density integrates to {float(mass):.16g}, not 1; divide it by that, exactly")

    @property
    def _bounded_below(self) -> sp.Basic:
        return self._lower > 0

    def _average(self, g: sp.Expr) -> sp.Expr:
        integrand = g * self._pdf.xreplace({X: T})
        if integrand.is_polynomial(T):
            primitive = sp.Poly(integrand, T).integrate().as_expr()
            return sp.factor(primitive.xreplace({T: self._upper}) - primitive.xreplace({T: self._lower}))
        return Integral(integrand, (T, self._lower, self._upper))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return super().free_symbols - {X}

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return self._pdf, self._lower, self._upper

    def _requirements(self) -> Iterator[Requirement]:
        yield Requirement(
            self._lower >= 0, f"a covariance matrix has no negative eigenvalue, but lower is {self._lower}"
        )
        yield Requirement(self._upper > self._lower, f"upper must be above lower, not {self._upper}")

    def _substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return Density.of(*(part.xreplace(assignment) for part in self._parameters())) if self.free_symbols else self

    def __repr__(self) -> str:
        return f"Spectrum.density({self._pdf}, {self._lower}, {self._upper})"


class AutoregressiveLimit(Spectrum):
    """AR(1) as p → ∞: by Szegő's theorem, the law of (1 − ρ²)/(1 − 2ρ cos θ + ρ²) for θ uniform on (0, π)."""

    _is_continuous = True
    _rho: sp.Expr

    @staticmethod
    def of(rho: Any) -> Spectrum:
        spectrum = AutoregressiveLimit()
        spectrum._rho, spectrum._own_symbols = to_real(rho, "rho"), own_symbols(rho)
        enforce(spectrum._requirements())
        return IDENTITY if spectrum._rho == 0 else spectrum

    def _average(self, g: sp.Expr) -> sp.Expr:
        r, (base, power) = self._rho, g.as_base_exp()
        if base == T and power.is_Integer:
            # Laplace's integral for the Legendre polynomials.
            return sp.factor(sp.legendre(power - 1, (1 + r**2) / (1 - r**2)))
        if g == sp.log(T):
            return sp.log(1 - r**2)
        angle = sp.Dummy("theta")
        return Integral(g.xreplace({T: (1 - r**2) / (1 - 2 * r * sp.cos(angle) + r**2)}), (angle, 0, sp.pi)) / sp.pi

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return (self._rho,)

    def _requirements(self) -> Iterator[Requirement]:
        yield stationary(self._rho)

    def _substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return self.of(self._rho.xreplace(assignment))

    def __repr__(self) -> str:
        return f"Spectrum.ar1({self._rho})"
