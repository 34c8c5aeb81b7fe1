"""The law of a Wishart matrix with any population, or of a spherical mixture, from one Stieltjes equation."""

from itertools import pairwise

import numpy as np

from rmtsym.models.base import Model
from rmtsym.models.steps import Mixed
from rmtsym.numeric.arithmetic import Array, Floats
from rmtsym.numeric.kernels.wishart import PopulationKernels
from rmtsym.numeric.laws.base import KernelBulk
from rmtsym.numeric.lowering import lowered


class PopulationBulk(KernelBulk):
    """The equation's m is the transform of a law that has `share` times the continuous part of ours."""

    kernels: PopulationKernels

    def __init__(self, model: Model, arithmetic: Floats, level: int) -> None:
        super().__init__(model, arithmetic, level)
        self.equation = self.kernels.equation
        self.share = 1 if isinstance(lowered(model)[-1], Mixed) else self.equation.ratio
        # Exact separation: past a gap lie as many sample eigenvalues as population ones.
        scale = self.equation.ratio / self.share
        beyond = [scale * self.equation.weights[index + 1 :].sum() for index, _, _ in self.equation.gaps]
        self.masses = [left - right for left, right in pairwise([1 - self.atom, *beyond, 0])]

    def density(self, x: Array, piece: int) -> Array:
        return self.arithmetic.imag(self.equation.on_support(x, piece)) / (self.arithmetic.pi * self.share)

    def below(self, x: Array, piece: int) -> Array:
        """m has the primitive zm + log(−m) − c ∫ log(1 + tm) dH, whose imaginary part counts the mass above x."""
        equation, angle = self.equation, self.arithmetic.angle
        m = equation.on_support(x, piece)
        angles = np.concatenate(
            [angle(1 + m[block, None] * equation.values) @ equation.weights for block in equation.blocks(len(x))]
        )
        above = angle(-1 / m) + equation.ratio * angles - x * self.arithmetic.imag(m)
        return 1 - above / (self.arithmetic.pi * self.share)
