"""∫ f dF along the real axis, for an f that may have kinks, jumps and integrable singularities."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from itertools import count, pairwise
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from rmtsym.errors import DomainError, NoAnswerError
from rmtsym.formulas.names import X
from rmtsym.hints import Number
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.brackets import zero_between
from rmtsym.numeric.contours.singularities import value_at
from rmtsym.numeric.functions import Statistic, compile_scalar
from rmtsym.numeric.laws.base import Bulk

_GRID = 1500


class OnAxis(Statistic):
    """An expression or a callable, which is given real numbers only."""

    def __init__(self, f: sp.Expr | Callable[[Number], Number]) -> None:
        self.f, self.expression = f, f if isinstance(f, sp.Expr) else None

    def scalar(self) -> Callable[[Number], Number]:
        f = compile_scalar(self.expression) if self.expression is not None else self.f

        def call(x: Number) -> Number:
            try:
                return mpmath.mpmathify(f(x.real) * 1)
            except (TypeError, AttributeError):
                return mpmath.mpmathify(float(f(float(x.real))))

        return call

    def breaks(self, low: Scalar, high: Scalar, arithmetic: Floats) -> list[Scalar]:
        """Where a part of the expression changes its sign, so that no narrow step is passed over."""
        parts = _switches(self.expression) if self.expression is not None else ()
        grid = low + (high - low) * arithmetic.reals(np.sin(np.linspace(0, np.pi / 2, _GRID)) ** 2)
        return sorted({x for part in parts for x in _sign_changes(OnAxis(part), grid, arithmetic) if low < x < high})


def _sign_changes(f: OnAxis, grid: Array, arithmetic: Floats) -> Array:
    """Where f starts or stops being positive. It may jump, or be 0 on a whole stretch, so only its sign is used."""

    def sign(x: Array) -> Array:
        return arithmetic.reals(np.where(arithmetic.real(f(x, arithmetic)) > 0, 1.0, -1.0))

    signs = sign(grid)
    cells = np.flatnonzero(signs[1:] != signs[:-1])
    ends, values = (grid[cells], grid[cells + 1]), (signs[cells], signs[cells + 1])
    return zero_between(lambda _, x: sign(x), ends, values, arithmetic, scale=float(grid[1] - grid[0]))


def _switches(f: sp.Expr) -> set[sp.Expr]:
    parts = {node.args[0] for node in f.atoms(sp.Abs, sp.sign, sp.Heaviside, sp.log)}
    parts |= {node.lhs - node.rhs for node in f.atoms(Relational)}
    parts |= {a - b for node in f.atoms(sp.Max, sp.Min) for a in node.args for b in node.args if a != b}
    return {part for part in parts if part.has(X)}


class _Panel(NamedTuple):
    """A range of angles on a piece of the support. On a heap, the one with the largest error comes first."""

    minus_error: Scalar
    serial: int
    integral: Scalar
    piece: tuple[Scalar, Scalar]
    angles: tuple[Scalar, Scalar]


def expectation(f: OnAxis, bulk: Bulk, digits: int) -> Scalar:
    """∫ f dF by Fejér's rule on panels. The panel with the largest error is halved, until the digits are reached."""
    arithmetic, size, order = bulk.arithmetic, digits + 8, count()
    angles = arithmetic.reals(np.arange(size) + 0.5) * arithmetic.pi / size
    cosines = arithmetic.real(arithmetic.exp(1j * np.outer(arithmetic.reals(range(size)), angles)))
    areas = arithmetic.reals([1, *(0 if k % 2 else arithmetic.number(2) / (1 - k * k) for k in range(1, size))])

    def rule(low: Scalar, high: Scalar, a: Scalar, b: Scalar) -> _Panel:
        """The panel from θ = a to b, with x = low + (high − low)·sin²θ. A miss at its ends counts as error."""
        turn = arithmetic.exp(1j * np.r_[(a + b) / 2 + (b - a) / 2 * cosines[1], b, a])
        sin, cos = arithmetic.imag(turn), arithmetic.real(turn)
        x = low + (high - low) * sin * sin
        values = _real(f(x, arithmetic), arithmetic) * bulk.pdf(x) * (2 * (high - low) * sin * cos)
        if not arithmetic.finite(values[:size]):
            raise DomainError(f"f has no finite real value near x = {float(x[0]):.6g}, or is not integrable there")
        series = cosines @ values[:size] * 2 / size
        foretold = np.array([series.sum(), series[::2].sum() - series[1::2].sum()]) - series[0] / 2
        misses = [abs(miss) for miss, end in zip(foretold - values[size:], (b, a), strict=True) if 0 < end < quarter]
        error = abs(series[-3:]).sum() + sum(miss for miss in misses if arithmetic.finite(np.array([miss]))) / size
        return _Panel(-error * (b - a), next(order), series @ areas * (b - a) / 2, (low, high), (a, b))

    quarter = arithmetic.pi / 2
    pieces = [pair for low, high in bulk.intervals for pair in pairwise([low, *_breaks(f, bulk, low, high), high])]
    heap = sorted(rule(low, high, quarter * k / 4, quarter * (k + 1) / 4) for low, high in pieces for k in range(4))
    atoms = [mass * _real(value_at(f, place, arithmetic), arithmetic)[0] for place, mass in bulk.atoms]
    if atoms and not arithmetic.finite(np.array(atoms)):
        raise DomainError("f has no finite real value at an atom of this law")
    for _ in range(60 * digits):
        parts = [*atoms, *(panel.integral for panel in heap)]
        error, scale = -sum(panel.minus_error for panel in heap), sum(map(abs, parts))
        if error <= scale * arithmetic.number(10) ** -digits:
            return sum(parts) if abs(sum(parts)) > 10 * (error + scale * arithmetic.epsilon) else scale * 0
        *_, (low, high), (a, b) = heapq.heappop(heap)
        for ends in ((a, (a + b) / 2), ((a + b) / 2, b)):
            heapq.heappush(heap, rule(low, high, *ends))
    raise NoAnswerError("the integral does not settle: f may not be integrable against this law. Ask for fewer digits")


def _breaks(f: OnAxis, bulk: Bulk, low: Scalar, high: Scalar) -> list[Scalar]:
    """The breaks of f, and the places inside a piece at which the density may be infinite."""
    places, slack = [x for x in bulk.hard_edges if low < x < high], (high - low) * bulk.arithmetic.epsilon * 16
    own = (x for x in f.breaks(low, high, bulk.arithmetic) if all(abs(x - place) > slack for place in places))
    return sorted({*places, *own})


def _real(values: Array, arithmetic: Floats) -> Array:
    """NaN stands for each value that is not real."""
    return np.where(arithmetic.imag(values) == 0, arithmetic.real(values), arithmetic.number(np.nan))
