"""The F-matrix of two samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, Kurtosis
from rmtsym.models.base import FIELD_DOC, Model, Requirement, positive_ratio
from rmtsym.models.steps import Inverted, Sampled, Step


@documented(
    field=FIELD_DOC, c1="number, str or SymPy expression: p/n₁.", c2="number, str or SymPy expression: p/n₂, below 1."
)
class Fisher(Model):
    """S₁S₂⁻¹ for two independent sample covariance matrices with the same Σ. `kurtosis` may be a pair.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.derive("x", rs.Fisher()).center
    1/(1 - c2)
    """

    def __init__(self, c1: Formula = "c1", c2: Formula = "c2", *, field: str = "real", kurtosis: Kurtosis = 0) -> None:
        pair = list(kurtosis) if isinstance(kurtosis, Iterable) and not isinstance(kurtosis, str) else [kurtosis] * 2
        if len(pair) != 2:
            raise InputError(f"kurtosis must be one value or a pair, one for each sample, not {len(pair)} values")
        self.c1 = to_real(c1, "c1")
        self.c2 = to_real(c2, "c2")
        self.kurtosis = tuple(to_real(value, "kurtosis") for value in pair)
        self._finish(field, c1, c2, pair)

    @property
    def steps(self) -> tuple[Step, ...]:
        return Sampled(self.c2, self.kurtosis[1]), Inverted(), Sampled(self.c1, self.kurtosis[0])

    def arguments(self) -> dict[str, Any]:
        return {"c1": self.c1, "c2": self.c2, "field": self.field, "kurtosis": self.kurtosis}

    def requirements(self) -> Iterator[Requirement]:
        yield from positive_ratio(self.c1, "the ratio c1 = p/n₁")
        yield from positive_ratio(self.c2, "the ratio c2 = p/n₂")
        yield Requirement(
            self.c2 < 1, f"c2 must be below 1 for S₂ to have an inverse, not {self.c2}; put the larger sample second"
        )
        yield from map(self._possible_kurtosis, self.kurtosis)

    def regimes(self) -> list[sp.Basic]:
        return [self.c1 < 1, sp.Eq(self.c1, 1), self.c1 > 1]
