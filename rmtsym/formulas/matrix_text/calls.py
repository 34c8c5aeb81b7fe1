"""The grammar of what is done to a matrix: traces, determinants, norms, and functions of it or of its entries."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas.cursor import CLOSING
from rmtsym.formulas.matrix_text import traces
from rmtsym.formulas.matrix_text.algebra import UNIT as UNIT
from rmtsym.formulas.matrix_text.algebra import Sized, Value
from rmtsym.formulas.names import X
from rmtsym.formulas.questions import EXTREMES
from rmtsym.formulas.tokens import BARS, FROBENIUS, RIGHT_ANGLE, TIMES, Token
from rmtsym.formulas.vocabulary import FUNCTIONS, Average
from rmtsym.matrix_expressions import ONE, Entrywise
from rmtsym.walk import BINDERS, parts_of

if TYPE_CHECKING:
    from rmtsym.formulas.matrix_text.grammar import MatrixParser

_ACTIVATIONS = {"relu": sp.Max(X, 0), "sigmoid": 1 / (1 + sp.exp(-X))}


def _trace(parser: MatrixParser, token: Token) -> Value:
    """A trace, a determinant or a log det, with the powers that belong to it."""
    outer, start = parser.function_exponent(token), parser.index
    # TeX's own braces do not show, so tr{S}^2 is printed as tr S².
    unseen = parser.typeset and parser.at("{") and parser.ahead(1).text not in ("(", "[")
    outermost, parser.in_matrix = not parser.in_matrix, True
    if unseen or not parser.at(*CLOSING):
        matrix = bare_argument(parser, is_linear=token.text == "tr" and outer == 1)
    else:
        matrix = parser.bracketed()[0]
        needs_brackets = isinstance(matrix, Sized) and matrix.form == "sum"
        if parser.at("^") and isinstance(matrix, Sized) and token.text == "tr" and matrix.form == "product":
            parser.ask("is it the trace of a power, tr((...)^2), or a power of the trace, (tr(...))^2?", token)
        if parser.at("^") and token.text == "logdet":
            parser.ask("is it the log det of a power, logdet((...)^2), or a power of it, (logdet(...))^2?", token)
        if not isinstance(matrix, Sized):
            goes_on = not matrix.has(UNIT) and not parser.algebra.statistics_in(matrix)
        else:
            goes_on = not matrix.is_square or (needs_brackets and token.text == "tr")
        if goes_on:
            matrix = parser.with_marks(matrix, start)
            end, longer = parser.index, _with_further_factors(parser, matrix, start)
            if parser.index != end and needs_brackets and not outermost:
                parser.ask("does the trace end at its bracket? Write tr((...) B), or tr(...)*B", token)
            matrix = longer
    parser.in_matrix = not outermost
    if token.text == "tr":
        return parser.raised(traces.trace(parser.algebra, matrix), outer)
    return parser.raised(_log_det(parser, matrix) if token.text == "logdet" else _determinant(parser, matrix), outer)


def _log_det(parser: MatrixParser, matrix: Value) -> sp.Expr:
    if isinstance(matrix, Sized) and matrix.order != 0:
        parser.namespace.growing_determinants.append(matrix)
    return traces.log_det(parser.algebra, matrix)


def _determinant(parser: MatrixParser, matrix: Value) -> sp.Expr:
    return sp.exp(_log_det(parser, matrix), evaluate=False)


def bare_argument(parser: MatrixParser, is_linear: bool) -> Value:
    """An argument without brackets: up to its last matrix, as in tr A(S + λ)⁻¹B; or as in a formula."""
    start, called = parser.index, parser.token.kind == "function" or parser.at("|", BARS)
    first = parser.algebra.times(parser.sign(), parser.factor())
    value = _with_further_factors(parser, first, start)
    while not isinstance(value, Sized) and not called and parser.token.kind == "name":
        value = parser.algebra.times(value, parser.factor())
    divided = parser.at("/") and parser.ahead(1).kind != "function"
    if divided and is_linear:
        parser.open_division = parser.index
    elif parser.index == parser.open_division or (
        not called and (divided or (parser.at("(") and parser.token.touching and not isinstance(value, Sized)))
    ):
        parser.ask("does the function's argument end here? Put it in brackets")
    return value


def _with_further_factors(parser: MatrixParser, value: Value, start: int) -> Value:
    """The value times the factors that follow, up to the last matrix. A trace or a form ends them."""
    algebra, end, numbers = parser.algebra, parser.index, list[Value]()
    if not isinstance(value, Sized) and algebra.statistics_in(value):
        return value
    # After tr(A + B), a star says that the trace has ended.
    stars = () if parser.tokens[start].text in CLOSING and parser.in_matrix and parser.at("*") else ("*", TIMES)
    parser.take(*stars)
    while parser.starts_factor():
        before, factor = parser.tokens[parser.index - 1], parser.factor()
        if not isinstance(factor, Sized):
            if algebra.statistics_in(factor):
                break
            numbers.append(factor)
        elif begins_form(factor, after=value):
            break
        else:
            if isinstance(value, Sized):
                parser.refuse_dotted(before)
            value = parser.typed(reduce(algebra.times, [*numbers, factor], value), start)
            end, numbers = parser.index, []
            if not isinstance(value, Sized):
                break
        parser.take(*stars)
    parser.index = end
    return value


def begins_form(factor: Value, after: Value) -> bool:
    """Whether it is a row that cannot multiply the matrix before it."""
    return isinstance(after, Sized) and isinstance(factor, Sized) and factor.shape[0] == ONE != after.shape[1]


def between_bars(parser: MatrixParser) -> Value:
    """A determinant or an absolute value, whose opening bar was just read."""
    token, outer = parser.token, (parser.inside_bars, parser.in_matrix)
    parser.inside_bars = parser.in_matrix = True
    with parser.nested():
        value = parser.expression()
    parser.inside_bars, parser.in_matrix = outer
    if not parser.take("|"):
        raise parser.unexpected("a closing '|'")
    return _determinant(parser, value) if isinstance(value, Sized) else parser.applied("abs", [value], token)


def norm(parser: MatrixParser, token: Token) -> Value:
    """The norm of a vector, or the Frobenius norm. Its opening bars, or the word, were just read."""
    if token.text == BARS:
        outer = parser.inside_norm, parser.in_matrix
        parser.inside_norm = parser.in_matrix = True
        with parser.nested():
            value = parser.expression()
        parser.inside_norm, parser.in_matrix = outer
        if not parser.take(BARS):
            raise parser.unexpected("the bars that close the norm")
    else:
        value = parser.bracketed()[0]
    is_frobenius = parser.take(FROBENIUS)
    if not isinstance(value, Sized):
        raise parser.error("a norm takes a vector or a matrix", token)
    if ONE not in value.shape and not is_frobenius:
        raise parser.error(f"for the Frobenius norm of a matrix write ||M||_F. As for the spectral norm, {EXTREMES}")
    return sp.sqrt(traces.inner_product(parser.algebra, value, value))


def inner_product(parser: MatrixParser, token: Token) -> Value:
    """⟨a, b⟩, whose first bracket was just read: a*b for vectors, and tr a*b for matrices."""
    with parser.outside_bars(), parser.nested():
        left = parser.expression()
        right = parser.expression() if parser.take(",") else None
    if not (isinstance(left, Sized) and isinstance(right, Sized) and left.shape == right.shape):
        raise parser.error("an inner product takes two vectors or matrices of one shape, as in ⟨u, M v⟩", token)
    parser.expect(RIGHT_ANGLE)
    return traces.inner_product(parser.algebra, left, right)


def of_statistic(parser: MatrixParser, name: str, arguments: list[sp.Expr], token: Token) -> sp.Expr | None:
    """A function that has a meaning of its own for a matrix, a determinant or a trace; None for any other."""
    algebra, word, value = parser.algebra, name.lower(), arguments[0]
    if word == "abs" and value in parser.held and not parser.text.startswith(name, token.position - 1):
        # LaTeX's sized bars.
        return _determinant(parser, parser.held[value])
    if word in ("re", "im") and value in parser.held:
        raise parser.error(f"{name} takes a number, as in Re(tr(...)); of a matrix write (M + M^*)/2", token)
    if not algebra.statistics_in(value):
        return None
    if word in ("log", "ln") and value.func is sp.exp and len(arguments) <= 2:
        return value.args[0] / sp.log(*arguments[1:] or [sp.E])
    if len(arguments) > 1 or word not in ("abs", "re", "im", "conjugate"):
        return None
    if word == "abs" and value.func is sp.exp and not value.has(sp.I) and algebra.field == "real":
        return value
    other = algebra.conjugate(value)
    meanings = {"abs": sp.sqrt(value * other), "re": (value + other) / 2, "im": (value - other) / (2 * sp.I)}
    return meanings.get(word, other)


def resolved(parser: MatrixParser, formula: sp.Expr) -> Value:
    """What the parser of formulas made, with the matrices back in place of their symbols."""
    if not isinstance(formula, sp.Expr) or formula.has(Average):
        raise UnsupportedError("with named matrices, write an average as a trace, as in tr(S^2)/p")
    algebra, held = parser.algebra, sorted(formula.free_symbols & parser.held.keys(), key=lambda s: s.dummy_index)
    if any(part.has(*held) or algebra.statistics_in(part) for part in parts_of([formula], *BINDERS)):
        raise UnsupportedError(
            "a sum of matrices or traces needs whole numbers for its limits, and no integral is read"
        )
    if not held:
        return formula
    if formula.is_Add and all(term in parser.held or not term.has(*held) for term in formula.args):
        numbers = [term for term in formula.args if term not in parser.held]
        return algebra.plus([*(parser.held[symbol] for symbol in held), *numbers])
    if len(held) > 1:
        raise UnsupportedError("a function takes one matrix; write a product of several out, in their order")
    return of_matrix(parser, formula.xreplace({held[0]: X}), parser.held[held[0]])


def of_matrix(parser: MatrixParser, g: sp.Expr, matrix: Sized) -> Value:
    """g of a matrix. If that is not square, it can only be g of each entry."""
    if g == X:
        return matrix
    if matrix.is_square:
        if not g.is_rational_function(X):
            _refuse_if_of_entries(parser, g, matrix)
        return parser.algebra.function(g, matrix)
    if g == sp.log(X) or (g.is_Pow and g.base == X and not g.exp.is_Integer):
        raise InputError(f"{matrix.with_shape}, so it has no root and no logarithm")
    return _each(parser, g, matrix)


def _refuse_if_of_entries(parser: MatrixParser, g: sp.Expr, matrix: Sized) -> None:
    """Refuse g of a square matrix such as WX/√d, whose entries are of order 1 and whose eigenvalues are not real."""
    if matrix.order == sp.S.Half and not parser.algebra.is_plainly_hermitian(matrix):
        formula = parser.algebra.shown(g)
        raise InputError(
            f"{matrix.text} is square, so {formula} would act on its eigenvalues. For a function of each entry write "
            f"entrywise({formula}, {matrix.text}); one of the eigenvalues needs a Hermitian matrix of order 1"
        )


def _each(parser: MatrixParser, g: sp.Expr, matrix: Sized) -> Sized:
    found = parser.algebra.entrywise(g, matrix)
    if isinstance(tree := found.terms[sp.S.One], Entrywise):
        parser.namespace.entrywise.add((tree, parser.without_diagonal))
    return parser.algebra.labelled(found)


def _inverse(parser: MatrixParser, token: Token) -> Value:
    return parser.algebra.inverse(parser.bracketed()[0])


def _entrywise(parser: MatrixParser, token: Token) -> Value:
    """entrywise(tanh, M) or entrywise(max(x, 0), M)."""
    with parser.outside_bars(), parser.brackets():
        first, variable = parser.token, sp.Dummy("x")
        if parser.ahead(1).text == "," and first.text != "x":
            parser.index += 1
            g = _by_name(parser, first, variable)
        else:
            with parser.binding({"x": variable}):
                g = parser.expression()
        if isinstance(g, Sized) or not g.has(variable) or not parser.take(","):
            raise parser.error("write it as entrywise(tanh, M), or with a formula in x: entrywise(max(x, 0), M)", token)
        matrix = parser.expression()
    if not isinstance(matrix, Sized):
        raise parser.error("entrywise takes a function and a matrix", token)
    return _each(parser, g.xreplace({variable: X}), matrix)


def _by_name(parser: MatrixParser, token: Token, variable: sp.Dummy) -> Value:
    if token.text in _ACTIVATIONS:
        return _ACTIVATIONS[token.text].xreplace({X: variable})
    if parser.scope.defines_function(name := token.text + token.subscript):
        return parser.namespace.call(name, [variable], parser.depth)
    if token.text not in FUNCTIONS:
        raise parser.error(f"unknown function {token.text!r}; write a formula in x, as in max(x, 0)", token)
    return parser.applied(token.text, [variable], token)


def _activation(parser: MatrixParser, token: Token) -> Value:
    """These are of the entries, also of a square matrix."""
    g, value = _ACTIVATIONS[token.text], parser.bracketed()[0]
    if isinstance(value, Sized):
        return _each(parser, g, value)
    return parser.applied("max", [value, sp.S.Zero], token) if g.func is sp.Max else g.xreplace({X: value})


def _off_diagonal(parser: MatrixParser, token: Token) -> Value:
    outer, parser.without_diagonal = parser.without_diagonal, True
    value = parser.bracketed()[0]
    parser.without_diagonal = outer
    tree = value.terms.get(sp.S.One) if isinstance(value, Sized) else None
    if tree is None or (traces.unwrapped(tree), True) not in parser.namespace.entrywise:
        raise parser.error("offdiag is read only as in offdiag(entrywise(f, X^T X/sqrt(p)))", token)
    return value


def defined_function(parser: MatrixParser, name: str, token: Token) -> Value:
    """The call of a function that the user defined. One of a small letter is a function of a number."""
    if not parser.at(*CLOSING):
        raise parser.unexpected(f"the arguments of {name}")
    values = parser.bracketed(most=16)
    matrix, namespace = values[0], parser.namespace
    if len(values) > 1 or not isinstance(matrix, Sized) or matrix.shape[1] == ONE or not namespace.takes_number(name):
        return namespace.call(name, values, parser.depth)
    g = namespace.call(name, [variable := sp.Dummy("x")], parser.depth)
    if isinstance(g, Sized) or g.has(UNIT):
        raise parser.error(f"{name} takes a number; for a matrix, give its argument a capital", token)
    g = g.xreplace({variable: X})
    if matrix.is_square and g != X:
        _refuse_if_of_entries(parser, g, matrix)
    return of_matrix(parser, g, matrix)


# The reader of each word, which starts after it.
READERS: dict[str, Callable[[MatrixParser, Token], Value]] = {
    **dict.fromkeys(("tr", "det", "logdet"), _trace),
    **dict.fromkeys(_ACTIVATIONS, _activation),
    **{"inv": _inverse, "norm": norm, "entrywise": _entrywise, "offdiag": _off_diagonal},
}
