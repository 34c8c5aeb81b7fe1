"""A false claim never passes, a true one is never called wrong, and "proved" is for the whole domain."""

import random
from functools import cache

import pytest
from support import CLRT, assert_digits, run, run_json
from support import finding as only_finding

import rmtsym as rs

# A result is cross-checked once, however many claims are held against it.
derived = cache(rs.derive)


@pytest.mark.parametrize(
    "stray", ["I*(log((c-3)*(c-5)) - log(abs((c-3)*(c-5))))", "sqrt((c-3)^2*(c-5)^2) - (c-3)*(c-5)", "1 - sign(c-4)^2"]
)
def test_a_claim_that_fails_between_two_break_points(stray):
    finding = only_finding(derived("x"), variance=f"2*c + {stray}")
    assert (finding.verdict, finding.counterexample) == ("wrong", {"c": 4})


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("2*c + floor(c/19)", "wrong"),
        ("min(c,1) + max(c,1) + c - 1", "proved"),
        ("2*c*(c < 1) + 2*c*(c >= 1)", "proved"),
        ("2*c + floor(c/(1 + c))", "proved"),
        ("sqrt(4*c^2)", "proved"),
        # Equal, but through logarithms that are not real for c < 4.
        ("2*c + log(c - 4) - log(2*c - 8) + log(2)", "agrees"),
        ("2*c*(sin(c)^2 + cos(c)^2)", "agrees"),
        ("2*c + floor(c) + floor(c + 1/2) - floor(2*c)", "undecided"),
        ("(2*c*abs(c - 40) + 2*c*(40 - c))/(abs(c - 40) + 40 - c)", "undecided"),
    ],
)
def test_claims_with_cases(claim, verdict):
    assert only_finding(derived("x"), variance=claim).verdict == verdict


CORRUPTIONS = [
    "sqrt(({t}-{a})^2*({t}-{b})^2) - ({t}-{a})*({t}-{b})",
    "max(0, ({t}-{a})*({b}-{t}))",
    "({a} < {t} < {b})",
    "sign({t}-{a}) - sign({t}-{b})",
    "abs(sqrt({t}) - sqrt({a})) + abs(sqrt({t}) - sqrt({b})) - abs(2*sqrt({t}) - sqrt({a}) - sqrt({b}))",
    "Heaviside(log({t}/{a})*log({b}/{t}))",
    "min(0, log({t}/{a})^2 - log({t}/{a})*log({b}/{a}) - 10^-30)",
    "tanh(10^9*({t}-{a})) - tanh(10^9*({t}-{b}))",
    "I*(log(({t}-{a})*({t}-{b})) - log(abs(({t}-{a})*({t}-{b}))))",
]
TRUTHS = [
    (CLRT, rs.Wishart(), "variance", "-2*log(1-c) - 2*c", "c", 1),
    ("x^2", rs.Wishart(), "center", "1 + c", "c", 3000),
    ("1/(x+a)", rs.Wishart(), "variance", "2*c/((1+c+a)^2 - 4*c)^2", "a", 200),
    ("x", rs.Fisher(), "center", "1/(1-c2)", "c2", 1),
]


@pytest.mark.parametrize(("f", "model", "field", "truth"), [row[:4] for row in TRUTHS])
def test_the_claims_are_proved_before_they_are_corrupted(f, model, field, truth):
    assert only_finding(derived(f, model), **{field: truth}).verdict == "proved"


@pytest.mark.parametrize("seed", [*range(9), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(9, 27))])
def test_no_claim_passes_that_is_corrupted_on_a_subinterval(seed):
    rng = random.Random(seed)
    f, model, field, truth, symbol, reach = rng.choice(TRUTHS)
    start, width = rng.randrange(1, 900) * reach, rng.choice([1, 30, 900]) * reach
    ends = {"a": f"({start}/1000)", "b": f"({start}/1000 + {width}/10000)"}
    stray = CORRUPTIONS[seed % len(CORRUPTIONS)].format(t=symbol, **ends)
    assert only_finding(derived(f, model), **{field: f"{truth} + ({stray})/10^6"}).verdict == "wrong"


def test_a_claim_that_fails_in_a_small_disc():
    assert (
        only_finding("x", rs.Fisher(), center="1/(1-c2) + max(0, 10^-6 - (c1-17)^2 - (c2-0.31)^2)").verdict == "wrong"
    )


ZHENG_MEAN = r"\frac12 \log\frac{(c^2-d^2)h^2}{(ch-y_2d)^2}"
H = r"h = \sqrt{y_1+y_2-y_1y_2}"
ZHENG_SOLVED = [
    H,
    r"c = \frac{1}{2}\left[\sqrt{a + b\frac{(1+h)^2}{(1-y_2)^2}} + \sqrt{a + b\frac{(1-h)^2}{(1-y_2)^2}}\right]",
    r"d = \frac{1}{2}\left[\sqrt{a + b\frac{(1+h)^2}{(1-y_2)^2}} - \sqrt{a + b\frac{(1-h)^2}{(1-y_2)^2}}\right]",
]
ZHENG_IMPLICIT = [H, "c^2 + d^2 = a + b (1 + h^2)/(1 - y2)^2", "c d = b h/(1 - y2)^2", "c > d > 0"]


@pytest.mark.slow
@pytest.mark.parametrize("where", [pytest.param(ZHENG_SOLVED, marks=pytest.mark.slow), ZHENG_IMPLICIT])
def test_zhengs_c_and_d(where):
    claims = {"mean": ZHENG_MEAN, "variance": r"2\log\frac{c^2}{c^2-d^2}"}
    assert rs.check("log(a + b x)", rs.Fisher(), assume="a, b > 0", where=where, **claims).verdict == "proved"


def test_wilks_lambda():
    where = [H, "s(t) = sqrt(1 + y2/y1*((1 + t)/(1 - y2))^2)", "c = (s(h) + s(-h))/2", "d = (s(h) - s(-h))/2"]
    assert rs.check("wilks", where=where, mean=ZHENG_MEAN, variance="2 log(c^2/(c^2 - d^2))").verdict == "proved"


def test_verdu_and_shamais_capacity():
    where = {r"\mathcal{F}(x, z)": r"\left(\sqrt{x(1+\sqrt{z})^2+1} - \sqrt{x(1-\sqrt{z})^2+1}\right)^2"}
    f = r"\mathcal{F}(\mathsf{SNR}, \beta)"
    center = (
        rf"\log_2\left(1 + \mathsf{{SNR}} - \frac14 {f}\right) - \frac{{\log_2 e}}{{4\beta\,\mathsf{{SNR}}}} {f}"
        rf"+ \frac1\beta \log_2\left(1 + \mathsf{{SNR}}\beta - \frac14 {f}\right)"
    )
    assert rs.check(r"\log_2(1+\mathsf{SNR}\,x)", rs.Wishart(r"\beta"), where=where, center=center).verdict == "proved"


PAIR = [r"\delta = \frac{c}{1 + \rho\tilde\delta}", r"\tilde\delta = \frac{1}{1 + \rho\delta}"]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "where", "claim"),
    [
        ("log(1 + rho x)", PAIR, {"variance": r"-\kappa\log(1 - \rho^2\delta^2\tilde\delta^2/c)"}),
        ("1/(x + lam)", {"m": "1/(1 - c + c lam m + lam)"}, {"center": "m"}),
        ("1/(x + lam)", "m(z) = 1/(1 - c - c z m(z) - z)", {"center": r"m(-\lambda)"}),
        ("1/(x + lam)^2", "m(z) = 1/(1 - c - c z m(z) - z)", {"center": r"m'(-\lambda)"}),
        ("1/(x + lam)", "c lam m^2 + (1 - c + lam) m = 1", {"center": "m"}),
    ],
)
def test_equations_have_their_physical_solution(f, where, claim):
    theorem = derived(f, assume=f"{'rho' if 'rho' in f else 'lam'} > 0")
    assert rs.check(theorem, where=where, **claim).verdict == "proved"


@pytest.mark.slow
def test_a_cubic_equation_and_a_complex_point(tmp_path):
    model, where = rs.Wishart("1/2", population=[1, 3]), "v = 1/(lam + (1/(1 + v) + 3/(1 + 3v))/4)"
    assert rs.check("1/(x + lam)", model, where=where, assume="lam > 0", center="2v - 1/lam").verdict == "proved"
    text = "[[claim]]\npoints = 'z'\nwhere = {m = '1/(1 - c - c z m - z)'}\ncenter = 'm'"
    (tmp_path / "a.toml").write_text(text)
    assert rs.check_file(tmp_path / "a.toml").ok


def test_another_solution_is_not_called_wrong():
    asked = {"f": "1/(x + lam)", "assume": "lam > 0", "center": "-(G + (1 - c)/lam)/c"}
    finding = only_finding(where="G = -1/(lam + c/(1 - G))", **asked)
    assert finding.verdict == "undecided" and "another solution" in finding.reason
    assert only_finding(where="G = -1/(lam + c/(1 - G)), G < 0", **asked).verdict == "proved"


@pytest.mark.parametrize(("letter", "model"), [("gamma", rs.Wishart()), ("y", rs.Wishart("1/2"))])
def test_a_letter_of_f_that_may_be_the_ratio(letter, model):
    finding = only_finding(f"x/{letter}", model, variance=f"2/{letter}")
    assert finding.verdict == "undecided" and f"holds if {letter} is the ratio" in finding.reason
    assert only_finding(f"x/{letter}", model, variance=f"2/{letter}", where={letter: "c"}).verdict == "proved"
    assert only_finding(f"x/{letter}", model, variance=f"3/{letter}").verdict == "wrong"


def test_the_papers_letters():
    fisher = ("--model", "fisher", "--c1", "y_1", "--c2", "y_2")
    assert run_json("check", r"\frac{y_2}{y_1}x", *fisher, "--center", r"\frac{y_2}{y_1(1-y_2)}")["verdict"] == "proved"
    claims = {
        "variance": r"-\kappa(\log(1 - p/n) + p/n)",
        "mean": r"\frac{b_x}{2} y - (\kappa-1)(\log(n-p) - \log n)/2",
    }
    assert rs.check(CLRT, rs.Wishart(field="complex", kurtosis="bx"), **claims).verdict == "proved"
    assert "more than that ratio" in only_finding(derived("x"), variance="2p/(n - 1)").reason


def test_where_defines_letters_of_f():
    assert rs.derive("psi - log(psi) - 1", where={"psi": "lam x + 1 - lam"}).f == rs.derive("rlrt").f
    solved = rs.derive("log(1 + t x)", rs.Wishart("1/2"), where="t = 1/(1 + t)")
    assert_digits(solved.evaluate().center, rs.integrate("log(1 + (sqrt(5) - 1)/2 x)", solved.model).center, 28)
    with pytest.raises(rs.InputError, match="does not use"):
        rs.derive("x", where={"q": "c"})
    with pytest.raises(rs.InputError, match="limit"):
        rs.derive("a0 x", where={f"a{k}": f"a{k + 1} + log(a{k + 1})" for k in range(40)})


@pytest.mark.parametrize(
    ("f", "where"),
    [
        ("log(b1) - b2", ["b1 = x", "b2 = log(x)"]),
        ("log(mean(x)) - mean(log(x))", []),
        (r"p\log\left(\frac1p\operatorname{tr} S\right) - \log\det S", []),
        (r"\log\left(\frac1p\sum_{i=1}^p\lambda_i\right) - \frac1p\sum_{i=1}^p\log\lambda_i", []),
    ],
)
def test_each_spelling_of_a_function_of_sums(f, where):
    assert rs.derive(f, where=where).variance == derived("wang_yao").variance


def test_a_function_of_sums_in_each_command(tmp_path):
    f, options = "log(b1) - b2", ["--where", "b1 = x", "--where", "b2 = log(x)"]
    assert run_json("check", f, *options, "--variance", "-2 log(1 - c) - 2c")["verdict"] == "proved"
    assert run_json("derive", f, *options, "--digits", 10)["verification"]["ok"]
    assert_digits(float(run_json("value", f, *options, "--c", "1/2")["variance"]), "0.3862943611198906", 14)
    assert run("emit", f, *options, "-o", tmp_path / "sphericity.py").exit_code == 0


def test_sums_are_moments_unless_defined(tmp_path):
    assert rs.derive("b2/b1^2 - 1").variance == rs.derive("john").variance
    assert rs.derive(["b2 - a b1^2", "x"]).verify(10)
    (tmp_path / "a.toml").write_text("[[claim]]\ng = 'log(b1) - b2'\ncenter = '-1 - c'")
    assert rs.check_file(tmp_path / "a.toml").ok
    with pytest.raises(rs.ParseError, match="averages"):
        rs.derive("log(A) - G", where={"A": "x", "G": "log(x)"})


def test_a_saved_file_opens_though_its_text_is_ambiguous(tmp_path):
    (tmp_path / "a.toml").write_text(
        "[[claim]]\nf = 'x/2'\nvariance = '1/2c'\n[[claim]]\nf = 'x/c/2'\nvariance = '1/2c'"
    )
    assert [entry.findings[0].verdict for entry in rs.check_file(tmp_path / "a.toml").entries] == [
        "proved",
        "undecided",
    ]
