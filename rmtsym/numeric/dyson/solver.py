"""The physical solution for each inverse of an expression, innermost first, and then for the whole pencil.

Newton's method is tried from a guess. If that fails, the root is followed down from a large imaginary shift of the
inverted matrix Y. Where Y is not Hermitian its spectrum can stand in the way, or surround 0. The shift is then put on
[[0, Y], [Y*, 0]], whose spectrum is real. Whatever led to a root, only the test of stability.py accepts it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.matrix_expressions import Inverse, Matrix, adjoint, is_random
from rmtsym.models.matrices.setting import Setting
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Scalar
from rmtsym.numeric.dyson.equation import DysonEquation
from rmtsym.numeric.dyson.evaluator import NotInvertible
from rmtsym.numeric.dyson.fixed import FixedMatrices, Sketch
from rmtsym.numeric.dyson.layout import Layout
from rmtsym.numeric.dyson.pencil import Group, Pencil, unordered
from rmtsym.numeric.dyson.stability import Resolvent
from rmtsym.numeric.equations.follower import follow, newton

_ITERATIONS = 4
# Newton's steps from a guess, in float64. Each doubling of the digits takes one more.
_STEPS = 8
# From one try at no shift to the next, the shift falls by this factor.
_FALL = 10**4

# τ by pairs of edges.
Unknowns: TypeAlias = Mapping[tuple[int, int], Scalar]


class Solution(NamedTuple):
    """The roots x of an equation at the shifts z, with their M."""

    equation: DysonEquation
    z: Array
    x: Array
    resolvent: Resolvent

    @classmethod
    def of(cls, equation: DysonEquation, z: Array, x: Array) -> Solution:
        return cls(equation, z, x, equation.resolvent(z, x))

    @property
    def unknowns(self) -> Unknowns:
        """At the first point."""
        return dict(zip(self.equation.pairs, self.x[:, 0], strict=True))


class Pencils:
    """What the solvers of one setting share: its layout, the pencils, and the last root found for each."""

    def __init__(self, setting: Setting, many_points: bool = False) -> None:
        self.layout = Layout(setting, many_points)
        self.roots: dict[Pencil, Unknowns] = {}
        # Those for which a search found no root. It is not worth a rough one again.
        self.failed: set[Pencil] = set()
        self._built: dict[tuple[str, Matrix], Pencil] = {}

    def built(self, build: Callable[[Matrix, Mapping[str, Group]], Pencil], matrix: Matrix) -> Pencil:
        if (key := (build.__name__, matrix)) not in self._built:
            self._built[key] = build(matrix, self.layout.groups)
        return self._built[key]

    def solver(self, arithmetic: Floats, level: int = 0, nudge: int = 0) -> Solver:
        return Solver(self, FixedMatrices(self.layout, arithmetic, level, nudge))


class Solver:
    """Solutions in one arithmetic. Use it inside `arithmetic.active()`."""

    def __init__(self, pencils: Pencils, fixed: FixedMatrices) -> None:
        self.pencils, self.fixed, self.arithmetic = pencils, fixed, fixed.arithmetic
        self._solutions: dict[Pencil, Solution] = {}
        self._origin = self.arithmetic.reals([0])

    def shifted(self, matrix: Matrix) -> DysonEquation:
        """The equation of (Y − z)⁻¹, which is the block (0, 0) of its M. The inverses inside Y are solved first."""
        return self._equation(self.pencils.built(Pencil.of_inverse, matrix))

    def inverse(self, matrix: Matrix) -> Solution:
        """The physical solution for Y⁻¹. `NotInvertible` is raised if there is none."""
        pencil = self.pencils.built(Pencil.of_inverse, matrix)
        if pencil not in self._solutions:
            if not is_random(matrix):
                self.fixed.entry([(sp.S.One, Inverse(matrix))])
            equation = self._equation(pencil)
            if not any(self._settles(equation, guess) for guess in self._guesses(equation)):
                self.pencils.failed.add(pencil)
                raise NotInvertible(matrix)
        return self._solutions[pencil]

    def whole(self, matrix: Matrix) -> Solution:
        """The solution for a pencil of the matrix. Once its loops are solved, it has no other."""
        pencil = self.pencils.built(Pencil.of, matrix)
        if pencil not in self._solutions:
            equation = self._equation(pencil)
            guess = {**self.pencils.roots.get(pencil, {}), **self._inner(pencil)}
            if not self._settles(equation, guess, len(pencil.edges)):
                raise NoAnswerError(f"too much cancels in the equations of {matrix}; rescale its matrices")
        return self._solutions[pencil]

    def _inner(self, pencil: Pencil) -> Unknowns:
        return {
            (first + e, first + f): value
            for argument, first in pencil.loops
            for (e, f), value in self.inverse(argument).unknowns.items()
        }

    def _equation(self, pencil: Pencil) -> DysonEquation:
        return DysonEquation(pencil, self.fixed, self._inner(pencil))

    def _settles(self, equation: DysonEquation, guess: Unknowns, extra_steps: int = 0) -> bool:
        """Whether Newton's method finds the physical solution at no shift from this guess. If so it is kept."""
        x = equation.unknowns_from(guess)
        x = self.arithmetic.real(x) if equation.is_real else x * self.arithmetic.complex_number(1 + 0j)
        steps = _STEPS + extra_steps + (self.arithmetic.digits // 32).bit_length()
        x, solved = newton(equation, self._origin, x, steps)
        if solved[0]:
            self._solutions[equation.pencil] = solution = Solution.of(equation, self._origin, x)
            self.pencils.roots[equation.pencil] = solution.unknowns
        return bool(solved[0])

    def _guesses(self, equation: DysonEquation) -> Iterator[Unknowns]:
        pencil, roots = equation.pencil, self.pencils.roots
        if pencil not in roots and pencil not in self.pencils.failed and (rough := self._rough()):
            known = dict(roots)
            with suppress(NotInvertible, NoAnswerError), FLOATS.active():
                rough.inverse(pencil.argument)
            roots |= known
        if pencil in roots:
            yield roots[pencil]
        yield dict(zip(equation.pairs, equation.iterated(self._origin, _ITERATIONS)[:, 0], strict=True))
        is_hermitian = unordered(pencil.argument) == unordered(adjoint(pencil.argument))
        # The shift on Y itself is the quicker where it works, which counts only in a first search.
        if is_hermitian or not self.arithmetic.precise:
            yield from self._descent(equation)
        if not is_hermitian:
            yield from self._descent(self._equation(self.pencils.built(Pencil.hermitized, pencil.argument)))

    def _rough(self) -> Solver | None:
        """A quicker solver, whose roots are good guesses."""
        if self.arithmetic.precise:
            return self.pencils.solver(FLOATS)
        if self.fixed.layout.has_words and not isinstance(self.fixed, Sketch):
            return Solver(self.pencils, Sketch(self.fixed))
        return None

    def _descent(self, equation: DysonEquation) -> Iterator[Unknowns]:
        """The roots at ever smaller shifts, until the path is lost or the shift is lost in rounding."""
        z, x = equation.start(self._origin)
        for _ in range(self.arithmetic.digits // 4 + 2):
            lower = z / _FALL
            x = follow(equation, lower, (z, x))
            yield dict(zip(equation.pairs, x[:, 0], strict=True))
            x, solved = newton(equation, z := lower, x, 2, equation.path_tolerance(lower))
            if not solved[0]:
                return
