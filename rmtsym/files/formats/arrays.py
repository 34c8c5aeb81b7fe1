"""NumPy's npy and npz, and SciPy's sparse matrices."""

import io
import zipfile

import numpy as np

from rmtsym.files.choices import Choices
from rmtsym.files.formats.libraries import parsing
from rmtsym.files.formats.variables import Unsupported, Variable, chosen_frame, variable_of
from rmtsym.files.frame import Frame


def read_npy(content: bytes, choices: Choices) -> Frame:
    return chosen_frame({"": _variable(content)}, choices)


def read_npz(content: bytes, choices: Choices) -> Frame:
    with parsing("NumPy's format"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            from scipy.sparse import load_npz

            return chosen_frame({"": variable_of(load_npz(io.BytesIO(content)).toarray())}, choices)
        variables = {name.removesuffix(".npy"): _variable(archive.read(name)) for name in archive.namelist()}
    if {"indices", "indptr"} <= set(variables):
        return chosen_frame({"": Unsupported("a sparse matrix that scipy.sparse.save_npz did not write")}, choices)
    return chosen_frame(variables, choices)


def read_matrix_market(content: bytes, choices: Choices) -> Frame:
    from scipy.io import mmread

    with parsing("Matrix Market's format"):
        matrix = mmread(io.BytesIO(content))
    return Frame.of_matrix(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())


def _variable(content: bytes) -> Variable:
    with parsing("NumPy's format"):
        try:
            # The header of a table with many named fields is longer than NumPy allows by default.
            array = np.load(io.BytesIO(content), allow_pickle=False, max_header_size=1 << 22)
        except ValueError as error:
            if "Object arrays" not in str(error):
                raise
            # Loading a pickle can run any code.
            return Unsupported("an array of pickled Python objects (convert it by astype(str) or astype(float))")
        return variable_of(array)
