"""Name what repeats: the model's own shorthands, discriminants and edges first, then any long common part."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import sympy as sp

from rmtsym.exact.functions import BallEvaluated
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.tidying.lengths import operations, rebuilt, shortest, substituted
from rmtsym.symbolic.tidying.names import RootNames
from rmtsym.symbolic.tidying.polish import Polisher

_WORTH_NAMING = 6
_MOST_COMMON_PARTS = 4
_WORTH_SEARCHING = 3000


class Shorthands:
    def __init__(self, names: RootNames, polisher: Polisher, discriminants: bool = True) -> None:
        self.names, self.polisher, self.tidier, self.field = names, polisher, names.tidier, names.field
        self._squares: list[tuple[sp.Dummy, RationalFunction]] = []
        self._equals: list[tuple[sp.Dummy, RationalFunction]] = []
        for letter, written in names.curve.notation.squares:
            square = self.field(written)
            if len(square.generators()) > 1 and all(square.degree(g) == 1 for g in square.generators()):
                self._squares.append((self._named(letter, sp.sqrt(square.expression())), square))
        radicals = [radical for radical in names.functionals.radicals.values() if radical.square.generators()]
        for number, radical in enumerate(radicals, 1):
            if discriminants and radical.square.size > 3:
                letter = f"Delta{number}" if len(radicals) > 1 else "Delta"
                self._equals.append((self._named(letter, radical.radicand), radical.square))

    def __call__(self, formula: sp.Expr) -> sp.Expr:
        """The formula with the model's shorthands and the discriminants by their letters."""
        if not (self._squares or self._equals) or operations(formula) > _WORTH_SEARCHING:
            return formula
        short = self.rewritten(formula)
        return formula if short == formula else self.polisher(short)

    @property
    def letters(self) -> list[sp.Dummy]:
        return [symbol for symbol, _ in (*self._squares, *self._equals)]

    def with_common_parts(self, formulas: list[sp.Expr], edges: list[sp.Expr]) -> list[sp.Expr]:
        if sum(map(operations, formulas)) > _WORTH_SEARCHING:
            return formulas
        for letter, edge in zip(("lamminus", "lamplus"), map(self, edges), strict=False):
            if operations(edge) > 2 and Counter(part for f in formulas for part in _parts(f))[edge] > 1:
                formulas = self._replaced(formulas, letter, edge)
        for number in range(1, _MOST_COMMON_PARTS + 1):
            counts = Counter(part for f in formulas for part in _parts(f) if part.is_Add)
            common = [part for part, count in counts.items() if count > 1 and operations(part) >= _WORTH_NAMING]
            if not common:
                break
            formulas = self._replaced(formulas, f"Q{number}", max(common, key=lambda p: counts[p] * operations(p)))
        return formulas

    def _replaced(self, formulas: list[sp.Expr], letter: str, part: sp.Expr) -> list[sp.Expr]:
        symbol = self.names.alphabet.new(letter)
        self.names.name(symbol, part, part)
        return [substituted(formula, {part: symbol}) for formula in formulas]

    def _named(self, letter: str, positive: sp.Expr) -> sp.Dummy:
        symbol = self.names.alphabet.new(letter)
        self.names.region.confine(symbol, sp.Interval.open(0, sp.oo))
        self.names.name(symbol, positive, self.rewritten(positive))
        return symbol

    def rewritten(self, node: sp.Expr) -> sp.Expr:
        if node.is_Atom or (isinstance(node, BallEvaluated | sp.Piecewise) and node.has(sp.Lambda, sp.Piecewise)):
            return node
        for symbol, square in self._squares:
            if node.is_Pow and (2 * node.exp).is_odd and node.base == square.expression():
                return symbol ** (2 * node.exp)
        inside = rebuilt(node, [self.rewritten(part) for part in node.args])
        if not node.is_Add or operations(node) > 60 or not node.is_polynomial():
            return inside
        value = self.field(node)
        equal = (sign * symbol for symbol, meaning in self._equals for sign in (1, -1) if value == meaning * sign)
        return shortest([*equal, inside, *self._with_squares(value)])

    def _with_squares(self, polynomial: RationalFunction) -> Iterator[sp.Expr]:
        """The polynomial, with each square's product of all its generators written through that square's letter."""
        for symbol, square in self._squares:
            multiple, unit = polynomial, square
            for generator in square.generators():
                multiple, unit = multiple.derivative(generator), unit.derivative(generator)
            if multiple and unit and not unit.generators():
                yield self.tidier.rational(polynomial + multiple / unit * (symbol**2 - square))


def _parts(node: sp.Basic) -> Iterator[sp.Basic]:
    """Every part that no sum or integral binds a variable of."""
    yield node
    if not isinstance(node, sp.Sum | sp.Integral | sp.Lambda | sp.Piecewise):
        # log(1 − q) says more than the logarithm of a letter.
        brief = node.func is sp.log and node.args[0].is_Add and operations(node) < 2 * _WORTH_NAMING
        for argument in node.args[0].args if brief else node.args:
            yield from _parts(argument)
