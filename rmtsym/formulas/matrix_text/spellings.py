"""The tokens of a text of matrices: one sign for each spelling of a transpose or a norm, and XY as two names."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from rmtsym.formulas.latex import tokenize_latex
from rmtsym.formulas.names import Scope, identity, is_short
from rmtsym.formulas.reading import is_typeset, tidied
from rmtsym.formulas.tokens import ADJOINT, BARS, FROBENIUS, LEFT_ANGLE, RIGHT_ANGLE, TRANSPOSE, Token, tokenize
from rmtsym.formulas.unread import refuse_unread
from rmtsym.formulas.vocabulary import MATRIX_WORDS

_FONT = r"\\(?:math(?:sf|rm|bf|tt|it)|text(?:sf|rm|normal)?|rm|sf|operatorname)"
_COMMAND = r"\\(?:top|intercal|prime|dagger|dag|ast|star)(?![a-zA-Z])"
_MARK = rf"(?:[*∗†⊤]|{_COMMAND}|{_FONT}\s*(?:\{{\s*[THt]\s*\}}|[THt])|[TH](?!heta|r\b))"
_SUBSCRIPT = r"_(?:\{[^{}]*\}|\\[a-zA-Z]+|[A-Za-z0-9])"
_TRANSPOSES = re.compile(
    rf"""(?: (?:\^|\*\*) \s* (?: \{{ (?:\s|\\[!,])* -? \s* (?:{_MARK} | \{{\s*{_MARK}\s*\}}) \s* \}}
                              | \( \s* -? \s* {_MARK} \s* \) | -? {_MARK} )
           | (?<![0-9])\.[TH]\b | (?<=[A-Za-z_][0-9])\.[TH]\b | ⁻?[ᵀᴴ] | \.?['’′] )
        (?P<subscript>{_SUBSCRIPT})?""",
    re.VERBOSE,
)
_BARS = re.compile(r"\\\||\\[lr]?Vert(?![a-zA-Z])|∥")
_ANGLES = re.compile(r"\\([lr])angle(?![a-zA-Z])")
# In |a||b| the bars in the middle are no norm's.
_DOUBLED_BARS = re.compile(r"\|\|([^|]+)\|\|")
_KIND = rf"(?:{_FONT}\s*)?\{{?\s*(?:F(?:ro)?|fro|2)\s*\}}?"
_SQUARED = r"\^(?:\{[^{}]*\}|[0-9])|²"
_NORM = re.compile(
    rf"{BARS}\s*(?P<power>{_SQUARED})?(?P<kind>_(?:\{{\s*{_KIND}\s*\}}|{_FONT}\s*\{{F\}}|F(?:ro)?|fro|2)|₂)"
)
_LONGEST_WORD = 40


def matrix_tokens(text: str, scope: Scope, matrices: Collection[str]) -> tuple[list[Token], bool]:
    """The tokens, and whether the text is LaTeX. `matrices` has the identities of the names that may be matrices."""
    text = tidied(text)
    refuse_unread(text, scope)
    typeset = is_typeset(text)
    # Blanks keep the positions true.
    text = _BARS.sub(lambda found: BARS.ljust(len(found[0])), text)
    text = _ANGLES.sub(lambda found: (LEFT_ANGLE if found[1] == "l" else RIGHT_ANGLE).ljust(len(found[0])), text)
    text = _DOUBLED_BARS.sub(rf"{BARS} \1{BARS} ", text)
    text = _TRANSPOSES.sub(_transpose, _NORM.sub(_norm, text))
    tokens = tokenize_latex(text, scope) if typeset else tokenize(text, scope)
    return [part for token in tokens for part in _split(token, scope, matrices)], typeset


def _transpose(found: re.Match[str]) -> str:
    subscript = found["subscript"] or ""
    mark = re.sub(_FONT, "", found[0].removesuffix(subscript).removeprefix("**"))
    sign = ADJOINT if re.search(r"[*∗†Hᴴ]|dag|ast|star", mark) else TRANSPOSE
    return (subscript + sign + ("⁻¹" if re.search("[-⁻]", mark) else "")).ljust(len(found[0]))


def _norm(found: re.Match[str]) -> str:
    kind = "" if re.search("[2₂]", found["kind"]) else FROBENIUS
    return (BARS + kind + (found["power"] or "")).ljust(len(found[0]))


def _split(token: Token, scope: Scope, matrices: Collection[str]) -> Iterator[Token]:
    """The token, or those of the factors that it runs together, as in XY, zI and trS."""
    word = token.text
    if token.kind in ("name", "function") and word in MATRIX_WORDS and not scope.knows(word):
        yield token._replace(kind="function", text=MATRIX_WORDS[word])
    elif token.kind != "name" or scope.knows(word + token.subscript) or not (parts := _factors(word, scope, matrices)):
        yield token
    else:
        position = token.position
        for index, part in enumerate(parts, 1):
            kind, subscript = token.kind, token.subscript if index == len(parts) else ""
            piece = Token(kind, part, position, token.touching or index > 1, subscript)
            yield piece._replace(kind="function", text=MATRIX_WORDS[part]) if part in MATRIX_WORDS else piece
            position += len(part)


def _factors(word: str, scope: Scope, matrices: Collection[str]) -> list[str]:
    """The one way to read a word as matrices side by side, perhaps after a number or a trace; else nothing."""
    if len(word) > _LONGEST_WORD:
        return []

    def is_matrix(piece: str) -> bool:
        key = identity(piece)
        is_identity = key == "I" or (key[0] == "I" and (key[1:].islower() or "_" in piece) and scope.knows(key[1:]))
        return "_" not in (piece[0], piece[-1]) and (key in matrices or is_identity)

    def may_lead(piece: str) -> bool:
        return piece in ("tr", "Tr", "det", "logdet") or (
            piece[0].islower() and (is_short(piece) or scope.knows(piece))
        )

    # Up to two ways to read the word from each place on.
    ways: dict[int, list[list[str]]] = {len(word): [[]]}
    for start in reversed(range(len(word))):
        pieces = [word[start:end] for end in range(len(word), start, -1) if ways[end]]
        ways[start] = [[one, *rest] for one in pieces if is_matrix(one) for rest in ways[start + len(one)]][:2]
    found = ways[0]
    if not found:
        # Two small letters are one name, as mu is beside a vector u.
        starts = [end for end in range(1, len(word)) if word[end].isupper() and word[end - 1] != "_"]
        found = [[word[:end], *rest] for end in starts[:1] if may_lead(word[:end]) for rest in ways[end]]
    return found[0] if len(found) == 1 and not (word.islower() and is_short(word)) else []
