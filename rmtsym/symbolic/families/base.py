"""What a family of f provides. A term of f is a rational function times one such base function."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from rmtsym.exact.functions import Sum
from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.families.circle import Circle, K, W
from rmtsym.symbolic.residues.points import Point
from rmtsym.symbolic.tidying.lengths import operations, substituted
from rmtsym.walk import symbols_of

# Operations in a derivative of Poisson's integral.
_WORTH_EXPANDING = 400


class Rung(NamedTuple):
    """A function eⱼ on a ladder D·eⱼ = rate·eⱼ + j·eⱼ₋₁, for D = (x − anchor)·d/dx, or d/dx without an anchor.

    moment(n, j) is ⟨(x − anchor)ⁿeⱼ⟩, or ⟨(x − middle)ⁿeⱼ⟩, and None where it has no closed form.
    """

    anchor: RationalFunction | None
    rate: RationalFunction
    height: int
    moment: Callable[[int, int], RationalFunction | None]


class Family(ABC):
    """A function φ(x). Only its value and coefficients are needed; the rest turns series into closed forms."""

    # Whether `plus` stays right outside the circle, where atoms and distant spikes need it.
    continues = False
    # A point about which `moment` is closed for negative powers too.
    anchor: RationalFunction | None = None
    # The index of the last coefficient.
    last: sp.Expr = sp.oo
    branch_points: tuple[Point, ...] = ()
    # How the coefficients are found, for the explanation.
    rule: str

    def __init__(self, circle: Circle) -> None:
        self.circle, self.field = circle, circle.field

    @abstractmethod
    def value(self, x: sp.Expr) -> sp.Expr: ...

    @abstractmethod
    def coefficient(self, k: sp.Expr) -> sp.Expr:
        """φₖ for a whole number k ≥ 0, or a symbolic k ≥ 1."""

    def plus(self, w: sp.Expr) -> sp.Expr:
        return self.coefficient(sp.S.Zero) + Sum(self.coefficient(K) * w**K, (K, 1, self.last))

    def moment(self, power: int) -> RationalFunction | None:
        """⟨(x − anchor)^power·φ⟩, if there is a form better than the coefficients give."""
        return None

    def rung(self, power: int) -> Rung | None:
        """(x − anchor)^power·φ, or (x − middle)^power·φ without an anchor, as a member of a ladder."""
        return None

    def over_pole(self, pole: RationalFunction, inner: RationalFunction, order: int) -> RationalFunction:
        """⟨φ/(x − pole)^order⟩, where `inner` is the pole's preimage inside the circle."""
        circle, w = self.circle, self.field(W)
        # Poisson's kernel gives order 1, and each further order is a derivative in the pole.
        speed = circle.slope * (1 - circle.sigma / w**2)
        weights = [1 / (speed * w)]
        for step in range(1, order):
            shifted = zip([*weights, self.field(0)], [0, *weights], strict=True)
            weights = [(weight.derivative(W) + previous) / (speed * step) for weight, previous in shifted]
        kernels, place = self._kernels, circle.written(inner)
        while len(kernels) < order:
            kernels.append(_derivative(kernels[-1], {}))
        # SymPy would try to simplify each dilogarithm's new argument, which takes seconds.
        written = (substituted(kernel, {W: place}) for kernel in kernels[:order])
        values = (self.field.held(value) if operations(value) > _WORTH_EXPANDING else value for value in written)
        return sum(
            (weight.substitute(W, inner) * value for weight, value in zip(weights, values, strict=True)), self.field(0)
        )

    @cached_property
    def _kernels(self) -> list[sp.Expr]:
        """Poisson's integral of φ at w, and as many of its derivatives as have been needed."""
        return [2 * self.plus(W) - self.coefficient(sp.S.Zero)]


def _derivative(node: sp.Expr, done: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """The derivative in w. SymPy's own tries to simplify the argument of each polylogarithm, which takes seconds."""
    if W not in symbols_of(node):
        return sp.S.Zero
    if node not in done:
        parts = node.args
        if node.is_Add:
            done[node] = sp.Add(*(_derivative(part, done) for part in parts))
        elif node.is_Mul:
            moved = ((k, _derivative(part, done)) for k, part in enumerate(parts))
            done[node] = sp.Add(*(sp.Mul(*parts[:k], slope, *parts[k + 1 :]) for k, slope in moved if slope != 0))
        elif node.is_Pow and node.exp.is_Integer:
            done[node] = node.exp * node.base ** (node.exp - 1) * _derivative(node.base, done)
        elif node.func is sp.log:
            done[node] = _derivative(parts[0], done) / parts[0]
        elif node.func is sp.polylog and parts[0] == 2:
            done[node] = -sp.log(1 - parts[1], evaluate=False) * _derivative(parts[1], done) / parts[1]
        else:
            done[node] = node.diff(W)
    return done[node]
