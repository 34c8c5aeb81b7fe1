"""The one loop that refines contour integrals, and the contract of the errors that it returns.

Three parts plug in. A *pass* sums every quantity with one rule, and bounds its own rounding. A *comparison* makes an
estimate from two passes in a row. A *goal* says how many digits an estimate still lacks. The loop asks for finer passes
until none lacks any.

The error
    is the finer pass's own bound, plus the distance between the last two passes. That distance is about the
    truncation error of the coarser pass, so it overstates that of the value returned, which is the finer one's.
It assumes
    that each pass has at most half the truncation error of the one before. The trapezoid rule does far better on a
    contour along which the integrand is analytic. So the error is an estimate, and no proof. Whatever two passes share
    is not seen: a singularity inside the contour is for the pass to rule out, by Cauchy's formula.
0 is returned
    for a quantity that meets the goal and is no larger than its error. The error is then doubled, so that it still
    covers the true value.
`Unsettled` is raised
    if a pass declines, as it does past its limit on the nodes, or after `MOST_PASSES`. No value that misses the goal
    is ever returned, and one that is not a number meets no goal.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import NamedTuple, TypeAlias, TypeVar

import mpmath

from rmtsym.errors import NoAnswerError
from rmtsym.hints import Number
from rmtsym.numeric.arithmetic import log10

# The digits that are promised where none are asked for, and the work is in float64.
FLOAT_DIGITS = 10
# The first pass aims so many digits past those asked for.
SPARE_DIGITS = 6
MOST_PASSES = 12
# Each pass aims at least 8% and two digits past the one before.
_GROWTH, _STEP = 1.08, 2
# Where digits were lacking, it aims to gain those, or at least five, and four more.
_LEAST_GAIN, _MARGIN = 5, 4

Name = TypeVar("Name", bound=Hashable)


class Unsettled(NoAnswerError):
    """No two passes agreed as closely as the goal asks."""


class NeedsFloats(NoAnswerError):
    """More digits were asked for than the work, which is in float64 only, gives."""


class Estimate(NamedTuple):
    """A value with its absolute error. `size` is the sum of the sizes of the terms that it was added up from."""

    value: Number
    error: Number
    size: Number

    def missing(self, digits: float) -> float:
        """How many of these significant digits it lacks; ∞ if it cannot be told from 0."""
        if not self.error:
            return 0.0
        return max(0.0, log10(self.error / self.value) + digits) if abs(self.value) > self.error else math.inf


class Resolution(NamedTuple):
    """What pass number `level`, counted from 0, is asked for: a truncation error of about 10^−aim of its terms.

    It may leave out the quantities that are `settled`.
    """

    aim: float
    level: int
    settled: Collection[Hashable]


# The digits that an estimate lacks: 0 if it is good enough.
Goal: TypeAlias = Callable[[Estimate], float]


def absolute(digits: float) -> Goal:
    """The goal of an error below 10^−digits of the terms' size."""

    def lacking(found: Estimate) -> float:
        if not found.error:
            return 0.0
        is_finite = found.size and mpmath.isfinite(found.error / found.size)
        return max(0.0, log10(found.error / found.size) + digits) if is_finite else math.inf

    return lacking


def relative(digits: float, zero_digits: float) -> Goal:
    """The goal of so many significant digits, or else of a value that is 0 to `zero_digits` of the terms' size."""

    def lacking(found: Estimate) -> float:
        as_number, as_zero = found.missing(digits), absolute(zero_digits)(found)
        if abs(found.value) <= found.error:
            return min(as_number, as_zero)
        # A value that is clear of its error must have its digits, however small it is.
        return min(as_number, as_zero) if as_zero else as_number

    return lacking


def compared(name: Hashable, coarse: Estimate, fine: Estimate) -> Estimate:
    """The finer estimate, with its distance from the coarser added to its error. Two equal infinities agree."""
    return fine if fine.value == coarse.value else fine._replace(error=fine.error + abs(fine.value - coarse.value))


def refine(
    one_pass: Callable[[Resolution], Mapping[Name, Estimate] | None],
    goal: Goal,
    aim: float,
    refusal: str = "the integrals did not settle; ask for fewer digits",
    compare: Callable[[Name, Estimate, Estimate], Estimate] = compared,
) -> dict[Name, Estimate]:
    """Every quantity of `one_pass`, to the goal. `aim` is that of the first pass, and `refusal` the text to raise.

    A pass returns None to decline. Its numbers are floats or mpmath's, and the values come back unrounded.
    """
    estimates: dict[Name, Estimate] = {}
    lacking: dict[Name, float] = {}
    coarse: Mapping[Name, Estimate] = {}
    coarse_aim = aim
    for level in range(MOST_PASSES):
        fine = one_pass(Resolution(aim, level, estimates.keys() - lacking.keys()))
        if fine is None:
            break
        with mpmath.workdps(20):
            estimates |= {name: compare(name, coarse[name], found) for name, found in fine.items() if name in coarse}
            lacking = {name: digits for name, found in estimates.items() if (digits := goal(found))}
            if level and not lacking:
                return {name: _zero_if_within_error(found) for name, found in estimates.items()}
        # It is the coarser pass that lacks the digits.
        gains = [max(digits, _LEAST_GAIN) + _MARGIN for digits in lacking.values() if digits < math.inf]
        coarse, coarse_aim, aim = fine, aim, max(aim * _GROWTH + _STEP, coarse_aim + max(gains, default=0))
    raise Unsettled(refusal)


def _zero_if_within_error(found: Estimate) -> Estimate:
    return found._replace(value=mpmath.mpf(0), error=2 * found.error) if abs(found.value) <= found.error else found
