"""Tell which kind of spectrum a user's data describes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, InputError
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, SpectrumLike
from rmtsym.models.spectra.atoms import Atoms, Eigenvalues
from rmtsym.models.spectra.matrices import MatrixSpectrum
from rmtsym.models.spectra.shifted import Shifted
from rmtsym.models.spectrum import Spectrum

_LONG_LIST = 20


def read_spectrum(
    data: Mapping[Formula, Formula] | Sequence[object] | np.ndarray, what: str, signed: bool = False
) -> Spectrum:
    if isinstance(data, Mapping):
        return Atoms.of(data.items(), what, signed)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(f"{what} must be a Spectrum, a {{value: weight}} mapping, a list of eigenvalues or a matrix")
    if array.ndim == 2:
        return _from_matrix(array, what) if signed else MatrixSpectrum.of(array, what)
    if array.size > _LONG_LIST and array.dtype == np.float64 and not (signed and array.min() <= 0):
        return Eigenvalues.of_floats(array, what)
    return Atoms.of(((value, sp.Rational(1, array.size)) for value in data), what, signed)


def signed_spectrum(data: SpectrumLike, what: str) -> Spectrum:
    """A spectrum whose values may have either sign."""
    return data if isinstance(data, Spectrum) else read_spectrum(data, what, signed=True)


def lists_a_negative_value(data: SpectrumLike) -> bool:
    """Whether it is a mapping or a list with a plainly negative value, and not just one that is a rounded 0."""
    if isinstance(data, Spectrum) or not isinstance(data, Mapping | list | tuple):
        return isinstance(data, Spectrum) and data.is_signed
    scalars = (value for value in data if isinstance(value, str | Real | sp.Expr))
    return any(
        str(value).lstrip().startswith("-") and (to_real(value, "a value") + 1e-10).is_negative for value in scalars
    )


def is_zero(data: SpectrumLike) -> bool:
    """Whether it describes the zero matrix."""
    if isinstance(data, Spectrum):
        return bool(data.only_value == 0)
    values = np.array(list(data) if isinstance(data, Mapping) else data, dtype=object)
    return values.size > 0 and all(str(value) in ("0", "0.0") for value in values.flat)


def _from_matrix(array: np.ndarray, what: str) -> Spectrum:
    if array.shape[0] == array.shape[1] and np.count_nonzero(array != 0) == np.count_nonzero(array.diagonal() != 0):
        return read_spectrum(array.diagonal(), what, signed=True)
    try:
        return MatrixSpectrum.of(array, what)
    except DomainError:
        return Shifted.of(array, what)
