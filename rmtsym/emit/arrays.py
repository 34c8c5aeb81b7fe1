"""Formulas and conditions on arrays: in bounded floats, and exactly wherever those leave doubt."""

from __future__ import annotations

from functools import reduce
from itertools import count

import mpmath
import numpy as np
import sympy as sp

from rmtsym.emit.bounded import EPSILON, MOST_TERMS, Bounded, add, function, multiply, power, series
from rmtsym.emit.interpreter import compiled
from rmtsym.emit.operations import Node, Translator, takes_numbers
from rmtsym.errors import UnsupportedError
from rmtsym.evaluation.values import cheapest_first, evaluate, holds
from rmtsym.exact.functions import PhysicalRoot, Sheet, SpectralIntegral
from rmtsym.hints import Number
from rmtsym.walk import symbols_of

TOLERANCE = 1e-12
# Up to so many elements, a root is as soon found exactly.
_FEW = 3
_ZERO = Bounded(0.0, 0.0)
_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


class Evaluation:
    def __init__(self, arrays: dict[sp.Symbol, np.ndarray], size: int, constants: dict[sp.Basic, Bounded]) -> None:
        self.arrays, self.size, self.constants = arrays, size, constants
        self.known: dict[sp.Basic, Bounded] = {symbol: Bounded(array, 0.0) for symbol, array in arrays.items()}

    def point(self, index: int) -> dict[sp.Symbol, sp.Expr]:
        """The floats of one element, exactly."""
        values = {symbol: array[index] for symbol, array in self.arrays.items()}
        return {s: sp.Rational(float(v.real)) + sp.I * sp.Rational(float(v.imag)) for s, v in values.items()}

    def accurate(self, formula: sp.Expr) -> np.ndarray:
        if formula == 0:
            return np.zeros(self.size)
        value, error = self.bounded(formula)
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
            return truth & _COMPARISONS[condition.rel_op](self.arrays[condition.lhs], int(condition.rhs))
        doubtful = truth.copy()
        if condition.is_Relational:
            value, error = self.bounded(condition.lhs - condition.rhs)
            doubtful &= ~(abs(value) > 2 * error) | (np.imag(value) != 0)
            truth &= np.where(np.real(value) > 0, bool(condition.func(1, 0)), bool(condition.func(-1, 0)))
        elif condition == sp.true:
            return truth
        for index in np.flatnonzero(doubtful):
            truth[index] = holds(condition, self.point(int(index)))
        return truth

    def bounded(self, node: sp.Basic) -> Bounded:
        if not symbols_of(node):
            if node not in self.constants:
                value = _as_float(evaluate([node], {}, 17)[0])
                self.constants[node] = Bounded(
                    value, 0.0 if node.is_Rational and sp.Rational(value) == node else EPSILON * abs(value)
                )
            return self.constants[node]
        if node not in self.known:
            self.known[node] = self._compute(node)
        return self.known[node]

    def _compute(self, node: sp.Basic) -> Bounded:
        if node.is_Add or node.is_Mul:
            return reduce(add if node.is_Add else multiply, map(self.bounded, node.args))
        if node.is_Pow:
            return power(*map(self.bounded, node.args))
        if node.is_Piecewise:
            value, error, undecided = np.zeros(self.size), np.zeros(self.size), np.ones(self.size, dtype=bool)
            for case, condition in node.args:
                chosen = self.truth(condition, undecided)
                part = Evaluation(
                    {symbol: array[chosen] for symbol, array in self.arrays.items()}, int(chosen.sum()), self.constants
                )
                there = part.bounded(case)
                value, error[chosen] = with_values(value, chosen, there.value), np.real(there.error)
                undecided &= ~chosen
            return Bounded(value, error)
        if isinstance(node, Sheet):
            return self.bounded(node.parts()[0])
        found = None
        if isinstance(node, sp.Sum):
            found = self._sum(node)
        elif isinstance(node, PhysicalRoot) and self.size > _FEW and not node.has(SpectralIntegral):
            found = self._root(node)
        elif node.func is sp.hyper and (len(node.ap), len(node.bq)) == (2, 1):
            found = function("hyp2f1", [self.bounded(part) for part in (*node.ap, *node.bq, node.argument)])
        elif takes_numbers(node):
            found = function(type(node).__name__, list(map(self.bounded, node.args)))
        return found or self._one_by_one(node)

    def _one_by_one(self, node: sp.Basic) -> Bounded:
        value = self.exactly(node, np.arange(self.size))
        return Bounded(value, EPSILON * abs(value))

    def _root(self, node: PhysicalRoot) -> Bounded | None:
        """What is left of its equation bounds its error."""
        names, u = {symbol: Node("variable", payload=symbol.name) for symbol in self.arrays}, sp.Dummy()
        if any(np.iscomplexobj(array) for array in self.arrays.values()):
            return None
        try:
            (value,) = compiled([Translator(names)(node)])({s.name: array for s, array in self.arrays.items()})
        except (KeyError, UnsupportedError):
            return None
        there = Evaluation({**self.arrays, u: value}, self.size, self.constants)
        rest, slope = (there.bounded(part) for part in (node.equation(u), node.equation(u).diff(u)))
        return Bounded(value, (abs(rest.value) + rest.error) / abs(slope.value))

    def _sum(self, node: sp.Sum) -> Bounded | None:
        (index, first, last), *others = node.limits
        if others or not first.is_Integer or node.function.has(sp.Sum, sp.Integral, sp.Piecewise):
            return None
        terms = (_Term(self, index, k).bounded(node.function) for k in count(int(first)))
        try:
            if last is sp.oo:
                return series(terms)
            stop = self.bounded(last).value
            if np.max(stop) > MOST_TERMS:
                return None
            wanted = zip(range(int(first), int(np.max(stop)) + 1), terms, strict=False)
            return reduce(add, (Bounded(*(np.where(k <= stop, part, 0) for part in term)) for k, term in wanted), _ZERO)
        except _SlowTerm:
            return None

    def exactly(self, node: sp.Basic, indices: np.ndarray) -> np.ndarray:
        return np.array([_as_float(evaluate([node], self.point(int(index)), 17)[0]) for index in indices])


class _SlowTerm(Exception):
    """A term of a sum would be evaluated element by element. The whole sum is quicker that way."""


class _Term(Evaluation):
    """The evaluation at one value of a sum's index. Parts without the index are still computed only once."""

    def __init__(self, outer: Evaluation, index: sp.Symbol, value: int) -> None:
        super().__init__({index: np.array(float(value))}, outer.size, outer.constants)
        self.outer, self.index = outer, index

    def bounded(self, node: sp.Basic) -> Bounded:
        return super().bounded(node) if self.index in symbols_of(node) else self.outer.bounded(node)

    def _one_by_one(self, node: sp.Basic) -> Bounded:
        raise _SlowTerm


def with_values(array: np.ndarray, places: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The array with those values at those places. It becomes complex if they are."""
    array = array.astype(np.result_type(array, values), copy=False)
    array[places] = values
    return array


def _as_float(value: Number) -> float | complex:
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)
