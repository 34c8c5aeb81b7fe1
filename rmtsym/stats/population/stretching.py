"""Fit the population's eigenvalues by stretching the gaps between the sample's.

Each gap in log t is a factor ≥ 0 times the matching gap in log λ. Factors of 1 give the sample back, factors of 0 give
a multiple of I, and a few large ones give atoms. The factors are fitted with several penalties on their roughness, and
the fits are averaged by their evidence, so that atoms stay and a density is smooth. A gap that the data say nothing
about closes, so the estimate cannot run away.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from rmtsym.stats.population.misfit import Misfit, repulsion

# About how many factors are fitted.
_CELLS = 60
# The penalties on roughness, and the place among them of the one that is fitted first.
_PENALTIES = (100, 3, 0.1, 3e-3, 3e-5)
_FIRST = 2
# No step changes the ratio of two eigenvalues by more than e to this power, or it could leap to a false minimum.
_LONGEST_STEP = 1
# What a fit must gain in misfit for each parameter, for each step towards roughness, and to leave a multiple of I.
_PER_PARAMETER, _PER_STEP, _FOR_COLOUR = 3, 1.5, 3
# A gap so many times as wide as its neighbours has a factor of its own: it parts a spike or a cluster from the rest.
_WIDE = 6


class Stretched(NamedTuple):
    """A fitted population, whose `values` are ascending, with the mean 1.

    `misfit` is theirs and `white_misfit` that of I. Both have `freedom` degrees of freedom.
    """

    values: np.ndarray
    misfit: float
    white_misfit: float
    freedom: float


def stretched_to_fit(eigenvalues: np.ndarray, p: int, dof: int, kappa: int) -> Stretched:
    """The fit to the sample's eigenvalues that are not 0: at least two, ascending, with the sum p."""
    misfit, stretch = Misfit(eigenvalues, p, dof, kappa), _Stretch(*_gaps(eigenvalues, p, dof, kappa))
    misfit.weigh(np.ones(p))
    white_misfit, factors = misfit(np.ones(p)), np.ones(stretch.cells)
    # The sample's own spread is too wide to weigh the errors by, but it leads to a fit that is not.
    misfit.weigh(stretch.values(factors))
    start = _descended(misfit, stretch, factors, _PENALTIES[_FIRST], steps=30)
    misfit.weigh(stretch.values(start))
    fits, scores = [np.ones(p)], [misfit(np.ones(p))]
    # Outwards from the middle: a smooth fit can lose a spike, and a rougher one would not find it again.
    for steps in (range(_FIRST, len(_PENALTIES)), reversed(range(_FIRST))):
        factors = start
        for step in steps:
            factors = _descended(misfit, stretch, factors, _PENALTIES[step], steps=12)
            fits.append(stretch.values(factors))
            parameters = _parameters(misfit, stretch, factors, _PENALTIES[step])
            scores.append(misfit(fits[-1]) + _FOR_COLOUR + _PER_PARAMETER * parameters + _PER_STEP * step)
    odds = np.exp((min(scores) - np.array(scores)) / 2)
    # Where I is the best of all, the other fits have only followed the noise.
    values = fits[0] if odds[0] == 1 else odds @ fits / odds.sum()
    return Stretched(values, misfit(values), white_misfit, misfit.freedom)


class _Stretch:
    """Populations whose gaps in log t are these `gaps` times factors. The gaps in one cell share a factor."""

    def __init__(self, gaps: np.ndarray, is_wide: np.ndarray) -> None:
        lengths = 1 / len(gaps) + 0.3 * gaps
        most = lengths.sum() / _CELLS
        is_alone = is_wide | (lengths > most) | (len(gaps) <= _CELLS)
        begins = is_alone | np.r_[True, is_alone[:-1] | (np.diff(np.cumsum(lengths) // most) > 0)]
        self.gaps, self.starts, self.cell_of = gaps, np.flatnonzero(begins), np.cumsum(begins) - 1
        self.cells, self.widths = len(self.starts), np.add.reduceat(gaps, self.starts)
        lengths, is_wide = np.add.reduceat(lengths, self.starts), is_wide[self.starts]
        changes = np.diff(np.eye(self.cells), axis=0) / np.sqrt((lengths[1:] + lengths[:-1]) / 2)[:, None]
        self.roughness = changes[~(is_wide[1:] | is_wide[:-1])]

    def values(self, factors: np.ndarray) -> np.ndarray:
        """The population's eigenvalues for these factors, with the mean 1."""
        logs = np.r_[0, np.cumsum(factors[self.cell_of] * self.gaps)]
        values = np.exp(np.maximum(logs - logs[-1], -100))
        return values / values.mean()

    def jacobian(self, misfit: Misfit, values: np.ndarray) -> np.ndarray:
        """What each factor takes off each residual, with the mean of the values held at 1."""
        gradient = misfit.gradient(values)
        gradient -= gradient.sum(axis=1, keepdims=True) * values / len(values)
        return np.add.reduceat(-np.cumsum(gradient, axis=1)[:, :-1] * self.gaps, self.starts, axis=1)


def _descended(misfit: Misfit, stretch: _Stretch, factors: np.ndarray, penalty: float, steps: int) -> np.ndarray:
    """The factors after Levenberg-Marquardt steps on the misfit, the roughness and the log condition number.

    This is no call of scipy.optimize.least_squares, since the bound on each step and the early stop are part of the
    estimator. Each step is solved by `nnls`, so that a factor can be exactly 0, as an atom needs.
    """
    roughness = penalty**0.5 * stretch.roughness

    def cost(trial: np.ndarray) -> float:
        return misfit(stretch.values(trial)) + float(((roughness @ trial) ** 2).sum() + stretch.widths @ trial)

    current, damping = cost(factors), 0.1
    for _ in range(steps):
        values = stretch.values(factors)
        jacobian = stretch.jacobian(misfit, values)
        target = np.r_[misfit.residuals(values) + jacobian @ factors, np.zeros(len(roughness))]
        for _ in range(6):
            # The condition number is linear in the factors, and goes into the damping's square.
            brake = np.sqrt(damping * stretch.widths / stretch.widths.sum())
            design, anchor = np.r_[jacobian, roughness, np.diag(brake)], brake * factors - stretch.widths / (2 * brake)
            trial = nnls(design, np.r_[target, anchor], maxiter=50 * stretch.cells)[0]
            length = np.ptp(np.r_[0, np.cumsum((trial - factors) * stretch.widths)])
            trial = factors + (trial - factors) * _LONGEST_STEP / max(length, _LONGEST_STEP)
            if (gain := current - cost(trial)) >= 0:
                break
            damping *= 10
        else:
            break
        factors, current, damping = trial, current - gain, max(damping / 10, 1e-8)
        if gain < 0.1:
            break
    return factors


def _parameters(misfit: Misfit, stretch: _Stretch, factors: np.ndarray, penalty: float) -> float:
    """The effective number of parameters of a fit: the trace of its hat matrix."""
    jacobian = stretch.jacobian(misfit, stretch.values(factors))[:, factors > 0]
    design = np.r_[jacobian, penalty**0.5 * stretch.roughness[:, factors > 0], 1e-3 * np.eye(jacobian.shape[1])]
    return float((np.linalg.qr(design)[0][: len(jacobian)] ** 2).sum())


def _gaps(eigenvalues: np.ndarray, p: int, dof: int, kappa: int) -> tuple[np.ndarray, np.ndarray]:
    """p − 1 gaps in log λ, and which of them are wide."""
    rank, seen = len(eigenvalues), np.diff(np.log(eigenvalues))
    # Near n = p the lowest gaps are wide by chance, and count only for what passes that.
    strength = repulsion(rank - 1, p, dof)
    by_chance = np.where(strength <= 60, 6 * kappa / strength, 0)
    gaps = seen * (1 - np.minimum(1, by_chance / np.maximum(seen, 1e-100)) ** 2)
    is_wide = gaps > _WIDE * _neighbours(seen)
    # No gap is 0, or no factor could open it.
    gaps += 0.3 / (p * (1 + dof / p) ** 0.5)
    if p == rank:
        return gaps, is_wide
    # The top third of the sample stands for as many of the population, and the rest is spread over what remains.
    top = rank // 3
    beyond = np.arange(p - top)
    places = np.r_[np.arange(top), top + beyond / (1 + beyond * (1 / (rank - 1 - top) - 1 / (p - 1 - top)))]
    spread = np.diff(np.interp(places, np.arange(rank), np.r_[0, np.cumsum(gaps[::-1])]))[::-1]
    return spread + 0.5 * (1 - rank / p) / p, np.r_[np.zeros(p - 1 - top, dtype=bool), is_wide[rank - 1 - top :]]


def _neighbours(gaps: np.ndarray) -> np.ndarray:
    """The mean of the five gaps on either side, whichever is less. A side with fewer than three does not count."""
    sums, index = np.r_[0, np.cumsum(gaps)], np.arange(len(gaps))
    sides = ((index - 5).clip(0), index), (index + 1, (index + 6).clip(0, len(gaps)))
    means = [
        np.where(end - start >= 3, (sums[end] - sums[start]) / (end - start).clip(1), np.inf) for start, end in sides
    ]
    return np.minimum(*means)
