"""The F-matrix of two samples."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.models.base import Model, Requirement, positive_ratio
from rmtsym.parsing.values import to_real


class Fisher(Model):
    """S₁S₂⁻¹ for two independent sample covariance matrices with the same Σ.

    c1, c2:   p/n₁ and p/n₂; c2 < 1, so that S₂ has an inverse.
    field:    "real" or "complex".
    kurtosis: the excess kurtosis of both samples, or a pair with one for each.
    """

    def __init__(self, c1: Any = "c1", c2: Any = "c2", *, field: str = "real", kurtosis: Any = 0) -> None:
        pair = list(kurtosis) if isinstance(kurtosis, Iterable) and not isinstance(kurtosis, str) else [kurtosis] * 2
        if len(pair) != 2:
            raise InputError(f"kurtosis must be one value or a pair, one for each sample, not {len(pair)} values")
        self.c1 = to_real(c1, "c1")
        self.c2 = to_real(c2, "c2")
        self.kurtosis = tuple(to_real(value, "kurtosis") for value in pair)
        self._finish(field, c1, c2, pair)

    def _arguments(self) -> dict[str, Any]:
        return {"c1": self.c1, "c2": self.c2, "field": self.field, "kurtosis": self.kurtosis}

    def _requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c1, "the ratio c1 = p/n₁")
        yield from positive_ratio(self.c2, "the ratio c2 = p/n₂")
        yield Requirement(
            self.c2 < 1, f"c2 must be below 1 for S₂ to have an inverse, not {self.c2}; put the larger sample second"
        )
        yield from map(self._possible_kurtosis, self.kurtosis)

    def _regimes(self) -> list[sp.Basic]:
        return [self.c1 < 1, sp.Eq(self.c1, 1), self.c1 > 1]
