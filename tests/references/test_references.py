import math
from decimal import Decimal

import flint
import mpmath
import pytest
from support import CLRT, DATA, assert_digits, assert_matches_row, model_of, reference_rows, run, run_json

import rmtsym as rs
from rmtsym.testing import assert_matches, load_table


@pytest.mark.parametrize("row", reference_rows("residue", "spectrum", "wide"))
def test_certified_values_match_the_references(row):
    found = rs.reference([row["f"], row["g"]], model_of(row), digits=38)
    assert found.certified
    assert_matches_row(found, row)


@pytest.mark.parametrize(
    ("f", "model"),
    [
        ("tanh x", rs.Wishart(2, spikes=[4, 1.2], kurtosis=1)),
        ("e^(-x) log(1 + x)", rs.Fisher(1.5, 0.2, kurtosis=(1, 2))),
        ("erf(x + 1)/(x^2 + 1)", rs.Wigner(kurtosis=1, diagonal=3)),
        ("x log x - x + 1", rs.Wishart("1e-12")),
        ("sqrt(x + 1)", rs.Wishart(1)),
    ],
)
def test_balls_hold_the_value_and_are_tight(f, model):
    found, truth = rs.reference(f, model, 15), rs.integrate(f, model, 50)
    assert (found.certified, found.method) == (True, "Chebyshev series")
    for name in ("center", "mean", "variance"):
        ball = getattr(found.balls, name)
        with flint.ctx.workprec(400):
            assert ball.overlaps(flint.arb(getattr(truth, name), getattr(truth.errors, name)))
        assert ball.rel_accuracy_bits() > 50


@pytest.mark.parametrize(("f", "model"), [("tanh x", rs.Wishart(1, population=[1, 2])), (mpmath.exp, rs.Wigner())])
def test_estimates_say_so(f, model):
    found = rs.reference(f, model, 15)
    assert not found.certified and "not certified" in repr(found)


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "c"),
    [pytest.param("1/sqrt(x)", 2, marks=pytest.mark.slow), ("e^x/(x - 1)", 0.5), ("sqrt(x - 1/10)", 4), ("tan x", 0.5)],
)
def test_singular_f_is_never_certified(f, c):
    with pytest.raises(rs.DomainError):
        rs.reference(f, rs.Wishart(c), 5)


def test_a_thousand_digits():
    assert_digits(
        rs.reference("e^x", rs.Wigner(), 1000).variance, rs.derive("e^x", rs.Wigner()).evaluate(1000).variance, 999
    )


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_tables_of_format_1_are_written_byte_for_byte_and_open(suffix, tmp_path):
    grids = ["--grid", "c=1/2:2:2", "--grid", "lam=0.3,1/2"]
    assert run("table", "rlrt", *grids, "--digits", 20, "-o", tmp_path / f"t.{suffix}").exit_code == 0
    assert (tmp_path / f"t.{suffix}").read_bytes() == (DATA / f"table_v1.{suffix}").read_bytes()
    table = load_table(DATA / f"table_v1.{suffix}")
    assert table == load_table(DATA / "table_v1.json")
    assert table["rows"][0]["values"]["center"] == "2.1291472759930922607e-2"


def test_ties_round_to_even():
    assert [
        run("table", "x^2", "--c", c, "--digits", 2, "--csv").stdout.splitlines()[1][:6] for c in ("0.15", "0.25")
    ] == ["1.2e+0"] * 2


def test_a_failed_table_leaves_the_old_file(tmp_path):
    (target := tmp_path / "t.json").write_text("old")
    result = run("table", CLRT, "--grid", "c=1/2,2", "-o", target)
    assert result.exit_code == 2 and "at c = 2" in result.stderr
    assert target.read_text() == "old" and {path.name for path in tmp_path.iterdir()} == {"t.json", "t.partial.json"}


def test_the_assertion_reports_the_worst_point():
    with pytest.raises(AssertionError, match=r"ulps, at c = 1e-09"):
        assert_matches(lambda c: -2 * math.log(1 - c) - 2 * c, CLRT, grid={"c": [0.5, 1e-9, 1e-3]}, quantity="variance")


def test_emit_writes_source_and_tests(tmp_path):
    assert run("emit", CLRT, "-o", tmp_path / "lrt.c", "--tests").exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["lrt.c", "test_lrt.c"]


@pytest.mark.parametrize("digits", [5, 19, 20, 25, 30, 200])
def test_every_digit_of_a_table_is_right(digits):
    (row,) = run_json("table", "log(x)", "--grid", "c=3/11", "--digits", digits)["rows"]
    with mpmath.workdps(digits + 30):
        exact = mpmath.nstr(-2 * mpmath.log(mpmath.mpf(8) / 11), digits)
    assert Decimal(row["values"]["variance"]) == Decimal(exact)
