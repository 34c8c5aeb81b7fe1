"""Fisher: z(u) = (1 + u)(h² + u)/((1 − c₂)²u) with h² = c₁ + c₂ − c₁c₂, physical for |u| > h.

u is h times the papers' variable on the unit circle, which keeps every potential rational in c₁ and c₂.
"""

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.steps import Sampled
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.residues.points import Neighbourhood


class FisherCurve(Curve):
    def __init__(self, first: Sampled, second: Sampled, kappa: int | sp.Expr, field: Field) -> None:
        super().__init__(kappa, field)
        self.c1, self.c2 = field(first.ratio), field(second.ratio)
        self.beta1, self.beta2 = field(first.kurtosis), field(second.kurtosis)
        self.h2 = self.c1 + self.c2 - self.c1 * self.c2
        self.squares = {"h": self.h2}
        self.slope = (1 - self.c2) ** -2
        self.no_atom, self.invertible = first.ratio <= 1, first.ratio < 1
        self.linear = [first.kurtosis, second.kurtosis]

    def tail(self, at: Neighbourhood) -> Series:
        return (at.resolvent(0) * self.h2 + 1 + self.h2) * self.slope

    def center(self, at: Neighbourhood) -> Series:
        at_zero = -at.log_distance(-1, self.slope) if self.left_out else at.log_ratio(1 + at.resolvent(0) * self.h2)
        return (
            at.log_distance(0, self.slope)
            + at_zero * (1 - 1 / self.c1)
            + self._second_sample(at) * (1 / self.c1 + 1 / self.c2)
        )

    def bulk_mean(self, at: Neighbourhood) -> Series:
        gaussian = at.log_positive(1 - at.resolvent(0) ** 2 * self.h2) / 2 - self._second_sample(at)
        pull = self._pull(at)
        return gaussian * (self.kappa - 1) - pull * pull * self._kurtosis() / 2 - pull * self.beta2 * self.c2

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        gaussian = at.log_positive(1 - at.resolvent(0) * other.resolvent(0) * self.h2)
        return self._pull(at) * self._pull(other) * self._kurtosis() - gaussian * self.kappa

    def _second_sample(self, at: Neighbourhood) -> Series:
        return at.log_positive(1 + at.resolvent(0) * self.c2)

    def _pull(self, at: Neighbourhood) -> Series:
        return at.resolvent(-self.c2) * (1 - self.c2)

    def _kurtosis(self) -> RationalFunction:
        return self.beta1 * self.c1 + self.beta2 * self.c2
