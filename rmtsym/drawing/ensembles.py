"""A model's matrices in one dimension. The model draws itself by its definition, so a simulation tests both sides."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from rmtsym.drawing.expressions import DrawnExpression
from rmtsym.drawing.ingredients import Ingredients
from rmtsym.drawing.matrices import with_exact_zeros
from rmtsym.errors import InputError
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression


class Ensemble:
    """The matrices of a model in dimension p. `entries` names the entries of all its samples, or of each in turn.

    Each n = p/c, and the number of times that each value of a spectrum occurs, is rounded to the nearest whole number.
    With an `offset` from 0 to 1 they are rounded down from so much more, and the spikes take their places from the
    whole spectrum alike. Then the average over the offsets has the model's own ratios and spectra.
    """

    @exclusive
    def __init__(
        self, model: Model, p: int, entries: str | Sequence[str] | None = None, offset: float | None = None
    ) -> None:
        self.p, names, whole = p, EntryNames(entries), model.whole
        self._ingredients: Ingredients | DrawnExpression
        if isinstance(whole, HermitianExpression):
            self._ingredients = DrawnExpression(whole, p, names, offset)
        else:
            self._ingredients = Ingredients(whole, p, names, model.field, offset)
        names.require_all_taken()

    @cached_property
    @exclusive
    def model(self) -> Model:
        """The one given, with the ratios, spectra and kurtosis that are drawn."""
        return self._ingredients.drawn_model()

    def eigenvalues(self, rng: np.random.Generator) -> np.ndarray:
        return with_exact_zeros(self._ingredients.sampler(rng).eigenvalues()[:: self._ingredients.block])

    def matrix(self, rng: np.random.Generator) -> np.ndarray:
        """A Hermitian one with those eigenvalues. Each quaternion is a complex 2 × 2 block."""
        return self._ingredients.sampler(rng).matrix()

    @property
    def population(self) -> np.ndarray:
        """Σ of a Wishart matrix, in the basis of `matrix`."""
        assert isinstance(self._ingredients, Ingredients)
        return self._ingredients.population()


class EntryNames(Iterator[str | None]):
    """The kind of entries for each sample that asks, with a count of those."""

    def __init__(self, entries: str | Sequence[str] | None) -> None:
        self.entries, self.taken = entries, 0

    def __next__(self) -> str | None:
        self.taken += 1
        if isinstance(self.entries, list | tuple):
            return self.entries[self.taken - 1] if self.taken <= len(self.entries) else None
        return self.entries  # type: ignore[return-value]

    def require_all_taken(self) -> None:
        if isinstance(self.entries, list | tuple) and len(self.entries) != self.taken:
            raise InputError(f"this model takes {self.taken} kinds of entries, not {len(self.entries)}")
