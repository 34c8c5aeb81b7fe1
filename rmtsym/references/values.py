"""`reference`: values to any digits by the fastest route, with a rigorous radius where there is one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from rmtsym import limits
from rmtsym.display.assumptions import assumptions_of
from rmtsym.display.page import Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.evaluation.values import Enclosure, enclose, to_mpmath
from rmtsym.exact.rational import Field
from rmtsym.hints import Formula, Functions
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.progress import doing
from rmtsym.references.certificates import chebyshev_enclosures
from rmtsym.symbolic.residues.terms import split
from rmtsym.theorems.clt import CLT, limit_theorem
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.integration import integrate
from rmtsym.theorems.requests.request import Request, read_request
from rmtsym.theorems.results import Fields, Values, require_variance, shaped


class _Route(NamedTuple):
    method: str
    enclosures: dict[Key, Enclosure]


@dataclass(frozen=True, repr=False, eq=False)
class Reference(Values):
    """The fields are the midpoints of `balls`, which are Arb's, and `error` is the largest radius.

    If `certified`, each ball is proved to hold the true value; otherwise its radius is an estimate. `method` is
    "closed form", "Chebyshev series" or "integration". A field whose ball holds 0 is 0.

    A certificate is for the value of the formulas. `notes` say what those assume beyond the published theorems, and
    how T comes from a statistic that was written with p or n.
    """

    certified: bool
    method: str
    error: acb
    balls: Fields
    notes: tuple[str, ...] = ()

    def to_page(self) -> Page:
        page = super().to_page()
        page.say(f"{'certified' if self.certified else 'estimated, not certified'}, by {self.method}")
        for note in self.notes:
            page.say(note)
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
    method, enclosures = _in_ball_arithmetic(request, digits + 2) or _by_integration(request, digits)
    balls = {key: enclosure.ball for key, enclosure in enclosures.items()}
    midpoints = {key: to_mpmath(ball) for key, ball in balls.items()}
    require_variance(functions, midpoints)
    return Reference(
        **shaped(midpoints, joint),
        digits=digits,
        certified=all(enclosure.rigorous for enclosure in enclosures.values()),
        method=method,
        notes=notes_on(request),
        error=max(
            to_mpmath(ball.rad()) + (abs(to_mpmath(ball.mid())) if ball.contains(0) else 0) for ball in balls.values()
        ),
        balls=Fields(**shaped({key: ball.real if ball.imag.is_zero() else ball for key, ball in balls.items()}, joint)),
    )


def notes_on(request: Request) -> tuple[str, ...]:
    if not (assumed := assumptions_of(request.model)):
        return request.scales_in_words
    return (
        *request.scales_in_words,
        f"These are the values of formulas which assume that {'; and that '.join(assumed)}.",
    )


def _in_ball_arithmetic(request: Request, digits: int) -> _Route | None:
    functions, model = request.functions, request.model
    spectra = model.spectra()
    if any(spectrum.is_continuous or spectrum.known_digits < digits for spectrum in spectra):
        return None
    if request.composite:
        return _from_formulas(theorem_for(request), digits)
    if not all(isinstance(f, sp.Expr) for f in functions):
        return None
    if any(f.has(sp.zoo, sp.nan) for f in functions):
        raise InputError("f is not finite at these values of its parameters")
    if any(split(f, Field()).rest for f in functions):
        if not model.leaves_out_zeros and (found := chebyshev_enclosures(functions, model, digits)):
            return _Route("Chebyshev series", found)
        if any(spectrum.only_value is None for spectrum in spectra):
            return None
    try:
        clt = limit_theorem(functions, True, model, sp.true, {})
    except UnsupportedError:
        return None
    return _from_formulas(clt, digits)


def _from_formulas(clt: CLT, digits: int) -> _Route | None:
    # Integration is quicker than a formula's own series or integrals.
    if clt.parameters or clt.diverges or set(clt.kinds.values()) != {"closed form"}:
        return None
    formulas = clt.entries()
    enclosures = enclose(list(formulas.values()), clt.point_of({}), digits)
    return _Route("closed form", dict(zip(formulas, enclosures, strict=True)))


def _by_integration(request: Request, digits: int) -> _Route:
    found = integrate(request.f, request.model, digits)
    found.require_finite()
    errors = found.errors.entries()
    with ctx.workprec(4 * digits + 200):
        balls = {key: _ball(value, errors[key]) for key, value in found.entries().items()}
    return _Route("integration", {key: Enclosure(ball, rigorous=False) for key, ball in balls.items()})


def _ball(value: acb, error: acb) -> acb:
    spread = arb(0, arb(error).upper())
    return acb(value) + (acb(spread, spread) if isinstance(value, mpmath.mpc) else spread)
