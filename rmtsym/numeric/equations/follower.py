"""The one routine that follows the physical root of an equation F(z, x) = 0.

High above the real axis the physical root is known. The follower carries it along a straight line to each z, in moves
of a prediction along the tangent and a few of Newton's steps. A move is a multiple of the height above the axis, as the
root is analytic in a disc of that radius. Moves grow while they succeed, and shrink when they fail.

What is returned
    has a row for each unknown and a column for each z, with a mask of the columns that are `solved`. In those, Newton's
    last step was within ε^0.6, so that the error left is rounding, and the equation's own `is_physical` holds.
It assumes
    that no other root passes `is_physical`. The path only leads to the root, and is no proof of its sheet.
It never raises
    for a point that it cannot solve. That column is no root, and the caller tries more digits or refuses.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmtsym.numeric.arithmetic import Array, Floats, Scalar

_MOST_MOVES, _STEPS_PER_MOVE = 2000, 6
# A move's length over the height: at first, at most, and when the path is given up.
_FIRST_STRIDE, _LONGEST_STRIDE, _SHORTEST_STRIDE = 0.7, 16, 1e-4
_PATH_TOLERANCE = 1e-3


class Roots(NamedTuple):
    x: Array
    solved: np.ndarray


class Equation(ABC):
    """What plugs into the follower. Each method takes points z, and unknowns x with a column for each point."""

    arithmetic: Floats

    @abstractmethod
    def start(self, z: Array, /) -> tuple[Array, Array]:
        """For each z, a point high above the real axis at which its path starts, and the physical root there."""

    @abstractmethod
    def newton_step(self, z: Array, x: Array, tolerance: Array, /) -> tuple[Array, np.ndarray]:
        """The inverse Jacobian times the residuals, to take off x; and where that is within the relative tolerance."""

    @abstractmethod
    def tangent(self, z: Array, x: Array, /) -> Array:
        """dx/dz at a root."""

    @abstractmethod
    def is_physical(self, z: Array, x: Array, /) -> np.ndarray:
        """Where a root lies on the physical sheet."""

    def predicted(self, z: Array, x: Array, tangent: Array, target: Array) -> Array:
        """A guess at the target, from the root at z."""
        return x + tangent * (target - z)

    def path_tolerance(self, z: Array) -> Array | Scalar:
        """How well a root must be known on the way, for the next move to stay on its sheet."""
        return _PATH_TOLERANCE


def physical_root(equation: Equation, z: Array, guess: Array | None, steps: int) -> Roots:
    """The roots above the real axis: by so many of Newton's steps from the guess, or else along a path."""
    if guess is None:
        return newton(equation, z, follow(equation, z), steps)
    x, solved = newton(equation, z, guess, steps)
    if not solved.all():
        x[:, ~solved], solved[~solved] = physical_root(equation, z[~solved], None, steps)
    return Roots(x, solved)


def newton(equation: Equation, z: Array, guess: Array, steps: int, tolerance: Array | Scalar | None = None) -> Roots:
    """Newton's method alone. Where it does not settle, x is the guess."""
    within = np.broadcast_to(np.asarray(equation.arithmetic.epsilon**0.6 if tolerance is None else tolerance), len(z))
    x, solved = guess.copy(), np.zeros(len(z), dtype=bool)
    active, points, current = np.arange(len(z)), z, guess
    for _ in range(steps):
        step, settled = equation.newton_step(points, current, within)
        current = current - step
        if settled.any():
            x[:, active[settled]], solved[active[settled]] = current[:, settled], True
            if settled.all():
                break
            going = ~settled
            active, points, current, within = active[going], points[going], current[:, going], within[going]
    return Roots(x, solved & equation.is_physical(z, x))


def follow(equation: Equation, z: Array, start: tuple[Array, Array] | None = None) -> Array:
    """A close guess at each root above the real axis. Where the path is lost, it is the root at its last good point."""
    imag, exp = equation.arithmetic.imag, equation.arithmetic.exp
    sources, known = start or equation.start(z)
    x, tangent, offset = known.copy(), equation.tangent(sources, known), sources - z
    stride, active = np.full(len(z), _FIRST_STRIDE), np.flatnonzero(offset != 0)
    for _ in range(_MOST_MOVES):
        if not len(active):
            break
        target, rest = z[active], offset[active]
        rest = rest * exp(-imag(target + rest) / abs(rest) * stride[active])
        rest[abs(rest) < imag(target) * np.minimum(stride[active] / 3, 0.25)] *= 0
        points = target + rest
        guess = equation.predicted(target + offset[active], x[:, active], tangent[:, active], points)
        moved, solved = newton(equation, points, guess, _STEPS_PER_MOVE, equation.path_tolerance(points))
        x[:, active[solved]], offset[active[solved]] = moved[:, solved], rest[solved]
        if (going := solved & (rest != 0)).any():
            tangent[:, active[going]] = equation.tangent(points[going], moved[:, going])
        stride[active] = np.where(solved, np.minimum(stride[active] * 1.7, _LONGEST_STRIDE), stride[active] / 3)
        active = active[(offset[active] != 0) & (stride[active] > _SHORTEST_STRIDE)]
    return x


def solve_linear(rows: Sequence[Sequence[Array] | Array], right: Sequence[Array]) -> Array:
    """One small system at each point, by Cramer's rule, which for a few unknowns is quick in any arithmetic."""
    if len(right) == 1:
        return (right[0] / rows[0][0])[None]
    columns = [list(column) for column in zip(*rows, strict=True)]
    whole = _determinant(columns)
    return np.array([_determinant([*columns[:k], list(right), *columns[k + 1 :]]) / whole for k in range(len(right))])


def _determinant(columns: list[list[Array]]) -> Array:
    if len(columns) == 1:
        return columns[0][0]
    minors = ([column[:k] + column[k + 1 :] for column in columns[1:]] for k in range(len(columns)))
    first, *others = (columns[0][k] * _determinant(minor) * (-1) ** k for k, minor in enumerate(minors))
    return sum(others, first)
