"""The grammar of conditions: comparisons and intervals, joined by `and` and `or`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.formulas import guards
from rmtsym.formulas.cursor import CLOSING

if TYPE_CHECKING:
    from rmtsym.formulas.grammar import Parser

RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "!=": sp.Ne, "=": sp.Eq}
_WHOLE = {"is a whole number": "=", "is not a whole number": "!="}
_SIGNS = (*RELATIONS, *_WHOLE, "in", "&", "or")
_TRUTHS = {"True": sp.true, "always": sp.true, "for all parameters": sp.true, "otherwise": sp.true, "False": sp.false}


def listed(parser: Parser) -> sp.Basic:
    """Conditions between commas, which all hold. In `a, b > 0` both are positive."""
    parts: list[sp.Basic] = []
    while not parts or parser.take(","):
        subjects = []
        while parser.token.kind == "name" and parser.ahead(1).text == "," and parser.token.text not in _TRUTHS:
            subjects.append(parser.primary())
            parser.index += 1
        start = parser.index
        for subject in subjects:
            parser.index = min(start + 1, len(parser.tokens) - 1)
            parts.append(_comparisons(parser, subject))
        parser.index = start
        parts.append(alternatives(parser))
    return sp.And(*parts)


def alternatives(parser: Parser) -> sp.Basic:
    cases = [_conjunction(parser)]
    while parser.take("or", "|"):
        parser.take("|")
        cases.append(_conjunction(parser))
    return sp.Or(*cases)


def starts_here(parser: Parser, start: int | None = None) -> bool:
    """Whether the bracket at the cursor, or the one at `start`, holds a condition."""
    start = parser.index if start is None else start
    # This looks into nested brackets before they are read, so it must keep to the limit itself.
    parser.check_depth(parser.depth + start - parser.index + 1, parser.ahead(start - parser.index + 1))
    inside = [parser.tokens[place] for place in parser.inside_bracket(start)]
    if any(token.kind == "operator" and token.text in _SIGNS for token in inside):
        return not any(token.text == "base" for token in inside)
    nested = len(inside) > 1 and inside[0].text in CLOSING and (len(inside) == 2 or inside[1].text == "|")
    return (nested and starts_here(parser, start + 1)) or inside[0].text in ("Eq", "Ne")


def bracketed(parser: Parser) -> sp.Basic:
    with parser.brackets():
        return alternatives(parser)


def _conjunction(parser: Parser) -> sp.Basic:
    parts = [_simple(parser)]
    while parser.take("&"):
        parts.append(_simple(parser))
    return sp.And(*parts)


def _simple(parser: Parser) -> sp.Basic:
    """One condition without `and` or `or`, unless those are in brackets."""
    word = parser.token.text
    if word in _TRUTHS:
        parser.index += 1
        return _TRUTHS[word]
    if word in ("Eq", "Ne") and parser.ahead(1).text == "(":
        parser.index += 1
        sides = parser.arguments(most=2)
        return _compared(parser, sides[0], "=" if word == "Eq" else "!=", sides[-1])
    if parser.at(*CLOSING) and starts_here(parser):
        return bracketed(parser)
    return _comparisons(parser, parser.sum())


def _comparisons(parser: Parser, left: sp.Expr) -> sp.Basic:
    """What is said of `left`: a chain such as < lam <= 1, an interval, or that it is a whole number."""
    if phrase := parser.take(*_WHOLE):
        return _compared(parser, left, _WHOLE[phrase], sp.floor(left))
    if parser.take("in"):
        opening, low = parser.expect("(", "[", "]"), parser.sum()
        parser.expect(",")
        high, closing = parser.sum(), parser.expect(")", "]")
        above = _compared(parser, left, ">=" if opening == "[" else ">", low)
        return sp.And(above, _compared(parser, left, "<=" if closing == "]" else "<", high))
    relations = []
    while operator := parser.take(*RELATIONS):
        right = parser.sum()
        relations.append(_compared(parser, left, operator, right))
        left = right
    if not relations:
        raise parser.error("syntax error: expected a comparison such as 0 < lam < 1")
    return sp.And(*relations)


def _compared(parser: Parser, left: sp.Expr, operator: str, right: sp.Expr) -> sp.Basic:
    if (left.is_infinite and left.is_extended_real) or (right.is_infinite and right.is_extended_real):
        # Parameters are finite.
        return RELATIONS[operator](*(side if side.is_infinite else sp.S.Zero for side in (left, right)))
    guards.check_expression(left - right)
    try:
        if operator in ("=", "!=") or not (left - right).has(sp.I) or (left - right).has(sp.Function):
            return RELATIONS[operator](left, right)
    except TypeError:
        pass
    raise parser.error("only real quantities can be compared")
