"""The physical solution of a system of rational equations, such as m = 1/(1 − c − c·z·m − z)."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial

import sympy as sp
from flint import acb
from sympy.core.symbol import Str

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.evaluation.balls import Balls, OwnRule
from rmtsym.evaluation.values import Assignment, holds
from rmtsym.exact.functions import PolyRoot, Sheet
from rmtsym.exact.rational import Field, RationalFunction

_MOST_SOLUTIONS = 24
_LONGEST_SUGGESTED = 10**1000


class NotRationalError(UnsupportedError):
    """An unknown stands under a root, a function or an integral that is not written out."""


class Solution(OwnRule, sp.Expr):
    """Solution(name, values, rule): a value for each solution of some equations, and how to tell which is meant.

    The rule has the roots that the equations come down to, and tests as a function of the root. Each test lists
    quantities that must be positive. The first is the user's and must be passed. Each of the others keeps the
    solutions that pass it, if any does, until one is left.
    """

    is_commutative = True
    is_number = False

    def tests(self) -> list[sp.Tuple]:
        """For each solution its tests, each of which is a tuple of quantities that must be positive."""
        return _tests(self.args[2])

    def ball(self, balls: Balls) -> acb:
        return balls(self.args[1][self.choice(balls.assignment)])

    def choice(self, point: Assignment) -> int:
        """The index of the solution that is meant at a point. Raises if the tests leave none, or several."""
        values, tests = self.args[1], self.tests()
        left = list(range(len(values)))
        for number in range(len(tests[0])):
            passed = [k for k in left if all(holds(sp.Gt(v, 0, evaluate=False), point) for v in tests[k][number])]
            left = passed if passed or number == 0 else left
            if len(left) == 1:
                return left[0]
        place = ", ".join(f"{symbol.name} = {value}" for symbol, value in point.items())
        start = f"at {place} " if place else ""
        if not left:
            raise InputError(f"{start}no solution for {self} meets the conditions in where; change those")
        ways = [text for text, q in self._separating() if sum(holds(q(values[k]), point) for k in left) == 1]
        example = f", such as {' or '.join(map(repr, ways[:2]))}" if ways else ""
        raise InputError(
            f"{start}the equations for {self} have {len(left)} solutions that may be the physical one. Add to where "
            f"an inequality that only the one you mean satisfies{example}"
        )

    def separating(self) -> list[str]:
        """Conditions for `where` that may single out one solution."""
        return [text for text, _ in self._separating()]

    def _separating(self) -> list[tuple[str, Callable[[sp.Expr], sp.Basic]]]:
        values, bounds = self.args[1], [sp.S.Zero]
        if len(values) == 2 and not values.has(sp.I, sp.Dummy):
            middle = sp.factor(Field()((values[0] + values[1]) / 2).expression())
            # Nobody would type it, and Python refuses to print the longest integers.
            if all(max(abs(number.p), number.q) < _LONGEST_SUGGESTED for number in middle.atoms(sp.Rational)):
                bounds.append(middle)
        signs = {">": sp.Gt, "<": sp.Lt}.items()
        return [(f"{self} {s} {b}", partial(test, rhs=b, evaluate=False)) for b in bounds for s, test in signs]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Solution(self.args[0], sp.Tuple(*(value.diff(symbol) for value in self.args[1])), self.args[2])

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        return str(self.args[0]).strip()

    _latex = _sympystr


class LongSolution(Sheet):
    """A `Solution` of high degree, packed so that formulas which hold it stay short. Nothing is proved of it."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slope = self.parts()[0].diff(symbol)
        return LongSolution(slope) if slope != 0 else slope

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        return str(self.parts()[0])


@lru_cache(maxsize=16)
def _tests(rule: sp.Tuple) -> list[sp.Tuple]:
    roots, tests = rule
    return [_at(tests.expr, {tests.variables[0]: root}) for root in roots]


def renamed(formula: sp.Expr, old: str, new: str) -> sp.Expr:
    """The formula with `old` replaced by `new` in the names of its solutions."""
    names = {name: Str(name.name.replace(old, new)) for name in formula.atoms(Str)}
    packed = {node: LongSolution(renamed(node.parts()[0], old, new)) for node in formula.atoms(LongSolution)}
    return formula.xreplace(names | packed)


def physical_solution(
    equations: Sequence[tuple[sp.Expr, sp.Expr]],
    unknowns: Sequence[sp.Symbol],
    positive: Sequence[sp.Expr] = (),
    rising: sp.Expr | None = None,
    pack: bool = False,
) -> dict[sp.Symbol, sp.Expr]:
    """Solve left = right for the unknowns. `positive` are the user's conditions, and `rising` is m′(z), if known.

    Among the solutions that meet the conditions, the physical one is positive; then it rises with z; then it makes the
    divisors positive, as those of a resolvent are; then iterating the equations leads to it. At a complex point z it is
    the one with the signs of a Stieltjes transform. With `pack`, one of high degree is a `LongSolution`.
    """
    last, roots, values = _solutions([left - right for left, right in equations], unknowns)
    if len(roots) == 1:
        return {unknown: value.xreplace({last: roots[0]}) for unknown, value in values.items()}
    sides = sp.Tuple(*equations)
    divisors = [node.base for node in sp.ordered(sides.atoms(sp.Pow)) if node.exp.is_negative and node.has(*unknowns)]
    preferences: list[list[sp.Expr]] = [list(unknowns), divisors]
    if rising is not None:
        preferences.insert(1, [rising])
    if [left for left, _ in equations] == list(unknowns):
        slopes, one = sp.Matrix([right for _, right in equations]).jacobian(unknowns), sp.eye(len(unknowns))
        # For one equation, or a pair u = F(v) and v = G(u), this is the slope's distance from 1 in modulus.
        loop = _determinant((one - slopes).tolist())
        preferences.append([1 - sp.Abs(1 - loop, evaluate=False)] if loop.has(sp.I, sp.Dummy) else [loop, 2 - loop])
    for z in sorted(sides.atoms(sp.Dummy) & sides.free_symbols, key=str)[:1]:
        above = [sp.im(u, evaluate=False) * sp.im(z, evaluate=False) for u in (unknowns[0], z * unknowns[0])]
        preferences = [above[:1], above[1:], *preferences]
    tests = sp.Tuple(*(sp.Tuple(*(_at(quantity, values) for quantity in test)) for test in (positive, *preferences)))
    root = Solution(Str(last.name), sp.Tuple(*roots), sp.Tuple(sp.Tuple(*roots), sp.Lambda(last, tests)))
    # The break points of a root of high degree are resultants that take minutes, the more so with two parameters.
    parameters = sides.free_symbols - set(unknowns)
    most = 2 if any(symbol.is_Dummy for symbol in parameters) else 4 if len(parameters) > 1 else 6
    if pack and len(roots) > most:
        root = LongSolution(root)
    return {unknown: value.xreplace({last: root}) for unknown, value in values.items()}


def _determinant(rows: list[list[sp.Expr]]) -> sp.Expr:
    """The determinant by minors. SymPy's own would multiply it out."""
    if not rows:
        return sp.S.One
    entries = [(k, entry) for k, entry in enumerate(rows[0]) if entry != 0]
    return sp.Add(*((-1) ** k * entry * _determinant([r[:k] + r[k + 1 :] for r in rows[1:]]) for k, entry in entries))


def _at(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The expression at those values, with im and Abs left alone: SymPy's would multiply radicals out."""
    if not expression.args:
        return values.get(expression, expression)
    parts = [_at(part, values) for part in expression.args]
    return expression.func(*parts, evaluate=False) if expression.func in (sp.im, sp.Abs) else expression.func(*parts)


def _solutions(
    zeros: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> tuple[sp.Symbol, list[sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """One unknown, its roots, and all in terms of it. Each other is eliminated through an equation linear in it."""
    field, names = Field(), ", ".join(unknown.name.strip() for unknown in unknowns)
    ratios = list(map(field, zeros))
    if any(g.has(*unknowns) and g not in unknowns for ratio in ratios for g in ratio.generators()):
        raise NotRationalError(
            f"the equations must be rational in {names}, and any integral in them over a spectrum of a few values; "
            "solve them by hand, or square out the roots"
        )
    pending, nonzero = [ratio.numerator for ratio in ratios], [ratio.denominator for ratio in ratios]
    values, left = {unknown: field(unknown) for unknown in unknowns}, list(unknowns)
    while len(left) > 1:
        linear = [(p, u) for p in pending for u in reversed(left) if len(p.coefficients(u)) == 2]
        if not linear:
            raise UnsupportedError(f"no equation is linear in one of {names}; eliminate some of them by hand")
        equation, unknown = min(linear, key=lambda pair: pair[0].coefficients(pair[1])[1].size)
        constant, slope = equation.coefficients(unknown)
        value = -constant / slope
        pending = [p.substitute(unknown, value).numerator for p in pending if p is not equation]
        nonzero = [p.substitute(unknown, value).numerator for p in nonzero] + [slope]
        values = {name: old.substitute(unknown, value) for name, old in values.items()}
        left.remove(unknown)
    factors = [f for f, _ in pending[0].factors()[1] if f.has(*left) and all((p / f).denominator != 1 for p in nonzero)]
    roots = [root for factor in factors for root in _roots(factor, left[0])]
    if not 0 < len(roots) <= _MOST_SOLUTIONS:
        found = f"more than the limit of {_MOST_SOLUTIONS} solutions" if roots else "no isolated solution"
        raise InputError(f"{unknowns[0].name.strip()} is defined in terms of itself, and the equations have {found}")
    return left[0], roots, {name: value.expression() for name, value in values.items()}


def _roots(polynomial: RationalFunction, unknown: sp.Symbol) -> list[sp.Expr]:
    coefficients = polynomial.coefficients(unknown)
    if len(coefficients) == 2:
        return [(-coefficients[0] / coefficients[1]).expression()]
    if len(coefficients) == 3:
        c, b, a = coefficients
        root = sp.sqrt((b * b - 4 * a * c).expression())
        return [(sign * root - b.expression()) / (2 * a).expression() for sign in (1, -1)]
    return [PolyRoot(k, *(value.expression() for value in coefficients[::-1])) for k in range(len(coefficients) - 1)]
