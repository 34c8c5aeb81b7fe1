"""Statistics as papers write them: traces, determinants, p and n."""

import pickle

import numpy as np
import pytest
import sympy as sp
from support import run, run_json

import rmtsym as rs
from rmtsym.theorems.requests.request import read_request

c = sp.Symbol("c")
HALF = rs.Wishart("1/2")
DATA = np.random.default_rng(0).standard_normal((31, 10))
S = np.cov(DATA.T)
P, N, T1, T2, DET = 10, 30, np.trace(S), np.trace(S @ S), np.linalg.det(S)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("tr(S)^2/tr(S^2)", T1**2 / T2),
        (r"\frac{1}{p}\operatorname{tr}^2 S", T1**2 / P),
        (r"\operatorname{tr}{\left(S\right)}^2/p", T1**2 / P),
        ("tr²(S)/p", T1**2 / P),
        ("tr(S^2)^2/tr^3(S)*p^2", T2**2 / T1**3 * P**2),
        ("p^2 tr(2 S)^-1", P**2 / (2 * T1)),
        ("tr(S - I)^2", T2 - 2 * T1 + P),
        ("tr^2(S + I)/p", (T1 + P) ** 2 / P),
        (r"\operatorname{tr}{S}^2", T2),
        ("tr S^2", T2),
        ("p*det(S)^(1/p)", P * DET ** (1 / P)),
        (r"p\det^{2/n} S", P * DET ** (2 / N)),
        (r"\log\left|S\right| + \log|2S|", np.log(DET**2 * 2**P)),
        ("log(det(S)/(tr(S)/p)^p)", np.log(DET / (T1 / P) ** P)),
        ("log(det(n*S)) - p*log(n - 1)", np.log(DET * (N / (N - 1)) ** P)),
        ("log(det(S)^(1/p)/(tr(S)/p))", P * np.log(DET ** (1 / P) / (T1 / P))),
        ("mean(x^2) - p/(n - 1)*mean(x)^2", T2 - T1**2 / (N - 1)),
        ("(n - 1)*(tr S - log det S - p) + 3", ((N - 1) * (T1 - np.log(DET) - P) + 3) / P),
        ("sqrt(n + 1)*(mean(x) - 1)", (P * (N + 1)) ** 0.5 * (T1 / P - 1)),
        ("tr((S - p/n*I)^2) - 5", T2 - 2 * T1 * P / N + P**3 / N**2 - 5),
        ("min(n, p)*mean(x) + |tr(S) + n|", 2 * T1 + N),
        ("tr(S^2)/binomial(p, 2)", T2 / 45 * P**2),
        ("(p + 1)*mean(x^2) - tr(S^2)", T2),
    ],
)
def test_t_is_the_statistic_at_the_scale_that_is_said(text, value):
    assert rs.stats.spectral_test(DATA, text).raw == pytest.approx(value, rel=1e-11)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("tr(S)^2/p", (1, 0, 8 * c)),
        ("tr(S) - 1", (1, -1, 2 * c)),
        ("p*tr(S^2)/(tr(S))^2 - 1", (c, c, 4 * c**2)),
        # Ledoit and Wolf's nU − p, and Srivastava's estimator, which has no bias.
        ("n*(p*tr(S^2)/tr(S)^2 - 1) - p", (0, 1, 4)),
        ("n^2/((n - 1)*(n + 2))*(tr(S^2) - tr(S)^2/n)/p", (1, 0, 4 * c * (c + 2))),
        ("tr(R^2) - p*(p - 1)/n", (1, 0, 4 * c**2)),
    ],
)
def test_known_limits(text, fields):
    clt = rs.derive(text)
    numbers = rs.integrate(text, clt.model, None, c="1/2")
    for name, expected in zip(("center", "mean", "variance"), map(sp.S, fields), strict=True):
        assert sp.expand(getattr(clt, name) - expected) == 0
        assert getattr(numbers, name) == pytest.approx(float(expected.subs(c, 0.5)), abs=1e-9)


def test_terms_in_one_over_p_enter_the_correction():
    clt = pickle.loads(pickle.dumps(rs.derive("n^2/((n - 1)*(n + 2))*(tr(S^2) - tr(S)^2/n)")))
    assert clt.correction.mean == 0
    # The variance of (1 + 3/p)·tr S is exactly 2c(1 + 3/p)².
    scaled = rs.derive("(p + 3)*mean(x) + 5/p")
    assert (scaled.mean, scaled.correction.mean, scaled.correction.variance) == (3, 5, 12 * c)
    assert scaled.verify(8) and scaled.correction.verify(6)
    assert scaled.expand(1).mean == 3
    assert rs.derive("sqrt(n + 1)*(mean(x) - 1)", rs.Wishart("1/3")).verify(8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("(n - 4)*(p*tr(S^2)/tr(S)^2 - 1) - p", rs.Wishart("1/2", kurtosis=1)),
        ("-(n - 1 - (2*p + 5)/6)*log(det(R))", rs.Correlation("1/3")),
        ("(n1 + 9)*log(det(I + n1/n2*F))", rs.Fisher(2, "1/2")),
        ("(p - 9)*mean(x^2)/mean(x)", rs.Mixture("1/2", mixing=[1, 2])),
    ],
)
def test_constants_against_simulation(text, model):
    assert rs.derive(text, model).verify(8, simulate=True)


def test_an_average_in_absolute_value():
    clt = rs.derive("|mean(x^2) - 3|", HALF)
    assert (clt.center, clt.mean, clt.variance) == (sp.S(3) / 2, -sp.S.Half, 10)


@pytest.mark.parametrize(
    ("text", "model", "said"),
    [
        ("n*tr(S)", HALF, "as written, divided by p, with p/n = 1/2"),
        ("tr(S)/n", HALF, "as written, times p, with p/n = 1/2"),
        ("sqrt(p)*(mean(x) - 1)", HALF, "as written, times p^(1/2)"),
        ("n1*log(det(I + n1/n2*F))", rs.Fisher(2, "1/2"), "divided by p, with p/n1 = 2 and p/n2 = 1/2"),
    ],
)
def test_the_scale_is_said(text, model, said):
    for result in (rs.derive(text, model), rs.integrate(text, model, None)):
        assert said in " ".join(repr(result).split())
    assert said in " ".join(run("derive", text, "--model", repr(model), "--no-verify").stdout.split())


@pytest.mark.parametrize("text", ["tr(S)^2/n", "(n - 1)*tr(S^2) + 1", "tr(S) - 1", "mean(x^2) - p/n*mean(x)^2"])
@pytest.mark.slow
def test_a_model_may_have_p_and_n_as_parameters(text):
    model, sizes = rs.Wishart("p/n"), {"p": 4000, "n": 8000}
    request = read_request(text, model)
    assert read_request(request.f, model).functions == request.functions
    expected = rs.derive(text, HALF).evaluate(10).normal(4000)
    for found in (rs.derive(text, model).evaluate(10, **sizes), rs.reference(text, model, 10, **sizes)):
        assert found.normal(4000) == pytest.approx(expected, abs=2e-2)


def test_p_and_n_stay_parameters_where_they_are_no_sizes():
    assert rs.derive("tr(S)/n", rs.Wishart("p/n")).f == sp.Symbol("x") / sp.Symbol("n")
    letters = {"x^2/p": "p", "log(det(I + n*S))": "n", "tr((S + lam1)^-1)/tr(S)": "lam1", "xi*b1^2": "xi"}
    for text, letter in (letters | {"x/s_max": "s_max", "log(det(I + SNR*S))": "SNR"}).items():
        assert read_request(text, HALF).parameters == [sp.Symbol(letter)]


@pytest.mark.parametrize(
    ("text", "model", "nonzero", "cause"),
    [
        ("tr(S)/(n - p)", rs.Wishart(1), False, "not finite"),
        ("b2 - p/N*b1^2", rs.Wishart("M/N"), False, "ratio as p/n"),
        ("b2 - p/n*b1^2", rs.Wishart("100/n"), False, "ratio as p/n"),
        ("n*(tr(S) - p)", rs.Wishart(2), True, "zeros left out"),
    ],
)
def test_sizes_that_do_not_fit_the_model(text, model, nonzero, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.derive(text, model, nonzero=nonzero)


@pytest.mark.parametrize(
    ("assume", "model", "holds"),
    [("p < n", rs.Wishart(), "c < 1"), ("n > 2p", rs.Wishart(), "c < 1/2"), ("n_1 >= n_2", rs.Fisher(), "c1 <= c2")],
)
def test_an_assumption_may_compare_the_sizes(assume, model, holds):
    found, expected = (read_request("x", model, text).assume for text in (assume, holds))
    for value in (0.4, 0.5, 0.6, 2):
        point = {"c": value, "c1": value, "c2": 0.5}
        assert found.subs(point) == expected.subs(point)
    with pytest.raises(rs.InputError, match="only compare"):
        read_request("x", model, "p > 100")


def test_r_is_the_correlation_matrix():
    assert rs.derive(r"\log\det R").model == rs.Correlation()
    assert run_json("value", "-log|R|", "--c", "1/2", "--float64")["model"]["name"] == "Correlation"
    expected = -np.linalg.slogdet(np.corrcoef(DATA.T))[1]
    assert rs.stats.independence(DATA, r"-\log\det R").raw == pytest.approx(expected)


ENTRY_POINTS = [
    lambda f: rs.derive(f, HALF),
    lambda f: rs.integrate(f, HALF),
    lambda f: rs.reference(f, HALF),
    lambda f: rs.check(f, HALF, variance="1"),
    lambda f: rs.simulate(f, HALF, p=4),
    lambda f: rs.stats.power(f, [1, 2], n=9),
    lambda f: rs.stats.spectral_test(DATA, f),
    lambda f: rs.stats.manova(DATA, np.arange(31) % 2, f),
]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tr((S - Σ₀)^2)", "takes sigma0"),
        ("log(x/Sigma_0)", "a trace with no x"),
        ("tr(A S)", "stands for a matrix"),
        (r"\log\det(I + \Omega S)", "stands for a matrix"),
        ("tr(S + AS)", "stands for a matrix"),
        ("tr(S*invSigma)", "a trace with no x"),
        (r"\lambda_{p-1}/b_1", "extremes"),
        (r"\lambda_1(S)/b_1", "extremes"),
        (r"\max_i \lambda_i/b_1", "extremes"),
        ("max(x)/mean(x)", "extremes"),
        ("lambdamax/mean(x)", "extremes"),
        ("lmin/mean(x)", "extremes"),
        ("‖S‖/b1", "extremes"),
        ("norm(S)/b1", "extremes"),
        ("tr(S - E)", "stands for a matrix"),
        ("tr(S_1 S_2)", "write .*F for"),
        ("log(det(R))", "correlation"),
        ("mean(S^2)/tr(S)", "only inside tr"),
        (r"\lambda_{\max}/\mathrm{mean}(x)", "extremes"),
        (r"\lambda_{\min}(S)", "extremes"),
        ("x/lambda_max", "extremes"),
        (r"\ell_1/\operatorname{tr} S", "extremes"),
        (r"\sum_{i=1}^p \lambda_i/\lambda_p", "extremes"),
        (r"\hat\lambda_1 - b1", "extremes"),
        (r"\|S\|/\operatorname{tr} S", "extremes"),
        ("||S||/tr(S)", "extremes"),
        (r"\sum_{i=1}^p (\lambda_i - \bar\lambda)^2", r"mean\(x\)"),
        ("tr(S (S + I)^-1)^2", "ambiguous"),
        ("det(S)", "no power of p"),
        ("log(tr(S))", r"log\(p\)"),
        ("tr(S^p)", "changes with p"),
        ("mean(x) + p", "outgrows"),
        ("mean(x) + 1/sqrt(p)", "fractional"),
        ("mean(x^2) - p/N*mean(x)^2", "looks like a size"),
    ],
)
def test_what_is_no_statistic_is_refused(text, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.derive(text, HALF)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tr(A S)", "stands for a matrix"),
        ("log(x/Sigma_0)", "a trace with no x"),
        (r"\hat\lambda_1 - b1", "extremes"),
        ("log(det(R))", "correlation"),
        ("det(S)", "no power of p"),
        ("mean(x^2) - p/N*mean(x)^2", "looks like a size"),
    ],
)
def test_refused_at_every_entry_point(text, cause):
    for entry_point in ENTRY_POINTS:
        with pytest.raises(rs.InputError, match=cause):
            entry_point(text)
    assert run("table", text, "--model", "wishart", "--grid", "c=1/2").exit_code == 2


def test_the_eigenvalue_is_refused_in_sympy_too():
    with pytest.raises(rs.InputError, match="extremes"):
        rs.derive(sp.Symbol("x") / sp.Symbol("lambda_max"))


@pytest.mark.parametrize("f", ["(x-1)^2", "x^2 - 2x + 1", "nagao", "tr(R - I)^2", "x^2", "(3x^3 + x)/x"])
def test_independence_by_any_quadratic_is_one_test(f):
    usual, found = rs.stats.independence(DATA), rs.stats.independence(DATA, f)
    assert (found.pvalue, found.finite_pvalue) == pytest.approx((usual.pvalue, usual.finite_pvalue), rel=1e-8)
    assert found.raw == pytest.approx(rs.stats.spectral_test(DATA / DATA.std(0, ddof=1), f.replace("R", "S")).raw)


def test_a_falling_quadratic_has_the_other_tail():
    found = rs.stats.independence(DATA, "1 - x^2", alternative="less")
    assert found.finite_pvalue == pytest.approx(rs.stats.independence(DATA).finite_pvalue)


@pytest.mark.parametrize("name", ["srivastava", "ledoit_wolf", "fisher_2", "srivastava_sphericity"])
def test_a_statistic_of_one_sample_says_so(name):
    for call in (
        lambda: rs.stats.spectral_test(DATA, name, DATA[::-1]),
        lambda: rs.stats.power(name, [1, 2], n=(9, 9)),
        lambda: rs.derive(name, rs.Beta()),
    ):
        with pytest.raises(rs.InputError, match="one sample"):
            call()
