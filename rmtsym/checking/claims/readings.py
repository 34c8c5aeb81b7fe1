"""What else the author of a failing claim may have meant: a letter of f for a ratio, or another solution."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import sympy as sp
from flint import ctx

from rmtsym.checking.claims.letters import Letters
from rmtsym.checking.claims.spectra import stand_ins
from rmtsym.checking.crosscheck.comparison import agreeing_digits
from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point
from rmtsym.checking.proofs.comparison import Comparison
from rmtsym.checking.proofs.unknowns import PositiveSolution
from rmtsym.display.notation import point_text
from rmtsym.errors import RmtsymError
from rmtsym.evaluation.values import balls_at, to_mpmath
from rmtsym.exact.fixed_points import parts_within
from rmtsym.exact.solutions import LongSolution, Solution
from rmtsym.formulas.names import identity
from rmtsym.formulas.sizes import SAMPLE_SIZES
from rmtsym.hints import Formula
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.requests.request import RATIO_NAMES


def other_reading(
    letters: Letters, given: Formula, claim: sp.Expr, right: sp.Expr, space: ParameterSpace, digits: int
) -> str | None:
    """A reading under which the claim holds, in words, with the way to ask for it."""
    for words, values in _letters_of_f(letters, claim, space):
        kept = sp.Tuple(*space.parameters).xreplace(values).free_symbols
        narrowed = space._replace(parameters=sorted(kept, key=str), domain=space.domain.xreplace(values))
        if _is_right(Comparison(substituted(claim, values), substituted(right, values), narrowed, digits)):
            return words
    found = {node: node for node in claim.atoms(Solution)} | {n: n.parts()[0] for n in claim.atoms(LongSolution)}
    nodes = [] if letters.definitions.conditions else sorted(found.values(), key=str)
    for index in range(min((len(node.args[1]) for node in nodes), default=0)):
        chosen = substituted(claim, {node: solution.args[1][index] for node, solution in found.items()})
        if _is_right(Comparison(chosen, right, space, digits, at_points=True)):
            words = f"it holds with another solution for {nodes[0]} than the physical one; say which is meant by a "
            for condition in nodes[0].separating():
                try:
                    other = letters.under(condition).read(given, right.free_symbols)[1]
                except RmtsymError:
                    continue
                if _is_right(Comparison(other, right, space, digits)):
                    return f"{words}condition in where: add --where '{condition}'"
            return f"{words}condition in where that only it satisfies"
    return None


def other_solution(claim: sp.Expr, right: sp.Expr, point: Point, digits: int) -> str | None:
    """In words, a solution of the claim's own equations with which it holds at the point, if a search finds one."""
    nodes = parts_within([claim], PositiveSolution)
    if not nodes:
        return None
    unknowns = nodes[0].claimed.unknowns
    plain = substituted(claim, {node: unknowns[node.args[1]] for node in nodes})
    with ctx.workprec(4 * digits + 100):
        balls = balls_at(point)
        for solution in nodes[0].others(balls):
            claimed = balls.bound(solution)(plain)
            if claimed.is_finite() and agreeing_digits(to_mpmath(claimed), to_mpmath(balls(right)), digits) >= digits:
                values = point_text({name: f"{float(value.real):.6g}" for name, value in solution.items()})
                return (
                    f"at {point_text(point)} it fails with the solution that was taken, and holds with {values}; say "
                    "which is meant by a condition in where that only it satisfies"
                )
    return None


def _letters_of_f(
    letters: Letters, claim: sp.Expr, space: ParameterSpace
) -> Iterator[tuple[str, dict[sp.Symbol, sp.Expr]]]:
    theorem = letters.theorem
    in_f = set(theorem.space.parameters) - theorem.model.free_symbols - stand_ins(theorem.model)
    own = [symbol for symbol in space.parameters if symbol in in_f and not symbol.is_Dummy][:6]
    ratios = list(letters.ratios.values())
    names_a_ratio = claim.free_symbols & sp.Tuple(*ratios).free_symbols
    meanings = {symbol: [] if names_a_ratio else ratios for symbol in own}
    for symbol in own:
        name = identity(symbol.name)
        if name in (*RATIO_NAMES, *SAMPLE_SIZES, "kappa") and name in letters.usual:
            meanings[symbol] = [letters.usual[name]]
    for choice in islice(product(*([s, *values] for s, values in meanings.items())), 1, 40):
        values = {s: value for s, value in zip(own, choice, strict=True) if value != s}
        said = " and ".join(f"{s} is the ratio {v}" if v in ratios else f"{s} is {v}" for s, v in values.items())
        options = " ".join(f"--where {symbol}={str(value).replace(' ', '')}" for symbol, value in values.items())
        if values:
            free = " and ".join(map(str, values))
            yield f"it holds if {said}, but f has {free} as a free parameter; add {options}", values


def _is_right(comparison: Comparison) -> bool:
    try:
        return comparison.verdict() != "wrong"
    except RmtsymError:
        return False
