"""Fisher: Theorem 2.2 of Bai, Jiang, Yao and Zheng (2009), with ζ solved from z and a kurtosis for each sample."""

import numpy as np

from rmtsym.models.base import Model
from rmtsym.models.steps import Sampled
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.kernels.base import Kernels, PointMass, Samples


class FisherKernels(Kernels):
    unbiased_trace = False

    def __init__(self, model: Model, arithmetic: Floats, level: int, first: Sampled, second: Sampled) -> None:
        super().__init__(model, arithmetic)
        self.betas = arithmetic.reals([first.kurtosis, second.kurtosis])
        # Differences are formed exactly, so that nothing cancels when a ratio is near 1.
        self.y1, self.y2, self.rest1, self.rest2 = map(
            arithmetic.number, (first.ratio, second.ratio, 1 - first.ratio, 1 - second.ratio)
        )
        self.h = arithmetic.sqrt(self.y1 * self.rest2 + self.y2)

    def hull(self) -> tuple[Scalar, Scalar]:
        return (self.rest1 / (1 + self.h)) ** 2, ((1 + self.h) / self.rest2) ** 2

    def _point_masses(self) -> list[PointMass]:
        return [PointMass("center", self.y1 * 0, -self.rest1 / self.y1, "the atom at 0")] if self.rest1 < 0 else []

    def zeta(self, z: Array) -> Array:
        low, high = self.hull()
        root = self.arithmetic.sqrt(z - low) * self.arithmetic.sqrt(z - high)
        return (z - (low + high) / 2 + root) * 2 / (high - low)

    def stieltjes(self, z: Array) -> Array:
        """The transform of the whole law: the root of z(y₁ + y₂z)m² + linear·m + 1 = 0 that vanishes at ∞."""
        low, high = self.hull()
        root = self.rest2 * self.arithmetic.sqrt(z - low) * self.arithmetic.sqrt(z - high)
        linear = z * (1 + self.y2) - self.rest1
        # Of the two ways to write the root of the quadratic, this one has no pole at z = −y₁/y₂.
        return -2 / (linear + root)

    def sample(self, z: Array) -> Samples:
        y1, y2, h, rest = self.y1, self.y2, self.h, self.rest2
        beta1, beta2 = self.betas
        zeta = self.zeta(z)
        scale = h / rest**2
        slope = 1 / (scale * (1 - 1 / zeta**2))
        shifted = zeta + y2 / h
        gaussian = (1 / (zeta - 1) + 1 / (zeta + 1) - 2 / shifted) / 2  # (2.9)
        first = beta1 * y1 * (rest / h) ** 2 / shifted**3  # (2.10)
        second = beta2 * y2 * rest / h * (zeta + 1 / h) / shifted**3  # (2.11)
        single = {"center": self.stieltjes(z), "mean": -((self.kappa - 1) * gaussian + first + second) * slope}
        weight = self.arithmetic.reals([(beta1 * y1 + beta2 * y2) * (rest / h) ** 2])  # (2.13)
        separable = {"covariance": (weight, np.array([slope / shifted**2]))}
        return Samples(self._without_poles(z, single), zeta, slope, separable)
