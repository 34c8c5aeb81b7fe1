"""How listed diagonals pair in order: the stretches of indices on which each of them has one value."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cmp_to_key
from itertools import accumulate, pairwise
from typing import NamedTuple

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.matrix_expressions import ONE, Letter
from rmtsym.models.matrices.setting import Listed, Setting


class Cell(NamedTuple):
    """A stretch of weight·p indices. The `dimensions` reach it, and the listed letters have these `values` on it.

    A letter has no value past the end of its diagonal, where it is 0.
    """

    weight: sp.Expr
    dimensions: frozenset[str]
    values: Mapping[str, sp.Expr]


def cells_of(setting: Setting, dimension: str) -> list[Cell]:
    """The cells of a dimension, and of those that fixed matrices join to it. Only listed letters are in them."""
    linked, size = setting.linked(dimension), setting.sizes
    ends: dict[str, list[tuple[sp.Expr, sp.Expr]]] = {}
    # Pairs of places, of which the first is not after the second.
    order = {(sp.S.Zero, size[name]) for name in linked}
    for letter in setting.letters_on(linked):
        if isinstance(given := setting.values.get(letter.name), Listed):
            length = diagonal_length(setting, letter)
            places = [sp.cancel(length * share) for share in accumulate(given.weights)]
            ends[letter.name] = list(zip(places, given.values, strict=True))
            order |= set(pairwise([sp.S.Zero, *places]))
            order |= {(places[-1], size[name]) for name in (letter.rows, letter.columns) if name != ONE}
    places = _in_order({(sp.cancel(low), sp.cancel(high)) for low, high in order}, list(ends))
    rank = {place: index for index, place in enumerate(places)}
    cells = []
    for index, (low, high) in enumerate(pairwise(places)):
        reached = frozenset(name for name in linked if rank[sp.cancel(size[name])] > index)
        ahead = {name: [value for place, value in steps if rank[place] > index] for name, steps in ends.items()}
        cells.append(Cell(sp.factor(high - low), reached, {name: left[0] for name, left in ahead.items() if left}))
    return cells


def diagonal_length(setting: Setting, letter: Letter) -> sp.Expr:
    """Its shorter side over p. Where the ratios are symbols that is its rows, which the domain then says."""
    rows = setting.sizes[letter.rows]
    columns = setting.sizes.get(letter.columns, rows)
    return columns if sp.cancel(columns / rows).is_number and sp.cancel(columns / rows) < 1 else rows


def _in_order(known: set[tuple[sp.Expr, sp.Expr]], names: list[str]) -> list[sp.Expr]:
    """All the places, ascending."""
    places = list(sp.ordered({place for pair in known for place in pair}))
    if all(place.is_number for place in places):
        return sorted(places)
    for low in places:
        for high in places:
            if high != 0 and (ratio := sp.cancel(low / high)).is_number and ratio < 1:
                known.add((low, high))
    for middle in places:
        known |= {(low, high) for low in places for high in places if {(low, middle), (middle, high)} <= known}

    def compare(one: sp.Expr, other: sp.Expr) -> int:
        if (one, other) not in known and (other, one) not in known:
            raise UnsupportedError(
                f"the values of {' and '.join(names)} pair in order, and it is not known whether {one} or {other} is "
                "the larger share; give them the same weights, or numbers for the weights and ratios"
            )
        return -1 if (one, other) in known else 1

    return sorted(places, key=cmp_to_key(compare))
