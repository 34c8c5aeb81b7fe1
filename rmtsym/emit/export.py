"""A limit theorem as standalone source text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping, Sequence

import sympy as sp

from rmtsym import __version__
from rmtsym.display.notation import text_of
from rmtsym.display.page import Page
from rmtsym.emit.languages import PRINTERS
from rmtsym.emit.languages.base import Printer
from rmtsym.emit.program import Program
from rmtsym.emit.stable import Summands
from rmtsym.errors import InputError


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
    program = Program(name, {field: named[field] for field in wanted}, domain, parameters, summands)
    program.header = [*subject, ""]
    for label, formula in (*program.formulas.items(), ("domain", domain)):
        program.header += textwrap.wrap(f"{label}: {text_of(formula)}", 100, subsequent_indent="    ", max_lines=40)
    return kind(program)


def origin(meaning: str, subject: Page) -> list[str]:
    return [*f"Derived and written by rmtsym {__version__}. {meaning}".splitlines(), *subject.text().splitlines()]
