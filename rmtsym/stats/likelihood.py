"""Likelihood-ratio tests: corrected (Bai, Jiang, Yao and Zheng 2009), regularised, and classical."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import Formula, Groups, Kurtosis, Seed
from rmtsym.stats import derived
from rmtsym.stats.arguments import as_kurtosis, as_proportion, asks_for_estimate
from rmtsym.stats.finite import Cumulants, corrected, of_likelihood_ratio, of_pooling
from rmtsym.stats.quadratic_forms import log_upper_tail
from rmtsym.stats.results import Result, normal_law, normal_result, result_of, without_cautions
from rmtsym.stats.samples import Sample, cholesky, log_determinant, two_samples
from rmtsym.stats.validity.cautions import BY_CORRECTED_TEST, BY_PERMUTATION, FEW, ONLY_SPHERICITY, SMALL, Exposure
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import between_samples, calibrated


@documented_test("clrt(x)")
def clrt(
    x: ArrayLike,
    sigma0: ArrayLike | None = None,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    alternative: str = "greater",
) -> Result:
    """The corrected LRT of Σ = I, or of Σ = sigma0, on tr S − log det S − p. It needs p < n − 1."""
    sample = Sample.of(x, mean, groups).whitened(sigma0)
    value, beta = _one_sample(sample), sample.kurtosis(kurtosis)
    law = normal_law(derived.clrt(kappa=sample.kappa, beta=beta, c=sample.c), sample.p)
    finite = None if beta else of_likelihood_ratio(sample.p, sample.dof, sample.kappa)
    exposure, details = Exposure(Tested.SPECTRUM, ONLY_SPHERICITY, [beta]), {"kurtosis": beta}
    return normal_result(
        "corrected LRT", [sample], value, law, exposure, details, alternative=alternative, finite=finite
    )


@documented_test("lrt(x[:, :3])")
def lrt(
    x: ArrayLike, sigma0: ArrayLike | None = None, *, mean: ArrayLike | None = None, groups: Groups = None
) -> Result:
    """The classical LRT with its χ² law, for comparison: it rejects far too often unless p is small next to n."""
    sample = Sample.of(x, mean, groups).whitened(sigma0)
    return _chi_squared("classical LRT", [sample], _one_sample(sample), Exposure(Tested.SPECTRUM, ONLY_SPHERICITY))


@documented_test("rlrt(x, lam=0.4)", lam="float: The weight of S, between 0 and 1.")
def rlrt(
    x: ArrayLike,
    lam: Formula = 0.5,
    sigma0: ArrayLike | None = None,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    alternative: str = "greater",
) -> Result:
    """The LRT on lam·S + (1 − lam)·I (Choi, Ng and Lim 2017). p may exceed n."""
    sample, lam = Sample.of(x, mean, groups).whitened(sigma0), as_proportion(lam, "lam")
    # Each eigenvalue ψ of the regularised matrix adds ψ − 1 − log ψ. Where S has the eigenvalue 0, ψ is 1 − lam.
    excess = lam * (sample.eigenvalues() - 1)
    value = float((excess - np.log1p(excess)).sum() - (sample.p - len(excess)) * (lam + np.log1p(-lam)))
    beta = sample.kurtosis(kurtosis)
    law = normal_law(derived.rlrt(kappa=sample.kappa, beta=beta, c=sample.c, lam=lam), sample.p)
    finite = None
    if not beta:
        finite = corrected(law, derived.rlrt_correction(kappa=sample.kappa, c=sample.c, lam=lam), sample.p)
    exposure, details = Exposure(Tested.SPECTRUM, ONLY_SPHERICITY, [beta]), {"lam": lam, "kurtosis": beta}
    return normal_result(
        "regularised LRT", [sample], value, law, exposure, details, alternative=alternative, finite=finite
    )


@documented_test("clrt_two_sample(x, y)")
def clrt_two_sample(
    x: ArrayLike,
    y: ArrayLike,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    alternative: str = "greater",
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The corrected LRT of Σ₁ = Σ₂. `raw` is −2 log L₁."""
    samples = two_samples(x, y, mean, groups)
    result = corrected_lrt_of_equality("two-sample corrected LRT", samples, kurtosis, alternative)
    return calibrated(result, samples, pooling, between_samples, permutations, rng)


@documented_test("pseudo_lrt_two_sample(x, y)")
def pseudo_lrt_two_sample(
    x: ArrayLike,
    y: ArrayLike,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = "estimate",
    alternative: str = "greater",
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The pseudo-likelihood form for data that are not Gaussian: `clrt_two_sample`, with each kurtosis estimated."""
    return clrt_two_sample(
        x, y, mean=mean, groups=groups, kurtosis=kurtosis, alternative=alternative, permutations=permutations, rng=rng
    )


@documented_test("lrt_two_sample(x[:, :3], y[:, :3])")
def lrt_two_sample(
    x: ArrayLike,
    y: ArrayLike,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The classical two-sample LRT with its χ² law, for comparison."""
    samples, exposure = two_samples(x, y, mean, groups), Exposure(Tested.RATIOS, BY_CORRECTED_TEST)
    result = _chi_squared("classical two-sample LRT", samples, pooling(samples), exposure)
    return calibrated(result, samples, pooling, between_samples, permutations, rng)


def corrected_lrt_of_equality(test: str, samples: Sequence[Sample], kurtosis: Kurtosis, alternative: str) -> Result:
    """The test of Σ₁ = … = Σₖ. Its laws follow from those of `clrt`, for each sample and for all of them as one."""
    value, betas = pooling(samples), kurtoses_of(kurtosis, samples)
    p, kappa, total = samples[0].p, samples[0].kappa, sum(sample.dof for sample in samples)
    sizes, weights = [*(sample.dof for sample in samples), total], [sample.dof / total for sample in samples]
    pairs = zip(sizes, [*betas, np.dot(weights, betas)], strict=True)
    *parts, whole = (normal_law(derived.clrt(kappa=kappa, beta=beta, c=p / n), p) for n, beta in pairs)
    mean, variance = of_pooling(parts, whole, weights)
    *exact_parts, exact_whole = (of_likelihood_ratio(p, n, kappa) for n in sizes)
    finite = None if any(betas) else Cumulants(*of_pooling(exact_parts, exact_whole, weights))
    exposure, details = Exposure(Tested.RATIOS, BY_PERMUTATION, betas), {"kurtosis": tuple(betas)}
    return normal_result(
        test,
        samples,
        value,
        (mean, variance),
        exposure,
        details,
        alternative=alternative,
        raw=value * total,
        finite=finite,
    )


def kurtoses_of(given: Kurtosis, samples: Sequence[Sample]) -> list[float]:
    """Each sample's excess kurtosis: as given, or estimated in a way that does not depend on the unknown Σ."""
    pair = list(given) if isinstance(given, list | tuple) else [given] * len(samples)
    if len(pair) != len(samples):
        raise InputError("kurtosis must be one value or a pair, one for each sample")
    rest, kappa = 1 - samples[0].p / sum(sample.dof for sample in samples), samples[0].kappa
    pooled_factor = cache(lambda: _pooled_factor(samples))

    def estimate(sample: Sample) -> float:
        # The squared Mahalanobis lengths have variance p·rest·(κ + β·rest).
        lengths = (abs(np.linalg.solve(pooled_factor(), sample.rows.conj().T)) ** 2).sum(axis=0) * sample.n / sample.dof
        return max(-kappa, float((lengths.var(ddof=1) / (sample.p * rest) - kappa) / rest))

    return [
        estimate(sample) if asks_for_estimate(value) else as_kurtosis(value, kappa)
        for value, sample in zip(pair, samples, strict=True)
    ]


def _one_sample(sample: Sample) -> float:
    """tr S − log det S − p."""
    _require_invertible(sample, "use the regularised test, the rLRT (rlrt)")
    return float(sample.trace) - log_determinant(cholesky(sample.gram, sample)) - sample.p


def pooling(samples: Sequence[Sample]) -> float:
    """The log det of the pooled S less the weighted mean of the samples' own: −2 log L₁ over the degrees of freedom."""
    for sample in samples:
        _require_invertible(sample, "use t2 or t3 (the rLRT is for one sample)")
    separate = sum(sample.dof * log_determinant(cholesky(sample.covariance(), sample)) for sample in samples)
    return log_determinant(_pooled_factor(samples)) - separate / sum(sample.dof for sample in samples)


def _pooled_factor(samples: Sequence[Sample]) -> np.ndarray:
    """The Cholesky factor of the pooled S."""
    total = sum(sample.dof for sample in samples)
    return cholesky(np.sum([sample.dof / total * sample.covariance() for sample in samples], axis=0), samples[0])


def _require_invertible(sample: Sample, way_out: str) -> None:
    if sample.p >= sample.dof:
        raise DomainError(
            f"the LRT needs p below the degrees of freedom, but p = {sample.p} and {sample.n} rows give "
            f"{sample.dof}; {way_out}"
        )


def _chi_squared(test: str, samples: Sequence[Sample], value: float, exposure: Exposure) -> Result:
    """The result by Wilks's χ² law, where `value` is the statistic of `_one_sample` or of `pooling`."""
    p, kappa = samples[0].p, samples[0].kappa
    statistic = 2 / kappa * sum(sample.dof for sample in samples) * value
    freedom = p * (p + 1) // 2 if kappa == 2 else p * p
    # SciPy's χ² tail underflows where `logpvalue` must not: chi2.logsf(5000, 78) is −∞.
    tail = log_upper_tail(statistic, np.ones(1), counts=freedom)
    result = without_cautions(
        result_of(test, samples, statistic, tail, statistic, exposure, {"df": freedom}), SMALL, FEW
    )
    # The χ² law's mean is off by about p³/6n, next to a standard deviation of p.
    if p * p <= min(sample.dof for sample in samples):
        return result
    caution = f"{SMALL}: the χ² law needs n above p², and rejects too often here; use the corrected test, clrt"
    return replace(result, cautions=(*result.cautions, caution))
