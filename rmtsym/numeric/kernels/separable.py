"""Weighted observations with a population, as the free product of the two.

Its covariance kernel is that of ω₁, and that of the companion of ω₂, less those of z and of zm. On the diagonal, the
same four derivatives give the bias.
"""

import numpy as np

from rmtsym.models import steps as kinds
from rmtsym.numeric.arithmetic import Array
from rmtsym.numeric.composed.jets import Jet
from rmtsym.numeric.composed.starts import Given, Weighted
from rmtsym.numeric.equations.eigenvectors import diagonal_weights
from rmtsym.numeric.kernels.base import Samples
from rmtsym.numeric.kernels.composed import CenterKernels


class SeparableKernels(CenterKernels):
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
            diagonal, shares = self._diagonal(rows, population, mixed.root)
            pairs = Jet([term[:, None] for term in diagonal.terms]) * columns * ratio
            each, values, slopes = (
                np.outer(shares, weights).ravel() * (beta / c),
                *(pairs[k].reshape(-1, len(z)) for k in (0, 1)),
            )
            samples.separable["covariance"] = each, slopes
            samples.single["mean"] += each @ (values * slopes)
        if mixed.is_random and len(weights) > 1:
            spread = columns - Jet([weights @ term for term in columns.terms])
            samples.separable["mixing_variance"] = weights / c, spread[0] * (v[1] / v[0])
            variance, square = (
                Jet([measure @ term for term in (jet * jet).terms])
                for measure, jet in ((weights, spread), (population.weights, rows))
            )
            bias = ratio * ratio * square * variance / stability / (2 * c)
            samples.single["mixing_bias"], samples.magnitudes["mixing_bias"] = bias[1], abs(bias[0] * u[1] / u[0])
        samples.single = self._without_poles(z, samples.single)
        return samples

    def _diagonal(self, rows: Jet, population: Given, root: str) -> tuple[Jet, Array]:
        """The distinct diagonal entries of Γ*(u − Σ)⁻¹Γ, from its eigenvalues, and the share of each."""
        if root == "diagonal":
            return rows, population.weights
        mixes, shares = population.weights[None, :], self.arithmetic.reals([1])
        if root == "symmetric":
            mixes, shares = diagonal_weights(population.spectrum, population.values, self.arithmetic)
        return Jet([mixes @ term for term in rows.terms]), shares
