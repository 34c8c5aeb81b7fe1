"""Break points: where a formula can change its branch or its case, and where a domain can end."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational

from rmtsym.checking.proofs.extension import Extension
from rmtsym.exact.functions import PhysicalRoot, PolyRoot
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.solutions import Solution
from rmtsym.walk import BINDERS

STEPS = (sp.floor, sp.ceiling)
JUMPS = (sp.sign, sp.Heaviside, sp.Piecewise, *STEPS)
CASES = (*JUMPS, sp.Abs, sp.Max, sp.Min, Solution)


def nodes_of(*formulas: sp.Basic) -> list[sp.Basic]:
    """Each distinct part once, but for what depends on the variable of a sum, an integral or a curve."""
    found: dict[sp.Basic, None] = {}
    pending = [(formula, frozenset[sp.Symbol]()) for formula in formulas]
    seen = set()
    while pending:
        node, bound = item = pending.pop()
        if item not in seen and node.args:
            seen.add(item)
            if not (bound and node.has(*bound)):
                found[node] = None
            inner = bound.union(node.bound_symbols) if isinstance(node, BINDERS) else bound
            pending += [(part, inner) for part in node.args]
    return list(found)


def deciding(node: sp.Basic, levels: Mapping[sp.Basic, Sequence[int]] | None = None) -> list[sp.Expr]:
    """The quantities whose signs decide a node's branch or case. `levels` has the steps of each floor to mind."""
    if isinstance(node, Relational):
        return [node.lhs - node.rhs]
    if node.func in (sp.log, sp.Abs, sp.sign, sp.Heaviside) or (node.is_Pow and not node.exp.is_Integer):
        return [node.args[0]]
    if node.func in (sp.Max, sp.Min):
        return [one - other for one, other in combinations(node.args, 2)]
    if node.func in STEPS:
        return [node.args[0] - level for level in (levels or {}).get(node, (0,))]
    if node.func is sp.Piecewise:
        return [relation.lhs - relation.rhs for _, condition in node.args for relation in condition.atoms(Relational)]
    if node.func is Solution:
        return list(dict.fromkeys(value for tests in node.tests() for test in tests for value in test))
    return []


def turning(node: sp.Basic) -> list[sp.Expr]:
    """Quantities near whose zeros a smooth node changes fast or meets its cut: divisors, and functions' arguments."""
    if node.is_Pow:
        return [node.base] if node.exp.is_negative else [node.exp]
    if isinstance(node, sp.Function) and node.func not in (sp.log, PolyRoot, PhysicalRoot, *CASES):
        return [node.args[-1] + shift for shift in (0, 1, -1) if isinstance(node.args[-1], sp.Expr)]
    return []


class Breaks:
    """Finds the polynomials in the parameters on whose zeros the break points lie."""

    def __init__(self) -> None:
        self.extension = Extension(cases=True)
        self._known: dict[sp.Basic, tuple[list[RationalFunction], list[sp.Expr]]] = {}

    def polynomials(
        self, nodes: Sequence[sp.Basic], levels: Mapping[sp.Basic, Sequence[int]] | None = None
    ) -> list[RationalFunction]:
        """The distinct irreducible polynomials for those nodes. `levels` is as `deciding` takes it."""
        found = [
            polynomial for node in nodes for value in deciding(node, levels) for polynomial in self.zeros(value)[0]
        ]
        roots = (node for node in nodes if node.func in (PolyRoot, PhysicalRoot) and node.free_symbols)
        found += [polynomial for root in roots for polynomial in self._collisions(root)]
        return list(dict.fromkeys(found))

    def zeros(self, quantity: sp.Expr) -> tuple[list[RationalFunction], list[sp.Expr]]:
        """The polynomials for a quantity's algebraic factors; and its other factors, whose zeros must be sought."""
        if quantity not in self._known:
            factors = [factor for factor, _ in self.extension(quantity).factors()[1]] if quantity.free_symbols else []
            algebraic = [factor for factor in factors if self.extension.is_algebraic(factor)]
            polynomials = [polynomial for factor in algebraic for polynomial in self.extension.zeros(factor)]
            meanings = {generator: item.node for generator, item in self.extension.adjoined.items()}
            others = [factor.expression().xreplace(meanings) for factor in factors if factor not in algebraic]
            self._known[quantity] = polynomials, others
        return self._known[quantity]

    def is_located(self, node: sp.Basic) -> bool:
        """Whether all the node's break points are among the zeros of its polynomials."""
        return all(self.extension.is_algebraic(self.extension(value)) for value in deciding(node))

    def _collisions(self, root: sp.Expr) -> Iterator[RationalFunction]:
        """The polynomials that vanish where a root meets another of its equation, or goes to infinity."""
        (generator,) = (ratio := self.extension(root)).generators()
        if self.extension.is_algebraic(ratio):
            equation = self.extension.equation(generator)
            yield from self.extension.zeros(equation.resultant(equation.derivative(generator), generator))
            for part in root.args[:1] if root.func is PhysicalRoot else root.args[1:]:
                yield from self.extension.zeros(self.extension(part).denominator)
