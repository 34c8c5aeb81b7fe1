"""A last pass over a finished formula, from its innermost parts outwards. A rewriting is kept only if it is shorter."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from rmtsym.exact.functions import BallEvaluated, im, re
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import operations, product, rebuilt, shortest, substituted
from rmtsym.symbolic.tidying.polynomials import without_squares
from rmtsym.symbolic.tidying.special import by_bessel_recurrence, hyperbolic, one_binomial_sum

# Past these, in operations and in terms, a formula is not for reading, and the search would be slow.
_WORTH_POLISHING = 400
_MOST_TERMS = 150
_BINDING = (BallEvaluated, sp.Sum, sp.Integral, sp.Piecewise, sp.hyper, sp.Lambda)


def polished_on(formula: sp.Expr, domain: sp.Basic, unreal: Iterable[sp.Symbol] = ()) -> sp.Expr:
    """The polished formula, whose symbols are real except those that are `unreal`."""
    hidden = {symbol: sp.Dummy(symbol.name) for symbol in unreal}
    known = (part for part in sp.And.make_args(domain) if part.is_Relational and not part.has(*hidden))
    short = Polisher(Tidier(Field(), Region(sp.And(*known))))(substituted(formula, hidden))
    return substituted(short, {dummy: symbol for symbol, dummy in hidden.items()})


class Polisher:
    def __init__(self, tidier: Tidier) -> None:
        self.tidier, self.field, self.region = tidier, tidier.field, tidier.region
        self._done: dict[sp.Basic, sp.Expr] = {}

    def __call__(self, formula: sp.Expr) -> sp.Expr:
        if not 2 < operations(formula) <= _WORTH_POLISHING:
            return formula
        if formula not in self._done:
            self._done[formula] = self._whole(self._inside(formula))
        return self._done[formula]

    def _whole(self, formula: sp.Expr) -> sp.Expr:
        if _terms(formula) > _MOST_TERMS:
            return formula
        ratio = without_squares(self.field(formula))
        if ratio.size > _MOST_TERMS:
            return formula
        ways = [self.tidier.sum([way]) for way in (ratio, *by_bessel_recurrence(ratio, self.region))]
        best = shortest([formula, *ways, one_binomial_sum(ratio, self.tidier)])
        return shortest([best, hyperbolic(best, self.tidier)]) if best.has(sp.exp) else best

    def _inside(self, node: sp.Expr) -> sp.Expr:
        """The node with the arguments of its functions and roots polished."""
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            node = rebuilt(node, [self._inside(part) for part in node.args])
            return shortest([node, hyperbolic(node, self.tidier)]) if node.is_Add and node.has(sp.exp) else node
        if isinstance(node, re):
            return real_part(self(node.args[0]), 1)
        if node.is_Atom or isinstance(node, _BINDING) or not all(isinstance(part, sp.Expr) for part in node.args):
            return node
        node = rebuilt(node, [self(part) for part in node.args])
        if node.func in (sp.Abs, sp.sign) and (sign := self.region.sign(node.args[0])):
            return sign * (node.args[0] if node.func is sp.Abs else sp.S.One)
        if node.func is sp.log and node.args[0].is_Pow and self.region.sign(node.args[0].base) == 1:
            base, power = node.args[0].args
            return power * sp.log(base, evaluate=False) if power.is_Rational else node
        return self._root(node) if node.is_Pow else node

    def _root(self, node: sp.Pow) -> sp.Expr:
        """(b²·g)^α as b^(2α)·g^α, where the domain gives the sign of b."""
        outside, inside = [], []
        for factor in sp.Mul.make_args(node.base):
            base, power = factor.as_base_exp()
            if power.is_Integer and power % 2 == 0 and (sign := self.region.sign(base)):
                outside.append((sign * base) ** (power * node.exp))
            elif power == 2 and node.exp.is_integer is not True and self.region.is_whole(node.exp):
                outside.append(base ** (2 * node.exp))
            else:
                inside.append(factor)
        return shortest([product([*outside, product(inside) ** node.exp]), node]) if outside else node


def real_part(expression: sp.Expr, count: int) -> sp.Expr:
    """count·Re, with numbers taken out, and as Im where the argument is a multiple of i."""
    parts: dict[bool, list[sp.Expr]] = {False: [], True: []}
    for term in sp.Add.make_args(expression):
        turned = sp.I in sp.Mul.make_args(term)
        parts[turned].append(product([term, sp.I]) if turned else term)
    total = []
    for turned, terms in parts.items():
        number = terms[0].as_coeff_Mul()[0] if terms else 0
        if number:
            # Re(w) = Im(i·w).
            inner = sp.Add(*(product([term, 1 / number]) for term in terms))
            total.append(count * number * (im if turned else re)(inner))
    return shortest([sp.Add(*total), count * re(expression)])


def _terms(expression: sp.Expr) -> int:
    """A rough bound on the terms above and below one line, to leave alone what would multiply out."""
    if expression.is_Add:
        return sum(map(_terms, expression.args))
    if expression.is_Mul:
        return max(map(_terms, expression.args)) * min(4, sum(_terms(factor) > 1 for factor in expression.args) or 1)
    if expression.is_Pow and expression.exp.is_Integer and (count := _terms(expression.base)) > 1:
        return int(sp.binomial(count + abs(expression.exp) - 1, count - 1))
    return 1
