"""Where the terms outside the residue class are analytic on the spectrum."""

from collections.abc import Iterator

import sympy as sp

from rmtsym.exact.rational import Field
from rmtsym.formulas.names import X
from rmtsym.symbolic.residues.conditions import ANALYTIC
from rmtsym.symbolic.residues.terms import Terms, factors_in_x, is_rational, is_whole, linear_parts

# Analytic at every real argument.
_SMOOTH = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.atan, sp.asinh, sp.erf, sp.erfc, sp.erfi)


def stand_ins(terms: Terms, field: Field) -> Iterator[Terms | sp.Basic]:
    """Functions of the residue class with the same singularities as `terms.rest`, and conditions where none has."""
    for rational, special in terms.rest:
        for factor in terms.removable:
            while (rational * factor).denominator != rational.denominator:
                rational *= factor
        yield Terms(rational)
        for node in sp.preorder_traversal(special):
            yield from _of_node(node, terms, field) if node.has(X) else ()


def _of_node(node: sp.Expr, terms: Terms, field: Field) -> Iterator[Terms | sp.Basic]:
    one = field(1)
    if node.func is sp.atan and is_rational(node.args[0]):
        yield Terms(field(0), arctangents=[(one, field(node.args[0]))])
    elif node.is_Pow and node.exp.is_Integer:
        if node.exp < 0 and not is_rational(node.base):
            yield _positive(node.base)
        elif node.exp < 0 and any(factor not in terms.removable for factor, _ in factors_in_x(field(node.base))):
            yield Terms(1 / field(node.base))
    elif node.is_Pow and is_whole(node.exp):
        yield sp.And(node.exp >= 1, *(sp.Eq(symbol, sp.floor(symbol)) for symbol in node.exp.free_symbols))
        yield sp.Ne((linear_parts(node.base) or [1])[0], 0)
    elif node.is_Pow or node.func is sp.log:
        base = node.args[0]
        if not base.has(X):
            yield base > 0
        else:
            yield Terms(field(0), logs=[(one, field(base))]) if is_rational(base) else _positive(base)
    elif isinstance(node, sp.Function) and not isinstance(node, _SMOOTH):
        yield ANALYTIC


def _positive(expression: sp.Expr) -> sp.Basic:
    real = {symbol: sp.Dummy(real=True) for symbol in expression.free_symbols}
    return sp.true if expression.xreplace(real).is_positive else ANALYTIC
