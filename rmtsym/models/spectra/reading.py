"""Tell which kind of spectrum a user's data describes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from rmtsym.errors import InputError
from rmtsym.hints import Formula
from rmtsym.models.spectra.atoms import Atoms, Eigenvalues
from rmtsym.models.spectra.matrices import MatrixSpectrum
from rmtsym.models.spectrum import Spectrum

_LONG_LIST = 20


def read_spectrum(data: Mapping[Formula, Formula] | Sequence[object] | np.ndarray, what: str) -> Spectrum:
    if isinstance(data, Mapping):
        return Atoms.of(data.items(), what)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(f"{what} must be a Spectrum, a {{value: weight}} mapping, a list of eigenvalues or a matrix")
    if array.ndim == 2:
        return MatrixSpectrum.of(array, what)
    if array.size > _LONG_LIST and array.dtype == np.float64:
        return Eigenvalues.of_floats(array, what)
    return Atoms.of(((value, sp.Rational(1, array.size)) for value in data), what)
