"""For other projects' tests: hold a function to rmtsym's values.

>>> import math
>>> from rmtsym.testing import assert_matches
>>> variance = lambda c: -2 * math.log1p(-c) - 2 * c
>>> assert_matches(variance, "x - log(x) - 1", grid={"c": [0.25, 0.5, 0.75]}, quantity="variance") < 64
True
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import mpmath

from rmtsym.api.inputs import as_keywords, point_text, read_request
from rmtsym.api.references import reference
from rmtsym.api.tables import grid_points, load_table
from rmtsym.errors import InputError
from rmtsym.locking import exclusive
from rmtsym.parsing.values import to_real

__all__ = ["assert_matches", "load_table"]


@exclusive
def assert_matches(
    function: Callable[..., Any], f: Any, model: Any = None, *, grid: Mapping[str, Any], quantity: str, ulps: float = 64
) -> float:
    """Fail unless `function(**point)` is within `ulps` of the true `quantity` at every point of the grid.

    The grid is every combination of its values. Each is passed as a float, and the true value is that at the very
    same float. Returns the worst error in ulps. Where the true value is 0, an ulp is that of 1.
    """
    __tracebackhide__ = True
    request = read_request(f, model, callables=True)
    results = []
    for point in grid_points(grid, request.parameters):
        floats = {name: float(to_real(value, name)) for name, value in point.items()}
        found = reference(
            request.f, request.model, 25, **as_keywords({name: Fraction(v) for name, v in floats.items()})
        )
        values = {key.label(request.joint): value for key, value in found._entries().items()}
        if quantity not in values:
            raise InputError(f"quantity must be one of {', '.join(values)}, not {quantity!r}")
        theirs, true = float(function(**floats)), values[quantity]
        with mpmath.workdps(30):
            error = float(abs(theirs - true) / math.ulp(float(true) or 1.0)) if math.isfinite(theirs) else math.inf
        results.append((error, floats, theirs, true))
    error, floats, theirs, true = max(results, key=lambda result: result[0])
    if not error <= ulps:
        failures = sum(result[0] > ulps for result in results)
        raise AssertionError(
            f"{quantity} is more than {ulps:g} ulps off at {failures} of {len(results)} points. The worst is "
            f"{error:.3g} ulps, at {point_text(floats)}: got {theirs!r}, true {mpmath.nstr(true, 20)}"
        )
    return error
