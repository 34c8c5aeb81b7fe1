"""The Wigner matrix."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.base import FIELD_DOC, Arguments, Model, Requirement, kappa_of, listed_spikes
from rmtsym.models.drawn import Hermitian, Sampler
from rmtsym.models.spectra.atoms import ZERO
from rmtsym.models.steps import Chain, PlusWigner, Start

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients


@documented(
    field=FIELD_DOC,
    diagonal="number, str or SymPy expression: The variance on the diagonal; by default κ, as for Gaussian entries.",
    spikes="sequence: The eigenvalues, of either sign, of a fixed matrix of low rank that is added.",
)
class Wigner(Model):
    """W/√p for a p × p Hermitian W with independent entries, of variance 1 off the diagonal.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x^4", rs.Wigner()).center
    2
    """

    @exclusive
    def __init__(
        self, spikes: Spikes = (), *, field: str = "real", kurtosis: Formula = 0, diagonal: Formula | None = None
    ) -> None:
        given, self.spikes = listed_spikes(spikes)
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self.diagonal = sp.S(kappa_of(field)) if diagonal is None else to_real(diagonal, "diagonal")
        self._finish(field, kurtosis, diagonal, given)

    @property
    def steps(self) -> Chain:
        return Start(ZERO, self.spikes), PlusWigner(self.kurtosis, self.diagonal)

    def sampler(self, ingredients: Ingredients) -> Sampler:
        (sample,), spikes = ingredients.samples(), np.diag(ingredients.diagonal())
        p, block, deviation = ingredients.p, ingredients.block, math.sqrt(self.diagonal)
        above_diagonal = np.kron(np.tri(p, k=-1).T, np.ones((block, block)))

        def draw(rng: np.random.Generator) -> Hermitian:
            upper = sample.draw(rng) * above_diagonal
            diagonal = np.diag(rng.standard_normal(p).repeat(block) * deviation)
            return Hermitian(spikes + (upper + upper.conj().T + diagonal) / math.sqrt(p))

        return draw

    def arguments(self) -> Arguments:
        spikes = {"spikes": self.spikes} if self.spikes else {}
        return spikes | {"field": self.field, "kurtosis": self.kurtosis, "diagonal": self.diagonal}

    def regimes(self) -> list[sp.Basic]:
        return [side for spike in self.spikes for side in (spike > 1, spike < -1)]

    def requirements(self) -> Iterator[Requirement]:
        yield self._possible_kurtosis(self.kurtosis)
        yield Requirement(self.diagonal >= 0, f"diagonal is a variance, and cannot be {self.diagonal}")
