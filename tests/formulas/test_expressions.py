from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym.formulas.statistic import to_function
from rmtsym.formulas.values import to_condition, to_expression

x, lam, t, c = sp.symbols("x lam t c")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 - 2x", x**2 - 2 * x),
        ("ln x + ln 2x", sp.log(x) + sp.log(2 * x)),
        ("x(1-x)", x * (1 - x)),
        ("c(1 - c)x", c * (1 - c) * x),
        ("λx + lambda − lam²", lam * x + lam - lam**2),
        ("gamma*x + beta N + S", sp.Symbol("gamma") * x + sp.Symbol("beta") * sp.Symbol("N") + sp.Symbol("S")),
        ("-x^2^2", -(x**4)),
        ("x^-1 + x⁻²", 1 / x + x**-2),
        ("e^{tx}", sp.exp(t * x)),
        ("xlogx", x * sp.log(x)),
        ("log^2 x", sp.log(x) ** 2),
        ("log x^2", sp.log(x**2)),
        ("sin x cos x", sp.sin(x) * sp.cos(x)),
        ("(√x − 1)²", (sp.sqrt(x) - 1) ** 2),
        ("0.1x + 2e-3", x / 10 + sp.Rational(1, 500)),
        ("arctan[x]·π", sp.pi * sp.atan(x)),
    ],
)
def test_reads_what_people_type(text, expected):
    assert to_function(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x +* 2", "position 4"),
        ("log(x", "close the bracket at position 4"),
        ("x)", "position 2"),
        ("", "position 1"),
        ("lgo(x)", "unknown function 'lgo'"),
        ("f(x)", "unknown function"),
        ("gamma(x+1)", "Gamma"),
        ("x2", "ambiguous"),
        ("y^2", "has no x"),
        ("__import__('os').system('true')", "position 1"),
        ("x.real", "position 2"),
        ("1/0 + x", "not finite"),
        ("9^9^9^9", "size"),
        ("x*1e999999999", "size"),
        ("exp(exp(exp(9)))x", "size"),
        ("x^1000000", "degree"),
        ("((x+1)^50)^50", "degree"),
        ("(a+b+c+d+x)^90", "terms"),
        pytest.param("(" * 1900 + "x" + ")" * 1900, "position 42.*nesting", id="nesting"),
        pytest.param("7" * 3990 + "x", "size", id="long number"),
        pytest.param(f"Sum(a_{'7' * 3920}i x, (i, 1e399, 1e399))", "size", id="long subscript"),
        pytest.param("+".join(f"1/(1e399+{k})" for k in range(15)).join(["x*sqrt(", ")"]), "size", id="long sum"),
        pytest.param("x+" * 3000 + "x", "length", id="length"),
        ("|x - 1|", "not analytic"),
        ("(x > 1)", "not analytic"),
    ],
)
def test_refuses_with_the_cause(text, message):
    with pytest.raises(rs.InputError, match=message):
        to_function(text)


@pytest.mark.parametrize("value", [0.1, "0.1", Fraction(1, 10), Decimal("0.1"), np.float32(0.1), sp.Float(0.1)])
def test_a_decimal_is_taken_as_written(value):
    assert to_expression(value, "c") == sp.Rational(1, 10)


def test_an_mpmath_number_keeps_its_precision():
    with mpmath.workdps(50):
        third = mpmath.mpf(1) / 3
    assert abs(to_expression(third, "c") - sp.Rational(1, 3)) < 1e-49


@pytest.mark.parametrize("arguments", [{"where": {"2*a": 10**5000}}, {"assume": 10**5000}, {"assume": t < 10**5000}])
def test_a_number_too_long_to_print_is_refused(arguments):
    with pytest.raises(rs.InputError):
        rs.derive("a*t*x", **arguments)


def test_conditions_chain():
    assert to_condition("0 < λ ≤ 1 and t != 2") == sp.And(sp.Lt(0, lam), lam <= 1, sp.Ne(t, 2))


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"x()^*/+-,|<. 029eI", "log", "sqrt", "exp", "max", "λ"]), max_size=10).map("".join))
def test_any_text_gives_an_expression_or_our_error(text):
    try:
        assert isinstance(to_function(text), sp.Expr)
    except rs.RmtsymError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rs.Wishart(0), "positive"),
        (lambda: rs.Wishart(float("nan")), "finite"),
        (lambda: rs.Wishart("x"), "another letter"),
        (lambda: rs.Wishart(kurtosis=-2.1), "impossible"),
        (lambda: rs.Wishart(field="complex", kurtosis=-1.5), "impossible"),
        (lambda: rs.Wishart(field="octonion"), "'real', 'complex' or 'quaternion'"),
        (lambda: rs.Wishart(spikes=[-1]), "positive"),
        (lambda: rs.Fisher(c2=1), "below 1"),
        (lambda: rs.Fisher(kurtosis=(1, 2, 3)), "pair"),
        (lambda: rs.Wigner(diagonal=-1), "variance"),
    ],
)
def test_impossible_models(build, message):
    with pytest.raises(rs.InputError, match=message):
        build()


@pytest.mark.parametrize("text", [r"x - \log x - 1", r"$f(x) = x - \ln\left(x\right) - 1$", "g(x) = x - log(x) - 1"])
def test_f_may_be_pasted_from_a_paper(text):
    assert str(rs.derive(text).f) == "x - log(x) - 1"
