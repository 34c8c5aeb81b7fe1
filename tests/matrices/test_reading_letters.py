"""Which reader takes a statistic of a named model, and which model it has if none is given."""

import pytest
import sympy as sp

import rmtsym as rs
from rmtsym import matrix_expressions as trees
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.vocabulary import Average
from rmtsym.theorems.requests.request import read_request

ANY_POPULATION = rs.Wishart(population=rs.Spectrum.generic())
x, B, Z = sp.symbols("x B Z")


@pytest.mark.parametrize(
    ("f", "model"),
    [
        (r"\operatorname{tr}(S\Sigma^{-1}) - \log\det(\Sigma^{-1}S) - p", rs.Wishart()),
        ("tr(S − Σ)²", ANY_POPULATION),
        ("tr(S Sigma^-1)/tr(S)", ANY_POPULATION),
        ("tr(S Sigma^-1 Sigma^-1 S)", ANY_POPULATION),
        ("||S Sigma^-1||_F^2", ANY_POPULATION),
        (["x", "tr(S Sigma^-1)"], ANY_POPULATION),
        (r"\mathrm{tr}(S_n - \Sigma_n)^2", ANY_POPULATION),
        ("tr((S1 - S2)^2)", rs.Fisher()),
        ("tr Σ₂(S₁ + S₂ + λ)⁻¹", rs.Fisher()),
        ("tr(S1 S2^-1 S2^-1 S1)", rs.Fisher()),
    ],
)
def test_other_matrices_go_to_the_letters_of_the_usual_model(f, model):
    assert read_request(f, None).model.source == model


@pytest.mark.parametrize(
    ("text", "model", "f"),
    [
        ("tr(S1 S2^-1)", None, x),
        ("x + B", rs.Separable(weights=[1, 2]), x + B),
        ("(tr(S)/p)^T", rs.Wishart(), Average(x) ** sp.Symbol("T")),
        ("Z*tr(S)", rs.Wishart(), Z * x),
        ("|B|*tr(S)", rs.Separable(weights=[1, 2]), abs(B) * x),
        (r"\|S - I\|_F^2", rs.Wishart(), (x - 1) ** 2),
        ("trace(S^T S) - logdet(S)", rs.Wishart(population=[1, 3]), x**2 - sp.log(x)),
        ("logdet(F)", rs.Fisher(), sp.log(x)),
    ],
)
def test_a_statistic_of_the_models_own_matrix_stays_an_f_of_it(text, model, f):
    request = read_request(text, model, letters=False)
    assert (request.functions, request.model) == ([f], model or rs.Fisher())


def test_a_plain_f_beside_other_matrices_becomes_traces():
    model = rs.Wishart(population=[1, 3])
    plain, typed = (
        read_request([*first, "tr(S Sigma)"], model)
        for first in (["x^2", "clrt", "mean(1/x)^2"], ["tr(S^2)", "tr(S) - logdet(S) - p", "tr(S^-1)^2/p"])
    )
    assert plain.functions == typed.functions and not plain.scales
    assert plain.functions[1].has(trees.LogDet)


def test_where_may_hide_the_other_matrix_and_has_y_for_the_ratio():
    where = Definitions(["R = g(S + y Sigma)", "g(x) = 1/x"])
    request = read_request("tr(R)", rs.Wishart("1/2"), definitions=where)
    assert request.model.source == rs.Wishart("1/2") and not request.parameters


def test_where_there_are_no_letters():
    with pytest.raises(rs.UnsupportedError, match="no letters"):
        read_request("tr(S Sigma)", rs.Correlation())
    with pytest.raises(rs.UnsupportedError, match="no zeros"):
        read_request("tr(S Sigma)", rs.Wishart(), nonzero=True)
    with pytest.raises(rs.InputError, match="in one order"):
        read_request("tr(S1 S2^-1 S2^-1 S1)", rs.Fisher(), letters=False)
    with pytest.raises(rs.InputError, match="no average"):
        read_request("tr(S Sigma)/b1", rs.Wishart())
    with pytest.raises(rs.InputError, match="sigma0"):
        read_request("tr(S Sigma)", rs.Wishart(), letters=False)
    with pytest.raises(rs.InputError, match="eigenvalues of one matrix"):
        read_request("||F||_F^2", rs.Fisher(), letters=False)
