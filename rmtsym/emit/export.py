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
    for label, formula in (*program.formulas.items(), ("domain", domain)):
        about += textwrap.wrap(f"{label}: {text_of(formula)}", 100, subsequent_indent="    ", max_lines=40)
    printer = kind(program, name, about)
    program.require_working()
    return printer


@lru_cache(maxsize=4)
def _program(
    formulas: tuple[tuple[str, tuple[sp.Expr, ...]], ...], domain: sp.Basic, parameters: tuple[sp.Symbol, ...]
) -> Program:
    """A source and its test, and each language, share the work."""
    return Program(dict(formulas), domain, parameters)


def origin(meaning: str, subject: Page) -> list[str]:
    return [*f"Derived and written by rmtsym {__version__}. {meaning}".splitlines(), *subject.text().splitlines()]
