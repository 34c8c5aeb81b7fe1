"""Models that stand for another with one thing changed. They carry that decision down to both sides."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import sympy as sp

from rmtsym.models.base import Arguments, Model, Requirement
from rmtsym.models.steps import Chain, with_gaussian_entries


class _Variant(Model):
    def __init__(self, model: Model) -> None:
        self.model, self.field, self.own_symbols, self.size = model, model.field, model.own_symbols, model.size

    @property
    def steps(self) -> Chain:
        return self.model.steps

    def arguments(self) -> Arguments:
        return {"model": self.model}

    def requirements(self) -> Iterator[Requirement]:
        return self.model.requirements()


class Gaussian(_Variant):
    """A model with Gaussian entries in place of its own."""

    @cached_property
    def steps(self) -> Chain:
        return with_gaussian_entries(self.model.steps)


class LawOnly(Gaussian):
    """A model of which only the center is wanted. That needs only the limiting law, which every model has."""


class Nonzero(_Variant):
    """A model of which only the eigenvalues that are not 0 are summed. The center is still over all p."""

    leaves_out_zeros = True

    def __init__(self, model: Model) -> None:
        super().__init__(model.whole)

    @property
    def whole(self) -> Model:
        return self.model

    @property
    def ratios(self) -> dict[str, sp.Expr]:
        return self.model.ratios

    def __repr__(self) -> str:
        return f"the eigenvalues that are not 0 of {self.model!r}"


class OfSteps(Model):
    """The matrix that some steps make, with no condition on their parameters. A fixed one has no `field`."""

    def __init__(self, chain: Chain, field: str | None = "real") -> None:
        self.chain, self._given_field = chain, field
        self._finish(field or "real")

    @property
    def has_field(self) -> bool:
        return self._given_field is not None

    @property
    def steps(self) -> Chain:
        return self.chain

    def arguments(self) -> Arguments:
        return {"chain": self.chain, "field": self._given_field}

    def requirements(self) -> Iterator[Requirement]:
        return iter(())
