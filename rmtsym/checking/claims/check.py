"""`check`: hold someone's formulas against the derived ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar, cast

import sympy as sp

from rmtsym import limits
from rmtsym.checking.claims.fields import FIELDS, Claims, labelled_claims, once_each
from rmtsym.checking.claims.findings import VERDICTS, Finding, say_assumed
from rmtsym.checking.claims.judge import Judge
from rmtsym.checking.claims.matrix_letters import letters_for
from rmtsym.checking.claims.spectra import stand_ins, with_moments_defined
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.definitions import Definitions
from rmtsym.hints import Condition, Functions, Where
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.progress import doing
from rmtsym.theorems.clt import clt_of
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import Change
from rmtsym.theorems.requests.request import for_claims, read_model, read_request
from rmtsym.theorems.symbolic_result import AnyResult, SymbolicResult, quantity_of

LEAST_DIGITS = 40
Kind = TypeVar("Kind", bound=Quantity)


@dataclass(frozen=True, repr=False)
class Check(Displayed):
    """The verdicts on the claims about one `theorem`.

    `ok` if every finding is "proved" or "agrees". `letters` says how the claims' own letters were read.
    `domain` is where the claims were compared: the theorem's own, and the other regimes that were assumed.
    """

    theorem: AnyResult
    findings: dict[str, Finding]
    letters: dict[str, sp.Expr]
    domain: sp.Basic | None = None

    @property
    def ok(self) -> bool:
        return all(finding.ok for finding in self.findings.values())

    @property
    def verdict(self) -> str:
        """The weakest of the findings' verdicts."""
        return min((finding.verdict for finding in self.findings.values()), key=VERDICTS.index)

    @property
    def assumed(self) -> tuple[str, ...]:
        """What the derived formulas and their cross-check both take for granted, beyond the limit theorem."""
        return tuple(quantity_of(self.theorem).assumptions())

    def __bool__(self) -> bool:
        return self.ok

    def to_page(self) -> Page:
        page = quantity_of(self.theorem).subject()
        page.equation("domain", self.theorem.domain if self.domain is None else self.domain, ":")
        for name, meaning in self.letters.items():
            page.equation(sp.Symbol(name) if name.isalnum() else name, meaning)
        say_assumed(page, self.assumed)
        for finding in self.findings.values():
            page.extend(finding.to_page())
        return page


@documented(
    f="str, SymPy expression, list or result: As `derive` takes it; or a result: a limit theorem, a "
    "trace, a `correction` or what `extremes` returned.",
    digits="int: How many digits must agree; at least 40.",
    claims="str or SymPy expression: The claim for each field, by its name, or for whole_mean or whole_variance. For "
    "a list of f or of spikes, a list with None where nothing is claimed, or a mapping by index.",
)
def check(
    f: Functions | AnyResult,
    model: Model | None = None,
    *,
    where: Where = None,
    assume: Condition = None,
    digits: int = LEAST_DIGITS,
    **claims: Claims,
) -> Check:
    """Check your own formulas. In them y, y1, y2 and p/n are the ratios, unless `where` defines those letters.

    For `Matrices`, a claim may have traces of the fixed matrices, and `where` may define unknowns by equations in
    such traces, as in delta = tr(A (lam + A/(1 + c delta))^-1)/p. Their positive solution is meant.

    Returns
    -------
    Check
        With `ok`, the `verdict` ("proved", "agrees", "undecided" or "wrong"), and `findings` by field.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.check("x - log(x) - 1", rs.Wishart(), variance=r"-2\\log(1-y) - 2y").verdict
    'proved'
    """
    return checked(f, model, where, assume, digits, claims)


@exclusive
@doing("checking")
def checked(
    f: Functions | AnyResult,
    model: Model | None,
    where: Where,
    assume: Condition,
    digits: int,
    claims: Mapping[str, Claims],
    nonzero: bool = False,
    correction: bool = False,
) -> Check:
    """`check`, with the command's two options for an f: to leave out the zeros, and to check the terms in 1/p."""
    if unknown := [name for name in claims if name not in FIELDS]:
        raise InputError(f"{unknown[0]!r} cannot be claimed; the fields are {', '.join(FIELDS)}")
    if limits.checked_digits(digits, limits.INTEGRATION_DIGITS) < LEAST_DIGITS:
        raise InputError(f"a claim is compared to at least {LEAST_DIGITS} digits, not {digits}")
    definitions, defined = Definitions(where), dict[str, sp.Expr]()
    about = f.model if isinstance(f, SymbolicResult) else read_model(model)
    definitions, assume = with_moments_defined(definitions, assume, about)
    result: AnyResult
    powers: Mapping[int, sp.Rational] | None = None
    if not isinstance(f, SymbolicResult):
        definitions = for_claims(definitions, f, model, assume)
        request = read_request(f, model, assume, definitions, nonzero=nonzero)
        clt, defined, powers = clt_of(theorem_for(request, f, model, assume)), request.defined, request.powers
        result = clt.correction if correction else clt
    elif model is None:
        found = narrowed(quantity_of(f), assume, definitions)
        result = f if found is quantity_of(f) else type(f)(found)
    else:
        raise InputError("a result has its own model; leave model out, or give it where the result is derived")
    theorem = quantity_of(result)
    labelled = once_each(list(labelled_claims(claims, theorem)))
    if not labelled:
        raise InputError("there is nothing to check; give a claim, such as variance='-2*log(1-c) - 2*c'")
    judge = Judge(theorem, definitions, digits, powers)
    findings = judge.findings(labelled)
    return Check(result, findings, defined | judge.letters.used, judge.coverage.domain)


def narrowed(theorem: Kind, assume: Condition, definitions: Definitions) -> Kind:
    """A result under a further assumption, which may ask for other formulas, and with the letters of f defined."""
    letters = letters_for(theorem, definitions)
    of_f = [s for s in theorem.space.parameters if s in letters.definitions and s not in theorem.model.free_symbols]
    if assume is None and not of_f:
        return theorem
    values = {symbol: letters.read(symbol)[1] for symbol in of_f if symbol not in stand_ins(theorem.model)}
    if unfit := [symbol for symbol, value in values.items() if not value.free_symbols <= set(theorem.space.parameters)]:
        raise InputError(f"{unfit[0]} is a parameter of this result; define it where the result is derived")
    further = letters.condition(assume)
    return cast(Kind, theorem.derived_anew(Change(values, further))) if values or further != sp.true else theorem


def read_assumption(assume: Condition, model: Model, definitions: Definitions) -> sp.Basic:
    """An assumption about a model alone, written in the letters that a claim may use."""
    return read_request("x", model, assume, for_claims(definitions, "x", model, assume)).assume
