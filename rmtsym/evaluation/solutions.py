"""The physical solution of a system of rational equations, such as m = 1/(1 − c − c·z·m − z)."""

from collections.abc import Mapping, Sequence

import sympy as sp

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.evaluation.values import Assignment, holds
from rmtsym.exact.balls import Balls
from rmtsym.exact.functions import PolyRoot
from rmtsym.exact.rational import Field, RationalFunction

_MOST_SOLUTIONS = 12


class Solution(sp.Expr):
    """Solution(name, values, tests): an unknown's value in each solution, and how to tell which is meant.

    Each test lists, for each solution, quantities that must be positive. The first test that any passes decides.
    """

    is_commutative = True
    is_number = False

    def choice(self, point: Assignment) -> int:
        name, _, tests = self.args
        passed: list[int] = []
        for test in tests:
            passed = passed or [
                k for k, row in enumerate(test) if all(holds(sp.Gt(v, 0, evaluate=False), point) for v in row)
            ]
        if len(passed) != 1:
            place = ", ".join(f"{symbol.name} = {value}" for symbol, value in point.items())
            raise InputError(
                f"{f'at {place} ' * bool(place)}the equations for {name} have {len(passed) or 'no'} physical "
                f"solutions. Add a condition to where, such as '{name} > 0', or narrow the domain with assume"
            )
        return passed[0]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return Solution(self.args[0], sp.Tuple(*(value.diff(symbol) for value in self.args[1])), self.args[2])

    def _sympystr(self, printer: sp.printing.StrPrinter) -> str:
        return str(self.args[0])

    _latex = _sympystr


Balls.rules["Solution"] = lambda balls, node: balls(node.args[1][node.choice(balls.assignment)])


def physical_solution(
    equations: Sequence[tuple[sp.Expr, sp.Expr]], unknowns: Sequence[sp.Symbol], positive: Sequence[sp.Expr] = ()
) -> dict[sp.Symbol, sp.Expr]:
    """Solve left = right for the unknowns. `positive` are the user's conditions on them.

    Among the solutions that meet those, the physical one is the positive one; failing that, the one that iterating
    the equations leads to. At a complex point z it is the one with the signs of a Stieltjes transform.
    """
    solutions = _solutions([left - right for left, right in equations], unknowns)
    if len(solutions) == 1:
        return solutions[0]
    preferences: list[list[sp.Expr]] = [list(unknowns), []]
    if [left for left, _ in equations] == list(unknowns):
        slopes, one = sp.Matrix([right for _, right in equations]).jacobian(unknowns), sp.eye(len(unknowns))
        # For one equation, or a pair u = F(v) and v = G(u), this is the slope's distance from 1 in modulus.
        loop = (one - slopes).det(method="berkowitz")
        attracting = [1 - sp.Abs(1 - loop, evaluate=False)] if loop.has(sp.I, sp.Dummy) else [loop, 2 - loop]
        preferences = [[*unknowns, *attracting], list(unknowns), attracting, []]
    for z in sorted(sp.Tuple(*equations).atoms(sp.Dummy), key=str)[:1]:
        above = [sp.im(u, evaluate=False) * sp.im(z, evaluate=False) for u in (unknowns[0], z * unknowns[0])]
        preferences = [above, above[:1], *preferences]
    tests = sp.Tuple(*([[_at(v, s) for v in (*positive, *test)] for s in solutions] for test in preferences))
    tests = sp.Tuple(*(sp.Tuple(*(sp.Tuple(*row) for row in test)) for test in tests))
    label = sp.core.symbol.Str(unknowns[0].name)
    return {u: Solution(label, sp.Tuple(*(solution[u] for solution in solutions)), tests) for u in unknowns}


def _at(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """SymPy's im and Abs would multiply radicals out."""
    if not expression.args:
        return values.get(expression, expression)
    parts = [_at(part, values) for part in expression.args]
    return expression.func(*parts, evaluate=False) if expression.func in (sp.im, sp.Abs) else expression.func(*parts)


def _solutions(zeros: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Eliminate each unknown but one through an equation that is linear in it."""
    field, names = Field(), ", ".join(unknown.name for unknown in unknowns)
    ratios = list(map(field, zeros))
    if any(g.has(*unknowns) and g not in unknowns for ratio in ratios for g in ratio.generators()):
        raise UnsupportedError(
            f"the equations must be rational in {names}; solve them by hand, or square out the roots"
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
        raise InputError(f"{unknowns[0].name} is defined in terms of itself, and the equations have {found}")
    return [{name: value.expression().xreplace({left[0]: root}) for name, value in values.items()} for root in roots]


def _roots(polynomial: RationalFunction, unknown: sp.Symbol) -> list[sp.Expr]:
    coefficients = polynomial.coefficients(unknown)
    if len(coefficients) == 2:
        return [(-coefficients[0] / coefficients[1]).expression()]
    if len(coefficients) == 3:
        c, b, a = coefficients
        root = sp.sqrt((b * b - 4 * a * c).expression())
        return [(sign * root - b.expression()) / (2 * a).expression() for sign in (1, -1)]
    return [PolyRoot(k, *(value.expression() for value in coefficients[::-1])) for k in range(len(coefficients) - 1)]
