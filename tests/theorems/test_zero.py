"""The atom at 0, the hard edge, and points at which formulas read 0/0."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from support import assert_digits, assert_verified, run_json, wider_rows

import rmtsym as rs


@pytest.mark.parametrize(("row", "model"), wider_rows("atom"))
def test_stored_values(row, model):
    anew = rs.derive(row["f"]).evaluate(c=model.c)
    for found in (rs.derive(row["f"], model).evaluate(), rs.integrate(row["f"], model), anew):
        for name in ("center", "mean", "variance"):
            assert_digits(getattr(found, name), row[name], 25)


@pytest.mark.parametrize("model", [rs.Wishart(2, population=[1, 3]), rs.Fisher(3, "1/2"), rs.Mixture(2, mixing=[1, 2])])
def test_the_zeros_add_their_value(model):
    assert_verified("x*log(x) + 1", model, digits=8)
    whole, part = (rs.integrate("sqrt(x) + 1", model, None, nonzero=flag) for flag in (False, True))
    assert whole.center - part.center == pytest.approx(rs.law(model).atom)


@pytest.mark.parametrize(
    "model",
    [
        rs.Wishart(kurtosis="b"),
        rs.Fisher(c2="1/3"),
        rs.Wishart(2, population=rs.Wishart("1/2")),
        rs.Wishart("1/2", population={0: "1/3", 2: "2/3"}),
        rs.Beta(2, "1/2"),
    ],
)
def test_pseudo_determinants_and_inverses(model):
    assert rs.derive(["log(x)", "1/x"], model, nonzero=True).verify(10).ok


def test_the_pseudo_inverse_is_that_of_the_smaller_matrix():
    found = rs.derive("1/x", nonzero=True).lambdify()(c=[0.5, 2])
    assert found.center == pytest.approx([2, 0.5])
    assert run_json("value", "1/x", "--c", 2, "--nonzero", "--digits", 5)["center"] == "0.5"
    with pytest.raises(rs.DomainError, match="nonzero=True"):
        rs.integrate("1/x", rs.Wishart(2))


def test_the_hard_edge():
    assert rs.derive("sqrt(x)", rs.Wishart(1)).center == 8 / (3 * sp.pi)
    assert assert_verified("entropy", rs.Wishart(1), digits=8).center == sp.Rational(1, 2)
    for found in (rs.derive("log(x)", rs.Wishart(1)), rs.integrate("log(x)", rs.Wishart(1), 8)):
        assert (float(found.center), found.diverges) == (pytest.approx(-1), ("mean", "variance"))
        with pytest.raises(rs.DomainError, match="diverge"):
            found.normal(10)
    with pytest.raises(rs.DomainError, match="the mean and the variance diverge, while the center tends to 1"):
        rs.derive("clrt").evaluate(c=1)
    with pytest.raises(rs.DomainError, match="diverge"):
        rs.integrate("1/x", rs.Wishart(1))


@pytest.mark.parametrize("f", ["1/(4 - x)", "log(x) + log(4 - x)", "a*log(x) + sqrt(4 - x)"])
def test_a_singularity_at_the_far_edge_is_no_hard_edge(f):
    with pytest.raises(rs.DomainError, match="on the support"):
        rs.derive(f, rs.Wishart(1))


def test_formulas_are_filled_in():
    assert rs.derive("sqrt(x)").lambdify()(c=[1, 2]).center == pytest.approx([8 / 3 / np.pi, 0.6595888289755977])
    found = rs.derive("1/((x + a)*(x + b))").evaluate(a=1, b=1, c=2)
    assert_digits(found.variance, rs.integrate("1/(x + 1)^2", c=2).variance, 28)
    with pytest.raises(rs.DomainError):
        rs.derive("rlrt").evaluate(lam=1, c="1/2")


def test_expectations_of_any_integrable_f():
    law = rs.law(rs.Wishart(2, population=[1, 9]))
    for step in ("x > 2", "Heaviside(x - 2)", lambda x: x > 2):
        assert law.expect(step) == pytest.approx(law.sf(2), rel=1e-11)
    assert law.expect("2 < x < 2.0001") == pytest.approx(law.cdf(2.0001) - law.cdf(2), rel=1e-8)
    with mpmath.workdps(40):
        assert_digits(rs.law(rs.Wigner(), 30).expect("abs(x)"), 8 / (3 * mpmath.pi), 30)
    with pytest.raises(rs.RmtsymError, match="integrable"):
        rs.law(rs.Wishart(1)).expect("1/x")


def test_a_square_matrix_of_noise_with_a_spike_has_a_hard_edge():
    assert rs.derive("x*log(x)", rs.SignalPlusNoise(1, spikes=[9])).verify(6).ok
