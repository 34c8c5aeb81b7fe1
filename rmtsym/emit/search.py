"""Trial points for exported code, which must be tried somewhere even if its domain is narrow."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from rmtsym.emit.arrays import Points
from rmtsym.emit.trials import Trials, is_inside, menus_of, trials_over
from rmtsym.exact.functions import PhysicalRoot
from rmtsym.exact.signs import Region

_SEARCHED = 400_000


def trials_found(region: Region, parameters: Sequence[sp.Symbol], count: int, seed: int = 0) -> Trials:
    """The points of `trials_over`. If it finds none, the domain is searched at random, in floats."""
    trials, condition = trials_over(region, parameters, count, seed), region.condition
    if trials.points or condition.has(PhysicalRoot):
        return trials
    rng, arrays = np.random.default_rng(seed), {}
    scale = 10 ** rng.uniform(-3, 4, _SEARCHED)
    for symbol in parameters:
        ways = [rng.uniform(-1, 1, _SEARCHED) * scale, rng.choice([*menus_of(symbol, region)[0], 1.0], _SEARCHED)]
        values = np.choose(rng.random(_SEARCHED) < 0.3, ways)
        arrays[symbol] = np.round(values) if region.is_whole(symbol) else values
    with np.errstate(all="ignore"):
        places = np.flatnonzero(Points(arrays, _SEARCHED).truth(condition, exactly=False))[: count // 4]
    points = [{symbol: sp.Rational(arrays[symbol][place]) for symbol in parameters} for place in places]
    points = [point for point in points if is_inside(condition, point)]
    return Trials(points, len(points))
