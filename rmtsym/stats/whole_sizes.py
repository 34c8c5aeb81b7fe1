"""A request about matrices by name, with numbers for its parameters and a whole number for each dimension."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from rmtsym.hints import At, Functions
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.named import Matrices
from rmtsym.stats.read_function import with_values
from rmtsym.theorems.requests.request import Request, model_values, read_request


@exclusive
def with_whole_sizes(f: Functions, model: Model, request: Request, p: int, at: At | None) -> tuple[Request, int]:
    """The request to draw, and its model's own p. `request` is f as it was read on the model.

    Rounding n changes the n in X X^*/n too, so f is read again on a model with the rounded ratios.
    """
    first = with_values(request, at)
    assert isinstance(first.model, Matrices | HermitianExpression)
    sizes, own = first.model.setting.sizes, first.model.setting.scale
    if isinstance(first.model, HermitianExpression):
        own = first.model.matrix.rows
    # The p of an expression is its side. With any other model p is the scale, whatever f has been read as.
    scale = _nearest(p / sizes[own]) if isinstance(model, HermitianExpression) else p
    sides = {name: _nearest(size * scale) for name, size in sizes.items()}
    if isinstance(model, HermitianExpression):
        sides[own] = p
    rounded = {name: sp.Rational(side, scale) for name, side in sides.items()}
    if rounded == sizes and isinstance(model, Matrices | HermitianExpression):
        return first, sides[own]
    values = model_values(at or {}, request.parameters, request.model)
    again = read_request(f, _with_sizes(model, rounded, p, values), callables=True)
    functions = [g.xreplace(values) if isinstance(g, sp.Expr) else g for g in again.functions]
    return again._replace(functions=functions, model=again.model.substituted(values)), sides[own]


def _nearest(value: sp.Expr) -> int:
    return max(1, int(sp.floor(value + sp.S.Half)))


def _with_sizes(model: Model, sizes: Mapping[str, sp.Rational], p: int, values: Mapping[sp.Symbol, sp.Expr]) -> Model:
    if isinstance(model, HermitianExpression):
        matrices = model.matrices.with_sizes(sizes)
        return matrices.model(str(model.matrix)) if matrices.statements else matrices.model_of(model.matrix)
    if isinstance(model, Matrices):
        return model.with_sizes(sizes) if model.source is None else _with_sizes(model.source, sizes, p, values)
    model = model.substituted(values)
    given = {name: ratio for name, ratio in model.ratios.items() if ratio.is_number and ratio != 0}
    return model.with_arguments(**{name: sp.Rational(p, _nearest(p / ratio)) for name, ratio in given.items()})
