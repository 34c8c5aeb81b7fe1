"""Fixed-point equations in `where`, as papers print them, and claims for any spectrum."""

import re

import pytest
from support import finding

import rmtsym as rs

slow = pytest.mark.slow
ANY = rs.Spectrum.generic()
IMPLICIT = r"-\frac{1}{v(z)} = z - c\int\frac{t\,dH(t)}{1+tv(z)}"
INVERSE = r"z = -\frac{1}{v(z)} + c\int\frac{t}{1+tv(z)}\,dH(t)"
DIRECT = r"m(z) = \int\frac{dH(t)}{t(1-c-czm(z))-z}"
FROM_V = "(v(-lam) - (1 - c)/lam)/c"


@pytest.mark.parametrize(
    ("f", "where", "claim"),
    [
        pytest.param("1/(x + lam)", IMPLICIT, FROM_V, marks=slow),
        ("1/(x + lam)", [DIRECT, "m(-lam) > 0"], "m(-lam)"),
        pytest.param("1/(x + lam)", INVERSE, FROM_V, marks=slow),
        pytest.param("1/(x + lam)", DIRECT, "m(-lam)", marks=slow),
        pytest.param("1/(x + lam)^2", IMPLICIT, "(v'(-lam) - (1 - c)/lam^2)/c", marks=slow),
        pytest.param("1/(x + lam)^2", [DIRECT, "m(z) > 0"], "m'(-lam)", marks=slow),
        pytest.param("1/(x + lam)", ["z = -lam", INVERSE.replace("v(z)", "v")], "(v + (1 - c)/z)/c", marks=slow),
        pytest.param("1/(x + lam)", IMPLICIT.replace("z", r"-\lambda"), "(v - (1 - c)/lam)/c", marks=slow),
    ],
)
def test_silversteins_equation_on_both_sides_of_one(f, where, claim):
    theorem = rs.derive(f, rs.Wishart(population=[1, 3]), assume="lam > 0")
    assert finding(theorem, where=where, center=claim).verdict == "proved"


def test_a_misprint_in_the_equation():
    where = IMPLICIT.replace("- c", "- ")
    assert finding("1/(x + lam)", rs.Wishart(2), assume="lam > 0", where=where, center=FROM_V).verdict == "wrong"


@pytest.mark.parametrize(("c", "assume"), [("1/2", "z > 3"), (4, "0 < z < 1")])
def test_beside_the_support_the_solution_rises_with_z(c, assume):
    assert finding("1/(x - z)", rs.Wishart(c), assume=assume, where=IMPLICIT, center="(v + (1 - c)/z)/c").ok


@pytest.mark.parametrize(
    "condition", [pytest.param("v < 0", marks=slow), pytest.param("v(z) < 0", marks=slow), "v(-lam) < 0"]
)
def test_a_condition_chooses_however_it_is_spelt(condition):
    asked = {"assume": "lam > 0", "where": [IMPLICIT, condition], "center": "(v'(-lam) - (1 - c)/lam^2)/c"}
    assert finding("1/(x + lam)^2", rs.Wishart(2), **asked).verdict == "wrong"


def test_the_conditions_offered_for_two_solutions_tell_them_apart():
    asked, equation = {"assume": "z > 2", "center": "-G"}, "G^2 - z G + 1 = 0"
    with pytest.raises(rs.InputError, match="2 solutions") as error:
        rs.check("1/(x - z)", rs.Wigner(), where=equation, **asked)
    offered = re.findall("'(.*?)'", str(error.value))
    verdicts = [rs.check("1/(x - z)", rs.Wigner(), where=[equation, item], **asked).verdict for item in offered]
    assert verdicts == ["wrong", "proved"]


KRONECKER = [
    r"\delta = c\int\frac{t\,dH(t)}{1+\rho t\tilde\delta}",
    r"\tilde\delta = \int\frac{t\,dG(t)}{1+\rho t\delta}",
    r"\gamma = c\int\frac{t^2\,dH(t)}{(1+\rho t\tilde\delta)^2}",
    r"\tilde\gamma = \int\frac{t^2\,dG(t)}{(1+\rho t\delta)^2}",
]


@pytest.mark.parametrize(
    ("c", "population", "weights"),
    [
        ("1/2", [1, 3], [2]),
        pytest.param("1/2", [1, 3], [1, 2], marks=slow),
        pytest.param("c", [1, 3], [1, 2], marks=slow),
        pytest.param("c", ANY, rs.Spectrum.generic("g"), marks=slow),
    ],
)
def test_the_kronecker_variance(c, population, weights):
    model, where = rs.Separable(c, population=population, weights=weights, field="complex"), [*KRONECKER, "rho = 2"]
    theorem, claim = rs.derive("log(1 + 2x)", model), r"-\log(1 - \rho^2\gamma\tilde\gamma)"
    assert finding(theorem, where=where, variance=claim).ok
    assert finding(theorem, where=where, variance=claim.replace("^2", "")).verdict == "wrong"


def test_integrals_that_are_moments_are_proved():
    theorem = rs.derive("x^2", rs.Wishart("1/2", population=ANY))
    assert finding(theorem, center=r"\int t(t + c h_1)\,dH(t)").verdict == "proved"
    assert finding(theorem, mean="c h3/h1").verdict == "wrong"


@slow
def test_any_spectrum_is_tried_on_several_and_not_proved():
    theorem = rs.derive("1/(x + 1)", rs.Wishart(2, population=ANY))
    found = finding(theorem, where=DIRECT, center="m(-1)")
    assert found.verdict == "agrees" and "4 spectra" in found.reason
    assert finding(theorem, center=theorem.center).verdict == "proved"
    # This determinant of moments is 0 for every spectrum with two values.
    stray = "(h2 h4 + 2 h1 h2 h3 - h2^3 - h3^2 - h1^2 h4)/10^9"
    found = finding(theorem, where=DIRECT, center=f"m(-1) + {stray}")
    assert found.verdict == "wrong" and "H" in found.counterexample


@slow
def test_a_claim_for_any_spectrum_that_fails_on_a_short_interval():
    stray = "sqrt((c - 3)^2 (c - 4)^2) - (c - 3)(c - 4)"
    assert finding("1/(x + 1)", rs.Wishart(population=ANY), where=DIRECT, center=f"m(-1) + {stray}").verdict == "wrong"
