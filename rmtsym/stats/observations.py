"""What users pass as data, into a Table: a data frame by the rules for files, and an array as it is."""

from __future__ import annotations

import numbers
import sys
import warnings
from dataclasses import replace
from types import FrameType

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.errors import DomainError, InputError
from rmtsym.files.choices import Choices
from rmtsym.files.formats.dataframes import is_data_frame, is_instance
from rmtsym.files.reading import read_frame
from rmtsym.files.rules import THE_GROUPS
from rmtsym.files.table import Table
from rmtsym.hints import Groups


def observations(data: ArrayLike, groups: Groups, what: str) -> Table:
    """The data as a Table of finite numbers. `groups` is used only if it names a column of a data frame."""
    if is_data_frame(data):
        return read_frame(data, Choices(group=groups if isinstance(groups, str) else None), what)
    if isinstance(groups, str):
        raise InputError(f"{what} has no column {groups!r} to take the groups from")
    if not isinstance(data, Table):
        return Table(_as_matrix(data.toarray() if _is_sparse(data) else data, what))  # type: ignore[union-attr]
    return replace(data, values=_as_matrix(data.values, data.name or what))


def reported(table: Table, what: str) -> tuple[str, ...]:
    """The notes on what was left out unasked. They are a warning too, as an array has no line to show them."""
    notes = tuple(note for note in table.left_out if not note.endswith(THE_GROUPS))
    if notes:
        message = (
            f"left out of {what}: {'; '.join(notes)}. Pass read_table({what}) to choose columns, or to accept this"
        )
        warn_caller(message, UserWarning)
    return notes


def as_numbers(value: object, what: str) -> np.ndarray:
    refuse_masked(value, what)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "mM":
            raise TypeError
        return array.astype(complex if np.iscomplexobj(array) else float, copy=False)
    except OverflowError:
        raise DomainError(f"{what} has a number beyond the range of floats; rescale it") from None
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, in rows of one length") from None


def refuse_masked(value: object, what: str) -> None:
    """Refuse masked cells: NumPy would drop the mask in silence, also that of each row in a list."""
    rows = value if isinstance(value, list | tuple) else ()
    if any(isinstance(row, np.ma.MaskedArray) and np.ma.is_masked(row) for row in rows):
        raise InputError(f"{what} has masked cells; drop their rows or columns")
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        first = np.argwhere(np.atleast_1d(np.ma.getmaskarray(value)))[0]
        place = ", ".join(f"{axis} {k + 1}" for axis, k in zip(("row", "column"), first, strict=False))
        raise InputError(f"{what} is masked in {place}; drop that row or column")


def _is_sparse(data: object) -> bool:
    return is_instance(data, "scipy.sparse", "spmatrix", "sparray")


def _as_matrix(data: ArrayLike, what: str) -> np.ndarray:
    """The data as a 2-D array of finite numbers, or an error that names the first bad cell."""
    refuse_masked(data, what)
    # The sum shows cheaply whether any cell needs a closer look.
    try:
        x = as_numbers(data, what)
        bad = None if x.ndim != 2 or np.isfinite(x.sum()) else np.argwhere(~np.isfinite(x))
    except InputError as error:
        if isinstance(error, DomainError) or (isinstance(data, np.ndarray) and data.dtype.kind in "mM"):
            raise
        x = np.asarray(data, dtype=object)
        bad = np.argwhere(~np.vectorize(lambda cell: isinstance(cell, numbers.Number))(x)) if x.ndim == 2 else None
    if x.ndim != 2 or not x.size:
        raise InputError(
            f"{what} must be a table with observations in rows and variables in columns, not of shape {x.shape}"
        )
    if bad is not None and len(bad):
        row, column = bad[0]
        raise InputError(
            f"{what} has {x[row, column]} in row {row + 1}, column {column + 1}, not a finite number; "
            "drop that row or column"
        )
    return x


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this package and the decorators that it uses."""
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("rmtsym.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
