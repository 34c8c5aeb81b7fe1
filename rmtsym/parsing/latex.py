"""LaTeX pasted from a paper, as the tokens that the grammar reads."""

from __future__ import annotations

import re
from collections.abc import Iterator

import sympy as sp

from rmtsym import limits
from rmtsym.errors import ParseError
from rmtsym.parsing.grammar import Parser, parse_expression
from rmtsym.parsing.names import FUNCTIONS, GREEK_WORDS, canonical
from rmtsym.parsing.tokens import Token, check_length, tokenize

_LAYOUT = re.compile(
    r"""(?: \s | [$&~] | \\[\\,;:!\ \[\]()] | \\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])\.?
      | \\(?:q?quad|displaystyle|textstyle|nonumber)(?![a-zA-Z]) | \\(?:tag|label|begin|end)\*?\{[^{}]*\} )*""",
    re.VERBOSE,
)
_PIECE = re.compile(r"\\[a-zA-Z]+|\\.|[0-9]+(?:\.[0-9]+)?|\.[0-9]+|[a-zA-Z]+|.", re.DOTALL)
_SIGNS = {r"\cdot": "*", r"\times": "*", r"\div": "/", r"\{": "(", r"\}": ")", r"\lvert": "|", r"\rvert": "|"}
_FONTS = (r"\mathrm", r"\operatorname", r"\text", r"\mathit", r"\mathbf", r"\boldsymbol", r"\underline")


def parse_formula(text: str) -> sp.Expr:
    """Plain text or LaTeX. What stands before the last equals sign, such as "(3.3) m(g) =", is left out."""
    check_length(text)
    start = text.rfind("=") + 1
    # Blanks keep the positions in error messages true.
    text = " " * start + re.sub(r"[.,;](?=[\s$]*$)", " ", text[start:])
    if not re.search(r"\\|\$|_\{", text):
        return parse_expression(text)
    return Parser(text, [*_Reader(text).until(None, 0), Token("end", "", len(text) + 1)]).whole_expression()


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.index = text, 0

    def until(self, closing: str | None, depth: int) -> Iterator[Token]:
        while (piece := self._next()) != closing:
            if piece is None:
                raise ParseError(f"syntax error: a closing {closing!r} is missing", self.text, self.index + 1)
            yield from self._tokens(piece, depth)

    def _next(self, single: bool = False) -> str | None:
        self.index = _LAYOUT.match(self.text, self.index).end()  # type: ignore[union-attr]
        match = _PIECE.match(self.text, self.index)
        if match is None:
            return None
        piece = match.group()
        # In LaTeX letters side by side are a product, unless they spell a function or a Greek letter.
        word = piece in FUNCTIONS or piece in GREEK_WORDS
        piece = piece[0] if piece[0].isalnum() and not word and (single or piece.isalpha()) else piece
        self.position, self.index = self.index + 1, self.index + len(piece)
        return piece

    def _tokens(self, piece: str, depth: int) -> Iterator[Token]:
        position = self.position
        if depth > limits.NESTING:
            raise ParseError(f"past the limit on nesting of {limits.NESTING} levels", self.text, position)

        def written(text: str) -> list[Token]:
            return [token._replace(position=position) for token in tokenize(text)[:-1]]

        name = piece.removeprefix("\\").removeprefix("var")
        if piece in (r"\frac", r"\dfrac", r"\tfrac"):
            yield from (*written("("), *self._argument(depth), *written("/"), *self._argument(depth), *written(")"))
        elif piece == r"\sqrt":
            degree = written("2")
            if self.text.startswith("[", self.index):
                self.index += 1
                degree = list(self.until("]", depth + 1))
            yield from (*written("("), *self._argument(depth), *written("^(1/("), *degree, *written(")))"))
        elif piece == "^":
            yield from (*written("^"), *self._argument(depth))
        elif piece == "{":
            yield from (*written("("), *self.until("}", depth + 1), *written(")"))
        elif piece in _FONTS:
            inner = list(self._argument(depth))[1:-1]
            yield from (
                token._replace(text=token.text + self._subscript()) if len(inner) == 1 else token for token in inner
            )
        elif name in GREEK_WORDS or (len(piece) == 1 and piece.isalpha()):
            yield Token("name", canonical(name) + self._subscript(), position)
            # A letter before a bracket is always a factor here.
            yield from written("*") if self.text[_LAYOUT.match(self.text, self.index).end() :].startswith("(") else ()  # type: ignore[union-attr]
        elif piece in _SIGNS or name in FUNCTIONS or not piece.startswith("\\"):
            try:
                yield from written(_SIGNS.get(piece, name))
            except ParseError:
                raise ParseError(f"syntax error: {piece!r} has no meaning here", self.text, position) from None
        else:
            raise ParseError(
                f"unknown LaTeX command {piece}; write it out with \\frac, \\log and \\sqrt", self.text, position
            )

    def _argument(self, depth: int) -> Iterator[Token]:
        piece = self._next(single=True)
        if piece is None:
            raise ParseError("syntax error: an argument is missing", self.text, self.index + 1)
        position = self.position
        inner = list(self.until("}", depth + 1) if piece == "{" else self._tokens(piece, depth + 1))
        # A lone letter may have brought the sign of a product with what follows; the grammar implies that one.
        inner = inner[:-1] if piece != "{" and inner[-1].text == "*" else inner
        return iter((Token("operator", "(", position), *inner, Token("operator", ")", self.index)))

    def _subscript(self) -> str:
        """y_{n_1} is the name yn1."""
        match = re.compile(r"_\s*(\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+|\w)").match(self.text, self.index)
        if match is None:
            return ""
        self.index = match.end()
        return re.sub(r"\\(?:mathrm|text)|[^A-Za-z0-9]", "", match[1])
