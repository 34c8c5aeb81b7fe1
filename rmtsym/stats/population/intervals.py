"""Intervals around an estimate whose standard error is itself estimated.

The standard error grows with the estimate on one side, so the interval has a long arm there and a short one opposite.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy.optimize import brentq
from scipy.special import log_ndtr

from rmtsym.stats.population.errors import Design, Steadiness
from rmtsym.stats.population.log_determinant import LogDeterminantError

# Beyond this noise in the log of the standard error, no interval is given. benchmarks/intervals.py measures the rest.
_MOST_NOISE = 0.8
# With fewer degrees of freedom the noise itself is too rough a guide, unless it is slight.
_LEAST_DOF, _SLIGHT_NOISE = 9, 0.1
# Degrees of freedom beyond p, for a g that is infinite at 0. With fewer, the estimate for 1/t has no variance.
_LEAST_SPARE_DOF = 4
# The long arm is judged at a population that is so many standard errors along it, and gains at most so many more.
REACH, _MOST_GAIN = 1.0, 3.0


def refusal_of(noise: float, design: Design, degree: int = 0) -> str | None:
    """Why no interval is given, if none is. The `noise` of the standard error is 0 for log t.

    `degree` is that of g, if it is a polynomial.
    """
    # A kurtosis is allowed for only to first order in 1/n.
    if design.n < max(5 * design.kurtosis, 25 * min(1, -design.kurtosis)):
        return f"{design.n} degrees of freedom are too few to allow for this kurtosis; take more rows"
    if design.n < _LEAST_DOF and noise > _SLIGHT_NOISE:
        return f"{design.n} degrees of freedom are too few for one; take more rows"
    # One large eigenvalue would bring the noise to its limit. Were the sample to decide, only low estimates would pass.
    if design.n < (least := math.ceil(4.25 * degree**2)) and noise > _SLIGHT_NOISE:
        return f"a polynomial of degree {degree} needs {least} degrees of freedom, not {design.n}; take more rows"
    if noise > _MOST_NOISE:
        return (
            f"g varies so fast, for {design.n} degrees of freedom, that its standard error is not known to a factor "
            "of 2; take more rows, or a flatter g"
        )
    return None


def lacks_spare_rows(design: Design) -> bool:
    """Whether n is too near p for a g that is infinite at 0."""
    return design.n - design.p < _LEAST_SPARE_DOF


class LongArm(NamedTuple):
    """The side on which the standard error grows. A sample that fell short on it looks steadier than it is.

    The arm has its own `slope`, and `stretch` times the spread. `room` is how many standard errors farther the
    estimate could have been, and the interval still be given.
    """

    slope: float
    stretch: float
    room: float

    @staticmethod
    def of(here: Steadiness, farther: Steadiness, variance_ratio: float) -> LongArm:
        """The long arm, from the steadiness at the rough population and at one that is `REACH` farther along.

        `variance_ratio` is the rough population's variance over the sample's own. The weights were fitted to
        simulations.
        """
        way = math.copysign(1, here.slope)
        steepening = max(0.0, min(way * farther.slope, _MOST_NOISE) - abs(here.slope))
        growth = math.log(farther.noise / here.noise) / REACH if farther.noise > here.noise else 0.0
        room = 0.85 * math.log(_MOST_NOISE / here.noise) / growth if growth else math.inf
        # Where g′ is 0 on the spectrum, a low estimate takes the sample's own variance down with it.
        return LongArm(here.slope + 1.25 * way * steepening, math.sqrt(max(1, 0.3 * variance_ratio)), room)

    def selected(self, score: float) -> float:
        """The score u that has this one's tail among the samples that are not refused: Φ(−u)/Φ(room − u)."""

        def surplus(u: float) -> float:
            return float(log_ndtr(-u) - log_ndtr(self.room - u) - log_ndtr(-score))

        most = score + _MOST_GAIN
        return most if surplus(most) >= 0 else float(brentq(surplus, score - 1, most))


@dataclass(frozen=True)
class Pivot:
    """Confidence limits for an estimate whose standard error is `spread`, and changes by `slope` for each unit.

    On the logarithmic scale that makes the standard error constant, the error is normal, with the mean −slope/2 by
    Jensen's inequality.
    """

    spread: float
    slope: float = 0.0
    long_arm: LongArm | None = None

    @staticmethod
    def of(variance: float, steadiness: Steadiness, long_arm: LongArm | None) -> Pivot:
        """The pivot for an estimated variance. As with Student's t, noise in a standard error widens the interval.

        The part of the noise that the slope explains does so much less than the rest. The weights were fitted to
        simulations.
        """
        unexplained = max(0.0, steadiness.noise**2 - steadiness.slope**2)
        widening = 0.2 * steadiness.slope**2 + 2 * unexplained - 0.43 * steadiness.bias
        return Pivot(math.sqrt(variance) * math.exp(widening), steadiness.slope, long_arm)

    def limit(self, score: float) -> float:
        """The confidence limit at this normal score, less the estimate."""
        if not self.slope:
            return self.spread * score
        spread, slope = self.spread, self.slope
        if self.long_arm and score * slope > 0:
            spread, slope = spread * self.long_arm.stretch, self.long_arm.slope
            score = math.copysign(self.long_arm.selected(abs(score)), score)
        return spread * math.expm1(slope * (score + slope / 2)) / slope


@dataclass(frozen=True)
class LogDeterminantPivot:
    """Confidence limits for a multiple of log t, whose error has a known law.

    `spread` is the standard error, with the sign of that multiple.
    """

    spread: float
    design: Design

    def limit(self, score: float) -> float:
        law = LogDeterminantError(self.design.p, self.design.n, self.design.kappa)
        return -self.spread * law.quantile(-score if self.spread > 0 else score)
