"""Formulas as rational functions of the parameters and of roots, each root with its equation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from rmtsym.errors import TooLargeError
from rmtsym.exact.functions import PhysicalRoot, PolyRoot
from rmtsym.exact.rational import Field, RationalFunction, horner
from rmtsym.exact.solutions import Solution
from rmtsym.walk import Walk

_MOST_PRODUCTS = 40_000_000
_MOST_TERMS = 30_000
_MOST_DEGREE = 12
Y = sp.Dummy("y")


class Adjoined(NamedTuple):
    """What a generator stands for, and the polynomial in it that vanishes, if one is known."""

    node: sp.Expr
    equation: RationalFunction | None


class Extension(Walk[RationalFunction]):
    """A tower of field extensions. Each part that is not rational becomes a generator, after those it is built on.

    With `cases`, |g|, sign g and a choice among values have equations too. Those hold only off the break points.
    """

    def __init__(self, cases: bool = False) -> None:
        super().__init__()
        self.field, self.cases = Field(), cases
        self.adjoined: dict[sp.Dummy, Adjoined] = {}
        self._algebraic: set[sp.Dummy] = set()

    def is_algebraic(self, ratio: RationalFunction) -> bool:
        """Whether the ratio is built from real parameters by equations alone, with no i and no other function."""
        return all(g in self._algebraic or not g.is_Dummy for g in ratio.generators())

    def roots_in(self, ratio: RationalFunction) -> list[sp.Dummy]:
        """The ratio's generators that have an equation, the outermost first."""
        present = set(ratio.generators())
        return [g for g, item in reversed(self.adjoined.items()) if g in present and item.equation is not None]

    def equation(self, root: sp.Dummy) -> RationalFunction:
        equation = self.adjoined[root].equation
        assert equation is not None
        return equation

    def reduced(self, polynomial: RationalFunction) -> RationalFunction:
        """The pseudo-remainder by the roots' equations: of lower degree in each, and equal up to a nonzero factor."""
        for root, (_, equation) in reversed(self.adjoined.items()):
            if equation is not None and polynomial.degree(root) >= equation.degree(root):
                *lower, leading = equation.coefficients(root)
                coefficients = polynomial.coefficients(root)
                while len(coefficients) > len(lower):
                    top, shift = coefficients.pop(), [self.field(0)] * (len(coefficients) - len(lower))
                    if top:
                        pairs = zip(coefficients, [*shift, *lower], strict=True)
                        coefficients = [times(own, leading) - times(top, other) for own, other in pairs]
                polynomial = horner(coefficients, self.field(root))
        return polynomial

    def norm(self, polynomial: RationalFunction, root: sp.Dummy) -> RationalFunction:
        """The product of the polynomial's values over all solutions of the root's equation."""
        equation, coefficients = self.equation(root), polynomial.coefficients(root)
        if len(coefficients) == 2:
            powers = [self.field(1)]
            total = self.field(0)
            for coefficient in reversed(equation.coefficients(root)):
                total = times(total, -coefficients[0]) + times(coefficient, powers[-1])
                powers.append(times(powers[-1], coefficients[1]) if len(powers) <= equation.degree(root) else total)
            return self.reduced(total)
        return self.reduced(polynomial.resultant(equation, root))

    def zeros(self, ratio: RationalFunction) -> list[RationalFunction]:
        """Irreducible polynomials in the parameters, whose zeros include an algebraic ratio's zeros and poles."""
        found = []
        for factor, _ in ratio.factors()[1]:
            norm = self._full_norm(factor)
            if not norm:
                # One of its conjugates is 0 everywhere. The product of the others is the lowest term that is left.
                norm = next(filter(None, self._full_norm(factor - self.field(Y)).coefficients(Y)))
            found += [part for part, _ in norm.factors()[1]]
        return found

    def _full_norm(self, polynomial: RationalFunction) -> RationalFunction:
        polynomial = self.reduced(polynomial)
        while roots := self.roots_in(polynomial):
            polynomial = self.norm(polynomial, roots[0]).square_free()
        return polynomial

    def leaf(self, node: sp.Expr) -> RationalFunction:
        return self.field(node) if node.is_Rational or node.is_Symbol else self.other(node)

    def add(self, node: sp.Add) -> RationalFunction:
        total = self.field(0)
        for term in map(self, node.args):
            _check_product(total, term)
            total += term
        return total

    def multiply(self, node: sp.Mul) -> RationalFunction:
        return product(self.field, map(self, node.args))

    def power(self, node: sp.Pow) -> RationalFunction:
        if node.exp.is_Integer:
            return product(self.field, [self(node.base) ** (1 if node.exp > 0 else -1)] * abs(int(node.exp)))
        if node.exp.is_Rational and node.exp.p != 1:
            return self(sp.Pow(node.base, sp.Rational(1, node.exp.q), evaluate=False)) ** int(node.exp.p)
        return self.other(node)

    def other(self, node: sp.Expr) -> RationalFunction:
        """A new generator, with its equation if it has one of low degree."""
        generator = sp.Dummy()
        equation = self._equation_of(node, generator)
        if equation is not None and not 0 < equation.numerator.degree(generator) <= _MOST_DEGREE:
            equation = None
        self.adjoined[generator] = Adjoined(node, None if equation is None else self.reduced(equation.numerator))
        if equation is not None and node is not sp.I:
            self._algebraic.add(generator)
            if not self.is_algebraic(equation):
                self._algebraic.remove(generator)
        return self.field(generator)

    def _equation_of(self, node: sp.Expr, generator: sp.Dummy) -> RationalFunction | None:
        y = self.field(generator)
        if node is sp.I:
            return y * y + 1
        if node.is_Pow and node.exp.is_Rational and node.exp.q <= _MOST_DEGREE:
            return y ** int(node.exp.q) - self(node.base)
        if node.func is PolyRoot and len(node.args) <= _MOST_DEGREE + 2:
            return horner([self(coefficient) for coefficient in node.args[:0:-1]], y)
        if node.func is PhysicalRoot and (equation := node.equation(generator)).is_rational_function(generator):
            return self(equation)
        values = [self(value) for value in possible_values(node)] if self.cases else []
        return product(self.field, (y - value for value in values)) if values else None


def possible_values(node: sp.Expr) -> list[sp.Expr]:
    """What a formula with cases may equal; nothing for any other."""
    if node.func is sp.Abs:
        return [node.args[0], -node.args[0]]
    if node.func in (sp.sign, sp.Heaviside):
        return [sp.S.One, sp.S.NegativeOne if node.func is sp.sign else sp.S.Zero]
    if node.func is sp.Piecewise:
        return list(dict.fromkeys(value for value, _ in node.args))
    return list(node.args[1] if node.func is Solution else node.args if node.func in (sp.Max, sp.Min) else ())


def times(one: RationalFunction, other: RationalFunction) -> RationalFunction:
    _check_product(one, other)
    return one * other


def product(field: Field, factors: Iterable[RationalFunction]) -> RationalFunction:
    total = field(1)
    for factor in factors:
        total = times(total, factor)
    return total


def _check_product(one: RationalFunction, other: RationalFunction) -> None:
    if one.size * other.size > _MOST_PRODUCTS or max(one.size, other.size) > _MOST_TERMS:
        raise TooLargeError
