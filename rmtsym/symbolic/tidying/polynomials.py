"""Short ways to write a polynomial that does not factor: by collecting terms, and by completing squares."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy as sp

from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.tidying.lengths import product

Writer = Callable[[RationalFunction], sp.Expr]
_MOST_GENERATORS = 5


def regroupings(polynomial: RationalFunction, write: Writer) -> Iterator[sp.Expr]:
    """Other ways to write the polynomial. `write` is given only polynomials with fewer terms."""
    generators = sorted(polynomial.generators(), key=sp.default_sort_key)
    if len(generators) > _MOST_GENERATORS:
        return
    columns = {generator: polynomial.coefficients(generator) for generator in generators}
    for generator, coefficients in columns.items():
        if len(coefficients) == 3 and all(coefficients):
            for square, rest in _completed(polynomial, generator, coefficients):
                if max(square.size, rest.size) < polynomial.size:
                    yield product([write(square) ** 2, sp.Integer(_lead(coefficients[2]))]) + write(rest)
    for generator, coefficients in columns.items():
        if max(part.size for part in coefficients) > 2:
            yield sp.Add(*(product([write(part), generator**power]) for power, part in enumerate(coefficients) if part))


def _lead(polynomial: RationalFunction) -> int:
    return 1 if polynomial.numeric_coefficients()[0] > 0 else -1


def _completed(
    polynomial: RationalFunction, generator: sp.Expr, coefficients: list[RationalFunction]
) -> Iterator[tuple[RationalFunction, RationalFunction]]:
    """(q, r) with polynomial = ±q² + r, where q takes the leading term and either the middle or the last one."""
    sign = _lead(coefficients[2])
    first, last = (square_root(coefficients[k] * sign) for k in (2, 0))
    if first is not None:
        for end in [coefficients[1] * sign / (2 * first), *([last, -last] if last else [])]:
            if end.denominator == 1:
                yield first * generator + end, polynomial - (first * generator + end) ** 2 * sign


def square_part(ratio: RationalFunction) -> tuple[RationalFunction, RationalFunction]:
    """(a, b) with ratio = a²b and b a square-free polynomial."""
    content, factors = ratio.factors()
    outer = ratio.field(sp.sqrt(abs(content)).as_coeff_Mul()[0])
    for factor, power in factors:
        outer *= factor ** (power // 2)
    return outer, ratio / outer**2


def square_root(polynomial: RationalFunction) -> RationalFunction | None:
    """A square root of the polynomial, if it has a rational one."""
    if not polynomial:
        return polynomial
    outer, inner = square_part(polynomial)
    return outer if inner == 1 else None


def as_square(polynomial: RationalFunction) -> RationalFunction | None:
    """p + q√g if the polynomial is its square, as the edge 1 + c − 2√c is."""
    roots = [g for g in polynomial.generators() if g.is_Pow and g.exp == sp.S.Half and g.free_symbols]
    if len(roots) != 1 or polynomial.degree(roots[0]) != 1:
        return None
    a, b = polynomial.coefficients(roots[0])
    gap = square_root(a * a - b * b * roots[0].base)
    for p in filter(None, (square_root((a + gap * sign) / 2) for sign in (1, -1) if gap is not None)):
        if (q := b / (2 * p)).denominator == 1:
            return p + q * roots[0]
    return None


def without_squares(ratio: RationalFunction) -> RationalFunction:
    """The function reduced by i² = −1, (√2)² = 2 and their like, of which the field knows nothing."""
    for root in ratio.generators():
        if root == sp.I or (root.is_Pow and root.exp == sp.S.Half):
            square = ratio.field(root**2)
            (a, b), (c, d) = (part.without_square(root, square) for part in (ratio.numerator, ratio.denominator))
            simpler = (a + b * root) / (c + d * root)
            ratio = simpler if simpler.size < ratio.size else ratio
    return ratio
