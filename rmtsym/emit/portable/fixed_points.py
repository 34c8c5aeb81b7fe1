"""Balls for the physical solution of fixed-point equations x = F(x): the one at which a matrix is contracting.

Each function of the equations is `given` the real and the imaginary part of each constant. `linear` gives the rows of
Newton's equations, 1 − F′ and then F − x; for complex unknowns, in their real parts and then their imaginary ones.
`stability` gives both parts of each entry of the matrix's diagonal blocks, whose sides are listed in `blocks`.
`shape` is that of `descent.py`, followed by the numbers of real unknowns, of constants, and of blocks.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rmtsym.emit.portable.arithmetic import (
    EPSILON,
    TINY,
    Ball,
    Real,
    ball,
    ball_add,
    ball_choose,
    ball_divide,
    ball_known_if,
    ball_multiply,
    ball_spread,
    ball_subtract,
    ball_widened,
)
from rmtsym.emit.portable.descent import Slopes, Vector, ball_descent
from rmtsym.emit.portable.loops import Balls, ball_midpoint, ball_plain

Floats: TypeAlias = list[Real]
Entries: TypeAlias = Callable[[Balls, list[Ball], Real], Balls]


def ball_solved(system: Balls, n: Real) -> Balls:
    """The solution of n linear equations, whose rows end with their right sides."""
    table = list(system)
    for k in range(n):
        for j in range(k + 1, n + 1):
            table[k * (n + 1) + j] = ball_divide(table[k * (n + 1) + j], table[k * (n + 1) + k])
        for i in range(n):
            ratio = table[i * (n + 1) + k]
            if i != k and np.any(abs(ratio.high) + ratio.radius != 0):
                for j in range(k + 1, n + 1):
                    term = ball_multiply(ratio, table[k * (n + 1) + j])
                    table[i * (n + 1) + j] = ball_subtract(table[i * (n + 1) + j], term)
    for k in range(n):
        table[k] = table[k * (n + 1) + n]
    return table


def ball_enclosed(linear: Entries, given: list[Ball], shape: list[Real], guess: Vector, precise: Real) -> Balls:
    """Balls that hold a solution near the guess, by an interval Newton step; not known if that leaves its box."""
    n = shape[3]
    x = [ball(0, precise)] * n
    for i in range(shape[0]):
        x[i] = ball(np.real(guess[i]), precise)
        if n > shape[0]:
            x[shape[0] + i] = ball(np.imag(guess[i]), precise)
    for _ in range(3 * precise):
        better = ball_solved(linear(x, given, precise), n)
        for i in range(n):
            x[i] = ball_midpoint(ball_add(x[i], better[i]))
    central = linear(x, given, precise)
    steps = ball_solved(central, n)
    box = list(x)
    for i in range(n):
        box[i] = ball_widened(x[i], 4 * (abs(steps[i].high) + steps[i].radius) + TINY)
    table = linear(box, given, precise)
    for i in range(n):
        table[i * (n + 1) + n] = central[i * (n + 1) + n]
    steps = ball_solved(table, n)
    for i in range(n):
        x[i] = ball_known_if(abs(steps[i].high) + steps[i].radius < 0.9 * box[i].radius, ball_add(x[i], steps[i]))
    return x


def ball_is_dominated(middles: Vector, radii: Floats, m: Real) -> Real:
    """Whether the moduli B of a matrix have a spectral radius below 1: the pivots of 1 - B are then positive."""
    bounds = list(radii)
    for i in range(m * m):
        bounds[i] = (abs(middles[i]) + radii[i]) * (1 + 4 * EPSILON)
    is_below = m > 0
    for k in range(m):
        is_below = is_below & (bounds[k * m + k] < 1)
        for i in range(k + 1, m):
            ratio = bounds[i * m + k] / (1 - bounds[k * m + k])
            for j in range(k + 1, m):
                bounds[i * m + j] = (bounds[i * m + j] + ratio * bounds[k * m + j]) * (1 + 8 * EPSILON) + TINY
    return is_below


def ball_is_contracting(entries: Balls, start: Real, m: Real) -> Real:
    """Whether the block of side m surely has a spectral radius below 1, as the moduli of one of its powers show."""
    middles = [0j] * (m * m)
    radii: Floats = [0.0] * (m * m)
    for i in range(m * m):
        middles[i] = ball_plain(entries[start + 2 * i], entries[start + 2 * i + 1])
        radii[i] = ball_spread(entries[start + 2 * i]) + ball_spread(entries[start + 2 * i + 1])
    is_below = m < 0
    for _ in range(50):
        is_below = is_below | ball_is_dominated(middles, radii, m)
        trace = 0j
        doubt: Real = 0.0
        for i in range(m):
            trace = trace + middles[i * m + i]
            doubt = doubt + radii[i * m + i]
        # Where the trace is not below m, no further power will do.
        if not np.any((is_below == 0) & (abs(trace) + doubt < m)):
            break
        old = list(middles)
        old_radii = list(radii)
        for i in range(m):
            for j in range(m):
                total = 0j
                radius: Real = TINY
                for k in range(m):
                    total = total + old[i * m + k] * old[k * m + j]
                    reach = old_radii[k * m + j] + (m + 4) * EPSILON * abs(old[k * m + j])
                    radius = radius + abs(old[i * m + k]) * reach + old_radii[i * m + k] * (abs(old[k * m + j]) + reach)
                middles[i * m + j] = total
                radii[i * m + j] = radius * (1 + 4 * (m + 4) * EPSILON)
    return is_below


def ball_fixed_point(
    slopes: Slopes, linear: Entries, stability: Entries, given: list[Ball], shape: list[Real], blocks: list[Real]
) -> Balls:
    """The real unknowns of the physical solution, and then 1. None is known unless it was found and is stable."""
    precise = given[0].precise
    constants = [0j] * shape[4]
    scale: Real = 1.0
    for k in range(shape[4]):
        constants[k] = ball_plain(given[2 * k], given[2 * k + 1])
        modulus = np.where(abs(constants[k]) > 0, abs(constants[k]), 1)
        scale = np.maximum(scale, np.maximum(modulus, 1 / modulus))
    best = [ball_known_if(0, ball(0, precise))] * (shape[3] + 1)
    direction = 1j
    for _ in range(4):
        pending = np.isnan(best[shape[3]].radius)
        if not np.any(pending):
            break
        guess = ball_descent(slopes, constants, shape, np.where(pending, scale, np.nan), direction)
        x = ball_enclosed(linear, given, shape, guess, precise)
        for i in range(shape[3]):
            pending = pending & (x[i].radius < 1e300)
        if np.any(pending):
            entries = stability(x, given, precise)
            start: Real = 0
            for k in range(shape[5]):
                pending = pending & ball_is_contracting(entries, start, blocks[k])
                start = start + 2 * blocks[k] * blocks[k]
        for i in range(shape[3]):
            best[i] = ball_choose(pending, x[i], best[i])
        best[shape[3]] = ball_choose(pending, ball(1, precise), best[shape[3]])
        direction = -1j * direction
    return best
