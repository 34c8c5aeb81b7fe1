"""Spectra with a density."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy as sp

from rmtsym.errors import DomainError, InputError, NoAnswerError
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import Integral
from rmtsym.formulas.names import Scope, X
from rmtsym.formulas.statistic import to_function
from rmtsym.formulas.values import own_symbols, to_expression, to_real
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.models.base import Requirement, enforce
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectra.structures import stationary
from rmtsym.models.spectrum import Spectrum, T

_SIGN_CHECKS = 101


class Density(Spectrum):
    """pdf(X) on [lower, upper]; analytic inside, though it may be infinite at the ends."""

    is_continuous = True
    pdf: sp.Expr
    lower: sp.Expr
    upper: sp.Expr

    @staticmethod
    def of(pdf: Formula, lower: Formula, upper: Formula) -> Density:
        if callable(pdf) and not isinstance(pdf, sp.Expr):
            try:
                pdf = pdf(X)
            except (TypeError, AttributeError):
                raise InputError("give the density as text or a SymPy expression in t, such as '2*t/3'") from None
        spectrum = Density()
        if str(upper).lower() in ("inf", "oo", "infinity"):
            raise DomainError("the theorem needs a bounded spectrum; cut the density off at a finite upper end")
        spectrum.lower, spectrum.upper = to_real(lower, "lower"), to_real(upper, "upper")
        expression = to_expression(pdf, "the density", Scope(has_x=True))
        expression = expression if expression.has(X) else expression.xreplace({sp.Symbol("t"): X})
        try:
            spectrum.pdf = to_function(expression) if expression.has(X) else expression
        except DomainError:
            raise InputError("a density must have no kink or jump between its ends; give values and weights") from None
        spectrum.own_symbols = own_symbols(pdf, lower, upper)
        enforce(spectrum.requirements())
        spectrum._check_mass()
        return spectrum

    def _check_mass(self) -> None:
        total = self.average(sp.S.One)
        if self.free_symbols:
            if not total.has(sp.Integral) and sp.cancel(total) != 1:
                raise InputError(f"the density integrates to {sp.factor(total)}, not 1; divide it by that")
            return
        width = self.upper - self.lower
        points = [self.lower + width * sp.Rational(2 * k + 1, 2 * _SIGN_CHECKS) for k in range(_SIGN_CHECKS)]
        try:
            for point in points:
                (value,) = evaluate([self.pdf], {X: point}, 3)
                if value.imag or value < 0:
                    raise DomainError(f"the density is negative or not real at t = {float(point):.6g}")
            (mass,) = evaluate([total], {}, 20)
        except NoAnswerError:
            raise InputError("the density cannot be integrated; it must be analytic between its ends") from None
        if abs(mass - 1) > 1e-18:
            raise InputError(f"the density integrates to {float(mass):.16g}, not 1; divide it by that, exactly")

    @property
    def bounded_below(self) -> sp.Basic:
        return self.lower > 0

    def average(self, g: sp.Expr) -> sp.Expr:
        integrand = g * self.pdf.xreplace({X: T})
        if integrand.is_polynomial(T):
            primitive = sp.Poly(integrand, T).integrate().as_expr()
            return sp.factor(primitive.xreplace({T: self.upper}) - primitive.xreplace({T: self.lower}))
        return Integral(integrand, (T, self.lower, self.upper))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return super().free_symbols - {X}

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return self.pdf, self.lower, self.upper

    def requirements(self) -> Iterator[Requirement]:
        yield Requirement(self.lower >= 0, f"a covariance matrix has no negative eigenvalue, but lower is {self.lower}")
        yield Requirement(self.upper > self.lower, f"upper must be above lower, not {self.upper}")

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return Density.of(*(part.xreplace(assignment) for part in self._parameters())) if self.free_symbols else self

    @exclusive
    def __repr__(self) -> str:
        return f"Spectrum.density({self.pdf}, {self.lower}, {self.upper})"


class AutoregressiveLimit(Spectrum):
    """AR(1) as p → ∞: by Szegő's theorem, the law of (1 − ρ²)/(1 − 2ρ cos θ + ρ²) for θ uniform on (0, π)."""

    is_continuous = True
    # Away from its corners, a function of a Toeplitz matrix has a constant diagonal.
    symmetric_as = "rotated"
    rho: sp.Expr

    @staticmethod
    def of(rho: Formula) -> Spectrum:
        spectrum = AutoregressiveLimit()
        spectrum.rho, spectrum.own_symbols = to_real(rho, "rho"), own_symbols(rho)
        enforce(spectrum.requirements())
        return IDENTITY if spectrum.rho == 0 else spectrum

    def average(self, g: sp.Expr) -> sp.Expr:
        r, (base, power) = self.rho, g.as_base_exp()
        if base == T and power.is_Integer:
            # Laplace's integral for the Legendre polynomials.
            return sp.factor(sp.legendre(power - 1, (1 + r**2) / (1 - r**2)))
        if g == sp.log(T):
            return sp.log(1 - r**2)
        angle = sp.Dummy("theta")
        return Integral(g.xreplace({T: (1 - r**2) / (1 - 2 * r * sp.cos(angle) + r**2)}), (angle, 0, sp.pi)) / sp.pi

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return (self.rho,)

    def requirements(self) -> Iterator[Requirement]:
        yield stationary(self.rho)

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return self.of(self.rho.xreplace(assignment))

    @exclusive
    def __repr__(self) -> str:
        return f"Spectrum.ar1({self.rho})"
