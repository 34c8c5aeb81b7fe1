"""Long formulas at many points. A tape takes longer to record than a walk takes, and then a fraction of that to run."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import sympy as sp
from flint import acb, ctx

from rmtsym.evaluation.balls import Assignment
from rmtsym.evaluation.tapes import Recorder, Tape
from rmtsym.evaluation.values import balls_at, evaluate, to_mpmath
from rmtsym.hints import Number

_BITS = (160, 480)
# Below so many steps the walk is as quick.
_FEWEST_STEPS = 500


def evaluate_again(formulas: Sequence[sp.Expr], assignment: Assignment, digits: int) -> list[Number]:
    """`evaluate`, to a float's digits or so, for formulas that may be asked for at other points too."""
    return _repeated(tuple(formulas)).at(assignment, digits)


class _Repeated:
    """The first point is walked, and the second records the tape."""

    def __init__(self, formulas: Sequence[sp.Expr]) -> None:
        self._formulas, self._is_new = formulas, True
        self._numbers: dict[int, list[acb | None]] = {}

    def at(self, assignment: Assignment, digits: int) -> list[Number]:
        found = dict[sp.Expr, Number]()
        for bits in () if self._is_new or len(self._tape.steps) < _FEWEST_STEPS else _BITS:
            for formula, ball in zip(self._formulas, self._balls(assignment, bits), strict=True):
                if ball.is_finite() and ball.rel_accuracy_bits() >= digits * math.log2(10) + 8:
                    found[formula] = to_mpmath(ball)
            if all(formula in found or formula == 0 for formula in self._formulas):
                break
        self._is_new, rest = False, [formula for formula in self._formulas if formula not in found]
        found |= zip(rest, evaluate(rest, assignment, digits), strict=True)
        return [found[formula] for formula in self._formulas]

    @cached_property
    def _tape(self) -> Tape:
        recorder = _WithLogarithms(())
        return recorder.tape([recorder(formula) for formula in self._formulas])

    def _balls(self, assignment: Assignment, bits: int) -> list[acb]:
        with ctx.workprec(bits):
            balls, leaves = balls_at(assignment), self._tape.leaves
            if bits not in self._numbers:
                self._numbers[bits] = [balls(leaf) if leaf.is_Rational else None for leaf in leaves]
            pairs = zip(leaves, self._numbers[bits], strict=True)
            return self._tape.run([balls(leaf) if number is None else number for leaf, number in pairs])


class _WithLogarithms(Recorder):
    """A logarithm is a step too, since its argument may be most of a formula."""

    def function(self, node: sp.Basic) -> int:
        if node.func is not sp.log:
            return super().function(node)
        return self.step(_log, self(node.args[0]), self.zero)


def _log(value: acb, _: acb) -> acb:
    return value.log()


_repeated = lru_cache(maxsize=16)(_Repeated)
