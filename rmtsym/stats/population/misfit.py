"""How far a sample's eigenvalues are from those that a population would give.

The measure is the sample's potential, Σ log(1 − λ/z), at a few points z above its eigenvalues. For a population with
the eigenvalues t, the limit theorem gives its mean and covariance through u(z) = −1/m̲(z), with n degrees of freedom:

    mean       = n (log(u/z) + z/u − 1) + Σ log(1 − t/u) + (κ − 1)/2 · log z′(u)
    covariance = −κ log((z₁ − z₂)/(u₁ − u₂))

Both are taken from the population and not from the sample, so the errors stay close to normal near n = p too.
"""

from __future__ import annotations

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.follower import physical_root
from rmtsym.numeric.equations.inverse_map import InverseMap
from rmtsym.stats.stieltjes import real_covariance

_POINTS = 24
# The errors are not quite normal, so no combination is trusted to less than this share of their variance.
_LEAST_VARIANCE = 3e-3
# An eigenvalue whose repulsion from 0 is weaker than this is too erratic for a point to come close to it.
_LEAST_REPULSION = 12


class Misfit:
    """The misfit of populations to a sample's eigenvalues that are not 0, ascending. Call `weigh` first.

    `freedom` is the mean of the sum of the squared `residuals` under the true population.
    """

    def __init__(self, eigenvalues: np.ndarray, p: int, dof: int, kappa: int) -> None:
        self.dof, self.kappa = dof, kappa
        self.z = _points(eigenvalues, p, dof)
        self.observed = np.log(1 - eigenvalues / self.z[:, None]).sum(axis=1)
        self.freedom = 0.0
        self._whitening = np.eye(len(self.z), dtype=complex)
        self._last_u = self.z

    def weigh(self, population: np.ndarray) -> None:
        """Take the errors' covariance from this population. Only misfits with one weighing can be compared."""
        ratios = population / (self._curve(population)[0][:, None] - population)
        # These are (z₁ − z₂)/(u₁ − u₂), with no difference that could be lost in rounding.
        same, mirrored = (1 - ratios @ other.T / self.dof for other in (ratios, ratios.conj()))
        # Close to the support Im z/Im u can round to 0.
        mirrored += 1e-14
        covariance = -self.kappa * real_covariance(np.log(same), np.log(mirrored))
        # Far from all of this population's eigenvalues, a variance is rounding.
        sizes = np.sqrt(np.tile(self.kappa * abs(np.log(mirrored.diagonal())), 2) + 1e-10)
        variances, axes = np.linalg.eigh(covariance / np.outer(sizes, sizes))
        trusted = abs(variances) + _LEAST_VARIANCE
        of_real, of_imaginary = np.split((axes / np.sqrt(trusted)).T / sizes, 2, axis=1)
        self._whitening, self.freedom = of_real - 1j * of_imaginary, float((abs(variances) / trusted).sum())

    def residuals(self, population: np.ndarray) -> np.ndarray:
        """The errors of the potential, made uncorrelated and of variance 1 at most."""
        return (self._whitening @ (self.observed - self.mean(population))).real

    def __call__(self, population: np.ndarray) -> float:
        return float((self.residuals(population) ** 2).sum())

    def mean(self, population: np.ndarray) -> np.ndarray:
        u, slope = self._curve(population)
        center = self.dof * (np.log(u / self.z) + self.z / u - 1) + np.log(1 - population / u[:, None]).sum(axis=1)
        return center + (self.kappa - 1) / 2 * np.log(slope)

    def gradient(self, population: np.ndarray) -> np.ndarray:
        """What each log t takes off each residual. The center is stationary in u, and the bias is taken as fixed."""
        u = self._curve(population)[0]
        return (self._whitening @ (population / (population - u[:, None]))).real

    def _curve(self, population: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """u and z′(u). A search asks about populations close to each other, so the last u is a good start."""
        inverse = InverseMap(
            np.full(len(population), 1 / self.dof), np.sort(population), len(population) / self.dof - 1
        )
        with FLOATS.active():
            (u,), solved = physical_root(inverse, self.z, self._last_u[None], steps=8)
        if not solved.all():
            raise NoAnswerError("the Stieltjes equation of a fitted population was not solved")
        self._last_u = u
        return u, inverse(u)[1]


def repulsion(rank: int, p: int, dof: int) -> np.ndarray:
    """For white data, the j least eigenvalues are all ε times their usual size with a chance of about ε^(this/κ)."""
    j = np.arange(1, rank + 1)
    return j * (j + abs(dof - p))


def _points(eigenvalues: np.ndarray, p: int, dof: int) -> np.ndarray:
    """The points z: dense at the edges and across gaps, and a few spacings up, where errors are near normal."""
    rank, logs = len(eigenvalues), np.log(eigenvalues)
    angles = np.arccos(1 - 2 * (np.arange(rank) + 0.5) / rank) / np.pi
    places = angles + 0.5 * (logs - logs[0]) / max(logs[-1] - logs[0], 4)
    index = np.unique(np.searchsorted(places, np.linspace(places[0], places[-1], _POINTS)).clip(0, rank - 1))
    reach, x = np.maximum(2, np.gradient(index).astype(int)), eigenvalues[index]
    below, above = x - eigenvalues[(index - reach).clip(0)], eigenvalues[(index + reach).clip(0, rank - 1)] - x
    is_inner = (index >= reach) & (index + reach < rank)
    heights = 1.5 * np.where(is_inner, np.minimum(below, above), np.maximum(below, above))
    # A lone eigenvalue needs no more than its own size, or a few of its standard errors.
    heights = np.minimum(heights, x * max(1, 4 * (2 / dof) ** 0.5))
    strength = repulsion(rank, p, dof)
    heights = np.maximum(heights, 4 * x / np.sqrt(strength[index] * (index + 1)))
    if erratic := int((strength < _LEAST_REPULSION).sum()):
        # They are passed over unless they lie so far below the next that chance cannot be the reason.
        steady = eigenvalues[min(erratic, rank - 1)]
        heights = np.maximum(heights, np.minimum(steady, x * np.exp(np.minimum(30 / strength[index], 30))))
    z = x + 1j * heights
    # Equal eigenvalues, which discrete data can have, give equal points.
    return z[~np.tril(abs(z[:, None] - z) < 1e-3 * heights, -1).any(axis=1)]
