"""The two arithmetics, and what is written once for both: jets, compiled functions, brackets and arcs."""

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym.formulas.names import X
from rmtsym.numeric.arithmetic import FLOATS, Precise, as_mpmath, log10
from rmtsym.numeric.brackets import signed_share, zero_between
from rmtsym.numeric.composed.arcs import Arcs, positive_parts, split
from rmtsym.numeric.composed.jets import Jet
from rmtsym.numeric.functions import Formula, compile_scalar

both = pytest.mark.parametrize("arithmetic", [FLOATS, Precise(50)], ids=["floats", "precise"])


@given(st.integers(-(2**150), 2**150), st.integers(-5000, 5000))
def test_numbers_pass_between_the_libraries_unrounded(mantissa, exponent):
    with (arithmetic := Precise(50)).active():
        value = mpmath.mpf((mantissa, exponent))
        real, both_parts = arithmetic.number(value), arithmetic.complex_number(mpmath.mpc(1, value))
    assert as_mpmath(real) == value == as_mpmath(both_parts).imag


def test_the_precision_is_restored_after_an_error():
    before = mpmath.mp.prec, gmpy2.get_context().precision
    with pytest.raises(KeyError), Precise(80).active():
        assert min(mpmath.mp.prec, gmpy2.get_context().precision) > 80 * 3.32
        raise KeyError
    assert (mpmath.mp.prec, gmpy2.get_context().precision) == before


def test_logarithms_past_the_range_of_floats():
    assert [log10(x) for x in (0, -100.0, mpmath.mpf("1e-5000"))] == pytest.approx([-np.inf, 2, -5000])


@given(st.floats(-0.9, 3))
def test_jets_have_the_taylor_coefficients(x):
    def f(x):
        return (2 - x * x) * (x + 5) / (1 + x) - 3 / (x - 4) + (-x) / 7

    jet, expected = f(Jet([x, 1, 0, 0])), [float(term) for term in mpmath.taylor(f, x, 3)]
    assert jet.terms == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert jet.derivative().terms == pytest.approx([k * expected[k] for k in (1, 2, 3)], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("order", [1, 3])
def test_a_function_of_a_jet(order):
    x = Jet([0.5, 1, 0, 0][: order + 1])
    found = (x * x).through(mpmath.taylor(mpmath.exp, 0.25, order))
    assert found.terms == pytest.approx(mpmath.taylor(lambda x: mpmath.exp(x * x), 0.5, order))


@both
@pytest.mark.parametrize(
    "f", [sp.log(X + 1) * sp.exp(-X) - sp.pi / X**2, sp.atan(X) + X ** sp.Rational(1, 3), sp.gamma(X) * 2**X, sp.S(3)]
)
def test_each_table_of_functions_agrees_with_sympy(f, arithmetic):
    with arithmetic.active():
        (found,) = Formula(f)(arithmetic.complexes([-1.5 + 0.25j]), arithmetic)
        expected = mpmath.mpmathify(f.subs(X, (sp.I - 6) / 4).evalf(60))
        assert abs(as_mpmath(found) / expected - 1) < 100 * as_mpmath(arithmetic.epsilon)


def test_several_variables_and_an_unknown_function():
    a, b = sp.symbols("a b")
    assert compile_scalar(sp.Piecewise((a - b, a > b), (a * b, True)), [a, b])(2, 5) == 10
    with pytest.raises(rs.UnsupportedError, match="unknown function g"):
        compile_scalar(sp.Function("g")(X))


@both
@given(st.lists(st.floats(-20, 2.9), min_size=1, max_size=4))
def test_zeros_have_all_their_digits(arithmetic, powers):
    with arithmetic.active():
        cubes = arithmetic.reals(10.0 ** np.array(powers))
        ends, values = (cubes * 0, cubes * 0 + 10), (-cubes, 1000 - cubes)
        found = zero_between(lambda index, x: x**3 - cubes[index], ends, values, arithmetic, scale=0)
        assert abs(found**3 / cubes - 1).max() < 40 * arithmetic.epsilon


def test_a_jump_is_found_and_a_bracket_without_a_zero_gives_its_better_end():
    with FLOATS.active():
        values = np.array([-1.0, 3]), np.array([1.0, 2])
        found = zero_between(lambda _, x: np.where(x > 0.3, 1.0, -1.0), (np.zeros(2), np.ones(2)), values, FLOATS)
        assert found == pytest.approx([0.3, 1], abs=1e-14)
        assert signed_share(np.array([3, -1, np.nan]), np.ones(3)).tolist() == [0.75, -0.5, -1]


@given(st.floats(0.1, 0.9), st.floats(-5, -1.5), st.sampled_from([1, -1]))
def test_a_stretch_narrower_than_the_grid_is_found(middle, power, sign):
    half, arcs = 10**power, Arcs(np.zeros(1), np.ones(1), None)
    with FLOATS.active():
        _, low, high = positive_parts(arcs, lambda _, x: sign * (half**2 - (x - middle) ** 2), FLOATS)
    inner = [middle - half, middle + half]
    assert np.c_[low, high].ravel() == pytest.approx(inner if sign > 0 else [0, *inner, 1], abs=1e-13)


def test_a_split_leaves_the_zero_out():
    with FLOATS.active():
        parts = split(Arcs(np.array([0.0, 0.5]), np.array([0.4, 0.9]), None), lambda _, x: x - 0.25, FLOATS)
    ends = np.sort(np.r_[parts.low, parts.high])
    assert ends == pytest.approx([0, 0.25, 0.25, 0.4, 0.5, 0.9]) and ends[1] < 0.25 < ends[2]
