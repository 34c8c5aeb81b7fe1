"""The Dyson equation of one loop as a few equations in numbers.

Unknowns that are equal are merged, and those that the others give explicitly are eliminated.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.exact.fixed_points import System
from rmtsym.exact.rational import RationalFunction
from rmtsym.models.matrices.setting import Array, Setting
from rmtsym.symbolic.pencils import stability
from rmtsym.symbolic.pencils.averages import Average
from rmtsym.symbolic.pencils.loops import Loop, Pair, Resolvent
from rmtsym.symbolic.pencils.quantities import Quantities
from rmtsym.symbolic.pencils.stability import Paths
from rmtsym.walk import symbols_of

# The terms past which an equation reads better as two.
_LONGEST_SIDE = 40


class Dyson:
    """The equations for the inverse of `matrix`, in a field of their own. `unknown_of` has the unknown for each τ."""

    def __init__(self, matrix: tree.Matrix, setting: Setting) -> None:
        self.matrix, self.quantities = matrix, Quantities(setting, packs=False)
        self.loop = Loop(matrix, self.quantities)
        self._shifts = tuple(self.quantities.variable("shift") for _ in self.loop.inverted)
        self.unknown_of, self._shifted_sides = self._merged()
        self.unknowns = tuple(self._shifted_sides)

    def _merged(self) -> tuple[dict[Pair, sp.Dummy], dict[sp.Dummy, RationalFunction]]:
        """Two τ are equal if they stay so while the equations are iterated from 0, whatever the shifts are."""
        own = {pair: self.quantities.variable("tau") for pair in self.loop.pairs}
        kinds: Mapping[Pair, object] = {pair: self.loop.edges[pair[0]].columns for pair in own}
        while True:
            first: dict[object, sp.Dummy] = {}
            unknown_of = {pair: first.setdefault(kinds[pair], own[pair]) for pair in own}
            resolvent = self._resolvent(unknown_of, self._shifts)
            sides = {pair: resolvent.side(pair) for pair in own}
            kinds = {pair: (unknown_of[pair], sides[pair]) for pair in own}
            if len(set(kinds.values())) == len(first):
                return unknown_of, {unknown_of[pair]: side for pair, side in sides.items()}

    def _resolvent(self, unknown_of: Mapping[Pair, sp.Dummy], shifts: tuple[sp.Dummy, ...] = ()) -> Resolvent:
        taus = {pair: self.quantities.field(unknown) for pair, unknown in unknown_of.items()}
        return Resolvent(self.loop, taus, shifts)

    @cached_property
    def resolvent(self) -> Resolvent:
        """M with no shift. Raises ZeroDivisionError if it has no inverse whatever τ is."""
        return self._resolvent(self.unknown_of)

    @cached_property
    def is_real(self) -> bool:
        """Whether the physical solution is, as no coefficient and no fixed matrix can be complex."""
        if self.matrix.has(sp.I) or any(symbol.is_Dummy for symbol in symbols_of(self.matrix)):
            return False
        setting = self.quantities.setting
        given = [setting.values.get(a.name) for a in tree.letters_of([self.matrix]) if isinstance(a, tree.Fixed)]
        may_be_complex = (v is None or (isinstance(v, Array) and np.iscomplexobj(v.entries)) for v in given)
        return setting.field == "real" or not any(may_be_complex) or len(given) == 1 == self._hermitian_letters

    @property
    def _hermitian_letters(self) -> int:
        return sum(isinstance(letter, tree.Hermitian) for letter in tree.letters_of([self.matrix]))

    @cached_property
    def system(self) -> System:
        """The equations with their shifts, and the stability operator of the pencil and its adjoint."""
        quantities, paths = self.quantities, Paths(self.loop.edges, self.resolvent.between)
        adjoint = paths.mirrored(quantities.algebra.transposed) if self.is_real else self._adjoint(paths)
        pairs, entries = stability.pairs_of(paths, adjoint), stability.operator(quantities, paths, adjoint)
        rows = (
            tuple(quantities.value(entries[i, j]) if (i, j) in entries else sp.S.Zero for j in pairs) for i in pairs
        )
        sides = tuple(map(quantities.value, self._shifted_sides.values()))
        return System(self.unknowns, sides, self._shifts, tuple(rows), str(self.matrix))

    def _adjoint(self, paths: Paths) -> Paths:
        algebra, done = self.quantities.algebra, {}  # type: ignore[var-annotated]
        mirrored = paths.mirrored(lambda element: algebra.mirrored(element, done, lambda x: x.mapped(tree.conjugate)))
        return mirrored._replace(edges=[edge._replace(number=tree.conjugate(edge.number)) for edge in mirrored.edges])

    @cached_property
    def reduced(self) -> tuple[dict[sp.Dummy, RationalFunction], dict[sp.Dummy, RationalFunction]]:
        """The right sides for the unknowns that are kept, and every unknown as a rational function of those."""
        quantities = self.quantities
        sides = {self.unknown_of[pair]: self.resolvent.side(pair) for pair in sorted(self.unknown_of, key=self._worth)}
        for unknown in reversed(list(sides)):
            # One trace may stand behind several unknowns.
            traces = [g for g in sides[unknown].generators() if isinstance(quantities.definitions.get(g), Average)]
            if len(traces) == 1 and not quantities.is_varying(multiple := sides[unknown] / traces[0]):
                value = quantities.field(unknown) / multiple
                sides = {u: side if u == unknown else side.substitute(traces[0], value) for u, side in sides.items()}
        values = {unknown: quantities.field(unknown) for unknown in sides}
        while step := next(self._eliminations(sides, values), None):
            sides, values = step
        return sides, values

    def _eliminations(
        self, sides: dict[sp.Dummy, RationalFunction], values: dict[sp.Dummy, RationalFunction]
    ) -> Iterator[tuple[dict[sp.Dummy, RationalFunction], dict[sp.Dummy, RationalFunction]]]:
        tidy = self.quantities.without_squared_roots
        for unknown, side in sides.items():
            if self.quantities.is_rational(side) and not side.has(unknown):
                rest = {u: tidy(other.substitute(unknown, side)) for u, other in sides.items() if u != unknown}
                written = {u: tidy(value.substitute(unknown, side)) for u, value in values.items()}
                if all(part.size <= _LONGEST_SIDE for part in (*rest.values(), *written.values())):
                    yield rest, written

    def _worth(self, pair: Pair) -> tuple[bool, bool]:
        """Papers keep the traces of the resolvent itself, and then those on the diagonal of the pencil."""
        start, end = self.loop.edges[pair[0]].target, self.loop.edges[pair[1]].source
        return start == end == 0, start == end
