"""The one reader for data, spectra and matrices: delimited text, gzip, xlsx, npy and standard input."""

from __future__ import annotations

import gzip
import io
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import IO, Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.parsing.delimited import DelimitedReader, Line, with_content
from rmtsym.parsing.table import Table, bad_cell, chosen_labels, column_index, described, without_missing
from rmtsym.parsing.text_files import encoding_of

_SNIFFED_BYTES = 1 << 16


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
            return DelimitedReader(with_content(lines), delimiter, decimal, header, drop_missing).table(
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
    labels = chosen_labels(None, values.shape[1], group, exclude)
    groups = None if group is None else values[:, column_index(group, None, values.shape[1])].astype(str).tolist()
    table = Table(np.delete(values, list(labels), axis=1) if labels else values, None, groups, described(labels, None))
    bad = np.argwhere(~np.isfinite(table.values))
    if len(bad) and not drop_missing:
        raise bad_cell(f"row {bad[0][0] + 1}, column {bad[0][1] + 1}", "NaN")
    return without_missing(table, np.arange(1, len(values) + 1))
