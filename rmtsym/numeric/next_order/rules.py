"""Trapezoid rules on contours that enclose the whole spectrum, with the operations that loop equations need."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, as_mpmath
from rmtsym.numeric.contours.placement import MOST_NODES, around_atoms_left_out, enclose_everything
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import Statistic
from rmtsym.numeric.kernels import kernels_of
from rmtsym.numeric.kernels.base import Kernels
from rmtsym.numeric.quadrature import FLOAT_DIGITS, SPARE_DIGITS, Estimate, Name, Resolution, refine, relative
from rmtsym.numeric.trapezoid import Total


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
        """The derivative of rows that are analytic outside the contours, and vanish at ∞."""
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
    """What `work` adds up on a rule, to `digits`. For None it is to seven digits, in float64 if that gives them."""
    support = LocatedSupport(model)
    with support.active():
        contours = enclose_everything(statistics, support.kernels)
        blank = around_atoms_left_out(statistics, support.kernels)
    # Each contour is a singularity for the others.
    contours = [contour.narrowed(0.7) for contour in contours] if contours[1:] else contours

    def one_pass(resolution: Resolution) -> dict[Name, Estimate] | None:
        aim, level = resolution.aim, resolution.level
        counts = [contour.count(aim) for contour in (*contours, *blank)]
        if sum(counts) > MOST_NODES // 2:
            return None
        arithmetic = FLOATS if digits is None and level < 3 else Precise(aim + 12 + 4 * support.lost_digits)
        with arithmetic.active():
            rules = [c.nodes(count, arithmetic) for c, count in zip((*contours, *blank), counts, strict=True)]
            z, weights = map(np.concatenate, zip(*rules, strict=True))
            values = np.array([_padded(f, z, sum(counts[: len(contours)]), arithmetic) for f in statistics])
            totals = work(Rule(z, weights, values, kernels_of(model, arithmetic, level), level))
            return {
                name: Estimate(
                    *(as_mpmath(arithmetic.number(x)) for x in (value, 100 * arithmetic.epsilon * size, size))
                )
                for name, (value, size) in totals.items()
            }

    wanted = digits or FLOAT_DIGITS
    goal = relative(wanted - 3, wanted) if digits is None else relative(wanted + 1, wanted + 8)
    refusal = f"the integrals did not settle to {wanted} digits; ask for fewer"
    return refine(one_pass, goal, wanted + SPARE_DIGITS, refusal)


def _padded(statistic: Statistic, z: Array, count: int, arithmetic: Floats) -> Array:
    """f at the first `count` nodes, and 0 at the others, which go around the atoms that are left out."""
    return np.concatenate([statistic(z[:count], arithmetic), z[count:] * 0])
