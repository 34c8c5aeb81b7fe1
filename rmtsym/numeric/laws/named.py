"""The classical laws: three in closed form, and those of one Silverstein equation."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from rmtsym.models.base import Model
from rmtsym.models.steps import Mixed
from rmtsym.numeric.arithmetic import Array, Floats, Scalar, blocks
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.kernels.fisher import FisherKernels
from rmtsym.numeric.kernels.wishart import PopulationKernels, WishartKernels
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.lowering import lowered


class KernelBulk(Bulk):
    """A classical law, which takes its support, its atom at 0 and its transform from the model's printed kernels."""

    def __init__(self, model: Model, arithmetic: Floats, level: int) -> None:
        super().__init__(model, arithmetic, level)
        self.kernels = kernels_of(model, arithmetic, level)
        self.intervals = self.kernels.intervals()
        self.atoms = [(mass.location, mass.weight) for mass in self.kernels.point_masses if mass.quantity == "center"]
        self.atom = sum((weight for _, weight in self.atoms), arithmetic.number(0))

    def transform(self, z: Array) -> Array:
        return self.kernels.stieltjes(z)


class OneInterval(KernelBulk):
    """A law on [a, b] whose density is √((b − x)(x − a)) times a rational function."""

    def __init__(self, model: Model, arithmetic: Floats, level: int) -> None:
        super().__init__(model, arithmetic, level)
        ((self.a, self.b),), self.masses = self.intervals, [1 - self.atom]

    def _root(self, x: Array) -> Array:
        product = self.b - x
        product *= x - self.a
        return self.arithmetic.sqrt(product)

    def _half_angle(self, x: Array) -> Array:
        return self.arithmetic.atan2(self.arithmetic.sqrt(x - self.a), self.arithmetic.sqrt(self.b - x))

    def _over_pole(self, x: Array, pole: Scalar) -> Array:
        """∫ₐˣ √((b − t)(t − a))/(t − pole) dt for pole ≤ a, arranged so that a narrow interval cancels little."""
        near, far = self.arithmetic.sqrt(self.a - pole), self.arithmetic.sqrt(self.b - pole)
        gap, root = (self.b - self.a) / (near + far), self._root(x)
        turn = self.arithmetic.atan2(root * gap, near * (self.b - x) + far * (x - self.a))
        return root + gap * gap * self._half_angle(x) - 2 * near * far * turn


class Semicircle(OneInterval):
    def density(self, x: Array, piece: int) -> Array:
        return self._root(x) / (2 * self.arithmetic.pi)

    def below(self, x: Array, piece: int) -> Array:
        return (x * self._root(x) / 4 + 2 * self._half_angle(x)) / self.arithmetic.pi


class MarchenkoPastur(OneInterval):
    kernels: WishartKernels

    @cached_property
    def _scale(self) -> Scalar:
        """2π times the ratio and the population's one value."""
        return 2 * self.arithmetic.pi * self.kernels.equation.ratio * self.kernels.equation.values[0]

    def density(self, x: Array, piece: int) -> Array:
        return self._root(x) / (self._scale * x)

    def below(self, x: Array, piece: int) -> Array:
        return self.atom + self._over_pole(x, 0) / self._scale


class Wachter(OneInterval):
    """The law of the F-matrix: (2.7) of Bai, Jiang, Yao and Zheng (2009)."""

    kernels: FisherKernels

    def density(self, x: Array, piece: int) -> Array:
        y1, y2, rest = self.kernels.y1, self.kernels.y2, self.kernels.rest2
        return rest * self._root(x) / (2 * self.arithmetic.pi * x * (y1 + y2 * x))

    def below(self, x: Array, piece: int) -> Array:
        y1, y2, rest = self.kernels.y1, self.kernels.y2, self.kernels.rest2
        return self.atom + rest * (self._over_pole(x, 0) - self._over_pole(x, -y1 / y2)) / (2 * self.arithmetic.pi * y1)


class PopulationBulk(KernelBulk):
    """The law of a Wishart matrix or a spherical mixture. That of the equation's m has `share` times its bulk."""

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
            [
                angle(1 + m[rows, None] * equation.values) @ equation.weights
                for rows in blocks(len(x), self.kernels.size)
            ]
        )
        above = angle(-1 / m) + equation.ratio * angles - x * self.arithmetic.imag(m)
        return 1 - above / (self.arithmetic.pi * self.share)
