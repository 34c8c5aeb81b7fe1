"""Wigner: the semicircle's transform solves m² + zm + 1 = 0; the kernels are those of Bai and Yao (2005)."""

import numpy as np

from rmtsym.models.base import Model
from rmtsym.models.steps import PlusWigner, Start
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.kernels.base import Kernels, Samples


class WignerKernels(Kernels):
    def __init__(self, model: Model, arithmetic: Floats, level: int, start: Start, noise: PlusWigner) -> None:
        super().__init__(model, arithmetic)
        self.noise = noise

    def hull(self) -> tuple[Scalar, Scalar]:
        return self.arithmetic.number(-2), self.arithmetic.number(2)

    def stieltjes(self, z: Array) -> Array:
        # Each root has its cut along the real axis, so their product is near z in the whole upper half plane.
        return -2 / (z + self.arithmetic.sqrt(z - 2) * self.arithmetic.sqrt(z + 2))

    def sample(self, z: Array) -> Samples:
        beta, diagonal = map(self.arithmetic.number, (self.noise.kurtosis, self.noise.diagonal))
        m = self.stieltjes(z)
        slope = m * m / (1 - m * m)
        # With 1 + m′ = m′/m², the printed (1 + m′)m³[σ² − 1 + (κ − 1)m′ + βm²].
        mean = slope * m * (diagonal - 1 + (self.kappa - 1) * slope + beta * m * m)
        separable = (self.arithmetic.reals([diagonal - self.kappa, 2 * beta]), np.array([slope, slope * m]))
        return Samples({"center": m, "mean": mean}, m, slope, {"covariance": separable})
