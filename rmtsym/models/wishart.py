"""The sample covariance matrix of one sample."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, SpectrumLike, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.base import (
    FIELD_DOC,
    Arguments,
    Model,
    Requirement,
    checked_root,
    listed_spikes,
    positive,
    positive_ratio,
)
from rmtsym.models.drawn import Gram, Sampler
from rmtsym.models.fixed import Fixed
from rmtsym.models.outline import UNDECIDED, diagonal_of, outline_of
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import Spectrum, to_spectrum
from rmtsym.models.steps import Chain, Sampled, Start

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients


@documented(
    field=FIELD_DOC,
    population="Spectrum, mapping of values to weights, list of eigenvalues, matrix or model: Σ; by default I.",
    root='{"diagonal", "symmetric", "rotated"}: Γ, which matters with kurtosis: one with Γ*Γ diagonal, Σ^½, or any '
    'root times a random rotation. A random population has its symmetric root, unless this is "rotated".',
)
class Wishart(Model):
    """S = (1/n) Σ xᵢxᵢ* for n vectors x = Γz of dimension p, with independent standardised entries in z and Σ = ΓΓ*.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Wishart("1/2", population=[1, 3])).variance
    5
    """

    @exclusive
    def __init__(
        self,
        c: Formula = "c",
        *,
        population: SpectrumLike | Model | None = None,
        spikes: Spikes = (),
        field: str = "real",
        kurtosis: Formula = 0,
        root: str = "diagonal",
    ) -> None:
        given, self.spikes = listed_spikes(spikes)
        self.c, self.kurtosis, self.root = to_real(c, "c"), to_real(kurtosis, "kurtosis"), checked_root(root)
        self.population: Spectrum | Model
        if not isinstance(population, Model):
            self.population = IDENTITY if population is None else to_spectrum(population, "population")
        elif self.spikes:
            raise InputError("give the spikes to the population itself, as in Wishart(c, spikes=[3]) for that")
        elif population.has_field and population.field != field:
            raise InputError(f"the population is {population.field} and the sample {field}; give both the same field")
        else:
            self.population = population
        self._finish(field, c, self.population, given, kurtosis)

    @property
    def steps(self) -> Chain:
        if isinstance(self.population, Model):
            return *self.population.steps, self._sampled()
        return Start(self.population, self.spikes), self._sampled()

    def _sampled(self) -> Sampled:
        return Sampled(self.c, self.kurtosis, self.root, is_covariance=True)

    def sampler(self, ingredients: Ingredients) -> Sampler:
        if isinstance(fixed := self.population, Fixed) and fixed.spectrum.matrix is not None:
            # The symmetric root needs the matrix itself.
            return ingredients.instead(self.with_arguments(population=fixed.spectrum, spikes=fixed.spikes))
        (sample,), root = ingredients.samples(), ingredients.root()
        return lambda rng: Gram(root(sample.white(rng), rng))

    def arguments(self) -> Arguments:
        return {
            "c": self.c,
            "population": None if self.population == IDENTITY else self.population,
            "spikes": self.spikes,
            "field": self.field,
            "kurtosis": self.kurtosis,
            **({} if self.root == "diagonal" else {"root": self.root}),
        }

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield self._possible_kurtosis(self.kurtosis)
        yield from self.population.requirements()
        for spike in self.spikes:
            yield positive(spike, "a spike, being an eigenvalue of Σ,")
        for population in self.operands():
            complaint = "a population has no negative eigenvalue; for such a y write y @ Wishart(c)"
            if not (nonnegative := outline_of(population.steps).nonnegative).has(UNDECIDED):
                yield Requirement(nonnegative, complaint)
            # The rest is decided once the spectrum is located.
            elif any(value.is_negative for value in diagonal_of(population.steps)):
                yield Requirement(sp.false, complaint)

    def regimes(self) -> list[sp.Basic]:
        regimes = [self.c < 1, sp.Eq(self.c, 1), self.c > 1, *super().regimes()]
        if self.population == IDENTITY:
            regimes += [side for a in self.spikes for side in (a > 1 + sp.sqrt(self.c), a < 1 - sp.sqrt(self.c))]
            regimes += [sp.And(a < 1, a > 1 - sp.sqrt(self.c)) for a in self.spikes]
            regimes += [sp.And(a > 1, a < 1 + sp.sqrt(self.c)) for a in self.spikes]
        return regimes
