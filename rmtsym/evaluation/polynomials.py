"""Balls around all the roots of a polynomial, in an order that does not depend on the precision."""

from functools import lru_cache

import sympy as sp
from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from rmtsym.evaluation.values import balls_at


@lru_cache(maxsize=32)
def polynomial_roots(coefficients: tuple[sp.Expr, ...], precision: int) -> list[acb]:
    """The roots in `PolyRoot`'s order, from the coefficients, lowest first. Empty if the precision is too low."""
    if all(value.is_Rational for value in coefficients):
        found = fmpq_poly([fmpq(value.p, value.q) for value in coefficients]).complex_roots()
        roots = [root for root, count in found for _ in range(count)]
    else:
        values = list(map(balls_at({}), coefficients))
        try:
            roots = acb_poly(values).roots(tol=arb(2) ** (-precision // 2), maxprec=4 * precision)
        except ValueError:
            return []
        if all(value.imag.is_zero() for value in values):
            # A root whose mirror image meets no other root's ball is its own conjugate.
            alone = [sum(root.conjugate().overlaps(other) for other in roots) == 1 for root in roots]
            roots = [acb(r.real) if one and r.imag.contains(0) else r for r, one in zip(roots, alone, strict=True)]
    # Rounded keys keep the order the same at every precision when real parts are equal.
    size = max((abs(complex(root)) for root in roots), default=1.0) or 1.0
    return sorted(
        roots,
        key=lambda r: (0, r.real.mid(), 0) if r.imag.is_zero() else (1, round(float(r.real) / size, 11), r.imag.mid()),
    )
