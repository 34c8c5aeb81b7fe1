"""`delta` and `stieltjes_clt`: limit theorems for smooth functions of several statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import sympy as sp

from rmtsym.api.clt import CLT, NamedForm, limit_theorem, with_own_symbols
from rmtsym.api.display import Explanation, Page
from rmtsym.api.inputs import read_model, read_request
from rmtsym.api.results import shaped
from rmtsym.errors import DomainError, InputError
from rmtsym.exact.signs import Region
from rmtsym.locking import exclusive
from rmtsym.models.mixture import Mixture
from rmtsym.models.quantities import Key
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.delta import numerical_delta
from rmtsym.parsing.names import Scope, X
from rmtsym.parsing.values import by_symbol, own_symbols, to_complex, to_formula
from rmtsym.symbolic.delta import smoothness, transformed
from rmtsym.symbolic.expansion import SMALL
from rmtsym.verify.sampling import Problem


@exclusive
def delta(g: Any, statistics: Mapping[Any, Any], model: Any = None, *, assume: Any = None) -> Delta:
    """The limit theorem of T = p·g(b₁, b₂, …), where each name b in `statistics` is the average (1/p) Σ f(λᵢ) of its f.

    g may be a list. For a mixture, `mixing_bias` includes the curvature of g. John's p·U:

    >>> import rmtsym as rs
    >>> john = rs.delta("b2/b1^2 - 1", {"b1": "x", "b2": "x^2"}, rs.Wishart())
    >>> john.center, john.mean, john.variance
    (c, c, 4*c**2)
    """
    if not isinstance(statistics, Mapping):
        raise InputError("statistics must map each name in g to its f, as in {'b1': 'x', 'b2': 'x^2'}")
    joint = isinstance(g, list | tuple)
    names = list(by_symbol(statistics))
    request = read_request(list(statistics.values()), model, assume)
    if request.composite:
        raise InputError("each statistic must be a plain f; write a function of their averages in g")
    inner = limit_theorem(request.functions, True, request.model, *with_own_symbols(request, statistics, model, assume))
    outer = [to_formula(item, "g", Scope.of([*names, *inner._problem.parameters])) for item in (g if joint else [g])]
    parameters = set(inner._problem.parameters)
    if clash := sorted(map(str, set(names) & (parameters | {X}))):
        raise InputError(f"{clash[0]} already has a meaning here; give that statistic another name")
    if stray := sorted(map(str, sp.Tuple(*outer).free_symbols - set(names) - parameters)):
        raise InputError(f"g contains {stray[0]}, which is neither a statistic nor a parameter of f or the model")
    return Delta.of(outer, names, joint, inner)


@exclusive
def stieltjes_clt(points: Any, model: Any = None, *, reciprocal: bool = False) -> CLT:
    """The joint limit theorem of Σ 1/(λᵢ − z) at complex points z: numbers or symbols, which may coincide.

    Its fluctuation is that of n times the companion transform s̲ₙ(z). With `reciprocal` it is the theorem of
    n/s̲ₙ(z), whose mean and covariance are Li and Qin's m and v. Covariances are E[XY], with no conjugate: for
    E[X·Ȳ] list the conjugate point too.
    """
    joint = (isinstance(points, Sequence) and not isinstance(points, str)) or (
        hasattr(points, "ndim") and points.ndim > 0
    )
    model = read_model(model)
    given = [to_complex(point, "a point") for point in (points if joint else [points])]
    if not given or sp.Tuple(*given).has(X):
        raise InputError("give at least one point, and do not call it x")
    # The engine takes plain symbols for real and Dummies for complex.
    free = {symbol: sp.Dummy(symbol.name) for symbol in sp.Tuple(*given).free_symbols - model.free_symbols}
    own = own_symbols(points, model)
    symbols = {plain: mine for plain, mine in own.items() if plain not in free}
    symbols |= {dummy: own.get(plain, plain) for plain, dummy in free.items()}
    inside = [point.xreplace(free) for point in given]
    theorem = limit_theorem([1 / (X - z) for z in inside], joint or reciprocal, model, sp.true, symbols)
    if not reciprocal:
        return theorem
    if not isinstance(model, Wishart | Mixture):
        raise InputError("the companion transform belongs to Wishart and Mixture; leave reciprocal out")
    names, c = [sp.Dummy(f"m{index}") for index in range(len(inside))], model.c
    return Delta.of(
        [1 / (c * (c * m - (1 - c) / z)) for m, z in zip(names, inside, strict=True)], names, joint, theorem
    )


@dataclass(frozen=True, repr=False, eq=False)
class Delta(CLT):
    """The limit theorem of p·g, where g is a function of the averages that `statistics` has the joint theorem of."""

    g: Any
    statistics: CLT
    _outer: tuple[sp.Expr, ...] = field(repr=False)
    _names: tuple[sp.Symbol, ...] = field(repr=False)

    @staticmethod
    def of(outer: list[sp.Expr], names: list[sp.Symbol], joint: bool, inner: CLT) -> Delta:
        shown = [g.xreplace(inner._symbols) for g in outer]
        smooth = smoothness(shown, dict(zip(names, inner.center, strict=True)))
        domain = sp.And(
            inner.domain, smooth if smooth.has(sp.Function) or inner._symbols else Region(inner.domain).simplify(smooth)
        )
        if domain == sp.false:
            raise DomainError("g is not smooth at the limits of the statistics, so the delta method does not apply")
        return Delta(
            **shaped(transformed(shown, names, inner._entries()), joint),
            f=inner.f,
            model=inner.model,
            domain=domain,
            _functions=inner._functions,
            _assume=inner._assume,
            _symbols=inner._symbols,
            g=tuple(shown) if joint else shown[0],
            statistics=inner,
            _outer=tuple(outer),
            _names=tuple(names),
        )

    @cached_property
    def named(self) -> NamedForm:
        inner, shown = self.statistics.named, self.g if self._joint else [self.g]
        formulas = transformed(shown, self._names, inner._entries()) if inner.roots else self._entries()
        return NamedForm(**shaped(formulas, self._joint), roots=inner.roots)

    @cached_property
    def _problem(self) -> Problem:
        (domain,) = self._plain({0: self.domain}).values()
        inner = self.statistics._problem
        symbols = sp.Tuple(*self._outer).free_symbols.union(inner.parameters) - set(self._names)
        return inner._replace(
            domain=domain,
            parameters=sorted(symbols, key=lambda symbol: symbol.name),
            combine=partial(numerical_delta, self._outer, self._names),
        )

    def _series(self, order: int) -> dict[Key, sp.Expr]:
        # g may divide by a center that vanishes with the ratio, so the statistics are taken further.
        scaled = {ratio: SMALL * ratio for ratio in self._ratios()}
        return transformed(
            [g.xreplace(scaled) for g in self._outer], self._names, self.statistics._series(2 * order + 2)
        )

    def explain(self) -> Explanation:
        page = self.statistics.explain().page
        page.heading("7. The delta method")
        page.say(
            "Means are multiplied by the gradient of g at the centers, and covariances by it on both sides. Half "
            "the Hessian of g times the mixing variance is as large as the mean, and joins the mixing bias."
        )
        page.extend(self._page())
        return Explanation.of(page)

    def _subject(self) -> Page:
        page = Page()
        for name, f in zip(self._names, self.f, strict=True):
            page.say(name, " is the average of ", f)
        for g in self.g if self._joint else [self.g]:
            page.equation("T/p", g)
        page.equation("model", repr(self.model))
        return page
