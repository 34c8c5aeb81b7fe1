"""The determinant that the vectors in a matrix expression Y add to that of its pencil.

Each side of 1 in Y is a node of the pencil's border. With M for the inverse of the rest of the pencil, the border's
Schur complement K is a small matrix of forms u*M(j, k)v, which have limits. The rest has the determinant of z − Y₀,
for Y₀ = Y without its vectors. So det K is d(z) = det(z − Y)/det(z − Y₀), times a number that the inverses in Y give.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import sympy as sp

from rmtsym.matrix_expressions import ONE, Applied, Form, Identity, Matrix, Product, Scaled, total
from rmtsym.models.matrices.setting import Setting
from rmtsym.models.matrices.vectors import Splitter
from rmtsym.numeric.arithmetic import Array, blocks
from rmtsym.numeric.dyson import linear
from rmtsym.numeric.dyson.fixed import FixedMatrices
from rmtsym.numeric.dyson.fluctuations import Fluctuations
from rmtsym.numeric.dyson.forms import Bilinear, Forms, Parts
from rmtsym.numeric.dyson.pencil import has_vectors
from rmtsym.numeric.dyson.solver import Solution
from rmtsym.numeric.dyson.stability import Resolvent
from rmtsym.numeric.hermitian.transform import Transform
from rmtsym.walk import Walk


def rational_in_vectors(matrix: Matrix, setting: Setting) -> Matrix:
    """The matrix with each function of its vectors written out. That puts forms into the numbers of 1 × 1 factors."""
    splitter = Splitter(setting)

    def rewritten(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Matrix) or not has_vectors(node):
            return node
        if isinstance(node, Applied):
            free, terms = splitter.split(node)
            dyads = [Product(*left, Scaled(number, Identity(ONE)), *right) for (left, right), number in terms.items()]
            return total(*([] if free is None else [free]), *dyads)
        return node.func(*map(rewritten, node.args))

    result: Matrix = rewritten(matrix)
    return result


class _OnArrays(Walk[Array]):
    def __init__(self, known: Mapping[sp.Basic, Array], fixed: FixedMatrices) -> None:
        super().__init__(known)
        self.fixed = fixed

    def is_leaf(self, node: sp.Basic) -> bool:
        return bool(node.is_number)

    def leaf(self, node: sp.Basic) -> Array:
        return self.fixed.numbers([node])


class Determinant:
    """det K for the `transform` of a matrix that is `rational_in_vectors`. The `rank` is the side of K."""

    def __init__(self, transform: Transform) -> None:
        self.transform, self.border, solver = transform, transform.equation.pencil.border, transform.solver
        self.rank, self._forms = self.border.side, Forms(Fluctuations(solver.fixed))
        centers = {}
        for form in set().union(*(number.atoms(Form) for number, *_ in self.border.corner)):
            parts = Parts.of(form)
            centers[form] = self._forms.center(Bilinear.of(parts, solver.whole(parts.matrix))).value + np.zeros(1)
        value_of = _OnArrays(centers, solver.fixed)
        self._corner = [(value_of(number), row, column) for number, row, column in self.border.corner]

    def __call__(self, z: Array) -> Array:
        return np.concatenate([linear.determinant(self._complement(solution)) for solution in self._solutions(z)])

    def kernel(self, z: Array) -> Array:
        """−d′/d, which has the form of a Stieltjes transform."""
        return self.kernel_terms(z).sum(axis=(1, 2))

    def kernel_terms(self, z: Array) -> Array:
        """Those of −tr K⁻¹K′, on two more axes."""
        terms = [
            linear.inverse(self._complement(solution)) * self._of_forms(_slope(solution), solution.z).swapaxes(1, 2)
            for solution in self._solutions(z)
        ]
        return np.concatenate(terms)

    def _solutions(self, z: Array) -> Iterator[Solution]:
        return (self.transform.solution(z[run]) for run in blocks(len(z), self.transform.width))

    def _complement(self, solution: Solution) -> Array:
        """K."""
        found = self._of_forms(solution.resolvent, solution.z)
        for value, row, column in self._corner:
            found[:, row, column] += value
        return -found

    def _of_forms(self, resolvent: Resolvent, z: Array) -> Array:
        """The part of −K that is linear in M."""
        found, number = np.zeros((len(z), self.rank, self.rank), dtype=z.dtype), self.transform.solver.fixed.number
        for row, column in product(self.border.rows, self.border.columns):
            form = self._forms.center(Bilinear(row.vector, column.vector, resolvent, column.node, row.node))
            found[:, row.place, column.place] += form.value * number(row.number) * number(column.number)
        return found


def _slope(solution: Solution) -> Resolvent:
    """dM/dz. M⁻¹ is affine in z and the unknowns, and M′ = −M·(M⁻¹)′·M."""
    equation, z, x, resolvent = solution
    moved, constant = equation.matrices(z * 0 + 1, equation.tangent(z, x)), equation.matrices(z * 0, x * 0)
    slopes = {
        group: part @ (constant[group] + moved[group].times(-np.ones(len(equation.pencil.nodes[group]), int))) @ part
        for group, part in resolvent.blocks.items()
    }
    return replace(resolvent, blocks=slopes)
