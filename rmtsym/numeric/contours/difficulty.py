"""How hard a problem is to integrate, for callers that can choose among several."""

import math
from collections.abc import Sequence

import sympy as sp

from rmtsym.errors import NoAnswerError
from rmtsym.models.base import Model
from rmtsym.numeric.arithmetic import FLOATS, as_mpmath
from rmtsym.numeric.contours.ellipses import Chart, fitted
from rmtsym.numeric.contours.placement import place_contours
from rmtsym.numeric.contours.singularities import locate
from rmtsym.numeric.contours.support import LocatedSupport
from rmtsym.numeric.functions import statistics_of


def nodes_needed(functions: Sequence[sp.Expr], model: Model, digits: int) -> float:
    """About how many nodes `integrate` would take; its time grows as their square. ∞ if an f is all but constant."""
    statistics = statistics_of(functions)
    try:
        support = LocatedSupport(model)
        with support.active():
            contours = place_contours(statistics, support.kernels, 4 + digits / 5)
    except NoAnswerError:
        return math.inf
    with FLOATS.active():
        for statistic in (item for item in statistics if item.is_curved):
            values = [value for contour in contours for value in statistic(contour.probes(FLOATS), FLOATS).real]
            if max(values) - min(values) < 1e-12 * abs(values[0]):
                return math.inf
    return 2 * sum(contour.count(digits + 6) for contour in contours)


def decay_rate(functions: Sequence[sp.Expr], model: Model) -> float:
    """The η with which the Chebyshev coefficients of the functions on the bulk fall like e^(−kη)."""
    support = LocatedSupport(model)
    with support.active():
        points = [point for item in statistics_of(functions) for point in locate(item, support.kernels).points]
        low, high = map(as_mpmath, support.kernels.hull())
        return 2 * fitted(Chart(), low, high, points).width
