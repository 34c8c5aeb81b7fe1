"""Forms of fixed vectors alone, such as u*u and ‖u + v‖², which are numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import sympy as sp

from rmtsym import matrix_expressions as trees
from rmtsym.matrix_expressions import Matrix, Vector

# u*v for two fixed vectors; None where it is not known.
Overlap: TypeAlias = Callable[[Vector, Vector], sp.Expr | None]


def known_form(tree: Matrix, overlap: Overlap) -> sp.Expr | None:
    """The entry of a row times a column that are sums of fixed vectors; None for any other 1 × 1 matrix."""
    if not isinstance(tree, trees.Product) or len(tree.args) != 2:
        return None
    row, column = _combination(trees.adjoint(tree.args[0])), _combination(tree.args[1])
    if row is None or column is None:
        return None
    terms = [(trees.conjugate(a) * b, overlap(u, v)) for a, u in row for b, v in column]
    return None if any(value is None for _, value in terms) else sp.Add(*(weight * value for weight, value in terms))


def _combination(tree: Matrix) -> list[tuple[sp.Expr, Vector]] | None:
    """The column as a sum of numbers times fixed vectors; None if it is no such sum."""
    if isinstance(tree, Vector):
        return [(sp.S.One, tree)]
    if not isinstance(tree, trees.Sum | trees.Scaled | trees.Written):
        return None
    parts = [_combination(part) for part in tree.args if isinstance(part, Matrix)]
    factor = tree.args[0] if isinstance(tree, trees.Scaled) else sp.S.One
    return None if None in parts else [(factor * a, vector) for part in parts for a, vector in part or ()]
