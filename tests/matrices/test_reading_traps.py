"""Texts that would be misread in silence, and messages that would send the user the wrong way."""

import numpy as np
import pytest
import sympy as sp
from sympy.core.symbol import Str

import rmtsym as rs
from rmtsym import matrix_expressions as trees
from rmtsym.theorems.requests.request import read_request

WHITE = ("X = Gaussian(p, n)", "S = X X^T/n", "p/n = 1/2")
LETTERS = (*WHITE, "Y = Gaussian(p, p)", "A = Fixed(p, [1, 4])", "u = Vector(p)", "v = Vector(p)", "R = (S + 1)^-1")
SETTING, x = rs.Matrices(*LETTERS), sp.Symbol("x")


def read(text, model=SETTING):
    return read_request(text, model).functions[0]


@pytest.mark.parametrize("model", [SETTING, None], ids=["matrices", "wishart"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (f"tr({matrix})", "variance profile")
            for matrix in (
                *("S .* S", "S.^2", "S ./ (S+1)", "1./S", "2.^S", "S^2.*S", "S^2.^2", "(S .* I)^2", "S*2.*(S + 1)"),
                *("S∘S", "S ⊙ S", r"S \odot S", r"S^{\circ 2}", "np.exp(S)", "numpy.log(S + 1)"),
            )
        ),
        (r"tr((S + 1) \ S)", r"A\^-1 B"),
        (r"tr(S\S)", r"A\^-1 B"),
        ("tr(solve(S))", r"A\^-1"),
        (r"tr(S \otimes S)", "Kronecker"),
        ("tr(S %*% S)", "A @ B"),
        ("tr(S.T.dot(S))", "A @ B"),
        (r"\mathrm{tr}(\mathrm{diag}(S + 1))", "diagonal of a matrix"),
        ("tr(pinv(S))", "pseudo-inverse"),
    ],
)
def test_an_operation_of_another_notation_is_refused(text, cause, model):
    with pytest.raises(rs.ParseError, match=cause):
        read(text, model)


def test_a_dot_is_harmless_beside_a_number():
    assert read("x.^2 .* (1./x + np.exp(x))", None) == x**2 * (1 / x + sp.exp(x))
    assert read("tr(2.*S./a.^2).^2", None) == read("(tr(2 S/a^2))^2", None)
    assert read("tr(S).*tr(R).^2") == read("tr(S)*tr(R)^2")
    with pytest.raises(rs.ParseError, match="variance profile"):
        rs.Matrices(*WHITE, "V = Fixed(p, n)", "H = V .* X")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tr S .* S", "variance profile"),
        ("v^T (u .* u)", "variance profile"),
        *((f"tr({it})", "pseudo-inverse") for it in ("X^+ X", "X^{+} X", "X⁺ X", r"\mathbf{X}^+ X", "S^+ lam")),
        ("tr(t(Y + Y) Y)", "is t a factor"),
        ("1^T S u", "only if the entries are Gaussian"),
        ("tr(tanh(Y Y/sqrt(p)))", r"entrywise\(tanh\(x\), Y Y/sqrt\(p\)\)"),
        ("tr(R) + sqrt(p) u^T R v", "as a list"),
        ("⟨u, X⟩", "of one shape"),
        ("tr(S)/(u^T v)", "zero|infinite|finite"),
        ("tr(log(S - 20)) + tr(A S)", "write logdet"),
        ("tr(log(A - 2)) + tr(S)", "must be positive"),
        ("tr(exp(X^T X/n))", r'setting.model\("X\^T X/n"\)'),
    ],
)
def test_a_refusal_names_the_way_out(text, cause):
    with pytest.raises(rs.InputError, match=cause):
        read(text)


def test_a_defined_function_of_a_square_product_is_not_taken_of_its_eigenvalues():
    with pytest.raises(rs.InputError, match="entrywise"):
        read("tr(sigma(Y))", rs.Matrices(*LETTERS, "sigma(t) = t^2"))


@pytest.mark.parametrize("model", [SETTING, None], ids=["matrices", "wishart"])
@pytest.mark.parametrize("text", ["det(S)", "log(tr(S))", "tr(S) + sqrt(p)"])
def test_a_statistic_without_a_scale_is_a_plain_input_error(text, model):
    with pytest.raises(rs.InputError) as caught:
        read(text, model)
    assert caught.type is rs.InputError and caught.value.__suppress_context__


def test_a_form_of_fixed_vectors_is_its_number():
    trace = read("tr(R)")
    assert read("tr(R)/||u||^2") == read("tr(R) + u^T v") == read("tr(R) tr(u u^T)") == trace
    assert read("tr(R) ||u - 2 v||^2") == 5 * trace
    assert not read("tr(S + u^T u)").has(trees.Form)
    assert rs.integrate("||u + v||^2", SETTING, None).center == 2
    arrays = rs.Matrices(
        *LETTERS[:1], "S = X X^*/n", "p/n = 1/2", "q = ⟨u, v⟩", field="complex", u=[1j, 0, 0, 0], v=[0.5] * 4
    )
    assert read("q tr(S)", arrays) == -sp.I / 2 * read("tr(S)", arrays)
    assert read("tr(R) u^T v", rs.Matrices(*LETTERS, u=[0.6, 0.8])).has(trees.Form)


def test_the_entries_of_a_vector_go_to_matrices():
    with pytest.raises(rs.InputError, match=r"Matrices\(\.\.\., u=array\)"):
        rs.integrate("u^T R u", SETTING, u=np.array([0.6, 0.8]))


@pytest.mark.parametrize("text", ["H", "H/sqrt(p)", "(A + B) (H)^*", "(H/sqrt(p))^*"])
def test_two_stars_cancel_in_the_text(text):
    matrix = trees.Written(Str(text), trees.Gaussian("H", "p", "p"))
    assert trees.adjoint(trees.adjoint(matrix)) == matrix


def test_a_function_that_is_not_rational_is_per_the_scale():
    assert "T is the statistic as written, times p." in str(rs.derive("tr(S^(1/2))/p", SETTING))
    with pytest.raises(rs.UnsupportedError, match="results are per p"):
        rs.integrate(["tr(X^T X/n + 1)", "tr(sqrt(X^T X/n + 1))"], SETTING)


def test_the_trace_of_a_logarithm_needs_a_positive_matrix():
    for matrix in ("S + 1", "A S + 2", "S (A + R)^-1", "A", "S + lam"):
        assert read(f"tr(log({matrix}))") == read(f"logdet({matrix})")
    for text, values in (("tr(log(S - 20))", {}), ("tr(log(S + lam))", {"lam": -20})):
        with pytest.raises(rs.DomainError):
            rs.integrate(text, SETTING, None, **values)
    with pytest.raises(rs.DomainError):
        rs.derive("tr(log(S + lam))", SETTING).evaluate(10, lam=-20)
    with pytest.raises(rs.DomainError):
        rs.integrate("tr(log(S + B))", rs.Matrices(*WHITE, "B = Fixed(p, hermitian=True)"), None, B=[-20])
    found, expected = (rs.integrate(f, SETTING, None).mean for f in ("tr(log(20 - S))", "logdet(S - 20)"))
    assert found == pytest.approx(expected)


def test_an_expression_takes_a_list_for_a_matrix():
    statements = "X = Gaussian(p, n)", "A = Fixed(p)", "S = A^(1/2) X X^T A^(1/2)/n", "p/n = 1/2"
    assert rs.integrate("x", rs.Matrices(*statements).model("S").at(A=[1, 3]), None).center == pytest.approx(2)


@pytest.mark.parametrize("model", [SETTING, SETTING.model("S")], ids=["matrices", "expression"])
def test_operators_are_refused_at_once(model):
    for operation in (lambda y: y + 1, lambda y: 2 * y, lambda y: 1 - y, lambda y: y @ y, lambda y: y.inverse()):
        with pytest.raises(rs.UnsupportedError, match="in its text"):
            operation(model)
