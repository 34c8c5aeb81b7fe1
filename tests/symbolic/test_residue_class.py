import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from support import CLRT, RLRT, assert_digits, assert_verified

import rmtsym as rs


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model", "assume"),
    [
        (RLRT, rs.Wishart(spikes=["a"], kurtosis="beta"), None),
        ("1/(x - s)^3", rs.Wishart(spikes=["a", "a"]), None),
        ("log((x - s)^2)", rs.Wishart(spikes=["a"], field="complex", kurtosis=1), None),
        ("log(s - x)", rs.Fisher(kurtosis=(1, "b")), None),
        ("atan(x/t)", rs.Wigner(kurtosis=1, diagonal="d", field="complex"), None),
        ("atan(1/(x + 1))", rs.Fisher("3", "1/4"), None),
        ("atan((x - 3)/(x + 2))", rs.Wishart(2, spikes=[5]), None),
        ("1/(x^3 + x + 1)", rs.Wishart(), None),
        ("log(x^3 + t)", rs.Wishart(1), "t > 0"),
        ("1/(x^2 + a x + b)", rs.Wishart("1/3"), None),
        ("log(x^2 + 3x + 1) + pi/(x + sqrt(2))", rs.Wishart(3), None),
        ("1/(x - 1/10)", rs.Wishart(4), None),
        ("1/(x - 1 - I)", rs.Wishart(), None),
        (["x^2", "log(1 + kx)", "kx/(1 + kx)"], rs.Fisher(), "k > 0"),
    ],
)
def test_both_sides_agree_over_the_domain(f, model, assume):
    assert_verified(f, model, assume)


@pytest.mark.parametrize(
    ("f", "model", "message"),
    [
        ("1/(x - 1)", rs.Wishart("1/2"), "pole at x = 1.0, on the support"),
        ("1/(x - 9/4)", rs.Wishart("1/4"), "on the support"),
        ("log(4 - x)", rs.Wishart(1), "on the support"),
        ("log(x)", rs.Wishart(2), "atom at 0"),
        ("log(x - 1/100)", rs.Wishart(4), "atom at 0"),
        ("log(-x - 1)", rs.Wishart("1/2"), "cut"),
        ("log(6 - x)", rs.Wishart("1/2", spikes=[9]), "distant spike"),
        ("1/(x - 15/4)", rs.Wishart("1/2", spikes=[3]), "distant spike"),
        ("log(x)", rs.Wigner(), "on the support"),
    ],
)
@pytest.mark.parametrize("route", [rs.derive, rs.integrate])
def test_singularities_on_the_spectrum_are_refused(route, f, model, message):
    with pytest.raises(rs.DomainError, match=message):
        route(f, model)


@pytest.mark.parametrize("values", [{"c": 1}, {"c": 2}, {"c": 0}, {"c": "1/2 + I"}])
def test_evaluating_outside_the_domain_is_an_error(values):
    with pytest.raises(rs.DomainError):
        rs.derive(CLRT).evaluate(**values)


@pytest.mark.parametrize("f", ["atan(1/(x - 3))", "atan(1/((x - 3)(x + 9)))"])
def test_an_arctangent_that_jumps_between_bulk_and_spike_is_refused(f):
    """Its one constant would be wrong by π at the spike. Beyond the spike the jump does no harm."""
    with pytest.raises((rs.DomainError, rs.UnsupportedError)):
        rs.derive(f, rs.Wigner([4]))
    assert_verified(f, rs.Wigner(), digits=8)
    assert_verified("atan(1/(x - 5))", rs.Wigner([4]), digits=8)


def test_parameters_must_match():
    with pytest.raises(rs.InputError, match="needed for lam"):
        rs.derive(RLRT).evaluate(c=1)
    with pytest.raises(rs.InputError, match="no parameter 'y'"):
        rs.derive(CLRT).evaluate(y=1)


def test_formulas_are_ordinary_sympy_in_the_callers_symbols():
    x, t, c = sp.Symbol("x", real=True), sp.Symbol("t", positive=True), sp.Symbol("c")
    clt = pickle.loads(pickle.dumps(rs.derive(sp.log(x**3 + t), rs.Wishart())))
    assert clt.variance.free_symbols == {c, t}
    assert_digits(clt.evaluate(40, c=2, t=3).variance, clt.variance.subs({c: 2, t: 3}), 35)


def test_a_parameter_called_n_is_not_a_root():
    assert sp.Symbol("N") not in [root.symbol for root in rs.derive("log(x + N)", assume="N > 0").named.roots]


def test_explanation_has_each_step():
    explanation = rs.derive(RLRT, assume="0 < lam < 1").explain()
    for phrase in ("z(u) =", "contour", "u = -1/N is", "u = -1/M, is inside", "w_0 = -1", "The sum"):
        assert phrase in " ".join(explanation.split())
    assert all(len(line) <= 80 or "(" in line for line in explanation.splitlines())
    assert r"\lambda" in explanation.latex() and explanation.latex().isascii()
    assert "$$" in explanation._repr_markdown_()


fractions = st.fractions(min_value="1/8", max_value=4, max_denominator=8)
terms = st.builds(
    str.format,
    st.sampled_from(["x^{1}", "log(x + {0})", "1/(x + {0})^{1}", "log(x^2 + {0})", "x/(x^2 + {0})", "atan({0} x)"]),
    fractions,
    st.integers(1, 3),
)
models = st.one_of(
    st.builds(rs.Wishart, fractions, spikes=st.lists(fractions, max_size=2), kurtosis=fractions),
    st.builds(rs.Fisher, fractions, fractions.map(lambda v: v / 6), kurtosis=st.tuples(fractions, st.just(-1))),
    st.builds(rs.Wishart, fractions, field=st.just("complex"), kurtosis=st.just(-1)),
)


@pytest.mark.slow
@given(terms, terms, models)
def test_random_f_agree_with_integration(f, g, model):
    assert_verified([f, g], model, digits=12)


@pytest.mark.slow
@given(terms, terms, fractions, models)
def test_results_are_linear_and_covariances_semidefinite(f, g, k, model):
    result = rs.derive([f, g, f"{f} - {k}*({g})"], model).evaluate(20)
    covariance, weights = np.array(result.covariance.tolist(), dtype=float), np.array([1, -float(k)])
    for field in (result.center, result.mean, covariance):
        field = np.array(field, dtype=float)
        np.testing.assert_allclose(field[2], weights @ field[:2], atol=1e-13 * abs(field).max())
    assert np.linalg.eigvalsh(covariance).min() >= -1e-13 * covariance.max()
