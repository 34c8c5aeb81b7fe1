"""Exported code is right to its stated accuracy, or gives NaN."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from exported import COMMANDS, run_script, values_at

import rmtsym as rs
from rmtsym.emit import export
from rmtsym.emit.portable import arithmetic

FIELDS = ("center", "mean", "variance")
SLOW = pytest.mark.slow
# With points, in the order of the parameters' names, at which the printed formulas fail in floats.
RIGHT = {
    "negative under a root": ("log(x^2 + a)", rs.Wishart(), [(1, 0.5), (-0.001, 0.5), (1e9, 1e-7), (4, 3)]),
    "a far pole": ("(x-1)^2/(x+a)", rs.Wishart(), [(1e7, 0.01), (-1e11, 3), (1e-9, 1e-9)]),
    "large and small angles": ("cos(t*x)", rs.Wigner(), [(3e5,), (-7e9,), (1e-4,), (0,)]),
    "zeros and near zeros": ("x^2 + a*x", rs.Wishart(), [(-2, 1), (-1.3, 0.3), (-1, 1e-20)]),
    "elliptic integrals": ("sqrt(x)", rs.Wishart(), [(1e-14,), (1 - 1e-14,)]),
    "two poles": ("1/(x+a) + 1/(x+b)", rs.Wishart("1/2"), [(1e5, 1e6), (2, 2.000001)]),
    "an arctangent": ("atan(a*x)", rs.Wigner(), [(1e-7,), (-3,), (1e5,)]),
    "hypergeometric functions": ("x^alpha", rs.Wishart(), [(2.5, 1e-9), (-0.7, 1 - 1e-9), (2 + 1e-13, 0.95)]),
}
QUICK = {("negative under a root", "python"), ("zeros and near zeros", "c"), ("large and small angles", "r")}


def exact(clt, point):
    found = clt.evaluate(20, **{s.name: Fraction(value) for s, value in zip(clt.parameters, point, strict=True)})
    return [float(getattr(found, name)) for name in FIELDS]


@pytest.mark.parametrize(
    ("name", "language"),
    [
        pytest.param(name, language, marks=() if (name, language) in QUICK else SLOW)
        for name in RIGHT
        for language in COMMANDS
        if (name, language) != ("large and small angles", "c")
    ],
)
def test_right_where_floats_are_not(name, language, tmp_path):
    f, model, points = RIGHT[name]
    clt = rs.derive(f, model)
    source = clt.emit(language, fields=FIELDS)
    expected = [exact(clt, point) for point in points]
    np.testing.assert_allclose(values_at(language, source, points, tmp_path), expected, rtol=1e-9)
    assert "cases passed" in run_script(language, source, clt.emit(language, fields=FIELDS, tests=True), tmp_path)


@pytest.mark.parametrize("language", ["python", "c", *(pytest.param(name, marks=SLOW) for name in ("r", "octave"))])
def test_what_is_left_is_nan(language, tmp_path):
    """The mean cancels to 10⁻⁴⁰ of its terms, and a term of the cLRT's center underflows."""
    found = values_at(language, rs.derive("sqrt(x)").emit(language), [(1e-40,)], tmp_path)
    assert np.isnan(found[0, 1])
    center = values_at(language, rs.derive("clrt").emit(language), [(1e-170,)], tmp_path)[0, 0]
    assert np.isnan(center) or center == pytest.approx(5e-171, rel=1e-9, abs=0)


def test_a_field_that_is_not_real_is_nan(tmp_path):
    source = rs.derive("sqrt(a)*x").emit("python", fields=["center"])
    np.testing.assert_array_equal(values_at("python", source, [(4, 1), (-4, 1)], tmp_path), [[2], [np.nan]])


def test_the_ends_of_cases_and_of_the_domain(tmp_path):
    by_cases = rs.derive("x + 1", nonzero=True).emit("python", fields=["center"])
    assert values_at("python", by_cases, [(0.5,), (1,), (2,)], tmp_path).tolist() == [[2], [2], [1.5]]
    closed = rs.derive("x", assume="c <= 1/10").emit("python", fields=["variance"])
    np.testing.assert_array_equal(values_at("python", closed, [(0.1,), (0.11,)], tmp_path), [[0.2], [np.nan]])


def test_python_broadcasts_and_refines_only_where_needed():
    exec(rs.derive("x^2 + a*x").emit("python"), names := {})
    a, c = np.array([[-1.0], [2.0]]), np.array([1e-20, 0.5, 1])
    assert names["clt"](a, c).center.tolist() == [[1e-20, 0.5, 1], [3, 3.5, 4]]
    assert names["clt"](c=[], a=1).mean.shape == (0,)


def test_code_that_misses_its_bound_is_refused(monkeypatch, request):
    request.addfinalizer(export._program.cache_clear)
    monkeypatch.setattr(arithmetic, "EPSILON", 0.0)
    with pytest.raises(rs.NoAnswerError, match="misses its error bound"):
        rs.derive("x^2 + a*x + x^3").emit("python")


@SLOW
def test_a_domain_that_the_menus_miss(tmp_path):
    a, b = sp.symbols("a b")
    clt = rs.derive("a*x + b*x^2", rs.Wigner(), assume=(a + b > 20) & (a + b < 21) & (a - b > 3) & (a - b < 4))
    assert "cases passed" in run_script("python", clt.emit("python"), clt.emit("python", tests=True), tmp_path)


@pytest.mark.parametrize("language", ["octave", *(pytest.param(name, marks=SLOW) for name in ("python", "r"))])
def test_past_the_range_of_a_languages_bessel_functions(language, tmp_path):
    """There R and Octave give 0 without a word."""
    clt = rs.derive("cos(t*x/2)", rs.Wigner())
    found = values_at(language, clt.emit(language, fields=["mean"]), [(12000,), (120000,)], tmp_path)
    np.testing.assert_allclose(found[:, 0], [exact(clt, [t])[1] for t in (12000, 120000)], rtol=1e-9)
