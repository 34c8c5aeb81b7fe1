"""The search for the physical solution of fixed-point equations, by lowering their shifts one after the other.

It runs on Python's complex numbers or on gmpy2's, and proves nothing: what it finds is a guess for `fixed_points.py`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import compress
from typing import Protocol

from rmtsym.evaluation.equations import Equations
from rmtsym.evaluation.tapes import Tape

Vector = list[complex]

# From above or below, no shift of a Hermitian matrix meets its spectrum. Other matrices may need the real directions.
_DIRECTIONS = (1j, -1j, -1, 1)
# A step divides the shift by 2 to a power between the first two; by up to the third after a very good prediction.
_SHORTEST, _LONGEST, _LEAP = 0.1, 8.0, 64.0
# The most that Newton's method may move a prediction, as a share of each unknown.
_TRUSTED = 0.2
# A prediction of the solution at shift 0 that is this good shows that the path ends there.
_ARRIVED = 1e-6
_MOST_PATHS = 40
# Where iteration starts if no path leads to the solution, and how long it goes on.
_STARTS, _ITERATIONS = (0.7 + 0.6j, 0.7 - 0.6j, -0.02 + 0.01j), 100


class Numbers(Protocol):
    """Equations at one point, in one arithmetic of `bits` bits. `scale` bounds their constants and the reciprocals."""

    equations: Equations
    bits: int
    scale: float
    is_real: bool
    exp: Callable[[complex], complex]
    log: Callable[[complex], complex]

    def run(self, tape: Tape, variables: Vector) -> Vector: ...

    def is_stable(self, variables: Vector) -> bool | None:
        """None if the spectral radius is too close to 1 to tell."""


class Descent:
    """After `solution` has found none, `is_doubtful` says whether more digits might."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers, self._equations = numbers, numbers.equations
        self._noise = (numbers.scale / numbers.scale / 2) ** (0.55 * numbers.bits)
        self._paths = 0
        self.is_doubtful = False

    def solution(self) -> Vector | None:
        zero = 0j * self._numbers.scale
        start = [zero] * len(self._equations.unknowns)
        count = len(self._equations.shifts)
        try:
            if not start:
                return start if self._passes(start, [zero] * count) else None
            found = self._from_stage(0, start, [2**12 * 1j * self._numbers.scale**2] * count) if count else None
            return found or self._iterated(start, [zero] * count)
        except ArithmeticError:
            self.is_doubtful = True
            return None

    def _iterated(self, zeros: Vector, shifts: Vector) -> Vector | None:
        """By damped iteration, which the physical solution attracts. No path leads into a hole of a spectrum."""
        for start in _STARTS:
            x = [zero + start for zero in zeros]
            with suppress(ArithmeticError):
                for _ in range(_ITERATIONS):
                    sides = self._numbers.run(self._equations.sides, x + shifts)
                    x = [(v + side) / 2 for v, side in zip(x, sides, strict=True)]
                found = self._corrected(x, shifts, 0, self._weights(x, shifts), math.inf, exactly=True)
                if found and self._passes(found[0], shifts):
                    return found[0]
        return None

    def _from_stage(self, stage: int, x: Vector, shifts: Vector) -> Vector | None:
        """The solution, from that at which the shifts before number `stage` are 0 and the others large."""
        is_last = stage == len(shifts) - 1
        is_tested = is_last or self._equations.tests_shifted
        for direction in _DIRECTIONS:
            # For real equations the path from below is the mirror image of that from above.
            if (direction == -1j and self._numbers.is_real) or self._paths > _MOST_PATHS:
                continue
            self._paths += 1
            turned = [*shifts[:stage], direction * abs(shifts[stage]), *shifts[stage + 1 :]]
            has_ended = False
            for end, lowered, has_ended in self._ends(stage, x, turned):
                if is_tested and self._passes(end, lowered):
                    # No other solution passes, so there is no use in coming back.
                    return end if is_last else self._from_stage(stage + 1, end, lowered)
                if has_ended:
                    if not is_tested and (found := self._from_stage(stage + 1, end, lowered)):
                        return found
                    break
            self.is_doubtful |= not has_ended and bool(direction.imag)
        return None

    def _passes(self, x: Vector, shifts: Vector) -> bool:
        if self._numbers.is_real:
            # An unknown that no shift moves any more must be real, or its conjugate would be physical too.
            is_final = [not any(shifts[k] for k in moving) for moving in self._equations.moving_shifts]
            weights = self._weights(x, shifts)
            largest = max(weights, default=0)
            pairs = compress(zip(x, weights, strict=True), map(min, is_final, self._equations.branching))
            if any(abs(v.imag) > 1e-4 * weight + self._noise * largest for v, weight in pairs):
                return False
        verdict = self._numbers.is_stable(x + shifts)
        self.is_doubtful |= verdict is None
        return bool(verdict)

    def _ends(self, stage: int, x: Vector, shifts: Vector) -> Iterator[tuple[Vector, Vector, bool]]:
        """Solutions at which that shift is 0, from ever lower on its path, and whether the path surely ends there."""
        if not (top := self._settled(stage, x, shifts)):
            return
        x, rates, shifts = top
        lowest, stride = self._noise**4 / self._numbers.scale**2, _LONGEST / 2
        while abs(shifts[stage]) > lowest:
            weights = self._weights(x, shifts)
            # Each unknown goes like this power of the shift.
            powers = [r / v if abs(v) > w / 2 else 0 for v, r, w in zip(x, rates, weights, strict=True)]
            if all(power.real > -0.25 for power in compress(powers, self._equations.branching)):
                at_zero = [*shifts[:stage], 0 * shifts[stage], *shifts[stage + 1 :]]
                guess, scales = self._predicted(x, rates, powers, weights, 0)
                if end := self._corrected(guess, at_zero, stage, scales, _TRUSTED, exactly=True):
                    yield end[0], at_zero, end[2] < _ARRIVED
            while True:
                lower = [*shifts[:stage], 2**-stride * shifts[stage], *shifts[stage + 1 :]]
                guess, scales = self._predicted(x, rates, powers, weights, 2**-stride)
                if found := self._corrected(guess, lower, stage, scales, _TRUSTED):
                    break
                if (stride := stride / 2) < _SHORTEST:
                    return
            (x, rates, moved), shifts = found, lower
            longest = _LONGEST if moved > _ARRIVED else _LEAP
            stride = min(longest, stride * (2 if moved < _TRUSTED / 8 else 1.2))

    def _predicted(
        self, x: Vector, rates: Vector, powers: Vector, weights: list[float], factor: float
    ) -> tuple[Vector, list[float]]:
        """The unknowns at the shift times that factor, and what their errors are measured against."""
        guess, scales = [], []
        for v, rate, power, weight in zip(x, rates, powers, weights, strict=True):
            floor = weight - abs(v) + abs(rate) / 32
            if factor and 0.25 < abs(power) < 16:
                growth = factor**power
                guess.append(v * growth)
                floor *= abs(growth)
            elif 0 < abs(power) <= 0.25:
                # Taken for a power, a square root at an edge would be overshot, and lead to its other branch.
                guess.append(v * self._numbers.exp((factor - 1) * power))
            else:
                guess.append(v + (factor - 1) * rate)
            scales.append(abs(guess[-1]) + floor)
        return guess, scales

    def _settled(self, stage: int, start: Vector, shifts: Vector) -> tuple[Vector, Vector, Vector] | None:
        """The solution, its rates and the shifts, with those from `stage` on so high that iteration converges."""
        for _ in range(6):
            x = start
            try:
                for _ in range(len(x) + 4):
                    last, x = x, self._numbers.run(self._equations.sides, x + shifts)
                    if all(abs(new - old) <= 1e-6 * abs(new) for new, old in zip(x, last, strict=True)):
                        break
                found = self._corrected(x, shifts, stage, self._weights(x, shifts), 1e-3)
            except ArithmeticError:
                found = None
            if found:
                return found[0], found[1], shifts
            shifts = [shift * 2**12 * self._numbers.scale for shift in shifts]
        return None

    def _corrected(
        self, x: Vector, shifts: Vector, stage: int, scales: Sequence[float], most: float, exactly: bool = False
    ) -> tuple[Vector, Vector, float] | None:
        """By Newton's method: the solution, its rates s·∂x/∂s for that stage's shift s, and the first step's size.

        None unless that size is below `most` and the steps shrink fast, as they do near one solution only.
        """
        first, branching = None, self._equations.branching
        for _ in range(self._numbers.bits.bit_length() + 4):
            try:
                x, rates, steps = self._newton_step(x, shifts, stage, scales)
            except ArithmeticError:
                return None
            size = sum(compress(steps, branching)) / max(1, sum(branching))
            if not size < most:
                return None
            first = size if first is None else first
            if size < self._noise or (not exactly and size < 1e-3 * first):
                # Each further step settles the linear unknowns that depend on settled ones.
                for _ in range(branching.count(False) if exactly else 0):
                    if sum(steps) < self._noise:
                        break
                    x, rates, steps = self._newton_step(x, shifts, stage, scales)
                return x, rates, first
            most = size / 3
        return None

    def _newton_step(
        self, x: Vector, shifts: Vector, stage: int, scales: Sequence[float]
    ) -> tuple[Vector, Vector, list[float]]:
        """The better x, the rates, and the step's size in each unknown.

        The step is in the logarithms of the unknowns that keep clear of 0. Where some are very large or small, the
        equations come close to relations between their powers, which are then linear.
        """
        numbers, count, width = self._numbers, len(x), len(x) + len(shifts) + 1
        values = numbers.run(self._equations.linearised, x + shifts)
        sides = values[::width]
        in_logs = [
            branches and abs(v) > scale / 2 and abs(side - v) < abs(v) / 2
            for v, side, scale, branches in zip(x, sides, scales, self._equations.branching, strict=True)
        ]
        units = [v if in_log else scale or 1 for v, scale, in_log in zip(x, scales, in_logs, strict=True)]
        rows = []
        for i, side in enumerate(sides):
            slopes, unit = values[i * width + 1 : (i + 1) * width], side if in_logs[i] else units[i]
            row = [-slope * other / unit for slope, other in zip(slopes, units, strict=False)]
            row[i] += 1
            excess = numbers.log(side / x[i]) if in_logs[i] else (side - x[i]) / unit
            rows.append([*row, excess, shifts[stage] * slopes[count + stage] / unit if shifts else 0])
        better, rates, sizes = [], [], []
        for v, unit, in_log, (step, rate) in zip(x, units, in_logs, _solved(rows), strict=True):
            better.append(v * numbers.exp(step) if in_log and abs(step) < 1 else v + step * unit)
            rates.append(rate * (better[-1] if in_log else unit))
            sizes.append(abs(step))
        return better, rates, sizes

    def _weights(self, x: Vector, shifts: Vector) -> list[float]:
        """What an error in each unknown is measured against: itself, unless it is lost in rounding."""
        sizes = self._numbers.run(self._equations.sizes, x + shifts)
        return [abs(v) + 1e-5 * abs(size) for v, size in zip(x, sizes, strict=True)]


def _solved(rows: list[Vector]) -> list[Vector]:
    """The solutions of the linear equations whose right sides are the last columns of the rows."""
    done: list[Vector] = []
    while rows:
        head, *pivot = rows.pop(max(range(len(rows)), key=lambda i: abs(rows[i][0])))
        pivot = [entry / head for entry in pivot]
        rows, done = (
            [[a - row[0] * b for a, b in zip(row[1:], pivot, strict=True)] if row[0] else row[1:] for row in part]
            for part in (rows, done)
        )
        done.append(pivot)
    return done
