"""Prove that a difference of formulas is exactly 0 on a cell of the domain.

In a cell no argument of a logarithm or root, and nothing that decides a case, changes its sign. So one point settles
every case and shows that all is real, the difference is analytic, and it is 0 on the cell if it is 0 near that point.
Balls only suggest what to try. What is used of them is that a ball which excludes 0 holds no 0.
"""

from collections.abc import Callable
from functools import cached_property

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpz_mat

from rmtsym.checking.proofs.breaks import CASES, STEPS, deciding
from rmtsym.checking.proofs.cells import Point
from rmtsym.checking.proofs.extension import Extension, Y, possible_values, product
from rmtsym.errors import RmtsymError, TooLargeError
from rmtsym.evaluation.values import balls_at, holds
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.solutions import Solution
from rmtsym.symbolic.tidying.lengths import substituted

_BITS = 1200
_MOST_POWER = 24


def with_logarithms(formula: sp.Expr) -> sp.Expr:
    """The inverse hyperbolic functions as the logarithms that they are for real arguments."""
    rewritten = {
        sp.atanh: lambda u: (sp.log(1 + u) - sp.log(1 - u)) / 2,
        sp.asinh: lambda u: sp.log(u + sp.sqrt(u * u + 1)),
    }
    rewritten[sp.acosh] = lambda u: sp.log(u + sp.sqrt(u + 1) * sp.sqrt(u - 1))
    nodes = (node for node in formula.atoms(*rewritten) if not node.has(sp.I, sp.Dummy))
    return substituted(formula, {node: rewritten[node.func](node.args[0]) for node in nodes})


def is_formally_zero(difference: sp.Expr) -> bool:
    """Whether a difference reduces to 0 by the roots' equations alone, and so whatever branch each takes."""
    extension = Extension()
    try:
        return not extension.reduced(extension(difference).numerator)
    except (TooLargeError, ZeroDivisionError):
        return False


class _NoProofError(Exception):
    pass


class Proof:
    """Attempts to prove a difference 0. `is_located` says if a node's break points are all on the cells' borders."""

    def __init__(self, difference: sp.Expr, is_located: Callable[[sp.Basic], bool]) -> None:
        self.difference, self.is_located, self.extension = difference, is_located, Extension()

    def holds_around(self, point: Point) -> bool:
        """True only if proved for the point's whole cell; False says nothing."""
        try:
            with ctx.workprec(_BITS):
                return _AtPoint(self, point).is_zero()
        except (_NoProofError, ZeroDivisionError, RmtsymError):
            return False


class _AtPoint:
    """One attempt, in the cell around a point."""

    def __init__(self, proof: Proof, point: Point) -> None:
        self.proof, self.extension, self.point, self.balls = proof, proof.extension, point, balls_at(point)
        self._settled: dict[sp.Basic, sp.Basic] = {}

    @cached_property
    def whole(self) -> RationalFunction:
        return self.extension(self.settled(self.proof.difference))

    def is_zero(self) -> bool:
        polynomial = self.whole.numerator
        if self.value(self.whole.denominator).contains(0):
            return False
        for logarithm, combination in self.related_logarithms().items():
            polynomial = polynomial.substitute(logarithm, combination).numerator
        polynomial = self.extension.reduced(polynomial)
        free = [g for g in polynomial.generators() if not self.extension.is_algebraic(polynomial.field(g))]
        return all(map(self.vanishes, polynomial.collect(free).values()))

    def settled(self, node: sp.Basic) -> sp.Basic:
        """The node with each case decided. Raises unless its logarithms and roots are real."""
        if node not in self._settled:
            self._settled[node] = self._settle(node)
        return self._settled[node]

    def _settle(self, node: sp.Basic) -> sp.Basic:
        is_elementary = node.is_Add or node.is_Mul or node.is_Pow or node.func in (sp.log, *CASES)
        if not is_elementary or not self.proof.is_located(node):
            return node
        if node.func is Solution:
            return self.settled(node.args[1][node.choice(self.point)])
        signs = [self.sign(quantity) for quantity in ([] if node.func in STEPS else deciding(node))]
        if node.func in STEPS:
            whole = sp.Integer(int(self.balls(node).real.mid().floor().unique_fmpz()))
            # This raises if the point may be on the step itself.
            self.sign(node.args[0] - whole)
            return whole
        if node.func is sp.Piecewise:
            return self.settled(next((value for value, case in node.args if holds(case, self.point)), sp.nan))
        if node.func in (sp.Max, sp.Min):
            return self.settled(
                (max if node.func is sp.Max else min)(node.args, key=lambda a: self.balls(a).real.mid())
            )
        if node.func in CASES:
            return self.settled(possible_values(node)[signs[0] < 0])
        if -1 in signs:
            raise _NoProofError
        parts = [self.settled(part) for part in node.args]
        return node if tuple(parts) == node.args else node.func(*parts, evaluate=False)

    def sign(self, quantity: sp.Expr) -> int:
        """Raises unless the quantity is real and surely not 0."""
        ball = self.balls(quantity)
        if not ball.imag.is_zero() or not (ball.real > 0 or ball.real < 0):
            raise _NoProofError
        return 1 if ball.real > 0 else -1

    def value(self, polynomial: RationalFunction) -> acb:
        adjoined = self.extension.adjoined
        return polynomial.evaluated(lambda g: self.balls(adjoined[g].node if g in adjoined else g))

    def related_logarithms(self) -> dict[sp.Dummy, RationalFunction]:
        """Some logarithms as combinations of the others. LLL suggests each relation, and algebra proves it."""
        extension, field = self.extension, self.extension.field
        nodes = {g: extension.adjoined[g].node for g in self.whole.generators() if g in extension.adjoined}
        arguments = {g: extension(node.args[0]) for g, node in nodes.items() if node.func is sp.log}
        arguments = {
            g: u for g, u in arguments.items() if extension.is_algebraic(u) and self.sign(nodes[g].args[0]) > 0
        }
        scaled = [
            int((self.balls(nodes[g]).real * arb(2) ** (_BITS // 2)).mid().floor().unique_fmpz()) for g in arguments
        ]
        if not scaled:
            return {}
        lattice = fmpz_mat([[int(i == j) for j in range(len(scaled))] + [value] for i, value in enumerate(scaled)])
        relations = []
        for *powers, residue in ([int(entry) for entry in row] for row in lattice.lll().tolist()):
            if max(map(abs, powers)) <= _MOST_POWER and abs(residue) < 1000:
                pairs = list(zip(arguments.values(), powers, strict=True))
                above, below = (
                    product(
                        field,
                        (part for u, k in pairs for part in [u.numerator] * (way * k) + [u.denominator] * (-way * k)),
                    )
                    for way in (1, -1)
                )
                nonzero = not any(self.value(u.denominator).contains(0) for u in arguments.values())
                relations += [powers] if nonzero and self.vanishes(above - below) else []
        if not relations:
            return {}
        (rows, pivots), logarithms = sp.Matrix(relations).rref(), list(arguments)
        return {
            logarithms[pivot]: field(logarithms[pivot] - rows.row(index).dot(logarithms))
            for index, pivot in enumerate(pivots)
        }

    def vanishes(self, polynomial: RationalFunction) -> bool:
        """Whether an algebraic polynomial is 0 near the point.

        Let k of its values at the solutions of its outermost root's equation not be told from 0. They are all 0 if
        the polynomial that has those values for roots has its lowest k coefficients 0.
        """
        extension = self.extension
        polynomial = extension.reduced(polynomial)
        if not polynomial or not (roots := extension.roots_in(polynomial)):
            return not polynomial
        root, coefficients = roots[0], polynomial.coefficients(roots[0])
        equation = [self.value(coefficient) for coefficient in extension.equation(root).coefficients(root)]
        ours, values = self.value(polynomial.field(root)), [self.value(coefficient) for coefficient in coefficients]
        if equation[-1].contains(0) or not ours.imag.is_zero():
            return False
        if all(value.contains(0) for value in values):
            return all(map(self.vanishes, coefficients))
        try:
            solutions = acb_poly(equation).roots(tol=arb(2) ** (-_BITS // 2), maxprec=4 * _BITS)
        except ValueError:
            return False
        doubtful = [acb_poly(values)(solution).contains(0) for solution in solutions]
        if not all(zero for zero, solution in zip(doubtful, solutions, strict=True) if solution.overlaps(ours)):
            return False
        if sum(doubtful) == 1:
            return self.vanishes(extension.norm(polynomial, root).square_free())
        lowest = extension.norm(polynomial - polynomial.field(Y), root).coefficients(Y)[: sum(doubtful)]
        return any(doubtful) and all(map(self.vanishes, lowest))
