"""Rigorous balls for any analytic f on a one-interval model.

Ball arithmetic proves f analytic and bounded on an ellipse around the bulk. That bounds the decay of its Chebyshev
coefficients, and so both the aliasing of one Fourier transform and the tails of the series. The engine then
combines the coefficients as it does those of any family.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb, ctx

from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.analytic import AnalyticBalls
from rmtsym.evaluation.ball_arrays import OnArray
from rmtsym.evaluation.balls import watching_rigour, widened
from rmtsym.evaluation.cosines import MOST_SAMPLES, angles, cosine_transform
from rmtsym.evaluation.values import RULES, ZERO_BITS, Enclosure, balls_at, holds, is_settled
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import Series
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, keys
from rmtsym.symbolic.families.circle import Circle
from rmtsym.symbolic.families.quantities import FamilyQuantities
from rmtsym.symbolic.residues.functionals import Functional

_HEIGHTS = [2.4 * 0.62**step for step in range(16)]


def chebyshev_enclosures(functions: Sequence[sp.Expr], model: Model, digits: int) -> dict[Key, Enclosure] | None:
    """A ball for each field. None if the support is not one interval, or f is not proved analytic near it."""
    circle = Circle.of(model)
    if circle is None or any(f.has(sp.I) for f in functions):
        return None
    with watching_rigour() as rigour:
        balls = _balls(functions, circle, digits)
    return None if balls is None else {key: Enclosure(ball, rigour.holds) for key, ball in balls.items()}


def _balls(functions: Sequence[sp.Expr], circle: Circle, digits: int) -> dict[Key, acb] | None:
    terms, field = [_Coefficients(f, circle) for f in functions], circle.field
    if not all(term.prove_analytic() for term in terms):
        return None
    engine = FamilyQuantities(circle, [[term] for term in terms], [Functional({}, field(0))] * len(terms), _pair)  # type: ignore[list-item,arg-type]
    try:
        formulas = {key: engine.total(key).expression() for key in keys(len(terms))}
    except UnsupportedError:
        return None
    wanted = math.ceil(digits * math.log2(10)) + 8
    for extra in (32, wanted // 2 + 96, wanted + ZERO_BITS + 128, 4 * (wanted + ZERO_BITS)):
        with ctx.workprec(wanted + extra):
            if not all(term.transform() for term in terms):
                return None
            balls = balls_at({}).bound({symbol: ball() for term in terms for symbol, ball in term.values.items()})
            found = {key: balls(formula) for key, formula in formulas.items()}
            settled = (is_settled(ball, wanted, wanted + ZERO_BITS) and ball.imag.is_zero() for ball in found.values())
            variances = (found[Key("covariance", i, i)] for i, f in enumerate(functions) if not f.is_polynomial(X))
            if all(settled) and not any(ball.contains(0) for ball in variances):
                return found
    return None


class _Coefficients:
    """Stands in for a family's term. Each number that the engine asks for is a symbol, whose ball is in `values`."""

    def __init__(self, f: sp.Expr, circle: Circle) -> None:
        self.f, self.circle = f, circle
        self.values: dict[sp.Dummy, Callable[[], acb]] = {}
        self._asked: dict[Hashable, RationalFunction] = {}

    def prove_analytic(self) -> bool:
        """Find a height η and a bound M with |f| ≤ M on and inside x = middle + 2r·cos(θ + iη)."""
        with ctx.workprec(96):
            middle, width = (balls_at({})(ratio.expression()) for ratio in (self.circle.middle, self.circle.r * 2))
            balls = AnalyticBalls({}, RULES)
            for self.height in _HEIGHTS:
                self.bound, boxes = arb(0), [(0.0, 3.1416, 0.0, self.height)]
                for _ in range(round(24 + 16 / self.height)):
                    left, right, low, high = boxes.pop()
                    box = acb(arb(left).union(arb(right)), arb(low).union(arb(high)))
                    value = balls.bound({X: middle + width * box.cos()})(self.f)
                    if value.is_finite():
                        self.bound = self.bound.max(abs(value).upper())
                    elif right - left > high - low:
                        boxes += [(left, (left + right) / 2, low, high), ((left + right) / 2, right, low, high)]
                    else:
                        boxes += [(left, right, low, (low + high) / 2), (left, right, (low + high) / 2, high)]
                    if not boxes:
                        return True
        return False

    def transform(self) -> bool:
        """The coefficients at the present precision: |fₖ| ≤ M·e^(−kη), so the aliased ones are bounded too."""
        lost = max(0.0, float(self.bound.upper().log())) if self.bound > 0 else 0.0
        self.count = 1 << math.ceil(math.log2((ctx.prec * math.log(2) + lost + 12) / self.height))
        if self.count > MOST_SAMPLES:
            return False
        balls = self.balls = balls_at({})
        self.middle, width, self.radius = (
            balls(r.expression()) for r in (self.circle.middle, self.circle.r * 2, self.circle.r / self.circle.slope)
        )
        self.decay = (-arb(self.height)).exp()
        points = np.array([self.middle + width * angle.cos() for angle in angles(self.count)])
        samples = list(np.broadcast_to(OnArray(balls, X, points)(self.f), points.shape))
        aliasing = 2 * self.bound * self.decay**self.count / (1 - self.decay ** (2 * self.count))
        self.series = [widened(value, aliasing) for value in cosine_transform(samples)]
        return True

    def coefficient(self, k: int) -> RationalFunction:
        return self.symbol(("coefficient", k), partial(self._taylor, sp.S.Zero, k))

    def value(self, x: RationalFunction) -> RationalFunction:
        place = x.expression()
        return self.symbol(("value", place), lambda: AnalyticBalls({}, RULES).bound({X: self.balls(place)})(self.f))

    def plus(self, w: Series, x: RationalFunction) -> Series:
        place = w[0, 0].expression()
        terms = {(k, 0): self.symbol((place, k), partial(self._taylor, place, k)) for k in range(w.orders[0] + 1)}
        return Series(w.field, w.orders, terms)

    def continued(self, w: RationalFunction, count: int) -> list[RationalFunction]:
        circle = self.circle
        if not holds(sp.Gt((w * w - circle.sigma).expression(), 0), {}):
            inside = self.plus(circle.step(count - 1) + w, w)
            return [inside[k, 0] for k in range(count)]
        if count > 1:
            raise UnsupportedError("no enclosure of the derivatives of f at an atom is computed")
        mirrored = self.plus(circle.step(0) + circle.sigma / w, w)[0, 0]
        return [self.value(circle.shape.z(w)) + self.coefficient(0) - mirrored]

    def tail(self, power: int, decay: arb) -> arb:
        """Σ k^power·decay^k over the coefficients left out."""
        return arb(self.count) ** power * decay**self.count * math.factorial(power) / (1 - decay) ** (power + 1)

    def _taylor(self, w: sp.Expr, order: int) -> acb:
        """A Taylor coefficient of Σ fₖ·(w/radius)ᵏ over k ≥ 0, at a w on or inside the circle."""
        polynomial = acb_poly(self.series)
        for _ in range(order):
            polynomial = polynomial.derivative()
        value = widened(polynomial(self.balls(w) / self.radius), self.bound * self.tail(order, self.decay))
        return value / (math.factorial(order) * self.radius**order)

    def symbol(self, key: Hashable, value_of: Callable[[], acb]) -> RationalFunction:
        if key not in self._asked:
            self.values[symbol := sp.Dummy()] = value_of
            self._asked[key] = self.circle.field(symbol)
        return self._asked[key]


def _pair(one: _Coefficients, other: _Coefficients) -> tuple[RationalFunction, str]:
    """Σ k·fₖ·gₖ, from which the covariance comes, and the name of the method."""

    def value() -> acb:
        total = sum((k * a * b for k, (a, b) in enumerate(zip(one.series, other.series, strict=False))), acb(0))
        shorter = min(one, other, key=lambda term: term.count)
        return widened(total, one.bound * other.bound * shorter.tail(1, one.decay * other.decay))

    return one.symbol(other, value), "the series"
