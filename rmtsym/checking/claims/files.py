"""Claims kept in TOML, and the catalogue of published formulas. docs/checking.md describes the format."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib.resources import files
from typing import Any

import sympy as sp

from rmtsym.checking.claims.check import LEAST_DIGITS, narrowed, read_assumption
from rmtsym.checking.claims.fields import FIELDS, OF_EXTREMES, Powers, labelled_claims, once_each, right_formula
from rmtsym.checking.claims.findings import Finding, say_assumed, undecided
from rmtsym.checking.claims.judge import Judge
from rmtsym.checking.claims.spectra import with_moments_defined
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, RmtsymError
from rmtsym.evaluation.values import evaluate
from rmtsym.files.text import read_text
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.questions import deferred_questions
from rmtsym.formulas.values import to_assignment, to_real
from rmtsym.hints import Number, Source
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.variants import Nonzero
from rmtsym.progress import doing
from rmtsym.theorems.correction import NextOrder
from rmtsym.theorems.delta_method import stieltjes_clt
from rmtsym.theorems.derivation import theorem_for
from rmtsym.theorems.further.extremes import extremes
from rmtsym.theorems.further.traces import trace
from rmtsym.theorems.kinds.theorem import Theorem
from rmtsym.theorems.laws.limiting_law import law, splitting_ratios
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.model_text import MODEL_KEYS, model_from_text
from rmtsym.theorems.requests.request import for_claims, read_request
from rmtsym.theorems.symbolic_result import quantity_of

VERSION = 1
# The keys that say what a claim is about.
_SUBJECT = (*MODEL_KEYS, "f", "g", "points", "trace", "extremes", "correction", "nonzero", "assume", "where")
_KEYS = {*FIELDS, *_SUBJECT, "name", "source", "formulas", "constants", "at", "tolerance", "note"}
# One [[claim]], as TOML has it.
Table = dict[str, Any]


@dataclass(frozen=True)
class Entry:
    """The findings on one [[claim]] table. `printed` has each claim's text as it stands in the file.

    `domain` is where the formulas were compared, and `assumed` is as in a `Check`.
    """

    name: str
    source: str
    note: str
    printed: tuple[str, ...]
    findings: tuple[Finding, ...]
    domain: sp.Basic = sp.true
    assumed: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Audit(Displayed):
    """The `entries` of a file of claims. It is `ok` if all their findings are."""

    entries: tuple[Entry, ...]

    @property
    def ok(self) -> bool:
        return all(finding.ok for entry in self.entries for finding in entry.findings)

    def __bool__(self) -> bool:
        return self.ok

    def to_page(self) -> Page:
        page, verdicts = Page(), [finding.verdict for entry in self.entries for finding in entry.findings]
        for entry in self.entries:
            title = f"{entry.source} {entry.name}".strip()
            page.heading(title)
            if entry.domain != sp.true:
                page.equation("domain", entry.domain, ":")
            say_assumed(page, entry.assumed)
            for finding in entry.findings:
                page.say(finding.summary())
                if not finding.ok or finding.reason or finding.read_as or finding.note:
                    page.blocks += finding.to_page().blocks[1:]
        page.heading(", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in dict.fromkeys(verdicts)))
        return page


@documented()
@exclusive
@doing("checking the claims")
def check_file(path: Source) -> Audit:
    """Check every [[claim]] of a TOML file.

    Returns
    -------
    Audit
        With `ok`, and the `entries` with their findings.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.check_file("tests/data/claims_v1.toml").ok
    True
    """
    return Audit(tuple(_entries(read_text(path), str(path))))


@exclusive
@doing("checking the catalogue")
def audit() -> Audit:
    """Check the formulas and constants of the papers that rmtsym is built on, as they are printed.

    Returns
    -------
    Audit
        With the `entries` and their findings. It is false, as the papers have misprints.

    Examples
    --------
    >>> print(audit())  # doctest: +SKIP
    """
    texts = sorted(
        (file.name, file.read_text("utf-8")) for file in files("rmtsym.checking").joinpath("catalogue").iterdir()
    )
    return Audit(tuple(entry for name, text in texts for entry in _entries(text, name)))


def _entries(text: str, path: str) -> Iterator[Entry]:
    try:
        # Decimals stay as written: their digits say how far a constant was rounded.
        document = tomllib.loads(text, parse_float=str)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not TOML: {error}. Put LaTeX in single quotes, which keep its backslashes"
        ) from None
    version, tables = document.pop("version", VERSION), document.pop("claim", None)
    if str(version) != str(VERSION):
        raise InputError(f"{path} has format version {version}, and this release reads {VERSION}; upgrade rmtsym")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{path} has no [[claim]] table")
    judges: dict[str, Judge] = {}
    for number, table in enumerate(tables, 1):
        name = str(table.get("name", f"claim {number}"))
        try:
            table = document | table
            with deferred_questions() as questions:
                judge = _judge(table, judges)
                pairs = _findings(table, judge) if judge else _findings_on_law(table)
                found = [(printed, _in_doubt(finding, questions)) for printed, finding in pairs]
        except RmtsymError as error:
            raise InputError(f"{path}, {name}: {error}") from None
        printed, findings = tuple(text for text, _ in found), tuple(finding for _, finding in found)
        entry = Entry(name, str(table.get("source", "")), str(table.get("note", "")), printed, findings)
        if judge:
            entry = replace(entry, domain=judge.coverage.domain, assumed=tuple(judge.theorem.assumptions()))
        yield entry


def _in_doubt(finding: Finding, questions: list[str]) -> Finding:
    """Ambiguous text does not stop a file, but is read one way. If the claim then fails, it may be the reading."""
    return finding if finding.ok or not questions else undecided(finding, f"ambiguous: {questions[0]}")


def _model(table: Table) -> Model:
    options = {key: table[key] for key in MODEL_KEYS if key in table}
    return model_from_text(options, _listed(table.get("f", [])), table.get("where"))


def _listed(value: str | list[str]) -> list[str]:
    return value if isinstance(value, list) else [value]


def _judge(table: Table, judges: dict[str, Judge]) -> Judge | None:
    """The judge of the table's claims, which tables about one result share. None if it is about the limiting law."""
    if unknown := sorted(set(table) - _KEYS):
        raise InputError(f"unknown key {unknown[0]!r}; the keys are {', '.join(sorted(_KEYS))}")
    if wrong := [key for key in ("formulas", "constants", "at") if not isinstance(table.get(key, {}), dict)]:
        raise InputError(f"{wrong[0]} must be a table, as in {wrong[0]} = {{y = 'c'}}")
    if not table.keys() & {"f", "g", "points", "trace"}:
        if not table.keys() & {"extremes", *OF_EXTREMES}:
            return None
        table = {"extremes": "upper"} | table
    identity = json.dumps([table.get(key) for key in _SUBJECT], default=str)
    if identity not in judges:
        definitions, model = Definitions(table.get("where")), _model(table)
        definitions, assume = with_moments_defined(definitions, table.get("assume"), model)
        table = table | {"assume": assume}
        functions = [f for key in ("f", "g") for f in _listed(table.get(key, []))]
        definitions = for_claims(definitions, functions, model, assume)
        theorem, powers = _subject(table, model, definitions)
        judges[identity] = Judge(theorem, definitions, LEAST_DIGITS, powers)
    return judges[identity]


def _findings_on_law(table: Table) -> Iterator[tuple[str, Finding]]:
    constants = table.get("constants", {})
    if not constants or set(constants) - {"support", "splitting_ratios"} or table.keys() & {*FIELDS, "formulas"}:
        raise InputError("a claim needs f, or extremes = 'upper' if it is about the edge and the spikes")
    model = _model(table)
    for quantity, printed in constants.items():
        values = (
            [e for piece in law(model).support for e in piece] if quantity == "support" else splitting_ratios(model)
        )
        if not isinstance(printed, list) or len(values) != len(printed):
            raise InputError(f"{quantity} has {len(values)} numbers here; give them as a list")
        for k, (quoted, value) in enumerate(zip(printed, values, strict=True)):
            yield str(quoted), _rounded(f"{quantity}[{k}]", str(quoted), value, None)


def _findings(table: Table, judge: Judge) -> Iterator[tuple[str, Finding]]:
    theorem, constants = judge.theorem, table.get("constants", {})
    fields = labelled_claims({name: table[name] for name in FIELDS if name in table}, theorem)
    claims = once_each([*fields, *table.get("formulas", {}).items()])
    if not claims and not constants:
        raise InputError("there is nothing to check; give a claim such as variance = '...'")
    yield from zip(map(str, claims.values()), judge.findings(claims).values(), strict=True)
    for quantity, printed in constants.items():
        formula = judge.letters.resolved(
            right_formula(theorem, quantity), to_assignment(table.get("at", {}), theorem.space.parameters)
        )
        yield str(printed), _rounded(quantity, str(printed), evaluate([formula], {}, 20)[0], table.get("tolerance"))


def _subject(table: Table, model: Model, definitions: Definitions) -> tuple[Quantity, Powers]:
    """What the table's claims are about."""
    if wrong := [key for key in ("nonzero", "correction") if not isinstance(table.get(key, False), bool)]:
        raise InputError(f"{wrong[0]} must be true or false")
    if "extremes" not in table:
        theorem, powers = _theorem(table, Nonzero(model) if table.get("nonzero") else model, definitions)
        return NextOrder.of(theorem) if table.get("correction") else theorem, powers
    if table.get("nonzero") or table.get("correction"):
        raise InputError("nonzero and correction are for sums over the eigenvalues; leave them out beside extremes")
    if table["extremes"] not in ("upper", "lower"):
        raise InputError("extremes must be 'upper' or 'lower'")
    assume = read_assumption(table.get("assume"), model, definitions)
    return quantity_of(extremes(model, side=table["extremes"], assume=assume)), {}


def _theorem(table: Table, model: Model, definitions: Definitions) -> tuple[Theorem, Powers]:
    if "trace" in table:
        traced = trace(table["trace"], model, assume=table.get("assume"))
        return narrowed(quantity_of(traced), None, definitions), {}
    if "points" in table:
        transform = stieltjes_clt(table["points"], model, reciprocal=table.get("g") == "reciprocal")
        return narrowed(quantity_of(transform), table.get("assume"), definitions), {}
    if "g" in table and "f" in table:
        definitions = definitions.with_letters({f"b{k}": f for k, f in enumerate(_listed(table["f"]), 1)})
    request = read_request(table.get("g", table.get("f")), model, table.get("assume"), definitions)
    return theorem_for(request), request.powers


def _rounded(quantity: str, printed: str, value: Number, tolerance: str | None) -> Finding:
    """A quoted constant is right if it is the true value rounded to its last printed place, or within `tolerance`."""
    claim = to_real(printed, "a constant")
    try:
        allowed = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent) if tolerance is None else float(tolerance)
    except (ArithmeticError, ValueError):
        raise InputError(f"a constant and its tolerance must be decimal numbers, not {printed}") from None
    right = sp.Float(value, 12)
    found = Finding(quantity, sp.Float(printed), "rounds", right, claimed_value=float(claim), right_value=value)
    if abs(claim - right) <= allowed * (1 + 1e-9):
        return found
    return replace(found, verdict="wrong", difference=sp.Float(claim - right, 4))
