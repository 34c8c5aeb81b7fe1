"""`reference`: values to any digits by the fastest route, with a rigorous radius where there is one."""

from __future__ import annotations

from dataclasses import dataclass

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from rmtsym import limits
from rmtsym.display.page import Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.evaluation.values import enclose, to_mpmath
from rmtsym.exact.rational import Field
from rmtsym.hints import Formula, Functions
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.chains import Nonzero
from rmtsym.models.quantities import Key
from rmtsym.progress import doing
from rmtsym.references.certificates import certified_balls
from rmtsym.symbolic.residues.terms import split
from rmtsym.theorems.clt import CLT, limit_theorem
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.integration import integrate
from rmtsym.theorems.requests.request import Request, read_request
from rmtsym.theorems.results import Fields, Values, require_variance, shaped


@dataclass(frozen=True, repr=False, eq=False)
class Reference(Values):
    """The fields are the midpoints of `balls`, which are Arb's, and `error` is the largest radius.

    If `certified`, each ball is proved to hold the true value; otherwise its radius is an estimate. `method` is
    "closed form", "Chebyshev series" or "integration". A field whose ball holds 0 is 0.
    """

    certified: bool
    method: str
    error: acb
    balls: Fields

    def to_page(self) -> Page:
        page = super().to_page()
        page.say(f"{'certified' if self.certified else 'estimated, not certified'}, by {self.method}")
        return page


@documented()
@exclusive
@doing("finding reference values")
def reference(f: Functions, model: Model | None = None, /, digits: int = 50, **values: Formula) -> Reference:
    """The fields of `derive` as numbers, with a rigorous radius where there is one. f is as `integrate` takes it.

    Returns
    -------
    Reference
        The fields, with `certified`, `method`, `error` and the `balls`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> found = rs.reference("tanh(x)", rs.Wishart(c="1/2"), digits=20)
    >>> found.certified, found.method
    (True, 'Chebyshev series')
    """
    digits = limits.checked_digits(digits, limits.EVALUATION_DIGITS)
    request = read_request(f, model, callables=True).at(values)
    functions, joint = request.functions, request.joint
    method, balls = _rigorous(request, digits + 2)
    if balls is None:
        found = integrate(request.f, request.model, digits)
        found.require_finite()
        errors = found.errors.entries()
        with ctx.workprec(4 * digits + 200):
            balls = {key: _ball(value, errors[key]) for key, value in found.entries().items()}
    midpoints = {key: to_mpmath(ball) for key, ball in balls.items()}
    require_variance(functions, midpoints)
    return Reference(
        **shaped(midpoints, joint),
        digits=digits,
        certified=method != "integration",
        method=method,
        error=max(
            to_mpmath(ball.rad()) + (abs(to_mpmath(ball.mid())) if ball.contains(0) else 0) for ball in balls.values()
        ),
        balls=Fields(**shaped({key: ball.real if ball.imag.is_zero() else ball for key, ball in balls.items()}, joint)),
    )


def _rigorous(request: Request, digits: int) -> tuple[str, dict[Key, acb] | None]:
    functions, model = request.functions, request.model
    spectra = model.spectra()
    if any(spectrum.is_continuous or spectrum.known_digits < digits for spectrum in spectra):
        return "integration", None
    if request.composite:
        return _from_formulas(theorem_for(request), digits)
    if not all(isinstance(f, sp.Expr) for f in functions):
        return "integration", None
    if any(f.has(sp.zoo, sp.nan) for f in functions):
        raise InputError("f is not finite at these values of its parameters")
    if any(split(f, Field()).rest for f in functions):
        if not isinstance(model, Nonzero) and (balls := certified_balls(functions, model, digits)):
            return "Chebyshev series", balls
        if any(spectrum.only_value is None for spectrum in spectra):
            return "integration", None
    try:
        clt = limit_theorem(functions, True, model, sp.true, {})
    except UnsupportedError:
        return "integration", None
    return _from_formulas(clt, digits)


def _from_formulas(clt: CLT, digits: int) -> tuple[str, dict[Key, acb] | None]:
    if clt.parameters or clt.diverges or set(clt.kinds.values()) != {"closed form"}:
        return "integration", None
    formulas = clt.entries()
    enclosures = enclose(list(formulas.values()), clt.point_of({}), digits)
    return "closed form", {key: enclosure.ball for key, enclosure in zip(formulas, enclosures, strict=True)}


def _ball(value: acb, error: acb) -> acb:
    spread = arb(0, arb(error).upper())
    return acb(value) + (acb(spread, spread) if isinstance(value, mpmath.mpc) else spread)
