"""Each rule for a sum, an integral or a special function holds a known value, and tightly."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from rmtsym.errors import NoAnswerError
from rmtsym.evaluation.balls import watching_rigour
from rmtsym.evaluation.two_variables import on_pairs
from rmtsym.evaluation.values import balls_at, evaluate, holds

t, k, n, q, u, v = sp.symbols("t k n q u v")
HALF = sp.S.Half
BITS = 120
ratios = st.integers(1, 6).map(lambda top: sp.Rational(top, 10))


def assert_holds(formula, true, assignment, rigorous, lost_bits=25):
    with ctx.workprec(BITS), watching_rigour() as rigour:
        ball = balls_at(assignment)(formula)
    with ctx.workprec(400), mpmath.workprec(400):
        assert ball.contains(acb(arb(mpmath.mpf(sp.S(true).subs(assignment).evalf(100)))))
    assert ball.rel_accuracy_bits() > BITS - lost_bits
    assert rigour.holds == rigorous


@given(ratios, st.integers(0, 30))
def test_a_finite_sum_is_rigorous(ratio, last):
    formula = sp.Sum(sp.binomial(n, k) * q**k, (k, 0, n))
    assert_holds(formula, (1 + q) ** n, {q: ratio, n: sp.Integer(last)}, rigorous=True)


@pytest.mark.parametrize(
    ("formula", "true"),
    [
        (sp.Sum(q**k / k, (k, 1, sp.oo)), -sp.log(1 - q)),
        # The terms rise for a long while first.
        (sp.Sum((80 * q) ** k / sp.factorial(k), (k, 0, sp.oo)), sp.exp(80 * q)),
        # The three kinds of inner sum that are convolutions, and one that is not.
        (sp.Sum(q ** (k + n) / sp.factorial(n), (n, 0, sp.oo), (k, 0, sp.oo)), sp.exp(q) / (1 - q)),
        (sp.Sum(q**n / sp.factorial(k - n), (n, 0, k), (k, 0, sp.oo)), sp.E / (1 - q)),
        (sp.Sum(n * q ** (k + n), (n, 1, 3), (k, 0, sp.oo)), (q + 2 * q**2 + 3 * q**3) / (1 - q)),
        (sp.Sum(q ** (k * n), (n, 1, 2), (k, 0, sp.oo)), 1 / (1 - q) + 1 / (1 - q**2)),
    ],
)
@pytest.mark.parametrize("ratio", [sp.Rational(1, 10), sp.Rational(3, 5)])
def test_a_series_is_estimated(formula, true, ratio):
    assert_holds(formula, true, {q: ratio}, rigorous=False)


def test_a_sum_past_the_limit_is_refused():
    with pytest.raises(NoAnswerError, match="past the limit"):
        evaluate([sp.Sum(1 / k, (k, 1, n**12))], {n: sp.Integer(10**400)}, 5)


@pytest.mark.parametrize(
    ("integrand", "ends", "true", "lost_bits"),
    [
        (1 / (t + q), (0, 1), sp.log(1 + 1 / q), 25),
        (sp.sqrt(1 - t**2) / (1 + q * t), (-1, 1), sp.pi * (1 - sp.sqrt(1 - q**2)) / q**2, 25),
        (1 / sp.sqrt(t * (1 - t)) / (1 + q * t), (0, 1), sp.pi / sp.sqrt(1 + q), 25),
        # These two fall to the tanh-sinh rule, which asks for two thirds of the bits.
        (t**q * sp.log(t), (0, 1), -1 / (1 + q) ** 2, 45),
        (sp.exp(t), (0, q), sp.exp(q) - 1, 45),
        (sp.cos(5 * t) / (1 - 2 * q * sp.cos(t) + q**2), (0, sp.pi), sp.pi * q**5 / (1 - q**2), 35),
    ],
)
@pytest.mark.parametrize("ratio", [sp.Rational(1, 10), sp.Rational(3, 5)])
def test_an_integral_is_estimated(integrand, ends, true, lost_bits, ratio):
    assert_holds(sp.Integral(integrand, (t, *ends)), true, {q: ratio}, False, lost_bits)


def test_an_integral_in_a_sum_forgets_the_last_index():
    formula = sp.Sum(sp.Integral(t / (t + k), (t, 0, 1)), (k, 1, 4))
    assert_holds(formula, sum(1 - j * sp.log(1 + sp.S.One / j) for j in range(1, 5)), {}, rigorous=False)


@pytest.mark.parametrize(
    "formula",
    [
        sp.hyper([HALF, 40 + HALF], [42], q),
        sp.hyper([1, 2], [3], -5 * q),
        sp.hyper([HALF], [2], q),
        sp.appellf1(HALF, sp.Rational(1, 3), -HALF, 1, q, -q / 2),
        sp.binomial(q, 4),
        sp.harmonic(q),
        sp.floor(5 * q) + sp.Max(sp.sqrt(q), q),
        sp.Piecewise((1, sp.log(q) > 0), (sp.exp(q), True)),
    ],
)
def test_a_special_function_is_rigorous(formula):
    assert_holds(formula, formula, {q: sp.Rational(3, 5)}, rigorous=True)


@ctx.workprec(BITS)
def test_a_kernel_on_pairs_is_the_kernel_at_each():
    kernel = u * sp.Sum(k / ((k - u) ** 2 * (v - k)), (k, 1, 3)) + sp.exp(v)
    places, partners = np.array([acb(1, 1), acb(-2)]), np.array([acb(5), acb(0, 2), acb(7, -1)])
    matrix = on_pairs(balls_at({}), sp.Lambda((u, v), kernel), places, partners)
    for i, j in np.ndindex(2, 3):
        assert matrix[i, j].overlaps(balls_at({}).bound({u: places[i], v: partners[j]})(kernel))
        assert matrix[i, j].rel_accuracy_bits() > BITS - 20


def test_values_are_mpmath_numbers_and_conditions_are_sharp():
    zero = sp.log(q**2) - 2 * sp.log(q)
    found = evaluate([sp.sqrt(q), sp.sqrt(-q), zero, sp.oo], {q: sp.Rational(1, 4)}, 10)
    assert found == [0.5, 0.5j, 0, mpmath.inf] and list(map(type, found[:2])) == [mpmath.mpf, mpmath.mpc]
    conditions = [zero >= 0, zero > 0, zero + q**600 > 0, sp.sqrt(q - 1) < 5]
    assert [holds(condition, {q: HALF}) for condition in conditions] == [True, False, True, False]
