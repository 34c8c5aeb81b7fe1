"""Ball arithmetic that gives a finite value only where the expression is analytic on the whole ball."""

from collections.abc import Callable

import sympy as sp
from flint import acb

from rmtsym.evaluation.balls import UNKNOWN, Balls
from rmtsym.walk import symbols_of

# Arb's balls are infinite around a pole by themselves, but finite across a branch cut.
_MEROMORPHIC = {
    *("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"),
    *("erf", "erfc", "erfi", "gamma", "sinc"),
}
_OFF_THE_CUT: dict[str, Callable[[acb], bool]] = {
    **dict.fromkeys(("log", "Pow", "loggamma", "besseli", "besselj"), lambda z: z.real > 0 or not z.imag.contains(0)),
    **dict.fromkeys(("atan", "asinh"), lambda z: abs(z.imag) < 1 or not z.real.contains(0)),
    **dict.fromkeys(("asin", "acos", "atanh"), lambda z: abs(z.real) < 1 or not z.imag.contains(0)),
    **dict.fromkeys(("polylog", "elliptic_k", "elliptic_e"), lambda z: z.real < 1 or not z.imag.contains(0)),
    "acosh": lambda z: z.real > 1 or not z.imag.contains(0),
    "acot": lambda z: abs(z.imag) > 1 or not z.real.contains(0),
}


class AnalyticBalls(Balls):
    """A ball is `UNKNOWN` unless the part is constant, meromorphic, or shown to keep off its branch cut."""

    def power(self, node: sp.Pow) -> acb:
        return super().power(node) if node.exp.is_Integer or self._is_off_the_cut(node, node.base) else UNKNOWN

    def function(self, node: sp.Basic) -> acb:
        is_analytic = not node.args or type(node).__name__ in _MEROMORPHIC or self._is_off_the_cut(node, node.args[-1])
        return super().function(node) if is_analytic else UNKNOWN

    def _is_off_the_cut(self, node: sp.Basic, argument: sp.Basic) -> bool:
        test = _OFF_THE_CUT.get(type(node).__name__)
        return not symbols_of(node) or (test is not None and test(self(argument)))
