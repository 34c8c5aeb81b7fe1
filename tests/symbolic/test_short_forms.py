"""Formulas come out as a paper has them, and keep their values."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym.display.notation import latex_of, text_of
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import Scope
from rmtsym.formulas.reading import parse_expression
from rmtsym.symbolic.tidying.polish import polished_on

a, c, h = sp.symbols("a c h")
GENERIC = rs.Wishart(population=rs.Spectrum.generic())
TWO = {1: "1/2", 3: "1/2"}


def test_the_domain_settles_signs_and_roots():
    assert rs.derive("log((1 + h)*(c + h)/h - x)", assume="0 < h < sqrt(c)").variance == -2 * sp.log(1 - h**2 / c)
    assert sp.S.Half in rs.derive("sqrt(x)").mean.args
    region = Region(sp.And(h > 0, c > 0, h < sp.sqrt(c)))
    assert [region.sign(e) for e in (c - h**2, 2 * c - h**2, h - sp.sqrt(c), c - h, 1 - sp.sqrt(c))] == [
        1,
        1,
        -1,
        None,
        None,
    ]


def test_recurrences_are_used_only_where_they_bring_no_zero_over_zero():
    assert rs.derive("exp(x)", rs.Wigner()).center == sp.besseli(1, 2)
    assert rs.derive("exp(t*x)", rs.Wigner()).evaluate(t=0.5).center == pytest.approx(1.13031820798497)
    assert rs.derive("exp(t*x)", rs.Wigner()).center.subs("t", 0) == 1
    assert len(rs.derive("x^k").center.atoms(sp.Sum)) == 1


PIECES = [a, c, sp.sqrt(c), 1 - c, 1 + c - 2 * sp.sqrt(c), sp.log(c), sp.log(c**2), sp.log(1 - c), sp.Abs(a - c)]
PIECES += [sp.sqrt((a - 1) ** 2), sp.sqrt(1 + c - 2 * sp.sqrt(c)), sp.besseli(0, a), sp.besseli(2, a), sp.besselj(3, c)]
PIECES += [sp.besselj(1, c), sp.exp(a), sp.exp(-a), 1 / (1 + c), sp.log((1 - c) / (1 + a**2)), sp.Integer(-2)]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.sampled_from(PIECES), min_size=1, max_size=3), min_size=1, max_size=4))
def test_polishing_keeps_the_value(terms):
    formula = sp.Add(*(sp.Mul(*factors) for factors in terms))
    short = polished_on(formula, sp.And(c > 0, c < 1))
    for value in (-3, 0, sp.Rational(1, 9), 2):
        one, other = evaluate([formula, short], {a: sp.S(value), c: sp.Rational(2, 7)}, 20)
        assert abs(one - other) < 1e-15


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model", "letters"),
    [
        ("1/(x + a)", rs.Wishart(), ["m", "Delta"]),
        ("log(a + x)", rs.Fisher(), ["U", "h", "Delta"]),
        ("log(a*h + x)", rs.Fisher(), ["U", "h0", "Delta"]),
        ("1/(x + a*m)", rs.Wishart(), ["m0", "Delta"]),
        ("log(1 + a*x)", GENERIC, ["munder", "J1", "J2", "munderprime"]),
    ],
)
def test_only_what_is_used_is_defined_and_no_letter_is_the_users(f, model, letters):
    clt = rs.derive(f, model, assume=[f"{name} > 0" for name in "ahm" if name in f.replace("log", "")])
    assert [root.symbol.name for root in clt.named.roots] == letters
    assert clt.verify(12).ok


def test_a_complex_pole_gives_the_imaginary_part_of_one_transform():
    assert "center   = im(m)" in repr(rs.derive("1/(x^2 + 1)"))


@pytest.mark.mostly_slow
@pytest.mark.parametrize("f", ["log(1 + x)", "x/(x + 2)^2", "1/(x^2 + 1)", "x^2 + atan(x)"])
def test_any_spectrum_takes_the_residue_class(f):
    clt = rs.derive(f, GENERIC)
    assert clt.verify(12).ok
    integrated = rs.integrate(f, rs.Wishart(2, population=TWO), 15)
    assert clt.evaluate(c=2, H=TWO).variance == pytest.approx(integrated.variance, rel=1e-14)
    for text in (repr(clt), repr(rs.derive(f, rs.Wishart(population=TWO)))):
        assert "c*Integral(t/(1 + munder*t), dH(t)) - 1/munder" in text


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    "model", [rs.Wishart("1/2", population=TWO), rs.Mixture(2, mixing=TWO), rs.Fisher("1/2", "1/3")]
)
def test_printed_definitions_are_true(model):
    roots = rs.derive("log(1 + x) + 1/(x + 1) + 1/(x^2 + 4)", model).named.roots
    values = {root.symbol: root.value for root in roots}
    for root in (root for root in roots if root.definition is not None):
        sides = root.definition.args if isinstance(root.definition, sp.Eq) else (root.symbol, root.definition)
        closed = [side.replace(rs.exact.functions.SpectralIntegral, _over_two) for side in sides]
        one, other = evaluate([side.xreplace(values) for side in closed], {}, 20)
        assert abs(one - other) < 1e-15, root.symbol


def _over_two(g, _):
    return (g(1) + g(3)) / 2


def test_a_spectrum_gives_the_moments_too_and_bad_ones_are_refused():
    assert rs.derive("x^2", GENERIC).evaluate(c=1, H=TWO).center == 9
    clt = rs.derive("log(1 + x)", GENERIC)
    with pytest.raises(rs.InputError, match="give a spectrum for H"):
        clt.evaluate(c=1)
    with pytest.raises(rs.InputError, match="positive numbers"):
        clt.evaluate(c=1, H={0: 0.5, 1: 0.5})
    with pytest.raises(rs.UnsupportedError, match="only evaluate and verify"):
        clt.lambdify()


def test_an_integral_over_the_spectrum_reads_back_and_can_be_claimed():
    model = rs.Wishart(population=TWO)
    integral = next(root.definition for root in rs.derive("log(1 + x)", model).named.roots if root.symbol.name == "J1")
    for write in (text_of, latex_of):
        assert parse_expression(write(integral), Scope.of(integral.free_symbols)) == integral
    assert rs.check("x^2", model, center=r"\int t^2 dH(t) + c \left(\int t\,dH(t)\right)^2").verdict == "proved"
    assert rs.check("x^2", model, center="Integral(t^2, dH(t)) + c").verdict == "wrong"
    where = r"-1 = -\frac{1}{m} + c \int \frac{t}{1 + t m} dH(t)"
    claim = r"-2\log(1 - c \int \frac{t^2 m^2}{(1 + t m)^2} dH(t))"
    assert rs.check("log(1 + x)", model, where=where, variance=claim).ok
    with pytest.raises(rs.InputError, match="not in f"):
        rs.derive("x*Integral(t, dH(t))", model)


def test_a_claim_may_use_our_letters_but_its_own_equation_comes_first():
    assert rs.check("1/(x + 1)", center="m").verdict == "proved"
    assert rs.check("1/(x + 1)", center="(m - 1 + c)/c", where="-1 = -1/m + c/(1 + m)").ok


def test_a_wishart_matrix_keeps_the_papers_signs():
    root = rs.derive("log(1 + x)", rs.Wishart(population=[1, 4])).named.roots[0]
    assert "2/(4 + 1/m)" in str(root.equation)
    assert "log((1 + N)/(1 + N*a))" in repr(rs.derive("rlrt", rs.Wishart(spikes=["a"])))
