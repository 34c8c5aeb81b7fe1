"""The singular points of f, carried to the u-plane, and expansions about them."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from rmtsym.exact.functions import re
from rmtsym.exact.rational import Field, Operand, RationalFunction
from rmtsym.exact.series import Index, Series
from rmtsym.exact.signs import Region


@dataclass(eq=False)
class Point:
    """A singularity s of f, or ∞, with its physical preimage u.

    real:     True, False, or None where that depends on the parameters.
    side:     −1 or +1 if s is known to lie left or right of the bulk, else 0.
    outside:  s is known to have the whole spectrum, with its atom and spikes, on one side.
    preimage: u, once the point has been placed.
    symbol:   what stands for u less the curve's origin, where that is not rational; `value` is its value.
    mirror:   the conjugate point, if this one is above the axis; `mirrored` marks the one below.
    """

    s: sp.Expr
    real: bool | None = True
    side: int = 0
    outside: bool = False
    preimage: RationalFunction | None = None
    symbol: sp.Dummy | None = None
    value: sp.Expr | None = None
    mirror: Point | None = None
    mirrored: bool = False

    @classmethod
    def generic(cls, variable: sp.Dummy, u: RationalFunction) -> Point:
        """A complex point that moves, with its u a function of the variable."""
        return cls(variable, real=False, preimage=u)

    @property
    def u(self) -> RationalFunction:
        assert self.preimage is not None
        return self.preimage

    @property
    def infinite(self) -> bool:
        return self.s is sp.oo


class Neighbourhood:
    """Power series about a point, in ε (axis 0) or δ (axis 1): u = u₀ + ε, or u = origin + 1/ε at infinity.

    At infinity log u has no series. It is given the constant term 1, which the weights multiply by the constant
    term of f: that is what ∮ f d(log u) comes to.
    """

    def __init__(
        self, field: Field, region: Region, point: Point, origin: RationalFunction, axis: int, orders: Index
    ) -> None:
        self.field, self.region, self.point, self.origin = field, region, point, origin
        self.axis, self.step = axis, Series(field, orders, {(1 - axis, axis): field(1)})

    @property
    def order(self) -> int:
        return self.step.orders[self.axis]

    @property
    def zero(self) -> Series:
        return Series(self.field, self.step.orders, {})

    def moved_to(self, point: Point, fixed: bool) -> Neighbourhood:
        """The neighbourhood of another point, in the same variable. If `fixed`, its series are constants."""
        site = Neighbourhood(self.field, self.region, point, self.origin, self.axis, self.step.orders)
        if fixed:
            site.step = site.zero
        return site

    def alone(self, order: int) -> Neighbourhood:
        """The neighbourhood of the same point, with no second variable."""
        return Neighbourhood(self.field, self.region, self.point, self.origin, 0, (order, 0))

    def series(self, coefficients: dict[int, RationalFunction]) -> Series:
        """The series that has these coefficients in the neighbourhood's own variable."""
        terms = {(k * (1 - self.axis), k * self.axis): value for k, value in coefficients.items()}
        return Series(self.field, self.step.orders, terms)

    def resolvent(self, t: Operand) -> Series:
        """1/(u − t)."""
        if self.point.infinite:
            return self.step / (1 + self.step * (self.origin - t))
        return 1 / (self.step + self.point.u - t)

    def log_distance(self, t: Operand, scale: Operand = 1) -> Series:
        """log(scale·(u − t)), for a real t behind the contour and scale > 0."""
        if self.point.infinite:
            return (1 + self.step * (self.origin - t)).log(lambda _: self.field(1))
        known = self.point.side if self.point.outside else 0
        return ((self.step + self.point.u - t) * scale).log(lambda value: self._log(value, known))

    def log_ratio(self, ratio: Series) -> Series:
        """The logarithm of (u − t₁)/(u − t₂), or of z(u)/u: positive wherever s is outside the spectrum."""
        return self.log_signed(ratio, int(self.point.outside))

    def log_signed(self, jet: Series, sign: int) -> Series:
        """The logarithm, of the modulus at a real point. The `sign` there is 0 if it is not known."""
        return jet.log(lambda value: self._log(value, sign))

    def log_positive(self, jet: Series) -> Series:
        """The logarithm of a quantity with positive real part, such as z′(u)."""
        return jet.log(lambda value: self.field(_logarithm(value.expression())))

    def _log(self, value: RationalFunction, sign: int) -> RationalFunction:
        argument = value.expression()
        if self.point.infinite or self.point.real is False:
            return self.field(_logarithm(argument) if argument.free_symbols else sp.log(argument))
        if self.point.real is None:
            # Over a set of roots closed under conjugation the imaginary parts cancel, whether they are real or not.
            return self.field(re(sp.log(argument)))
        return self.field(log_modulus(argument, self.region, sign))


def log_modulus(argument: sp.Expr, region: Region, sign: int = 0) -> sp.Expr:
    """log|argument| for a real argument, without the bars if its sign is given or can be proved."""
    sign = sign or region.sign(argument) or 0
    return _logarithm(sign * argument if sign else sp.Abs(argument, evaluate=False))


def _logarithm(argument: sp.Expr) -> sp.Expr:
    """SymPy's search for a simpler form is slow, and finds none for what is real and algebraic, other than 1 or 1/n."""
    simple = argument.is_Rational and argument.p <= 1
    return sp.log(argument, evaluate=bool(simple or argument.has(sp.I, sp.E, sp.exp)))
