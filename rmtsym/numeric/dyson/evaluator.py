"""The values of expressions in fixed matrices."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.hints import Number
from rmtsym.matrix_expressions import (
    Adjoint,
    Applied,
    Fixed,
    Identity,
    Inverse,
    Letter,
    Matrix,
    Product,
    Scaled,
    Sum,
    Written,
    is_random,
)
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, Scalar, as_mpmath
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.layout import Layout
from rmtsym.numeric.dyson.pencil import Group
from rmtsym.numeric.dyson.spaces import EPSILON, Space, is_hermitian, nullity, rounding, zeros_among
from rmtsym.numeric.equations.spectra import all_nodes_of
from rmtsym.numeric.functions import compile_scalar

# Sums of fixed matrices may cancel, so exact values are added up with so many more digits.
_SPARE_DIGITS = 30


class NotInvertible(DomainError):
    """A matrix has no bounded inverse in the limit, as far as the digits in use can tell."""

    def __init__(self, matrix: Matrix) -> None:
        reason = "0 is in its limiting spectrum" if is_random(matrix) else "it is singular"
        super().__init__(
            f"{matrix} has no inverse in the limit: {reason}, or too nearly so to tell. Add a multiple of I to it, or "
            "change the parameters"
        )


def arithmetic_for(space: Space, working: Floats) -> Floats:
    is_listed = not space.spectrum and all(values.dtype == object for values in space.values.values())
    return Precise(working.digits + _SPARE_DIGITS) if working.precise or is_listed else FLOATS


class Evaluator:
    """Expressions in the fixed matrices of one space, by cell, row and column. They are 0 on the padding.

    Make it and use it inside `arithmetic_for(space, working).active()`.
    """

    def __init__(self, layout: Layout, group: Group, working: Floats, level: int, nudge: int) -> None:
        self.layout, self.space, self.nudge = layout, (space := layout.spaces[group]), nudge
        self.arithmetic = arithmetic_for(space, working)
        self.weights, self.reach = self.numbers(space.weights), space.reach
        self._letters = {name: self._displaced(self.numbers(values)) for name, values in space.values.items()}
        if space.spectrum:
            name, spectrum = space.spectrum
            spectrum = spectrum.displaced() if nudge else spectrum
            values, weights = all_nodes_of(spectrum, working, level)
            self.weights, self._letters[name] = weights * self.weights[0], values[:, None, None]
            self.reach = dict.fromkeys(space.reach, np.ones((len(values), 1), dtype=bool))
        self._known: dict[Matrix, Array] = {}

    def numbers(self, values: np.ndarray) -> Array:
        if values.dtype != object:
            return linear.converted(values, self.arithmetic)
        known = {value: in_arithmetic(self.arithmetic, self.layout.constant(sp.S(value))) for value in set(values.flat)}
        found = np.array([known[value] for value in values.flat], dtype=object if self.arithmetic.precise else None)
        return found.reshape(values.shape)

    def _displaced(self, values: Array) -> Array:
        """Work on arrays in float64 has errors of the size of their largest entries, which a nudge must show."""
        if not self.nudge or self.arithmetic.precise or self.space.is_diagonal:
            return values
        noise = np.random.default_rng(self.nudge).random(values.shape) * (4 * (-1) ** self.nudge * EPSILON)
        if self.space.is_rotated:
            return np.where(values == 0, 0, values + 2 * noise * abs(values).max())
        return values * (1 + noise + noise.swapaxes(1, 2))

    def profile(self, vector: Letter) -> Array:
        """The diagonal matrix of n·|uᵢ|², for a vector that is no array."""
        return self._letters[vector.name] if vector.name in self._letters else self(Identity(vector.rows))

    def __call__(self, matrix: Matrix) -> Array:
        if matrix not in self._known:
            self._known[matrix] = self._value(matrix)
        return self._known[matrix]

    def combination(self, terms: Sequence[tuple[sp.Expr, Matrix]]) -> Array:
        """Σ number·matrix. An entry that has cancelled to rounding is 0."""
        parts = [
            self(matrix) if number == 1 else self(matrix) * in_arithmetic(self.arithmetic, self.layout.constant(number))
            for number, matrix in terms
        ]
        if len(parts) == 1:
            return parts[0]
        found = reduce(np.add, parts)
        return np.where(abs(found) <= reduce(np.add, map(abs, parts)) * self._rounding, found * 0, found)

    @cached_property
    def _rounding(self) -> Scalar:
        return rounding(len(self.weights)) if self.space.is_rotated else 4 * self.arithmetic.epsilon

    def _value(self, matrix: Matrix) -> Array:
        match matrix:
            case Fixed():
                return self._letters[matrix.name]
            case Identity():
                units = self.reach[matrix.rows][:, :, None] & np.eye(self.space.side, dtype=bool)
                return linear.converted(units.astype(float), self.arithmetic)
            case Adjoint():
                return self(matrix.args[0]).swapaxes(1, 2).conj()
            case Written():
                return self(matrix.args[1])
            case Scaled():
                return self.combination([matrix.args])
            case Sum():
                return self.combination([(sp.S.One, term) for term in matrix.args])
            case Product():
                return reduce(np.matmul, map(self, matrix.args))
            case Inverse() | Applied():
                values, reached = self(matrix.args[-1]), self.reach[matrix.rows]
                found = np.zeros(values.shape, dtype=values.dtype)
                if self.space.side == 1:
                    inside: tuple[np.ndarray | slice | int, ...] = reached[:, 0], 0, 0
                    part = self._of_eigenvalues(matrix, values[inside])
                else:
                    inside = 0, *(slice(reached.sum()),) * 2
                    part = self._of_array(matrix, values[inside])
                found = found.astype(np.result_type(found, part))
                found[inside] = part
                return found
        raise UnsupportedError(f"{matrix} has no value as a fixed matrix; work it out, and give it as an array")

    def _of_eigenvalues(self, matrix: Matrix, values: Array) -> Array:
        argument = matrix.args[-1]
        is_real = not linear.is_complex(values) or not self.arithmetic.imag(values).astype(bool).any()
        if isinstance(matrix, Inverse):
            is_continuous = self.space.spectrum and self.space.spectrum[1].is_continuous
            if not values.astype(bool).all() or (is_continuous and is_real and _changes_sign(values)):
                raise NotInvertible(argument)
            return 1 / values
        if not is_real:
            raise DomainError(f"{matrix} needs {argument} to be Hermitian, and it has values that are not real")
        function, found = matrix.args[0], []
        scalar = compile_scalar(function.expr, function.variables)
        for value in self.arithmetic.real(values):
            try:
                image = mpmath.mpmathify(scalar(as_mpmath(value)))
            except (ZeroDivisionError, ValueError):
                image = mpmath.nan
            if not mpmath.isfinite(image) or (image.imag and not function.has(sp.I)):
                raise DomainError(
                    f"{matrix} has no real value at the eigenvalue {float(value):.6g} of {argument}; change the values"
                )
            found.append(in_arithmetic(self.arithmetic, image))
        return np.array(found, dtype=object if self.arithmetic.precise else None)

    def _of_array(self, matrix: Matrix, values: Array) -> Array:
        floats = linear.rounded(values)
        if isinstance(matrix, Inverse):
            if nullity(floats):
                raise NotInvertible(matrix.args[0])
            return linear.unmasked_inverse(values)
        if not is_hermitian(floats):
            raise DomainError(f"{matrix} needs {matrix.args[1]} to be Hermitian, and its array is not")
        if self.arithmetic.precise:
            roots, basis = mpmath.eigh(mpmath.matrix([list(map(as_mpmath, row)) for row in (values + values.T.conj())]))
            eigenvalues = self.arithmetic.reals(root / 2 for root in roots)
            vectors = np.array(
                [[in_arithmetic(self.arithmetic, entry) for entry in row] for row in basis.tolist()], dtype=object
            )
        else:
            eigenvalues, vectors = np.linalg.eigh(values)
        eigenvalues[zeros_among(linear.rounded(eigenvalues), floats)] *= 0
        return (vectors * self._of_eigenvalues(matrix, eigenvalues)) @ vectors.conj().T


def in_arithmetic(arithmetic: Floats, number: Number) -> Scalar:
    """A number of mpmath's. It is complex only if it must be."""
    return arithmetic.complex_number(number) if number.imag else arithmetic.number(number.real)


def _changes_sign(values: Array) -> bool:
    signs = [value.real > 0 for value in values]
    return any(signs) and not all(signs)
