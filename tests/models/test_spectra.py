import numpy as np
import pytest
import sympy as sp
from scipy.linalg import toeplitz
from support import CLRT, assert_digits, assert_identical, assert_verified

import rmtsym as rs
from rmtsym import Spectrum

c, beta, h1, h2, h_log, rho = sp.symbols("c beta h1 h2 h_log rho")


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model"),
    [
        ("log(x + t)", rs.Wishart(population={1: 0.5, 9: 0.5}, spikes=[30])),
        ("1/(x - 5)^2", rs.Wishart("1/100", population={0: 0.2, 1: 0.4, 9: 0.4}, spikes=[3])),
        pytest.param(
            "log((x - 3)^2)",
            rs.Wishart("1/10", population={1: 0.5, 9: 0.5}, field="complex", kurtosis=1),
            marks=pytest.mark.slow,
        ),
        pytest.param("atan(x)", rs.Wishart(2, population={"a": "w", 2: "1 - w"}), marks=pytest.mark.slow),
        pytest.param(
            CLRT + " + 1/x",
            rs.Wishart(population=Spectrum.generic(), kurtosis="beta", spikes=["a"]),
            marks=pytest.mark.slow,
        ),
        (CLRT, rs.Wishart(population=Spectrum.ar1("rho", 5))),
        (CLRT, rs.Wishart("1/3", population=Spectrum.equicorrelation("rho", "p"))),
        ("log(x + 1)", rs.Wishart(1, population=Spectrum.banded(0.4, 8))),
        ("1/(x + 1)", rs.Wishart(2, population=[[2, 1, 0], [1, 3, 1], [0, 1, 7]])),
        ("log(x + 1)", rs.Wishart("1/2", population=Spectrum.ar1(0.3))),
        ("log(x + 1) + x^2", rs.Wishart("1/2", population=Spectrum.density("t/4", 1, 3))),
        pytest.param(CLRT, rs.Mixture(mixing={1: 0.5, "g": 0.5}, kurtosis=1), marks=pytest.mark.slow),
        pytest.param("1/(x^2 + 1)", rs.Mixture(2, mixing={1: 0.5, 9: 0.5}), marks=pytest.mark.slow),
        ("log((x - 4.3)^2)", rs.Mixture(2, mixing={1: 0.5, 9: 0.5})),
        pytest.param(
            ["x", "x^3"], rs.Mixture(mixing=Spectrum.generic("gamma"), kurtosis="Delta"), marks=pytest.mark.slow
        ),
    ],
)
def test_both_sides_agree(f, model):
    assert "residues" in assert_verified(f, model, digits=12).explain()


def test_clrt_under_any_population():
    clt = rs.derive(CLRT, rs.Wishart(population=Spectrum.generic(), kurtosis="beta"))
    assert_identical(clt.center, h1 - h_log - 1 + 1 - (1 - 1 / c) * sp.log(1 - c))
    assert_identical(clt.mean, -sp.log(1 - c) / 2 + beta * c / 2)
    assert_identical(clt.variance, 2 * (c * (h2 - 2 * h1) - sp.log(1 - c)) + beta * c * (h2 - 2 * h1 + 1))


def test_a_singularity_may_lie_in_a_gap_only_while_there_is_one():
    clt = rs.derive("1/(x - 3)", rs.Wishart(population={1: 0.5, 9: 0.5}))
    assert_digits(clt.lambdify()(c=0.1).variance, rs.integrate(clt.f, clt.model, 15, c=0.1).variance, 12)
    with pytest.raises(rs.DomainError, match="on the support"):
        clt.evaluate(c=0.9)


@pytest.mark.parametrize(
    ("spectrum", "row"),
    [
        (Spectrum.ar1(-0.9, 30), (-0.9) ** np.arange(30)),
        (Spectrum.banded(0.3, 30), np.r_[1, 0.3, np.zeros(28)]),
        (Spectrum.banded(0.2, 30, 2), np.r_[1, 0.2, 0.2, np.zeros(27)]),
        (Spectrum.equicorrelation(0.3, 30), np.r_[1, np.full(29, 0.3)]),
    ],
)
def test_structures_are_their_matrices(spectrum, row):
    matrix = toeplitz(row)
    assert float(spectrum.moment(3)) == pytest.approx(np.trace(matrix @ matrix @ matrix) / 30)
    named, dense = (rs.integrate("sqrt(x)", rs.Wishart(0.5, population=h), None) for h in (spectrum, matrix))
    assert named.variance == pytest.approx(dense.variance, rel=1e-11)


def test_ar1_limit_is_the_limit():
    assert Spectrum.ar1("rho").moment(2) == sp.factor((1 + rho**2) / (1 - rho**2))
    limit, finite = (rs.integrate(CLRT, rs.Wishart(0.5, population=Spectrum.ar1(0.5, p)), None) for p in (None, 5000))
    assert limit.variance == pytest.approx(finite.variance, rel=1e-3)


UNIFORM = np.random.default_rng(0).uniform(0.5, 3, 3000)


@pytest.mark.parametrize(
    ("values", "ratio"),
    [
        (UNIFORM, 0.5),
        (UNIFORM, 0.9999),
        (np.geomspace(1e-6, 1, 3000), 0.5),
        (np.r_[UNIFORM, 1e8], 0.5),
        (UNIFORM * 1e-80, 0.5),
        (UNIFORM * 1e60, 0.5),
        (np.r_[UNIFORM, 500 + UNIFORM], 0.1),
    ],
    ids=["plain", "near-one", "ill-conditioned", "huge-spike", "tiny", "vast", "two-pieces"],
)
def test_float64_for_thousands_of_eigenvalues(values, ratio):
    found = rs.integrate(CLRT, rs.Wishart(ratio, population=values, kurtosis=1), None)
    exact = rs.derive(CLRT, rs.Wishart(ratio, population=Spectrum.generic(), kurtosis=1))
    exact = exact.evaluate(h1=values.mean(), h2=(values**2).mean(), h_log=np.log(values).mean())
    for name in ("center", "mean", "variance"):
        assert_digits(getattr(found, name), getattr(exact, name), 10)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rs.Wishart(population=Spectrum([1, -2])), "negative"),
        (lambda: Spectrum(np.r_[UNIFORM, -1]), "negative"),
        (lambda: Spectrum([1, np.nan]), "finite"),
        (lambda: Spectrum({1: 0.5, 2: 0.4}), "sum to 9/10"),
        (lambda: Spectrum({1: 1.5, 2: -0.5}), "negative"),
        (lambda: Spectrum([[1, 2], [0, 1]]), "not symmetric"),
        (lambda: Spectrum([[1, 2], [2, 1]]), "not positive semidefinite"),
        (lambda: Spectrum([[1, np.nan], [np.nan, 1]]), "NaN"),
        (lambda: Spectrum(np.ones((3, 2))), "square"),
        (lambda: Spectrum([]), "must be"),
        (lambda: Spectrum.ar1(1, 10), "rho < 1"),
        (lambda: Spectrum.banded(0.6, 50), "positive definite"),
        (lambda: Spectrum.density("t", 0, 1), "integrates to 0.5"),
        (lambda: Spectrum.density("4 - 6t", 0, 1), "negative"),
    ],
)
def test_bad_spectra(build, message):
    with pytest.raises(rs.InputError, match=message):
        build()


def test_float_eigenvalues_are_not_passed_off_as_exact():
    with pytest.raises(rs.NoAnswerError, match="float64"):
        rs.integrate("x", rs.Wishart(1, population=toeplitz(0.5 ** np.arange(200))), 30)


# Lin et al.'s Tables 1 to 3, empirical columns: (rho, mean, variance) from 10,000 draws with n = 500.
LIN = {
    (Spectrum.equicorrelation, 50): [(0.05, 3.916, 0.036), (0.1, 6.028, 0.111), (0.175, 9.813, 0.320)],
    (Spectrum.ar1, 50): [(0.05, 2.762, 0.012), (0.25, 5.803, 0.037), (0.5, 16.734, 0.140)],
    (Spectrum.ar1, 100): [(0.05, 11.100, 0.049), (0.3, 20.193, 0.126), (0.5, 39.340, 0.318)],
    (Spectrum.ar1, 300): [(0.05, 117.949, 0.627), (0.3, 145.396, 0.874), (0.5, 203.225, 1.437)],
    (Spectrum.banded, 50): [(0.05, 2.762, 0.012), (0.2, 4.728, 0.027), (0.35, 10.174, 0.060)],
    (Spectrum.banded, 200): [(0.05, 47.506, 0.230), (0.2, 55.486, 0.289), (0.35, 77.664, 0.425)],
    (Spectrum.banded, 400): [(0.05, 240.865, 1.656), (0.2, 256.871, 1.794), (0.35, 301.376, 2.025)],
}


@pytest.mark.parametrize(("structure", "p"), LIN)
def test_lin_tables(structure, p):
    for value, mean, variance in LIN[structure, p]:
        ours = rs.integrate(CLRT, rs.Wishart(f"{p}/500", population=structure(value, p)), None).normal(p)
        # Four standard errors of their simulation, and their rounding.
        assert abs(ours[0] - mean) < 4 * (variance / 1e4) ** 0.5 + 5e-4
        assert abs(ours[1] - variance) < 4 * variance * (2 / 1e4) ** 0.5 + 5e-4
