"""Any other analytic f: each coefficient is one real integral."""

import sympy as sp

from rmtsym.exact.functions import Integral
from rmtsym.formulas.names import X
from rmtsym.symbolic.families.base import Family
from rmtsym.symbolic.families.circle import ANGLE, Circle


class General(Family):
    rule = "integrate against a cosine"

    def __init__(self, circle: Circle, f: sp.Expr, removable: list[sp.Expr]) -> None:
        """`removable` lists the points where f reads 0/0, as sin(x)/x does at 0."""
        super().__init__(circle)
        self.f, self.removable = f, removable

    def value(self, x: sp.Expr) -> sp.Expr:
        limits = [(sp.limit(self.f, X, point), sp.Eq(x, point)) for point in self.removable]
        return sp.Piecewise(*limits, (self.f.xreplace({X: x}), True))

    def coefficient(self, k: sp.Expr) -> sp.Expr:
        circle = self.circle
        on_circle = self.f.xreplace({X: circle.written(circle.middle) + circle.written(2 * circle.r) * sp.cos(ANGLE)})
        integral = Integral(on_circle * sp.cos(k * ANGLE), (ANGLE, 0, sp.pi))
        return circle.written(circle.slope / circle.r) ** k * integral / sp.pi
