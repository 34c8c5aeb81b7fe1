"""The delta method on integrated values, by finite differences."""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
import sympy as sp

from rmtsym.models.quantities import MATRICES, Key, keys
from rmtsym.numeric.functions import compile_scalar
from rmtsym.numeric.integration import Estimate


def numerical_delta(
    outer: Sequence[sp.Expr],
    names: Sequence[sp.Symbol],
    inner: Mapping[Key, Estimate],
    point: Mapping[sp.Symbol, sp.Expr],
    digits: int,
) -> dict[Key, Estimate]:
    """The quantities of p·g(names) for each g. `digits` is the accuracy of `inner`."""
    span = range(len(names))
    with mpmath.workdps(4 * digits):
        functions = [compile_scalar(g.xreplace(point), names) for g in outer]
        centers = [inner[Key("center", a, a)].value for a in span]

        def slope(i: int, *along: int) -> Any:
            return mpmath.diff(functions[i], centers, [along.count(a) for a in span])

        def entry(name: str, a: int, b: int) -> Any:
            return inner[Key(name, min(a, b), max(a, b))].value

        results = {}
        for key in keys(len(outer)):
            name, i, j = key
            if name == "center":
                terms = [functions[i](*centers)]
            elif name in MATRICES:
                terms = [slope(i, a) * slope(j, b) * entry(name, a, b) for a in span for b in span]
            else:
                terms = [slope(i, a) * entry(name, a, a) for a in span]
            if name == "mixing_bias":
                terms += [slope(i, a, b) * entry("mixing_variance", a, b) / 2 for a in span for b in span]
            value, size = sum(terms), sum(map(abs, terms))
            size += sum(abs(slope(i, a) * centers[a]) for a in span) if name == "center" else 0
            error = size * mpmath.mpf(10) ** (2 - digits)
            results[key] = Estimate(value if abs(value) > error else mpmath.mpf(0), error, size)
    return results
