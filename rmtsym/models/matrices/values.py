"""What a user gives for a fixed matrix or a vector, as its `Values`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError
from rmtsym.formulas.matrix_text.statements import listed
from rmtsym.formulas.tokens import check_length
from rmtsym.formulas.values import to_real
from rmtsym.matrix_expressions import Fixed, Letter, Vector
from rmtsym.models.matrices.setting import Array, GivenValues, Listed, Setting, Values
from rmtsym.models.spectra.reading import signed_spectrum
from rmtsym.models.spectrum import Spectrum

# More stretches than this are no short list.
_MOST_STRETCHES = 20
_ROUNDING = 1e-12


def given_values(value: object, letter: Letter, setting: Setting) -> GivenValues:
    """The value of a matrix: an array, a list of eigenvalues, text such as "[1, 4]", a mapping or a `Spectrum`.

    The model that it is substituted into checks it against the other matrices.
    """
    if isinstance(value, GivenValues):
        return value
    others = [other for other in setting.letters_on(setting.linked(letter.rows)) if other.name != letter.name]
    is_alone = letter.rows == letter.columns and not any(isinstance(other, Fixed | Vector) for other in others)
    return GivenValues(_values(value, letter, is_alone))


def _values(value: object, letter: Letter, is_alone: bool) -> Values:
    name = letter.name
    if isinstance(value, str):
        check_length(value)
        if not value.strip().startswith("["):
            raise _no_matrix(name)
        value = listed(value.strip(), name)
    if isinstance(value, Mapping) and value and not isinstance(letter, Vector):
        values, weights = ([to_real(item, f"a value of {name}") for item in part] for part in (value, value.values()))
        return listed_values(values, weights, letter)
    if isinstance(value, Spectrum):
        if isinstance(letter, Vector):
            raise InputError(f"{name} is a vector; give its entries as an array")
        if value.matrix is None or is_alone:
            atoms = value.listed_atoms
            return Listed(*zip(*atoms, strict=True)) if 0 < len(atoms) <= _MOST_STRETCHES else value
        value = value.matrix
    array = as_array(value, name)
    if isinstance(letter, Vector):
        return _unit_vector(array, name)
    if array.ndim == 2:
        entries = _floats(array, name)
        return Array(_frozen((entries + entries.conj().T) / 2 if is_hermitian_array(entries) else entries))
    stretches = [(number, len(list(run))) for number, run in groupby(array.tolist())]
    if array.dtype.kind != "c" and (len(stretches) <= _MOST_STRETCHES or array.dtype.kind in "OU"):
        numbers = tuple(to_real(number, f"a value of {name}") for number, _ in stretches)
        return Listed(numbers, tuple(sp.Rational(count, array.size) for _, count in stretches))
    if is_alone and array.dtype.kind != "c":
        return signed_spectrum(array, name)
    if letter.rows != letter.columns:
        raise InputError(f"{name} is not square, so a long diagonal does not tell its shape; give the whole array")
    return Array(_frozen(np.diag(_floats(array, name))))


def as_array(value: object, name: str) -> np.ndarray:
    """The value as an array of one or two dimensions."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"the rows of {name} differ in length") from None
    if array.ndim not in (1, 2) or array.size == 0 or array.dtype.kind not in "biufcOU":
        raise _no_matrix(name)
    return array.astype(int) if array.dtype.kind == "b" else array


def _no_matrix(name: str) -> InputError:
    return InputError(
        f"{name} is taken for a fixed matrix: give an array, a list of eigenvalues such as [1, 4], or a Spectrum"
    )


def _floats(array: np.ndarray, name: str) -> np.ndarray:
    if max(array.shape) > limits.FIXED_ARRAY:
        raise InputError(f"{name} has a side of {max(array.shape)}, which is past the limit of {limits.FIXED_ARRAY}")
    if array.dtype.kind in "OU":
        array = np.array([_float(entry, name) for entry in array.flat]).reshape(array.shape)
    if not np.isfinite(array).all():
        raise InputError(f"{name} has an entry that is NaN or infinite")
    return array.astype(complex) if array.dtype.kind == "c" and array.imag.any() else array.real.astype(float)


def _float(entry: object, name: str) -> float:
    if isinstance(entry, float):
        return entry
    number = to_real(str(entry) if isinstance(entry, str) else entry, f"an entry of {name}")
    if not number.is_Rational or abs(number) > 2**53 or sp.Rational(float(number)) != number:
        raise InputError(
            f"an array holds floats, and the entry {number} of {name} is none. Give floats, or take a factor out and "
            "write that in the statistic"
        )
    return float(number)


def _frozen(entries: np.ndarray) -> np.ndarray:
    # Adding 0 makes a copy with no −0, whose bytes would differ from those of 0.
    copy = np.ascontiguousarray(entries + 0.0)
    copy.setflags(write=False)
    return copy


def is_hermitian_array(entries: np.ndarray) -> bool:
    """Whether it is its own adjoint, up to rounding."""
    if entries.shape[0] != entries.shape[1]:
        return False
    return bool(np.abs(entries - entries.conj().T).max() <= _ROUNDING * np.abs(entries).max())


def _unit_vector(array: np.ndarray, name: str) -> Array:
    if array.ndim == 2 and array.shape[1] != 1:
        raise InputError(f"{name} is a vector, and its array is {array.shape[0]} x {array.shape[1]}; give one column")
    column = _floats(array, name).reshape(-1, 1)
    if abs((length := float(np.linalg.norm(column))) - 1) > _ROUNDING:
        raise InputError(f"{name} is a unit vector, and its array has the norm {length:.15g}; divide it by that")
    return Array(_frozen(column))


def overlap(setting: Setting, u: Vector, v: Vector) -> sp.Expr | None:
    """u*v, with the floats of arrays taken as exact. It is not known if only one of the two is an array."""
    if not {u, v} <= set(setting.letters):
        return None
    if u == v:
        return sp.S.One
    arrays = [given.entries for vector in (u, v) if isinstance(given := setting.values.get(vector.name), Array)]
    if len(arrays) < 2 or arrays[0].shape != arrays[1].shape:
        return None if arrays else sp.S.Zero
    left, right = (
        [sp.Rational(z.real) + sp.I * sp.Rational(z.imag) for z in column.ravel().tolist()]
        for column in (arrays[0].conj(), arrays[1])
    )
    return sp.Add(*(sp.expand_mul(a * b) for a, b in zip(left, right, strict=True)))


def listed_values(values: Sequence[sp.Expr], weights: Sequence[sp.Expr] | None, letter: Letter) -> Listed:
    """The values that a statement lists. Those of a vector are its shares of |u|²."""
    name = letter.name
    weights = [sp.Rational(1, len(values))] * len(values) if weights is None else weights
    if len(weights) != len(values):
        raise InputError(f"{name} has {len(values)} values and {len(weights)} weights; give a weight for each")
    if any(weight.is_positive is False for weight in weights):
        raise InputError(f"the weights of {name} must be positive, not {list(weights)}")
    for parts, what in ((weights, "weights"), *([(values, "shares")] if isinstance(letter, Vector) else [])):
        if (total := sp.cancel(sp.Add(*parts))) != 1:
            hint = "write the last one as 1 minus the others" if total.free_symbols else "divide each by their sum"
            raise InputError(f"the {what} of {name} sum to {total}, not 1; {hint}")
    if isinstance(letter, Vector):
        values = [share / weight for share, weight in zip(values, weights, strict=True)]
    return Listed(tuple(values), tuple(weights))
