"""Scale mixtures: Li and Yao's equation (10), Theorem 2, and the covariance of Lemma 1 as Appendix D writes it."""

import numpy as np

from rmtsym.models.base import Model
from rmtsym.models.steps import Mixed, Start
from rmtsym.numeric.arithmetic import Array, Floats
from rmtsym.numeric.equations.spectra import nodes_of
from rmtsym.numeric.equations.stieltjes import StieltjesEquation
from rmtsym.numeric.kernels.base import Samples
from rmtsym.numeric.kernels.wishart import PopulationKernels


class MixtureKernels(PopulationKernels):
    """z = −1/m + ∫ g dG with g = t/(1 + ctm), which is the Wishart equation for 1/c and the values ct."""

    def __init__(self, model: Model, arithmetic: Floats, level: int, start: Start, mixed: Mixed) -> None:
        super().__init__(model, arithmetic)
        self.beta, self.is_random = arithmetic.number(mixed.kurtosis), mixed.is_random
        values, weights = nodes_of(mixed.mixing, arithmetic, level)
        values = values * arithmetic.number(mixed.ratio * start.spectrum.only_value)
        self.equation = StieltjesEquation(1 / mixed.ratio, values, weights, mixed.mixing, arithmetic)
        self.atom = arithmetic.number(max(0, 1 - 1 / mixed.ratio))

    def transform(self, z: Array, m: Array, rest: Array) -> Array:
        return m

    def _complete(self, samples: Samples, z: Array, q: Array, rest: Array) -> None:
        if self.size == 1 or not self.is_random:
            return
        weights, c, m, slope = self.equation.weights, 1 / self.equation.ratio, samples.m, samples.slope
        g = q / (c * m)
        g_slope = -c * g * g
        curvature = -2 / m**3 + 2 * c * c * (weights @ (g * g * g))
        g, g_slope = g - weights @ g, g_slope - weights @ g_slope
        samples.separable["mixing_variance"] = (c * weights, g * slope)
        # The equation with the sample's G_n, expanded to second order about G, gives n·E(m_n − m).
        terms = np.array([weights @ (g * g_slope), -weights @ (g * g) * curvature * slope / 2]) * (c * slope * slope)
        samples.single["mixing_bias"], samples.magnitudes["mixing_bias"] = terms.sum(axis=0), abs(terms).sum(axis=0)
