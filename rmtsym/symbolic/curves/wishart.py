"""Wishart: u = −1/m̲, for the companion Stieltjes transform m̲, and z(u) = u + c ∫ tu/(u − t) dH."""

from collections import Counter
from functools import partial

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.steps import Mixed, Sampled, Start
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.kurtosis import diagonal_overlap
from rmtsym.symbolic.residues.points import Neighbourhood


class PopulationCurve(Curve):
    """The curve, mean and covariance for a ratio and a population whose values are `stretch` times a spectrum's."""

    averages: SpectrumIntegrals

    def set_population(self, step: Sampled | Mixed, ratio: sp.Expr, averages: SpectrumIntegrals) -> None:
        self.ratio, self.averages = self.field(ratio), averages
        self.beta, self.root_of_data = self.field(step.kurtosis), step.root
        self.linear = [step.kurtosis]
        self.one_interval = averages.only_value is not None
        self.origin = averages.only_value or self.field(0)
        self.no_atom = sp.And(step.ratio <= 1, sp.Eq(averages.spectrum.zero_mass, 0))
        self.invertible = sp.And(step.ratio < 1, averages.spectrum.bounded_below)

    def tail(self, at: Neighbourhood) -> Series:
        return self.averages(lambda t: at.resolvent(t) * t * t + t) * self.ratio

    def overlap(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """1 − (z(u) − z(v))/(u − v)."""
        return self.averages(lambda t: at.resolvent(t) * other.resolvent(t) * t * t) * self.ratio

    def bulk_mean(self, at: Neighbourhood) -> Series:
        return (at.log_positive(1 - self.overlap(at, at)) * (self.kappa - 1) - self._kurtosis(at, at)) / 2

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        if not self.kappa:
            return self._kurtosis(at, other)
        return self._kurtosis(at, other) - at.log_positive(1 - self.overlap(at, other)) * self.kappa

    def _kurtosis(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        if not self.beta:
            return at.step * 0
        return diagonal_overlap(self.averages, self.root_of_data, at, other) * self.ratio * self.beta


class WishartCurve(PopulationCurve):
    transform, transform_letter = "the companion Stieltjes transform", "munder"

    def __init__(self, start: Start, sample: Sampled, kappa: int | sp.Expr, field: Field) -> None:
        super().__init__(kappa, field)
        self.set_population(sample, sample.ratio, SpectrumIntegrals(start.spectrum, field))
        self.spikes = [field(spike) for spike in start.spikes]
        for index, (spike, count) in enumerate(Counter(start.spikes).items()):
            self.shifts[f"spike {index}"] = partial(self._shift, field(spike), count)

    def center(self, at: Neighbourhood) -> Series:
        pull = self.averages(lambda t: at.resolvent(t) * t)
        # The atom takes log z = log u + log(z/u) with it.
        zeros = -at.log_distance(0) if self.left_out else at.log_ratio(1 + pull * self.ratio)
        return self.averages(at.log_distance) + zeros * (1 - 1 / self.ratio) + pull

    def _shift(self, spike: RationalFunction, count: int, at: Neighbourhood) -> Series:
        return (at.log_distance(spike) - self.averages(at.log_distance)) * count

    def root_at_zero(self) -> RationalFunction | None:
        return None if self.left_out else self.field(0)
