"""The word "certified" comes from the enclosure: one estimate on the way takes it away."""

import pytest
import sympy as sp
from support import run_json

import rmtsym as rs
from rmtsym.evaluation.balls import Balls, only_estimated
from rmtsym.evaluation.values import enclose
from rmtsym.exact.functions import Integral, PolyRoot
from rmtsym.testing import load_table
from rmtsym.theorems.requests.model_text import model_from_text

HALF = rs.Wishart("1/2")


def estimate_in(monkeypatch, name):
    """The values stay as they are, but those of this kind of node are said to be estimates."""
    compute = Balls.function

    def estimated(balls, node):
        if type(node).__name__ == name:
            only_estimated()
        return compute(balls, node)

    monkeypatch.setattr(Balls, "function", estimated)


@pytest.mark.parametrize(
    ("f", "model", "node", "method"),
    [
        ("log(1 + x)", HALF, "log", "closed form"),
        ("1/(1 + x)", rs.Wishart("1/2", population=[1, 2, 5]), "PhysicalRoot", "closed form"),
        ("log(mean(x)) - mean(log(x))", HALF, "log", "closed form"),
        ("tanh(x)", HALF, "tanh", "Chebyshev series"),
        ("tanh(x)", rs.Wishart("1/2", kurtosis="log(2)"), "log", "Chebyshev series"),
    ],
)
def test_a_reference(f, model, node, method, monkeypatch):
    before = rs.reference(f, model, 15)
    estimate_in(monkeypatch, node)
    after = rs.reference(f, model, 15)
    assert (before.certified, before.method, after.certified, after.method) == (True, method, False, method)
    assert after.variance == before.variance and "not certified" in repr(after)


@pytest.mark.parametrize("grid", ["c=1/2", "c=0.1:0.9:20"])
def test_a_table(grid, monkeypatch):
    def words():
        return {row["certified"] for row in run_json("table", "log(x)", "--grid", grid, "--digits", 8)["rows"]}

    assert words() == {True}
    estimate_in(monkeypatch, "log")
    assert words() == {False}


def test_an_estimate_inside_a_coefficient_or_a_condition():
    t, a = sp.symbols("t a")
    for number, rigorous in ((sp.log(3), True), (Integral(1 / t, (t, 1, 3)), False)):
        # The second time, the roots come from a cache.
        for formula in [PolyRoot(0, 1, 0, -1, -number), sp.Piecewise((1, a < number), (2, True))] * 2:
            assert enclose([formula], {a: sp.S.One}, 10)[0].rigorous is rigorous


@pytest.mark.parametrize(
    ("f", "model", "words"),
    [("x^2", "Wishart(1/2) + Wigner()", "no published theorem"), ("n*tr(S)", "Wishart(1/2)", "as written")],
)
def test_a_certificate_says_what_it_is_for(f, model, words, tmp_path):
    found = rs.reference(f, model_from_text({"model": model}), 10)
    assert found.certified and words in " ".join(repr(found).split())
    for name in ("t.json", "t.csv"):
        run_json("table", f, "--model", model, "--digits", 5, "-o", tmp_path / name)
        assert load_table(tmp_path / name)["notes"] == " ".join(found.notes)
    assert load_table(tmp_path / "t.csv") == load_table(tmp_path / "t.json")
    assert rs.reference("x^2", HALF, 10).notes == ()
