"""The numbers that are made of a matrix: its trace, its log det and its inner product with another."""

from __future__ import annotations

import sympy as sp

from rmtsym import matrix_expressions as trees
from rmtsym.errors import InputError
from rmtsym.formulas.matrix_text.algebra import UNIT, Algebra, Sized, Value
from rmtsym.formulas.names import X
from rmtsym.formulas.sizes import SIZE
from rmtsym.matrix_expressions import ONE, Matrix


def trace(algebra: Algebra, value: Value) -> sp.Expr:
    matrix = _square(algebra, value, "trace")
    if not isinstance(matrix, Sized):
        return matrix
    terms = algebra.labelled(matrix).terms.items()
    return SIZE**matrix.order * sp.Add(*(factor * _trace(algebra, tree) for factor, tree in terms))


def _trace(algebra: Algebra, tree: Matrix) -> sp.Expr:
    bare = unwrapped(tree)
    if isinstance(bare, trees.Identity):
        return SIZE * algebra.sizes[bare.rows]
    if (pieces := _through_vectors(bare)) is not None:
        return sp.Add(*(a * algebra.entry(trees.product(*row, *column)) for a, column, row in pieces))
    if isinstance(bare, trees.Applied) and _has_logarithm(bare):
        algebra.logarithms.append(bare)
        return _log_det(algebra, bare.args[1])
    if isinstance(bare, trees.Scaled) and (_has_logarithm(bare) or isinstance(bare.args[1], trees.Identity)):
        return bare.args[0] * _trace(algebra, bare.args[1])
    if isinstance(bare, trees.Sum) and _has_logarithm(bare):
        return sp.Add(*(_trace(algebra, term) for term in bare.args))
    return SIZE * algebra.symbol_for(trees.Trace(tree))


def unwrapped(tree: Matrix) -> Matrix:
    """The tree without the text around it."""
    while isinstance(tree, trees.Written):
        tree = tree.args[1]
    return tree


def _has_logarithm(tree: Matrix) -> bool:
    """Whether the logarithm of a matrix is a term of it."""
    if isinstance(tree, trees.Applied):
        return bool(tree.args[0].expr == sp.log(X))
    parts = tree.args if isinstance(tree, trees.Sum | trees.Scaled | trees.Written) else ()
    return any(_has_logarithm(part) for part in parts if isinstance(part, Matrix))


def _through_vectors(tree: Matrix) -> list[tuple[sp.Expr, list[Matrix], list[Matrix]]] | None:
    """The matrix as a sum of a number times a column times a row, each by its factors; None if it is no such sum."""
    tree = unwrapped(tree)
    if isinstance(tree, trees.Scaled):
        inner = _through_vectors(tree.args[1])
        return inner and [(tree.args[0] * number, column, row) for number, column, row in inner]
    if isinstance(tree, trees.Sum):
        terms = [_through_vectors(term) for term in tree.args]
        return None if None in terms else [piece for term in terms for piece in term or ()]
    if isinstance(tree, trees.Product):
        factors = list(tree.args)
        for place, factor in enumerate(factors, 1):
            if factor.columns == ONE:
                return [(sp.S.One, factors[:place], factors[place:])]
            if inner := _through_vectors(factor):
                return [(a, factors[: place - 1] + column, row + factors[place:]) for a, column, row in inner]
    return None


def log_det(algebra: Algebra, value: Value) -> sp.Expr:
    """It has a term in log p if the matrix is not of order 1. That may yet cancel, as in a quotient of two."""
    matrix = _square(algebra, value, "determinant")
    if not isinstance(matrix, Sized):
        return sp.log(matrix)
    factor, tree = algebra.only_term(matrix, "a determinant")
    of_factor = algebra.sizes[tree.rows] * (sp.log(factor) + matrix.order * sp.log(SIZE))
    return SIZE * (_log_det(algebra, tree) / SIZE + sp.expand_mul(of_factor))


def _log_det(algebra: Algebra, tree: Matrix) -> sp.Expr:
    return sp.S.Zero if isinstance(tree, trees.Identity) else SIZE * algebra.symbol_for(trees.LogDet(tree))


def inner_product(algebra: Algebra, left: Sized, right: Sized) -> sp.Expr:
    """The sum of the products of the entries, with those on the left conjugated."""
    factors = right, algebra.adjoint(left)
    product = algebra.times(*(factors[::-1] if left.shape[1] == ONE else factors))
    return trace(algebra, product) if isinstance(product, Sized) else product


def _square(algebra: Algebra, value: Value, what: str) -> Value:
    """A square matrix, or the entry of a 1 × 1 one. An I that nothing gave a dimension has the scale's."""
    if isinstance(value, Sized):
        if not value.is_square:
            raise InputError(f"{value.with_shape}, so it has no {what}")
        return value
    if value.has(UNIT):
        return algebra.scaled(value, algebra.identity(algebra.scale))
    if not any(isinstance(statistic, trees.Form) for statistic in algebra.statistics_in(value).values()):
        raise InputError(f"{algebra.shown(value)} is a number, and a {what} needs a matrix")
    return value
