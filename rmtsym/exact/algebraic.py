"""Balls around algebraic numbers: the values of `PolyRoot` and `PhysicalRoot`."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from rmtsym.exact.balls import UNKNOWN, Balls, symbols_of
from rmtsym.exact.functions import Sheet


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
    equation, found, last = _Equation(balls, curve), list[tuple[acb, acb]](), list[acb]()
    # The integrals of one law run along the same nodes.
    is_shared = len(path) > 1 and balls is balls.outermost()
    known = balls.shared.setdefault((curve, ctx.prec), {}) if is_shared else {}
    for point in path:
        below = point.imag < 0
        s = point.conjugate() if below else point
        if (key := s.repr()) not in known:
            guesses = chain(last, _descent(equation, s))
            enclosures = (_enclosed(equation, s, acb(guess.real) if s.imag.is_zero() else guess) for guess in guesses)
            root = next((root for root in enclosures if root is not None), UNKNOWN)
            known[key] = root, equation(root, s)[1] if len(path) > 1 else UNKNOWN
        root, slope = known[key]
        last = [root.mid()]
        found.append((root.conjugate(), slope.conjugate()) if below else (root, slope))
    return found


class _Equation:
    """Calling it gives z(u) − s and its derivative in u."""

    def __init__(self, balls: Balls, curve: sp.Lambda) -> None:
        self.balls, self.rough, self.variables = balls, Balls(balls.assignment), curve.variables
        self.z, self.slope, self.drift, self.guards = _derivatives(curve)
        self.is_bound = not symbols_of(curve) <= set(balls.assignment)

    def _at(self, u: acb, s: acb, outer: Balls) -> Balls:
        for variable, value in zip(self.variables[::-1], (s, u)[-len(self.variables) :], strict=True):
            outer = outer.bound(variable, value)
        return outer

    def __call__(self, u: acb, s: acb) -> tuple[acb, acb]:
        inner = self._at(u, s, self.balls)
        return inner(self.z) - s, inner(self.slope)

    def roughly(self, u: acb, s: acb) -> tuple[acb, bool]:
        """Newton's step, and whether u looks physical. The descent needs few digits, and an integral costs by them."""
        with ctx.workprec(max(60 if self.guards else 30, ctx.prec // 6)):
            inner = self._at(u, s, self.balls if self.is_bound else self.rough)
            upper = all(value.imag.mid() > 0 for value in (u, *(inner(guard) for guard, _ in self.guards)))
            return ((inner(self.z) - s) / inner(self.slope)).mid(), upper

    def is_physical(self, u: acb, s: acb) -> bool:
        inner = self._at(u, s, self.balls)
        if not s.imag.is_zero():
            return all(value.imag > 0 for value in (u, *(inner(guard) for guard, _ in self.guards)))
        rates = ((1 - inner(self.drift)) * inner(self.slope), *(inner(slope) for _, slope in self.guards))
        return all(rate.real > 0 for rate in rates)


@lru_cache(maxsize=32)
def _derivatives(curve: sp.Lambda) -> tuple[sp.Expr, sp.Expr, sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """z with its derivatives in u and in s, and each guard with its own."""
    (z, *guards), (u, *s) = curve.expr.parts() if isinstance(curve.expr, Sheet) else [curve.expr], curve.variables
    return z, z.diff(u), z.diff(*s) if s else sp.S.Zero, [(guard, guard.diff(u)) for guard in guards]


def _descent(equation: _Equation, s: acb) -> Iterator[acb]:
    """Ever better guesses: the roots for s + i·height as the height falls, by less where Newton's method strays."""
    height = abs(s).mid() if not s.contains(0) else arb(1)
    # Far above the spectrum z(u) is close to u.
    while not abs(equation.roughly(*[s + acb(0, height)] * 2)[0]) < height / 8 and height < arb(2) ** 3000:
        height *= 4
    root, height, factor, moves = s + acb(0, height), 2 * height, 0.5, 0
    for _ in range(ctx.prec + 60):
        trial, target = root, s + acb(0, height * factor)
        for _ in range(3):
            step, upper = equation.roughly(trial, target)
            trial = (trial - step).mid()
        if factor < 0.999 and not (upper and abs(step) < trial.imag / 8):
            factor **= 0.4
            continue
        root, height, factor, moves = trial, height * factor, max(0.25, factor**1.5), moves + 1
        if moves % 4 == 0:
            yield root


def _enclosed(equation: _Equation, s: acb, guess: acb) -> acb:
    previous = arb("inf")
    for _ in range(ctx.prec.bit_length() + 6):
        excess, slope = equation(guess, s)
        step = excess / slope
        rounding = abs(guess).upper() * arb(2) ** (4 - ctx.prec)
        if step.is_finite() and (step.contains(0) or abs(step) < rounding):
            break
        if not step.is_finite() or not abs(step.mid()) < previous:
            return None
        guess, previous = (guess - step).mid(), abs(step.mid())
    spread = arb(0, 4 * abs(step).upper() + rounding)
    box = guess + (acb(spread) if s.imag.is_zero() else acb(spread, spread))
    root = guess - equation(guess, s)[0] / equation(box, s)[1]
    return root if root.is_finite() and box.contains(root) and equation.is_physical(root, s) else None
