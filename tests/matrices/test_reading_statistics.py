"""Statistics of named matrices, as papers print them."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from matrices.small_matrices import DRAWN, SETTINGS, adjoint, lam, logdet, n, p, value_as_read
from numpy import trace as tr
from numpy.linalg import inv, norm

import rmtsym as rs
from rmtsym import matrix_expressions as trees
from rmtsym.formulas.definitions import Definitions
from rmtsym.theorems.requests.request import read_request

REAL, x = SETTINGS["real"], sp.Symbol("x")
m = DRAWN["real"]
S, A, B, X, Y, Z, R, u, v, g, ONE = m.S, m.A, m.B, m.X, m.Y, m.Z, m.R, m.u, m.v, m.g, m.I
GRAM = X @ X.T / n

SPELLINGS = [
    (
        tr(B @ R),
        "tr(B (S + lam)^-1)",
        "Tr[B*inv(S + lam*I)]",
        "trace(B @ (lamI + S)**-1)",
        "tr B(S + λ)⁻¹",
        "tr (S + λI)^{-1} B",
        "tr(B/(S + lam))",
        "tr(B R(-lam))",
        r"T = \mathrm{tr}\,\mathbf{B}\left(\mathbf{S} + \lambda \mathbf{I}_p\right)^{-1}.",
        r"$\operatorname{Tr}\big\{ B (S + \lambda I_{p})^{-1} \big\}$",
    ),
    (
        logdet(ONE + GRAM),
        "logdet(I + X X^*/n)",
        "log det(1 + XX'/n)",
        "ln(det(I_n + X.T@X/n))",
        "logdet(I + XX*/n)",
        "logdet(XXᵀ/n + I)",
        "log|I + Σ̂|",
        "tr(log(I + X X^H/n))",
        "logdet(n + X^TX) - n log(n)",
        r"\log\det\left(\mathbf{I}_n + \frac{1}{n}\mathbf{X}^\dagger\mathbf{X}\right)",
        r"\ln\det(I + \hat{\boldsymbol{\Sigma}})",
        r"\log\left|I + \frac{\mathbf{XX}^{\mathsf{T}}}{n}\right|",
        r"\log\lvert I + \tfrac1n X X^{\top}\rvert",
    ),
    (
        norm(S - A) ** 2,
        "tr(S - A)^2",
        "tr(S − A)²",
        "⟨S - A, S - A⟩",
        "tr((2 .* S - A.*2) (S - A).' ./ 2.^1)",
        "tr(S - A)(S - A)^T",
        "||S - A||_F^2",
        "‖A − S‖_F²",
        r"\left\|S - A\right\|_{F}^{2}",
        r"\lVert S - A\rVert^2_{\mathrm{F}}",
        "tr S^2 - 2 tr AS + tr A^2",
    ),
    (
        (u.T @ R @ v).item(),
        "u^* (S + lam)^-1 v",
        "u'(S+lam)^-1v",
        r"\mathbf{u}^\top R(-\lambda)\mathbf{v}",
        "tr(R(-lam) v u^T)",
        r"\langle u, R(-\lambda) v\rangle",
        r"\left\langle R(-\lambda) u, v \right\rangle",
        "2⟨u, R(-lam) v⟩/2",
    ),
    (norm(R @ u) ** 2, "||(S + lam)^-1 u||^2", "norm(R(-lam) u)^2", r"\|R(-\lambda) u\|_2^2", "u^T (S + lam)^-2 u"),
    (tr((Y @ Z + Z @ Y) @ (Y @ Z + Z @ Y)), "tr((YZ + ZY)^2)", r"\mathrm{tr}(YZ+ZY)^2"),
    (tr(m.X1.T @ m.X1) * 2 / n, "tr(X_1^T X_1)", "tr X₁ᵀX₁", r"\mathrm{tr}(X^\top_1 X_{1})", "tr(X1X1')"),
    (tr(S) ** 2, "tr(S)^2", "tr^2 S", "trS tr(S)", "(tr S)^2"),
    (
        tr(np.sqrt(A) @ S @ inv(A)),
        "tr(sqrt(A) S A^-1)",
        r"\mathrm{tr}(\sqrt{A} S A^{-T})",
        "tr(A^(-1/2) S)",
        "tr(A^-half S)",
    ),
    (tr(S + S @ S), r"\mathrm{tr}\left(\sum_{k=1}^2 S^k\right)", "Sum(tr(S^k), (k, 1, 2))"),
    (tr(S) - logdet(S) - p, "tr(S - log(S) - I)", "tr(S) - log(det(S)) - tr(I)", r"\mathrm{tr} S - \log\det S - p"),
    (norm(S - tr(S) / p * ONE) ** 2, "tr((S - tr(S)/p)^2)", r"\|S - \frac{\mathrm{tr} S}{p} I\|_F^2"),
    (norm(X @ X.T / (n - 1) - A) ** 2, "tr((X X^*/(n - 1) - A)^2)"),
    (logdet(X @ X.T / (n - 1)), "logdet(X X^*/(n - 1))"),
    (tr(inv(X @ X.T / (n - 1))), "tr((X X^*/(n - 1))^-1)"),
    (logdet(p * S / tr(S)), "logdet(p S/tr(S))"),
    (logdet(X @ X.T) - logdet(X @ X.T + Y @ Y.T), "log(det(X X^T)/det(X X^T + Y Y^T))"),
    ((g.T @ R @ g).item() / (1 + (g.T @ S @ g).item() / n), "g^* R(-lam) g/(1 + g^* S g/n)"),
    (tr(S @ (np.outer(u, u) + 2 * np.outer(g, v) / p**0.5)), "tr(S (u u^* + 2 g v^*/sqrt(p)))"),
    (tr(S) * (u.T @ g).item(), "tr(S u^* g)", "tr S u^* g"),
    (tr(m.W @ m.Theta.T @ m.W) + n * tr(S), "tr(W Theta^T W) + tr(I_n) tr(S)"),
    (norm(np.maximum(Y @ X / p**0.5, 0)) ** 2, "||relu(Y X/sqrt(p))||_F^2", "||entrywise(max(x, 0), YX/√p)||_F^2"),
    (norm(np.tanh(X)) ** 2, "||tanh(X)||_F^2", "||entrywise(tanh, X)||_F^2"),
    (tr(inv(np.exp(X.T @ X / p) + lam * np.eye(n))), "tr((entrywise(exp(x), X^T X/p) + lam)^-1)"),
]


@pytest.mark.parametrize(("expected", "text"), [(value, text) for value, *texts in SPELLINGS for text in texts])
def test_a_spelling_has_the_value_that_it_says(expected, text):
    assert value_as_read(text) == pytest.approx(expected, rel=1e-10)


def test_complex_entries_and_coefficients():
    z = DRAWN["complex"]
    resolvent = tr(z.Theta @ inv(z.S - (1 + 1j) * ONE))
    for text, expected in {
        "Re(tr(Theta (S - 1 - i)^-1))": resolvent.real,
        r"\Im(\mathrm{tr}(\Theta R(1 + \mathrm{i})))": resolvent.imag,
        "|u^T (S + lam)^-1 v|^2": abs((z.u.T @ z.R @ z.v).item()) ** 2,
        "tr((i Y + Z)^* Y)": tr(adjoint(1j * z.Y + z.Z) @ z.Y),
        "tr((i A + B)^T S)": tr((1j * A + B) @ z.S),
        "tr(YY* - Y* * Z)": tr(z.Y @ adjoint(z.Y) - adjoint(z.Y) @ z.Z),
    }.items():
        assert value_as_read(text, "complex") == pytest.approx(expected, rel=1e-10), text
    for text in ("tr(X X^T)", "tr(Theta' S)"):
        with pytest.raises(rs.UnsupportedError, match="plain transpose"):
            read_request(text, SETTINGS["complex"])


def test_where_defines_matrices_numbers_and_functions():
    where = ["Q = (S + t)^-1", "t = lam", "sigma(x) = x^2 - 1", "sym(M) = M + M^T"]
    expected = tr(R @ (Y + Y.T)) * p + norm(X**2 - 1) ** 2 * p**0.5
    assert value_as_read("p tr(Q sym(Y)) + sqrt(p) ||sigma(X)||_F^2", where=where) == pytest.approx(expected)
    assert value_as_read("tr(sigma(S))", where=where) == pytest.approx(tr(S @ S) - p)
    assert set(read_request("tr(Q)", REAL, definitions=Definitions(where)).defined) == {"Q", "t"}
    with pytest.raises(rs.InputError, match="cannot be defined in where"):
        read_request("tr(S)", REAL, definitions=Definitions("S = A"))


def test_assume_may_compare_dimensions():
    c, ridge = sp.symbols("c lam")
    condition = read_request("tr((S + lam)^-1)", REAL, "p < n, lam > half - 1/2").assume
    assert [bool(condition.subs({c: a, ridge: b})) for a, b in ((0.5, 1), (2, 1), (0.5, -1))] == [True, False, False]
    assert read_request("tr((W/sqrt(p) + lam)^-1)", REAL, "c < 1, lam > 2").assume == (ridge > 2)


@pytest.mark.parametrize(
    ("text", "power", "words"),
    [
        ("tr(S)", 0, None),
        ("u^* S u", 0, None),
        ("tr(u u^* S)", 0, None),
        ("tr(S)/p", -1, "times p"),
        ("tr(X X^*)", 1, "divided by p"),
        ("g^* S g", 1, "divided by p"),
        ("tr(W)", sp.S.Half, "divided by p^(1/2)"),
        ("tr(S) + u^* S u", 0, "with p/n = c"),
    ],
)
def test_a_change_of_scale_is_said(text, power, words):
    request = read_request(text, REAL)
    assert request.powers.get(0, 0) == power
    assert [words in sentence for sentence in request.scales_in_words] == ([True] if words else [])
    assert request.composite is None
    again = read_request(request.f, request.model)
    assert again.functions == request.functions


def test_a_trace_through_a_vector_is_a_form():
    (through,), (beside,) = (read_request(f, REAL).functions for f in ("tr(S (u u^* + v v^*))", "tr(S + u u^*)"))
    assert [type(term) for term in through.args] == [trees.Form, trees.Form] and isinstance(beside, trees.Trace)


def test_the_scale_is_said_if_it_is_not_p():
    setting = rs.Matrices("X = Gaussian(d, n)", "d/n = c")
    assert read_request("tr(X X^*/n)", setting).scales_in_words == ("The scale p is the dimension d.",)
    assert "scale = d" in repr(setting)
    assert read_request("exp(x)", REAL.model("X^* X/n")).scales_in_words == ("Here p is the dimension n of X^* X/n.",)
    with pytest.raises(rs.ParseError, match="p is not among the dimensions"):
        read_request("tr(X X^*/p)", setting)


def test_an_inverse_keeps_what_was_typed_for_it():
    (function,) = read_request("tr(B (S+ 2 Y Y'/p)^-1 (X X^T)^-1) p", REAL).functions
    assert {str(node.args[0]) for node in function.atoms(trees.Inverse)} == {"S+ 2 Y Y'/p", "X X^T/p"}


def test_the_model_is_cut_down_to_what_is_used():
    request = read_request("tr(Y Y^* Theta^(1/2))/n", REAL)
    assert [(type(it), it.name) for it in request.model.setting.letters] == [
        (trees.Hermitian, "Theta"),
        (trees.Gaussian, "Y"),
    ]
    assert request.model.domain == (sp.Symbol("c") > 0)
    assert read_request("tr(W)", REAL).model.unused == set(sp.symbols("c Theta"))


@pytest.mark.parametrize(
    ("text", "f", "matrix"),
    [
        ("tr(sqrt(S))", sp.sqrt(x), "S"),
        ("tr(S log S)", x * sp.log(x), "S"),
        ("tr(sqrt(S + 1)) + logdet(S)", sp.sqrt(x + 1) + sp.log(x), "S"),
        ("tr(exp(W/sqrt(p) + Theta))", sp.exp(x), "W/sqrt(p) + Theta"),
        ("tr((X X^*/n + 1)^(1/2))", sp.sqrt(x), "X X^*/n + 1"),
        ("tr(sin(X X^*/n))", sp.sin(x), "X X^*/n"),
    ],
)
def test_another_function_of_one_hermitian_matrix_is_an_f_of_its_model(text, f, matrix):
    request = read_request(text, REAL)
    assert (request.functions, str(request.model.matrix), request.scales) == ([f], matrix, {})


def test_an_f_of_an_expression_has_no_other_matrix():
    assert read_request("1/(x + half)", REAL.model("S + B")).functions == [1 / (x + sp.S.Half)]
    assert read_request("tr(S^2)", REAL.model("S")).functions == [x**2]
    for text in ("tr(S^2)", "x + B"):
        with pytest.raises(rs.InputError, match="Write f in x"):
            read_request(text, REAL.model("S + B"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tr(X S)", "X is p x n, and S is p x p"),
        ("tr(S + X)", "in a sum: S is p x p, and X is p x n"),
        ("tr(X + 1)", "multiple of I"),
        ("tr(X)", "no trace"),
        ("tr(X^-1 X)", "no powers"),
        ("tr(sqrt(X) X^*)", "no root"),
        ("tr(S/u^* v)", "no inverse"),
        ("S", "a statistic is a number"),
        ("tr((X X^* + 1)^-1)", r"X X\^\* is larger than that of 1 .* Divide X X\^\* by p"),
        ("tr(W + A)", r"Divide W by sqrt\(p\)"),
        ("tr(A + S/n)", "Multiply S/n by p"),
        ("logdet(X X^*)", r"write X X\^\*/p"),
        ("tr(exp(W))", r"write W/sqrt\(p\)"),
        ("det(S)", "no power of p"),
        ("log(tr(S))", r"log\(p\)"),
        ("tr((X X^*/(n - 1) + 1)^-1)", "degrees of freedom"),
        ("tr((S + tr(S)/p)^-1)", "made of traces"),
        ("tr(Q)", "Q is not declared"),
        ("tr(SQ)", "SQ is not declared"),
        ("E tr(S)", "E is not declared"),
        ("tr(S)/n1", "not among the dimensions"),
        ("tr(I_m S)", "would be an identity"),
        ("x^2", "setting.model"),
        ("clrt", "setting.model"),
        ("mean(S)", "as a trace"),
        ("lambda_max(S)", "extremes"),
        ("||S||^2", "Frobenius"),
        ("tr(S B)^2", "ambiguous"),
        ("logdet(S)^2", "ambiguous"),
        ("tr(Y* Z)", "ambiguous: is this star"),
        ("tr(Y*-Z)", "ambiguous: is this star"),
        ("tr(sigma(X) X^T)", "ambiguous: is sigma"),
        (r"\mathrm{tr}(\mathrm{band}(S + A))", "ambiguous: is band"),
        ("tr(S - tr(A + B) S)", "ambiguous: does the trace end"),
        ("2^T tr(S)", "no transpose"),
        (r"\mathbf{1}^\top S u", "vector of n ones"),
        ("tr(A log(S))", r"log\(S\) is a function of a random matrix"),
        ("tr(exp(Y/sqrt(p)))", "one named Hermitian matrix"),
        ("tr(sqrt(S)) + tr(B S)", "one named Hermitian matrix"),
        ("tr(sqrt(A - 2) S)", "must not be negative, and it is -1"),
        ("tr(sqrt(A Theta) S)", "needs a Hermitian matrix"),
        ("logdet(S - i)", "not real"),
        ("max(tr(S), p)", "not smooth"),
        ("Integral(tr((S + t)^-1), (t, 0, 1))", "no integral"),
        ("tr(S) - tr(S)", "no matrix in it"),
        ("I + tr(S)", "I is the identity"),
        ("tr(entrywise(tanh, X X^T))", "entries of order 1"),
        ("tr(entrywise(tanh, X^T X/sqrt(p)))", "offdiag"),
        ("tr(offdiag(S))", "offdiag is read only"),
        ("tr(S^100)", "limit of 192 random factors"),
        ("tr((A^99 + B)^99)", "5000 parts"),
        ("tr(" + "(" * 50 + "S" + ")" * 51, "limit on nesting"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, cause):
    with pytest.raises(rs.InputError, match=cause):
        read_request(text, REAL)


def _unary(item):
    text, value = item
    return st.sampled_from(
        [
            (f"({text})^*", adjoint(value)),
            (f"({text})²", value @ value),
            (f"(-lam ({text}))", -lam * value),
            (rf"({text})*p/n", value * p / n),
            (f"(({text}) ({text})^H + 1)^-1", inv(value @ adjoint(value) + ONE)),
        ]
    )


def _binary(pair):
    (left, a), (right, b) = pair
    return st.sampled_from(
        [(f"{left} + {right}", a + b), (f"{left} - ({right})", a - b), (f"({left})({right})", a @ b)]
    )


_z = DRAWN["complex"]
_LEAVES = {
    **{"S": _z.S, "A": A, "Theta": _z.Theta, "B^(1/2)": np.sqrt(B), "I_p": ONE, "i Y/sqrt(n)": 1j * _z.Y / n**0.5},
    **{"W/sqrt(p)": _z.W / p**0.5, "XX^*/p": _z.X @ adjoint(_z.X) / p, "u g^*/sqrt(p)": _z.u @ adjoint(_z.g) / p**0.5},
}
EXPRESSIONS = st.recursive(
    st.sampled_from(list(_LEAVES.items())),
    lambda inner: inner.flatmap(_unary) | st.tuples(inner, inner).flatmap(_binary),
    max_leaves=4,
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(EXPRESSIONS)
def test_a_random_expression_has_its_value(item):
    text, value = item
    assert value_as_read(f"tr(A) + tr(S ({text}))", "complex") == pytest.approx(tr(A + _z.S @ value), rel=1e-8)
    assert value_as_read(f"v^* ({text}) u", "complex") == pytest.approx((_z.v.T @ value @ _z.u).item(), abs=1e-8)


PIECES = [
    *[
        "S",
        "X",
        "A",
        "Theta",
        "u",
        "g",
        "W",
        "I",
        "I_n",
        "R",
        "p",
        "n",
        "lam",
        "i",
        "x",
        "0",
        "1",
        "2",
        "1/2",
        "(",
        ")",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "+",
        "-",
        "*",
        "/",
        "@",
        "^",
        "^*",
        "^T",
        "^-1",
        "'",
        ",",
        "|",
        "||",
        "_F",
        "!",
        "=",
        ">",
        "_",
    ],
    *[
        "tr",
        "tr(",
        "logdet(",
        "det",
        "log",
        "sqrt(",
        "exp(",
        "inv(",
        "Re(",
        "abs(",
        "max(",
        "relu(",
        "entrywise(",
        "offdiag(",
        "norm(",
        "Sum(",
        "mean(",
        "Piecewise(",
    ],
    *[
        r"\frac",
        r"\sqrt",
        r"\left(",
        r"\right)",
        r"\|",
        r"\sum_{k=1}^2",
        r"\int",
        r"\top",
        r"\mathbf",
        r"\hat",
        r"\left|",
        r"\right|",
        r"√",
        r"²",
        r"∞",
    ],
]


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=8), st.sampled_from(["{}", "tr({})", "tr(S {})", "u^* {} u"]))
def test_garbage_gets_an_error_of_ours(pieces, frame):
    for model in (REAL, None):
        try:
            request = read_request(frame.format(" ".join(pieces)), model)
        except rs.RmtsymError:
            continue
        assert not any(symbol.is_Dummy for symbol in request.parameters)
