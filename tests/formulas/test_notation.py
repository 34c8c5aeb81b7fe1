"""What papers print, and what other programs do."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_digits, run, run_json

import rmtsym as rs
from rmtsym.display.notation import latex_of, text_of
from rmtsym.evaluation.values import evaluate, holds
from rmtsym.formulas.names import Scope, identity
from rmtsym.formulas.reading import parse_condition, parse_expression, parse_formula

WITH_X = Scope(has_x=True)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("Log[1+x] + Sqrt[x] Exp[-x]", "log(1+x) + sqrt(x)*exp(-x)"),
        ("Log[2, x] + ArcTan[Pi x] + 1.5*^-3", "log(x)/log(2) + atan(pi*x) + 3/2000"),
        (r"PolyLog[2, -\[Lambda] x] + Subscript[y, 1] + y[[2]]", "polylog(2, -lam*x) + y1 + y2"),
        ("Sum[x^k/k, {k, 1, 3}]", "x + x^2/2 + x^3/3"),
        ("log(x, base = 2) + lgamma(x) + choose(4, 2) y[1]", "log2(x) + loggamma(x) + 6*y1"),
        ("besselI(x, 1) + np.log1p(x.^2)", "besseli(1, x) + log(1 + x^2)"),
        (r"\log_2(1+\mathrm{SNR}\,x) + \log_{10} x", "log2(1 + SNR*x) + log10(x)"),
        (r"\text{SNR} + \mathsf{SNR} + \log_2^2 x", "2*SNR + log2(x)^2"),
        (r"\operatorname{Li}_2(-x) + \mathrm{Li}_{3}\left(x\right)", "polylog(2, -x) + polylog(3, x)"),
        (
            r"\Gamma(x+1) + \Gamma x + I_0(2x) + \binom{k}{2} k!",
            "Gamma(x+1) + Gamma*x + besseli(0,2x) + choose(k,2)*k!",
        ),
        (r"\sigma^2_w + \sigma_w^2 + \sigma_{\mathrm{w}}^{2}", "3*sigmaw^2"),
        (r"\hat\gamma + \widehat{\gamma}_1 + \hat{\gamma_1} + \tilde\delta", "γ̂ + 2*gammahat1 + deltatilde"),
        (r"\bar c\, \overline{c}^2 \ell + m' + m^{\prime\prime}", "c̄^3*ℓ + m′ + m''"),
        (r"\underline{m} - m + \lambda_+ - \lambda_{-} + a^*", "munder - m + lamplus - lamminus + astar"),
        (r"\mathcal{F} p_i x_i \xi", "F*p_i*x_i*xi"),
        (r"\sum_{i=1}^{2} \frac{\log(1-y_i)}{y_{3-i}} + 1", "log(1-y1)/y2 + log(1-y2)/y1 + 1"),
        (r"\sum_{i=1}^2\sum_{j=1}^i a_{ij} \prod_{k=1}^{2}(x+k)", "(a11 + a21 + a22)*(x+1)*(x+2)"),
        (r"\frac{c1}{c2} x^-1 + x^0.5 + \ln2", "c1/c2/x + sqrt(x) + log(2)"),
        (
            r"\left|x - \lvert a \rvert\right| + \lfloor c \rfloor + (1-1/c)^+",
            "abs(x-abs(a)) + floor(c) + max(1-1/c, 0)",
        ),
        (r"\mathbf{1}_{\{c>1\}} + I(c < 1) + I_{\{c \le 2\}}", "(c>1) + (c<1) + (c<=2)"),
        (r"\begin{cases} 1, & \text{if } c<1,\\ c, & \text{otherwise}. \end{cases}", "Piecewise((1, c<1), (c, True))"),
        ("y_1+y_2-y_1y_2 + a_1x", "y_1 + y_2 - y_1*y_2 + a_1*x"),
    ],
)
def test_spellings(text, plain):
    assert sp.expand(parse_formula(text, WITH_X) - parse_formula(plain, WITH_X)) == 0


@pytest.mark.parametrize(
    "text",
    [
        *("1/2x", r"x/2\pi", "1/c(1-c)x", "log x/2", r"\log x(1-x)", r"\log(1+x)^2", r"\sqrt{x}^12", "log[2, x]"),
        *(
            "Log(2, x)",
            r"\log(1+SNR x)",
            r"\psi(x+1)",
            r"f(x) + \log x",
            "m(z) x",
            r"m^{(2)} \log x",
            r"\mathcal{F} F x",
        ),
        *("log(I+10*x)", "(x - I)^2", "log(x + lam*I)", "1/(I + a*x)", r"\sin^{-1} x"),
    ],
)
def test_two_meanings_get_a_question(text):
    with pytest.raises(rs.ParseError, match="ambiguous"):
        rs.derive(text)


def test_the_imaginary_unit_can_still_be_meant():
    assert rs.derive("1/(x - I)", rs.Wishart("1/2")).f.has(sp.I)
    assert rs.integrate("log(x + sqrt(-1))", rs.Wishart("1/2"), 8).center.imag


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (r"0 < \lambda \leq 1, \quad \mathrm{SNR} \ge 0", "0 < lam <= 1 and SNR >= 0"),
        (r"\lambda \in (0, 1]", "lam > 0, lam <= 1"),
        (r"a, b > 0 \text{ and } c \ne 1", "a > 0, b > 0, c != 1"),
        ("((a > 0) | (a < -1)) & Ne(c, 1)", "(a > 0 or a < -1) and c != 1"),
    ],
)
def test_conditions(text, plain):
    assert parse_condition(text) == parse_condition(plain)


def test_a_name_is_one_symbol_however_it_is_spelt():
    assert len({identity(name) for name in ("gamma_hat_1", "gammahat1", "hat_gamma1", "gamma1_hat", "γ̂₁")}) == 1
    assert len({identity(name) for name in ("x_i", "xi", "a_1_12", "a_11_2")}) == 4
    model = rs.Wishart(r"\bar c", spikes=[r"\alpha_1"], kurtosis="bx")
    clt = rs.derive(r"\log(1 + a_{1} x) + alpha1 x", model, assume=r"a_1 > 0, \bar{c} < 1")
    assert list(map(str, clt.parameters)) == ["a1", "alpha1", "bx", "cbar"]
    values = {"a_1": 1, "alpha_1": 2, "b_x": 1, "c_bar": 0.5}
    assert clt.lambdify()(**values).mean == pytest.approx(float(clt.evaluate(**values).mean))
    assert rs.derive("a_1*x").center == sp.Symbol("a_1")
    with pytest.raises(rs.ParseError, match="b_x"):
        rs.derive("log(1 + bx)", model)


@pytest.mark.parametrize(
    ("f", "center"),
    [("Log[1+x]", "0.633535"), (r"\log(1+\mathrm{SNR}\,x)", "2.166312"), (r"\log\det(I+10S)", "2.166312")],
)
def test_values_of_pasted_formulas(f, center):
    assert_digits(rs.integrate(f, rs.Wishart("1/2"), **{"SNR": 10} if "SNR" in f else {}).center, center, 6)


def test_a_leading_minus_is_no_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_json("table", "-x*cos(x)", "--grid", "c=1/2", "--digits", 5)["f"] == "-x*cos(x)"
    assert run("emit", "-omega*x^2", "-oe.c").exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["e.c"]
    assert "= -omega*x**2" in (tmp_path / "e.c").read_text()


def test_options_take_latex():
    found = run_json(
        "derive", "x", "--spikes", r"\frac{3}{2},\,\alpha_{1}", "--assume", r"\alpha_1 \geq 2", "--no-verify"
    )
    assert (found["mean"], found["domain"]) == ("alpha1 - 1/2", "(alpha1 >= 2) & (c > 0)")


NAMES = "a c1 y_2 lam lam_1 snr SNR2 sigmaw gammahat1 mprime h_inv1 lamplus beta_x ell K Q Lambda d N1 a_1_12 x"
UNARY = [sp.log, sp.exp, sp.sqrt, sp.cbrt, sp.Abs, sp.sign, sp.floor, sp.sin, sp.atan, sp.asinh, sp.erf, sp.gamma]
UNARY += [sp.elliptic_k, sp.elliptic_e, sp.factorial, sp.loggamma, sp.LambertW, lambda u: sp.polylog(2, u)]
UNARY += [
    lambda u: sp.besseli(1, u),
    lambda u: 1 / u,
    lambda u: u**2,
    lambda u: -u,
    lambda u: sp.hyper((1, 2), (4,), u),
]
SYMBOLS = st.sampled_from(sp.symbols(NAMES))
NUMBERS = st.sampled_from([*map(sp.S, ("2", "-3", "1/2", "-7/12", "123")), sp.pi, sp.E, sp.I, sp.sqrt(2)])
EXPRESSIONS = st.recursive(
    SYMBOLS,
    lambda inner: (
        st.builds(lambda f, u: f(u), st.sampled_from(UNARY), inner)
        | st.builds(lambda f, u, v: f(u, v), st.sampled_from([sp.Add, sp.Mul]), inner, inner | NUMBERS)
        | st.builds(sp.Pow, inner, SYMBOLS)
    ),
    max_leaves=7,
)


@settings(max_examples=250)
@given(EXPRESSIONS)
def test_printed_expressions_read_back(expression):
    for text in (text_of(expression), latex_of(expression)):
        found = parse_expression(
            f"${text}$" if text != text_of(expression) else text, Scope.of(expression.free_symbols)
        )
        # SymPy spreads a number over a sum, or not, by the order in which factors arrive.
        assert found == expression or sp.expand(found.doit() - expression.doit()) == 0, text


POINT = {"c": "2/7", "c1": "3/7", "c2": "1/5", "a": "4/3", "beta": "1/3", "lam": "2/5", "k": "3/2", "t": "1/3"}
POINT |= {"h_inv1": "5/4", "h_inv2": "7/3", "h_log": "1/9"}


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("f", "model"),
    [
        ("rlrt", rs.Wishart(spikes=["a"], kurtosis="beta")),
        ("log(1 + a*x)", rs.Fisher()),
        ("1/(x^2 + 1) + atan(x)", rs.Wishart()),
        ("1/(x^3 + x + 1)", rs.Wishart("1/2")),
        ("log(x + 1)", rs.Wishart(population={1: "1/2", 3: "1/2"})),
        ("x^k", rs.Wishart()),
        ("sqrt(x + 1)", rs.Wishart()),
        ("exp(t*x)", rs.Wigner()),
        ("log(x)^2", rs.Wishart()),
        ("tanh(x)", rs.Wishart()),
        ("1/x + log(x)", rs.Wishart(population=rs.Spectrum.generic())),
    ],
)
def test_printed_theorems_read_back(f, model):
    clt = rs.derive(f, model)
    point = {symbol: sp.S(POINT[symbol.name]) for symbol in clt.parameters}
    scope = Scope.of(clt.parameters)
    for write in (text_of, lambda item: f"${latex_of(item)}$"):
        for formula in (clt.center, clt.mean, clt.variance):
            ours, again = evaluate([formula, parse_expression(write(formula), scope)], point, 12)
            assert_digits(again, ours, 11)
        if "analytic" not in write(clt.domain):
            domain = parse_condition(write(clt.domain), scope)
            moved = [point | {symbol: point[symbol] * k} for symbol in point for k in (1, -1, sp.Rational(7, 2))]
            assert [holds(domain, other) for other in moved] == [holds(clt.domain, other) for other in moved]


COMMANDS = r"\frac \sum \log \hat \mathrm \left( \right) \int \sqrt \begin{cases} \\ \text{if} \,d"
PIECES = [*"x(){}^_,|1a&=", *COMMANDS.split()]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_latex_gives_an_expression_or_our_error(text):
    try:
        assert isinstance(parse_formula(text, WITH_X), sp.Expr)
    except rs.RmtsymError as error:
        assert str(error)
