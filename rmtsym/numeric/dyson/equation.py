"""The matrix Dyson equation of a pencil, as the follower takes it.

    M = (U − D − z·shift − Θ)⁻¹,    Θ(e⁻, f⁺) = Σ aₑ a_f τ(e, f)·I,    τ(e, f) = (1/p) tr M(e⁺, f⁻)

The sum is over the pairs of edges of which one is X and the other X*, and the unknowns are their τ. The Jacobian of the
last equation is 1 − Q, for the stability operator Q of the pencil with itself.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from rmtsym.numeric.arithmetic import Array, Scalar
from rmtsym.numeric.dyson import linear, stability
from rmtsym.numeric.dyson.blocks import Algebra, Blocks, Cells
from rmtsym.numeric.dyson.fixed import FixedMatrices
from rmtsym.numeric.dyson.pencil import Group, Pairing, Pencil
from rmtsym.numeric.dyson.stability import Resolvent
from rmtsym.numeric.equations.follower import Equation, newton

_RISES, _RISE, _START_STEPS = 12, 100, 10
# A τ is taken to follow a power of the height, if that power is at most this.
_STEEPEST = 4


class DysonEquation(Equation):
    """The equation at shifts z. `inner` has τ(e, f) of the loops' own pencils, by their edges in this one.

    With no shift in the pencil those stay as they are, and the equation is triangular in the others.
    """

    def __init__(self, pencil: Pencil, fixed: FixedMatrices, inner: Mapping[tuple[int, int], Scalar]) -> None:
        self.pencil, self.fixed, self.arithmetic = pencil, fixed, fixed.arithmetic
        self.pairing = pencil.unknowns[0]
        self.pairs = list(zip(self.pairing.e.tolist(), self.pairing.f.tolist(), strict=True))
        self.coefficients = fixed.numbers(pencil.coefficients)
        self.guess = self.unknowns_from(inner)
        self._held = np.array([not pencil.shifted and pair in inner for pair in self.pairs], dtype=bool)
        self.algebras: dict[Group, Algebra] = {group: fixed.algebra(group) for group in pencil.nodes}
        self._dimensions = {group: [pencil.dimensions[j] for j in nodes] for group, nodes in pencil.nodes.items()}
        self._constants = {group: fixed.constant_part(pencil, group) for group in pencil.nodes}
        self._last: tuple[Array, Array, Resolvent] | None = None

    def unknowns_from(self, known: Mapping[tuple[int, int], Scalar]) -> Array:
        """A column of unknowns with these values, and 0 for the rest."""
        values = np.array([known.get(pair, 0.0) for pair in self.pairs], dtype=object)
        if self.arithmetic.precise:
            return (values * self.arithmetic.number(1))[:, None]
        found = values.astype(complex)[:, None]
        return found if found.imag.any() else found.real

    def resolvent(self, z: Array, x: Array) -> Resolvent:
        """M, for the unknowns x with a column for each z."""
        if self._last and np.array_equal(z, self._last[0]) and np.array_equal(x, self._last[1]):
            return self._last[2]
        blocks = {}
        for group, matrix in self.matrices(z, x).items():
            nodes = self.pencil.nodes[group]
            pattern = self.pencil.unknowns[1][np.ix_(nodes, nodes)]
            blocks[group] = self.algebras[group].inverse(matrix, self._dimensions[group], pattern)
        self._last = z.copy(), x.copy(), Resolvent(self.pencil, self.coefficients, blocks, z.shape)
        return self._last[2]

    def potential(self, z: Array, x: Array) -> tuple[Array, Array]:
        """The limit of (1/p) log |det L|, and the size of its terms."""
        matrices = self.matrices(z, x)
        terms = [self.algebras[group].log_determinant(matrices[group], self._dimensions[group]) for group in matrices]
        terms += list(self.arithmetic.real(self._quadratic_terms(x)))
        # A logarithm near 0 is still rounded like 1.
        return np.sum(terms, axis=0), abs(np.array(terms)).sum(axis=0) + self.fixed.size_of(self.pencil.dimensions)

    def quadratic(self, x: Array) -> Array:
        """½ Σ aₑ a_f τ(e, f) τ(f, e), which with (1/p) log det M⁻¹ makes the limit of (1/p) log det L."""
        return self._quadratic_terms(x).sum(axis=0)

    def cells(self, z: Array, x: Array) -> list[tuple[Array, Array]]:
        """For each group, the weights of its cells and M⁻¹ by point and cell, with the identity on the padding."""
        found = []
        for group, matrix in self.matrices(z, x).items():
            algebra = self.algebras[group]
            assert isinstance(algebra, Cells)
            found.append((algebra.weights, algebra.padded(matrix, self._dimensions[group])[0]))
        return found

    def derivative(self, resolvent: Resolvent, source: int, sink: int, element: Blocks | None = None) -> Resolvent:
        """dM/dε, where ε times a fixed `element`, or the identity, is added to L at (source, sink).

        Means and covariances sum over closed paths, so a block from which no path leads back is left out.
        """
        pencil, pairing = self.pencil, self.pencil.pairing(self.pencil)
        group = pencil.group_of(source)
        left = resolvent.part(pencil.nodes[group], [source]).times(-np.ones(1, dtype=int))
        direct = (left if element is None else left @ element) @ resolvent.part([sink], pencil.nodes[group])
        forcing = self._picked(replace(resolvent, blocks={group: direct}).tabled(), pairing)
        moved = (linear.inverse(stability.complement(pairing, resolvent, resolvent)) @ forcing[..., None])[..., 0]
        theta = self._self_energy(moved, pairing)
        blocks = {name: part @ self._multiples(theta, name) @ part for name, part in resolvent.blocks.items()}
        blocks[group] += direct
        closed = {name: pencil.paths.T[np.ix_(nodes, nodes)] for name, nodes in pencil.nodes.items()}
        return replace(resolvent, blocks={name: part.only(closed[name]) for name, part in blocks.items()})

    def iterated(self, z: Array, steps: int) -> Array:
        """The guess after some steps of τ ← (1/p) tr M. Unlike Newton's, those keep the signs that τ should have."""
        x = self.guess
        for _ in range(steps):
            x = self._picked(self.resolvent(z, x).tabled(), self.pairing).T
        return x

    def start(self, z: Array, /) -> tuple[Array, Array]:
        """High above z the loop through the shift is nearly open, and the inner loops' own τ are a good guess."""
        sources = z + self.arithmetic.complex_number(4j) * (abs(z) + self.height)
        x = np.repeat(self.guess, len(z), axis=1) * self.arithmetic.complex_number(1 + 0j)
        left = np.arange(len(z))
        for _ in range(_RISES):
            steps = _START_STEPS + len(self.pencil.edges)
            x[:, left], solved = newton(self, sources[left], x[:, left], steps, self.path_tolerance(sources[left]))
            if not len(left := left[~solved]):
                break
            sources[left] = z[left] + (sources[left] - z[left]) * _RISE
        return sources, x

    @cached_property
    def height(self) -> Scalar:
        """A rough size of the matrix that is shifted."""
        return self.fixed.rough_norm(self.pencil.argument)

    def newton_step(self, z: Array, x: Array, tolerance: Array, /) -> tuple[Array, np.ndarray]:
        resolvent = self.resolvent(z, x)
        residuals = np.where(self._held, 0, x.T - self._picked(resolvent.tabled(), self.pairing))
        sizes = self._picked(resolvent.tabled(sizes=True), self.pairing)
        inverse = linear.unmasked_inverse(stability.complement(self.pairing, resolvent, resolvent))
        step = np.where(self._held, 0, (inverse @ residuals[..., None])[..., 0])
        # A τ that is 0 by a symmetry is all rounding, and has no size of its own.
        noise = 64 * self.arithmetic.epsilon * sizes.max(axis=1, initial=0, keepdims=True)
        return step.T, (abs(step) <= tolerance[:, None] * sizes + noise).all(axis=1)

    def tangent(self, z: Array, x: Array, /) -> Array:
        resolvent, pencil = self.resolvent(z, x), self.pencil
        rows, columns = map(list, zip(*pencil.shifted, strict=True))
        group = pencil.group_of(rows[0])
        direct = resolvent.part(pencil.nodes[group], rows) @ resolvent.part(columns, pencil.nodes[group])
        forcing = self._picked(replace(resolvent, blocks={group: direct}).tabled(), self.pairing)
        return (linear.inverse(stability.complement(self.pairing, resolvent, resolvent)) @ forcing[..., None])[..., 0].T

    def is_physical(self, z: Array, x: Array, /) -> np.ndarray:
        """On the real axis the radius is 1 inside the support, and at an edge it is found to half the digits only."""
        resolvent, epsilon = self.resolvent(z, x), self.arithmetic.epsilon
        finite = np.array([self.arithmetic.finite(table) for table in resolvent.tabled()], dtype=bool)
        if not self.pencil.shifted:
            return finite
        margins = np.where(self.arithmetic.imag(z).astype(bool), epsilon**0.8, epsilon**0.4)
        return finite & stability.is_stable(resolvent, margins)

    def predicted(self, z: Array, x: Array, tangent: Array, target: Array) -> Array:
        upward = self.arithmetic.imag(z) * self.arithmetic.complex_number(1j)
        powers = (tangent * upward / np.where(x.astype(bool), x, 1)).astype(complex)
        factors = np.exp(powers * np.log(((target - z + upward) / upward).astype(complex)))
        is_power = x.astype(bool) & (abs(powers) < _STEEPEST) & (abs(powers) > 0.1)
        return np.where(is_power, x * linear.converted(factors, self.arithmetic), x + tangent * (target - z))

    def path_tolerance(self, z: Array) -> Array | Scalar:
        """Above the support the radius is within the height of 1, and the root must be known better than that."""
        least = self.arithmetic.epsilon**0.35
        if not self.arithmetic.precise:
            return least
        return np.clip(self.arithmetic.sqrt(abs(self.arithmetic.imag(z)) / self.height) / 100, least, 1e-5 + least)

    @cached_property
    def is_real(self) -> bool:
        """Whether the pencil is real, and so the physical solution at a real shift."""
        return not linear.is_complex(self.coefficients) and all(part.is_real for part in self._constants.values())

    def _quadratic_terms(self, x: Array) -> Array:
        index = {pair: place for place, pair in enumerate(self.pairs)}
        own, turned = ([index[pair[::way]] for pair in index if pair[::-1] in index] for way in (1, -1))
        numbers = self.coefficients[self.pairing.e[own]] * self.coefficients[self.pairing.f[own]]
        return numbers[:, None] * x[own] * x[turned] / 2

    def _picked(self, table: Array, pairing: Pairing) -> Array:
        return table[..., self.pencil.columns[pairing.e], self.pencil.rows[pairing.f]]

    def _self_energy(self, tau: Array, pairing: Pairing) -> Array:
        """The numbers of Θ by nodes, for τ on the last axis."""
        terms = tau * (self.coefficients[pairing.e] * self.coefficients[pairing.f])
        theta = np.zeros((*tau.shape[:-1], *(len(self.pencil.dimensions),) * 2), dtype=terms.dtype)
        np.add.at(theta.T, (self.pencil.columns[pairing.f], self.pencil.rows[pairing.e]), terms.T)
        return theta

    def _multiples(self, numbers: Array, group: Group) -> Blocks:
        nodes = np.array(self.pencil.nodes[group])
        return self.algebras[group].multiples(numbers[..., nodes[:, None], nodes], self._dimensions[group])

    def matrices(self, z: Array, x: Array) -> dict[Group, Blocks]:
        """M⁻¹."""
        theta = self._self_energy(x.T, self.pairing)
        theta = theta.astype(np.result_type(theta, z), copy=False)
        for row, column in self.pencil.shifted:
            theta[:, row, column] += z
        return {group: part + self._multiples(-theta, group) for group, part in self._constants.items()}
