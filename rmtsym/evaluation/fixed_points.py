"""Balls for the physical solution of fixed-point equations.

Each set of balls is proved to hold a solution, by an interval Newton step, and that solution is proved to be stable.
No other solution is, so it does not matter where the guess came from.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import Generic

import gmpy2
import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, arb_mat, ctx

from rmtsym.evaluation.balls import Balls
from rmtsym.evaluation.descent import Descent, Vector
from rmtsym.evaluation.equations import Equations
from rmtsym.evaluation.stability import is_contracting
from rmtsym.evaluation.tapes import Tape, Value
from rmtsym.evaluation.values import Measure, balls_at, substituted
from rmtsym.walk import parts_of, symbols_of

# A value for each of the equations' parameters.
Arguments = tuple[sp.Expr, ...]

_FLOAT_BITS = 53
# Floats do not decide a spectral radius that is closer to 1.
_MARGIN = 1e-7
_MOST_BITS = 8000


def solution_balls(balls: Balls, equations: Equations, arguments: Arguments) -> list[acb] | None:
    """The physical solution; None if there is none, or if this precision does not prove it.

    It is exactly real if the equations are. Inside a sum or an integral, the first guess is the solution before.
    """
    symbols = frozenset().union(*map(symbols_of, arguments))
    moving = {symbol: balls(symbol) for symbol in sp.ordered(symbols) if not balls.is_fixed(symbol)}
    if not moving:

        def fixed() -> list[acb] | None:
            guess = _guess_at(equations, tuple(map(balls.exact, arguments)))
            return None if guess is None else InBalls(equations, arguments, balls.outermost).enclosure(guess)

        return balls.once((equations, arguments, ctx.prec), fixed)
    previous: list[list[acb]] = balls.once((equations, arguments), list)

    def moved() -> list[acb] | None:
        there = InBalls(equations, arguments, balls)
        found = there.enclosure(previous[0]) if previous else None
        if found is None:
            guess = _guess(equations, arguments, lambda: balls_at(balls.assignment).bound(moving), ctx.prec)
            found = None if guess is None else there.enclosure(guess)
        if found is not None:
            previous[:] = [found]
        return found

    return balls.once((equations, arguments, ctx.prec, *(value.repr() for value in moving.values())), moved)


def has_solution(equations: Equations, point: Arguments) -> bool:
    """Whether a physical solution was found at those exact values, and proved."""
    guess, bits = _guess_at(equations, point), _bits_for(equations, point)
    if guess is None:
        return False
    for precision in (80, bits, 4 * bits):
        with ctx.workprec(precision):
            if InBalls(equations, point, balls_at({})).enclosure(guess) is not None:
                return True
    return False


def solution_floats(equations: Equations, point: Arguments) -> tuple[complex, ...] | None:
    """The physical solution at those exact values, as the search leaves it: tested, but not proved."""
    guess = _guess_at(equations, point)
    return None if guess is None else tuple(map(complex, guess))


@lru_cache(maxsize=512)
def _guess_at(equations: Equations, point: Arguments) -> list[acb] | None:
    return _guess(equations, point, lambda: balls_at({}), _bits_for(equations, point))


def _bits_for(equations: Equations, point: Arguments) -> int:
    """The precision at which to give up. Numbers that are written with many digits may make as many cancel."""
    written = (*point, *equations.leaves)
    numbers = [*written, *(part for node in parts_of(written, sp.Basic) for part in node.args)]
    exact = [sp.Rational(number) for number in numbers if number.is_Rational or number.is_Float]
    return min(_MOST_BITS, 128 + 3 * max((max(abs(r.p), r.q).bit_length() for r in exact), default=0))


def _guess(equations: Equations, arguments: Arguments, fresh: Callable[[], Balls], bits: int) -> list[acb] | None:
    """By a descent in floats, and if that leaves doubt, by one with `bits` bits. Each has its own evaluator."""
    for precision in (_FLOAT_BITS, bits):
        with ctx.workprec(precision + 11), gmpy2.context(precision=precision), np.errstate(all="ignore"):
            numbers = _Rough(InBalls(equations, arguments, fresh()), precision)
            if equations.needs_reals and not numbers.is_real:
                break
            found = (descent := Descent(numbers)).solution()
            if found is not None:
                return [_to_ball(value.real if numbers.is_real else value) for value in found]
        if not descent.is_doubtful:
            break
    return None


@lru_cache(maxsize=4096)
def _with_arguments(leaf: sp.Expr, equations: Equations, arguments: Arguments) -> sp.Expr:
    return substituted(leaf, dict(zip(equations.parameters, arguments, strict=True)))


class InBalls:
    """The equations at the arguments, whose values come from `balls`."""

    def __init__(self, equations: Equations, arguments: Arguments, balls: Balls) -> None:
        self.equations, self._arguments, self._balls = equations, arguments, balls
        self._in_balls = _Runner(self, acb, acb)
        self._named = dict(zip(equations.parameters, arguments, strict=True))

    @cached_property
    def constants(self) -> list[acb]:
        """The values of the parameters, and of the other leaves that do not vary."""
        leaves = [leaf for leaf in self.equations.leaves if not self.equations.varies(leaf)]
        exact = self._balls.assignment
        given = [self._balls(value) for value in self._arguments if not isinstance(exact.get(value, value), Measure)]
        return [*given, *(self.leaf(leaf, self._balls) for leaf in leaves)]

    @cached_property
    def is_real(self) -> bool:
        if self.equations.needs_reals:
            return all(value.imag.contains(0) for value in self.constants)
        others = [leaf for leaf in self.equations.leaves if self.equations.varies(leaf)]
        given = [self._balls.assignment.get(value, value) for value in self._arguments]
        measures = sp.Tuple(*given, *others).atoms(Measure)
        if any(leaf.has(sp.I) for leaf in others) or any(measure.has_complex_entries for measure in measures):
            return False
        return all(value.imag.is_zero() for value in self.constants)

    def leaf(self, leaf: sp.Expr, balls: Balls | None = None) -> acb:
        node = self._named.get(leaf, leaf) if leaf.is_Atom else _with_arguments(leaf, self.equations, self._arguments)
        return (balls or self._balls)(node)

    def bound(self, variables: Sequence[acb]) -> Balls:
        return self._balls.bound(dict(zip(self.equations.variables, variables, strict=True)))

    def run(self, tape: Tape, x: Sequence[acb]) -> list[acb]:
        """The tape's outputs where the shifts are 0."""
        return self._in_balls.run(tape, [*x, *[acb(0)] * len(self.equations.shifts)])

    def enclosure(self, guess: Sequence[acb]) -> list[acb] | None:
        """The balls of the physical solution, if Newton's method leads to it from the guess."""
        if self.equations.needs_reals and not self.is_real:
            return None
        x = [acb(value.real.mid()) if self.is_real else value.mid() for value in guess]
        root = self._solution_near(x) if x else x
        return (
            root if root is not None and is_stable(self.equations, self.run(self.equations.stability, root)) else None
        )

    def _solution_near(self, x: list[acb]) -> list[acb] | None:
        sizes = self.run(self.equations.sizes, x)
        scales = [(abs(value) + abs(size) / 2**16).mid() for value, size in zip(x, sizes, strict=True)]
        scales = [scale if scale > 0 else arb(1) for scale in scales]
        rounding, last = arb(2) ** (4 - ctx.prec), arb("inf")
        for _ in range(ctx.prec.bit_length() + 8):
            values = self.run(self.equations.jacobian, x)
            excess = [(side - v) / scale for side, v, scale in zip(values[:: len(x) + 1], x, scales, strict=True)]
            if (steps := self._solved(values, excess, scales)) is None:
                return None
            size = max(step.abs_upper() for step in steps)
            if size < rounding or size < 4 * max(step.rad() for step in steps):
                break
            if not size < last:
                return None
            x, last = [(v + step * scale).mid() for v, step, scale in zip(x, steps, scales, strict=True)], size
        else:
            return None
        spread = arb(0, 4 * size + rounding)
        is_real = all(value.imag.is_zero() for value in (*x, *excess))
        box = [
            v + scale * (acb(spread) if is_real else acb(spread, spread)) for v, scale in zip(x, scales, strict=True)
        ]
        if (steps := self._solved(self.run(self.equations.jacobian, box), excess, scales)) is None:
            return None
        root = [v + step * scale for v, step, scale in zip(x, steps, scales, strict=True)]
        return root if all(outer.contains(inner) for outer, inner in zip(box, root, strict=True)) else None

    @staticmethod
    def _solved(values: list[acb], excess: list[acb], scales: list[arb]) -> list[acb] | None:
        """Newton's step, in units of the scales, for the derivatives among the values."""
        count = len(scales)
        entries = [
            int(i == j) - values[i * (count + 1) + 1 + j] * other / scale
            for i, scale in enumerate(scales)
            for j, other in enumerate(scales)
        ]
        if all(value.imag.is_zero() for value in (*entries, *excess)):
            matrix, right = (arb_mat(count, len(part) // count, [v.real for v in part]) for part in (entries, excess))
        else:
            matrix, right = acb_mat(count, count, entries), acb_mat(count, 1, excess)
        steps = [acb(step) for step in matrix.solve(right, nonstop=True).entries()]
        return steps if all(step.is_finite() for step in steps) else None


class _Runner(Generic[Value]):
    """Runs the equations' tapes on numbers of one kind, which are made `from_ball`s and turned `to_ball`s."""

    def __init__(self, exact: InBalls, from_ball: Callable[[acb], Value], to_ball: Callable[[Value], acb]) -> None:
        self._exact, self._from_ball, self._to_ball = exact, from_ball, to_ball
        # By the identity of a tape, which its equations keep.
        self._leaves: dict[int, list[Value]] = {}

    def run(self, tape: Tape, variables: Sequence[Value]) -> list[Value]:
        plain, others = self._exact.equations.varying_in(tape)
        if id(tape) not in self._leaves:
            varying = {*plain, *others}
            balls = (acb(0) if place in varying else self._exact.leaf(leaf) for place, leaf in enumerate(tape.leaves))
            self._leaves[id(tape)] = list(map(self._from_ball, balls))
        leaves = self._leaves[id(tape)]
        for place, variable in plain.items():
            leaves[place] = variables[variable]
        if others:
            there = self._exact.bound(list(map(self._to_ball, variables)))
            for place in others:
                leaves[place] = self._from_ball(self._exact.leaf(tape.leaves[place], there))
        return tape.run(leaves)


def is_stable(equations: Equations, entries: Sequence[acb]) -> bool | None:
    """Whether all the blocks with those entries have a spectral radius below 1; None if the balls do not show it."""
    left = iter(entries)
    for size in equations.block_sizes:
        if not (verdict := is_contracting(acb_mat(size, size, list(islice(left, size * size))))):
            return verdict
    return True


class _Rough:
    """The equations in plain complex numbers, for a `Descent`: Python's if `bits` are a float's, or else gmpy2's."""

    def __init__(self, exact: InBalls, bits: int) -> None:
        self.equations, self.bits, self.is_real, self._exact = exact.equations, bits, exact.is_real, exact
        self._number: Callable[[acb], complex] = complex if bits == _FLOAT_BITS else _to_mpc
        self.exp: Callable[[complex], complex] = cmath.exp if bits == _FLOAT_BITS else _exp
        self.log: Callable[[complex], complex] = cmath.log if bits == _FLOAT_BITS else _log
        sizes = [abs(value).mid() for value in exact.constants if value.is_finite() and not value.contains(0)]
        self.scale = self._number(acb(max((max(size, (1 / size).mid()) for size in sizes), default=1))).real
        self._runner = _Runner(exact, self._number, _to_ball)

    def run(self, tape: Tape, variables: Vector) -> Vector:
        return self._runner.run(tape, variables)

    def is_stable(self, variables: Vector) -> bool | None:
        entries = self.run(self.equations.stability, variables)
        if self.bits != _FLOAT_BITS:
            # A third of the digits is kept back, so that rounding does not decide a radius of exactly 1.
            blur = 1 + arb(0, arb(2) ** (-self.bits * 2 // 3))
            return is_stable(self.equations, [_to_ball(entry) * blur for entry in entries])
        if not np.isfinite(entries).all():
            return None
        left = iter(entries)
        blocks = (np.reshape(list(islice(left, size**2)), (size, size)) for size in self.equations.block_sizes)
        radius = max((abs(np.linalg.eigvals(block)).max() for block in blocks), default=0)
        return None if abs(radius - 1) < _MARGIN else bool(radius < 1)


def _exp(value: complex) -> complex:
    """gmpy2's own rounds each part correctly, which takes very long if one is tiny."""
    return gmpy2.exp(value.real) * gmpy2.mpc(gmpy2.cos(value.imag), gmpy2.sin(value.imag))


def _log(value: complex) -> complex:
    return gmpy2.mpc(gmpy2.log(abs(value)), gmpy2.phase(value))


def _to_mpc(ball: acb) -> complex:
    if not ball.is_finite():
        return gmpy2.mpc("nan")
    parts = (part.mid().man_exp() for part in (ball.real, ball.imag))
    return gmpy2.mpc(*(int(mantissa) * gmpy2.mpfr(2) ** int(exponent) for mantissa, exponent in parts))


def _to_ball(value: complex) -> acb:
    if isinstance(value, complex | float | int) or not gmpy2.is_finite(value):
        return acb(complex(value))
    parts = (part.as_mantissa_exp() for part in (value.real, value.imag))
    return acb(*(arb(int(mantissa)) * arb(2) ** int(exponent) for mantissa, exponent in parts))
