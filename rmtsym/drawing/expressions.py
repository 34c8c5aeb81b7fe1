"""An expression in named matrices whose eigenvalues are real, drawn with the side p."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rmtsym.drawing.letters import DrawnLetters
from rmtsym.drawing.matrices import DrawnMatrices, dense
from rmtsym.models.drawn import Drawn, Hermitian
from rmtsym.models.matrices.hermitian import HermitianExpression

# Next to the greatest, an eigenvalue this small is a rounded 0. They are less exact than a Hermitian matrix's.
_ROUNDING = 1e-11


class DrawnExpression:
    """What an `Ensemble` needs of a `HermitianExpression`, in place of `Ingredients`."""

    block = 1

    def __init__(self, model: HermitianExpression, p: int, names: Iterator[str | None], offset: float | None) -> None:
        self._model, self._letters = model, DrawnLetters(model.setting, p / model.share, names, offset)
        self._matrices = DrawnMatrices([model.matrix], self._letters)

    def drawn_model(self) -> HermitianExpression:
        matrices = self._model.matrices.with_arguments(setting=self._letters.drawn_setting())
        return HermitianExpression(matrices, self._model.matrix)

    def sampler(self, rng: np.random.Generator) -> Drawn:
        entries = dense(self._matrices.draw(rng)[0])
        return Hermitian((entries + entries.conj().T) / 2) if self._model.is_hermitian else _SimilarToHermitian(entries)


@dataclass
class _SimilarToHermitian(Drawn):
    entries: np.ndarray

    def matrix(self) -> np.ndarray:
        return np.diag(self.eigenvalues())

    def eigenvalues(self) -> np.ndarray:
        values = np.sort(np.linalg.eigvals(self.entries).real)
        return np.where(abs(values) > _ROUNDING * abs(values).max(), values, 0.0)
