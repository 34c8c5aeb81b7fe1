"""Matrices of two samples."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, Kurtosis, SpectrumLike, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.base import FIELD_DOC, Arguments, Model, Requirement, listed_spikes, positive, positive_ratio
from rmtsym.models.drawn import Gram, Sampler
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectrum import to_spectrum
from rmtsym.models.steps import INVERSE, Chain, Moebius, Sampled, Start
from rmtsym.models.wishart import Wishart

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients

_C1 = "number, str or SymPy expression: p/n₁."


class TwoSamples(Model):
    """A matrix of two independent samples, with the ratios c1 and c2 and a `kurtosis` for each."""

    def _read(self, c1: Formula, c2: Formula, kurtosis: Kurtosis) -> list[Formula]:
        """Set the ratios and kurtoses, and return them as they were given."""
        pair = list(kurtosis) if isinstance(kurtosis, Iterable) and not isinstance(kurtosis, str) else [kurtosis] * 2
        if len(pair) != 2:
            raise InputError(f"kurtosis must be one value or a pair, one for each sample, not {len(pair)} values")
        self.c1, self.c2 = to_real(c1, "c1"), to_real(c2, "c2")
        self.kurtosis = tuple(to_real(value, "kurtosis") for value in pair)
        return [c1, c2, *pair]

    def _quotient(self) -> Chain:
        """S₁S₂⁻¹ for equal covariance matrices."""
        return Start(IDENTITY), Sampled(self.c2, self.kurtosis[1]), INVERSE, Sampled(self.c1, self.kurtosis[0])

    def arguments(self) -> Arguments:
        return {"c1": self.c1, "c2": self.c2, "field": self.field, "kurtosis": self.kurtosis}

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c1, "the ratio c1 = p/n₁")
        yield from self._second_ratio()
        yield from map(self._possible_kurtosis, self.kurtosis)
        yield self.invertibility()

    def invertibility(self) -> Requirement:
        """The condition for the inverse in its matrix to exist. The two samples themselves do not need it."""
        raise NotImplementedError

    def _second_ratio(self) -> Iterator[Requirement]:
        return positive_ratio(self.c2, "the ratio c2 = p/n₂")

    def regimes(self) -> list[sp.Basic]:
        return [self.c1 < 1, sp.Eq(self.c1, 1), self.c1 > 1]


@documented(
    field=FIELD_DOC,
    c1=_C1,
    c2="number, str or SymPy expression: p/n₂, below 1. With 0, S₂ is Σ₂ itself.",
    population="Spectrum, mapping of values to weights, list of eigenvalues or matrix: That of Σ₁Σ₂⁻¹; by default I.",
    spikes="sequence: Eigenvalues of Σ₁Σ₂⁻¹ that each replace one of the others.",
)
class Fisher(TwoSamples):
    """S₁S₂⁻¹ for two independent sample covariance matrices. `kurtosis` (one or two) needs Σ₁ = Σ₂, spikes apart.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Fisher()).center
    1/(1 - c2)
    """

    @exclusive
    def __init__(
        self,
        c1: Formula = "c1",
        c2: Formula = "c2",
        *,
        population: SpectrumLike | None = None,
        spikes: Spikes = (),
        field: str = "real",
        kurtosis: Kurtosis = 0,
    ) -> None:
        given, self.spikes = listed_spikes(spikes)
        self.population = IDENTITY if population is None else to_spectrum(population, "population")
        self._finish(field, self._read(c1, c2, kurtosis), self.population, given)

    @property
    def steps(self) -> Chain:
        if self.c2 == 0:
            return Start(self.population, self.spikes), Sampled(self.c1, self.kurtosis[0], is_covariance=True)
        if self.population == IDENTITY and not self.spikes:
            return self._quotient()
        # Left as a step, the inverse keeps the formulas in the values of Σ₁Σ₂⁻¹ themselves.
        return Start(self.population, self.spikes), INVERSE, *self._quotient()[1:]

    def steps_with_spikes(self, spikes: tuple[sp.Expr, ...]) -> Chain:
        return self.with_arguments(spikes=spikes).steps

    def sampler(self, ingredients: Ingredients) -> Sampler:
        if self.c2 == 0:
            one_sample = Wishart(
                self.c1, population=self.population, spikes=self.spikes, field=self.field, kurtosis=self.kurtosis[0]
            )
            return ingredients.instead(one_sample)
        (first, second), root = ingredients.samples(), ingredients.root()
        return lambda rng: _whitened(root(first.white(rng), rng), second.white(rng))

    def arguments(self) -> Arguments:
        population = {} if self.population == IDENTITY else {"population": self.population}
        return super().arguments() | population | ({"spikes": self.spikes} if self.spikes else {})

    def _second_ratio(self) -> Iterator[Requirement]:
        return iter(()) if self.c2 == 0 else super()._second_ratio()

    def invertibility(self) -> Requirement:
        return Requirement(
            self.c2 < 1,
            f"c2 must be below 1 for S₂ to have an inverse, not {self.c2}; put the larger sample second. For a "
            "statistic without it, such as tr((S1 - S2)^2), leave c2 a symbol and give its value after",
        )

    def requirements(self) -> Iterator[Requirement]:
        yield from super().requirements()
        yield from self.population.requirements()
        yield from (positive(spike, "a spike, being an eigenvalue of Σ₁Σ₂⁻¹,") for spike in self.spikes)


@documented(field=FIELD_DOC, c1=_C1, c2="number, str or SymPy expression: p/n₂. Either may pass 1, if n₁ + n₂ > p.")
class Beta(TwoSamples):
    """n₁S₁(n₁S₁ + n₂S₂)⁻¹ for two samples with the same Σ. It has an atom at 0 if c₁ > 1, and at 1 if c₂ > 1.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Beta()).center
    c2/(c1 + c2)
    """

    @exclusive
    def __init__(self, c1: Formula = "c1", c2: Formula = "c2", *, field: str = "real", kurtosis: Kurtosis = 0) -> None:
        self._finish(field, self._read(c1, c2, kurtosis))

    @property
    def steps(self) -> Chain:
        return *self._quotient(), Moebius(self.c2, sp.S.Zero, self.c2, self.c1, checked=False)

    def steps_with_spikes(self, spikes: tuple[sp.Expr, ...]) -> Chain:
        """They are eigenvalues of Σ₁Σ₂⁻¹."""
        return Start(IDENTITY, spikes), INVERSE, *self.steps[1:]

    def sampler(self, ingredients: Ingredients) -> Sampler:
        first, second = ingredients.samples()

        def draw(rng: np.random.Generator) -> Gram:
            x = first.white(rng) * math.sqrt(first.n / second.n)
            return _whitened(x, np.hstack([x, second.white(rng)]))

        return draw

    def invertibility(self) -> Requirement:
        return Requirement(
            self.c1 + self.c2 - self.c1 * self.c2 > 0,
            f"n₁S₁ + n₂S₂ has an inverse only if n₁ + n₂ > p, which is 1/c1 + 1/c2 > 1; lower {self.c1} or {self.c2}",
        )

    def regimes(self) -> list[sp.Basic]:
        return [*super().regimes(), self.c2 < 1, sp.Eq(self.c2, 1), self.c2 > 1]


def _whitened(x: np.ndarray, y: np.ndarray) -> Gram:
    """A Hermitian matrix with the eigenvalues of XX*(YY*)⁻¹."""
    try:
        return Gram(np.linalg.solve(np.linalg.cholesky(y @ y.conj().T), x))
    except np.linalg.LinAlgError:
        raise DomainError("a matrix that must have an inverse was drawn singular; raise p") from None
