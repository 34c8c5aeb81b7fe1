"""What the solver needs to know of each matrix in a composed model, and the support that follows from its gaps."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.numeric.arithmetic import Array, Floats, Precise, Scalar
from rmtsym.numeric.composed.arcs import Arcs, State
from rmtsym.numeric.composed.jets import Value

if TYPE_CHECKING:
    from rmtsym.numeric.composed.starts import Given

# With more values than this, the gaps between them are searched only when they are asked for.
_FEW_VALUES = 40
_MOST_DIGITS = 120
# With so many digits, an edge that cannot be told from an atom, or from 0, is taken to be there.
_DECIDING_DIGITS = 40


class Atom(NamedTuple):
    """A point mass, perhaps at ∞. A weight of 0 marks where one is about to form: a hard edge.

    `source` has the value and the weight of the first spectrum's atom, if it is what remains of one.
    """

    location: Scalar
    weight: Scalar
    source: tuple[Scalar, Scalar] | None = None


class Level(NamedTuple):
    """A matrix with its argument z and its transform m = ∫ dF(x)/(x − z). On the physical sheet, all of `upper` lie
    on the side of the real axis that z does."""

    matrix: Matrix
    z: Value
    m: Value
    upper: list[Value]


class Layout(NamedTuple):
    """The pieces of the bulk, with the unknowns at their two edges and each fixed matrix's argument there.

    `outside` has z and the unknowns at a point just above the real axis, beyond the whole spectrum.
    """

    intervals: list[tuple[Scalar, Scalar]]
    unknowns: list[tuple[Array, Array]]
    starts: list[tuple[Array, Array]]
    span: tuple[Scalar, Scalar]
    outside: tuple[Array, Array]

    def rounded(self, arithmetic: Floats, places: dict[Scalar, Scalar]) -> Layout:
        """The layout in a coarser arithmetic. `places` maps the atoms' places, so that an edge on one stays on it."""

        def number(x: Scalar) -> Scalar:
            return places.get(x, arithmetic.number(x))

        intervals, (span,) = (
            [(number(low), number(high)) for low, high in pairs] for pairs in (self.intervals, [self.span])
        )
        unknowns, starts = (
            [(arithmetic.reals(left), arithmetic.reals(right)) for left, right in pairs]
            for pairs in (self.unknowns, self.starts)
        )
        outside = arithmetic.complexes(self.outside[0]), np.array(list(map(arithmetic.complexes, self.outside[1])))
        return Layout(intervals, unknowns, starts, span, outside)


class Unresolved(NoAnswerError):
    """The pieces of the support were not told apart. More digits may do so."""

    def __init__(self) -> None:
        super().__init__("the support has parts too small, next to the whole, to locate; bring the scales closer")


class Matrix(ABC):
    """A matrix of a composed model. Its unknowns are m and `extras` more. `size` counts the values of its spectra.

    `givens` are the fixed matrices in it, in the order of the chain.
    """

    extras = 0
    size: int
    atoms: list[Atom]
    givens: list[Given]
    # The same matrix in another arithmetic.
    rebuilt: Callable[[Floats], Matrix]

    def __init__(self, arithmetic: Floats) -> None:
        self.arithmetic = arithmetic
        self.tie = 1000 * arithmetic.epsilon

    @abstractmethod
    def residuals(self, z: Value, m: Value, extras: list[Value], trail: list[Level]) -> list[Value]:
        """A residual for each unknown, free of scale. The trail gets this matrix, and then those it is made of."""

    @abstractmethod
    def potential(self, z: Array, m: Array, extras: list[Array]) -> Array:
        """∫ arg(z − x) dF(x), up to a constant in each half plane."""

    @abstractmethod
    def gaps(self, every: bool) -> Arcs:
        """The gaps of the support, cut at the atoms. Unless `every`, only those from outside the first spectrum."""

    def angle(self, z: Array, m: Array, extras: list[Array]) -> Array:
        """∫ arg(z − x) dF(x), which just above the real axis is π times the mass beyond z."""
        return self.potential(z, m, extras) - np.where(self.arithmetic.imag(z) > 0, 1, -1) * self.constant

    @cached_property
    def constant(self) -> Scalar:
        """What `potential` has beyond `angle`, above the real axis."""
        z, (m, *extras) = self.outline.outside
        return self.potential(z, m, extras)[0]

    @cached_property
    def layout(self) -> Layout:
        """The whole support, found with more digits if this arithmetic cannot resolve it."""
        try:
            return self._laid_out(self.gaps(every=True))
        except Unresolved:
            if self.arithmetic.digits > _MOST_DIGITS:
                raise
        with (finer := Precise(2 * self.arithmetic.digits + 16)).active():
            matrix = self.rebuilt(finer)
            found = matrix.layout
        places = {fine.location: x for fine in matrix.atoms for x in self.places if self._is_close(x, fine.location)}
        return found.rounded(self.arithmetic, places)

    @cached_property
    def places(self) -> list[Scalar]:
        """Where it has an atom, or one is about to form. An edge there is a hard one."""
        return [atom.location for atom in self.atoms if abs(atom.location) != math.inf]

    def _is_close(self, x: Scalar, y: Scalar) -> bool:
        return bool(abs(x - y) <= self.tie * abs(x))

    @cached_property
    def outline(self) -> Layout:
        """Like `layout`, but with many values its intervals may hold further gaps."""
        try:
            return self.layout if self.size <= _FEW_VALUES else self._laid_out(self.gaps(every=False))
        except Unresolved:
            return self.layout

    @cached_property
    def is_nonnegative(self) -> bool:
        low, high = self.outline.span
        return bool(low >= -self.tie * (high - low))

    def holds(self, x: Scalar) -> bool:
        """Whether x is on the spectrum, as far as can be told."""
        low, high = self.outline.span
        slack = self.tie * max(abs(x), min(abs(low), abs(high)))
        if not low - slack <= x <= high + slack:
            return False
        pieces = [*self.layout.intervals, *((atom.location,) * 2 for atom in self.atoms if atom.weight)]
        return any(left - slack <= x <= right + slack for left, right in pieces)

    def arg(self, value: Array) -> Array:
        return self.arithmetic.atan2(self.arithmetic.imag(value), self.arithmetic.real(value))

    def surviving(self, atoms: list[Atom]) -> list[Atom]:
        """The atoms whose weight is not negative. A weight within rounding of 0 is made 0."""
        kept = (atom for atom in atoms if atom.weight >= -self.tie)
        return [atom if atom.weight > self.tie else Atom(atom.location, abs(atom.weight) * 0) for atom in kept]

    def _laid_out(self, arcs: Arcs) -> Layout:
        """The support as what lies between these gaps."""
        if not len(arcs.low):
            raise Unresolved
        first, last = arcs.ends()
        start, end = first.z[0], last.z[0]
        scale = max(abs(np.r_[start, end]))
        near = scale * self.arithmetic.epsilon**0.5
        # Beside a hard edge, rounding leaves gaps of no length.
        kept = np.flatnonzero(abs(end - start) > near * 1e-3)
        kept = kept[np.argsort(start[kept])]
        if not len(kept) or start[kept[-1]] < end[kept[-1]] or (start[kept[:-1]] > end[kept[:-1]]).any():
            # No gap holds ∞; unless the spectrum is one atom, whose two sides may round to one number.
            if len(start) > 1 or [atom.weight for atom in self.atoms] != [1]:
                raise Unresolved
            kept = np.zeros(1, dtype=int)
        locations = np.array([atom.location for atom in self.atoms if atom.weight])
        hard = [atom.location for atom in self.atoms if not atom.weight and abs(atom.location) != math.inf]
        pieces = []
        for left, right in zip(np.roll(kept, 1), kept, strict=True):
            edges = [next((x for x in hard if abs(x - edge) <= near), edge) for edge in (end[left], start[right])]
            if edges[1] - edges[0] > near or not (abs(locations - edges[0]) <= near).any():
                edges = [edge if edge in hard else self._decided(edge, scale) for edge in edges]
                small = (abs(edge) for edge in edges if edge not in hard and self.arithmetic.digits < 20)
                if min([edges[1] - edges[0], *small]) < 100 * near:
                    raise Unresolved
                if self._is_only_an_atom(edges, (last.m[0][left], first.m[0][right])):
                    continue
                pieces.append(((edges[0], edges[1]), left, right))
        everything = [*(edge for edges, *_ in pieces for edge in edges), *locations]
        return Layout(
            [edges for edges, *_ in pieces],
            [(_unknowns(last, 0)[:, left], _unknowns(first, 0)[:, right]) for _, left, right in pieces],
            [(_starts(last, left), _starts(first, right)) for _, left, right in pieces],
            (min(everything), max(everything)),
            self._outside(arcs, kept[-1], max(everything)),
        )

    def _decided(self, edge: Scalar, scale: Scalar) -> Scalar:
        """The edge, or the atom that it touches. It does if two ranks tie, as in Wishart(2) @ Wishart(2)."""
        place = min([*self.places, scale * 0], key=lambda x: abs(x - edge))
        if abs(place - edge) > scale * self.arithmetic.epsilon**0.75:
            return edge
        if self.arithmetic.digits < _DECIDING_DIGITS:
            raise Unresolved
        return place

    def _is_only_an_atom(self, edges: list[Scalar], transforms: tuple[Scalar, Scalar]) -> bool:
        """Whether the piece is only rounding, which ends the gaps early where m is all but the pole of an atom."""
        for atom in (atom for atom in self.atoms if atom.weight and edges[0] <= atom.location <= edges[1]):
            ends = zip(edges, transforms, strict=True)
            misses = [abs(m * (atom.location - edge) / atom.weight - 1) for edge, m in ends]
            if self.arithmetic.digits < _DECIDING_DIGITS and min(misses) < 1e-3:
                raise Unresolved
            if max(misses) < self.arithmetic.epsilon**0.25:
                return True
        return False

    def _outside(self, arcs: Arcs, index: int, top: Scalar) -> tuple[Array, Array]:
        shares = np.r_[np.geomspace(1e-9, 0.013, 20), np.linspace(0.023, 0.971, 40)]
        first, last = (arcs.low[index], arcs.high[index])[:: arcs.direction]
        state = arcs.at(np.full(len(shares), index), first + (last - first) * shares)
        if not len(beyond := np.flatnonzero(state.z[0] > top)):
            raise Unresolved
        # Far out the equations cancel, so the point is taken at about the spectrum's own size.
        best = beyond[[np.argmin(abs(state.z[0][beyond] - top - max(abs(arcs.ends()[1].z[0][index]), abs(top))))]]
        rise = (state.z[0] - top) * self.arithmetic.epsilon**1.5 * 1j
        unknowns = _unknowns(state, 0) + _unknowns(state, 1) * (rise / state.z[1])
        return (state.z[0] + rise)[best], unknowns[:, best]


def _unknowns(state: State, order: int) -> Array:
    return np.array([jet[order] for jet in (state.m, *state.extras)])


def _starts(state: State, arc: np.integer) -> Array:
    return np.array([start[arc] for start in state.starts])
