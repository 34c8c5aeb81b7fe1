"""Balls: floats that carry a bound on their error.

A formula is first evaluated in plain floats. Where the bound is then too wide, it is evaluated again with `precise`
balls, whose midpoint is the sum of two floats and has about 32 digits. An operation that is exact adds nothing to a
precise radius, so an exact 0 is told from one that has cancelled. A radius that is NaN or infinite means: not known.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

# A float, or an array of them.
Real: TypeAlias = Any
Complex: TypeAlias = Any

EPSILON = 2.0**-53
# What underflow can lose.
TINY = 3e-308
# The relative error that needs no second evaluation, and the most that is given out. Below FLOOR no error counts.
AIM, TOLERANCE, FLOOR = 9e-13, 1e-9, 1e-300


class Ball(NamedTuple):
    """The numbers within `radius` of high + low. Unless it is `precise`, low is 0."""

    high: Real
    low: Real
    radius: Real
    precise: Real


def ball(value: Real, precise: Real) -> Ball:
    """A float, exactly."""
    return Ball(np.float64(value), 0.0, 0.0, precise)


def ball_number(high: Real, low: Real, precise: Real) -> Ball:
    """A constant that is no float."""
    return Ball(np.float64(high), low * precise, abs(low) * (1 - precise + 2 * EPSILON) + TINY, precise)


def ball_within(a: Ball, tolerance: Real) -> Real:
    """Whether its relative error is surely that small."""
    return a.radius < tolerance * abs(a.high) + FLOOR


def ball_value(a: Ball) -> Real:
    """The midpoint, or NaN if it has too few digits."""
    return np.where(ball_within(a, TOLERANCE), a.high + 0.0, np.nan)


def ball_spread(a: Ball) -> Real:
    """How far the ball reaches from a.high."""
    return abs(a.low) + a.radius


def ball_noise(a: Ball) -> Real:
    """A term below this is lost when it is added."""
    return np.where(a.precise, 1e-33, 1e-17) * abs(a.high) + a.radius / 100


def ball_rough(a: Ball) -> Ball:
    """The ball in plain floats."""
    return Ball(a.high, 0.0, ball_spread(a), 0)


def ball_widened(a: Ball, radius: Real) -> Ball:
    return Ball(a.high, a.low, a.radius + radius, a.precise)


def ball_choose(condition: Real, a: Ball, b: Ball) -> Ball:
    if np.all(condition):
        return a
    if np.any(condition):
        high = np.where(condition, a.high, b.high)
        return Ball(high, np.where(condition, a.low, b.low), np.where(condition, a.radius, b.radius), a.precise)
    return b


def ball_known_if(condition: Real, a: Ball) -> Ball:
    return ball_choose(condition, a, Ball(np.float64(np.nan), 0.0, np.nan, a.precise))


def ball_tighter(a: Ball, b: Ball) -> Ball:
    """The smaller of two balls around one number."""
    return ball_choose((a.radius <= b.radius) | np.isnan(b.radius), a, b)


def ball_sum_error(a: Real, b: Real) -> Real:
    """What a + b loses in rounding, exactly (Knuth)."""
    share = (a + b) - a
    return (a - ((a + b) - share)) + (b - share)


def ball_product_error(a: Real, b: Real) -> Real:
    """What a * b loses in rounding, exactly, from the halves of each (Dekker)."""
    one = 134217729 * a - (134217729 * a - a)
    two = 134217729 * b - (134217729 * b - b)
    return ((one * two - a * b) + one * (b - two) + (a - one) * two) + (a - one) * (b - two)


def ball_of_parts(high: Real, low: Real, radius: Real) -> Ball:
    """A precise ball. The radius is not known if a part has overflowed."""
    return Ball(high + low, ball_sum_error(high, low), radius + 0 * (high + low), 1)


def ball_negative(a: Ball) -> Ball:
    return Ball(-a.high, -a.low, a.radius, a.precise)


def ball_abs(a: Ball) -> Ball:
    return Ball(abs(a.high), np.where(a.high < 0, -a.low, a.low), a.radius, a.precise)


def ball_add(a: Ball, b: Ball) -> Ball:
    high = a.high + b.high
    if a.precise:
        rest = ball_sum_error(a.high, b.high)
        lost = abs(ball_sum_error(a.low, b.low)) + abs(ball_sum_error(rest, a.low + b.low))
        return ball_of_parts(high, rest + (a.low + b.low), a.radius + b.radius + lost)
    return Ball(high, 0.0, a.radius + b.radius + EPSILON * abs(high), 0)


def ball_subtract(a: Ball, b: Ball) -> Ball:
    return ball_add(a, ball_negative(b))


def ball_multiply(a: Ball, b: Ball) -> Ball:
    high = a.high * b.high
    one = abs(a.high) + a.radius
    two = abs(b.high) + b.radius
    radius = one * b.radius + a.radius * two + TINY * ((one > 0) & (two > 0))
    if a.precise:
        low = ball_product_error(a.high, b.high) + (a.high * b.low + a.low * b.high)
        cross = abs(a.high * b.low) + abs(a.low * b.high)
        return ball_of_parts(high, low, radius + 4 * EPSILON * (cross + abs(low) * (cross > 0)))
    return Ball(high, 0.0, radius + EPSILON * abs(high), 0)


def ball_divide(a: Ball, b: Ball) -> Ball:
    high = a.high / b.high
    least = np.where(abs(b.high) > 2 * b.radius, abs(b.high) - b.radius, np.nan)
    underflow = TINY * (abs(a.high) + a.radius > 0)
    radius = (a.radius + underflow) / least + (abs(high) + underflow) * (b.radius / least) + underflow
    if a.precise:
        rest = (a.high - high * b.high) - ball_product_error(high, b.high)
        lost = 5 * EPSILON * (abs(rest) + abs(a.low) + abs(high * b.low))
        return ball_of_parts(high, (rest + a.low - high * b.low) / b.high, radius + lost / least)
    return Ball(high, 0.0, radius + EPSILON * abs(high), 0)


def ball_times(factor: Real, a: Ball) -> Ball:
    return ball_multiply(ball(factor, a.precise), a)


def ball_plus(term: Real, a: Ball) -> Ball:
    return ball_add(ball(term, a.precise), a)


def ball_sqrt(a: Ball) -> Ball:
    high = np.sqrt(abs(a.high))
    clear = a.high > a.radius
    radius = np.where(clear, (a.radius + TINY) / high, np.where(a.high >= -a.radius, 3 * np.sqrt(a.radius), np.nan))
    if a.precise:
        rest = (a.high - high * high) - ball_product_error(high, high)
        low = np.where(clear, (rest + a.low) / (2 * high), 0)
        return ball_of_parts(high, low, radius + 5 * EPSILON * abs(low))
    return Ball(high, 0.0, radius + EPSILON * high, 0)


def ball_exact(a: Ball) -> Ball:
    """A sum or product of whole numbers and halves, which has no rounding error unless it is large."""
    return Ball(a.high, a.low, np.where(a.radius < 1e-9, 0, a.radius), a.precise)


def ball_is_whole(a: Ball) -> Real:
    return (a.high == np.floor(a.high)) & (ball_spread(a) == 0)


def ball_floor(a: Ball) -> Ball:
    reach = 2 * ball_spread(a)
    whole = np.floor(a.high)
    return ball_known_if((a.high - whole >= reach) & (whole + 1 - a.high > reach), ball(whole, a.precise))


def ball_less(a: Ball, b: Ball) -> Real:
    """Whether a < b: 1 if surely so, 0 if surely not, and 0.5 if the balls cannot tell."""
    gap = ball_subtract(b, a)
    return np.where(gap.high > 2 * gap.radius, 1, np.where(gap.high + 2 * gap.radius <= 0, 0, 0.5))


def ball_where(truth: Real, a: Ball, b: Ball) -> Ball:
    """a where the truth is 1, b where it is 0, and else a ball that holds both."""
    both = ball_widened(a, abs(a.high - b.high) + abs(a.low - b.low) + b.radius)
    return ball_choose(truth == 1, a, ball_choose(truth == 0, b, both))


def ball_only_if(truth: Real, a: Ball) -> Ball:
    return ball_known_if(truth == 1, a)


def ball_real(a: Ball, imaginary: Ball) -> Ball:
    """The real part of a number that should have no other."""
    return ball_widened(a, abs(imaginary.high))
