"""`check`: hold someone's formulas against the derived ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import sympy as sp

from rmtsym import limits
from rmtsym.checking.claims.findings import Finding
from rmtsym.checking.claims.judge import FIELDS, Judge
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.formulas.definitions import Definitions
from rmtsym.hints import Condition, Functions, Where
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.progress import doing
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.requests.request import read_request

LEAST_DIGITS = 40


@dataclass(frozen=True, repr=False)
class Check(Displayed):
    """`ok` if every finding is "proved" or "agrees". `letters` says how the claims' own letters were read."""

    theorem: CLT
    findings: dict[str, Finding]
    letters: dict[str, sp.Expr]

    @property
    def ok(self) -> bool:
        return all(finding.ok for finding in self.findings.values())

    @property
    def verdict(self) -> str:
        """The weakest of the findings' verdicts."""
        return min(
            (finding.verdict for finding in self.findings.values()),
            key=["wrong", "undecided", "agrees", "proved"].index,
        )

    def __bool__(self) -> bool:
        return self.ok

    def to_page(self) -> Page:
        page = self.theorem.subject()
        page.equation("domain", self.theorem.domain, ":")
        for name, meaning in self.letters.items():
            page.equation(sp.Symbol(name) if name.isalnum() else name, meaning)
        for finding in self.findings.values():
            page.extend(finding.to_page())
        return page


@documented(
    f="str, SymPy expression, list or result: As `derive` takes it; or what `derive` or `trace` returned.",
    digits="int: How many must agree; at least 40.",
    claims="str or SymPy expression: The claimed center, mean, variance, covariance, spike_shift, mixing_bias or "
    "mixing_variance. For a list of f, a list with None where nothing is claimed, or a mapping by index.",
)
@exclusive
@doing("checking")
def check(
    f: Functions | CLT,
    model: Model | None = None,
    *,
    where: Where = None,
    assume: Condition = None,
    digits: int = LEAST_DIGITS,
    **claims: Any,
) -> Check:
    """Check your own formulas. In them y, y1, y2 and p/n are the ratios, unless `where` defines those letters.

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
    if unknown := [name for name in claims if name not in FIELDS]:
        raise InputError(f"{unknown[0]!r} cannot be claimed; the fields are {', '.join(FIELDS)}")
    if limits.checked_digits(digits, limits.INTEGRATION_DIGITS) < LEAST_DIGITS:
        raise InputError(f"a claim is compared to at least {LEAST_DIGITS} digits, not {digits}")
    definitions = Definitions(where)
    if isinstance(f, CLT) and (model is not None or assume is not None):
        raise InputError("a result has its own model and assumptions; give those where it is derived")
    request = None if isinstance(f, CLT) else read_request(f, model, assume, definitions)
    judge = Judge(theorem_for(request, f, model, assume) if request else cast(CLT, f), definitions, digits)
    labelled = dict(labelled_claims(claims, judge.theorem.is_joint))
    if not labelled:
        raise InputError("there is nothing to check; give a claim, such as variance='-2*log(1-c) - 2*c'")
    findings = {label: judge.finding(label, claim) for label, claim in labelled.items()}
    return Check(judge.theorem, findings, (request.defined if request else {}) | judge.letters.used)


def labelled_claims(claims: Mapping[str, Any], joint: bool) -> Iterator[tuple[str, Any]]:
    for name, claim in claims.items():
        if isinstance(claim, Mapping):
            yield from ((f"{name}[{str(index).strip('()')}]", value) for index, value in claim.items())
        elif isinstance(claim, list | tuple):
            for i, row in enumerate(claim):
                cells = (
                    [(f"{i}, {j}", value) for j, value in enumerate(row)]
                    if isinstance(row, list | tuple)
                    else [(str(i), row)]
                )
                yield from ((f"{name}[{index}]", value) for index, value in cells if value is not None)
        elif claim is not None:
            yield (
                (
                    name + "[0, 1]" * (name in ("covariance", "mixing_variance"))
                    if joint
                    else name.replace("covariance", "variance")
                ),
                claim,
            )
