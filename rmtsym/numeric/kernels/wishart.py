"""Wishart: the integrands of Lin, Liu, Zheng and Yin (2016), Appendix A.1, on the companion transform m."""

from abc import abstractmethod

import numpy as np

from rmtsym.models.base import Model
from rmtsym.models.steps import Sampled, Start
from rmtsym.numeric.arithmetic import Array, Floats, Scalar, blocks
from rmtsym.numeric.equations.spectra import nodes_of
from rmtsym.numeric.equations.stieltjes import StieltjesEquation
from rmtsym.numeric.kernels.base import Kernels, PointMass, Samples


class PopulationKernels(Kernels):
    """The mean and covariance for z = −1/m + c ∫ t/(1 + tm) dH. Below, q = tm/(1 + tm) and sₖ = ∫ qᵏ dH."""

    equation: StieltjesEquation
    atom: Scalar
    beta: Scalar

    @property
    def size(self) -> int:
        return len(self.equation.values)

    def hull(self) -> tuple[Scalar, Scalar]:
        return self.equation.hull

    def intervals(self) -> list[tuple[Scalar, Scalar]]:
        return self.equation.intervals

    def has_gap_of(self, ratio: float) -> bool:
        values = self.equation.values
        return bool((values[1:] > ratio * values[:-1]).any())

    def _point_masses(self) -> list[PointMass]:
        return [PointMass("center", self.atom * 0, self.atom, "the atom at 0")] if self.atom > 0 else []

    def stieltjes(self, z: Array) -> Array:
        m, equation = self.equation.solve(z), self.equation
        return np.concatenate(
            [self.transform(z[b], m[b], 1 / (1 + equation.values[:, None] * m[b])) for b in blocks(len(z), self.size)]
        )

    def sample(self, z: Array) -> Samples:
        m = self.equation.solve(z)
        return Samples.joined([self._sample(z[block], m[block]) for block in blocks(len(z), self.size)])

    def _sample(self, z: Array, m: Array) -> Samples:
        c, weights = self.equation.ratio, self.equation.weights
        beta = self.beta
        tm = self.equation.values[:, None] * m
        rest = 1 / (1 + tm)
        q = tm * rest
        square = q * q
        # 1 − c·s₂ cancels near c = 1 and z = 0, where its form in 1 − q² = (1 − q)(1 + q) does not.
        if abs(self.equation.excess) < 0.05:
            denominator = c * (weights @ (rest * (1 + q))) - self.equation.excess
        else:
            denominator = 1 - c * (weights @ square)
        slope = m * m / denominator
        numerator = c * m * (weights @ (square * rest))
        mean = numerator / denominator * ((self.kappa - 1) / denominator + beta)
        samples = Samples({"center": self.transform(z, m, rest), "mean": mean}, m, slope)
        if beta:
            samples.separable["covariance"] = (c * beta * weights, q * rest * (slope / m))
        self._complete(samples, z, q, rest)
        samples.single = self._without_poles(z, samples.single)
        return samples

    @abstractmethod
    def transform(self, z: Array, m: Array, rest: Array) -> Array:
        """The Stieltjes transform of the limiting law. `rest` is 1 − q."""

    @abstractmethod
    def _complete(self, samples: Samples, z: Array, q: Array, rest: Array) -> None:
        """Add the model's own terms to the samples: those of spikes, or of random scales."""


class WishartKernels(PopulationKernels):
    def __init__(self, model: Model, arithmetic: Floats, level: int, start: Start, sample: Sampled) -> None:
        super().__init__(model, arithmetic)
        self.beta = arithmetic.number(sample.kurtosis)
        zero_mass = start.spectrum.zero_mass
        self.equation = StieltjesEquation(
            sample.ratio, *nodes_of(start.spectrum, arithmetic, level), start.spectrum, arithmetic
        )
        self.zero_mass = arithmetic.number(zero_mass)
        self.atom = arithmetic.number(max(zero_mass, 1 - 1 / sample.ratio))
        self.spikes = arithmetic.reals(start.spikes)

    def _point_masses(self) -> list[PointMass]:
        landings = (self.equation.landing(spike) for spike in self.spikes)
        masses = [
            PointMass("spike_shift", z, 1, f"the distant spike at {float(z):.6g}") for z in landings if z is not None
        ]
        if len(self.spikes) and self.zero_mass and self.equation.excess < 0:
            # A spike takes the place of a zero eigenvalue as often as of any other.
            masses.append(PointMass("spike_shift", self.atom * 0, -self.zero_mass * len(self.spikes), "the atom at 0"))
        return super()._point_masses() + masses

    def transform(self, z: Array, m: Array, rest: Array) -> Array:
        return -(self.equation.weights @ rest + self.zero_mass) / z

    def _complete(self, samples: Samples, z: Array, q: Array, rest: Array) -> None:
        m, weights = samples.m, self.equation.weights
        if len(self.spikes):
            # Changing one eigenvalue in p changes the equation, and so m, to first order.
            change = sum(spike / (1 + spike * m) for spike in self.spikes) - len(self.spikes) * (weights @ q) / m
            samples.single["spike_shift"] = -samples.slope * change
            samples.magnitudes["spike_shift"] = abs(samples.slope * (weights @ q) / m)
