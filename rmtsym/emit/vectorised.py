"""Formulas as a NumPy function. Each shared part is computed once, and no source text is generated or run.

Formulas that have stable forms use them. The others carry a first-order bound on their rounding error. Elements
that would still lose digits, and parts that NumPy cannot compute, are evaluated exactly: slowly, but never wrongly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from rmtsym.emit.interpreter import Chooser
from rmtsym.emit.program import TRIAL_POINTS
from rmtsym.emit.stable import stable_forms
from rmtsym.emit.trials import trials_over
from rmtsym.errors import DomainError, InputError
from rmtsym.exact.balls import symbols_of
from rmtsym.exact.evaluation import cheapest_first, evaluate, holds
from rmtsym.exact.signs import Region
from rmtsym.parsing.values import to_expression

TOLERANCE = 1e-12
_EPSILON = 2.0**-53
# Arrays of this length stay in the cache between operations.
_BLOCK = 12_000

# name -> (function, the size of its derivative)
_FUNCTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "log": (np.log, lambda a: 1 / abs(a)),
    "exp": (np.exp, lambda a: abs(np.exp(a))),
    "atan": (np.arctan, lambda a: 1 / abs(1 + a * a)),
    "sin": (np.sin, lambda a: abs(np.cos(a))),
    "cos": (np.cos, lambda a: abs(np.sin(a))),
    "sinh": (np.sinh, lambda a: abs(np.cosh(a))),
    "cosh": (np.cosh, lambda a: abs(np.sinh(a))),
    "Abs": (np.abs, lambda a: 1),
    "re": (np.real, lambda a: 1),
    "im": (np.imag, lambda a: 1),
    "conjugate": (np.conj, lambda a: 1),
    "sign": (np.sign, lambda a: 0),
}


_COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}


class Bounded(NamedTuple):
    value: Any
    error: Any


class Vectorised:
    """Calling it with an array for each parameter gives an array for each formula."""

    def __init__(self, formulas: Sequence[sp.Expr], domain: sp.Basic, parameters: Sequence[sp.Symbol]) -> None:
        self.formulas, self.domain, self.parameters = list(formulas), domain, list(parameters)
        self._constants: dict[sp.Basic, Bounded] = {}
        self._stable: list[sp.Expr] = []
        plain = (sp.Atom, Relational, sp.And, sp.Or, sp.Add, sp.Mul, sp.Pow)
        algebraic = all(isinstance(node, plain) for node in sp.preorder_traversal(domain))
        if self.parameters and algebraic and not any(symbol.is_Dummy for symbol in parameters):
            region = Region(domain)
            trials = trials_over(region, parameters, TRIAL_POINTS)
            forms = {
                formula: found
                for formula in dict.fromkeys(formulas)
                if (found := stable_forms(formula, region, trials))
            }
            self._stable, self._chooser = list(forms), Chooser(list(forms.values()))

    def __call__(self, *arguments: Any) -> list[Any]:
        arrays = [_as_array(argument, symbol) for argument, symbol in zip(arguments, self.parameters, strict=True)]
        try:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            raise InputError(f"the shapes {[array.shape for array in arrays]} do not broadcast together") from None
        flat = [np.broadcast_to(array, shape).ravel() for array in arrays]
        run = _Run(dict(zip(self.parameters, flat, strict=True)), int(np.prod(shape)), self._constants)
        with np.errstate(all="ignore"):
            inside = run.truth(self.domain)
            if not inside.all():
                point = run.point(int(np.argmin(inside)))
                where = ", ".join(
                    f"{symbol.name} = {complex(v) if v.has(sp.I) else float(v)}" for symbol, v in point.items()
                )
                raise DomainError(f"{where} is outside the domain {self.domain} of these formulas")
            stable = self._by_stable_forms(run)
            values = [stable[formula] if formula in stable else run.accurate(formula) for formula in self.formulas]
            return [value.reshape(shape)[()] for value in values]

    def _by_stable_forms(self, run: _Run) -> dict[sp.Expr, np.ndarray]:
        values = {formula: np.empty(run.size) for formula in self._stable}
        for start in range(0, run.size if values else 0, _BLOCK):
            block = {symbol.name: array[start : start + _BLOCK] for symbol, array in run.arrays.items()}
            for (formula, whole), (value, failed) in zip(values.items(), self._chooser(block), strict=True):
                whole[start : start + _BLOCK] = value
                if len(failed):
                    whole[start + failed] = run.exactly(formula, start + failed)
        return values


def _as_array(argument: Any, symbol: sp.Symbol) -> np.ndarray:
    try:
        array = np.asarray(to_expression(argument, symbol.name) if isinstance(argument, str) else argument)
        array = array.astype(complex if symbol.is_Dummy or np.iscomplexobj(array) else float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{symbol.name} must be a number or an array of numbers") from None
    if not np.isfinite(array).all() or (np.iscomplexobj(array) and not symbol.is_Dummy):
        raise DomainError(f"{symbol.name} must be real and finite")
    return array


class _Run:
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
        exact = self.exactly(formula, doubtful)
        value = value.astype(np.result_type(value, exact), copy=False)
        value[doubtful] = exact
        return value

    def truth(self, condition: sp.Basic, where: Any = True) -> np.ndarray:
        """Whether the condition holds; false, without looking, outside `where`."""
        truth = np.array(np.broadcast_to(where, self.size))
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
                    value, 0.0 if node.is_Rational and sp.Rational(value) == node else _EPSILON * abs(value)
                )
            return self.constants[node]
        if node not in self.known:
            self.known[node] = self._compute(node)
        return self.known[node]

    def _compute(self, node: sp.Basic) -> Bounded:
        if node.is_Add or node.is_Mul:
            return reduce(_add if node.is_Add else _multiply, map(self.bounded, node.args))
        if node.is_Pow:
            (base, base_error), (power, power_error) = map(self.bounded, node.args)
            value = base ** int(node.exp) if node.exp.is_Integer else base**power
            relative = abs(power) * base_error / abs(base) + _EPSILON
            return Bounded(
                value,
                abs(value) * (relative + power_error * abs(np.log(abs(base))) if np.any(power_error) else relative),
            )
        if type(node).__name__ in _FUNCTIONS:
            (function, slope), (argument, error) = _FUNCTIONS[type(node).__name__], self.bounded(node.args[0])
            value = function(argument)
            return Bounded(value, slope(argument) * error + _EPSILON * abs(value))
        if node.is_Piecewise:
            value, error, undecided = np.zeros(self.size), np.zeros(self.size), np.ones(self.size, dtype=bool)
            for case, condition in node.args:
                chosen = self.truth(condition, undecided)
                part = _Run(
                    {symbol: array[chosen] for symbol, array in self.arrays.items()}, int(chosen.sum()), self.constants
                )
                value[chosen], error[chosen] = map(np.real, part.bounded(case))
                undecided &= ~chosen
            return Bounded(value, error)
        if (special := _from_scipy(node)) and not np.iscomplexobj((argument := self.bounded(node.args[-1])).value):
            value = special(argument.value)
            moved = special(argument.value + 1024 * (argument.error + _EPSILON * abs(argument.value)))
            return Bounded(value, abs(moved - value) / 512 + 16 * _EPSILON * abs(value))
        value = self.exactly(node, np.arange(self.size))
        return Bounded(value, _EPSILON * abs(value))

    def exactly(self, node: sp.Basic, indices: np.ndarray) -> np.ndarray:
        return np.array([_as_float(evaluate([node], self.point(int(index)), 17)[0]) for index in indices])


def _from_scipy(node: sp.Basic) -> Callable[[Any], Any] | None:
    """A function of the node's last argument, for the special functions that SciPy has to full accuracy."""
    if node.func not in (sp.besseli, sp.besselj, sp.elliptic_k, sp.elliptic_e, sp.polylog):
        return None
    from scipy import special

    if len(node.args) == 1:
        return special.ellipk if node.func is sp.elliptic_k else special.ellipe
    if node.func is sp.polylog:
        # Near 0, 1 − z has lost z's digits, and the power series has them.
        series = np.polynomial.Polynomial([0, *(1 / k**2 for k in range(1, 20))])
        return (lambda z: np.where(abs(z) < 0.1, series(z), special.spence(1 - z))) if node.args[0] == 2 else None
    bessel = special.iv if node.func is sp.besseli else special.jv
    return (lambda z: bessel(int(node.args[0]), z)) if node.args[0].is_Integer else None


def _add(a: Bounded, b: Bounded) -> Bounded:
    value = a.value + b.value
    return Bounded(value, a.error + b.error + _EPSILON * abs(value))


def _multiply(a: Bounded, b: Bounded) -> Bounded:
    value = a.value * b.value
    # The last term covers underflow, which loses a small product altogether.
    return Bounded(value, a.error * abs(b.value) + b.error * abs(a.value) + _EPSILON * abs(value) + 5e-324)


def _as_float(value: Any) -> Any:
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)
