"""The entries of a matrix that a function is applied to: whether they are normal with one variance, and which.

Gaussian equivalence is used for two kinds of argument. One is a Gram matrix X*FX, with a fixed F. The other is made of
sums and products of independent random matrices, each used once, with fixed ones only between two of them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.matrix_expressions import (
    ONE,
    Adjoint,
    Applied,
    Entrywise,
    Gaussian,
    Identity,
    Inverse,
    Letter,
    Matrix,
    Scaled,
    Sum,
    Wigner,
    adjoint,
    conjugate,
    is_random,
    letters_of,
    product,
)
from rmtsym.models.matrices.cells import Cell, cells_of
from rmtsym.models.matrices.normal_means import ENTRY, normal_mean
from rmtsym.models.matrices.setting import Listed, Setting
from rmtsym.models.matrices.spelling import are_adjoint, factored, plain
from rmtsym.models.spectrum import Spectrum, T

# A product of random letters, which an entry has a term in.
Word = tuple[Matrix, ...]


def is_gram(matrix: Matrix) -> bool:
    """Whether it is Y*·…·Y for a random Y, so that its diagonal is √p times as large as its other entries."""
    first, *others = factored(plain(matrix))[1] or (matrix,)
    return bool(others) and is_random(first) and are_adjoint(first, others[-1])


def function_of(node: Matrix, scale: sp.Expr) -> sp.Expr:
    """The function that a node applies, at scale·ENTRY."""
    function = node.args[0]
    return function.expr.xreplace({function.variables[0]: scale * ENTRY})


def variance_of(matrix: Matrix, setting: Setting, is_normal: bool = True) -> sp.Expr:
    """p times the variance of an entry, off the diagonal. With `is_normal`, the entries must tend to be normal too."""
    matrix = plain(matrix)
    if any(ONE in (letter.rows, letter.columns) for letter in letters_of([matrix])):
        raise UnsupportedError("its argument has vectors in it")
    number, factors = factored(matrix)
    if is_gram(matrix):
        if not isinstance(_letter(factors[0]), Gaussian) or any(map(is_random, factors[1:-1])):
            raise UnsupportedError("a kernel needs the Gram matrix X^* A X of one Gaussian matrix, with a fixed A")
        return sp.factor(number**2 * _mean_square(factors[1:-1], factors[0].columns, setting))
    if isinstance(only := factors[0] if len(factors) == 1 else None, Wigner) and not setting.kurtoses.get(only.name):
        return number**2
    used = _random_letters(matrix)
    for letter in used:
        if used.count(letter) > 1:
            raise UnsupportedError(
                f"{letter} is in its argument twice, and not as in the Gram matrix {letter}^* {letter}"
            )
    return sp.factor(_variance(matrix, setting, is_normal))


def diagonal_of(gram: Matrix, setting: Setting) -> sp.Expr:
    """The limit of each diagonal entry of a Gram matrix."""
    number, factors = factored(plain(gram))
    return sp.factor(number * _fixed_trace(product(Identity(factors[0].columns), *factors[1:-1]), setting))


def words_of(matrix: Matrix) -> set[Word]:
    """The entries of two matrices are uncorrelated if they have no word in common."""
    if not is_random(matrix):
        return {()}
    if isinstance(matrix, Letter | Adjoint):
        return {(matrix,)}
    parts = [words_of(part) for part in matrix.args if isinstance(part, Matrix)]
    if isinstance(matrix, Sum):
        return set().union(*parts)
    return reduce(lambda left, right: {one + other for one in left for other in right}, parts)


def _letter(matrix: Matrix) -> Matrix:
    return matrix.args[0] if isinstance(matrix, Adjoint) else matrix


def _random_letters(matrix: Matrix) -> list[Matrix]:
    """Each as often as it is used."""
    if isinstance(matrix, Gaussian | Wigner):
        return [matrix]
    return [letter for part in matrix.args if isinstance(part, Matrix) for letter in _random_letters(part)]


def _variance(matrix: Matrix, setting: Setting, is_normal: bool) -> sp.Expr:
    """Where the entries need not be normal, they go into a product, whose entries are by the central limit theorem."""
    number, factors = factored(matrix)
    if not factors or not is_random(factors[0]) or not is_random(factors[-1]):
        raise UnsupportedError(
            "the entries of its argument do not all have mean 0 and one variance. A fixed matrix may stand only "
            "between two random ones, as in W A X"
        )
    if len(factors) > 1:
        places = [index for index, factor in enumerate(factors) if is_random(factor)]
        variance = sp.Mul(*(_variance(factors[index], setting, False) for index in places))
        for start, end in pairwise(places):
            variance *= _mean_square(factors[start + 1 : end], factors[start].columns, setting)
        return number**2 * variance
    (only,) = factors
    if isinstance(only, Sum):
        return number**2 * sp.Add(*(_variance(term, setting, is_normal) for term in only.args))
    if isinstance(letter := _letter(only), Gaussian):
        if is_normal and setting.kurtoses.get(letter.name, 0) != 0:
            raise UnsupportedError(f"it depends on the whole law of the entries of {letter}, which are not Gaussian")
        return number**2
    if isinstance(only, Entrywise) and not is_normal and not is_gram(only.args[1]):
        inner, function = variance_of(only.args[1], setting), function_of(only, sp.S.One)
        if (mean := normal_mean(function, inner)) != 0:
            raise UnsupportedError(f"the function inside it has the mean {mean}; subtract that")
        return number**2 * normal_mean(function**2, inner)
    raise UnsupportedError("its argument must be made of sums and products of independent Gaussian matrices")


def _mean_square(factors: Word, dimension: str, setting: Setting) -> sp.Expr:
    """(1/p) tr FF* for the product F of some fixed matrices."""
    fixed = product(Identity(dimension), *factors)
    return _fixed_trace(product(fixed, adjoint(fixed)), setting)


def _fixed_trace(matrix: Matrix, setting: Setting) -> sp.Expr:
    """(1/p) tr, where the letters are diagonal."""
    given = {letter: setting.values.get(letter.name) for letter in letters_of([matrix])}
    if not given:
        return setting.sizes[matrix.rows] * _on_cell(matrix, lambda leaf: sp.S.One)
    if len(given) == 1 and isinstance(spectrum := next(iter(given.values())), Spectrum):
        value = _on_cell(matrix, lambda leaf: T if isinstance(leaf, Letter) else sp.S.One)
        return setting.sizes[matrix.rows] * spectrum.average(value)
    for letter, values in given.items():
        if not isinstance(values, Listed):
            raise UnsupportedError(f"its constants depend on {letter}; list its values, as in Fixed(p, [1, 4])")
    cells = cells_of(setting.only_for([matrix]), matrix.rows)
    return sp.Add(*(cell.weight * _on_cell(matrix, partial(_listed_value, cell)) for cell in cells))


def _listed_value(cell: Cell, leaf: Matrix) -> sp.Expr:
    return (
        cell.values.get(leaf.name, sp.S.Zero) if isinstance(leaf, Letter) else sp.S(int(leaf.rows in cell.dimensions))
    )


def _on_cell(matrix: Matrix, value_of: Callable[[Matrix], sp.Expr]) -> sp.Expr:
    """One entry on the diagonal, from those of the letters and identities. It is 0 past the end of a dimension."""
    if isinstance(matrix, Letter | Identity):
        return value_of(matrix)
    if value_of(Identity(matrix.rows)) == 0:
        return sp.S.Zero
    parts = [_on_cell(part, value_of) for part in matrix.args if isinstance(part, Matrix)]
    match matrix:
        case Adjoint():
            return parts[0] if parts[0] == T else conjugate(parts[0])
        case Scaled():
            return matrix.args[0] * parts[0]
        case Inverse():
            return 1 / parts[0]
        case Applied():
            return matrix.args[0](parts[0])
    return sp.Add(*parts) if isinstance(matrix, Sum) else sp.Mul(*parts)
