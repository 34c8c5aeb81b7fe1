"""The positive solution of a paper's own fixed-point equations, which may hold traces of fixed matrices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from random import Random
from typing import NamedTuple, Self

import numpy as np
import sympy as sp
from flint import acb, ctx
from sympy.printing.printer import Printer

from rmtsym.evaluation.balls import UNKNOWN, Balls
from rmtsym.evaluation.equations import Equations
from rmtsym.evaluation.fixed_points import Arguments, InBalls
from rmtsym.evaluation.values import balls_at
from rmtsym.exact.functions import BallEvaluated
from rmtsym.walk import symbols_of

_STEPS, _HALVINGS, _CLOSE = 60, 8, 1e-11
# The search starts with all unknowns at one of these sizes, and then at some random places.
_SIZES, _RANDOM_STARTS = (1.0, 0.03, 30.0, 1e-4), 6


class Claimed(NamedTuple):
    """unknowns[k] = sides[k], for the solution that makes the `required` quantities positive.

    One that makes the `preferred` ones positive too comes first. The `signed` unknowns may be negative.
    """

    unknowns: tuple[sp.Symbol, ...]
    sides: tuple[sp.Expr, ...]
    required: tuple[sp.Expr, ...]
    preferred: tuple[sp.Expr, ...]
    signed: tuple[sp.Symbol, ...]

    @property
    def parameters(self) -> list[sp.Symbol]:
        symbols = frozenset().union(*map(symbols_of, (*self.sides, *self.required, *self.preferred)))
        return sorted(symbols - set(self.unknowns), key=str)


class _Sealed(sp.AtomicExpr):
    """The equations, as an argument that SymPy neither searches nor substitutes in."""

    is_commutative = True
    claimed: Claimed

    def __new__(cls, claimed: Claimed) -> Self:
        self: Self = super().__new__(cls)
        self.claimed = claimed
        return self

    def __getnewargs__(self) -> tuple[Claimed]:
        return (self.claimed,)

    def _hashable_content(self) -> tuple[sp.Tuple, ...]:
        return tuple(sp.Tuple(*part) for part in self.claimed)


class PositiveSolution(BallEvaluated):
    """PositiveSolution(equations, index, *parameters): one unknown. Its ball is proved to hold a solution."""

    is_number = False

    @staticmethod
    def of(claimed: Claimed) -> dict[sp.Symbol, sp.Expr]:
        sealed, parameters = _Sealed(claimed), claimed.parameters
        return {unknown: PositiveSolution(sealed, k, *parameters) for k, unknown in enumerate(claimed.unknowns)}

    @property
    def claimed(self) -> Claimed:
        claimed: Claimed = self.args[0].claimed
        return claimed

    def ball(self, balls: Balls) -> acb:
        claimed, values = self.claimed, tuple(map(balls.exact, self.args[2:]))

        def solution() -> list[acb] | None:
            guess = _first_guess(claimed, values)
            return guess and _at(claimed, claimed.required, values).enclosure(list(map(acb, guess)))

        found = balls.once((claimed, values, ctx.prec), solution)
        return UNKNOWN if not found else found[int(self.args[1])]

    def others(self, balls: Balls) -> Iterator[dict[sp.Symbol, acb]]:
        """The real solutions that a search finds there, of any signs."""
        claimed, values = self.claimed, tuple(map(balls.exact, self.args[2:]))
        for guess in _guesses(claimed._replace(signed=claimed.unknowns), values):
            if found := _at(claimed, (), values).enclosure(list(map(acb, guess))):
                yield dict(zip(claimed.unknowns, found, strict=True))

    def _sympystr(self, printer: Printer) -> str:
        return str(printer.doprint(self.claimed.unknowns[self.args[1]]))

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return f"{{{self._sympystr(printer)}}}^{{{exp}}}" if exp else self._sympystr(printer)


@lru_cache(maxsize=64)
def _equations(claimed: Claimed, positive: tuple[sp.Expr, ...]) -> Equations:
    # (1 − q)/(1 + q) is below 1 in modulus just if q is positive, so the solver's test of stability is that of signs.
    return Equations(claimed.unknowns, claimed.sides, (), sp.diag(*((1 - q) / (1 + q) for q in positive)).tolist())


def _at(claimed: Claimed, positive: tuple[sp.Expr, ...], values: Arguments) -> InBalls:
    equations, given = _equations(claimed, positive), dict(zip(claimed.parameters, values, strict=True))
    return InBalls(equations, tuple(given[symbol] for symbol in equations.parameters), balls_at({}))


@lru_cache(maxsize=1024)
def _first_guess(claimed: Claimed, values: Arguments) -> list[float] | None:
    second_best = None
    for guess in _guesses(claimed, values):
        with ctx.workprec(128):
            start = list(map(acb, guess))
            if _at(claimed, claimed.required + claimed.preferred, values).enclosure(start):
                return guess
            if claimed.preferred and not second_best and _at(claimed, claimed.required, values).enclosure(start):
                second_best = guess
    return second_best


def _guesses(claimed: Claimed, values: Arguments) -> Iterator[list[float]]:
    """Distinct solutions in floats."""
    there, rng, found = _at(claimed, (), values), Random(0), list[np.ndarray]()
    sizes = [[size] * len(claimed.unknowns) for size in _SIZES]
    sizes += [[10 ** rng.uniform(-3, 3) for _ in claimed.unknowns] for _ in range(_RANDOM_STARTS)]
    signs = list(product(*((1, -1) if unknown in claimed.signed else (1,) for unknown in claimed.unknowns)))
    for start in (np.multiply(size, sign) for size in sizes for sign in signs):
        with ctx.workprec(80), np.errstate(all="ignore"):
            x = _newton(there, start)
        if x is not None and not any(np.allclose(x, other, rtol=1e-7, atol=0) for other in found):
            found.append(x)
            yield x.tolist()


def _newton(there: InBalls, x: np.ndarray) -> np.ndarray | None:
    """Newton's method in log|x|, which keeps each sign. A step is halved until it lessens the residual."""
    rows = _linearised(there, x)
    for _ in range(_STEPS):
        # log(F/x) is nearly linear in log x where F is like a power, as the sides of these equations are.
        in_logs = rows[:, 0] / x > 0
        excess, slopes = _excess(rows, x, in_logs), rows[:, 1:] * x
        slopes = np.where(in_logs[:, None], slopes / rows[:, :1] - np.eye(len(x)), slopes - np.diag(x))
        if not np.isfinite(slopes).all() or not np.isfinite(excess).all():
            return None
        try:
            step = np.linalg.solve(slopes, -excess)
        except np.linalg.LinAlgError:
            return None
        if abs(step).max() < _CLOSE:
            return x
        step /= max(1, abs(step).max() / 3)
        for _ in range(_HALVINGS):
            rows = _linearised(there, moved := x * np.exp(step))
            if np.linalg.norm(_excess(rows, moved, in_logs)) < np.linalg.norm(excess) or abs(step).max() < 1e-6:
                break
            step /= 2
        else:
            return None
        x = moved
    return None


def _excess(rows: np.ndarray, x: np.ndarray, in_logs: np.ndarray) -> np.ndarray:
    return np.where(in_logs, np.log(rows[:, 0] / x), rows[:, 0] - x)


def _linearised(there: InBalls, x: Sequence[float] | np.ndarray) -> np.ndarray:
    """For each side a row: its value, and its derivatives."""
    values = there.run(there.equations.jacobian, [acb(float(value)) for value in x])
    return np.reshape([float(value.real) if value.imag.contains(0) else np.nan for value in values], (len(x), -1))
