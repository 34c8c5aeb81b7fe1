"""The inverse of a sparse matrix whose entries need not commute, an entry at a time."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.words import Element

Index = TypeVar("Index", bound=Hashable)
Entry = TypeVar("Entry", Element, RationalFunction)


class _Step(NamedTuple, Generic[Index, Entry]):
    """An index's `place` in the order, its pivot's inverse with either sign, and the rest of its row and column."""

    place: int
    inverse: Entry
    negated: Entry
    row: dict[Index, Entry]
    column: dict[Index, Entry]


class Elimination(Generic[Index, Entry]):
    """Gaussian elimination along the diagonal, which leaves the `pivots`. Raises ZeroDivisionError if one is 0.

    Entries are gathered as lists of products, and a subclass says how those are summed, and which pivot goes next.
    """

    def __init__(self, indices: Iterable[Index], entries: Mapping[tuple[Index, Index], Entry]) -> None:
        self.pivots: dict[Index, Entry] = {}
        self._steps: dict[Index, _Step[Index, Entry]] = {}
        self._found: dict[tuple[Index, Index], Entry] = {}
        rows: dict[Index, dict[Index, list[tuple[Entry, ...]]]] = {index: {} for index in indices}
        for (i, j), entry in entries.items():
            rows[i][j] = [(entry,)]
        while rows:
            k = min(rows, key=lambda index: self.rank(index, rows[index].get(index, [])))
            self.pivots[k], inverse = self.pivot(k, rows[k].pop(k, []))
            row = {j: entry for j, terms in rows.pop(k).items() if (entry := self.total(k, j, terms))}
            below = {i: rest.pop(k) for i, rest in rows.items() if k in rest}
            column = {i: entry for i, terms in below.items() if (entry := self.total(i, k, terms))}
            step = self._steps[k] = _Step(len(self._steps), inverse, -inverse, row, column)
            for i, left in column.items():
                for j, right in row.items():
                    rows[i].setdefault(j, []).append((left, step.negated, right))

    def total(self, i: Index, j: Index, terms: list[tuple[Entry, ...]]) -> Entry:
        """The sum of the products, for the entry (i, j)."""
        raise NotImplementedError

    def pivot(self, index: Index, terms: list[tuple[Entry, ...]]) -> tuple[Entry, Entry]:
        """That sum on the diagonal, and its inverse."""
        raise NotImplementedError

    def rank(self, index: Index, terms: list[tuple[Entry, ...]]) -> tuple[int, ...]:
        """The least goes next. `terms` are those of its pivot."""
        raise NotImplementedError

    def __getitem__(self, place: tuple[Index, Index]) -> Entry:
        """An entry of the inverse."""
        if place not in self._found:
            i, j = place
            terms: list[tuple[Entry, ...]]
            if (step := self._steps[i]).place < self._steps[j].place:
                terms = [(step.negated, entry, later) for m, entry in step.row.items() if (later := self[m, j])]
            else:
                step = self._steps[j]
                terms = [(later, entry, step.negated) for m, entry in step.column.items() if (later := self[i, m])]
            if i == j:
                terms.append((step.inverse,))
            self._found[place] = self.total(i, j, terms)
        return self._found[place]
