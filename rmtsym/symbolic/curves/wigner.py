"""Wigner: z(u) = u + 1/u, physical for |u| > 1."""

from rmtsym.exact.jets import Jet
from rmtsym.exact.rational import Field
from rmtsym.models.wigner import Wigner
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.points import Site


class WignerCurve(Curve):
    nonnegative = False

    def __init__(self, model: Wigner, field: Field) -> None:
        super().__init__(model, field)
        self.beta = field(model.kurtosis)
        self.extra_diagonal = field(model.diagonal - model.kappa)
        self.linear = [model.kurtosis, model.diagonal]

    def tail(self, at: Site) -> Jet:
        return at.resolvent(0)

    def center(self, at: Site) -> Jet:
        return at.log_distance(0) + at.resolvent(0) ** 2 / 2

    def bulk_mean(self, at: Site) -> Jet:
        square = at.resolvent(0) ** 2
        return (at.log_positive(1 - square) * (self.kappa - 1) - self._non_gaussian(square)) / 2

    def covariance(self, at: Site, other: Site) -> Jet:
        product = at.resolvent(0) * other.resolvent(0)
        return self._non_gaussian(product) - at.log_positive(1 - product) * self.kappa

    def _non_gaussian(self, product: Jet) -> Jet:
        return product * self.extra_diagonal + product * product * self.beta / 2
