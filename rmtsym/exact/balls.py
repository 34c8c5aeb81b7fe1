"""Evaluate a SymPy expression in Arb's ball arithmetic, each shared part once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import sympy as sp
from flint import acb, arb, fmpq

from rmtsym.errors import UnsupportedError

UNKNOWN = acb(arb("nan"), arb("nan"))

# SymPy's name -> Arb's, for functions of one argument.
METHODS = {
    **{name: name for name in ("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth")},
    **{name: name for name in ("sech", "csch", "asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc")},
    **{name: name for name in ("erfi", "gamma", "conjugate", "elliptic_k", "elliptic_e")},
    "loggamma": "lgamma",
    "sign": "sgn",
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(acb, method) for name, method in METHODS.items()},
    "Abs": lambda value: acb(abs(value)),
    "re": lambda value: acb(value.real),
    "im": lambda value: acb(value.imag),
    "acot": lambda value: (1 / value).atan(),
    "besseli": lambda order, value: value.bessel_i(order),
    "besselj": lambda order, value: value.bessel_j(order),
    "polylog": lambda order, value: value.polylog(order),
    "polygamma": lambda order, value: value.polygamma(order),
    "zeta": lambda value: value.zeta(),
    "LambertW": lambda value: value.lambertw(),
    "sinc": lambda value: value.sinc(),
    "factorial": lambda value: (value + 1).gamma(),
    "Pi": acb.pi,
    "Exp1": lambda: acb(1).exp(),
    "EulerGamma": lambda: acb(arb.const_euler()),
    "ImaginaryUnit": lambda: acb(0, 1),
    **dict.fromkeys(("ComplexInfinity", "NaN", "Infinity", "NegativeInfinity"), lambda: UNKNOWN),
}


@dataclass
class Rigour:
    """`holds` until a radius is an estimate and not a bound."""

    holds: bool = True


_WATCHED: ContextVar[tuple[Rigour, ...]] = ContextVar("watched", default=())


@contextmanager
def watching_rigour() -> Iterator[Rigour]:
    """Over every evaluation inside it, also those that a rule starts afresh, as for the condition of a case."""
    token = _WATCHED.set((*_WATCHED.get(), rigour := Rigour()))
    try:
        yield rigour
    finally:
        _WATCHED.reset(token)


class Balls:
    """Values at Arb's current precision."""

    # For nodes whose arguments are not simply evaluated first. `evaluation.values` adds those of `exact` and of
    # SymPy. Any other class adds its own in the module that defines it, so the order of imports cannot matter.
    rules: ClassVar[dict[str, Callable[[Balls, acb], acb]]] = {}

    def __init__(self, assignment: Mapping[sp.Symbol, sp.Expr], parent: Balls | None = None) -> None:
        self.assignment = assignment
        self._values: dict[sp.Basic, acb] = {}
        self._parent = parent
        # For the rules, to keep work that the terms of a sum share.
        self.shared: dict[Any, Any] = parent.shared if parent else {}
        self._bound: set[sp.Symbol] = set()

    def bound(self, symbol: sp.Symbol, value: sp.Expr | acb) -> Balls:
        """An evaluator inside a sum or integral. Parts without the symbol are still evaluated only once."""
        inner = type(self)({**self.assignment, symbol: value} if isinstance(value, sp.Expr) else self.assignment, self)
        inner._bound = {symbol}
        inner._values[symbol] = self(value) if isinstance(value, sp.Expr) else value
        return inner

    def only_estimated(self) -> None:
        """A rule calls this if the radius that it gives is an estimate."""
        for rigour in _WATCHED.get():
            rigour.holds = False

    def outermost(self) -> Balls:
        return self._parent.outermost() if self._parent else self

    def exact(self, node: sp.Expr) -> sp.Expr:
        return node.xreplace(self.assignment)

    def __call__(self, node: sp.Basic) -> acb:
        value = self._values.get(node)
        if value is None:
            outer = self._parent is not None and not symbols_of(node) & self._bound
            value = self._values[node] = self._parent(node) if outer and self._parent else self._compute(node)
        return value

    def _compute(self, node: sp.Basic) -> acb:
        if node.is_Rational or node.is_Float:
            number = sp.Rational(node)
            return acb(fmpq(number.p, number.q))
        if node.is_Symbol:
            return self(self.assignment[node])
        if node.is_Add:
            return sum(map(self, node.args), acb(0))
        if node.is_Mul:
            return math.prod(map(self, node.args))
        if node.is_Pow:
            return self._power(node)
        name = type(node).__name__
        if name in self.rules:
            return self.rules[name](self, node)
        if name not in _FUNCTIONS:
            raise UnsupportedError(f"{name} cannot be evaluated with an error bound; rewrite f without it")
        return _FUNCTIONS[name](*map(self, node.args))

    def _power(self, node: sp.Pow) -> acb:
        base, exponent = self(node.base), node.exp if node.exp.is_Rational else self.exact(node.exp)
        if exponent.is_Integer:
            return base ** int(exponent)
        if exponent.is_Rational and exponent.q == 2:
            return base.sqrt() ** exponent.p
        return base ** self(node.exp)


@lru_cache(maxsize=1 << 16)
def symbols_of(node: sp.Basic) -> frozenset[sp.Symbol]:
    """`free_symbols`, without walking a shared part twice."""
    if node.is_Symbol or hasattr(node, "bound_symbols"):
        return frozenset(node.free_symbols)
    return frozenset().union(*map(symbols_of, node.args))


def parts_of(formulas: Iterable[sp.Basic], *kinds: type) -> list[Any]:
    """Like `atoms` for kinds of function, without walking a shared part twice."""
    seen, pending = set[sp.Basic](), list(formulas)
    while pending:
        if (node := pending.pop()).args and node not in seen:
            seen.add(node)
            pending += node.args
    return [node for node in seen if isinstance(node, kinds)]


def widened(ball: acb, radius: acb) -> acb:
    spread = arb(0, radius.upper())
    return ball + (acb(spread) if ball.imag.is_zero() else acb(spread, spread))
