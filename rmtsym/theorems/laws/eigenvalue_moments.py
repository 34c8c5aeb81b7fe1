"""`moments`: the moments of the sample eigenvalues and their joint limit theorem, as Li and Yao normalise them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from math import comb
from typing import TypeVar

import sympy as sp

from rmtsym import limits
from rmtsym.display.notation import text_of
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.formulas.names import X
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.fixed import Fixed
from rmtsym.models.mixture import Mixture, Separable
from rmtsym.models.operations import Mapped, Product, Sum
from rmtsym.models.quantities import Key
from rmtsym.models.spectra.atoms import IDENTITY
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spectra.structures import whole_number
from rmtsym.models.spectrum import Spectrum, T
from rmtsym.models.steps import Moebius, Start, is_random
from rmtsym.models.variants import Gaussian
from rmtsym.models.wishart import Wishart
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.moments import free_cumulant, free_product, free_sum, law_moments
from rmtsym.symbolic.derivation import Derivation
from rmtsym.theorems.requests.request import read_model

Order = TypeVar("Order", int, tuple[int, int])


@documented(order="int: The highest j.")
@exclusive
@doing("deriving the moments")
def moments(order: int, model: Model | None = None) -> Moments:
    """The moments β̂ⱼ = (1/p) Σ λᵢʲ. The default model is a mixture with the moments gamma1, gamma2, ….

    Returns
    -------
    Moments
        Li and Yao's `beta`, `gamma`, `v`, `psi1` and `psi2`, and `mixing_bias`, each indexed by order.

    Examples
    --------
    >>> import rmtsym as rs
    >>> found = rs.moments(2)
    >>> found.beta[2], found.psi2[1, 1]
    (c*gamma2 + gamma1**2, -gamma1**2 + gamma2)
    """
    model = Mixture(mixing=Spectrum.generic("gamma")) if model is None else read_model(model)
    return Moments(whole_number(order, "the order"), model)


def moments_of(model: Model, order: int, field: Field) -> list[RationalFunction]:
    """The moments of the limiting law, from the first on. Sums and products need only their operands' moments."""
    orders = range(1, order + 1)

    def of(part: Model | Spectrum) -> list[RationalFunction]:
        return moments_of(part, order, field) if isinstance(part, Model) else [field(part.moment(k)) for k in orders]

    match model:
        case Fixed():
            return of(model.spectrum)
        case Wishart():
            return law_moments(field(model.c), of(IDENTITY), of(model.population))
        case Mixture():
            return law_moments(field(model.c), of(model.mixing), of(model.population))
        case Separable():
            return law_moments(field(model.c), of(model.weights), of(model.population))
        case Sum() | Product():
            return (free_sum if isinstance(model, Sum) else free_product)(of(model.left), of(model.right))
        case Mapped(step=step) if step.is_affine:
            a, b, inner = field(step.a / step.d), field(step.b / step.d), [field(1), *of(model.model)]
            return [sum((inner[j] * a**j * b ** (k - j) * comb(k, j) for j in range(k + 1)), field(0)) for k in orders]
    if isinstance(start := (chain := chain_of(model))[0], Start) and not is_random(chain):
        image = T
        for moebius in chain[1:]:
            assert isinstance(moebius, Moebius)
            image = moebius(image)
        return [field(start.spectrum.average(image**k)) for k in orders]
    derivation = Derivation([X**k for k in orders], Gaussian(model))
    return [field(derivation.formula(Key("center", k - 1, k - 1))) for k in orders]


class Table(Mapping[Order, sp.Expr]):
    """Formulas by order, counted from 1 as in the paper. Each is worked out when it is first read."""

    def __init__(self, indices: list[Order], work: Callable[[Order], sp.Expr]) -> None:
        self._indices: list[Order] = indices
        self._work: Callable[[Order], sp.Expr] = work
        self._done: dict[Order, sp.Expr] = {}

    @exclusive
    def __getitem__(self, index: Order) -> sp.Expr:
        if index not in self._indices:
            raise KeyError(f"{index}: orders run from {self._indices[0]} to {self._indices[-1]}")
        if isinstance(index, tuple):
            index = min(index), max(index)
        if index not in self._done:
            self._done[index] = self._work(index)
        return self._done[index]

    def __iter__(self) -> Iterator[Order]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)

    @exclusive
    def __repr__(self) -> str:
        return "{" + ", ".join(f"{index}: {text_of(formula)}" for index, formula in self.items()) + "}"

    def __reduce__(self) -> tuple[type, tuple[dict[Order, sp.Expr]]]:
        return dict, (dict(self),)


class Moments(Displayed):
    """√n(β̂ − beta) ≈ Normal((v + mixing_bias)/√n, psi1/n + psi2)."""

    def __init__(self, order: int, model: Model) -> None:
        spectra = [spectrum for spectrum in model.spectra() if isinstance(spectrum, Generic)]
        most = limits.GENERIC_MOMENT_ORDER[len(spectra) - 1] if spectra else limits.DEGREE
        if order > most:
            raise InputError(f"the order {order} is past the limit of {most} for this model")
        self.order, self.model = order, model
        orders = list(range(1, order + 1))
        pairs = list(product(orders, orders))
        self.beta = Table(orders, lambda j: self._series[j - 1].expression())
        self.gamma = Table(orders, self._inverse)
        self.v = Table(orders, lambda j: self._scaled("mean", j, j, 1))
        self.mixing_bias = Table(orders, lambda j: self._scaled("mixing_bias", j, j, 1))
        self.psi1 = Table(pairs, lambda pair: self._scaled("covariance", pair[0], pair[1], 2))
        self.psi2 = Table(pairs, lambda pair: self._scaled("mixing_variance", pair[0], pair[1], 1))

    def __reduce__(self) -> tuple[type, tuple[int, Model]]:
        return Moments, (self.order, self.model)

    @cached_property
    def _derivation(self) -> Derivation:
        if any(isinstance(s, Generic) for s in self.model.spectra()) and self.order > limits.GENERIC_CLT_ORDER:
            raise InputError(f"the limit theorem in moment symbols is limited to order {limits.GENERIC_CLT_ORDER}")
        return Derivation([X**j for j in range(1, self.order + 1)], self.model)

    @cached_property
    def _series(self) -> list[RationalFunction]:
        return moments_of(self.model, self.order, Field())

    def _with_ratio(self) -> Wishart | Mixture:
        if not isinstance(self.model, Wishart | Mixture):
            raise UnsupportedError("this normalisation is for Wishart and Mixture; use derive(['x', 'x^2'], model)")
        return self.model

    def _inverse(self, j: int) -> sp.Expr:
        """The moment of G (of H, for Wishart) in the symbols beta1, beta2, …."""
        model, field = self._with_ratio(), Field()
        betas = [field(sp.Symbol(f"beta{k}")) for k in range(1, j + 1)]
        if isinstance(model, Wishart):
            return (free_cumulant([beta * model.c for beta in betas]) / model.c).expression()
        start, mixed = model.steps
        return (free_cumulant(betas) * model.c / field(mixed.ratio * start.spectrum.only_value) ** j).expression()

    def _scaled(self, name: str, i: int, j: int, power: int) -> sp.Expr:
        c, derivation = self._with_ratio().c, self._derivation
        scale, parts = derivation.field(c**-power), derivation.contributions(Key(name, i - 1, j - 1))
        return derivation.forms.in_radicals(
            [replace(part, products=[(*factors, scale) for factors in part.products]) for part in parts]
        )

    @exclusive
    def tables(self, inverse: bool = False, theorem: bool = False) -> dict[str, dict[str, sp.Expr]]:
        def vector(table: Table[int]) -> dict[str, sp.Expr]:
            return {str(j): formula for j, formula in table.items()}

        def matrix(table: Table[tuple[int, int]]) -> dict[str, sp.Expr]:
            return {f"{i}, {j}": table[i, j] for i, j in table if i <= j}

        tables = {"beta": vector(self.beta)}
        if inverse:
            tables["gamma"] = vector(self.gamma)
        if theorem:
            tables |= {"v": vector(self.v), "psi1": matrix(self.psi1)}
        if theorem and isinstance(self.model, Mixture):
            tables |= {"mixing_bias": vector(self.mixing_bias), "psi2": matrix(self.psi2)}
        return tables

    @exclusive
    def to_page(self, inverse: bool = False, theorem: bool = False) -> Page:
        page = Page()
        page.equation("model", repr(self.model))
        for name, table in self.tables(inverse, theorem).items():
            for index, formula in table.items():
                page.equation(f"{name}[{index}]", formula)
        return page
