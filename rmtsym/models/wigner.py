"""The Wigner matrix."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from rmtsym.models.base import Model, Requirement
from rmtsym.parsing.values import to_real


class Wigner(Model):
    """W/√p for a p × p Hermitian W with independent entries, of variance 1 off the diagonal.

    field:    "real" or "complex".
    kurtosis: the excess kurtosis off the diagonal.
    diagonal: the variance on the diagonal; by default that of the Gaussian ensembles, 2 if real and 1 if complex.
    """

    def __init__(self, *, field: str = "real", kurtosis: Any = 0, diagonal: Any = None) -> None:
        self.kurtosis = to_real(kurtosis, "kurtosis")
        gaussian = sp.Integer(2 if field == "real" else 1)
        self.diagonal = gaussian if diagonal is None else to_real(diagonal, "diagonal")
        self._finish(field, kurtosis, diagonal)

    def _arguments(self) -> dict[str, Any]:
        return {"field": self.field, "kurtosis": self.kurtosis, "diagonal": self.diagonal}

    def _requirements(self) -> Iterator[Requirement]:
        yield self._possible_kurtosis(self.kurtosis)
        yield Requirement(self.diagonal >= 0, f"diagonal is a variance, and cannot be {self.diagonal}")
