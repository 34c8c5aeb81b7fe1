"""`delta` and `stieltjes_clt`: limit theorems for smooth functions of several statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.names import Scope, X
from rmtsym.formulas.values import by_symbol, own_symbols, to_complex, to_formula
from rmtsym.hints import Condition, Formula, Function
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.mixture import Mixture
from rmtsym.models.wishart import Wishart
from rmtsym.theorems.clt import CLT, Delta
from rmtsym.theorems.kinds.delta import DeltaMethod
from rmtsym.theorems.kinds.linear import limit_theorem
from rmtsym.theorems.requests.question import Question
from rmtsym.theorems.requests.request import read_model, read_request


@documented(
    g="str or SymPy expression, or a list: A smooth function of the names.", statistics="mapping: The f of each name."
)
@exclusive
def delta(
    g: Formula | Sequence[Formula],
    statistics: Mapping[str, Function],
    model: Model | None = None,
    *,
    assume: Condition = None,
) -> Delta:
    """The limit theorem of T = p·g(b₁, b₂, …), where each name b is the average (1/p) Σ f(λᵢ) of its f.

    Returns
    -------
    CLT
        With `g`, and `statistics` for the joint theorem of the sums. `mixing_bias` includes the curvature of g.

    Examples
    --------
    >>> import rmtsym as rs
    >>> john = rs.delta("b2/b1^2 - 1", {"b1": "x", "b2": "x^2"}, rs.Wishart())
    >>> john.center, john.mean, john.variance
    (c, c, 4*c**2)
    """
    if not isinstance(statistics, Mapping):
        raise InputError("statistics must map each name in g to its f, as in {'b1': 'x', 'b2': 'x^2'}")
    joint, listed = (True, list(g)) if isinstance(g, list | tuple) else (False, [g])
    names = list(by_symbol(statistics))
    request = read_request(list(statistics.values()), model, assume)
    if request.composite:
        raise InputError("each statistic must be a plain f; write a function of their averages in g")
    inner = limit_theorem(request.question(statistics, model, assume))
    outer = [to_formula(item, "g", Scope.of([*names, *inner.space.parameters])) for item in listed]
    parameters = set(inner.space.parameters)
    if clash := sorted(map(str, set(names) & (parameters | {X}))):
        raise InputError(f"{clash[0]} already has a meaning here; give that statistic another name")
    if stray := sorted(map(str, sp.Tuple(*outer).free_symbols - set(names) - parameters)):
        raise InputError(f"g contains {stray[0]}, which is neither a statistic nor a parameter of f or the model")
    return Delta(DeltaMethod.of(outer, names, joint, inner))


@documented(
    points="numbers or symbols: The complex points z, which may coincide.",
    reciprocal="bool: Give the theorem of n/s̲ₙ(z), whose mean and covariance are Li and Qin's m and v.",
)
@exclusive
def stieltjes_clt(points: Formula | Sequence[Formula], model: Model | None = None, *, reciprocal: bool = False) -> CLT:
    """The joint limit theorem of Σ 1/(λᵢ − z), which fluctuates as n times the companion transform s̲ₙ(z) does.

    Returns
    -------
    CLT
        Covariances are E[XY], with no conjugate: for E[X·Ȳ] list the conjugate point too.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.stieltjes_clt("z").parameters
    (c, z)
    """
    joint = (isinstance(points, Sequence) and not isinstance(points, str)) or np.asarray(points, object).ndim > 0
    model = read_model(model)
    given = [to_complex(point, "a point") for point in (list(points) if joint else [points])]  # type: ignore[arg-type]
    if not given or sp.Tuple(*given).has(X):
        raise InputError("give at least one point, and do not call it x")
    # The engine takes plain symbols for real and Dummies for complex.
    free = {symbol: sp.Dummy(symbol.name) for symbol in sp.Tuple(*given).free_symbols - model.free_symbols}
    own = own_symbols(points, model)
    symbols = {plain: mine for plain, mine in own.items() if plain not in free}
    symbols |= {dummy: own.get(plain, plain) for plain, dummy in free.items()}
    inside = [point.xreplace(free) for point in given]
    theorem = limit_theorem(Question(model, tuple(1 / (X - z) for z in inside), joint or reciprocal, symbols=symbols))
    if not reciprocal:
        return CLT(theorem)
    if not isinstance(model, Wishart | Mixture):
        raise InputError("the companion transform belongs to Wishart and Mixture; leave reciprocal out")
    names, c = [sp.Dummy(f"m{index}") for index in range(len(inside))], model.c
    outer = [1 / (c * (c * m - (1 - c) / z)) for m, z in zip(names, inside, strict=True)]
    return Delta(DeltaMethod.of(outer, names, joint, theorem))
