"""Bilinear forms on the numeric side. A vector is checked as the limit of a small share of the indices."""

import numpy as np
import pytest

import rmtsym as rs

SMALL = 10**15


def sample(kurtosis=0):
    return f"X = Gaussian(p, n, kurtosis={kurtosis})", "p/n = 1/2", "S = A^(1/2) X X^* A^(1/2)/n"


def assert_agree(found, expected, scale=1):
    for name in ("center", "mean", "covariance"):
        values = np.array(
            np.array(getattr(expected, name).tolist() if name == "covariance" else getattr(expected, name)),
            dtype=complex,
        )
        np.testing.assert_allclose(getattr(found, name), values * scale, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("kurtosis", [0, 2])
def test_a_coordinate_vector_is_a_small_projection(field, kurtosis):
    matrices = ("(S + 1)^-1", "S (S + A)^-1 S")
    vector = rs.Matrices(*sample(kurtosis), "A = Fixed(p, [1, 3])", "u = Vector(p)", u=[1, 0], field=field)
    weights = f"weights=[1/{SMALL}, 1/2 - 1/{SMALL}, 1/2]"
    share = (f"A = Fixed(p, [1, 1, 3], {weights})", f"P = Fixed(p, [1, 0, 0], {weights})")
    traces = rs.Matrices(*sample(kurtosis), *share, field=field)
    found = rs.integrate([f"u^* {matrix} u" for matrix in matrices], vector, digits=None)
    assert_agree(found, rs.integrate([f"tr(P {matrix})" for matrix in matrices], traces, digits=14), SMALL)


@pytest.mark.parametrize("field", ["real", "complex"])
def test_a_random_vector_is_a_thin_random_matrix(field):
    matrices, fixed = ("(S + 1)^-1", "A S"), (*sample(1), "A = Fixed(p, [1, 3])")
    vector = rs.Matrices(*fixed, "y = Gaussian(p, 1, kurtosis=3)", field=field)
    thin = rs.Matrices(*fixed, "Y = Gaussian(p, m, kurtosis=3)", f"p/m = {SMALL}", field=field)
    found = rs.integrate([f"y^* {matrix} y/p" for matrix in matrices], vector, digits=None)
    assert_agree(found, rs.integrate([f"tr(Y^* {matrix} Y)/p" for matrix in matrices], thin, digits=14), SMALL)


def test_listed_and_default_vectors_are_arrays_with_scattered_signs():
    statements, f = (*sample(), "A = Fixed(p, [1, 3])"), ["u^* (S + 1)^-1 u", "u^* S^2 u"]
    for declared, shares in (("Vector(p)", [0.5, 0.5]), ("Vector(p, [9/25, 16/25])", [0.36, 0.64])):
        found = rs.integrate(f, rs.Matrices(*statements, f"u = {declared}"), digits=None)
        array = rs.Matrices(*statements, "u = Vector(p)", u=np.sqrt(shares))
        assert_agree(found, rs.integrate(f, array, digits=None))


@pytest.mark.parametrize("field", ["real", "complex"])
def test_forms_of_arrays_against_wicks_theorem(field):
    """With S = XX*/n, n·Cov(a*Sb, c*Sd) is (a*d)(c*b), and for real entries also (a*c)(b*d)."""
    generator = np.random.default_rng(0)
    draws = generator.standard_normal((5, 3)) + (1j * generator.standard_normal((5, 3)) if field == "complex" else 0)
    u, v, b = draws[0] / np.linalg.norm(draws[0]), draws[1] / np.linalg.norm(draws[1]), draws[2:]
    statements = ("X = Gaussian(p, n)", "p/n = 1/2", "S = X X^*/n", "u = Vector(p)", "v = Vector(p)")
    found = rs.integrate(["u^* B S v", "v^* S B u"], rs.Matrices(*statements, u=u, v=v, B=b, field=field), digits=None)
    ends = [(b.conj().T @ u, v), (v, b @ u)]
    expected = [
        [np.vdot(a, d) * np.vdot(c, e) + (field == "real") * np.vdot(a, c) * np.vdot(e, d) for c, d in ends]
        for a, e in ends
    ]
    np.testing.assert_allclose(found.center, [np.vdot(*pair) for pair in ends])
    np.testing.assert_allclose(found.covariance, np.array(expected) / 2)


def test_vectors_of_two_dimensions():
    matrices = rs.Matrices(*sample(), "A = Fixed(p, [1, 3])", "u = Vector(p)", "w = Vector(n)")
    found = rs.integrate("u^* A X w/sqrt(n)", matrices, digits=None)
    assert (found.center, found.mean, found.variance) == pytest.approx((0, 0, 5 / 2))


def test_a_function_of_a_form_has_the_bias_of_its_curvature():
    """u*Su is a chi-squared variable over n, whose logarithm has the mean -1/n and the variance 2/n."""
    matrices = rs.Matrices("X = Gaussian(p, n)", "p/n = 1/3", "S = X X^*/n", "u = Vector(p)")
    found = rs.integrate(["log(u^* S u)", "tr(S)"], matrices, digits=None)
    means, covariance = found.normal(100)
    np.testing.assert_allclose(means, [-1 / 300, 100])
    np.testing.assert_allclose(covariance, [[2 / 300, 0], [0, 2 / 3]])


def test_a_modulus_sees_the_imaginary_part():
    """With complex entries E|u*Sv|^2 is 1/n for orthogonal vectors, though E(u*Sv)^2 is 0."""
    statements = ("X = Gaussian(p, n)", "p/n = 1/3", "S = X X^*/n", "u = Vector(p)", "v = Vector(p)")
    found = rs.integrate("abs(u^* S v)^2", rs.Matrices(*statements, field="complex"), digits=None)
    assert (found.center, found.mean) == pytest.approx((0, 1 / 3))


def test_a_term_of_finite_rank_shifts_the_mean():
    matrices = rs.Matrices("X = Gaussian(p, n)", "p/n = 1/2", "S = X X^*/n", "u = Vector(p)")
    found, plain = (rs.integrate(f, matrices, digits=None) for f in ("logdet(S + 3 u u^*)", "logdet(S)"))
    assert found.spike_shift == pytest.approx(np.log(1 + 3 * 2)) == found.mean - plain.mean
    assert (found.center, found.variance) == pytest.approx((plain.center, plain.variance))
    # u*u is a plain 1, which is the vector's doing, and the 5 is not.
    found = rs.integrate("tr(S + 3 u u^*) + 5", matrices, digits=None)
    assert (found.spike_shift, found.mean) == pytest.approx((3, 8))


@pytest.mark.parametrize(
    ("f", "statements"),
    [
        ("u^* (W/sqrt(p) - 3)^-1 u", ["W = Wigner(p, kurtosis=1)"]),
        ("u^* (X X^*/p + 1)^-1 u", ["X = Gaussian(p, p, kurtosis=1)"]),
        ("y^* y/p + u^* y/sqrt(p)", ["y = Gaussian(p, 1, kurtosis=1)"]),
    ],
)
def test_only_the_center_where_third_moments_could_enter(f, statements):
    found = rs.integrate(f, rs.Matrices(*statements, "u = Vector(p)"), digits=None)
    assert found.center
    with pytest.raises(rs.UnsupportedError, match="third moments"):
        found.mean  # noqa: B018
    gaussian = rs.Matrices(*(text.replace(", kurtosis=1", "") for text in statements), "u = Vector(p)")
    assert rs.integrate(f, gaussian, digits=None).variance > 0


@pytest.mark.slow
def test_forms_in_arrays_that_do_not_commute_against_simulation():
    generator, p, n, count = np.random.default_rng(0), 40, 60, 30_000
    a, b = (draw @ draw.T / p for draw in generator.standard_normal((2, p, p)))
    u, v = (draw / np.linalg.norm(draw) for draw in generator.standard_normal((2, p)) + 1)
    w = np.eye(n)[0]
    statements = ("X = Gaussian(p, n)", "p/n = 2/3", "H = A X/sqrt(n)", "R = (H H^* + B + 1/2)^-1")
    vectors = ("u = Vector(p)", "v = Vector(p)", "w = Vector(n)", "y = Gaussian(p, 1)")
    matrices = rs.Matrices(*statements, *vectors, A=a, B=b, u=u, v=v, w=w)
    written = ["u^* R v", "v^* R A R v", "u^* R H w", "y^* R u/sqrt(p)", "y^* R y/p"]
    means, covariance = rs.integrate(written, matrices, digits=None).normal(p)
    draws = []
    for _ in range(count):
        h, y = a @ generator.standard_normal((p, n)) / np.sqrt(n), generator.standard_normal(p) / np.sqrt(p)
        r = np.linalg.inv(h @ h.T + b + np.eye(p) / 2)
        draws.append([u @ r @ v, v @ r @ a @ r @ v, u @ r @ h @ w, y @ r @ u, y @ r @ y])
    spreads = np.sqrt(covariance.diagonal())
    assert (abs(np.mean(draws, axis=0) - means) < 4 * spreads / np.sqrt(count)).all()
    # The next order is of the size 1/p.
    assert (abs(np.cov(draws, rowvar=False) - covariance) < 3 / p * np.outer(spreads, spreads)).all()
