"""Tests of k samples: that their covariance matrices are equal, and that their means are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from numpy.typing import ArrayLike
from scipy import special

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.files.table import Table
from rmtsym.hints import At, Groups, Kurtosis, Seed
from rmtsym.stats.any_function import relative_eigenvalues
from rmtsym.stats.likelihood import corrected_lrt_of_equality, pooling
from rmtsym.stats.observations import observations
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Result, normal_result
from rmtsym.stats.samples import Sample, cholesky, require_same_variables
from rmtsym.stats.validity.cautions import BY_PERMUTATION, Exposure
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import between_samples, calibrated, whole_rows

_MANOVA = ("wilks", "pillai", "hotelling_lawley")


@documented_test(
    "equal_covariances(x, y)",
    samples="arrays, data frames or Tables: Two or more; or one, with `groups`.",
    groups="labels, or a column's name: Split one table into the samples.",
)
def equal_covariances(
    *samples: ArrayLike,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Kurtosis = 0,
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The corrected LRT of Σ₁ = … = Σₖ. `raw` is Box's M, and `details` has his χ², which needs p small next to n."""
    if len(samples) == 1 and mean is None:
        read = split(Sample.of(samples[0], None, groups))
    elif groups is None:
        read = [Sample.of(data, mean, None, f"sample {k}") for k, data in enumerate(samples, 1)]
    else:
        raise InputError("give several samples, or one table with its groups and no mean")
    require_same_variables(read)
    if len(read) < 2:
        raise InputError("this needs two or more samples, or groups with two or more labels")
    result = corrected_lrt_of_equality("corrected LRT of equal covariance matrices", read, kurtosis, "greater")
    if read[0].field == "real":
        result = replace(result, details=result.details | _box(result.raw, read[0].p, [part.dof for part in read]))
    return calibrated(result, read, pooling, between_samples, permutations, rng)


@documented_test(
    "manova(x, np.arange(60) % 3)",
    groups="labels, or a column's name: The group of each row.",
    statistic='{"wilks", "pillai", "hotelling_lawley"} or any f: Summed over the eigenvalues of the Fisher matrix.',
)
def manova(
    x: ArrayLike,
    groups: Groups = None,
    statistic: str = "wilks",
    *,
    permutations: int | None = None,
    rng: Seed = None,
    at: At | None = None,
) -> Result:
    """The corrected test that the groups have one mean, for p below the residual degrees of freedom.

    For Wilks's statistic `raw` is −log Λ. With few groups read `finite_pvalue`, as the law is then far from normal.
    """
    from rmtsym.models.fisher import Fisher

    within = Sample.of(x, None, groups)
    hypothesis_dof = within.n - within.dof - 1
    if not within.has_rows or not hypothesis_dof:
        raise InputError("this needs the observations, and groups with two or more labels")
    if within.p >= within.dof:
        raise DomainError(f"the test needs p below the {within.dof} residual degrees of freedom; take fewer variables")
    total = Sample.of(observations(x, groups, "x").values)
    model = Fisher(Fraction(within.p, hypothesis_dof), within.c_exactly, field=within.field)
    function = ReadFunction(statistic, model, at)

    def value(drawn: Sequence[Sample]) -> float:
        errors = within.centred_alike(drawn[0].residuals)
        group_means = Sample(drawn[0].residuals - errors.residuals, None)
        return function.total(relative_eigenvalues(group_means, errors, hypothesis_dof))

    # A singular S is refused before the integration, which takes longer.
    cholesky(within.covariance(), within)
    law, finite = function.laws(model, within.p)
    name = str(statistic).lower().replace("-", "_")
    title = f"corrected MANOVA, {name.replace('_', '-').title() if name in _MANOVA else function}"
    exposure, details = Exposure(Tested.MEANS, BY_PERMUTATION), {"groups": hypothesis_dof + 1}
    result = normal_result(title, [within], value([total]), law, exposure, details, finite=finite)
    return calibrated(result, [total], value, whole_rows, permutations, rng)


def split(sample: Sample) -> list[Sample]:
    """Each group of a sample as a sample of its own."""
    parts = []
    for k, label in enumerate(sample.labels):
        rows = Table(sample.rows[sample.groups == k], sample.columns, name=f"group {label!r}")
        part = Sample.of(rows)
        parts.append(replace(sample, residuals=part.residuals, groups=part.groups, what=part.what, labels=(label,)))
    return parts


def _box(m: float, p: int, sizes: list[int]) -> dict[str, float]:
    """Box's (1949) scaling of his M to a χ², for samples with these degrees of freedom."""
    others = len(sizes) - 1
    factor = 1 - (sum(1 / n for n in sizes) - 1 / sum(sizes)) * (2 * p * p + 3 * p - 1) / (6 * (p + 1) * others)
    freedom = others * math.comb(p + 1, 2)
    return {"box_chi2": m * factor, "df": freedom, "box_pvalue": float(special.chdtrc(freedom, m * factor))}
