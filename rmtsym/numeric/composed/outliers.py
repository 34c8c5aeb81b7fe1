"""The outliers of a composed matrix: the real z at which a fixed matrix in it is seen at one of its spikes.

A step takes an outlier to one point at most. A free sum or product can take it into several gaps at once
(Belinschi, Bercovici, Capitaine and Février 2017).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rmtsym.errors import DomainError
from rmtsym.models.steps import Chain, starts_of
from rmtsym.numeric.arithmetic import Array, Precise, Scalar
from rmtsym.numeric.brackets import signed_share
from rmtsym.numeric.composed.arcs import State, positive_parts
from rmtsym.numeric.composed.base import Matrix, Unresolved
from rmtsym.numeric.composed.free import Pair, Product
from rmtsym.numeric.composed.jets import Jet
from rmtsym.numeric.composed.starts import Given
from rmtsym.numeric.composed.steps import Moebius, Sampled, Step

# Where a subordination function is this close to its pole or zero, the formulas of a pair cancel.
_CANCELLING = 1e-3


class Landing(NamedTuple):
    """An outlier of spike number `spike`, and whether it rises with the spike's value."""

    spike: int
    location: Scalar
    rises: bool


def landings_of(chain: Chain, matrix: Matrix) -> list[Landing]:
    """The outliers of the chain's spikes. Raises if one lies where a later step is not defined."""
    arithmetic = matrix.arithmetic
    apart = [spike for spike in spikes_in(chain, matrix) if not spike[1].has_value(spike[2])]
    try:
        outliers = _Outliers(apart, matrix.tie, has_spare_digits=False).of(matrix)
    except Unresolved:
        # Moved by less than its rounding, a spike is off the point at which the formulas read 0/0.
        with (finer := Precise(3 * arithmetic.digits + 20)).active():
            fine, nudge = matrix.rebuilt(finer), finer.number(10) ** -(arithmetic.digits + 5)
            spikes = spikes_in(chain, fine)
            moved = [
                (number, given, value + nudge * (abs(value) or max(abs(given.values))))
                for number, given, value in (spikes[number] for number, _, _ in apart)
            ]
            outliers = _Outliers(moved, matrix.tie, has_spare_digits=True).of(fine)
    return [Landing(number, arithmetic.number(z[0][0]), z[1][0] > 0) for number, z, _ in outliers]


def spikes_in(chain: Chain, matrix: Matrix) -> list[tuple[int, Given, Scalar]]:
    """The number, the fixed matrix and the value of each spike."""
    owners = zip(starts_of(chain), matrix.givens, strict=True)
    pairs = ((given, value) for start, given in owners for value in start.spikes)
    return [(number, given, matrix.arithmetic.number(value)) for number, (given, value) in enumerate(pairs)]


class Outlier(NamedTuple):
    """An outlier of spike number `spike`, with the derivatives of z and m by the spike's value."""

    spike: int
    z: Jet
    m: Jet


class _Outliers:
    """Carries spikes through the matrices of a chain.

    Numbers closer than `slack`, for their size, count as equal.
    Unless it `has_spare_digits`, it raises `Unresolved` where digits would be lost.
    """

    def __init__(self, spikes: list[tuple[int, Given, Scalar]], slack: Scalar, has_spare_digits: bool) -> None:
        self.spikes, self.slack, self.has_spare_digits = spikes, slack, has_spare_digits

    def of(self, matrix: Matrix) -> list[Outlier]:
        if isinstance(matrix, Given):
            return list(self._given(matrix))
        if isinstance(matrix, Step):
            return [found for outlier in self.of(matrix.inner) for found in self._stepped(matrix, outlier)]
        if not isinstance(matrix, Pair):
            return []
        left, right = self.of(matrix.left), self.of(matrix.right)
        if isinstance(matrix, Product) and not (
            self._is_nonnegative(matrix.left, left) or self._is_nonnegative(matrix.right, right)
        ):
            raise DomainError(
                "a product has real eigenvalues only if one factor has no negative one, spikes included; shift one "
                "of them"
            )
        sides = ((True, left), (False, right))
        return [found for is_left, own in sides for outlier in own for found in self._paired(matrix, outlier, is_left)]

    def _given(self, matrix: Given) -> Iterator[Outlier]:
        for number, owner, value in self.spikes:
            if owner is matrix:
                z = Jet([matrix.arithmetic.reals([value]), matrix.arithmetic.reals([1])])
                yield Outlier(number, z, matrix.transform(z))

    def _stepped(self, step: Step, outlier: Outlier) -> Iterator[Outlier]:
        number, z, m = outlier
        if isinstance(step, Sampled) and step.is_covariance and not self._is_nonnegative(step.inner, [outlier]):
            raise DomainError(
                f"a population has no negative eigenvalue, but a spike gives this one {float(z[0][0]):.6g}; shift "
                "it, or for such a y write y @ Wishart(c)"
            )
        if isinstance(step, Moebius) and step.checked and step.e:
            size = max(map(abs, step.inner.outline.span))
            if abs(z[0][0] + step.d / step.e) <= self.slack * size:
                raise DomainError("a spike lands where an inverse or map is infinite; move it")
        after = step.outward(z, m)
        if not self.has_spare_digits and not step.arithmetic.finite(np.r_[after[0][0], after[1][0]]):
            raise Unresolved
        if step.rise(z, m, 1 if z[1][0] > 0 else -1)[0] > 0:
            yield Outlier(number, *after)

    def _paired(self, pair: Pair, outlier: Outlier, is_left: bool) -> Iterator[Outlier]:
        """An outlier for each point of the other operand's gaps where `shared` has this one's value, and z rises."""
        own, target = State(outlier.z, outlier.m, [], []), pair.shared(outlier.z, outlier.m)
        if not self.has_spare_digits and self._cancels(pair, target[0][0]):
            raise Unresolved
        arcs = pair.operand_gaps(pair.right if is_left else pair.left, every=True)

        def excess(index: np.ndarray, place: Array) -> Array:
            state = arcs.at(index, place)
            return signed_share(pair.shared(state.z[0], state.m[0]) - target[0], target[0])

        stretches = zip(*positive_parts(arcs, excess, pair.arithmetic), strict=True)
        crossings = [(k, x) for k, *ends in stretches for x in ends if arcs.low[k] < x < arcs.high[k]]
        for index, place in crossings:
            found = arcs.at(np.array([index]), np.array([place]))
            rate = target[1] / pair.shared(found.z, found.m)[1]
            other = State(Jet([found.z[0], found.z[1] * rate]), Jet([found.m[0], found.m[1] * rate]), [], [])
            left, right = (own, other) if is_left else (other, own)
            z, m = pair.outward(left, right)
            if z[1][0] * left.z[1][0] > 0:
                yield Outlier(outlier.spike, z, m)

    def _cancels(self, pair: Pair, shared: Scalar) -> bool:
        if isinstance(pair, Product):
            return bool(min(abs(shared), abs(shared - 1)) < _CANCELLING)
        low, high = pair.outline.span
        return bool(abs(shared) * (high - low) < _CANCELLING)

    def _is_nonnegative(self, matrix: Matrix, outliers: list[Outlier]) -> bool:
        floor = -self.slack * max(map(abs, matrix.outline.span)) if outliers else 0
        return matrix.is_nonnegative and all(outlier.z[0][0] >= floor for outlier in outliers)
