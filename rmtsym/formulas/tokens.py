"""Split plain text into tokens, undoing the ways people type mathematics."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from rmtsym import limits
from rmtsym.errors import InputError, ParseError
from rmtsym.formulas.differentials import differential_at
from rmtsym.formulas.names import GREEK, GREEK_WORDS, MARKS, Scope, canonical, is_extreme, is_short
from rmtsym.formulas.questions import NORM, ask
from rmtsym.formulas.vocabulary import CONSTANTS, CONSTRUCTS, FUNCTIONS, RESERVED

Kind = Literal["number", "name", "function", "operator", "differential", "end"]


class Token(NamedTuple):
    """A token at a `position` in the text, counted from 1. It is `touching` if no space comes before it.

    A name's `subscript` is kept apart, as it may hold a sum's index. A differential has dH or d as `text`, and its
    variable as `subscript`.
    """

    kind: Kind
    text: str
    position: int
    touching: bool = False
    subscript: str = ""


_SPELLINGS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys((*"·⋅×∗", ".*"), "*"),
    **dict.fromkeys((*"÷∕⁄", "./"), "/"),
    **dict.fromkeys(("&&", "and", "∧"), "&"),
    **dict.fromkeys(("||", "∨"), "or"),
    **{"**": "^", ".^": "^", "≤": "<=", "≥": ">=", "≠": "!=", "==": "=", "∈": "in"},
}
# In a text of matrices, each of these stands for all its spellings.
MATRIX_SIGNS = ADJOINT, TRANSPOSE, BARS, FROBENIUS, TIMES, LEFT_ANGLE, RIGHT_ANGLE = "†", "⊤", "‖", "ꜰ", "@", "⟨", "⟩"
_FRACTIONS = "½⅓⅔¼¾"
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_MARK = f"[{''.join(MARKS)}]"
# One letter that is Greek or has an accent, then its subscript.
_LETTER = rf"(?:[{''.join(GREEK)}]|[À-ÖØ-öø-ɏḀ-ỿ]|[A-Za-z](?=[\u0300-\u036f])){_MARK}*(?:_[A-Za-z0-9]+|[0-9₀-₉₊₋]*)"
_PATTERN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+ | \b(?:np|numpy|math|sp|sympy|mp|mpmath)\.(?=[A-Za-z]))
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[-+−]?[0-9]+)?)
      | (?P<phrase>is\ (?:not\ )?a\ whole\ number | for\ all\ parameters)
      | (?P<word>(?:{_LETTER} | [A-Za-z](?:[A-Za-z0-9_₀-₉₊₋](?![\u0300-\u036f])|(?<=_)[-+](?![\w(]))*)['’′]*)
      | (?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<root>√) | (?P<integral>∫) | (?P<infinity>∞) | (?P<fraction>[{_FRACTIONS}])
      | (?P<operator>\*\*|<=|>=|!=|==|&&|\.[*/^]|[-+*/^()\[\]{{}},<>=|&!−–—‐‑·⋅×∗÷∕⁄≤≥≠∧∨∈])""",
    re.VERBOSE,
)
_LONGEST_FIRST = sorted(RESERVED, key=len, reverse=True)
_OPENING = re.compile(r"\s*[(\[{]")
_CALLS = {*FUNCTIONS, *CONSTRUCTS}


def tokenize(text: str, scope: Scope | None = None) -> list[Token]:
    """The tokens of `text`, closed by an `end` token."""
    check_length(text)
    tokens: list[Token] = []
    index, touching, open_integrals = 0, False, 0
    while index < len(text):
        if open_integrals and (found := differential_at(text, index, has_limits=False)):
            tokens.append(Token("differential", "d" + found.measure, index + 1, subscript=found.variable))
            index, open_integrals = found.end, open_integrals - 1
            continue
        open_integrals += text[index] == "∫"
        if scope and scope.of_matrices and text[index] in MATRIX_SIGNS:
            tokens.append(Token("operator", text[index], index + 1, touching))
            index, touching = index + 1, True
            continue
        match = _PATTERN.match(text, index)
        if text[index] in "‖∥":
            raise ParseError(NORM, text, index + 1)
        if match is None:
            raise ParseError(f"syntax error: {text[index]!r} has no meaning here", text, index + 1)
        for token in _tokens_of(match, text, scope or Scope()):
            tokens.append(token._replace(touching=touching))
            touching = True
        index, touching = match.end(), match.lastgroup != "space"
    return [*tokens, Token("end", "", len(text) + 1)]


def tokens_for(text: str, position: int) -> list[Token]:
    """The tokens of a fixed text that stands for what the user wrote at `position`."""
    return [token._replace(position=position, touching=False) for token in tokenize(text)[:-1]]


def check_length(text: str) -> None:
    if len(text) > limits.TEXT_LENGTH:
        raise InputError(f"the text has {len(text)} characters; the limit on length is {limits.TEXT_LENGTH}")


def is_one_name(word: str) -> bool:
    """Whether plain text reads it as one parameter, wherever it stands."""
    reserved = word in RESERVED or word in CONSTANTS or word in GREEK_WORDS or word in ("and", "or", "in", "oo")
    return not (reserved or re.fullmatch(r"x[0-9]+", word) or len(_factors_with_x(word)) > 1)


def _tokens_of(match: re.Match[str], text: str, scope: Scope) -> Iterator[Token]:
    piece, position = match.group(), match.start() + 1
    match match.lastgroup:
        case "number":
            yield Token("number", piece.replace("−", "-").replace("*^", "e"), position)
        case "phrase":
            yield Token("operator", piece, position)
        case "word":
            yield from _word_tokens(match, text, scope)
        case "superscript":
            yield from tokens_for(f"^({piece.translate(_SUPERSCRIPTS)})", position)
        case "root":
            yield Token("function", "√", position)
        case "integral":
            yield from (Token("function", "∫", position), *tokens_for("()", position))
        case "infinity":
            yield Token("name", "oo", position)
        case "fraction":
            yield from tokens_for(f"{{{unicodedata.normalize('NFKC', piece)}}}", position)
        case "operator":
            yield Token("operator", _SPELLINGS.get(piece, piece), position)


def _word_tokens(match: re.Match[str], text: str, scope: Scope) -> Iterator[Token]:
    """The tokens for a run of letters: an operator, a function, a name, or a product of several."""
    word, position = canonical(match.group().replace("+", "plus").replace("-", "minus")), match.start() + 1
    if not word.isascii():
        raise ParseError(f"syntax error: {match.group()!r} has no meaning here", text, position)
    if word in ("and", "or") or (word == "in" and re.match(r"\s+[(\[]", text[match.end() :])):
        yield Token("operator", _SPELLINGS.get(word, word), position)
        return
    called = bool(_OPENING.match(text, match.end()))
    if word in ("tr", "Tr", "det") and scope.has_x and re.match(r"\s*[\^²³]|\s+[A-Z]", text[match.end() :]):
        called = True
    if match.group() in _CALLS and called and not scope.knows(word):
        yield Token("function", word, position)
        return
    if match.group() == "gamma" and scope.closed and called and not scope.knows(word):
        yield Token("function", "Gamma", position)
        return
    if word == "Gamma" and (scope.knows(word) or not re.match(r"\s+\w", text[match.end() :])):
        yield Token("name", word, position)
        return
    for part in _factors(word, scope, text, position):
        yield Token("function" if part in RESERVED else "name", part, position)
        position += len(part)


def _factors(word: str, scope: Scope, text: str, position: int) -> list[str]:
    """The names and functions that a word is the product of; most often just itself."""
    if scope.knows(word):
        if scope.has_x and "_" not in word and word[-1] == "x" and len(parts := _factors_with_x(word)) > 1:
            ask(f"is {word} a product, or the parameter? Write {'*'.join(parts)} or {word[:-1]}_x", text, position)
            return parts
        return [word]
    if scope.has_x and (is_extreme(word) or word in ("lmax", "lmin")):
        return [word]
    if scope.has_x and re.fullmatch(r"x[0-9]+", word):
        raise ParseError(f"{word!r} is ambiguous: write x^{word[1:]} or {word[1:]}*x", text, position)
    # y_1y_2 is LaTeX without a backslash.
    if re.fullmatch(r"(?:[A-Za-z]_[0-9]){2,}x?", word):
        return re.findall(r"[A-Za-z]_[0-9]|x", word)
    if len(parts := _factors_with_x(word)) > 1 and (scope.has_x or parts[-1] != "x"):
        return parts
    ways = _known_factors(word, scope) if scope.closed and word not in RESERVED and word not in GREEK_WORDS else []
    return ways[0] if len(ways) == 1 else [word]


def _known_factors(word: str, scope: Scope) -> list[list[str]]:
    """Up to two ways to read a word as known names side by side."""
    ways: list[list[list[str]]] = [[[]]]
    for end in range(1, min(len(word), 16) + 1):
        pieces = ((start, word[start:end]) for start in range(end) if "_" not in (word[start], word[end - 1]))
        ways.append([[*way, piece] for start, piece in pieces if scope.knows(piece) for way in ways[start]][:2])
    return ways[-1] if len(word) <= 16 else []


def _factors_with_x(word: str) -> list[str]:
    """The factors of a word such as tx, lnx or xlogx. As one parameter it would silently make f a constant."""
    if word in RESERVED or word in CONSTANTS or word in GREEK_WORDS:
        return [word]
    if word.endswith("x") and is_short(word[:-1]) and re.fullmatch(r"[A-Za-z]+(_?[0-9]+)?x", word):
        return [word[:-1], "x"]
    if is_short(word):
        return [word]
    for name in _LONGEST_FIRST:
        before, found, after = word.partition(name)
        if found and (not before or is_short(before)) and (after == "x" or (before and not after)):
            return [part for part in (before, name, after) if part]
    return ["x", "e"] if word == "xe" else [word]
