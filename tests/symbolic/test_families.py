import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CLRT, RLRT, assert_digits, assert_verified, run, run_json

import rmtsym as rs

SPIKED, TWO_KURTOSES = rs.Wishart(spikes=["a"], kurtosis=1), rs.Fisher(kurtosis=(1, 2))
c = sp.Symbol("c")


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model", "kinds"),
    [
        ("x^2 log x", SPIKED, "cccc"),
        ("log(x)/(x + 1)", rs.Fisher("1/2", "1/5", kurtosis=(1, 2)), "ccc"),
        pytest.param("log(x)/(x + 1)", TWO_KURTOSES, "ccc", marks=pytest.mark.slow),
        ("(x + 1) log(x + 2)", rs.Wishart(2, spikes=[4], kurtosis=1), "cccc"),
        ("x log((x - 1/10)^2)", rs.Wishart(4), "ccc"),
        ("x atan x", rs.Wishart(2), "ccc"),
        ("x log^2 x", rs.Fisher("1/3", "1/5", kurtosis=1), "ccc"),
        ("log(x + 1)^2", SPIKED, "cccc"),
        ("log(x)^3", rs.Wishart(), "ccs"),
        ("log(x) log(x + 1)", rs.Wishart("1/4"), "ccs"),
        ("(sqrt x - 1)^2", SPIKED, "cccc"),
        ("(x + t)^alpha", rs.Wishart(2), "ccc"),
        ("sqrt(3 - x)", rs.Wigner(kurtosis=1), "ccc"),
        ("sqrt x + 1/sqrt x", rs.Fisher(0.1, 0.05), "ccs"),
        ("sqrt(x) log x", rs.Wishart(0.3), "sss"),
        ("sqrt(x)/(1 + x)", rs.Wishart(0.2), "ccs"),
        ("erf x", rs.Fisher("1/2", "1/20"), "iii"),
        ("x^k", SPIKED, "cccc"),
        ("x^k", rs.Wigner(kurtosis=1, diagonal=3), "ccc"),
        ("(2x - 3)^n", rs.Fisher(2, "1/4"), "ccc"),
        ("e^(tx)", rs.Wishart(field="complex", kurtosis=1), "scc"),
        ("x e^(-x)", rs.Wishart(), "ccc"),
        ("sin(x)^2 + cosh(x + 1)", rs.Wigner(), "ccc"),
        ("e^x/(x + 1)^2", rs.Wishart(0.2), "sss"),
        ("tanh x", rs.Wishart(2, spikes=[4]), "iiii"),
        ("e^(-x) log(1 + x)", rs.Fisher(0.3, 0.2), "iii"),
        ("(e^x - 1)/x", rs.Wishart(), "iii"),
        ("1/(2 + sin x)", rs.Wigner(), "iii"),
        ("sqrt(x + 1)", rs.Wishart(2, population=[1, 2], spikes=[20]), "iiii"),
        ("e^(-x)", rs.Mixture(0.5, mixing=[1, 2]), "iiiii"),
    ],
)
def test_each_family_agrees_with_integration(f, model, kinds):
    clt = assert_verified(f, model, digits=12)
    assert "".join(kind[0] for kind in clt.kinds.values()) == kinds
    assert clt.explain().latex().isascii()


@pytest.mark.slow
def test_covariances_across_families_need_no_integral():
    clt = assert_verified(["e^x", "log(x)/(x + 1)", "sqrt x", "x^k", "1/(x^2 + 1)"], rs.Wishart(0.2), digits=10)
    assert not clt.covariance.has(sp.Integral)


@pytest.mark.slow
def test_a_contour_integral_in_two_unknowns_agrees_with_integration():
    assert_verified("e^(-x/4)", rs.Separable(0.5, population=[1, 2], weights=[1, 3], kurtosis=1), digits=10)


def test_a_product_of_logarithms_meets_a_triple_pole():
    """Over one denominator its third derivative would pass the limit on size."""
    functions = ["1/(x + 5/4)^3", "log(x + 1) log(x + 2)"]
    found = rs.derive(functions, rs.Beta()).evaluate(c1="2/5", c2="1/4").covariance
    assert_digits(found[0, 1], rs.integrate(functions, rs.Beta("2/5", "1/4"), 25).covariance[0, 1], 24)


ratios = st.fractions("1/10", "3/5", max_denominator=10)
positive = st.fractions("1/4", 3, max_denominator=4)
models = st.one_of(
    st.builds(
        rs.Wishart, ratios | ratios.map(lambda v: 1 / v), spikes=st.lists(positive, max_size=1), kurtosis=positive
    ),
    st.builds(rs.Fisher, ratios, ratios.map(lambda v: v / 3), kurtosis=st.tuples(positive, positive)),
)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    "template",
    [
        "x^{2} log(x + {0})/(x + {1})",
        "x^{2} log(x + {0})^2",
        "(x + {0})^({1}/7)",
        "x^{2} e^(-{0} x) + cos({1} x/3)",
        "erf(x/{0} - {1})",
    ],
)
@settings(max_examples=2)
@given(positive, positive, st.integers(0, 2), models)
def test_random_members(template, a, b, power, model):
    assert_verified(template.format(f"({a})", f"({b})", power), model, digits=10)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("f", ["e^(x/2)", "sqrt(x + 1)", "(x + 1) log(x + 2)", "tanh x", "x^(1/3) + 0"])
def test_every_kind_evaluates_three_ways(f):
    clt = rs.derive(f)
    ratios = np.array([1e-6, 0.4])
    fast = clt.lambdify()(c=ratios)
    for index, ratio in enumerate(ratios):
        assert_digits(fast.variance[index], clt.evaluate(20, c=ratio).variance, 12)
    assert_digits(clt.evaluate(60, c="2/5").center, clt.center.subs(c, sp.Rational(2, 5)), 55)


def test_a_whole_power_is_derived_anew_for_other_values():
    found, expected = rs.derive("x^k").evaluate(c="1/2", k=2.5), rs.integrate("x^2.5", rs.Wishart("1/2"), digits=20)
    assert abs(found.variance / expected.variance - 1) < 1e-15


@pytest.mark.parametrize("f", ["|x - 1|", "max(x, 1)", sp.Piecewise((1, sp.Symbol("x") > 1), (0, True))])
def test_kinks_and_jumps_say_why(f):
    with pytest.raises(rs.DomainError, match="Cauchy"):
        rs.derive(f)


def test_the_classical_limit():
    series = rs.derive(CLRT).expand(3)
    assert (series.center, series.variance) == (c / 2 + c**2 / 6 + c**3 / 12, c**2 + 2 * c**3 / 3)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model", "values"),
    [
        (RLRT, rs.Wishart(spikes=[3]), {"lam": "1/3"}),
        ("tanh x", rs.Wishart(kurtosis=1), {}),
        ("log(x + 1)", rs.Mixture(mixing=[1, 2]), {}),
        ("1/(x + 1)", rs.Wishart(population=[1, 3]), {}),
        ("two_sample_lrt", rs.Fisher(), {}),
        ("john", rs.Mixture(mixing=[1, 2]), {}),
        (CLRT, rs.Wishart(population=rs.Spectrum.ar1(0.5, 20)), {}),
    ],
)
def test_series_leave_out_only_higher_orders(f, model, values):
    clt = rs.derive(f, model)
    point = {"c1": "1e-8", "c2": "2e-8"} if isinstance(model, rs.Fisher) else {"c": "1e-8"}
    series, exact = clt.expand(2), clt.evaluate(30, **point, **values)
    for name in ("center", "mean", "variance", "mixing_bias", "mixing_variance"):
        value = getattr(series, name).subs({k: sp.Rational(v) for k, v in (point | values).items()}).evalf(40)
        assert abs(value - sp.Float(getattr(exact, name)._mpf_, 40)) < 1e-21


@pytest.mark.mostly_slow
@pytest.mark.parametrize("name", rs.statistics.ALL)
def test_named_statistics(name):
    assert run_json("derive", name.replace("_", "-"), "--digits", 8)["verification"]["ok"]


def test_a_named_statistic_takes_the_models_ratios():
    assert rs.derive("wilks", rs.Fisher("1/2", "1/4")).f == sp.log(sp.Symbol("x") / 2 + 1)
    assert "Fisher" in run("derive", "pillai", "--model", "wigner").stderr


def test_a_tiny_value_is_not_taken_for_zero():
    model = rs.Wishart("131/7")
    formula, certified = rs.derive("erf x", model).evaluate(15), rs.reference("erf x", model, digits=15)
    complement = rs.integrate("erfc x", model, digits=15)
    assert 0 < complement.variance < 1e-100
    assert_digits(formula.variance, complement.variance, 14)
    assert_digits(certified.variance, complement.variance, 14)


@pytest.mark.parametrize("route", [lambda f, model: rs.derive(f, model).evaluate(10), rs.integrate, rs.reference])
def test_a_variance_too_small_to_find_is_refused(route):
    with pytest.raises(rs.NoAnswerError, match="cannot be told from 0"):
        route("tanh x", rs.Wishart(10**4))


@pytest.mark.parametrize("population", [rs.Spectrum.ar1("1/2", 5), list(range(1, 9)), rs.Spectrum.density("1", 1, 2)])
def test_a_contour_integral_over_any_spectrum(population):
    model = rs.Wishart("1/8", population=population, kurtosis=1)
    assert_digits(rs.derive("exp(-x/9)", model).evaluate(8).variance, rs.integrate("exp(-x/9)", model).variance, 8)
