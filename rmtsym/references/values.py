"""`reference`: values to any digits by the fastest route, with a rigorous radius where there is one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from rmtsym import limits
from rmtsym.display.assumptions import assumptions_of
from rmtsym.display.matrices import shared_assumptions
from rmtsym.display.page import Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, NoAnswerError, UnsupportedError
from rmtsym.evaluation.values import Enclosure, enclose, to_mpmath
from rmtsym.exact.fixed_points import FixedPoint, parts_within
from rmtsym.exact.rational import Field
from rmtsym.hints import Formula, Functions, Number
from rmtsym.locking import exclusive
from rmtsym.matrix_expressions import Trace
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.models.matrices.withheld import why_only_center
from rmtsym.models.quantities import Key, Lazy
from rmtsym.progress import doing
from rmtsym.references.certificates import chebyshev_enclosures
from rmtsym.symbolic.residues.terms import split
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.fields import Fields, Values, in_order, require_finite, require_variance
from rmtsym.theorems.integration import integrate
from rmtsym.theorems.kinds.linear import limit_theorem
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.request import Request, read_request
from rmtsym.theorems.results import entries_of

# The name of a method, and what it found.
_Route = tuple[str, dict[Key, Enclosure]]
_METHODS = ("closed form", "Chebyshev series", "fixed-point equations", "integration")


class Standing(NamedTuple):
    """How some values were found, and whether their balls are proved."""

    method: str
    certified: bool


class Enclosures(Fields[arb | acb]):
    """The fields as Arb's balls."""

    def __getstate__(self) -> dict[str, object]:
        """Arb's balls cannot be pickled, but their midpoints and radii can."""
        kept = {name: vars(self)[name] for name in ("_joint", "_forms", "_withheld") if name in vars(self)}
        return kept | {"_entries": {key: _parts(ball) for key, ball in self._entries.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _entries={key: _from_parts(parts) for key, parts in state["_entries"].items()})


class Reference(Values):
    """The fields are the midpoints of `balls`, which are Arb's, and `error` is the largest radius.

    If `certified`, each ball is proved to hold the true value; otherwise its radius is an estimate. `method` is
    "closed form", "fixed-point equations", "Chebyshev series" or "integration". A field whose ball holds 0 is 0.
    For matrices by name a field is worked out when it is first read, and those three attributes read them all.

    A certificate is for the value of the formulas. `notes` say what those assume beyond the published theorems, and
    how T comes from a statistic that was written with p or n.
    """

    balls: Enclosures
    notes: tuple[str, ...]
    _standings: Mapping[Key, Standing]

    @property
    def certified(self) -> bool:
        return standing_of(self, self._entries).certified

    @property
    def method(self) -> str:
        return standing_of(self, self._entries).method

    @cached_property
    @exclusive
    def error(self) -> Number:
        balls = entries_of(self.balls).values()
        return max(to_mpmath(ball.rad()) + (abs(to_mpmath(ball.mid())) if ball.contains(0) else 0) for ball in balls)

    def to_page(self) -> Page:
        page = super().to_page()
        page.say(f"{'certified' if self.certified else 'estimated, not certified'}, by {self.method}")
        for note in self.notes:
            page.say(note)
        return page


def standing_of(found: Reference, keys: Iterable[Key]) -> Standing:
    """That of the weakest among those fields."""
    standings = [found._standings[key] for key in keys]  # noqa: SLF001
    return Standing(max((it.method for it in standings), key=_METHODS.index), all(it.certified for it in standings))


def method_of(formulas: Iterable[sp.Expr]) -> str:
    return "fixed-point equations" if parts_within(formulas, FixedPoint) else "closed form"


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
    functions, joint, withheld = request.functions, request.joint, _why_only_center(request)
    about = {"_forms": places_of_forms(functions), "_withheld": withheld}
    if isinstance(request.model, Matrices):
        found = _of_matrices(request, request.model, digits)
    else:
        method, enclosures = _in_ball_arithmetic(request, digits + 2) or _by_integration(request, digits)
        require_variance(() if withheld else functions, {key: to_mpmath(ball) for key, (ball, _) in enclosures.items()})
        found = {key: (method, enclosure) for key, enclosure in in_order(enclosures).items()}

    keys = [key for key in found if key.name == "center" or not withheld]

    def ball(key: Key) -> arb | acb:
        whole = found[key][1].ball
        return whole.real if whole.imag.is_zero() else whole

    return Reference(
        Lazy(keys, lambda key: to_mpmath(ball(key))),
        joint,
        digits=digits,
        notes=notes_on(request),
        balls=Enclosures(Lazy(keys, ball), joint, **about),
        _standings=Lazy(keys, lambda key: Standing(found[key][0], found[key][1].rigorous)),
        **about,
    )


def notes_on(request: Request) -> tuple[str, ...]:
    """What must be said beside the values: what T is, and what its formulas assume."""
    said, functions = list(request.scales_in_words), request.functions
    if (matrices := matrices_in(request.model)) is None:
        assumed = assumptions_of(request.model)
    else:
        assumed = shared_assumptions(_in_matrices(request), matrices)
        for index in places_of_forms(functions):
            name = f"T[{index}]" if request.joint else "T"
            said.append(f"{name} has bilinear forms, and is about Normal(center + mean/p, variance/p).")
        if withheld := _why_only_center(request):
            said.append(f"{withheld[0].upper()}{withheld[1:]}.")
    if assumed:
        said.append(f"These are the values of formulas which assume that {'; and that '.join(assumed)}.")
    return tuple(said)


def _in_matrices(request: Request) -> list[sp.Expr]:
    """Its statistics of named matrices. For an f in x, one that has the same matrices."""
    return [Trace(expression.matrix)] if (expression := expression_in(request.model)) else request.functions


def _why_only_center(request: Request) -> str:
    matrices = matrices_in(request.model)
    return "" if matrices is None else why_only_center(_in_matrices(request), matrices.setting)


def _of_matrices(request: Request, model: Matrices, digits: int) -> Mapping[Key, tuple[str, Enclosure]]:
    """Each field with its method. A formula is derived when it is first read."""
    integrated = cache(partial(_by_integration, request, digits))
    try:
        if any(spectrum.is_continuous or spectrum.known_digits < digits + 2 for spectrum in model.spectra()):
            raise UnsupportedError("the formulas would have integrals, or floats")
        theorem = PencilTheorem.of(request.question())
        # This raises where an inverse does not exist.
        theorem.numbers_at({}, 3, [Key("center", 0, 0)])
    except (UnsupportedError, NoAnswerError):
        method, enclosures = integrated()
        return {key: (method, enclosure) for key, enclosure in enclosures.items()}

    def enclosed(key: Key) -> tuple[str, Enclosure]:
        try:
            formula = theorem.entries[key]
            return method_of([formula]), enclose([formula], {}, digits + 2)[0]
        except (UnsupportedError, NoAnswerError):
            method, enclosures = integrated()
            if key not in enclosures:
                raise
            return method, enclosures[key]

    return Lazy(theorem.entries, enclosed)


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
        if matrices_in(model):
            return None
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
    return method_of(formulas.values()), dict(zip(formulas, enclosures, strict=True))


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
