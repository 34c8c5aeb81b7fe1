"""Balls around algebraic numbers: the values of `PolyRoot` and `PhysicalRoot`."""

from collections.abc import Callable
from functools import lru_cache
from itertools import chain

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from rmtsym.exact.balls import UNKNOWN, Balls


def polynomial_root(balls: Balls, node: sp.Expr) -> acb:
    coefficients = tuple(value if value.is_Rational else balls.exact(value) for value in reversed(node.args[1:]))
    roots = polynomial_roots(coefficients, ctx.prec)
    index = int(balls.exact(node.args[0]))
    return roots[index] if index < len(roots) else UNKNOWN


@lru_cache(maxsize=32)
def polynomial_roots(coefficients: tuple[sp.Expr, ...], precision: int) -> list[acb]:
    """The roots in `PolyRoot`'s order, from the coefficients, lowest first. Empty if the precision is too low."""
    if all(value.is_Rational for value in coefficients):
        found = fmpq_poly([fmpq(value.p, value.q) for value in coefficients]).complex_roots()
        roots = [root for root, count in found for _ in range(count)]
    else:
        values = list(map(Balls({}), coefficients))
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


def physical_root(balls: Balls, node: sp.Expr) -> acb:
    return follow_root(balls, node.args[1], [balls(node.args[0])])[0][0]


def follow_root(balls: Balls, curve: sp.Lambda, path: list[acb]) -> list[tuple[acb, acb]]:
    """The physical root, and z′ there, at each point of a path.

    It comes from the previous point or down from s + i∞; an interval Newton step encloses it and checks its sheet.
    """
    (u,) = curve.variables
    slope = _derivative(curve)

    rough = Balls(balls.assignment)

    def at(point: acb, outer: Balls = balls) -> tuple[acb, acb]:
        inner = outer.bound(u, point)
        return inner(curve.expr), inner(slope)

    def roughly(point: acb) -> tuple[acb, acb]:
        # The descent needs few digits, and an integral in the curve costs by the digit.
        with ctx.workprec(max(30, ctx.prec // 6)):
            return at(point, rough)

    found: list[tuple[acb, acb]] = []
    for point in path:
        below = point.imag < 0
        s = point.conjugate() if below else point
        guesses = chain([root.mid() for root, _ in found[-1:]], _descent(roughly, s))
        enclosures = (_enclosed(at, s, acb(guess.real) if s.imag.is_zero() else guess) for guess in guesses)
        root = next((root for root in enclosures if root is not None), UNKNOWN)
        root = root.conjugate() if below else root
        found.append((root, at(root)[1] if len(path) > 1 else None))
    return found


Curve = Callable[[acb], tuple[acb, acb]]


@lru_cache(maxsize=32)
def _derivative(curve: sp.Lambda) -> sp.Expr:
    return curve.expr.diff(curve.variables[0])


def _descent(at: Curve, s: acb) -> acb:
    """Ever better guesses: the roots for s + i·height as the height is halved."""
    height = abs(s).mid() if not s.contains(0) else arb(1)
    # Far above the spectrum z(u) is close to u.
    while not abs(at(s + acb(0, height))[0] - s - acb(0, height)) < height / 8 and height < arb(2) ** 3000:
        height *= 4
    root = s + acb(0, height)
    for level in range(ctx.prec):
        for _ in range(2):
            value, slope = at(root)
            root = (root - (value - s - acb(0, height)) / slope).mid()
        height /= 2
        if level % 5 == 4:
            yield root


def _enclosed(at: Curve, s: acb, guess: acb) -> acb:
    previous = arb("inf")
    for _ in range(ctx.prec.bit_length() + 6):
        value, slope = at(guess)
        step = (value - s) / slope
        if not step.is_finite() or not abs(step.mid()) < previous:
            return None
        if step.contains(0):
            break
        guess, previous = (guess - step).mid(), abs(step.mid())
    spread = arb(0, 4 * abs(step).upper() + abs(guess).upper() * arb(2) ** -ctx.prec)
    box = guess + (acb(spread) if s.imag.is_zero() else acb(spread, spread))
    slope = at(box)[1]
    root = guess - (at(guess)[0] - s) / slope
    physical = slope.real > 0 if s.imag.is_zero() else root.imag > 0
    return root if root.is_finite() and box.contains(root) and physical else None
