"""A rational function times a base function: every linear quantity of it, by partial fractions."""

from __future__ import annotations

import math
from functools import cache, cached_property
from itertools import combinations

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.functions import Sum
from rmtsym.exact.rational import RationalFunction, horner
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.formulas.names import X
from rmtsym.symbolic.families.base import Family, Rung
from rmtsym.symbolic.families.circle import J, W
from rmtsym.symbolic.residues.fractions import partial_fractions
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.residues.terms import factors_in_x


class Term:
    """rational·base, with the denominator of `rational` split into the factors x − s of `poles`."""

    def __init__(self, rational: RationalFunction, base: Family) -> None:
        self.base, self.circle, self.field = base, base.circle, base.field
        self.poles: list[tuple[Point, int]] = []
        self.rational = rational
        # Every quantity asks for the same few of these.
        self.coefficient, self._over_pole = cache(self._coefficient), cache(base.over_pole)
        for factor, order in factors_in_x(rational.denominator):
            self.rational *= (factor / factor.coefficients(X)[-1]) ** order
            self.poles += [(point, order) for point in self.circle.builder.points_of(factor)]
        self.numerator = self.rational.coefficients(X)
        for point, order in self.poles:
            self.rational /= (self.field(X) - point.s) ** order

    def value(self, x: RationalFunction) -> RationalFunction:
        return self.rational.substitute(X, x) * self.base.value(self.circle.written(x))

    def _coefficient(self, k: int) -> RationalFunction:
        """φₖ = ⟨f·(vᵏ + (σ/v)ᵏ)⟩/(2σᵏ), whose second factor is a Chebyshev polynomial in x."""
        circle = self.circle
        trace = (self.field(X) - circle.middle) / circle.slope
        previous, current = trace / circle.sigma, self.field(2)
        for _ in range(k):
            previous, current = current, trace * current - circle.sigma * previous
        return self._average(current / (2 * circle.sigma**k))

    def plus(self, w: Series, x: RationalFunction) -> Series:
        """The plus part along a path w(ε) that starts inside the circle, at a preimage of x."""
        circle = self.circle
        moved = w * circle.slope + circle.residue / w
        moved -= moved[ORIGIN]
        spread = (w - circle.sigma / w) * circle.slope / 2
        # Poisson's kernel: v/(v − w) and its mirror image add up to 1 + 2·spread/(x − z(w)).
        poles = (self._average((self.field(X) - x) ** -(n + 1), (x, w[ORIGIN])) for n in range(w.orders[0] + 1))
        return sum((moved**n * spread * pole for n, pole in enumerate(poles)), w * 0 + self.coefficient(0) / 2)

    def continued(self, w: RationalFunction, count: int) -> list[RationalFunction]:
        """The plus part's first Taylor coefficients at a real w, which may lie outside the circle: at an atom or a
        distant spike."""
        circle, orders = self.circle, range(count)
        x, path = circle.shape.z(w), circle.step(count - 1) + w
        vanishes = count == 1 and (not self.rational.numerator.substitute(X, x) or x == self.base.anchor)
        continues = self.base.continues and x not in [self.field(point.s) for point, _ in self.poles]
        inner, outer = (
            circle.region.simplify(way(circle.written(w * w), circle.written(circle.sigma))) for way in (sp.Lt, sp.Gt)
        )
        if w * w != circle.sigma and (vanishes or continues or inner == sp.true):
            inside = self.plus(path, x)
            return [inside[k, 0] for k in orders]
        both = self._along(path * circle.slope + circle.residue / path + circle.middle) + self.coefficient(0)
        if count > 1:
            # On the circle only the value is the mean of those from both sides.
            if w * w == circle.sigma:
                raise UnsupportedError(
                    "with kurtosis, this f has no formulas where an atom is about to leave the bulk; `rmtsym value` "
                    "(rmtsym.integrate) gives the numbers"
                )
            circle.require_apart(w * w - circle.sigma)
        elif w * w == circle.sigma:
            return [both[ORIGIN] / 2]
        cases = [
            (self.plus(path, x), inner),
            (both - self.plus(path**-1 * circle.sigma, x), outer),
            (both / 2, sp.true),
        ]
        return [
            self.field(sp.Piecewise(*((circle.tidier.sum([series[k, 0]]), where) for series, where in cases)))
            for k in orders
        ]

    def _along(self, x: Series) -> Series:
        """The term itself on a path x(ε)."""
        total, moved = x * 0 + self.value(x[ORIGIN]), x - x[ORIGIN]
        for k in range(1, x.orders[0] + 1):
            derivative = (self.rational.expression() * self.base.value(X)).diff(X, k)
            total += moved**k * self.field(derivative.xreplace({X: self.circle.written(x[ORIGIN])})) / math.factorial(k)
        return total

    def general_coefficient(self, k: sp.Expr) -> sp.Expr:
        """φₖ for a symbolic k ≥ `first_general`."""
        circle, base = self.circle, self.base
        polynomial, poles = partial_fractions(self.rational, X)
        shifts = circle.laurent(polynomial).items() if polynomial else ()
        terms = [circle.written(value) * base.coefficient(k - shift) for shift, value in shifts]
        sigma, slope = circle.written(circle.sigma), circle.written(circle.slope)
        for pole, weights in poles:
            # 1/(x − pole) has geometric coefficients; the product's are the convolution.
            near = base.coefficient(sp.S.Zero) * (W / sigma) ** k + Sum(
                base.coefficient(J) * (W / sigma) ** (k - J), (J, 1, k)
            )
            far = Sum((base.coefficient(J + k) + base.coefficient(J) * (W / sigma) ** k) * W**J, (J, 1, sp.oo))
            coefficient = (near + far) / (slope * (W - sigma / W))
            for order, weight in enumerate(weights, 1):
                terms.append(circle.written(weight) * coefficient.xreplace({W: circle.written(self._inner(pole))}))
                coefficient = coefficient.diff(W) / (order * slope * (1 - sigma / W**2)) if order < len(weights) else 0
        return sp.Add(*terms)

    @property
    def first_general(self) -> int:
        return max(1, len(self.numerator) - sum(order for _, order in self.poles))

    @cached_property
    def rungs(self) -> list[tuple[RationalFunction, Rung]] | None:
        """The term as a combination of members of ladders, if it is one."""
        centre = self.circle.middle if self.base.anchor is None else self.base.anchor
        polynomial, poles = partial_fractions(self.rational.substitute(X, centre + X), X)
        weights = dict(enumerate(polynomial)) | {-n: value for _, part in poles for n, value in enumerate(part, 1)}
        rungs = [(weight, rung) for power, weight in weights.items() if weight and (rung := self.base.rung(power))]
        return rungs if len(rungs) == sum(map(bool, weights.values())) and not any(pole for pole, _ in poles) else None

    def _average(
        self, kernel: RationalFunction, extra: tuple[RationalFunction, RationalFunction] | None = None
    ) -> RationalFunction:
        """⟨kernel·f⟩. If the kernel has a pole, `extra` is that pole with its inner preimage."""
        circle, base = self.circle, self.base
        polynomial, poles = partial_fractions(kernel * self.rational, X)
        for (one, _), (other, _) in combinations(poles, 2):
            circle.require_apart(one - other)
        total = self._polynomial_average(polynomial)
        for pole, weights in poles:
            inner = extra[1] if extra and pole == extra[0] else self._inner(pole)
            for order, weight in enumerate(weights, 1):
                closed = base.moment(-order) if pole == base.anchor else None
                total += weight * (self._over_pole(pole, inner, order) if closed is None else closed) if weight else 0
        return total

    def _polynomial_average(self, polynomial: list[RationalFunction]) -> RationalFunction:
        circle, base = self.circle, self.base
        if polynomial and base.anchor is not None and base.moment(0) is not None:
            shifted = horner(polynomial, base.anchor + X).coefficients(X)
            return sum((weight * base.moment(power) for power, weight in enumerate(shifted) if weight), self.field(0))
        terms = circle.laurent(polynomial).items() if polynomial else ()
        return sum(
            (value * circle.sigma ** max(k, 0) * base.coefficient(sp.Integer(abs(k))) for k, value in terms),
            self.field(0),
        )

    def _inner(self, pole: RationalFunction) -> RationalFunction:
        return next(
            self.circle.sigma / self.circle.root(point) for point, _ in self.poles if pole == self.field(point.s)
        )
