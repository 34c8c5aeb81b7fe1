"""The walk in each arithmetic, against mpmath on random expressions."""

import operator

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from rmtsym.emit.arrays import Points
from rmtsym.emit.plain import compiled
from rmtsym.emit.translator import Translator
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.analytic import AnalyticBalls
from rmtsym.evaluation.ball_arrays import OnArray
from rmtsym.evaluation.balls import OwnRule
from rmtsym.evaluation.values import RULES, balls_at, evaluate
from rmtsym.exact.rational import Field
from rmtsym.walk import Walk, symbols_of

x, y = sp.symbols("x y")
BITS = 120


def expressions(*functions):
    """Each is real and finite for real x and y. Sums and products are left as they are built, and may cancel."""
    leaves = st.sampled_from([x, y, x, y, sp.Rational(2, 3), sp.Integer(-3)])

    def grown(parts):
        joined = st.builds(
            lambda kind, args: kind(*args, evaluate=False),
            st.sampled_from([sp.Add, sp.Mul]),
            st.lists(parts, min_size=2, max_size=3),
        )
        applied = st.builds(operator.call, st.sampled_from(functions), parts)
        return joined | applied

    return grown(grown(st.recursive(leaves, grown, max_leaves=3)))


RATIONAL = (lambda a: a**3, lambda a: 1 / (2 + a**2), lambda a: (1 + a**2) ** -2)
ROOTS = (lambda a: sp.sqrt(2 + a**2), lambda a: (2 + a**2) ** sp.Rational(-3, 2))
OTHERS = (sp.sin, sp.atan, lambda a: sp.log(2 + a**2), lambda a: sp.exp(sp.cos(a)), lambda a: (3 + a**2) ** (y / 3))
formulas = expressions(*RATIONAL, *ROOTS, *OTHERS)
# Floats, so that every arithmetic starts from the same numbers.
values = st.integers(-40, 40).map(lambda k: (2 * k + 1) / 32)


def by_mpmath(formula, a, b):
    with mpmath.workprec(1000):
        return mpmath.mpf(sp.lambdify([x, y], formula, "mpmath")(mpmath.mpf(a), mpmath.mpf(b)))


def assert_holds_tightly(ball, true):
    with ctx.workprec(1200):
        assert acb(ball).overlaps(acb(arb(true, arb(2) ** -900)))
    assert ball.rad() < 2.0 ** (30 - BITS) * (1 + abs(float(true)))


@settings(max_examples=40)
@given(formulas, values, values)
def test_balls_alone_bound_and_in_arrays(formula, a, b):
    true, exact = by_mpmath(formula, a, b), {x: sp.Rational(a), y: sp.Rational(b)}
    with ctx.workprec(BITS):
        outer = balls_at({y: exact[y]})
        row = np.broadcast_to(OnArray(outer, x, np.array([acb(1), acb(a)]))(formula), 2)
        for ball in (balls_at(exact)(formula), outer.bound({x: acb(a)})(formula), row[1]):
            assert_holds_tightly(ball, true)


@settings(max_examples=40)
@given(formulas, values, values)
def test_floats_with_a_bound(formula, a, b):
    true, arrays = by_mpmath(formula, a, b), {x: np.array([a]), y: np.array([b])}
    with np.errstate(all="ignore"):
        (((value,), (error,)),) = Points(arrays, 1).bounded([formula])
    # The bound is that of a pair of floats, of which the value is the first.
    assert abs(value - true) <= error + 2**-53 * abs(value) + 1e-280 and error < 1e-12 * (1 + abs(true))


@settings(max_examples=30)
@given(expressions(*RATIONAL, *ROOTS), values, values)
def test_operations_run_as_python_source(formula, a, b):
    true, node = float(by_mpmath(formula, a, b)), Translator()(formula)
    for on_arrays, point in ((False, (a, b)), (True, np.array([[a], [b]]))):
        (found,) = compiled([node], ["x", "y"], on_arrays)(*point)
        assert found == pytest.approx(true, rel=1e-10, abs=1e-10)


@settings(max_examples=20)
@given(expressions(*RATIONAL), values, values)
def test_rational_functions(formula, a, b):
    point = {x: sp.Rational(a), y: sp.Rational(b)}
    assert Field()(formula).expression().xreplace(point) == formula.xreplace(point).doit()


@pytest.mark.parametrize(
    ("formula", "middle", "is_analytic"),
    [
        (sp.sqrt(x), 1, True),
        (sp.sqrt(x), -1, False),
        (sp.log(x) * sp.sqrt(-sp.pi, evaluate=False), -1 + 1j, True),
        (sp.exp(sp.log(x + 3) + sp.atan(x)), 2j, False),
        (sp.Abs(x), 1, False),
    ],
)
def test_analytic_balls_are_unknown_across_a_cut(formula, middle, is_analytic):
    box = {x: acb(middle) + acb(arb(0, 0.1), arb(0, 0.1))}
    assert balls_at({}).bound(box)(formula).is_finite()
    assert AnalyticBalls({}, RULES).bound(box)(formula).is_finite() == is_analytic


@np.errstate(all="ignore")
def test_floats_have_no_value_where_no_case_holds():
    formula = sp.Piecewise((x, x > 2), (2 * x, x > 1))
    ((value, _),) = Points({x: np.array([3, 1.5, 0.5])}, 3).bounded([formula])
    np.testing.assert_array_equal(value, [3, 3, np.nan])


@np.errstate(all="ignore")
def test_the_trilogarithm_is_bounded_within_its_disc():
    places = [1e-9, -0.3, 2.8, -2.84, 2.9]
    ((value, error),) = Points({x: np.array(places)}, 5).bounded([sp.polylog(3, x / 3)])
    with mpmath.workdps(30):
        for k, place in enumerate(places[:-1]):
            assert abs(value[k] - mpmath.polylog(3, mpmath.mpf(place) / 3)) <= error[k] < 1e-14 * abs(value[k])
    assert np.isnan(value[-1])


def test_a_shared_part_is_worked_out_once():
    calls = []

    class Counting(Walk):
        def __init__(self):
            super().__init__({x: 1})
            self.functions = {"f": lambda a, b: calls.append(a) or a + b}

    formula = x
    for _ in range(12):
        formula = sp.Function("f")(formula, formula)
    assert Counting()(formula) == 2**12 and len(calls) == 12
    with pytest.raises(UnsupportedError, match="sin"):
        Counting()(sp.sin(x))


def test_a_class_brings_its_own_rule():
    class Doubled(OwnRule, sp.Function):
        def ball(self, balls):
            return 2 * balls(self.args[0])

    assert evaluate([sp.Sum(Doubled(x * y), (x, 1, 3))], {y: sp.S.Half}, 10) == [6]
    with pytest.raises(UnsupportedError, match="Doubled"):
        evaluate([sp.Function("Doubled")(y)], {y: sp.S.Half}, 10)


def test_bound_variables_are_not_free():
    for formula in (sp.Lambda(x, x * y), sp.Sum(x * y, (x, 1, 2)) + 1, sp.Integral(x * y, (x, 0, 1))):
        assert symbols_of(formula) == {y}
