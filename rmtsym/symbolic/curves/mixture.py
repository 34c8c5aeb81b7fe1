"""Scale mixtures: given the scales, the companion matrix is Wishart with ratio 1/c and population c·G.

So with u = −1/m, z(u) = u + u ∫ t/(u − ct) dG. The scales' own randomness adds the two mixing terms.
"""

from collections.abc import Callable

from rmtsym.exact.jets import Jet
from rmtsym.exact.rational import Field, Ratio
from rmtsym.models.mixture import Mixture
from rmtsym.symbolic.averages import Averages
from rmtsym.symbolic.curves.wishart import PopulationCurve
from rmtsym.symbolic.points import Site


class MixtureCurve(PopulationCurve):
    transform = "the Stieltjes transform"

    def __init__(self, model: Mixture, field: Field) -> None:
        super().__init__(model, field)
        self.set_population(1 / model.c, Averages(model.mixing, field, model._stretch()))

    def center(self, at: Site) -> Jet:
        pull = self.averages(lambda t: at.resolvent(t) * t)
        return (self.averages(at.log_distance) + pull) * self.ratio + at.log_distance(0) * (1 - self.ratio)

    def mixing_variance(self, at: Site, other: Site) -> Jet:
        return self._spread(at.log_distance, other.log_distance) * self.ratio

    def mixing_bias(self, at: Site) -> Jet:
        def pull(t: Ratio) -> Jet:
            return at.resolvent(t) * t  # u/(u − t), less a constant

        return self._spread(pull, pull) * self.ratio / ((self.overlap(at, at) - 1) * 2)

    def _spread(self, one: Callable[[Ratio], Jet], other: Callable[[Ratio], Jet]) -> Jet:
        """The covariance under G."""
        return self.averages(lambda t: one(t) * other(t)) - self.averages(one) * self.averages(other)
