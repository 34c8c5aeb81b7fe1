"""Ball arithmetic that gives a finite value only where the expression is analytic on the whole ball."""

from collections.abc import Callable

import sympy as sp
from flint import acb

from rmtsym.exact.balls import UNKNOWN, Balls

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
    def _compute(self, node: sp.Basic) -> acb:
        name = type(node).__name__
        if (
            not node.args
            or not node.free_symbols
            or node.is_Add
            or node.is_Mul
            or name in _MEROMORPHIC
            or (node.is_Pow and node.exp.is_Integer)
        ):
            return super()._compute(node)
        safe = name in _OFF_THE_CUT and _OFF_THE_CUT[name](self(node.args[0 if node.is_Pow else -1]))
        return super()._compute(node) if safe else UNKNOWN
