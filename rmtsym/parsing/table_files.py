"""The one reader for data, spectra and matrices: delimited text, gzip, xlsx, npy and standard input."""

from __future__ import annotations

import gzip
import io
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.parsing.layout import MISSING, Layout, cells_of, detect, to_float
from rmtsym.parsing.table import Table
from rmtsym.parsing.text_files import encoding_of

Line = tuple[int, str]
_FIRST_LINES, _BLOCK_CELLS, _SNIFFED_BYTES = 40, 200_000, 1 << 16
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "grand total")


def read_table(
    source: Any,
    *,
    group: str | int | None = None,
    exclude: Sequence[str | int] = (),
    variables_in_rows: bool = False,
    drop_missing: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a file, or standard input for "-". Columns are given by name, or by number from 1.

    Text columns and row names are left out and listed. A missing or non-numeric cell is an error, unless
    `drop_missing` drops its observation. `header`, `delimiter` and `decimal` are detected unless given.
    """
    if decimal not in (None, ".", ",") or len(delimiter or ",") != 1:
        raise InputError("the decimal mark must be . or , and the delimiter one character")
    try:
        with ExitStack() as stack:
            stream: Any = sys.stdin.buffer if str(source) == "-" else stack.enter_context(open(source, "rb"))
            start, stream = _peeked(stream)
            if start[:2] == b"\x1f\x8b":
                start, stream = _peeked(stack.enter_context(gzip.GzipFile(fileobj=stream)))
            if start.startswith(b"\x93NUMPY"):
                rows = _as_table(np.load(io.BytesIO(stream.read()), allow_pickle=False), variables_in_rows)
                return _from_array(rows, group, exclude, drop_missing)
            if start.startswith(b"\xd0\xcf\x11\xe0"):
                raise InputError("it is in Excel's old format; save it as xlsx or CSV")
            if start.startswith(b"PK\x03\x04"):
                lines, delimiter = _sheet_lines(io.BytesIO(stream.read()), sheet), "\t"
            else:
                lines = enumerate(
                    io.TextIOWrapper(
                        stream, encoding_of(start[: start.rfind(b"\n") + 1] or start), errors="backslashreplace"
                    ),
                    1,
                )
            return _Reader(_with_content(lines), delimiter, decimal, header, drop_missing).table(
                group, exclude, variables_in_rows
            )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (OSError, EOFError, ValueError, KeyError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"cannot read {source}: {getattr(error, 'strerror', None) or error}") from None


class _Rejoined(io.RawIOBase):
    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)


def _peeked(stream: Any) -> tuple[bytes, Any]:
    """The first bytes, and a stream that still has them. A pipe cannot be rewound."""
    start = stream.read(_SNIFFED_BYTES)
    return start, io.BufferedReader(_Rejoined(start, stream), 1 << 20)


def _with_content(lines: Iterator[Line]) -> Iterator[Line]:
    blank = re.compile(r'[\s,;|"\ufeff\x1a]*')
    return ((number, line.rstrip("\r\n\x1a").lstrip("\ufeff")) for number, line in lines if not blank.fullmatch(line))


def _sheet_lines(content: IO[bytes], sheet: str | None) -> Iterator[Line]:
    from openpyxl import load_workbook

    book = load_workbook(content, read_only=True, data_only=True)
    filled = [
        page.title
        for page in book.worksheets
        if any(any(c is not None for c in row) for row in islice(page.values, 50))
    ]
    if sheet not in filled and (sheet or len(filled) != 1):
        raise InputError(f"its sheets with content are {', '.join(filled) or 'none'}; choose one with --sheet")
    page = book[sheet or filled[0]]
    page.reset_dimensions()
    rows = [["" if cell is None else re.sub(r'[\t\r\n"]', " ", str(cell)) for cell in row] for row in page.values]
    width = max(map(len, rows))
    return enumerate(("\t".join(row + [""] * (width - len(row))) for row in rows), 1)


def _as_table(array: np.ndarray, variables_in_rows: bool) -> np.ndarray:
    if array.dtype.kind not in "biufc" or array.ndim not in (1, 2):
        raise InputError(f"it holds a {array.ndim}-dimensional array of {array.dtype}, not a table of numbers")
    array = array.reshape(len(array), -1).astype(complex if array.dtype.kind == "c" else float, copy=False)
    return array.T if variables_in_rows else array


def _from_array(values: np.ndarray, group: Any, exclude: Sequence[Any], drop_missing: bool) -> Table:
    labels = _chosen_labels(None, values.shape[1], group, exclude)
    groups = None if group is None else values[:, _column(group, None, values.shape[1])].astype(str).tolist()
    table = Table(np.delete(values, list(labels), axis=1) if labels else values, None, groups, _described(labels, None))
    bad = np.argwhere(~np.isfinite(table.values))
    if len(bad) and not drop_missing:
        raise _bad_cell(f"row {bad[0][0] + 1}, column {bad[0][1] + 1}", "NaN")
    return _without_missing(table, np.arange(1, len(values) + 1))


class _Reader:
    def __init__(
        self, lines: Iterator[Line], delimiter: str | None, decimal: str | None, header: bool | None, drop_missing: bool
    ) -> None:
        first = list(islice(lines, _FIRST_LINES))
        if first and (declared := re.fullmatch(r'"?sep=(.)"?', first[0][1])):
            delimiter, first = delimiter or declared[1], first[1:]
        if not first:
            raise InputError("it is empty")
        self.drop_missing = drop_missing
        self.layout: Layout = detect([line for _, line in first], delimiter, decimal, header)
        self.above, self.lines = first[: self.layout.skipped], chain(first[self.layout.skipped :], lines)
        self.axes = ("line", "column")

    def table(self, group: Any, exclude: Sequence[Any], variables_in_rows: bool) -> Table:
        if variables_in_rows:
            return self._turned().table(group, exclude, False)
        layout = self.layout
        labels = layout.labels | _chosen_labels(layout.names, layout.width, group, exclude)
        kept = [k for k in range(layout.width) if k not in labels]
        group_column = None if group is None else _column(group, layout.names, layout.width)
        numbers: list[int] = []
        blocks, groups, last = [], [], ""
        while kept and (block := list(islice(self.lines, _BLOCK_CELLS // layout.width + 1))):
            blocks.append(self._numbers(block, kept))
            numbers, last = numbers + [number for number, _ in block], block[-1][1]
            groups += [] if group_column is None else [self._cells(line)[group_column] for line in block]
        if not blocks:
            raise InputError("it has no numbers left to read")
        if any(cell.lower().strip(":") in _SUMMARIES for cell in cells_of(last, layout.delimiter)):
            raise InputError(f"{self.axes[0]} {numbers[-1]} looks like a summary and not an observation; delete it")
        titles = len(self.above) - bool(layout.names)
        notes = _described(labels, layout.names) + [f"{titles} title line{'s' * (titles > 1)}"] * (titles > 0)
        names = layout.names and [layout.names[k] for k in kept]
        table = Table(np.concatenate(blocks), names, None if group is None else groups, notes)
        for index in (k for k, label in enumerate(groups) if label.lower() in MISSING - {"none", "-"}):
            if not self.drop_missing:
                raise _bad_cell(f"{self.axes[0]} {numbers[index]}, the group", groups[index])
            table.values[index] = np.nan
        return _without_missing(table, np.array(numbers)) if self.drop_missing else table

    def _turned(self) -> _Reader:
        layout = self.layout
        # Lines of labels above the numbers, such as the groups, become columns too.
        above = [
            row
            for _, line in self.above
            if len(row := cells_of(line, layout.delimiter)) == layout.width and all(row[1:])
        ]
        rows = [*(above or ([layout.names] if layout.names else [])), *map(self._cells, self.lines)]
        columns = (("\t".join(column)) for column in zip(*rows, strict=True))
        named = layout.labels.get(0) in ("text", "row names")
        turned = _Reader(_with_content(enumerate(columns, 1)), "\t", layout.decimal, named, self.drop_missing)
        turned.axes = ("column", "variable")
        return turned

    def _cells(self, line: Line) -> list[str]:
        cells, width = cells_of(line[1], self.layout.delimiter), self.layout.width
        if len(cells) < width and all(self.layout.labels.get(k) == "empty" for k in range(len(cells), width)):
            return cells + [""] * (width - len(cells))
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{self.axes[0]} {line[0]} has {len(cells)} cells where the others have {width}; mend or delete it"
            )
        return cells[:width]

    def _numbers(self, block: list[Line], kept: list[int]) -> np.ndarray:
        layout = self.layout
        texts = [text for _, text in block]
        counts = {text.count(layout.delimiter) + 1 if layout.delimiter else len(text.split()) for text in texts}
        if counts == {layout.width} and not (
            layout.decimal == "," and (layout.delimiter == "," or any("." in text for text in texts))
        ):
            try:
                with warnings.catch_warnings(action="ignore"):
                    plain = texts if layout.decimal == "." else [text.replace(",", ".") for text in texts]
                    values = np.loadtxt(
                        plain, delimiter=layout.delimiter, usecols=kept, comments=None, quotechar='"', ndmin=2
                    )
                if len(values) == len(block) and np.isfinite(values).all():
                    return values
            except ValueError:
                pass  # Cell by cell, below, finds which one it is.
        rows = list(map(self._cells, block))
        values = np.array([[to_float(row[k], layout.decimal) for k in kept] for row in rows])
        if not self.drop_missing and len(bad := np.argwhere(~np.isfinite(values))):
            row, column = bad[0][0], kept[bad[0][1]]
            raise _bad_cell(
                f"{self.axes[0]} {block[row][0]}, {self.axes[1]} {_name(column, layout.names)}", rows[row][column]
            )
        return values


def _column(given: Any, names: list[str] | None, width: int) -> int:
    matches = [k for k, name in enumerate(names or []) if name == str(given)] or [
        k for k, name in enumerate(names or []) if name.lower() == str(given).lower()
    ]
    if len(matches) == 1 or (not matches and str(given).isdigit() and 1 <= int(given) <= width):
        return matches[0] if matches else int(given) - 1
    known = f"; the first are {', '.join(names[:6])}" if names else "; with no header, give its number from 1"
    raise InputError(f"there is {'more than one' if matches else 'no'} column {given!r}{known}")


def _chosen_labels(names: list[str] | None, width: int, group: Any, exclude: Sequence[Any]) -> dict[int, str]:
    labels = {
        _column(given, names, width): "excluded" for given in ([exclude] if isinstance(exclude, str) else exclude)
    }
    return labels if group is None else labels | {_column(group, names, width): "the groups"}


def _name(column: int, names: list[str] | None) -> str:
    return f"{column + 1} ({names[column]!r})" if names and names[column] else str(column + 1)


def _described(labels: dict[int, str], names: list[str] | None) -> list[str]:
    return [f"column {_name(column, names)}: {reason}" for column, reason in sorted(labels.items())]


def _bad_cell(place: str, cell: str) -> InputError:
    fault = "is missing" if cell.lower() in MISSING else f"is not a finite number: {cell[:40]!r}"
    return InputError(f"{place} {fault}. Mend it, or drop such observations with --drop-missing")


def _without_missing(table: Table, numbers: np.ndarray) -> Table:
    complete = np.isfinite(table.values).all(axis=1)
    if complete.all():
        return table
    dropped = numbers[~complete].tolist()
    note = (
        f"{len(dropped)} incomplete observations, at {', '.join(map(str, dropped[:10]))}{', ...' * (len(dropped) > 10)}"
    )
    groups = table.groups and [label for label, keep in zip(table.groups, complete, strict=True) if keep]
    return Table(table.values[complete], table.columns, groups, [*table.left_out, note])
