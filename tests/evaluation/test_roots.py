"""The physical root, against the roots of the cleared polynomial."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from rmtsym.emit.arrays import Points
from rmtsym.evaluation.roots import RootEquation, follow_root
from rmtsym.evaluation.values import balls_at, evaluate
from rmtsym.exact.functions import PhysicalRoot, PolyRoot, Sheet, root_equation

u, s, c = sp.symbols("u s c")
BITS = 150
# Marchenko and Pastur's equation for a population of 1 and 9. At c = 1/10 the support is near (0.6, 1.4) ∪ (5.7, 13.6).
CURVE = sp.Lambda(u, u + c * u * (1 / (u - 1) + 9 / (u - 9)) / 2)
TENTH = {c: sp.Rational(1, 10)}


def by_polynomial(point, ratio):
    """Of the three solutions, the one on the point's side of the axis, or the one at which the curve rises."""
    with mpmath.workprec(400):
        z, r = mpmath.mpmathify(point), mpmath.mpf(ratio.p) / ratio.q
        roots = mpmath.polyroots([1, 5 * r - 10 - z, 9 - 9 * r + 10 * z, -9 * z], maxsteps=500, extraprec=400)
        if z.imag:
            (root,) = (w for w in roots if w.imag * z.imag > 0)
        else:
            (root,) = (w for w in roots if not w.imag and r * (1 / (w - 1) ** 2 + 81 / (w - 9) ** 2) < 2)
    with ctx.workprec(400):
        return acb(root) + acb(arb(0, 1e-100), arb(0, 1e-100))


@ctx.workprec(BITS)
def followed(path, assignment=TENTH, equation=None):
    return follow_root(balls_at(assignment), equation or root_equation(CURVE), list(map(acb, path)))


heights = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([1, -1]), st.integers(-9, 3))
points = st.builds(complex, st.integers(-50, 300).map(lambda k: k / 16 + 0.01), heights)


@settings(max_examples=20)
@given(st.lists(points, min_size=1, max_size=3), st.sampled_from(["1/10", "1", "7/2"]).map(sp.Rational))
def test_each_root_of_a_path_in_any_order_is_held_tightly(path, ratio):
    for point, root in zip(path, followed(path, {c: ratio}), strict=True):
        assert root.overlaps(by_polynomial(point, ratio)) and root.rel_accuracy_bits() > BITS - 30


def test_real_points_off_the_support_have_real_roots():
    """Each starts from the root in another gap, from which Newton's method may end at an unphysical one."""
    path = [20, 3, 0.3, 4.5, -2, 1.6, 14.5, 0.55]
    for point, root in zip(path, followed(path), strict=True):
        assert root.imag.is_zero() and root.overlaps(by_polynomial(point, TENTH[c]))


def test_on_the_support_and_at_an_edge_the_root_is_unknown():
    assert [root.is_finite() for root in followed([3, 1, 9])] == [True, False, False]
    assert not followed([2], {}, RootEquation.of(u, s, u + 1 / u))[0].is_finite()


def test_a_ball_of_points_has_all_its_roots_held():
    (root,) = followed([acb(arb(3, 1e-12), 1)])
    assert all(root.contains(by_polynomial(3 + 1j + shift, TENTH[c])) for shift in (-9e-13, 9e-13))
    assert root.rad() < 1e-10


@pytest.mark.parametrize("point", [3, 1 + 1j])
def test_a_subordination_function_can_refuse_a_root(point):
    for function, is_physical in ((2 * u, True), (-u, False)):
        equation = root_equation(sp.Lambda(u, Sheet(u + 1 / u, function)))
        assert followed([point], {}, equation)[0].is_finite() == is_physical


@np.errstate(all="ignore")
def on_floats(curve, path):
    point = sp.Dummy() if np.iscomplexobj(path) else s
    return Points({point: np.array(path)}, len(path)).bounded([PhysicalRoot(point, curve)])[0]


@pytest.mark.parametrize("path", [[20, 3, 0.3, -2], [1 + 1e-3j, 9 - 1j, 3 + 0j, -40 + 5j]])
def test_exported_code_finds_the_same_root(path):
    value, error = on_floats(CURVE.subs(TENTH), path)
    true = np.array([complex(by_polynomial(point, TENTH[c])) for point in path])
    assert np.all(abs(value - true) <= error + 2e-16 * abs(true)) and np.all(error < 1e-12 * abs(true))


def test_exported_code_knows_no_other_root():
    path = [3.0, -4.0, 1.0, 5.0]
    assert (on_floats(sp.Lambda(u, u + 1 / u), path)[1] < 1e-9).tolist() == [True, True, False, True]
    assert np.isnan(on_floats(sp.Lambda(u, Sheet(u + 1 / u, -u)), path)[0]).all()


@pytest.mark.parametrize("scale", [1, sp.sqrt(2)])
def test_polynomial_roots_come_in_their_stated_order(scale):
    coefficients = sp.Poly((u - 2) * (u + 1) * (u**2 + 1) * (u**2 - 2 * u + 5)).all_coeffs()
    roots = evaluate([PolyRoot(k, *(scale * a for a in coefficients)) for k in range(6)], {}, 20)
    assert list(map(complex, roots)) == pytest.approx([-1, 2, -1j, 1j, 1 - 2j, 1 + 2j], abs=1e-15)
