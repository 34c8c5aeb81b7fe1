"""What the letters of a matrix expression stand for, once the statements are read."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.evaluation.values import Measure
from rmtsym.matrix_expressions import ONE, Fixed, Identity, Letter, letters_of
from rmtsym.models.spectrum import Spectrum
from rmtsym.walk import parts_of


class Listed(NamedTuple):
    """A diagonal: each of the `values` in turn, on a share of it that is its weight. The weights add up to 1.

    The diagonal of a matrix that is not square is as long as its shorter side. For a vector u the values are those of
    n·|uᵢ|², for its dimension n, so that their average is 1.
    """

    values: tuple[sp.Expr, ...]
    weights: tuple[sp.Expr, ...]


@dataclass(frozen=True, eq=False)
class Array:
    """A fixed matrix, or a vector as one column, by its entries. In a larger dimension it is repeated in blocks."""

    entries: np.ndarray

    @cached_property
    def _key(self) -> tuple[tuple[int, ...], bytes]:
        return self.entries.shape, self.entries.tobytes()

    @cached_property
    def is_hermitian(self) -> bool:
        return bool(np.array_equal(self.entries, self.entries.conj().T))

    @cached_property
    def lowest_eigenvalue(self) -> float:
        """That of a Hermitian array. It is 0 if it is within rounding of 0."""
        eigenvalues = np.linalg.eigvalsh(self.entries)
        rounding = 4 * len(eigenvalues) * np.finfo(float).eps * np.abs(eigenvalues).max()
        return float(eigenvalues[0]) if abs(eigenvalues[0]) > rounding else 0.0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Array) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"<{' x '.join(map(str, self.entries.shape))} array>"


# A `Spectrum` is for a law that is no short list. Its matrix must be the only fixed one of its dimension.
Values: TypeAlias = Listed | Array | Spectrum


class GivenValues(Measure):
    """Carries the values of a fixed matrix through SymPy's substitutions, in place of the symbol with its name."""

    values: Values

    def __new__(cls, values: Values) -> Self:
        self: Self = super().__new__(cls)
        self.values = values
        self.has_complex_entries = isinstance(values, Array) and np.iscomplexobj(values.entries)
        return self

    def __getnewargs__(self) -> tuple[Values]:
        return (self.values,)

    def _hashable_content(self) -> tuple[str, int]:
        return repr(self.values), hash(self.values)

    def _sympystr(self, printer: Printer) -> str:
        return str(list(self.values.values)) if isinstance(self.values, Listed) else repr(self.values)


@dataclass(frozen=True)
class Setting:
    """The `letters`, with the `sizes` of their dimensions over p. `scale` is the name that p has.

    A random letter that is not in `kurtoses` has Gaussian entries. A fixed matrix that is not in `values` is any
    matrix, and the symbol with its name is a parameter. A vector that is not there has entries of one size. Vectors
    that are no arrays are in general position: their signs are scattered, so that u*g(A)v is 0 for two of them.
    """

    field: str
    scale: str
    sizes: Mapping[str, sp.Expr]
    letters: tuple[Letter, ...]
    kurtoses: Mapping[str, sp.Expr]
    values: Mapping[str, Values]

    def __hash__(self) -> int:
        return hash((self.field, self.letters, *map(frozenset, (self.sizes.items(), self.values.items()))))

    @property
    def generic(self) -> list[Letter]:
        """The fixed matrices that have no values."""
        return [letter for letter in self.letters if isinstance(letter, Fixed) and letter.name not in self.values]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters, with a symbol for each matrix that has no values."""
        formulas: list[sp.Expr | Spectrum] = [*self.sizes.values(), *self.kurtoses.values()]
        for given in self.values.values():
            if isinstance(given, Listed):
                formulas += [*given.values, *given.weights]
            elif isinstance(given, Spectrum):
                formulas.append(given)
        return {sp.Symbol(letter.name) for letter in self.generic}.union(*(part.free_symbols for part in formulas))

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Setting:
        """The setting with values for some parameters. That of a matrix is a `GivenValues`."""
        values = {name: _substituted(given, assignment) for name, given in self.values.items()}
        for letter in self.generic:
            if isinstance(given := assignment.get(sp.Symbol(letter.name)), GivenValues):
                values[letter.name] = given.values
        sizes, kurtoses = (
            {name: formula.xreplace(assignment) for name, formula in part.items()}
            for part in (self.sizes, self.kurtoses)
        )
        return replace(self, sizes=sizes, kurtoses=kurtoses, values=values)

    def only_for(self, expressions: Collection[sp.Basic]) -> Setting:
        """The setting without the letters and dimensions that these expressions do not use."""
        letters = letters_of(expressions)
        names = {letter.name for letter in letters}
        shaped = [*letters, *parts_of(expressions, Identity)]
        used = {self.scale}.union(*((part.rows, part.columns) for part in shaped))
        return Setting(
            self.field,
            self.scale,
            {name: size for name, size in self.sizes.items() if name in used},
            tuple(letters),
            {name: kurtosis for name, kurtosis in self.kurtoses.items() if name in names},
            {name: given for name, given in self.values.items() if name in names},
        )

    def linked(self, dimension: str) -> frozenset[str]:
        """The dimensions that fixed matrices join to this one, and itself."""
        found = {dimension}
        for _ in self.sizes:
            for letter in self.letters:
                if isinstance(letter, Fixed) and found & {letter.rows, letter.columns}:
                    found |= {letter.rows, letter.columns}
        return frozenset(found - {ONE})

    def letters_on(self, dimensions: Iterable[str]) -> list[Letter]:
        """The letters whose rows have one of these dimensions."""
        names = set(dimensions)
        return [letter for letter in self.letters if letter.rows in names]


def _substituted(given: Values, assignment: Mapping[sp.Symbol, sp.Expr]) -> Values:
    if isinstance(given, Listed):
        return Listed(*(tuple(formula.xreplace(assignment) for formula in part) for part in given))
    return given.substituted(assignment) if isinstance(given, Spectrum) else given
