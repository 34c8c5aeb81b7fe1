"""The steps' equations together, solved by Newton's method along a path that stays on the physical sheet."""

from __future__ import annotations

from functools import cached_property, lru_cache, partial, reduce
from typing import Any

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.models import steps as kinds
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.steps import is_random, spikes_of, without_spikes
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, Scalar
from rmtsym.numeric.composed import free, steps
from rmtsym.numeric.composed.base import Atom, Level, Matrix
from rmtsym.numeric.composed.jets import Jet, Value
from rmtsym.numeric.composed.outliers import landings_of
from rmtsym.numeric.composed.starts import Given, Weighted

_STEPS: dict[type, Any] = {
    kinds.Sampled: steps.Sampled,
    kinds.PlusWigner: steps.PlusWigner,
    kinds.PlusWishart: steps.PlusWishart,
    kinds.Noised: steps.Noised,
    kinds.Moebius: steps.Moebius,
}
_MOST_MOVES = 2000


def matrix_of(chain: kinds.Chain, level: int, arithmetic: Floats, reach: float | None = None) -> Matrix:
    *before, step = chain
    matrix: Matrix
    reach = _reach(chain) if reach is None else reach
    if isinstance(step, kinds.Start):
        matrix = Given(step.spectrum, arithmetic, level, arithmetic.number(reach))
    elif isinstance(step, kinds.Free):
        operands = (matrix_of(operand, level, arithmetic) for operand in (step.left, step.right))
        matrix = (free.Sum if step.operation == "sum" else free.Product)(*operands)
    elif isinstance(step, kinds.Mixed):
        weighted = Weighted(step.ratio, step.mixing, arithmetic, level)
        matrix = free.Product(matrix_of(tuple(before), level, arithmetic, reach), weighted)
    elif isinstance(step, kinds.Noised) and (smaller := _companion(before[-1], step)):
        matrix = steps.Padded(matrix_of(smaller, level, arithmetic, reach), arithmetic.number(step.ratio))
    else:
        matrix = _STEPS[type(step)](matrix_of(tuple(before), level, arithmetic, reach), step)
    matrix.rebuilt = partial(matrix_of, chain, level, reach=reach)
    return matrix


def _companion(start: kinds.Step, step: kinds.Noised) -> kinds.Chain | None:
    """For a signal of rank n < p, whose zeros cancel out of the equation, the n × n matrix that has none."""
    signal, c = getattr(start, "spectrum", None), step.ratio
    if not isinstance(signal, Atoms) or c <= 1 or c * (1 - signal.zero_mass) != 1:
        return None
    positive = Atoms.of((value, weight * c) for value, weight in signal.atoms if value)
    return kinds.Start(positive), kinds.Noised(1 / c, step.variance * c)


def _reach(chain: kinds.Chain) -> float:
    added = (abs(float(step.scale)) for step in chain if isinstance(step, kinds.PlusWishart))
    noise = (float(s.variance) ** (1 if isinstance(s, kinds.Noised) else 0.5) for s in chain if hasattr(s, "variance"))
    return sum(added) + sum(noise)


class System:
    """A chain in one arithmetic. `level` is the resolution of a continuous spectrum.

    One that only adds digits to a `rough` one takes the support from that, as finding it is the slow part.
    """

    def __init__(self, chain: kinds.Chain, arithmetic: Floats, level: int, rough: System | None = None) -> None:
        self.chain, self.arithmetic, self.level, self.rough = chain, arithmetic, level, rough
        self._finer: dict[int, System] = {}
        self.matrix = matrix_of(chain, level, arithmetic)
        self.roughest: Matrix = rough.roughest if rough else self.matrix
        self.landings = landings_of(chain, self.matrix) if spikes_of(chain) else []

    def finer(self, arithmetic: Floats) -> System:
        """The same with more digits. That arithmetic must be active."""
        if arithmetic.digits not in self._finer:
            self._finer[arithmetic.digits] = System(without_spikes(self.chain), arithmetic, self.level, self)
        return self._finer[arithmetic.digits]

    def angle(self, z: Array, unknowns: Array) -> Array:
        """∫ arg(z − x) dF(x) above the real axis, to the digits of the roughest system."""
        m, *extras = unknowns
        return self.matrix.potential(z, m, extras) - self.roughest.constant

    def solve(self, z: Array, guess: Array | None = None) -> Array:
        """The unknowns, one in each row, at points above the real axis. A `guess` is for points on the support."""
        x, good = self.attempted(z, guess)
        if not good.all():
            # Beside an edge, or far out, rounding can hide the root.
            with (finer := Precise(2 * self.arithmetic.digits + 30)).active():
                found, solved = self.finer(finer).attempted(finer.complexes(z[~good]), None)
            if not solved.all():
                raise NoAnswerError(f"the Stieltjes equations were not solved at z = {complex(z[~good][0]):.6g}")
            x[:, ~good] = self._converted(found)
        return x

    def attempted(self, z: Array, guess: Array | None) -> tuple[Array, np.ndarray]:
        """The unknowns, and where this arithmetic has found them."""
        count, tolerance = 8 + self.arithmetic.digits.bit_length(), self.arithmetic.epsilon**0.6
        x, good = np.empty((1 + self.matrix.extras, len(z)), dtype=z.dtype), np.zeros(len(z), dtype=bool)
        if guess is not None:
            x, good = self._newton(z, guess, count, tolerance)
            # After an inverse there is also a real root, at which an inner matrix is seen at ∞.
            rest = x[0] - self.poles(z)
            good &= self.arithmetic.imag(rest) > abs(rest) * self.arithmetic.epsilon**0.5
        for start in (self._from_floats, self.from_apex)[not self.arithmetic.precise :]:
            if not good.all():
                x[:, ~good], good[~good] = self._newton(z[~good], start(z[~good]), count, tolerance)
        return x, good

    def expanded(self, z: Array, order: int) -> list[Level]:
        """Every matrix in it, from the last to the first, with Taylor series in z."""
        x = self.solve(z)
        jacobian, jets = self._linearised(z, x)[1], [Jet([row]) for row in x]
        variable = [z, z * 0 + 1, *[z * 0] * order]
        for k in range(1, order + 1):
            m, *extras = jets = [Jet([*jet.terms, z * 0]) for jet in jets]
            residuals = self.matrix.residuals(Jet(variable[: k + 1]), m, extras, [])
            steps = _solved(jacobian, [residual[k] for residual in residuals])
            jets = [Jet([*jet.terms[:-1], -step]) for jet, step in zip(jets, steps, strict=True)]
        self.matrix.residuals(Jet(variable[: order + 1]), jets[0], jets[1:], trail := list[Level]())
        return trail

    def poles(self, z: Value) -> Value:
        """The atoms' part of m. Where it is most of m, the equations depend on the small rest."""
        return sum((atom.weight / (atom.location - z) for atom in self._heavy_atoms), z * 0)

    @cached_property
    def _heavy_atoms(self) -> list[Atom]:
        if not is_random(self.chain):
            return []
        return [atom for atom in self.matrix.atoms if atom.weight and atom.location in self.matrix.places]

    def _converted(self, x: Array) -> Array:
        return np.array([self.arithmetic.complexes(row) for row in x])

    def _from_floats(self, z: Array) -> Array:
        """In float64 the path costs little."""
        with FLOATS.active():
            points, rough = FLOATS.complexes(z), _in_floats(self.chain, self.level)
            found = rough.from_apex(points + 1j * np.maximum(0, abs(rough.apex[0]) * 1e-24 - points.imag))
        return self._converted(found)

    def from_apex(self, z: Array) -> Array:
        return self._followed(z, *self.apex)

    @cached_property
    def apex(self) -> tuple[Scalar, Array]:
        """A point high above the spectrum, with its unknowns. Every path starts there."""
        if self.rough:
            with self.rough.arithmetic.active():
                point, known = self.rough.apex
            top = self.arithmetic.complexes([point])
            x, good = self._newton(top, self._converted(known), 12, 1e-12)
            if good.all():
                return top[0], x
        found = self.matrix.outline
        (low, high), (z, x) = found.span, found.outside
        height = max(high - low, self.arithmetic.real(z)[0] - high)
        lifted = z + 1j * (self.arithmetic.real(z) - high) / 1000
        guess = self._predicted(z, x, self._tangent(z, x), lifted)
        x, top = self._newton(lifted, guess, 12, 1e-6)[0], np.array([(low + high) / 2 + 1j * height])
        return top[0], self._followed(top, lifted[0], x)

    def _followed(self, z: Array, source: Scalar, known: Array) -> Array:
        """Along a straight line to each z. A move is a multiple of the height, which grows while moves succeed."""
        imag, exp = self.arithmetic.imag, self.arithmetic.exp
        x, offset = known.repeat(len(z), axis=1), source - z
        slope = self._tangent(np.array([source]), known).repeat(len(z), axis=1)
        stride, active = np.full(len(z), 0.7), np.flatnonzero(offset != 0)
        for _ in range(_MOST_MOVES):
            if not len(active):
                break
            target, rest = z[active], offset[active]
            rest = rest * exp(-imag(target + rest) / abs(rest) * stride[active])
            rest[abs(rest) < imag(target) * np.minimum(stride[active] / 3, 0.25)] *= 0
            guess = self._predicted(target + offset[active], x[:, active], slope[:, active], target + rest)
            moved, good = self._newton(target + rest, guess, 6, self._on_the_way(target + rest))
            x[:, active[good]], offset[active[good]] = moved[:, good], rest[good]
            if (going := good & (rest != 0)).any():
                slope[:, active[going]] = self._tangent((target + rest)[going], moved[:, going])
            stride[active] = np.where(good, np.minimum(stride[active] * 1.7, 16), stride[active] / 3)
            active = active[(offset[active] != 0) & (stride[active] > 1e-4)]
        return x

    def _tangent(self, z: Array, x: Array) -> Array:
        """The derivatives of the unknowns by z."""
        directions = np.eye(len(x) + 1, dtype=int)
        point, m, *extras = (Jet([row, unit[:, None]]) for row, unit in zip((z, *x), directions, strict=True))
        rates = [residual[1] for residual in self.matrix.residuals(point, m, extras, [])]
        return -np.array(_solved([rate[1:] for rate in rates], [rate[0] for rate in rates]))

    def _predicted(self, z: Array, x: Array, slope: Array, target: Array) -> Array:
        """Along the tangent. Of m, the atoms' part is known, and the reciprocal of the rest is nearer to a line."""
        guess, poles = x + slope * (target - z), self.poles(Jet([z, z * 0 + 1]))
        rest, rate = x[0] - poles[0], slope[0] - poles[1]
        guess[0] = self.poles(target) + rest / (1 - (target - z) * rate / rest)
        return guess

    def _on_the_way(self, z: Array) -> Array | float:
        """The tolerance along a path. Where an atom of a pair is about to form, another solution crosses ours."""
        if not self.matrix.extras or not self.matrix.places:
            return 1e-3
        low, high = self.roughest.outline.span
        distance = reduce(np.minimum, (abs(z - place) for place in self.matrix.places))
        return np.clip(distance / (high - low), self.arithmetic.epsilon**0.5, 1) * 1e-3

    def _linearised(self, z: Array, x: Array) -> tuple[list[Array], list[Value]]:
        """The residuals, and for each its derivatives by the unknowns."""
        if len(x) == 1:
            (residual,) = self.matrix.residuals(z, Jet([x[0], 1]), [], [])
            return [residual[0]], [[residual[1]]]
        m, *extras = (Jet([row, unit[:, None]]) for row, unit in zip(x, np.eye(len(x), dtype=int), strict=True))
        residuals = self.matrix.residuals(z, m, extras, [])
        return [residual[0] for residual in residuals], [residual[1] for residual in residuals]

    def _newton(self, z: Array, guess: Array, count: int, within: Array | Scalar) -> tuple[Array, np.ndarray]:
        """Also says where it settled on the physical sheet."""
        imag, x = self.arithmetic.imag, guess.copy()
        active, points, current, good = np.arange(len(z)), z, x, np.zeros(len(z), dtype=bool)
        for _ in range(count):
            tolerance = np.broadcast_to(np.asarray(within), len(z))[active]
            residuals, jacobian = self._linearised(points, current)
            step = np.array(_solved(jacobian, residuals))
            current = current - step
            allowed = abs(current) * tolerance
            if self._heavy_atoms:
                rest = abs(current[0] - self.poles(points)) * tolerance + abs(current[0]) * self.matrix.tie
                allowed[0] = np.minimum(allowed[0], rest)
            settled = (abs(step) <= allowed).all(axis=0)
            if settled.any():
                # Newton's step is small beside a pole too.
                settled &= (abs(np.array(residuals)) < 0.05).all(axis=0)
                # Beside a gap the imaginary parts are tiny, but they tell the sheets apart, so they must settle too.
                settled &= (abs(imag(step)) <= abs(imag(current)) / 100).all(axis=0)
                x[:, active[settled]], good[active[settled]] = current[:, settled], True
                active, points, current = active[~settled], points[~settled], current[:, ~settled]
                if not len(active):
                    break
        self.matrix.residuals(z, x[0], list(x[1:]), trail := list[Level]())
        for level in trail:
            for value in level.upper:
                good &= (imag(value) > 0) == (imag(level.z) > 0)
        return x, good & (imag(x[0]) > 0)


@lru_cache(maxsize=8)
def _in_floats(chain: kinds.Chain, level: int) -> System:
    return System(chain, FLOATS, level)


def system_of(chain: kinds.Chain, arithmetic: Floats, level: int) -> System:
    return System(chain, arithmetic, level) if arithmetic.precise else _in_floats(chain, level)


def _solved(matrix: list[Value], right: list[Array]) -> list[Array]:
    """By Cramer's rule, which for so few unknowns is quick in any arithmetic."""
    if len(right) == 1:
        return [right[0] / matrix[0][0]]
    columns = [list(column) for column in zip(*matrix, strict=True)]
    whole = _determinant(columns)
    return [_determinant([*columns[:k], right, *columns[k + 1 :]]) / whole for k in range(len(right))]


def _determinant(columns: list[list[Array]]) -> Array:
    if len(columns) == 1:
        return columns[0][0]
    minors = ([column[:k] + column[k + 1 :] for column in columns[1:]] for k in range(len(columns)))
    return sum(columns[0][k] * _determinant(minor) * (-1) ** k for k, minor in enumerate(minors))  # type: ignore[return-value]
