"""Formulas as a NumPy function. Each shared part is computed once.

Formulas that have stable forms use them. The others run as exported code, which bounds its rounding error. Elements
that would still lose digits, and formulas that have no such code, are evaluated exactly: slowly, but never wrongly.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from sympy.core.relational import Relational

from rmtsym.display.notation import text_of
from rmtsym.emit.arrays import Points
from rmtsym.emit.plain import compiled
from rmtsym.emit.scalars import AtPoint, for_one_point
from rmtsym.emit.stable import CANCELLATION, MODERATE, Summands, stable_forms
from rmtsym.emit.trials import TRIAL_POINTS, trials_over
from rmtsym.errors import DomainError, InputError
from rmtsym.exact.signs import Region
from rmtsym.formulas.values import to_expression

# Arrays of this length stay in the cache between operations.
_BLOCK = 12_000


class OutsideError(DomainError):
    """Some points are outside the domain. `arguments` are flattened from `shape`; `inside` marks the others."""

    def __init__(self, message: str, arguments: list[np.ndarray], inside: np.ndarray, shape: tuple[int, ...]) -> None:
        super().__init__(message)
        self.arguments, self.inside, self.shape = arguments, inside, shape


class Vectorised:
    """Calling it with an array for each parameter gives an array for each formula."""

    def __init__(
        self, formulas: Sequence[sp.Expr], domain: sp.Basic, parameters: Sequence[sp.Symbol], summands: Summands
    ) -> None:
        self.formulas, self.domain, self.parameters = list(formulas), domain, list(parameters)
        self._stable: list[sp.Expr] = []
        self.at_point: AtPoint | None = None
        plain = (sp.Atom, Relational, sp.And, sp.Or, sp.Add, sp.Mul, sp.Pow)
        algebraic = all(isinstance(node, plain) for node in sp.preorder_traversal(domain))
        if self.parameters and algebraic and not any(symbol.is_Dummy for symbol in parameters):
            region = Region(domain)
            trials = trials_over(region, parameters, TRIAL_POINTS)
            forms = {
                formula: found
                for formula in dict.fromkeys(formulas)
                if (found := stable_forms(summands.get(formula, [formula]), region, trials, off_zero=True))
            }
            self._stable = list(forms)
            on_arrays = partial(compiled, names=[symbol.name for symbol in parameters], on_arrays=True)
            # The first forms share their common parts.
            self._first = on_arrays([node for own in forms.values() for node in own[0]])
            self._later = [list(map(on_arrays, own[1:])) for own in forms.values()]
            if all(formula in forms or formula == 0 for formula in formulas):
                self.at_point = for_one_point([forms.get(formula) for formula in formulas], domain, parameters)

    def __call__(self, *arguments: ArrayLike) -> list[np.ndarray]:
        arrays = [_as_array(argument, symbol) for argument, symbol in zip(arguments, self.parameters, strict=True)]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            raise InputError(f"the shapes {[array.shape for array in arrays]} do not broadcast together") from None
        flat = [(array if array.shape == shape else np.broadcast_to(array, shape)).ravel() for array in arrays]
        run = Points(dict(zip(self.parameters, flat, strict=True)), math.prod(shape))
        with np.errstate(all="ignore"):
            inside = run.truth(self.domain)
            if not inside.all():
                raise OutsideError(
                    f"a point is outside the domain {text_of(self.domain)} of these formulas", flat, inside, shape
                )
            values = self._by_stable_forms(run)
            others = [formula for formula in dict.fromkeys(self.formulas) if formula not in values and formula != 0]
            values |= zip(others, run.values(others), strict=True)
        return [
            np.zeros(shape)[()] if formula == 0 else values[formula].reshape(shape)[()] for formula in self.formulas
        ]

    def inside(self, *flat: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return Points(dict(zip(self.parameters, flat, strict=True)), len(flat[0])).truth(self.domain)

    def _by_stable_forms(self, run: Points) -> dict[sp.Expr, np.ndarray]:
        values = {formula: np.empty(run.size) for formula in self._stable}
        for start in range(0, run.size if values else 0, _BLOCK):
            block = [array[start : start + _BLOCK] for array in run.arrays.values()]
            results, unsafe = self._chosen(block)
            for formula, (value, cancelled) in zip(self._stable, results, strict=True):
                values[formula][start : start + _BLOCK] = value
                failed = np.union1d(cancelled, unsafe) if len(unsafe) else cancelled
                if len(failed):
                    values[formula] = run.with_exact(formula, values[formula], start + failed)
        return values

    def _chosen(self, block: list[np.ndarray]) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
        """Each formula's values and where all its forms cancelled; and where a float may have left its range."""
        events: list[str] = []
        with np.errstate(under="call", over="call", call=lambda event, _: events.append(event)):
            first = self._first(*block)
            results = [_choose(first[2 * k], first[2 * k + 1], later, block) for k, later in enumerate(self._later)]
        if not events:
            return results, np.zeros(0, int)
        sizes = abs(np.array(block))
        return results, np.flatnonzero(((sizes > MODERATE) | ((sizes > 0) & (sizes < 1 / MODERATE))).any(axis=0))


def _choose(
    value: np.ndarray, size: np.ndarray, later: Sequence[Callable[..., tuple]], arrays: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Where the terms' size exceeds CANCELLATION times the value, try the later forms. Also gives where all failed."""
    count = len(arrays[0])
    if np.shape(value) != (count,) or any(value is array for array in arrays):
        value = value + np.zeros(count)
    pending = np.flatnonzero(~(abs(np.divide(size, value)) < CANCELLATION))
    if len(pending):
        least = np.broadcast_to(size, count)[pending]
        value, pending, least = value.copy(), pending[least != 0], least[least != 0]
        for form in later if len(pending) else ():
            other, other_size = (
                np.broadcast_to(part, len(pending)) for part in form(*(array[pending] for array in arrays))
            )
            better = (other_size < least) | np.isnan(least)
            value[pending[better]], least = other[better], np.where(better, other_size, least)
            failed = ~(least < CANCELLATION * abs(value[pending])) & (least != 0)
            pending, least = pending[failed], least[failed]
            if not len(pending):
                break
    return value, pending


def _as_array(argument: ArrayLike, symbol: sp.Symbol) -> np.ndarray:
    try:
        array = np.asarray(to_expression(argument, symbol.name) if isinstance(argument, str) else argument)
        array = array.astype(complex if symbol.is_Dummy or np.iscomplexobj(array) else float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{symbol.name} must be a number or an array of numbers") from None
    except OverflowError:
        raise DomainError(f"{symbol.name} is outside the range of float64; use evaluate") from None
    if not np.isfinite(array).all() or (np.iscomplexobj(array) and not symbol.is_Dummy):
        raise DomainError(f"{symbol.name} must be real and finite")
    return array
