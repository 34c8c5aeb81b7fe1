"""NumPy's plain floats, as a table for the walk. Nothing bounds their error, so they serve only for guesses."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np
import sympy as sp

from rmtsym.walk import Walk, symbols_of


class OnFloats(Walk[np.ndarray]):
    """Formulas and conditions at arrays of the `variables`. `fixed` gives the value of a part that has none of them."""

    functions: Mapping[str, Callable[..., np.ndarray]] = {
        **{name: vars(np)[name] for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
        **{"atan": np.arctan, "Abs": np.abs, "sign": np.sign, "floor": np.floor},
        **{"re": np.real, "im": np.imag, "conjugate": np.conj},
        **{"StrictLessThan": np.less, "LessThan": np.less_equal, "Equality": np.equal, "Unequality": np.not_equal},
        **{"StrictGreaterThan": np.greater, "GreaterThan": np.greater_equal},
        "And": lambda *parts: reduce(np.logical_and, parts),
        "Or": lambda *parts: reduce(np.logical_or, parts),
    }

    def __init__(self, variables: Mapping[sp.Symbol, np.ndarray], fixed: Callable[[sp.Basic], np.ndarray]) -> None:
        super().__init__(variables)
        self.variables, self.fixed = frozenset(variables), fixed

    def is_leaf(self, node: sp.Basic) -> bool:
        return self.variables.isdisjoint(symbols_of(node))

    def leaf(self, node: sp.Basic) -> np.ndarray:
        return np.asarray(True) if node is sp.true else self.fixed(node)

    def power(self, node: sp.Pow) -> np.ndarray:
        # NumPy is quick at a complex number's reciprocal and square, and slow at its other powers.
        if node.exp.is_Integer and node.exp.p < -1:
            return (1 / self(node.base)) ** -int(node.exp)
        return super().power(node)

    def other(self, node: sp.Basic) -> np.ndarray:
        if not node.is_Piecewise:
            return super().other(node)
        return np.select([self(case.cond) for case in node.args], [self(case.expr) for case in node.args], np.nan)
