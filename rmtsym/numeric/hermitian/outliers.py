"""What the vectors in a matrix expression Y do to its spectrum.

Without them it is Y₀, and d(z) = det(z − Y)/det(z − Y₀) is a small determinant of forms, which have limits. So they add
(1/2πi) ∮ f·d′/d dz to Σ f(λ). The zeros of d in the gaps are the outliers, and it has a pole at an atom that loses some
of its eigenvalues.

They are found from d′/d, and are then counted from the values of d alone. Along a path from infinity through the upper
half-plane to a point in a gap, d turns by π for each eigenvalue that the vectors add to the right of that point.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.matrix_expressions import Matrix
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Scalar
from rmtsym.numeric.brackets import zero_between
from rmtsym.numeric.dyson.solver import Pencils
from rmtsym.numeric.hermitian.border import Determinant, rational_in_vectors
from rmtsym.numeric.hermitian.layout import Layout
from rmtsym.numeric.hermitian.places import Place, Spot, atom_at, too_narrow
from rmtsym.numeric.hermitian.transform import Transform

# Away from its poles |d′/d| is at most about the rank over the distance to the spectrum. So a pole shows between two
# points whose distances have this ratio.
_RATIO = 1.15
# The nearest of them to an edge and to an atom, over the gap. A zero nearer to an edge is inside every contour.
_BESIDE_EDGE, _BESIDE_ATOM = 1e-6, 1e-4
# What float64 leaves of a whole number, and of d′/d from differences.
_DOUBT = 1e-6


def _with_pole(kernel: Callable[[Array], Array], place: Scalar, weight: int, z: Array) -> Array:
    return kernel(z) + weight / (place - z)


class Perturbation:
    """d for a `matrix` with vectors. `level` is the resolution of a continuous spectrum. Make it in float64."""

    def __init__(self, matrix: Matrix, pencils: Pencils, level: int) -> None:
        self.matrix = matrix
        self.rough = Determinant(Transform(pencils, rational_in_vectors(matrix, pencils.layout.setting), FLOATS, level))
        self._found: list[float] | None = None
        # The ends of the stretches that were searched, and how many eigenvalues are added to the right of each.
        self._added: dict[float, int] = {}

    def determinant(self, arithmetic: Floats) -> Determinant:
        if not arithmetic.precise:
            return self.rough
        rough = self.rough.transform
        return Determinant(Transform(rough.pencils, rough.matrix, arithmetic, rough.level, rough))

    def places(self, layout: Layout, arithmetic: Floats, atoms: Mapping[Spot, Scalar]) -> list[Place]:
        """The poles of the kernel in the gaps. `atoms` has the places of those of Y₀."""
        if self._found is None:
            with FLOATS.active():
                self._found = self._searched(layout)
        kernel, digits, places = self.determinant(arithmetic).kernel, arithmetic.digits - 4, []
        singular = [*self._found, *(end for spot in layout.spots for end in (spot.low, spot.high))]
        for x in self._found:
            room = min(abs(x - other) for other in singular if other != x)
            places.append(atom_at(kernel, arithmetic, x, room, digits))
        for spot, place in atoms.items():
            # The number that it loses may be 0, so more than it can lose are added.
            room, more = min(abs(spot.low - other) for other in singular if other != spot.low), 2 * self.rough.rank
            found = atom_at(partial(_with_pole, kernel, place, more), arithmetic, spot.low, room, digits)
            if abs(found.location - place) > (room + abs(place)) * arithmetic.number(10) ** (1 - digits):
                raise too_narrow(spot.low)
            places.append(Place(place, 2, found.weight - more))
        if any(abs(place.weight - round(float(place.weight))) > _DOUBT for place in places):
            raise _unconfirmed("a multiplicity is not a whole number")
        places = [place._replace(weight=count) for place in places if (count := round(float(place.weight)))]
        self._require_all(places, layout)
        return places

    def _searched(self, layout: Layout) -> list[float]:
        """The zeros of d in the gaps. It notes what d's own values say of their number."""
        reach = self._reach(layout.size)
        self._require_derivative((0.37 + 0.81j) * layout.size)
        grids = list(self._grids(layout, reach))
        for x in sorted(float(end) for grid in grids for end in grid[[0, -1]])[1:-1]:
            room = min(abs(x - end) for spot in layout.spots for end in (spot.low, spot.high))
            self._added[x] = self._added_beyond(x, room / 16, 64 * self.rough.rank * reach)
        return sorted(x for grid in grids for x in self._zeros(grid))

    def _reach(self, size: float) -> float:
        """A bound on the zeros. One beyond it would make |d| fall more, up the imaginary axis, than the bulk undoes."""
        reach = 2 * size * self.rough.rank**0.5
        while not abs(np.diff(np.log(abs(self.rough(np.array([1j, 2j]) * reach))))[0]) < 0.05:
            if (reach := 4 * reach) > 1e12 * size:
                raise NoAnswerError(
                    f"the vectors give {self.matrix} an eigenvalue that is infinite, or too large next to the rest. "
                    "Rescale their term, or if it makes an inverted matrix singular, add a multiple of I to that"
                )
        return float(reach)

    def _added_beyond(self, x: float, lowest: float, highest: float) -> int:
        """The zeros of d to the right of x less its poles, with the bulk's share, from how it turns above x."""
        # Above the axis arg d is harmonic, with a range of π times the rank. So in one step it changes by less than π.
        step = min(1.5 / self.rough.rank, 0.5)
        d = self.rough(x + 1j * np.r_[np.exp(np.arange(np.log(highest), np.log(lowest) - step, -step)), 0])
        turns = float(np.angle(d[1:] / d[:-1]).sum() / np.pi)
        if not abs(turns - np.rint(turns)) < 0.05:
            raise _unconfirmed(f"their determinant is not real at {x:.6g}")
        return round(turns)

    def _require_derivative(self, z: complex) -> None:
        """The kernel must be what differences of log d give. It is analytic, so one point tells."""
        steps = 2e-3 * z.imag * 1j ** np.arange(4)
        d, kernel = self.rough(z + steps), self.rough.kernel(np.array([z]))[0]
        if not abs(kernel + (np.log(d / d[0]) / steps).mean()) < _DOUBT * (abs(kernel) + 1 / z.imag):
            raise _unconfirmed("the derivative of their determinant does not agree with its values")

    def _require_all(self, places: list[Place], layout: Layout) -> None:
        """In each stretch with no bulk in it, the places must add up to what the turns of d count."""
        for (low, before), (high, after) in pairwise([(-np.inf, 0), *self._added.items(), (np.inf, 0)]):
            if all(spot.is_isolated for spot in layout.spots if low < spot.low < high):
                found = sum(place.weight for place in places if low < place.location < high)
                if found != before - after:
                    raise _unconfirmed(
                        f"between {low:.6g} and {high:.6g} the argument principle counts {before - after}, and the "
                        f"search found {found}"
                    )

    def _grids(self, layout: Layout, reach: float) -> Iterator[np.ndarray]:
        """Points in each gap, which close in on its ends."""

        def distances(spot: Spot, room: float, farthest: float) -> np.ndarray:
            nearest = room * (_BESIDE_ATOM if spot.is_isolated else _BESIDE_EDGE)
            return np.geomspace(nearest, farthest, int(np.log(farthest / nearest) / np.log(_RATIO)) + 2)

        first, last = layout.spots[0], layout.spots[-1]
        yield first.low - distances(first, layout.room_around(first), 2 * reach)[::-1]
        yield last.high + distances(last, layout.room_around(last), 2 * reach)
        for left, right in pairwise(layout.spots):
            if not left.bulk_after:
                gap = right.low - left.high
                rising, falling = (distances(spot, gap, 0.481 * gap) for spot in (left, right))
                yield np.r_[left.high + rising, right.low - falling[::-1]]

    def _zeros(self, grid: np.ndarray) -> list[float]:
        """Those of d between the points. Each is taken out of d′/d as it is found, so that it hides no other."""
        found: dict[float, int] = {}

        def rest(x: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
            values = -self.rough.kernel(x + 0j).real if values is None else values
            return values - sum(count / (x - zero) for zero, count in found.items())

        whole = rest(grid)
        while len(found) <= 2 * self.rough.rank:
            values = rest(grid, whole)
            cells = np.flatnonzero((np.diff(values) * np.diff(grid) > 2) & (values[:-1] < 0) & (values[1:] > 0))[:1]
            if not len(cells):
                return list(found)
            ends, inverses = (grid[cells], grid[cells + 1]), (1 / values[cells], 1 / values[cells + 1])
            zero = zero_between(lambda _, x: np.nan_to_num(1 / rest(x)), ends, inverses, FLOATS, np.ptp(ends))
            step = 1e-5 * np.ptp(ends)
            if (count := round(float(step * rest(zero + step)[0]))) < 1:
                break
            found[float(zero[0])] = count
        raise NoAnswerError("the outliers could not be told apart; change the terms of finite rank a little")


def _unconfirmed(reason: str) -> NoAnswerError:
    return NoAnswerError(
        f"the outliers could not be confirmed: {reason}. Change the terms of finite rank a little, or ask the "
        "Matrices for a trace or a log det, which need no outliers"
    )
