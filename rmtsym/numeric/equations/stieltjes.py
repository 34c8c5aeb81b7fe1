"""Solve z = −1/m + c Σ wᵢtᵢ/(1 + tᵢm) for m, and find the support of the law whose transform m is."""

from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.models.spectrum import Spectrum
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Scalar
from rmtsym.numeric.brackets import signed_share, zero_between
from rmtsym.numeric.equations.follower import follow, newton, physical_root
from rmtsym.numeric.equations.inverse_map import InverseMap

# Newton's steps from a guess that may be poor, and where there is no cheaper way than to go on.
_FEW_STEPS, _MANY_STEPS = 8, 30


class StieltjesEquation:
    """The equation for the ratio c, and the positive `values` t and `weights` w of a spectrum. Below, u = −1/m."""

    def __init__(self, ratio: sp.Expr, values: Array, weights: Array, spectrum: Spectrum, arithmetic: Floats) -> None:
        self.arithmetic, self.spectrum = arithmetic, spectrum
        self.ratio, self.values, self.weights = arithmetic.number(ratio), values, weights
        # Positive if the matrix has more positive population eigenvalues than observations; formed exactly.
        self.excess = arithmetic.number(ratio * (1 - spectrum.zero_mass) - 1)
        self.inverse = InverseMap(self.ratio * weights, values, self.excess, arithmetic)

    def solve(self, z: Array) -> Array:
        """m(z) for z above the real axis, where the root with Im m > 0 is unique."""
        arithmetic = self.arithmetic
        if arithmetic.precise:
            # Beside a hard edge the root is nearly double, and floats do not find it.
            near = (abs(z) < self.values[0] * 1e-8) & (self.excess == 0)
            guess = 1j * arithmetic.sqrt(z / (self.inverse.masses @ (1 / self.values)))
            if not near.all():
                rough, solved = self._roots_in_floats(z[~near])
                guess[~near] = np.where(solved, arithmetic.complexes(rough[0]), z[~near])
            (u,), solved = physical_root(self.inverse, z, guess[None], _MANY_STEPS)
        else:
            (u,), solved = self._roots_in_floats(z)
        if not solved.all():
            raise NoAnswerError(f"the Stieltjes equation was not solved at z = {complex(z[~solved][0]):.6g}")
        return -1 / u

    def _roots_in_floats(self, z: Array) -> tuple[Array, np.ndarray]:
        """With few values a path costs little, so a coarse spectrum gives the guess."""
        with FLOATS.active():
            points, coarse = FLOATS.complexes(z), self._in_floats.coarsened()
            guess = physical_root(coarse, points, coarse.first_guess(points), _FEW_STEPS).x
            return physical_root(self._in_floats, points, guess, _MANY_STEPS)

    def on_support(self, x: Array, piece: int) -> Array:
        """m(x + i0) strictly inside one of the intervals."""
        arithmetic, (low, high) = self.arithmetic, self.intervals[piece]
        left, right = self._preimages[2 * piece : 2 * piece + 2]
        # For one atom −1/m runs along this semicircle exactly, and for most spectra near it.
        share = (x - low) / (high - low)
        guess = left + (right - left) * (share + 1j * arithmetic.sqrt(share * (high - x) / (high - low)))
        u, solved = np.array(guess), np.zeros(len(x), dtype=bool)
        # Where that guess fails, a path ends at these shares of the distance to the nearer edge above the axis.
        for lift in (None, 1e-2, 1e-8):
            z, room = x[~solved] + 0j, np.minimum(x - low, high - x)[~solved]
            start = guess[None] if lift is None else follow(self.inverse, z + 1j * lift * room)
            (found,), settled = newton(self.inverse, z, start, _MANY_STEPS)
            # The equation has real roots too, which Newton's method can slide onto; the true one has Im z(u) = 0.
            tilt = abs(arithmetic.imag(self.inverse(found)[0])) / arithmetic.imag(found)
            u[~solved], solved[~solved] = found, settled & (tilt < 1e-5)
            if solved.all():
                return -1 / u
        raise NoAnswerError(f"the Stieltjes equation was not solved at x = {float(x[~solved][0]):.17g}")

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

    def threshold_beside(self, spike: Scalar) -> tuple[Scalar, Scalar] | None:
        """The nearest u of an edge with no value between it and the spike, and that edge. None if there is none."""
        if (self.values == spike).any():
            return None
        neighbour = np.searchsorted(self.values, spike) - 1
        candidates = [u for index, *pair in self.gaps if index == neighbour for u in pair]
        if neighbour < 0:
            candidates.append(self.thresholds[0])
        if spike > self.values[-1]:
            candidates.append(self.thresholds[1])
        if not candidates:
            return None
        threshold = min(candidates, key=lambda u: abs(u - spike))
        return threshold, np.ravel(self.intervals)[self._preimages.index(threshold)]

    def least_deficits(self) -> Array:
        """The least value of 1 − z′ between each two neighbouring values; the support has a gap there if below 1."""
        start, length = self.values[:-1], np.diff(self.values)

        def falling(index: np.ndarray, share: Array) -> Array:
            deficit, bend = self.inverse.derivatives(start[index], share * length[index])
            return signed_share(bend * length[index], deficit)

        one = length / length
        share = zero_between(falling, (0 * one, one), (one, -one), self.arithmetic)
        return self.inverse.derivatives(start, share * length)[0]

    @cached_property
    def _in_floats(self) -> InverseMap:
        return InverseMap(FLOATS.reals(self.inverse.masses), FLOATS.reals(self.values), float(self.excess))

    @cached_property
    def hull(self) -> tuple[Scalar, Scalar]:
        low, high = self.inverse.beside(self.values[[0, -1]], self._beyond)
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
        masses, values = FLOATS.reals(self.inverse.masses), FLOATS.reals(self.values)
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
        edges = [self.hull[0], *self.inverse.beside(self.values[index], offsets), self.hull[1]]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def landing(self, spike: Scalar) -> Scalar:
        """Where a population spike's eigenvalue goes, or None if it stays in the bulk."""
        if (self.values == spike).any() or (self.spectrum.is_continuous and self.values[0] < spike < self.values[-1]):
            return None
        z, slope, _ = self.inverse(self.arithmetic.reals([spike]))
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
        offset = sqrt(self.inverse.masses[index]) * start
        found, active = np.ones(len(index), dtype=bool), np.ones(len(index), dtype=bool)
        for _ in range(200 + 4 * self.arithmetic.digits):
            found &= ~inside | (offset < room)
            active &= found
            if not active.any():
                break
            deficit, bend = self.inverse.derivatives(start[active], (offset * direction)[active])
            bend = bend * direction[active]
            step = deficit * (sqrt(deficit) - 1) / bend
            found[active] = bend > 0
            offset[active] += np.where(bend > 0, step, 0)
            active[active] = step > 8 * self.arithmetic.epsilon * offset[active]
        return offset * direction, found
