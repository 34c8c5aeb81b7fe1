"""The base of the results that have fields: formulas or numbers, which users read as attributes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

import mpmath
import numpy as np
import sympy as sp

from rmtsym.display.notation import number_text
from rmtsym.display.page import Displayed, Page
from rmtsym.hints import Number

Entry = TypeVar("Entry")
# A key is a `Key` or an `Indexed`. Their union would not do here, as a mapping's type is invariant in its keys.
Entries: TypeAlias = Mapping[Any, Entry]
Json: TypeAlias = "str | int | float | bool | Sequence[Json] | Mapping[str, Json] | None"
Record: TypeAlias = "dict[str, Json]"


class Attribute:
    """An attribute of a result. It is put together from the entries when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Result[Entry] | None, owner: type) -> Any:
        """An entry; for a list of f a vector or a matrix of them; or None where the result has no such field."""
        if result is None:
            return self
        return vars(result).setdefault(self.name, result._read(self.name))  # noqa: SLF001


class Result(Displayed, Generic[Entry]):
    """Entries by key, of which a subclass names its `Attribute`s and says in `_field` how each is put together.

    A field reads only its own entries, so a mapping may work each out when it is asked for. The result is `joint`
    if its labels have indices, as for a list of f. `attributes` are what else it shows.
    """

    _entries: Entries[Entry]
    _joint: bool

    def __init__(self, entries: Entries[Entry], joint: bool, **attributes: object) -> None:
        attributes["_entries"], attributes["_joint"] = entries, joint
        vars(self).update(attributes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a result cannot be changed, so {name} cannot be set")

    def __getstate__(self) -> dict[str, object]:
        """The fields are left to be put together anew, as mpmath's matrices cannot be pickled."""
        fields = {
            name for kind in type(self).__mro__ for name, item in vars(kind).items() if isinstance(item, Attribute)
        }
        return {name: value for name, value in vars(self).items() if name not in fields}

    def _read(self, name: str) -> object:
        return self._field(name)

    def _field(self, name: str) -> object:
        """By default, the entry with that label."""
        return next((self._entries[key] for key in self._entries if key.label(self._joint) == name), None)

    def _shown(self) -> dict[str, Entry]:
        return by_label(self._entries, self._joint)

    def _written(self, label: str, entry: Entry) -> tuple[str | sp.Basic, str]:
        """The right side of an entry's line, and the sign before it."""
        return entry if isinstance(entry, sp.Basic) else str(entry), "="

    def to_page(self) -> Page:
        page = Page()
        for label, entry in self._shown().items():
            page.equation(label, *self._written(label, entry))
        return page

    def _as_json(self, write: Callable[[Entry], Json]) -> Record:
        return {label: write(entry) for label, entry in by_label(self._entries, self._joint).items()}


class Numbers(Result[Number]):
    """The fields as mpmath numbers correct to `digits`; as floats or arrays if that is None."""

    digits: int | None

    def _written(self, label: str, entry: Number) -> tuple[str, str]:
        return number_text(entry, self.digits), "="


def entries_of(result: Result[Entry]) -> Entries[Entry]:
    """A result's numbers or formulas, by key."""
    return result._entries  # noqa: SLF001


def as_json(result: Result[Entry], write: Callable[[Entry], Json]) -> Record:
    """Its fields in the shape that the command prints them in, with each entry as `write` gives it."""
    return result._as_json(write)  # noqa: SLF001


def by_label(entries: Entries[Entry], joint: bool) -> dict[str, Entry]:
    return {key.label(joint): entry for key, entry in entries.items()}


def as_vector(values: list[Entry]) -> np.ndarray | tuple[Entry, ...]:
    return np.array(values) if isinstance(values[0], np.ndarray | float | complex) else tuple(values)


def as_matrix(rows: list[list[Entry]]) -> sp.ImmutableMatrix | mpmath.matrix | np.ndarray:
    if isinstance(rows[0][0], sp.Basic):
        return sp.ImmutableMatrix(rows)
    return mpmath.matrix(rows) if isinstance(rows[0][0], mpmath.mpf | mpmath.mpc) else np.array(rows)
