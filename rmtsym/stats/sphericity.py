"""Tests of Σ = σ²I, and scale mixtures (Li and Yao). None depends on the scale of the data.

A scale mixture has rows √τ·z, where τ has the mixing distribution G. John's U is p·tr S²/(tr S)² − 1.
"""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import ESTIMABLE, documented, documented_test
from rmtsym.errors import DomainError, InputError, NoAnswerError
from rmtsym.hints import Formula, Groups, Seed, SpectrumLike
from rmtsym.stats import derived
from rmtsym.stats.arguments import as_count, as_generator, as_proportion
from rmtsym.stats.finite import Cumulants
from rmtsym.stats.results import (
    Result,
    Summarised,
    caution_rows,
    data_rows,
    normal_law,
    normal_result,
    pvalue_text,
    without_cautions,
)
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import (
    BY_PERMUTATION,
    FEW,
    LIGHT_TAILS,
    ONLY_SPHERICITY,
    OUTLIER,
    SCALE,
    TAILS,
    Exposure,
    outlier_cautions,
)
from rmtsym.stats.validity.diagnostics import diagnose
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import calibrated, contrasts, within_rows

_MOMENTS = len(inspect.signature(derived.mixing_moments).parameters) - 1


@documented_test("john(3 * x)")
def john(
    x: ArrayLike,
    *,
    mixing: SpectrumLike | None = None,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    alternative: str = "greater",
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The corrected John test; `raw` is nU − p. It rejects spherical mixtures too, unless their `mixing` G is given.

    With `permutations` each row is shuffled within itself, which holds for scale mixtures and heavy tails.
    """
    sample = _several_variables(Sample.of(x, mean, groups)).rescaled()
    if mixing is None:
        beta = sample.kurtosis(kurtosis)
    else:
        _require_real(sample)
        # Each row is put on one scale first, or the scales' spread would count as kurtosis.
        rows = sample.residuals / np.linalg.norm(sample.residuals, axis=1, keepdims=True)
        beta = replace(sample, residuals=rows).kurtosis(kurtosis)
    name = "corrected John test" if mixing is None else "corrected John test for a known mixture"
    result = replace(_john_result(name, sample, [beta], mixing, alternative), details={"kurtosis": beta})
    if mixing is not None:
        result = without_cautions(result, SCALE, TAILS, LIGHT_TAILS)
    elif beta and alternative == "greater" and result.pvalue > 0.01:
        # No finite law tells how rough the limit is, but the Gaussian one is close to it down to this level.
        result = without_cautions(result, FEW)
    return calibrated(result, [sample], _john_u, within_rows, permutations, rng)


@documented_test("repeated_measures(x[:12])")
def repeated_measures(
    x: ArrayLike, *, groups: Groups = None, permutations: int | None = None, rng: Seed = None
) -> Result:
    """John's test that the contrasts between the columns are spherical.

    The F test of a repeated-measures design needs that. There may be more levels than subjects. `details` has
    Greenhouse and Geisser's epsilon.
    """
    levels = Sample.of(x, None, groups, may_be_constant=True).rescaled()
    if levels.p < 3:
        raise DomainError("the one contrast of two levels is always spherical; give three or more")

    def u_of(drawn: Sequence[Sample]) -> float:
        return _john_u([of_contrasts(drawn[0])])

    sample = of_contrasts(levels)
    result = _john_result("sphericity of contrasts", sample, [], None, "greater")
    # An outlier is named among the user's columns, and not among their contrasts.
    cautions = without_cautions(result, OUTLIER).cautions + outlier_cautions(levels, diagnose(levels))
    result = replace(result, cautions=cautions, details={"epsilon": 1 / (1 + _john_u([sample]))})
    return calibrated(result, [levels], u_of, within_rows, permutations, rng)


def of_contrasts(sample: Sample) -> Sample:
    """The sample of p − 1 orthonormal contrasts between the columns."""
    return replace(sample, residuals=contrasts(sample.residuals.T).T, columns=None)


def _john_u(samples: Sequence[Sample]) -> float:
    (sample,) = samples
    return float(sample.trace_of_square * sample.p / sample.trace**2 - 1)


def _john_result(
    test: str, sample: Sample, kurtoses: list[float], mixing: SpectrumLike | None, alternative: str
) -> Result:
    """The test by p·U. `kurtoses` has the one that is allowed for, or none if the test takes none."""
    u, beta, p, dof, finite = _john_u([sample]), sum(kurtoses), sample.p, sample.dof, None
    if mixing is not None:
        law = john_under_mixture(mixing, p, dof, beta)
    else:
        law = normal_law(derived.john(kappa=sample.kappa, beta=beta, c=sample.c), p)
        if not beta:
            finite = Cumulants(*map(float, derived.john_cumulants(kappa=sample.kappa, n=float(dof), p=float(p))))
    exposure = Exposure(Tested.SPECTRUM, BY_PERMUTATION, kurtoses)
    return normal_result(test, [sample], p * u, law, exposure, alternative=alternative, raw=dof * u - p, finite=finite)


def john_under_mixture(mixing: SpectrumLike, p: int, dof: int, beta: float) -> tuple[float, float]:
    """The mean and variance of p·U for a scale mixture whose entries have the excess kurtosis `beta`."""
    from rmtsym.models.mixture import Mixture
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.equations.spectra import nodes_of

    spectrum = Mixture(1, mixing=mixing).mixing
    if spectrum.free_symbols:
        raise InputError("the mixing distribution must be numbers")
    with FLOATS.active():
        values, weights = nodes_of(spectrum, FLOATS, level=2)
    moments = {f"gamma{k}": weights @ (values / (weights @ values)) ** k for k in (1, 2, 3, 4)}
    mean, variance = derived.john_mixture(beta=beta, c=p / dof, p=p, **moments)
    return float(mean), float(variance)


@documented_test("mixture_sphericity(x)")
def mixture_sphericity(
    x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None, rng: Seed = None
) -> Result:
    """Li and Yao's Tₙ, which holds its size for any scale mixture. It compares S with that of rows shuffled within.

    With an estimated mean the part of the Gram matrix that centring alone explains is taken out first; without
    that, the statistic is biased by about p/n.
    """
    given = _several_variables(Sample.of(x, mean, groups))
    sample = given.rescaled()
    _require_real(sample)
    n, dof, p, residuals = sample.n, sample.dof, sample.p, sample.rows
    lengths = weights = (residuals * residuals).sum(axis=1)
    if sample.groups is not None:
        sizes = np.bincount(sample.groups)[sample.groups]
        if sizes.min() < 4:
            raise DomainError("each estimated mean needs at least 4 rows for this test")
        weights = (lengths - np.bincount(sample.groups, lengths)[sample.groups] / (sizes * (sizes - 1))) / (
            1 - 2 / sizes
        )
        residuals = residuals * np.sqrt(sizes / (sizes - 1))[:, None]
    shuffled = Sample(as_generator(0 if rng is None else rng).permuted(residuals, axis=1), None)
    # Mean squares of the inner products of different rows.
    of_data = (sample.trace_of_square * dof**2 - weights @ lengths) / (dof * (dof + 1) - 2 * n)
    of_shuffled = (shuffled.trace_of_square * n**2 - ((residuals * residuals).sum(axis=1) ** 2).sum()) / (n * (n - 1))
    value = (of_data - of_shuffled) * (dof - 1) / (dof * p)
    gamma2 = _mixing_moments([shuffled.trace / p, shuffled.trace_of_square / p], shuffled.c)[1]
    with np.errstate(over="ignore"):
        unit = (abs(given.residuals).max() / abs(sample.residuals).max()) ** 4
    law, exposure = (0, 8 * gamma2**2), Exposure(Tested.SPECTRUM, ONLY_SPHERICITY)
    result = normal_result("mixture sphericity test", [sample], dof * value, law, exposure, raw=value * unit)
    return without_cautions(result, SCALE, TAILS)


@dataclass(frozen=True, repr=False)
class Structure(Summarised):
    """The result of `classify`, with its two tests: Tₙ as `sphericity`, and `john`.

    `structure` is "EII" (one sphere), "VII" (spheres of several sizes) or "non-spherical".
    """

    structure: str
    alpha: float
    sphericity: Result
    john: Result

    @property
    def cautions(self) -> tuple[str, ...]:
        return self.sphericity.cautions

    def _rows(self) -> dict[str, str]:
        rows = {"structure": f"{self.structure} at level {self.alpha:g}", **data_rows(self.john)}
        for result in (self.sphericity, self.john):
            rows[result.test] = f"statistic {result.statistic:.6g}, p-value {pvalue_text(result)}"
        return rows | caution_rows(self.cautions)


@documented(kurtosis=ESTIMABLE)
def classify(
    x: ArrayLike,
    alpha: float = 0.05,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    rng: Seed = None,
) -> Structure:
    """The covariance structure: non-spherical if Tₙ rejects; else VII if John's test does; else EII.

    Returns
    -------
    Structure
        With `structure`, and the two tests.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((60, 20))
    >>> rs.stats.classify(x).structure
    'EII'
    """
    alpha = as_proportion(alpha, "alpha")
    first = mixture_sphericity(x, mean=mean, groups=groups, rng=rng)
    second = john(x, mean=mean, groups=groups, kurtosis=kurtosis)
    if first.pvalue < alpha:
        return Structure("non-spherical", alpha, first, second)
    return Structure("VII" if second.pvalue < alpha else "EII", alpha, first, second)


@dataclass(frozen=True, repr=False)
class Mixing(Summarised):
    """An estimate of the mixing distribution G: its `values`, ascending, and their `weights`."""

    values: tuple[float, ...]
    weights: tuple[float, ...]

    def as_mapping(self) -> Mapping[float, float]:
        """The estimate as {value: weight}, which any argument `mixing` takes."""
        return dict(zip(self.values, self.weights, strict=True))

    def _rows(self) -> dict[str, str]:
        return {
            f"component {k}": f"variance {v:.6g} with weight {w:.6g}"
            for k, (v, w) in enumerate(self.as_mapping().items(), 1)
        }


@documented(components="int: How many atoms.")
def estimate_mixing(
    x: ArrayLike, components: int = 2, *, mean: ArrayLike | None = None, groups: Groups = None
) -> Mixing:
    """The G with that many atoms whose limiting law has the sample's first 2·components − 1 moments.

    Returns
    -------
    Mixing
        With `values` and `weights`.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((60, 20))
    >>> rs.stats.estimate_mixing(x, 1).weights
    (1.0,)
    """
    sample, count = Sample.of(x, mean, groups), as_count(components, "components")
    _require_real(sample)
    if 2 * count - 1 > _MOMENTS:
        raise InputError(f"at most {(_MOMENTS + 1) // 2} components can be estimated")
    eigenvalues = sample.eigenvalues()
    scale = eigenvalues.sum() / sample.p
    betas = [((eigenvalues / scale) ** k).sum() / sample.p for k in range(1, 2 * count)]
    gamma = np.array([1, *_mixing_moments(betas, sample.c)])
    hankel = gamma[np.add.outer(np.arange(count), np.arange(count))]
    if np.linalg.eigvalsh(hankel).min() > 0:
        # Prony's method: the atoms are the roots of the orthogonal polynomial.
        values = np.sort(np.roots([1, *np.linalg.solve(hankel, -gamma[count:])[::-1]]).real)
        if values[0] > 0:
            weights = np.linalg.solve(np.vander(values, increasing=True).T, gamma[:count])
            return Mixing(tuple((values * scale).tolist()), tuple(weights.tolist()))
    raise NoAnswerError(f"no mixture of {count} positive variances has these moments; try fewer components")


def _mixing_moments(betas: Sequence[float], c: float) -> list[float]:
    """The moments of G, from as many moments (1/p) tr Sᵏ of the sample."""
    padded = [*betas, *[0.0] * _MOMENTS]
    moments = derived.mixing_moments(c=c, **{f"beta{k + 1}": padded[k] for k in range(_MOMENTS)})
    return list(map(float, moments[: len(betas)]))


def _several_variables(sample: Sample) -> Sample:
    if sample.p < 2:
        raise DomainError("one variable is always spherical; give at least two, or test its variance with clrt")
    return sample


def _require_real(sample: Sample) -> None:
    if sample.field != "real":
        raise InputError("the theory of scale mixtures is for real data; john without mixing takes complex data")
