"""What is done with results of matrices by name: sums and multiples, the names of dimensions, pictures, documents."""

import numpy as np
import pytest
import sympy as sp

import rmtsym as rs

SETTING = rs.Matrices("X = Gaussian(p, n)", "Y = Gaussian(p, n)", "u = Vector(p)", "S = X X^*/n", "p/n = c")
GENERIC = rs.Matrices("X = Gaussian(p, n)", "A = Fixed(p)", "S = X X^*/n", "p/n = c")
FEATURES = rs.Matrices("W = Gaussian(p, d)", "X = Gaussian(d, n)", "F = tanh(W X/sqrt(d))", "p/n = c", "p/d = 1")
RESOLVENT = "tr((F F^*/n + 1)^-1)"
c, p = sp.symbols("c p")


@pytest.mark.parametrize(
    ("one", "other", "cause"),
    [
        (("x", "S"), ("x", "X^* X/n"), "have the matrix X"),
        (("tr(S)", None), ("x^2", "S"), "have the matrix X"),
        (("x", "S"), ("x", "Y^* Y/n"), "is n, not the setting's scale p"),
        (("u^* S u", None), ("x", "Y Y^*/n"), "bilinear form"),
    ],
)
def test_results_that_do_not_add_are_refused(one, other, cause):
    first, second = (rs.derive(f, SETTING.model(text) if text else SETTING) for f, text in (one, other))
    with pytest.raises(rs.UnsupportedError, match=f"{cause}.*Write one statistic"):
        first - second


def test_a_sum_is_looked_into_when_more_is_added():
    trace = rs.derive("tr(S)", SETTING)
    with pytest.raises(rs.UnsupportedError, match="not independent"):
        2 * (trace + rs.derive("x")) - trace


@pytest.mark.parametrize(("f", "setting"), [("tr(A S)", GENERIC), ("tr((S + A)^-1)", GENERIC.at(A=[1, 3]))])
def test_a_sum_takes_no_formula_in_fixed_matrices(f, setting):
    with pytest.raises(rs.UnsupportedError, match="no letters for fixed matrices"):
        rs.derive(f, setting) + rs.derive("x")


def test_results_of_different_matrices_add_as_one_statistic_does():
    parts = rs.derive("tr((S + 1)^-1)", SETTING) - 2 * rs.derive("x", SETTING.model("Y Y^*/n"))
    found = parts.evaluate(12, c=2)
    whole = rs.integrate("tr((S + 1)^-1) - 2 tr(Y Y^*)/n", SETTING, 12, c=2)
    assert all(abs(getattr(found, name) - getattr(whole, name)) < 1e-10 for name in ("center", "mean", "variance"))
    assert parts.verify(6).ok


def test_a_multiple_is_that_of_the_statistic():
    twice = 2 * rs.derive("tr(A S)", GENERIC)
    values = twice.evaluate(10, A=[1, 3], c=1)
    assert (values.center, values.variance) == (4, 40) and twice.verify(6).ok
    assert (rs.derive("u^* S u", SETTING) / -2).normal("p") == (-sp.S.Half, c / (2 * p))
    assert (3 * rs.derive("x", SETTING.model("X^* X/n"))).normal("p") == (3 * c * p, 18 * c)


def test_a_trace_with_two_resolvents_has_its_multiples():
    trace = rs.trace(["Sigma", "1/(S + 1)", "Sigma", "1/(S + 1)"], rs.Wishart("1/2", population=[1, 3]))
    one, other = trace.evaluate(15), (-3 * trace).evaluate(15)
    assert [float(other.center / one.center), float(other.variance / one.variance)] == pytest.approx([-3, 9])


@pytest.mark.parametrize("weight", ["n", "p", "A", 0])
def test_a_weight_is_no_name_of_the_setting_and_not_0(weight):
    with pytest.raises(rs.InputError, match=r"means something else|0 times"):
        rs.derive("tr(A S)", GENERIC) * weight


@pytest.mark.parametrize(
    ("f", "claims"),
    [
        ("sum(x) - p", {"center": "c"}),
        ("sum(x)/n", {"center": "c"}),
        (sp.Symbol("x") * p, {"center": "c"}),
        ("sum(x) - k", {"center": "c", "where": "k = n"}),
        ("x", {"whole_mean": "p"}),
        ("x", {"center": "k", "where": "k = p/n"}),
    ],
)
def test_dimensions_are_refused_beside_a_matrix_of_another_scale(f, claims):
    with pytest.raises(rs.InputError, match=r"no one meaning.*Give n the name p"):
        rs.check(f, SETTING.model("X^* X/n"), **claims)


def test_at_the_scale_a_dimension_means_the_same_in_a_statistic_and_a_claim():
    statements = ("X = Gaussian(N, n)", "N/n = c")
    with pytest.raises(rs.InputError, match="scale = n"):
        rs.derive("sum(x) - N", rs.Matrices(*statements, "scale = N").model("X^* X/n"))
    model = rs.Matrices(*statements, "scale = n").model("X^* X/n")
    assert rs.derive("sum(x) - N", model).normal("p") == (0, 2 * c)
    assert rs.check("sum(x) - n", model, whole_mean="N - n").verdict == "proved"
    with pytest.raises(rs.InputError, match="changes with a dimension"):
        rs.derive("x^n", model)


def test_features_of_a_function_that_is_no_polynomial_are_verified_and_drawn():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    clt = rs.derive(RESOLVENT, FEATURES)
    assert "verified: the Dyson equation" in clt.appendix("html", digits=6)
    figure = rs.plots.formulas(2 * clt, "c", [1])
    (ax,) = figure.axes
    assert np.allclose([line.get_ydata() for line in ax.lines], 2 * float(clt.evaluate(10, c=1).center))
    pyplot.close(figure)


def test_routes_that_take_one_matrix_or_one_statistic_say_so():
    with pytest.raises(rs.UnsupportedError, match=r"setting\.model"):
        rs.law(SETTING)
    with pytest.raises(rs.UnsupportedError, match="give the trace to derive"):
        rs.trace("tr(S)", SETTING)
    with pytest.raises(rs.InputError, match="one statistic"):
        rs.plots.qq(rs.simulate(["x", "x^2"], rs.Wishart(1), p=4, replications=10))


def test_testing_is_reached_from_the_package():
    assert rs.__getattr__("testing").assert_matches and "testing" in dir(rs)
