"""A table of numbers from a file, with its columns by name and what was left out of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.parsing.layout import MISSING


@dataclass
class Table:
    """`values` has observations in rows. `left_out` says what of the file is not in it."""

    values: np.ndarray
    columns: list[str] | None = None
    groups: list[str] | None = None
    left_out: list[str] = field(default_factory=list)

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        n, p = self.values.shape
        return f"n = {n}, p = {p}; left out: {'; '.join(self.left_out) or 'nothing'}"


def column_index(given: Any, names: list[str] | None, width: int) -> int:
    matches = [k for k, name in enumerate(names or []) if name == str(given)] or [
        k for k, name in enumerate(names or []) if name.lower() == str(given).lower()
    ]
    if len(matches) == 1 or (not matches and str(given).isdigit() and 1 <= int(given) <= width):
        return matches[0] if matches else int(given) - 1
    known = f"; the first are {', '.join(names[:6])}" if names else "; with no header, give its number from 1"
    raise InputError(f"there is {'more than one' if matches else 'no'} column {given!r}{known}")


def chosen_labels(names: list[str] | None, width: int, group: Any, exclude: Sequence[Any]) -> dict[int, str]:
    labels = {
        column_index(given, names, width): "excluded" for given in ([exclude] if isinstance(exclude, str) else exclude)
    }
    return labels if group is None else labels | {column_index(group, names, width): "the groups"}


def column_name(column: int, names: list[str] | None) -> str:
    return f"{column + 1} ({names[column]!r})" if names and names[column] else str(column + 1)


def described(labels: dict[int, str], names: list[str] | None) -> list[str]:
    return [f"column {column_name(column, names)}: {reason}" for column, reason in sorted(labels.items())]


def bad_cell(place: str, cell: str) -> InputError:
    fault = "is missing" if cell.lower() in MISSING else f"is not a finite number: {cell[:40]!r}"
    return InputError(f"{place} {fault}. Mend it, or drop such observations with --drop-missing")


def without_missing(table: Table, numbers: np.ndarray) -> Table:
    complete = np.isfinite(table.values).all(axis=1)
    if complete.all():
        return table
    dropped = numbers[~complete].tolist()
    note = (
        f"{len(dropped)} incomplete observations, at {', '.join(map(str, dropped[:10]))}{', ...' * (len(dropped) > 10)}"
    )
    groups = table.groups and [label for label, keep in zip(table.groups, complete, strict=True) if keep]
    return Table(table.values[complete], table.columns, groups, [*table.left_out, note])
