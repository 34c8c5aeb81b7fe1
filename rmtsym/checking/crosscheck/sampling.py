"""Exact points spread over a domain, with at least one in every regime that a search of it meets."""

from __future__ import annotations

import random
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from rmtsym.errors import InputError, NoAnswerError
from rmtsym.evaluation.values import Measure, cheapest_first, holds
from rmtsym.exact.signs import Region, between, pieces_of
from rmtsym.models.base import Model
from rmtsym.walk import symbols_of

Point = dict[sp.Symbol, sp.Expr]

# Not round, so that no two wrong terms cancel by luck; and 1, where the atom at 0 appears.
_SIZES = [
    sp.Rational(*pair) for pair in ((3, 7), (7, 3), (1, 1), (2, 97), (14, 15), (131, 7), (9, 7), (2, 11), (47, 9))
]
_FRACTIONS = [sp.Rational(*pair) for pair in ((3, 7), (1, 53), (18, 19), (5, 7), (2, 11))]
_COMPLEX = [sp.Rational(a, 7) + sp.I * sp.Rational(b, 5) for a, b in ((9, 4), (-3, 7), (20, -6), (4, 2))]
_LEAST, _MOST = 4, 16
_POOL, _TRIES = 48, 1500


class ParameterSpace(NamedTuple):
    """The statistics and the model, with the symbols in them and the domain of those."""

    functions: Sequence[sp.Expr]
    model: Model
    domain: sp.Basic
    parameters: list[sp.Symbol]


class Sample(NamedTuple):
    """Values of the parameters, and a model with numbers only that has them."""

    point: Point
    model: Model


def named(point: Point) -> dict[str, sp.Expr]:
    """The point by the names of its symbols."""
    return {symbol.name: value for symbol, value in point.items()}


def moderate_points(space: ParameterSpace, extra: Sequence[sp.Basic] = ()) -> list[Sample]:
    """One or two points in different regimes, at which matrices of a modest size are near their limit."""
    with suppress(NoAnswerError):
        return spread_over(space, extra, least=1, wanted=_is_moderate)[:2]
    return spread_over(space, extra)[:2]


def _is_moderate(value: sp.Expr) -> bool:
    return not value.is_real or bool(0.15 < abs(value) < 7 and abs(value - 1) > 0.4)


def spread_over(
    space: ParameterSpace,
    extra: Sequence[sp.Basic] = (),
    affordable: Callable[[Sample], bool] = bool,
    least: int = _LEAST,
    wanted: Callable[[sp.Expr], bool] = lambda value: True,
) -> list[Sample]:
    """A few points that together show every regime found. `extra` conditions mark further regimes.

    Each parameter takes only `wanted` values, if it has any.
    """
    if not space.parameters:
        return [Sample({}, space.model.example({}, random.Random(0)))]
    survey = _survey(space.domain, tuple(space.parameters), wanted)
    comparisons = [*space.domain.atoms(Relational), *space.model.regimes(), *extra]
    comparisons = [
        item for item in sp.ordered(comparisons) if item.free_symbols and item.free_symbols <= set(survey.menus)
    ]
    pool = [(sample, survey.features(sample.point, comparisons)) for sample in _candidates(space, survey, least)]
    if not pool:
        raise NoAnswerError(
            "no point of the domain was found to check at, so it may be empty. Give numbers, or change assume"
        )
    chosen: list[Sample] = []
    seen: set[Hashable] = set()
    while pool and len(chosen) < max(least, _MOST):
        sample, features = best = max(pool, key=lambda item: len(item[1] - seen))
        if features <= seen and len(chosen) >= least:
            break
        pool.remove(best)
        if affordable(sample) or not (pool or chosen):
            chosen.append(sample)
            seen |= features
    return chosen


def _candidates(space: ParameterSpace, survey: _Survey, least: int) -> Iterator[Sample]:
    rng = random.Random(0)
    tried: set[tuple[sp.Expr, ...]] = set()
    found = 0
    # A domain that is decided by locating singularities takes a while at each point.
    explicit = all(
        isinstance(node, sp.And | sp.Or | sp.Expr | Relational) for node in sp.preorder_traversal(space.domain)
    )
    for attempt in range(_TRIES):
        point = {symbol: rng.choice(menu) for symbol, menu in survey.menus.items()}
        if attempt > _TRIES // 3:
            # The menus missed a thin domain; look between their entries.
            point = {
                s: value * sp.Rational(rng.randrange(1, 400), 101) if rng.random() < 0.5 else value
                for s, value in point.items()
            }
        if tuple(point.values()) in tried:
            continue
        tried.add(tuple(point.values()))
        try:
            model = space.model.example(point, rng)
            inside = survey.holds(space.domain, point)
        except (InputError, NoAnswerError):
            continue
        if inside:
            yield Sample(point, model)
            found += 1
        if found >= (_POOL if explicit else _POOL // 4) or (attempt >= _TRIES // 3 and found >= least):
            return


def _menu(symbol: sp.Symbol, region: Region) -> list[sp.Expr]:
    """The values that a parameter is tried at: some in each piece of its range."""
    if symbol.is_Dummy:
        return _COMPLEX
    if region.is_whole(symbol):
        return list(map(sp.Integer, (1, 2, 3, 4, 7, 10)))
    values = []
    for piece in pieces_of(region.range(symbol)):
        low, high = piece.inf, piece.sup
        if low.is_finite and high.is_finite:
            values += [_nearby(low + (high - low) * fraction, low, high) for fraction in _FRACTIONS]
        else:
            starts = [(low, 1)] if low.is_finite else [(high, -1)] if high.is_finite else [(0, 1), (0, -1)]
            values += [_nearby(start + way * size, low, high) for start, way in starts for size in _SIZES]
        values += [value for value in (sp.S.One, low, high) if value.is_finite and value in piece]
    return list(dict.fromkeys(values))


def _nearby(value: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if value.is_Rational or low == high:
        return value
    short = sp.Rational(str(value.evalf(4)))
    return short if low < short < high else between(low, high)


@lru_cache(maxsize=16)
def _survey(domain: sp.Basic, parameters: tuple[sp.Symbol, ...], wanted: Callable[[sp.Expr], bool]) -> _Survey:
    """A cross-check and each claim after it ask about the same domain."""
    region = Region(domain)
    menus = {symbol: _menu(symbol, region) for symbol in parameters}
    return _Survey(region, {symbol: list(filter(wanted, menu)) or menu for symbol, menu in menus.items()})


class _Survey:
    """What points from the `menus` show of a region. They share their few values, so each question is decided once."""

    def __init__(self, region: Region, menus: dict[sp.Symbol, list[sp.Expr]]) -> None:
        self.menus = menus
        real = {symbol: menu for symbol, menu in menus.items() if not symbol.is_Dummy}
        self._pieces = {symbol: pieces_of(region.range(symbol)) for symbol in real}
        self._ends = {symbol: (min(menu), max(menu)) for symbol, menu in real.items() if menu}
        self._symbols: dict[sp.Basic, tuple[sp.Symbol, ...]] = {}
        self._truths: dict[tuple[sp.Basic | None, ...], bool] = {}
        self._places: dict[tuple[sp.Symbol, sp.Expr], set[Hashable]] = {}

    def holds(self, condition: sp.Basic, point: Point) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            parts = (self.holds(part, point) for part in cheapest_first(condition))
            return all(parts) if isinstance(condition, sp.And) else any(parts)
        if condition not in self._symbols:
            self._symbols[condition] = tuple(symbols_of(condition))
        values = [point.get(symbol) for symbol in self._symbols[condition]]
        if any(isinstance(value, Measure) for value in values):
            return holds(condition, point)
        if (key := (condition, *values)) not in self._truths:
            self._truths[key] = holds(condition, point)
        return self._truths[key]

    def features(self, point: Point, comparisons: list[sp.Basic]) -> set[Hashable]:
        """Which comparisons hold at the point, and each value's piece, sign and place among those tried."""
        features: set[Hashable] = {(item, self.holds(item, point)) for item in comparisons}
        for symbol, value in point.items():
            if not isinstance(value, Measure):
                features |= {(symbol, value)} if symbol.is_Dummy else self._place(symbol, value)
        return features

    def _place(self, symbol: sp.Symbol, value: sp.Expr) -> set[Hashable]:
        if (symbol, value) not in self._places:
            least, most = self._ends[symbol]
            self._places[symbol, value] = {
                *((symbol, piece) for piece in self._pieces[symbol] if piece.inf <= value <= piece.sup),
                (symbol, "sign", sp.sign(value)),
                (symbol, "end", least == value, most == value),
            }
        return self._places[symbol, value]
