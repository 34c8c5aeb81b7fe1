"""Trapezoid rules on contours that enclose the whole spectrum, refined until two of them agree."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import mpmath
import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, as_mpmath
from rmtsym.numeric.contours.placement import MOST_NODES, around_atoms_left_out, enclose_everything
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import Statistic
from rmtsym.numeric.integration import FLOAT_DIGITS
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.kernels.base import Kernels
from rmtsym.numeric.quadrature import Estimate, Total

Name = TypeVar("Name", bound=Hashable)


class Rule:
    """Nodes z above the real axis, with the `values` of each f there. Their mirror images complete the rule."""

    def __init__(self, z: Array, weights: Array, values: Array, kernels: Kernels, level: int) -> None:
        self.z, self.weights, self.values = z, weights, values
        self.kernels, self.arithmetic, self.level = kernels, kernels.arithmetic, level

    def integral(self, integrand: Array, size: Array | None = None) -> Total:
        """(1/2πi) ∮. `size` is that of the terms which the integrand was added up from."""
        size = abs(integrand) if size is None else size
        return Total(2 * self.arithmetic.real(integrand @ self.weights), 2 * size @ abs(self.weights))

    def inner_slope(self, g: Array) -> Array:
        """The derivative of rows that are analytic inside the contours."""
        return -self._differences(g) / self.weights

    def outer_slope(self, g: Array) -> Array:
        """That of rows which are analytic outside them, and vanish at ∞."""
        return -(g + self._differences(g)) / self.weights

    def outer_part(self, g: Array, slope: Array) -> Array:
        """The part of each row that is analytic outside and vanishes at ∞, by Cauchy's integral."""
        return -self._differences(g) - slope * self.weights

    def _differences(self, g: Array) -> Array:
        matrix, sums = self._cauchy
        return np.concatenate([g, np.conj(g)], axis=-1) @ matrix - g * sums

    @cached_property
    def _cauchy(self) -> tuple[Array, Array]:
        own = np.diag_indices(len(self.z))
        gaps = np.r_[self.z, np.conj(self.z)][:, None] - self.z
        gaps[own] += 1
        matrix = np.r_[self.weights, np.conj(self.weights)][:, None] / gaps
        matrix[own] *= 0
        return matrix, matrix.sum(axis=0)


def settled(
    statistics: Sequence[Statistic], model: Model, digits: int | None, work: Callable[[Rule], Mapping[Name, Total]]
) -> dict[Name, Estimate]:
    """What `work` adds up, to `digits`, or for None in float64 if that gives `FLOAT_DIGITS` of the terms' size."""
    support = LocatedSupport(model)
    with support.active():
        contours = enclose_everything(statistics, support.kernels)
        blank = around_atoms_left_out(statistics, support.kernels)
    # Each contour is a singularity for the others.
    contours = [contour.narrowed(0.7) for contour in contours] if contours[1:] else contours
    wanted = digits or FLOAT_DIGITS
    aim, previous = wanted + 6.0, None
    for level in range(10):
        counts = [contour.count(aim) for contour in (*contours, *blank)]
        if sum(counts) > MOST_NODES // 2:
            break
        arithmetic = FLOATS if digits is None and level < 3 else Precise(aim + 12 + 4 * support.lost_digits)
        with arithmetic.active():
            rules = [c.nodes(count, arithmetic) for c, count in zip((*contours, *blank), counts, strict=True)]
            z, weights = map(np.concatenate, zip(*rules, strict=True))
            values = np.array([_padded(f, z, sum(counts[: len(contours)]), arithmetic) for f in statistics])
            totals = work(Rule(z, weights, values, kernels_of(model, arithmetic, level), level))
            current = {name: [as_mpmath(arithmetic.number(x)) for x in total] for name, total in totals.items()}
        if previous:
            with mpmath.workdps(arithmetic.digits):
                rounding = as_mpmath(100 * arithmetic.epsilon)
                found = {
                    name: Estimate(value, abs(value - previous[name][0]) + size * rounding, size)
                    for name, (value, size) in current.items()
                }
                if all(_is_enough(estimate, wanted, digits is None) for estimate in found.values()):
                    return {name: e._replace(value=e.value * (abs(e.value) > e.error)) for name, e in found.items()}
        previous, aim = current, aim * 1.2 + 2
    raise NoAnswerError(f"the integrals did not settle to {wanted} digits; ask for fewer")


def _is_enough(found: Estimate, digits: int, in_floats: bool) -> bool:
    if in_floats:
        return bool(not found.missing(digits - 3) or found.is_zero(digits))
    return not found.missing(digits + 1) or found.is_zero(digits + 8)


def _padded(statistic: Statistic, z: Array, count: int, arithmetic: Floats) -> Array:
    """Around an atom that is left out, f is 0."""
    return np.concatenate([statistic(z[:count], arithmetic), z[count:] * 0])
