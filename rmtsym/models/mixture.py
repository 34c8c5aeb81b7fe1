"""The sample covariance matrix of a scale mixture."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.models.base import Model, Requirement, positive_ratio
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import to_spectrum
from rmtsym.parsing.values import to_real


class Mixture(Model):
    """S = (1/n) Σ xᵢxᵢᵀ for x = w·Γz, with real entries z and a random scale w for each observation (Li and Yao).

    c:          p/n with a known mean, p/(n − 1) with an estimated one.
    mixing:     the law G of w², given like a population spectrum.
    population: the spectrum H of ΓΓᵀ. With one, the model has here only its limiting law and moments.
    kurtosis:   E z⁴ − 3, the papers' Δ.
    """

    def __init__(self, c: Any = "c", *, mixing: Any, population: Any = None, kurtosis: Any = 0) -> None:
        self.c = to_real(c, "c")
        self.mixing = to_spectrum(mixing, "mixing")
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self._finish("real", c, self.mixing, self.population, kurtosis)

    def _arguments(self) -> dict[str, Any]:
        population = None if self.population == IDENTITY else self.population
        return {"c": self.c, "mixing": self.mixing, "population": population, "kurtosis": self.kurtosis}

    def _requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield self._possible_kurtosis(self.kurtosis)
        yield Requirement(
            sp.Eq(self.mixing._zero_mass, 0), "the mixing values must be positive; leave zero observations out of n"
        )
        yield from self.mixing._requirements()
        yield from self.population._requirements()

    def _regimes(self) -> list[sp.Basic]:
        return [self.c < 1, sp.Eq(self.c, 1), self.c > 1]

    def _stretch(self) -> sp.Expr:
        """c times the population's one value, by which the companion matrix's population is G stretched."""
        value = self.population._only_value
        if value is None:
            raise UnsupportedError(
                "the limit theorem of a mixture with a general population is known, but rmtsym does not have it yet; "
                "rmtsym.law and rmtsym.moments give its limiting law and its moments"
            )
        return self.c * value
