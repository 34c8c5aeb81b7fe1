"""The Wigner matrix."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula
from rmtsym.models.base import FIELD_DOC, Model, Requirement, kappa_of
from rmtsym.models.steps import PlusWigner, Step


@documented(
    field=FIELD_DOC,
    diagonal="number, str or SymPy expression: The variance on the diagonal; by default κ, as for Gaussian entries.",
)
class Wigner(Model):
    """W/√p for a p × p Hermitian W with independent entries, of variance 1 off the diagonal.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x^4", rs.Wigner()).center
    2
    """

    def __init__(self, *, field: str = "real", kurtosis: Formula = 0, diagonal: Formula | None = None) -> None:
        self.kurtosis = to_real(kurtosis, "kurtosis")
        self.diagonal = sp.S(kappa_of(field)) if diagonal is None else to_real(diagonal, "diagonal")
        self._finish(field, kurtosis, diagonal)

    @property
    def steps(self) -> tuple[Step, ...]:
        return (PlusWigner(self.kurtosis, self.diagonal),)

    def arguments(self) -> dict[str, Any]:
        return {"field": self.field, "kurtosis": self.kurtosis, "diagonal": self.diagonal}

    def requirements(self) -> Iterator[Requirement]:
        yield self._possible_kurtosis(self.kurtosis)
        yield Requirement(self.diagonal >= 0, f"diagonal is a variance, and cannot be {self.diagonal}")
