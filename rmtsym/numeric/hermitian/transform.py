"""The Stieltjes transform of a matrix expression, and the mass below a point, on and above the real axis.

The mass is the imaginary part of (1/p) log det(Y − z), whose branch the roots at one z do not tell. So a root is
carried to each z from the nearest one that is known, in moves that are short enough to follow each cell's determinant.
The follower cannot do that: it keeps no branch, and needs a height to end at.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.matrix_expressions import Matrix
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, Scalar, blocks
from rmtsym.numeric.dyson import linear, stability
from rmtsym.numeric.dyson.blocks import Cells
from rmtsym.numeric.dyson.solver import Pencils, Solution
from rmtsym.numeric.equations.follower import physical_root
from rmtsym.numeric.hermitian.roots import Roots, nonzero

# On the support the radius of the stability operator is 1 to this. Beside an edge it falls like a square root.
MARGIN = 1e-6
_STEPS, _MOVES_PER_DIGIT = 7, 3
# The share of the way that a move leaves: at first, at least, and when the path is given up.
_FIRST_REST, _LEAST_REST, _LAST_REST = 1 / 8, 1 / 256, 0.95


class Transform:
    """That of a `matrix`, in one arithmetic. A precise one starts from the `rough` one."""

    def __init__(
        self, pencils: Pencils, matrix: Matrix, arithmetic: Floats, level: int = 0, rough: Transform | None = None
    ) -> None:
        self.pencils, self.matrix, self.arithmetic, self.level = pencils, matrix, arithmetic, level
        self.rough = rough or self
        self.solver = pencils.solver(arithmetic, level)
        self.equation = self.solver.shifted(matrix)
        self.share, self.scale = self.solver.fixed.size_of([matrix.rows]), float(self.equation.height) or 1.0
        cells = [algebra for algebra in self.equation.algebras.values() if isinstance(algebra, Cells)]
        self.weights = np.concatenate([algebra.weights for algebra in cells])
        self._is_wide = np.concatenate([np.full(len(algebra.weights), algebra.side > 1) for algebra in cells])
        self.side = max(algebra.side for algebra in cells)
        # About the numbers that one point takes, over those of a small pencil.
        self.width = len(self.weights) * self.side**2 // 16 + 1
        self._products = self.equation.coefficients[self.equation.pairing.e]
        self._products = self._products * self.equation.coefficients[self.equation.pairing.f]

    def at(self, z: Array) -> Roots:
        """The physical roots. On the support they are the limits from above."""
        return Roots.joined([self._at(z[run]) for run in blocks(len(z), self.width)])

    def solution(self, z: Array, rounding: Scalar | None = None) -> Solution:
        """The roots alone, well off the spectrum. There a Jacobian in float64 serves for any digits.

        `rounding` is the relative error that will do, if not all the digits are needed.
        """
        with FLOATS.active():
            rough = self.rough.at(z.astype(complex))
            x, found = rough.x, self.rough.equation.resolvent(rough.z, rough.x.T)
            if self.rough is self:
                return Solution(self.equation, z, x.T, found)
            inverse = linear.inverse(stability.complement(self.equation.pairing, found, found))
        x, pencil, pairing = linear.converted(x, self.arithmetic), self.equation.pencil, self.equation.pairing
        rounding = rounding or 1000 * self.arithmetic.epsilon
        for _ in range(self.arithmetic.digits // 6 + 2):
            found = self.equation.resolvent(z, x.T)
            residuals = x - found.tabled()[:, pencil.columns[pairing.e], pencil.rows[pairing.f]]
            sizes = nonzero(abs(residuals).max(axis=1, keepdims=True, initial=0))
            steps = (inverse @ (residuals / sizes).astype(complex)[..., None])[..., 0] * sizes
            if (abs(steps) <= rounding * abs(x).max(axis=1, keepdims=True, initial=0)).all():
                return Solution.of(self.equation, z, (x - steps).T)
            x = x - steps
        return Solution.of(self.equation, z, self.at(z).x.T)

    def stieltjes(self, z: Array, solution: Solution | None = None) -> Array:
        """m at such points."""
        return (solution or self.solution(z)).resolvent.part([0], [0]).traces()[:, 0, 0] / self.share

    def descended(self, start: Roots, z: Array) -> Roots:
        """The roots at z, each from its own start."""
        found, arrived = self._walked(start, z)
        if not arrived.all():
            raise _lost(z[~arrived][0])
        return found

    def mass_below(self, roots: Roots) -> Array:
        """The mass up to real points, plus a constant."""
        arithmetic, angles = self.arithmetic, roots.logarithms.imag
        if arithmetic.precise:
            signs = np.hstack([linear.determinant(part) for _, part in self.equation.cells(roots.z, roots.x.T)])
            principal = arithmetic.atan2(arithmetic.imag(signs), arithmetic.real(signs))
            angles = principal + 2 * arithmetic.pi * np.rint((angles - principal.astype(float)) / (2 * np.pi))
        return -(angles @ self.weights + arithmetic.imag(self.equation.quadratic(roots.x.T))) / (
            arithmetic.pi * self.share
        )

    def _at(self, z: Array) -> Roots:
        with FLOATS.active():
            found, arrived = self.rough.near(z.astype(complex))
        start = found[np.arange(len(z))]
        if self.rough is not self:
            found, arrived = self._walked(self.refined(start), z)
        if not arrived.all():
            if self.pencils.layout.has_only_floats:
                raise _lost(z[~arrived][0])
            # Beside an atom the equations cancel.
            with (fine := self._rescue).arithmetic.active():
                found[~arrived] = fine.descended(fine.refined(start[~arrived]), fine.arithmetic.complexes(z[~arrived]))
        return found

    @cached_property
    def _rescue(self) -> Transform:
        with (arithmetic := Precise(3 * self.arithmetic.digits)).active():
            return Transform(self.pencils, self.matrix, arithmetic, self.level, self.rough)

    def refined(self, rough: Roots) -> Roots:
        """Roots in float64 as starts in this arithmetic."""
        precise = (rough.z, rough.x, rough.tangent, rough.m, rough.slope, rough.center)
        floats = (rough.power, rough.powers, rough.logarithms, rough.radius)
        return Roots(*[*(linear.converted(part, self.arithmetic) for part in precise), *floats])

    @cached_property
    def _known(self) -> list[Roots]:
        """Roots above the real axis. The first fixes the branch."""
        z = np.array([1j * self.scale])
        x, solved = physical_root(self.equation, z, None, _STEPS)
        if not solved[0]:
            raise _lost(z[0])
        return [self._roots(z, x.T)]

    def near(self, z: np.ndarray) -> tuple[Roots, np.ndarray]:
        """The roots in float64, and where they were reached. Each starts from the nearest, next to its height."""
        # A path that began low and far away would skim the support.
        while (top := self._known[0][np.argsort(self._known[0].z.imag)[-1:]]).z.imag[0] < abs(z).max() / 2:
            self._known[0] = Roots.joined([self._known[0], self.descended(top, 3 * top.z)])
        known = self._known[0] = Roots.joined(self._known)
        del self._known[1:]
        nearest = (abs(z[:, None] - known.z) ** 2 / known.z.imag).argmin(axis=1)
        return self._walked(known[nearest], z, self._known if len(known.z) < 2000 else None)

    def _walked(self, start: Roots, z: Array, kept: list[Roots] | None = None) -> tuple[Roots, np.ndarray]:
        """The last root on the way to each z, and where that is z's own. A leap to the end is tried after each move."""
        roots, arrived = start[np.arange(len(z))], np.zeros(len(z), dtype=bool)
        rests, leaps, active = np.full(len(z), _FIRST_REST), np.ones(len(z), dtype=bool), np.arange(len(z))
        for _ in range(_MOVES_PER_DIGIT * self.arithmetic.digits):
            old, leap = roots[active], leaps[active]
            points = z[active] + (old.z - z[active]) * np.where(leap, 0, rests[active])
            new, is_good = self._moved(old, points, leap)
            roots[active[is_good]] = new[is_good]
            if kept is not None:
                kept.append(new[is_good & ~leap])
            arrived[active] = is_good & leap
            rests[active] = np.maximum(rests[active] ** np.where(leap, 1, np.where(is_good, 1.3, 0.5)), _LEAST_REST)
            leaps[active] = is_good
            if not len(active := active[~arrived[active] & (rests[active] < _LAST_REST)]):
                break
        return roots, arrived

    def _moved(self, old: Roots, z: Array, is_last: np.ndarray) -> tuple[Roots, np.ndarray]:
        """The roots at z, and where they are the physical ones on the same branch."""
        guess = old.predicted(z)
        x, is_good = self._corrected(z, guess, is_last)
        new = old[np.arange(len(z))]
        if not is_good.any():
            return new, is_good
        found, old, guess = self._roots(z[is_good], x[is_good]), old[is_good], guess[is_good]
        is_smooth = self._is_smooth(old, guess, found)
        found.radius = stability.radius(self.equation.resolvent(found.z, found.x.T))
        is_physical = (found.radius < 1 - MARGIN) | (
            is_smooth & ~(found.radius > 1 + np.where(is_last[is_good], MARGIN, 1e-3))
        )
        found.fit(old, self.arithmetic)
        is_kept = is_physical & self._follows(old, found)
        new[is_good] = found
        is_good[is_good] = is_kept
        return new, is_good

    def _is_smooth(self, old: Roots, guess: Array, new: Roots) -> np.ndarray:
        """Where the new root is much nearer to the guess, or to the trapezoid rule's, than to the old one."""
        sizes = abs(new.x) + abs(old.x)
        sizes = nonzero(sizes + sizes.max(axis=1, keepdims=True, initial=0) * self.arithmetic.epsilon**0.5)
        trapezoid = old.x + (old.tangent + new.tangent) * (new.z - old.z)[:, None] / 2
        *misses, move = ((abs(new.x - x) / sizes).max(axis=1, initial=0) for x in (guess, trapezoid, old.x))
        is_near = np.minimum(*misses) <= move / 3 + 1e-7
        # On the support the limit from below has the radius 1 too, and after a long leap it is as near.
        is_short = (misses[1] <= move + 1e-7) & (self.arithmetic.imag(new.m) > 0)
        return np.asarray(is_near & (is_short | (self.arithmetic.imag(new.z) > 0)), dtype=bool)

    def _corrected(self, z: Array, guess: Array, is_last: np.ndarray) -> tuple[Array, np.ndarray]:
        """Newton's method, with no test of the sheet. A root on the way needs fewer digits."""
        x, solved, active = guess.T.copy(), np.zeros(len(z), dtype=bool), np.arange(len(z))
        tolerance = np.where(is_last, self.arithmetic.epsilon**0.5, self.arithmetic.epsilon**0.3)
        for _ in range(_STEPS + self.arithmetic.digits.bit_length() - 5):
            step, settled = self.equation.newton_step(z[active], x[:, active], tolerance[active])
            x[:, active] -= step
            solved[active] = settled
            if not len(active := active[~settled]):
                break
        return x.T, solved

    def _roots(self, z: Array, x: Array) -> Roots:
        equation, pencil = self.equation, self.equation.pencil
        resolvent, tangent = equation.resolvent(z, x.T), equation.tangent(z, x.T).T
        nodes = pencil.nodes[pencil.group_of(0)]
        # M′ = M·(the shift + Θ′)·M, of which the block (0, 0) is wanted.
        rows, columns = pencil.rows[equation.pairing.e], pencil.columns[equation.pairing.f]
        inside = pencil.within(rows, pencil.group_of(0))
        middles = (pencil.places[np.r_[0, ends[inside]]] for ends in (rows, columns))
        first = np.zeros(1, dtype=int)
        terms = resolvent.part([0], nodes).products(resolvent.part(nodes, [0]), (first, *middles, first))
        slope = terms[:, 0] + (terms[:, 1:] * (tangent * self._products)[:, inside]).sum(axis=1)
        m = resolvent.part([0], [0]).traces()[:, 0, 0]
        logarithms = np.hstack([_logarithms(part) for _, part in equation.cells(z, x.T)])
        power, radius = np.full((2, len(z)), np.nan)
        unfitted = self.arithmetic.real(z), power, np.ones(x.shape, dtype=complex)
        return Roots(z, x, tangent, m / self.share, slope / self.share, *unfitted, logarithms, radius)

    def _follows(self, old: Roots, new: Roots) -> np.ndarray:
        """Put the new logarithms on the branch of the old, and say where that is sure.

        A small determinant must turn little. That of an array turns many times, and the integral of m counts them.
        """
        change = new.logarithms - old.logarithms
        change = change.real + 1j * np.angle(np.exp(1j * change.imag))
        is_sure = (abs(change.imag[:, ~self._is_wide]) < 1.7).all(axis=1) & np.isfinite(change).all(axis=1)
        if self._is_wide.any():
            step, weights, quadratic = new.z - old.z, self.weights.astype(float), self.equation.quadratic
            integral = self.share * step * ((old.m + new.m) / 2 + step * (old.slope - new.slope) / 12)
            miss = -(integral + quadratic(new.x.T) - quadratic(old.x.T)).astype(complex) - change @ weights
            widest = int(self._is_wide.argmax())
            turns = 2j * np.pi * np.rint(miss.imag / (2 * np.pi * weights[widest]))
            change[:, widest] += turns
            is_sure &= abs(miss - turns * weights[widest]) < weights[self._is_wide].min() / 2
        new.logarithms = new.logarithms + 2j * np.pi * np.rint(
            (old.logarithms + change - new.logarithms).imag / (2 * np.pi)
        )
        return np.asarray(is_sure)


def _logarithms(matrices: Array) -> np.ndarray:
    """The principal log det of each, in float64."""
    if matrices.dtype == object:
        return Precise.log(linear.determinant(matrices)).astype(complex)
    signs, moduli = np.linalg.slogdet(matrices)
    return np.asarray(moduli + 1j * np.angle(signs))


def _lost(z: Scalar) -> NoAnswerError:
    return NoAnswerError(
        f"the Dyson equation could not be solved at {complex(z).real:.8g}, which is too close to an atom or an edge; "
        "move off it, or change the parameters a little"
    )
