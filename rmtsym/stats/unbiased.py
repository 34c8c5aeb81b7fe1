"""Statistics p·g(a1, …, a4), where aₖ estimates (1/p) tr Σᵏ with no bias for Gaussian data."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, cast

import numpy as np

from rmtsym.errors import DomainError
from rmtsym.stats import derived
from rmtsym.stats.finite import Cumulants
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.samples import Sample
from rmtsym.theorems.requests.named_statistics import Statistic

if TYPE_CHECKING:
    import sympy as sp

    from rmtsym.models.base import Model

_ORDERS = (1, 2, 3, 4)


def value(entry: Statistic, eigenvalues: np.ndarray, sample: Sample) -> float:
    """The statistic of this `entry`, from the eigenvalues of S."""
    from rmtsym.formulas.values import to_formula
    from rmtsym.numeric.functions import compile_scalar

    if sample.dof < 4:
        raise DomainError(f"{entry.name} needs at least 4 degrees of freedom")
    estimates = _estimates([float((eigenvalues**k).sum()) for k in _ORDERS], sample.kappa, sample.p, sample.dof)
    g, names = to_formula(str(entry.g), "g"), [to_formula(f"a{k}", "g") for k in _ORDERS]
    return sample.p * float(compile_scalar(g, names)(*estimates))


@lru_cache(maxsize=64)
def cumulants(entry: Statistic, model: Model, p: int, dof: int) -> Cumulants | None:
    """The statistic's three cumulants to order 1/p, where those are known.

    They are those of g with the estimators written out in averages. The estimators' weights have terms in 1/n, so the
    limit of g would give the wrong terms in 1/p.
    """
    import sympy as sp

    from rmtsym.formulas.values import to_formula

    averages = [sp.Symbol(f"mean(x^{k})") for k in _ORDERS]
    estimates = _estimates([p * average for average in averages], int(model.kappa), p, dof)
    at = {to_formula(f"a{k}", "g"): sp.expand(estimate) for k, estimate in zip(_ORDERS, estimates, strict=True)}
    return ReadFunction(str(to_formula(str(entry.g), "g").xreplace(at)), model).laws(model, p)[1]


def _estimates(traces: list[float | sp.Expr], kappa: int, p: int, dof: int) -> list[float | sp.Expr]:
    """a1, …, a4 from the traces of S, …, S⁴."""
    named = {f"t{k}": trace for k, trace in zip(_ORDERS, traces, strict=True)}
    return [cast(float, estimate) / p for estimate in derived.unbiased_traces(kappa=kappa, n=float(dof), **named)]
