"""The letters of a `Setting` as arrays in dimension p, each by its definition."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from rmtsym import limits
from rmtsym.drawing.entries import MOST_ENTRIES, Entries
from rmtsym.drawing.spectra import quantiles
from rmtsym.drawing.vectors import in_general_position
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.matrix_expressions import ONE, Fixed, Gaussian, Letter, Matrix, Vector, Wigner
from rmtsym.models.matrices.cells import diagonal_length
from rmtsym.models.matrices.setting import Array, Listed, Setting, Values
from rmtsym.models.spectrum import Spectrum


class Diagonal(NamedTuple):
    """A matrix that is 0 off its diagonal. It need not be square."""

    values: np.ndarray
    shape: tuple[int, int]

    def dense(self) -> np.ndarray:
        entries = np.zeros(self.shape, self.values.dtype)
        np.fill_diagonal(entries, self.values)
        return entries


Value: TypeAlias = np.ndarray | Diagonal


class DrawnLetters:
    """The `sides` of the dimensions, the `fixed` letters, and what draws the `random` ones.

    p need not be whole, as where the side of another dimension is given. `names` has the kind of entries of each
    random letter, in the order of the letters. `offset` is as for `Ensemble`.
    """

    def __init__(self, setting: Setting, p: int | sp.Expr, names: Iterator[str | None], offset: float | None) -> None:
        if missing := sorted(map(str, setting.free_symbols)):
            raise InputError(f"a simulation needs a value for {', '.join(missing)}")
        self.p, self._scale, self._setting = float(p), sp.S(p), setting
        self._offset = sp.S.Half if offset is None else sp.Rational(offset)
        self.sides = {ONE: 1} | {name: max(1, self._place(size * p)) for name, size in setting.sizes.items()}
        if (longest := max(self.sides.values())) > limits.DIMENSION:
            raise InputError(f"a side of {longest} is past the limit of {limits.DIMENSION}; lower p")
        self._is_complex = setting.field == "complex"
        self._entries = {
            letter: Entries.of(next(names), setting.kurtoses.get(letter.name, sp.S.Zero), self._is_complex)
            for letter in setting.letters
            if isinstance(letter, Gaussian | Wigner)
        }
        self.random = list(self._entries)
        for letter in self.random:
            self.require_room(letter)
        self.fixed: dict[Matrix, Value] = {}
        self._drawn_values: dict[str, Values | np.ndarray] = {}
        for dimensions in {setting.linked(name) for name in setting.sizes}:
            self._fix(dimensions)

    def shape(self, rows: str, columns: str) -> tuple[int, int]:
        return self.sides[rows], self.sides[columns]

    def require_room(self, matrix: Matrix) -> None:
        if math.prod(self.shape(matrix.rows, matrix.columns)) > MOST_ENTRIES:
            raise InputError(f"{matrix} would be past the limit of {MOST_ENTRIES} entries; lower p")

    def draw(self, rng: np.random.Generator) -> list[Value]:
        """The `random` letters, in their order."""
        drawn: list[Value] = []
        for letter, entries in self._entries.items():
            matrix = entries.draw(rng, *self.shape(letter.rows, letter.columns))
            if isinstance(letter, Wigner):
                upper, deviation = np.triu(matrix, 1), 1 if self._is_complex else math.sqrt(2)
                matrix = upper + upper.conj().T + np.diag(rng.standard_normal(len(upper)) * deviation)
            drawn.append(matrix / math.sqrt(self.p))
        return drawn

    def drawn_setting(self) -> Setting:
        """The setting with the ratios, weights, spectra and kurtoses that are drawn."""
        values = {
            name: Spectrum(given) if isinstance(given, np.ndarray) else given
            for name, given in self._drawn_values.items()
        }
        return replace(
            self._setting,
            sizes={name: self.sides[name] / self._scale for name in self._setting.sizes},
            kurtoses={letter.name: sp.S(kind.kurtosis) for letter, kind in self._entries.items() if kind.kurtosis},
            values={**self._setting.values, **values},
        )

    def _place(self, index: sp.Expr) -> int:
        """Every side, and every end of a listed value, is rounded by this one rule, so that they stay in line."""
        return int(sp.floor(index + self._offset))

    def _fix(self, dimensions: frozenset[str]) -> None:
        """Set the fixed letters of dimensions that belong together. Beside an array, a list fills each block of it."""
        letters = [letter for letter in self._setting.letters_on(dimensions) if isinstance(letter, Fixed | Vector)]
        blocks = self._blocks(letters)
        moduli: dict[Letter, np.ndarray] = {}
        for letter in letters:
            given, shape = self._setting.values.get(letter.name), self.shape(letter.rows, letter.columns)
            if isinstance(given, Array):
                self.fixed[letter] = _repeated(given.entries, shape)
            elif isinstance(letter, Vector):
                moduli[letter] = np.tile(self._diagonal(letter, shape[0] // blocks, blocks), blocks)
            else:
                block = shape[0] // blocks, shape[1] // blocks
                diagonal = Diagonal(self._diagonal(letter, min(block), blocks), block)
                self.fixed[letter] = diagonal if blocks == 1 else _repeated(diagonal.dense(), shape)
        if not moduli:
            return
        others = [self.fixed[letter] for letter in letters if letter not in moduli]
        if not all(isinstance(other, Diagonal) for other in others):
            raise UnsupportedError(
                f"{next(iter(moduli))} cannot be drawn in general position beside arrays that are not diagonal; give "
                "it as an array too"
            )
        diagonals = [other.values for other in others if isinstance(other, Diagonal)]
        self.fixed |= zip(moduli, in_general_position(list(moduli.values()), diagonals), strict=True)

    def _blocks(self, letters: list[Letter]) -> int:
        """How often the arrays among these letters are repeated."""
        counts = set()
        for letter in letters:
            if isinstance(given := self._setting.values.get(letter.name), Array):
                (rows, columns), (height, width) = self.shape(letter.rows, letter.columns), given.entries.shape
                if rows % height or (letter.columns != ONE and rows * width != columns * height):
                    raise InputError(
                        f"{letter} is a {height} x {width} array, which cannot be repeated to fill {rows} x {columns}; "
                        f"choose p so that {letter.rows} is a multiple of {height}"
                    )
                counts.add(rows // height)
        return math.gcd(*counts) or 1

    def _diagonal(self, letter: Letter, length: int, blocks: int) -> np.ndarray:
        """The values of one block. For a vector they are n·|uᵢ|²."""
        given = self._setting.values.get(letter.name)
        if given is None:
            return np.ones(length)
        if isinstance(given, Spectrum):
            self._drawn_values[letter.name] = values = quantiles(given, length, float(self._offset))
            return values
        assert isinstance(given, Listed)
        whole = diagonal_length(self._setting, letter) * self._scale / blocks
        ends = [min(length, self._place(whole * share)) for share in accumulate(given.weights[:-1])]
        counts = np.diff([0, *ends, length]).tolist()
        kept = [(value, sp.Rational(count, length)) for value, count in zip(given.values, counts, strict=True) if count]
        norm = sp.Add(*(value * weight for value, weight in kept)) if isinstance(letter, Vector) else sp.S.One
        if norm == 0:
            raise InputError(f"in this dimension no entry of {letter} is left that is not 0; raise p")
        drawn = Listed(tuple(value / norm for value, _ in kept), tuple(weight for _, weight in kept))
        self._drawn_values[letter.name] = drawn
        values = np.repeat([complex(value / norm) for value in given.values], counts)
        return values if values.imag.any() else values.real


def _repeated(block: np.ndarray, shape: tuple[int, int]) -> Value:
    """The block along the diagonal of a larger matrix. A vector stays in the first block, so e₁ is still e₁."""
    count = shape[0] // len(block)
    if shape[1] == 1:
        return np.pad(block, [(0, shape[0] - len(block)), (0, 0)])
    is_diagonal = np.count_nonzero(block) == np.count_nonzero(block.diagonal())
    if is_diagonal and (count == 1 or shape[0] == shape[1]):
        return Diagonal(np.tile(block.diagonal(), count), shape)
    return np.kron(np.eye(count), block)
