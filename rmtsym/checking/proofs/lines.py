"""Points between the break points on lines through a domain: for what a decomposition into cells cannot reach."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache

import numpy as np
import sympy as sp
from flint import ctx

from rmtsym.checking.proofs.cells import Cell, Cut, Point, between_cuts, fraction_of, real_roots
from rmtsym.errors import RmtsymError
from rmtsym.evaluation.values import Measure, balls_at
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region, pieces_of

_MOST_FOUND = 24
# The relative accuracy of a place that is found by search.
_CLOSENESS = 1e-12
_LARGEST_WHOLE = 200


def along_lines(
    through: Sequence[Point], region: Region, polynomials: Sequence[RationalFunction], others: Sequence[sp.Expr]
) -> Iterator[Cell]:
    """Vary one parameter at a time. The zeros of `polynomials` are found exactly, and those of `others` by search."""
    lines = {(s, tuple(p[o] for o in p if o != s)): (s, p) for p in through for s in p}.values()
    for symbol, point in (line for line in lines if not isinstance(line[1][line[0]], Measure)):
        # A complex parameter moves parallel to the real axis.
        offset = sp.I * sp.im(point[symbol])

        def at(value: sp.Expr, symbol: sp.Symbol = symbol, point: Point = point, offset: sp.Expr = offset) -> Point:
            return point | {symbol: value + offset}

        exact = [p.in_one(symbol, point) for p in polynomials if all(point[g].is_Rational for g in p.generators())]
        # A complex root beside the axis makes a narrow peak.
        with ctx.workprec(200):
            close = [r for p in exact if p.degree() > 1 for r, _ in p.complex_roots() if 0 < 50 * r.imag < abs(r.real)]
        marks = {fraction_of(root.real) for root in close}
        for quantity in (other for other in others if other.has(symbol)):
            marks |= set(map(Fraction, _searched(quantity, at, _grid(region.range(symbol)))))
        cuts = real_roots(exact)
        cuts = sorted([*cuts, *(Cut(mark, mark) for mark in marks if not any(a <= mark <= b for a, b in cuts))])
        cells = [Cell(at(value), True) for value in between_cuts(cuts, 0)]
        cells += [Cell(at(sp.Rational(cut.low)), False) for cut in cuts if cut.low == cut.high]
        if region.is_whole(symbol):
            whole = {math.floor(cut.low) + step for cut in cuts for step in (-1, 0, 1, 2)}
            cells = [Cell(at(sp.Integer(k)), False) for k in sorted(whole) if abs(k) <= _LARGEST_WHOLE]
        yield from cells


def _grid(allowed: sp.Set) -> list[float]:
    """Nodes over a range, ever closer together towards its finite ends."""
    sizes, nodes = np.geomspace(1e-6, 1e6, 193), []
    for piece in pieces_of(allowed):
        low, high = float(piece.inf), float(piece.sup)
        if math.isfinite(high - low):
            nodes += list(low + (high - low) * sizes / (1 + sizes))
        else:
            nodes += list(low + sizes if low > -math.inf else high - sizes if high < math.inf else [*-sizes, *sizes])
    return sorted(set(nodes))


def _searched(quantity: sp.Expr, at: Callable[[sp.Expr], Point], grid: list[float]) -> list[float]:
    """Where a quantity's real or imaginary part changes sign on the grid, or dips towards 0 between the nodes."""

    @cache
    def value(place: float) -> complex:
        try:
            with ctx.workprec(128):
                return complex(balls_at(at(sp.Rational(place)))(quantity).mid())
        except RmtsymError:
            return complex("nan")

    found = [*_zeros_and_dips(lambda t: value(t).real, grid), *_zeros_and_dips(lambda t: value(t).imag, grid)]
    return sorted(found, key=abs)[:_MOST_FOUND]


def _zeros_and_dips(f: Callable[[float], float], grid: list[float]) -> Iterator[float]:
    from scipy import optimize

    values = np.array(list(map(f, grid)))
    signs, sizes = np.sign(values), abs(values)
    for k in np.flatnonzero(signs[:-1] * signs[1:] < 0)[:_MOST_FOUND]:
        try:
            yield optimize.brentq(f, grid[k], grid[k + 1], xtol=1e-300, rtol=_CLOSENESS, disp=False)
        except ValueError:
            # f has no value at a place in between.
            yield (grid[k] + grid[k + 1]) / 2
    dips = (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:]) & (signs[:-2] == signs[2:])
    for k in np.flatnonzero(dips)[:_MOST_FOUND]:
        bracket = tuple(grid[k : k + 3])
        yield float(optimize.golden(lambda t, sign: sign * f(t), (signs[k],), bracket, _CLOSENESS, maxiter=60))
