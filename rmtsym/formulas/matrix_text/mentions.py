"""Which matrices a text mentions. That decides whether it is an f of one matrix, or a statistic of several."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from rmtsym.errors import RmtsymError
from rmtsym.formulas.cursor import CLOSING, Cursor
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.lists import split_equation
from rmtsym.formulas.matrix_text.spellings import matrix_tokens
from rmtsym.formulas.names import Scope, identity
from rmtsym.formulas.questions import deferred_questions
from rmtsym.formulas.tokens import ADJOINT, BARS, TIMES, TRANSPOSE, Token, check_length

_INVERSE = r"(?:\^ (?:[({] )*- 1 (?:[)}] )??(?:[)}] )??)"

_FURTHER_WORDS = re.compile(r"(?<![A-Za-z])(?:[Tt]race|logdet|lndet|LogDet|inv|Inverse)\}?(?:\s*[(\[{\\]|\s+[A-Z])")


class Mentions(NamedTuple):
    """The identities of the `names` in a text, and in the definitions that it uses; and the words `inside` each trace.

    A determinant or a norm counts as a trace. The text `is_beyond_eigenvalues` if it has a word or a sign that only
    the reader of matrices knows, such as a transpose.
    """

    names: frozenset[str] = frozenset()
    inside: tuple[tuple[str, ...], ...] = ()
    is_beyond_eigenvalues: bool = False

    @property
    def in_traces(self) -> set[str]:
        return {word for words in self.inside for word in words} & self.names

    def only_as_quotient(self, top: str, bottom: str) -> bool:
        """Whether the two stand only as top·bottom⁻¹, or within one trace only as bottom⁻¹·top."""
        ways = (
            rf"(?<![/^√] )\b{top} (?:(?:\* )?{bottom} {_INVERSE}|/ {bottom} (?!\^))",
            rf"(?<![/^√] )\b{bottom} {_INVERSE}(?:\* )?{top} (?!\^)",
        )
        texts = [" ".join(words) + " " for words in self.inside]
        return all(any(not {top, bottom} & set(re.sub(way, "", text).split()) for way in ways) for text in texts)


def mentions_of(
    f: object, matrices: Collection[str], parameters: Collection[sp.Symbol], where: Definitions
) -> Mentions:
    """`matrices` has the identities of the names to look for. What is no text, or cannot be read, mentions nothing."""
    if not isinstance(f, str):
        return Mentions()
    check_length(f)
    known = {key: sp.Symbol(key) for key in (*matrices, *where.by_name, *(identity(s.name) for s in parameters))}
    scope, seen = Scope(known, of_matrices=True), set[tuple[str, bool]]()
    # Each text, whether it is used inside a trace, and its own arguments.
    texts = [(split_equation(f)[-1], False, set[str]())]
    names, inside, is_beyond = set[str](), list[tuple[str, ...]](), False
    while texts:
        text, is_inside, bound = texts.pop()
        with suppress(RmtsymError), deferred_questions():
            tokens = matrix_tokens(text, scope, matrices)[0]
            words = [identity(t.text + t.subscript) if t.kind == "name" else t.text for t in tokens]
            found = [tuple(words)] if is_inside else [tuple(words[a:b]) for a, b in _traces(tokens, words, matrices)]
            bound |= {"x"} if "entrywise" in words else set()
            names |= {word for word, token in zip(words, tokens, strict=True) if token.kind == "name"} - bound
            inside += found
            is_beyond |= bool(_FURTHER_WORDS.search(text)) or any(_has_sign(part, matrices) for part in found)
            for key in sorted(set(words) & set(where.by_name)):
                item, use = where.by_name[key], (key, any(key in part for part in found))
                if use not in seen and isinstance(item.body, str):
                    seen.add(use)
                    texts.append((item.body, use[1], {identity(symbol.name) for symbol in item.arguments}))
    names -= {*where.by_name, *(identity(symbol.name) for symbol in parameters)}
    return Mentions(frozenset(names), tuple(inside), is_beyond and not names.isdisjoint(matrices))


def _has_sign(words: Sequence[str], matrices: Collection[str]) -> bool:
    """Whether they have a norm, an @, or the transpose of a matrix."""
    marked = (before for before, word in pairwise(words) if word in (ADJOINT, TRANSPOSE))
    return BARS in words or TIMES in words or any(word in (*matrices, *CLOSING.values()) for word in marked)


def _traces(tokens: list[Token], words: Sequence[str], matrices: Collection[str]) -> Iterator[tuple[int, int]]:
    """Where the argument of each trace starts and ends. Bars around no S may be an absolute value."""
    cursor, has_traces = Cursor("", tokens), any(word in ("tr", "det", "mean") for word in words)
    bars = [place for place, word in enumerate(words) if word in ("|", BARS)]
    spans = list(zip(bars[::2], bars[1::2], strict=False))
    for place, token in enumerate(tokens):
        if token.kind == "function" and token.text in ("tr", "det", "logdet", "norm", "abs"):
            end = _end_of_argument(cursor, place + 1)
            if token.text == "abs":
                spans.append((place, end))
            else:
                yield place + 1, end
    for start, end in spans:
        if not has_traces or any(word in matrices and word[0] in "SF" for word in words[start:end]):
            yield start, end


def _end_of_argument(cursor: Cursor, start: int) -> int:
    """The place after the names, brackets and powers that stand side by side. One bracket alone is the whole."""
    tokens, end, is_exponent, is_first = cursor.tokens, start, False, True
    while (token := tokens[end]).kind != "end":
        if not (is_exponent or token.kind in ("name", "number") or token.text in (*CLOSING, "^", ADJOINT, TRANSPOSE)):
            break
        end = min((cursor.inside_bracket(end)[-1] if token.text in CLOSING else end) + 1, len(tokens) - 1)
        if is_first and not is_exponent and token.text in CLOSING and tokens[end].text != "^":
            break
        is_first = is_first and (is_exponent or token.text == "^")
        is_exponent = token.text == "^" or (is_exponent and token.text == "-")
    return end
