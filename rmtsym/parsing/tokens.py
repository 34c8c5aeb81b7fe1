"""Split text into tokens, undoing the ways people type mathematics."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from rmtsym import limits
from rmtsym.errors import InputError, ParseError
from rmtsym.parsing.names import CONSTANTS, FUNCTIONS, GREEK, GREEK_WORDS, canonical, is_short

Kind = Literal["number", "name", "function", "operator", "end"]


class Token(NamedTuple):
    kind: Kind
    text: str
    position: int


_SPELLINGS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅×∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **{"**": "^", "≤": "<=", "≥": ">=", "≠": "!=", "==": "=", "&&": "&"},
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_PATTERN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<word>[A-Za-z][A-Za-z0-9_₀-₉]*|["""
    + "".join(GREEK)
    + r"""](?:_[A-Za-z0-9]+|[0-9₀-₉]*))
      | (?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<root>√)
      | (?P<half>½)
      | (?P<operator>\*\*|<=|>=|!=|==|&&|[-+*/^()\[\]{},<>=|&−–—‐‑·⋅×∗÷∕⁄≤≥≠])""",
    re.VERBOSE,
)
_LONGEST_FIRST = sorted(FUNCTIONS, key=len, reverse=True)


def tokenize(text: str) -> list[Token]:
    """The tokens of `text`, closed by an `end` token."""
    check_length(text)
    tokens: list[Token] = []
    index = 0
    while index < len(text):
        match = _PATTERN.match(text, index)
        if match is None:
            raise ParseError(f"syntax error: {text[index]!r} has no meaning here", text, index + 1)
        tokens.extend(_tokens_of(match, text))
        index = match.end()
    return [*tokens, Token("end", "", len(text) + 1)]


def check_length(text: str) -> None:
    if len(text) > limits.TEXT_LENGTH:
        raise InputError(f"the text has {len(text)} characters; the limit on length is {limits.TEXT_LENGTH}")


def _tokens_of(match: re.Match[str], text: str) -> Iterator[Token]:
    piece, position = match.group(), match.start() + 1
    match match.lastgroup:
        case "number":
            yield Token("number", piece.replace("−", "-"), position)
        case "word":
            yield from _word_tokens(piece, position, text)
        case "superscript":
            yield from (
                token._replace(position=position) for token in tokenize(f"^({piece.translate(_SUPERSCRIPTS)})")[:-1]
            )
        case "root":
            yield Token("function", "√", position)
        case "half":
            yield Token("number", "0.5", position)
        case "operator":
            yield Token("operator", _SPELLINGS.get(piece, piece), position)


def _word_tokens(word: str, position: int, text: str) -> Iterator[Token]:
    if word == "and":
        yield Token("operator", "&", position)
        return
    if re.fullmatch(r"x[0-9]+", word):
        raise ParseError(f"{word!r} is ambiguous: write x^{word[1:]} or {word[1:]}*x", text, position)
    for part in _split_product(word) or [word]:
        if part in FUNCTIONS:
            yield Token("function", part, position)
        else:
            yield Token("name", canonical(part), position)
        position += len(part)


def _split_product(word: str) -> list[str] | None:
    """Read tx, lnx and xlogx as products. As one parameter they would silently make f a constant."""
    if word in FUNCTIONS or word in CONSTANTS or word in GREEK_WORDS or is_short(word):
        return [word]
    if word.endswith("x") and is_short(word[:-1]):
        return [word[:-1], "x"]
    for name in _LONGEST_FIRST:
        before, found, after = word.partition(name)
        if found and (not before or is_short(before)) and (after == "x" or (before and not after)):
            return [part for part in (before, name, after) if part]
    if word == "xe":
        return ["x", "e"]
    return None
