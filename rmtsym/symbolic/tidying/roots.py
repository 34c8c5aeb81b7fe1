"""Named quantities, and the letters that they are given."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import sympy as sp

from rmtsym.formulas.names import identity


@dataclass(frozen=True)
class Root:
    """A named quantity: `symbol` solves `equation` = 0, in the unknown `variable`, and equals `value`.

    Those two are in the parameters alone. `definition` is what is printed: an equation or a value, in other names too.
    """

    symbol: sp.Symbol
    variable: sp.Symbol
    equation: sp.Expr
    value: sp.Expr
    description: str
    definition: sp.Basic | None = None
    # The description as words and formulas, for typesetting.
    meaning: tuple[str | sp.Basic, ...] = ()

    def written_in(self) -> list[sp.Basic]:
        """The formulas that define it, which may hold other letters."""
        return [part for part in (self.equation, self.definition, *self.meaning) if isinstance(part, sp.Basic)]

    def mapped(self, image: Callable[[sp.Basic], sp.Basic]) -> Root:
        """The same quantity, with the image of each of its formulas."""
        symbol, variable, equation, value = map(image, (self.symbol, self.variable, self.equation, self.value))
        definition = None if self.definition is None else image(self.definition)
        meaning = tuple(part if isinstance(part, str) else image(part) for part in self.meaning)
        return Root(symbol, variable, equation, value, self.description, definition, meaning)


class Alphabet:
    """Gives out letters that the user does not have.

    They are Dummies until the end, so that a region does not take a complex root for a real parameter.
    """

    def __init__(self, taken: Iterable[str], bound: Iterable[sp.Dummy]) -> None:
        self._users = set(map(identity, taken))
        self._taken = set(self._users)
        self.public: dict[sp.Expr, sp.Symbol] = {}
        self.public |= {symbol: self.public[self.new(symbol.name, reusable=True)] for symbol in bound}

    def new(self, name: str, reusable: bool = False) -> sp.Dummy:
        """A `reusable` letter is a bound variable, which may share its name with a later or earlier one of ours."""
        while identity(name) in (self._users if reusable else self._taken):
            name += "0"
        if not reusable:
            self._taken.add(identity(name))
        symbol = sp.Dummy(name)
        self.public[symbol] = sp.Symbol(name)
        return symbol
