"""The physical solution of the matrix Dyson equation, and what the numeric side refuses."""

import re

import gmpy2
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym.matrix_expressions import Gaussian, Identity, Inverse, Sum, Trace, adjoint, product, scaled, total
from rmtsym.numeric.arithmetic import FLOATS, Precise
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.integration import integrate
from rmtsym.numeric.dyson.pencil import Pencil
from rmtsym.numeric.dyson.solver import Pencils
from rmtsym.numeric.equations.follower import newton

WHITE = ("X = Gaussian(p, n)", "S = X X^*/n", "p/n = c")


@pytest.mark.parametrize(
    ("arithmetic", "z"), [(FLOATS, 3), (FLOATS, 1 + 1j), (Precise(40), 3), (Precise(40), 2 + 2.0**-50)]
)
def test_the_wrong_root_is_rejected(arithmetic, z):
    """A Wigner matrix has τ² + zτ + 1 = 0, and the physical root is the smaller."""
    matrices = rs.Matrices("W = Wigner(p)")
    with arithmetic.active():
        equation = Pencils(matrices.setting).solver(arithmetic).shifted(matrices.matrix("W/sqrt(p)"))
        points = arithmetic.complexes([complex(z)] * 2)
        roots = (arithmetic.sqrt(points * points - 4) * np.array([1, -1]) - points)[None] / 2
        assert equation.newton_step(points, roots, np.full(2, 1e-12))[1].all()
        assert newton(equation, points, roots, 3).solved.tolist() == [True, False]


@pytest.mark.parametrize(
    ("f", "statements", "named"),
    [
        ("tr(S^-1)", ("X = Gaussian(p, n)", "S = X X^*/n", "p/n = 1"), "S"),
        ("logdet(S)", ("X = Gaussian(p, n)", "S = X X^*/n", "p/n = 2"), "S"),
        ("tr((S - 1)^-1)", ("X = Gaussian(p, n)", "S = X X^*/n", "p/n = 1/4"), "S - 1"),
        ("tr((S - 1/4)^-1)", ("X = Gaussian(p, n)", "S = X X^*/n", "p/n = 1/4"), "S - 1/4"),
        ("tr((X/sqrt(p) - 1/2)^-1)", ("X = Gaussian(p, p)",), "X/sqrt(p) - 1/2"),
        ("tr((3 A - 1)^-1 X)/sqrt(p)", ("X = Gaussian(p, p)", "A = Fixed(p, [1/3, 1])"), "3 A - 1"),
    ],
)
@pytest.mark.mostly_slow
def test_an_inverse_that_does_not_exist_is_named(f, statements, named):
    with pytest.raises(rs.DomainError, match=re.escape(named)):
        rs.integrate(f, rs.Matrices(*statements), digits=None)


@pytest.mark.slow
def test_a_matrix_that_cancels_has_no_inverse():
    x = Gaussian("X", "p", "n")
    sample = product(x, adjoint(x))
    setting = rs.Matrices("X = Gaussian(p, n)", "p/n = 1/2").setting
    with pytest.raises(rs.DomainError, match="no inverse"):
        integrate([Trace(Inverse(Sum(sample, scaled(-1, sample))))], setting, 10)


def test_a_singular_array_is_named():
    singular = np.array([[0.1, 0.3], [0.3, 0.9]])
    for digits in (None, 20):
        with pytest.raises(rs.DomainError, match="A"):
            rs.integrate("tr(A^-1 S)", rs.Matrices(*WHITE, A=singular), digits=digits, c=1)


def test_zero_in_a_hole_of_the_spectrum():
    """A has the eigenvalues ±1 and ±i, so a real or an imaginary shift crosses the spectrum on its way to 0."""
    matrices = rs.Matrices(*WHITE, A=np.roll(np.eye(4), 1, axis=0))
    found = rs.integrate("tr((A S)^-1 A)", matrices, digits=None, c="1/20")
    assert found.center == pytest.approx(20 / 19, rel=1e-10)
    # With no guess from float64, only the shift on the Hermitian [[0, Y], [Y*, 0]] leads there.
    matrices = rs.Matrices(*WHITE, "B = Fixed(p, [1, -1])").at(c="1/20")
    pencils, matrix = Pencils(matrices.setting), matrices.matrix("i B S")
    pencils.failed.add(pencils.built(Pencil.of_inverse, matrix))
    with (arithmetic := Precise(20)).active():
        assert abs(pencils.solver(arithmetic).inverse(matrix).resolvent.tabled(sizes=True)[0, 0, 0] - 20 / 19) < 1e-15


def test_a_pencil_past_the_limit_is_refused_before_it_is_built():
    x = Gaussian("X", "p", "p")
    for _ in range(60):
        x = total(scaled(2, x), Inverse(total(x, Identity("p"))))
        hash(x)
    with pytest.raises(rs.InputError, match="limit of 48"):
        Pencils(rs.Matrices("X = Gaussian(p, p)").setting).solver(FLOATS).whole(x)


@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        ("logdet(S + i)", rs.UnsupportedError, "real"),
        ("log(tr(S)/p - 2)", rs.DomainError, "not real at the limits"),
        ("sqrt(tr(S)/p - 1)", rs.DomainError, "no derivative"),
        ("1/(tr(S)/p - 1)", rs.DomainError, "divides by"),
        ("tr((A - 2)^(1/2) S)", rs.DomainError, "A - 2"),
    ],
)
def test_refusals(f, error, message):
    with pytest.raises(error, match=message):
        rs.integrate(f, rs.Matrices(*WHITE, "A = Fixed(p, [1, 3])"), digits=None, c="1/2")


def test_a_complex_determinant_is_refused():
    matrices = rs.Matrices(*WHITE, A=np.array([[1, 1j], [2, 3]]), field="complex")
    with pytest.raises(rs.UnsupportedError, match="no one branch"):
        rs.integrate("logdet(A + S)", matrices, digits=None, c=1)


def test_a_pole_inside_a_continuous_spectrum():
    matrices = rs.Matrices(*WHITE, "A = Fixed(p)")
    with pytest.raises(rs.DomainError, match="A - 2"):
        rs.integrate("tr((A - 2)^-1 S)", matrices, digits=None, c=1, A=rs.Spectrum.ar1("1/2"))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 5).flatmap(lambda side: st.lists(st.integers(-2, 2), min_size=side**2, max_size=side**2)))
def test_precise_inverses_and_determinants(entries):
    exact = sp.Matrix(side := int(len(entries) ** 0.5), side, entries)
    with Precise(30).active():
        matrix = np.array([gmpy2.mpfr(entry) for entry in entries], dtype=object).reshape(1, side, side)
        if exact.det():
            assert abs(linear.determinant(matrix)[0] - int(exact.det())) < 1e-25
            assert abs(linear.inverse(matrix) @ matrix - np.eye(side, dtype=int)).max() < 1e-25
        else:
            assert not abs(linear.determinant(matrix)[0]) > 1e-25
