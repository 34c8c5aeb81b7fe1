"""The law of any composed model, from the system of its steps' equations."""

from itertools import pairwise

import numpy as np

from rmtsym.errors import NoAnswerError, UnsupportedError
from rmtsym.models.base import Model
from rmtsym.models.chains import is_random
from rmtsym.models.steps import Start
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.composed.system import system_of
from rmtsym.numeric.kernels.composed import ChainKernels
from rmtsym.numeric.laws.base import Bulk


class ComposedBulk(Bulk):
    def __init__(self, model: Model, arithmetic: Floats, level: int) -> None:
        super().__init__(model, arithmetic)
        self.chain, self.level = model.steps, level
        if not is_random(self.chain) and any(spectrum.is_continuous for spectrum in model.spectra()):
            raise UnsupportedError(
                "the law of this matrix is the spectrum that it was given; add a random matrix to it"
            )
        self.system = system_of(self.chain, arithmetic, level)
        self.layout, found = self.system.matrix.layout, self.system.matrix.atoms
        self.intervals = self.layout.intervals
        self.atoms = sorted((atom.location + 0, atom.weight) for atom in found if atom.weight)
        self.hard_edges = [atom.location for atom in found if not atom.weight]
        self.height = max(map(abs, self.layout.span)) * arithmetic.epsilon**1.5 * 1j
        probes = np.array([left + (right - left) * 0.47 for (_, left), (right, _) in pairwise(self.intervals)])
        steps = self._below(probes, None) - self.atoms_up_to(probes) if len(probes) else []
        total = 1 - sum(weight for _, weight in self.atoms)
        self.masses = [right - left for left, right in pairwise([0, *steps, total])][: len(self.intervals)]
        if any(not mass > 0 for mass in self.masses):
            raise NoAnswerError("the support could not be resolved: two of its pieces all but meet; change c a little")

    def density(self, x: Array, piece: int) -> Array:
        m = self.system.solve(x + self.height, self._guess(x, piece))[0]
        return self.arithmetic.imag(m) / self.arithmetic.pi

    def below(self, x: Array, piece: int) -> Array:
        # Seen from straight above, half of an atom lies on either side.
        return self._below(x, self._guess(x, piece)) + sum((x == place) * weight / 2 for place, weight in self.atoms)

    def transform(self, z: Array) -> Array:
        return self.system.solve(z)[0]

    def fate(self, spike: Scalar) -> list[Scalar]:
        start = self.chain[0]
        if not isinstance(start, Start) or self.system.matrix.extras:
            raise UnsupportedError("rmtsym follows a spike only through the steps that have a limit theorem")
        landing = ChainKernels(self.chain, 2, self.arithmetic, self.level).landing(spike)
        matrix = self.system.matrix
        while hasattr(matrix, "inner"):
            matrix = matrix.inner
        values = matrix.values  # type: ignore[attr-defined]

        def gap(u: Scalar) -> int:
            return int(np.searchsorted(values, u)) % len(values)

        edges = zip(np.ravel(self.intervals), np.ravel(self.layout.starts), strict=True)
        beside = [(x, u) for x, u in edges if gap(u) == gap(spike) and not (values == spike).any()]
        if not beside:
            return [spike * 0] if landing is None else [spike * 0 + 1, landing, spike]
        edge, threshold = min(beside, key=lambda pair: abs(pair[1] - spike))
        return [spike * 0 + (landing is not None), edge if landing is None else landing, threshold]

    def _below(self, x: Array, guess: Array | None) -> Array:
        z = x + self.height
        m, *extras = self.system.solve(z, guess)
        return 1 - self.system.matrix.angle(z, m, extras) / self.arithmetic.pi

    def _guess(self, x: Array, piece: int) -> Array:
        """Between its values at the edges, each unknown of a semicircle law runs along a semicircle."""
        (low, high), (left, right) = self.intervals[piece], (end[:, None] for end in self.layout.unknowns[piece])
        share = (x - low) / (high - low)
        return left + (right - left) * share + abs(right - left) * (self.arithmetic.sqrt(share * (1 - share)) * 1j)
