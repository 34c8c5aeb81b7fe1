"""Exact results for Gaussian data at finite p and n: a check that owes nothing to contours.

S = (1/n) Σ xᵢxᵢ* for n standard Gaussian vectors with a known mean; with an estimated one, pass n − 1 for n.
p and n are the symbols p and n unless given. Results are SymPy expressions.

>>> import rmtsym as rs
>>> rs.gaussian.trace_mean(2)
p*(n + p + 1)/n
"""

from functools import cache
from typing import Any

import sympy as sp

from rmtsym.errors import DomainError, InputError
from rmtsym.exact.functions import Sum
from rmtsym.locking import exclusive
from rmtsym.models.spectra.structures import whole_number
from rmtsym.models.wigner import Wigner
from rmtsym.parsing.values import to_real

__all__ = ["logdet_cumulant", "lrt_cumulant", "trace_covariance", "trace_mean", "two_sample_cumulant"]

_MOST_POWER = 12
_RING, _P, _N = sp.ring("p n", sp.ZZ)
_I = sp.Dummy("i")


@exclusive
def trace_mean(k: int, p: Any = "p", n: Any = "n", *, field: str = "real") -> sp.Expr:
    """E tr Sᵏ: a polynomial in p and n, over nᵏ."""
    k = _power(k)
    return _at(_expectation((k,), _kappa(field)), k, p, n)


@exclusive
def trace_covariance(j: int, k: int, p: Any = "p", n: Any = "n", *, field: str = "real") -> sp.Expr:
    """Cov(tr Sʲ, tr Sᵏ): a polynomial in p and n, over nʲ⁺ᵏ."""
    j, k, kappa = _power(j), _power(k), _kappa(field)
    both = _expectation(tuple(sorted((j, k))), kappa)
    return _at(both - _expectation((j,), kappa) * _expectation((k,), kappa), j + k, p, n)


@exclusive
def logdet_cumulant(order: int, p: Any = "p", n: Any = "n", *, field: str = "real") -> sp.Expr:
    """A cumulant of log det S. By Bartlett's decomposition det S is a product of independent gamma variables."""
    order, kappa, (p, n) = whole_number(order, "the order"), _kappa(field), _dimensions(p, n)
    return _polygammas(order, p, n, kappa) + int(order == 1) * p * sp.log(kappa / n)


@exclusive
def lrt_cumulant(order: int, p: Any = "p", n: Any = "n", *, field: str = "real") -> sp.Expr:
    """A cumulant of tr S − log det S − p. The trace is independent of det S/(tr S)ᵖ."""
    order, kappa, (p, n) = whole_number(order, "the order"), _kappa(field), _dimensions(p, n)
    trace = -p * sp.factorial(order - 2) * (kappa / n) ** (order - 1) if order > 1 else 0
    return (-1) ** order * logdet_cumulant(order, p, n, field=field) + trace


@exclusive
def two_sample_cumulant(order: int, p: Any = "p", n1: Any = "n1", n2: Any = "n2", *, field: str = "real") -> sp.Expr:
    """A cumulant of log det(w₁S₁ + w₂S₂) − w₁ log det S₁ − w₂ log det S₂, with wᵢ = nᵢ/(n₁ + n₂)."""
    order, kappa, (p, *sizes) = whole_number(order, "the order"), _kappa(field), _dimensions(p, n1, n2)
    total = sum(sizes)
    gammas = sum((n / total) ** order * _polygammas(order, p, n, kappa) for n in sizes) - _polygammas(
        order, p, total, kappa
    )
    return (-1) ** order * gammas + int(order == 1) * p * sum(n / total * sp.log(n / total) for n in sizes)


@cache
def _expectation(powers: tuple[int, ...], kappa: int) -> Any:
    """E Π tr Wᵏ for W = nS, by Gaussian integration by parts on the highest power."""
    if not powers:
        return _RING(1)
    k, others = powers[-1] - 1, powers[:-1]

    def of(*traces: int) -> Any:
        return _P ** traces.count(0) * _expectation(tuple(sorted(filter(None, traces))), kappa)

    split = sum(of(j, k - j, *others) for j in range(k + 1)) + ((kappa - 1) * k + _N - _P) * of(k, *others)
    return split + kappa * sum(other * of(k + other, *others[:i], *others[i + 1 :]) for i, other in enumerate(others))


def _at(polynomial: Any, degree: int, p: Any, n: Any) -> sp.Expr:
    p, n = _size(p, "p"), _size(n, "n")
    return sp.factor(polynomial.as_expr(p, n)) / n**degree


def _polygammas(order: int, p: sp.Expr, n: sp.Expr, kappa: int) -> sp.Expr:
    return Sum(sp.polygamma(order - 1, (n - _I) / kappa), (_I, 0, p - 1))


def _dimensions(p: Any, *sizes: Any) -> list[sp.Expr]:
    p, *sizes = (_size(value, "a dimension") for value in (p, *sizes))  # type: ignore[assignment]
    if any((n < p) == sp.true for n in sizes):
        raise DomainError(f"the determinant is 0 unless each sample size is at least p = {p}")
    return [p, *sizes]


def _size(value: Any, what: str) -> sp.Expr:
    size = to_real(value, what)
    if size.is_number and not (size.is_Integer and size > 0):
        raise InputError(f"{what} must be a positive whole number or a symbol, not {size}")
    return size


def _power(k: Any) -> int:
    if (power := whole_number(k, "the power")) > _MOST_POWER:
        raise InputError(f"the power {power} is past the limit of {_MOST_POWER}")
    return power


def _kappa(field: str) -> int:
    return Wigner(field=field).kappa
