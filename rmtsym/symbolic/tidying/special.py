"""Recurrences of special functions, used to make a formula shorter."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import sympy as sp

from rmtsym.exact.functions import Sum
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import product


def by_bessel_recurrence(ratio: RationalFunction, region: Region) -> Iterator[RationalFunction]:
    """The function with its Bessel functions of each argument written in those of two neighbouring orders."""
    found = [g for g in ratio.generators() if g.func in (sp.besseli, sp.besselj) and g.args[0].is_Integer]
    orders = [int(g.args[0]) for g in found]

    def lowered(kind: type[sp.Expr], n: int, x: sp.Expr, base: int) -> RationalFunction:
        if n in (base, base + 1):
            return ratio.field(kind(n, x))
        way = 1 if n < base else -1
        near, far = (lowered(kind, n + way * steps, x, base) for steps in (1, 2))
        step = near * (2 * (n + way)) / x
        return far + step * way if kind is sp.besseli else step - far

    def in_orders(base: int, g: sp.Expr) -> RationalFunction | sp.Expr:
        return lowered(g.func, int(g.args[0]), g.args[1], base) if g in found else g

    for base in range(min(orders), max(orders)) if orders and 1 < max(orders) - min(orders) < 8 else ():
        image = ratio.mapped(partial(in_orders, base))
        # The recurrence divides by the argument, which must not bring a new 0/0.
        if region.never_zero((image.denominator / ratio.denominator).numerator.expression()):
            yield image


def hyperbolic(formula: sp.Expr, tidier: Tidier) -> sp.Expr | None:
    """w·(eᵃ ± eᵇ) as an exponential times a cosh or sinh."""
    terms = [term.as_independent(sp.exp, as_Add=False) for term in sp.Add.make_args(formula)]
    pair = [(weight, power.args[0]) for weight, power in terms if power.func is sp.exp]
    if len(pair) != 2 or pair[0][0] not in (pair[1][0], -pair[1][0]):
        return None
    (weight, a), (other, b) = pair
    middle, half = (tidier.rational(tidier.field(value) / 2) for value in (a + b, a - b))
    joined = product([2 * weight, sp.exp(middle), (sp.cosh if weight == other else sp.sinh)(half)])
    return sp.Add(joined, *(product(term) for term in terms if term[1].func is not sp.exp))


def one_binomial_sum(ratio: RationalFunction, tidier: Tidier) -> sp.Expr | None:
    """Several sums Σ qⁿ·C(k + a, n + b)·C(k + a′, n + b′)⋯, with coefficients in powers of q, as one.

    Each C(k + a, n + b) is a polynomial in n times one common binomial. That holds for every whole n, as
    C(K − 1, j) = C(K, j)·(K − j)/K and C(K − 1, j − 1) = C(K, j)·j/K for K ≥ 1.
    """
    field, sums = tidier.field, [g for g in ratio.generators() if isinstance(g, sp.Sum)]
    if len(sums) < 2 or ratio.denominator.has(sp.Sum) or len({node.limits[0][0] for node in sums}) > 1:
        return None
    n, terms, shapes = sums[0].limits[0][0], [], set()
    for powers, coefficient in ratio.collect(sums).items():
        if sum(powers) != 1:
            return None
        node = sums[powers.index(1)]
        factors = node.function.as_powers_dict()
        bases = [base for base, power in factors.items() if power == n and base.is_Symbol]
        pairs = [base.args for base, power in factors.items() if base.func is sp.binomial for _ in range(power)]
        complete = node.limits[0][1] == 0 and (node.limits[0][2], n) in pairs
        if (
            len(bases) != 1
            or not complete
            or bases[0] ** n * sp.Mul(*(sp.binomial(*p) for p in pairs)) != node.function
        ):
            return None
        below = coefficient.denominator.coefficients(bases[0])
        if any(below[:-1]) or any(tidier.region.sign(top, weak=True) != 1 for top, _ in pairs):
            return None
        shapes |= {(bases[0], len(pairs), top.as_coeff_Add()[1], low.as_coeff_Add()[1]) for top, low in pairs}
        for shift, weight in enumerate(
            (coefficient * bases[0] ** (len(below) - 1)).coefficients(bases[0]), 1 - len(below)
        ):
            if weight:
                terms.append((weight, [(top, low - shift) for top, low in pairs]))
    if len(shapes) > 1:
        return None
    q, count, k, _ = shapes.pop()
    low = n + max(j - n for _, pairs in terms for _, j in pairs)
    top = k + max(upper - k + low - j for _, pairs in terms for upper, j in pairs)

    def quotient(upper: sp.Expr, j: sp.Expr) -> RationalFunction:
        above = [low - i for i in range(low - j)] + [top - low - i for i in range(top - upper - low + j)]
        return math.prod((field(value) / (top - i) for i, value in enumerate(above)), start=field(1))

    total = sum((math.prod((quotient(*pair) for pair in pairs), start=w) for w, pairs in terms), field(0))
    binomials = [(top, low)] * count
    for index in list(range(count)) * 4:
        upper, j = binomials[index]
        for factor, lower in ((j, j - 1), (upper - j, j))[:: 1 if index % 2 else -1]:
            if not (total / factor).denominator.has(n) and tidier.region.sign(upper) == 1:
                total, binomials[index] = total * upper / factor, (upper - 1, lower)
                break
    first, last = max(n - j for _, j in binomials), k + min(upper - k + n - j for upper, j in binomials)
    outside, inside = tidier.factored(total).as_independent(n, as_Add=False)
    return outside * Sum(inside * q**n * sp.Mul(*(sp.binomial(*pair) for pair in binomials)), (n, first, last))
