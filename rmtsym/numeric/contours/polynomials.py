"""Roots of the polynomials that occur inside f."""

from __future__ import annotations

import mpmath
import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.formulas.names import X
from rmtsym.hints import Number
from rmtsym.numeric.functions import constant


def roots_of(polynomial: sp.Expr) -> list[Number]:
    """The distinct roots, each reflected to lie on or above the real axis, a little past mpmath's precision."""
    if not polynomial.has(X):
        return []
    if polynomial == X:
        return [mpmath.mpf(0)]
    whole = sp.Poly(polynomial, X)
    factors = [factor for factor, _ in whole.factor_list()[1]] if whole.domain in (sp.ZZ, sp.QQ) else [whole.sqf_part()]
    roots = []
    with mpmath.workdps(mpmath.mp.dps + 30):
        for factor in factors:
            coefficients = [mpmath.mpmathify(constant(value)) for value in factor.all_coeffs()]
            roots += _roots(coefficients)
        return [mpmath.conj(root) if root.imag < 0 else root for root in roots]


def _roots(coefficients: list[Number]) -> list[Number]:
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if coefficients[-1] == 0:
        return [mpmath.mpf(0), *_roots(coefficients[:-1])]
    # mpmath's tolerance is absolute, so the roots are scaled to a typical size of 1.
    scale = abs(coefficients[-1] / coefficients[0]) ** (mpmath.mpf(1) / (len(coefficients) - 1))
    scaled = [value / scale**power for power, value in enumerate(coefficients)]
    for effort in (1, 8):
        try:
            return [scale * root for root in mpmath.polyroots(scaled, 150 * effort, extraprec=mpmath.mp.prec * effort)]
        except mpmath.mp.NoConvergence:
            continue
    raise NoAnswerError("the singularities of f could not be located; write its polynomials in factors")
