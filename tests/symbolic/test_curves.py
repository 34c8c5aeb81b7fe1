"""The curve against its contract, in each of its charts."""

import pytest
import sympy as sp
from support import assert_digits

import rmtsym as rs
from rmtsym.display.notation import latex_of, text_of
from rmtsym.exact.rational import Field
from rmtsym.symbolic import curves
from rmtsym.symbolic.curves.notation import Notation, U
from rmtsym.theorems.results import entries_of

a, c, c1 = sp.symbols("a c c1")


@pytest.mark.parametrize(
    "model",
    [
        rs.Wishart(2, spikes=[5], kurtosis=1),
        rs.Wishart("1/2", population=[1, 3], kurtosis=1),
        rs.Fisher(2, "1/3", kurtosis=(1, 2)),
        rs.Wigner(kurtosis=1, diagonal=3),
    ],
    ids=repr,
)
def test_the_papers_letters_change_no_value(model, monkeypatch):
    f = "log(x + 4) + x^2"
    lettered = entries_of(rs.derive(f, model).evaluate(20))
    monkeypatch.setattr(curves, "notation_of", lambda chain: Notation())
    assert not curves.curve_of(model, Field()).notation.is_from_papers
    for key, value in entries_of(rs.derive(f, model).evaluate(20)).items():
        assert_digits(value, lettered[key], 18)


@pytest.mark.parametrize(
    ("model", "mass"),
    [
        (rs.Wishart(2), "1/2"),
        (rs.Wishart(2, population=[1, 3]), "1/2"),
        (rs.Fisher(3, "1/3"), "2/3"),
        (rs.Mixture(2, mixing=[1, 3]), "1/2"),
        (rs.Mixture("1/2", mixing=[3]), 0),
        (rs.Wishart(2, population=rs.Wishart("1/2")), "1/2"),
    ],
    ids=repr,
)
def test_the_center_grows_at_the_rate_of_the_stieltjes_transform(model, mass):
    """L′(u) = −m(z)·z′(u), where m is the numeric law's, less the term of the atom if that is left out."""
    for left_out in {sp.S.Zero, sp.Rational(mass)}:
        curve = curves.curve_of(model, Field(), left_out=left_out)
        parts = curve.center(curve.generic(U, 0, (1, 0)))[1, 0], curve.z, curve.z_prime
        rate, z, slope = (complex(curve.written_out(part.expression()).subs(U, 20 + 9 * sp.I)) for part in parts)
        assert rate == pytest.approx((-rs.law(model).stieltjes(z) - float(left_out) / z) * slope, rel=1e-10)


@pytest.mark.parametrize(("model", "ratio"), [(rs.Wishart(), c), (rs.Mixture(mixing=[2]), c), (rs.Fisher(), c1)])
def test_the_atom_at_zero_is_stated_by_its_ratio(model, ratio):
    assert sp.Or(ratio <= 1, sp.Ne(a, 0)) in rs.derive("1/(x + a)", model).domain.args


def test_the_printed_loop_equations_are_the_engines():
    """Equations (1) to (4) of docs/finite.md, for real entries and the f = log(x − s) whose root is ω = −1."""
    _, w, v = sp.field("w, v", sp.QQ)
    ratio, spike, root = sp.Rational(1, 2), 3, -1

    def prime(f, order=1):
        return prime(f.diff(w), order - 1) if order else f

    def at(f, first, second):
        return f.field.from_expr(f.as_expr().xreplace({w.as_expr(): first.as_expr(), v.as_expr(): second.as_expr()}))

    def divided(f):
        return (f - at(f, v, w)) / (w - v)

    z, shift_slope = w + w / (w - 1) * ratio, 1 / (w - spike) - 1 / (w - 1)
    r, y = w**2 / prime(z) * ratio, w * prime(z, 2) / prime(z)
    k = 2 * ((w * v / divided(z) * ratio - (r + at(r, v, w)) / 2) / (w - v) ** 2 + (divided(prime(r)) - ratio) / 2)
    mean = r * prime(z, 3) / (8 * prime(z)) + ((5 * y * (2 - y) - 2) / prime(z) + 2) * ratio / 24
    mean += -at(k, w, w) / 2 + 4 * (prime(r, 2) / 2 - ratio) / 6 + (prime(r * shift_slope) - r * shift_slope**2) / 2

    def value(f, point=root):
        return f.as_expr().subs({w.as_expr(): point, v.as_expr(): point})

    found = rs.derive(sp.log(sp.Symbol("x") - value(z)), rs.Wishart(ratio, spikes=[spike])).correction
    assert found.mean == value(mean) - value(at(mean, 1 / w, v), 0)
    assert found.variance == value(k - 2 * divided(r * shift_slope))


def test_long_integers_are_printed_whole():
    number = -sp.Rational(10**5000 + 1, 3)
    for write in (text_of, latex_of):
        assert "1" + "0" * 4999 + "1" in write(number) and "1" + "0" * 4999 + "1" in write(number * a + c)
