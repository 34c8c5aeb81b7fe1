"""Silverstein's equation for a sample covariance matrix, as the map z(u) that inverts u = −1/m.

Here m is the companion Stieltjes transform. The unknown is u, as that is close to z far from the support and finite
at z = 0.
"""

from __future__ import annotations

import numpy as np

from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Scalar, blocks
from rmtsym.numeric.equations.follower import Equation

_COARSE = 48


class InverseMap(Equation):
    """z(u) = u + Σ massᵢ·tᵢu/(u − tᵢ), for the ascending `values` t. `excess` is Σ massᵢ − 1, formed exactly."""

    def __init__(self, masses: Array, values: Array, excess: Scalar, arithmetic: Floats = FLOATS) -> None:
        self.masses, self.values, self.excess, self.arithmetic = masses, values, excess, arithmetic

    def __call__(self, u: Array) -> tuple[Array, Array, Array]:
        """z, dz/du, and the size of the terms that make up z."""
        first, second, shifted = np.empty((3, len(u)), dtype=u.dtype)
        critical = abs(self.excess) < 0.05
        for block in blocks(len(u), len(self.values)):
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

    def derivatives(self, value: Array, offset: Array) -> tuple[Array, Array]:
        """The deficit 1 − z′ = Σ mass·t²/(u − t)², and z″/2, at u = value + offset."""
        deficit, bend = np.empty_like(offset), np.empty_like(offset)
        for block in blocks(len(offset), len(self.values)):
            inverse = 1 / (value[block, None] - self.values + offset[block, None])
            square = (inverse * self.values) ** 2
            deficit[block], bend[block] = square @ self.masses, (square * inverse) @ self.masses
        return deficit, bend

    def coarsened(self) -> InverseMap:
        """The map with neighbouring values merged, for a cheap first guess. In float64."""
        if len(self.values) <= _COARSE:
            return self
        logs = np.log(self.values)
        position = (logs - logs[0]) / (logs[-1] - logs[0] or 1) + np.cumsum(self.masses) / self.masses.sum()
        group = np.unique((position * _COARSE / 2).astype(int), return_inverse=True)[1]
        masses = np.bincount(group, self.masses)
        return InverseMap(masses, np.bincount(group, self.masses * self.values) / masses, self.excess)

    def first_guess(self, z: Array) -> Array:
        """The root if the whole mass were at its mean, where the equation is a quadratic."""
        mass, sqrt = self.masses.sum(), self.arithmetic.sqrt
        mean = self.masses @ self.values / mass
        low, high = mean * (1 - mass**0.5) ** 2, mean * (1 + mass**0.5) ** 2
        return (z + mean * (1 - mass) + sqrt(z - low) * sqrt(z - high))[None] / 2

    def start(self, z: Array) -> tuple[Array, Array]:
        """Straight above z, and so high that the first guess is all but the root."""
        sources = z + 1j * (abs(z) + 4 * (1 + self.masses.sum()) * self.values[-1])
        return sources, self.first_guess(sources)

    def newton_step(self, z: Array, x: Array, tolerance: Array) -> tuple[Array, np.ndarray]:
        """It is shortened to keep u above the real axis, and measured against Im u, the distance to the other roots."""
        (u,), imag = x, self.arithmetic.imag
        value, slope, size = self(u)
        step = (value - z) / slope
        height, drop = imag(u), imag(step)
        too_far = drop > height * 0.9
        step[too_far] *= (height * 0.9 / drop)[too_far]
        is_rounding = abs(value - z) < (size + abs(z) + abs(slope * u)) * (16 * self.arithmetic.epsilon)
        return step[None], is_rounding | (abs(step) < height * tolerance)

    def tangent(self, z: Array, x: Array) -> Array:
        return 1 / self(x[0])[1][None]

    def is_physical(self, z: Array, x: Array) -> np.ndarray:
        """Only one root has Im u > 0 (Silverstein and Bai 1995), and at that one Σ mass·t²/|u − t|² ≤ 1."""
        (u,), height = x, self.arithmetic.imag(x[0])
        physical = height > 0
        # Next to the real axis, rounding can leave a real root of another sheet just above it.
        flat = np.flatnonzero(physical & (height < abs(u) * 1e-7))
        for block in blocks(len(flat), len(self.values)):
            ratios = self.values / (u[flat[block], None] - self.values)
            physical[flat[block]] = abs(ratios) ** 2 @ self.masses < 1 + 1e-6
        return physical
