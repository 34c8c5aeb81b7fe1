"""`delta` and `stieltjes_clt`: limit theorems for smooth functions of several statistics."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.page import Explanation, Page, echo_model
from rmtsym.docstrings import documented
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import Scope, X
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.formulas.values import by_symbol, own_symbols, to_complex, to_formula
from rmtsym.hints import Condition, Formula, Function, Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.mixture import Mixture
from rmtsym.models.quantities import Key
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.delta import numerical_delta, numerical_next_order
from rmtsym.numeric.functions import compile_scalar
from rmtsym.numeric.quadrature import Estimate
from rmtsym.symbolic.delta import next_order, smoothness, transformed
from rmtsym.symbolic.tidying.polish import polished_on
from rmtsym.theorems.clt import CLT, limit_theorem, with_own_symbols
from rmtsym.theorems.named_form import NamedForm, used_roots
from rmtsym.theorems.requests.request import read_model, read_request
from rmtsym.theorems.results import shaped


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
    inner = limit_theorem(request.functions, True, request.model, *with_own_symbols(request, statistics, model, assume))
    outer = [to_formula(item, "g", Scope.of([*names, *inner.problem.parameters])) for item in listed]
    parameters = set(inner.problem.parameters)
    if clash := sorted(map(str, set(names) & (parameters | {X}))):
        raise InputError(f"{clash[0]} already has a meaning here; give that statistic another name")
    if stray := sorted(map(str, sp.Tuple(*outer).free_symbols - set(names) - parameters)):
        raise InputError(f"g contains {stray[0]}, which is neither a statistic nor a parameter of f or the model")
    return Delta.of(outer, names, joint, inner)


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
    joint = (isinstance(points, Sequence) and not isinstance(points, str)) or (
        hasattr(points, "ndim") and points.ndim > 0
    )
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
    theorem = limit_theorem([1 / (X - z) for z in inside], joint or reciprocal, model, sp.true, symbols)
    if not reciprocal:
        return theorem
    if not isinstance(model, Wishart | Mixture):
        raise InputError("the companion transform belongs to Wishart and Mixture; leave reciprocal out")
    names, c = [sp.Dummy(f"m{index}") for index in range(len(inside))], model.c
    return Delta.of(
        [1 / (c * (c * m - (1 - c) / z)) for m, z in zip(names, inside, strict=True)], names, joint, theorem
    )


def _polisher(inner: CLT, domain: sp.Basic, letters: Sequence[sp.Symbol] = ()) -> Callable[[sp.Expr], sp.Expr]:
    """Letters, and the symbols of complex points, are not taken to be real."""
    unreal = [*letters, *(own for plain, own in inner.own_symbols.items() if plain.is_Dummy)]
    return lambda formula: polished_on(formula, domain, unreal) if formula.atoms(sp.Function) else formula


@dataclass(frozen=True, repr=False, eq=False)
class Delta(CLT):
    """The limit theorem of p·g, where g is a function of the averages that `statistics` has the joint theorem of.

    g may also hold 1/p. `scales` say how T comes from a statistic that was written with p or n.
    """

    g: sp.Expr | tuple[sp.Expr, ...]
    statistics: CLT
    outer: tuple[sp.Expr, ...]
    names: tuple[sp.Symbol, ...]
    scales: tuple[str, ...] = ()
    # By its place, the power of p that each statistic as written is T times.
    powers: Mapping[int, sp.Rational] = field(default_factory=dict)

    @staticmethod
    def of(outer: list[sp.Expr], names: list[sp.Symbol], joint: bool, inner: CLT) -> Delta:
        inner.require_finite()
        shown = [g.xreplace(inner.own_symbols) for g in outer]
        smooth = smoothness(shown, dict(zip(names, inner.center, strict=True)))
        domain = sp.And(
            inner.domain,
            smooth if smooth.has(sp.Function) or inner.own_symbols else Region(inner.domain).simplify(smooth),
        )
        if domain == sp.false:
            raise DomainError("g is not smooth at the limits of the statistics, so the delta method does not apply")
        return Delta(
            **shaped(transformed(shown, names, inner.entries(), _polisher(inner, domain)), joint),
            f=inner.f,
            model=inner.model,
            domain=domain,
            functions=inner.functions,
            assume=inner.assume,
            own_symbols=inner.own_symbols,
            g=tuple(shown) if joint else shown[0],
            statistics=inner,
            outer=tuple(outer),
            names=tuple(names),
        )

    @cached_property
    def named(self) -> NamedForm:
        inner, shown = self.statistics.named, self.g if self.is_joint else [self.g]
        if not inner.roots:
            return NamedForm(**shaped(self.entries(), self.is_joint), roots=())
        tidy = _polisher(self.statistics, self.domain, [root.symbol for root in inner.roots])
        formulas = transformed(shown, self.names, inner.entries(), tidy)
        return NamedForm(**shaped(formulas, self.is_joint), roots=used_roots(inner.roots, formulas.values()))

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        # The delta method subtracts, so it starts from more digits.
        inner = self.statistics.numerically(point, model, digits + 15)
        return numerical_delta(self.outer, self.names, inner, point, digits + 15)

    def observed(self, point: Point, model: Model, batch: Batch) -> np.ndarray:
        averages = (self.statistics.observed(point, model, batch) / batch.p).tolist()
        outer = [compile_scalar(g.xreplace(point).subs(DIMENSION, batch.p), self.names) for g in self.outer]
        values = np.array([[complex(g(*row)) for g in outer] for row in averages]) * batch.p
        return values if values.imag.any() else values.real

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        formulas, domain = self.statistics.next_order()
        found = next_order(self.g if self.is_joint else [self.g], self.names, self.statistics.entries(), formulas)
        tidy = _polisher(self.statistics, self.domain)
        return {key: tidy(formula) for key, formula in found.items()}, sp.And(self.domain, domain)

    def next_order_numerically(self, point: Point, model: Model, digits: int) -> dict[Key, Estimate]:
        first = self.statistics.numerically(point, model, digits + 10)
        second = self.statistics.next_order_numerically(point, model, digits + 10)
        return numerical_next_order([g.xreplace(point) for g in self.outer], self.names, first, second, digits + 10)

    def derived_at(self, point: Point) -> CLT | None:
        inner = self.statistics.derived_at(point)
        return inner and Delta.of([g.xreplace(point) for g in self.outer], list(self.names), self.is_joint, inner)

    def series(self, order: int) -> dict[Key, sp.Expr]:
        # g may divide by a center that vanishes with the ratio, so the statistics are taken further.
        outer = [g.xreplace(self._scaled_ratios()) for g in self.outer]
        return transformed(outer, self.names, self.statistics.series(2 * order + 2))

    def _given_symbols(self) -> list[sp.Symbol]:
        return [*self.statistics.problem.parameters, *sp.Tuple(*self.outer).free_symbols - set(self.names)]

    def _vet(self, numbers: Mapping[Key, Number], point: Point) -> None:
        """A function of several sums can have no variance, whatever its f."""

    def explain(self) -> Explanation:
        page = self.statistics.explain().page
        page.heading("8. The delta method")
        page.say(
            "Means are multiplied by the gradient of g at the centers, and covariances by it on both sides. Half "
            "the Hessian of g times the mixing variance is as large as the mean, and joins the mixing bias."
        )
        if sp.Tuple(*self.outer).has(DIMENSION):
            page.say("In g, 1/p is one more average: that of a sum with the mean 1 and no variance.")
        page.extend(self.to_page())
        return Explanation.of(page)

    def formulas_page(self, radicals: bool = False) -> Page:
        page = super().formulas_page(radicals)
        centers = dict(zip(self.names, self.statistics.center, strict=True))
        for g in self.g if isinstance(self.g, tuple) else [self.g]:
            if all(g.diff(name).xreplace(centers) == 0 for name in self.names):
                page.say(
                    g,
                    " has no slope at the limits of the averages. So T does not vary in the limit, and a larger "
                    "multiple of it is no normal variable. Derive the law of the sums themselves.",
                )
        return page

    def subject(self) -> Page:
        page = Page()
        for name, f in zip(self.names, self.f, strict=True):
            page.say(name, " is the average of ", f)
        for g in self.g if self.is_joint else [self.g]:
            page.equation("T/p", g)
        for scale in self.scales:
            page.say(scale)
        page.extend(echo_model(self.model))
        return page
