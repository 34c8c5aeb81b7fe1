"""The mechanisms that several tests and estimates share, each against its contract."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rmtsym as rs
from rmtsym.stats.finite import Cumulants, rejection_rate
from rmtsym.stats.population.curve import SampleCurve
from rmtsym.stats.population.leverages import leverages_of
from rmtsym.stats.samples import Sample

X = np.random.default_rng(0).standard_normal((20, 4))


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_a_rejection_rate_is_the_mass_beyond_the_critical_values(alternative):
    null, actual = stats.pearson3(0.5, 1, 2), stats.norm(2, 3)
    below, above = {"greater": (0, 0.1), "less": (0.1, 0), "two-sided": (0.05, 0.05)}[alternative]
    expected = actual.sf(null.isf(above)) + (actual.cdf(null.ppf(below)) if below else 0)
    assert rejection_rate(Cumulants(1, 4, 4), Cumulants(2, 9), 0.1, alternative) == pytest.approx(expected)


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("options", [{"mean": 0}, {"groups": [0] * 4 + [1] * 7 + [2]}])
def test_gaussian_leverages_have_the_stated_mean_and_variance(unit, options):
    weights, found = np.array([1, 0.5, -0.2]), []
    for real, imaginary in np.random.default_rng(0).standard_normal((400, 2, 12, 3)) * [1, 5, 30]:
        sample = Sample.of(real + unit * imaginary, **options)
        vectors = np.linalg.svd(sample.residuals, full_matrices=False)[0]
        found.append(leverages_of(sample, abs(vectors) ** 2 @ weights, weights))
    assert np.mean([one.deviations for one in found]) == pytest.approx(0, abs=0.003)
    assert np.mean([one.variance for one in found]) == pytest.approx(found[0].gaussian_variance, rel=0.06)


@given(st.integers(1, 9), st.integers(1, 300), st.floats(0, 9), st.integers(-90, 90))
def test_the_least_pole_is_a_zero_of_the_transform_below_the_eigenvalues(p, spare, decades, exponent):
    eigenvalues = np.geomspace(1, 10**decades, p) * 10.0**exponent
    pole = SampleCurve(eigenvalues, Sample(np.ones((p + spare, p)), None)).least_pole()
    assert 0 < pole < eigenvalues[0]
    assert (pole / (eigenvalues - pole)).sum() == pytest.approx(spare, rel=1e-9)


def test_the_small_eigenvalues_of_an_ill_conditioned_sample_keep_their_digits():
    scales = np.array([1e-3, 1, 1e3, 1e6])
    x = np.linalg.qr(X)[0] * scales @ np.linalg.qr(X[:4])[0]
    assert Sample.of(x, 0).principal_axes[0] == pytest.approx(scales**2 / 20, rel=1e-5, abs=0)


def test_a_result_shows_only_its_fields():
    result = rs.stats.clrt(X)
    assert {name for name in dir(result) if not name.startswith("_")} == {*vars(result), "pvalue"}


@pytest.mark.parametrize("argument", ["mean", "sigma0", "kurtosis", "alternative"])
def test_a_number_too_long_to_print_is_refused(argument):
    with pytest.raises(rs.InputError):
        rs.stats.clrt(X, **{argument: 10**5000})
