"""Intervals around an estimate whose standard error is itself estimated."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rmtsym.stats.population.errors import Design, Steadiness
from rmtsym.stats.population.log_determinant import LogDeterminantError

# Beyond this noise in the log of the standard error, no interval is given. benchmarks/coverage.py measures the rest.
_MOST_NOISE = 0.8
# With fewer degrees of freedom the noise itself is too rough a guide, unless it is slight.
_LEAST_DOF, _SLIGHT_NOISE = 9, 0.1


def refusal_of(noise: float, design: Design) -> str | None:
    """Why no interval is given, if none is. The `noise` of the standard error is 0 for log t."""
    # A kurtosis is allowed for only to first order in 1/n.
    if design.n < (25 if design.kurtosis < 0 else 5 * design.kurtosis):
        return f"{design.n} degrees of freedom are too few to allow for this kurtosis; take more rows"
    if design.n < _LEAST_DOF and noise > _SLIGHT_NOISE:
        return f"{design.n} degrees of freedom are too few for one; take more rows"
    if noise > _MOST_NOISE:
        return (
            f"g varies so fast, for {design.n} degrees of freedom, that its standard error is not known to a factor "
            "of 2; take more rows, or a flatter g"
        )
    return None


@dataclass(frozen=True)
class Pivot:
    """The standard error is taken to be `spread` at the estimate, and to change by `slope` for each unit from there.

    On the logarithmic scale that makes it constant, the error is normal, with the mean −slope/2 by Jensen's inequality.
    """

    spread: float
    slope: float = 0.0

    @staticmethod
    def of(variance: float, steadiness: Steadiness) -> Pivot:
        """As with Student's t, noise in a standard error widens the interval. The part that the slope explains does
        so much less than the rest. The weights were fitted to simulations."""
        unexplained = max(0.0, steadiness.noise**2 - steadiness.slope**2)
        widening = 0.2 * steadiness.slope**2 + 2 * unexplained - 0.43 * steadiness.bias
        return Pivot(math.sqrt(variance) * math.exp(widening), steadiness.slope)

    def limit(self, score: float) -> float:
        """The confidence limit at this normal score, less the estimate."""
        if not self.slope:
            return self.spread * score
        return self.spread * math.expm1(self.slope * (score + self.slope / 2)) / self.slope


@dataclass(frozen=True)
class LogDeterminantPivot:
    """For a multiple of log t, whose error has a known law. `spread` has the sign of that multiple."""

    spread: float
    design: Design

    def limit(self, score: float) -> float:
        law = LogDeterminantError(self.design.p, self.design.n, self.design.kappa)
        return -self.spread * law.quantile(-score if self.spread > 0 else score)
