"""The fixed matrices of each group of dimensions, laid out on common indices: as cells of side 1, or as arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.matrix_expressions import ONE, Fixed, Letter, Vector
from rmtsym.models.matrices.cells import cells_of
from rmtsym.models.matrices.setting import Array, Listed, Setting
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.dyson.pencil import Group

EPSILON = 2.0**-52


@dataclass(frozen=True)
class Space:
    """Cells with the `weights` of their indices, and those indices that each dimension has in `reach`.

    `values` has each fixed matrix by cell, row and column, and n·|uᵢ|² on the diagonal for a listed vector. They are
    floats or SymPy's numbers. `vectors` has the arrays among those, and `owners` the cell of each of their entries.
    """

    weights: np.ndarray
    reach: Mapping[str, np.ndarray]
    values: Mapping[str, np.ndarray]
    vectors: Mapping[str, np.ndarray] = field(default_factory=dict)
    owners: np.ndarray | None = None
    # Whether the cells are eigenvectors that were found in float64.
    is_rotated: bool = False
    # A matrix that has only its spectrum. Its cells depend on the arithmetic, and are not here.
    spectrum: tuple[str, Spectrum] | None = None

    @property
    def side(self) -> int:
        return int(next(iter(self.reach.values())).shape[1])

    @property
    def is_diagonal(self) -> bool:
        return self.side == 1 and not self.is_rotated

    @property
    def has_only_floats(self) -> bool:
        return self.is_rotated or self.side > limits.EXACT_ARRAY


def space_of(setting: Setting, group: Group) -> Space:
    letters = [letter for letter in setting.letters_on(group) if isinstance(letter, Fixed | Vector)]
    given = {letter: setting.values[letter.name] for letter in letters if letter.name in setting.values}
    if missing := [letter.name for letter in letters if isinstance(letter, Fixed) and letter not in given]:
        raise InputError(
            f"numbers need the values of {missing[0]}; give them as in {missing[0]}=[1, 4], or as an array"
        )
    for letter, values in given.items():
        if isinstance(values, Spectrum):
            if others := [other.name for other in given if other != letter]:
                raise UnsupportedError(
                    f"{letter.name} has only a spectrum, which does not say how it stands to {others[0]}; list the "
                    "values of both, or give both as arrays"
                )
            weights = np.array([setting.sizes[letter.rows]], dtype=object)
            return Space(weights, {letter.rows: np.ones((1, 1), dtype=bool)}, {}, spectrum=(letter.name, values))
    if any(isinstance(values, Array) for values in given.values()):
        return _of_arrays(setting, group, given)
    cells = [cell for cell in cells_of(setting, min(group)) if cell.weight != 0]
    return Space(
        np.array([cell.weight for cell in cells], dtype=object),
        {name: np.array([[name in cell.dimensions] for cell in cells]) for name in group},
        {
            letter.name: np.array([[[cell.values.get(letter.name, sp.S.Zero)]] for cell in cells], dtype=object)
            for letter in given
        },
    )


def nullity(matrix: np.ndarray) -> int:
    """How many singular values of a matrix of floats are within rounding of 0, once its rows are scaled alike."""
    lengths = np.sqrt(abs(matrix).max(axis=1))
    lengths[lengths == 0] = 1
    values = np.linalg.svd(matrix / np.outer(lengths, lengths), compute_uv=False, hermitian=is_hermitian(matrix))
    return int((values <= rounding(len(matrix)) * values.max()).sum())


def rounding(side: int) -> float:
    """The error of eigenvalues in float64, over the largest."""
    return 8 * math.sqrt(side) * EPSILON


def is_hermitian(matrix: np.ndarray) -> bool:
    if matrix.shape[0] != matrix.shape[1]:
        return False
    return bool(abs(matrix - matrix.conj().T).max() <= 64 * EPSILON * abs(matrix).max())


def zeros_among(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """The places of those eigenvalues of a matrix of floats that are 0 but for rounding."""
    sizes = abs(values)
    is_doubtful = sizes.min() <= len(matrix) * rounding(len(matrix)) * sizes.max()
    return np.argsort(sizes)[: nullity(matrix) if is_doubtful else 0]


def _of_arrays(setting: Setting, group: Group, given: Mapping[Letter, object]) -> Space:
    arrays = {letter: _floats(letter, values) for letter, values in given.items() if isinstance(values, Array)}
    sides = _sides(setting, group, arrays)
    side, first = max(sides.values()), min(group)
    weight = setting.sizes[first] / sides[first]
    diagonals, dense, vectors = {}, {}, {}
    for letter, values in given.items():
        if isinstance(values, Listed):
            length = min(sides[name] for name in (letter.rows, letter.columns) if name != ONE)
            diagonals[letter.name] = _padded(_repeated(letter, values, length, next(iter(arrays))), side)
            continue
        entries = arrays[letter]
        copies = sides[letter.rows] // len(entries)
        if letter.columns == ONE:
            vectors[letter.name] = _padded(np.tile(entries[:, 0], copies), side) / math.sqrt(copies)
            continue
        whole = _padded(np.kron(np.eye(copies), entries) if copies > 1 else entries, side)
        if np.count_nonzero(whole) == np.count_nonzero(whole.diagonal()):
            diagonals[letter.name] = whole.diagonal()
        else:
            dense[letter.name] = whole
    reach = {name: np.arange(side) < length for name, length in sides.items()}
    if not dense:
        return replace(_merged(weight, reach, diagonals), vectors=vectors)
    is_large = side > limits.EXACT_ARRAY
    for name, diagonal in diagonals.items():
        dense[name] = np.diag(_numbers(diagonal) if is_large else diagonal)
    # With real entries the transpose matters too, which a complex rotation does not keep.
    may_rotate = len(group) == 1 and (setting.field != "real" or not any(map(np.iscomplexobj, dense.values())))
    if is_large and may_rotate and (common := _common_eigenvectors(dense)):
        basis, values = common
        return Space(
            np.full(side, weight, dtype=object),
            {first: np.ones((side, 1), dtype=bool)},
            {name: diagonal[:, None, None] for name, diagonal in values.items()},
            {name: basis.conj().T @ vector for name, vector in vectors.items()},
            np.arange(side),
            is_rotated=True,
        )
    return Space(
        np.array([weight], dtype=object),
        {name: indices[None] for name, indices in reach.items()},
        {name: matrix[None] for name, matrix in dense.items()},
        vectors,
    )


def _floats(letter: Letter, given: Array) -> np.ndarray:
    entries = given.entries.reshape(len(given.entries), -1)
    if max(entries.shape) > limits.FIXED_ARRAY:
        raise InputError(f"the array {letter.name} is past the limit of {limits.FIXED_ARRAY} on its side")
    return _numbers(entries)


def _numbers(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind not in "cO":
        return values.astype(float, copy=False)
    found = values.astype(complex, copy=False)
    return found if found.imag.any() else found.real


def _sides(setting: Setting, group: Group, arrays: Mapping[Letter, np.ndarray]) -> dict[str, int]:
    """The least sides of the dimensions into which every array goes a whole number of times."""
    sizes, scales = setting.sizes, []
    for letter, entries in arrays.items():
        rows, columns = entries.shape
        if letter.columns != ONE and sizes[letter.rows] * columns != sizes[letter.columns] * rows:
            raise InputError(
                f"the array {letter.name} is {rows} x {columns}, but {letter.rows}/{letter.columns} is "
                f"{sizes[letter.rows] / sizes[letter.columns]}; make the ratio that of the array"
            )
        scales.append(rows / sizes[letter.rows])
    ratios = [scale / scales[0] for scale in scales]
    common = reduce(sp.lcm, ratios) if all(ratio.is_Rational for ratio in ratios) else sp.nan
    sides = {name: sizes[name] * scales[0] * common for name in group}
    if not all(side.is_Integer and side <= limits.FIXED_ARRAY for side in sides.values()):
        raise InputError(
            f"{' and '.join(letter.name for letter in arrays)} cannot be repeated in blocks to whole sides of at most "
            f"{limits.FIXED_ARRAY} for {' and '.join(sorted(group))}; give arrays of one size"
        )
    return {name: int(side) for name, side in sides.items()}


def _repeated(letter: Letter, listed: Listed, length: int, beside: Letter) -> np.ndarray:
    counts = [weight * length for weight in listed.weights]
    if not all(count.is_Integer for count in counts):
        raise UnsupportedError(
            f"beside the array {beside.name}, the values of {letter.name} must fill a diagonal of length {length}, and "
            f"their weights do not make whole numbers of places; give {letter.name} as an array too"
        )
    return np.repeat(np.array(listed.values, dtype=object), list(map(int, counts)))


def _padded(values: np.ndarray, side: int) -> np.ndarray:
    if min(values.shape) == side:
        return values
    found = np.zeros((side,) * values.ndim, dtype=values.dtype)
    found[tuple(map(slice, values.shape))] = values
    return found


def _merged(weight: sp.Expr, reach: Mapping[str, np.ndarray], diagonals: Mapping[str, np.ndarray]) -> Space:
    """Diagonals, with one cell for the indices that nothing tells apart."""
    cells: dict[tuple[object, ...], int] = {}
    rows = zip(*(column.tolist() for column in (*reach.values(), *diagonals.values())), strict=True)
    owners = np.array([cells.setdefault(row, len(cells)) for row in rows])
    _, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
    return Space(
        np.array([weight * int(count) for count in counts], dtype=object),
        {name: indices[firsts, None] for name, indices in reach.items()},
        {name: diagonal[firsts, None, None] for name, diagonal in diagonals.items()},
        owners=owners,
    )


def _common_eigenvectors(matrices: Mapping[str, np.ndarray]) -> tuple[np.ndarray, dict[str, np.ndarray]] | None:
    """A basis in which all of them are diagonal to within rounding, with their diagonals, if they are Hermitian."""
    if not all(map(is_hermitian, matrices.values())):
        return None
    scaled = [matrix / (np.linalg.norm(matrix, 1) or 1) for matrix in matrices.values()]
    side, generator = len(scaled[0]), np.random.default_rng(0)
    probe = generator.standard_normal(side)
    for one, other in ((one, other) for index, one in enumerate(scaled) for other in scaled[:index]):
        product = one @ (other @ probe)
        if abs(product - other @ (one @ probe)).max() > rounding(side) * abs(probe).max():
            return None
    basis = np.linalg.eigh(sum(generator.uniform(1, 2) * matrix for matrix in scaled))[1]
    diagonals = {}
    for name, matrix in matrices.items():
        image = matrix @ basis
        values = (basis.conj() * image).sum(axis=0).real
        if abs(image - basis * values).max() > 4 * rounding(side) * abs(values).max():
            return None
        values[zeros_among(values, matrix)] = 0
        diagonals[name] = values
    return basis, diagonals
