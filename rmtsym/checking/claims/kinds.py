"""What a check needs of each kind of result, beyond what every `Quantity` has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.formulas.values import assumed_signs
from rmtsym.models.base import Model
from rmtsym.models.spectra.generic import Generic
from rmtsym.symbolic.next_order.derivation import NextOrderDerivation
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.clt import CLT, limit_theorem
from rmtsym.theorems.delta_method import Delta
from rmtsym.theorems.further.correction import Correction
from rmtsym.theorems.further.extremes import Extremes
from rmtsym.theorems.further.traces import Trace
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.sums import Combination


def assumption_of(theorem: Quantity[Any]) -> sp.Basic:
    """What its caller assumed. That a symbol is declared positive asks for no domain."""
    if isinstance(theorem, Correction):
        return assumption_of(theorem.theorem)
    if not isinstance(theorem, CLT | Extremes):
        return sp.true
    signs = sp.And.make_args(assumed_signs(theorem.own_symbols))
    return sp.And(*(part for part in sp.And.make_args(theorem.plain(theorem.assume)) if part not in signs))


def derived_anew(
    theorem: Any,
    further: sp.Basic = sp.true,
    change: Callable[[Model], Model] = lambda model: model,
    values: Mapping[sp.Symbol, sp.Expr] = {},
) -> Any:
    """The same question under a further assumption, about a changed model, or with `values` for letters of f."""

    def put(formulas: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(formula.xreplace(values) for formula in formulas)

    if isinstance(theorem, Correction):
        return derived_anew(theorem.theorem, further, change, values).correction
    if isinstance(theorem, Combination):
        weights = put(sp.S(weight) for weight, _ in theorem.parts)
        parts = (derived_anew(part, further, change, values) for _, part in theorem.parts)
        return Combination.of(list(zip(weights, parts, strict=True)))
    if isinstance(theorem, Delta):
        inner = derived_anew(theorem.statistics, further, change, values)
        found = Delta.of(list(put(theorem.outer)), list(theorem.names), theorem.is_joint, inner)
        return replace(found, scales=theorem.scales, powers=theorem.powers)
    if not isinstance(theorem, CLT | Extremes):
        raise UnsupportedError("this result cannot be derived anew; give the assumption where it is derived")
    model, symbols = change(theorem.model), dict(theorem.own_symbols)
    assume = sp.And(theorem.assume, further).xreplace(values)
    if isinstance(theorem, Extremes):
        return Extremes(model, theorem.side, assume, symbols)
    if isinstance(theorem, Trace):
        return Trace.of(put(theorem.f), put(theorem.functions), put(theorem.weights), model, assume, symbols)
    return limit_theorem(put(theorem.functions), theorem.is_joint, model, assume, symbols)


def roots_of(theorem: Quantity[Any], printed: bool) -> tuple[Root, ...]:
    """The named quantities that a claim may use: the pairs of roots, and if so asked, those that are printed."""
    if isinstance(theorem, CLT):
        return (*theorem.paired_roots, *(theorem.named.roots if printed else ()))
    if not isinstance(theorem, Correction):
        return ()
    first = theorem.theorem
    if not printed or type(first) is not CLT:
        return first.paired_roots
    return (*first.paired_roots, *NextOrderDerivation(first.functions, first.model, first.assume).named()[1])


def generic_spectra(model: Model) -> list[Generic]:
    return list(dict.fromkeys(spectrum for spectrum in model.spectra() if isinstance(spectrum, Generic)))
