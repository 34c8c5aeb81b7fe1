"""Integrated values for a function of averages that also holds 1/p.

1/p is the average of a sum that is always 1, so the delta method takes it as one more average.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import mpmath
import sympy as sp

from rmtsym.formulas.sizes import DIMENSION
from rmtsym.models.quantities import Key, keys, next_order_keys
from rmtsym.numeric.delta import Composite
from rmtsym.numeric.quadrature import Estimate


class CompositeInDimension(Composite):
    """`outer` holds the dimension."""

    def _from(self, inner: dict[Key, Estimate], digits: int) -> dict[Key, Estimate]:
        inverse = sp.Dummy("inverse")
        outer = [g.xreplace({DIMENSION: 1 / inverse}) for g in self.outer]
        plain = Composite(outer, self.averages | {inverse: 1 / DIMENSION})
        return plain._from(with_unit_sum(inner), digits)  # noqa: SLF001


def with_unit_sum(estimates: Mapping[Key, Estimate]) -> dict[Key, Estimate]:
    last = max(key.i for key in estimates) + 1
    return {key: estimates.get(key, _exactly(int(key == Key("mean", last, last)))) for key in keys(last + 1)}


def with_unit_sum_in_next_order(estimates: Mapping[Any, Estimate]) -> dict[Any, Estimate]:
    count = max(max(key.indices) for key in estimates) + 2
    return {key: estimates.get(key, _exactly(0)) for key in next_order_keys(count)}


def _exactly(value: int) -> Estimate:
    return Estimate(mpmath.mpf(value), mpmath.mpf(0), mpmath.mpf(value))
