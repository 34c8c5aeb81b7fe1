"""Matrices that are positive definite by the way they are written, such as S + λ for λ > 0."""

from __future__ import annotations

from enum import IntEnum

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.models.matrices.setting import Listed, Setting
from rmtsym.models.spectrum import Spectrum
from rmtsym.symbolic.pencils.graph import factors_of, key_of
from rmtsym.walk import parts_of, symbols_of


class _Sign(IntEnum):
    UNKNOWN, SEMIDEFINITE, DEFINITE = range(3)


def definite_if(matrix: tree.Matrix, setting: Setting) -> set[sp.Basic] | None:
    """Linear inequalities under which it, and each matrix that is inverted in it, is positive definite; or None.

    Being linear, they leave a connected set, on which the physical solution keeps to one branch.
    """
    if matrix.has(sp.I) or any(symbol.is_Dummy for symbol in symbols_of(matrix)):
        return None
    reader = _Reader(setting)
    inverted = [matrix, *(part.args[0] for part in parts_of([matrix], tree.Inverse) if tree.is_random(part))]
    return reader.conditions if all(reader.sign(part) == _Sign.DEFINITE for part in inverted) else None


class _Reader:
    """`conditions` gathers what the signs that it has given rest on."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.conditions = setting, set[sp.Basic]()

    def sign(self, matrix: tree.Matrix) -> _Sign:
        number, factors = factors_of(matrix)
        return min(self._of_number(number), self._of_product(factors))

    def _of_number(self, number: sp.Expr) -> _Sign:
        if number.is_number:
            return _Sign.DEFINITE if number.is_positive else _Sign.SEMIDEFINITE if number == 0 else _Sign.UNKNOWN
        symbols = symbols_of(number)
        if number.xreplace({symbol: sp.Dummy(positive=True) for symbol in symbols}).is_positive:
            self.conditions |= {symbol > 0 for symbol in symbols}
            return _Sign.DEFINITE
        constant, rest = number.as_coeff_Add()
        if constant > 0 and all(rest.diff(symbol).is_number for symbol in symbols):
            self.conditions.add(number > 0)
            return _Sign.DEFINITE
        if number.is_Mul:
            return min(map(self._of_number, number.args))
        return _Sign.UNKNOWN

    def _of_product(self, factors: tuple[tree.Matrix, ...]) -> _Sign:
        if len(factors) < 2:
            return self._of_factor(factors[0]) if factors else _Sign.DEFINITE
        if key_of(factors[0]) != key_of(factors[-1], backwards=True):
            return _Sign.UNKNOWN
        return min(_Sign.SEMIDEFINITE, self._of_product(factors[1:-1]))

    def _of_factor(self, factor: tree.Matrix) -> _Sign:
        if isinstance(factor, tree.Sum):
            signs = list(map(self.sign, factor.args))
            return max(signs) if min(signs) else _Sign.UNKNOWN
        if isinstance(factor, tree.Inverse):
            return _Sign.DEFINITE if self.sign(factor.args[0]) == _Sign.DEFINITE else _Sign.UNKNOWN
        given = self.setting.values.get(factor.name) if isinstance(factor, tree.Fixed) else None
        if isinstance(given, Listed) and factor.rows == factor.columns:
            return min(map(self._of_number, given.values))
        if isinstance(given, Spectrum) and not given.is_signed:
            return _Sign.DEFINITE if given.bounded_below == sp.true else _Sign.SEMIDEFINITE
        return _Sign.UNKNOWN
