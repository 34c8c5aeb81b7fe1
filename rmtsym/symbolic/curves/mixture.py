"""Scale mixtures. Given the scales, the companion matrix is Wishart with the ratio 1/c and the population c·G.

The two have the same eigenvalues apart from zeros, and so the same curve, mean and covariance, with u = −1/m. The
scales' own randomness adds the two mixing terms (Li and Yao 2018).
"""

from collections.abc import Callable

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import Series
from rmtsym.models.steps import Mixed, Sampled, Start
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import Notation, U
from rmtsym.symbolic.curves.stages import derivative
from rmtsym.symbolic.residues.points import Neighbourhood


class MixtureCurve(ChainCurve):
    def __init__(
        self,
        start: Start,
        mixed: Mixed,
        kappa: int | sp.Expr,
        field: Field,
        notation: Notation,
        left_out: sp.Expr | None,
    ) -> None:
        c, self._is_random = mixed.ratio, mixed.is_random and mixed.mixing.only_value is None
        companion = Start(mixed.mixing), Sampled(1 / c, mixed.kurtosis, "diagonal", is_covariance=True)
        super().__init__(companion, kappa, field, notation, left_out, stretch=c * start.spectrum.only_value)
        self._c = field(c)
        # The companion has n − p zeros more.
        self._zeros = 1 - self._c * (1 - self.left_out)
        self.invertible = sp.true if left_out else sp.And(c < 1, mixed.mixing.bounded_below)

    def center(self, at: Neighbourhood) -> Series:
        return super().center(at) / self._c

    def _transform(self) -> RationalFunction:
        return 1 / self.field(U)

    def mixing_variance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return self._over_scales(at.log_distance, other.log_distance) / self._c if self._is_random else at.zero

    def mixing_bias(self, at: Neighbourhood) -> Series:
        def psi(t: RationalFunction) -> Series:
            return at.resolvent(t) * t

        if not self._is_random:
            return at.zero
        return self._over_scales(psi, psi) / self.chart.series(derivative(self.stages[-1].z), at) / (-2 * self._c)

    def _over_scales(
        self, one: Callable[[RationalFunction], Series], other: Callable[[RationalFunction], Series]
    ) -> Series:
        """The covariance of two functions under G."""
        return self.averages(lambda t: one(t) * other(t)) - self.averages(one) * self.averages(other)
