"""The grammar of what binds a name or has cases: sums, products, integrals and their subscripts."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym import limits
from rmtsym.exact.functions import Integral, Sum
from rmtsym.formulas import conditions, guards, integrals, matrices
from rmtsym.formulas.cursor import CLOSING
from rmtsym.formulas.names import GREEK_WORDS, P, X, is_short
from rmtsym.formulas.tokens import Token, is_one_name
from rmtsym.formulas.vocabulary import Average

if TYPE_CHECKING:
    from rmtsym.formulas.grammar import Parser

_EIGENVALUES = ("lam", "ell", "l", "x")


def with_index(parser: Parser, token: Token) -> Token:
    """The name's token with an index that follows as its subscript: y[1] and y[[1]] are y₁ in R and Mathematica."""
    width = 2 if parser.ahead(1).text == "[" else 1
    index = parser.ahead(width)
    is_index = index.text.isdigit() or index.text in parser.bound
    closed = all(parser.ahead(width + 1 + step).text == "]" for step in range(width))
    if parser.at("[") and parser.token.touching and is_index and closed and is_short(token.text):
        parser.index += 2 * width + 1
        return token._replace(subscript=index.text)
    return token


def spelt(parser: Parser, token: Token) -> str:
    """The name with its subscript, in which the index of a sum has its value."""
    stem, subscript = token.text, token.subscript
    if not subscript and parser.bound:
        stem, _, subscript = stem.partition("_")
        if not set(re.findall("[A-Za-z]", subscript)) & set(parser.bound):
            return token.text
    if not subscript:
        return stem
    if stem in _EIGENVALUES and f"{stem}_{subscript}" in parser.bound:
        return f"{stem}_{subscript}"
    indices = "_".join(_index(parser, index, token) for index in re.split("[,_]", subscript))
    joined = stem + (indices if re.search(r"\d_\d\d|\d\d_\d", indices) else indices.replace("_", ""))
    return joined if is_one_name(joined) else f"{stem}_{indices}"


def _index(parser: Parser, index: str, token: Token) -> str:
    """One part of a subscript, such as 3 − i, worked out for the values of the bound indices."""
    letters = set(re.findall("[A-Za-z]", index))
    if letters and letters <= set(parser.bound) and index not in GREEK_WORDS:
        if not all(parser.bound[letter].is_Integer for letter in letters):
            way_out = ", or over all the eigenvalues 1 and p" if parser.scope.has_x else ""
            raise parser.error(f"a sum whose index is a subscript needs whole numbers for its limits{way_out}", token)
        if len(index) > limits.NUMBER_DIGITS:
            raise guards.number_too_large()
        index = re.sub(r"(\d*)([A-Za-z])", lambda found: str(int(found[1] or 1) * parser.bound[found[2]]), index)
    if re.fullmatch(r"\d{1,9}([-+]\d{1,9})+", index):
        index = str(sum(map(int, re.findall(r"[-+]?\d+", index))))
    return index.replace("+", "plus").replace("-", "minus")


def _index_and_limits(parser: Parser) -> tuple[sp.Symbol, sp.Expr, sp.Expr]:
    with parser.brackets():
        if parser.token.kind != "name":
            raise parser.unexpected("the name of the index")
        index = parser.symbol(spelt(parser, parser.token))
        parser.index += 1
        parser.expect(",", "=")
        low = parser.sum()
        parser.expect(",")
        return index, low, parser.sum()


def _over_range(parser: Parser, kind: str, ranges: list[int], body: Callable[[], sp.Expr]) -> sp.Expr:
    """A "sum", "product" or "integral" of what `body` reads. It is read again for each value of an index.

    `ranges` are the places of the brackets with the limits, outermost first. A sum from 1 to p over the eigenvalues
    becomes p times an `Average`.
    """
    if not ranges:
        return body()
    parser.index = ranges[0]
    index, low, high = _index_and_limits(parser)

    def term(meanings: dict[str, sp.Expr]) -> sp.Expr:
        with parser.binding(meanings):
            return _over_range(parser, kind, ranges[1:], body)

    if kind == "integral":
        return Integral(term({index.name: index}), (index, low, high))
    if low.is_Integer and high.is_Integer:
        parser.count_terms(abs(int(high - low)) + 1)
        terms = [term({index.name: sp.Integer(value)}) for value in range(low, max(low, high) + 1)][: high - low + 1]
        if kind == "product":
            guards.check_product(terms)
        return sp.Add(*terms) if kind == "sum" else sp.Mul(*terms)
    if parser.scope.has_x and (low, high) == (1, P):
        found = term({index.name: index} | {f"{stem}_{index}": X for stem in _EIGENVALUES})
        if not found.has(index):
            return P * Average(found) if kind == "sum" else sp.exp(P * Average(sp.log(found)), evaluate=False)
    if kind == "product":
        raise parser.error("a product needs whole numbers for its limits")
    return Sum(term({index.name: index}), (index, low, high))


def _body_first(parser: Parser, token: Token) -> sp.Expr:
    """A construct that is written as Sum(term, (i, 1, 2)) in SymPy, or Sum[term, {i, 1, 2}] in Mathematica."""
    start, places = parser.index, parser.inside_bracket(parser.index)
    ranges = [place + 1 for place in places if parser.tokens[place].text == ","]
    kind = {"s": "sum", "p": "product", "i": "integral"}[token.text[0].lower()]
    if not ranges and kind == "sum" and parser.scope.has_x:
        return P * Average(parser.arguments(most=1)[0])
    if not ranges or parser.tokens[places[-1]].text != CLOSING[parser.token.text]:
        raise parser.error(f"write it as {token.text}(term, (i, first, last))", token)

    def body() -> sp.Expr:
        parser.index = start + 1
        term = parser.sum()
        parser.expect(",")
        return term

    last = "".join(token.text for token in parser.tokens[ranges[-1] : places[-1]])
    if kind == "integral" and len(ranges) == 1 and (measure := re.fullmatch(r"d(\w+)\((\w+)\)", last)):
        variable = parser.symbol(measure[2])
        with parser.binding({variable.name: variable}):
            value = integrals.over_spectrum(parser, token, sp.Lambda(variable, body()), measure[1])
        parser.index = places[-1] + 1
        return value
    value = _over_range(parser, kind, ranges if parser.at("[") else ranges[::-1], body)
    if any(parser.tokens[parser.inside_bracket(place)[-1] + 1].text not in ",)]}" for place in ranges):
        raise parser.error(f"write it as {token.text}(term, (i, first, last))", token)
    parser.index = places[-1] + 1
    return value


def _limits_first(parser: Parser, token: Token) -> sp.Expr:
    """A typeset ∑ or ∏, which reaches to the end of its term."""
    start = parser.inside_bracket(parser.index)[-1] + 1

    def body() -> sp.Expr:
        parser.index = start
        return parser.product()

    return _over_range(parser, "sum" if token.text == "∑" else "product", [parser.index], body)


def _cases(parser: Parser, token: Token) -> sp.Expr:
    """Piecewise((value, condition), …), which LaTeX's cases also become."""
    cases: list[tuple[sp.Expr, sp.Basic]] = []
    with parser.brackets():
        while not cases or parser.take(","):
            with parser.brackets():
                value = parser.sum()
                parser.expect(",")
                cases.append((value, conditions.listed(parser)))
    return sp.Piecewise(*cases)


def _hypergeometric(parser: Parser, token: Token) -> sp.Expr:
    """SymPy's hyper((a, b), (c,), z)."""
    rows: list[list[sp.Expr]] = [[], []]
    with parser.brackets():
        for row in rows:
            with parser.brackets():
                while not parser.at(*CLOSING.values()):
                    row.append(parser.sum())
                    parser.take(",")
            parser.expect(",")
        return sp.hyper(*rows, parser.sum())


def _function_of(parser: Parser, token: Token) -> sp.Expr:
    """Lambda(u, z) or Lambda((u, z), equation), the curve of a PhysicalRoot. With one argument it is the letter Λ."""
    if parser.ahead(1).text == "(" and parser.ahead(3).text == ",":
        with parser.brackets():
            parts = parser.arguments(most=2)
            parser.expect(",")
            parts.append(parser.sum())
    else:
        parts = parser.arguments(most=3)
    *variables, value = parts
    if not variables:
        return parser.symbol("Lambda") * value
    if not all(part.is_Symbol for part in variables) or len(set(variables)) < len(variables) or parser.depth < 2:
        raise parser.error("Lambda(u, z) stands only in PhysicalRoot(s, Lambda(u, z))", token)
    return sp.Lambda(tuple(variables), value)


def _subscripted(parser: Parser, token: Token) -> sp.Expr:
    """Mathematica's Subscript[y, 1]."""
    inside = [parser.tokens[place] for place in parser.inside_bracket(parser.index)]
    if len(inside) < 4 or inside[0].kind != "name" or inside[1].text != "," or inside[-1].text != "]":
        raise parser.error("write it as Subscript[y, 1]", token)
    parser.index += len(inside) + 1
    return parser.name(inside[0]._replace(subscript="".join(item.text for item in inside[2:-1])))


# The reader of each construct, which starts after its name.
READERS: dict[str, Callable[[Parser, Token], sp.Expr]] = {
    **dict.fromkeys(("Sum", "sum", "Product", "prod", "Integral"), _body_first),
    **dict.fromkeys("∑∏", _limits_first),
    "∫": integrals.integral,
    **dict.fromkeys(("tr", "Tr", "det"), matrices.trace),
    **{"Piecewise": _cases, "hyper": _hypergeometric, "Lambda": _function_of, "Subscript": _subscripted},
}
