"""The path follower: on an equation that only this file knows, and on those of the package."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmtsym.numeric.arithmetic import FLOATS, Precise
from rmtsym.numeric.equations.follower import Equation, follow, newton, physical_root, solve_linear
from rmtsym.numeric.equations.inverse_map import InverseMap

POINTS = st.builds(lambda x, power: x + 1j * 10.0**power, st.floats(-5, 5), st.floats(-9, 1))


class Dyson(Equation):
    """−1/mᵢ = z + Σ Sᵢⱼmⱼ, for a Wigner matrix whose blocks have the variances S."""

    def __init__(self, variances, arithmetic=FLOATS):
        self.variances, self.arithmetic = np.array(variances), arithmetic

    def residuals(self, z, m):
        return 1 + m * (z + self.variances @ m)

    def jacobian(self, z, m):
        diagonal, span = z + self.variances @ m, range(len(m))
        return [[m[i] * self.variances[i, j] + (diagonal[i] if i == j else 0) for j in span] for i in span]

    def start(self, z):
        return z + 30j, np.array([-1 / (z + 30j)] * len(self.variances))

    def newton_step(self, z, m, tolerance):
        step = solve_linear(self.jacobian(z, m), self.residuals(z, m))
        return step, (abs(step) <= abs(m) * tolerance).all(axis=0)

    def tangent(self, z, m):
        return -solve_linear(self.jacobian(z, m), m)

    def is_physical(self, z, m):
        return (self.arithmetic.imag(m) > 0).all(axis=0)


def semicircle(z):
    return (np.sqrt(z - 2) * np.sqrt(z + 2) - z) / 2


@given(st.lists(POINTS, min_size=1, max_size=5))
def test_equal_row_sums_give_the_semicircle(points):
    z = np.array(points)
    m, solved = physical_root(Dyson([[0.25, 0.75], [0.75, 0.25]]), z, None, 12)
    assert solved.all()
    np.testing.assert_allclose(m, [semicircle(z)] * 2, rtol=1e-10)


@pytest.mark.parametrize("arithmetic", [FLOATS, Precise(60)])
def test_only_rounding_is_left(arithmetic):
    with arithmetic.active():
        equation, z = Dyson([[1, 2, 0], [2, 0, 1], [0, 1, 3]], arithmetic), arithmetic.complexes([1 + 1e-6j, -9 + 1j])
        m, solved = physical_root(equation, z, None, 12)
        assert solved.all() and abs(equation.residuals(z, m)).max() < 50 * arithmetic.epsilon


def test_a_guess_on_another_sheet_is_not_taken():
    equation, z = Dyson([[1]]), np.array([0.5 + 0.01j])
    other = 1 / semicircle(z)[None]
    assert abs(equation.residuals(z, other)) < 1e-14 and not newton(equation, z, other, 12).solved.any()
    assert physical_root(equation, z, other, 12).x[0] == pytest.approx(semicircle(z))


def test_the_path_itself_arrives():
    z = np.array([1.999 + 1e-12j, 0.3 + 1e-30j])
    assert follow(Dyson([[1]]), z)[0] == pytest.approx(semicircle(z), rel=1e-4)


def test_a_point_without_a_physical_root_is_only_marked():
    class Walled(Dyson):
        def is_physical(self, z, m):
            return super().is_physical(z, m) & (z.imag > 0.1)

    assert physical_root(Walled([[1]]), np.array([1j, 0.01j]), None, 12).solved.tolist() == [True, False]


@given(st.lists(st.floats(-3, 4), min_size=1, max_size=4, unique=True), st.floats(0.01, 5), POINTS)
def test_silversteins_root_is_the_one_above_the_axis(powers, c, z):
    t = np.sort(10.0 ** np.array(powers))
    inverse = InverseMap(np.full(len(t), c / len(t)), t, c - 1)
    with FLOATS.active():
        ((root,),), solved = physical_root(inverse, np.array([z]), None, 30)
    assert solved.all() and root.imag > 0
    assert abs(root + c * np.mean(t * root / (root - t)) - z) < 1e-11 * (abs(z) + abs(root) * (1 + c) + t[-1])


def test_a_real_root_of_another_sheet_is_not_physical():
    # For c = 1/4 and t = 1, z(u) = 4 at u = 3.66 and at u = 1.09.
    roots = np.roots([1, -4.75, 4])[None] + 1e-20j
    assert InverseMap(np.array([0.25]), np.ones(1), -0.75).is_physical(np.full(2, 4), roots).tolist() == [True, False]


@pytest.mark.parametrize("size", [1, 2, 4])
def test_cramers_rule(size):
    matrices, right = np.random.default_rng(0).normal(size=(size, size, 3)), np.ones((size, 3))
    np.testing.assert_allclose(np.einsum("ijk,jk->ik", matrices, solve_linear(matrices, right)), right)
