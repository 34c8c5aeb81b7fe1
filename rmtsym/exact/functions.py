"""SymPy functions for exact numbers that SymPy has no fast name for. All work with subs, evalf and latex."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import sympy as sp
from flint import acb, ctx
from sympy.printing.printer import Printer

from rmtsym.evaluation.balls import UNKNOWN, Balls, OwnRule
from rmtsym.evaluation.polynomials import polynomial_roots
from rmtsym.evaluation.roots import RootEquation, follow_root
from rmtsym.evaluation.values import Measure, evaluate

# Stands for the point s in the equation of a curve that does not name it.
_POINT = sp.Dummy("s")


class BallEvaluated(OwnRule, sp.Function):
    """A function whose numerical value comes from ball arithmetic, and so is right through cancellation."""

    is_commutative = True

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        value = evaluate([self], {}, prec * 3 // 10 + 3)[0]
        return sp.Float(value.real._mpf_, precision=prec) + sp.I * sp.Float(value.imag._mpf_, precision=prec)

    @classmethod
    def _should_evalf(cls, argument: sp.Expr) -> int:
        return -1


class re(BallEvaluated):  # Named like SymPy's, so that every printer and table knows it.
    """The real part, left as it is: SymPy's own would expand nested complex radicals, which takes minutes."""

    is_extended_real = True

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        real, imaginary = argument.as_independent(sp.I, as_Add=True)
        return real if real.is_Rational and (imaginary / sp.I).is_Rational else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.func(self.args[0].diff(symbol))

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = rf"\operatorname{{{type(self).__name__.title()}}}\left[{printer.doprint(self.args[0])}\right]"
        return f"{text}^{{{exp}}}" if exp else text


class im(BallEvaluated):
    """The imaginary part, left as `re` leaves the real one."""

    is_extended_real = True
    _eval_derivative, _latex = re._eval_derivative, re._latex

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return re.eval(sp.expand_mul(-sp.I * argument, deep=False)) if argument.is_number else None


class PolyRoot(BallEvaluated):
    """PolyRoot(k, aₙ, …, a₀): root number k, from 0, of aₙxⁿ + … + a₀.

    Roots are counted with multiplicity: the real ones first, ascending; then the others by real part, and the one
    below the axis before its conjugate.
    """

    # Asked whether a number is finite or odd, SymPy may split it into real and imaginary parts, which takes minutes.
    is_number = False

    def ball(self, balls: Balls) -> acb:
        index, *coefficients = self.args
        # The roots are cached, so an estimate in a coefficient would show only the first time.
        for coefficient in coefficients:
            if not coefficient.is_Atom:
                balls(coefficient)
        exact = tuple(value if value.is_Rational else balls.exact(value) for value in reversed(coefficients))
        roots, place = polynomial_roots(exact, ctx.prec), int(balls.exact(index))
        return roots[place] if place < len(roots) else UNKNOWN

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        root = sp.Dummy()
        polynomial = sp.Add(*(value * root**power for power, value in enumerate(reversed(self.args[1:]))))
        return (-polynomial.diff(symbol) / polynomial.diff(root)).xreplace({root: self})


class PhysicalRoot(BallEvaluated):
    """PhysicalRoot(s, Lambda(u, z)): the one solution of z(u) = s with Im u of the sign of Im s.

    For real s it is the one real solution that rises with s. The curve is close to u far away. It may be a `Sheet`,
    and it may take s as a second variable.
    """

    def ball(self, balls: Balls) -> acb:
        s, curve = self.args
        return follow_root(balls, root_equation(curve), [balls(s)])[0]

    def along(self, path: Sequence[Balls]) -> list[acb]:
        s, curve = self.args
        if not path[0].is_fixed(curve):
            return super().along(path)
        return follow_root(path[0].outermost, root_equation(curve), [balls(s) for balls in path])

    def equation(self, u: sp.Expr) -> sp.Expr:
        """z(u) − s, which is 0 at the root."""
        s, curve = self.args
        z = curve(*(u, s)[: len(curve.variables)])
        return (z.parts()[0] if isinstance(z, Sheet) else z) - s

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        equation = self.equation(u := sp.Dummy())
        return (-equation.diff(symbol) / equation.diff(u)).xreplace({u: self})


@lru_cache(maxsize=32)
def root_equation(curve: sp.Lambda) -> RootEquation:
    """The equation of the `PhysicalRoot` of a curve, with the conditions that single it out."""
    z, *subordinate = curve.expr.parts() if isinstance(curve.expr, Sheet) else [curve.expr]
    u, s = (*curve.variables, _POINT)[:2]
    return RootEquation.of(u, s, z, subordinate)


class _Packed(sp.AtomicExpr):
    """Formulas in `symbols`, which SymPy neither searches nor substitutes in."""

    is_commutative = True
    parts: tuple[sp.Expr, ...]
    symbols: tuple[sp.Symbol, ...]

    def __new__(cls, parts: tuple[sp.Expr, ...]) -> Self:
        self: Self = super().__new__(cls)
        self.parts, self.symbols = parts, tuple(sp.ordered(sp.Tuple(*parts).free_symbols))
        return self

    def __getnewargs__(self) -> tuple[tuple[sp.Expr, ...]]:
        return (self.parts,)

    def _hashable_content(self) -> tuple[sp.Expr, ...]:
        return self.parts


@lru_cache(maxsize=64)
def _unpacked(packed: _Packed, *values: sp.Expr) -> tuple[sp.Expr, ...]:
    return sp.Tuple(*packed.parts).xreplace(dict(zip(packed.symbols, values, strict=True))).args


class Sheet(BallEvaluated):
    """Sheet(z, ω₁, ω₂, …) is z, with the subordination functions ω that tell the physical sheet of a `PhysicalRoot`.

    On that sheet each ω, like u, has an imaginary part of the sign of Im s, and rises with a real s.
    A formula may hold its root thousands of times, so the parts are packed, with only their symbols beside them.
    """

    @classmethod
    def eval(cls, *parts: sp.Expr) -> sp.Expr | None:
        if isinstance(parts[0], _Packed):
            return None
        packed: _Packed = _Packed(parts)
        return cls(packed, *packed.symbols)

    def parts(self) -> tuple[sp.Expr, ...]:
        return _unpacked(*self.args)

    def ball(self, balls: Balls) -> acb:
        return balls(self.parts()[0])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.parts()[0].diff(symbol)

    def _sympystr(self, printer: Printer) -> str:
        texts = list(map(printer.doprint, self.parts()))
        return f"Sheet({', '.join(texts)})" if len(texts) > 1 else f"({texts[0]})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return rf"\left({printer.doprint(self.parts()[0])}\right)" + (f"^{{{exp}}}" if exp else "")


class SpectralIntegral(BallEvaluated):
    """SpectralIntegral(Lambda(t, g), H) is ∫ g dH(t). It is written out once a `Measure` is put for H."""

    @classmethod
    def eval(cls, integrand: sp.Lambda, measure: sp.Expr) -> sp.Expr | None:
        return measure.integral(integrand) if isinstance(measure, Measure) else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        integrand, measure = self.args
        return self.func(sp.Lambda(integrand.variables, integrand.expr.diff(symbol)), measure)

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        integrand, measure = self.args
        body = printer.doprint(integrand.expr)
        body = rf"\left({body}\right)" if integrand.expr.is_Add else body
        text = rf"\int {body}\,d{printer.doprint(measure)}({printer.doprint(integrand.variables[0])})"
        return rf"\left[{text}\right]^{{{exp}}}" if exp else text


class Sum(sp.Sum):
    """SymPy's Sum, with values from ball arithmetic. It is never taken for a number, or printing would evaluate it."""

    is_number = False
    _eval_evalf = BallEvaluated._eval_evalf


class Integral(sp.Integral):
    """SymPy's Integral, treated like `Sum`."""

    is_number = False
    _eval_evalf = BallEvaluated._eval_evalf
