"""Matrix expressions. The kernels are the potentials of log det(z − Y), from the stability operator Q of its pencil.

The inverses inside Y add terms to them that depend on one of the two points at most, and so integrate to 0.
"""

from __future__ import annotations

import sys
from functools import cached_property, partial

import numpy as np

from rmtsym.errors import UnsupportedError
from rmtsym.matrix_expressions import LogDet
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.withheld import why_only_center
from rmtsym.models.variants import LawOnly
from rmtsym.numeric.arithmetic import Array, Floats, Scalar, blocks
from rmtsym.numeric.dyson import stability
from rmtsym.numeric.dyson.fluctuations import Fluctuations, Observable, entry_factors, mean_matrices
from rmtsym.numeric.dyson.stability import Resolvent
from rmtsym.numeric.hermitian.border import Determinant
from rmtsym.numeric.hermitian.determinants import log_determinants
from rmtsym.numeric.hermitian.limit import limit_of
from rmtsym.numeric.hermitian.places import Spot
from rmtsym.numeric.hermitian.transform import Transform
from rmtsym.numeric.kernels.base import Kernels, PointMass, Potentials, Samples
from rmtsym.numeric.quadrature import FLOAT_DIGITS, NeedsFloats

# The resolution of a continuous spectrum at which the support is located.
_LEVEL = 3
# The pairs of nodes times the cube of the side of Q, in precise numbers. So much takes about a minute.
_MOST_WORK = 1e8


class ExpressionKernels(Kernels):
    """Its edges are the outer ends of the spots that hold them, so that `hull` and `intervals` hold the bulk."""

    unbiased_trace, prefers_floats = False, True

    def __init__(self, model: Model, arithmetic: Floats, level: int, expression: HermitianExpression) -> None:
        super().__init__(model, arithmetic)
        self.limit, self._fine = limit_of(expression, _LEVEL), limit_of(expression, level)
        self.only_center = isinstance(model, LawOnly) or bool(
            why_only_center([LogDet(expression.matrix)], expression.setting)
        )
        self.has_only_floats, self._is_first = self.limit.has_only_floats, not level

    @cached_property
    def transform(self) -> Transform:
        return self._fine.transform(self.arithmetic)

    @cached_property
    def _determinant(self) -> Determinant | None:
        return self._fine.perturbation.determinant(self.arithmetic) if self._fine.perturbation else None

    @property
    def size(self) -> int:
        """So large that the support is located in float64, which is all that its layout has."""
        return sys.maxsize

    def hull(self) -> tuple[Scalar, Scalar]:
        if not (intervals := self.intervals()):
            raise UnsupportedError(
                "this model's spectrum is only atoms, so there is no bulk to integrate around; `rmtsym law` "
                "(rmtsym.law) gives those, and law.expect(f) the center"
            )
        return intervals[0][0], intervals[-1][1]

    def intervals(self) -> list[tuple[Scalar, Scalar]]:
        number = self.arithmetic.number
        return [(number(first.low), number(last.high)) for first, last in self.limit.layout.pieces]

    def has_gap_of(self, ratio: float) -> bool:
        return True

    def _point_masses(self) -> list[PointMass]:
        places = (self.limit.place(spot, self.arithmetic) for spot in self.limit.layout.spots if self._is_apart(spot))
        masses = [PointMass("center", x, weight, f"the atom at {float(x):.6g}") for x, _, weight in places if weight]
        if self.only_center or not self.limit.perturbation:
            return masses
        if any(self._is_apart(spot) and not spot.is_isolated for spot in self.limit.layout.spots):
            raise UnsupportedError("with vectors, the zeros can be left out only if the bulk keeps away from 0")
        atoms = [mass.location for mass in masses]
        return masses + [
            PointMass("spike_shift", x, count, f"the {'atom' if x in atoms else 'outlier'} at {float(x):.6g}")
            for x, _, count in self.limit.outliers(self.arithmetic)
        ]

    def _is_apart(self, spot: Spot) -> bool:
        """An atom that touches the bulk is inside the contour, and is needed only if it is to be left out."""
        return spot.is_isolated or (self.without_zeros and spot.low <= 0 <= spot.high)

    def stieltjes(self, z: Array) -> Array:
        return self.transform.at(z).m

    def sample(self, z: Array) -> Samples:
        solution = self.transform.solution(z)
        samples = Samples({"center": self.transform.stieltjes(z, solution)}, z, z * 0 + 1)
        if not self.only_center:
            samples.potentials = self._potentials(solution.resolvent)
            if self._determinant:
                terms = self._determinant.kernel_terms(z)
                samples.single["spike_shift"] = terms.sum(axis=(1, 2))
                samples.magnitudes["spike_shift"] = abs(terms).sum(axis=(1, 2))
        samples.single = self._without_poles(z, samples.single)
        return samples

    def _potentials(self, resolvent: Resolvent) -> Potentials:
        fluctuations, single = Fluctuations(self.transform.solver.fixed), {}
        if fluctuations.is_real:
            symmetric, antisymmetric = map(self._log_determinants, mean_matrices(resolvent))
            single["mean"] = (symmetric - antisymmetric) / 2
        for kurtosis in fluctuations.kurtoses:
            terms = fluctuations.kurtosis_terms(kurtosis, one := Observable(resolvent), one, in_one_trace=True)
            single["mean"] = single.get("mean", 0) - terms.value * kurtosis.strength / 2
        return Potentials(single, self._kurtosis_terms(fluctuations, resolvent), partial(self._pairs, resolvent))

    def _kurtosis_terms(self, fluctuations: Fluctuations, resolvent: Resolvent) -> tuple[Array, Array] | None:
        """For the covariance, a weight and a function φ for each cell of a matrix's rows with each of its columns."""
        fixed, weights, functions = fluctuations.fixed, [], []
        for kurtosis in fluctuations.kurtoses:
            groups = [fixed.layout.groups[name] for name in (kurtosis.rows, kurtosis.columns)]
            if factors := entry_factors(kurtosis.letter, resolvent):
                weights.append(np.outer(*map(fixed.weights, groups)).ravel() * kurtosis.strength)
                functions.append((factors[0] @ factors[1].swapaxes(-1, -2)).reshape(*resolvent.points, -1).T)
        return (np.concatenate(weights), np.vstack(functions)) if weights else None

    def _pairs(self, resolvent: Resolvent, first: np.ndarray, second: np.ndarray, mirrored: np.ndarray) -> Array:
        """−log det(1 − Q). At a mirror image the second pencil is the adjoint, as Y* has the eigenvalues of Y.

        For real entries so has the transpose, whose term is then the same again.
        """
        side = len(resolvent.graph.pairing(resolvent.graph))
        # The first pass is followed by a finer one, and is not worth beginning if that will be refused.
        nodes = resolvent.points[0] * (1.2 if self._is_first else 1)
        if self.arithmetic.precise and nodes**2 / 2 * side**3 > _MOST_WORK:
            raise NeedsFloats(
                f"beyond float64, the variance needs too many determinants of side {side}; ask for {FLOAT_DIGITS} "
                "digits or for float64 (--float64), or derive it if f is rational or a logarithm"
            )
        found = np.zeros(len(first), dtype=object if self.arithmetic.precise else complex)
        is_symmetric = self.transform.equation.is_real
        for partner, chosen in ((resolvent, ~mirrored), (resolvent.adjoint, mirrored)):
            for other in (partner, partner.transposed) if self.kappa == 2 and not is_symmetric else (partner,):
                pairing, places = resolvent.graph.pairing(other.graph), np.flatnonzero(chosen)
                for run in blocks(len(places), self.transform.width + len(pairing) ** 2 // 32):
                    one, two = resolvent.at(first[places[run]]), other.at(second[places[run]])
                    found[places[run]] -= self._log_determinants(stability.complement(pairing, one, two))
        return found * (self.kappa if is_symmetric else 1)

    def _log_determinants(self, matrices: Array) -> Array:
        return log_determinants(matrices, matrices.astype(complex), self.arithmetic)
