"""Sample matrices of other data, whose limit theorem is that of a Wishart matrix with some kurtosis."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError
from rmtsym.formulas.values import own_symbols, to_real
from rmtsym.hints import Formula, SpectrumLike, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.base import Arguments, Model, commutative_field, kappa_of
from rmtsym.models.drawn import Gram, Sampler
from rmtsym.models.steps import Sampled
from rmtsym.models.wishart import Wishart

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients


@documented()
class Correlation(Wishart):
    """D^(−½) S D^(−½) for the diagonal D of S, when the variables are independent and have fourth moments.

    Standardising takes out their variances and their kurtosis: the limit theorem is that of entries of modulus 1.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x^2", rs.Correlation()).variance
    4*c**2
    """

    @exclusive
    def __init__(self, c: Formula = "c", *, field: str = "real") -> None:
        super().__init__(c, field=commutative_field(field))
        self.kurtosis = sp.Integer(-self.kappa)

    def _sampled(self) -> Sampled:
        return Sampled(self.c, self.kurtosis, entries="standardised")

    def sampler(self, ingredients: Ingredients) -> Sampler:
        (sample,) = ingredients.samples()

        def draw(rng: np.random.Generator) -> Gram:
            x = sample.white(rng)
            return Gram(x / np.linalg.norm(x, axis=1, keepdims=True))

        return draw

    def arguments(self) -> Arguments:
        return {"c": self.c, "field": self.field}


@documented(
    tau="number, str or SymPy expression: The limit of Var(ξ²)/p. Gaussian data have 2 if real, and 1 if complex."
)
class Elliptical(Wishart):
    """S for observations ξ·Σ^½·v, with v uniform on the sphere and a radius ξ whose square has mean p and variance τp.

    For radii that vary more, as those of a multivariate t do, use `Mixture`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Elliptical()).variance
    c*tau
    """

    @exclusive
    def __init__(
        self,
        c: Formula = "c",
        *,
        tau: Formula = "tau",
        population: SpectrumLike | Model | None = None,
        spikes: Spikes = (),
        field: str = "real",
    ) -> None:
        self.tau = to_real(tau, "tau")
        if self.tau.is_negative:
            raise DomainError(f"tau is a variance, and cannot be {self.tau}")
        kurtosis = self.tau.xreplace(own_symbols(tau)) - kappa_of(commutative_field(field))
        super().__init__(c, population=population, spikes=spikes, field=field, kurtosis=kurtosis, root="rotated")

    def _sampled(self) -> Sampled:
        return replace(super()._sampled(), entries="elliptical")

    def sampler(self, ingredients: Ingredients) -> Sampler:
        (sample,), root = ingredients.samples(gaussian=True), ingredients.root()
        p, tau = ingredients.p, float(self.tau)

        def draw(rng: np.random.Generator) -> Gram:
            z = sample.white(rng)
            squared_radii = rng.gamma(p / tau, tau, sample.n) if tau else p
            return Gram(root(z * (np.sqrt(squared_radii / sample.n) / np.linalg.norm(z, axis=0)), rng))

        return draw

    def arguments(self) -> Arguments:
        arguments = {name: value for name, value in super().arguments().items() if name not in ("kurtosis", "root")}
        return arguments | {"tau": self.tau}
