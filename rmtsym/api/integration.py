"""`integrate`: numbers by Stieltjes integration alone."""

from typing import Any

import mpmath
import numpy as np

from rmtsym.api.inputs import checked_numeric_digits, read_request
from rmtsym.api.results import Fields, Integrated, require_variance, shaped
from rmtsym.errors import NoAnswerError
from rmtsym.locking import exclusive
from rmtsym.numeric import integration


@exclusive
def integrate(f: Any, model: Any = None, /, digits: int | None = 30, **values: Any) -> Integrated:
    """The center, mean and variance of Σ f(λᵢ), from the papers' contour integrals.

    f is text, a SymPy expression in x, or a callable on complex mpmath numbers; or a list of them. It must be
    analytic near the spectrum. `values` gives numbers to the symbols in f and the model. With `digits=None` the
    result is in floats, to a relative 10⁻¹⁰. Raises `NoAnswerError` rather than return fewer digits.

    >>> import mpmath, rmtsym as rs
    >>> result = rs.integrate("x - log(x) - 1", rs.Wishart(c="1/2"), digits=30)
    >>> with mpmath.workdps(40):
    ...     abs(result.variance - (2 * mpmath.log(2) - 1)) <= result.error < 1e-30
    True
    """
    request = read_request(f, model, callables=True)
    digits = checked_numeric_digits(digits, request.model)
    request = request.at(values)
    functions, joint, model, composite = request.functions, request.joint, request.model, request.composite
    estimates = composite.integrate(model, digits) if composite else integration.integrate(functions, model, digits)
    found = {key: estimate.value for key, estimate in estimates.items()}
    require_variance(functions, found)
    errors = {key: estimate.error for key, estimate in estimates.items()}
    if digits is None:
        errors = {key: float(error + abs(found[key]) * 2.0**-53) for key, error in errors.items()}
        found = {key: _as_float(value) for key, value in found.items()}
    return Integrated(
        **shaped(found, joint), digits=digits, error=max(errors.values()), errors=Fields(**shaped(errors, joint))
    )


def _as_float(value: Any) -> Any:
    if value and not np.finfo(float).tiny < abs(value) < np.finfo(float).max:
        raise NoAnswerError(f"a result of {mpmath.nstr(value, 3)} is outside the range of float64; ask for digits=15")
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)
