"""A test from any f. Its null law comes from integration, so SymPy is loaded only to read f."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import At, Formula, Function, Groups, Seed
from rmtsym.stats import unbiased
from rmtsym.stats.finite import of_squared_correlations
from rmtsym.stats.likelihood import kurtoses_of
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Result
from rmtsym.stats.samples import Sample, cholesky, two_samples
from rmtsym.stats.validity.cautions import BY_PERMUTATION, ONLY_SPHERICITY
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import between, calibrated, within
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
    if y is None:
        samples = [one := Sample.of(x, mean, groups).whitened(sigma0)]
        betas = [one.kurtosis(kurtosis)]
        model = Wishart(one.c_exactly, field=one.field, kurtosis=betas[0])
    elif sigma0 is not None:
        raise InputError("sigma0 is for one sample; two samples are compared with each other")
    else:
        one, other = samples = list(two_samples(x, y, mean, groups))
        if other.c >= 1:
            raise DomainError(
                f"{other.what} needs more degrees of freedom than p = {one.p}; put the larger sample second, or use t3"
            )
        pooled = (one.dof * one.covariance() + other.dof * other.covariance()) / (one.dof + other.dof)
        betas = kurtoses_of(kurtosis, samples, cholesky(pooled, one))
        model = Fisher(one.c_exactly, other.c_exactly, field=one.field, kurtosis=betas)
    function, entry = ReadFunction(f, model, at), statistics.find(f)

    def value(drawn: Sequence[Sample]) -> float:
        eigenvalues = relative_eigenvalues(drawn[0], drawn[1]) if drawn[1:] else all_eigenvalues(drawn[0])
        return unbiased.value(entry, eigenvalues, one) if entry and entry.unbiased else function.total(eigenvalues)

    observed, (law, finite) = value(samples), function.laws(model, one.p)
    variance_has_kurtosis = False
    if max(betas) > 0:
        of_gaussians = (
            Fisher(one.c_exactly, other.c_exactly, field=one.field)
            if samples[1:]
            else Wishart(one.c_exactly, field=one.field)
        )
        variance_has_kurtosis = law[1] > 1.5 * function.laws(of_gaussians, one.p)[0][1]
    if entry and entry.unbiased:
        # The estimators take out the bias that Gaussian data would have.
        gaussian = function.laws(Wishart(one.c_exactly, field=one.field), one.p)[0]
        law, finite = (law[0] - gaussian[0], law[1]), finite and unbiased.cumulants(entry, model, one.p, one.dof)
    holds = y is not None or function.is_scale_free()
    if permutations is not None and not holds:
        raise InputError(f"permutations cannot calibrate this f, as it depends on the scale: {ONLY_SPHERICITY}")
    details: dict[str, Any] = {"kurtosis": tuple(betas) if betas[1:] else betas[0]} if any(betas) else {}
    result = Result.normal(
        title_of(str(function)),
        samples,
        observed,
        law,
        alternative,
        None,
        finite,
        instead=BY_PERMUTATION * holds,
        tested=Tested.SPECTRUM if y is None else Tested.RATIOS,
        variance_has_kurtosis=variance_has_kurtosis,
        **details,
    )
    return calibrated(
        result, samples, value, lambda: between(samples) if samples[1:] else within(one, 1), permutations, rng
    )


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
    parabola = function.parabola()

    def value(drawn: Sequence[Sample]) -> float:
        scaled = drawn[0].standardised()
        if parabola is None:
            return function.total(all_eigenvalues(scaled))
        # The eigenvalues sum to p, so the linear term drops out, and tr R² − p is the sum of the squared correlations.
        squares = float(np.vdot(scaled.gram, scaled.gram).real) - sample.p
        return parabola.curvature * squares + sample.p * parabola.at_one

    finite = None
    if parabola is not None:
        of_squares = of_squared_correlations(sample.p, sample.dof, sample.kappa)
        finite = of_squares.mapped(parabola.curvature, sample.p * parabola.at_one)
    law, title = function.laws(model, sample.p)[0], f"independence, by the {title_of(str(function))}"
    result = Result.normal(
        title,
        [sample],
        value([sample]),
        law,
        alternative,
        finite=finite,
        instead=BY_PERMUTATION,
        tested=Tested.CORRELATIONS,
    )
    return calibrated(result, [sample], value, lambda: within(sample, 0), permutations, rng)


def relative_eigenvalues(one: Sample, other: Sample, rank: int | None = None) -> np.ndarray:
    """Those of S₁S₂⁻¹, ascending. `rank` stands for the first sample's degrees of freedom."""
    factor, rank = cholesky(other.covariance(), other), rank or one.dof
    rows = np.linalg.solve(factor, one.residuals.conj().T)
    smaller = rows @ rows.conj().T if one.p <= len(one.residuals) else rows.conj().T @ rows
    return np.pad(np.linalg.eigvalsh(smaller)[-min(one.p, rank) :].clip(0) / rank, (max(0, one.p - rank), 0))


def all_eigenvalues(sample: Sample) -> np.ndarray:
    return np.pad(sample.eigenvalues(), (max(0, sample.p - sample.dof), 0))


def title_of(f: str) -> str:
    """What to call the statistic of an f, given as `str` of a `ReadFunction`."""
    entry = statistics.find(f)
    if entry and entry.g:
        return f
    if "mean(" not in f:
        return f"sum of {f}"
    return f"p times ({f})" if " + " in f or " - " in f else f"p times {f}"
