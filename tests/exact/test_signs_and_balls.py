import flint
import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_digits

from rmtsym.evaluation.values import evaluate
from rmtsym.exact.functions import PhysicalRoot, PolyRoot
from rmtsym.exact.signs import Region

a, b, u = sp.symbols("a b u")


@pytest.mark.parametrize(
    ("expression", "sign"),
    [(a + b - a * b, 1), (a - 1, -1), (a - b, None), (b - 2, None), (3 - a - b, 1), (2 - b, None)],
)
def test_signs_respect_open_and_closed_ends(expression, sign):
    assert Region(sp.And(a > 0, a < 1, b > 0, b <= 2)).sign(expression) == sign


@settings(max_examples=40)
@given(st.lists(st.integers(-3, 3), min_size=5, max_size=5))
def test_a_proved_sign_holds_on_the_corners_and_inside(k):
    expression = k[0] + k[1] * a + k[2] * b + k[3] * a * b + k[4] * a**2
    sign = Region(sp.And(a >= 0, a <= 1, b >= -1)).sign(expression)
    values = [expression.subs({a: p, b: q}) for p in (0, sp.S.Half, 1) for q in (-1, 0, 100)]
    assert sign is None or {sp.sign(value) for value in values} == {sign}


@pytest.mark.parametrize("digits", [15, 30, 100])
def test_values_are_right_through_cancellation(digits):
    tiny = sp.Rational(1, 10**200)
    (value,) = evaluate([-2 * sp.log(1 - a) - 2 * a], {a: tiny}, digits)
    assert_digits(value, tiny**2, digits)


def test_roots_evaluate_in_sympy_and_leave_precision_alone():
    before = mpmath.mp.prec, flint.ctx.prec
    plastic = PolyRoot(0, 1, 0, -1, -a).subs(a, 1).evalf(60)
    assert abs(plastic**3 - plastic - 1) < 1e-58
    assert abs(PhysicalRoot(a, sp.Lambda(u, u + 1 / u)).subs(a, -3).evalf(60) + (3 + sp.sqrt(5)) / 2).evalf(60) < 1e-58
    assert (mpmath.mp.prec, flint.ctx.prec) == before
