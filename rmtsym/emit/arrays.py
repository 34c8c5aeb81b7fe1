"""Formulas and conditions on arrays: in bounded floats, and exactly wherever those leave doubt."""

from __future__ import annotations

from functools import reduce
from itertools import count

import mpmath
import numpy as np
import sympy as sp

from rmtsym.emit.bounded import EPSILON, MOST_TERMS, Bounded, add, exact, function, multiply, power, series
from rmtsym.emit.floats import OnFloats
from rmtsym.emit.operations import takes_numbers
from rmtsym.emit.portable.loops import ball_follow
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.values import cheapest_first, evaluate, holds
from rmtsym.exact.functions import PhysicalRoot, Sheet, root_equation
from rmtsym.hints import Number
from rmtsym.walk import Walk, symbols_of

TOLERANCE = 1e-12
# Up to so many elements, a root is as soon found exactly.
_FEW = 3
# Up to this relative size, the residual over the slope is taken for a root's error.
_FIRST_ORDER = 1e-9
_ZERO = exact(0.0)


class Evaluation(Walk[Bounded]):
    """Bounded floats as a table for the walk, at `size` points. `constants` keeps values from one call to the next."""

    def __init__(self, arrays: dict[sp.Symbol, np.ndarray], size: int, constants: dict[sp.Basic, Bounded]) -> None:
        super().__init__({symbol: exact(array) for symbol, array in arrays.items()})
        self.arrays, self.size, self.constants = arrays, size, constants

    def point(self, index: int) -> dict[sp.Symbol, sp.Expr]:
        """The floats of one element, exactly."""
        values = {symbol: array[index] for symbol, array in self.arrays.items()}
        return {s: sp.Rational(float(v.real)) + sp.I * sp.Rational(float(v.imag)) for s, v in values.items()}

    def accurate(self, formula: sp.Expr) -> np.ndarray:
        """The formula's values, right to `TOLERANCE`."""
        if formula == 0:
            return np.zeros(self.size)
        value, error = self(formula)
        value = np.array(np.broadcast_to(value, self.size))
        doubtful = np.flatnonzero(~(error <= TOLERANCE * abs(value)) | ~np.isfinite(value))
        return with_values(value, doubtful, self.exactly(formula, doubtful))

    def truth(self, condition: sp.Basic, where: np.ndarray | bool = True) -> np.ndarray:
        """Whether the condition holds; false, without looking, outside `where`."""
        truth = np.full(self.size, where)
        if isinstance(condition, sp.And | sp.Or):
            undecided = truth
            for part in cheapest_first(condition):
                found = self.truth(part, undecided)
                undecided = found if isinstance(condition, sp.And) else undecided & ~found
            return undecided if isinstance(condition, sp.And) else truth & ~undecided
        if (
            condition.is_Relational
            and condition.lhs.is_Symbol
            and condition.rhs.is_Integer
            and not condition.lhs.is_Dummy
        ):
            return truth & OnFloats.functions[type(condition).__name__](self.arrays[condition.lhs], int(condition.rhs))
        doubtful = truth.copy()
        if condition.is_Relational:
            value, error = self(condition.lhs - condition.rhs)
            doubtful &= ~(abs(value) > 2 * error) | (np.imag(value) != 0)
            truth &= np.where(np.real(value) > 0, bool(condition.func(1, 0)), bool(condition.func(-1, 0)))
        elif condition == sp.true:
            return truth
        for index in np.flatnonzero(doubtful):
            truth[index] = holds(condition, self.point(int(index)))
        return truth

    def is_leaf(self, node: sp.Basic) -> bool:
        return not symbols_of(node)

    def leaf(self, node: sp.Basic) -> Bounded:
        if node not in self.constants:
            value = _as_float(evaluate([node], {}, 17)[0])
            is_exact = node.is_Rational and sp.Rational(value) == node
            self.constants[node] = exact(value) if is_exact else Bounded(np.asarray(value), EPSILON * np.abs(value))
        return self.constants[node]

    def add(self, node: sp.Add) -> Bounded:
        return reduce(add, map(self, node.args))

    def multiply(self, node: sp.Mul) -> Bounded:
        return reduce(multiply, map(self, node.args))

    def power(self, node: sp.Pow) -> Bounded:
        return power(self(node.base), self(node.exp))

    def other(self, node: sp.Basic) -> Bounded:
        if node.is_Piecewise:
            return self._cases(node)
        if isinstance(node, Sheet):
            return self(node.parts()[0])
        found = None
        if isinstance(node, sp.Sum):
            found = self._sum(node)
        elif isinstance(node, PhysicalRoot) and self.size > _FEW:
            found = self._root(node)
        elif node.func is sp.hyper and (len(node.ap), len(node.bq)) == (2, 1):
            found = function("hyp2f1", [self(part) for part in (*node.ap, *node.bq, node.argument)])
        elif takes_numbers(node):
            found = function(type(node).__name__, list(map(self, node.args)))
        return found or self._one_by_one(node)

    def _one_by_one(self, node: sp.Basic) -> Bounded:
        value = self.exactly(node, np.arange(self.size))
        return Bounded(value, EPSILON * abs(value))

    def _cases(self, node: sp.Piecewise) -> Bounded:
        value, error, undecided = np.zeros(self.size), np.zeros(self.size), np.ones(self.size, dtype=bool)
        for case, condition in node.args:
            chosen = self.truth(condition, undecided)
            arrays = {symbol: array[chosen] for symbol, array in self.arrays.items()}
            there = Evaluation(arrays, int(chosen.sum()), self.constants)(case)
            value, error[chosen] = with_values(value, chosen, there.value), np.real(there.error)
            undecided &= ~chosen
        return Bounded(value, error)

    def _root(self, node: PhysicalRoot) -> Bounded | None:
        """The root as exported code follows it, or NaN if it is not the physical one. The residual gives its error."""
        equation, s = root_equation(node.args[1]), self(node.args[0])

        def step(u: np.ndarray, target: np.ndarray, _: object) -> np.ndarray:
            there = OnFloats({equation.u: u, equation.s: target}, lambda part: self(part).value)
            return there(equation.excess) / there(equation.slope)

        try:
            root, height = ball_follow(step, [], s.value), np.imag(s.value)
            root = np.where(height == 0, root.real, root) if np.iscomplexobj(s.value) else root.real
            there = _Inside(self, {equation.u: exact(root), equation.s: s})
            excess, slope = there(equation.excess), there(equation.slope)
            rises = reduce(np.logical_and, (np.real(there(rate).value) > 0 for rate in equation.rates))
            is_upper = reduce(np.logical_and, (np.imag(there(part).value) * height > 0 for part in equation.upper))
        except (UnsupportedError, _TooSlow):
            return None
        error = (abs(excess.value) + excess.error) / abs(slope.value)
        is_found = np.where(height == 0, rises, is_upper) & (error <= _FIRST_ORDER * abs(root))
        return Bounded(np.where(is_found, root, np.nan), error)

    def _sum(self, node: sp.Sum) -> Bounded | None:
        (index, first, last), *others = node.limits
        if others or not first.is_Integer or node.function.has(sp.Sum, sp.Integral, sp.Piecewise):
            return None
        terms = (_Inside(self, {index: exact(float(k))})(node.function) for k in count(int(first)))
        try:
            if last is sp.oo:
                return series(terms)
            stop = self(last).value
            if np.max(stop) > MOST_TERMS:
                return None
            wanted = zip(range(int(first), int(np.max(stop)) + 1), terms, strict=False)
            return reduce(add, (Bounded(*(np.where(k <= stop, part, 0) for part in term)) for k, term in wanted), _ZERO)
        except _TooSlow:
            return None

    def exactly(self, node: sp.Basic, indices: np.ndarray) -> np.ndarray:
        """The values at those elements, by ball arithmetic."""
        return np.array([_as_float(evaluate([node], self.point(int(index)), 17)[0]) for index in indices])


class _TooSlow(Exception):
    """A part of a sum or an equation would be evaluated element by element. The whole is quicker that way."""


class _Inside(Evaluation):
    """The evaluation with further variables, such as a sum's index. Parts without them are still computed only once."""

    def __init__(self, outer: Evaluation, variables: dict[sp.Symbol, Bounded]) -> None:
        super().__init__({}, outer.size, outer.constants)
        self.outer, self.variables, self.known = outer, frozenset(variables), dict(variables)

    def is_leaf(self, node: sp.Basic) -> bool:
        return self.variables.isdisjoint(symbols_of(node))

    def leaf(self, node: sp.Basic) -> Bounded:
        return self.outer(node)

    def _one_by_one(self, node: sp.Basic) -> Bounded:
        raise _TooSlow

    _cases = _one_by_one


def with_values(array: np.ndarray, places: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The array with those values at those places. It becomes complex if they are."""
    array = array.astype(np.result_type(array, values), copy=False)
    array[places] = values
    return array


def _as_float(value: Number) -> float | complex:
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)
