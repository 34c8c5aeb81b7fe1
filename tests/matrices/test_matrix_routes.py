"""Matrices by name through the command, `reference`, tables and `rmtsym.testing`."""

import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from typer.testing import CliRunner

import rmtsym as rs
from rmtsym.cli.main import app
from rmtsym.symbolic.pencils.fluctuations import Fluctuations
from rmtsym.testing import assert_matches, load_table

SAMPLE = ("X = Gaussian(p, n)", "S = A^(1/2) X X^* A^(1/2)/n", "p/n = c")
FEATURES = ("W = Gaussian(p, d)", "X = Gaussian(d, n)", "F = entrywise(x^3, W X/sqrt(d))", "p/n = 1/2", "p/d = 2")
LISTED = (*SAMPLE, "A = Fixed(p, [1, 4])")
CASES = json.loads((Path(__file__).parents[1] / "data" / "matrices.json").read_text())
ARRAY = np.array([[2, 0.3], [0.3, 1]])
slow = pytest.mark.slow


def run(*words, let=()):
    return CliRunner().invoke(app, [*map(str, words), *(word for line in let for word in ("--let", line))])


def data_of(*words, let=()):
    result = run(*words, "--json", let=let)
    assert result.exit_code == 0, result.stderr or result.exception
    return json.loads(result.stdout, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@slow
def test_the_json_of_derive_defines_every_letter():
    data = data_of(
        "derive", "tr((S + lam)^-1)", "--at", "A=[1,4],c=1/2,lam=1", "--digits", 12, let=(*SAMPLE, "A = Fixed(p)")
    )
    assert data["verification"]["ok"] and len(data["equations"]) == len(data["unknowns"]) == 1
    # Its formulas and definitions alone give its values back.
    where = [f"{name} = {formula}" for name, formula in data["definitions"].items()]
    claims = {name: data[name] for name in ("center", "variance")}
    listed = rs.Matrices(*LISTED[:2], LISTED[3], "p/n = c")
    assert data["model"]["let"] == [*SAMPLE, "A = Fixed(p)"]
    assert float(data["values"]["mean"]) == pytest.approx(rs.integrate("tr((S + 1)^-1)", listed, None, c=0.5).mean)
    assert rs.check("tr((S + lam)^-1)", listed, where=where, **claims).ok


def test_a_closed_form_is_written_out():
    data = data_of("derive", "tr(S Sigma^-1)", "--population", "1,3", "--no-verify")
    assert sp.sympify(data["variance"]) == 2 * sp.Symbol("c") and data["model"]["letters"]["Sigma"]
    assert data_of("derive", "tr(S1 S2^-1)", "--no-verify")["model"]["name"] == "Fisher"


def test_where_goes_with_a_named_models_letters_and_a_spectrum_keeps_its_commas():
    named = data_of("value", "tr(R Sigma)", "--where", "R = (S + 1)^-1", "--population", "1:1/4,3:3/4", "--c", 2)
    declared = data_of("value", "tr(A (S + 1)^-1)", "--at", "c=2,A=1:1/4,3:3/4", let=(*SAMPLE, "A = Fixed(p)"))
    assert named["mean"] == declared["mean"]


@pytest.mark.parametrize("way", ["statement", "at", "rows"])
def test_an_array_comes_from_a_file_or_from_text(way, tmp_path):
    np.savetxt(path := tmp_path / "a.csv", ARRAY, delimiter=",")
    further, at = {"statement": (f"A = {path}", []), "at": ("A = Fixed(p)", ["--at", f"A={path}"])}.get(
        way, ("A = [[2, 0.3], [0.3, 1]]", [])
    )
    data = data_of(
        "value", "logdet(R)", "--where", "R = S + 1", "--at", "c=2", *at, "--float64", let=(*SAMPLE, further)
    )
    expected = rs.integrate("logdet(S + 1)", rs.Matrices(*SAMPLE, A=ARRAY), None, c=2)
    assert float(data["variance"]) == pytest.approx(expected.variance, rel=1e-9)


def test_the_field_reaches_the_matrices():
    words = "value", "tr(S)", "--at", "c=1", "--float64"
    real, other = (float(data_of(*words, "--field", field, let=LISTED)["variance"]) for field in ("real", "complex"))
    assert (real, other) == pytest.approx((17, 8.5))


@pytest.mark.parametrize(
    ("words", "way_out"),
    [
        (["derive", "tr(S)", "--c", "1/2"], "p/n = 1/2"),
        (["value", "tr(S)", "--kurtosis", "1"], "kurtosis=1"),
        (["simulate", "tr(S)", "--spikes", "3"], "does not go with --let"),
        (["derive", "x^2"], "--model"),
        (["law"], "--model"),
        (["extremes"], "one matrix"),
        (["moments", "2"], "one matrix"),
        (["derive", "tr(S)", "--at", "c=1", "--plot", "never.png"], "--over"),
        (["table", "tr(S B)", "--grid", "c=1", "--let", "B = Fixed(p)"], "matrix with no values"),
        (["derive", "tr(S)", "--let", "B = missing.csv"], "missing.csv"),
        (["derive", "tr(S)", "--let", "B = [[1, 2], [3]]"], "differ in length"),
    ],
)
def test_bad_input_is_refused_with_its_way_out(words, way_out):
    result = run(*words, let=LISTED)
    assert result.exit_code == 2 and way_out in result.stderr, result.stderr


@slow
def test_a_model_names_the_matrix_of_a_law_and_of_an_f():
    options = "--model", "S + A", "--at", "c=1/2"
    law = data_of("law", *options, "--moment", "2", let=LISTED)
    summed = data_of("value", "x^2", *options, "--float64", let=LISTED)
    derived = data_of("derive", "x^2", *options, "--digits", 8, let=LISTED)
    second = [law["moment"]["2"], summed["center"], derived["values"]["center"]]
    assert list(map(float, second)) == pytest.approx([34 + 25 / 8] * 3) and law["model"]["model"] == "S + A"


@slow
def test_a_center_alone_goes_through_every_command():
    for words in (["derive"], ["value"], ["table", "--digits", 8]):
        data = data_of(words[0], "tr(F F^*)/n", *words[1:], let=FEATURES)
        values = data["rows"][0]["values"] if "rows" in data else data
        assert float(values["center"]) == pytest.approx(15) and "variance" not in values
    drawn = data_of("simulate", "tr(F F^*)/n", "--p", 20, "--replications", 20, let=FEATURES)
    assert drawn["theory_variance"] is None and drawn["theory_mean"] == pytest.approx(300)


@slow
def test_a_check_ends_with_its_verdict_and_code_is_written(tmp_path):
    statuses = [run("check", "tr(S)", "--variance", f"{k} tr(A^2)/n", let=LISTED).exit_code for k in (2, 1)]
    assert statuses == [0, 1]
    assert "def clt(c" in data_of("emit", "logdet(S + 1)", let=LISTED)["source"]
    page, picture = tmp_path / "a.html", tmp_path / "a.png"
    data_of("derive", "logdet(S + 1)", "--no-verify", "--output", page, let=LISTED)
    assert "stability" in data_of("derive", "logdet(S + 1)", "--explain", "--digits", 8, let=LISTED)["explanation"]
    data_of("derive", "logdet(S + 1)", "--no-verify", "--plot", picture, "--over", "c=0.2:2", let=LISTED)
    assert page.stat().st_size and picture.stat().st_size


@pytest.mark.parametrize("case", [CASES[0], *(pytest.param(case, marks=slow) for case in CASES[2:5])])
def test_reference_values_are_certified(case):
    found = rs.reference(case["f"], rs.Matrices(*case["statements"], field=case["field"]), 40)
    assert found.certified and found.error < 1e-38
    with mpmath.workdps(40):
        for name in ("center", "mean", "variance"):
            assert mpmath.almosteq(getattr(found, name), mpmath.mpf(case[name]), 1e-24)
    assert pickle.loads(pickle.dumps(found)).variance == found.variance


def test_a_reference_with_estimated_eigenvectors_or_floats_is_not_certified():
    large = np.eye(40) + np.ones((40, 40)) / 32
    found = rs.reference("tr(B (S + 1)^-1)", rs.Matrices(*SAMPLE, A=large, B=np.diag(np.arange(40.0))), 10, c=2)
    assert (found.certified, found.method) == (False, "integration")


def test_a_center_is_read_without_the_variance(monkeypatch):
    monkeypatch.delattr(Fluctuations, "covariance")
    matrices = rs.Matrices(*LISTED)
    assert assert_matches(lambda c: 8.5 + 6.25 * c, "tr(S^2)", matrices, grid={"c": [0.5, 3]}, quantity="center") == 0
    with pytest.raises(AssertionError, match="ulps off"):
        assert_matches(lambda c: 8.5, "tr(S^2)", matrices, grid={"c": 0.5}, quantity="center")
    rows = data_of("table", "tr(S^2)", "--only-center", "--grid", "c=1:2:21", "--digits", 4, let=LISTED)["rows"]
    assert rows[-1]["values"] == {"center": "2.100e+1"}


def test_a_reference_refuses_an_inverse_that_does_not_exist():
    with pytest.raises(rs.DomainError, match="inverse"):
        rs.reference("tr(S^-1)", rs.Matrices(*LISTED), 10, c=2)


@pytest.mark.parametrize("suffix", ["json", pytest.param("csv", marks=slow)])
def test_a_stored_table_says_how_to_compute_it_again(suffix, tmp_path):
    let, path = (*SAMPLE, "A = [[2, 0.3], [0.3, 1]]", "u = Vector(p)"), tmp_path / f"table.{suffix}"
    words = "--grid", "c=1/2,2", "--digits", 8
    assert run("table", "u^* R u", "--where", "R = (S + 1)^-1", *words, "-o", path, let=let).exit_code == 0
    table = load_table(path)
    assert "Normal(center + mean/p, variance/p)" in table["notes"]
    again = data_of("table", table["f"], *words, "--field", table["setting"]["field"], let=table["setting"]["let"])
    assert again["rows"] == table["rows"]
    found = rs.reference("u^* (S + 1)^-1 u", rs.Matrices(*SAMPLE, "u = Vector(p)", A=ARRAY), 8, c=2)
    assert float(found.normal(100)[1]) == pytest.approx(float(table["rows"][1]["values"]["variance"]) / 100)


@pytest.mark.parametrize("words", [("value",), ("derive", "--no-verify"), ("check", "--center", "5/2")])
def test_json_has_the_statistic_that_the_numbers_are_of(words):
    statements = ("X = Gaussian(p, n)", "S = X X^*/n", "A = Fixed(p, [1, 4])", "p/n = 1/2")
    assert data_of(words[0], "tr(A S)", *words[1:], let=statements)["f"] == "tr(A S)"
