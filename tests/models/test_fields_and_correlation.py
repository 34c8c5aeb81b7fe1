"""Quaternion entries and the correlation matrix, on both sides and against matrices."""

import pytest
import sympy as sp
from support import run

import rmtsym as rs

Q = "quaternion"


@pytest.mark.parametrize(
    ("f", "model"),
    [
        ("log(1 + x) + x^2", rs.Wishart(field=Q, spikes=[3])),
        ("sqrt(x)", rs.Wishart(field=Q)),
        ("1/(x + 1)", rs.Wishart(population=[1, 4], field=Q)),
        ("x*log(x)", rs.Fisher("1/3", "1/5", field=Q)),
        ("exp(x)", rs.Wigner(field=Q)),
        ("log(x) + 1/(x + 1)", rs.Correlation()),
    ],
)
def test_both_sides_agree(f, model):
    assert rs.derive(f, model).verify(20).ok


@pytest.mark.parametrize(
    ("f", "model", "entries"),
    [
        ("log(1 + x)", rs.Wishart(2, population=[1, 4], field=Q), None),
        pytest.param("log(x)", rs.Fisher("1/2", "1/4", field=Q), None, marks=pytest.mark.slow),
        pytest.param("x^2 + x", rs.Wigner(field=Q, diagonal=1), None, marks=pytest.mark.slow),
        ("log(x)", rs.Correlation("1/2"), "uniform"),
        ("log(1 + x)", rs.Correlation("3/2", field="complex"), None),
    ],
)
def test_matrices_bear_the_theorem_out(f, model, entries):
    drawn = rs.simulate(f, model, p=36, replications=1200, entries=entries, rng=5)
    assert abs(drawn.mean - drawn.theory_mean) < 4 * drawn.mean_error
    assert abs(drawn.variance - drawn.theory_variance) < 4 * drawn.variance_error


def test_known_laws():
    c = sp.Symbol("c")
    assert rs.derive("x", rs.Wishart(field=Q)).variance == c / 2
    assert rs.derive("x", rs.Correlation()).variance == 0
    assert (
        rs.check("log(x)", rs.Correlation(), mean="log(1 - c)/2 + c", variance="-2*log(1 - c) - 2*c").verdict
        == "proved"
    )
    assert rs.check("x^2", rs.Wishart(field=Q), mean="(kappa - 1)*c").verdict == "proved"
    assert "Correlation(c=c, field=real)" in run("derive", "x^2", "--model", "correlation").stdout
    assert rs.reference("sqrt(x)", rs.Wishart("1/2", field=Q), 15).mean == pytest.approx(
        -rs.integrate("sqrt(x)", rs.Wishart("1/2"), 15).mean / 2, rel=1e-13
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: rs.Wishart(field=Q, kurtosis=1),
        lambda: rs.Fisher(field=Q, kurtosis=(0, "b")),
        lambda: rs.Correlation(field=Q),
        lambda: rs.simulate("x", rs.Wishart(1, field=Q), p=5, entries="t5"),
        lambda: rs.gaussian.logdet_cumulant(1, 5, 10, field=Q),
        lambda: rs.stats.power("clrt", [1, 2, 3, 4], p=4, n=20, field=Q),
    ],
)
def test_quaternions_are_refused_where_nothing_is_known(call):
    with pytest.raises(rs.InputError, match=r"Gaussian|'real' or 'complex'"):
        call()
