"""Solve z = −1/m + c Σ wᵢtᵢ/(1 + tᵢm) for m, and find the support of the law whose transform m is.

Newton's method runs on −1/m, which is close to z far from the support and finite at z = 0.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats

# Work arrays of this many numbers stay in the cache, and keep memory linear in the number of eigenvalues.
_BLOCK = 1 << 15
_COARSE = 48


class StieltjesEquation:
    def __init__(self, ratio: sp.Expr, values: Array, weights: Array, spectrum: Spectrum, arithmetic: Floats) -> None:
        self.arithmetic, self.spectrum = arithmetic, spectrum
        self.ratio, self.values, self.weights = arithmetic.number(ratio), values, weights
        # Positive if the matrix has more positive population eigenvalues than observations; formed exactly.
        self.excess = arithmetic.number(ratio * (1 - spectrum._zero_mass) - 1)
        self.exact = _Sums(self.ratio * weights, values, self.excess)

    def solve(self, z: Array) -> Array:
        """m(z) for z above the real axis, where the root with Im m > 0 is unique."""
        arithmetic = self.arithmetic
        with FLOATS.active():
            rough = self._in_floats
            guess = _descend(rough.coarsened(), FLOATS.complexes(z), FLOATS)
            guess, good = _polish(rough, FLOATS.complexes(z), guess, FLOATS)
        root = guess
        if arithmetic.precise:
            with arithmetic.active():
                root, good = _polish(self.exact, z, np.where(good, arithmetic.complexes(guess), z), arithmetic)
        if not good.all():
            root[~good], good[~good] = _polish(
                self.exact, z[~good], _descend(self.exact, z[~good], arithmetic), arithmetic
            )
        if not good.all():
            raise NoAnswerError(f"the Stieltjes equation was not solved at z = {complex(z[~good][0]):.6g}")
        return -1 / root

    @cached_property
    def _in_floats(self) -> _Sums:
        return _Sums(FLOATS.reals(self.exact.masses), FLOATS.reals(self.values), float(self.excess))

    @cached_property
    def hull(self) -> tuple[Any, Any]:
        low, high = self.exact(self._edges(np.array([0, len(self.values) - 1]), np.array([-1, 1]))[0])[0]
        touches_zero = self.excess == 0 or (
            self.excess < 0 and not self.spectrum._zero_mass and not self.spectrum._bounded_below
        )
        return abs(low) * 0 if touches_zero else low, high

    @cached_property
    def gaps(self) -> list[tuple[Any, Any, Any]]:
        """For each gap, the index of the last value left of it, and −1/m at its two edges."""
        if self.spectrum._is_continuous:
            return []
        masses, values = FLOATS.reals(self.exact.masses), FLOATS.reals(self.values)
        # The two neighbours alone keep z′ below 0 between most pairs of values, which spares a quadratic search.
        reach = np.cbrt(masses * (values / values[-1]) ** 2)
        spacing = FLOATS.reals(np.diff(self.values) / self.values[-1])
        index = np.flatnonzero((reach[:-1] + reach[1:]) ** 1.5 < spacing * (1 + 1e-12))
        left, found = self._edges(index, np.ones_like(index))
        index, left = index[found], left[found]
        right, found = self._edges(index + 1, -np.ones_like(index))
        return [
            gap for gap, keep in zip(zip(index, left, right, strict=True), found & (left < right), strict=True) if keep
        ]

    @cached_property
    def intervals(self) -> list[tuple[Any, Any]]:
        inner = self.exact(self.arithmetic.reals([edge for _, *edges in self.gaps for edge in edges]))[0]
        edges = [self.hull[0], *inner, self.hull[1]]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def landing(self, spike: Any) -> Any:
        """Where a population spike's eigenvalue goes, or None if it stays in the bulk."""
        if (self.values == spike).any() or (self.spectrum._is_continuous and self.values[0] < spike < self.values[-1]):
            return None
        z, slope, _ = self.exact(self.arithmetic.reals([spike]))
        return z[0] if slope[0] > 0 else None

    def _edges(self, index: Array, direction: Array) -> tuple[Array, Array]:
        """The nearest zero of z′ on one side of each given value, and whether there is one before the next value.

        With z′ = 1 − g, the function g^(−1/2) is concave between values, so Newton's method on it, started
        beside the value, moves one way to the zero or shows that there is none.
        """
        values, sqrt = self.values, self.arithmetic.sqrt
        start, direction = values[index], np.array(direction.tolist(), dtype=values.dtype)
        neighbour = index + direction.astype(int)
        inside = (neighbour >= 0) & (neighbour < len(values))
        room = abs(values[np.where(inside, neighbour, index)] - start)
        offset = sqrt(self.exact.masses[index]) * start
        found, active = np.ones(len(index), dtype=bool), np.ones(len(index), dtype=bool)
        for _ in range(200 + 4 * self.arithmetic.digits):
            found &= ~inside | (offset < room)
            active &= found
            if not active.any():
                break
            pull, bend = self.exact.pull(start[active], (offset * direction)[active])
            bend = bend * direction[active]
            step = pull * (sqrt(pull) - 1) / bend
            found[active] = bend > 0
            offset[active] += np.where(bend > 0, step, 0)
            active[active] = step > 8 * self.arithmetic.epsilon * offset[active]
        return start + offset * direction, found


class _Sums:
    """z(u) = u + Σ massᵢ·tᵢu/(u − tᵢ) for u = −1/m, with `excess` = Σ massᵢ − 1."""

    def __init__(self, masses: Array, values: Array, excess: Any) -> None:
        self.masses, self.values, self.excess = masses, values, excess

    def __call__(self, u: Array) -> tuple[Array, Array, Array]:
        """z, dz/du, and the size of the terms that make up z."""
        first, second, shifted = (np.empty_like(u) for _ in range(3))
        for block in self._blocks(len(u)):
            inverse = 1 / (u[block, None] - self.values)
            ratio = inverse * self.values
            first[block], second[block], shifted[block] = (
                ratio @ self.masses,
                (ratio * ratio) @ self.masses,
                inverse @ self.masses,
            )
        # Near c = 1 and u = 0 the factor 1 + Σ mass·t/(u − t) cancels, and Σ mass·u/(u − t) − excess does not.
        near_zero = abs(u * shifted) + abs(self.excess) < 1
        factor = np.where(near_zero, u * shifted - self.excess, 1 + first)
        return u * factor, 1 - second, abs(u) * np.where(near_zero, abs(u * shifted) + abs(self.excess), 1 + abs(first))

    def pull(self, value: Array, offset: Array) -> tuple[Array, Array]:
        """g = Σ mass·t²/(u − t)² and −g′/2 at u = value + offset."""
        pull, bend = np.empty_like(offset), np.empty_like(offset)
        for block in self._blocks(len(offset)):
            inverse = 1 / (value[block, None] - self.values + offset[block, None])
            square = (inverse * self.values) ** 2
            pull[block], bend[block] = square @ self.masses, (square * inverse) @ self.masses
        return pull, bend

    def coarsened(self) -> _Sums:
        """Neighbouring values merged, for a cheap first guess."""
        if len(self.values) <= _COARSE:
            return self
        logs = np.log(self.values)
        position = (logs - logs[0]) / (logs[-1] - logs[0] or 1) + np.cumsum(self.masses) / self.masses.sum()
        group = np.unique((position * _COARSE / 2).astype(int), return_inverse=True)[1]
        masses = np.bincount(group, self.masses)
        return _Sums(masses, np.bincount(group, self.masses * self.values) / masses, self.excess)

    def _blocks(self, count: int) -> list[slice]:
        size = max(1, _BLOCK // len(self.values))
        return [slice(start, start + size) for start in range(0, count, size)]


def _descend(sums: _Sums, z: Array, arithmetic: Floats) -> Array:
    """Follow the root down from far above each z, a factor at a time, so that it stays on its sheet."""
    floor = arithmetic.imag(z)
    height = floor + 4 * (1 + sums.masses.sum()) * sums.values[-1]
    root = z + 1j * height
    active = np.ones(len(z), dtype=bool)
    for _ in range(4000):
        if not active.any():
            break
        height[active] /= 3
        target = (z + 1j * height)[active]
        for _ in range(2):
            root[active] = _newton_step(sums, target, root[active], arithmetic)[0]
        active &= height > floor / 4
    return root


def _newton_step(sums: _Sums, z: Array, root: Array, arithmetic: Floats) -> tuple[Array, Array]:
    """The next iterate, kept above the real axis, and the residual in units of the terms that it is made of."""
    value, slope, size = sums(root)
    step = (value - z) / slope
    height, drop = arithmetic.imag(root), arithmetic.imag(step)
    too_far = drop > height * 0.9
    step[too_far] *= (height * 0.9 / drop)[too_far]
    return root - step, abs(value - z) / (size + abs(z) + abs(slope * root))


def _polish(sums: _Sums, z: Array, root: Array, arithmetic: Floats) -> tuple[Array, Array]:
    """Newton's method to full precision. Also says at which nodes it converged above the real axis."""
    root, active = root.copy(), np.ones(len(z), dtype=bool)
    for _ in range(30):
        previous = root[active]
        root[active], residual = _newton_step(sums, z[active], previous, arithmetic)
        # The error squares at each step, so a step this small next to Im u leaves only rounding.
        settled = abs(root[active] - previous) < arithmetic.imag(previous) * arithmetic.epsilon**0.5 / 8
        active[active] = ~(settled | (residual < 16 * arithmetic.epsilon))
        if not active.any():
            break
    return root, ~active & (arithmetic.imag(root) > 0)
