"""A limit theorem as standalone source text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy as sp

from rmtsym import __version__
from rmtsym.display.notation import text_of
from rmtsym.display.page import Page
from rmtsym.emit.languages import PRINTERS
from rmtsym.emit.languages.base import Printer
from rmtsym.emit.lowering import MissingError
from rmtsym.emit.program import WAY_OUT, Program
from rmtsym.emit.stable import Summands
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.evaluation.values import substituted
from rmtsym.exact.fixed_points import Abbreviation, FixedPoint, parts_within
from rmtsym.walk import Walk

# In a file's header: how many definitions, and how many symbols and numbers in each of them, and in a field.
_MOST_SHOWN, _LONGEST_SHOWN, _LONGEST_FIELD = 40, 300, 3000


def printer_for(
    language: str,
    name: str,
    formulas: Mapping[str, sp.Expr],
    fields: Sequence[str] | None,
    domain: sp.Basic,
    parameters: Sequence[sp.Symbol],
    subject: list[str],
    summands: Summands,
) -> Printer:
    """`formulas` are by label, such as covariance[0, 1]; `subject` says what they are the formulas of."""
    kind = PRINTERS.get(str(language).lower())
    if kind is None:
        raise InputError(f"the language must be python, c, r, matlab, octave or latex, not {language!r}")
    named = {re.sub(r"\W+", "_", label).strip("_"): formula for label, formula in formulas.items()}
    wanted = [fields] if isinstance(fields, str) else list(fields or named)
    if unknown := [field for field in wanted if field not in named]:
        raise InputError(f"there is no field {unknown[0]!r} here; the fields are {', '.join(named)}")
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,30}", name):
        raise InputError(f"the function's name must be a letter and up to 30 letters, digits or _, not {name!r}")
    parts = tuple((field, tuple(summands.get(named[field], [named[field]]))) for field in wanted)
    try:
        program = _program(parts, domain, tuple(parameters))
        kind.require_functions(program)
    except MissingError as missing:
        raise UnsupportedError(
            f"{kind.title} export has no way to write {missing}, which these formulas contain. {WAY_OUT}"
        ) from None
    about = [*subject, ""]
    lines = [f"{label}: {_shown(formula)}" for label, formula in program.formulas.items()]
    for line in (*lines, f"domain: {text_of(domain)}", *_definitions(list(program.formulas.values()))):
        about += textwrap.wrap(line, 100, subsequent_indent="    ", max_lines=40)
    printer = kind(program, name, about)
    program.require_working()
    return printer


def _shown(formula: sp.Expr) -> str:
    return text_of(formula) if _Length()(formula) <= _LONGEST_FIELD else "too long to print here"


def _definitions(formulas: Sequence[sp.Expr]) -> list[str]:
    """What the names in the formulas stand for, as far as that is short enough to read."""
    found = parts_within(formulas, Abbreviation, FixedPoint)
    meanings = {text_of(node): node.formula for node in found if isinstance(node, Abbreviation)}
    systems = {(node.system, node.args[1:]): node for node in found if isinstance(node, FixedPoint)}
    for (system, _), node in systems.items():
        others = [other for other in found if isinstance(other, FixedPoint) and other.equations is node.equations]
        names = {k: unknown.name for k, unknown in enumerate(system.unknowns)} | {o.index: o.name for o in others}
        values = {system.unknowns[k]: sp.Symbol(name) for k, name in names.items()} | node.values
        values |= dict.fromkeys(system.shifts, sp.S.Zero)
        meanings |= {name: substituted(system.sides[k], values) for k, name in names.items()}
    lengths = _Length()
    short = [f"{name} = {text_of(value)}" for name, value in meanings.items() if lengths(value) <= _LONGEST_SHOWN]
    lines = [f"where {line}" for line in sorted(short[-_MOST_SHOWN:])]
    return lines if len(lines) == len(meanings) else [*lines, "The other names are defined by the code alone."]


class _Length(Walk[int]):
    """The number of symbols and numbers that a formula is printed with."""

    def leaf(self, node: sp.Basic) -> int:
        return 1

    def other(self, node: sp.Basic) -> int:
        return sum(map(self, node.args))

    add = multiply = power = other


@lru_cache(maxsize=4)
def _program(
    formulas: tuple[tuple[str, tuple[sp.Expr, ...]], ...], domain: sp.Basic, parameters: tuple[sp.Symbol, ...]
) -> Program:
    """A source and its test, and each language, share the work."""
    return Program(dict(formulas), domain, parameters)


def origin(meaning: str, subject: Page) -> list[str]:
    return [*f"Derived and written by rmtsym {__version__}. {meaning}".splitlines(), *subject.text().splitlines()]
