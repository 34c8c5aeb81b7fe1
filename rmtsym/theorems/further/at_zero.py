"""Limit theorems that are put together from others because of the eigenvalue 0: by cases, and at a hard edge."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from rmtsym.checking.crosscheck.sampling import Problem, spread_over
from rmtsym.display.page import Explanation, Page
from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.derivation import Derivation, SingularError
from rmtsym.symbolic.hard_edge import limit_at_one
from rmtsym.symbolic.rank import masses_at_zero
from rmtsym.symbolic.tidying.roots import Root
from rmtsym.theorems.clt import CLT, derived_theorem
from rmtsym.theorems.named_form import NamedForm
from rmtsym.theorems.results import shaped

Symbols = dict[sp.Symbol, sp.Symbol]
Derived = TypeVar("Derived")
_HAIR = sp.Rational(1, 10**30)


@dataclass(frozen=True, repr=False, eq=False)
class Assembled(CLT):
    sources: tuple[CLT, ...]

    @cached_property
    def named(self) -> NamedForm:
        return NamedForm(**shaped(self.entries(), self.is_joint), roots=())

    @cached_property
    def paired_roots(self) -> tuple[Root, ...]:
        return ()

    def summands(self) -> dict[sp.Expr, list[sp.Expr]]:
        return {}

    def explain(self) -> Explanation:
        page = Page()
        for source in self.sources:
            page.extend(source.explain().page)
        page.heading("The cases together" if isinstance(self, Cases) else "The limit as the ratio rises to 1")
        page.extend(self.to_page())
        return Explanation.of(page)

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        raise UnsupportedError("at a hard edge the next terms are not of order 1/p; use simulate")


class Cases(Assembled):
    """Each of the `sources` holds on its own domain."""

    def formulas_page(self, radicals: bool = False) -> Page:
        page = Page()
        for source in self.sources:
            page.extend(source.formulas_page(radicals))
        return page

    def next_order(self) -> tuple[dict[Key, sp.Expr], sp.Basic]:
        found = [source.next_order() for source in self.sources]
        return _piecewise(self.sources, [formulas for formulas, _ in found]), sp.Or(*(domain for _, domain in found))

    def series(self, order: int) -> dict[Key, sp.Expr]:
        return self.sources[0].series(order)


def by_cases(functions: Sequence[sp.Expr], joint: bool, model: Model, assume: sp.Basic, symbols: Symbols) -> CLT:
    """The sum over the eigenvalues that are not 0, on each side of a ratio of 1."""
    sources = in_each_case(lambda case: derived_theorem(functions, joint, model, case, symbols), model, assume)
    if len(sources) == 1:
        return sources[0]
    formulas = _piecewise(sources, [source.entries() for source in sources])
    return _assembled(Cases, formulas, sources, model, assume, sp.Or(*(source.domain for source in sources)))


def at_hard_edge(
    functions: Sequence[sp.Expr], joint: bool, model: Model, assume: sp.Basic, symbols: Symbols
) -> CLT | None:
    """The limits as the ratio rises to 1, if the model has that ratio and f is singular only at 0."""
    bare = model.whole
    name = next((name for name in ("c", "c1") if bare.arguments().get(name) == 1), None)
    if name is None or any(f.has(sp.I, sp.Dummy) for f in functions):
        return None
    taken = {symbol.name for part in (model, *functions) for symbol in part.free_symbols}
    c = sp.Symbol(next(name + "prime" * k for k in range(9) if name + "prime" * k not in taken))
    try:
        below = type(bare)(**bare.arguments() | {name: c})
        source = derived_theorem(functions, joint, below, sp.And(assume, c < 1), symbols)
        # A singularity at the far edge also allows just c < 1. Moved a hair to the left, it is on the support.
        Derivation([f.xreplace({X: X + _HAIR}) for f in functions], bare, assume)
    except SingularError:
        return None
    others = [part for part in sp.And.make_args(source.domain) if part not in (c < 1, sp.Ne(c, 1))]
    domain = sp.And(*others).xreplace({c: sp.S.One})
    if domain == sp.false:
        return None
    problem = Problem(functions, bare, source.plain(domain), [s for s in source.problem.parameters if s != c])
    points = [sample.point for sample in spread_over(problem)]
    formulas = {
        key: limit_at_one(formula, c, points).xreplace(symbols) for key, formula in source.plain_entries().items()
    }
    theorem = _assembled(Assembled, formulas, [source], model, assume, domain)
    if all(formula.is_infinite for key, formula in formulas.items() if key.name == "center"):
        raise DomainError(f"f grows so fast at 0, where the support begins, that {theorem.divergence()}")
    return theorem


def _piecewise(sources: Sequence[CLT], formulas: Sequence[dict[Key, sp.Expr]]) -> dict[Key, sp.Expr]:
    return piecewise([source.assume.xreplace(source.own_symbols) for source in sources], formulas)


def piecewise(cases: Sequence[sp.Basic], formulas: Sequence[dict[Key, sp.Expr]]) -> dict[Key, sp.Expr]:
    if len(cases) == 1:
        return formulas[0]
    pairs = list(zip(formulas, [*cases[:-1], True], strict=True))
    return {key: sp.Piecewise(*((part[key], where) for part, where in pairs)) for key in formulas[0]}


def in_each_case(derive: Callable[[sp.Basic], Derived], model: Model, assume: sp.Basic) -> list[Derived]:
    """For those of the `open_cases` that have formulas, which must be one at least."""
    found, refusals = [], []
    for case in open_cases(model, assume):
        try:
            found.append(derive(case))
        except (UnsupportedError, SingularError) as error:
            refusals.append(error)
    if not found:
        raise refusals[0]
    return found


def open_cases(model: Model, assume: sp.Basic) -> list[sp.Basic]:
    """What is assumed, narrowed to each number of zeros that it allows, if those are left out."""
    if not model.leaves_out_zeros:
        return [assume]
    region = Region(sp.And(model.domain, assume))
    conditions = [region.simplify(case.condition) for case in masses_at_zero(chain_of(model))]
    possible = [case for case in conditions if Region(sp.And(region.condition, case)).condition != sp.false]
    return [assume] if sp.true in conditions or not possible else [sp.And(assume, case) for case in possible]


def _assembled(
    kind: Callable[..., Any],
    formulas: dict[Key, sp.Expr],
    sources: Sequence[CLT],
    model: Model,
    assume: sp.Basic,
    domain: sp.Basic,
) -> CLT:
    first = sources[0]
    shared = {"f": first.f, "functions": first.functions, "own_symbols": first.own_symbols, "sources": tuple(sources)}
    return kind(**shaped(formulas, first.is_joint), model=model, domain=domain, assume=assume, **shared)
