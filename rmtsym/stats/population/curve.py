"""The curve u(z) = −1/m̲(z) of a sample's own eigenvalues, where m̲ is their companion Stieltjes transform.

The Marchenko-Pastur equation gives z in terms of u and ∫ dH/(u − t), so the sample's curve estimates that integral.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from rmtsym.stats.samples import Sample


class Jet(NamedTuple):
    """The curve's u at some points z, its `first` and `second` derivatives, and the estimate of ∫ dH/(u − t)."""

    u: np.ndarray
    first: np.ndarray
    second: np.ndarray
    transform: np.ndarray


class SampleCurve:
    """u(z) = 1/Σ mass/(z − pole). The poles are the n eigenvalues of the companion matrix, with its zeros first."""

    def __init__(self, eigenvalues: np.ndarray, sample: Sample) -> None:
        self.eigenvalues, self.p, self.n = eigenvalues, sample.p, sample.dof
        self.poles = np.r_[0, eigenvalues]
        self.masses = np.r_[self.n - len(eigenvalues), np.ones(len(eigenvalues))] / self.n

    def __call__(self, z: np.ndarray) -> Jet:
        # These ratios have no unit, so that their powers stay within the range of floats.
        ratio = z[:, None] / (z[:, None] - self.poles)
        square = ratio * ratio
        g, g1, g2 = (power @ self.masses for power in (ratio, square, square * ratio))
        a, b = g1 / g, g2 / g
        share = 1 + ratio @ self.poles / (z * self.p)
        return Jet(z / g, a / g, 2 * (a * a - b) / (g * z), share * g / z)

    def rough_population(self) -> np.ndarray:
        """p eigenvalues for Σ that have the sample's trace and are never wild, to judge the size of errors by.

        Ledoit and Péché's |u|²/λ spread too little and the sample's too much. They are mixed, and a power then takes
        away any spread beyond the population's.
        """
        own, mean, zeros = self.eigenvalues, self.eigenvalues.sum() / self.p, self.p - len(self.eigenvalues)
        u = 1 / (1 / (own[:, None] * (1 + 1j * self.n ** (-1 / 3)) - self.poles) @ self.masses)
        shrunk = np.clip(abs(u) * (abs(u) / own), np.minimum(own, mean) / 2, np.maximum(own, mean))
        if zeros:
            # In the kernel it is u(0)/(1 − c).
            shrunk = np.r_[np.full(zeros, self.n**2 / (zeros * (1 / own).sum())).clip(max=mean), shrunk]
            own = np.r_[np.zeros(zeros), own]
        # Sampling adds about (p + 1)/n to the relative variance of the eigenvalues.
        spread = max(0.0, _relative_variance(own) - (self.p + 1) / self.n)
        if not spread:
            return np.full(self.p, mean)
        mixed = (shrunk + math.sqrt(spread / _relative_variance(own)) * own) / mean
        if _relative_variance(mixed) > spread:
            mixed **= brentq(lambda power: _relative_variance(mixed**power) - spread, 0, 1, xtol=1e-4)
        return mixed * (mean / mixed.mean())

    def least_pole(self) -> float:
        """The least z at which u is infinite, or else the least eigenvalue."""
        least, (at_zero, at_least) = float(self.eigenvalues[0]), self.masses[:2]
        if not at_zero:
            return least
        # In units of the least eigenvalue, the root lies between the mass at 0 and 1 less the mass at that eigenvalue.
        poles = self.poles / least
        return least * brentq(lambda z: self.masses @ (1 / (z - poles)), at_zero / 2, 1 - at_least / 2, xtol=1e-16)


def _relative_variance(values: np.ndarray) -> float:
    return float((values / values.mean()).var())
