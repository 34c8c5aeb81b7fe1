"""Statistics of drawn matrices. Each function gives a row for each draw, and a column for each statistic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.drawing.ensembles import Ensemble
from rmtsym.drawing.letters import DrawnLetters
from rmtsym.drawing.matrices import DrawnStatistics, with_exact_zeros
from rmtsym.errors import DomainError
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS
from rmtsym.numeric.contours.singularities import value_at
from rmtsym.numeric.functions import Formula, Statistic

if TYPE_CHECKING:
    from rmtsym.models.matrices.named import Matrices


class Batch:
    """`count` matrices in dimension p, with whole numbers rounded alike by `offset`."""

    def __init__(self, p: int, count: int, offset: float, rng: np.random.Generator) -> None:
        self.p, self.count, self.offset, self.rng = p, count, offset, rng

    def eigenvalues(self, model: Model) -> np.ndarray:
        ensemble = self._ensemble(model)
        return np.array([ensemble.eigenvalues(self.rng) for _ in range(self.count)])

    def sums(self, functions: Sequence[sp.Expr], model: Model) -> np.ndarray:
        """Σ f(λᵢ)."""
        eigenvalues = self.eigenvalues(model)
        return np.array([_applied(f, eigenvalues, model).sum(axis=1) for f in functions]).T

    def traces(self, functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model) -> np.ndarray:
        """The trace of the product of each weight of Σ and function of S, in turn."""
        ensemble, found = self._ensemble(model), []
        sigma, axes = np.linalg.eigh(ensemble.population)
        scales = [values_of(Formula(weight), with_exact_zeros(sigma))[:, None] for weight in weights]
        for _ in range(self.count):
            values, vectors = np.linalg.eigh(axes.conj().T @ ensemble.matrix(self.rng) @ axes)
            images = (vectors * _applied(f, with_exact_zeros(values), model) @ vectors.conj().T for f in functions)
            product = reduce(np.matmul, (scale * image for scale, image in zip(scales, images, strict=True)))
            found.append([np.trace(product).real * self.p / len(sigma)])
        return np.array(found)

    def statistics(self, functions: Sequence[sp.Expr], matrices: Matrices) -> np.ndarray:
        """Statistics g of matrices by name: T = p·g for one of traces, and g itself for one of forms."""
        letters = DrawnLetters(matrices.setting.only_for(functions), self.p, repeat(None), self.offset)
        drawn = DrawnStatistics(functions, letters)
        return drawn.combined(np.array([drawn.basic(self.rng) for _ in range(self.count)]))

    def _ensemble(self, model: Model) -> Ensemble:
        return Ensemble(model, self.p, offset=self.offset)


def values_of(statistic: Statistic, eigenvalues: np.ndarray) -> np.ndarray:
    """f at each eigenvalue, as complex numbers. At an atom where f reads 0·∞, its limit."""
    with FLOATS.active():
        values = statistic(eigenvalues, FLOATS)
        for x in np.unique(eigenvalues[~np.isfinite(values)])[:3]:
            values[eigenvalues == x] = value_at(statistic, x, FLOATS)[0]
    return values


def _applied(f: sp.Expr, eigenvalues: np.ndarray, model: Model) -> np.ndarray:
    summed = eigenvalues != 0 if model.leaves_out_zeros else np.ones(eigenvalues.shape, bool)
    values = np.zeros(eigenvalues.shape, complex)
    values[summed] = values_of(Formula(f), eigenvalues[summed])
    # An atom is off by rounding, and a root of that by half the digits.
    is_real = f.has(sp.I) | (abs(values.imag) <= 1e-6 * abs(values).max())
    if (bad := ~np.isfinite(values) | ~is_real).any():
        raise DomainError(f"{f} is not finite and real at the drawn eigenvalue {eigenvalues[bad][0]:.6g}")
    return values if f.has(sp.I) else values.real
