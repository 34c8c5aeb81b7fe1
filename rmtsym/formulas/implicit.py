"""Which lines of `where` only look like definitions: z = -1/v + c/(1 + v) is an equation for v."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from rmtsym.errors import RmtsymError
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.formulas.definitions import Definitions, Expander, is_implicit_in, terms_of
from rmtsym.formulas.names import X, identity
from rmtsym.formulas.questions import deferred_questions
from rmtsym.formulas.values import to_condition, to_formula
from rmtsym.hints import Condition, Formula


def with_equations(
    definitions: Definitions,
    fixed: Collection[sp.Symbol],
    meant: Collection[str],
    functions: Iterable[Formula] = (),
    assume: Condition = None,
) -> Definitions:
    """The definitions, where each line that gives a parameter by an unknown letter is an equation for it.

    The `fixed` parameters cannot be defined, and the names that are `meant` are no unknowns. A letter of `functions`
    may be defined by new parameters, as in a = 1/s. It is, unless one of them would be left with several values, and
    `assume` does not say which.
    """
    if not definitions.by_name:
        return definitions
    expander = Expander(definitions, fixed)
    in_f, assumed = set[sp.Expr](), set[sp.Symbol]()
    # What cannot be read here is refused, in better words, when it is read for its meaning.
    with deferred_questions():
        for f in functions:
            with suppress(RmtsymError):
                in_f |= _letters_of(to_formula(f, "f", expander.scope), expander)
        with suppress(RmtsymError):
            assumed = to_condition(assume, replace(expander.scope, has_x=False)).free_symbols
        known, equations = {*meant, *_names([*fixed, *in_f]), *definitions.by_name}, []
        for name in _names([*fixed, *in_f]) & set(definitions.by_name):
            if (body := _body(definitions, name, fixed)) is None or X in body.free_symbols:
                continue
            measures = {node.args[1] for node in body.atoms(SpectralIntegral)}
            unknowns = [s for s in body.free_symbols - measures if identity(s.name) not in known]
            if name in _names(fixed):
                is_equation = len(unknowns) == 1 or bool(unknowns and measures)
            else:
                free = [s for s in unknowns if measures or identity(s.name) not in _names(assumed)]
                is_equation = any(measures or is_implicit_in(body, symbol) for symbol in free)
            if is_equation:
                equations.append(name)
    return definitions.as_equations(sorted(equations))


def _names(symbols: Iterable[sp.Expr]) -> set[str]:
    return {identity(symbol.name) for symbol in symbols}


def _letters_of(formula: sp.Expr, expander: Expander) -> set[sp.Symbol]:
    """A formula's letters, and those in the definitions of its parts that hold x, as psi = x - z does."""
    letters = set(formula.free_symbols)
    for term in terms_of(formula):
        with suppress(RmtsymError):
            if (whole := expander.written_out(term)) != term and whole.has(X):
                letters |= _letters_of(expander.body(term), expander)
    return letters - {X}


def _body(definitions: Definitions, name: str, fixed: Collection[sp.Symbol]) -> sp.Expr | None:
    """A letter's formula, as part of f or else as part of a claim."""
    definition = definitions.by_name[name]
    for has_x in () if definition.arguments else (True, False):
        expander = Expander(definitions, fixed)
        expander.scope = replace(expander.scope, has_x=has_x)
        with suppress(RmtsymError):
            return expander.written_out(definition.symbol)
    return None
