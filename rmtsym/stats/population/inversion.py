"""`estimate_population`: the eigenvalues of Σ, from a fit that is checked against the data."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rmtsym.docstrings import documented
from rmtsym.hints import Groups
from rmtsym.progress import doing
from rmtsym.stats.population.subspace import Subspace, varying_part
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import SERIAL, about_serial_correlation

if TYPE_CHECKING:
    from rmtsym.models.spectrum import Spectrum
    from rmtsym.stats.population.stretching import Fitted

# While data could be white at this level, an estimate from them has at most this condition number.
_WHITE_LEVEL, _WHITE_CONDITION = 1e-6, 9
_ABOUT_FEW_ROWS = (
    f"small sample: white data can look like these, so the condition number is held to {_WHITE_CONDITION}, though "
    "that of Sigma may be far larger; more rows would tell"
)


@dataclass(frozen=True)
class Population:
    """Σ's eigenvalues `values`, ascending and with the sum of S's, in the directions in which the data vary.

    They were fitted to `sample`, which is the data in that `subspace` up to a factor, or each row up to its own.
    `notes` say what was done, and `cautions` what is still in doubt.
    """

    values: np.ndarray
    sample: Sample
    subspace: Subspace
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    @property
    def eigenvalues(self) -> np.ndarray:
        """With a 0 for each direction that does not vary."""
        return np.r_[np.zeros(self.subspace.p - len(self.values)), self.values]

    def warn(self) -> None:
        for caution in self.cautions:
            # Past the public function and its decorator, to the user's line.
            warnings.warn(caution, RuntimeWarning, stacklevel=4)


@documented()
@doing("estimating the population")
def estimate_population(x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None) -> Spectrum:
    """Estimate the p eigenvalues of Σ. Their sum is the trace of S, and p may exceed n.

    Returns
    -------
    Spectrum
        With the `eigenvalues`, ascending. It can be a `population`, as for `law` and `power`. Its `notes` say what was
        left out or rescaled. Its `cautions` say what is in doubt, and each is also given as a RuntimeWarning.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((300, 100))
    >>> bool(abs(rs.stats.estimate_population(x).eigenvalues - 1).mean() < 0.05)
    True
    """
    from rmtsym.models.spectra.atoms import Eigenvalues

    population = population_of(x, mean, groups)
    population.warn()
    spectrum = Eigenvalues.of_floats(population.eigenvalues, "the estimate")
    spectrum.dimension = len(population.eigenvalues)
    spectrum.notes, spectrum.cautions = population.notes, population.cautions
    return spectrum


def population_of(x: ArrayLike, mean: ArrayLike | None, groups: Groups) -> Population:
    from rmtsym.stats.population import rows
    from rmtsym.stats.population.stretching import fitted_population

    whole = Sample.of(x, mean, groups, may_be_constant=True)
    part, trace = varying_part(whole), whole.gram.trace().real
    sample, cautions = part.sample.rescaled(), []
    notes = [f"{reason}, so only the directions that vary are estimated" for reason in part.reasons]
    if correlation := rows.serial_correlation(sample):
        cautions.append(f"{SERIAL}: {about_serial_correlation(sample, correlation)}")
    if rows.vary_in_scale(sample):
        sample = rows.on_one_scale(sample)
        notes.append("the rows vary in scale, as with heavy tails, so they were brought to one scale")
    values = np.ones(1)
    if sample.p > 1:
        eigenvalues = relative_eigenvalues(sample)
        fit = fitted_population(eigenvalues, sample.p, sample.dof, sample.kappa)
        values = fit.values
        if _is_beyond_chance(fit.misfit, fit.freedom):
            cautions.append(_about_misfit(fit, sample))
        if values[-1] > _WHITE_CONDITION * values[0] and _could_be_white(fit, eigenvalues, sample):
            values = _with_condition_number(values, _WHITE_CONDITION)
            cautions.append(_ABOUT_FEW_ROWS)
    return Population(values * (trace / values.sum()), sample, part, tuple(notes), tuple(cautions))


def relative_eigenvalues(sample: Sample) -> np.ndarray:
    """Those that are not 0 by rank alone, scaled to the sum p. None is left below the rounding of the largest."""
    eigenvalues = sample.eigenvalues()
    return np.maximum(eigenvalues, 1e-16 * eigenvalues[-1]) * (sample.p / eigenvalues.sum())


def _is_beyond_chance(misfit: float, freedom: float) -> bool:
    """A misfit has a longer tail than the chi-squared law with its mean, most of all near n = p."""
    return misfit > 2 * freedom + 50


def _could_be_white(fit: Fitted, eigenvalues: np.ndarray, sample: Sample) -> bool:
    """By the misfit of I, which sees spikes, and by the ratio V of the geometric to the arithmetic mean.

    For r eigenvalues, Chernoff's bound on the chance of V ≤ v is the least E[V^(−rh)] v^(rh), and it holds at every
    size. The moments follow from Bartlett's decomposition, since V is independent of the trace.
    """
    rank, length = len(eigenvalues), max(sample.p, sample.dof)
    shapes, total = (length - np.arange(rank)) / sample.kappa, length * rank / sample.kappa
    h = shapes[-1] * (1 - np.geomspace(1e-3, 1, 60))
    of_determinant = (special.gammaln(shapes - h[:, None]) - special.gammaln(shapes)).sum(axis=1)
    of_trace = special.gammaln(total - rank * h) - special.gammaln(total)
    log_chance = (of_determinant - of_trace + h * np.log(eigenvalues / eigenvalues.sum()).sum()).min()
    # Among a few eigenvalues V sees a spike as well, and the misfit is too far from its law.
    has_spikes = rank >= 10 and _is_beyond_chance(fit.white_misfit, fit.freedom)
    return log_chance > math.log(_WHITE_LEVEL) and not has_spikes


def _with_condition_number(values: np.ndarray, condition: float) -> np.ndarray:
    """Up to a factor, drawn towards their mean."""
    return values + (values[-1] - condition * values[0]) / (condition - 1)


def _about_misfit(fit: Fitted, sample: Sample) -> str:
    suspect = "check n" if sample.size else "check whether the data were whitened or filtered, or rows repeat"
    return (
        f"poor fit: no population gives eigenvalues like the sample's (the misfit is {fit.misfit:.0f}, where "
        f"{fit.freedom:.0f} is usual), so the estimate is rough; {suspect}"
    )
