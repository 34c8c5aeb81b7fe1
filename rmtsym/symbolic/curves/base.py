"""What the residue engine needs to know of a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.exact.signs import Region
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.lengths import substituted

U = sp.Dummy("u")


class Interval(NamedTuple):
    """z = slope·v + middle + residue/v with v = u − origin: the bulk is (z − middle)² ≤ 4·slope·residue."""

    middle: RationalFunction
    residue: RationalFunction
    slope: RationalFunction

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


class Curve(ABC):
    """z(u) = slope·u + tail(u) maps the outside of a contour one-to-one onto the complement of the support.

    Each potential is the quantity of that name for f = log(s − x), as a function of the physical root u of z(u) = s.
    """

    # Whether the matrix is positive semidefinite, so that every s < 0 is off its spectrum.
    nonnegative = True
    # How u = −1/m relates to a Stieltjes transform m, if it does.
    transform: str | None = None
    # The letters that papers have for that transform, or else for u; and for the spectrum.
    transform_letter, spectrum_letter = "U", "H"
    # Words that say which matrix it is the curve of, if that is not the model's.
    whose = ""
    averages: SpectrumIntegrals | None = None
    # A second spectrum, that of the observations' weights.
    weights: SpectrumIntegrals | None = None
    # Whether it comes from the chain rule, and is not a Stieltjes equation that a paper prints.
    is_composed = False
    # What multiplies the integral over the spectrum in z(u).
    ratio: RationalFunction

    def __init__(self, kappa: int | sp.Expr, field: Field) -> None:
        self.kappa, self.field = kappa, field
        self.slope, self.origin = field(1), field(0)
        self.one_interval = True
        self.spikes: list[RationalFunction] = []
        # The potential of each distinct spike, by a name of its own.
        self.shifts: dict[str, Callable[[Neighbourhood], Series]] = {}
        # The conditions for 0 to carry no atom, and for 0 to be off the support altogether.
        self.no_atom: sp.Basic = sp.true
        self.invertible: sp.Basic = sp.false
        # Parameters in which every result is linear; papers print their terms apart.
        self.linear: list[sp.Expr] = []
        # Letters that papers define, with their squares.
        self.squares: dict[str, RationalFunction] = {}
        self.unknowns: dict[sp.Dummy, Unknown] = {}
        # Differences that the potentials have come to divide by.
        self.apart: list[RationalFunction] = []
        # The mass of the atom at 0, if the center's potential is without it.
        self.left_out = field(0)

    @abstractmethod
    def tail(self, at: Neighbourhood) -> Series: ...

    @abstractmethod
    def center(self, at: Neighbourhood) -> Series: ...

    @abstractmethod
    def bulk_mean(self, at: Neighbourhood) -> Series: ...

    @abstractmethod
    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series: ...

    def mean(self, at: Neighbourhood) -> Series:
        return self.bulk_mean(at) + self.spike_shift(at)

    def spike_shift(self, at: Neighbourhood) -> Series:
        return sum((shift(at) for shift in self.shifts.values()), at.step * 0)

    def potential(self, name: str) -> Callable[..., Series]:
        return self.shifts.get(name) or getattr(self, name)

    def mixing_bias(self, at: Neighbourhood) -> Series:
        return at.step * 0

    def mixing_variance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return at.step * 0

    def leave_out_atom(self, mass: sp.Expr) -> None:
        """From now on 0 is a point like any other off the spectrum."""
        self.left_out, self.no_atom, self.invertible = self.field(mass), sp.true, sp.true

    def leave_out_zero_spikes(self) -> None:
        """The same for the eigenvalues of spikes that are 0, which only a chain can have."""
        raise NotImplementedError

    def root_at_zero(self) -> RationalFunction | None:
        """The physical root of z(u) = 0, if it is rational whatever the spectrum."""
        return None

    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        """u in terms of a parameter U that is close to z far away, and z as `PhysicalRoot` takes it."""
        inward = (self.field(U) / self.slope).expression()
        z = self.z if inward == U else self.z.substitute(U, inward)
        return inward, sp.Lambda(U, self.written_out(z.expression()))

    def root(self, s: sp.Expr) -> sp.Expr:
        """The value of the atom of a point s, if the curve is not `one_interval`."""
        inward, curve = self.outward_curve()
        return inward.xreplace({U: PhysicalRoot(s, curve)})

    def adopt(self, point: Point) -> None:
        """Set the point's u, from its atom."""
        assert point.atom is not None
        point.u = self.origin + point.atom

    def equation_at(self, point: Point) -> tuple[sp.Expr, RationalFunction]:
        """If `is_composed`, the two sides of the equation that the point's atom solves."""
        raise NotImplementedError

    def parameter_at(self, point: Point) -> RationalFunction | None:
        """Its u, or None if that is infinite."""
        return None if point.infinite else point.u

    def around(self, point: Point, order: int = 0) -> Neighbourhood:
        return Neighbourhood(self.field, Region(sp.true), point, self.origin, 0, (order, 0))

    @cached_property
    def interval(self) -> Interval:
        """The curve's shape, if `one_interval`."""
        tail = self.tail(self.around(Point(sp.oo), 1))
        return Interval(tail[ORIGIN] + self.slope * self.origin, tail[1, 0], self.slope)

    @cached_property
    def z(self) -> RationalFunction:
        """z(U)."""
        return self.slope * U + self.tail(self.around(Point(U, real=False, u=self.field(U))))[ORIGIN]

    def written_out(self, expression: sp.Expr) -> sp.Expr:
        """With the integrals over the spectra, and the unknowns' values, in place of their symbols."""
        expression = self.with_integrals(expression)
        values: dict[sp.Expr, sp.Expr] = {}
        for symbol, unknown in self.unknowns.items():
            values[symbol] = substituted(unknown.value, values)
        return substituted(expression, values) if values else expression

    def with_integrals(self, expression: sp.Expr) -> sp.Expr:
        for averages in filter(None, (self.averages, self.weights)):
            expression = averages.written_out(expression)
        return expression
