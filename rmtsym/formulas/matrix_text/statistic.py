"""A statistic of named matrices as pᵏ·g; and as functions of one matrix, where it has one that is not rational."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from rmtsym import matrix_expressions as trees
from rmtsym.errors import DomainError, InputError
from rmtsym.formulas import guards
from rmtsym.formulas.lists import split_equation
from rmtsym.formulas.matrix_text import traces
from rmtsym.formulas.matrix_text.algebra import UNIT, Algebra, Sized, Value
from rmtsym.formulas.matrix_text.namespace import Namespace, as_text
from rmtsym.formulas.names import P, X
from rmtsym.formulas.sizes import DIMENSION, SIZE, Obstacle, Scaled, order_in_p
from rmtsym.formulas.statistic import NOT_ANALYTIC
from rmtsym.formulas.tokens import check_length
from rmtsym.formulas.vocabulary import Average
from rmtsym.matrix_expressions import Matrix, Statistic
from rmtsym.walk import parts_of


def read_statistic(f: object, namespace: Namespace) -> Scaled:
    """Text, which may start as a display does, with "T ="; or a formula in statistics that were read before."""
    algebra = namespace.algebra
    if isinstance(f, sp.Expr) and (nodes := parts_of([f], Statistic)):
        return _scaled(f.xreplace({node: algebra.symbol_for(node) for node in nodes} | {DIMENSION: SIZE}), namespace)
    check_length(text := as_text(f, "f"))
    text = split_equation(text)[-1].rjust(len(text))
    value = namespace.read(text)
    if not isinstance(value, Sized) and not algebra.statistics_in(value):
        # A form such as u*v is read as its number, unless nothing else is left to ask about.
        plain = Algebra(algebra.field, algebra.scale, algebra.sizes, algebra.real)
        namespace = Namespace(namespace.names, plain, namespace.symbols.values())
        value = namespace.read(text)
    return _scaled(value, namespace)


def of_averages(statistic: sp.Expr, matrix: Sized, namespace: Namespace) -> Scaled:
    """A formula in `Average`s over the eigenvalues of a matrix, and in `DIMENSION`."""
    algebra = namespace.algebra
    sums = {node: traces.trace(algebra, algebra.function(node.args[0], matrix)) for node in statistic.atoms(Average)}
    return _scaled(statistic.xreplace({node: sums[node] / SIZE for node in sums} | {DIMENSION: SIZE}), namespace)


def _scaled(value: Value, namespace: Namespace) -> Scaled:
    algebra = namespace.algebra
    if isinstance(value, Sized):
        raise InputError(
            f"{value.with_shape}, and a statistic is a number. Take tr(...), logdet(...), or a form u^* ... u"
        )
    if value.has(UNIT):
        raise InputError(
            "I is the identity, and stands only inside a trace or beside a matrix. The imaginary unit is i"
        )
    if not (statistics := algebra.statistics_in(value)):
        raise InputError(f"the statistic is {algebra.shown(value)}, with no matrix in it; write a trace, as in tr(S^2)")
    for node in parts_of([value], *NOT_ANALYTIC):
        if algebra.statistics_in(node):
            raise DomainError(f"{algebra.shown(node)} is not smooth in its traces; write the piece that holds")
    advice: dict[Obstacle, str] = {}
    if len(statistics) > 1:
        advice["fractional power"] = (
            "the terms of the statistic differ by a fractional power of p, and yet may vary alike, as a trace and "
            "sqrt(p) times a form do. Ask for them as a list, which gives their joint law"
        )
    if namespace.growing_determinants:
        advice["logarithm"] = str(algebra.not_of_order_one(namespace.growing_determinants[0], "a log det"))
    order, g = order_in_p(value, statistics, advice)
    guards.check_expression(g)
    if not algebra.statistics_in(g):
        raise InputError("the matrices cancel in this statistic, and leave a number that is not random")
    sizes = {sp.Symbol(name): 1 / size for name, size in algebra.sizes.items() if name != algebra.scale}
    return Scaled(algebra.finished(g), order, {} if not g.has(SIZE) else sizes)


def functions_of_random(expressions: Sequence[sp.Basic]) -> list[trees.Applied]:
    """The functions of the eigenvalues of a random matrix, which no pencil has."""
    return sorted((node for node in parts_of(expressions, trees.Applied) if trees.is_random(node)), key=str)


def random_parts(matrix: Matrix) -> list[Matrix]:
    """The matrix and its parts that are random and square, the largest first."""
    found = [matrix]
    for whole in found:
        parts = dict.fromkeys(part for part in traces.unwrapped(whole).args if isinstance(part, Matrix))
        found += [part for part in parts if part not in found and trees.is_random(part)]
    return [part for part in found if part.rows == part.columns]


def as_averages(statistics: Sequence[Scaled], matrix: Matrix) -> list[sp.Expr] | None:
    """The statistics in `Average`s over the eigenvalues of one matrix, and in p; None if they are not of it alone.

    The matrix must have the size of the scale.
    """
    meanings = {DIMENSION: P}
    for node in parts_of([item.g for item in statistics], Statistic):
        if isinstance(node, trees.Form) or (f := _in_x(node.matrix, traces.unwrapped(matrix))) is None:
            return None
        meanings[node] = Average(sp.log(f) if isinstance(node, trees.LogDet) else f)
    return [P**item.order * item.g.xreplace(meanings) for item in statistics]


def _in_x(tree: Matrix, matrix: Matrix) -> sp.Expr | None:
    """The tree as a function of the matrix; None if it is none."""
    tree = traces.unwrapped(tree)
    if tree == matrix or isinstance(tree, trees.Identity):
        return X if tree == matrix else sp.S.One
    if isinstance(tree, trees.Scaled) and isinstance(matrix, trees.Scaled) and tree.args[1] == matrix.args[1]:
        return X * tree.args[0] / matrix.args[0]
    if not isinstance(tree, trees.Sum | trees.Product | trees.Scaled | trees.Inverse | trees.Applied):
        return None
    parts = [_in_x(part, matrix) if isinstance(part, Matrix) else part for part in tree.args]
    if any(part is None for part in parts):
        return None
    if isinstance(tree, trees.Applied):
        return tree.args[0](parts[1])
    product = sp.Mul(*parts)
    return (
        sp.Add(*parts) if isinstance(tree, trees.Sum) else 1 / product if isinstance(tree, trees.Inverse) else product
    )
