"""A table of numbers from a file, with its columns by name and what was left out of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices, Column, UnsettledError
from rmtsym.files.inspection import as_code, equals_code, holds_dates, suspected_code
from rmtsym.files.layout import MISSING


@dataclass
class Table:
    """`values` has observations in rows. `left_out` says what of the file is not in it.

    With `n`, `values` is instead the covariance matrix of that many observations. `name` is what errors call it.
    """

    values: np.ndarray
    columns: list[str] | None = None
    groups: list[str] | None = None
    left_out: list[str] = field(default_factory=list)
    n: int | None = None
    name: str | None = None
    # What the command has done to the values, so that no caution advises it again.
    is_standardised: bool = False
    is_returns: bool = False

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        rows, p = self.values.shape
        size = f"a covariance matrix, n = {self.n}" if self.n else f"n = {rows}"
        return f"{size}, p = {p}; left out: {'; '.join(self.left_out) or 'nothing'}"


class Draft(NamedTuple):
    """A table as it was parsed. `kept` are the file's columns that `values` has, and `labels` why others are not.

    `numbers` are the places of its rows in the file, which calls a row and a column by `axes`.
    """

    values: np.ndarray
    names: list[str] | None
    kept: list[int]
    labels: dict[int, str]
    groups: list[str] | None
    numbers: Sequence[int]
    axes: tuple[str, str]
    notes: list[str]

    def finished(self, choices: Choices) -> Table:
        """Without dates, and with no cell missing."""
        names, values, kept = self.names, self.values, self.kept
        included = {column_index(given, names, len(kept) + len(self.labels)) for given in choices.include}
        doubtful = [(place, k) for place, k in enumerate(kept) if k not in included and (names or k == kept[0])]
        dates = {
            k: "dates"
            for place, k in (doubtful if choices.is_data and len(kept) > 1 else ())
            if holds_dates(values[:, place], names[k] if names else "")
        }
        if dates:
            values, kept = values[:, [k not in dates for k in kept]], [k for k in kept if k not in dates]
        if not kept:
            raise InputError("it has no numbers left to read")
        codes = [code for code in map(as_code, choices.missing or ()) if code == code]
        is_gap = ~np.isfinite(values) | (equals_code(values, codes) if codes else False)
        is_wary = choices.is_data and "none" not in (choices.missing or ())
        if is_wary and (suspect := suspected_code(np.where(is_gap, np.nan, values) if codes else values)):
            code = ",".join([*(choices.missing or ()), f"{suspect[0]:g}"])
            raise UnsettledError(
                f"{suspect[0]:g} in {self.axes[1]} {column_name(kept[suspect[1]], names)} may be a code for a gap",
                f"give --missing {code} --drop-missing to drop such observations, or --missing none if it is data",
            )
        if is_gap.any() and not choices.drop_missing:
            row, place = np.argwhere(is_gap)[0]
            raise bad_cell(f"{self.axes[0]} {self.numbers[row]}, {self.axes[1]} {column_name(kept[place], names)}", "")
        notes = [f"column {column_name(k, names)}: {why}" for k, why in sorted((self.labels | dates).items())]
        table = Table(values, names and [names[k] for k in kept], self.groups, notes + self.notes)
        return self._complete_rows(table, ~is_gap.any(axis=1), choices.drop_missing)

    def _complete_rows(self, table: Table, is_complete: np.ndarray, may_drop: bool) -> Table:
        for row, label in enumerate(table.groups or ()):
            if label.lower() in MISSING - {"none", "-"}:
                if not may_drop:
                    raise bad_cell(f"{self.axes[0]} {self.numbers[row]}, the group", label)
                is_complete[row] = False
        if is_complete.all():
            return table
        dropped = np.array(self.numbers)[~is_complete].tolist()
        places = ", ".join(map(str, dropped[:10])) + ", ..." * (len(dropped) > 10)
        groups = table.groups and [label for label, keep in zip(table.groups, is_complete, strict=True) if keep]
        notes = [*table.left_out, f"{len(dropped)} incomplete observations, at {places}"]
        return Table(table.values[is_complete], table.columns, groups, notes)


def column_index(given: Column, names: list[str] | None, width: int) -> int:
    matches = [k for k, name in enumerate(names or []) if name == str(given)] or [
        k for k, name in enumerate(names or []) if name.lower() == str(given).lower()
    ]
    if len(matches) == 1 or (not matches and str(given).isdigit() and 1 <= int(given) <= width):
        return matches[0] if matches else int(given) - 1
    known = f"; the first are {', '.join(names[:6])}" if names else "; with no header, give its number from 1"
    raise InputError(f"there is {'more than one' if matches else 'no'} column {given!r}{known}")


def chosen_labels(names: list[str] | None, width: int, choices: Choices) -> dict[int, str]:
    labels = {column_index(given, names, width): "excluded" for given in choices.exclude}
    return labels if choices.group is None else labels | {column_index(choices.group, names, width): "the groups"}


def column_name(column: int, names: list[str] | None) -> str:
    return f"{column + 1} ({names[column]!r})" if names and names[column] else str(column + 1)


def bad_cell(place: str, cell: str) -> UnsettledError:
    fault = "is missing" if cell.lower() in MISSING else f"is not a finite number: {cell[:40]!r}"
    return UnsettledError(f"{place} {fault}", "mend it, or drop such observations with --drop-missing", "mend it")
