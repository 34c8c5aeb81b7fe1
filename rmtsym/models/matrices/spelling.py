"""One spelling for matrices that differ only in their labels, in the order of terms, or in where numbers stand."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.matrix_expressions import (
    Adjoint,
    Identity,
    Inverse,
    Letter,
    Matrix,
    Product,
    Scaled,
    Sum,
    Written,
    adjoint,
    product,
    scaled,
    total,
)
from rmtsym.walk import parts_of


def factored(matrix: Matrix) -> tuple[sp.Expr, tuple[Matrix, ...]]:
    """A matrix as a number times factors, of which none is a multiple of I."""
    if (level := multiple_of_identity(matrix)) is not None:
        return level, ()
    if isinstance(matrix, Scaled):
        number, factors = factored(matrix.args[1])
        return matrix.args[0] * number, factors
    if isinstance(matrix, Product):
        parts = [factored(factor) for factor in matrix.args]
        return sp.Mul(*(number for number, _ in parts)), sum((factors for _, factors in parts), ())
    return sp.S.One, (matrix,)


def multiple_of_identity(matrix: Matrix) -> sp.Expr | None:
    """The a of a matrix that is written as aI."""
    if isinstance(matrix, Identity):
        return sp.S.One
    if not isinstance(matrix, Written | Scaled | Sum | Product | Inverse) or parts_of([matrix], Letter):
        return None
    levels = [multiple_of_identity(part) for part in matrix.args if isinstance(part, Matrix)]
    if any(level is None for level in levels):
        return None
    level = sp.Add(*levels) if isinstance(matrix, Sum) else sp.Mul(*levels)
    if isinstance(matrix, Inverse):
        if level == 0:
            raise DomainError(f"{matrix.args[0]} is 0, so it has no inverse")
        return 1 / level
    return matrix.args[0] * level if isinstance(matrix, Scaled) else level


@lru_cache(maxsize=4096)
def plain(matrix: Matrix) -> Matrix:
    """The matrix without labels, with numbers in front of products and with the terms of sums in one order."""
    if isinstance(matrix, Letter | Adjoint | Identity):
        return matrix
    parts = [plain(part) if isinstance(part, Matrix) else part for part in matrix.args]
    match matrix:
        case Written():
            return parts[1]
        case Sum():
            return total(
                *sp.ordered(term for part in parts for term in (part.args if isinstance(part, Sum) else [part]))
            )
        case Scaled() | Product():
            number, factors = factored(type(matrix)(*parts))
            return scaled(number, product(*factors) if factors else Identity(matrix.rows))
    return type(matrix)(*parts)


def are_adjoint(one: Matrix, other: Matrix) -> bool:
    return plain(adjoint(one)) == plain(other)
