"""Whether the mean of a function of entries leaves a center as it is.

A mean μ adds μ·t·ee′* to σ(WX/√d)/√p, and a kernel has f(0)·t²·ee′*, where t is of order √p and e has equal entries.
That term has rank one but is not bounded. It changes a log det by O(log p), which the center does not see. It leaves a
trace alone if it adds o(t²) to it, and a form if it adds O(1), as e is all but orthogonal to the form's vectors.

What it adds is rational in t, so its degree shows on small matrices of random numbers, at two large values of t. In the
limit it can be higher only if the leading term of a denominator vanishes. So an inverse that holds such a term must be
of a multiple of I plus Gram matrices and kernels of one sign, where it does not.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import reduce
from operator import add, mul
from random import Random

import mpmath
import sympy as sp

from rmtsym.hints import Number
from rmtsym.matrix_expressions import (
    ONE,
    Adjoint,
    Applied,
    Entrywise,
    Hermitian,
    Identity,
    Inverse,
    Kernel,
    Letter,
    Matrix,
    Product,
    Scaled,
    Sum,
    Vector,
    Wigner,
    adjoint,
    is_random,
    product,
)
from rmtsym.models.matrices.entries import is_gram
from rmtsym.models.matrices.setting import Listed, Setting
from rmtsym.models.matrices.spelling import are_adjoint, factored, plain
from rmtsym.models.spectrum import Spectrum
from rmtsym.walk import parts_of

_T = sp.Dummy("t")
_SIDE, _STEP, _DIGITS = 5, 10**12, 600


def mean_term(mean: sp.Expr, node: Matrix) -> Matrix:
    """The term of rank one that this mean gives an `Entrywise` or a `Kernel`."""
    left, right = (Vector("1", dimension, ONE) for dimension in (node.rows, node.columns))
    return Scaled(_T ** (2 if isinstance(node, Kernel) else 1), Scaled(mean, product(left, adjoint(right))))


def grows(matrix: Matrix, degree: float, f: Callable[[Number], Number] | None = None) -> bool:
    """Whether the trace of a matrix with mean terms, or of f of it, grows faster than t to that power."""
    with mpmath.workdps(_DIGITS if f is None else _DIGITS // 4):
        sizes = []
        for t in (_STEP, _STEP**2):
            value = _Small(t)(matrix)
            if f is None:
                sizes.append(abs(sum(value[index, index] for index in range(value.rows))))
            else:
                sizes.append(sum(abs(f(x)) for x in mpmath.eig(value, right=False)))
        return not sizes[1] + 1 <= (sizes[0] + 1) * mpmath.mpf(_STEP) ** degree


def indefinite_inverse(matrix: Matrix, with_mean: Collection[Matrix], setting: Setting) -> Matrix | None:
    """A matrix that is inverted in this one, that holds a node `with_mean`, and for which `grows` may be wrong."""
    for inverse in sp.ordered(parts_of([matrix], Inverse)):
        inverted: Matrix = inverse.args[0]
        if inverted.has(*with_mean) and not _is_definite(plain(inverted), setting):
            return inverted
    return None


def _is_definite(matrix: Matrix, setting: Setting) -> bool:
    """Whether it is semidefinite but for a factor, and for multiples of I that are added."""
    factors = factored(matrix)[1]
    while len(factors) > 1 and are_adjoint(factors[0], factors[-1]):
        factors = factors[1:-1]
    if len(factors) != 1:
        return not factors
    match only := factors[0]:
        case Sum():
            terms = [term for term in only.args if factored(term)[1]]
            signs = {factored(term)[0].could_extract_minus_sign() for term in terms}
            return len(signs) < 2 and all(is_random(term) and _is_definite(term, setting) for term in terms)
        case Inverse():
            return _is_definite(only.args[0], setting)
        case Entrywise() | Kernel():
            return is_gram(only.args[1])
        case Hermitian() if isinstance(given := setting.values.get(only.name), Listed):
            return not any(value.is_negative for value in given.values)
        case Hermitian() if isinstance(given := setting.values.get(only.name), Spectrum):
            return not given.is_signed
    return False


class _Small:
    """Trees on small matrices of random numbers, which are the same for every t."""

    def __init__(self, t: int) -> None:
        self.t, self.rng = t, Random(0)
        self.values: dict[Matrix, mpmath.matrix] = {}
        self.numbers: dict[sp.Expr, Number] = {}

    def __call__(self, matrix: Matrix) -> mpmath.matrix:
        if matrix not in self.values:
            self.values[matrix] = self._value(matrix)
        return self.values[matrix]

    def _value(self, matrix: Matrix) -> mpmath.matrix:
        rows, columns = (1 if side == ONE else _SIDE for side in (matrix.rows, matrix.columns))
        if isinstance(matrix, Letter | Applied):
            return self._random(rows, columns, isinstance(matrix, Hermitian | Wigner | Applied))
        parts = [self(part) for part in matrix.args if isinstance(part, Matrix)]
        match matrix:
            case Identity():
                return mpmath.eye(rows)
            case Adjoint():
                return parts[0].T
            case Scaled():
                return self._number(matrix.args[0]) * parts[0]
            case Inverse():
                # What is added makes any matrix invertible, and takes away only what a special shape would cancel.
                return (parts[0] + self._random(rows, columns, True)) ** -1
        return reduce(mul if isinstance(matrix, Product) else add, parts)

    def _random(self, rows: int, columns: int, is_symmetric: bool) -> mpmath.matrix:
        entries = mpmath.matrix([[self.rng.gauss(0, 0.4) for _ in range(columns)] for _ in range(rows)])
        return entries + entries.T if is_symmetric else entries

    def _number(self, formula: sp.Expr) -> Number:
        rational, rest = formula.as_coeff_Mul(rational=True)
        if rest.has(_T):
            return mpmath.mpf(self.t) ** int(sp.degree(rest, _T))
        if rest != 1 and rest not in self.numbers:
            self.numbers[rest] = self.rng.uniform(1, 2)
        return mpmath.mpf(rational.p) / rational.q * self.numbers.get(rest, 1)
