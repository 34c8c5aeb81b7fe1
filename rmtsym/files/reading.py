"""The one reader for data, spectra and matrices. It tells the format from the content."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import IO

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices, Column, UnsettledError, chosen_table
from rmtsym.files.delimited import DelimitedReader
from rmtsym.files.frames import damage_reported, reader_for
from rmtsym.files.geo import is_geo, read_geo
from rmtsym.files.sections import Line
from rmtsym.files.table import Draft, Table
from rmtsym.files.text import encoding_of

_SNIFFED_BYTES = 1 << 16
_UNPACKERS = {b"\x1f\x8b": gzip.open, b"BZh91": bz2.open, b"\xfd7zXZ": lzma.open}


def read_table(
    source: str | os.PathLike[str],
    *,
    group: Column | None = None,
    exclude: Sequence[Column] = (),
    variables_in_rows: bool = False,
    drop_missing: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    table: str | int | None = None,
    include: Sequence[Column] = (),
    missing: str | float | Sequence[str | float] | None = None,
    n: int | None = None,
) -> Table:
    """Read a data file: delimited text, a workbook, GEO's formats, or one of NumPy, MATLAB, R or Parquet.

    Text, row names and dates are left out, and listed. Where the file could be read in two ways, the error names
    the option that settles it. Columns are given by name, or by number from 1.

    Parameters
    ----------
    source : path
        The file, which may be compressed; "-" is standard input.
    group : str or int, optional
        A column of labels. The tests estimate a mean for each group.
    exclude, include : sequence of str or int
        Columns to leave out; columns to keep though they look like dates or row numbers.
    variables_in_rows : bool
        Whether each line is a variable.
    drop_missing : bool
        Drop an observation with a missing or unreadable cell, which is otherwise an error.
    header, delimiter, decimal : optional
        Detected unless given.
    sheet, table : str or int, optional
        Which sheet of a workbook; which table or variable of a file with several, by name or number.
    missing : number, str or sequence of them, optional
        Codes for a missing value, such as -99.99. With "none", no number is suspected of being one.
    n : int, optional
        The file is the covariance matrix of n observations, with their degrees of freedom as its divisor.

    Returns
    -------
    Table
        With `values`, `columns`, `groups` and `left_out`. Every test takes it as its data.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.read_table("tests/data/x60x12.csv")
    n = 60, p = 12; left out: nothing
    """
    if decimal not in (None, ".", ",") or len(delimiter or ",") != 1:
        raise InputError("the decimal mark must be . or , and the delimiter one character")
    if n is not None and (isinstance(n, bool) or n != int(n) or n < 3 or group is not None):
        raise InputError(f"n must be a whole number of observations, at least 3, and goes with no group; not {n}")
    codes = None if missing is None else _listed(missing)
    chosen = None if table is None else str(table)
    columns = _listed(exclude), _listed(include)
    choices = Choices(
        group, *columns, variables_in_rows, drop_missing, codes, header, delimiter, decimal, chosen, not n
    )
    return replace(_read(source, choices, sheet, with_options=True), n=n and int(n), name=str(source))


def read_numbers(source: str | os.PathLike[str]) -> Table:
    """A spectrum, a mean or a matrix. The options for data do not apply to it, so no error names one."""
    return _read(source, Choices(is_data=False), None, with_options=False)


def _listed(given: str | float | Iterable[str | float]) -> list[str]:
    return [
        str(item).strip() for item in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
    ]


def _read(source: str | os.PathLike[str], choices: Choices, sheet: str | None, with_options: bool) -> Table:
    try:
        with ExitStack() as stack:
            start, stream = _peeked(sys.stdin.buffer if str(source) == "-" else stack.enter_context(open(source, "rb")))
            for unpacked in (opener for mark, opener in _UNPACKERS.items() if start.startswith(mark)):
                start, stream = _peeked(stack.enter_context(unpacked(stream)))  # type: ignore[operator]
                break
            return _draft(start, stream, str(source), choices, sheet).finished(choices)
    except InputError as error:
        message = error.without_option if isinstance(error, UnsettledError) and not with_options else error
        raise InputError(f"{source}: {message}") from None
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"cannot read {source}: {getattr(error, 'strerror', None) or error}") from None


def _draft(start: bytes, stream: IO[bytes], name: str, choices: Choices, sheet: str | None) -> Draft:
    if reader := reader_for(start, name):
        return reader(stream.read(), choices.table or sheet).draft(choices)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is in Excel's old format; save it as xlsx or CSV")
    if start.startswith(b"PK\x03\x04"):
        return DelimitedReader(_sheet_lines(stream.read(), sheet), replace(choices, delimiter="\t")).draft()
    encoding = encoding_of(start[: start.rfind(b"\n") + 1] or start)
    text = io.TextIOWrapper(stream, encoding, errors="backslashreplace")
    if is_geo(start[:400].decode(encoding, "ignore")):
        return read_geo(text, choices).draft(replace(choices, variables_in_rows=False))
    return DelimitedReader(enumerate(text, 1), choices).draft()


class _Rejoined(io.RawIOBase):
    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        chunk = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)


def _peeked(stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """The first bytes, and a stream that still has them. A pipe cannot be rewound."""
    start = stream.read(_SNIFFED_BYTES)
    return start, io.BufferedReader(_Rejoined(start, stream), 1 << 20)


def _sheet_lines(content: bytes, sheet: str | None) -> Iterator[Line]:
    from openpyxl import load_workbook

    with damage_reported("a workbook"):
        pages = load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
        for page in pages:
            page.reset_dimensions()
        filled = [page for page in pages if any(cell is not None for row in page.values for cell in row)]
        page = filled[chosen_table([page.title for page in filled], sheet, "sheets", "--sheet")]
        rows = [["" if cell is None else re.sub(r'[\t\r\n"]', " ", str(cell)) for cell in row] for row in page.values]
    width = max(map(len, rows))
    return enumerate(("\t".join(row + [""] * (width - len(row))) for row in rows), 1)
