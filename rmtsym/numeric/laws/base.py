"""A limiting law in one arithmetic: what each kind supplies, and the pdf, cdf and quantiles that follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.brackets import zero_between

_TAIL = 1e-6


class Bulk(ABC):
    """A law, of which a kind supplies these attributes and `density`, `below` and `transform`.

    `intervals` are the pieces of the continuous part, and `masses` their probabilities.
    `atoms` are pairs of a place and a mass, ascending. The density is infinite at those edges that are `hard_edges`.
    """

    intervals: list[tuple[Scalar, Scalar]]
    masses: list[Scalar]
    atoms: list[tuple[Scalar, Scalar]]
    hard_edges: Sequence[Scalar] = (0,)

    def __init__(self, model: Model, arithmetic: Floats, level: int) -> None:
        self.model, self.arithmetic, self.level = model, arithmetic, level

    @abstractmethod
    def density(self, x: Array, piece: int) -> Array:
        """The density at points strictly inside one interval."""

    @abstractmethod
    def below(self, x: Array, piece: int) -> Array:
        """The mass up to points strictly inside one interval, atoms included."""

    @abstractmethod
    def transform(self, z: Array) -> Array:
        """∫ dF(x)/(x − z) for z above the real axis."""

    def pdf(self, x: Array) -> Array:
        if len(x) and self.intervals and self.intervals[0][0] < x.min() and x.max() < self.intervals[0][1]:
            return self.density(x, 0)
        values = self._filled(x, 0)
        for piece, inside in self._pieces(x):
            values[inside] = self.density(x[inside], piece)
        for edge in (edge for edge in np.ravel(self.intervals) if edge in self.hard_edges and (x == edge).any()):
            if any(spectrum.is_continuous and not spectrum.bounded_below for spectrum in self.model.spectra()):
                raise NoAnswerError("the density at 0 depends on how the spectrum's own starts there; move off 0")
            values[x == edge] = self.arithmetic.number(1) * math.inf
        return values

    def cdf(self, x: Array) -> Array:
        values, steps = self._filled(x, 0), self._cumulative()
        for (_, high), mass in zip(self.intervals, steps[1:], strict=True):
            values[x >= high] = mass
        values = values + self.atoms_up_to(x)
        for piece, inside in self._pieces(x):
            values[inside] = np.clip(self.below(x[inside], piece), values[inside], values[inside] + self.masses[piece])
        values[x >= self.span()[1]] = self.arithmetic.number(1)
        return self._with_tail(values, x, 0)

    def sf(self, x: Array) -> Array:
        return self._with_tail(1 - self.cdf(x), x, -1)

    def ppf(self, q: Array) -> Array:
        """The least x with cdf(x) ≥ q."""
        values, steps = self._filled(q, self.span()[1]), self._cumulative()
        # The cdf jumps at an atom inside a piece or at its end, and has no root there to find.
        jumps = {}
        for place, mass in self.atoms:
            if any(low < place <= high for low, high in self.intervals):
                (top,) = self.cdf(np.array([place], dtype=q.dtype))
                slack = 16 * self.arithmetic.epsilon
                jumps[place] = (q >= top - mass - slack) & (q <= top + slack)
        smooth = ~reduce(np.logical_or, jumps.values(), np.zeros(len(q), dtype=bool))
        # From the top down, so that the least x is written last.
        for (low, high), piece in sorted(self._parts(), key=lambda part: part[0], reverse=True):
            top = self.cdf(self._filled(q[:1], high))
            values[q <= top] = high
            if piece is not None:
                bottom = steps[piece] + self.atoms_up_to(self._filled(q[:1], low))
                values[q <= bottom] = low
                if (inside := (q > bottom) & (q < top) & smooth).any():
                    values[inside] = self._quantiles_within(q[inside], piece, bottom, top)
        for place, within in jumps.items():
            values[within] = place
        return values

    def atoms_up_to(self, x: Array) -> Array:
        return sum((np.where(x >= place, mass, mass * 0) for place, mass in self.atoms), self._filled(x, 0))

    def span(self) -> tuple[Scalar, Scalar]:
        """The least and the greatest point of the spectrum."""
        ends = [end for ends, _ in self._parts() for end in ends]
        return min(ends), max(ends)

    def _parts(self) -> list[tuple[tuple[Scalar, Scalar], int | None]]:
        """The intervals with their numbers, and the atoms outside them."""
        alone = (x for x, _ in self.atoms if not any(low < x < high for low, high in self.intervals))
        return [*((ends, piece) for piece, ends in enumerate(self.intervals)), *(((x, x), None) for x in alone)]

    def stieltjes(self, z: Array) -> Array:
        """The transform at any z. On the support it is the limit from above."""
        x, y = self.arithmetic.real(z), self.arithmetic.imag(z)
        lowest = max(map(abs, self.span())) * self.arithmetic.epsilon**2
        values = self.transform(x + 1j * np.where(y == 0, lowest, abs(y)))
        on_support = np.any([inside for _, inside in self._pieces(x)] or [y != y], axis=0)
        values = np.where(y < 0, np.conj(values), values)
        return np.where((y == 0) & ~on_support, (values + np.conj(values)) / 2, values)

    def _with_tail(self, masses: Array, x: Array, end: int) -> Array:
        """In float64 a tiny mass beside the first or last edge is mostly rounding, so the density is summed there."""
        if self.arithmetic.precise or not self.intervals or not masses.min(initial=1) < _TAIL:
            return masses
        piece = end % len(self.intervals)
        (low, high), edge = self.intervals[piece], self.intervals[piece][end]
        if self.span()[end] != edge:
            return masses
        near = (masses < _TAIL) & (x > low) & (x < high) & (abs(x - edge) < min(abs(edge), high - low) / 2)
        if near.any():
            # The density starts like a square root, and so is smooth in u for x = edge + offset·u².
            u, weights = np.polynomial.legendre.leggauss(12)
            u, offsets = (u + 1) / 2, x[near] - edge
            points = np.clip(edge + offsets[:, None] * u**2, np.nextafter(low, high), np.nextafter(high, low))
            masses[near] = self.density(points.ravel(), piece).reshape(points.shape) @ (weights * u) * abs(offsets)
        return masses

    def _quantiles_within(self, q: Array, piece: int, bottom: Array, top: Array) -> Array:
        """Those of probabilities strictly between `bottom` and `top`, which the cdf is at the ends of the piece."""

        def excess(index: np.ndarray, x: Array) -> Array:
            found = self.below(x, piece) - q[index]
            return np.where(abs(found) <= self.arithmetic.epsilon * q[index], found * 0, found)

        low, high = (self._filled(q, end) for end in self.intervals[piece])
        return zero_between(excess, (low, high), (bottom - q, top - q), self.arithmetic, scale=0)

    def _cumulative(self) -> list[Scalar]:
        """The continuous mass before each piece, and after the last."""
        return list(np.cumsum([self.arithmetic.number(0), *self.masses]))

    def _filled(self, like: Array, value: Scalar) -> Array:
        return np.full(len(like), self.arithmetic.number(value), dtype=like.dtype)

    def _pieces(self, x: Array) -> Iterator[tuple[int, Array]]:
        masks = ((x > low) & (x < high) for low, high in self.intervals)
        return ((piece, inside) for piece, inside in enumerate(masks) if inside.any())
