"""`integrate`: numbers by Stieltjes integration alone."""

from __future__ import annotations

import mpmath
import numpy as np

from rmtsym.display.assumptions import assumed_roots
from rmtsym.display.notation import number_text
from rmtsym.display.page import Page
from rmtsym.docstrings import documented
from rmtsym.errors import NoAnswerError
from rmtsym.hints import Formula, Functions, Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.numeric import integration
from rmtsym.theorems.fields import Values, in_order, require_variance
from rmtsym.theorems.requests.request import checked_numeric_digits, read_request
from rmtsym.theorems.results import by_label, entries_of


class Integrated(Values):
    """Values by Stieltjes integration.

    `errors` has the estimated absolute error of each field, and `error` is the largest of them. A field that
    cancels to nothing is 0, with the error saying how small it was found to be. `scales` say how T comes from a
    statistic that was written with p or n, and `root` which root of Σ is assumed, if that matters.
    """

    error: Number
    errors: Values
    scales: tuple[str, ...]
    root: tuple[str, ...]

    def _written(self, label: str, entry: Number) -> tuple[str, str]:
        text, sign = super()._written(label, entry)
        error = by_label(entries_of(self.errors), self._joint)[label]
        return text if label in self.diverges else f"{text} ± {number_text(error, 2)}", sign

    def to_page(self) -> Page:
        page = Page()
        for scale in self.scales:
            page.say(scale)
        for root in self.root:
            page.equation("root", root, ":")
        page.extend(super().to_page())
        return page


@documented(digits="int or None: How many significant digits; None for floats, to a relative 10⁻¹⁰.")
@exclusive
def integrate(f: Functions, model: Model | None = None, /, digits: int | None = 30, **values: Formula) -> Integrated:
    """The center, mean and variance of Σ f(λᵢ) as numbers, from the papers' contour integrals.

    f may also be a callable on complex mpmath numbers, or a list. It must be analytic near the bulk, and have a
    value at each atom. `nonzero=True` sums over the eigenvalues that are not 0.

    Returns
    -------
    Integrated
        The fields, with their `errors`. `NoAnswerError` is raised rather than give fewer digits.

    Examples
    --------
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
    found = {key: estimate.value for key, estimate in in_order(estimates).items()}
    require_variance(functions, found)
    errors = {key: estimate.error for key, estimate in in_order(estimates).items()}
    if digits is None:
        errors = {
            key: float(error + abs(found[key]) * 2.0**-53) if mpmath.isfinite(found[key]) else 0.0
            for key, error in errors.items()
        }
        found = {key: _as_float(value) for key, value in found.items()}
    return Integrated(
        found,
        joint,
        digits=digits,
        error=max(errors.values()),
        errors=Values(errors, joint, digits=digits and 2),
        scales=request.scales_in_words,
        root=tuple(assumed_roots(model)),
    )


def _as_float(value: Number) -> Number:
    if value and mpmath.isfinite(value) and not np.finfo(float).tiny < abs(value) < np.finfo(float).max:
        raise NoAnswerError(f"a result of {mpmath.nstr(value, 3)} is outside the range of float64; ask for digits=15")
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)
