"""The law of any composed model, from the system of its steps' equations."""

import math
from collections.abc import Callable
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from rmtsym.errors import NoAnswerError, UnsupportedError
from rmtsym.models import steps as kinds
from rmtsym.models.base import Model
from rmtsym.models.steps import is_random
from rmtsym.numeric.arithmetic import Array, Floats, Precise, Scalar, log10
from rmtsym.numeric.composed.steps import Moebius
from rmtsym.numeric.composed.system import System, system_of
from rmtsym.numeric.laws.base import Bulk
from rmtsym.numeric.lowering import lowered

_Work = Callable[[System, Array, Array | None], Array]
# The share of a piece's width within which an atom costs more than three digits.
_CLOSE = 1e-3


class ComposedBulk(Bulk):
    def __init__(self, model: Model, arithmetic: Floats, level: int) -> None:
        super().__init__(model, arithmetic, level)
        self.chain = lowered(model)
        if not is_random(self.chain) and any(spectrum.is_continuous for spectrum in model.spectra()):
            raise UnsupportedError(
                "the law of this matrix is the spectrum that it was given; add a random matrix to it"
            )
        self.system = system_of(self.chain, arithmetic, level)
        self.layout, found = self.system.matrix.layout, self.system.matrix.atoms
        self.intervals = self.layout.intervals
        self.atoms = sorted((atom.location + 0, atom.weight) for atom in found if atom.weight)
        self.hard_edges = self.system.matrix.places
        self.height = max(map(abs, self.layout.span)) * arithmetic.epsilon**1.5 * 1j
        # The relative height from which an atom is seen. For a pair each of its digits costs five.
        self._depth = arithmetic.epsilon ** (2 if self.system.matrix.extras else 3)
        probes = np.array([left + (right - left) * 0.47 for (_, left), (right, _) in pairwise(self.intervals)])
        steps = _below(self.system, probes + self.height, None) - self.atoms_up_to(probes) if len(probes) else []
        total = 1 - sum(weight for _, weight in self.atoms)
        self.masses = [right - left for left, right in pairwise([0, *steps, total])][: len(self.intervals)]
        if any(not mass > 0 for mass in self.masses):
            raise NoAnswerError("the support could not be resolved: two of its pieces all but meet; change c a little")

    def density(self, x: Array, piece: int) -> Array:
        values = self._above(_density, x, piece)
        for place in (place for place in self.hard_edges if (x == place).any()):
            # Inside the bulk the density may be finite at an atom. If it is not, it grows on the way down.
            (higher,) = self._finely(_density, x[x == place][:1], self._depth**0.6)
            values[(x == place) & (values > higher * 1.001)] = self.arithmetic.number(1) * math.inf
        return values

    def below(self, x: Array, piece: int) -> Array:
        # Seen from straight above, half of an atom lies on either side.
        return self._above(_below, x, piece) + sum((x == place) * weight / 2 for place, weight in self.atoms)

    def transform(self, z: Array) -> Array:
        return self.system.solve(z)[0]

    def _above(self, work: _Work, x: Array, piece: int) -> Array:
        """The work's result just above the support. Beside an atom the equations cancel, and get more digits."""
        (low, high), values = self.intervals[piece], self._filled(x, 0)
        close = np.zeros(len(x), dtype=bool)
        for place in [*(place for place, _ in self.atoms), *self._removable]:
            close |= abs(x - place) < (high - low) * _CLOSE
        close |= self._distance(x) < abs(self.height) / self.arithmetic.epsilon**0.9
        if close.any():
            values[close] = self._finely(work, x[close], self._depth)
        if not close.all():
            values[~close] = work(self.system, x[~close] + self.height, self._guess(x[~close], piece))
        return values

    def _finely(self, work: _Work, x: Array, depth: Scalar) -> Array:
        """The work's result in more digits, at a height that is small next to the distance from an atom.

        Straight over an atom, the height is `depth` times the span.
        """
        size, distance = max(map(abs, self.layout.span)), self._distance(x)
        nearest = np.where(distance == 0, size * depth, distance)
        lost = log10(size) - log10(nearest.min())
        if lost > 4 * self.arithmetic.digits:
            raise NoAnswerError("the point is too close to an atom or a hard edge; ask for more digits")
        # There the equations of a pair or an inverse are also all but singular.
        lost *= 5 if self.system.matrix.extras else 2.5 if self._removable else 1
        # Whole multiples of the digits, so that few systems are built.
        digits = self.arithmetic.digits * (2 + math.ceil(lost / self.arithmetic.digits))
        with (finer := Precise(digits)).active():
            system, points = self.system.finer(finer), finer.reals(x)
            for place in system.matrix.places:
                points[abs(points - place) <= abs(place) * self.arithmetic.epsilon] = place
            heights = finer.reals(np.where(distance == 0, nearest, nearest * self.arithmetic.epsilon))
            # Straight above the middle of a symmetric law, an operand is seen on the real axis, between its sheets.
            slant = finer.number(self.arithmetic.epsilon) / 64
            found = work(system, points + heights * slant + heights * 1j, None)
        return self.arithmetic.reals(found)

    def _distance(self, x: Array) -> Array:
        places = [*self.hard_edges, *self._removable]
        return reduce(np.minimum, (abs(x - place) for place in places), self._filled(x, math.inf))

    @cached_property
    def _removable(self) -> list[Scalar]:
        """Where the equations of a free product or an inverse read 0/0: at 0 and ∞, as the last maps place them."""
        matrix, places = self.system.matrix, [self.arithmetic.number(0), math.inf]
        if not matrix.extras and all(step.is_affine for step in self.chain if isinstance(step, kinds.Moebius)):
            return []
        maps: list[Moebius] = []
        while isinstance(matrix, Moebius):
            maps, matrix = [matrix, *maps], matrix.inner
        for step in maps:
            places = list(map(step.image, places))
        inside = (x for x in places if any(low < x < high for low, high in self.intervals))
        return [x for x in inside if x not in self.hard_edges]

    def _guess(self, x: Array, piece: int) -> Array:
        """Between its values at the edges, each unknown of a semicircle law runs along a semicircle."""
        (low, high), (left, right) = self.intervals[piece], (end[:, None] for end in self.layout.unknowns[piece])
        share = (x - low) / (high - low)
        return left + (right - left) * share + abs(right - left) * (self.arithmetic.sqrt(share * (1 - share)) * 1j)


def _density(system: System, z: Array, guess: Array | None) -> Array:
    return system.arithmetic.imag(system.solve(z, guess)[0] - system.poles(z)) / system.arithmetic.pi


def _below(system: System, z: Array, guess: Array | None) -> Array:
    return 1 - system.angle(z, system.solve(z, guess)) / system.arithmetic.pi
