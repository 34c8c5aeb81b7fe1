"""Wigner: the semicircle's transform solves m² + zm + 1 = 0; the kernels are those of Bai and Yao (2005)."""

import numpy as np

from rmtsym.models.steps import PlusWigner
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.kernels.base import Kernels, Samples, outer_root


class WignerKernels(Kernels):
    def __init__(self, noise: PlusWigner, kappa: float, arithmetic: Floats) -> None:
        super().__init__(kappa, arithmetic)
        self.noise = noise

    def hull(self) -> tuple[Scalar, Scalar]:
        return self.arithmetic.number(-2), self.arithmetic.number(2)

    def stieltjes(self, z: Array) -> Array:
        return -1 / outer_root(z / 2, self.arithmetic)

    def sample(self, z: Array) -> Samples:
        beta, diagonal = map(self.arithmetic.number, (self.noise.kurtosis, self.noise.diagonal))
        m = self.stieltjes(z)
        slope = m * m / (1 - m * m)
        # With 1 + m′ = m′/m², the printed (1 + m′)m³[σ² − 1 + (κ − 1)m′ + βm²].
        mean = slope * m * (diagonal - 1 + (self.kappa - 1) * slope + beta * m * m)
        separable = (self.arithmetic.reals([diagonal - self.kappa, 2 * beta]), np.array([slope, slope * m]))
        return Samples({"center": m, "mean": mean}, m, slope, {"covariance": separable})
