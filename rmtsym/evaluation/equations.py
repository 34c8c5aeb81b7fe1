"""Fixed-point equations as tapes, for their solvers in floats, in balls and in exported code."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import sympy as sp

from rmtsym.evaluation.tapes import Recorder, Tape
from rmtsym.walk import Walk, parts_of, symbols_of


class Equations:
    """x = F(x, s) for the `unknowns` x and the `shifts` s, with the matrix whose spectral radius must be below 1.

    Each tape is recorded when it is first asked for.
    """

    def __init__(
        self,
        unknowns: Sequence[sp.Symbol],
        sides: Sequence[sp.Expr],
        shifts: Sequence[sp.Symbol],
        stability: Sequence[Sequence[sp.Expr]],
    ) -> None:
        self.unknowns, self._sides = tuple(unknowns), [sp.S(side) for side in sides]
        self._blocks = _diagonal_blocks([[sp.S(entry) for entry in row] for row in stability])
        in_sides = frozenset().union(*map(symbols_of, self._sides))
        in_blocks = frozenset().union(*(symbols_of(entry) for block in self._blocks for entry in block))
        self.shifts = tuple(shift for shift in shifts if shift in in_sides | in_blocks)
        self.variables = (*self.unknowns, *self.shifts)
        self.parameters: tuple[sp.Symbol, ...] = tuple(sp.ordered((in_sides | in_blocks) - set(self.variables)))
        # Whether the test means something while some shifts are not 0.
        self.tests_shifted = set(self.shifts) <= in_blocks
        # A matrix without conjugates tells the physical solution from the other real ones only.
        entries = [entry for block in self._blocks for entry in block]
        self.needs_reals = not in_blocks.isdisjoint(self.unknowns) and not parts_of(entries, sp.conjugate, sp.Abs)
        self.block_sizes = [round(len(block) ** 0.5) for block in self._blocks]
        self._recorder = Recorder(self.variables)
        self._varying: dict[int, tuple[dict[int, int], list[int]]] = {}

    @cached_property
    def sides(self) -> Tape:
        """F."""
        return self._recorder.tape([self._recorder(side) for side in self._sides])

    @cached_property
    def sizes(self) -> Tape:
        """The sums of the moduli of F's terms. An unknown that is far smaller is lost in their rounding."""
        return self._recorder.tape([self._recorder.size(side) for side in self._sides])

    @cached_property
    def linearised(self) -> Tape:
        """For each side in turn: its value, and its derivatives in the `variables`."""
        return self._with_slopes(self.variables)

    @cached_property
    def jacobian(self) -> Tape:
        """For each side in turn: its value, and its derivatives in the `unknowns`."""
        return self._with_slopes(self.unknowns)

    @cached_property
    def stability(self) -> Tape:
        """The diagonal blocks of the matrix's finest block triangular form, row by row. They have its eigenvalues."""
        return self._recorder.tape([self._recorder(entry) for block in self._blocks for entry in block])

    @cached_property
    def leaves(self) -> list[sp.Expr]:
        """The numbers, the parameters and the parts that are not rational."""
        return [leaf for leaf in dict.fromkeys(self.sides.leaves + self.stability.leaves) if leaf not in self.variables]

    @cached_property
    def branching(self) -> list[bool]:
        """For each unknown, whether it has several branches. The others solve linear equations, given those."""
        found = set[int]()
        for group in _groups(self._held):
            degree = _Degree({self.unknowns[k] for k in group})
            if any(degree(self._sides[k]) > 1 for k in group):
                found.update(group)
        return [k in found for k in range(len(self.unknowns))]

    @cached_property
    def moving_shifts(self) -> list[list[int]]:
        """For each unknown, the places of the shifts that it depends on."""
        sides = ([self._sides[j] for j in (i, *others)] for i, others in enumerate(_reached(self._held)))
        held = (frozenset().union(*map(symbols_of, own)) for own in sides)
        return [[k for k, shift in enumerate(self.shifts) if shift in symbols] for symbols in held]

    @cached_property
    def _held(self) -> list[set[int]]:
        """For each side, the places of the unknowns in it."""
        return [{k for k, unknown in enumerate(self.unknowns) if unknown in symbols_of(side)} for side in self._sides]

    def varies(self, leaf: sp.Expr) -> bool:
        return not symbols_of(leaf).isdisjoint(self.variables)

    def varying_in(self, tape: Tape) -> tuple[dict[int, int], list[int]]:
        """For one of its tapes: the variable at each leaf that is one, and the places of other leaves that vary."""
        if id(tape) not in self._varying:
            leaves = list(enumerate(tape.leaves))
            plain = {place: self.variables.index(leaf) for place, leaf in leaves if leaf in self.variables}
            self._varying[id(tape)] = plain, [place for place, leaf in leaves if leaf.args and self.varies(leaf)]
        return self._varying[id(tape)]

    def _with_slopes(self, variables: Sequence[sp.Symbol]) -> Tape:
        recorder, outputs = self._recorder, []
        for place in map(recorder, self._sides):
            outputs += [place, *(recorder.slopes(place).get(variable, recorder.zero) for variable in variables)]
        return recorder.tape(outputs)


class _Degree(Walk[int]):
    """The degree in some symbols, if it is 0 or 1; otherwise a larger number."""

    def __init__(self, symbols: set[sp.Symbol]) -> None:
        super().__init__(dict.fromkeys(symbols, 1))
        self._symbols = symbols

    def is_leaf(self, node: sp.Basic) -> bool:
        return not (node.is_Add or node.is_Mul)

    def leaf(self, node: sp.Basic) -> int:
        return 0 if self._symbols.isdisjoint(symbols_of(node)) else 2

    def add(self, node: sp.Add) -> int:
        return max(map(self, node.args))

    def multiply(self, node: sp.Mul) -> int:
        return sum(map(self, node.args))


def _diagonal_blocks(matrix: list[list[sp.Expr]]) -> list[list[sp.Expr]]:
    """The distinct blocks of indices that lead to each other through entries other than 0, each flattened."""
    groups = _groups([{column for column, entry in enumerate(row) if entry != 0} for row in matrix])
    blocks = dict.fromkeys(tuple(matrix[i][j] for i in group for j in group) for group in groups)
    return [list(block) for block in blocks]


def _groups(successors: list[set[int]]) -> list[tuple[int, ...]]:
    """The strongly connected components of a graph, less the nodes that lie on no cycle."""
    reach = _reached(successors)
    groups = dict.fromkeys(tuple(sorted(j for j in row if i in reach[j])) for i, row in enumerate(reach))
    return [group for group in groups if group]


def _reached(successors: list[set[int]]) -> list[set[int]]:
    """For each node of a graph, those that a path leads to."""
    reach = [set(row) for row in successors]
    for middle, onward in enumerate(reach):
        for row in reach:
            if middle in row:
                row.update(onward)
    return reach
