"""`integrate`: numbers by Stieltjes integration alone."""

from __future__ import annotations

import mpmath
import numpy as np

from rmtsym.display.assumptions import assumed_roots
from rmtsym.display.matrices import FLAT, is_flat
from rmtsym.display.notation import number_text
from rmtsym.display.page import Page
from rmtsym.docstrings import documented
from rmtsym.errors import NoAnswerError
from rmtsym.hints import Formula, Functions, Number
from rmtsym.locking import exclusive
from rmtsym.matrix_expressions import LogDet
from rmtsym.models.base import Model
from rmtsym.models.matrices.equivalence import equivalence_in_words
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.products import products_of
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.models.matrices.withheld import why_only_center
from rmtsym.models.quantities import Key
from rmtsym.numeric import integration
from rmtsym.numeric.dyson import integration as dyson
from rmtsym.numeric.quadrature import Estimate, NeedsFloats
from rmtsym.theorems.fields import Values, in_order, require_variance
from rmtsym.theorems.kinds.traces import integrated_products
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.request import Request, checked_numeric_digits, read_request
from rmtsym.theorems.results import by_label, entries_of


class _Default(int):
    """A number that the caller did not ask for."""


_USUAL_DIGITS = _Default(30)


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
        if self._withheld:
            page.say(f"{self._withheld[0].upper()}{self._withheld[1:]}.")
        return page


@documented(digits="int or None: How many significant digits; None for floats, to a relative 10⁻¹⁰.")
@exclusive
def integrate(
    f: Functions, model: Model | None = None, /, digits: int | None = _USUAL_DIGITS, **values: Formula
) -> Integrated:
    """The center, mean and variance of Σ f(λᵢ) as numbers, from the papers' contour integrals.

    f may also be a callable on complex mpmath numbers, or a list. It must be analytic near the bulk, and have a
    value at each atom. `nonzero=True` sums over the eigenvalues that are not 0.

    A statistic of `Matrices` comes from the matrix Dyson equation of its pencil. Large arrays are worked with in
    float64, so with those the results are floats unless `digits` is given.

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
    is_asked, digits = digits is not _USUAL_DIGITS, checked_numeric_digits(digits, request.model)
    request = request.at(values)
    functions, joint, model = request.functions, request.joint, request.model
    try:
        estimates = _estimates(request, digits)
    except NeedsFloats:
        if is_asked:
            raise
        estimates = _estimates(request, digits := None)
    found = {key: estimate.value for key, estimate in in_order(estimates).items()}
    errors = {key: estimate.error for key, estimate in in_order(estimates).items()}
    if digits is None:
        errors = {
            key: float(error + abs(found[key]) * 2.0**-53) if mpmath.isfinite(found[key]) else 0.0
            for key, error in errors.items()
        }
        found = {key: _as_float(value) for key, value in found.items()}
    withheld, scales = "", request.scales_in_words
    if matrices := matrices_in(model):
        expression = expression_in(model)
        trees = [LogDet(expression.matrix)] if expression else functions
        withheld = why_only_center(trees, matrices.setting, takes_array_vectors=not expression)
        scales += tuple(equivalence_in_words(trees, matrices.setting))
        if is_flat(functions, found):
            scales += (FLAT,)
    return Integrated(
        found,
        joint,
        digits=digits,
        error=max(errors.values()),
        errors=Values(errors, joint, digits=digits and 2, _withheld=withheld),
        scales=scales,
        root=() if matrices else tuple(assumed_roots(model)),
        _forms=places_of_forms(functions),
        _withheld=withheld,
    )


def _estimates(request: Request, digits: int | None) -> dict[Key, Estimate]:
    functions, model, composite = request.functions, request.model, request.composite
    if products := products_of(functions, model):
        return integrated_products(products, digits)
    if isinstance(model, Matrices):
        return dyson.integrate(functions, model.setting, digits)
    estimates = composite.integrate(model, digits) if composite else integration.integrate(functions, model, digits)
    if Key("covariance", 0, 0) in estimates:
        require_variance(functions, {key: estimate.value for key, estimate in estimates.items()})
    return estimates


def _as_float(value: Number) -> Number:
    if value and mpmath.isfinite(value) and not np.finfo(float).tiny < abs(value) < np.finfo(float).max:
        raise NoAnswerError(f"a result of {mpmath.nstr(value, 3)} is outside the range of float64; ask for digits=15")
    return complex(value) if isinstance(value, mpmath.mpc) else float(value)
