"""A population fitted to one sample's eigenvalues, how well it fits, and what it says about the eigenvectors."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy import special

from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.equations.stieltjes import StieltjesEquation
from rmtsym.stats.population.axes import RESOLUTION, principal_axes
from rmtsym.stats.population.stretching import Stretched, stretched_to_fit

# While data could be white at this level, an estimate from them has at most this condition number.
_WHITE_LEVEL, _WHITE_CONDITION = 1e-6, 9
_ABOUT_FEW_ROWS = (
    f"small sample: white data can look like these, so the condition number is held to {_WHITE_CONDITION}, though "
    "that of Sigma may be far larger; more rows would tell"
)
_ABOUT_RANGE = (
    f"units: eigenvalues below {RESOLUTION:g} of the largest are lost in rounding, and are given as that; bring the "
    "columns to like units"
)


@dataclass(frozen=True)
class Population:
    """Σ's p eigenvalues `values`, from the sample's `eigenvalues` that are not 0 and their `axes`. Each sum is p."""

    values: np.ndarray
    eigenvalues: np.ndarray
    axes: np.ndarray
    dof: int
    misfit: float
    freedom: float
    could_be_white: bool

    @staticmethod
    def of(rows: np.ndarray, dof: int) -> Population:
        p, kappa = rows.shape[1], 1 if np.iscomplexobj(rows) else 2
        eigenvalues, axes = principal_axes(rows, min(p, dof))
        eigenvalues = np.maximum(eigenvalues, RESOLUTION * eigenvalues[-1]) * (p / eigenvalues.sum())
        if len(eigenvalues) == 1:
            return Population(np.ones(p), eigenvalues, axes, dof, 0, 0, True)
        fit = stretched_to_fit(eigenvalues, p, dof, kappa)
        could_be_white = _could_be_white(fit, eigenvalues, max(p, dof), kappa)
        return Population(fit.values, eigenvalues, axes, dof, fit.misfit, fit.freedom, could_be_white)

    @property
    def complaint(self) -> str | None:
        if not _is_beyond_chance(self.misfit, self.freedom):
            return None
        misfit = f"the misfit is {self.misfit:.0f}, where {self.freedom:.0f} is usual"
        return f"no population gives eigenvalues like the sample's ({misfit})"

    def restrained(self, values: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
        """Estimates from this sample, up to a factor, held to what it can show; and the cautions about that."""
        low, high = values.min(), values.max()
        if self.could_be_white and high > _WHITE_CONDITION * low:
            return values + (high - _WHITE_CONDITION * low) / (_WHITE_CONDITION - 1), (_ABOUT_FEW_ROWS,)
        is_unresolved = self.eigenvalues[0] < 2 * RESOLUTION * self.eigenvalues[-1]
        return values, (_ABOUT_RANGE,) if is_unresolved else ()

    def variances(self) -> np.ndarray:
        """The p variances vᵀΣv along the eigenvectors v of S, with the kernel's first (Ledoit and Péché 2011).

        The eigenvector at λ overlaps those of Σ in proportion to t/|u(λ) − t|², and the kernel to 1/(t − u(0)). On the
        support that gives |u|²/λ. As an average of the t it also stays among them where λ has strayed from the support.
        """
        p, (t, counts) = len(self.values), np.unique(self.values, return_counts=True)
        if t[-1] < t[0] * (1 + 1e-9):
            return np.ones(p)
        with FLOATS.active():
            equation = StieltjesEquation(sp.Rational(p, self.dof), t, counts / p, IDENTITY, FLOATS)
            points = -1 / equation.solve(self.eigenvalues * (1 + 1e-6j))
            variances = [np.average(t, weights=counts * t / abs(u - t) ** 2) for u in points]
            if p <= self.dof:
                return np.array(variances)
            at_zero = (-1 / equation.solve(np.array([1e-9j * self.eigenvalues[0]]))[0]).real
        return np.r_[np.full(p - self.dof, np.average(t, weights=counts / (t - at_zero))), variances]


def _is_beyond_chance(misfit: float, freedom: float) -> bool:
    """A misfit has a longer tail than the chi-squared law with its mean, most of all near n = p."""
    return misfit > 2 * freedom + 50


def _could_be_white(fit: Stretched, eigenvalues: np.ndarray, length: int, kappa: int) -> bool:
    """Whether Σ could be white, by the misfit of I and the ratio V of the geometric to the arithmetic mean.

    `length` is max(n, p).
    For r eigenvalues, Chernoff's bound on the chance of V ≤ v is the least E[V^(−rh)] v^(rh), and it holds at every
    size. The moments follow from Bartlett's decomposition, since V is independent of the trace.
    """
    rank = len(eigenvalues)
    shapes, total = (length - np.arange(rank)) / kappa, length * rank / kappa
    h = shapes[-1] * (1 - np.geomspace(1e-3, 1, 60))
    of_determinant = (special.gammaln(shapes - h[:, None]) - special.gammaln(shapes)).sum(axis=1)
    of_trace = special.gammaln(total - rank * h) - special.gammaln(total)
    log_chance = (of_determinant - of_trace + h * np.log(eigenvalues / eigenvalues.sum()).sum()).min()
    # Among many eigenvalues V misses a spike. Among a few it does not, and the misfit is too far from its law.
    has_spikes = rank >= 10 and _is_beyond_chance(fit.white_misfit, fit.freedom)
    return log_chance > math.log(_WHITE_LEVEL) and not has_spikes
