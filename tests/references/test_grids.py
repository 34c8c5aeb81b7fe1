"""Tables of many points: the same rows as one point at a time, in parallel too, and kept when the work stops."""

import pytest
import sympy as sp
from support import run

import rmtsym as rs
from rmtsym.references import grids
from rmtsym.references.tables import make_table
from rmtsym.testing import load_table

RATIOS = [sp.Rational(k, 8) for k in range(1, 25)]


@pytest.mark.parametrize(
    ("f", "model", "grid"),
    [
        ("clrt", rs.Wishart(), {"c": [c / 4 for c in RATIOS]}),
        # Through c = 1, and through the 0/0 at a = 0.
        (["log(1 + a*x)", "x^2"], rs.Wishart(spikes=[3]), {"c": RATIOS[1::3], "a": [0, 1, "1/3"]}),
        # Values that are exactly 0, and ties in the last digit.
        ("x^2 - a*x", rs.Wishart(), {"c": RATIOS[::2], "a": ["9/8", 2]}),
    ],
)
def test_one_derivation_gives_the_rows_of_many(f, model, grid, monkeypatch):
    calls = []
    monkeypatch.setattr(grids, "reference", lambda *given, **at: calls.append(at) or rs.reference(*given, **at))
    together = make_table(f, model, grid, 3)
    assert len(calls) < len(together["rows"])
    monkeypatch.setattr(grids, "_WORTH_DERIVING", 10**9)
    assert make_table(f, model, grid, 3) == together


@pytest.mark.slow
def test_processes_give_the_same_rows(monkeypatch):
    alone = make_table("rlrt", rs.Wishart(), {"c": RATIOS, "lam": "1/3"}, 20)
    monkeypatch.setattr(grids, "_WORTH_SHARING_SECONDS", 0)
    monkeypatch.setattr(grids, "_BATCH_SECONDS", 1e-9)
    assert make_table("rlrt", rs.Wishart(), {"c": RATIOS, "lam": "1/3"}, 20, n_jobs=2) == alone


def test_rows_are_kept_beside_the_old_table(tmp_path):
    path = tmp_path / "t.csv"
    assert run("table", "clrt", "--grid", "c=1/3", "-o", path).exit_code == 0
    for kept in ("t.partial.csv", "t.partial1.csv"):
        failed = run("table", "clrt", "--grid", "c=1/4,1/2,2", "-o", path)
        assert failed.exit_code == 2 and "first 2 rows" in failed.output
        assert [row["inputs"]["c"] for row in load_table(tmp_path / kept)["rows"]] == ["1/4", "1/2"]
    assert len(load_table(path)["rows"]) == 1


def test_rows_are_kept_at_an_interrupt(tmp_path, monkeypatch):
    def stopping(*given, c):
        if c > 0.5:
            raise KeyboardInterrupt
        return rs.reference(*given, c=c)

    monkeypatch.setattr(grids, "reference", stopping)
    assert run("table", "clrt", "--grid", "c=0.1:0.9:9", "-o", tmp_path / "t.json").exit_code
    assert len(load_table(tmp_path / "t.partial.json")["rows"]) == 5
