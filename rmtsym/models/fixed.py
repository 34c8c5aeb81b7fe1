"""A matrix that is not random."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.hints import SpectrumLike, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.base import Arguments, Model, Requirement, listed_spikes
from rmtsym.models.drawn import Hermitian, Sampler
from rmtsym.models.spectra.reading import signed_spectrum
from rmtsym.models.spectra.shifted import Shifted
from rmtsym.models.steps import Chain, Moebius, Start

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients


@documented(
    spectrum="Spectrum, mapping of values to weights, list of eigenvalues or matrix: Values may have either sign.",
    spikes="sequence: Eigenvalues that each replace one of the others.",
)
class Fixed(Model):
    """A Hermitian matrix that is not random, to add to others or to multiply them by.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x^2", rs.Fixed([-1, 1]) + rs.Wigner()).center
    2
    """

    @exclusive
    def __init__(self, spectrum: SpectrumLike, *, spikes: Spikes = ()) -> None:
        given, self.spikes = listed_spikes(spikes)
        self.spectrum = signed_spectrum(spectrum, "the spectrum")
        if self.spikes and isinstance(self.spectrum, Shifted):
            raise InputError("a matrix with negative eigenvalues takes no spikes; give its eigenvalues as a list")
        self._finish("real", self.spectrum, given)

    @property
    def has_field(self) -> bool:
        return False

    @property
    def steps(self) -> Chain:
        if not isinstance(self.spectrum, Shifted):
            return (Start(self.spectrum, self.spikes),)
        return Start(self.spectrum.raised), Moebius(sp.S.One, -self.spectrum.shift)

    def steps_with_spikes(self, spikes: tuple[sp.Expr, ...]) -> Chain:
        return self.with_arguments(spikes=spikes).steps

    def sampler(self, ingredients: Ingredients) -> Sampler:
        matrix = Hermitian(np.diag(ingredients.diagonal("spectrum")))
        return lambda rng: matrix

    def arguments(self) -> Arguments:
        return {"spectrum": self.spectrum, "spikes": self.spikes}

    def requirements(self) -> Iterator[Requirement]:
        return self.spectrum.requirements()
