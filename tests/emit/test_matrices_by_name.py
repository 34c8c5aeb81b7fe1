"""`lambdify` and `emit` for matrices by name, against the reference values and against balls."""

import json
import re
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from exported import run_script, values_at

import rmtsym as rs

FIELDS = ("center", "mean", "variance")
ROWS = json.loads((Path(__file__).parents[1] / "data" / "matrices.json").read_text())
SLOW = pytest.mark.slow
WISHART = ("X = Gaussian(p, n)", "p/n = c")


@cache
def in_symbols(index):
    """The theorem of that row with symbols for its ratios and its ridge, and the row's values for them."""
    row, values = ROWS[index], {}

    def named(name, text):
        values[name] = float(Fraction(text))
        return name

    ratio = re.compile(r"^(\w+/\w+ = )(\S+)$")
    statements = [ratio.sub(lambda m: m[1] + named(f"c{len(values)}", m[2]), text) for text in row["statements"]]
    f = re.sub(r"\+ (1/2)\)\^", lambda m: f"+ {named('lam', m[1])})^", row["f"])
    clt = rs.derive(f, rs.Matrices(*statements, field=row["field"]))
    return clt, {symbol.name: values[symbol.name] for symbol in clt.parameters}


def expected(index):
    return [float(ROWS[index][name]) for name in FIELDS]


@pytest.mark.parametrize("index", [0, *(pytest.param(index, marks=SLOW) for index in (2, 4, 7, 9, 11))])
def test_lambdify_gives_the_reference_values(index):
    clt, values = in_symbols(index)
    for factors in (1, np.linspace(1, 3, 60)):
        found = clt.lambdify()(**{name: value * factors for name, value in values.items()})
        np.testing.assert_allclose([np.ravel(getattr(found, name))[0] for name in FIELDS], expected(index), rtol=1e-12)


@pytest.mark.parametrize(
    ("index", "language"),
    [(0, "c"), *(pytest.param(*case, marks=SLOW) for case in ((2, "octave"), (4, "r"), (7, "c"), (11, "python")))],
)
def test_exported_code_gives_the_reference_values(index, language, tmp_path):
    clt, values = in_symbols(index)
    source = clt.emit(language, fields=FIELDS)
    np.testing.assert_allclose(values_at(language, source, [values.values()], tmp_path)[0], expected(index), rtol=1e-12)
    assert "cases passed" in run_script(language, source, clt.emit(language, fields=FIELDS, tests=True), tmp_path)


@SLOW
def test_a_point_in_a_gap_and_one_on_the_support(tmp_path):
    setting = rs.Matrices(*WISHART, "A = Fixed(p, [1, a])", "S = A^(1/2) X X^* A^(1/2)/n")
    clt = rs.derive("tr((S - t)^-1)", setting)
    exact = clt.evaluate(20, a=10, c="1/16", t=4)
    found = values_at("c", clt.emit("c", fields=FIELDS), [(10, 1 / 16, 4), (10, 1 / 16, 9)], tmp_path)
    np.testing.assert_allclose(found[0], [float(getattr(exact, name)) for name in FIELDS], rtol=1e-12)
    assert np.isnan(found[1]).all()
    with pytest.raises(rs.DomainError, match="S - "):
        clt.lambdify()(a=10, c=1 / 16, t=np.linspace(4, 9, 1000))


def test_latex_has_the_equations():
    assert r"\delta" in in_symbols(0)[0].emit("latex")
