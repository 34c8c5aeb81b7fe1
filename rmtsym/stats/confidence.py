"""Confidence sets for the parameters of Σ(ρ), by inverting the two-sided test (Lin, Liu, Zheng and Yin 2016).

`statistic` is the observed Σ f(λᵢ), such as a test's `raw`. `family` gives the population for given parameters.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import InputError, shown
from rmtsym.hints import At, Formula, Function, SpectrumLike
from rmtsym.stats.arguments import as_count, as_number
from rmtsym.stats.finite import critical_score
from rmtsym.stats.planning import degrees_of_freedom, finite_population
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Summarised
from rmtsym.stats.roots import assumed_root, checked_root, root_in_words


@dataclass(frozen=True, repr=False)
class ConfidenceSet(Summarised):
    """The parameter values within `bounds` that are not rejected: no interval, one, or several.

    `root` is the root of Σ that was assumed, or None where every root gives this set.
    """

    intervals: tuple[tuple[float, float], ...]
    level: float
    bounds: tuple[float, float]
    root: str | None = None

    def __contains__(self, value: float) -> bool:
        return any(low <= value <= high for low, high in self.intervals)

    def _rows(self) -> dict[str, str]:
        pieces = " and ".join(f"[{low:.6g}, {high:.6g}]" for low, high in self.intervals)
        return {
            f"{self.level:.4g} confidence set": pieces or "empty",
            "searched in": "[{:g}, {:g}]".format(*self.bounds),
            "root": root_in_words(self.root),
        }


@dataclass(frozen=True, repr=False)
class ConfidenceRegion(Summarised):
    """The points of a grid that are not rejected.

    `z` is the standardised statistic on the grid that `axes` span, and `accepted` says where it is not rejected.
    """

    axes: tuple[np.ndarray, ...]
    z: np.ndarray
    accepted: np.ndarray
    level: float
    root: str | None = None

    def _rows(self) -> dict[str, str]:
        rows = {f"{self.level:.4g} confidence region": f"{self.accepted.sum()} of {self.accepted.size} grid points"}
        spans = (axis[index] for axis, index in zip(self.axes, np.nonzero(self.accepted), strict=True) if len(index))
        rows |= {f"parameter {k}": f"from {span.min():.6g} to {span.max():.6g}" for k, span in enumerate(spans, 1)}
        return rows | {"root": root_in_words(self.root)}


@documented(
    statistic="float: The observed sum.",
    family="callable: The population at a value of the parameter.",
    bounds="pair of floats: Where to look.",
    scan="int: How many values to try first.",
)
def confidence_set(
    statistic: float,
    f: Function,
    family: Callable[[float], SpectrumLike],
    bounds: tuple[float, float],
    *,
    level: float = 0.95,
    scan: int = 40,
    **design: Any,
) -> ConfidenceSet:
    """The confidence set for one parameter of Σ.

    `design` is n, and optionally p, field, kurtosis, mean_known, at and root, as for `power`.

    The standardised statistic is scanned at `scan` points and at its turning points between them; each crossing of
    a critical value is then found as a root.

    Returns
    -------
    ConfidenceSet
        With its `intervals`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> len(rs.stats.confidence_set(2.5, "x", lambda a: [a, a], (0.5, 2), n=20, p=2).intervals)
    1
    """
    from scipy.optimize import brentq, minimize_scalar

    standardised = _Standardised(statistic, f, family, **design)
    z, critical = cache(standardised), critical_score(level)
    if len(bounds) != 2 or not (low := as_number(bounds[0], "a bound")) < (high := as_number(bounds[1], "a bound")):
        raise InputError(f"bounds must be a lower and a higher number, not {shown(bounds)}")
    grid = np.linspace(low, high, as_count(scan, "scan", 3)).tolist()
    for left, middle, right in zip(grid[:-2], grid[1:-1], grid[2:], strict=True):
        if (z(middle) - z(left)) * (z(right) - z(middle)) < 0:
            sign = math.copysign(1, z(left) - z(middle))
            turn = minimize_scalar(
                lambda v, sign=sign: sign * z(v), bounds=(left, right), options={"xatol": 1e-5 * (high - low)}
            )
            grid.append(float(turn.x))
    cuts = [low, high]
    for (left, right), edge in product(pairwise(sorted(grid)), (critical, -critical)):
        if (z(left) < edge) != (z(right) < edge):
            cuts.append(brentq(lambda v, edge=edge: z(v) - edge, left, right, xtol=1e-10 * (high - low)))
    pieces = tuple((a, b) for a, b in pairwise(sorted(set(cuts))) if abs(z((a + b) / 2)) <= critical)
    return ConfidenceSet(pieces, level, (low, high), standardised.assumed)


@documented(
    statistic="float: The observed sum.",
    family="callable: The population at given values of the parameters.",
    axes="sequence of arrays: The values to try of each parameter.",
)
def confidence_region(
    statistic: float,
    f: Function,
    family: Callable[..., SpectrumLike],
    axes: Sequence[ArrayLike],
    *,
    level: float = 0.95,
    **design: Any,
) -> ConfidenceRegion:
    """The confidence region for several parameters of Σ, on the grid of all combinations of the values in `axes`.

    Returns
    -------
    ConfidenceRegion
        With `accepted`, for each point of the grid.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.stats.confidence_region(2, "x", lambda a, b: [a, b], [[1, 9], [1]], n=99, p=2).accepted.tolist()
    [[True], [False]]
    """
    z, arrays = _Standardised(statistic, f, family, **design), tuple(np.asarray(axis, dtype=float) for axis in axes)
    values = np.reshape(
        [z(*point) for point in product(*(axis.tolist() for axis in arrays))], [len(axis) for axis in arrays]
    )
    return ConfidenceRegion(arrays, values, abs(values) <= critical_score(level), level, z.assumed)


class _Standardised:
    """The observed statistic in standard deviations, as a function of the parameters.

    `assumed` is the root of Σ, once a value has depended on it.
    """

    def __init__(
        self,
        statistic: float,
        f: Function,
        family: Callable[..., SpectrumLike],
        *,
        n: int,
        p: int | None = None,
        field: str = "real",
        kurtosis: Formula = 0,
        mean_known: bool = False,
        at: At | None = None,
        root: str = "diagonal",
    ) -> None:
        self.observed, self.dof = as_number(statistic, "the statistic"), degrees_of_freedom(n, mean_known)
        self.f, self.at, self.family, self.p = f, at, family, p
        self.field, self.kurtosis, self.root = field, kurtosis, checked_root(root)
        self.assumed: str | None = None

    def __call__(self, *parameters: float) -> float:
        from rmtsym.models.wishart import Wishart

        with _naming_in_errors(parameters):
            spectrum, p = finite_population(self.family(*map(float, parameters)), self.p)
        model = Wishart(
            Fraction(p, self.dof), population=spectrum, field=self.field, kurtosis=self.kurtosis, root=self.root
        )
        # f may hold the ratio, so it is read for this model.
        function, self.assumed = ReadFunction(self.f, model, self.at), self.assumed or assumed_root(model)
        with _naming_in_errors(parameters):
            mean, variance = function.law(model, p)
        return (self.observed - mean) / math.sqrt(variance)


@contextmanager
def _naming_in_errors(parameters: Sequence[float]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"at the parameter {', '.join(map(str, parameters))}: {error}; narrow the search") from None
