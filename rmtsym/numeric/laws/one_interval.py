"""Laws on one interval [a, b] whose density is √((b − x)(x − a)) times a rational function."""

import sympy as sp

from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.laws.base import Bulk


class OneInterval(Bulk):
    def __init__(self, model: Model, arithmetic: Floats) -> None:
        super().__init__(model, arithmetic)
        self.kernels = kernels_of(model, arithmetic)
        self.a, self.b = self.kernels.hull()
        self.atom = sum((m.weight for m in self.kernels.point_masses() if m.quantity == "center"), arithmetic.number(0))
        self.intervals, self.masses = [(self.a, self.b)], [1 - self.atom]
        self.atoms = [(self.atom * 0, self.atom)] * bool(self.atom)

    def transform(self, z: Array) -> Array:
        return self.kernels.stieltjes(z)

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
    def __init__(self, model: Model, arithmetic: Floats, variance: sp.Expr) -> None:
        """`variance` is the ratio times the population's one value."""
        super().__init__(model, arithmetic)
        self._scale = 2 * arithmetic.pi * arithmetic.number(variance)

    def density(self, x: Array, piece: int) -> Array:
        return self._root(x) / (self._scale * x)

    def below(self, x: Array, piece: int) -> Array:
        return self.atom + self._over_pole(x, 0) / self._scale


class Wachter(OneInterval):
    """The law of the F-matrix: (2.7) of Bai, Jiang, Yao and Zheng (2009)."""

    def __init__(self, model: Model, arithmetic: Floats, c1: sp.Expr, c2: sp.Expr) -> None:
        super().__init__(model, arithmetic)
        self._ratios = arithmetic.reals([c1, c2, 1 - c2])

    def density(self, x: Array, piece: int) -> Array:
        y1, y2, rest = self._ratios
        return rest * self._root(x) / (2 * self.arithmetic.pi * x * (y1 + y2 * x))

    def below(self, x: Array, piece: int) -> Array:
        y1, y2, rest = self._ratios
        return self.atom + rest * (self._over_pole(x, 0) - self._over_pole(x, -y1 / y2)) / (2 * self.arithmetic.pi * y1)
