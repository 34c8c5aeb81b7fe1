"""Integrals as papers print them."""

import pytest
import sympy as sp

import rmtsym as rs
from rmtsym.display.notation import latex_of, text_of
from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import Integral, SpectralIntegral
from rmtsym.formulas.names import Scope
from rmtsym.formulas.reading import parse_expression
from rmtsym.models.spectra.generic import Given

t, s, c, d, m, z, H, G, tau, lam = sp.symbols("t s c d m z H G tau lam")
KNOWN = Scope.of([c, d, m, z, H, G], functions=["v"], closed=True)


def over(integrand, measure=H, variable=t):
    return SpectralIntegral(sp.Lambda(variable, integrand), measure)


@pytest.mark.parametrize(
    "text",
    [
        *(r"\int\frac{dH(t)}{t}", r"\int\frac{\mathrm{d}H(t)}{t}", r"\int \frac{{\rm d} H \left(t\right)}{t}"),
        *(r"\int\frac{H(dt)}{t}", r"\int t^{-1} H(\mathrm{d}t)", r"\int\frac{\mathrm{d}H}{t}", r"\int \frac1t\,dH"),
        *(r"\int dH(t)/t", r"\int dH(t)\,\frac{1}{t}", r"\int \frac{1}{t} \cdot dH(t)", r"\int 1/t\,d H(t)"),
        *(r"\int_0^\infty\frac{dH(t)}{t}", r"\int_{\mathbb{R}^+}\frac{dH(t)}{t}", r"\int\left(\frac{dH(t)}{t}\right)"),
        *("∫ dH(t)/t", "∫ 1/t dH(t)", "Integral(1/t, dH(t))"),
    ],
)
def test_the_differential_may_stand_anywhere(text):
    assert parse_expression(text, KNOWN) == over(1 / t)
    assert parse_expression(f"1 - c {text} + z", KNOWN) == 1 - c * over(1 / t) + z


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"z - c\int\frac{t\,dH(t)}{1+tv(z)}", z - c * over(t / (1 + t * sp.Function("v")(z)))),
        (r"\int\frac{tdH(t)}{z-dt}", over(t / (z - d * t))),
        ("Integral(t*d, dG(t))", over(t * d, G)),
        (r"\left(\int\frac{\tau\,dG(\tau)}{1+\tau m}\right)^2", over(tau / (1 + tau * m), G, tau) ** 2),
        (r"\int\frac{dH(\lambda)}{\lambda - z}", over(1 / (lam - z), H, lam)),
        (r"c\int\frac{t^2\,dH}{z-t}\int\frac{s\,dG}{1-s}", c * over(t**2 / (z - t)) * over(s / (1 - s), G, s)),
        (r"\int\frac{dH(t)}{z - t\int\frac{s\,dG(s)}{1+sm}}", over(1 / (z - t * over(s / (1 + s * m), G, s)))),
        (r"\int\frac{t}{z - t\int\frac{s\,dG(s)}{1+sm}}\,dH(t)", over(t / (z - t * over(s / (1 + s * m), G, s)))),
        (r"\iint\frac{dG(s)\,dH(t)}{s+t}", over(over(1 / (s + t), G, s))),
        (r"\int t + 1\,dH(t) + 1", over(t + 1) + 1),
        (r"\int_0^c\frac{dt}{1+t} - 1", Integral(1 / (1 + t), (t, 0, c)) - 1),
        (r"\int_0^1 d t^2 \,\mathrm{d}t\, t", Integral(d * t**2, (t, 0, 1)) * t),
    ],
)
def test_an_integral_ends_where_a_reader_ends_it(text, expected):
    assert parse_expression(text, KNOWN) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\int\frac{t}{dH(t)}", "factor"),
        (r"\int\frac{1 + dH(t)}{t}", "factor"),
        (r"\int 1 + \frac{dH(t)}{t}", "factor"),
        (r"\int\frac{dH(t)}{t}^2", "factor"),
        (r"\int_1^2\frac{dH(t)}{t}", "whole spectrum"),
        (r"\int\frac{t\,dH}{t+s}", "which letter"),
        (r"\int t", "no differential"),
    ],
)
def test_what_is_no_integral_is_refused(text, cause):
    with pytest.raises(rs.ParseError, match=cause):
        parse_expression(text, KNOWN)


def test_a_claim_with_the_measure_in_a_numerator():
    model, claim = rs.Wishart(population=[1, 3]), r"\frac{1}{1-c}\int\frac{dH(t)}{t}"
    assert rs.check("1/x", model, center=claim).verdict == "proved"
    assert rs.check("1/x", model, center=claim.replace("{t}", "{t^2}")).verdict == "wrong"


@pytest.mark.slow
def test_printed_integrals_over_two_spectra_read_back():
    model = rs.Separable(population=rs.Spectrum.generic(), weights=rs.Spectrum.generic("gamma"))
    center = rs.derive("log(x + 1)", model.at(c="1/2")).center
    spectra = {H: Given(rs.Spectrum([1, 3])), G: Given(rs.Spectrum([1, 2])), sp.Symbol("h1"): sp.Integer(2)}
    read = [parse_expression(text) for text in (text_of(center), f"${latex_of(center)}$")]
    ours, *again = evaluate([formula.xreplace(spectra) for formula in (center, *read)], {}, 12)
    assert again == pytest.approx([ours, ours], rel=1e-10)
