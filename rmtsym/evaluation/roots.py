"""The one routine that follows the physical root when a formula is evaluated.

The physical root for a point s is the solution u of z(u) = s that is close to s far above the spectrum, continued from
there. `RootEquation` states how it is told from the other solutions, also for exported code, which
must carry its own follower.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, ctx

from rmtsym.evaluation.balls import UNKNOWN, Balls
from rmtsym.evaluation.values import balls_at
from rmtsym.walk import symbols_of


class RootEquation(NamedTuple):
    """The equation `excess` = z(u) − s = 0, whose derivative in u is `slope`.

    For s above the real axis, the physical root is the solution at which all of `upper` have positive imaginary parts.
    For real s it is the real solution at which all of `rates` are positive: there all of `upper` rise with s.
    """

    u: sp.Symbol
    s: sp.Symbol
    excess: sp.Expr
    slope: sp.Expr
    upper: tuple[sp.Expr, ...]
    rates: tuple[sp.Expr, ...]

    @staticmethod
    def of(u: sp.Symbol, s: sp.Symbol, z: sp.Expr, subordinate: Sequence[sp.Expr] = ()) -> "RootEquation":
        """z may depend on s too. `subordinate` are the further functions of u that keep to the upper half-plane."""
        slope = z.diff(u)
        rates = (slope * (1 - z.diff(s)), *(function.diff(u) for function in subordinate))
        return RootEquation(u, s, z - s, slope, (u, *subordinate), rates)

    def parameters(self) -> frozenset[sp.Symbol]:
        return frozenset().union(*map(symbols_of, (self.excess, *self.upper))) - {self.u, self.s}


def follow_root(balls: Balls, equation: RootEquation, path: Sequence[acb]) -> list[acb]:
    """The physical root at each point of a path.

    Each ball is proved to hold exactly one solution for every s in the point's ball, by an interval Newton step, and
    that solution is proved to meet the equation's conditions. Its radius is some roundings over |z′|. Where that
    cannot be proved at this precision, as on the support or at an edge, the ball is `UNKNOWN`. The root is real for a
    real point, and that of a point below the axis is the conjugate of its mirror image's.

    The first guess at each point is the root at the one before. That only saves time: the points may be in any order.
    """
    follower, roots, previous = _Follower(balls, equation), list[acb](), list[acb]()
    # The integrals of one law run along the same nodes.
    is_shared = len(path) > 1 and balls is balls.outermost
    known: dict[str, acb] = balls.once((equation, ctx.prec), dict) if is_shared else {}
    for point in path:
        is_below = point.imag < 0
        s = point.conjugate() if is_below else point
        if (key := s.repr()) not in known:
            enclosures = (follower.enclosure(s, guess) for guess in chain(previous, follower.descent(s)))
            known[key] = next((root for root in enclosures if root is not None), UNKNOWN)
        previous = [known[key].mid()]
        roots.append(known[key].conjugate() if is_below else known[key])
    return roots


class _Follower:
    """Newton's method on the equation, for points s that are not below the real axis."""

    def __init__(self, balls: Balls, equation: RootEquation) -> None:
        self.balls, self.equation = balls, equation
        # The descent runs at a low precision, whose values must not be taken for those of `balls`.
        self.rough = balls_at(balls.assignment) if equation.parameters() <= balls.assignment.keys() else balls

    def descent(self, s: acb) -> Iterator[acb]:
        """Ever better guesses: the roots for s + i·height as the height falls, by less where Newton's method strays."""
        height = abs(s).mid() if not s.contains(0) else arb(1)
        # Far above the spectrum z(u) is close to u.
        while height < arb(2) ** 3000 and not abs(self._rough_step(top := s + acb(0, height), top)[0]) < height / 8:
            height *= 4
        root, height, factor, moves = s + acb(0, height), 2 * height, 0.5, 0
        for _ in range(ctx.prec + 60):
            trial, target = root, s + acb(0, height * factor)
            for _ in range(3):
                step, is_upper = self._rough_step(trial, target)
                trial = (trial - step).mid()
            if factor < 0.999 and not (is_upper and abs(step) < trial.imag / 8):
                factor **= 0.4
                continue
            root, height, factor, moves = trial, height * factor, max(0.25, factor**1.5), moves + 1
            if moves % 4 == 0:
                yield root

    def enclosure(self, s: acb, guess: acb) -> acb | None:
        """The ball of the physical root, if Newton's method leads to it from the guess."""
        equation, is_real, last_size = self.equation, s.imag.is_zero(), arb("inf")
        guess = acb(guess.real) if is_real else guess
        for _ in range(ctx.prec.bit_length() + 6):
            there = self._at(guess, s)
            step = there(equation.excess) / there(equation.slope)
            rounding = abs(guess).upper() * arb(2) ** (4 - ctx.prec)
            if step.is_finite() and (step.contains(0) or abs(step) < rounding):
                break
            if not step.is_finite() or not abs(step.mid()) < last_size:
                return None
            guess, last_size = (guess - step).mid(), abs(step.mid())
        spread = arb(0, 4 * abs(step).upper() + rounding)
        box = guess + (acb(spread) if is_real else acb(spread, spread))
        root = guess - self._at(guess, s)(equation.excess) / self._at(box, s)(equation.slope)
        if not (root.is_finite() and box.contains(root)):
            return None
        there = self._at(root, s)
        if is_real:
            return root if all(there(rate).real > 0 for rate in equation.rates) else None
        return root if all(there(function).imag > 0 for function in equation.upper) else None

    def _at(self, u: acb, s: acb) -> Balls:
        return self.balls.bound({self.equation.u: u, self.equation.s: s})

    def _rough_step(self, u: acb, s: acb) -> tuple[acb, bool]:
        """Newton's step, and whether u looks physical. The descent needs few digits, and an integral costs by them."""
        equation = self.equation
        with ctx.workprec(max(60 if len(equation.upper) > 1 else 30, ctx.prec // 6)):
            there = self.rough.bound({equation.u: u, equation.s: s})
            is_upper = all(there(function).imag.mid() > 0 for function in equation.upper)
            return (there(equation.excess) / there(equation.slope)).mid(), is_upper
