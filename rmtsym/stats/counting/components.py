"""The principal components of data, and the noise that each column has beside the leading ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmtsym.stats.population.subspace import Subspace, varying_part
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.diagnostics import has_equal_variances

# Factor analysis would otherwise take the whole of a column for a factor, and divide by its noise of 0.
_LEAST_NOISE = 5e-3
_RESOLVED = 1e-13
_MOST_STEPS, _SETTLED = 200, 1e-3


@dataclass(frozen=True)
class Count:
    """What one method found, in the unit of its `Components`. `Fit` says what the fields mean."""

    count: int
    noise: float
    spikes: np.ndarray
    stderr: np.ndarray
    edge: float
    cutoff: float


class ColumnNoise(NamedTuple):
    """Each column's noise variance, and the share of its noise that the factors do not take for their own."""

    variances: np.ndarray
    freedom: np.ndarray


class Components:
    """The principal components of the columns that vary, in units of their mean variance `unit`.

    `values` are the eigenvalues of S that are not 0, descending. There are p columns, which vary in `dimension`
    directions, and n degrees of freedom. Vectors have an entry for each of those columns, even if the dimension is
    lower.
    """

    def __init__(self, sample: Sample, part: Subspace) -> None:
        self.n, self.p, self.dimension, self.kappa = sample.dof, len(part.columns), part.sample.p, sample.kappa
        values = part.sample.eigenvalues()[::-1]
        self.unit = float(values.sum() / self.dimension)
        self.values = _above_rounding(values / self.unit)
        rows = sample.residuals[:, part.columns] / self.unit**0.5
        self.sample = replace(sample, residuals=rows, columns=None)
        self.variances = (abs(rows) ** 2).sum(axis=0) / self.n
        # The share of each column's axis that lies in the subspace.
        self.shares, self.has_one_sum = part.shares, part.has_one_sum
        self._vectors = np.zeros((self.p, 0))
        self._noises: dict[int, ColumnNoise] = {}

    @cached_property
    def has_equal_variances(self) -> bool:
        return has_equal_variances(self.sample)

    @property
    def is_standardised(self) -> bool:
        return self.sample.is_standardised or self.has_equal_variances

    @cached_property
    def correlation_axes(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The correlation matrix's eigenvalues, ascending, and its eigenvectors; None unless p < n."""
        if self.p >= self.n:
            return None
        roots = np.sqrt(self.variances)
        values, axes = np.linalg.eigh(self.sample.gram / np.outer(roots, roots))
        return values, axes

    def is_rounding(self, variance: float) -> bool:
        """Whether a variance is too small to be computed beside the largest eigenvalue."""
        return bool(variance < _RESOLVED * self.values[0])

    def without(self, columns: np.ndarray) -> Components:
        sample = replace(self.sample, residuals=np.delete(self.sample.residuals, columns, axis=1))
        return Components(sample, varying_part(sample))

    def vectors(self, count: int) -> np.ndarray:
        """The leading eigenvectors of S, as columns."""
        from scipy.linalg import eigh

        if count > self._vectors.shape[1]:
            gram = self.sample.gram
            found = eigh(gram, subset_by_index=(len(gram) - count, len(gram) - 1))[1][:, ::-1]
            if self.p > self.sample.n:
                found = self.sample.residuals.conj().T @ found.conj()
            self._vectors = found / np.linalg.norm(found, axis=0)
        return self._vectors[:, :count]

    def values_in_units(self, variances: np.ndarray) -> np.ndarray:
        """The eigenvalues once each column is divided by the root of its entry of `variances`."""
        roots = np.sqrt(variances)
        if self.p > self.sample.n:
            values = replace(self.sample, residuals=self.sample.residuals / roots).eigenvalues()
        else:
            values = np.linalg.eigvalsh(self.sample.gram / np.outer(roots, roots))
        return _above_rounding(values[::-1][: len(self.values)])

    def column_noise(self, count: int) -> ColumnNoise:
        """Factor analysis with `count` factors, by maximum likelihood."""
        if count not in self._noises:
            self._noises[count] = self._factor_analysis(count)
        return self._noises[count]

    def _factor_analysis(self, count: int) -> ColumnNoise:
        """Each column's noise Ψ, by alternating between it and the loadings.

        With Ψ given, the loadings come from the leading eigenvectors of Ψ^(−1/2) S Ψ^(−1/2), and Ψ is what they leave
        of the variances. One step of subspace iteration for each Ψ keeps up with those vectors.
        """
        if not count:
            return ColumnNoise(self.variances, np.ones(self.p))
        noise, images = self._first_guess(count)
        for _ in range(_MOST_STEPS):
            roots = np.sqrt(noise)[:, None]
            axes = np.linalg.qr(images / roots)[0]
            images = self._times(axes / roots)
            sizes, rotation = np.linalg.eigh(axes.conj().T @ (images / roots))
            weights = abs(axes @ rotation) ** 2
            shared = noise * (weights @ (sizes - 1).clip(0))
            previous, noise = noise, np.maximum(self.variances - shared, _LEAST_NOISE * self._floors(count))
            if abs(noise / previous - 1).max() < _SETTLED:
                break
        return ColumnNoise(noise, (1 - weights.sum(axis=1)).clip(_LEAST_NOISE))

    def _first_guess(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """A start for the noise and for the factors' directions.

        S's own vectors would take a column in large units for a factor. So with enough rows the noise is what
        regression on the other columns leaves, which does not depend on units.
        """
        if self.correlation_axes is None or self.correlation_axes[0][0] < _RESOLVED:
            images = self.vectors(count)
            return np.maximum(self.variances - abs(images) ** 2 @ self.values[:count], self.variances / 10), images
        values, axes = self.correlation_axes
        noise = np.maximum(self.variances / (abs(axes) ** 2 @ (1 / values)), _LEAST_NOISE * self._floors(count))
        return noise, axes[:, -count:] * np.sqrt(self.variances)[:, None]

    def _floors(self, count: int) -> np.ndarray:
        """The scale of the least noise of each column: its variance, or the mean noise if that is less."""
        return np.minimum(self.variances, self.values[count:].sum() / (self.dimension - count))

    def _times(self, vectors: np.ndarray) -> np.ndarray:
        """S times the vectors, without forming S if p > n."""
        if self.p <= self.sample.n:
            return self.sample.gram @ vectors
        return self.sample.residuals.conj().T @ (self.sample.residuals @ vectors) / self.n


def _above_rounding(values: np.ndarray) -> np.ndarray:
    """The descending eigenvalues, kept positive: with very different units, some come out as 0 or less."""
    return np.maximum(values, np.finfo(float).eps * values[0])
