"""The one reader for data, spectra and matrices."""

from __future__ import annotations

import lzma
import numbers
import os
import sys
import zlib
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace

from numpy.typing import ArrayLike

from rmtsym.errors import InputError, shown
from rmtsym.files.choices import Choices, ColumnKey, UnsettledError
from rmtsym.files.formats.dataframes import frame_of
from rmtsym.files.formats.detection import frame_from
from rmtsym.files.frame import LARGEST_EXACT
from rmtsym.files.rules import table_of
from rmtsym.files.table import Table
from rmtsym.files.text import unreadable


def read_table(
    source: str | os.PathLike[str] | ArrayLike,
    *,
    group: ColumnKey | None = None,
    exclude: Sequence[ColumnKey] = (),
    variables_in_rows: bool = False,
    drop_missing: bool = False,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    table: str | int | None = None,
    include: Sequence[ColumnKey] = (),
    missing: str | float | Sequence[str | float] | None = None,
    n: int | None = None,
    similar_labels: str | None = None,
) -> Table:
    """Read a data frame, or a file: text, a workbook, or one of GEO, NumPy, MATLAB, R, Arrow, SPSS or Stata.

    Text, ids and dates are left out, and listed. Where the table could be read in two ways, the error names
    the option that settles it. Columns are given by name, or by number from 1.

    Parameters
    ----------
    source : path, data frame or array
        A file, which may be compressed or zipped; "-" is standard input. Or a frame of pandas, polars or Arrow.
    group : str or int, optional
        A column of labels, or a vector of them beside the table. The tests estimate a mean for each group.
    exclude, include : sequence of str or int
        Columns to leave out; columns to keep though they look like dates, ids or labels.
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
    similar_labels : {"merge", "keep"}, optional
        For groups whose labels differ only in case, accents, spacing or punctuation, which are otherwise an error.

    Returns
    -------
    Table
        With `values`, `columns`, `groups`, `group_sizes` and `left_out`. Every test takes it as its data.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.read_table("tests/data/x60x12.csv")
    n = 60, p = 12; left out: nothing
    """
    if any(isinstance(value, int) and abs(value) > LARGEST_EXACT for value in (group, table, n)):
        raise InputError("group, table and n cannot be numbers so large")
    if decimal not in (None, ".", ",") or len(delimiter or ",") != 1:
        raise InputError("the decimal mark must be . or , and the delimiter one character")
    if n is not None and (not isinstance(n, numbers.Real) or n % 1 or n < 3 or group is not None):
        raise InputError(f"n must be a whole number of observations, at least 3, and goes with no group; not {n}")
    if similar_labels not in (None, "merge", "keep"):
        raise InputError(f"similar labels are to merge or to keep, not {similar_labels!r}")
    choices = Choices(
        group=group,
        exclude=_listed(exclude),
        include=_listed(include),
        variables_in_rows=variables_in_rows,
        drop_missing=drop_missing,
        missing=None if missing is None else _listed(missing),
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        table=None if table is None else str(table),
        sheet=sheet,
        similar_labels=similar_labels,
        is_data=not n,
        is_covariance=bool(n),
    )
    if not isinstance(source, str | os.PathLike):
        return replace(read_frame(source, choices, "the table"), n=n and int(n))
    return replace(_read(source, choices, with_options=True), n=n and int(n), name=str(source))


def read_numbers(source: str | os.PathLike[str], *, is_covariance: bool = False) -> Table:
    """Read a spectrum, a mean or a matrix. The options for data do not apply to it, so no error names one."""
    return _read(source, Choices(is_data=False, is_covariance=is_covariance), with_options=False)


def read_frame(data: object, choices: Choices, what: str) -> Table:
    """Read a data frame or an array, which errors call `what`."""
    try:
        return table_of(frame_of(data, choices), choices)
    except UnsettledError as error:
        raise InputError(
            f"{what}: {error}. In Python these options are arguments of read_table, which takes a data frame, "
            "as in read_table(frame, drop_missing=True)"
        ) from None
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _listed(given: str | float | Iterable[str | float]) -> list[str]:
    """One name or code, or several, as a list of texts."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [shown(item) if isinstance(item, int) else str(item).strip() for item in items]


def _read(source: str | os.PathLike[str], choices: Choices, with_options: bool) -> Table:
    try:
        with nullcontext(sys.stdin.buffer) if str(source) == "-" else open(source, "rb") as stream:
            frame = frame_from(stream, str(source), choices)
        return table_of(frame, choices)
    except InputError as error:
        message = error.without_option if isinstance(error, UnsettledError) and not with_options else error
        raise InputError(f"{source}: {message}") from None
    except EOFError:
        raise InputError(f"{source}: it is cut short, and cannot be unpacked; copy or download it again") from None
    except (OSError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise unreadable(source, error) from None
