"""Grids of reference values as JSON or CSV. docs/export.md describes the format."""

from __future__ import annotations

import csv
import io
import json
import time
from collections.abc import Callable
from typing import Any

import sympy as sp

from rmtsym import limits
from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.evaluation.values import Assignment
from rmtsym.files.text import read_text
from rmtsym.formulas.values import to_real
from rmtsym.hints import Functions, Source
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.progress import doing, reached
from rmtsym.references.grids import Asked, Grid, Row, grid_points, require_values, rows_of
from rmtsym.references.values import notes_on
from rmtsym.theorems.requests import named_statistics as statistics
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.request import read_request
from rmtsym.theorems.requests.setting_text import setting_record

FORMAT, VERSION = "rmtsym-table", 1
_KEEP_SECONDS = 2
_RADIUS, _NOTES, _SETTING = "radius of ", "notes", "setting"
_CONSTANT_COLUMNS = ("format", "version", "f", "model", "digits")
# A table in the structure of its JSON.
Table = dict[str, Any]


@exclusive
def make_table(
    f: Functions,
    model: Model,
    grid: Grid,
    digits: int,
    n_jobs: int | None = None,
    keep: Callable[[Table], None] = lambda _: None,
    only_center: bool = False,
) -> Table:
    """The table of f on the grid. `keep` gets what there is every few seconds, and if the work ends early."""
    request, entry = read_request(f, model), statistics.find(f)
    digits = limits.checked_digits(digits, limits.EVALUATION_DIGITS // 4)
    if any(isinstance(item, sp.Expr) and item.has(sp.I) for item in request.functions):
        raise InputError("a table holds real numbers; write the real and imaginary parts of f as two functions")
    require_values(request.model)
    points: list[Assignment] = [
        {sp.Symbol(name): to_real(value, name) for name, value in point.items()}
        for point in grid_points(grid, request.parameters)
    ]
    rows: list[Row] = []
    name = entry.name if entry and entry.g else "; ".join(map(str, request.functions))
    if matrices_in(request.model):
        # A trace prints as its average, and only the statements of the model as it came define all its names.
        name = "; ".join(map(str, f if isinstance(f, list | tuple) else [f]))
    table: Table = {
        "format": FORMAT,
        "version": VERSION,
        "f": name,
        "model": repr(model if matrices_in(request.model) else request.model),
        "digits": digits,
        "rows": rows,
    }
    if notes := notes_on(request):
        table[_NOTES] = " ".join(notes)
    if setting := setting_record(model):
        table[_SETTING] = setting
    due = time.monotonic() + _KEEP_SECONDS
    try:
        with doing("tabulating"):
            for row in rows_of(Asked(request, digits, only_center), points, n_jobs):
                rows.append(row)
                reached(len(rows), len(points))
                if time.monotonic() > due:
                    keep(table)
                    due = time.monotonic() + _KEEP_SECONDS
    except BaseException:
        if rows:
            keep(table)
        raise
    return table


def table_text(table: Table, as_csv: bool) -> str:
    if not as_csv:
        return json.dumps(table, indent=1) + "\n"
    stream = io.StringIO()
    writer, first = csv.writer(stream, lineterminator="\n"), table["rows"][0]
    constants = [name for name in (*_CONSTANT_COLUMNS, _NOTES) if name in table]
    doubtful = [label for label in first["values"] if any(label in row.get("radii", ()) for row in table["rows"])]
    writer.writerow(
        [
            *first["inputs"],
            *first["values"],
            *(_RADIUS + label for label in doubtful),
            "method",
            "certified",
            *constants,
            *([_SETTING] if _SETTING in table else []),
        ]
    )
    for row in table["rows"]:
        radii = (row.get("radii", {}).get(label, "") for label in doubtful)
        cells = [*row["inputs"].values(), *row["values"].values(), *radii, row["method"], str(row["certified"]).lower()]
        # A setting may be long, so only the first row has it.
        setting = [json.dumps(table[_SETTING]) if row is first else ""] if _SETTING in table else []
        writer.writerow([*cells, *(table[name] for name in constants), *setting])
    return stream.getvalue()


@documented()
def load_table(path: Source) -> Table:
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


def _from_csv(text: str) -> Table:
    header, *lines = (line for line in csv.reader(io.StringIO(text)) if any(line))
    # A parameter may have any name, that of an output too. They come first.
    start = max(k for k, name in enumerate(header) if name in ("center", "center[0]"))
    end = header.index("method", start)
    table: Table = dict(zip(header[end + 2 :], lines[0][end + 2 :], strict=True))
    if _SETTING in table:
        table[_SETTING] = json.loads(next((line[header.index(_SETTING, end)] for line in lines if line[-1]), "null"))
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
