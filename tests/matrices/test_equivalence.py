"""Gaussian equivalence: its constants, its centers beside drawn matrices, and what it refuses."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from simulated_matrices import CENTERS, center

import rmtsym as rs
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.values import evaluate
from rmtsym.models.matrices.equivalence import equivalence_in_words, gaussian_equivalent, require_no_outlier
from rmtsym.models.matrices.normal_means import ENTRY as x
from rmtsym.models.matrices.normal_means import normal_mean
from rmtsym.numeric.functions import compile_scalar
from rmtsym.theorems.requests.request import read_request

LETTERS = (
    "W = Gaussian(p, d)",
    "X = Gaussian(d, n)",
    "Y = Gaussian(p, n)",
    "A = Fixed(d, [1, 4])",
    "p/n = 1/2",
    "p/d = 2",
)
MATRICES = rs.Matrices(
    *LETTERS,
    *("M = W X/sqrt(d)", "F = relu(M)/sqrt(n)", "R = (F F^* + 1)^-1", "K = entrywise(exp, X^T X/d)", "u = Vector(p)"),
    *("D = Fixed(p, [-9, 9])", "B = Fixed(d)", "U = Gaussian(p, n, kurtosis=1)", "V = Gaussian(p, p)"),
    e=np.ones(4) / 2,
)


def equivalent(f, matrices=MATRICES):
    request = read_request(f, matrices)
    return gaussian_equivalent(request.functions, request.model.setting)


@pytest.mark.parametrize(
    ("h", "is_closed"),
    [
        (sp.Max(x, 0) ** 2, True),
        (x**2 * sp.Heaviside(1 - x) + sp.sign(x + 1), True),
        (sp.Max(sp.Min(x, 1), -1) * x, True),
        (sp.Piecewise((x, x > 0), (sp.exp(x) - 1, True)) ** 2, True),
        (x * sp.cos(x + 1) + sp.exp(x - x**2), True),
        (sp.erf(x) * sp.erf(2 * x) + x**3 * sp.erf(x), True),
        (sp.tanh(x + 1) ** 2, False),
        (sp.Max(sp.Min(x, 1), 0) * sp.atan(x), False),
    ],
)
def test_normal_means_are_those_of_quadrature(h, is_closed):
    mean, f = normal_mean(h, sp.Rational(3, 2)), compile_scalar(h, [x])
    expected = mpmath.quad(lambda y: f(y) * mpmath.npdf(y, 0, 1.5**0.5), [-15, -5, -1, 0, 1, 5, 15])
    assert float(mean.evalf(20)) == pytest.approx(float(expected), rel=1e-11)
    assert mean.has(sp.Integral) != is_closed


@pytest.mark.slow
def test_both_sides_evaluate_a_constant_that_is_an_integral():
    mean = normal_mean(sp.tanh(x) ** 2, sp.S.One)
    with mpmath.workdps(60):
        assert abs(evaluate([mean], {}, 50)[0] - mpmath.mpf(mean.evalf(55))) < 1e-49


def test_second_moments_are_those_of_the_entries():
    """relu is (x + |x|)/2, so these also need the noises of two functions to be correlated as they are."""
    centred = "G = entrywise(max(x, 0) - 1/sqrt(2 pi), M)", "H = entrywise(abs(x) - sqrt(2/pi), M)", "T = sign(2 M)"
    matrices = rs.Matrices(*LETTERS, "M = W X/sqrt(d)", *centred)
    texts = ["tr(G G^*)/n", "tr(G H^*)/n", "tr(G T^*)/n", "tr(H sign(M^*))/n", "tr(G M^*)/n", "tr(T sign(M^*))/n"]
    expected = [1 / 2 - 1 / (2 * np.pi), 1 / 2 - 1 / np.pi, (2 * np.pi) ** -0.5, 0, 1 / 2, 1]
    assert list(rs.integrate(texts, matrices, None).center) == pytest.approx(expected)
    assert len(equivalent(texts, matrices)[1].letters) == 2 + 2


def test_a_quadratic_kernel_with_a_population():
    """f(x) = x + x² has the diagonal τ + τ², for τ = 5/2, and E Kᵢⱼ² is (17/2)/d off it."""
    matrices = rs.Matrices(*LETTERS, "K = entrywise(x + x^2, X^T A X/d)")
    found = rs.integrate(["tr(K) p/n", "tr(K^2) p/n"], matrices, None).center
    assert list(found) == pytest.approx([8.75, 8.75**2 + 8.5 * 4])


@pytest.mark.parametrize("name", CENTERS)
@pytest.mark.slow
def test_centers_are_those_of_drawn_matrices(name):
    """A log det has a term in (log p)/p, which extrapolation leaves (log 2)/p of for each unbounded eigenvalue."""
    measured = center(CENTERS[name], 100, 10)
    logarithms = np.array([f.startswith("logdet") for f in CENTERS[name].statistics])
    assert (abs(measured.value - measured.theory) < 4 * measured.error + logarithms * np.log(2) / 100).all()


@pytest.mark.parametrize(
    "f", ["tr(R)", "tr(F F^* R)", "logdet(K)", "u^* R F F^* R u", "tr(K (K + 1)^-1)", "tr(F Y^*)/sqrt(n)"]
)
def test_a_mean_is_left_out_where_it_is_negligible(f):
    assert equivalent(f)[2]


@pytest.mark.parametrize(
    ("f", "reason"),
    [
        ("tr(F F^*)", "not negligible"),
        ("tr(K)", "not negligible"),
        ("u^* F F^* u", "not negligible"),
        ("tr(F F^* (Y Y^*/n + 1)^-1)", "not negligible"),
        ("tr((F Y^*/sqrt(n) + 9)^-1)", "not known what that does"),
        ("tr((F F^* + D)^-1)", "not known what that does"),
        ("tr(tanh(D M) Y^*)/n", "one variance"),
        ("tr(tanh(W B X/sqrt(d)) Y^*)/n", "list its values"),
        ("tr(tanh(U) Y^*)/n", "whole law"),
        ("tr(sign(M) sign(M + Y)^*)/n", "correlated"),
        ("tr(sign(V relu(M)/sqrt(p)) Y^*)/n", "subtract that"),
        ("tr(sign(V V Y/p) Y^*)/n", "twice"),
        ("tr(entrywise(log, M) Y^*)/n", "real and finite"),
        ("tr(entrywise(exp(x^2), M) Y^*)/n", "at most like an exponential"),
        ("tr(entrywise(max(x, a x), M) Y^*)/n", "which side"),
        ("tr(entrywise(abs, X^T X/d))", "smooth at 0"),
        ("e^* R e", "the array e"),
    ],
)
def test_refusals(f, reason):
    with pytest.raises(UnsupportedError, match=reason):
        equivalent(f)


def test_complex_entries_are_refused():
    with pytest.raises(UnsupportedError, match="real entries"):
        equivalent("tr(tanh(Y) Y^*)/n", rs.Matrices(*LETTERS, field="complex"))


def test_an_outlier_is_seen_by_a_function_that_grows():
    for text, fine, growing in [("F F^*", mpmath.sqrt, lambda x: x), ("R", lambda x: x, lambda x: 1 / x)]:
        require_no_outlier(fine, "f", MATRICES.matrix(text), MATRICES.setting)
        with pytest.raises(UnsupportedError, match="not negligible in the sum of f"):
            require_no_outlier(growing, "f", MATRICES.matrix(text), MATRICES.setting)


def test_the_replacement_is_said_once():
    request = read_request("tr(R)", MATRICES)
    (sentence,) = equivalence_in_words(request.functions, request.model.setting)
    assert "sqrt(1/4 - 1/(2*pi))) Z" in sentence and "rank one" in sentence and "center only" in sentence
