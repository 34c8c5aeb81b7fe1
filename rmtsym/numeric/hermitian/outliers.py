"""What the vectors in a matrix expression Y do to its spectrum.

Without them it is Y₀, and d(z) = det(z − Y)/det(z − Y₀) is a small determinant of forms, which have limits. So they add
(1/2πi) ∮ f·d′/d dz to Σ f(λ). The zeros of d in the gaps are the outliers, and it has a pole at an atom that loses some
of its eigenvalues.

They are found from d′/d, and are then counted from the values of d alone. Along a path from infinity through the upper
half-plane to a point in a gap, d turns by π for each eigenvalue that the vectors add to the right of that point.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp
from sympy.core.symbol import Str

from rmtsym import limits
from rmtsym.errors import NoAnswerError
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.matrix_expressions import Form, Inverse, LogDet, Matrix, Written, scaled
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.vectors import without_vectors
from rmtsym.numeric.arithmetic import FLOATS, Array, Scalar, blocks
from rmtsym.numeric.brackets import zero_between
from rmtsym.numeric.dyson.equation import DysonEquation
from rmtsym.numeric.dyson.fixed import FixedMatrices
from rmtsym.numeric.dyson.fluctuations import Fluctuations
from rmtsym.numeric.dyson.forms import Bilinear, Forms, Parts
from rmtsym.numeric.dyson.pencil import Pencil
from rmtsym.numeric.dyson.solver import Solution
from rmtsym.numeric.equations.follower import newton
from rmtsym.numeric.hermitian.layout import Layout
from rmtsym.numeric.hermitian.places import Place, Spot, atom_at, too_narrow
from rmtsym.numeric.hermitian.transform import Transform
from rmtsym.walk import Walk

Z = sp.Dummy("z")
# Away from its poles |d′/d| is at most about the rank over the distance to the spectrum. So a pole shows between two
# points whose distances have this ratio.
_RATIO = 1.15
# The nearest of them to an edge and to an atom, over the gap. A zero nearer to an edge is inside every contour.
_BESIDE_EDGE, _BESIDE_ATOM = 1e-6, 1e-4
# Above the axis arg d is harmonic, with a range of π times the rank. So it changes by less than π between two heights
# whose logarithms differ by this.
_RISE = 1.5 / limits.FINITE_RANK
# What float64 leaves of a whole number, and of d′/d from differences.
_DOUBT = 1e-6


class _OnArrays(Walk[Array]):
    def __init__(self, known: Mapping[sp.Basic, Array], fixed: FixedMatrices) -> None:
        super().__init__(known)
        self.fixed = fixed

    def is_leaf(self, node: sp.Basic) -> bool:
        return bool(node.is_number)

    def leaf(self, node: sp.Basic) -> Array:
        return self.fixed.numbers([node])


def _with_pole(kernel: Callable[[Array], Array], place: Scalar, weight: int, z: Array) -> Array:
    return kernel(z) + weight / (place - z)


class Perturbation:
    """d for an expression whose part without vectors is `free`."""

    def __init__(self, expression: HermitianExpression, free: Matrix) -> None:
        g = without_vectors(LogDet(expression.taken_from(Z)), expression.setting)
        (whole,) = g.atoms(LogDet)
        self.shifted = Written(Str("the matrix"), free)
        resolvent = {Inverse(whole.matrix): scaled(-1, Inverse(self.shifted))}
        symbols = {form: sp.Dummy() for form in sp.ordered(g.atoms(Form))}
        self.parts = {symbol: Parts.of(form) for form, symbol in symbols.items()}
        self.parts = {s: parts._replace(matrix=parts.matrix.xreplace(resolvent)) for s, parts in self.parts.items()}
        logarithm = ((g - whole) * DIMENSION).replace(sp.Abs, lambda value: value).xreplace(symbols)
        self.d = sp.exp(logarithm)
        self.slopes = {symbol: logarithm.diff(symbol) for symbol in symbols.values()}
        self._found: list[float] | None = None
        # The ends of the stretches that were searched, and how many eigenvalues are added to the right of each.
        self._added: dict[float, int] = {}

    def kernel(self, transform: Transform, z: Array, solution: Solution | None = None) -> Array:
        """−d′/d, which has the form of a Stieltjes transform."""
        return self._values(transform, solution or transform.solution(z))[1]

    def places(self, layout: Layout, transform: Transform, atoms: Mapping[Spot, Scalar]) -> list[Place]:
        """The poles of the kernel in the gaps. `atoms` has the places of those of Y₀."""
        if self._found is None:
            with FLOATS.active():
                self._found = self._searched(layout, transform.rough)
        arithmetic, kernel = transform.arithmetic, partial(self.kernel, transform)
        digits, places = arithmetic.digits - 4, []
        singular = [*self._found, *(end for spot in layout.spots for end in (spot.low, spot.high))]
        for x in self._found:
            room = min(abs(x - other) for other in singular if other != x)
            places.append(atom_at(kernel, arithmetic, x, room, digits))
        for spot, place in atoms.items():
            # The number that it loses may be 0, so more than it can lose are added.
            room, more = min(abs(spot.low - other) for other in singular if other != spot.low), 2 * limits.FINITE_RANK
            found = atom_at(partial(_with_pole, kernel, place, more), arithmetic, spot.low, room, digits)
            if abs(found.location - place) > (room + abs(place)) * arithmetic.number(10) ** (1 - digits):
                raise too_narrow(spot.low)
            places.append(Place(place, 2, found.weight - more))
        if any(abs(place.weight - round(float(place.weight))) > _DOUBT for place in places):
            raise _unconfirmed("a multiplicity is not a whole number")
        places = [place._replace(weight=count) for place in places if (count := round(float(place.weight)))]
        self._require_all(places, layout)
        return places

    def _searched(self, layout: Layout, transform: Transform) -> list[float]:
        """The zeros of d in the gaps. It notes what d's own values say of their number."""
        self._require_derivative(transform, layout.size)
        reach = self._reach(transform, layout.size)
        grids = list(self._grids(layout, reach))
        for x in sorted(float(end) for grid in grids for end in grid[[0, -1]])[1:-1]:
            room = min(abs(x - end) for spot in layout.spots for end in (spot.low, spot.high))
            self._added[x] = self._added_beyond(transform, x, room / 16, 8 * reach)
        return sorted(x for grid in grids for x in self._zeros(transform, grid))

    def _determinant(self, transform: Transform, z: np.ndarray) -> np.ndarray:
        runs = blocks(len(z), transform.width)
        return np.concatenate([self._values(transform, transform.solution(z[run]), False)[0] for run in runs])

    def _reach(self, transform: Transform, size: float) -> float:
        """d tends to ±1, and has no zero beyond twice the height at which it is near that."""
        reach = 2 * size
        while not abs(self._determinant(transform, np.array([reach * 1j]))[0] ** 2 - 1) < 0.2:
            if (reach := 4 * reach) > 1e12 * size:
                raise NoAnswerError("a term of finite rank is too large next to the rest; rescale it")
        return reach

    def _added_beyond(self, transform: Transform, x: float, lowest: float, highest: float) -> int:
        """The zeros of d to the right of x less its poles, with the bulk's share, from how it turns above x."""
        heights = np.exp(np.arange(np.log(highest), np.log(lowest) - _RISE, -_RISE))
        d = self._determinant(transform, x + 1j * np.r_[heights, 0])
        turns = (np.angle(d[0] ** 2) / 2 + np.angle(d[1:] / d[:-1]).sum()) / np.pi
        if not abs(turns - np.rint(turns)) < 0.01:
            raise _unconfirmed(f"their determinant is not real at {x:.6g}")
        return round(turns)

    def _require_derivative(self, transform: Transform, size: float) -> None:
        """The kernel must be what differences of log d give. It is analytic, so one point tells."""
        z, steps = np.array([(0.37 + 0.81j) * size]), 2e-3 * size * 1j ** np.arange(4)
        d, kernel = self._determinant(transform, z + steps), self.kernel(transform, z)[0]
        if not abs(kernel + (np.log(d / d[0]) / steps).mean()) < _DOUBT * (abs(kernel) + 1 / size):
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

    def _zeros(self, transform: Transform, grid: np.ndarray) -> list[float]:
        """Those of d between the points. Each is taken out of d′/d as it is found, so that it hides no other."""
        found: dict[float, int] = {}

        def rest(x: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
            values = -self.kernel(transform, x + 0j).real if values is None else values
            return values - sum(count / (x - zero) for zero, count in found.items())

        whole = rest(grid)
        while len(found) <= 2 * limits.FINITE_RANK:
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

    def _values(self, transform: Transform, solution: Solution, with_kernel: bool = True) -> tuple[Array, Array]:
        """d and −d′/d, or 0 for that."""
        forms, values, falls = Forms(Fluctuations(transform.solver.fixed)), {}, {}
        solved: dict[Matrix, tuple[Solution, Solution | None]] = {}
        for symbol, parts in self.parts.items():
            if forms.vanishes(parts):
                values[symbol] = solution.z * 0
                continue
            if parts.matrix not in solved:
                own = self._solved(parts.matrix, transform, solution)
                solved[parts.matrix] = own, _falling(own) if with_kernel and own.equation.pencil.shifted else None
            own, falling = solved[parts.matrix]
            values[symbol] = forms.center(Bilinear.of(parts, own)).value + solution.z * 0
            if falling:
                falls[symbol] = forms.center(Bilinear.of(parts, falling)).value
        value_of = _OnArrays(values, transform.solver.fixed)
        return value_of(self.d), sum((value_of(self.slopes[s]) * fall for s, fall in falls.items()), solution.z * 0)

    def _solved(self, matrix: Matrix, transform: Transform, known: Solution) -> Solution:
        """The solution for a pencil of the matrix of a form, at the points of the `known` one for the resolvent."""
        solver, pencils = transform.solver, transform.pencils
        if not matrix.has(self.shifted):
            return solver.whole(matrix)
        pencil, inner, before = pencils.built(Pencil.of, matrix), dict[tuple[int, int], Scalar](), 0
        for argument, first in pencil.loops:
            if argument == self.shifted:
                root, offset = pencil.roots[before], first
            else:
                inner |= {(first + e, first + f): x for (e, f), x in solver.inverse(argument).unknowns.items()}
            before += len(pencils.built(Pencil.of_inverse, argument).roots)
        pencil.shifted = [(root, root)]
        equation = DysonEquation(pencil, solver.fixed, inner)
        guess = equation.guess + known.z * 0
        for (e, f), row in zip(known.equation.pairs, known.x, strict=True):
            guess[equation.pairs.index((offset + e, offset + f))] = row
        x, solved = newton(equation, known.z, guess, len(pencil.edges) + 8)
        if not solved.all():
            raise NoAnswerError(f"too much cancels in the forms of {matrix}; change the parameters a little")
        return Solution.of(equation, known.z, x)


def _falling(solution: Solution) -> Solution:
    """With −dM/dz for M. M⁻¹ is affine in z and the unknowns, and −M′ = M·(M⁻¹)′·M."""
    equation, z, x, resolvent = solution
    moved, constant = equation.matrices(z * 0 + 1, equation.tangent(z, x)), equation.matrices(z * 0, x * 0)
    falls = {
        group: part @ (moved[group] + constant[group].times(-np.ones(len(equation.pencil.nodes[group]), int))) @ part
        for group, part in resolvent.blocks.items()
    }
    return solution._replace(resolvent=replace(resolvent, blocks=falls))


def _unconfirmed(reason: str) -> NoAnswerError:
    return NoAnswerError(
        f"the outliers could not be confirmed: {reason}. Change the terms of finite rank a little, or ask the "
        "Matrices for a trace or a log det, which need no outliers"
    )
