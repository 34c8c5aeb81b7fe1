"""The nodes for the physical solution of fixed-point equations, in ball arithmetic."""

import pickle

import pytest
import sympy as sp
from flint import acb, acb_mat, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices.systems import c, d, ginibre, lam, mu, nested, ridge, s, two_groups, two_points, uniform, white_trace, x

import rmtsym as rs
from rmtsym.display.notation import latex_of, text_of
from rmtsym.errors import NoAnswerError
from rmtsym.evaluation import fixed_points
from rmtsym.evaluation.stability import is_contracting
from rmtsym.evaluation.values import balls_at, enclose, evaluate, holds
from rmtsym.exact.fixed_points import Abbreviation, FixedPoint, Invertible, System, physical_values
from rmtsym.exact.functions import Integral, SpectralIntegral
from rmtsym.exact.signs import Region
from rmtsym.models.spectra.generic import Given

R = sp.Rational
WHITE = ridge(population=[1])
DELTA = FixedPoint.of(WHITE, 0, "delta")


def assert_same(one, other, point, digits=30):
    ours, theirs = (found.ball for found in enclose([one, other], point, digits))
    assert ours.overlaps(theirs)
    assert ours.rel_accuracy_bits() > 3.3 * digits


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(-40, 40), st.integers(-40, 40), st.integers(1, 9))
def test_a_ridge_at_any_scale(ratio, size, digit):
    point = {c: digit * R(10) ** (ratio // 3), lam: R(10) ** size}
    assert_same(DELTA, white_trace(c, lam), point)


@pytest.mark.parametrize("size", [pytest.param(-400, marks=pytest.mark.slow), 400])
def test_beyond_the_range_of_floats(size):
    assert_same(DELTA, white_trace(c, lam), {c: R(2), lam: R(10) ** size})


@pytest.mark.parametrize("ratio", [R(1, 1000), R(1, 2), 1 - R(1, 10**9), 1 - R(1, 10**30)])
def test_an_inverse_without_a_ridge(ratio):
    assert_same(DELTA, 1 / (1 - c), {c: ratio, lam: R(0)})


@pytest.mark.parametrize(
    ("ratio", "point", "is_inside"),
    [
        (1, 0, False),
        (2, 0, False),
        (R(1, 4), R(1, 5), True),
        (R(1, 4), R(1, 4), False),
        (R(1, 4), R(1, 4) - R(1, 10**25), True),
        (R(1, 4), R(1, 4) + R(1, 10**25), False),
        (R(1, 4), 1, False),
        (R(1, 4), R(9, 4) + R(1, 10**12), True),
        (4, R(1, 2), True),
        (R(1, 4), 1 + sp.I / 10**30, True),
        (R(1, 4), 1 - sp.I / 10**30, True),
    ],
)
def test_the_domain_is_the_plane_less_the_spectrum(ratio, point, is_inside):
    at = {c: sp.S(ratio), lam: -sp.S(point)}
    assert holds(Invertible.of(WHITE), at) == is_inside
    assert (physical_values(WHITE, at) is not None) == is_inside


def test_a_gap_between_two_bulks():
    system, point = ridge(population=[1, 10]), {c: R(1, 20), lam: R(-4)}
    (found,) = enclose([FixedPoint.of(system, 0, "delta")], point, 40)
    assert found.rigorous and found.ball.imag.is_zero()
    above = physical_values(system, {c: R(1, 20), lam: -4 + sp.I / 10**6})
    assert complex(found.ball) == pytest.approx(above[0], rel=1e-5)


def test_no_value_on_the_support():
    with pytest.raises(NoAnswerError):
        evaluate([DELTA], {c: R(1, 4), lam: R(-1)}, 10)


def test_a_solution_that_is_not_stable_is_not_enclosed():
    point = (R(1, 2), R(1))
    with ctx.workprec(100):
        there = fixed_points.InBalls(DELTA.equations, point, balls_at({}))
        assert there.enclosure([acb(0.56), acb(1.56)]) is not None
        assert there._solution_near([acb(-3.56), acb(-2.56)]) is not None
        assert there.enclosure([acb(-3.56), acb(-2.56)]) is None


@pytest.mark.parametrize("shifted_test", [True, False])
@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_each_shift_comes_from_its_own_side(shifted_test, signs):
    point = {lam: 1 + signs[0] * sp.I / 10, mu: R(-1, 2) + signs[1] * sp.I / 100}
    for index, z in enumerate((lam, mu)):
        semicircle = (sp.sqrt(z - 2) * sp.sqrt(z + 2) - z) / 2
        assert_same(FixedPoint.of(two_points(shifted_test), index, "m"), semicircle, point)


def test_an_inverse_inside_another():
    expected = (1 - white_trace(c, lam + 1 / mu) / mu) / mu
    assert_same(FixedPoint.of(nested(), 2, "m"), expected, {c: R(3), lam: R(1, 1000), mu: R(1, 7)})
    assert not holds(Invertible.of(nested()), {c: R(1, 2), lam: R(1), mu: R(-1, 2)})
    assert not holds(Invertible.of(nested()), {c: R(1, 2), lam: R(-1), mu: R(1, 10)})


def test_a_point_that_the_spectrum_surrounds():
    """W/4 + B − λ for a Wigner matrix, where B has an eigenvalue in each direction that a shift may come from."""
    terms = [1 / (value - lam - s - x / 16) for value in (1, -1, sp.I, -sp.I)]
    stability = sum(term * sp.conjugate(term) for term in terms) / 64
    system = System((x,), (sum(terms) / 4,), (s,), ((stability,),), "W/4 + B - lam")
    assert evaluate([FixedPoint.of(system, 0, "m")], {lam: R(0)}, 10) == [0]
    assert physical_values(system, {lam: R(1, 100)}) == pytest.approx([1e-6], rel=1e-3)
    assert not holds(Invertible.of(system), {lam: R(1)})


def test_without_unknowns_only_the_stability_counts():
    assert [holds(Invertible.of(ginibre()), {lam: sp.S(z)}) for z in (R(1, 2), 1, 1 + sp.I)] == [False, False, True]
    assert physical_values(ginibre(), {lam: R(2)}) == ()


def test_a_test_without_conjugates_is_not_trusted_off_the_real_line():
    """Just across the support, the solution that is not physical would pass it."""
    system = ridge(population=[1, 4])
    plain = [[sp.S(entry).replace(sp.conjugate, lambda value: value) for entry in row] for row in system.stability]
    invertible = Invertible.of(system._replace(stability=tuple(map(tuple, plain))))
    assert [holds(invertible, {c: R(1, 2), lam: at}) for at in (R(1), R(-2), sp.I / 100 - 2)] == [True, False, False]


def test_an_unknown_that_is_zero():
    odd = sp.Dummy()
    side = 1 / (lam - s + 1 + odd) - 1 / (lam - s + 1 - odd) + (x / 3 + x / 7 - 10 * x / 21 * (1 + odd))
    system = WHITE._replace(unknowns=(*WHITE.unknowns, odd), sides=(*WHITE.sides, side))
    assert evaluate([FixedPoint.of(system, 2, "odd")], {c: R(1, 3), lam: R(2)}, 20) == [0]


def test_derivatives():
    point = {c: R(1, 3), lam: R(2)}
    assert_same(DELTA.diff(lam, c), white_trace(c, lam).diff(lam, c), point)
    short = Abbreviation.of("A", sp.log(1 + c * Abbreviation.of("B", DELTA**2)))
    assert_same(short.subs(lam, c**2).diff(c), sp.log(1 + c * white_trace(c, c**2) ** 2).diff(c), point)


def test_the_nodes_are_functions_of_the_parameters():
    short = Abbreviation.of("Delta", DELTA + mu)
    assert short.free_symbols == {c, lam, mu}
    assert (text_of(short), text_of(DELTA.subs(c, 2))) == ("Delta(c, lam, mu)", "delta(2, lam)")
    assert latex_of(DELTA**2) == r"{\delta\left(c, \lambda\right)}^{2}"
    assert short.subs(c, 2).formula == DELTA.subs(c, 2) + mu
    assert abs(short.subs({c: 2, lam: 1, mu: 0}).evalf(30) - sp.sqrt(R(1, 2))) < 1e-29
    domain = sp.And(c > 0, Invertible.of(WHITE))
    assert pickle.loads(pickle.dumps((short, domain))) == (short, domain)
    assert text_of(Region(domain).condition) == "c > 0 and S + lam is invertible in the limit"
    assert FixedPoint.of(ridge(), 0, "delta") != DELTA


def test_a_long_chain_of_abbreviations():
    value = DELTA
    for k in range(300):
        value = Abbreviation.of(f"a{k}", 1 / (1 + value))
    assert_same(value, (sp.sqrt(5) - 1) / 2, {c: R(1, 3), lam: R(2)})


def test_a_spectrum_that_is_given_later():
    value, measure = sp.Dummy(), sp.Symbol("H")
    term = value / (lam - s + value / (1 + c * x))
    side, second = (SpectralIntegral(sp.Lambda(value, part), measure) for part in (term, term * sp.conjugate(term)))
    system = System((x,), (side,), (s,), ((c * second / ((1 + c * x) * sp.conjugate(1 + c * x)),),), "S + lam")
    point = {c: R(3), lam: R(1, 5), measure: Given(rs.Wishart(population=[1, 4]).population)}
    assert_same(Abbreviation.of("A", FixedPoint.of(system, 0, "delta")), FixedPoint.of(ridge(), 0, "delta"), point)
    assert holds(Invertible.of(system), point)
    assert not holds(Invertible.of(system), point | {lam: R(-3)})


def test_equations_that_hold_an_integral():
    delta = FixedPoint.of(uniform(), 0, "delta")
    k = 1 + c * delta
    assert_same(delta, k - lam * k**2 * sp.log((lam * k + 2) / (lam * k + 1)), {c: R(1, 2), lam: R(1)}, 15)
    assert not enclose([delta], {c: R(1, 2), lam: R(1)}, 15)[0].rigorous


def test_a_contour_integral_searches_once(monkeypatch):
    searches, search = [], fixed_points._guess
    monkeypatch.setattr(fixed_points, "_guess", lambda *arguments: searches.append(1) or search(*arguments))
    angle = sp.Dummy()
    z = 1 + 4 * sp.exp(sp.I * angle)
    moment = Integral(-(z**2) * (z - 1) * DELTA.subs(lam, -z), (angle, 0, 2 * sp.pi)) / (2 * sp.pi)
    assert_same(moment, 1 + c, {c: R(1, 4)}, 8)
    assert len(searches) <= 3


def test_two_groups_solve_their_equations():
    system, point = two_groups(), {c: R(3), d: R(5, 2), lam: R(1, 100)}
    nodes = [FixedPoint.of(system, index, "e") for index in (0, 1)]
    assert_same(nodes[1], system.sides[1].xreplace({s: 0, **dict(zip(system.unknowns, nodes, strict=True))}), point)
    assert all(value > 0 for value in evaluate(nodes, point, 5))


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ([[0, 1e200], [0.9e-200, 0]], True),
        ([[0, 1e200], [1.1e-200, 0]], False),
        ([[0.7, 0.7], [-0.7, 0.7]], True),
        ([[0.71, 0.71], [-0.71, 0.71]], False),
        ([[100, 100], [-100, -100]], True),
        ([[arb(1, 1e-10)]], None),
    ],
)
def test_the_spectral_radius(rows, verdict):
    with ctx.workprec(100):
        assert is_contracting(acb_mat(rows)) is verdict
