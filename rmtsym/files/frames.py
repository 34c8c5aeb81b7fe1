"""Tables that come as whole columns: from NumPy, MATLAB, R and Parquet."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices, chosen_table
from rmtsym.files.layout import is_index
from rmtsym.files.table import Draft, chosen_labels, column_index

_NUMERIC = "biufc"


class Frame(NamedTuple):
    columns: list[np.ndarray]
    names: list[str] | None = None
    row_names: list[str] | None = None

    def draft(self, choices: Choices) -> Draft:
        frame = self._turned() if choices.variables_in_rows else self
        columns, names = frame.columns, frame.names
        labels = {
            k: "dates" if c.dtype.kind in "mM" else "text"
            for k, c in enumerate(columns)
            if c.dtype.kind not in _NUMERIC
        }
        if names and len(columns) > 1 and 0 not in labels and is_index([f"{v:g}" for v in columns[0][:40]], names[0]):
            labels[0] = "row names"
        labels = {k: why for k, why in labels.items() if why != "row names" or not choices.include}
        labels |= chosen_labels(names, len(columns), choices)
        kept = [k for k in range(len(columns)) if k not in labels]
        if not kept or not len(columns[0]):
            raise InputError("it has no numbers left to read")
        values = np.column_stack([columns[k] for k in kept])
        values = values.astype(complex if values.dtype.kind == "c" else float, copy=False)
        group = None if choices.group is None else columns[column_index(choices.group, names, len(columns))]
        groups = None if group is None else ["" if label is None else str(label) for label in group.tolist()]
        return Draft(values, names, kept, labels, groups, range(1, len(values) + 1), ("row", "column"), [])

    def _turned(self) -> Frame:
        texts = [list(map(str, column)) for column in self.columns if column.dtype.kind not in _NUMERIC]
        numbers = [column for column in self.columns if column.dtype.kind in _NUMERIC]
        return Frame(list(np.column_stack(numbers)) if numbers else [], texts[0] if texts else self.row_names)


def reader_for(start: bytes, name: str) -> Callable[[bytes, str | None], Frame] | None:
    """By the file's first bytes. The reader takes its content, and the name of the variable that is wanted."""
    if start.startswith(b"\x93NUMPY") or (start.startswith(b"PK\x03\x04") and b".npy" in start[:300]):
        return _from_numpy
    if start.startswith(b"MATLAB 7.3") or start.startswith(b"\x89HDF"):
        return _from_hdf5
    if start.startswith(b"MATLAB 5.0") or (name.lower().endswith(".mat") and b"\0" in start[:20]):
        return _from_matlab
    if start[:5] in (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n") or start[:5] in (b"X\n\0\0\0", b"A\n2\n1", b"A\n3\n2"):
        return _from_r
    return _from_parquet if start.startswith(b"PAR1") else None


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Other projects' parsers raise what they like on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[0][:120] or type(error).__name__
        raise InputError(f"it is damaged or cut short, and cannot be read as {kind} ({cause}); save it again") from None


def _library(name: str, kind: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"reading {kind} needs the package {name.split('.')[0]}; install it, or rmtsym's extra `files`"
        ) from None


def _chosen(variables: Mapping[str, object], wanted: str | None) -> Frame:
    """Among the variables that are tables; if one is not named, among those with several columns."""
    frames = {name: frame for name, value in _flattened(variables) if (frame := _frame_of(value))}
    wide = {name: frame for name, frame in frames.items() if len(frame.columns) > 1 and len(frame.columns[0]) > 1}
    frames = wide if wide and wanted is None else frames
    return list(frames.values())[chosen_table(list(frames), wanted, "tables")]


def _flattened(variables: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in variables.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, Mapping) else [(f"{prefix}{name}", value)]


def _frame_of(value: object) -> Frame | None:
    if hasattr(value, "to_pandas") and getattr(value, "ndim", 0) == 2:
        # An R matrix with names.
        value = value.to_pandas()
    if hasattr(value, "items") and hasattr(value, "columns") and hasattr(value, "index"):
        columns = [
            series.to_numpy(complex if series.dtype.kind == "c" else float, na_value=np.nan)
            if series.dtype.kind in _NUMERIC
            else series.to_numpy()
            if series.dtype.kind in "mM"
            else series.to_numpy(object, na_value=None)
            for _, series in value.items()
        ]
        return Frame(columns, list(map(str, value.columns)), list(map(str, value.index)))
    value = value.toarray() if hasattr(value, "toarray") else value
    array = np.ma.filled(value.astype(float), np.nan) if isinstance(value, np.ma.MaskedArray) else value
    array = np.asarray(array) if hasattr(array, "ndim") else np.empty(0)
    if array.dtype.kind not in _NUMERIC or array.ndim not in (1, 2) or not array.size:
        return None
    return Frame(list(array.reshape(len(array), -1).T))


def _from_numpy(content: bytes, wanted: str | None) -> Frame:
    with damage_reported("NumPy's format"):
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if isinstance(loaded, np.ndarray) and _frame_of(loaded) is None:
            raise InputError(f"it holds a {loaded.ndim}-dimensional array of {loaded.dtype}, not a table of numbers")
        return _chosen({"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded), wanted)


def _from_matlab(content: bytes, wanted: str | None) -> Frame:
    from scipy.io import loadmat

    with damage_reported("a MAT-file"):
        # Squeezing opens structs, but would turn one row into a column.
        plain, opened = (loadmat(io.BytesIO(content), simplify_cells=simple) for simple in (False, True))
        variables = {name: opened[name] if isinstance(opened[name], dict) else plain[name] for name in plain}
        return _chosen({name: value for name, value in variables.items() if not name.startswith("__")}, wanted)


def _from_hdf5(content: bytes, wanted: str | None) -> Frame:
    h5py = _library("h5py", "a MAT-file of version 7.3")

    def opened(group: Mapping[str, object]) -> dict[str, object]:
        items = ((name, item) for name, item in group.items() if not name.startswith("#"))
        return {name: opened(item) if isinstance(item, h5py.Group) else array(item) for name, item in items}

    def array(dataset: h5py.Dataset) -> np.ndarray | None:  # type: ignore[name-defined]
        kind, values = dataset.attrs.get("MATLAB_class"), np.asarray(dataset)
        values = values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values
        # MATLAB stores by columns, and its text and objects as integers.
        is_numbers = not ({"MATLAB_object_decode", "MATLAB_empty"} & set(dataset.attrs) or kind == b"char")
        return (values.T if kind else values) if is_numbers else None

    with damage_reported("a MAT-file"), h5py.File(io.BytesIO(content)) as file:
        return _chosen(opened(file), wanted)


def _from_r(content: bytes, wanted: str | None) -> Frame:
    rdata = _library("rdata", "R's files")
    with damage_reported("R's format"):
        parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
        converted = rdata.conversion.convert(parsed)
        return _chosen(converted if isinstance(converted, Mapping) else {"": converted}, wanted)


def _from_parquet(content: bytes, wanted: str | None) -> Frame:
    parquet, types = _library("pyarrow.parquet", "Parquet"), _library("pyarrow.types", "Parquet")
    with damage_reported("Parquet"):
        table = parquet.read_table(io.BytesIO(content))
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        columns = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            is_number = any(test(column.type) for test in (types.is_integer, types.is_floating, types.is_decimal))
            if name in index or not (is_number or types.is_boolean(column.type)):
                columns.append(np.array(column.to_pylist(), dtype=object))
            else:
                columns.append(column.cast("float64", safe=False).to_numpy())
        return Frame(columns, table.column_names)
