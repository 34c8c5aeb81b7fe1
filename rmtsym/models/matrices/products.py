"""A statistic in a Wishart matrix's letters, taken apart into traces of functions of Σ and of S in turn.

Residues take those where a pencil cannot, as in tr Σ log S; and where there are spikes, which they take far faster.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, product
from typing import NamedTuple

import sympy as sp

from rmtsym import matrix_expressions as trees
from rmtsym.errors import UnsupportedError
from rmtsym.formulas.matrix_text.statistic import functions_of_random
from rmtsym.formulas.matrix_text.traces import unwrapped
from rmtsym.formulas.names import X, identity
from rmtsym.matrix_expressions import Matrix, Statistic
from rmtsym.models.base import Model
from rmtsym.models.matrices.letters import matrices_of
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.wishart import Wishart
from rmtsym.walk import parts_of

S, SIGMA = sp.symbols("S Sigma")
# One of those two letters, and a function of that matrix, written in x.
Factor = tuple[sp.Symbol, sp.Expr]
_MOST_PRODUCTS = 12


class Ring(NamedTuple):
    """The trace of a₁(Σ) f₁(S) a₂(Σ) f₂(S) …, for the a in `weights` and the f in `functions`, all in x."""

    weights: tuple[sp.Expr, ...]
    functions: tuple[sp.Expr, ...]

    @staticmethod
    def of(factors: Sequence[Factor]) -> Ring:
        """A trace is cyclic, so the last factor may join the first."""
        runs = [(letter, sp.Mul(*(f for _, f in run))) for letter, run in groupby(factors, lambda factor: factor[0])]
        if len(runs) == 1:
            runs.append((SIGMA if runs[0][0] == S else S, sp.S.One))
        elif runs[0][0] == runs[-1][0]:
            letter, last = runs.pop()
            runs[0] = letter, runs[0][1] * last
        if runs[0][0] == S:
            runs.insert(0, runs.pop())
        return Ring(*(tuple(f for _, f in runs[start::2]) for start in (0, 1)))

    @property
    def factors(self) -> list[Factor]:
        return [factor for a, f in zip(self.weights, self.functions, strict=True) for factor in ((SIGMA, a), (S, f))]

    def in_letters(self, model: Model) -> tuple[sp.Expr, Matrices]:
        """The trace as a statistic of the model's letters, and those of them that it uses."""
        matrices = matrices_of(model)
        statistic = trees.Trace(trees.product(*(_of(f, _tree(letter, matrices)) for letter, f in self.factors)))
        return statistic, matrices.only_for([statistic])


class Products(NamedTuple):
    """The statistics p·g of a `model`, for each g in `outer`. Each symbol in `rings` is that trace over p."""

    model: Wishart
    outer: list[sp.Expr]
    rings: dict[sp.Symbol, Ring]

    def pairs(self) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
        """All the weights, and all the functions."""
        rings = self.rings.values()
        return tuple(a for ring in rings for a in ring.weights), tuple(f for ring in rings for f in ring.functions)


def products_of(functions: Sequence[sp.Expr], model: Model) -> Products | None:
    """None for statistics that are left to the pencil."""
    if not isinstance(model, Matrices) or model.source is None:
        return None
    applied = functions_of_random(functions)
    if not applied and not (isinstance(model.source, Wishart) and model.source.spikes):
        return None
    try:
        if not isinstance(model.source, Wishart):
            raise UnsupportedError("beside other matrices, that is covered only for the S and Sigma of Wishart")
        letters = {letter: unwrapped(_tree(letter, model)) for letter in (SIGMA, S)}
        terms = {node: _terms(node, letters) for node in sorted(parts_of(functions, Statistic), key=str)}
        rings = list(dict.fromkeys(ring for found in terms.values() for _, ring in found))
        taken = {identity(symbol.name) for part in (model.source, *functions) for symbol in part.free_symbols}
        free = (sp.Symbol(name) for k in range(1, 1000) if (name := f"b{k}") not in taken)
        names = dict(zip(rings, free, strict=False))
        sums = {node: sp.Add(*(number * names[ring] for number, ring in found)) for node, found in terms.items()}
        outer = [g.xreplace(sums) for g in functions]
        _require_covered(rings, outer)
    except UnsupportedError as error:
        if not applied:
            return None
        raise UnsupportedError(f"{applied[0]} is a function of a random matrix that is not rational: {error}") from None
    if not applied and not all(len(it.functions) == 1 and it.functions[0].is_rational_function(X) for it in rings):
        return None
    return Products(model.source.substituted(model.names.given), outer, {name: ring for ring, name in names.items()})


def _tree(letter: sp.Symbol, matrices: Matrices) -> Matrix:
    return matrices.names.matrices[identity(letter.name)].tree


def _of(f: sp.Expr, matrix: Matrix) -> Matrix:
    """f of a matrix, by sums, products and inverses as far as those go."""
    if not f.has(X):
        return trees.scaled(f, trees.Identity(matrix.rows))
    if f == X:
        return matrix
    if f.is_Add:
        return trees.total(*(_of(term, matrix) for term in f.args))
    if f.is_Mul:
        number, rest = f.as_independent(X, as_Add=False)
        return trees.scaled(number, trees.product(*(_of(factor, matrix) for factor in sp.Mul.make_args(rest))))
    if f.is_Pow and f.exp.is_Integer:
        base = _of(f.base, matrix)
        return trees.product(*[base if f.exp > 0 else trees.Inverse(base)] * abs(int(f.exp)))
    return trees.Applied(sp.Lambda(X, f), matrix)


def _require_covered(rings: Sequence[Ring], outer: Sequence[sp.Expr]) -> None:
    most = max(len(ring.functions) for ring in rings)
    if most > 2:
        raise UnsupportedError("at most two functions of S may then stand between functions of Sigma")
    if most == 2 and not (len(outer) == len(rings) == 1 and outer[0].is_Symbol):
        raise UnsupportedError(
            "with two functions of S between functions of Sigma only the center is known; ask for that trace alone"
        )
    if len(rings) > _MOST_PRODUCTS:
        raise UnsupportedError(f"a statistic is then limited to {_MOST_PRODUCTS} products")


def _terms(node: Statistic, letters: dict[sp.Symbol, Matrix]) -> list[tuple[sp.Expr, Ring]]:
    """The statistic as a sum of numbers times traces."""
    words = _words(node.matrix, letters)
    if isinstance(node, trees.LogDet) and len(words) == 1:
        words = [[(letter, sp.log(f))] for letter, f in words[0]]
    elif not isinstance(node, trees.Trace):
        raise UnsupportedError(f"it cannot then stand beside {node.matrix}, which is no product of S and Sigma")
    terms = []
    for word in words:
        # A number between two functions of S does not part them.
        number = sp.Mul(*(f for _, f in word if not f.has(X)))
        ring = Ring.of([factor for factor in word if factor[1].has(X)] or [(SIGMA, sp.S.One)])
        numbers, rest = zip(*(f.as_independent(X, as_Add=False) for _, f in ring.factors), strict=True)
        terms.append((sp.Mul(number, *numbers), Ring(rest[::2], rest[1::2])))
    return terms


def _words(tree: Matrix, letters: dict[sp.Symbol, Matrix]) -> list[list[Factor]]:
    """The matrix as a sum of products of factors."""
    tree = unwrapped(tree)
    for letter, matrix in letters.items():
        if tree == matrix:
            return [[(letter, X)]]
    match tree:
        case trees.Identity():
            return [[(SIGMA, sp.S.One)]]
        case trees.Sum(args=terms):
            words = [word for term in terms for word in _words(term, letters)]
        case trees.Scaled(args=(number, matrix)):
            words = [[(letter, number * f), *rest] for (letter, f), *rest in _words(matrix, letters)]
        case trees.Product(args=factors):
            words = [[]]
            for factor in factors:
                words = [[*left, *right] for left, right in product(words, _words(factor, letters))]
                if len(words) > _MOST_PRODUCTS**2:
                    raise UnsupportedError(f"a statistic is then limited to {_MOST_PRODUCTS} products")
        case trees.Inverse() | trees.Applied() if inner := _as_factor(_words(tree.args[-1], letters)):
            return [[(inner[0], 1 / inner[1] if isinstance(tree, trees.Inverse) else tree.args[0](inner[1]))]]
        case _:
            raise UnsupportedError(f"each factor must then be a function of S or of Sigma alone, unlike {tree}")
    return [[factor]] if (factor := _as_factor(words)) else words


def _as_factor(words: Sequence[Sequence[Factor]]) -> Factor | None:
    """The sum of products as a function of one matrix, if it has no other."""
    letters = {letter for word in words for letter, f in word if f.has(X)} or {SIGMA}
    return (letters.pop(), sp.Add(*(sp.Mul(*(f for _, f in word)) for word in words))) if len(letters) == 1 else None
