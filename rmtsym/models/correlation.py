"""The sample correlation matrix of independent variables."""

from __future__ import annotations

from typing import Any

import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.hints import Formula
from rmtsym.models.base import commutative_field
from rmtsym.models.steps import Fixed, Sampled, Step
from rmtsym.models.wishart import Wishart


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

    def __init__(self, c: Formula = "c", *, field: str = "real") -> None:
        super().__init__(c, field=commutative_field(field))
        self.kurtosis = sp.Integer(-self.kappa)

    @property
    def steps(self) -> tuple[Step, ...]:
        return Fixed(self.population), Sampled(self.c, self.kurtosis, standardised=True)

    def arguments(self) -> dict[str, Any]:
        return {"c": self.c, "field": self.field}
