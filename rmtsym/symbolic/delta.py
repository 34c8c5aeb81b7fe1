"""The delta method on formulas."""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import sympy as sp

from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.models.quantities import MATRICES, Indexed, Key, keys, next_order_keys
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.lengths import operations, shortest, substituted

_WORTH_MERGING = 3000


def transformed(
    outer: Sequence[sp.Expr],
    names: Sequence[sp.Symbol],
    inner: Mapping[Key, sp.Expr],
    tidy: Callable[[sp.Expr], sp.Expr] = lambda formula: formula,
) -> dict[Key, sp.Expr]:
    """The quantities of p·g(names) for each g, from those of the statistics."""
    quantity = delta_method(outer, names, inner)
    return {key: tidy(tidied(quantity(key))) for key in keys(len(outer))}


def delta_method(
    outer: Sequence[sp.Expr], names: Sequence[sp.Symbol], inner: Mapping[Key, sp.Expr]
) -> Callable[[Key], sp.Expr]:
    """What gives one of those quantities. It reads only the entries of `inner` that the quantity needs."""
    outer, names, inner = _in_averages_alone(outer, names, inner)
    span = range(len(names))
    centers = {name: inner[Key("center", a, a)] for a, name in enumerate(names)}
    gradients = [[substituted(g.diff(name), centers) for name in names] for g in outer]

    def term(weight: sp.Expr, name: str, a: int, b: int) -> sp.Expr:
        return weight if weight == 0 else weight * inner[Key(name, min(a, b), max(a, b))]

    def quantity(key: Key) -> sp.Expr:
        name, i, j = key
        if name == "center":
            return substituted(outer[i], centers)
        if name in MATRICES:
            return sp.Add(*(term(gradients[i][a] * gradients[j][b], name, a, b) for a in span for b in span))
        terms = [term(gradients[i][a], name, a, a) for a in span]
        for a, b in ((a, b) for a in span for b in span if name == "mixing_bias"):
            # One at a time, as SymPy tries to simplify a second derivative.
            bend = outer[i].diff(names[a]).diff(names[b])
            terms.append(term(substituted(bend, centers), "mixing_variance", a, b) / 2)
        return sp.Add(*terms)

    return quantity


def next_order(
    outer: Sequence[sp.Expr], names: Sequence[sp.Symbol], first: Mapping[Key, sp.Expr], second: Mapping[Key, sp.Expr]
) -> dict[Key, sp.Expr]:
    """The terms in 1/p of p·g(names), from the statistics' `first` and `second` order. The Hessian of g enters."""
    outer, names, first = _in_averages_alone(outer, names, first)
    later: dict[Key | Indexed, sp.Expr] = dict.fromkeys(next_order_keys(len(names)), sp.S.Zero) | dict(second)
    span = range(len(names))
    centers = {name: first[Key("center", a, a)] for a, name in enumerate(names)}
    slopes = [sp.Matrix([substituted(g.diff(name), centers) for name in names]) for g in outer]
    bends = [sp.hessian(g, names).applyfunc(lambda entry: substituted(entry, centers)) for g in outer]
    mu, mu1 = (sp.Matrix([order[Key("mean", a, a)] for a in span]) for order in (first, later))
    k, k1 = (
        sp.Matrix([[order[Key("covariance", *sorted((a, b)))] for b in span] for a in span]) for order in (first, later)
    )

    def quantity(name: str, i: int, j: int, *last: int) -> sp.Expr:
        if name == "mean":
            return slopes[i].dot(mu1) + (bends[i] * (k + mu * mu.T)).trace() / 2
        if name == "covariance":
            shifted = ((bends[a] * mu).dot(k * slopes[b]) for a, b in ((i, j), (j, i)))
            return sp.Add(slopes[i].dot(k1 * slopes[j]), *shifted)
        (m,) = last
        own = (
            slopes[i][a] * slopes[j][b] * slopes[m][d] * later[Indexed(name, tuple(sorted((a, b, d))))]
            for a, b, d in product(span, repeat=3)
        )
        curved = ((k * slopes[b]).dot(bends[a] * k * slopes[d]) for a, b, d in ((i, j, m), (j, m, i), (m, i, j)))
        return sp.Add(*own, *curved)

    return {key: tidied(quantity(key.name, *key.indices)) for key in next_order_keys(len(outer))}


def _in_averages_alone(
    outer: Sequence[sp.Expr], names: Sequence[sp.Symbol], inner: Mapping[Key, sp.Expr]
) -> tuple[Sequence[sp.Expr], Sequence[sp.Symbol], Mapping[Key, sp.Expr]]:
    """The inputs with 1/p as one more average, of a sum that is always 1, and with |u| as ±u to differentiate."""
    if sp.Tuple(*outer).has(DIMENSION):
        inverse, last = sp.Dummy("inverse"), len(names)
        outer, names = [g.xreplace({DIMENSION: 1 / inverse}) for g in outer], [*names, inverse]
        own = {key: sp.S(int(key.name == "mean")) for key in keys(last + 1) if key.j == last}
        inner = ChainMap(own, inner, dict.fromkeys(keys(last), sp.S.Zero))  # type: ignore[arg-type]
    centers = {name: inner[Key("center", a, a)] for a, name in enumerate(names)}
    if any(node.has(*names) for node in sp.Tuple(*outer).atoms(sp.Abs)):
        outer = [g.replace(sp.Abs, lambda u: u * sp.sign(substituted(u, centers))) for g in outer]
    return outer, names, inner


def tidied(formula: sp.Expr) -> sp.Expr:
    """The formula over one denominator, if it is rational and that is shorter."""
    if formula.atoms(sp.Function) or not formula.is_rational_function() or operations(formula) > _WORTH_MERGING:
        return formula
    field = Field()
    return shortest([Tidier(field, Region(sp.true)).rational(field(formula)), formula])


def smoothness(outer: Sequence[sp.Expr], centers: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Where the denominators of each g are not 0, and what it takes a root or logarithm of is positive."""
    inverse = sp.Dummy("inverse")
    whole, centers = sp.Tuple(*outer).xreplace({DIMENSION: 1 / inverse}), centers | {inverse: sp.S.Zero}
    powers = [node for node in whole.atoms(sp.Pow) if not (node.exp.is_Integer and node.exp > 0)]
    nonzero = [node.base for node in powers if node.exp.is_Integer] + [
        node.args[0] for node in whole.atoms(sp.Abs, sp.sign)
    ]
    positive = [node.base for node in powers if not node.exp.is_Integer] + [
        node.args[0] for node in whole.atoms(sp.log)
    ]
    conditions = [sp.Ne(substituted(part, centers), 0, evaluate=False) for part in nonzero]
    conditions += [sp.Gt(substituted(part, centers), 0, evaluate=False) for part in positive]
    return sp.And(*(Region(sp.true).simplify(part) if part.lhs.is_number else part for part in conditions))
