"""Wishart: u = −1/m̲, for the companion Stieltjes transform m̲, and z(u) = u + c ∫ tu/(u − t) dH."""

from collections import Counter
from functools import partial

import sympy as sp

from rmtsym.exact.jets import Jet
from rmtsym.exact.rational import Field, Ratio
from rmtsym.models.wishart import Wishart
from rmtsym.symbolic.averages import Averages
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.points import Site


class PopulationCurve(Curve):
    """The curve, mean and covariance for a ratio and a population whose values are `stretch` times a spectrum's."""

    averages: Averages

    def set_population(self, ratio: sp.Expr, averages: Averages) -> None:
        self.ratio, self.averages = self.field(ratio), averages
        self.beta = self.field(self.model.kurtosis)
        self.linear = [self.model.kurtosis]
        self.one_interval = averages.only_value is not None
        self.origin = averages.only_value or self.field(0)
        self.no_atom = sp.And(self.model.c <= 1, sp.Eq(averages.spectrum._zero_mass, 0))
        self.invertible = sp.And(self.model.c < 1, averages.spectrum._bounded_below)

    def tail(self, at: Site) -> Jet:
        return self.averages(lambda t: at.resolvent(t) * t * t + t) * self.ratio

    def overlap(self, at: Site, other: Site) -> Jet:
        """1 − (z(u) − z(v))/(u − v)."""
        return self.averages(lambda t: at.resolvent(t) * other.resolvent(t) * t * t) * self.ratio

    def bulk_mean(self, at: Site) -> Jet:
        overlap = self.overlap(at, at)
        return (at.log_positive(1 - overlap) * (self.kappa - 1) - overlap * self.beta) / 2

    def covariance(self, at: Site, other: Site) -> Jet:
        overlap = self.overlap(at, other)
        return overlap * self.beta - at.log_positive(1 - overlap) * self.kappa


class WishartCurve(PopulationCurve):
    transform = "the companion Stieltjes transform"

    def __init__(self, model: Wishart, field: Field) -> None:
        super().__init__(model, field)
        self.set_population(model.c, Averages(model.population, field))
        self.spikes = [field(spike) for spike in model.spikes]
        for index, (spike, count) in enumerate(Counter(model.spikes).items()):
            self.shifts[f"spike {index}"] = partial(self._shift, field(spike), count)

    def center(self, at: Site) -> Jet:
        pull = self.averages(lambda t: at.resolvent(t) * t)
        return self.averages(at.log_distance) + at.log_ratio(1 + pull * self.ratio) * (1 - 1 / self.ratio) + pull

    def _shift(self, spike: Ratio, count: int, at: Site) -> Jet:
        return (at.log_distance(spike) - self.averages(at.log_distance)) * count

    def root_at_zero(self) -> Ratio:
        return self.field(0)
