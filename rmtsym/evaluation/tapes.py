"""Rational formulas and their derivatives as a list of plain operations, which runs in any arithmetic.

Newton's method evaluates the same formulas many times. A tape is far quicker than a walk, and needs no `diff`.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple, TypeVar

import sympy as sp

from rmtsym.evaluation.balls import Name
from rmtsym.walk import Walk, symbols_of

Value = TypeVar("Value")


def _conjugate(value: complex, _: complex) -> complex:
    return value.conjugate()


def _modulus(value: complex, _: complex) -> float:
    return abs(value)


class Tape(NamedTuple):
    """Each step applies an operation to two earlier values. The first values are those of the `leaves`."""

    leaves: tuple[sp.Expr, ...]
    steps: tuple[tuple[Callable, int, int], ...]
    outputs: tuple[int, ...]

    def run(self, leaves: Sequence[Value]) -> list[Value]:
        values = list(leaves)
        push = values.append
        for operation, left, right in self.steps:
            push(operation(values[left], values[right]))
        return [values[place] for place in self.outputs]


class Recorder(Walk[int]):
    """Calling it with a formula gives the place of its value. Whatever is not rational is a leaf."""

    def __init__(self, variables: Sequence[sp.Symbol]) -> None:
        super().__init__()
        self._variables = tuple(variables)
        self._entries: list[sp.Expr | tuple[Callable, int, int]] = []
        self._places: dict[sp.Expr | tuple[Callable, int, int], int] = {}
        self._slopes: dict[int, dict[sp.Symbol, int]] = {}
        self._sizes: dict[int, int] = {}
        self.zero, self._one = self.leaf(sp.S.Zero), self.leaf(sp.S.One)

    def tape(self, outputs: Sequence[int]) -> Tape:
        """The steps that those places need."""
        needed = set(outputs)
        for place in range(max(outputs, default=-1), -1, -1):
            if place in needed and isinstance(entry := self._entries[place], tuple):
                needed.update(entry[1:])
        entries = {place: self._entries[place] for place in sorted(needed)}
        leaves = {place: entry for place, entry in entries.items() if not isinstance(entry, tuple)}
        steps = {place: entry for place, entry in entries.items() if isinstance(entry, tuple)}
        new = {place: index for index, place in enumerate((*leaves, *steps))}
        moved = tuple((operation, new[left], new[right]) for operation, left, right in steps.values())
        return Tape(tuple(leaves.values()), moved, tuple(new[place] for place in outputs))

    def slopes(self, place: int) -> dict[sp.Symbol, int]:
        """The places of the derivatives in the variables, less those that are plainly 0."""
        pending = [place]
        while pending:
            entry = self._entries[last := pending[-1]]
            missing = [item for item in entry[1:] if item not in self._slopes] if isinstance(entry, tuple) else []
            if missing:
                pending += missing
            elif pending.pop() not in self._slopes:
                self._slopes[last] = self._chain_rule(last)
        return self._slopes[place]

    def size(self, node: sp.Expr) -> int:
        """The place of what the formula would come to if no terms cancelled, but for those in a divisor."""
        place = self(node)
        if place not in self._sizes:
            if node.is_Add or node.is_Mul:
                self._sizes[place] = reduce(self._plus if node.is_Add else self._times, map(self.size, node.args))
            else:
                self._sizes[place] = self.step(_modulus, place, place)
        return self._sizes[place]

    def step(self, operation: Callable, left: int, right: int) -> int:
        return self._place((operation, left, right))

    def leaf(self, node: sp.Basic) -> int:
        return self._place(node)

    def add(self, node: sp.Add) -> int:
        return reduce(self._plus, map(self, node.args))

    def multiply(self, node: sp.Mul) -> int:
        # Terms that differ in their coefficients then share their products.
        return reduce(self._times, map(self, (*node.args[1:], node.args[0]) if node.args[0].is_Rational else node.args))

    def power(self, node: sp.Pow) -> int:
        if not node.exp.is_Integer:
            return self.leaf(node)
        base, result = self(node.base), self._one
        base = self.step(operator.truediv, self._one, base) if node.exp < 0 else base
        for digit in f"{abs(int(node.exp)):b}":
            result = self._times(self._times(result, result), base if digit == "1" else self._one)
        return result

    def function(self, node: sp.Basic) -> int:
        if isinstance(node, Name):
            return node.walked(self)
        if node.func is not sp.conjugate or symbols_of(node).isdisjoint(self._variables):
            return self.leaf(node)
        return self.step(_conjugate, self(node.args[0]), self(node.args[0]))

    def _chain_rule(self, place: int) -> dict[sp.Symbol, int]:
        entry = self._entries[place]
        if not isinstance(entry, tuple):
            held = [variable for variable in self._variables if variable in symbols_of(entry)]
            return {variable: self._one if entry.is_Symbol else self(entry.diff(variable)) for variable in held}
        operation, left, right = entry
        if not (self._slopes[left] or self._slopes[right]):
            return {}
        if operation is operator.add:
            terms = [(left, self._one), (right, self._one)]
        elif operation is operator.mul:
            terms = [(left, right), (right, left)]
        elif operation is operator.truediv:
            terms = [(right, self._times(self.leaf(sp.S.NegativeOne), self._times(place, place)))]
        else:
            raise ValueError("the conjugate of a variable has no derivative")
        slopes: dict[sp.Symbol, int] = {}
        for operand, factor in terms:
            for variable, slope in self._slopes[operand].items():
                slopes[variable] = self._plus(slopes.get(variable, self.zero), self._times(factor, slope))
        return slopes

    def _plus(self, left: int, right: int) -> int:
        if self.zero in (left, right):
            return right if left == self.zero else left
        return self.step(operator.add, *sorted((left, right)))

    def _times(self, left: int, right: int) -> int:
        if self._one in (left, right):
            return right if left == self._one else left
        return self.step(operator.mul, *sorted((left, right)))

    def _place(self, entry: sp.Expr | tuple[Callable, int, int]) -> int:
        place = self._places.setdefault(entry, len(self._entries))
        if place == len(self._entries):
            self._entries.append(entry)
        return place
