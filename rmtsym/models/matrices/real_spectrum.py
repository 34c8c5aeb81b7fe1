"""Whether the eigenvalues of a matrix expression are real.

They are if it is Hermitian, which is tried on small random matrices, so that identities such as S(S + 1)⁻¹ =
(S + 1)⁻¹S count. They are also if it is a product PH with H Hermitian and P semidefinite, as P^½HP^½ has the same.
A draw cannot show that P is semidefinite in the limit, so that is read off the way it is written.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import numpy as np
import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.matrix_expressions import ONE, Matrix
from rmtsym.models.matrices.setting import Array, Listed, Setting
from rmtsym.models.spectrum import Spectrum

# The side of the matrices whose dimension is the scale; and the least and the greatest of any.
_SIDE, _LEAST, _MOST = 24, 2, 120
_TOLERANCE, _SINGULAR = 1e-10, 1e-11


class _SmallDraw:
    """The value of any tree at small random matrices, and at random values of the parameters.

    With `is_square` all dimensions are equal and every fixed matrix has full rank, so that any inverse exists.
    """

    def __init__(self, setting: Setting, seed: int, is_square: bool) -> None:
        self.setting, self.rng, self.is_square = setting, np.random.default_rng(seed), is_square
        self.parameters: dict[sp.Basic, sp.Float] = {}
        self.values: dict[Matrix, np.ndarray] = {}
        self.sides = {
            name: _SIDE if is_square else int(np.clip(round(_SIDE * abs(self.number(size))), _LEAST, _MOST))
            for name, size in setting.sizes.items()
        } | {ONE: 1}

    def number(self, formula: sp.Expr) -> complex:
        for symbol in sp.ordered(formula.free_symbols - self.parameters.keys()):
            self.parameters[symbol] = sp.Float(np.exp(self.rng.uniform(-1.2, 0.6)))
        return complex(formula.xreplace(self.parameters))

    def __call__(self, matrix: Matrix) -> np.ndarray:
        if matrix not in self.values:
            self.values[matrix] = self._value(matrix)
        return self.values[matrix]

    def _value(self, matrix: Matrix) -> np.ndarray:
        last = matrix.args[-1]
        match matrix:
            case tree.Letter():
                return self._letter(matrix)
            case tree.Identity():
                return np.eye(self.sides[matrix.rows])
            case tree.Adjoint():
                return self(last).conj().T
            case tree.Scaled():
                return self.number(matrix.args[0]) * self(last)
            case tree.Sum():
                return reduce(np.add, map(self, matrix.args))
            case tree.Product():
                return reduce(np.matmul, map(self, matrix.args))
            case tree.Inverse():
                if not np.linalg.cond(self(last)) * _SINGULAR < 1:
                    raise np.linalg.LinAlgError
                return np.linalg.inv(self(last))
            case tree.Applied():
                values, vectors = np.linalg.eigh(self(last))
                return vectors * self._any_function(matrix.args[0], values) @ vectors.conj().T
            case tree.Entrywise() | tree.Kernel():
                entries = self(last)
                return self._any_function(matrix.args[0], entries.real) + 1j * np.sin(entries.imag)
        return self(last)

    def _any_function(self, function: sp.Lambda, values: np.ndarray) -> np.ndarray:
        """A power is taken as it is. Any other function has a positive one of its own in its place."""
        base, power = function.expr.as_base_exp()
        if base == function.variables[0] and power.is_Rational and (values > 0).all():
            return np.asarray(values ** float(power))
        return np.asarray(2 + np.sin(values + sum(map(ord, str(function.expr)))))

    def _letter(self, letter: tree.Letter) -> np.ndarray:
        shape, given = (self.sides[letter.rows], self.sides[letter.columns]), self.setting.values.get(letter.name)
        entries = self.rng.normal(size=shape) / _SIDE**0.5
        if self.setting.field == "complex":
            entries = entries + 1j * self.rng.normal(size=shape) / _SIDE**0.5
        if isinstance(letter, tree.Fixed) and _is_diagonal(given):
            return np.eye(*shape) * self._diagonal(given, min(shape), shape[1])
        if isinstance(letter, tree.Hermitian):
            return np.asarray(entries @ entries.conj().T + np.eye(*shape))
        return entries + entries.conj().T if isinstance(letter, tree.Wigner) else entries

    def _diagonal(self, given: object, length: int, columns: int) -> np.ndarray:
        """Scattered values, unless they are listed: a projection and a multiple of I have identities of their own."""
        values = self.rng.uniform(1, 2, columns).astype(complex)
        if isinstance(given, Listed) and len(given.values) <= _LEAST**2 and not self.is_square:
            counts = np.array([abs(self.number(weight)) for weight in given.weights]) * length
            if counts.min() >= _LEAST and abs(counts.sum() - length) < 0.5:
                cells = np.searchsorted(counts.cumsum(), np.arange(length) + 0.5)
                values[:length] = np.array(list(map(self.number, given.values)))[cells]
        return values


def _is_diagonal(given: object) -> bool:
    if isinstance(given, Array):
        entries = given.entries
        return np.isrealobj(entries) and np.count_nonzero(entries) == np.count_nonzero(np.diagonal(entries))
    return given is not None


def is_hermitian(matrix: Matrix, setting: Setting) -> bool:
    if matrix.rows != matrix.columns:
        return False
    if _factors(matrix) == _factors(tree.adjoint(matrix)):
        return True
    for is_square in (False, True):
        verdicts = []
        for seed in range(8 if setting.free_symbols else 2):
            try:
                value = _SmallDraw(setting, seed, is_square)(matrix)
            except np.linalg.LinAlgError:
                continue
            verdicts.append(abs(value - value.conj().T).max() <= _TOLERANCE * abs(value).max())
        if verdicts:
            return all(verdicts)
    return False


def real_spectrum(matrix: Matrix, setting: Setting) -> sp.Basic:
    """A condition on the parameters under which the eigenvalues are real. It is false if none is known."""
    if is_hermitian(matrix, setting):
        return sp.true
    number, factors = _factors(matrix)
    if number.has(sp.I):
        return sp.false
    if len(factors) > 1:
        return sp.Or(*_splits(factors, setting))
    if isinstance(only := factors[0], tree.Inverse):
        return real_spectrum(only.args[0], setting)
    terms = only.args if isinstance(only, tree.Sum) else ()
    others = [term for term in terms if not isinstance(_factors(term)[1][0], tree.Identity) or term.has(sp.I)]
    return real_spectrum(others[0], setting) if len(others) == 1 else sp.false


def _splits(factors: list[Matrix], setting: Setting) -> Iterator[sp.Basic]:
    """A condition for each way to write the product as PH. Turning it round changes only the number of zeros."""
    for start in range(len(factors)):
        turned = factors[start:] + factors[:start]
        for cut in range(1, len(factors)):
            condition = semidefinite(tree.product(*turned[:cut]), setting)
            if condition != sp.false and is_hermitian(tree.product(*turned[cut:]), setting):
                yield condition


def _factors(matrix: Matrix) -> tuple[sp.Expr, list[Matrix]]:
    """The matrix as a number times a product, without the names that it was written in."""
    match matrix:
        case tree.Written():
            return _factors(matrix.args[1])
        case tree.Scaled():
            number, factors = _factors(matrix.args[1])
            return matrix.args[0] * number, factors
        case tree.Product():
            numbers, lists = zip(*map(_factors, matrix.args), strict=True)
            return sp.Mul(*numbers), [factor for factors in lists for factor in factors]
    return sp.S.One, [matrix]


def semidefinite(matrix: Matrix, setting: Setting) -> sp.Basic:
    """A condition under which it is positive semidefinite."""
    number, factors = _factors(matrix)
    if number.has(sp.I) or matrix.rows != matrix.columns:
        return sp.false
    while len(factors) > 1 and _are_adjoint(factors[0], factors[-1], setting):
        factors = factors[1:-1]
    if len(factors) > 1:
        return sp.false
    return sp.And(number >= 0, *(_semidefinite_factor(factor, setting) for factor in factors))


def _are_adjoint(left: Matrix, right: Matrix, setting: Setting) -> bool:
    return tree.adjoint(left) == right or (left == right and is_hermitian(left, setting))


def _semidefinite_factor(matrix: Matrix, setting: Setting) -> sp.Basic:
    match matrix:
        case tree.Identity():
            return sp.true
        case tree.Sum() | tree.Inverse():
            return sp.And(*(semidefinite(part, setting) for part in matrix.args))
        case tree.Applied():
            function, inner = matrix.args
            is_kept = function(sp.Dummy(positive=True)).is_nonnegative
            return semidefinite(inner, setting) if is_kept else sp.false
        case tree.Hermitian():
            given = setting.values.get(matrix.name)
            if isinstance(given, Listed):
                return sp.And(*(value >= 0 for value in given.values))
            if isinstance(given, Array):
                values = np.linalg.eigvalsh(given.entries)
                return sp.S(bool(values[0] >= -1e-14 * values[-1]))
            # A matrix with no values is asked again when it is given some.
            return sp.S(not isinstance(given, Spectrum) or not given.is_signed)
    return sp.false
