"""The ways in which exported code evaluates a formula. It takes the one whose ball is the tightest."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial, reduce

import sympy as sp
from flint import ctx

from rmtsym.emit.lowering import tightest
from rmtsym.emit.operations import ZERO, Node, number, total
from rmtsym.emit.stable import stable_forms
from rmtsym.emit.translator import Translator
from rmtsym.emit.trials import Trials
from rmtsym.errors import RmtsymError
from rmtsym.evaluation.balls import Balls
from rmtsym.evaluation.values import balls_at, evaluate, holds
from rmtsym.exact.fixed_points import FixedPoint, parts_within
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.signs import Region
from rmtsym.walk import parts_of, symbols_of

_MOST_SIGNS = 2
_ROOT_STRIDE = 8
_BITS = 300
_ZEROS = 40


class Ways:
    """Rearranges formulas against cancellation, at `trials` over the `region`."""

    def __init__(self, region: Region, trials: Trials) -> None:
        self.region, self.trials = region, trials
        self._balls: dict[int, Balls] = {}
        self.translate = Translator(may_be_negative=partial(self._is_negative_among, trials))

    def of_domain(self, condition: sp.Basic) -> Node:
        """The domain's test. A parameter is compared with the float of a number, so that 0.1 meets a ≤ 1/10."""
        if isinstance(condition, sp.And | sp.Or):
            return reduce(partial(Node, type(condition).__name__.lower()), map(self.of_domain, condition.args))
        node = self.translate(condition)
        if any(operand.operands for operand in node.operands):
            return node
        return Node(node.operation, *(number(item.value) if item.low else item for item in node.operands))

    def of_sum(self, summands: Sequence[sp.Expr]) -> Node:
        if self._vanishes(sp.Add(*summands)):
            return ZERO
        return total(self._in_cases(summand, self.trials) for summand in summands)

    def _vanishes(self, formula: sp.Expr) -> bool:
        """Whether it is 0 in disguise, as by a symmetry, at points all over the domain. No ball could show that."""
        if parts_within([formula], sp.Piecewise, sp.Abs, sp.sign, sp.floor, sp.Max, sp.Min):
            # It could be 0 at each of these points, and not on a thin piece between them.
            return False
        points = self.trials.points[:: max(1, len(self.trials.points) // _ZEROS)]
        try:
            return len(points) >= _ZEROS // 4 and all(evaluate([formula], point, 3)[0] == 0 for point in points)
        except RmtsymError:
            return False

    def _is_negative_among(self, trials: Trials, argument: sp.Expr) -> bool:
        """Whether the argument of a root or logarithm is negative at a trial point. A miss only makes the code NaN."""
        if not trials.points or not symbols_of(argument) <= set(trials.points[0]):
            return False
        # Roots of equations are slow to find.
        points = trials.points[:: _ROOT_STRIDE if parts_within([argument], PhysicalRoot, FixedPoint) else 1]
        try:
            with ctx.workprec(_BITS):
                return any(self._balls.setdefault(id(at), balls_at(at))(argument).real < 0 for at in points)
        except RmtsymError:
            return False

    def _in_cases(self, formula: sp.Expr, trials: Trials) -> Node:
        """Each case of a Piecewise, and each value of a sign, has forms of its own."""
        if formula.is_Piecewise and len(formula.args) > 1:
            (value, condition), *others = formula.args
            rest = others[0][0] if len(others) == 1 else sp.Piecewise(*others, evaluate=False)
            return self._split(condition, value, rest, trials)
        signs = sorted(parts_of([formula], sp.sign), key=sp.default_sort_key)
        if not 0 < len(signs) <= _MOST_SIGNS or not signs[0].args[0].is_rational_function():
            return self._rearranged(formula, trials)
        sign, inner = signs[0], signs[0].args[0]
        above, below = (formula.xreplace({sign: sp.Integer(k), sp.Abs(inner): k * inner}) for k in (1, -1))
        apart = self._split(sp.Gt(inner, 0, evaluate=False), above, below, trials)
        is_signed = Node("!=", self.translate(inner), ZERO)
        # Mostly it is the sign of a singular point's distance from the support, which is not 0.
        if not any(holds(sp.Eq(inner, 0, evaluate=False), point) for point in trials.points):
            return Node("only_if", is_signed, apart)
        return Node("where", is_signed, apart, self.translate(formula))

    def _split(self, condition: sp.Basic, one: sp.Expr, other: sp.Expr, trials: Trials) -> Node:
        truths = [holds(condition, point) for point in trials.points]
        sides = (
            self._in_cases(value, trials.chosen([t == side for t in truths]))
            for value, side in ((one, True), (other, False))
        )
        return Node("where", self.translate(condition), *sides)

    def _rearranged(self, formula: sp.Expr, trials: Trials) -> Node:
        if whole := self._stable(formula, trials):
            # A form holds for one sign of what is in log|…|, and is not known for the other.
            return tightest([whole, self.translate(formula)]) if formula.has(sp.Abs) else whole
        # The terms with one square root may still be rearranged together.
        groups: dict[frozenset[sp.Expr], list[sp.Expr]] = defaultdict(list)
        for term in sp.Add.make_args(formula):
            groups[frozenset(node.base for node in parts_of([term], sp.Pow) if not node.exp.is_Integer)].append(term)
        sums = [sp.Add(*terms) for terms in groups.values()]
        found = [self._stable(part, trials) if roots else None for roots, part in zip(groups, sums, strict=True)]
        if len(sums) == 1 or not any(found) or formula.has(sp.Abs):
            return self.translate(formula)
        return total(node or self.translate(part) for node, part in zip(found, sums, strict=True))

    def _stable(self, formula: sp.Expr, trials: Trials) -> Node | None:
        arguments = [node.base for node in parts_of([formula], sp.Pow) if not node.exp.is_Integer]
        arguments += [node.args[0] for node in parts_of([formula], sp.log)]
        if formula.has(sp.Piecewise) or any(self._is_negative_among(trials, item) for item in arguments):
            return None
        forms = stable_forms([formula], self.region, trials)
        return tightest([form.value for form in forms]) if forms else None
