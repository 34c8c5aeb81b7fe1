"""Solve z = −1/m + c Σ wᵢtᵢ/(1 + tᵢm) for m, and find the support of the law whose transform m is."""

from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Scalar
from rmtsym.numeric.equations.newton import Sums, descend, first_guess, polish


class StieltjesEquation:
    def __init__(self, ratio: sp.Expr, values: Array, weights: Array, spectrum: Spectrum, arithmetic: Floats) -> None:
        self.arithmetic, self.spectrum = arithmetic, spectrum
        self.ratio, self.values, self.weights = arithmetic.number(ratio), values, weights
        # Positive if the matrix has more positive population eigenvalues than observations; formed exactly.
        self.excess = arithmetic.number(ratio * (1 - spectrum.zero_mass) - 1)
        self.exact = Sums(self.ratio * weights, values, self.excess)

    def solve(self, z: Array) -> Array:
        """m(z) for z above the real axis, where the root with Im m > 0 is unique."""
        arithmetic = self.arithmetic
        with FLOATS.active():
            rough, points = self._in_floats, FLOATS.complexes(z)
            coarse = rough.coarsened()
            guess, good = polish(coarse, points, first_guess(coarse, points), FLOATS, steps=8)
            if not good.all():
                guess[~good] = descend(coarse, points[~good], FLOATS)
            guess, good = polish(rough, points, guess, FLOATS)
        root = guess
        if arithmetic.precise:
            with arithmetic.active():
                guess = np.where(good, arithmetic.complexes(guess), z)
                if self.excess == 0:
                    # Beside a hard edge the root is nearly double, and floats do not find it.
                    near = abs(z) < self.values[0] * 1e-8
                    guess[near] = 1j * arithmetic.sqrt(z[near] / (self.exact.masses @ (1 / self.values)))
                root, good = polish(self.exact, z, guess, arithmetic)
        if not good.all():
            root[~good], good[~good] = polish(
                self.exact, z[~good], descend(self.exact, z[~good], arithmetic), arithmetic
            )
        if not good.all():
            raise NoAnswerError(f"the Stieltjes equation was not solved at z = {complex(z[~good][0]):.6g}")
        return -1 / root

    def on_support(self, x: Array, piece: int) -> Array:
        """m(x + i0) strictly inside one of the intervals."""
        arithmetic, (low, high) = self.arithmetic, self.intervals[piece]
        left, right = self._preimages[2 * piece : 2 * piece + 2]
        # For one atom −1/m runs along this semicircle exactly, and for most spectra near it.
        share = (x - low) / (high - low)
        guess = left + (right - left) * (share + 1j * arithmetic.sqrt(share * (high - x) / (high - low)))
        root, good = np.array(guess), np.zeros(len(x), dtype=bool)
        for floor in (None, np.minimum(x - low, high - x) / 100, np.minimum(x - low, high - x) / 1e8):
            z = x[~good] + 0j
            start = guess if floor is None else descend(self.exact, z, arithmetic, floor[~good])
            root[~good], settled = polish(self.exact, z, start, arithmetic)
            # The equation has real roots too, which Newton's method can slide onto; the true one has Im z(u) = 0.
            tilt = abs(arithmetic.imag(self.exact(root[~good])[0])) / arithmetic.imag(root[~good])
            good[~good] = settled & (tilt < 1e-5)
            if good.all():
                return -1 / root
        raise NoAnswerError(f"the Stieltjes equation was not solved at x = {float(x[~good][0]):.17g}")

    def blocks(self, count: int) -> list[slice]:
        return self.exact.blocks(count)

    @cached_property
    def thresholds(self) -> Array:
        """−1/m at the two ends of the support: the values past which a spike leaves it."""
        return self.values[[0, -1]] + self._beyond

    @cached_property
    def _beyond(self) -> Array:
        """How far the thresholds lie from the extreme values. If a density fades fast, less than their rounding."""
        return self._offsets(np.array([0, len(self.values) - 1]), np.array([-1, 1]))[0]

    @property
    def _preimages(self) -> list[Scalar]:
        """−1/m at every edge of the support, ascending."""
        return [self.thresholds[0], *(edge for _, *edges in self.gaps for edge in edges), self.thresholds[1]]

    def fate(self, spike: Scalar) -> list[Scalar]:
        """1 if a spike is distant, else 0; then its sample eigenvalue and its threshold, if it has them."""
        landing, neighbour = self.landing(spike), np.searchsorted(self.values, spike) - 1
        edges = [edge for index, *pair in self.gaps if index == neighbour for edge in pair]
        edges += [self.thresholds[0]] * int(neighbour < 0) + [self.thresholds[1]] * int(spike > self.values[-1])
        if not edges or (self.values == spike).any():
            return [spike * 0]
        threshold = min(edges, key=lambda edge: abs(edge - spike))
        location = np.ravel(self.intervals)[self._preimages.index(threshold)] if landing is None else landing
        return [spike * 0 + (landing is not None), location, threshold]

    def least_pulls(self) -> Array:
        """The least value of 1 − z′ between each two neighbouring values; the support has a gap there if below 1."""
        start, low, high = self.values[:-1], np.diff(self.values) * 0, np.diff(self.values)
        # The minimum is flat, so half the digits in its place give all the digits of its value.
        for _ in range(2 * self.arithmetic.digits + 12):
            middle = (low + high) / 2
            falling = self.exact.pull(start, middle)[1] > 0
            low, high = np.where(falling, middle, low), np.where(falling, high, middle)
        return self.exact.pull(start, (low + high) / 2)[0]

    @cached_property
    def _in_floats(self) -> Sums:
        return Sums(FLOATS.reals(self.exact.masses), FLOATS.reals(self.values), float(self.excess))

    @cached_property
    def hull(self) -> tuple[Scalar, Scalar]:
        low, high = self.exact.beside(self.values[[0, -1]], self._beyond)
        touches_zero = self.excess == 0 or (
            self.excess < 0 and not self.spectrum.zero_mass and not self.spectrum.bounded_below
        )
        return high * 0 if touches_zero else low, high

    @cached_property
    def gaps(self) -> list[tuple[int, Scalar, Scalar]]:
        """For each gap, the index of the last value left of it, and −1/m at its two edges."""
        index, offsets = self._gap_edges
        edges = self.values[index] + offsets
        return list(zip(index[::2], edges[::2], edges[1::2], strict=True))

    @cached_property
    def _gap_edges(self) -> tuple[Array, Array]:
        """For each edge of a gap, ascending, the index of the value beside it and the offset of −1/m from that."""
        if self.spectrum.is_continuous:
            return np.zeros(0, dtype=int), self.values[:0]
        masses, values = FLOATS.reals(self.exact.masses), FLOATS.reals(self.values)
        # The two neighbours alone keep z′ below 0 between most pairs of values, which spares a quadratic search.
        reach = np.cbrt(masses * (values / values[-1]) ** 2)
        spacing = FLOATS.reals(np.diff(self.values) / self.values[-1])
        index = np.flatnonzero((reach[:-1] + reach[1:]) ** 1.5 < spacing * (1 + 1e-12))
        left, found = self._offsets(index, np.ones_like(index))
        index, left = index[found], left[found]
        right, found = self._offsets(index + 1, -np.ones_like(index))
        found &= self.values[index] + left < self.values[index + 1] + right
        return np.c_[index, index + 1][found].ravel(), np.c_[left, right][found].ravel()

    @cached_property
    def intervals(self) -> list[tuple[Scalar, Scalar]]:
        index, offsets = self._gap_edges
        edges = [self.hull[0], *self.exact.beside(self.values[index], offsets), self.hull[1]]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def landing(self, spike: Scalar) -> Scalar:
        """Where a population spike's eigenvalue goes, or None if it stays in the bulk."""
        if (self.values == spike).any() or (self.spectrum.is_continuous and self.values[0] < spike < self.values[-1]):
            return None
        z, slope, _ = self.exact(self.arithmetic.reals([spike]))
        return z[0] if slope[0] > 0 else None

    def _offsets(self, index: Array, direction: Array) -> tuple[Array, Array]:
        """The way to the nearest zero of z′ on one side of each given value, and whether it comes before the next.

        With z′ = 1 − g, the function g^(−1/2) is concave between values, so Newton's method on it, started
        beside the value, moves one way to the zero or shows that there is none.
        """
        values, sqrt = self.values, self.arithmetic.sqrt
        start, direction = values[index], np.array(direction.tolist(), dtype=values.dtype)
        neighbour = index + direction.astype(int)
        inside = (neighbour >= 0) & (neighbour < len(values))
        room = abs(values[np.where(inside, neighbour, index)] - start)
        offset = sqrt(self.exact.masses[index]) * start
        found, active = np.ones(len(index), dtype=bool), np.ones(len(index), dtype=bool)
        for _ in range(200 + 4 * self.arithmetic.digits):
            found &= ~inside | (offset < room)
            active &= found
            if not active.any():
                break
            pull, bend = self.exact.pull(start[active], (offset * direction)[active])
            bend = bend * direction[active]
            step = pull * (sqrt(pull) - 1) / bend
            found[active] = bend > 0
            offset[active] += np.where(bend > 0, step, 0)
            active[active] = step > 8 * self.arithmetic.epsilon * offset[active]
        return offset * direction, found
