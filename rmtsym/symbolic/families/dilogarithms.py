"""S(f, g) for two rational multiples of logarithms, as (1/2πi) ∮ F′(w)·g(z(w)) dw with F the plus part of f.

F is A(w)·ℓ(w) + B(w), with rational A and B and ℓ = log(1 − ρw). Shrinking the circle leaves residues, and an
integral along the cut of g from 0 to its branch point, which is made of dilogarithms.
"""

from __future__ import annotations

import sympy as sp

from rmtsym.exact.rational import RationalFunction, horner
from rmtsym.symbolic.families.circle import Circle, W
from rmtsym.symbolic.families.logarithms import LogPower, dilog, double_sum
from rmtsym.symbolic.families.term import Term
from rmtsym.symbolic.residues.fractions import partial_fractions


def pair_logarithms(f: Term, g: Term) -> RationalFunction:
    assert isinstance(f.base, LogPower) and isinstance(g.base, LogPower)
    circle = f.circle
    points = list(dict.fromkeys([f.base.point, g.base.point, *(point for point, _ in (*f.poles, *g.poles))]))
    for index, point in enumerate(points):
        for other in points[:index] if f.poles or g.poles else ():
            circle.require_apart(f.field(point.s - other.s))
    inner = {None: f.field(0)} | {point: circle.sigma / circle.root(point) for point in points}
    ell, other_ell = (_Log(circle, base.rho, list(inner.values())) for base in (f.base, g.base))
    a, weight = _on_circle(f), _on_circle(g)
    b = a * f.base.level - ell.inner_part(a, f.base.level) + _mirror_part(ell, a)
    total = -ell.regular_integral(
        a.derivative(W) * weight, (a * ell.slope + b.derivative(W)) * weight, inner[g.base.point]
    )
    for pole, values in partial_fractions(other_ell.inner_part(weight, g.base.level), W)[1]:
        place = next(point for point, preimage in inner.items() if preimage == pole)
        if place is None:
            series = [f.coefficient(k) for k in range(len(values) + 1)]
        else:
            jet = f.plus(circle.step(len(values)) + pole, f.field(place.s))
            series = [jet[k, 0] for k in range(len(values) + 1)]
        total += sum(value * series[order] * order for order, value in enumerate(values, 1))
    return total


def _on_circle(term: Term) -> RationalFunction:
    """The rational factor at x = z(w), with each x − s as slope·(w − v)(w − σ/v)/w."""
    circle, w = term.circle, term.field(W)
    value = horner(term.numerator, circle.shape.z(w))
    for point, order in term.poles:
        value /= (circle.slope * (w - circle.root(point)) * (w - circle.sigma / circle.root(point)) / w) ** order
    return value


def _mirror_part(ell: _Log, a: RationalFunction) -> RationalFunction:
    """The plus part of A(w)·ℓ(σ/w). As A(σ/w) = A(w), it mirrors the part of A·ℓ that is not positive powers."""
    circle = ell.circle
    inner = ell.inner_part(a, circle.field(0))
    return inner.substitute(W, circle.sigma / circle.field(W)) + ell.regular_value(a, circle.field(0))


class _Log:
    """ℓ(w) = log(1 − ρw), which is analytic inside the circle. `inner` lists the possible poles there."""

    def __init__(self, circle: Circle, rho: RationalFunction, inner: list[RationalFunction]) -> None:
        self.circle, self.field, self.rho, self.inner = circle, circle.field, rho, inner
        self.w = self.field(W)
        self.slope = -rho / (1 - rho * self.w)

    def series(self, at: RationalFunction, order: int) -> RationalFunction:
        """The Taylor coefficient of that order at a point."""
        if order == 0:
            return self.field(sp.log(self.circle.written(1 - self.rho * at)))
        return -((self.rho / (1 - self.rho * at)) ** order) / order

    def inner_part(self, ratio: RationalFunction, constant: RationalFunction) -> RationalFunction:
        """The principal parts of ratio·(constant + ℓ) inside the circle."""
        total = self.field(0)
        for pole, values in partial_fractions(ratio, W)[1]:
            for order, value in enumerate(values, 1) if pole in self.inner else ():
                shift = self.w - pole
                total += value * (constant + sum(self.series(pole, j) * shift**j for j in range(order))) / shift**order
        return total

    def regular_value(self, ratio: RationalFunction, at: RationalFunction) -> RationalFunction:
        """ratio·ℓ less its inner principal parts, at a point inside the circle, which may be one of the poles."""
        polynomial, poles = partial_fractions(ratio, W)
        total = horner(polynomial, at) * self.series(at, 0)
        for pole, values in poles:
            for order, value in enumerate(values, 1):
                if pole == at:
                    total += value * self.series(at, order)
                    continue
                head = sum(self.series(pole, j) * (at - pole) ** j for j in range(order)) if pole in self.inner else 0
                total += value * (self.series(at, 0) - head) / (at - pole) ** order
        return total

    def regular_integral(
        self, ratio: RationalFunction, rest: RationalFunction, end: RationalFunction
    ) -> RationalFunction:
        """∫ from 0 to `end` of ratio·ℓ + rest, less their inner principal parts: by parts, down to simple poles."""
        written, total = self.circle.written, self.field(0)
        primitive, residues = self._primitive(ratio)
        total += self.regular_value(primitive, end) - self.regular_value(primitive, self.field(0))
        for pole, residue in residues:
            if pole in self.inner:
                ends = (written(self.rho * (at - pole) / (1 - self.rho * pole)) for at in (self.field(0), end))
                total += residue * (dilog(next(ends)) - dilog(next(ends)))
            else:
                total += residue * double_sum(written(self.rho * end), written(end / pole))
        primitive, residues = self._primitive(rest - primitive * self.slope, only_outer=True)
        total += primitive.substitute(W, end) - primitive.substitute(W, 0)
        return total + sum(residue * sp.log(written(1 - end / pole)) for pole, residue in residues)

    def _primitive(
        self, ratio: RationalFunction, only_outer: bool = False
    ) -> tuple[RationalFunction, list[tuple[RationalFunction, RationalFunction]]]:
        """The rational part of the integral, and the residues that are left."""
        polynomial, poles = partial_fractions(ratio, W)
        poles = [(pole, values) for pole, values in poles if not (only_outer and pole in self.inner)]
        primitive = sum((value * self.w ** (k + 1) / (k + 1) for k, value in enumerate(polynomial)), self.field(0))
        for pole, values in poles:
            primitive -= sum(value / (self.w - pole) ** k / k for k, value in enumerate(values[1:], 1))
        return primitive, [(pole, values[0]) for pole, values in poles if values[0]]
