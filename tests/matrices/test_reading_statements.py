"""The statements of `Matrices`, its arrays, and what it does as a model."""

import json
import pickle
from pathlib import Path
from random import Random

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rmtsym as rs
from rmtsym import matrix_expressions as trees
from rmtsym.models.matrices.setting import Array, GivenValues, Listed
from rmtsym.theorems.requests.request import read_request

ROWS = json.loads((Path(__file__).parents[1] / "data" / "matrices.json").read_text())
a, b, c, s, w, Theta = sp.symbols("a b c s w Theta")
HALF, DATA = sp.S.Half, "X = Gaussian(p, n)"
POSITIVE = np.array([[2.0, 1], [1, 2]])


def test_the_order_of_the_statements_does_not_matter():
    for row in ROWS[::2]:
        one, other = (rs.Matrices(*order, field=row["field"]) for order in (row["statements"], row["statements"][::-1]))
        assert one == other and hash(one) == hash(other)
        assert read_request(row["f"], one).functions == read_request(row["f"], other).functions
        assert pickle.loads(pickle.dumps(one)) == one
        assert all(repr(statement) in repr(one) for statement in row["statements"])
    assert rs.Matrices(DATA, "p/n = c", "S = X") != rs.Matrices(DATA, "p/n = c", "S = 2X")


@pytest.mark.parametrize(
    ("statements", "scale", "sizes"),
    [
        ("p/n = c", "p", {"n": 1 / c}),
        ("n/p = a", "p", {"n": a}),
        ("c = p/n", "p", {"n": 1 / c}),
        ("p = c n", "p", {"n": 1 / c}),
        (r"$\frac{p}{n} \to c$", "p", {"n": 1 / c}),
        ("n = 2p", "p", {"n": 2}),
        ("c = p/n = 1/2", "p", {"n": 2}),
        ("p/n = c; c = 1/2", "p", {"n": 2}),
        ("p/n = 1/2, n = 2p, c = p/n", "p", {"n": 2}),
        ("c = p/n; psi = n/p", "p", {"n": 1 / c}),
        ("Y = Gaussian(d, n); d/n = 1/3; p/n = c", "p", {"n": 1 / c, "d": 1 / (3 * c)}),
        ("n = n1 + n2; p/n1 = a; p/n2 = b", "p", {"n": 1 / a + 1 / b, "n1": 1 / a, "n2": 1 / b}),
        ("Y = Gaussian(p, m); N = n + m; p/N = c; n/N = a", "p", {"n": a / c, "m": (1 - a) / c}),
        ("Y = Gaussian(p, 3p); p/n = c", "p", {"n": 1 / c, "dim_3p": 3}),
    ],
)
def test_ratios_in_any_form(statements, scale, sizes):
    model = rs.Matrices(DATA, statements)
    assert model.setting.scale == scale and set(model.setting.sizes) == {scale, *sizes}
    assert all(sp.cancel(model.setting.sizes[name] - size) == 0 for name, size in sizes.items())
    assert model.domain.subs({a: HALF, b: 2, c: 3}) == sp.true


@pytest.mark.parametrize(
    ("statements", "scale"),
    [
        (["d/n = a", "d/N = b"], "d"),
        (["N/d = a", "d/n = b"], "d"),
        (["n = 2d", "N = 3d"], "d"),
        (["d/n = a", "N = d", "scale = n"], "n"),
    ],
)
def test_the_scale_where_there_is_no_p(statements, scale):
    for order in (statements, statements[::-1]):
        assert rs.Matrices("X = Gaussian(d, n)", "W = Gaussian(N, d)", *order).setting.scale == scale


def test_declarations():
    setting = rs.Matrices(
        r"\mathbf{X} \sim \mathrm{Gaussian}\left(p, n, kurtosis=b\right)",
        r"\boldsymbol{\Sigma}_2 = Fixed(p, [0, -\frac{1}{2}], weights=[w, 1 - w])",
        *("W = Wigner(p)", "M = Fixed(p, n, [1, a])", "H = Fixed(n, hermitian=True)", "G = Fixed(n)", "K = Fixed(p)"),
        *("u = Vector(p, [1, 0], weights=[1/4, 3/4])", "g = Gaussian(p, 1)", "L = K^(1/2)", "p/n = c"),
    ).setting
    assert {it.name: (type(it).__name__, it.rows, it.columns) for it in setting.letters} == {
        **{"X": ("Gaussian", "p", "n"), "g": ("Gaussian", "p", "1"), "W": ("Wigner", "p", "p")},
        **{"Sigma2": ("Hermitian", "p", "p"), "H": ("Hermitian", "n", "n"), "K": ("Hermitian", "p", "p")},
        **{"G": ("Fixed", "n", "n"), "M": ("Fixed", "p", "n"), "u": ("Vector", "p", "1")},
    }
    assert setting.kurtoses == {"X": b}
    assert setting.values == {
        "Sigma2": Listed((0, -HALF), (w, 1 - w)),
        "M": Listed((1, a), (HALF, HALF)),
        "u": Listed((4, 0), (HALF / 2, 3 * HALF / 2)),
    }


def test_the_domain_and_substitution():
    model = rs.Matrices(
        *("X = Gaussian(p, n, kurtosis=b, variance=s/n)", "A = Fixed(p, [a, 1], weights=[w, 1 - w])", "p/n = c"),
        *("S = A^(1/2) X X^* A^(1/2)", "M = Fixed(p, n, [1])"),
    )
    good = {a: 0, b: -2, c: 1, s: 1, w: HALF}
    assert model.free_symbols == set(good) and model.domain.subs(good) == sp.true and model.ratios == {"c": c}
    assert model.domain.subs(good | {c: 2}) == sp.false
    for name, value in ("a", -1), ("b", -3), ("c", 0), ("c", -1), ("s", 0), ("w", 1):
        assert model.domain.subs(good | {sp.Symbol(name): value}) == sp.false
        with pytest.raises(rs.DomainError):
            model.at(**{name: value})
    fixed = model.at(s=4, c="1/2")
    assert fixed.free_symbols == {a, b, w} and "at(s=4, c=1/2)" in repr(fixed)
    assert fixed.matrix("S") == model.matrix("S").xreplace({s: 4, c: HALF})


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("", "dimension n has no ratio"),
        ("p/n = c; Y = Gaussian(p, m)", "dimension m has no ratio"),
        ("p/n = 1/2; p/n = 1/3", "contradicts"),
        ("p/n = c; n/p = a", "contradicts"),
        ("n = p - 1", "no ratio of the dimensions"),
        ("p = 100", "no ratio of the dimensions"),
        ("p/n = -1", "must be positive"),
        ("p/n = 0", "must be positive"),
        ("p/n = c; A = B; B = 2A", "circle: A needs B needs A"),
        ("p/n = c; c = 2a; a = c", "circle"),
        ("p/n = c; X = Wigner(p)", "X is declared twice"),
        ("p/n = c; X = Gaussian(p, n)", "X is declared twice"),
        ("p/n = c; S_1 = X; S1 = 2X", "declared twice"),
        ("p/n = c; n = Fixed(p)", "n is declared twice"),
        ("p/n = c; I = Fixed(p)", "has a meaning already"),
        ("p/n = c; X X^* = S", "is no declaration"),
        ("p/n = c; S", "two sides"),
        ("p/n = c; A = Fixd(p)", "no kind of matrix"),
        ("p/n = c; Y = Gaussian(p)", r"as in Gaussian\(p, n\)"),
        ("p/n = c; Y = Gaussian(p, 100)", "a letter that grows"),
        ("p/n = c; Y = Gaussian(1, p)", "as a column"),
        ("p/n = c; Y = Gaussian(p, n, mean=1)", "takes the keywords"),
        ("p/n = c; Y = Gaussian(p, n, kurtosis=-3)", "impossible"),
        ("p/n = c; Y = Gaussian(p, n, variance=-1/n)", "variance of Y"),
        ("p/n = c; A = Fixed(p, [1, 2], weights=[1, 2])", "sum to 3"),
        ("p/n = c; A = Fixed(p, [1, 2], weights=[1])", "a weight for each"),
        ("p/n = c; A = Fixed(p, [1, n])", "must not change"),
        ("p/n = c; A = Fixed(p, [[1, 2], [2, 1]])", "as an array"),
        ("p/n = c; u = Vector(p, [1, 1])", "shares of u sum to 2"),
        ("p/n = c; A = Fixed(p, [-1, 1]); B = sqrt(A)", "must not be negative"),
        ("p/n = c; A = Fixed(p, [0, 1]); B = A^(-1/2)", "must be positive"),
        ("p/n = c; scale = n", "scale is p"),
        ("p/n = c; S0 = X X^*/n; " + "; ".join(f"S{k + 1} = S{k} S{k}" for k in range(60)), "random factors"),
        ("p/n = c; S0 = X X^*/n; " + "; ".join(f"S{k + 1} = 1/S{k}" for k in range(150)), "nesting"),
        ("p/n = c; t0 = 9; " + "; ".join(f"t{k + 1} = t{k}^9" for k in range(30)), "digits"),
    ],
)
def test_statements_that_are_refused(statements, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.Matrices(DATA, statements)


def test_arrays_are_copied_and_get_their_dimensions():
    given = POSITIVE.copy()
    arrays = {"A": given, "B": np.triu(np.ones((4, 4))), "M": np.ones((2, 4)), "u": [0.6, 0.8], "D": [3, 1]}
    setting = rs.Matrices(DATA, "p/n = 1/2", "H = A^(1/2) X B", **arrays).setting
    given[0, 0] = 7
    assert setting.values["A"] == Array(POSITIVE) and not setting.values["A"].entries.flags.writeable
    assert setting.values["D"] == Listed((3, 1), (HALF, HALF))
    assert {it.name: (type(it).__name__, it.rows, it.columns) for it in setting.letters if it.name in arrays} == {
        **{"A": ("Hermitian", "p", "p"), "B": ("Fixed", "n", "n"), "D": ("Hermitian", "p", "p")},
        **{"M": ("Fixed", "p", "n"), "u": ("Vector", "p", "1")},
    }
    law = rs.Spectrum.ar1("1/2")
    assert rs.Matrices(DATA, "p/n = c", A=law).spectra() == [law]
    assert rs.Matrices(DATA, "p/n = c", A={4: "1/3", 1: "2/3"}).setting.values["A"].values == (4, 1)


@pytest.mark.parametrize(
    ("statements", "arrays", "cause"),
    [
        ("", {"A": [[1, np.nan], [0, 1]]}, "NaN"),
        ("", {"A": POSITIVE * 1j}, "complex entries"),
        ("", {"A": POSITIVE, "B": np.eye(3)}, "sides 2 and 3"),
        ("", {"A": np.ones((2, 3))}, "no two dimensions"),
        ("", {"A": [[1, 2], [3]]}, "differ in length"),
        ("", {"A": [["1/3", 1], [1, 2]]}, "holds floats"),
        ("", {"A": np.broadcast_to(1.0, (2001, 2001))}, "limit of 2000"),
        ("", {"u": [1.0, 1.0]}, "unit vector"),
        ("", {"X": POSITIVE}, "declare it as Fixed"),
        ("", {"feild": "complex"}, "taken for a fixed matrix"),
        ("", {"A": rs.Spectrum.ar1("1/2"), "B": [1, 2]}, "does not tell how"),
        ("A = Fixed(p)", {"A": np.ones((2, 4))}, "array is 2 x 4"),
        ("A = Fixed(p, n)", {"A": np.ones((2, 3))}, "does not fit p/n = 1/2"),
        ("A = Fixed(p, hermitian=True)", {"A": np.triu(POSITIVE)}, "its array is not"),
        ("B = Fixed(p, [1, 2, 3])", {"A": POSITIVE}, "whole numbers"),
        ("B = A^(1/2)", {"A": POSITIVE - 2}, "must not be negative"),
        ("B = A^(1/2)", {"A": np.triu(POSITIVE)}, "needs a Hermitian"),
    ],
)
def test_arrays_that_are_refused(statements, arrays, cause):
    with pytest.raises(rs.InputError, match=cause):
        rs.Matrices(DATA, "p/n = 1/2", statements, **arrays)


def test_a_request_takes_values_for_matrices_and_ignores_what_it_does_not_use():
    model = rs.Matrices(DATA, "p/n = c", "Theta = Fixed(p)", "K = Fixed(n)", "B = Fixed(n, [1, b])")
    request = read_request("tr(Theta^(1/2) X X^*/n)", model)
    assert request.parameters == [Theta, c]
    for value, expected in (POSITIVE, Array(POSITIVE)), ("[1, 4]", Listed((1, 4), (HALF, HALF))):
        found = request.at({"c": 2, "Θ": value, "b": 1, "K": POSITIVE}).model
        assert found.setting.values == {"Theta": expected} and not found.free_symbols
    for values, cause in (
        ({"c": 2}, "needed for Theta"),
        ({"c": 2, "Theta": [1, 2], "t": 1}, "no parameter 't'"),
        ({"c": 2, "Theta": [-1, 2]}, "must not be negative"),
        ({"c": 2, "Theta": np.triu(POSITIVE)}, "its array is not"),
        ({"c": 2, "Theta": 3}, "give an array"),
    ):
        with pytest.raises(rs.InputError, match=cause):
            request.at(values)


@pytest.mark.parametrize(
    ("further", "side"),
    [("", 3), ("B = Fixed(p, [1, 2])", 4), ("Y = Gaussian(p, p, kurtosis=1)", None), ("M = Fixed(p, n)", None)],
)
def test_an_example_has_matrices_that_do_not_commute_where_they_need_not(further, side):
    point = {c: HALF, Theta: HALF}
    model = rs.Matrices(DATA, "p/n = c", "Theta = Fixed(p)", "A = Fixed(p, hermitian=True)", further)
    example = model.example(point, Random(1))
    assert not example.free_symbols and model.substituted(point) == example
    assert all(isinstance(point[sp.Symbol(letter.name)], GivenValues) for letter in model.setting.generic)
    any_matrix, hermitian = example.setting.values["Theta"], example.setting.values["A"]
    if side is None:
        assert isinstance(any_matrix, Listed) and isinstance(hermitian, Listed)
    else:
        one, other = any_matrix.entries, hermitian.entries
        assert one.shape == (side, side) and not any_matrix.is_hermitian and (one @ other != other @ one).any()
        assert hermitian.is_hermitian and hermitian.lowest_eigenvalue > 0


def test_a_bare_setting_reads_text_and_shows_statements():
    statements = (
        "A = Fixed(p, [1, 4], weights=[1/3, 2/3])",
        "X = Gaussian(p, n, kurtosis=1)",
        "u = Vector(p)",
        "p/n = c",
    )
    bare = rs.Matrices.of(rs.Matrices(*statements).setting)
    assert repr(bare) == repr(rs.Matrices(*statements))
    assert trees.letters_of([bare.matrix("A + X X^*/n")]) == list(bare.setting.letters[:2])
    with pytest.raises(rs.InputError, match="of order 1"):
        bare.matrix("X X^*")
    with pytest.raises(rs.UnsupportedError, match="setting.model"):
        _ = bare.steps


PIECES = [
    "A",
    "X",
    "u",
    "p",
    "n",
    "m",
    "c",
    "0",
    "1",
    "2",
    "=",
    "=",
    "=",
    "/",
    "*",
    "+",
    "-",
    "^",
    "^*",
    "(",
    ")",
    "[",
    "]",
    ",",
    ";",
    "Gaussian(",
    "Fixed(",
    "Vector(",
    "Wigner(",
    "weights=",
    "variance=",
    "tr(",
    "\\",
]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=7),
    st.sampled_from(["{}", "p/n = {}", "p/n = c; A = {}", "n = p; A = Fixed(p, {})"]),
)
def test_garbage_gets_an_error_of_ours(pieces, frame):
    try:
        model = rs.Matrices(DATA, frame.format(" ".join(pieces)))
    except rs.RmtsymError:
        return
    assert model.domain != sp.false
