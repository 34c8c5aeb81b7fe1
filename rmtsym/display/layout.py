"""Break equations into lines: between terms, and never inside one."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from rmtsym.display.mathml import width_of
from rmtsym.display.notation import Math, escaped, in_order, latex_of, text_of
from rmtsym.formulas.names import identity
from rmtsym.symbolic.tidying.lengths import operations, substituted

COLUMNS, _SHORT = 80, 24
# In ems: the text of LaTeX's article class is 34.5 wide.
_PAGE, _LABEL = 33.5, 11.0
_MOST_PARTS = 200


class Row(NamedTuple):
    """Two cells of LaTeX, for left and right of the alignment."""

    left: str
    right: str


def wrapped(text: str, first: str, later: str) -> list[str]:
    """The text as lines for a terminal. No-break spaces hold a formula together."""
    lines = textwrap.wrap(
        text, COLUMNS, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("\u00a0", " ") for line in lines]


def unbroken(item: object) -> str:
    """The item's text, with ordinary spaces only where a line may end."""
    if isinstance(item, sp.Basic | Math) and len(text_of(item)) <= _SHORT:
        return text_of(item).replace(" ", "\u00a0")
    if not isinstance(item, sp.Basic):
        return str(item)
    text, depth, marked = text_of(item), 0, []
    for place, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        signs = (" and ", " or ") if isinstance(item, sp.And | sp.Or) else (" + ", " - ", " = ")
        may_break = text.startswith(signs, place) and (not depth or isinstance(item, sp.And | sp.Or))
        marked.append("\u00a0" if character == " " and not may_break else character)
    return "".join(marked)


class Aligner:
    """Lays out the rows of a page. A term too wide for the page has its longest parts named on rows below."""

    def __init__(self, taken: Iterable[str]) -> None:
        known = set(map(identity, taken))
        self._letters = (sp.Symbol(f"Y{k}") for k in count(1) if f"Y{k}" not in known)
        self._named: dict[sp.Basic, sp.Symbol] = {}
        self.label, self.room = 0.0, _PAGE

    def rows(self, blocks: list[tuple[str, tuple[object, ...]]]) -> list[Row]:
        sizes = (width_of(latex_of(parts[0])) for kind, parts in blocks if kind == "equation")
        self.label = max([3.0, *(size for size in sizes if size <= _LABEL)])
        self.room = _PAGE - self.label - 1.4
        rows = []
        for kind, parts in blocks:
            rows += self.equation(parts[0], parts[1], str(parts[2])) if kind == "equation" else self.sentence(parts)
        return rows

    def equation(self, left: object, right: object, relation: str) -> list[Row]:
        pending: list[sp.Basic] = []
        lines = list(self._lines(right, pending))
        start, sign = latex_of(left), r":\quad " if relation == ":" else relation + " "
        rows = [Row(start, sign + lines[0])] + [Row("", r"\quad " + line) for line in lines[1:]]
        if width_of(start) > self.label:
            above = [Row("", r"\quad " + line) for line in self._lines(left, pending)]
            rows = [*above, rows[0]._replace(left=""), *rows[1:]]
        return rows + [row for part in pending for row in self.equation(self._named[part], part, "=")]

    def sentence(self, parts: Iterable[object]) -> list[Row]:
        pending: list[sp.Basic] = []
        pieces = (piece for part in parts for piece in self._pieces(part, pending))
        rows = [Row("", line) for line in _filled(pieces, self.room + 1)]
        return rows + [row for part in pending for row in self.equation(self._named[part], part, "=")]

    def _lines(self, item: object, pending: list[sp.Basic]) -> Iterator[str]:
        return _filled(self._pieces(item, pending), self.room)

    def _pieces(self, item: object, pending: list[sp.Basic]) -> list[str]:
        if isinstance(item, Math):
            return [item.latex]
        if not isinstance(item, sp.Basic):
            return [rf"\text{{{escaped(word)}}}" for word in re.findall(r"\S{1,40} *| +", str(item))] or [""]
        if width_of(whole := latex_of(item)) <= self.room:
            return [whole]
        if isinstance(item, sp.And | sp.Or):
            narrowed = {part: self._narrowed(part, pending) for part in sp.ordered(item.atoms(Relational))}
            return re.split(r"(?<=,\\ )|(?= \\text\{ (?:or|and) \})", latex_of(item.xreplace(narrowed)))
        terms = [latex_of(self._narrowed(term, pending)) for term in (in_order(item) if item.is_Add else [item])]
        return terms[:1] + [" " + term if term.startswith("-") else " + " + term for term in terms[1:]]

    def _narrowed(self, term: sp.Basic, pending: list[sp.Basic]) -> sp.Basic:
        while width_of(latex_of(term)) > self.room - 1 and len(self._named) < _MOST_PARTS:
            part = max(_nameable(term), key=operations, default=None)
            if part is None or operations(part) < 2:
                break
            if part not in self._named:
                self._named[part] = _with_variables(next(self._letters), part, term)
                pending.append(part)
            term = _without(term, part, self._named[part])
        return term


def _nameable(term: sp.Basic) -> Iterator[sp.Expr]:
    """The sums and functions inside a term; and half of a product, if there are many factors."""
    for part in sp.preorder_traversal(term):
        if part is not term and isinstance(part, sp.Add | sp.Function | sp.Sum | sp.Integral):
            yield part
    if term.is_Mul and len(term.args) > 5:
        yield sp.Mul(*term.args[-(len(term.args) // 2) :])


def _without(term: sp.Basic, part: sp.Expr, letter: sp.Expr) -> sp.Basic:
    if part.is_Mul and term.is_Mul:
        return sp.Mul(*(factor for factor in term.args if factor not in part.args), letter)
    return substituted(term, {part: letter})


def _with_variables(letter: sp.Symbol, part: sp.Expr, term: sp.Basic) -> sp.Expr:
    """A part that holds the variable of a sum or integral is a function of it."""
    bound = sorted(part.free_symbols - term.free_symbols, key=str)
    call: Callable[..., sp.Expr] = sp.Function(letter.name)
    return call(*bound) if bound else letter


def _filled(pieces: Iterable[str], room: float) -> Iterator[str]:
    line, used = "", 0.0
    for piece in pieces:
        if line and used + width_of(piece) > room:
            yield line
            line, used = "", 0.0
        # Words that follow each other share one \text.
        joins = piece.startswith(r"\text{") and re.search(r"\\text\{[^{}]*\}$", line)
        line, used = line[:-1] + piece[6:] if joins else line + piece, used + width_of(piece)
    yield line
