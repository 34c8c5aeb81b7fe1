"""For other projects' tests: hold a function to rmtsym's values."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import SupportsFloat

import mpmath

from rmtsym.display.notation import point_text
from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.values import to_real
from rmtsym.hints import Functions
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.references.grids import Grid, grid_points, require_values
from rmtsym.references.tables import load_table
from rmtsym.references.values import reference
from rmtsym.theorems.requests.request import as_keywords, read_request
from rmtsym.theorems.results import entries_of

__all__ = ["assert_matches", "load_table"]


@documented(
    function="callable: Yours. It gets the parameters as floats, by keyword.",
    grid="mapping: The values of each parameter. Every combination is tried.",
    quantity='str: The field, such as "variance".',
    ulps="float: The error allowed. Where the true value is 0, an ulp is that of 1.",
)
@exclusive
def assert_matches(
    function: Callable[..., SupportsFloat],
    f: Functions,
    model: Model | None = None,
    *,
    grid: Grid,
    quantity: str,
    ulps: float = 64,
) -> float:
    """Fail unless `function` gives the true `quantity`, at the very same floats, at every point of the grid.

    Returns
    -------
    float
        The worst error in ulps.

    Examples
    --------
    >>> assert_matches(lambda c: 2 * c, "x", grid={"c": [0.25, 2]}, quantity="variance")
    0.0
    """
    __tracebackhide__ = True
    request = read_request(f, model, callables=True)
    require_values(request.model)
    results = []
    for point in grid_points(grid, request.parameters):
        floats = {name: float(to_real(value, name)) for name, value in point.items()}
        found = reference(
            request.f, request.model, 25, **as_keywords({name: Fraction(v) for name, v in floats.items()})
        )
        keys = {key.label(request.joint): key for key in entries_of(found)}
        if quantity not in keys:
            raise InputError(f"quantity must be one of {', '.join(keys)}, not {quantity!r}")
        theirs, true = float(function(**floats)), entries_of(found)[keys[quantity]]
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
