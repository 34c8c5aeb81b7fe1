"""The inverse of a sparse matrix whose entries need not commute, an entry at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.words import Element

Index = TypeVar("Index", bound=Hashable)
Entry = TypeVar("Entry", Element, RationalFunction)


class Elimination(Generic[Index, Entry]):
    """Gaussian elimination along the diagonal, which leaves the `pivots`.

    Of the indices that are left, the one of least `rank` goes next. `inverse` inverts a pivot, and `short` may put a
    name for a long entry. Raises ZeroDivisionError if a pivot is 0.
    """

    def __init__(
        self,
        indices: Iterable[Index],
        entries: Mapping[tuple[Index, Index], Entry],
        zero: Entry,
        rank: Callable[[Index, Entry], tuple[int, ...]],
        inverse: Callable[[Index, Entry], Entry],
        short: Callable[[Index, Index, Entry], Entry],
    ) -> None:
        self.zero: Entry = zero
        self.pivots: dict[Index, Entry] = {}
        self._short: Callable[[Index, Index, Entry], Entry] = short
        # For each index its place in the order, the inverse of its pivot, and what was left of its row and column.
        self._steps: dict[Index, tuple[int, Entry, dict[Index, Entry], dict[Index, Entry]]] = {}
        self._found: dict[tuple[Index, Index], Entry] = {}
        rows: dict[Index, dict[Index, Entry]] = {index: {} for index in indices}
        for (i, j), entry in entries.items():
            rows[i][j] = entry
        while rows:
            k = min(rows, key=lambda index: rank(index, rows[index].get(index, zero)))
            self.pivots[k] = rows[k].pop(k, zero)
            inverted = inverse(k, self.pivots[k])
            row = {j: short(k, j, entry) for j, entry in rows.pop(k).items() if entry}
            column = {i: short(i, k, entry) for i, rest in rows.items() if (entry := rest.pop(k, zero))}
            self._steps[k] = len(self._steps), inverted, row, column
            for i, below in column.items():
                ratio = -(below * inverted)
                for j, beside in row.items():
                    rows[i][j] = rows[i].get(j, zero) + ratio * beside

    def __getitem__(self, place: tuple[Index, Index]) -> Entry:
        """An entry of the inverse."""
        if place not in self._found:
            self._found[place] = self._short(*place, self._entry(*place))
        return self._found[place]

    def _entry(self, i: Index, j: Index) -> Entry:
        total = self.zero
        if self._steps[i][0] < self._steps[j][0]:
            _, inverted, row, _ = self._steps[i]
            for m, beside in row.items():
                if later := self[m, j]:
                    total = total + beside * later
            return -(inverted * total)
        _, inverted, _, column = self._steps[j]
        for m, below in column.items():
            if later := self[i, m]:
                total = total + later * below
        total = -(total * inverted)
        return total + inverted if i == j else total
