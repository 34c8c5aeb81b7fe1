"""The numbers of a setting in one arithmetic: coefficients, weights, and expressions in its fixed matrices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from random import Random

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.hints import Number
from rmtsym.matrix_expressions import (
    ONE,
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
    Wigner,
    Written,
    is_random,
)
from rmtsym.models.matrices.setting import Setting
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, Scalar, as_mpmath
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.blocks import Algebra, Blocks, Cells
from rmtsym.numeric.dyson.pencil import Group, Pencil, Terms
from rmtsym.numeric.dyson.spaces import EPSILON, Space, is_hermitian, nullity, rounding, space_of, zeros_among
from rmtsym.numeric.equations.spectra import all_nodes_of
from rmtsym.numeric.functions import compile_scalar, constant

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


class Layout:
    """What is the same in every arithmetic: a setting's groups of dimensions, and the space of each."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.groups = {name: setting.linked(name) for name in setting.sizes}
        self.spaces = {group: space_of(setting, group) for group in dict.fromkeys(self.groups.values()) if group}
        self._constants: dict[sp.Expr, tuple[int, Number]] = {}

    @property
    def has_only_floats(self) -> bool:
        return any(space.has_only_floats for space in self.spaces.values())

    @cached_property
    def matrices_with_kurtosis(self) -> list[tuple[Letter, sp.Expr, int]]:
        """Each with its kurtosis, and with how many of its entries are one random number."""
        return [
            (letter, kurtosis, 2 if isinstance(letter, Wigner) else 1)
            for letter in self.setting.letters
            if (kurtosis := self.setting.kurtoses.get(letter.name, 0)) != 0 and letter.columns != ONE
        ]

    def constant(self, number: sp.Expr) -> Number:
        """At mpmath's precision, or more. An integral in it takes long, so it is kept."""
        if number.is_Rational:
            return constant(number)
        if self._constants.get(number, (0, 0))[0] < mpmath.mp.dps:
            if not number.is_number or number.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
                raise DomainError(f"the number {number} in a matrix is not finite at these values of the parameters")
            with mpmath.extradps(15):
                self._constants[number] = mpmath.mp.dps, constant(number)
        return self._constants[number][1]


class FixedMatrices:
    """Use it inside `arithmetic.active()`. `level` refines a continuous spectrum.

    With a `nudge`, which seeds it, every number is moved by several units of its last place. Two results then differ
    by more than rounding could have changed either.
    """

    def __init__(self, layout: Layout, arithmetic: Floats, level: int = 0, nudge: int = 0) -> None:
        self.layout, self.arithmetic, self.level, self.nudge = layout, arithmetic, level, nudge
        self._fine = Precise(arithmetic.digits + _SPARE_DIGITS)
        self._random = Random(nudge)
        self._factors: dict[object, Scalar] = {}
        self._evaluators: dict[Group, Evaluator] = {}
        self._algebras: dict[Group, Algebra] = {}
        self._entries: dict[tuple[tuple[sp.Expr, Matrix], ...], Array] = {}
        self._numbers: dict[sp.Expr, Scalar] = {}

    def number(self, number: sp.Expr) -> Scalar:
        if number not in self._numbers:
            with mpmath.extradps(10):
                self._numbers[number] = _in(self.arithmetic, self.layout.constant(number)) * self._factor(number)
        return self._numbers[number]

    def numbers(self, numbers: Iterable[sp.Expr]) -> Array:
        return np.array([self.number(number) for number in numbers], dtype=object if self.arithmetic.precise else None)

    def size_of(self, dimensions: Iterable[str]) -> Scalar:
        """Their sum, over p."""
        return sum(self.number(self.layout.setting.sizes[name]) for name in dimensions)

    def evaluator(self, group: Group) -> Evaluator:
        if group not in self._evaluators:
            space = self.layout.spaces[group]
            is_listed = not space.spectrum and all(values.dtype == object for values in space.values.values())
            arithmetic = self._fine if self.arithmetic.precise or is_listed else FLOATS
            with arithmetic.active():
                self._evaluators[group] = Evaluator(self, space, arithmetic)
        return self._evaluators[group]

    def weights(self, group: Group) -> Array:
        return linear.converted(self.evaluator(group).weights, self.arithmetic) * self._factor(group)

    def algebra(self, group: Group) -> Algebra:
        if group not in self._algebras:
            self._algebras[group] = Cells(self.weights(group), self.evaluator(group).reach)
        return self._algebras[group]

    def entry(self, terms: Terms) -> Array:
        """Σ number·matrix, by cell, row and column."""
        if (key := tuple(terms)) not in self._entries:
            evaluator = self.evaluator(self.layout.groups[terms[0][1].rows])
            with evaluator.arithmetic.active():
                found = evaluator.combination(terms)
            factors = np.array([self._factor((key, cell)) for cell in range(min(len(found), 8))])
            self._entries[key] = linear.converted(found, self.arithmetic) * np.resize(factors, (len(found), 1, 1))
        return self._entries[key]

    def constant_part(self, pencil: Pencil, group: Group) -> Blocks:
        """U − D."""
        nodes, places, algebra = pencil.nodes[group], pencil.places, self.algebra(group)
        dimensions = [pencil.dimensions[node] for node in nodes]
        one, entries = self.arithmetic.number(1), {}
        numbers = np.diag(np.array([one * (node not in pencil.roots) for node in nodes], dtype=object))
        for (row, column), terms in pencil.fixed.items():
            if row in nodes and all(isinstance(matrix, Identity) for _, matrix in terms):
                numbers[places[row], places[column]] -= self.number(sp.Add(*(number for number, _ in terms)))
            elif row in nodes:
                entries[places[row], places[column]] = self.entry(terms)
        if not self.arithmetic.precise:
            numbers = np.array(numbers.tolist())
        negated = algebra.placed(entries, dimensions).times(-np.ones(len(nodes), dtype=int))
        return algebra.multiples(numbers, dimensions) + negated

    def rough_norm(self, matrix: Matrix) -> Scalar:
        """A guess at the norm, for where a path starts. It takes a random matrix's inverse to be well conditioned."""
        match matrix:
            case _ if not is_random(matrix):
                return abs(self.entry([(sp.S.One, matrix)])).sum(axis=-1).max()
            case Letter() | Adjoint():
                return 2 * self.size_of([matrix.rows, matrix.columns]) ** 0.5
            case Scaled():
                return abs(self.number(matrix.args[0])) * self.rough_norm(matrix.args[1])
            case Inverse():
                return 1 / self.rough_norm(matrix.args[0])
        parts = [self.rough_norm(part) for part in matrix.args if isinstance(part, Matrix)]
        return sum(parts) if isinstance(matrix, Sum) else np.prod(parts)

    def _factor(self, key: object) -> Scalar:
        """What moves a number. Equal parts of a pencil are moved alike, and stay equal."""
        if key not in self._factors:
            units = self._random.choice((-1, 1)) * self._random.randint(2, 16) if self.nudge else 0
            self._factors[key] = 1 + units * self.arithmetic.epsilon
        return self._factors[key]


class Evaluator:
    """Expressions in the fixed matrices of one space, by cell, row and column. They are 0 on the padding."""

    def __init__(self, fixed: FixedMatrices, space: Space, arithmetic: Floats) -> None:
        self.layout, self.space, self.arithmetic, self.nudge = fixed.layout, space, arithmetic, fixed.nudge
        self.weights, self.reach = self.numbers(space.weights), space.reach
        self._letters = {name: self._displaced(self.numbers(values)) for name, values in space.values.items()}
        if space.spectrum:
            name, spectrum = space.spectrum
            spectrum = spectrum.displaced() if fixed.nudge else spectrum
            values, weights = all_nodes_of(spectrum, fixed.arithmetic, fixed.level)
            self.weights, self._letters[name] = weights * self.weights[0], values[:, None, None]
            self.reach = dict.fromkeys(space.reach, np.ones((len(values), 1), dtype=bool))
        self._known: dict[Matrix, Array] = {}

    def numbers(self, values: np.ndarray) -> Array:
        if values.dtype != object:
            return linear.converted(values, self.arithmetic)
        known = {value: _in(self.arithmetic, self.layout.constant(sp.S(value))) for value in set(values.flat)}
        found = np.array([known[value] for value in values.flat], dtype=object if self.arithmetic.precise else None)
        return found.reshape(values.shape)

    def _displaced(self, values: Array) -> Array:
        """Work on arrays in float64 has errors of the size of their largest entries, which a nudge must show."""
        if not self.nudge or self.arithmetic.precise or self.space.is_diagonal:
            return values
        noise = np.random.default_rng(self.nudge).uniform(0, 4 * (-1) ** self.nudge * EPSILON, values.shape)
        if self.space.is_rotated:
            return np.where(values == 0, 0, values + 2 * noise * abs(values).max())
        return values * (1 + noise + noise.swapaxes(1, 2))

    def profile(self, name: str) -> Array | None:
        """The values of a listed vector."""
        return self._letters.get(name)

    def __call__(self, matrix: Matrix) -> Array:
        if matrix not in self._known:
            self._known[matrix] = self._value(matrix)
        return self._known[matrix]

    def combination(self, terms: Sequence[tuple[sp.Expr, Matrix]]) -> Array:
        """Σ number·matrix. An entry that has cancelled to rounding is 0."""
        parts = [
            self(matrix) if number == 1 else self(matrix) * _in(self.arithmetic, self.layout.constant(number))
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
            found.append(_in(self.arithmetic, image))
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
            vectors = np.array([[_in(self.arithmetic, entry) for entry in row] for row in basis.tolist()], dtype=object)
        else:
            eigenvalues, vectors = np.linalg.eigh(values)
        eigenvalues[zeros_among(linear.rounded(eigenvalues), floats)] *= 0
        return (vectors * self._of_eigenvalues(matrix, eigenvalues)) @ vectors.conj().T


def _in(arithmetic: Floats, number: Number) -> Scalar:
    """A number of mpmath's. It is complex only if it must be."""
    return arithmetic.complex_number(number) if number.imag else arithmetic.number(number.real)


def _changes_sign(values: Array) -> bool:
    signs = [value.real > 0 for value in values]
    return any(signs) and not all(signs)
