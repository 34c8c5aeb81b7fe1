"""How the physical root of z(u) = s is had: in radicals on one interval, and otherwise as the root of an equation.

With radicals the support is known in closed form too, so inequalities can say when s is off it.
"""

from __future__ import annotations

from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.outline import UNDECIDED
from rmtsym.symbolic.curves.base import Curve, Interval
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import shortest, substituted
from rmtsym.symbolic.tidying.polynomials import square_part


class Radical(NamedTuple):
    """A point's `root`, u − origin, as a rational function of `symbol`, which has the given square and value."""

    root: RationalFunction
    symbol: sp.Dummy
    square: RationalFunction
    value: sp.Expr
    radicand: sp.Expr


def physical_roots(curve: Curve, region: Region) -> PhysicalRoots:
    return InRadicals(curve, region, curve.interval) if curve.interval else PhysicalRoots(curve, region)


class PhysicalRoots:
    """The roots of any curve, by its equation. `radicals` has the square root that a point's symbol needs, if any."""

    def __init__(self, curve: Curve, region: Region) -> None:
        self.curve, self.region, self.field = curve, region, curve.field
        self.radicals: dict[sp.Dummy, Radical] = {}

    @property
    def inner_point(self) -> RationalFunction:
        """A real x from which no singularity of f separates the bulk."""
        return self.field(1)

    def off_spectrum(self, s: sp.Expr) -> sp.Basic:
        """The condition for a real s to be off the spectrum."""
        return sp.Or(sp.And(self.curve.nonnegative, s < 0), UNDECIDED)

    def positive_on_spectrum(self, argument: RationalFunction) -> sp.Basic:
        """The condition for a rational function of x, with no root or pole on the spectrum, to be positive on it."""
        return UNDECIDED

    def not_in_a_gap(self, factor: RationalFunction) -> sp.Basic | None:
        """The condition for no root of a polynomial to lie between parts of the spectrum, if one can be stated."""
        # On a spectrum of both signs an arctangent keeps its contour integral, which needs no such condition.
        return None if self.curve.nonnegative else sp.true

    def gaps(self, points: list[Point]) -> list[RationalFunction]:
        """What must not be 0 for a divided difference between the roots of these points to have a value."""
        return [self.field(one.s - other.s) for one, other in combinations(points, 2) if one.real and other.real]

    def summands(self, name: str) -> list[str]:
        """The potentials whose residues are written apart, and add up to the one of that name."""
        return [name]

    def place(self, point: Point) -> None:
        """Set the point's side and its physical root."""
        if point.real:
            self._find_side(point)
        if point.s == 0 and (root := self.curve.root_at_zero()) is not None:
            point.preimage = root
        else:
            self._solve(point)

    def _find_side(self, point: Point) -> None:
        if self.curve.nonnegative and self.region.sign(point.s, weak=True) in (-1, 0):
            point.side, point.outside = -1, True

    def _solve(self, point: Point) -> None:
        self._give_symbol(point, self.curve.root(point.s), 0)

    def _give_symbol(self, point: Point, value: sp.Expr, sign: int) -> sp.Dummy:
        """Let a new symbol stand for the root. `sign` is that of a real value, or 0 if it is not known."""
        point.value, point.symbol = value, sp.Dummy("v")
        point.preimage = self.curve.parameter(point.s, point.symbol)
        if point.real:
            self.region.confine(point.symbol, sp.Interval.open(0 if sign > 0 else -sp.oo, 0 if sign < 0 else sp.oo))
        return point.symbol


class InRadicals(PhysicalRoots):
    """The roots v = u − origin of the quadratic equation of one interval."""

    def __init__(self, curve: Curve, region: Region, shape: Interval) -> None:
        super().__init__(curve, region)
        self.shape = shape

    @property
    def inner_point(self) -> RationalFunction:
        return self.shape.middle

    @cached_property
    def _outliers(self) -> list[tuple[sp.Basic, RationalFunction]]:
        """For each spike and atom that may stand apart from the bulk, the condition for it not to, and its v."""
        spikes, atoms = ([u - self.curve.origin for u in us] for us in (self.curve.spikes, self.curve.atoms()))
        found = [(self.region.simplify(v.expression() ** 2 <= self.shape.sigma.expression()), v) for v in spikes if v]
        found += [(self._no_atom(v), v) for v in atoms]
        return [(absent, v) for absent, v in found if absent != sp.true]

    def _no_atom(self, v: RationalFunction) -> sp.Basic:
        """v² ≤ σ without the factors whose signs are known, which leaves a bound on a ratio such as c ≤ 1."""
        condition = self.region.simplify((v * v - self.shape.sigma).expression() <= 0)
        if not condition.is_Relational:
            return condition
        constant, rest = condition.lhs.as_coeff_Add()
        return condition.func(rest, condition.rhs - constant)

    def off_spectrum(self, s: sp.Expr) -> sp.Basic:
        shape = self.shape
        bulk = (s - shape.middle.expression()) ** 2 > sp.factor((4 * shape.slope * shape.residue).expression())
        apart = (sp.Or(absent, sp.Ne((shape.z(v) - s).numerator.expression(), 0)) for absent, v in self._outliers)
        return sp.And(bulk, *apart)

    def positive_on_spectrum(self, argument: RationalFunction) -> sp.Basic:
        apart = (sp.Or(absent, positive_at(argument, self.shape.z(v))) for absent, v in self._outliers)
        return sp.And(positive_at(argument, self.shape.middle), *apart)

    def not_in_a_gap(self, factor: RationalFunction) -> sp.Basic | None:
        if factor.degree(X) == 1:
            return self.positive_on_spectrum(factor * factor.substitute(X, self.shape.middle))
        return None if self.curve.spikes else sp.And(*(absent for absent, _ in self._outliers))

    def gaps(self, points: list[Point]) -> list[RationalFunction]:
        """None: the potentials are rational in the roots, so the differences cancel."""
        return []

    def summands(self, name: str) -> list[str]:
        """Each spike's shift stays a term of its own: merged logarithms read worse, and cancel."""
        shifts = list(self.curve.spike_shifts())
        return {"mean": ["bulk_mean", *shifts], "spike_shift": shifts}.get(name, [name]) if shifts else [name]

    def _find_side(self, point: Point) -> None:
        super()._find_side(point)
        if not point.outside:
            point.side = self.region.sign(point.s - self.shape.middle.expression()) or 0
            point.outside = all(
                point.side and self.region.sign(v.expression()) == -point.side for _, v in self._outliers
            )

    def _solve(self, point: Point) -> None:
        if not point.real:
            # With the principal root this is the physical branch for every complex s off the support.
            offset = point.s - sp.factor(self.shape.middle.expression())
            root = sp.sqrt(1 - sp.factor((4 * self.shape.slope * self.shape.residue).expression()) / offset**2)
            self._give_symbol(point, offset * (1 + root) / sp.factor(2 * self.shape.slope.expression()), 0)
            return
        radical = self._radical(point)
        if radical.square == 1 and radical.value.is_Integer:
            point.preimage = self.curve.origin + radical.root.substitute(radical.symbol, radical.value)
            return
        value = substituted(Tidier(self.field, self.region).factored(radical.root), {radical.symbol: radical.value})
        self.radicals[self._give_symbol(point, value, point.side)] = radical

    def _radical(self, point: Point) -> Radical:
        """v = (s − middle + R)/(2·slope), where R² is the discriminant and R has the sign of s − middle."""
        shape, region, s = self.shape, self.region, self.field(point.s)
        outer, inner = square_part(shape.discriminant(s))
        oriented = square_part(outer * (point.side or s - shape.middle))[1]
        sign = region.sign(oriented.expression())
        symbol = sp.Dummy("R")
        region.confine(symbol, sp.Interval.open(0 if sign else -sp.oo, sp.oo))
        root = (s - shape.middle + outer * (sign or 1) * symbol) / (2 * shape.slope)
        tidier = Tidier(self.field, region)
        leading = (s - shape.middle) / outer
        radicand = shortest([tidier.factored(leading**2) + tidier.factored(inner - leading**2), tidier.rational(inner)])
        unknown_sign = 1 if sign else sp.sign(tidier.factored(oriented), evaluate=False)
        return Radical(root, symbol, inner, unknown_sign * sp.sqrt(radicand), radicand)


def positive_at(argument: RationalFunction, x: RationalFunction) -> sp.Basic:
    """The condition for a rational function of x to be positive there, as one on a polynomial."""
    top, bottom = (part.substitute(X, x) for part in (argument.numerator, argument.denominator))
    return sp.factor((top.numerator * top.denominator * bottom.numerator * bottom.denominator).expression()) > 0
