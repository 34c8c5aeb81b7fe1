"""A kernel in two variables, on all pairs of two lists of balls, in about the time of its rational part.

Its averages over a spectrum have terms in 1/((t − u)ᵃ(t − v)ᵇ). Partial fractions turn them into averages in one
variable, so each is computed once for each ball and not for each pair.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb

from rmtsym.evaluation.ball_arrays import OnArray
from rmtsym.evaluation.balls import Balls
from rmtsym.walk import symbols_of


def on_pairs(balls: Balls, kernel: sp.Lambda, places: np.ndarray, partners: np.ndarray) -> acb_mat:
    """kernel(u, v), with a row for each of the places."""
    u, v = kernel.variables
    expression, inner = _separated(kernel.expr, u, v), OnArray(balls, v, partners)
    rows = (OnArray(inner, u, np.array([place]))(expression) for place in places)
    return acb_mat([np.broadcast_to(row, partners.shape).tolist() for row in rows])


def times(matrix: acb_mat, vector: np.ndarray) -> np.ndarray:
    return np.array((matrix * acb_mat(len(vector), 1, vector.tolist())).entries())


def triple_sum(balls: Balls, kernel: sp.Lambda, rules: list[tuple[np.ndarray, np.ndarray]]) -> tuple[acb, arb]:
    """The kernel summed over three rules, and the sum of the terms' moduli.

    A rule is its nodes and weights above the real axis, and stands for their conjugates too. In each term of the kernel
    one variable, the hub, meets both others, which do not meet. So the triple sum is two products with a matrix.
    """
    rule_of, total, size = dict(zip(kernel.variables, rules, strict=True)), acb(0), acb(0)
    arrays = {u: OnArray(balls, u, places) for u, (places, _) in rule_of.items()}

    def summed(u: sp.Symbol, v: sp.Symbol, factor: sp.Expr) -> np.ndarray:
        partners, weights = (np.r_[part, np.conj(part)] for part in rule_of[v])
        return times(on_pairs(balls, sp.Lambda((u, v), factor), rule_of[u][0], partners), weights)

    whole = max(sp.Mul.make_args(kernel.expr), key=lambda factor: len(symbols_of(factor) & set(rule_of)))
    shared = [factor for factor in sp.Mul.make_args(kernel.expr) if factor != whole]
    for term in sp.Add.make_args(whole):
        factors = [(factor, symbols_of(factor) & set(rule_of)) for factor in (*shared, *sp.Mul.make_args(term))]
        (hub,) = frozenset.intersection(*(variables for _, variables in factors if len(variables) > 1))
        terms = rule_of[hub][1] * arrays[hub](sp.Mul(*(factor for factor, among in factors if among <= {hub})))
        for v in set(rule_of) - {hub}:
            terms = terms * summed(hub, v, sp.Mul(*(factor for factor, among in factors if v in among)))
        total, size = total + 2 * terms.sum(), size + sum(abs(part).upper() for part in terms)
    return total, size.real


@lru_cache(maxsize=4096)
def _separated(node: sp.Expr, u: sp.Symbol, v: sp.Symbol) -> sp.Expr:
    """The node with its averages split by partial fractions, which keeps its value for u ≠ v."""
    if not {u, v} <= symbols_of(node):
        return node
    is_average = isinstance(node, sp.Sum | sp.Integral)
    if not is_average and not (node.is_Add and len(node.args) > 6):
        return node.func(*(_separated(argument, u, v) for argument in node.args))
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in sp.Add.make_args(node.function if is_average else node):
        for weight, part in _partial_fractions(term, u, v):
            groups[weight].append(part)
    if not is_average:
        return sp.Add(*(weight * _grouped(parts, u, v) for weight, parts in groups.items()))
    return sp.Add(*(weight * node.func(part, *node.limits) for weight, parts in groups.items() for part in parts))


def _grouped(parts: list[sp.Expr], u: sp.Symbol, v: sp.Symbol) -> sp.Expr:
    """The sum, with the terms in each variable kept together."""
    kinds: dict[frozenset[sp.Symbol], list[sp.Expr]] = defaultdict(list)
    for part in parts:
        kinds[symbols_of(part) & {u, v}].append(_separated(part, u, v))
    return sp.Add(*(sp.UnevaluatedExpr(sp.Add(*terms)) for terms in kinds.values()))


def _partial_fractions(term: sp.Expr, u: sp.Symbol, v: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The term as Σ weight·part, where a weight is a power of u − v and a part has only one of the two poles."""
    poles = [factor.base for factor in sp.Mul.make_args(term) if factor.is_Pow and factor.exp.is_negative]
    for one in (base for base in poles if symbols_of(base) & {u, v} == {u}):
        for other in (base for base in poles if symbols_of(base) & {u, v} == {v}):
            for sign in (1, -1):
                if (gap := one - sign * other) in (u - v, v - u):
                    # 1 = (one − sign·other)/gap.
                    halves = ((1, term * one), (-sign, term * other))
                    return [(w / gap, s * part) for s, half in halves for w, part in _partial_fractions(half, u, v)]
    return [(sp.S.One, term)]
