"""Data made ready for an estimate of Σ, with what is in doubt about them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.hints import Groups
from rmtsym.stats.observations import warn_caller
from rmtsym.stats.population.rows import LEAST_WIDENING, Tails, tails_of
from rmtsym.stats.population.subspace import Subspace, varying_part
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import SERIAL, about_serial_correlation, outlier_cautions
from rmtsym.stats.validity.diagnostics import diagnose


@dataclass(frozen=True)
class Estimated:
    """An estimate of Σ, whose `values` are eigenvalues or a matrix.

    `notes` say what was done to the data, and `cautions` what is still in doubt.
    """

    values: np.ndarray
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    def warn(self) -> None:
        for caution in self.cautions:
            warn_caller(caution, RuntimeWarning)


@dataclass(frozen=True)
class Examined:
    """Data that are ready for an estimate of Σ.

    `sample` is the data in the `subspace` that varies, up to a factor. `trace` is that of the S of the data as given.
    """

    sample: Sample
    subspace: Subspace
    trace: float
    tails: Tails
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    @property
    def free_rows(self) -> int:
        """The degrees of freedom, or the rank if some rows depend on others."""
        return self.subspace.free_rows or self.sample.dof

    @property
    def rank(self) -> int:
        return min(self.sample.p, self.free_rows)


def examined(x: ArrayLike, mean: ArrayLike | None, groups: Groups) -> Examined:
    """The data without repeated rows and without directions that do not vary, and the cautions about them."""
    whole = Sample.of(x, mean, groups, may_be_constant=True)
    distinct, cautions = _without_repeats(whole), []
    if repeats := whole.n - distinct.n:
        cautions.append(f"repeated rows: {repeats} of the {whole.n} are copies of others, and each is counted once")
    subspace = varying_part(distinct, rows_may_depend=True)
    sample = subspace.sample.rescaled()
    if subspace.free_rows:
        cautions.append(
            f"dependent rows: they have rank {subspace.free_rows}, where their number allows {sample.dof}, and are "
            "taken for that many; if means were taken out of groups, give the groups"
        )
    # Correlations ρᵏ between rows k apart add 2cρ²/(1 − ρ²) to the variance of the eigenvalues.
    rho = diagnostics.serial if (diagnostics := diagnose(sample)) else 0.0
    if 2 * sample.c * rho**2 > LEAST_WIDENING * (1 - rho**2):
        cautions.append(f"{SERIAL}: {about_serial_correlation(sample, rho)}")
    if (tails := tails_of(sample)) is Tails.OWN:
        cautions.extend(outlier_cautions(whole, diagnose(whole)))
    notes = tuple(f"{reason}, so only the directions that vary are estimated" for reason in subspace.reasons)
    return Examined(sample, subspace, whole.trace, tails, notes, tuple(cautions))


def _without_repeats(sample: Sample) -> Sample:
    """The sample with each row once, as copies spread the eigenvalues. Rows that agree by chance stay."""
    if not sample.has_rows:
        return sample
    # Equal rows have equal sums, which are quicker to sort.
    sums = (sample.rows * np.linspace(1, 2, sample.p)).sum(axis=1)
    first = np.sort(np.unique(sums, return_index=True)[1])
    if len(first) == sample.n or len(first) < 10:
        return sample
    rows = np.sort(sample.rows[first], axis=0)
    # The chance that two rows agree, if their entries are independent.
    log_chance = sum(np.log(((np.unique(column, return_counts=True)[1] / len(rows)) ** 2).sum()) for column in rows.T)
    is_sparse = np.mean(rows[1:] == rows[:-1]) > 0.8
    if is_sparse or log_chance + 2 * np.log(sample.n) > np.log(1e-3):
        return sample
    groups = None if sample.groups is None else np.unique(sample.groups[first], return_inverse=True)[1]
    distinct = replace(sample, residuals=sample.rows[first], groups=groups)
    return distinct.centred_alike(distinct.rows) if distinct.dof >= 2 else sample
