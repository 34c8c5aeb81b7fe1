"""Wigner: z(u) = u + 1/u, physical for |u| > 1."""

import sympy as sp

from rmtsym.exact.rational import Field
from rmtsym.exact.series import Series
from rmtsym.models.steps import PlusWigner
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.residues.points import Neighbourhood


class WignerCurve(Curve):
    nonnegative = False

    def __init__(self, noise: PlusWigner, kappa: int | sp.Expr, field: Field) -> None:
        super().__init__(kappa, field)
        self.beta = field(noise.kurtosis)
        self.extra_diagonal = field(noise.diagonal - kappa)
        self.linear = [noise.kurtosis, noise.diagonal]

    def tail(self, at: Neighbourhood) -> Series:
        return at.resolvent(0)

    def center(self, at: Neighbourhood) -> Series:
        return at.log_distance(0) + at.resolvent(0) ** 2 / 2

    def bulk_mean(self, at: Neighbourhood) -> Series:
        square = at.resolvent(0) ** 2
        return (at.log_positive(1 - square) * (self.kappa - 1) - self._non_gaussian(square)) / 2

    def covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        product = at.resolvent(0) * other.resolvent(0)
        return self._non_gaussian(product) - at.log_positive(1 - product) * self.kappa

    def _non_gaussian(self, product: Series) -> Series:
        return product * self.extra_diagonal + product * product * self.beta / 2
