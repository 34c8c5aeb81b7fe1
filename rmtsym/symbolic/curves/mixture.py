"""Scale mixtures: given the scales, the companion matrix is Wishart with ratio 1/c and population c·G.

So with u = −1/m, z(u) = u + u ∫ t/(u − ct) dG. The scales' own randomness adds the two mixing terms.
"""

from collections.abc import Callable

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.steps import Mixed, Start
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.wishart import PopulationCurve
from rmtsym.symbolic.residues.points import Neighbourhood


class MixtureCurve(PopulationCurve):
    transform, transform_letter, spectrum_letter = "the Stieltjes transform", "m", "G"

    def __init__(self, start: Start, mixed: Mixed, kappa: int | sp.Expr, field: Field) -> None:
        super().__init__(kappa, field)
        stretch, self.is_random = mixed.ratio * start.spectrum.only_value, mixed.is_random
        self.set_population(mixed, 1 / mixed.ratio, SpectrumIntegrals(mixed.mixing, field, stretch))

    def center(self, at: Neighbourhood) -> Series:
        pull = self.averages(lambda t: at.resolvent(t) * t)
        zeros = -at.log_ratio(1 + pull * self.ratio) if self.left_out else at.log_distance(0)
        return (self.averages(at.log_distance) + pull) * self.ratio + zeros * (1 - self.ratio)

    def root_at_zero(self) -> RationalFunction | None:
        return self.field(0) if self.left_out else None

    def mixing_variance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        if not self.is_random:
            return at.step * 0
        return self._spread(at.log_distance, other.log_distance) * self.ratio

    def mixing_bias(self, at: Neighbourhood) -> Series:
        if not self.is_random:
            return at.step * 0

        def pull(t: RationalFunction) -> Series:
            return at.resolvent(t) * t  # u/(u − t), less a constant

        return self._spread(pull, pull) * self.ratio / ((self.overlap(at, at) - 1) * 2)

    def _spread(self, one: Callable[[RationalFunction], Series], other: Callable[[RationalFunction], Series]) -> Series:
        """The covariance under G."""
        return self.averages(lambda t: one(t) * other(t)) - self.averages(one) * self.averages(other)
