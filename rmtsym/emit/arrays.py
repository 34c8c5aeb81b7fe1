"""Any formula or condition on arrays: by the code that `emit` exports, and exactly wherever its bound leaves doubt."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp

from rmtsym.emit.library import loaded
from rmtsym.emit.lowering import Lowering, MissingError, Parts
from rmtsym.emit.operations import ONE, ZERO, Node, number, variable
from rmtsym.emit.portable.arithmetic import AIM, EPSILON, Ball, ball_spread
from rmtsym.emit.portable.driver import ball_fields
from rmtsym.emit.statements import Statements
from rmtsym.emit.translator import Translator
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.repeated import evaluate_again
from rmtsym.evaluation.values import cheapest_first, evaluate, holds
from rmtsym.exact.fixed_points import FixedPoint, Invertible, parts_within
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.hints import Number

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


class Points:
    """`size` points, as a flat array for each parameter. That of a Dummy is complex."""

    def __init__(self, arrays: Mapping[sp.Symbol, np.ndarray], size: int) -> None:
        self.arrays, self.size = arrays, size

    def values(self, formulas: Sequence[sp.Expr]) -> list[np.ndarray]:
        """Each formula at every point, to a relative 10⁻¹²."""
        bounded = self.bounded(formulas)
        lost = np.array([~(error <= AIM * abs(value)) | np.isinf(value) for value, error in bounded], bool)
        exact: list[list[Number]] = [[] for _ in formulas]
        # The formulas share their parts, so all that need it are evaluated together.
        for index in np.flatnonzero(lost.any(axis=0)):
            rows = np.flatnonzero(lost[:, index]).tolist()
            found = evaluate_again([formulas[k] for k in rows], self._point(index), 17)
            for row, value in zip(rows, found, strict=True):
                exact[row].append(value)
        return [_put(value, places, own) for (value, _), places, own in zip(bounded, lost, exact, strict=True)]

    def truth(self, condition: sp.Basic, where: np.ndarray | bool = True, exactly: bool = True) -> np.ndarray:
        """Whether the condition holds. It is false outside `where`; and unless `exactly`, where floats cannot tell."""
        truth = np.full(self.size, where)
        if condition == sp.true or not truth.any():
            return truth
        if isinstance(condition, sp.And | sp.Or):
            undecided = truth
            for part in cheapest_first(condition):
                found = self.truth(part, undecided, exactly)
                undecided = found if isinstance(condition, sp.And) else undecided & ~found
            return undecided if isinstance(condition, sp.And) else truth & ~undecided
        doubtful = truth.copy()
        if condition.is_Relational:
            compare, left, right = _COMPARISONS[condition.rel_op], condition.lhs, condition.rhs
            if left.is_Symbol and not left.is_Dummy and right.is_Integer:
                return truth & compare(self.arrays[left], int(right))
            ((gap, error),) = self.bounded([left - right])
            doubtful &= ~(abs(gap) > 2 * error) | (gap.imag != 0)
            truth &= compare(gap.real, 0)
        if isinstance(condition, Invertible):
            return self._invertible(condition, truth, exactly)
        truth[doubtful] = exactly and [holds(condition, self._point(index)) for index in np.flatnonzero(doubtful)]
        return truth

    def _invertible(self, condition: Invertible, where: np.ndarray, exactly: bool) -> np.ndarray:
        """Floats never show that a point is outside, and balls are slow to. So after one, doubt counts as false."""
        ((found, _),) = self.bounded([condition])
        truth = where & (found == 1)
        for index in np.flatnonzero(where & ~truth) if exactly else ():
            if not holds(condition, self._point(index)):
                break
            truth[index] = True
        return truth

    def bounded(self, formulas: Sequence[sp.Expr]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each formula in floats, with a bound on its error. Both are NaN where that is not known."""
        found = {formula: (np.full(self.size, np.nan), np.full(self.size, np.nan)) for formula in formulas}
        if formulas and self.size > _few(tuple(formulas)):
            rows = [array.real for array in self.arrays.values()]
            rows += [array.imag for symbol, array in self.arrays.items() if symbol.is_Dummy]
            whole = tuple(k for k, row in enumerate(rows) if np.array_equal(row, np.round(row)))
            function, parts = _program(tuple(formulas), tuple(self.arrays), whole)
            balls = ball_fields(function, sum(map(len, parts.values())), np.reshape(rows, (len(rows), self.size)))
            for formula, (real, *imaginary) in parts.items():
                value = balls.high[real] + sum(1j * balls.high[row] for row in imaginary)
                found[formula] = value, balls.radius[[real, *imaginary]].sum(axis=0)
        return [found[formula] for formula in formulas]

    def with_exact(self, formula: sp.Expr, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        """The values, with those at `places` from ball arithmetic."""
        return _put(values, places, [evaluate([formula], self._point(index), 17)[0] for index in places])

    def _point(self, index: np.intp) -> dict[sp.Symbol, sp.Expr]:
        values = {symbol: array[index] for symbol, array in self.arrays.items()}
        return {s: sp.Rational(float(v.real)) + sp.I * sp.Rational(float(v.imag)) for s, v in values.items()}


@lru_cache(maxsize=256)
def _few(formulas: tuple[sp.Expr, ...]) -> int:
    """Up to so many points, the formulas are as soon evaluated exactly."""
    if not parts_within(formulas, FixedPoint, Invertible):
        return 3 if parts_within(formulas, PhysicalRoot) else -1
    # In microseconds: what a solution and the steps take on short arrays, over what they take at a point in balls.
    steps = sum(len(part.args) for part in parts_within(formulas, sp.Add, sp.Mul)) // 2
    return round((45_000 + 50 * steps) / (5000 + steps / 2))


def _put(values: np.ndarray, places: np.ndarray, exact: Sequence[Number]) -> np.ndarray:
    """The array with those numbers in it. It becomes complex if one of them is."""
    numbers = np.array([complex(value) if isinstance(value, mpmath.mpc) else float(value) for value in exact])
    values = values.astype(np.result_type(values, numbers), copy=False)
    values[places] = numbers
    return values


@lru_cache(maxsize=256)
def _program(
    formulas: tuple[sp.Expr, ...], parameters: tuple[sp.Symbol, ...], whole: tuple[int, ...]
) -> tuple[Callable, dict[sp.Expr, range]]:
    """The function of balls for those formulas that have one, and the places of each one's parts in its output.

    It takes the parameters' real parts and then the imaginary ones. `whole` has the places of the whole numbers.
    """
    names = [f"x{k}" for k in range(len(parameters) + sum(symbol.is_Dummy for symbol in parameters))]
    unused = map(variable, names)
    nodes = {symbol: next(unused) for symbol in parameters}
    nodes |= {symbol: nodes[symbol] + number(1j) * next(unused) for symbol in parameters if symbol.is_Dummy}
    translate, lower = Translator(nodes), _WithTrilog([names[k] for k in whole])
    outputs, places = list[Node](), {}
    for formula in dict.fromkeys(formulas):
        with suppress(MissingError, UnsupportedError):
            node = translate(formula)
            parts = lower(Node("only_if", node, ONE) if isinstance(formula, Invertible) else node)
            own = [parts.re] if parts.im is ZERO else list(parts)
            places[formula] = range(len(outputs), len(outputs) + len(own))
            outputs += own
    namespace = loaded(Statements(names, ZERO, outputs).functions)
    namespace["ball_trilog"] = _ball_trilog
    return namespace["ball_formulas"], places


class _WithTrilog(Lowering):
    """Also lowers the trilogarithm, which comes with log² x and which exported code does not have."""

    def _function(self, node: Node, operands: list[Parts]) -> Parts:
        if node.operation == "polylog(3)" and operands[0].im is ZERO:
            return Parts(Node("trilog", operands[0].re))
        return super()._function(node, operands)


def _ball_trilog(z: Ball) -> Ball:
    """Li₃(z) for |z| < 0.95, by Horner's rule. Its slope is below 2 there, and the 750th term is lost in rounding."""
    inside = np.where(abs(z.high) + ball_spread(z) < 0.95, z.high, np.nan)
    value = np.polynomial.polynomial.polyval(inside, np.r_[0, np.arange(1.0, 750) ** -3])
    return Ball(value, 0.0, 2 * ball_spread(z) + 8 * EPSILON * abs(inside), z.precise)
