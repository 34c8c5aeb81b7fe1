"""What every source becomes before any rule is applied: named columns of numbers and words."""

from __future__ import annotations

import datetime
import math
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from rmtsym.errors import InputError, shown
from rmtsym.files.cells import NO_ANSWER, as_label, to_float
from rmtsym.files.choices import ColumnKey

# What a source can declare a column to be. Each is also the reason given for leaving it out.
DATES, TIMES, TEXT, LABELS, LISTS = "dates", "times", "text", "labels", "lists"
TRUTHS, ROW_NAMES, IDS = "true or false", "row names", "ids"
LARGEST_EXACT = 2**53 - 1
# So many columns with the same value labels are items on one scale, such as "disagree" to "agree".
_LEAST_ITEMS = 3


@dataclass
class Column:
    """One column of a source.

    `values` has NaN where a cell is no number. `words` has, by row, the text of each cell that `values` does not tell.
    `declared` is what the source says that the column holds, such as DATES. `value_labels` are the names that SPSS or
    Stata gives to codes, and `is_scale` says that those have an order.
    """

    name: str
    values: np.ndarray
    words: dict[int, str] = field(default_factory=dict)
    declared: str | None = None
    value_labels: Mapping[float, str] = field(default_factory=dict)
    is_scale: bool = False

    def labels(self) -> list[str]:
        """Each cell as text."""
        spelt = {0: "False", 1: "True"} if self.declared == TRUTHS else self.value_labels
        cells = enumerate(self.values.tolist())
        return [self.words.get(row) or spelt.get(value) or as_label(value) for row, value in cells]


@dataclass
class Frame:
    """A source's table as it was found. `names`, `words` and `declared` have each `Column`'s, by its index.

    `groups` are labels found beside the table, and `others` the names of what else could give them. `headers` are the
    lines of labels above a text table. `places` number the rows as the source does, and `axes` are its words for a row
    and a column. `notes` say what the reader has left out.
    """

    values: np.ndarray
    names: list[str] | None = None
    words: dict[int, dict[int, str]] = field(default_factory=dict)
    declared: dict[int, str] = field(default_factory=dict)
    row_names: list[str] | None = None
    groups: list[str] | None = None
    others: Sequence[str] = ()
    headers: Sequence[list[str]] = ()
    places: Sequence[int] | None = None
    axes: tuple[str, str] = ("row", "column")
    notes: list[str] = field(default_factory=list)
    # Whether the format itself says that the rows are the observations, so that it is never transposed.
    is_upright: bool = False
    # Whether the source has a mark of its own for a gap, so that the text NA can be meant.
    marks_gaps: bool = False

    @staticmethod
    def of(columns: Sequence[Column], row_names: list[str] | None = None) -> Frame:
        """The frame of a source that has a type for each column."""
        if not columns:
            raise InputError("it has no columns")
        scales = Counter(map(_scale, columns))
        columns = [_decoded(column, scales[_scale(column)]) for column in columns]
        declared = {k: column.declared for k, column in enumerate(columns) if column.declared}
        if all(column.declared or column.words for column in columns):
            # Where everything is stored as text, that says nothing of any one column.
            declared = {k: kind for k, kind in declared.items() if kind != LABELS}
        words = {k: column.words for k, column in enumerate(columns) if column.words}
        values = np.column_stack([column.values for column in columns])
        return Frame(values, [column.name for column in columns], words, declared, row_names, marks_gaps=True)

    @staticmethod
    def of_matrix(array: np.ndarray, names: list[str] | None = None, row_names: list[str] | None = None) -> Frame:
        """The frame of a 2-D array of any type."""
        if array.dtype.kind not in "biufc":
            columns = [column for cells in array.T for column in columns_of("", cells)]
            return replace(Frame.of(columns, row_names), names=names if len(columns) == array.shape[1] else None)
        declared = dict.fromkeys(range(array.shape[1]), TRUTHS) if array.dtype.kind == "b" else {}
        return Frame(_numbers(array), names, declared=declared, row_names=row_names)

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def column(self, k: int) -> Column:
        return Column(
            self.names[k] if self.names else "", self.values[:, k], self.words.get(k, {}), self.declared.get(k)
        )

    def matches(self, key: ColumnKey) -> list[int]:
        """The columns of that name, or else the one of that number."""
        names, text = list(enumerate(self.names or ())), str(key).strip()
        found = [k for k, name in names if name == text] or [k for k, name in names if name.lower() == text.lower()]
        is_number = text.isdecimal() and 1 <= float(text) <= self.width
        return found or ([int(float(text)) - 1] if is_number else [])

    def index(self, key: ColumnKey) -> int:
        """The index of the one column that has this name or number."""
        if len(found := self.matches(key)) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(k + 1) for k in found[:6])
            raise InputError(f"there is more than one column {key!r}; give its number, {numbers}")
        known = f"the first are {', '.join(self.names[:6])}" if self.names else "with no header, give its number from 1"
        beside = f". Beside the table it has {', '.join(self.others[:12])}" if self.others else ""
        raise InputError(f"there is no column {key!r}; {known}{beside}")

    def title(self, k: int) -> str:
        """A column, as messages give it."""
        return f"{k + 1} ({self.names[k]!r})" if self.names and self.names[k] else str(k + 1)

    def key(self, k: int) -> str:
        """What finds that column in an option: its name if that will do, or else its number."""
        name = self.names[k] if self.names else ""
        return name if re.fullmatch(r"[\w .-]+", name) and self.matches(name) == [k] else str(k + 1)

    def place(self, row: int) -> str:
        """A row, as messages give it."""
        return f"{self.axes[0]} {row + 1 if self.places is None else self.places[row]}"


def columns_of(name: str, array: np.ndarray) -> list[Column]:
    """An array of any type as one column, or as several if each of its rows holds several cells."""
    if array.ndim == 1 and array.dtype.kind == "O" and _are_rows(array):
        array = np.stack(list(array))
    if array.ndim > 1:
        parts = array.reshape(len(array), int(np.prod(array.shape[1:]))).T
        names = [name] if len(parts) == 1 else [f"{name}.{k + 1}" for k in range(len(parts))]
        return [column for named in zip(names, parts, strict=True) for column in columns_of(*named)]
    kind = array.dtype.kind
    if kind in "biufc":
        column = Column(name, _numbers(array), declared=TRUTHS if kind == "b" else None)
        if kind in "iu":
            # A float would round long ids, and could join two groups.
            column.words = {int(row): str(array[row]) for row in np.flatnonzero(abs(column.values) > LARGEST_EXACT)}
    elif kind in "mM":
        words = {int(row): str(array[row]) for row in np.flatnonzero(np.ma.filled(~np.isnat(array), False))}
        column = Column(name, np.full(len(array), np.nan), words, DATES if kind == "M" else TIMES)
    else:
        column = _from_cells(name, array.tolist())
    return [column]


def column_of_categories(name: str, cells: np.ndarray, ordered_levels: Sequence[object] = ()) -> Column:
    """The column of a factor. Levels that are numbers are only labels, unless ordered as numbers are."""
    column = columns_of(name, cells)[0]
    if column.declared not in (None, LABELS) or not np.isfinite(column.values).any():
        return column
    is_rating = len(ordered_levels) > 1 and (np.diff(_from_cells("", ordered_levels).values) > 0).all()
    return replace(column, declared=None if is_rating else LABELS)


def _numbers(array: np.ndarray) -> np.ndarray:
    """A numeric array as floats or complex numbers, with NaN where it is masked."""
    return np.asarray(np.ma.filled(array.astype(complex if array.dtype.kind == "c" else float, copy=False), np.nan))


def _are_rows(cells: np.ndarray) -> bool:
    """Whether each cell is a list of numbers, all of one length."""
    if not len(cells) or not all(isinstance(cell, list | np.ndarray) for cell in cells):
        return False
    is_flat = all(isinstance(item, numbers.Number) for cell in cells for item in cell)
    return is_flat and len(set(map(len, cells))) == 1 and len(cells[0]) > 0


def _from_cells(name: str, cells: Iterable[object]) -> Column:
    """The column of any Python objects. It is declared to be of a kind only if all its cells are."""
    values: list[complex] = []
    words, kinds = {}, set[str | None]()
    for row, cell in enumerate(cells):
        cell = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
        value: complex = np.nan
        if isinstance(cell, str):
            if text := cell.strip():
                # A comma could be either mark, so such a cell stays unreadable.
                value, words[row] = np.nan if "," in text else to_float(text, "."), text
                kinds.add(LABELS if text.isdecimal() else None)
        elif isinstance(cell, numbers.Number | np.bool_):
            try:
                value = complex(cast(complex, cell))
            except OverflowError:
                value = math.inf
            if isinstance(cell, int) and abs(cell) > LARGEST_EXACT:
                words[row] = shown(cell)
            if value == value:
                kinds.add(TRUTHS if isinstance(cell, bool | np.bool_) else None)
        elif cell is not None:
            words[row] = str(cell)
            kinds.add(_kind_of(cell))
        values.append(value)
    array = np.array(values, dtype=complex)
    return Column(name, array if array.imag.any() else array.real, words, kinds.pop() if len(kinds) == 1 else None)


def _kind_of(cell: object) -> str | None:
    if isinstance(cell, datetime.date | np.datetime64):
        return DATES
    if isinstance(cell, datetime.time | datetime.timedelta):
        return TIMES
    return LISTS if isinstance(cell, list | tuple | set | dict | np.ndarray) else None


def _scale(column: Column) -> frozenset[str]:
    """The answers that an item offers, in whatever order they are coded."""
    return frozenset(label.casefold() for label in column.value_labels.values() if not NO_ANSWER.fullmatch(label))


def _decoded(column: Column, sharing: int) -> Column:
    """The column with its codes' labels as words. `sharing` counts the columns that offer the same answers.

    Codes that all have a label stand for that text, unless they are the points of a scale.
    """
    if not column.value_labels:
        return column
    is_coded = set(column.values[np.isfinite(column.values)].tolist()) <= set(column.value_labels)
    declared = column.declared or (TEXT if is_coded and sharing < _LEAST_ITEMS and not column.is_scale else None)
    return replace(column, words=dict(enumerate(column.labels())), declared=declared)
