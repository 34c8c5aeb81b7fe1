"""Text into SymPy: the one door for plain text and LaTeX."""

import re

import sympy as sp

from rmtsym.errors import ParseError
from rmtsym.formulas.grammar import Parser
from rmtsym.formulas.latex import tokenize_latex
from rmtsym.formulas.lists import split_equation
from rmtsym.formulas.names import GREEK, GREEK_WORDS, Scope
from rmtsym.formulas.tokens import check_length, tokenize
from rmtsym.formulas.unread import refuse_unread

_OVER_PAIRS = re.compile(
    r"(?:sum|∑)(?:\\limits)?\s*_\s*[{(][^{}()]*\b[ijk]\s*(?:[<>≠]|!=|\\(?:neq?|[lg]t)\b)\s*[ijkl]\b"
)
_OF_A_MATRIX = re.compile(r"(?<![A-Za-z])(?:[Tt]r|[Tt]race|(?:log|ln)?det)(?![a-z])")
_LETTERS = {word: letter for letter, word in reversed(GREEK.items())} | {"lambda": "λ", "Lambda": "Λ"}


def parse_expression(text: str, scope: Scope | None = None) -> sp.Expr:
    """Read `text` as one expression."""
    return _parser(text, scope or Scope()).whole_expression()


def parse_formula(text: str, scope: Scope | None = None) -> sp.Expr:
    """Read a displayed formula: what stands before its last equals sign, as "(3.3) m(g) =", is left out."""
    check_length(text)
    # Blanks keep the positions in error messages true.
    return parse_expression(split_equation(text)[-1].rjust(len(text)), scope) if text else parse_expression(text)


def parse_condition(text: str, scope: Scope | None = None) -> sp.Basic:
    """Read comparisons such as `0 < lam < 1, t > 0`."""
    return _parser(text, scope or Scope()).whole_condition()


def tidied(text: str) -> str:
    """The text with Mathematica's letters as Unicode, and no full stop. All else keeps its place."""
    check_length(text)
    text = re.sub(r"\\\[(Capital)?([A-Z][a-z]+)\]", _mathematica_letter, text)
    return re.sub(r"(?<!\\)(?<!\\right)[.,;](?=(?:[\s$]|\\[\])]|\\end\{\w+\*?\})*$)", " ", text)


def is_typeset(text: str) -> bool:
    return bool(re.search(r"\\|\$|_\{", text))


def _parser(text: str, scope: Scope) -> Parser:
    text = tidied(text)
    if scope.has_x and (pairs := _OVER_PAIRS.search(text)):
        raise ParseError(
            "a sum over the entries of a matrix is not read; write it as a trace. The sum of r_ij^2 over i < j is "
            "(tr(R^2) - p)/2, which is f = (x^2 - 1)/2 under the model Correlation",
            text,
            pairs.start(),
        )
    if scope.has_x and _OF_A_MATRIX.search(text):
        refuse_unread(text, scope)
    typeset = is_typeset(text)
    return Parser(text, tokenize_latex(text, scope) if typeset else tokenize(text, scope), scope, typeset)


def _mathematica_letter(match: re.Match[str]) -> str:
    word = match[2] if match[1] else match[2].lower()
    return _LETTERS[word].ljust(len(match.group())) if word in GREEK_WORDS else match.group()
