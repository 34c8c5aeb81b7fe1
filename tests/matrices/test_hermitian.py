"""Hermitian expressions as models: against the named models, known laws, the symbolic side and drawn matrices."""

import pickle

import mpmath
import numpy as np
import pytest

import rmtsym as rs
from rmtsym.numeric.hermitian import border, layout, limit, outliers

LETTERS = (
    *("X = Gaussian(p, n)", "Y = Gaussian(p, m)", "G = Wigner(p)", "H = Wigner(p)", "u = Vector(p)", "v = Vector(p)"),
    *("A = Fixed(p, [1, 9])", "B = Fixed(p, [9/4, 1/4])", "U = G/sqrt(p)", "V = H/sqrt(p)"),
    *("S1 = X X^*/n", "S2 = Y Y^*/m", "S = A^(1/2) S1 A^(1/2)", "p/m = 1/3"),
)
CANONICAL = "(X X^*)^-1 X Y^* (Y Y^*)^-1 Y X^*"
PROJECTIONS = "X^* (X X^*)^-1 X Y^* (Y Y^*)^-1 Y"
FIELDS = ("center", "mean", "variance")


def model(text, c="1/2", **options):
    return rs.Matrices(*LETTERS, f"p/n = {c}", **options).model(text)


def planted(first, second):
    statements = "X = Gaussian(p, n)", "Z = Gaussian(q, n)", "T = Fixed(q, p, [1, 0])", "Y = T X + Z"
    return rs.Matrices(*statements, f"p/n = {first}", f"q/n = {second}")


def assert_same_fields(found, expected, digits):
    with mpmath.workdps(digits + 10):
        for name in FIELDS:
            assert mpmath.almosteq(getattr(found, name), getattr(expected, name), 10.0**-digits, 1e-99), name


NAMED = {
    "gaps": (lambda: model("S", "1/10"), rs.Wishart("1/10", population=[1, 9])),
    "atom": (lambda: model("S", 4, field="complex"), rs.Wishart(4, population=[1, 9], field="complex")),
    "hard edge": (lambda: model("S1", 1), rs.Wishart(1)),
    "wigner": (lambda: model("U"), rs.Wigner()),
    "fisher": (lambda: model("S1 S2^-1", 2), rs.Fisher(2, "1/3")),
    "beta": (lambda: model("X X^* (X X^* + Y Y^*)^-1"), rs.Beta("1/2", "1/3")),
    "sum": (lambda: model("S1 - U"), rs.Wishart("1/2") - rs.Wigner()),
}


@pytest.mark.parametrize(
    "name", ["gaps", "atom", *(pytest.param(name, marks=pytest.mark.slow) for name in list(NAMED)[2:])]
)
def test_an_expression_has_the_law_and_the_theorem_of_the_named_model(name):
    expression, named = NAMED[name][0](), NAMED[name][1]
    found, expected = rs.law(expression), rs.law(named)
    for part in ("support", "masses", "atoms", "hard_edges"):
        np.testing.assert_allclose(getattr(found, part), getattr(expected, part), rtol=1e-12)
    x = expected.ppf([0.77, 0.85, 0.999])
    np.testing.assert_allclose([found.pdf(x), found.cdf(x)], [expected.pdf(x), expected.cdf(x)], rtol=1e-10)
    assert_same_fields(*(rs.integrate("log(x + 5)", y, digits=13) for y in (expression, named)), 12)


def test_kurtosis_enters_once_for_a_matrix_that_stands_twice():
    setting = rs.Matrices("X = Gaussian(p, n, kurtosis=-1)", "A = Fixed(p, [1, 2])", "p/n = 1/2")
    named = rs.Wishart("1/2", population=[1, 2], kurtosis=-1)
    expected = rs.integrate("x^4", named, digits=13)
    assert_same_fields(rs.integrate("x^2", setting.model("(A^(1/2) X X^* A^(1/2)/n)^2"), digits=13), expected, 12)


def test_the_anticommutator_of_two_semicircles_has_its_edge_to_any_digits():
    found = rs.law(model("U V + V U"), digits=30)
    with mpmath.workdps(40):
        edge = mpmath.sqrt((11 + 5 * mpmath.sqrt(5)) / 2)
        assert abs(found.support[0][1] - edge) < 1e-29 and abs(found.support[0][0] + edge) < 1e-29
        assert abs(found.pdf(0) - 1 / mpmath.pi) < 1e-29 and abs(found.cdf(0) - 0.5) < 1e-29
    assert rs.law(model("U V + V U")).moment(4) == pytest.approx(10, rel=1e-14)


def test_real_entries_tell_the_commutator_from_the_anticommutator():
    """They have one law. With N = p and E U² = 1 + 1/N, E tr (UV)² is 1 + O(1/N) and E tr U²V² is N + 2 + O(1/N)."""
    both = [rs.integrate("x^2", model(text), digits=None) for text in ("U V + V U", "i (U V - V U)")]
    assert [found.mean for found in both] == pytest.approx([6, 2])


@pytest.mark.slow
def test_a_narrow_gap_and_a_light_piece_are_found():
    found, expected = rs.law(model("A + 3.999 U")), rs.law(rs.Fixed([1, 9]) + 3.999 * rs.Wigner())
    assert len(found.support) == 2
    np.testing.assert_allclose(found.support, expected.support, rtol=1e-12)
    light = rs.Matrices("G = Wigner(p)", "B = Fixed(p, [0, 100], weights=[1 - 1/10^8, 1/10^8])")
    assert rs.law(light.model("B + G/sqrt(p)")).masses[1] == pytest.approx(1e-8, rel=1e-6)


def test_a_spectrum_whose_mass_is_not_all_found_is_refused(monkeypatch):
    monkeypatch.setattr(layout.Transform, "mass_below", lambda self, roots: roots.z.real * 0)
    with pytest.raises(rs.NoAnswerError, match="mass 1"):
        _ = limit.Limit(model("U"), 0).layout


@pytest.mark.slow
def test_an_atom_inside_the_bulk_has_its_mass_and_can_be_left_out():
    expression = model("S1 U S1", 2)
    found = rs.law(expression)
    assert found.atoms == ((0, 0.5),) and found.cdf(0) == pytest.approx(0.75) and found.ppf(0.3) == 0
    whole, nonzero = (rs.integrate("exp(x/9)", expression, digits=None, nonzero=flag) for flag in (False, True))
    assert whole.center - nonzero.center == pytest.approx(0.5)


@pytest.mark.slow
def test_zeros_and_outliers_are_those_of_a_spiked_wishart_matrix():
    expression, named = model("(1 + 2 u u^*) S1 (1 + 2 u u^*)", 2), rs.Wishart(2, spikes=[9])
    assert [spike.location for spike in rs.law(expression).spikes] == pytest.approx([11.25])
    assert_same_fields(*(rs.integrate("log(x)", y, digits=13, nonzero=True) for y in (expression, named)), 12)
    with pytest.raises(rs.DomainError, match="outlier at 11.25"):
        rs.integrate("1/(x - 45/4)", expression)
    with pytest.raises(rs.DomainError, match="nonzero=True"):
        rs.integrate("log(x)", expression)


@pytest.mark.slow
def test_outliers_come_with_their_multiplicity_and_on_either_side():
    for text, places in (("U + 2 u u^* + 2 v v^*", [2.5, 2.5]), ("U + 4 (u v^* + v u^*)", [-4.25, 4.25])):
        assert [spike.location for spike in rs.law(model(text)).spikes] == pytest.approx(places)


def spiked(text, c="1/4", *more):
    vectors = "u = Vector(p)", "w = Vector(p)", "v = Vector(n)", "g = Gaussian(n, 1)"
    return rs.Matrices("X = Gaussian(p, n)", *vectors, "Y = X/sqrt(n)", *more, f"p/n = {c}").model(text)


def outliers_of(expression):
    return [spike.location for spike in rs.law(expression).spikes]


def test_a_vector_on_the_inner_dimension_has_its_outlier():
    expression = spiked("Y^* (I + 3 u u^*) Y")
    assert outliers_of(expression) == pytest.approx([13 / 3], rel=1e-12)
    assert rs.integrate("x", expression, digits=None).mean == pytest.approx(3, rel=1e-12)
    with pytest.raises(rs.DomainError, match="outlier at 4.33333"):
        rs.integrate("log(4 - x)", expression)


@pytest.mark.slow
@pytest.mark.parametrize(("c", "t"), [(0.25, -0.9), (0.25, 20), (1, 0.3), (2, 100_000)])
def test_a_spike_on_either_dimension_is_that_of_the_named_model(c, t):
    """Y*(I + t uu*)Y has the eigenvalues of a Wishart matrix with the spike 1 + t, but for zeros."""
    expected = [1 + t + c * (1 + t) / t] if t**2 > c else []
    first, second = spiked(f"Y^* (I + {t} u u^*) Y", c), spiked(f"Y (I + {t} v v^*) Y^*", 1 / c)
    assert outliers_of(first) == pytest.approx(expected, rel=1e-11)
    assert outliers_of(second) == pytest.approx([x / c for x in expected], rel=1e-11)
    means = [rs.integrate("log(x + 2)", y, digits=12).mean for y in (first, rs.Wishart(c, spikes=[1 + t]))]
    assert means[0] == pytest.approx(means[1], rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(Y + 2 u v^*) (Y + 2 u v^*)^*", [85 / 16]),
        ("(Y + 2 u g^*/sqrt(n))^* (Y + 2 u g^*/sqrt(n))", [85 / 16]),
        ("(I + 3 u u^*)^(1/2) Y Y^* (I + 3 u u^*)^(1/2)", [13 / 3]),
        ("(Y^* (I + 3 u u^*) Y + 1)^-1", [3 / 16]),
        ("(I - 2 u u^*) Y Y^* (I - 2 u u^*)", []),
    ],
)
def test_vectors_in_any_place_agree_with_woodburys_identity(text, expected):
    expression = spiked(text)
    assert outliers_of(expression) == pytest.approx(expected, rel=1e-11)
    found, trace = rs.integrate("x^2", expression, digits=20), rs.integrate(f"tr(({text})^2)", expression.matrices)
    assert abs(found.mean - trace.mean) < 1e-18


@pytest.mark.slow
def test_a_function_of_a_random_vector_is_written_out():
    assert outliers_of(spiked("(I + 3 g g^*/n)^(1/2) Y^* Y (I + 3 g g^*/n)^(1/2)")) == pytest.approx([7 / 3])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "r"), [(("X = U", "Y = Z + 2 v u^* U"), 4 / 5), (("X = U + 2 u g^*", "Y = Z + 2 v g^*"), 16 / 25)]
)
def test_a_planted_canonical_correlation_has_its_outlier(signal, r):
    """r is the square of the population's correlation."""
    letters = "U = Gaussian(p, n)", "Z = Gaussian(q, n)", "u = Vector(p)", "v = Vector(q)", "g = Gaussian(n, 1)"
    expression = rs.Matrices(*letters, *signal, "p/n = 1/5", "q/n = 1/10").model(CANONICAL)
    assert outliers_of(expression) == pytest.approx([r * (0.8 + 0.2 / r) * (0.9 + 0.1 / r)], rel=1e-11)


@pytest.mark.slow
def test_a_missed_outlier_is_refused(monkeypatch):
    monkeypatch.setattr(outliers.Perturbation, "_zeros", lambda self, grid: [])
    with pytest.raises(rs.NoAnswerError, match="counts 1, and the search found 0"):
        limit.Limit(model("U + 2 u u^*"), 0).outliers(limit.FLOATS)


@pytest.mark.slow
def test_a_wrong_derivative_of_the_determinant_is_refused(monkeypatch):
    monkeypatch.setattr(border, "_slope", lambda solution: solution.resolvent)
    with pytest.raises(rs.NoAnswerError, match="does not agree with its values"):
        limit.Limit(model("U + 2 u u^*"), 0).outliers(limit.FLOATS)


@pytest.mark.slow
def test_an_inverse_that_vectors_make_singular_is_refused():
    with pytest.raises(rs.NoAnswerError, match="infinite"):
        outliers_of(spiked("(I - g g^*/n)^-1 + Y^* Y"))


@pytest.mark.slow
def test_two_projections_of_half_the_dimension_add_up_to_the_arcsine_law():
    found = rs.law(planted("1/2", "1/2").model("X^* (X X^*)^-1 X + Z^* (Z Z^*)^-1 Z"))
    assert found.support == ((0, 2),) and found.cdf(0.5) == pytest.approx(1 / 3, rel=1e-12)


def test_a_matrix_without_values_takes_them_later():
    generic = rs.Matrices("G = Wigner(p)", "B = Fixed(p)").model("B + G/sqrt(p)")
    expected = rs.integrate("x^4", rs.Fixed([1, 3]) + rs.Wigner(), digits=None).center
    assert rs.law(generic.at(B=[1, 3])).moment(4) == pytest.approx(expected)
    assert rs.derive("x^4", generic).evaluate(10, B=[1, 3]).center == pytest.approx(expected)


def test_the_mass_up_to_an_infinite_density_has_all_its_digits():
    found = rs.law(model("U V U"))
    assert found.pdf(0) == np.inf and found.cdf(0) == pytest.approx(0.5, abs=1e-13) and found.median() == 0


def test_p_is_the_dimension_of_the_matrix_itself():
    companion = model("X^* X/p")
    assert rs.law(companion).atom == 0.5
    expected = rs.integrate("x^2", rs.Wishart(2), digits=13)
    assert_same_fields(rs.integrate("x^2", companion, digits=13), expected, 12)
    assert rs.derive("x^2 + 1", companion).center == 4


@pytest.mark.parametrize("f", ["x^2 + 1/(x + 1) - log(x/(x + 2))", pytest.param("sqrt(x)", marks=pytest.mark.slow)])
def test_formulas_agree_with_the_contour_integrals(f):
    clt = rs.derive(f, model("S + B"))
    assert (set(clt.kinds.values()) == {"integral"}) == (f == "sqrt(x)")
    assert clt.verify(10).ok
    assert "From eigenvalues to matrices" in str(clt.explain())
    assert pickle.loads(pickle.dumps(clt)).domain == clt.domain


@pytest.mark.slow
def test_a_logarithm_needs_its_argument_positive():
    with pytest.raises(rs.DomainError, match="cut"):
        rs.derive("log(x - 30)", model("S1"))
    clt = rs.derive("log(a - x)", model("U"))
    assert clt.evaluate(10, a=3).center == pytest.approx(rs.integrate("log(3 - x)", rs.Wigner(), digits=None).center)
    with pytest.raises(rs.DomainError):
        clt.evaluate(10, a=-3)


@pytest.mark.parametrize("text", ["U V", "S1 + S1 S2", "X/sqrt(n)", "i S1", "U A V"])
def test_eigenvalues_that_need_not_be_real_are_refused(text):
    with pytest.raises(rs.InputError, match="not Hermitian|square"):
        model(text)


def test_a_factor_that_must_be_semidefinite_is_a_condition():
    assert model("S1 (S1 + 1)^-1 + B").is_hermitian and not model("1 - S1 U").is_hermitian
    with pytest.raises(rs.InputError, match="semidefinite"):
        model("(S1 + a) U").at(a=-1)


@pytest.mark.parametrize(
    "route",
    [
        rs.extremes,
        rs.exact_law,
        lambda y: rs.law(y + rs.Wigner()),
        lambda y: rs.law(y).equation,
        lambda y: rs.derive("x^2", y).correction,
    ],
)
def test_other_routes_refuse_in_words(route):
    with pytest.raises(rs.UnsupportedError, match="expression in matrices"):
        route(model("S + B"))


@pytest.mark.slow
def test_the_plots_draw_an_expression():
    pytest.importorskip("matplotlib")
    expression = model("U V + V U")
    assert rs.plots.density(expression, p=40, rng=0).axes[0].patches
    assert len(rs.plots.contour("log(x + 5)", expression).axes) == 2


@pytest.mark.slow
def test_planted_canonical_correlations_have_atoms_at_0_and_1():
    assert rs.law(planted("1/3", "1/4").model(CANONICAL)).atoms == ((0, 0.25),)
    expression = planted("3/5", "4/5").model(PROJECTIONS)
    np.testing.assert_allclose(rs.law(expression).atoms, [(0, 0.4), (1, 0.4)])
    with pytest.raises(rs.DomainError, match="atom at 1"):
        rs.integrate("log(1 - x)", expression)


@pytest.mark.slow
def test_arrays_that_do_not_commute_agree_with_their_log_det():
    a, b = np.random.default_rng(0).normal(size=(2, 14, 14))
    setting = rs.Matrices("X = Gaussian(p, n)", "A = Fixed(p)", "B = Fixed(p)", "p/n = 1/2", A=a / 4, B=b @ b.T / 14)
    found = rs.integrate("log(x)", setting.model("A X X^* A^*/n + B"))
    assert_same_fields(found, rs.integrate("logdet(A X X^* A^*/n + B)", setting), 9)


@pytest.mark.slow
def test_random_features_have_a_law_and_only_a_center():
    def features(sigma):
        statements = "W = Gaussian(p, d)", "X = Gaussian(d, n)", "p/n = 1/2", "p/d = 2"
        return rs.Matrices(*statements, f"F = entrywise({sigma}, W X/sqrt(d))").model("F F^*/n")

    assert rs.law(features("tanh")).masses == pytest.approx([0.5, 0.5])
    found = rs.integrate("sqrt(1 + x)", features("tanh"), digits=10)
    assert rs.derive("sqrt(1 + x)", features("tanh")).evaluate(10).center == pytest.approx(found.center)
    with pytest.raises(rs.UnsupportedError, match="only the center"):
        _ = found.variance
    with pytest.raises(rs.UnsupportedError, match="rank one"):
        rs.law(features("relu")).mean()


def _anticommutator(rng, p):
    first, second = ((x + x.T) / (2 * p) ** 0.5 for x in rng.normal(size=(2, p, p)))
    return np.linalg.eigvalsh(first @ second + second @ first)


def _profile(rng, p):
    deviations = np.kron([[1, 2], [3, 0]], np.ones((p // 2, p)))
    h = rng.normal(size=(p, 2 * p)) * deviations
    return np.linalg.eigvalsh(h @ h.T / (2 * p))


def _canonical(rng, p):
    x, y = rng.normal(size=(2, p, 4 * p))
    y[: p // 2] += x[: p // 2]
    return np.linalg.svd(np.linalg.qr(x.T)[0].T @ np.linalg.qr(y.T)[0], compute_uv=False) ** 2


def _profile_model():
    fixed = "C = Fixed(p, [1, 0])", "D = Fixed(p, [0, 1])", "A = Fixed(n, [1, 2])", "B = Fixed(n, [3, 0])"
    setting = rs.Matrices("X = Gaussian(p, n)", "Y = Gaussian(p, n)", *fixed, "H = C X A + D Y B", "p/n = 1/2")
    return setting.model("H H^*/n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("expression", "draw", "f", "function", "p", "count"),
    [
        (lambda: model("U V + V U"), _anticommutator, "cos(x)", np.cos, 90, 2000),
        (_profile_model, _profile, "sqrt(x)", np.sqrt, 30, 5000),
        (lambda: planted("1/4", "1/4").model(CANONICAL), _canonical, "log(1 - x)", lambda x: np.log(1 - x), 30, 10_000),
    ],
)
def test_drawn_matrices_bear_the_theorem_out(expression, draw, f, function, p, count):
    """The anticommutator's mean is off by about 3/p, so its matrices are larger."""
    rng = np.random.default_rng(1)
    found = rs.integrate(f, expression(), digits=None)
    sums = np.array([function(draw(rng, p)).sum() for _ in range(count)]) - p * found.center
    error = (found.variance / count) ** 0.5
    assert abs(found.mean) > 8 * error > 2 * abs(sums.mean() - found.mean)
    assert sums.var() == pytest.approx(found.variance, rel=4 * (2 / count) ** 0.5)
