"""`reference`: values to any digits by the fastest route, with a rigorous radius where there is one."""

from __future__ import annotations

from typing import Any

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
from rmtsym.hints import Formula, Functions, Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key
from rmtsym.progress import doing
from rmtsym.references.certificates import chebyshev_enclosures
from rmtsym.symbolic.residues.terms import split
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.fields import Fields, Values, in_order, require_finite, require_variance
from rmtsym.theorems.integration import integrate
from rmtsym.theorems.kinds.linear import limit_theorem
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.requests.request import Request, read_request
from rmtsym.theorems.results import entries_of

# The name of a method, and what it found.
_Route = tuple[str, dict[Key, Enclosure]]


class Enclosures(Fields[arb | acb]):
    """The fields as Arb's balls."""

    def __getstate__(self) -> dict[str, object]:
        """Arb's balls cannot be pickled, but their midpoints and radii can."""
        return {"_joint": self._joint, "_entries": {key: _parts(ball) for key, ball in self._entries.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _entries={key: _from_parts(parts) for key, parts in state["_entries"].items()})


class Reference(Values):
    """The fields are the midpoints of `balls`, which are Arb's, and `error` is the largest radius.

    If `certified`, each ball is proved to hold the true value; otherwise its radius is an estimate. `method` is
    "closed form", "Chebyshev series" or "integration". A field whose ball holds 0 is 0.

    A certificate is for the value of the formulas. `notes` say what those assume beyond the published theorems, and
    how T comes from a statistic that was written with p or n.
    """

    certified: bool
    method: str
    error: Number
    balls: Enclosures
    notes: tuple[str, ...]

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
    balls = {key: enclosure.ball for key, enclosure in in_order(enclosures).items()}
    midpoints = {key: to_mpmath(ball) for key, ball in balls.items()}
    require_variance(functions, midpoints)
    return Reference(
        midpoints,
        joint,
        digits=digits,
        certified=all(enclosure.rigorous for enclosure in enclosures.values()),
        method=method,
        notes=notes_on(request),
        error=max(
            to_mpmath(ball.rad()) + (abs(to_mpmath(ball.mid())) if ball.contains(0) else 0) for ball in balls.values()
        ),
        balls=Enclosures({key: ball.real if ball.imag.is_zero() else ball for key, ball in balls.items()}, joint),
    )


def notes_on(request: Request) -> tuple[str, ...]:
    """What must be said beside the values: what T is, and what its formulas assume."""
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
            return "Chebyshev series", found
        if any(spectrum.only_value is None for spectrum in spectra):
            return None
    try:
        theorem = limit_theorem(request.question())
    except UnsupportedError:
        return None
    return _from_formulas(theorem, digits)


def _from_formulas(theorem: Theorem, digits: int) -> _Route | None:
    # Integration is quicker than a formula's own series or integrals.
    if theorem.space.parameters or theorem.diverges or not theorem.is_closed_form:
        return None
    formulas = theorem.entries
    enclosures = enclose(list(formulas.values()), theorem.point_of({}), digits)
    return "closed form", dict(zip(formulas, enclosures, strict=True))


def _by_integration(request: Request, digits: int) -> _Route:
    found = integrate(request.f, request.model, digits)
    require_finite(entries_of(found), request.joint)
    errors = entries_of(found.errors)
    with ctx.workprec(4 * digits + 200):
        balls = {key: _ball(value, errors[key]) for key, value in entries_of(found).items()}
    return "integration", {key: Enclosure(ball, rigorous=False) for key, ball in balls.items()}


def _ball(value: Number, error: Number) -> acb:
    spread = arb(0, arb(error).upper())
    return acb(value) + (acb(spread, spread) if isinstance(value, mpmath.mpc) else spread)


def _parts(ball: arb | acb) -> list[tuple[int, ...]]:
    """For the real part, and any imaginary one: the mantissa and binary exponent of the midpoint, and of the radius."""
    reals = [ball] if isinstance(ball, arb) else [ball.real, ball.imag]
    return [tuple(map(int, (*part.mid().man_exp(), *part.rad().man_exp()))) for part in reals]


def _from_parts(parts: list[tuple[int, ...]]) -> arb | acb:
    """A ball that contains the one which `_parts` took apart."""
    with ctx.workprec(max(part[0].bit_length() for part in parts) + 64):
        reals = [arb(part[:2], part[2:]) for part in parts]
        return acb(*reals) if reals[1:] else reals[0]
