"""`without_vectors` changes no value at finite size. The matrices here are small, and are multiplied as written."""

from functools import reduce

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from sympy.core.symbol import Str

from rmtsym import matrix_expressions as m
from rmtsym.drawing.formulas import OnArrays
from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.matrix_expressions import ONE, adjoint, product, scaled, total
from rmtsym.models.matrices.setting import Setting
from rmtsym.models.matrices.vectors import without_vectors
from rmtsym.walk import parts_of

SIDES = {"p": 5, "n": 7, ONE: 1}
X, A, B = m.Gaussian("X", "p", "n"), m.Hermitian("A", "p", "p"), m.Fixed("B", "n", "n")
u, w, v = m.Vector("u", "p", ONE), m.Vector("w", "p", ONE), m.Vector("v", "n", ONE)
x, y = m.Gaussian("x", "p", ONE), m.Gaussian("y", ONE, "n")
LETTERS = (X, A, B, u, w, v, x, y)
EYE = m.Identity("p")
S = m.Written(Str("S"), product(X, adjoint(X)))
t = sp.Symbol("t")


def setting_of(field="real"):
    return Setting(field, "p", {"p": sp.S.One, "n": sp.Rational(7, 5)}, LETTERS, {}, {})


def outer(left, right=None):
    return product(left, adjoint(left if right is None else right))


def value(g, field="real"):
    rng = np.random.default_rng(1)

    def normal(rows, columns):
        return rng.normal(size=(rows, columns)) + (1j * rng.normal(size=(rows, columns)) if field == "complex" else 0)

    arrays = {letter.name: normal(SIDES[letter.rows], SIDES[letter.columns]) / 2 for letter in LETTERS}
    arrays["A"] = arrays["A"] + arrays["A"].conj().T
    arrays["u"], arrays["w"] = np.hsplit(np.linalg.qr(normal(5, 2))[0], 2)
    arrays["v"] /= np.linalg.norm(arrays["v"])

    def array(node):
        parts = [array(part) for part in node.args if isinstance(part, m.Matrix)]
        match node:
            case m.Letter():
                turned = node.name == "y" and node.columns == ONE
                return arrays["y"].conj().T if turned else arrays[node.name]
            case m.Identity():
                return np.eye(SIDES[node.rows])
            case m.Adjoint():
                return parts[0].conj().T
            case m.Scaled():
                return complex(node.args[0]) * parts[0]
            case m.Inverse():
                return np.linalg.inv(parts[0])
            case m.Applied():
                assert node.args[0].expr == sp.sqrt(t)
                return scipy.linalg.sqrtm(parts[0])
        return reduce(np.matmul, parts) if isinstance(node, m.Product) else sum(parts)

    def number(node):
        if isinstance(node, m.LogDet):
            return np.linalg.slogdet(array(node.matrix))[1] / 5
        return np.trace(array(node.matrix)) / (5 if isinstance(node, m.Trace) else 1)

    known = {node: complex(number(node)) for node in parts_of([g], m.Statistic)}
    return complex(OnArrays(known | {DIMENSION: 5.0})(g))


@st.composite
def matrices(draw, rows, columns, depth):
    leaves = [part for letter in LETTERS for part in (letter, adjoint(letter))]
    leaves += [outer(u), outer(x), outer(u, v), outer(x, w), product(x, y), m.Identity(ONE)]
    kind = draw(st.sampled_from(["sum", "product", "product", "inverse", "scaled"])) if depth else "leaf"
    if kind == "leaf":
        return draw(st.sampled_from([leaf for leaf in leaves if (leaf.rows, leaf.columns) == (rows, columns)]))
    if kind == "product":
        middle = draw(st.sampled_from(list(SIDES)))
        return product(draw(matrices(rows, middle, depth - 1)), draw(matrices(middle, columns, depth - 1)))
    inner = draw(matrices(rows, columns, depth - 1))
    if kind == "sum":
        return total(inner, draw(matrices(rows, columns, depth - 1)))
    if kind == "inverse" and rows == columns:
        return m.Inverse(total(inner, scaled(3, m.Identity(rows))))
    return scaled(sp.Rational(-2, 3), inner)


def assert_reduced(g, field="real"):
    reduced = without_vectors(g, setting_of(field))
    assert value(reduced, field) == pytest.approx(value(g, field), rel=1e-8, abs=1e-10)
    for node in parts_of([reduced], m.Statistic):
        inside = [node.matrix]
        if isinstance(node, m.Form):
            first, *inside, last = node.matrix.args
            assert isinstance(adjoint(first), m.Letter) and isinstance(last, m.Letter)
            assert first.rows == last.columns == ONE
        assert not [letter for letter in m.letters_of(inside) if ONE in (letter.rows, letter.columns)]
    return reduced


@settings(max_examples=25)
@given(st.data(), st.sampled_from(["real", "complex"]), st.sampled_from(list(SIDES)), st.booleans())
def test_values_are_kept(data, field, side, logarithm):
    matrix = data.draw(matrices(side, side, 3))
    if logarithm:
        g = m.LogDet(total(matrix, scaled(5, m.Identity(side))))
    else:
        g = m.Form(matrix) if side == ONE else m.Trace(matrix)
    try:
        assert_reduced(g, field)
    except UnsupportedError as error:
        assert "past the limit" in str(error)
        reject()


@pytest.mark.parametrize("field", ["real", "complex"])
def test_the_usual_expressions(field):
    signal = total(X, scaled(2, outer(u, v)))
    spiked = m.Applied(sp.Lambda(t, sp.sqrt(t)), total(EYE, scaled(3, outer(u)), outer(w)))
    resolvent = m.Inverse(total(S, outer(x), EYE))
    projected = product(resolvent, u, m.Inverse(product(adjoint(u), resolvent, u)), adjoint(u), resolvent)
    for g in (
        m.Trace(m.Inverse(total(outer(signal), EYE))),
        m.LogDet(total(product(spiked, S, spiked), EYE)),
        m.Trace(product(m.Applied(sp.Lambda(t, sp.sqrt(t)), total(EYE, outer(x))), A)),
        m.Form(product(adjoint(x), resolvent, x)),
        m.Trace(projected),
        m.Form(product(adjoint(u), m.Inverse(total(A, outer(u, w), outer(x, u), outer(w, x))), x)),
    ):
        assert_reduced(g, field)


def test_sherman_morrison_has_one_form_and_keeps_the_label():
    g = m.Form(product(adjoint(x), m.Inverse(total(S, outer(x), EYE)), x))
    form = m.Form(product(adjoint(x), m.Inverse(total(S, EYE)), x))
    assert sp.cancel((assert_reduced(g) - form / (1 + form)).xreplace({form: t})) == 0


def test_equal_forms_have_one_spelling():
    one = m.Form(product(adjoint(u), m.Inverse(total(S, EYE)), A, x))
    other = m.Form(product(adjoint(x), scaled(2, A), m.Inverse(total(EYE, S.args[1])), u))
    assert without_vectors(2 * one - other, setting_of()) == 0
    assert without_vectors(2 * one - other, setting_of("complex")) != 0


def test_a_statistic_without_vectors_is_untouched():
    g = m.Trace(S) * m.LogDet(total(S, EYE))
    assert without_vectors(g, setting_of()) is g


def test_refusals():
    with pytest.raises(DomainError, match="singular"):
        without_vectors(m.Trace(m.Inverse(outer(x))), setting_of())
    with pytest.raises(DomainError, match="singular"):
        without_vectors(m.LogDet(total(EYE, scaled(-1, outer(u)))), setting_of())
    with pytest.raises(UnsupportedError, match="not rational"):
        without_vectors(m.Trace(m.Applied(sp.Lambda(t, sp.sqrt(t)), total(A, outer(u)))), setting_of())
    many = total(EYE, *(outer(product(*[A] * power, u)) for power in range(7)))
    with pytest.raises(UnsupportedError, match="rank 7"):
        without_vectors(m.LogDet(many), setting_of())
