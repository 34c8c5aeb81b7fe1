"""What a chart gives the chain rule."""

from __future__ import annotations

from abc import ABC, abstractmethod

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import Series
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Interval, Unknown
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.curves.stages import G, Stage, Weighted
from rmtsym.symbolic.residues.points import Neighbourhood, Point


class Chart(ABC):
    """The stages as rational functions of u, G and G2. `slope`, `origin` and `interval` are as for a `Curve`.

    `poles` averages over the u at which the first stage's transform has its poles.
    """

    slope: RationalFunction
    interval: Interval | None = None

    def __init__(self, stages: list[Stage], poles: SpectrumIntegrals) -> None:
        self.stages, self.poles, self.field = stages, poles, poles.field
        self.origin = self.field(0)
        self.unknowns: dict[sp.Dummy, Unknown] = {}
        self.divisors: list[RationalFunction] = []

    @property
    def z(self) -> RationalFunction:
        return self.stages[-1].z

    def preimage(self, point: Point) -> Point:
        """The point, as one that is infinite just if its u is."""
        return point

    @abstractmethod
    def series(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        """The Taylor series of a function that has no pole there."""

    @abstractmethod
    def value_far_away(self, ratio: RationalFunction) -> RationalFunction:
        """The value at z = ∞ of a function that has no pole there."""

    @abstractmethod
    def tail(self, at: Neighbourhood) -> Series:
        """z(u) − slope·u."""

    @abstractmethod
    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        """u in terms of a parameter U that is close to z far away, and z as `PhysicalRoot` takes it."""

    @abstractmethod
    def logarithm(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        """The logarithm of that multiple of the function which is like a power of z far away."""

    @abstractmethod
    def log_jacobian(self, jacobian: RationalFunction, at: Neighbourhood) -> Series:
        """The logarithm of a product of the steps' dz/dω, less its value at z = ∞."""

    @abstractmethod
    def log_quotient(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """log[(z(u) − z(v))/(u − v)], less what makes it 0 where either z is infinite."""

    def logarithms(self, logs: Weighted, at: Neighbourhood) -> Series:
        """Σ weight·`logarithm`, by irreducible factors, so that those which only a stage in between has cancel."""
        return sum((self.logarithm(factor, at) * weight for factor, weight in self._regrouped(logs)), at.zero)

    def _regrouped(self, logs: Weighted) -> list[tuple[RationalFunction, RationalFunction]]:
        """Each irreducible factor of the arguments, with its weight in all."""
        weights: dict[RationalFunction, RationalFunction] = {}
        for weight, argument in logs:
            for factor, power in argument.factors()[1]:
                if factor.has(U, G):
                    weights[factor] = weight * power + weights.get(factor, 0)
        return [(factor, weight) for factor, weight in weights.items() if weight]
