"""The sample covariance matrix of one sample."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from rmtsym.models.base import Model, Requirement, positive, positive_ratio
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import to_spectrum
from rmtsym.parsing.values import to_real


class Wishart(Model):
    """S = (1/n) Σ xᵢxᵢ* for n vectors x = Γz of dimension p, with independent standardised entries in z.

    c:          p/n with a known mean, p/(n − 1) with an estimated one.
    population: the spectrum H of Σ = ΓΓ*: a `Spectrum`, a {value: weight} mapping, a list of eigenvalues or a
                matrix. The identity by default.
    spikes:     eigenvalues of Σ that each replace one of the bulk.
    field:      "real" or "complex".
    kurtosis:   E|z|⁴ − 3 for real entries, E|z|⁴ − 2 for complex ones. Its terms assume that Γ*Γ is diagonal,
                which the symmetric root of a non-diagonal Σ is not.
    """

    def __init__(
        self, c: Any = "c", *, population: Any = None, spikes: Any = (), field: str = "real", kurtosis: Any = 0
    ) -> None:
        listed = list(spikes) if isinstance(spikes, Iterable) and not isinstance(spikes, str) else [spikes]
        self.c = to_real(c, "c")
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self.spikes = tuple(to_real(spike, "a spike") for spike in listed)
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self._finish(field, c, self.population, listed, kurtosis)

    def _arguments(self) -> dict[str, Any]:
        population = None if self.population == IDENTITY else self.population
        return {
            "c": self.c,
            "population": population,
            "spikes": self.spikes,
            "field": self.field,
            "kurtosis": self.kurtosis,
        }

    def _requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield self._possible_kurtosis(self.kurtosis)
        yield from self.population._requirements()
        for spike in self.spikes:
            yield positive(spike, "a spike, being an eigenvalue of Σ,")

    def _regimes(self) -> list[sp.Basic]:
        regimes = [self.c < 1, sp.Eq(self.c, 1), self.c > 1]
        if self.population == IDENTITY:
            regimes += [side for a in self.spikes for side in (a > 1 + sp.sqrt(self.c), a < 1 - sp.sqrt(self.c))]
            regimes += [sp.And(a < 1, a > 1 - sp.sqrt(self.c)) for a in self.spikes]
            regimes += [sp.And(a > 1, a < 1 + sp.sqrt(self.c)) for a in self.spikes]
        return regimes
