"""A formula at each entry of NumPy arrays. It may have kinks and jumps."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce

import numpy as np
import sympy as sp

from rmtsym.locking import exclusive
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.functions import compile_scalar, constant
from rmtsym.walk import Walk


class OnArrays(Walk[np.ndarray]):
    """`known` starts with the arrays of the variables. Real ones stay real, so a value that is not real is NaN."""

    functions: Mapping[str, Callable[..., np.ndarray]] = {
        **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")},
        **{"a" + name: getattr(np, "arc" + name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
        **{"Abs": np.abs, "Heaviside": np.heaviside},
        **{"StrictGreaterThan": np.greater, "GreaterThan": np.greater_equal, "Not": np.logical_not},
        **{"StrictLessThan": np.less, "LessThan": np.less_equal},
        "Max": lambda *parts: reduce(np.maximum, parts),
        "Min": lambda *parts: reduce(np.minimum, parts),
        "And": lambda *parts: reduce(np.logical_and, parts),
        "Or": lambda *parts: reduce(np.logical_or, parts),
    }

    def is_leaf(self, node: sp.Basic) -> bool:
        return bool(node.is_Atom) or isinstance(node, sp.Integral)

    def leaf(self, node: sp.Basic) -> np.ndarray:
        return np.array(True if node is sp.true else number(node))

    def other(self, node: sp.Basic) -> np.ndarray:
        if isinstance(node, sp.Piecewise):
            return np.select([self(case.cond) for case in node.args], [self(case.expr) for case in node.args], np.nan)
        if isinstance(node, sp.erf | sp.erfc):
            from scipy import special

            return np.asarray(getattr(special, type(node).__name__)(self(node.args[0])))
        variables = [sp.Dummy() for _ in node.args]
        with FLOATS.active():
            function = compile_scalar(node.func(*variables), variables)
            values = np.vectorize(lambda *at: complex(function(*at)), otypes=[complex])(*map(self, node.args))
        return values if values.imag.any() else values.real


def at_entries(function: sp.Lambda, entries: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        return OnArrays({function.variables[0]: entries})(function.expr) + np.zeros(entries.shape)


@lru_cache(maxsize=1024)
@exclusive
def number(formula: sp.Expr) -> complex:
    """A SymPy number as a float, or as a complex number if it is not real."""
    with FLOATS.active():
        value = complex(constant(formula))
    return value if value.imag else value.real
