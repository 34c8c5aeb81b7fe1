"""The statistics of a request whose model is matrices by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from rmtsym.errors import InputError, RmtsymError, UnsupportedError
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.matrix_text.algebra import Sized
from rmtsym.formulas.matrix_text.namespace import Namespace
from rmtsym.formulas.matrix_text.statistic import functions_of_random, in_one_matrix, read_statistic
from rmtsym.formulas.names import P, identity
from rmtsym.formulas.sizes import DIMENSION, Scaled
from rmtsym.formulas.vocabulary import Average
from rmtsym.hints import Function
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.theorems.requests import named_statistics


def matrices_in(model: Model) -> Matrices | None:
    """The named matrices that a model is, or is an expression in."""
    expression = expression_in(model)
    return expression.matrices if expression else model if isinstance(model, Matrices) else None


def read_statistics(
    listed: Sequence[Function], matrices: Matrices, definitions: Definitions
) -> tuple[list[Scaled], dict[str, sp.Expr]]:
    """Each statistic with its scale, and the definitions of `where` that were used."""
    namespace = _with_definitions(matrices, definitions)
    found = []
    for item in listed:
        if (callable(item) and not isinstance(item, sp.Expr)) or named_statistics.find(item):
            raise InputError(
                "this f is of the eigenvalues of one matrix, and Matrices are several. Choose it, as in "
                'setting.model("S"), or write a trace, as in tr(S^2)'
            )
        found.append(read_statistic(item, namespace))
    functions = matrices.checked([item.g for item in found], namespace)
    forms, scaled = places_of_forms(functions), []
    for index, (item, g) in enumerate(zip(found, functions, strict=True)):
        order = int(index not in forms)
        scaled.append(item._replace(g=g, order_of_t=order, is_usual=item.order == order and not g.has(DIMENSION)))
    labels = {item.label for item in definitions.by_name.values()}
    used = {label: value for label, value in namespace.used.items() if label in labels}
    return scaled, {label: _as_formula(value, namespace) for label, value in used.items()}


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


def as_sums(found: Sequence[Scaled], matrices: Matrices) -> tuple[list[sp.Expr], Model] | None:
    """Statistics with a function that is not rational, as sums over the eigenvalues of one matrix, with its model.

    It is None if they need none. For the letters of a named model, other routes may yet take what is left.
    """
    functions = [item.g for item in found]
    if not (applied := functions_of_random(functions)):
        return None
    for matrix, summands in in_one_matrix(functions):
        try:
            model = matrices.model_of(matrix)
        except RmtsymError:
            continue
        # In a sum over eigenvalues, p is the matrix's own dimension.
        scale = P / model.share
        meanings = {node: model.share * Average(f) for node, f in summands.items()} | {DIMENSION: scale}
        return [scale**item.order * item.g.xreplace(meanings) for item in found], model
    if matrices.source is not None:
        return None
    raise UnsupportedError(
        f"{applied[0]} is a function of a random matrix that is not rational. That is covered only in traces of "
        "functions of one named Hermitian matrix, as in tr(sqrt(S)). For a function of each entry, write "
        "entrywise(tanh, M)"
    )
