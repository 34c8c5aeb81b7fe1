"""Grids of reference values as JSON or CSV. docs/export.md describes the format."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal
from itertools import product
from typing import Any

import mpmath
import sympy as sp

from rmtsym import limits
from rmtsym.display.notation import point_text
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, NoAnswerError, RmtsymError
from rmtsym.evaluation.values import to_mpmath
from rmtsym.files.text import read_text
from rmtsym.formulas.values import by_symbol, to_real
from rmtsym.hints import Functions, Source
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.references.values import reference
from rmtsym.theorems.requests import named_statistics as statistics
from rmtsym.theorems.requests.request import as_keywords, check_names, read_request

FORMAT, VERSION = "rmtsym-table", 1
_RADIUS = "radius of "
_CONSTANT_COLUMNS = ("format", "version", "f", "model", "digits")


def grid_points(grid: Mapping[str, Any], parameters: list[sp.Symbol]) -> list[dict[str, Any]]:
    """Every combination of the values, the last name varying fastest."""
    axes = {
        symbol: list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        for symbol, values in by_symbol(grid, parameters).items()
    }
    check_names(axes, parameters)
    if not 0 < math.prod(map(len, axes.values())) <= limits.GRID_POINTS:
        raise InputError(f"a grid must have from 1 to {limits.GRID_POINTS} points")
    return [dict(zip(map(str, axes), values, strict=True)) for values in product(*axes.values())]


@exclusive
def make_table(
    f: Functions,
    model: Model,
    grid: Mapping[str, Any],
    digits: int,
    progress: Callable[[list[Any]], Iterable[Any]] = iter,
) -> dict[str, Any]:
    request, entry = read_request(f, model), statistics.find(f)
    functions, model = request.functions, request.model
    digits = limits.checked_digits(digits, limits.EVALUATION_DIGITS // 4)
    if any(isinstance(item, sp.Expr) and item.has(sp.I) for item in functions):
        raise InputError("a table holds real numbers; write the real and imaginary parts of f as two functions")
    rows = []
    for point in progress(grid_points(grid, request.parameters)):
        inputs = {name: to_real(value, name) for name, value in point.items()}
        try:
            rows.append(
                {"inputs": {name: str(v) for name, v in inputs.items()}, **_row(request.f, model, inputs, digits)}
            )
        except RmtsymError as error:
            raise (NoAnswerError if isinstance(error, NoAnswerError) else InputError)(
                f"at {point_text(inputs)}: {error}"
            ) from None
    return {
        "format": FORMAT,
        "version": VERSION,
        "f": entry.name if entry and entry.g else "; ".join(map(str, functions)),
        "model": repr(model),
        "digits": digits,
        "rows": rows,
    }


def _row(f: Functions, model: Model, inputs: dict[str, sp.Expr], digits: int) -> dict[str, Any]:
    for extra in (6, 30, 2 * digits + 60):
        found = reference(f, model, digits + extra, **as_keywords(inputs))
        values = {
            key.label(found.is_joint): _rounded(ball, digits, extra > 30) for key, ball in found.balls.entries().items()
        }
        if None not in values.values():
            break
    balls = {key.label(found.is_joint): ball for key, ball in found.balls.entries().items()}
    # Rounded up: a 0 is only known to be smaller than this.
    radii = {
        label: mpmath.nstr(to_mpmath(abs(ball).upper()) * 1.06, 2, min_fixed=0, max_fixed=0)
        for label, ball in balls.items()
        if ball.contains(0) and not ball.is_zero()
    }
    return {"values": values, "method": found.method, "certified": found.certified} | (
        {"radii": radii} if radii else {}
    )


def _rounded(ball: Any, digits: int, take_tie: bool) -> str | None:
    """The digits that every number in the ball rounds to, half to even. A ball that still straddles a tie is one."""
    if ball.contains(0):
        return "0"
    # Unless it is told how many, Arb writes only the digits of its working precision, about twenty.
    middle, radius, exponent = map(int, ball.mid_rad_10exp(3 * digits + 60))
    context = Context(prec=digits, Emin=-(10**17), Emax=10**17)
    exact = Context(prec=middle.bit_length() + 2, Emin=context.Emin, Emax=context.Emax)
    low, high = (context.plus(Decimal(end).scaleb(exponent, exact)) for end in (middle - radius, middle + radius))
    if low != high and not take_tie:
        return None
    if context.next_plus(low) < high:
        raise NoAnswerError(f"a value is not known to {digits} digits; ask for fewer")
    return f"{context.plus(exact.divide(exact.add(low, high), 2)):.{digits - 1}e}"


def table_text(table: dict[str, Any], as_csv: bool) -> str:
    if not as_csv:
        return json.dumps(table, indent=1) + "\n"
    stream = io.StringIO()
    writer, first = csv.writer(stream, lineterminator="\n"), table["rows"][0]
    doubtful = [label for label in first["values"] if any(label in row.get("radii", ()) for row in table["rows"])]
    writer.writerow(
        [
            *first["inputs"],
            *first["values"],
            *(_RADIUS + label for label in doubtful),
            "method",
            "certified",
            *_CONSTANT_COLUMNS,
        ]
    )
    for row in table["rows"]:
        radii = (row.get("radii", {}).get(label, "") for label in doubtful)
        cells = [*row["inputs"].values(), *row["values"].values(), *radii, row["method"], str(row["certified"]).lower()]
        writer.writerow(cells + [table[name] for name in _CONSTANT_COLUMNS])
    return stream.getvalue()


@documented()
def load_table(path: Source) -> dict[str, Any]:
    """A file that `rmtsym table` wrote, JSON or CSV, in the structure of the JSON.

    Returns
    -------
    dict

    Examples
    --------
    >>> load_table("tests/data/table_v1.csv")["digits"]
    20
    """
    text = read_text(path)
    try:
        table = json.loads(text) if text.lstrip().startswith("{") else _from_csv(text)
        kind, version, _ = table["format"], table["version"], table["rows"][0]["values"]
    except (ValueError, KeyError, IndexError, TypeError, StopIteration):
        raise InputError(f"{path} is not a table as rmtsym writes them; write it again with `rmtsym table`") from None
    if (kind, version) != (FORMAT, VERSION):
        raise InputError(
            f"{path} has the format {kind} {version}, and this release reads {FORMAT} {VERSION}; upgrade rmtsym"
        )
    return dict(table)


def _from_csv(text: str) -> dict[str, Any]:
    header, *lines = (line for line in csv.reader(io.StringIO(text)) if any(line))
    # A parameter may have any name, that of an output too. They come first.
    start, end = max(k for k, name in enumerate(header) if name in ("center", "center[0]")), len(header) - 7
    table: dict[str, Any] = dict(zip(header[-5:], lines[0][-5:], strict=True))
    rows = []
    for line in lines:
        cells = list(zip(header, line, strict=True))
        radii = {name.removeprefix(_RADIUS): cell for name, cell in cells[start:end] if _RADIUS in name and cell}
        rows.append(
            {
                "inputs": dict(cells[:start]),
                "values": {name: cell for name, cell in cells[start:end] if _RADIUS not in name},
                "method": line[end],
                "certified": line[end + 1].lower() == "true",
            }
            | ({"radii": radii} if radii else {})
        )
    return table | {"version": int(table["version"]), "digits": int(table["digits"]), "rows": rows}
