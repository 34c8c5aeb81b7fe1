"""Arb's ball arithmetic, as a table for the walk. A ball is a midpoint with a radius, and holds the true value."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias, TypeVar, cast

import sympy as sp
from flint import acb, arb, fmpq

from rmtsym.errors import UnsupportedError
from rmtsym.walk import Walk, symbols_of

# An exact value for each symbol.
Assignment: TypeAlias = Mapping[sp.Symbol, sp.Expr]
# For one of SymPy's nodes whose arguments are not simply evaluated first, such as a sum.
Rule: TypeAlias = Callable[["Balls", sp.Basic], acb]
Kept = TypeVar("Kept")

UNKNOWN = acb(arb("nan"), arb("nan"))

_NAMED_ALIKE = (
    *("exp", "log", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch", "sinc"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "erf", "erfc", "erfi", "gamma", "conjugate"),
    *("elliptic_k", "elliptic_e"),
)
_FUNCTIONS: dict[str, Callable[..., acb]] = {
    **{name: vars(acb)[name] for name in _NAMED_ALIKE},
    "loggamma": acb.lgamma,
    "sign": acb.sgn,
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
    "factorial": lambda value: (value + 1).gamma(),
    "UnevaluatedExpr": lambda value: value,
    "Pi": acb.pi,
    "Exp1": lambda: acb(1).exp(),
    "EulerGamma": lambda: acb(arb.const_euler()),
    "ImaginaryUnit": lambda: acb(0, 1),
    **dict.fromkeys(("ComplexInfinity", "NaN", "Infinity", "NegativeInfinity"), lambda: UNKNOWN),
}


class OwnRule:
    """A base for our own kinds of SymPy node. Each says how it is evaluated, so no table needs to know of it."""

    __slots__ = ()

    def ball(self, balls: Balls) -> acb:
        """The node's value, where `balls` gives those of its parts."""
        raise _no_rule(self)

    def along(self, path: Sequence[Balls]) -> list[acb]:
        """Its values at a row of neighbouring points. A node may override this to start each from the one before."""
        return [balls(self) for balls in path]


class Name(OwnRule):
    """A base for a node that is only a name for a formula."""

    __slots__ = ()

    def walked(self, walk: Walk[Kept]) -> Kept:
        """The formula's value in any arithmetic."""
        raise NotImplementedError

    def ball(self, balls: Balls) -> acb:
        return self.walked(balls)


class Balls(Walk[acb]):
    """The values of expressions at an assignment, at Arb's current precision. `values.balls_at` makes one."""

    functions = _FUNCTIONS

    def __init__(
        self,
        assignment: Assignment,
        rules: Mapping[str, Rule],
        outer: Balls | None = None,
        variables: Mapping[sp.Symbol, acb] | None = None,
    ) -> None:
        super().__init__(variables)
        self.assignment, self.rules, self.outer, self._variables = assignment, rules, outer, frozenset(self.known)
        self.outermost: Balls = self if outer is None else outer.outermost
        self.kept: dict[Hashable, object] = {} if outer is None else outer.kept

    def bound(self, values: Mapping[sp.Symbol, sp.Expr | acb]) -> Balls:
        """The evaluator inside a sum or an integral. Parts without its variables are still evaluated only once."""
        assignment, variables = self.assignment, dict(values)
        for symbol, value in values.items():
            if not isinstance(value, acb):
                assignment, variables[symbol] = {**assignment, symbol: value}, self(value)
        return type(self)(assignment, self.rules, self, variables)

    def exact(self, node: sp.Expr) -> sp.Expr:
        """The node with the exact values put in."""
        return node.xreplace(self.assignment)

    def is_fixed(self, node: sp.Basic) -> bool:
        """Whether the node has no variable of an enclosing sum or integral."""
        return self.outer is None or (self.is_leaf(node) and self.outer.is_fixed(node))

    def once(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """What `compute` gave when this key was first asked for, here or under any other bound variables."""
        if key not in self.kept:
            self.kept[key] = compute()
        return cast(Kept, self.kept[key])

    def is_leaf(self, node: sp.Basic) -> bool:
        return bool(node.is_Atom) if self.outer is None else self._variables.isdisjoint(symbols_of(node))

    def leaf(self, node: sp.Basic) -> acb:
        if self.outer is not None:
            return self.outer(node)
        if node.is_Rational or node.is_Float:
            number = sp.Rational(node)
            return acb(fmpq(number.p, number.q))
        return self(self.assignment[node]) if node.is_Symbol else self.function(node)

    def power(self, node: sp.Pow) -> acb:
        base, exponent = self(node.base), node.exp if node.exp.is_Rational else self.exact(node.exp)
        if exponent.is_Integer:
            return base ** int(exponent)
        if exponent.is_Rational and exponent.q == 2:
            return base.sqrt() ** exponent.p
        return base ** self(node.exp)

    def other(self, node: sp.Basic) -> acb:
        if isinstance(node, OwnRule):
            return node.ball(self)
        rule = self.rules.get(type(node).__name__)
        if rule is None:
            raise _no_rule(node)
        return rule(self, node)


def _no_rule(node: object) -> UnsupportedError:
    return UnsupportedError(f"{type(node).__name__} cannot be evaluated with an error bound; rewrite f without it")


def widened(ball: acb, radius: arb) -> acb:
    """The ball with that much added to its radius. A real one stays real."""
    spread = arb(0, radius.upper())
    return ball + (acb(spread) if ball.imag.is_zero() else acb(spread, spread))


@dataclass
class Rigour:
    """`holds` while every radius is a proved bound, and not an estimate."""

    holds: bool = True


_WATCHED: ContextVar[tuple[Rigour, ...]] = ContextVar("watched", default=())


@contextmanager
def watching_rigour() -> Iterator[Rigour]:
    """Watch every evaluation inside the block, also those that a rule starts afresh, as for the condition of a case."""
    token = _WATCHED.set((*_WATCHED.get(), rigour := Rigour()))
    try:
        yield rigour
    finally:
        _WATCHED.reset(token)


def only_estimated() -> None:
    """A rule calls this if the radius that it gives is an estimate."""
    for rigour in _WATCHED.get():
        rigour.holds = False
