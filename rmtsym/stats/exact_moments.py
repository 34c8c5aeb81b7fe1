"""Exact results for Gaussian data at finite p and n: a check that owes nothing to contours.

S = (1/n) Σ xᵢxᵢ* for n standard Gaussian vectors with a known mean; with an estimated one, pass n − 1 for n.
p and n are the symbols p and n unless given. Results are SymPy expressions.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import product

import sympy as sp
from sympy.polys.rings import PolyElement

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError
from rmtsym.exact.functions import Sum
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.models.base import commutative_field
from rmtsym.models.spectra.structures import whole_number
from rmtsym.models.wigner import Wigner

__all__ = ["logdet_cumulant", "lrt_cumulant", "trace_covariance", "trace_mean", "two_sample_cumulant"]

_MOST_POWER = 12
_RING, _P, _N, _KAPPA = sp.ring("p n kappa", sp.ZZ)
_I = sp.Dummy("i")


@documented(k="int: The power.")
@exclusive
def trace_mean(k: int, p: Formula = "p", n: Formula = "n", *, field: str = "real") -> sp.Expr:
    """E tr Sᵏ: a polynomial in p and n, over nᵏ.

    Returns
    -------
    SymPy expression

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.gaussian.trace_mean(2)
    p*(n + p + 1)/n
    """
    k = _power(k)
    return _at(_expectation((k,), _kappa(field)), k, p, n)


@documented(j="int: One power.", k="int: The other.")
@exclusive
def trace_covariance(j: int, k: int, p: Formula = "p", n: Formula = "n", *, field: str = "real") -> sp.Expr:
    """Cov(tr Sʲ, tr Sᵏ): a polynomial in p and n, over nʲ⁺ᵏ.

    Returns
    -------
    SymPy expression

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.gaussian.trace_covariance(1, 1)
    2*p/n
    """
    j, k, kappa = _power(j), _power(k), _kappa(field)
    both = _expectation(tuple(sorted((j, k))), kappa)
    return _at(both - _expectation((j,), kappa) * _expectation((k,), kappa), j + k, p, n)


@documented()
@exclusive
def logdet_cumulant(order: int, p: Formula = "p", n: Formula = "n", *, field: str = "real") -> sp.Expr:
    """A cumulant of log det S. By Bartlett's decomposition det S is a product of independent gamma variables.

    Returns
    -------
    SymPy expression

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.gaussian.logdet_cumulant(2, 1, 2).doit()
    pi**2/6
    """
    order, kappa, (p, n) = whole_number(order, "the order"), _kappa(field), _dimensions(p, n)
    shift = p * sp.log(kappa / n) if order == 1 else 0
    return _polygammas(order, p, n, kappa) + shift


@documented()
@exclusive
def lrt_cumulant(order: int, p: Formula = "p", n: Formula = "n", *, field: str = "real") -> sp.Expr:
    """A cumulant of tr S − log det S − p. The trace is independent of det S/(tr S)ᵖ.

    Returns
    -------
    SymPy expression

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.gaussian.lrt_cumulant(2, 1, 2).doit()
    -1 + pi**2/6
    """
    order, kappa, (p, n) = whole_number(order, "the order"), _kappa(field), _dimensions(p, n)
    trace = -p * sp.factorial(order - 2) * (kappa / n) ** (order - 1) if order > 1 else 0
    return (-1) ** order * logdet_cumulant(order, p, n, field=field) + trace


@documented(n1="int: The size of the first sample.", n2="int: That of the second.")
@exclusive
def two_sample_cumulant(
    order: int, p: Formula = "p", n1: Formula = "n1", n2: Formula = "n2", *, field: str = "real"
) -> sp.Expr:
    """A cumulant of log det(w₁S₁ + w₂S₂) − w₁ log det S₁ − w₂ log det S₂, with wᵢ = nᵢ/(n₁ + n₂).

    Returns
    -------
    SymPy expression

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.gaussian.two_sample_cumulant(2, 1, 2, 2).doit()
    1 - pi**2/12
    """
    order, kappa, (p, *sizes) = whole_number(order, "the order"), _kappa(field), _dimensions(p, n1, n2)
    total = sum(sizes)
    separate = sum((n / total) ** order * _polygammas(order, p, n, kappa) for n in sizes)
    shift = p * sum(n / total * sp.log(n / total) for n in sizes) if order == 1 else 0
    return (-1) ** order * (separate - _polygammas(order, p, total, kappa)) + shift


def john_cumulants() -> list[sp.Expr]:
    """The first three cumulants of p·(p·tr S²/(tr S)² − 1), in the symbols p, n and kappa.

    The trace is independent of the quotient, so each moment of the quotient is a quotient of moments.
    """
    p = _P.as_expr()
    one, two, three = (
        p ** (2 * k)
        * _expectation((2,) * k, _KAPPA).as_expr()
        / sp.factor(_expectation((1,) * 2 * k, _KAPPA).as_expr())
        for k in (1, 2, 3)
    )
    return list(map(sp.factor, (one - p, two - one**2, three - 3 * one * two + 2 * one**3)))


def polynomial_cumulants(coefficients: Sequence[sp.Expr], p: int, n: int, kappa: int) -> list[sp.Expr]:
    """The first three cumulants of Σ coefficients[k]·tr Sᵏ."""
    terms = [(k, value / n**k) for k, value in enumerate(coefficients) if k and value]

    def moment(order: int) -> sp.Expr:
        chosen = (zip(*factors, strict=True) for factors in product(terms, repeat=order))
        return sp.Add(*(sp.Mul(*w) * int(_expectation(tuple(sorted(ks)), kappa)(p, n, 0)) for ks, w in chosen))

    one, two, three = map(moment, (1, 2, 3))
    return [one + p * coefficients[0], two - one**2, three - 3 * one * two + 2 * one**3]


@cache
def _expectation(powers: tuple[int, ...], kappa: int | PolyElement) -> PolyElement:
    """E Π tr Wᵏ for W = nS, by Gaussian integration by parts on the highest power."""
    if not powers:
        return _RING(1)
    k, others = powers[-1] - 1, powers[:-1]

    def of(*traces: int) -> PolyElement:
        return _P ** traces.count(0) * _expectation(tuple(sorted(filter(None, traces))), kappa)

    split = sum(of(j, k - j, *others) for j in range(k + 1)) + ((kappa - 1) * k + _N - _P) * of(k, *others)
    return split + kappa * sum(other * of(k + other, *others[:i], *others[i + 1 :]) for i, other in enumerate(others))


def _at(polynomial: PolyElement, degree: int, p: Formula, n: Formula) -> sp.Expr:
    """A polynomial in the ring's p and n at these values, over n to the `degree`."""
    size = _size(n, "n")
    return sp.factor(polynomial.as_expr(_size(p, "p"), size, 0)) / size**degree


def _polygammas(order: int, p: sp.Expr, n: sp.Expr, kappa: int) -> sp.Expr:
    """The cumulant of the sum of the logarithms of gamma variables with the shapes (n − i)/κ, for i < p."""
    return Sum(sp.polygamma(order - 1, (n - _I) / kappa), (_I, 0, p - 1))


def _dimensions(p: Formula, *sizes: Formula) -> list[sp.Expr]:
    exact = [_size(value, "a dimension") for value in (p, *sizes)]
    if any((n < exact[0]) == sp.true for n in exact[1:]):
        raise DomainError(f"the determinant is 0 unless each sample size is at least p = {p}")
    return exact


def _size(value: Formula, what: str) -> sp.Expr:
    size = to_real(value, what)
    if size.is_number and not (size.is_Integer and size > 0):
        raise InputError(f"{what} must be a positive whole number or a symbol, not {size}")
    return size


def _power(k: int) -> int:
    if (power := whole_number(k, "the power")) > _MOST_POWER:
        raise InputError(f"the power {power} is past the limit of {_MOST_POWER}")
    return power


def _kappa(field: str) -> int:
    return int(Wigner(field=commutative_field(field)).kappa)
