"""The statistics of a request whose model is matrices by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.matrix_text.algebra import Sized
from rmtsym.formulas.matrix_text.mentions import mentions_of
from rmtsym.formulas.matrix_text.namespace import Known, Namespace
from rmtsym.formulas.matrix_text.statistic import (
    as_averages,
    functions_of_random,
    of_averages,
    random_parts,
    read_statistic,
)
from rmtsym.formulas.names import X, identity
from rmtsym.formulas.sizes import DIMENSION, Scaled
from rmtsym.hints import Function
from rmtsym.matrix_expressions import LogDet, Trace
from rmtsym.models.base import Model, Requirement
from rmtsym.models.matrices.conditions import plainly_positive
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.theorems.requests import named_statistics
from rmtsym.theorems.requests.routing import own_letter


class OfEigenvalues(NamedTuple):
    """A statistic of a named model's own matrix, as a `formula` in `Average`s and `DIMENSION`."""

    formula: sp.Expr


def matrices_in(model: Model) -> Matrices | None:
    """The named matrices that a model is, or is an expression in."""
    expression = expression_in(model)
    return expression.matrices if expression else model if isinstance(model, Matrices) else None


def read_statistics(
    listed: Sequence[Function | OfEigenvalues], matrices: Matrices, definitions: Definitions, ratios: Mapping[str, str]
) -> tuple[list[Scaled], dict[str, sp.Expr], list[Requirement]]:
    """Each statistic with its scale, the definitions of `where` that were used, and what its logarithms require.

    In a definition, each of the names in `ratios` stands for that ratio of the model, unless a statistic has it too.
    """
    namespace = _with_definitions(matrices, definitions)
    own = {name for item in listed for name in mentions_of(item, namespace.matrix_names, (), Definitions()).names}
    known = matrices.ratios
    namespace.in_definitions = {name: known[r] for name, r in ratios.items() if r in known and name not in own}
    found = []
    for item in listed:
        if isinstance(item, OfEigenvalues):
            matrix = Sized({sp.S.One: own_matrix(matrices).tree}, sp.S.Zero, own_letter(matrices.names.matrices))
            found.append(of_averages(item.formula, matrix, namespace))
        elif (callable(item) and not isinstance(item, sp.Expr)) or named_statistics.find(item):
            raise InputError(
                "this f is of the eigenvalues of one matrix, and Matrices are several. Choose it, as in "
                'setting.model("S"), or write a trace, as in tr(S^2)'
            )
        else:
            found.append(read_statistic(item, namespace))
    changes, requirements = _for_logarithms(namespace, matrices)
    functions = matrices.checked([item.g.xreplace(changes) for item in found], namespace)
    forms, scaled = places_of_forms(functions), []
    for index, (item, g) in enumerate(zip(found, functions, strict=True)):
        order = int(index not in forms)
        scaled.append(item._replace(g=g, order_of_t=order, is_usual=item.order == order and not g.has(DIMENSION)))
    labels = {item.label for item in definitions.by_name.values()}
    used = {label: value for label, value in namespace.used.items() if label in labels}
    return scaled, {label: _as_formula(value, namespace) for label, value in used.items()}, requirements


def _for_logarithms(namespace: Namespace, matrices: Matrices) -> tuple[dict[LogDet, Trace], list[Requirement]]:
    """tr log M needs a positive M, and log |det M| does not. So it stays a log det only where M is plainly positive."""
    changes, requirements = {}, []
    for logarithm in dict.fromkeys(namespace.algebra.logarithms):
        matrix = logarithm.args[1]
        if (condition := plainly_positive(matrix, matrices.setting)) == sp.false:
            changes[LogDet(matrix)] = Trace(logarithm)
        elif condition != sp.true:
            complaint = (
                f"tr({logarithm}) needs a positive matrix. Write logdet for log |det|, or put the numbers into the "
                f"text: with symbols it is taken where {condition}, and that fails"
            )
            requirements.append(Requirement(condition, complaint))
    return changes, requirements


def _with_definitions(matrices: Matrices, definitions: Definitions) -> Namespace:
    names = matrices.names
    taken = {*names.matrices, *names.definitions, *map(identity, matrices.setting.sizes)}
    taken |= {identity(symbol.name) for symbol in matrices.setting.free_symbols}
    for key, item in definitions.by_name.items():
        if key in taken:
            raise InputError(f"{item.symbol} cannot be defined in where, as the matrices have that name; rename one")
    return matrices.namespace(replace(names, definitions={**names.definitions, **definitions.by_name}))


def _as_formula(value: Sized | sp.Expr, namespace: Namespace) -> sp.Expr:
    return sp.Symbol(value.text) if isinstance(value, Sized) else namespace.algebra.finished(value)


def as_sums(found: Sequence[Scaled], matrices: Matrices, is_plain: bool) -> tuple[list[sp.Expr], Model] | None:
    """The statistics as sums over the eigenvalues of one matrix, with its model; or None if they are to stay.

    They become sums if a function in them is not rational, or if the text `is_plain`: it has only a named model's own
    matrix. For the letters of a named model, other routes may yet take a function that is not rational.
    """
    if is_plain and matrices.source and (sums := as_averages(found, own_matrix(matrices).tree)):
        return sums, matrices.source
    if not (applied := functions_of_random([item.g for item in found])):
        return None
    for matrix in random_parts(applied[0].args[1]):
        if not (sums := as_averages(found, matrix)):
            continue
        try:
            model = matrices.model_of(matrix)
        except InputError:
            continue
        if model.share != 1:
            raise UnsupportedError(
                f"{applied[0]} is not rational, and its matrix has the dimension {matrix.rows}, while results are per "
                f'{matrices.setting.scale}. Ask Matrices for an f of setting.model("{matrix}"), whose p is its own '
                "dimension"
            )
        return sums, model
    if matrices.source is not None:
        return None
    if all(node.args[0].expr == sp.log(X) for node in applied):
        raise UnsupportedError(
            f"{applied[0]} is a function of a random matrix that is not rational. Beside other matrices only its own "
            "trace is covered, and only if the matrix is plainly positive; for log |det M| write logdet(M)"
        )
    raise UnsupportedError(
        f"{applied[0]} is a function of a random matrix that is not rational. That is covered only in traces of "
        "functions of one named Hermitian matrix, as in tr(sqrt(S)). For a function of each entry, write "
        "entrywise(tanh, M)"
    )


def own_matrix(matrices: Matrices) -> Known:
    """Among the letters of a named model, the matrix that it is."""
    return matrices.names.matrices[own_letter(matrices.names.matrices)]
