"""Laws on one interval [a, b] whose density is √((b − x)(x − a)) times a rational function."""

from functools import cached_property

from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.kernels.fisher import FisherKernels
from rmtsym.numeric.kernels.wishart import WishartKernels
from rmtsym.numeric.laws.base import KernelBulk


class OneInterval(KernelBulk):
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
