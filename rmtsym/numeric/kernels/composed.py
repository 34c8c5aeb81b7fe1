"""Composed models. Given the matrix before it, each random step has the theorem of Bai and Silverstein's kind.

With ω(z) the point at which the step takes the transform of Y, its bias is −(κ − 1)ω″/2ω′, and its covariance kernel
κω′(z₁)ω′(z₂)/(ω₁ − ω₂)² less that of z itself. The fluctuations of Y are carried along by ω, so the kernels telescope.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from rmtsym.errors import UnsupportedError
from rmtsym.models import steps as kinds
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import Array, Floats, Scalar
from rmtsym.numeric.composed.base import Level
from rmtsym.numeric.composed.jets import Jet
from rmtsym.numeric.composed.starts import Given, Weighted
from rmtsym.numeric.composed.steps import Moebius, Sampled, Step
from rmtsym.numeric.composed.system import system_of
from rmtsym.numeric.equations.eigenvectors import diagonal_weights
from rmtsym.numeric.kernels.base import Kernels, PointMass, Samples


class CenterKernels(Kernels):
    """The center alone, which every composed model has. The other quantities come out as 0, which means nothing."""

    unbiased_trace = False

    def __init__(self, model: Model, arithmetic: Floats, level: int, chain: kinds.Chain) -> None:
        super().__init__(model, arithmetic)
        self.chain, self.system = chain, system_of(chain, arithmetic, level)

    @property
    def size(self) -> int:
        return self.system.matrix.size

    def hull(self) -> tuple[Scalar, Scalar]:
        if not (intervals := self.system.matrix.outline.intervals):
            raise UnsupportedError(
                "this model's spectrum is only atoms, so there is no bulk to integrate around; `rmtsym law` "
                "(rmtsym.law) gives those, and law.expect(f) the center"
            )
        return intervals[0][0], intervals[-1][1]

    def intervals(self) -> list[tuple[Scalar, Scalar]]:
        return self.system.matrix.layout.intervals

    def _point_masses(self) -> list[PointMass]:
        atoms = (atom for atom in self.system.matrix.atoms if atom.weight)
        return [PointMass("center", x, weight, f"the atom at {float(x):.6g}") for x, weight, _ in atoms]

    def stieltjes(self, z: Array) -> Array:
        return self.system.solve(z)[0]

    def sample(self, z: Array) -> Samples:
        return Samples(self._without_poles(z, {"center": self.stieltjes(z)}), z, z * 0 + 1)


class ChainKernels(CenterKernels):
    """The general kernels, of any chain with a limit theorem and no weights on its observations."""

    @cached_property
    def spikes(self) -> Array:
        return self.arithmetic.reals(kinds.spikes_of(self.chain))

    def _point_masses(self) -> list[PointMass]:
        landings = (landing.location for landing in self.system.landings)
        masses = [PointMass("spike_shift", z, 1, f"the distant spike at {float(z):.6g}") for z in landings]
        # A spike takes the place of each value as often as that occurs, and an atom that is left of it feels that.
        return (
            super()._point_masses()
            + masses
            + [
                PointMass("spike_shift", x, -source[1] * len(self.spikes), f"the atom at {float(x):.6g}")
                for x, _, source in self.system.matrix.atoms
                if source and len(self.spikes)
            ]
        )

    def sample(self, z: Array) -> Samples:
        trail = self.system.expanded(z, 2)
        start, bends = trail[-1], []
        terms = self._with_eigenvectors(trail[-2], start)
        for level, inner in pairwise(trail):
            assert isinstance(level.matrix, Step)
            terms += [term for term in level.matrix.separable(level.z, level.m, self.kappa) if np.any(term[0])]
            if not isinstance(level.matrix, Moebius):
                bends += [inner.z[2] / inner.z[1], -level.z[2] / level.z[1]]
        parts = np.array(bends) * (self.kappa - 1)
        samples = Samples({"center": trail[0].m[0]}, start.z[0], start.z[1])
        if terms:
            weights, values, slopes = _stacked(terms)
            samples.separable["covariance"] = weights, slopes
            parts = np.vstack([parts, weights @ (values * slopes)])
        samples.single["mean"], samples.magnitudes["mean"] = parts.sum(axis=0), abs(parts).sum(axis=0)
        if len(self.spikes):
            # Changing one eigenvalue in p changes the first transform, and so m, to first order.
            change = sum(1 / (spike - start.z[0]) for spike in self.spikes) - len(self.spikes) * start.m[0]
            samples.single["spike_shift"] = start.z[1] * change
            samples.magnitudes["spike_shift"] = abs(start.z[1] * start.m[0])
        samples.single = self._without_poles(z, samples.single)
        return samples

    def _with_eigenvectors(self, first: Level, start: Level) -> list[tuple[Scalar | Array, Jet]]:
        """The kurtosis terms of a first step whose root is not rotated: one for each entry of a diagonal."""
        step, given = first.matrix, start.matrix
        if not isinstance(step, Sampled) or step.root == "rotated" or not step.beta:
            return []
        assert isinstance(given, Given)
        t = given.values[:, None]
        diagonal, shares = _diagonal(t / (Jet(start.z.terms[:2]) - t), given, step.root)
        return [(shares * (step.beta * step.c), diagonal)]


def _stacked(terms: list[tuple[Scalar | Array, Jet]]) -> tuple[Array, Array, Array]:
    weights = np.concatenate([np.atleast_1d(weight) for weight, _ in terms])
    return weights, np.vstack([jet[0] for _, jet in terms]), np.vstack([jet[1] for _, jet in terms])


class SeparableKernels(CenterKernels):
    """Weighted observations with a population, as the free product of the two. It is this project's own derivation.

    The covariance kernel is that of ω₁, and that of the companion of ω₂, less those of z and of zm. On the diagonal,
    the same four derivatives give the bias.
    """

    def sample(self, z: Array) -> Samples:
        trail, mixed = self.system.expanded(z, 2), self.chain[1]
        product, first, second = trail[-3:]
        population, weighted = first.matrix, second.matrix
        assert isinstance(population, Given) and isinstance(weighted, Weighted) and isinstance(mixed, kinds.Mixed)
        u, v, psi = first.z, -1 / second.m, product.z * product.m + 1
        c, beta, weights = weighted.c, self.arithmetic.number(mixed.kurtosis), weighted.poles.weights
        # The derivative of the equations by their two unknowns, which is 0 at an edge.
        ratio = u * v / product.z
        stability = ratio * ratio * psi.derivative() * product.z.derivative() / (u.derivative() * v.derivative())
        samples = Samples({"center": trail[0].m[0]}, u[0], u[1])
        samples.further = [(v[0], v[1], 1), (psi[0], psi[1], -1)]
        samples.single["mean"] = -stability[1] / stability[0] * (self.kappa - 1) / 2
        samples.magnitudes["mean"] = (abs(u[2] / u[1]) + abs(v[2] / v[1])) * (1 + abs(beta * stability[0]))
        t, b = population.values[:, None], weighted.poles.values[:, None]
        rows, columns = t / (Jet(u.terms[:2]) - t), b / (Jet(v.terms[:2]) - b)
        if beta:
            diagonal, shares = _diagonal(rows, population, mixed.root)
            pairs = Jet([term[:, None] for term in diagonal.terms]) * columns * ratio
            each, values, slopes = (
                np.outer(shares, weights).ravel() * (beta / c),
                *(pairs[k].reshape(-1, len(z)) for k in (0, 1)),
            )
            samples.separable["covariance"] = each, slopes
            samples.single["mean"] += each @ (values * slopes)
        if mixed.is_random and len(weights) > 1:
            spread = columns - columns.mixed(weights)
            samples.separable["mixing_variance"] = weights / c, spread[0] * (v[1] / v[0])
            variance, square = (spread * spread).mixed(weights), (rows * rows).mixed(population.weights)
            bias = ratio * ratio * square * variance / stability / (2 * c)
            samples.single["mixing_bias"], samples.magnitudes["mixing_bias"] = bias[1], abs(bias[0] * u[1] / u[0])
        samples.single = self._without_poles(z, samples.single)
        return samples


def _diagonal(rows: Jet, population: Given, root: str) -> tuple[Jet, Array]:
    """The distinct diagonal entries of Γ*(u − Σ)⁻¹Γ, from its eigenvalues, and the share of each."""
    if root == "diagonal":
        return rows, population.weights
    mixes, shares = population.weights[None, :], population.arithmetic.reals([1])
    if root == "symmetric":
        mixes, shares = diagonal_weights(population.spectrum, population.values, population.arithmetic)
    return rows.mixed(mixes), shares
