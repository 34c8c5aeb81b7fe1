"""Sample covariance matrices whose observations have weights: random ones, or fixed ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, SpectrumLike
from rmtsym.locking import exclusive
from rmtsym.models.base import FIELD_DOC, Arguments, Model, Requirement, checked_root, positive_ratio
from rmtsym.models.drawn import Gram, Sampler
from rmtsym.models.spectra.atoms import IDENTITY, Atoms
from rmtsym.models.spectrum import to_spectrum
from rmtsym.models.steps import Chain, Mixed, Moebius, Sampled, Start

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients

_ROOT = '{"diagonal", "symmetric", "rotated"}: That of Σ, as for `Wishart`. It matters with kurtosis.'


@documented(root=_ROOT)
class Mixture(Model):
    """S = (1/n) Σ xᵢxᵢᵀ for x = w·Γz, with real entries z and a random scale w for each observation (Li and Yao).

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Mixture(mixing=[1, 3])).mixing_variance
    c
    """

    @exclusive
    def __init__(
        self,
        c: Formula = "c",
        *,
        mixing: SpectrumLike,
        population: SpectrumLike | None = None,
        kurtosis: Formula = 0,
        root: str = "diagonal",
    ) -> None:
        self.c, self.root = to_real(c, "c"), checked_root(root)
        self.mixing = to_spectrum(mixing, "mixing")
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self._finish("real", c, self.mixing, self.population, kurtosis)

    @property
    def steps(self) -> tuple[Start, Mixed]:
        return Start(self.population), Mixed(self.c, self.kurtosis, self.mixing, root=self.root)

    def sampler(self, ingredients: Ingredients) -> Sampler:
        (sample,), root = ingredients.samples(), ingredients.root()
        squared_scales = ingredients.random_weights("mixing", sample.n)
        return lambda rng: Gram(root(sample.white(rng), rng) * np.sqrt(squared_scales(rng)))

    def arguments(self) -> Arguments:
        population = None if self.population == IDENTITY else self.population
        return {
            "c": self.c,
            "mixing": self.mixing,
            "population": population,
            "kurtosis": self.kurtosis,
        } | _unless_default(self.root)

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


@documented(
    field=FIELD_DOC,
    root=_ROOT,
    weights="Spectrum, mapping of values to weights, list of eigenvalues or matrix: That of B; by default I.",
)
class Separable(Model):
    """Σ^½ ZBZ* Σ^½/n for a fixed n × n matrix B: a Kronecker covariance. With kurtosis, B must be diagonal.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Separable(population=[1, 3], weights=[1, 2])).variance
    25*c
    """

    @exclusive
    def __init__(
        self,
        c: Formula = "c",
        *,
        population: SpectrumLike | None = None,
        weights: SpectrumLike | None = None,
        field: str = "real",
        kurtosis: Formula = 0,
        root: str = "diagonal",
    ) -> None:
        self.c, self.kurtosis, self.root = to_real(c, "c"), to_real(kurtosis, "kurtosis"), checked_root(root)
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self.weights = IDENTITY if weights is None else to_spectrum(weights, "weights")
        self._finish(field, c, self.population, self.weights, kurtosis)

    @property
    def steps(self) -> Chain:
        start, weights, kept = Start(self.population), self.weights, 1 - self.weights.zero_mass
        if kept != 1:
            # An observation of weight 0 is as good as absent.
            assert isinstance(weights, Atoms)
            weights = Atoms.of((value * kept, share / kept) for value, share in weights.atoms if value != 0)
        if weights.only_value is None:
            return start, Mixed(self.c / kept, self.kurtosis, weights, is_random=False, root=self.root)
        sampled = Sampled(self.c / kept, self.kurtosis, self.root)
        return start, sampled, Moebius(weights.only_value, sp.S.Zero)

    def sampler(self, ingredients: Ingredients) -> Sampler:
        (sample,), root = ingredients.samples(), ingredients.root()
        scales = np.sqrt(ingredients.weights("weights", sample.n))
        return lambda rng: Gram(root(sample.white(rng), rng) * scales)

    def arguments(self) -> Arguments:
        population, weights = (None if value == IDENTITY else value for value in (self.population, self.weights))
        return {
            "c": self.c,
            "population": population,
            "weights": weights,
            "field": self.field,
            "kurtosis": self.kurtosis,
        } | _unless_default(self.root)

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield self._possible_kurtosis(self.kurtosis)
        yield Requirement(
            sp.true if isinstance(self.weights, Atoms) else sp.Eq(self.weights.zero_mass, 0),
            "give a singular matrix of weights by its eigenvalues",
        )
        yield from self.population.requirements()
        yield from self.weights.requirements()

    def regimes(self) -> list[sp.Basic]:
        return [self.c < 1, sp.Eq(self.c, 1), self.c > 1]


def _unless_default(root: str) -> dict[str, str]:
    return {} if root == "diagonal" else {"root": root}
