"""Newton's method for the Stieltjes equation, kept on the physical sheet.

It runs on u = −1/m, which is close to z far from the support and finite at z = 0.
"""

from __future__ import annotations

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats, Scalar

# Work arrays of this many numbers stay in the cache, and keep memory linear in the number of eigenvalues.
_BLOCK = 1 << 14
_COARSE = 48


class Sums:
    """z(u) = u + Σ massᵢ·tᵢu/(u − tᵢ) for u = −1/m, with `excess` = Σ massᵢ − 1."""

    def __init__(self, masses: Array, values: Array, excess: Scalar) -> None:
        self.masses, self.values, self.excess = masses, values, excess

    def __call__(self, u: Array) -> tuple[Array, Array, Array]:
        """z, dz/du, and the size of the terms that make up z."""
        first, second, shifted = np.empty((3, len(u)), dtype=u.dtype)
        critical = abs(self.excess) < 0.05
        for block in self.blocks(len(u)):
            ratio = self.values / (u[block, None] - self.values)
            first[block], second[block] = ratio @ self.masses, (ratio * ratio) @ self.masses
            if critical:
                shifted[block] = ratio @ (self.masses / self.values)
        if not critical:
            return u * (1 + first), 1 - second, abs(u) * (1 + abs(first))
        # Near c = 1 and u = 0 the factor 1 + Σ mass·t/(u − t) cancels, and Σ mass·u/(u − t) − excess does not.
        near_zero = abs(u * shifted) + abs(self.excess) < 1
        factor = np.where(near_zero, u * shifted - self.excess, 1 + first)
        return u * factor, 1 - second, abs(u) * np.where(near_zero, abs(u * shifted) + abs(self.excess), 1 + abs(first))

    def beside(self, value: Array, offset: Array) -> Array:
        """z at u = value + offset, even if that sum rounds to `value`."""
        u = value + offset
        z = self(u)[0]
        for index in np.flatnonzero(abs(offset) < 1e-3 * value):
            z[index] = u[index] * (1 + (self.values / (value[index] - self.values + offset[index])) @ self.masses)
        return z

    def pull(self, value: Array, offset: Array) -> tuple[Array, Array]:
        """g = Σ mass·t²/(u − t)² and −g′/2 at u = value + offset."""
        pull, bend = np.empty_like(offset), np.empty_like(offset)
        for block in self.blocks(len(offset)):
            inverse = 1 / (value[block, None] - self.values + offset[block, None])
            square = (inverse * self.values) ** 2
            pull[block], bend[block] = square @ self.masses, (square * inverse) @ self.masses
        return pull, bend

    def reach(self, u: Array) -> Array:
        """Σ mass·t²/|u − t|², which is at most 1 exactly on the physical sheet."""
        reach = np.zeros(len(u))
        for block in self.blocks(len(u)):
            reach[block] = abs(self.values / (u[block, None] - self.values)) ** 2 @ self.masses
        return reach

    def coarsened(self) -> Sums:
        """Neighbouring values merged, for a cheap first guess."""
        if len(self.values) <= _COARSE:
            return self
        logs = np.log(self.values)
        position = (logs - logs[0]) / (logs[-1] - logs[0] or 1) + np.cumsum(self.masses) / self.masses.sum()
        group = np.unique((position * _COARSE / 2).astype(int), return_inverse=True)[1]
        masses = np.bincount(group, self.masses)
        return Sums(masses, np.bincount(group, self.masses * self.values) / masses, self.excess)

    def blocks(self, count: int) -> list[slice]:
        size = max(1, _BLOCK // len(self.values))
        return [slice(start, start + size) for start in range(0, count, size)]


def first_guess(sums: Sums, z: Array) -> Array:
    """The root if the whole mass were at its mean, where the equation is a quadratic. In float64."""
    mass = sums.masses.sum()
    mean = sums.masses @ sums.values / mass
    low, high = mean * (1 - mass**0.5) ** 2, mean * (1 + mass**0.5) ** 2
    return (z + mean * (1 - mass) + np.sqrt(z - low) * np.sqrt(z - high)) / 2


def descend(sums: Sums, z: Array, arithmetic: Floats, floor: Scalar | None = None) -> Array:
    """Follow the root down from far above each z, a factor at a time, so that it stays on its sheet."""
    floor = arithmetic.imag(z) if floor is None else floor
    height = abs(z) + 4 * (1 + sums.masses.sum()) * sums.values[-1]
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


def _newton_step(sums: Sums, z: Array, root: Array, arithmetic: Floats) -> tuple[Array, Array]:
    """The next iterate, kept above the real axis, and the residual in units of the terms that it is made of."""
    value, slope, size = sums(root)
    step = (value - z) / slope
    height, drop = arithmetic.imag(root), arithmetic.imag(step)
    too_far = drop > height * 0.9
    step[too_far] *= (height * 0.9 / drop)[too_far]
    return root - step, abs(value - z) / (size + abs(z) + abs(slope * root))


def polish(sums: Sums, z: Array, root: Array, arithmetic: Floats, steps: int = 30) -> tuple[Array, Array]:
    """Newton's method to full precision. Also says at which nodes it converged above the real axis."""
    root, active = root.copy(), np.ones(len(z), dtype=bool)
    for _ in range(steps):
        previous = root[active]
        root[active], residual = _newton_step(sums, z[active], previous, arithmetic)
        # The error squares at each step, so a step this small next to Im u leaves only rounding.
        settled = abs(root[active] - previous) < arithmetic.imag(previous) * arithmetic.epsilon**0.5 / 8
        active[active] = ~(settled | (residual < 16 * arithmetic.epsilon))
        if not active.any():
            break
    good = ~active & (arithmetic.imag(root) > 0)
    # Next to the real axis, rounding can leave a real root of another sheet just above it.
    flat = np.flatnonzero(good & (arithmetic.imag(root) < abs(root) * 1e-7))
    good[flat] = sums.reach(root[flat]) < 1 + 1e-6
    return root, good
