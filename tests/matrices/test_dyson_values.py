"""The numeric side of matrices by name, against reference values and against the other models' integrals."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pytest

import rmtsym as rs

ROWS = json.loads((Path(__file__).parents[1] / "data" / "matrices.json").read_text())
FIELDS = ("center", "mean", "variance")
WHITE = ("X = Gaussian(p, n)", "S = X X^*/n", "p/n = c")


def assert_agree(found, expected, digits, fields=FIELDS):
    with mpmath.workdps(digits + 20):
        for name in fields:
            value = mpmath.mpmathify(expected[name] if isinstance(expected, dict) else getattr(expected, name))
            assert abs(getattr(found, name) - value) <= abs(value) * mpmath.mpf(10) ** -digits, name


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["f"])
def test_reference_rows(row):
    matrices = rs.Matrices(*row["statements"], field=row["field"])
    precise, floats = (rs.integrate(row["f"], matrices, digits=digits) for digits in (28, None))
    assert_agree(precise, row, 26)
    assert_agree(floats, row, 10)
    for name in FIELDS:
        assert abs(getattr(floats, name) - getattr(precise, name)) <= getattr(floats.errors, name)


SAMPLES = ("X = Gaussian(p, n)", "Y = Gaussian(p, m)", "p/n = 1/2", "p/m = 1/3", "S1 = X X^*/n", "S2 = Y Y^*/m")
POPULATION = ("A = Fixed(p, [1, 3])", "S = A^(1/2) X X^* A^(1/2)/n", "p/n = 1/2")
# The statements, the matrix in them, and the model that it is.
MODELS = {
    "kurtosis": (
        ("X = Gaussian(p, n, kurtosis=3/2)", *POPULATION),
        "S",
        lambda field: rs.Wishart("1/2", population=[1, 3], kurtosis="3/2", field=field),
    ),
    "wigner": (("W = Wigner(p, kurtosis=1)",), "W/sqrt(p)", lambda field: rs.Wigner(kurtosis=1, field=field)),
    "sum": (SAMPLES, "S1 + S2", lambda field: rs.Wishart("1/2", field=field) + rs.Wishart("1/3", field=field)),
    "fisher": (SAMPLES, "S1 S2^-1", lambda field: rs.Fisher("1/2", "1/3", field=field)),
    "separable": (
        ("X = Gaussian(p, n)", *POPULATION, "D = Fixed(n, [1, 2])"),
        "A^(1/2) X D X^* A^(1/2)/n",
        lambda field: rs.Separable("1/2", population=[1, 3], weights=[1, 2], field=field),
    ),
    "signal": (
        ("X = Gaussian(p, n)", "R = Fixed(p, n, [1, 2])", "p/n = 1/2", "H = R + X/sqrt(n)"),
        "H H^*",
        lambda field: rs.SignalPlusNoise("1/2", signal=[1, 4], field=field),
    ),
}


@pytest.mark.parametrize("field", ["real", pytest.param("complex", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "name", ["kurtosis", "wigner", *(pytest.param(name, marks=pytest.mark.slow) for name in list(MODELS)[2:])]
)
def test_other_models_agree(name, field):
    statements, matrix, model = MODELS[name]
    written = [f"logdet({matrix} + 3)", f"tr(({matrix} + 4)^-1)", f"tr(({matrix})^3)", f"tr(({matrix} + 5)^-2)"]
    found = rs.integrate(written, rs.Matrices(*statements, field=field), digits=None)
    expected = rs.integrate(["log(x + 3)", "1/(x + 4)", "x^3", "1/(x + 5)^2"], model(field), digits=None)
    for part in ("center", "mean", "covariance"):
        np.testing.assert_allclose(getattr(found, part), getattr(expected, part), rtol=1e-9, atol=1e-25)


@pytest.mark.parametrize(
    ("c", "lam"),
    [("1/2", 0), ("2", "1e-8"), ("1", "1e-8"), ("1e4", "1e-8"), ("1e-4", "1e8"), ("4", "-1/2"), ("1/4", "-0.24999999")],
)
@pytest.mark.mostly_slow
def test_a_resolvent_at_any_scale_and_in_gaps(c, lam):
    found = rs.integrate("tr((S + lam)^-1)", rs.Matrices(*WHITE), digits=None, c=c, lam=lam)
    exact = rs.derive(f"1/(x + ({lam}))", rs.Wishart(c)).evaluate()
    for name in FIELDS:
        value = getattr(exact, name)
        assert abs(getattr(found, name) - value) <= getattr(found.errors, name) <= 2e-10 * abs(value)


def test_a_gap_between_far_apart_values():
    matrices = rs.Matrices(*WHITE, "A = Fixed(p, [1, 1000000])")
    found = rs.integrate("tr((A^(1/2) S A^(1/2) - 1000)^-1)", matrices, digits=None, c="1/2")
    assert_agree(found, rs.integrate("1/(x - 1000)", rs.Wishart("1/2", population=[1, 10**6]), digits=None), 9)


@pytest.mark.parametrize("point", ["1 + i/100", "1 - i"])
def test_complex_points(point):
    found = rs.integrate(f"tr((S - ({point}))^-1)", rs.Matrices(*WHITE), digits=20, c="1/2")
    assert_agree(
        found, rs.derive(f"1/(x - ({point.replace('i', 'sqrt(-1)')}))", rs.Wishart("1/2")).evaluate(digits=22), 19
    )


def test_a_hundred_digits():
    found = rs.integrate("logdet(S)", rs.Matrices(*WHITE), digits=100, c="1/2")
    with mpmath.workdps(120):
        half = mpmath.log(2)
        assert_agree(found, {"center": half - 1, "mean": -half / 2, "variance": 2 * half}, 100)


def test_what_rounding_would_hide_is_found_or_is_zero():
    matrices = rs.Matrices(*WHITE)
    tiny = rs.integrate("logdet(I + S/10^30)", matrices, digits=None, c="1/2")
    assert_agree(tiny, {"center": 1e-30, "mean": -2.5e-61, "variance": 1e-60}, 10)
    constant = rs.integrate("tr(S S^-1)", matrices, digits=None, c="1/2")
    assert (constant.center, constant.mean, constant.variance) == (1, 0, 0)


def test_the_resolvent_of_a_matrix_that_is_not_hermitian():
    """Outside the disc, tr (X - z)^-1 is a series in tr X^k, which have the variance k and the mean 1 for even k."""
    found = rs.integrate("tr((X/sqrt(p) - 2)^-1)", rs.Matrices("X = Gaussian(p, p)"), digits=None)
    assert_agree(found, {"center": -1 / 2, "mean": -1 / 6, "variance": 1 / 9}, 12)


def test_a_function_of_several_traces_and_of_p():
    found = rs.integrate("tr(S^2)/tr(S)^2*p^2 + 3", rs.Matrices(*WHITE), digits=20, c="1/2")
    expected = rs.integrate("mean(x^2)/mean(x)^2", rs.Wishart("1/2"), digits=20)
    assert_agree(found, {"center": expected.center, "mean": expected.mean + 3, "variance": expected.variance}, 15)


@pytest.mark.parametrize(
    "spectrum", [rs.Spectrum(np.linspace(1, 5, 3000)), rs.Spectrum.ar1("1/2")], ids=["long", "continuous"]
)
@pytest.mark.mostly_slow
def test_spectra(spectrum):
    matrices = rs.Matrices(*WHITE, "A = Fixed(p)")
    found = rs.integrate("tr((A^(1/2) S A^(1/2) + 1)^-1)", matrices, digits=None, c="1/2", A=spectrum)
    assert_agree(found, rs.integrate("1/(x + 1)", rs.Wishart("1/2", population=spectrum), digits=None), 9)
