"""The curve u(z) = −1/m̲(z) of a sample's own eigenvalues. Read backwards, it estimates ∫ dH/(u − t)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmtsym.stats.samples import Sample


class Jet(NamedTuple):
    """u with its derivatives in z; and the estimate of the population's transform at u."""

    u: np.ndarray
    first: np.ndarray
    second: np.ndarray
    third: np.ndarray
    transform: np.ndarray

    @property
    def schwarzian_sixth(self) -> np.ndarray:
        """u′(z)u′(w)/(u(z) − u(w))² − 1/(z − w)² at w = z."""
        return self.third / (6 * self.first) - (self.second / (2 * self.first)) ** 2


class SampleCurve:
    def __init__(self, eigenvalues: np.ndarray, sample: Sample) -> None:
        self.eigenvalues, self.p, self.n = eigenvalues, sample.p, sample.dof
        self.poles, self.masses = (
            np.r_[0, eigenvalues],
            np.r_[self.n - len(eigenvalues), np.ones(len(eigenvalues))] / self.n,
        )

    def __call__(self, z: np.ndarray) -> Jet:
        inverse = 1 / (z[:, None] - self.poles)
        square = inverse * inverse
        g, g1, g2, g3 = (power @ self.masses for power in (inverse, square, square * inverse, square * square))
        a, b = g1 / g, g2 / g
        share = 1 + inverse @ self.poles / self.p
        return Jet(1 / g, a / g, 2 * (a * a - b) / g, 6 * (a**3 - 2 * a * b + g3 / g) / g, share * g)

    def least_pole(self) -> float:
        """The least z at which u is infinite, or else the least eigenvalue."""
        low, high = 0.0, float(self.eigenvalues[0])
        for _ in range(60 if self.masses[0] else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if self.masses @ (1 / (middle - self.poles)) > 0 else (low, middle)
        return high
