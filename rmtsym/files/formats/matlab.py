"""MAT-files: up to version 7 through SciPy, and version 7.3, which is HDF5, through h5py."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, cast

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices
from rmtsym.files.formats.libraries import library, parsing
from rmtsym.files.formats.variables import Unsupported, Variable, chosen_frame, variable_of
from rmtsym.files.frame import Frame, columns_of

if TYPE_CHECKING:
    from h5py import Dataset, Group
    from scipy.sparse import spmatrix

_OBJECT = Unsupported("one of MATLAB's objects, such as a table, a string or a categorical array")
# HDF5 files that keep a table in pieces, by an attribute that marks them.
_FOREIGN = {
    "pandas_type": "pandas",
    "encoding-type": "AnnData",
    "OCTAVE_NEW_FORMAT": "Octave",
    "h5sparse_format": "h5sparse",
}


def read_matlab(content: bytes, choices: Choices) -> Frame:
    from scipy.io import loadmat

    with parsing("a MAT-file"):
        # Without mat_dtype a logical array comes as integers; with it, a complex one loses its imaginary part.
        stored, typed = (loadmat(io.BytesIO(content), mat_dtype=flag) for flag in (False, True))
    names = [name for name in stored if not name.startswith("__")]
    return chosen_frame({name: _variable(stored[name], typed[name], choices.header) for name in names}, choices)


def _variable(value: np.ndarray | spmatrix, typed: np.ndarray, header: bool | None) -> Variable:
    """A variable as `loadmat` gives it, without and with `mat_dtype`."""
    from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque
    from scipy.sparse import issparse

    if issparse(value):
        return variable_of(cast("spmatrix", value).toarray())
    if not isinstance(value, np.ndarray) or isinstance(value, MatlabOpaque | MatlabObject | MatlabFunction):
        return _OBJECT
    if value.dtype.names and value.size == 1:
        return {name: _variable(value[name].item(), typed[name].item(), header) for name in value.dtype.names}
    if value.dtype.names:
        return Unsupported("an array of structs")
    if value.dtype.kind == "O":
        return _cell_array(list(value.flat), value.shape, header)
    return variable_of(typed if typed.dtype.kind == "b" else value)


def _cell_array(cells: list[object], shape: tuple[int, ...], header: bool | None) -> Variable:
    """A cell array whose cells each hold a number or a text. A first row of text above numbers is the header."""
    arrays = [cell for cell in cells if isinstance(cell, np.ndarray) and cell.size < 2 and cell.dtype.kind in "biufcU"]
    if len(arrays) < len(cells):
        return Unsupported("a cell array of arrays")
    table = np.array([cell.item() if cell.size else None for cell in arrays], dtype=object).reshape(shape)
    if table.ndim != 2 or min(shape) < 2:
        return variable_of(table)
    if header is None:
        is_text = [isinstance(cell, str) for cell in table[0]]
        has_numbers = any(isinstance(cell, int | float | complex) for cell in table[1:, is_text].flat)
        header = has_numbers and all(is_text[1:]) and (is_text[0] or table[0, 0] is None)
    return Frame.of_matrix(table[1:], columns_of("", table[0])[0].labels()) if header else variable_of(table)


def read_hdf5(content: bytes, choices: Choices) -> Frame:
    h5py = library("h5py", "HDF5, or a MAT-file of version 7.3")

    def opened(item: Dataset | Group) -> Variable:
        if maker := next((maker for mark, maker in _FOREIGN.items() if mark in item.attrs), None):
            raise InputError(f"it is HDF5 as {maker} writes it, which is not supported; save it as CSV")
        if "MATLAB_object_decode" in item.attrs:
            return _OBJECT
        if "MATLAB_sparse" in item.attrs:
            return variable_of(_sparse(item))
        if isinstance(item, h5py.Group):
            if {"indices", "indptr"} <= set(item):
                return Unsupported("a sparse matrix that MATLAB did not write")
            return {name: opened(member) for name, member in item.items() if not name.startswith("#")}
        array = _array(item)
        if item.attrs.get("MATLAB_class") == b"cell" and array.size:
            cells = [item.file[reference] for reference in array.flat]
            return _cell_array(
                [_array(cell) if isinstance(cell, h5py.Dataset) else None for cell in cells],
                array.shape,
                choices.header,
            )
        return variable_of(array)

    with parsing("HDF5, or a MAT-file"), h5py.File(io.BytesIO(content)) as file:
        variables = opened(file)
    return chosen_frame({"": variables}, choices)


def _array(dataset: Dataset) -> np.ndarray:
    if "MATLAB_empty" in dataset.attrs:
        return np.empty(0)
    kind, values = dataset.attrs.get("MATLAB_class"), np.asarray(dataset)
    values = values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values
    # MATLAB stores by columns, and its text and truths as integers.
    if kind == b"char":
        return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in values.T])
    return values.T.astype(bool) if kind == b"logical" else values.T if kind else values


def _sparse(group: Group) -> np.ndarray:
    """MATLAB's sparse matrix, made dense. `jc` says where each column starts among the rows `ir` and values `data`."""
    starts = np.asarray(group["jc"], dtype=int).ravel()
    values, rows = (
        _array(group[name]).ravel()[: starts[-1]] if name in group else np.empty(0) for name in ("data", "ir")
    )
    dense = np.zeros((int(np.asarray(group.attrs["MATLAB_sparse"]).item()), len(starts) - 1), dtype=values.dtype)
    dense[rows.astype(int), np.repeat(np.arange(len(starts) - 1), np.diff(starts))] = values
    return dense
