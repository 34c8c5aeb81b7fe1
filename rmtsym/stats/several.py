"""Tests of k samples: that their covariance matrices are equal, and that their means are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.files.table import Table
from rmtsym.hints import At, Groups, Kurtosis, Seed
from rmtsym.stats import derived
from rmtsym.stats.any_function import relative_eigenvalues
from rmtsym.stats.finite import of_pooling
from rmtsym.stats.likelihood import kurtoses_of, pooled_cumulants, pooling
from rmtsym.stats.observations import observations
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Result, normal_law
from rmtsym.stats.samples import Sample, alike, cholesky
from rmtsym.stats.validity.cautions import BY_PERMUTATION
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import between, calibrated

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
    if len(alike(read)) < 2:
        raise InputError("this needs two or more samples, or groups with two or more labels")
    (value, pooled), p, kappa, sizes = pooling(read), read[0].p, read[0].kappa, [sample.dof for sample in read]
    betas, total = kurtoses_of(kurtosis, read, pooled), sum(sizes)
    weights = [n / total for n in sizes]
    *parts, whole = (
        normal_law(derived.clrt(kappa=kappa, beta=beta, c=p / n), p)
        for n, beta in zip((*sizes, total), (*betas, np.dot(weights, betas)), strict=True)
    )
    (centre, variance), finite = of_pooling(parts, whole, weights), None if any(betas) else pooled_cumulants(read)
    result = Result.normal(
        "corrected LRT of equal covariance matrices",
        read,
        value,
        (centre, variance),
        "greater",
        value * total,
        finite,
        tested=Tested.RATIOS,
        kurtosis=tuple(betas),
        **(_box(value * total, p, sizes) if kappa == 2 else {}),
    )
    return calibrated(result, read, lambda drawn: pooling(drawn)[0], lambda: between(read), permutations, rng)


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
    if (isinstance(x, Table) and x.n) or within.groups is None or not (hypothesis := within.n - within.dof - 1):
        raise InputError("this needs the observations, and groups with two or more labels")
    if within.p >= within.dof:
        raise DomainError(f"the test needs p below the {within.dof} residual degrees of freedom; take fewer variables")
    total = Sample.of(observations(x, groups, "x").values)
    model = Fisher(Fraction(within.p, hypothesis), within.c_exactly, field=within.field)
    function = ReadFunction(statistic, model, at)

    def value(drawn: Sequence[Sample]) -> float:
        errors = within.centred_alike(drawn[0].residuals)
        return function.total(
            relative_eigenvalues(Sample(drawn[0].residuals - errors.residuals, None), errors, hypothesis)
        )

    cholesky(within.covariance(), within)
    law, finite = function.laws(model, within.p)
    name = str(statistic).lower().replace("-", "_")
    title = f"corrected MANOVA, {name.replace('_', '-').title() if name in _MANOVA else function}"
    result = Result.normal(
        title,
        [within],
        value([total]),
        law,
        "greater",
        finite=finite,
        instead=BY_PERMUTATION,
        tested=Tested.MEANS,
        groups=hypothesis + 1,
    )
    return calibrated(
        result,
        [total],
        value,
        lambda: lambda generator: [replace(total, residuals=generator.permutation(total.residuals))],
        permutations,
        rng,
    )


def split(sample: Sample) -> list[Sample]:
    """A sample for each of its groups."""
    parts = []
    for k, label in enumerate(sample.labels):
        rows = Table(sample.rows[sample.groups == k], sample.columns, name=f"group {label!r}")
        part = Sample.of(rows)
        parts.append(replace(sample, residuals=part.residuals, groups=part.groups, what=part.what, labels=(label,)))
    return parts


def _box(m: float, p: int, sizes: list[int]) -> dict[str, float]:
    """Box's (1949) scaling of M to a χ²."""
    others = len(sizes) - 1
    factor = 1 - (sum(1 / n for n in sizes) - 1 / sum(sizes)) * (2 * p * p + 3 * p - 1) / (6 * (p + 1) * others)
    freedom = others * math.comb(p + 1, 2)
    return {"box_chi2": m * factor, "df": freedom, "box_pvalue": float(special.chdtrc(freedom, m * factor))}
