"""The equations of a chain's steps as one system, which plugs into the path follower."""

from __future__ import annotations

from functools import cached_property, lru_cache, partial, reduce

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.models import steps as kinds
from rmtsym.models.steps import is_random, spikes_of, without_spikes
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, Scalar
from rmtsym.numeric.composed import free, steps
from rmtsym.numeric.composed.base import Atom, Level, Matrix
from rmtsym.numeric.composed.jets import Jet, Value
from rmtsym.numeric.composed.outliers import landings_of
from rmtsym.numeric.composed.starts import Given, Weighted
from rmtsym.numeric.equations.follower import Equation, Roots, follow, newton, physical_root, solve_linear

_STEPS: dict[type, type[steps.Step]] = {
    kinds.Sampled: steps.Sampled,
    kinds.PlusWigner: steps.PlusWigner,
    kinds.PlusWishart: steps.PlusWishart,
    kinds.Noised: steps.Noised,
    kinds.Moebius: steps.Moebius,
}


def matrix_of(chain: kinds.Chain, level: int, arithmetic: Floats, reach: float | None = None) -> Matrix:
    """The last matrix of the chain. `reach` is about how far all the steps move the first one's eigenvalues."""
    if reach is None:
        reach = sum(_STEPS[type(step)].reach(step) for step in chain if type(step) in _STEPS)
    build = partial(matrix_of, level=level, arithmetic=arithmetic, reach=reach)
    matrix: Matrix
    match chain[-1]:
        case kinds.Start(spectrum):
            matrix = Given(spectrum, arithmetic, level, arithmetic.number(reach))
        case kinds.Free(operation, left, right):
            matrix = (free.Sum if operation == "sum" else free.Product)(*(build(y, reach=None) for y in (left, right)))
        case kinds.Mixed(ratio, _, mixing):
            matrix = free.Product(build(chain[:-1]), Weighted(ratio, mixing, arithmetic, level))
        case step:
            matrix = _STEPS[type(step)].after(chain[:-1], step, build)
    matrix.rebuilt = partial(matrix_of, chain, level, reach=reach)
    return matrix


class System(Equation):
    """A chain in one arithmetic. Its unknowns are m, and a subordination function for each free sum or product.

    `level` is the resolution of a continuous spectrum. A system that only adds digits to a `rough` one takes the
    support from that, as finding it is the slow part.
    """

    def __init__(self, chain: kinds.Chain, arithmetic: Floats, level: int, rough: System | None = None) -> None:
        self.chain, self.arithmetic, self.level, self.rough = chain, arithmetic, level, rough
        self._finer: dict[int, System] = {}
        # Each of Newton's steps doubles the digits.
        self._steps = 8 + arithmetic.digits.bit_length()
        self.matrix = matrix_of(chain, level, arithmetic)
        self.roughest: Matrix = rough.roughest if rough else self.matrix
        self.landings = landings_of(chain, self.matrix) if spikes_of(chain) else []

    def finer(self, arithmetic: Floats) -> System:
        """The system without its spikes in a finer arithmetic, which must be active."""
        if arithmetic.digits not in self._finer:
            self._finer[arithmetic.digits] = System(without_spikes(self.chain), arithmetic, self.level, self)
        return self._finer[arithmetic.digits]

    def angle(self, z: Array, unknowns: Array) -> Array:
        """∫ arg(z − x) dF(x) above the real axis, to the digits of the roughest system."""
        m, *extras = unknowns
        return self.matrix.potential(z, m, extras) - self.roughest.constant

    def solve(self, z: Array, guess: Array | None = None) -> Array:
        """The unknowns, one in each row, at points above the real axis. A `guess` is for points on the support."""
        x, solved = self.roots(z) if guess is None else self._roots_on_support(z, guess)
        if not solved.all():
            # Beside an edge, or far out, rounding can hide the root.
            with (finer := Precise(2 * self.arithmetic.digits + 30)).active():
                found = self.finer(finer).roots(finer.complexes(z[~solved]))
            if not found.solved.all():
                raise NoAnswerError(f"the Stieltjes equations were not solved at z = {complex(z[~solved][0]):.6g}")
            x[:, ~solved] = self._converted(found.x)
        return x

    def roots(self, z: Array) -> Roots:
        """The unknowns, as far as this arithmetic finds them."""
        return physical_root(self, z, self._from_floats(z) if self.arithmetic.precise else None, self._steps)

    def _roots_on_support(self, z: Array, guess: Array) -> Roots:
        x, solved = newton(self, z, guess, self._steps)
        # After an inverse there is also a real root, at which an inner matrix is seen at ∞.
        rest = x[0] - self.poles(z)
        solved &= self.arithmetic.imag(rest) > abs(rest) * self.arithmetic.epsilon**0.5
        if not solved.all():
            x[:, ~solved], solved[~solved] = self.roots(z[~solved])
        return Roots(x, solved)

    def expanded(self, z: Array, order: int) -> list[Level]:
        """Every matrix in it, from the last to the first, with Taylor series in z."""
        x = self.solve(z)
        jacobian, jets = self._linearised(z, x)[1], [Jet([row]) for row in x]
        variable = [z, z * 0 + 1, *[z * 0] * order]
        for k in range(1, order + 1):
            m, *extras = jets = [Jet([*jet.terms, z * 0]) for jet in jets]
            residuals = self.matrix.residuals(Jet(variable[: k + 1]), m, extras, [])
            steps = solve_linear(jacobian, [residual[k] for residual in residuals])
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
        """A guess from the path in float64, where it costs little."""
        with FLOATS.active():
            points, rough = FLOATS.complexes(z), _in_floats(self.chain, self.level)
            found = follow(rough, points + 1j * np.maximum(0, abs(rough.apex[0][0]) * 1e-24 - points.imag))
        return self._converted(found)

    def start(self, z: Array) -> tuple[Array, Array]:
        top, x = self.apex
        return top.repeat(len(z)), x.repeat(len(z), axis=1)

    @cached_property
    def apex(self) -> tuple[Array, Array]:
        """A point high above the spectrum, with its unknowns. Every path starts there."""
        if self.rough:
            with self.rough.arithmetic.active():
                point, known = self.rough.apex
            top = self.arithmetic.complexes(point)
            x, solved = newton(self, top, self._converted(known), 12, 1e-12)
            if solved.all():
                return top, x
        found = self.matrix.outline
        (low, high), (z, x) = found.span, found.outside
        height = max(high - low, self.arithmetic.real(z)[0] - high)
        lifted = z + 1j * (self.arithmetic.real(z) - high) / 1000
        guess = self.predicted(z, x, self.tangent(z, x), lifted)
        x, top = newton(self, lifted, guess, 12, 1e-6).x, np.array([(low + high) / 2 + 1j * height])
        return top, follow(self, top, (lifted, x))

    def tangent(self, z: Array, x: Array) -> Array:
        directions = np.eye(len(x) + 1, dtype=int)
        point, m, *extras = (Jet([row, unit[:, None]]) for row, unit in zip((z, *x), directions, strict=True))
        rates = [residual[1] for residual in self.matrix.residuals(point, m, extras, [])]
        return -solve_linear([rate[1:] for rate in rates], [rate[0] for rate in rates])

    def predicted(self, z: Array, x: Array, tangent: Array, target: Array) -> Array:
        """The atoms' part of m is known, and the reciprocal of the rest is nearer to a line than the rest itself."""
        guess, poles = super().predicted(z, x, tangent, target), self.poles(Jet([z, z * 0 + 1]))
        rest, rate = x[0] - poles[0], tangent[0] - poles[1]
        guess[0] = self.poles(target) + rest / (1 - (target - z) * rate / rest)
        return guess

    def path_tolerance(self, z: Array) -> Array | Scalar:
        """Where an atom of a free sum or product is about to form, another solution crosses ours."""
        if not self.matrix.extras or not self.matrix.places:
            return super().path_tolerance(z)
        low, high = self.roughest.outline.span
        distance = reduce(np.minimum, (abs(z - place) for place in self.matrix.places))
        return np.clip(distance / (high - low), self.arithmetic.epsilon**0.5, 1) * super().path_tolerance(z)

    def _linearised(self, z: Array, x: Array) -> tuple[list[Array], list[Value]]:
        """The residuals, and for each its derivatives by the unknowns."""
        if len(x) == 1:
            (residual,) = self.matrix.residuals(z, Jet([x[0], 1]), [], [])
            return [residual[0]], [[residual[1]]]
        m, *extras = (Jet([row, unit[:, None]]) for row, unit in zip(x, np.eye(len(x), dtype=int), strict=True))
        residuals = self.matrix.residuals(z, m, extras, [])
        return [residual[0] for residual in residuals], [residual[1] for residual in residuals]

    def newton_step(self, z: Array, x: Array, tolerance: Array) -> tuple[Array, np.ndarray]:
        residuals, jacobian = self._linearised(z, x)
        step, imag = solve_linear(jacobian, residuals), self.arithmetic.imag
        moved = x - step
        allowed = abs(moved) * tolerance
        if self._heavy_atoms:
            rest = abs(moved[0] - self.poles(z)) * tolerance + abs(moved[0]) * self.matrix.tie
            allowed[0] = np.minimum(allowed[0], rest)
        settled = (abs(step) <= allowed).all(axis=0)
        if settled.any():
            # Newton's step is small beside a pole too.
            settled &= (abs(np.array(residuals)) < 0.05).all(axis=0)
            # Beside a gap the imaginary parts are tiny, but they tell the sheets apart, so they must settle too.
            settled &= (abs(imag(step)) <= abs(imag(moved)) / 100).all(axis=0)
        return step, settled

    def is_physical(self, z: Array, x: Array) -> np.ndarray:
        imag = self.arithmetic.imag
        self.matrix.residuals(z, x[0], list(x[1:]), trail := list[Level]())
        physical = imag(x[0]) > 0
        for level in trail:
            for value in level.upper:
                physical &= (imag(value) > 0) == (imag(level.z) > 0)
        return physical


@lru_cache(maxsize=8)
def _in_floats(chain: kinds.Chain, level: int) -> System:
    return System(chain, FLOATS, level)


def system_of(chain: kinds.Chain, arithmetic: Floats, level: int) -> System:
    """The chain's system. Those in float64 are kept, as every other takes its first guesses from one."""
    return System(chain, arithmetic, level) if arithmetic.precise else _in_floats(chain, level)
