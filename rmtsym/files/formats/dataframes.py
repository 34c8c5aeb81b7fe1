"""The data frames of pandas, polars and Arrow, NumPy's records, and Arrow's files: Parquet and Feather."""

from __future__ import annotations

import io
import re
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices
from rmtsym.files.formats.libraries import library, parsing
from rmtsym.files.formats.variables import chosen_frame, variable_of
from rmtsym.files.frame import DATES, LARGEST_EXACT, ROW_NAMES, Column, Frame, column_of_categories, columns_of

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl
    import pyarrow as pa


def is_instance(value: object, module: str, *classes: str) -> bool:
    """`isinstance` for the classes of a module, without importing it: if it is not loaded, nothing is of them."""
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in classes))


def is_data_frame(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    return (
        is_instance(value, "pandas", "DataFrame")
        or is_instance(value, "polars", "DataFrame", "LazyFrame")
        or is_instance(value, "pyarrow", "Table", "RecordBatch")
    )


def frame_of(data: Any, choices: Choices) -> Frame:
    if isinstance(data, np.ndarray):
        return chosen_frame({"": variable_of(data)}, choices)
    if is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data, choices)
    if is_instance(data, "polars", "DataFrame", "LazyFrame"):
        return Frame.of([column for series in data.lazy().collect() for column in _polars_columns(series.name, series)])
    if is_data_frame(data):
        return _from_arrow(sys.modules["pyarrow"].table(data), choices)
    raise InputError(f"it must be a path, a data frame or a NumPy array, not a {type(data).__name__}")


def index_labels(index: pd.Index) -> list[str]:
    """The labels of a pandas Index, as text."""
    return [str(label).strip() for label in index.tolist()]


def _from_pandas(data: pd.DataFrame, choices: Choices) -> Frame:
    """The frame of a pandas DataFrame. Its index gives the rows their names, and a level may be the groups."""
    names, is_numbered = index_labels(data.columns), data.index.dtype.kind in "iu" and data.index.name is None
    # Rows that are only numbered give no names to the variables of a table that is transposed.
    rows = None if is_numbered and choices.variables_in_rows else index_labels(data.index)
    kinds = {dtype.kind if isinstance(dtype, np.dtype) else "O" for dtype in data.dtypes}
    if kinds <= {"f"} or (kinds <= set("fiu") and not (abs(data.to_numpy(float)) > LARGEST_EXACT).any()):
        frame = Frame.of_matrix(data.to_numpy(float), names, rows)
    else:
        pairs = zip(names, (series for _, series in data.items()), strict=True)
        frame = Frame.of([column for pair in pairs for column in _pandas_columns(*pair)], rows)
    if choices.group is not None and str(choices.group) not in names and choices.group in data.index.names:
        level = data.index.get_level_values(choices.group).to_series()
        return replace(frame, groups=_pandas_columns("", level)[0].labels(), marks_gaps=True)
    return frame


def _pandas_columns(name: str, series: pd.Series) -> list[Column]:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return columns_of(name, series.to_numpy())
    is_gap = series.isna().to_numpy()
    if plain := {"i": np.int64, "u": np.uint64, "f": float}.get(series.dtype.kind):
        return columns_of(name, np.ma.array(series.fillna(0).to_numpy(plain), mask=is_gap))
    cells = series.astype(object).to_numpy(copy=True)
    cells[is_gap] = None
    if series.dtype.name == "category":
        return [column_of_categories(name, cells, series.dtype.categories.tolist() if series.dtype.ordered else ())]
    columns = columns_of(name, cells)
    return [replace(columns[0], declared=DATES)] if series.dtype.name.startswith("period") else columns


def _polars_columns(name: str, series: pl.Series) -> list[Column]:
    polars = sys.modules["polars"]
    if series.dtype == polars.Struct:
        return [column for part in series.struct.unnest() for column in _polars_columns(f"{name}.{part.name}", part)]
    if series.dtype in (polars.Categorical, polars.Enum):
        levels = series.dtype.categories.to_list() if series.dtype == polars.Enum else ()
        return [column_of_categories(name, series.to_numpy(), levels)]
    # NumPy has no integers so wide.
    if str(series.dtype) in ("Int128", "UInt128"):
        return columns_of(name, np.array(series.to_list(), dtype=object))
    return columns_of(name, series.to_numpy())


def _from_arrow(table: pa.Table, choices: Choices) -> Frame:
    """The frame of an Arrow table. An index that pandas stored without a name gives the rows their names."""
    table = table.flatten()
    index = (table.schema.pandas_metadata or {}).get("index_columns", ())
    columns: list[Column] = []
    levels: list[Column] = []
    for field, cells in zip(table.schema, table.columns, strict=True):
        for column in _arrow_columns(field, cells):
            if field.name in index and re.fullmatch(r"__index_level_\d+__", field.name):
                levels.append(column)
            else:
                is_index = field.name in index and column.declared != DATES
                columns.append(replace(column, declared=ROW_NAMES) if is_index else column)
    rows = [" ".join(parts) for parts in zip(*(level.labels() for level in levels), strict=True)]
    is_numbered = all(map(str.isdecimal, rows))
    return Frame.of(columns, None if not rows or (is_numbered and choices.variables_in_rows) else rows)


def _arrow_columns(field: pa.Field, cells: pa.ChunkedArray) -> list[Column]:
    types, name, kind = sys.modules["pyarrow"].types, field.name.strip(), field.type
    if types.is_dictionary(kind):
        # Arrow cannot cast every dictionary to its values. The intervals of pandas come as pairs of ends.
        labels = [str(cell) if isinstance(cell, dict) else cell for cell in cells.to_pylist()]
        levels = cells.combine_chunks().dictionary.to_pylist() if kind.ordered else ()
        return [column_of_categories(name, np.array(labels, dtype=object), levels)]
    columns = columns_of(name, (cells.cast("string") if types.is_time(kind) else cells).to_numpy())
    # Where pandas is not loaded, its periods come as integers with a note.
    return [replace(columns[0], declared=DATES)] if "pandas.period" in f"{kind} {field.metadata}" else columns


def read_parquet(content: bytes, choices: Choices) -> Frame:
    parquet = library("pyarrow.parquet", "Parquet")
    with parsing("Parquet"):
        table = parquet.ParquetFile(io.BytesIO(content)).read()
    return _from_arrow(table, choices)


def read_arrow(content: bytes, choices: Choices) -> Frame:
    feather, ipc = (library(f"pyarrow.{name}", "Arrow's format") for name in ("feather", "ipc"))
    with parsing("Arrow's format"):
        is_stream = content.startswith(b"\xff")
        try:
            table = ipc.open_stream(content).read_all() if is_stream else feather.read_table(io.BytesIO(content))
        except TypeError as error:
            # Arrow has errors of its own for damage. This one comes from a type that pandas adds, as for pd.cut.
            raise NotImplementedError("a column whose type pyarrow cannot read back") from error
        return _from_arrow(table, choices)
