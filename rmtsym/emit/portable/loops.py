"""Sums, physical roots and tables of operations.

A sum or a root takes a function, and the list of what that is `given` beside its own variables.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rmtsym.emit.portable.arithmetic import (
    Ball,
    Complex,
    Real,
    ball,
    ball_add,
    ball_choose,
    ball_divide,
    ball_is_whole,
    ball_known_if,
    ball_multiply,
    ball_negative,
    ball_noise,
    ball_number,
    ball_spread,
    ball_subtract,
    ball_widened,
)

Term: TypeAlias = Callable[[Ball, list[Ball]], Ball]
Step: TypeAlias = Callable[[Complex, Complex, list[Complex]], Complex]
# A list that is made and changed, but never by a function that it was given to.
Balls: TypeAlias = list[Ball]


def ball_run(before: Balls, table: list[Real], count: Real) -> Balls:
    """The list after `count` operations. Each has a code, the place of its result, and two places or a number."""
    w = list(before)
    for k in range(count):
        code = table[4 * k]
        place = table[4 * k + 1]
        one = table[4 * k + 2]
        two = table[4 * k + 3]
        if code == 0:
            w[place] = ball_add(w[one], w[two])
        if code == 1:
            w[place] = ball_subtract(w[one], w[two])
        if code == 2:
            w[place] = ball_multiply(w[one], w[two])
        if code == 3:
            w[place] = ball_divide(w[one], w[two])
        if code == 4:
            w[place] = ball_negative(w[one])
        if code == 5:
            w[place] = ball(one, w[place].precise) if two == 0 else ball_number(one, two, w[place].precise)
    return w


def ball_finite_sum(term: Term, given: list[Ball], first: Ball, last: Ball) -> Ball:
    """A sum of at most 2000 terms."""
    known = (
        ball_is_whole(first) & ball_is_whole(last) & (last.high - first.high >= -1) & (last.high - first.high < 2000)
    )
    total = ball(0, first.precise)
    for k in range(2000):
        going = known & (first.high + k <= last.high)
        if not np.any(going):
            break
        total = ball_choose(going, ball_add(total, term(ball(first.high + k, first.precise), given)), total)
    return ball_known_if(known, total)


def ball_infinite_sum(term: Term, given: list[Ball], first: Ball) -> Ball:
    """A series. Terms that fall below rounding within 2000 have a ratio under 0.99, which estimates the tail."""
    total = ball(0, first.precise)
    magnitude: Real = 0.0
    quiet: Real = 0.0
    tail: Real = 0.0
    going = ball_is_whole(first)
    for k in range(2000):
        value = term(ball(first.high + k, first.precise), given)
        total = ball_choose(going, ball_add(total, value), total)
        latest = np.where(going, abs(value.high) + value.radius, 0)
        magnitude = magnitude + latest
        small = latest <= ball_noise(total) / 100
        quiet = np.where(small, quiet + 1, 0)
        tail = np.where(small, tail + latest, 0)
        # Terms that are all 0 so far may not stay so.
        going = going & (quiet < np.where(magnitude > 0, 4, 64)) & (magnitude < 1e300)
        if not np.any(going):
            break
    return ball_known_if(quiet >= 4, ball_widened(total, np.where(going, np.nan, 100 * tail)))


def ball_plain(re: Ball, im: Ball) -> Complex:
    return re.high + 1j * im.high


def ball_follow(step: Step, given: list[Complex], s: Complex) -> Complex:
    """The root for s, by Newton's `step` all the way down from far above it, in plain floats."""
    lift = np.where(np.imag(s) < 0, -1, 1) * (1 + abs(s)) * 1j
    for _ in range(40):
        far = abs(step(s + lift, s + lift, given)) < abs(lift) / 8
        if np.all(far):
            break
        lift = np.where(far, 1, 4) * lift
    u = s + lift
    for k in range(200):
        lift = lift * 0.8 * (k < 196)
        u = u - step(u, s + lift, given)
        u = u - step(u, s + lift, given)
    return u


def ball_real_part(u: Complex, like: Ball) -> Ball:
    return ball(np.real(u), like.precise)


def ball_imaginary_part(u: Complex, like: Ball) -> Ball:
    return ball(np.imag(u), like.precise)


def ball_midpoint(a: Ball) -> Ball:
    return Ball(a.high, a.low, 0 * a.high, a.precise)


def ball_near(a: Ball, re: Ball, im: Ball) -> Ball:
    """A part of a root, whose error is estimated from the parts of the next Newton step."""
    return ball_widened(a, 4 * (abs(re.high) + ball_spread(re) + abs(im.high) + ball_spread(im)))
