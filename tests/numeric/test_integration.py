import math

import mpmath
import numpy as np
import pytest
from support import CLRT, assert_digits

import rmtsym as rs


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "c", "digits"),
    [
        (CLRT, "1e-8", 30),
        (CLRT, "0.999", 30),
        (CLRT, "1/10", 100),
        ("log(x + 1)", 1, 30),
        ("log(x + 1) + x^2", 10**4, 30),
        ("1/(x - 2.251)", "1/4", 30),
        ("1/(x - 0.249)^2", "1/4", 15),
        ("1/((x - 1)^2 + 1e-4)", "1/4", 15),
        ("log((x + 1)^9)", "1/2", 15),
        ("x + 1e-40 x^2", "1/2", 30),
    ],
)
def test_hard_cases_reach_the_digits_and_the_error_is_honest(f, c, digits):
    found, exact = rs.integrate(f, rs.Wishart(c), digits), rs.derive(f, rs.Wishart(c)).evaluate(digits + 120)
    for name in ("center", "mean", "variance"):
        assert_digits(getattr(found, name), getattr(exact, name), digits)
        assert abs(getattr(found, name) - getattr(exact, name)) <= getattr(found.errors, name) <= found.error


@pytest.mark.parametrize("c", ["1e-8", "0.999", "1/2"])
def test_float64(c):
    found, exact = rs.integrate(CLRT, rs.Wishart(c), None), rs.derive(CLRT, rs.Wishart(c)).evaluate()
    assert isinstance(found.variance, float)
    assert_digits(found.variance, exact.variance, 10)


@pytest.mark.parametrize(
    ("function", "text"),
    [(mpmath.log, "log(x)"), (lambda x: 1 / (x - mpmath.mpf("2.251")), "1/(x - 2.251)"), (mpmath.atan, "atan(x)")],
)
def test_callables(function, text):
    model = rs.Wishart("1/4")
    assert_digits(rs.integrate(function, model, 20).variance, rs.derive(text, model).evaluate().variance, 20)


def test_a_callable_in_floats_gives_float_digits_and_no_more():
    assert_digits(rs.integrate(np.log, rs.Wishart("1/2"), None).variance, 2 * math.log(2), 10)
    with pytest.raises(rs.NoAnswerError, match="mpmath"):
        rs.integrate(np.log, rs.Wishart("1/2"), 30)
    with pytest.raises(rs.InputError, match="mpmath"):
        rs.integrate(math.log, rs.Wishart("1/2"))


@pytest.mark.parametrize(
    "function", [lambda x: abs(x - 1), pytest.param(lambda x: 1 / (x - 1), marks=pytest.mark.slow)]
)
def test_a_callable_that_is_not_analytic_gives_no_number(function):
    with pytest.raises(rs.NoAnswerError, match="not analytic"):
        rs.integrate(function, rs.Wishart("1/2"))


def test_a_removable_singularity_is_no_obstacle():
    # log(x)/(x − 1) = ∫₀¹ dt/(1 + t(x − 1)), and the centers of those are known.
    each = rs.derive("1/(1 + t(x - 1))", rs.Wishart("1/2"), assume="0 < t < 1")
    expected = mpmath.quad(lambda t: each.evaluate(15, t=t).center, [0, 1], method="gauss-legendre")
    assert_digits(rs.integrate("log(x)/(x - 1)", rs.Wishart("1/2"), 15).center, expected, 13)


def test_an_exact_zero_is_zero_with_its_error():
    result = rs.integrate("x^3", rs.Wigner())
    assert result.mean == 0 and 0 < result.errors.mean < 1e-60


@pytest.mark.parametrize("digits", [0, -3, 2.5, 10**6, "30"])
def test_digits_are_checked(digits):
    with pytest.raises(rs.InputError, match="digits"):
        rs.integrate("x", rs.Wishart(1), digits)


def test_the_callers_precision_is_left_alone():
    with mpmath.workdps(7):
        result = rs.integrate(CLRT, rs.Wishart(), 25, c="1/2")
        assert mpmath.mp.dps == 7
    assert_digits(result.variance, "0.386294361119890618834464242916", 25)


@pytest.mark.parametrize(
    ("function", "text", "model"),
    [
        (lambda z: 1 + np.log(z), "1 + log x", rs.Wishart(0.999)),
        (np.sqrt, "sqrt x", rs.Wishart(0.99)),
        (np.arctan, "atan x", rs.Wigner()),
        (lambda z: 1 / ((z - 1.5) ** 2 + 2**-10), "1/((x - 1.5)^2 + 2^-10)", rs.Wishart(0.5)),
    ],
)
def test_a_numpy_callable_gives_ten_digits(function, text, model):
    found, true = rs.integrate(function, model, digits=None), rs.reference(text, model, digits=20)
    for name in ("center", "mean", "variance"):
        assert abs(getattr(found, name) - getattr(true, name)) <= getattr(found.errors, name) < 1e-10 * true.variance


def test_an_f_that_is_all_but_constant_keeps_its_digits():
    model = rs.Wishart(100)
    assert_digits(rs.integrate(mpmath.tanh, model, 15).variance, rs.reference("tanh x", model, 20).variance, 15)
    assert_digits(rs.integrate("10^100 + x^2", rs.Wishart(0.5), 15).variance, 10, 15)


@pytest.mark.parametrize("model", [rs.Wishart(1e-8), rs.Wishart(2, field="complex"), rs.Mixture(0.5, mixing=[1, 3])])
def test_johns_statistic_has_numbers_by_every_route(model):
    true = rs.reference("john", model, digits=25)
    assert true.certified
    for digits in (None, 20):
        found = rs.integrate("john", model, digits)
        for name in ("center", "variance"):
            assert_digits(getattr(found, name), getattr(true, name), digits or 10)
    with pytest.raises(rs.DomainError, match="divides by an average"):
        rs.integrate("john", rs.Wigner())


def test_float64_knows_what_a_pole_beside_a_spike_costs():
    # The spike lands at 3.3·(1 + 0.3/2.3) = 3.7304347826…
    f, model = "1/(x - 3.73043478)", rs.Wishart(0.3, spikes=[3.3])
    assert_digits(rs.integrate(f, model, None).mean, rs.reference(f, model, 20).mean, 10)
