"""Tests by the sum of any f. The null law comes from integration, so SymPy is loaded only to read f."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import At, Formula, Function, Groups, Seed
from rmtsym.stats import unbiased
from rmtsym.stats.finite import of_squared_correlations
from rmtsym.stats.likelihood import kurtoses_of
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Detail, Result, normal_result
from rmtsym.stats.samples import Sample, cholesky, two_samples
from rmtsym.stats.validity.cautions import BY_PERMUTATION, ONLY_SPHERICITY, Exposure
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import between_samples, calibrated, within_columns, within_rows
from rmtsym.theorems.requests import named_statistics as statistics


@documented_test('spectral_test(x, "(x - 1)^2")')
def spectral_test(
    x: ArrayLike,
    f: Function,
    y: ArrayLike | None = None,
    *,
    sigma0: ArrayLike | None = None,
    at: At | None = None,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    alternative: str = "two-sided",
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The test of Σ = I (or sigma0) by Σ f over the eigenvalues of S; with y, of Σ₁ = Σ₂ over those of S₁S₂⁻¹.

    f may be a function of several sums, or a name from `statistics`. For one sample, `permutations` needs an f that
    does not depend on the scale of the data.
    """
    from rmtsym.models.fisher import Fisher
    from rmtsym.models.wishart import Wishart

    model: Wishart | Fisher
    model_with: Callable[..., Wishart | Fisher]
    if y is None:
        samples = [one := Sample.of(x, mean, groups).whitened(sigma0)]
        betas = [one.kurtosis(kurtosis)]
        model_with = partial(Wishart, one.c_exactly, field=one.field)
        model = model_with(kurtosis=betas[0])
    elif sigma0 is not None:
        raise InputError("sigma0 is for one sample; two samples are compared with each other")
    else:
        one, other = samples = list(two_samples(x, y, mean, groups))
        if other.c >= 1:
            raise DomainError(
                f"{other.what} needs more degrees of freedom than p = {one.p}; put the larger sample second, or use t3"
            )
        betas = kurtoses_of(kurtosis, samples)
        model_with = partial(Fisher, one.c_exactly, other.c_exactly, field=one.field)
        model = model_with(kurtosis=betas)
    function, entry = ReadFunction(f, model, at), statistics.find(f)

    def value(drawn: Sequence[Sample]) -> float:
        eigenvalues = relative_eigenvalues(drawn[0], drawn[1]) if len(drawn) > 1 else drawn[0].all_eigenvalues()
        return unbiased.value(entry, eigenvalues, one) if entry and entry.unbiased else function.total(eigenvalues)

    observed, (law, finite) = value(samples), function.laws(model, one.p)
    variance_has_kurtosis = max(betas) > 0 and law[1] > 1.5 * function.laws(model_with(), one.p)[0][1]
    if entry and entry.unbiased:
        # The estimators take out the bias that Gaussian data would have.
        gaussian_mean = function.laws(model_with(), one.p)[0][0]
        law, finite = (law[0] - gaussian_mean, law[1]), finite and unbiased.cumulants(entry, model, one.p, one.dof)
    can_shuffle = y is not None or function.is_scale_free()
    if permutations is not None and not can_shuffle:
        raise InputError(f"permutations cannot calibrate this f, as it depends on the scale: {ONLY_SPHERICITY}")
    tested, shuffle = (Tested.SPECTRUM, within_rows) if y is None else (Tested.RATIOS, between_samples)
    remedy = BY_PERMUTATION if can_shuffle else ONLY_SPHERICITY
    exposure = Exposure(tested, remedy, betas if any(betas) else (), variance_has_kurtosis)
    details: dict[str, Detail] = {"kurtosis": betas[0] if y is None else tuple(betas)} if any(betas) else {}
    title = title_of(str(function))
    result = normal_result(title, samples, observed, law, exposure, details, alternative=alternative, finite=finite)
    return calibrated(result, samples, value, shuffle, permutations, rng)


@documented_test(
    "independence(x[:15])", f="str or SymPy expression: Summed over the eigenvalues of the correlation matrix."
)
def independence(
    x: ArrayLike,
    f: Function = "(x - 1)^2",
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    alternative: str = "greater",
    permutations: int | None = None,
    rng: Seed = None,
    at: At | None = None,
) -> Result:
    """The test that the variables are independent, whatever their scales and laws. p may exceed n.

    The default is the sum of the squared correlations (Schott 2005), and "-log(x)" the likelihood ratio. With
    `permutations` each column is shuffled by itself.
    """
    from rmtsym.models.correlation import Correlation

    if (sample := Sample.of(x, mean, groups)).p < 2:
        raise DomainError("independence is between variables; give at least two")
    function = ReadFunction(f, model := Correlation(sample.c_exactly, field=sample.field), at)
    finite = None
    if quadratic := function.quadratic():
        leading, at_one = quadratic
        finite = of_squared_correlations(sample.p, sample.dof, sample.kappa).mapped(leading, sample.p * at_one)

    def value(drawn: Sequence[Sample]) -> float:
        scaled = drawn[0].standardised()
        if quadratic is None:
            return function.total(scaled.all_eigenvalues())
        # The eigenvalues sum to p, so the linear term drops out, and tr R² − p is the sum of the squared correlations.
        return leading * (scaled.trace_of_square - sample.p) + sample.p * at_one

    law, title = function.laws(model, sample.p)[0], f"independence, by the {title_of(str(function))}"
    exposure = Exposure(Tested.CORRELATIONS, BY_PERMUTATION)
    result = normal_result(title, [sample], value([sample]), law, exposure, alternative=alternative, finite=finite)
    return calibrated(result, [sample], value, within_columns, permutations, rng)


def relative_eigenvalues(one: Sample, other: Sample, rank: int | None = None) -> np.ndarray:
    """The p eigenvalues of S₁S₂⁻¹, ascending. `rank` replaces the first sample's degrees of freedom."""
    factor, rank = cholesky(other.covariance(), other), rank or one.dof
    rows = np.linalg.solve(factor, one.residuals.conj().T)
    smaller = rows @ rows.conj().T if one.p <= len(one.residuals) else rows.conj().T @ rows
    return np.pad(np.linalg.eigvalsh(smaller)[-min(one.p, rank) :].clip(0) / rank, (max(0, one.p - rank), 0))


def title_of(f: str) -> str:
    """The name of the statistic that sums f, where f is the text of a `ReadFunction`."""
    entry = statistics.find(f)
    if entry and entry.g:
        return f
    if "mean(" not in f:
        return f"sum of {f}"
    return f"p times ({f})" if " + " in f or " - " in f else f"p times {f}"
