"""The result of `simulate`: the draws of some statistics, beside the theory."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from rmtsym.display.assumptions import assumed_roots
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.stats.any_function import title_of
from rmtsym.stats.finite import Cumulants
from rmtsym.stats.results import Summarised
from rmtsym.theorems.requests.matrix_statistics import matrices_in

# A number for one f, and an array for a list.
PerStatistic: TypeAlias = Any


@dataclass(frozen=True, repr=False)
class Simulation(Summarised):
    """The draws of a statistic, with the theory for `model`, which has the ratios and spectrum that were really drawn.

    For a list of f, `samples` has a column for each, the other fields are arrays, and there is a `covariance`. That of
    complex statistics has no conjugate in it. Where only the center is known, `theory_mean` is the leading term alone,
    and `theory_variance` is NaN. `scales` say how T comes from a statistic that was written with p or n.
    `finite` has the theory's `mean`, `variance` and `skewness` to order 1/p, for Gaussian entries; else it is None.
    """

    samples: np.ndarray
    theory_mean: PerStatistic
    theory_variance: PerStatistic
    f: str
    model: Model
    p: int
    finite: Cumulants | None = None
    theory_covariance: np.ndarray | None = None
    scales: tuple[str, ...] = ()
    # Whether `f` is summed over eigenvalues, or is the statistic itself.
    is_sum: bool = True

    @property
    def mean(self) -> PerStatistic:
        return _plain(self.samples.mean(axis=0))

    @property
    def variance(self) -> PerStatistic:
        return _plain((self._deviations**2).sum(axis=0) / (len(self.samples) - 1))

    @property
    def covariance(self) -> np.ndarray | None:
        return None if self.samples.ndim == 1 else self._deviations.T @ self._deviations / (len(self.samples) - 1)

    @property
    def mean_error(self) -> PerStatistic:
        """The standard error of `mean`."""
        return _plain(self.samples.std(axis=0, ddof=1) / math.sqrt(len(self.samples)))

    @property
    def variance_error(self) -> PerStatistic:
        """The standard error of `variance`."""
        return _plain((self._deviations**2).std(axis=0, ddof=1) / math.sqrt(len(self.samples)))

    @property
    def skewness(self) -> PerStatistic:
        cubes = self.samples.std(axis=0, ddof=1) ** 3
        return _plain((self._deviations**3).mean(axis=0) / np.where(cubes > 0, cubes, 1))

    @property
    def root(self) -> list[str]:
        """Which root of Σ was drawn, wherever the result depends on that."""
        return assumed_roots(self.model) if matrices_in(self.model) is None else []

    @property
    def _deviations(self) -> np.ndarray:
        return self.samples - self.samples.mean(axis=0)

    def _rows(self) -> dict[str, str]:
        title = title_of(self.f) if self.is_sum else self.f
        rows = {"statistic": f"{title}, {len(self.samples)} draws with p = {self.p}", "model": repr(self.model)}
        if (matrices := matrices_in(self.model)) is not None:
            sizes, share = (
                matrices.setting.sizes,
                self.model.share if isinstance(self.model, HermitianExpression) else 1,
            )
            rows["sides"] = ", ".join(f"{name} = {size * self.p / share}" for name, size in sizes.items())
        rows["scale"] = " ".join(self.scales)
        columns = [np.atleast_1d(getattr(self, name)) for name in ("mean", "mean_error", "theory_mean")]
        columns += [np.atleast_1d(getattr(self, name)) for name in ("variance", "variance_error", "theory_variance")]
        for index, (mean, mean_error, limit, variance, error, spread) in enumerate(zip(*columns, strict=True)):
            place, is_known = f"[{index}]" if self.samples.ndim > 1 else "", not np.isnan(spread)
            theory = f"theory {limit:.7g}" if is_known else f"by the center alone {limit:.7g}"
            rows[f"mean{place}"] = f"{mean:.7g} ± {mean_error:.2g}; {theory}"
            rows[f"variance{place}"] = f"{variance:.5g} ± {error:.2g}; " + (
                f"theory {spread:.5g}" if is_known else "no theory"
            )
        rows["root"] = "; ".join(self.root)
        if self.finite:
            rows["mean"] += f"; to order 1/p {self.finite.mean:.7g}"
            rows["variance"] += f"; to order 1/p {self.finite.variance:.5g}"
            rows["skewness"] = f"{self.skewness:.3g}; to order 1/p {self.finite.skewness:.3g}"
        return rows


def _plain(values: np.ndarray) -> PerStatistic:
    return values if np.ndim(values) else values.item()
