"""The search for the physical solution of fixed-point equations x = F(x, s), in plain complex floats.

A state lists the n unknowns x, the shifts s, the power of the moving shift that each unknown goes like, and the size
of the last Newton step. `shape` has n, the number of shifts, and how many unknowns have several branches: those come
first. `slopes` gives each side with its derivatives in x and s, and then the sum of each side's terms' moduli.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rmtsym.emit.portable.arithmetic import TINY, Complex, Real

# Lists that are made and changed, but never one that a function was given.
Vector: TypeAlias = list[Complex]
Slopes: TypeAlias = Callable[[Vector, Vector], Vector]


def ball_eliminated(system: Vector, n: Real) -> Vector:
    """n linear equations with two right sides, row by row, whose solutions take the place of those."""
    table = list(system)
    for k in range(n):
        for j in range(k + 1, n + 2):
            table[k * (n + 2) + j] = table[k * (n + 2) + j] / table[k * (n + 2) + k]
        for i in range(n):
            ratio = table[i * (n + 2) + k]
            if i != k and np.any(abs(ratio) > 0):
                for j in range(k + 1, n + 2):
                    table[i * (n + 2) + j] = table[i * (n + 2) + j] - ratio * table[k * (n + 2) + j]
    return table


def ball_newton(slopes: Slopes, given: Vector, shape: list[Real], stage: Real, state: Vector, least: Vector) -> Vector:
    """One step, in the logarithms of the unknowns that keep clear of 0. It is measured against them and `least`."""
    n = shape[0]
    width = 1 + n + shape[1]
    values = slopes(state, given)
    table = [0j] * (n * (n + 2))
    in_logs = [0j] * n
    for i in range(n):
        side = values[i * width]
        is_clear = (abs(state[i]) > abs(least[i]) + 1e-5 * abs(values[n * width + i])) & (i < shape[2])
        in_log = is_clear & (abs(side - state[i]) < abs(state[i]) / 2)
        ratio = np.where(in_log, side / state[i], 1)
        for j in range(n):
            table[i * (n + 2) + j] = (i == j) * ratio - values[i * width + 1 + j]
        table[i * (n + 2) + n] = np.where(in_log, side * np.log(ratio), side - state[i])
        table[i * (n + 2) + n + 1] = state[n + stage] * values[i * width + 1 + n + stage]
        in_logs[i] = in_log
    table = ball_eliminated(table, n)
    better = list(state)
    moved: Real = 0.0
    for i in range(n):
        step = table[i * (n + 2) + n]
        noise = 1e-5 * abs(values[n * width + i]) + TINY
        better[i] = np.where(abs(in_logs[i]) > 0, state[i] * np.exp(step / state[i]), state[i] + step)
        better[width - 1 + i] = np.where(abs(state[i]) > noise, table[i * (n + 2) + n + 1] / state[i], 0)
        if i < shape[2]:
            moved = moved + abs(step) / (abs(state[i]) + abs(least[i]) + noise) / shape[2]
    better[width - 1 + n] = moved
    return better


def ball_predicted(shape: list[Real], stage: Real, state: Vector, factor: Real) -> Vector:
    """The state at that shift times the factor. A small power may be a square root's, which must not be overshot."""
    n = shape[0]
    trial = list(state)
    trial[n + stage] = factor * state[n + stage]
    for i in range(n):
        exponent = np.where(abs(state[n + shape[1] + i]) < 16, state[n + shape[1] + i], 0)
        growth = np.where(factor > 0, np.exp(exponent * np.log(factor + TINY)), 1 - exponent)
        trial[i] = state[i] * np.where(abs(exponent) > 0.25, growth, np.exp(exponent * (factor - 1)))
    return trial


def ball_lowered(slopes: Slopes, given: Vector, shape: list[Real], stage: Real, top: Vector, lowest: Real) -> Vector:
    """The state with that shift brought to 0, by steps after which Newton's method converges at once; or NaN."""
    n = shape[0]
    last = 2 * n + shape[1]
    least = [0j] * n
    state = ball_newton(slopes, given, shape, stage, top, least)
    stride: Real = 4.0
    ending: Real = 0.0
    for _ in range(200):
        going = (abs(state[n + stage]) > lowest) & (stride > 0.1) & (abs(state[last]) < 1)
        if not np.any(going):
            break
        # Once no unknown grows, every other step tries for the end.
        ending = ending == 0
        for i in range(shape[2]):
            ending = ending & (np.real(state[n + shape[1] + i]) > -0.25)
        for i in range(n):
            least[i] = ending * state[i] * (abs(state[n + shape[1] + i]) > 0.25)
        trial = ball_predicted(shape, stage, state, np.where(ending, 0, np.power(2.0, -stride)))
        most = np.where(ending, 1e-5, 0.2)
        first: Real = 0.0
        arrived: Real = 0.0
        for k in range(6):
            trial = ball_newton(slopes, given, shape, stage, trial, least)
            moved = abs(trial[last])
            first = moved if k == 0 else first
            going = going & (moved < most)
            arrived = (arrived > 0) | (going & (moved < 1e-6 + first / 1000))
            most = moved / 3
            if not np.any(going & (arrived == 0)):
                break
        for i in range(last + 1):
            state[i] = np.where(arrived, trial[i], state[i])
        longer = np.minimum(np.where(first < 1e-6, 32, 8), np.where(first < 0.025, 2, 1.2) * stride)
        stride = np.where(ending, stride, np.where(arrived, longer, stride / 2))
    for i in range(n):
        state[i] = np.where(abs(state[n + stage]) == 0, state[i], np.nan)
    return state


def ball_descent(slopes: Slopes, given: Vector, shape: list[Real], scale: Real, direction: Complex) -> Vector:
    """The solution that comes from far away in that direction. `scale` bounds the constants and their reciprocals."""
    n = shape[0]
    last = 2 * n + shape[1]
    zeros = [0j * given[0]] * (last + 1)
    state = list(zeros)
    height = 4096 * scale * scale
    for _ in range(4):
        state = list(zeros)
        for stage in range(shape[1]):
            state[n + stage] = direction * height
        for _ in range(n + 2):
            values = slopes(state, given)
            for i in range(n):
                state[i] = values[i * (1 + n + shape[1])]
        state = ball_newton(slopes, given, shape, 0, state, zeros)
        is_far = (abs(state[last]) < 1e-3) | np.isnan(height)
        if np.all(is_far):
            break
        height = np.where(is_far, 1, 4096 * scale) * height
    for stage in range(shape[1]):
        state = ball_lowered(slopes, given, shape, stage, state, 1e-36 / (scale * scale))
    # Each step settles the linear unknowns that depend on settled ones.
    for _ in range(1 + n - shape[2]):
        state = ball_newton(slopes, given, shape, 0, state, zeros)
    return state
