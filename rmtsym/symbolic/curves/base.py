"""What the residue engine needs to know of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import ORIGIN, Index, Series
from rmtsym.exact.signs import Region
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.notation import Notation, U, V
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.lengths import substituted


class Interval(NamedTuple):
    """z = slope·v + middle + residue/v with v = u − origin: the bulk is (z − middle)² ≤ 4·slope·residue."""

    middle: RationalFunction
    residue: RationalFunction
    slope: RationalFunction

    @property
    def sigma(self) -> RationalFunction:
        """The square of the radius of the circle in v that maps onto the bulk."""
        return self.residue / self.slope

    def discriminant(self, s: RationalFunction) -> RationalFunction:
        """(s − a)(s − b) for the edges a and b."""
        return (s - self.middle) ** 2 - 4 * self.slope * self.residue

    def z(self, v: RationalFunction) -> RationalFunction:
        return self.slope * v + self.middle + self.residue / v


class Unknown(NamedTuple):
    """A further quantity that formulas are written in, with its letter and its value.

    It is defined by the two sides of an equation, by a formula, or as the integral of a function of T over the weights.
    """

    letter: str
    value: sp.Expr
    definition: tuple[sp.Expr, RationalFunction] | RationalFunction | sp.Expr | None
    meaning: str


def with_values(expression: sp.Expr, unknowns: Mapping[sp.Dummy, Unknown]) -> sp.Expr:
    """The expression with each unknown's value in place of its symbol. A value may hold earlier unknowns."""
    values: dict[sp.Expr, sp.Expr] = {}
    for symbol, unknown in unknowns.items():
        values[symbol] = substituted(unknown.value, values)
    return substituted(expression, values)


class Curve(ABC):
    """z(u) = slope·u + tail(u) maps the outside of a contour one-to-one onto the complement of the support.

    Each potential is the quantity of that name for f = log(s − x), as a function of the physical root u of z(u) = s.
    It is given as a series about a point, or about two for a covariance.
    """

    slope: RationalFunction
    # Series at ∞ are in 1/(u − origin).
    origin: RationalFunction
    # The curve's shape if it is of degree 2, so that the bulk is one interval and the roots are radicals.
    interval: Interval | None = None
    # Whether the matrix is positive semidefinite, and the condition for 0 to be off its support.
    nonnegative: bool
    invertible: sp.Basic
    # The u of each spike.
    spikes: Sequence[RationalFunction] = ()
    # The spectrum of the observations' weights, if there is one beside that of `averages`.
    weights: SpectrumIntegrals | None = None
    # What the potentials have come to be written in.
    unknowns: dict[sp.Dummy, Unknown]

    def __init__(
        self, kappa: int | sp.Expr, averages: SpectrumIntegrals, notation: Notation, left_out: sp.Expr | None
    ) -> None:
        """Unless `left_out` is None, the potentials are without the zeros: an atom of that mass, or spikes of 0."""
        self.kappa, self.averages, self.notation = kappa, averages, notation
        self.field: Field = averages.field
        self.left_out = self.field(left_out or 0)

    @abstractmethod
    def tail(self, at: Neighbourhood) -> Series: ...

    @abstractmethod
    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        """u in terms of a parameter U that is close to z far away, and z as `PhysicalRoot` takes it."""

    @abstractmethod
    def center(self, at: Neighbourhood) -> Series: ...

    @abstractmethod
    def bulk_mean(self, at: Neighbourhood) -> Series: ...

    @abstractmethod
    def gaussian_covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """The covariance's potential for Gaussian entries, per unit of κ."""

    @abstractmethod
    def kurtosis_covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """What entries that are not Gaussian add to the covariance's potential."""

    def spike_shifts(self) -> dict[str, Callable[[Neighbourhood], Series]]:
        """The potential of each distinct spike, by a name of its own."""
        return {}

    def spike_shift(self, at: Neighbourhood) -> Series:
        return sum((shift(at) for shift in self.spike_shifts().values()), at.zero)

    def mean(self, at: Neighbourhood) -> Series:
        return self.bulk_mean(at) + self.spike_shift(at)

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return self.gaussian_covariance(at, other) * self.kappa + self.kurtosis_covariance(at, other)

    def mixing_bias(self, at: Neighbourhood) -> Series:
        return at.zero

    def mixing_variance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return at.zero

    def potential(self, name: str) -> Callable[..., Series]:
        """The potential of a `Key`'s name, of "bulk_mean", or of one of the `spike_shifts`."""
        potentials: dict[str, Callable[..., Series]] = {
            "center": self.center,
            "mean": self.mean,
            "bulk_mean": self.bulk_mean,
            "spike_shift": self.spike_shift,
            "mixing_bias": self.mixing_bias,
            "covariance": self.covariance,
            "mixing_variance": self.mixing_variance,
        }
        return potentials.get(name) or self.spike_shifts()[name]

    def gaussian_kernel(self, written: Callable[[RationalFunction], sp.Expr]) -> sp.Expr:
        """The derivative in U and V of `gaussian_covariance`, from `written` parts: multiplied out, it is long."""
        z, slope = written(self.z), written(self.z_prime)
        return (U - V) ** -2 - slope * slope.xreplace({U: V}) / (z - z.xreplace({U: V})) ** 2

    def atoms(self) -> list[RationalFunction]:
        """On an `interval`, the u of each pole of g·dz. The law has an atom at z(u) if u lies outside the circle."""
        return []

    def divisors(self) -> list[RationalFunction]:
        """Differences of singularities that the potentials have come to divide by."""
        return []

    def root_at_zero(self) -> RationalFunction | None:
        """The physical root of z(u) = 0, if it is rational whatever the spectrum."""
        return None

    def root(self, s: sp.Expr) -> sp.Expr:
        """The value of the symbol of a point s, as the root of an equation."""
        inward, curve = self.outward_curve()
        return inward.xreplace({U: PhysicalRoot(s, curve)})

    def parameter(self, s: sp.Expr, symbol: sp.Dummy) -> RationalFunction:
        """The u of a point s, in terms of its symbol."""
        return self.origin + symbol

    def equation_at(self, point: Point) -> tuple[sp.Expr, RationalFunction]:
        """The two sides of the equation that the point's symbol solves."""
        return point.s, self.tail(self.around(point))[ORIGIN] + self.slope * point.u

    def parameter_at(self, point: Point) -> RationalFunction | None:
        """The u of any point, z = ∞ included, or None if that u is infinite."""
        return None if point.infinite else point.u

    def around(self, point: Point, order: int = 0) -> Neighbourhood:
        return Neighbourhood(self.field, Region(sp.true), point, self.origin, 0, (order, 0))

    def generic(self, u: sp.Dummy, axis: int = 0, orders: Index = ORIGIN, centred: bool = False) -> Neighbourhood:
        """The neighbourhood of a complex variable u. If `centred`, the variable is u − origin."""
        point = Point.generic(u, self.origin + u if centred else self.field(u))
        return Neighbourhood(self.field, Region(sp.true), point, self.origin, axis, orders)

    @cached_property
    def z(self) -> RationalFunction:
        """z(U)."""
        return self.slope * U + self.tail(self.generic(U))[ORIGIN]

    @cached_property
    def z_prime(self) -> RationalFunction:
        """z′(U)."""
        return self.slope + self.tail(self.generic(U, 0, (1, 0)))[1, 0]

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        """The expression with the integrals over the spectra, and the unknowns' values, in place of their symbols."""
        return with_values(self.with_integrals(expression), self.unknowns)

    def with_integrals(self, expression: sp.Expr) -> sp.Expr:
        expression = self.averages.written_out(expression)
        return self.weights.written_out(expression) if self.weights else expression
