"""Helpers that several test files share."""

import json
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from typer.testing import CliRunner

import rmtsym as rs
from rmtsym.cli.main import app
from rmtsym.theorems.requests.model_text import model_from_text
from rmtsym.theorems.results import entries_of

DATA = Path(__file__).parent / "data"
CLRT = "x - log(x) - 1"
RLRT = "lam*x + 1 - lam - log(lam*x + 1 - lam) - 1"
TWO_SAMPLE = "log(c1 + c2*x) - c2/(c1 + c2)*log(x) - log(c1 + c2)"


def reference_rows(*kinds):
    """Values to 40 digits from a separate implementation of the papers' integrals."""
    rows = [row for row in json.loads((DATA / "reference_values.json").read_text()) if row["kind"] in kinds]
    return [pytest.param(row, id=f"{row['model']}-{row['f'][:16]}-{index}") for index, row in enumerate(rows)]


def wider_rows(kind):
    """Values to 26 digits from a separate implementation, each with its model."""
    rows = [row for row in json.loads((DATA / "wider_values.json").read_text()) if row["kind"] == kind]
    return [pytest.param(row, model_from_text({"model": row["model"]}), id=row["model"][:30]) for row in rows]


def model_of(row):
    return getattr(rs, row["model"])(**row["args"])


def assert_digits(found, expected, digits):
    with mpmath.workdps(digits + 20):
        expected = mpmath.mpmathify(expected.evalf(digits + 15) if isinstance(expected, sp.Expr) else expected)
        assert abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** -digits, (found, expected)


def assert_matches_row(result, row, digits=36):
    assert_digits(result.center[0], row["center"], digits)
    assert_digits(result.mean[0], row["mean"], digits)
    assert_digits(result.covariance[0, 1], row["covariance"], digits)


def assert_identical(one, other):
    """Equal as formulas, once logarithms of products of positive factors are split."""
    split = (one - other).replace(sp.log, lambda argument: _log_of_factors(sp.factor(argument)))
    assert sp.cancel(sp.together(split)) == 0


def _log_of_factors(product):
    # Squares make the sign of each factor immaterial.
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(product))
    return sp.Add(*(power * sp.log(sp.expand(base**2)) / 2 for base, power in factors))


def assert_verified(f, model, assume=None, digits=15):
    clt = rs.derive(f, model, assume=assume)
    report = clt.verify(digits)
    assert report.ok, report
    assert not any(formula.has(sp.Float) for formula in entries_of(clt).values())
    return clt


def finding(*arguments, **keywords):
    (found,) = rs.check(*arguments, **keywords).findings.values()
    return found


def run(*arguments, stdin=None):
    result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin)
    assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
    return result


def run_json(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)
