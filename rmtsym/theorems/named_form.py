"""Formulas in letters, such as M and N for the roots of z(u) = s, with the definitions beside them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from rmtsym.display.definitions import define
from rmtsym.display.page import Page
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.matrix_expressions import letters_of
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.fields import Fields
from rmtsym.theorems.results import Entries
from rmtsym.walk import symbols_of


class Lettered(NamedTuple):
    """Formulas in the symbols of `roots`."""

    entries: Entries[sp.Expr]
    roots: tuple[Root, ...] = ()


class NamedForm(Fields[sp.Expr]):
    """The fields in terms of the symbols of `roots`."""

    roots: tuple[Root, ...]

    def to_page(self) -> Page:
        return named_page(self._shown(), self.roots)


def named_page(formulas: Mapping[str, sp.Expr], roots: Sequence[Root], domain: sp.Basic = sp.true) -> Page:
    """The formulas by their labels, and then the definitions that they and the domain need."""
    roots = used_roots(roots, [*formulas.values(), domain])
    written = [*formulas.values(), *(root.definition for root in roots if root.definition is not None)]
    # An integral that stands once reads better in its place.
    inline = {
        root.symbol: root.definition
        for root in roots
        if isinstance(root.definition, SpectralIntegral) and sum(part.count(root.symbol) for part in written) == 1
    }
    page = Page()
    for label, formula in formulas.items():
        page.equation(label, substituted(formula, inline))
    define(page, [root for root in roots if root.symbol not in inline], inline)
    return page


def used_roots(roots: Sequence[Root], formulas: Iterable[sp.Expr]) -> tuple[Root, ...]:
    """The roots in the formulas, or in the definitions of those. The two roots of one equation stay together."""
    equations, together = {root.symbol: root.equation for root in roots}, defaultdict(list)
    for root in roots:
        together[root.equation].append(root)
    used: set[sp.Symbol] = set()
    pending: list[sp.Basic] = list(formulas)
    while pending:
        formula = pending.pop()
        symbols = {*symbols_of(formula), *(sp.Symbol(letter.name) for letter in letters_of([formula]))}
        for root in (root for symbol in symbols if symbol in equations for root in together[equations[symbol]]):
            if root.symbol not in used:
                used.add(root.symbol)
                pending += root.written_in()
    return tuple(root for root in roots if root.symbol in used)
