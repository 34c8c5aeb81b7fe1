"""The names of dimensions beside one expression in matrices, whose own dimension is the p of its sums."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.matrix_text.mentions import mentions_of
from rmtsym.formulas.names import P, identity
from rmtsym.models.matrices.hermitian import HermitianExpression


def dimensions_in(texts: Iterable[object], model: HermitianExpression, where: Definitions) -> list[str]:
    """Those that the texts name, themselves or through `where`. p always counts, as results call the scale so."""
    names = {identity(name): name for name in ("p", model.setting.scale, *model.setting.sizes)}
    known = {*names, *model.matrices.names.matrices}
    written = [part for text in texts for part in (text.free_symbols if isinstance(text, sp.Expr) else [text])]
    spelt = (part.name if isinstance(part, sp.Symbol) else part for part in written)
    found = {name for text in spelt for name in mentions_of(text, known, model.free_symbols, where).names}
    return sorted(names[name] for name in found & set(names))


def require_scale(named: list[str], model: HermitianExpression) -> None:
    """Refuse these names of dimensions, unless the matrix has the setting's scale as its own."""
    if named and model.share != 1:
        rows, scale = model.matrix.rows, model.setting.scale
        # A dimension that is called p is always the scale.
        way_out = f"Give {rows} the name p in the statements" if scale == "p" else f"Add the statement scale = {rows}"
        raise InputError(
            f"{named[0]} has no one meaning here: the p of this result is {rows}, the dimension of {model.matrix}, and "
            f"the setting's scale is {scale}. {way_out}, or write the ratio in place of the dimensions"
        )


def with_dimensions(listed: Iterable[object], model: HermitianExpression, where: Definitions) -> Definitions:
    """`where`, with each dimension that the statistics name as its multiple of p, which is what a claim means by it."""
    named = dimensions_in(listed, model, where)
    require_scale(named, model)
    sizes = model.setting.sizes
    return where.with_letters({name: P * sizes.get(name, 1) for name in named if name != "p"})


def checked_fixed(f: sp.Expr, model: HermitianExpression) -> sp.Expr:
    """f, if no dimension is left in it to pass for a parameter."""
    if P in f.free_symbols - model.free_symbols:
        raise InputError(
            "the f that is summed changes with a dimension, and the theorem needs a fixed one. Write the ratio, or "
            "for a parameter choose another letter"
        )
    return f
