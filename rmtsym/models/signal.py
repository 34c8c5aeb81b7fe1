"""A fixed signal in Gaussian noise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, SpectrumLike, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.base import FIELD_DOC, Arguments, Model, Requirement, listed_spikes, positive, positive_ratio
from rmtsym.models.drawn import Gram, Sampler
from rmtsym.models.spectra.atoms import ZERO, Atoms
from rmtsym.models.spectra.reading import is_zero
from rmtsym.models.spectrum import to_spectrum
from rmtsym.models.steps import Chain, Noised, Sampled, Start

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients


@documented(
    field=FIELD_DOC,
    signal="Spectrum, mapping of values to weights, list of eigenvalues or matrix: That of RR*; 0 by default.",
    spikes="sequence: Eigenvalues of RR* that each replace one of the others.",
    noise="number, str or SymPy expression: σ².",
)
class SignalPlusNoise(Model):
    """(R + σZ/√n)(R + σZ/√n)* for a fixed p × n matrix R and Gaussian Z: a non-central Wishart matrix.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.SignalPlusNoise("1/2", signal=[3], noise="v")).center
    v + 3
    """

    @exclusive
    def __init__(
        self,
        c: Formula = "c",
        *,
        signal: SpectrumLike | None = None,
        spikes: Spikes = (),
        noise: Formula = 1,
        field: str = "real",
    ) -> None:
        given, self.spikes = listed_spikes(spikes)
        self.c, self.noise = to_real(c, "c"), to_real(noise, "noise")
        self.signal = ZERO if signal is None or is_zero(signal) else to_spectrum(signal, "signal")
        self._finish(field, c, self.signal, given, noise)

    @property
    def steps(self) -> Chain:
        if self.signal == ZERO and not self.spikes:
            return Start(Atoms.of([(self.noise, 1)])), Sampled(self.c)
        return Start(self.signal, self.spikes), Noised(self.c, self.noise)

    def steps_with_spikes(self, spikes: tuple[sp.Expr, ...]) -> Chain:
        return self.with_arguments(spikes=spikes).steps

    def sampler(self, ingredients: Ingredients) -> Sampler:
        (sample,), sigma = ingredients.samples(gaussian=True), math.sqrt(self.noise)
        singular_values = np.sort(np.sqrt(ingredients.diagonal("signal")))[::-1]

        def draw(rng: np.random.Generator) -> Gram:
            x = sample.white(rng) * sigma
            index = np.arange(min(x.shape))
            x[index, index] += singular_values[index]
            return Gram(x)

        return draw

    def arguments(self) -> Arguments:
        signal = None if self.signal == ZERO else self.signal
        return {"c": self.c, "signal": signal, "spikes": self.spikes, "noise": self.noise, "field": self.field}

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c, "the ratio c = p/n")
        yield positive(self.noise, "the variance of the noise")
        yield from self.signal.requirements()
        share = 1 - self.signal.zero_mass
        yield Requirement(
            sp.Or(self.c <= 1, self.c * share < 1) if self.spikes else self.c * share <= 1,
            f"R is p × n, so with c = {self.c} at most a share 1/c of the eigenvalues of RR*, spikes included, can be "
            "positive. Give the others as zeros, or swap p and n",
        )
        yield from (positive(spike, "a spike, being an eigenvalue of RR*,") for spike in self.spikes)

    def regimes(self) -> list[sp.Basic]:
        distant = (spike**2 > self.c * self.noise**2 for spike in self.spikes)
        return [self.c < 1, sp.Eq(self.c, 1), self.c > 1, *distant]
