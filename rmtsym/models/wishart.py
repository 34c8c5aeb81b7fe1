"""The sample covariance matrix of one sample."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, SpectrumLike, Spikes
from rmtsym.models.base import FIELD_DOC, Model, Requirement, positive, positive_ratio
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import to_spectrum
from rmtsym.models.steps import Fixed, Sampled, Step


@documented(field=FIELD_DOC)
class Wishart(Model):
    """S = (1/n) Σ xᵢxᵢ* for n vectors x = Γz of dimension p, with independent standardised entries in z.

    Σ = ΓΓ*. The kurtosis terms assume that Γ*Γ is diagonal, which the symmetric root of a non-diagonal Σ is not.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Wishart("1/2", population=[1, 3])).variance
    5
    """

    def __init__(
        self,
        c: Formula = "c",
        *,
        population: SpectrumLike | None = None,
        spikes: Spikes = (),
        field: str = "real",
        kurtosis: Formula = 0,
    ) -> None:
        listed = list(spikes) if isinstance(spikes, Iterable) and not isinstance(spikes, str) else [spikes]
        self.c = to_real(c, "c")
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self.spikes = tuple(to_real(spike, "a spike") for spike in listed)
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self._finish(field, c, self.population, listed, kurtosis)

    @property
    def steps(self) -> tuple[Step, ...]:
        return Fixed(self.population, self.spikes), Sampled(self.c, self.kurtosis)

    def arguments(self) -> dict[str, Any]:
        population = None if self.population == IDENTITY else self.population
        return {
            "c": self.c,
            "population": population,
            "spikes": self.spikes,
            "field": self.field,
            "kurtosis": self.kurtosis,
        }

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield self._possible_kurtosis(self.kurtosis)
        yield from self.population.requirements()
        for spike in self.spikes:
            yield positive(spike, "a spike, being an eigenvalue of Σ,")

    def regimes(self) -> list[sp.Basic]:
        regimes = [self.c < 1, sp.Eq(self.c, 1), self.c > 1]
        if self.population == IDENTITY:
            regimes += [side for a in self.spikes for side in (a > 1 + sp.sqrt(self.c), a < 1 - sp.sqrt(self.c))]
            regimes += [sp.And(a < 1, a > 1 - sp.sqrt(self.c)) for a in self.spikes]
            regimes += [sp.And(a > 1, a < 1 + sp.sqrt(self.c)) for a in self.spikes]
        return regimes
