"""Claims about matrices by name, in their authors' own unknowns."""

from importlib.resources import files

import numpy as np
import pytest
import sympy as sp

import rmtsym as rs
from rmtsym.checking.proofs.unknowns import Claimed, PositiveSolution
from rmtsym.evaluation.values import evaluate

LISTED, GENERIC = "A = Fixed(p, [1, 4])", "A = Fixed(p)"
RIDGE = ["delta = tr(A T)/p", "T = (lam + A/(1 + c delta))^-1", "gamma = tr(A^2 T^2)/p"]
SPREAD = "-log(1 - c gamma/(1 + c delta)^2)"
slow = pytest.mark.slow


def sample(*further, ratio="c", **options):
    return rs.Matrices("X = Gaussian(p, n)", "S = A^(1/2) X X^* A^(1/2)/n", f"p/n = {ratio}", *further, **options)


def white(*further):
    return rs.Matrices("X = Gaussian(p, n)", "S = X X^*/n", "p/n = c", *further)


@pytest.mark.parametrize("population", [LISTED, pytest.param(GENERIC, marks=slow)])
def test_a_claim_in_the_papers_unknowns_agrees_and_its_slip_is_named(population):
    center = "-logdet(T)/p + log(1 + c delta)/c - delta/(1 + c delta)"
    report = rs.check("logdet(S + lam)", sample(population), where=RIDGE, center=center, variance=SPREAD)
    right, wrong = report.findings.values()
    assert right.verdict == "agrees" and right.digits >= 40
    assert ("no proof for all matrices" in right.reason) == (population == GENERIC)
    assert wrong.verdict == "wrong" and wrong.slip == "it is the formula for complex data"
    # The point can be typed in again.
    point = {name: np.array(value, float) if name == "A" else value for name, value in wrong.counterexample.items()}
    again = rs.integrate("logdet(S + lam)", sample(population), 12, **point)
    assert float(again.variance) == pytest.approx(float(wrong.right_value)) == pytest.approx(2 * wrong.claimed_value)


def test_an_equation_with_a_closed_form_is_proved():
    assert rs.check("tr((S + lam)^-1)", white(), where="m = 1/(lam + 1/(1 + y m))", center="m").verdict == "proved"


def test_a_wrong_equation_is_refuted():
    where = ["delta = tr(A T)/p", "T = (1 + A/(1 + delta))^-1"]
    assert rs.check("tr((S + 1)^-1)", sample(LISTED, ratio="1/2"), where=where, center="tr(T)/p").verdict == "wrong"


def test_polynomials_are_proved_for_all_matrices_and_commuting_is_not_assumed():
    matrices = sample(GENERIC, "B = Fixed(p, hermitian=True)")
    assert rs.check("tr(B S)", matrices, center="tr(B A)/p", variance="2 tr((A B)^2)/n").verdict == "proved"
    found = rs.check("tr(B S)", matrices, variance="2 tr(A^2 B^2)/n").findings["variance"]
    assert found.verdict == "wrong" and "commute" in found.slip


def test_a_case_that_depends_on_the_matrices_is_undecided():
    assert rs.check("tr(S)", sample(GENERIC), center="min(tr(A)/p, 1000)").verdict == "undecided"


def test_another_solution_is_no_error_of_the_author():
    asked = "tr((S + 1)^-1)", sample(LISTED, ratio="9/7")
    where, center = ["v = -1/(1 + 9 tr(A (1 - v A)^-1)/(7 p))"], "tr((1 - v A)^-1)/p"
    found = rs.check(*asked, where=where, center=center).findings["center"]
    assert found.verdict == "undecided" and "v = -0.41" in found.reason
    assert rs.check(*asked, where=[*where, "v < 0"], center=center).ok


@slow
def test_a_claim_does_not_pass_where_its_equations_have_no_solution():
    where = [*RIDGE[:2], "s = (s + 5 - c)/2"]
    found = rs.check("tr((S + lam)^-1)", sample(LISTED), where=where, center="tr(T)/p + s + c - 5").findings["center"]
    assert found.verdict == "undecided" and "no solution" in found.reason


@slow
def test_a_regime_with_a_negative_solution_does_not_refute_the_claim():
    matrices, where = sample(LISTED, ratio="1/2"), [line.replace("c delta", "delta/2") for line in RIDGE]
    report = rs.check("tr((S + lam)^-1)", matrices, where=where, assume="lam < -20", center="tr(T)/p")
    assert report.verdict == "undecided"
    assert rs.check("tr((S + lam)^-1)", matrices, where=[*where, "delta < 0"], assume="lam < -20", center="tr(T)/p").ok


def test_p_is_the_scale_of_any_name():
    matrices = rs.Matrices("H = Gaussian(N, K)", "A = Fixed(N, [1, a])", "N/K = 2")
    assert rs.check("tr(A H H^*)/K", matrices, center="tr(A)/p", variance="2 tr(A^2)/K").verdict == "proved"


def test_the_positive_solution_of_four_equations_is_enclosed():
    unknowns, a = sp.symbols("d1:5"), sp.Symbol("a")
    sides = tuple(k / (a + unknowns[k % 4] + unknowns[k - 2] ** 2) for k in range(1, 5))
    solution = PositiveSolution.of(Claimed(unknowns, sides, unknowns, (), ()))
    gaps = [(unknown - side).xreplace(solution) for unknown, side in zip(unknowns, sides, strict=True)]
    point = {a: sp.Rational(1, 1000)}
    assert min(evaluate(list(solution.values()), point, 60)) > 0
    assert max(map(abs, evaluate(gaps, point, 5, floor=1e-80))) < 1e-80


def test_a_form_has_its_own_scale():
    matrices = white("u = Vector(p)")
    whole = {"whole_mean": "1", "whole_variance": "2/n"}
    assert rs.check("u^* S u", matrices, center="1", variance="2 c", **whole).verdict == "proved"
    assert "variance/p" in rs.check("u^* S u", matrices, variance="2/n").findings["variance"].read_as
    assert "sqrt(n)" in rs.check("u^* S u", matrices, variance="2").findings["variance"].slip


def test_a_missing_kurtosis_is_named():
    matrices = rs.Matrices("X = Gaussian(p, n, kurtosis=b)", "p/n = c")
    assert rs.check("tr(X X^*)/n", matrices, variance="2 c").findings["variance"].slip == "the kurtosis term is missing"


@slow
def test_our_own_formulas_and_letters_can_be_claimed():
    clt = rs.derive("tr((S + lam)^-1)", sample(GENERIC))
    assert rs.check(clt, mean=clt.mean).verdict == "proved"
    assert rs.check(clt, center=str(clt.named.center), mean=str(clt.named.mean)).ok
    assert not rs.check(clt, center=f"2*{clt.named.center}").ok


@slow
def test_named_models_and_expressions_take_claims():
    stein = "tr(S Sigma^-1) - logdet(S Sigma^-1) - p"
    assert rs.check(stein, rs.Wishart(population=[1, 3]), variance="-2 log(1 - y) - 2 y").verdict == "proved"
    assert rs.check("x^2", sample(LISTED).model("S + A"), center="4 tr(A^2)/p + tr(A)^2/(n p)").verdict == "proved"
    # The dimension of this matrix is n, and not the scale, so a claim may name the ratio alone.
    assert rs.check("x", white().model("X^* X/n"), center="c").verdict == "proved"
    with pytest.raises(rs.InputError, match="no one meaning"):
        rs.check("x", white().model("X^* X/n"), whole_mean="p")


@pytest.mark.parametrize(
    ("claim", "where", "words"),
    [
        ("tr(S)/p", None, "is random"),
        ("A", None, "is a matrix"),
        ("w", None, "define each in where"),
        ("v + w", "v + w = 1", "1 equations for the 2 unknowns"),
        ("tr(T)/p", "T = (1 + A/(1 + tr(A T)/n))^-1", "give each trace"),
        ("delta", "delta = tr(A (1 + A/(1 + delta))^-1)", "changes with the dimensions"),
        ("tr(B)/p", None, "does not depend"),
    ],
)
def test_a_claim_that_cannot_be_read_is_refused(claim, where, words):
    with pytest.raises(rs.InputError, match=words):
        rs.check("tr(S)", sample(LISTED, "B = Fixed(p)", ratio="1/2"), where=where, center=claim)


def test_only_the_center_of_a_function_of_entries_can_be_claimed():
    matrices = rs.Matrices(
        "W = Gaussian(p, d)", "X = Gaussian(d, n)", "F = entrywise(x^3, W X/sqrt(d))", "p/n=1, p/d=2"
    )
    assert rs.check("tr(F F^*)/n", matrices, center="15").ok
    with pytest.raises(rs.InputError, match="only the center"):
        rs.check("tr(F F^*)/n", matrices, variance="1")


@slow
def test_the_catalogue_holds_and_a_changed_equation_does_not(tmp_path):
    text = files("rmtsym.checking").joinpath("catalogue", "8-matrices.toml").read_text("utf-8")
    head, *claims = text.split("[[claim]]")
    (rician,) = (claim for claim in claims if "Rician" in claim)
    for name, claim in {"right": rician, "wrong": rician.replace("tr(D T)/n", "tr(D T)/N")}.items():
        (path := tmp_path / "claims.toml").write_text(f"{head}[[claim]]{claim}", "utf-8")
        verdicts = {found.verdict for found in rs.check_file(path).entries[0].findings}
        assert verdicts == {"agrees" if name == "right" else "wrong"}
