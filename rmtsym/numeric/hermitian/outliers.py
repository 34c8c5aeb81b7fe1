"""What the vectors in a matrix expression Y do to its spectrum.

Without them it is Y₀, and d(z) = det(z − Y)/det(z − Y₀) is a small determinant of forms, which have limits. So they add
(1/2πi) ∮ f·d′/d dz to Σ f(λ). The zeros of d in the gaps are the outliers, and it has a pole at an atom that loses some
of its eigenvalues.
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
from rmtsym.numeric.arithmetic import FLOATS, Array, Scalar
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

    def kernel(self, transform: Transform, z: Array, solution: Solution | None = None) -> Array:
        """−d′/d, which has the form of a Stieltjes transform."""
        return self._values(transform, solution or transform.solution(z))[1]

    def places(self, layout: Layout, transform: Transform, atoms: Mapping[Spot, Scalar]) -> list[Place]:
        """The poles of the kernel in the gaps. `atoms` has the places of those of Y₀."""
        if self._found is None:
            with FLOATS.active():
                self._found = sorted(x for grid in self._grids(layout, transform.rough) for x in self._zeros(*grid))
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
        return [place._replace(weight=count) for place in places if (count := round(float(place.weight)))]

    def _grids(self, layout: Layout, transform: Transform) -> Iterator[tuple[Transform, np.ndarray]]:
        """Points in each gap, which close in on its ends."""

        def distances(spot: Spot, room: float, farthest: float) -> np.ndarray:
            nearest = room * (_BESIDE_ATOM if spot.is_isolated else _BESIDE_EDGE)
            return np.geomspace(nearest, farthest, int(np.log(farthest / nearest) / np.log(_RATIO)) + 2)

        first, last, reach = layout.spots[0], layout.spots[-1], 2 * layout.size
        # d tends to ±1, and has no zero beyond where it is near that.
        while not abs(self._values(transform, transform.solution(np.array([reach * 1j])))[0][0] ** 2 - 1) < 0.2:
            if (reach := 4 * reach) > 1e12 * layout.size:
                raise NoAnswerError("a term of finite rank is too large next to the rest; rescale it")
        yield transform, first.low - distances(first, layout.room_around(first), 2 * reach)[::-1]
        yield transform, last.high + distances(last, layout.room_around(last), 2 * reach)
        for left, right in pairwise(layout.spots):
            if not left.bulk_after:
                gap = right.low - left.high
                rising, falling = (distances(spot, gap, 0.481 * gap) for spot in (left, right))
                yield transform, np.r_[left.high + rising, right.low - falling[::-1]]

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

    def _values(self, transform: Transform, solution: Solution) -> tuple[Array, Array]:
        """d and −d′/d."""
        forms, values, falls = Forms(Fluctuations(transform.solver.fixed)), {}, {}
        solved: dict[Matrix, tuple[Solution, Solution | None]] = {}
        for symbol, parts in self.parts.items():
            if parts.matrix not in solved:
                solved[parts.matrix] = self._solved(parts.matrix, transform, solution)
            own, falling = solved[parts.matrix]
            values[symbol] = forms.center(Bilinear.of(parts, own)).value + solution.z * 0
            if falling:
                falls[symbol] = forms.center(Bilinear.of(parts, falling)).value
        value_of = _OnArrays(values, transform.solver.fixed)
        return value_of(self.d), sum((value_of(self.slopes[s]) * fall for s, fall in falls.items()), solution.z * 0)

    def _solved(self, matrix: Matrix, transform: Transform, known: Solution) -> tuple[Solution, Solution | None]:
        """The solution for a pencil of the matrix of a form; and if that holds the resolvent, with −dM/dz for M."""
        solver, pencils = transform.solver, transform.pencils
        if not matrix.has(self.shifted):
            return solver.whole(matrix), None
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
        own = Solution.of(equation, known.z, x)
        # M⁻¹ is affine in z and the unknowns, and −M′ = M·(M⁻¹)′·M.
        moved = equation.matrices(known.z * 0 + 1, equation.tangent(known.z, x))
        constant = equation.matrices(known.z * 0, x * 0)
        falls = {
            group: part @ (moved[group] + constant[group].times(-np.ones(len(pencil.nodes[group]), dtype=int))) @ part
            for group, part in own.resolvent.blocks.items()
        }
        return own, own._replace(resolvent=replace(own.resolvent, blocks=falls))
