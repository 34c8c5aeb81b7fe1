"""Say what the letters of a formula stand for."""

from collections.abc import Mapping, Sequence

import sympy as sp

from rmtsym.display.notation import falling_powers
from rmtsym.display.page import Page
from rmtsym.symbolic.tidying.lengths import operations, substituted
from rmtsym.symbolic.tidying.roots import Root

_FITS_A_LINE = 16


def define(page: Page, roots: Sequence[Root], inline: Mapping[sp.Expr, sp.Expr] | None = None) -> None:
    """Add the definition of each letter to the page. Those in `inline` are written out where others hold them."""
    for root, previous in zip(roots, (None, *roots), strict=False):
        word = "and " if previous else "where "
        definition = None if root.definition is None else substituted(root.definition, inline or {})
        if definition is None and root.symbol != root.variable:
            if previous is None or root.equation != previous.equation:
                names = [part for other in roots if other.equation == root.equation for part in (", ", other.symbol)]
                brief = operations(root.equation) < _FITS_A_LINE
                equation = (
                    falling_powers(root.equation, root.variable) if brief else sp.Eq(root.equation, 0, evaluate=False)
                )
                page.say("with ", *names[1:], " from ", equation, ":")
            page.equation(root.symbol, root.value)
        elif isinstance(definition, sp.Eq):
            system = [other for other in roots if other.meaning == root.meaning and isinstance(other.definition, sp.Eq)]
            if root is system[0]:
                names = [part for other in system for part in (", ", other.symbol)]
                page.say(word, *names[1:], " are " if system[1:] else " is ", *root.meaning, ", which solves")
            page.equation(*definition.args)
        elif definition is None:
            page.say(word, root.symbol, " is ", *root.meaning)
        else:
            if root.meaning or not previous:
                page.say(*((word, root.symbol, " is ", *root.meaning, ":") if root.meaning else ("where",)))
            page.equation(root.symbol, definition)
