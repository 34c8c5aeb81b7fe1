"""The sample covariance matrix of a scale mixture."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, SpectrumLike
from rmtsym.models.base import Model, Requirement, positive_ratio
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import to_spectrum
from rmtsym.models.steps import Fixed, Mixed


@documented()
class Mixture(Model):
    """S = (1/n) Σ xᵢxᵢᵀ for x = w·Γz, with real entries z and a random scale w for each observation (Li and Yao).

    With a `population`, rmtsym has only the model's limiting law and moments.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Mixture(mixing=[1, 3])).mixing_variance
    c
    """

    def __init__(
        self, c: Formula = "c", *, mixing: SpectrumLike, population: SpectrumLike | None = None, kurtosis: Formula = 0
    ) -> None:
        self.c = to_real(c, "c")
        self.mixing = to_spectrum(mixing, "mixing")
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self._finish("real", c, self.mixing, self.population, kurtosis)

    @property
    def steps(self) -> tuple[Fixed, Mixed]:
        return Fixed(self.population), Mixed(self.c, self.kurtosis, self.mixing)

    def arguments(self) -> dict[str, Any]:
        population = None if self.population == IDENTITY else self.population
        return {"c": self.c, "mixing": self.mixing, "population": population, "kurtosis": self.kurtosis}

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield self._possible_kurtosis(self.kurtosis)
        yield Requirement(
            sp.Eq(self.mixing.zero_mass, 0), "the mixing values must be positive; leave zero observations out of n"
        )
        yield from self.mixing.requirements()
        yield from self.population.requirements()

    def regimes(self) -> list[sp.Basic]:
        return [self.c < 1, sp.Eq(self.c, 1), self.c > 1]
