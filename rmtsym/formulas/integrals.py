"""The grammar of an integral sign, whose differential may close the integrand or be a factor of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.exact.functions import Integral, SpectralIntegral
from rmtsym.formulas.tokens import Token

if TYPE_CHECKING:
    from rmtsym.formulas.grammar import Parser

_USUAL_VARIABLES = ("t", "tau", "s", "b", "lam", "x")


def integral(parser: Parser, sign: Token) -> sp.Expr:
    """An integral, after its sign. The tokenizer has put a bracket there with the limits, which may be empty."""
    with parser.brackets():
        ends = [] if parser.at(")") else [parser.sum()]
        if parser.take(","):
            ends.append(parser.sum())
    place = _own_differential(parser, sign)
    measure, name = parser.tokens[place].text[1:], parser.tokens[place].subscript
    variable = parser.symbol(name or _unnamed_variable(parser, place))
    with parser.binding({variable.name: variable}):
        outside, integrand = _integrand(parser, place, variable)
    if not measure:
        if len(ends) < 2:
            raise parser.error(r"write both limits, as in \int_0^1", sign)
        return outside * Integral(integrand, (variable, *ends))
    if ends not in ([], [0, sp.oo], [-sp.oo, sp.oo]):
        raise parser.error(f"an integral with d{measure} is over the whole spectrum; leave its limits out", sign)
    return outside * over_spectrum(parser, sign, sp.Lambda(variable, integrand), measure)


def over_spectrum(parser: Parser, sign: Token, integrand: sp.Lambda, measure: str) -> sp.Expr:
    """∫ integrand dH, where `measure` is the name of H."""
    if parser.scope.has_x:
        raise parser.error("an integral over the spectrum belongs in a claim, and not in f", sign)
    return SpectralIntegral(integrand, parser.symbol(measure))


def _own_differential(parser: Parser, sign: Token) -> int:
    """The place of this sign's differential. Signs and differentials pair as brackets do."""
    inner = 0
    for place in range(parser.index, len(parser.tokens)):
        if parser.tokens[place].kind == "differential":
            if not inner:
                return place
            inner -= 1
        elif parser.tokens[place].text == "∫":
            inner += 1
    raise parser.error(r"the integral has no differential; write \int g(t)\,dH(t), or \int_0^1 g(t)\,dt", sign)


def _unnamed_variable(parser: Parser, place: int) -> str:
    """The variable of a bare dH: the usual letter in the integrand that has no other meaning."""
    end = place
    while parser.tokens[end].kind != "end" and not _closes(parser, place) and not _ends_term(parser, end):
        end += 1
    names = {token.text for token in parser.tokens[parser.index : end] if token.kind == "name" and not token.subscript}
    free = [name for name in _USUAL_VARIABLES if name in names and not parser.scope.knows(name)]
    if len(free) != 1:
        measure = parser.tokens[place]
        raise parser.error(f"ambiguous: which letter does {measure.text} run over? Write {measure.text}(t)", measure)
    return free[0]


def _ends_term(parser: Parser, place: int) -> bool:
    return parser.tokens[place].text in ("+", "-", "∫") and parser.depth_at(place) <= 0


def _closes(parser: Parser, place: int) -> bool:
    """Whether the differential comes after the whole integrand, and not first or in a numerator."""
    return place > parser.index and parser.depth_at(place) == 0


def _integrand(parser: Parser, place: int, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factor that stays outside the integral, and what is integrated."""
    if _closes(parser, place):
        integrand = parser.sum()
        if parser.index != place:
            raise parser.unexpected("the differential")
        parser.index += 1
        return sp.S.One, integrand
    differential = parser.differentials[place] = sp.Dummy("d")
    factors = list(sp.Mul.make_args(parser.product()))
    if differential not in factors:
        raise parser.error("the differential must be a factor of the whole integrand", parser.tokens[place])
    factors.remove(differential)
    inside = [factor for factor in factors if variable in factor.free_symbols]
    return sp.Mul(*(factor for factor in factors if factor not in inside)), sp.Mul(*inside)
