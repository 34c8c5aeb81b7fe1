import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from support import CLRT, DATA

import rmtsym as rs
from rmtsym import stats
from rmtsym.stats import generate
from rmtsym.stats.quadratic_forms import log_upper_tail

X, Y = (np.loadtxt(DATA / name, delimiter=",") for name in ("x60x12.csv", "y80x12.csv"))


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def test_the_generated_functions_are_current():
    assert generate.TARGET.read_text() == generate.source(), "run python -m rmtsym.stats.generate"


def test_a_test_on_data_does_not_load_sympy():
    code = "import sys, numpy, rmtsym as rs; x = numpy.random.rand(30, 5); "
    code += "rs.stats.clrt(x), rs.stats.classify(x), rs.stats.t1(x)"
    assert subprocess.run([sys.executable, "-c", code + "; sys.exit('sympy' in sys.modules)"]).returncode == 0


def test_values_of_other_implementations():
    assert stats.lrt_two_sample(X, Y).statistic == pytest.approx(78.8316513474651, rel=1e-12)
    assert tuple(stats.clrt_two_sample(X, Y)) == pytest.approx((-0.554147621797, 0.710261089396), rel=1e-11)
    assert tuple(stats.clrt_two_sample(X, Y, mean=0)) == pytest.approx((-0.514548115625, 0.696565585306), rel=1e-11)
    assert stats.clrt(X).raw == pytest.approx(1.32660722725958, rel=1e-13)
    assert tuple(stats.clrt(X)) == pytest.approx((-0.455363235382853, 0.675576029978409), rel=1e-12)
    assert stats.john(X).raw == pytest.approx(0.680429846450144, rel=1e-12)


def test_determinants_do_not_underflow():
    assert 0.001 < stats.clrt(normal(1000, 950)).pvalue < 0.999
    assert 0.001 < stats.clrt_two_sample(normal(200, 60), normal(200, 60, seed=1)).pvalue < 0.999


@pytest.mark.parametrize("scale", [1e-3, 3, 1e-200])
def test_sphericity_does_not_depend_on_the_scale(scale):
    for test in (lambda x: stats.john(x, kurtosis="estimate"), lambda x: stats.mixture_sphericity(x, rng=1)):
        assert test(scale * X).statistic == pytest.approx(test(X).statistic, rel=1e-9)


def test_sigma0_is_used():
    mixing = normal(12, 12, seed=2)
    for data, sigma0 in ((2 * X, 4 * np.eye(12)), (2 * X, 4), (X @ mixing, mixing.T @ mixing)):
        assert stats.clrt(data, sigma0).statistic == pytest.approx(stats.clrt(X).statistic, rel=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.clrt(normal(20, 20)), "rLRT"),
        (lambda: stats.clrt(normal(21, 20)), "rLRT"),
        (lambda: stats.clrt(np.c_[X, X[:, 0] + X[:, 1]]), "singular"),
        (lambda: stats.john(np.c_[X, np.full(60, 0.1)]), "column 13 of x is constant"),
        (lambda: stats.john(X[:2]), "too few rows"),
        (lambda: stats.john(np.where(X[4, 2] == X, np.nan, X)), "row 5, column 3"),
        (lambda: stats.john(pd.DataFrame(X).assign(dose=[1.5] * 59 + ["high"])), "row 60, column 13"),
        (lambda: stats.t2(X, Y), "t3"),
        (lambda: stats.t1(X, net=[1 - 1j]), "above the real axis"),
        (lambda: stats.rlrt(X, 1.5), "between 0 and 1"),
        (lambda: stats.clrt(X, -np.eye(12)), "positive definite"),
        (lambda: stats.clrt(X, alternative="both"), "two-sided"),
    ],
)
def test_bad_data(call, message):
    with pytest.raises(rs.InputError, match=message):
        call()


def test_groups_and_data_frames():
    labels = np.repeat(["a", "b"], 30)
    frame = pd.DataFrame(X + 100 * (labels == "a")[:, None]).assign(site=labels)
    result = stats.clrt(frame, groups="site")
    assert result.dof == 58 and result.statistic == pytest.approx(stats.clrt(X, groups=labels).statistic)


def test_any_f_gives_the_named_tests():
    assert stats.spectral_test(X, CLRT).statistic == pytest.approx(stats.clrt(X).statistic)
    assert stats.spectral_test(X.T, "rlrt", at={"lam": 0.3}).statistic == pytest.approx(stats.rlrt(X.T, 0.3).statistic)
    assert stats.spectral_test(X, "two_sample_lrt", Y).statistic == pytest.approx(stats.clrt_two_sample(X, Y).statistic)


def test_far_tails_keep_a_logarithm():
    for result in (stats.clrt(30 * X), stats.lrt(30 * X), stats.t1(30 * X)):
        assert result.pvalue == 0 and -np.inf < result.logpvalue < -700


@pytest.mark.parametrize(("df", "shift"), [(1, 0), (4, 0), (6, 9), (2, 400), (5000, 0)])
@pytest.mark.parametrize("share", [1e-3, 0.6, 1, 1.2])
def test_inversion_against_scipy(df, shift, share):
    x = share * (df + shift)
    expected = scipy.stats.ncx2.sf(x, df, shift) if shift else scipy.stats.chi2.sf(x, df)
    assert np.exp(log_upper_tail(2 * x, np.array([2.0]), 2 * shift / df, df)) == pytest.approx(expected, rel=1e-8)


def uniform(rng, *shape):
    return rng.uniform(-(3**0.5), 3**0.5, shape)


def complex_normal(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / 2**0.5


def mixture(rng, n, p):
    return 5 + rng.standard_normal((n, p)) * np.sqrt(rng.choice([1, 3], (n, 1)))


SPREAD = np.sqrt(np.linspace(1, 3, 80))
NULLS = {
    "clrt": lambda r: stats.clrt(uniform(r, 120, 40), kurtosis="estimate"),
    "clrt complex": lambda r: stats.clrt(complex_normal(r, 80, 40)),
    "rlrt": lambda r: stats.rlrt(r.standard_normal((40, 80)) + 3),
    "pseudo": lambda r: stats.pseudo_lrt_two_sample(
        uniform(r, 200, 30) * SPREAD[:30], r.standard_normal((150, 30)) * SPREAD[:30]
    ),
    "john complex": lambda r: stats.john(complex_normal(r, 40, 80)),
    "john known": lambda r: stats.john(mixture(r, 150, 60) - 5, mixing=[1, 3], mean=0),
    "tn": lambda r: stats.mixture_sphericity(mixture(r, 40, 200), groups=np.arange(40) % 2, rng=r),
    "t1": lambda r: stats.t1(r.standard_normal((40, 80)), net=3),
    "t1 centred": lambda r: stats.t1(uniform(r, 40, 80), net=2, centred=True, kurtosis=-1.2),
    "t2": lambda r: stats.t2(r.standard_normal((40, 80)) * SPREAD, r.standard_normal((40, 80)) * SPREAD, net=3),
    "t3": lambda r: stats.t3(
        r.standard_normal((10, 80)) * SPREAD + 1, r.standard_normal((16, 80)) * SPREAD, permutations=39, rng=r
    ),
}


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", NULLS)
def test_null_p_values_are_about_uniform(name, no_cautions):
    rng = np.random.default_rng(7)
    assert scipy.stats.kstest([NULLS[name](rng).pvalue for _ in range(400)], "uniform").statistic < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("name", NULLS)
def test_sizes(name, no_cautions):
    rng = np.random.default_rng(8)
    assert 0.03 < np.mean([NULLS[name](rng).pvalue <= 0.05 for _ in range(4000)]) < 0.075


def test_structures_and_the_mixing_distribution():
    rng = np.random.default_rng(3)
    sphere, spheres = rng.standard_normal((400, 300)), mixture(rng, 400, 300)
    found = [stats.classify(x, 0.01, rng=0).structure for x in (sphere, spheres, sphere * np.linspace(1, 1.5, 300))]
    assert found == ["EII", "VII", "non-spherical"]
    estimate = stats.estimate_mixing(spheres)
    assert estimate.values + estimate.weights == pytest.approx((1, 3, 0.5, 0.5), rel=0.12)


def test_a_permutation_p_value_can_equal_the_level():
    assert stats.t3(3 * X, Y, permutations=19, rng=0).pvalue == 0.05
