"""The random and fixed matrices of a named model, as trees. Its letters and its pencil are both made of these."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.formulas.names import X
from rmtsym.matrix_expressions import (
    ONE,
    Applied,
    Fixed,
    Gaussian,
    Hermitian,
    Identity,
    Letter,
    Matrix,
    Vector,
    Wigner,
    adjoint,
    product,
    scaled,
    total,
)
from rmtsym.models.matrices.setting import Listed, Setting, Values
from rmtsym.models.spectrum import Spectrum

SCALE = "p"
# With more values than this, formulas are shorter as averages over the spectrum.
_MOST_LISTED = 12


class Declarations:
    """A `Setting` in the making. Each method adds letters to it, and gives the tree that they make."""

    def __init__(self, field: str) -> None:
        if field == "quaternion":
            raise UnsupportedError("matrices by name have real or complex entries, and these are quaternions")
        self._field, self._sizes = field, {SCALE: sp.S.One}
        self._letters: dict[str, Letter] = {}
        self._kurtoses: dict[str, sp.Expr] = {}
        self._values: dict[str, Values] = {}

    @property
    def setting(self) -> Setting:
        letters = tuple(self._letters.values())
        return Setting(self._field, SCALE, dict(self._sizes), letters, dict(self._kurtoses), dict(self._values))

    def unused(self, stem: str) -> str:
        """The stem with the first number that makes it the name of no letter or dimension."""
        taken = {*self._letters, *self._sizes}
        return next(name for k in range(1, len(taken) + 2) if (name := f"{stem}{k}") not in taken)

    def dimension(self, name: str, ratio: sp.Expr) -> str:
        """The dimension p/ratio."""
        self._sizes[name] = 1 / ratio
        return name

    def gaussian(self, name: str, rows: str, columns: str, kurtosis: sp.Expr = sp.S.Zero) -> Matrix:
        return self._declared(Gaussian(name, rows, columns), kurtosis)

    def wigner(self, name: str, kurtosis: sp.Expr) -> Matrix:
        return self._declared(Wigner(name, SCALE, SCALE), kurtosis)

    def fixed(
        self, name: str, spectrum: Spectrum, spikes: Sequence[sp.Expr] = (), g: sp.Expr = X, dimension: str = SCALE
    ) -> Matrix:
        """g of the diagonal matrix with that spectrum. A spike a on t·I adds (g(a) − g(t))·uu*, for a unit vector u."""
        if (value := spectrum.only_value) is None:
            _refuse_spikes(spikes)
            letter = self._declared(Hermitian(name, dimension, dimension))
            self._values[name] = _values_of(spectrum)
            return letter if g == X else Applied(sp.Lambda(X, g), letter)
        bulk = g.xreplace({X: value})
        terms = [scaled(bulk, Identity(dimension))] if bulk != 0 or not spikes else []
        for k, spike in enumerate(spikes, 1):
            u = self._declared(Vector(f"u{k}", dimension, ONE))
            terms.append(scaled(g.xreplace({X: spike}) - bulk, product(u, adjoint(u))))
        return total(*terms)

    def signal(self, name: str, spectrum: Spectrum, spikes: Sequence[sp.Expr], columns: str) -> list[Matrix]:
        """The terms of a matrix R with p rows, such that RR* has that spectrum and those spikes."""
        if spectrum.only_value == 0:
            pairs = [(Vector(f"u{k}", SCALE, ONE), Vector(f"v{k}", columns, ONE)) for k in range(1, len(spikes) + 1)]
            return [
                scaled(sp.sqrt(spike), product(self._declared(u), adjoint(self._declared(v))))
                for spike, (u, v) in zip(spikes, pairs, strict=True)
            ]
        if spikes:
            raise UnsupportedError("spikes on a signal that is not 0 are no term of low rank; leave one of them out")
        if not spectrum.listed_atoms:
            raise UnsupportedError(f"a p × n signal needs its values as a list, unlike {spectrum!r}")
        # The diagonal is as long as the shorter side, and holds all the positive values.
        size = self._sizes[columns]
        length = size if size.is_number and size < 1 else sp.S.One
        diagonal = [(sp.sqrt(value), weight / length) for value, weight in spectrum.listed_atoms if value != 0]
        if (rest := sp.cancel(1 - sp.Add(*(weight for _, weight in diagonal)))) != 0:
            diagonal.append((sp.S.Zero, rest))
        self._values[name] = Listed(*zip(*diagonal, strict=True))
        return [self._declared(Fixed(name, SCALE, columns))]

    def _declared(self, letter: Letter, kurtosis: sp.Expr = sp.S.Zero) -> Letter:
        self._letters[letter.name] = letter
        if kurtosis != 0:
            self._kurtoses[letter.name] = kurtosis
        return letter


def gram(factor: Matrix, between: Matrix | None = None) -> Matrix:
    """ΓΓ*, or ΓBΓ*."""
    return product(factor, *([] if between is None else [between]), adjoint(factor))


def has_diagonal_root(spectrum: Spectrum, root: str) -> bool:
    """Whether this root of the fixed matrix has the kurtosis terms of the diagonal one."""
    is_diagonal = root == "diagonal" or (root == "symmetric" and spectrum.symmetric_as == "diagonal")
    return is_diagonal or spectrum.only_value is not None


def _values_of(spectrum: Spectrum) -> Values:
    atoms = spectrum.listed_atoms
    return Listed(*zip(*atoms, strict=True)) if 0 < len(atoms) <= _MOST_LISTED else spectrum


def _refuse_spikes(spikes: Sequence[sp.Expr]) -> None:
    if spikes:
        raise UnsupportedError(
            "a spike replaces an average eigenvalue, which is a term of rank one only where the others are all equal; "
            "rmtsym.trace takes spikes on any population"
        )
