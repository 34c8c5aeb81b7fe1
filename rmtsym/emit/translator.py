"""SymPy's formulas and conditions as floating-point operations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial, reduce

import sympy as sp

from rmtsym.emit.operations import GUESS, INDEX, TARGET, ZERO, Node, number, product, variable
from rmtsym.emit.solver import Solved, solved
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.equations import Equations
from rmtsym.evaluation.values import substituted
from rmtsym.exact.fixed_points import Abbreviation, FixedPoint, Invertible
from rmtsym.exact.functions import PhysicalRoot, Sheet, SpectralIntegral, root_equation
from rmtsym.walk import Walk, symbols_of


class Translator(Walk[Node]):
    """Turns a formula into operations, as it is written. log(1 + y) and exp(y) − 1 keep a small y's digits.

    The root or the logarithm of a real number is real, unless that number `may_be_negative`.
    """

    def __init__(
        self,
        variables: Mapping[sp.Symbol, Node] | None = None,
        may_be_negative: Callable[[sp.Expr], bool] = lambda _: False,
    ) -> None:
        super().__init__(variables)
        self._variables, self._may_be_negative = dict(self.known), may_be_negative
        self._solved: dict[tuple[Equations, tuple[sp.Expr, ...]], Solved] = {}

    def _inside(self, bound: Mapping[sp.Symbol, Node]) -> Translator:
        """The walk inside a sum or a root. The operations have one bound variable at a time, so those outside go."""
        outside = {symbol: node for symbol, node in self._variables.items() if not node.indexed}
        return Translator({**outside, **bound}, self._may_be_negative)

    def _on_a_cut(self, node: Node, argument: sp.Expr) -> Node:
        """The node, as a complex number if `argument` may lie on the negative axis."""
        return Node("complex", node) if not node.is_complex and self._may_be_negative(argument) else node

    def is_leaf(self, node: sp.Basic) -> bool:
        return isinstance(node, sp.Expr) and (node.is_Symbol or not symbols_of(node))

    def leaf(self, node: sp.Expr) -> Node:
        if node.is_Dummy:
            raise UnsupportedError("functions of a complex point cannot be exported; give the point as a number")
        return variable(node.name) if node.is_Symbol else number(node)

    def add(self, node: sp.Add) -> Node:
        growth = next((term for term in node.args if term.func is sp.exp), None)
        if len(node.args) == 2 and growth is not None and -1 in node.args and not node.has(sp.I):
            return Node("expm1", self(growth.args[0]))
        return super().add(node)

    def multiply(self, node: sp.Mul) -> Node:
        below = [factor for factor in node.args if factor.is_Pow and factor.exp.is_negative]
        above = product(self(factor) for factor in node.args if factor not in below)
        return above / product(self(1 / factor) for factor in below)

    def power(self, node: sp.Pow) -> Node:
        if node.exp.is_Integer:
            return super().power(node)
        # An exponent with symbols is whole if the base can be negative.
        base = self(node.base) if node.exp.free_symbols else self._on_a_cut(self(node.base), node.base)
        if node.exp.is_Rational and node.exp.q == 2:
            return Node("sqrt", base) ** node.exp.p
        return Node("pow", base, self(node.exp))

    def other(self, node: sp.Basic) -> Node:
        if not isinstance(node, sp.Expr):
            return self._condition(node)
        if node.is_Piecewise:
            *cases, last = [(self(condition), self(value)) for value, condition in node.args]
            otherwise = last[1] if node.args[-1].cond is sp.true else Node("only_if", *last)
            return reduce(lambda rest, case: Node("where", *case, rest), reversed(cases), otherwise)
        name = type(node).__name__
        if node.func is sp.log:
            (whole,) = node.args
            if 1 in sp.Add.make_args(whole):
                return Node("log1p", self._on_a_cut(self(whole - 1), whole))
            return Node("log", self._on_a_cut(self(whole), whole))
        if node.func is sp.polylog:
            return Node("dilog" if node.args[0] == 2 else f"polylog({node.args[0]})", self(node.args[1]))
        if node.func is sp.hyper and (len(node.ap), len(node.bq)) == (2, 1):
            return Node("hyp2f1", *map(self, (*node.ap, *node.bq, node.argument)))
        if isinstance(node, sp.Sum) and len(node.limits) == 1 and not node.function.has(sp.Sum):
            ((index, first, last),) = node.limits
            term = self._inside({index: variable(INDEX)})(node.function)
            if last is sp.oo:
                return Node("series", term, self(first))
            return Node("finite_sum", term, self(first), self(last))
        if isinstance(node, Abbreviation):
            return node.walked(self)
        if isinstance(node, FixedPoint):
            return self._solution(node).unknowns[node.index]
        if isinstance(node, Sheet):
            return self(node.parts()[0])
        if isinstance(node, PhysicalRoot) and not node.has(SpectralIntegral):
            return self._root(node)
        # A double sum or an integral stays a bare name, which no language has.
        takes_numbers = node.is_Function and all(isinstance(a, sp.Expr) and a.func is not sp.Lambda for a in node.args)
        return Node(name, *(map(self, node.args) if takes_numbers else ()))

    def _root(self, node: PhysicalRoot) -> Node:
        """The root that Newton's method leads to from far above; NaN unless it is the physical one."""
        equation, s = root_equation(node.args[1]), self(node.args[0])
        step = self._inside({equation.u: variable(GUESS), equation.s: variable(TARGET)})
        root = Node("follow", step(equation.excess / equation.slope), s)
        root = root if s.is_complex else Node("re", root)
        there = self._inside({equation.u: root, equation.s: s})
        checks = [Node("re", there(rate)) if s.is_complex else there(rate) for rate in equation.rates]
        physical = reduce(partial(Node, "and"), (Node("<", ZERO, check) for check in checks))
        if s.is_complex:
            sides = (Node("<", ZERO, Node("im", there(part)) * Node("im", s)) for part in equation.upper)
            on_axis = Node("and", Node("==", Node("im", s), ZERO), physical)
            physical = Node("or", reduce(partial(Node, "and"), sides), on_axis)
        return Node("only_if", physical, root)

    def _solution(self, node: FixedPoint | Invertible) -> Solved:
        equations, arguments = key = node.equations, node.args[1:]
        if key not in self._solved:
            values = dict(zip(equations.parameters, arguments, strict=True))
            self._solved[key] = solved(equations, lambda leaf: self(substituted(leaf, values)))
        return self._solved[key]

    def _condition(self, node: sp.Basic) -> Node:
        if isinstance(node, Invertible):
            return self._solution(node).exists
        if node == sp.true:
            return Node("==", ZERO, ZERO)
        if isinstance(node, sp.And | sp.Or):
            return reduce(lambda a, b: Node(type(node).__name__.lower(), a, b), map(self, node.args))
        if not node.is_Relational:
            raise UnsupportedError(
                "the domain is not given by inequalities, so it cannot be exported; narrow it with assume"
            )
        relation = node.reversed if node.rel_op in (">", ">=") else node
        return Node(relation.rel_op, self(relation.lhs), self(relation.rhs))
