"""Tell from the first lines of a table how it is laid out: separator, decimal mark, title and header."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, islice, pairwise

from rmtsym.errors import InputError
from rmtsym.files.cells import DATE, FAILED, MISSING, count_readable, looks_numeric, to_float
from rmtsym.files.choices import UnsettledError
from rmtsym.limits import NUMBER_DIGITS

_COMPLEX = re.compile(r"\(?[-+]?[\d.]+(e[-+]?\d+)?[-+][\d.]+(e[-+]?\d+)?[ij]\)?")


def cells_of(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line. A `delimiter` of None means any white space."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    text = line.strip().replace("\t", " ") if delimiter is None else line
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))]
    except csv.Error:
        return [line]


@dataclass
class Layout:
    """How a text table is laid out: `skipped` lines precede the data, which have `width` cells in each line.

    In the first lines, the `text_columns` have no numbers and the `blank` ones have nothing. `doubt` is the question to
    ask if the first row may be a header, unless the whole table settles it.
    """

    delimiter: str | None
    decimal: str
    width: int
    skipped: int
    names: list[str] | None
    text_columns: set[int]
    blank: set[int]
    doubt: UnsettledError | None


def detect(lines: Sequence[str], delimiter: str | None, decimal: str | None, header: bool | None) -> Layout:
    """The layout, from the first `lines` that are not empty. What the user has not said is None, and is detected."""
    # A few lines of a very wide table tell as much as many.
    lines = lines[: max(14, 200_000 // max(map(len, lines), default=1))]
    if not delimiter:
        delimiter = max(("\t", ";", ",", "|", None), key=lambda candidate: _fitness(lines[-12:], candidate))
    delimiter = None if delimiter == " " else delimiter
    rows = [cells_of(line, delimiter) for line in lines]
    if any(_COMPLEX.fullmatch(cell) for cell in re.split(r"[\s,;|]+", lines[-1][:2000])):
        raise InputError("it has complex numbers, which are read from npy files only; save it with numpy.save")
    numeric = [row for row in rows if _numeric_share(row) >= 0.5] or [row for row in rows if _numeric_share(row)]
    if not numeric:
        raise UnsettledError(
            "no row of numbers was found",
            "if the separator is unusual, give --delimiter",
            "separate its cells by commas",
        )
    width = Counter(map(len, numeric)).most_common(1)[0][0]
    body = [row for row in numeric if len(row) == width]
    is_variable = [
        2 * sum(map(looks_numeric, column)) >= max(1, sum(cell.lower() not in MISSING for cell in column))
        for column in zip(*body, strict=True)
    ]
    start = next((k for k, row in enumerate(rows) if _is_data(row, is_variable)), len(rows))
    while start and _is_spoilt(rows[start - 1], is_variable, named=bool(_names(rows[: start - 1], width))):
        start -= 1
    doubt = None
    if header is None and start + 3 <= len(rows) and not _names(rows[:start], width):
        try:
            first, rest = rows[start], [row for row in rows[start + 1 :] if len(row) == width]
            header = _is_under_corner(first, rest) or _is_numeric_header(first, rest, is_variable)
        except UnsettledError as error:
            doubt = error
    names = _names(rows[:start], width)
    if header and not names:
        start += 1
        names = _names(rows[:start], width)
    elif header is False and names:
        start, names = start - 1, None
    data = [row for row in rows[start:] if len(row) == width]
    text_columns = {k for k in range(width) if not is_variable[k]}
    blank = {k for k in text_columns if not any(row[k] for row in data)}
    decimal = decimal or _decimal_mark(
        [cell for row in data for k, cell in enumerate(row) if k not in text_columns], delimiter
    )
    return Layout(delimiter, decimal, width, start, names, text_columns, blank, doubt)


def _numeric_share(row: list[str]) -> float:
    """The share of numbers among the cells that are not gaps."""
    filled = [cell for cell in row if cell.lower() not in MISSING]
    return sum(map(looks_numeric, filled)) / len(filled) if filled else 0.0


def _fitness(lines: Sequence[str], delimiter: str | None) -> tuple[bool, bool, int]:
    """How well a delimiter fits, as a key to compare.

    Its last part is the number of cells that are plain numbers under one decimal mark, less the number that are not.
    """
    cells = [cell.removesuffix("%") for line in lines for cell in cells_of(line[:2000], delimiter) if cell]
    plain = max(count_readable(cells, mark) for mark in ".,")
    present = delimiter in ("\t", ";") and all(delimiter in line for line in lines[-3:])
    return plain > 0, present, 2 * plain - len(cells)


def _is_data(row: list[str], is_variable: list[bool]) -> bool:
    """Whether a row is an observation, by its cells in the columns that hold variables."""
    cells = [cell for cell, variable in zip(row, is_variable, strict=False) if variable]
    # A title padded with separators has one cell, which may be a year.
    lone = sum(map(bool, row)) == 1 and len(cells) > 2
    return (
        not lone
        and 2 * len(row) > len(is_variable)
        and (_numeric_share(cells) >= 0.5 or all(c.lower() in MISSING for c in cells))
    )


def _is_spoilt(row: list[str], is_variable: list[bool], named: bool) -> bool:
    """Whether a row above the numbers is an observation with bad cells, which must not pass for the header."""
    cells = [" ".join(row)] if len(is_variable) == 1 else list(compress(row, is_variable))
    doubtful = named and len(cells) == 1 and re.search(r"(^|\s)\d+[.,．]\d+$", cells[0])
    filled = list(filter(None, row))
    is_sparse = named and len(filled) == 1 and (looks_numeric(filled[0]) or DATE.fullmatch(filled[0]))
    return bool(doubtful or (is_sparse and len(row) == len(is_variable))) or (
        bool(cells) and all(map(FAILED.fullmatch, cells))
    )


def _names(above: list[list[str]], width: int) -> list[str] | None:
    """The nearest line above the data with about a cell for each column. R leaves the row names' cell out."""
    for row in reversed(above):
        # NumPy writes its header as a comment.
        row = row[1:] if row[0] == "#" and len(row) > width else [row[0].removeprefix("# "), *row[1:]]
        if len(row) >= width - 1 and 2 * sum(map(bool, row)) >= width:
            return ([""] * (width - len(row)) + row)[:width]
    return None


def _is_under_corner(first: list[str], rest: list[list[str]]) -> bool:
    """Whether numbers after an empty corner name the columns. They could be an observation that begins with a gap."""
    if not rest or not 0 <= len(rest[0]) - len(first) <= 1:
        return False
    # R leaves the corner out.
    first = [""] * (len(rest[0]) - len(first)) + first
    corner = next((k for k, cell in enumerate(first) if cell), 0)
    top, side = first[corner:], [row[corner - 1] for row in rest]
    if not corner or len(top) < 2 or not all(top) or any(cell.lower() in MISSING for cell in side):
        return False
    has_row_names = not any(map(looks_numeric, side)) or (len(side) > 2 and _are_in_order(side))
    if _count_from(top) in (0, 1) or (has_row_names and _are_in_order(top)):
        return True
    if has_row_names or (len(top) > 4 and _are_in_order(top)):
        raise UnsettledError(
            "the first row begins with an empty cell, so its numbers may be a header",
            "give --header or --no-header",
            "delete it if it is one, or else fill that cell",
        )
    return False


def _are_in_order(cells: list[str]) -> bool:
    pairs = list(pairwise(to_float(cell.replace(",", "."), ".") for cell in cells))
    return all(one < other for one, other in pairs) or all(one > other for one, other in pairs)


def _count_from(cells: list[str]) -> int | None:
    """The number that the cells count up from, if they are consecutive whole numbers."""
    if not cells or not all(cell.isdecimal() and len(cell) <= NUMBER_DIGITS for cell in cells):
        return None
    start = int(cells[0])
    return start if list(map(int, cells)) == list(range(start, start + len(cells))) else None


def _is_numeric_header(first: list[str], rest: list[list[str]], is_variable: list[bool]) -> bool | None:
    """True if a first row of numbers is a header, and None if nothing says so. It asks if in doubt.

    Whole numbers above fractions are column numbers if they count up, and otherwise could be either.
    """
    top, *others = (
        [cell for cell, variable in zip(row, is_variable, strict=False) if variable] for row in (first, *rest)
    )
    # Quantiles are named 5% and 95%.
    if any(cell.endswith("%") for cell in top) and not any(cell.endswith("%") for row in others for cell in row):
        return True
    top = top[1:] if top and not top[0] else top
    if len(top) > 1 and top == [f"({k + 1})" for k in range(len(top))]:
        return True
    start = _count_from(top)
    if any(all(re.fullmatch(r"-?\d*", cell) for cell in row) for row in others):
        # Among whole numbers, a short count can be an observation, and a long one a ranking.
        if start == 0 and len(top) >= 10 and sorted(others[0]) != sorted(top):
            return True
        is_doubtful = (start == 0 and len(top) > 2) or (start == 1 and len(top) > 4)
    elif start is not None and len(top) > 2:
        return True
    else:
        is_doubtful = top == ["0", "1"] or (len(top) > 2 and all(cell.isdigit() for cell in top))
    if not is_doubtful:
        return None
    raise UnsettledError(
        "the first row holds whole numbers that may be a header",
        "give --header or --no-header",
        "delete it if it is one, or else write its numbers with a decimal mark",
    )


def _decimal_mark(cells: list[str], delimiter: str | None) -> str:
    """The mark under which more of the cells are numbers. It asks if that decides nothing, as for 1,234."""
    cells = [cell for cell in cells if not cell.endswith("%")]
    marked = list(islice((cell for cell in cells if ("," in cell or "." in cell) and looks_numeric(cell)), 2000))
    readable = {mark: count_readable(marked, mark) for mark in ".,"}
    if readable["."] != readable[","]:
        return max(readable, key=readable.__getitem__)
    doubtful = [cell for cell in marked if "," in cell or delimiter == ";"]
    # 0,123 cannot be a thousand and something.
    if (zero := next((cell for cell in doubtful if re.match(r"[-+−]?0[.,]", cell)), None)) or not doubtful:
        return "," if zero and "," in zero else "."
    raise UnsettledError(
        f"in {doubtful[0]!r} the mark may be a decimal mark or a thousands separator",
        "give --decimal",
        "save it with decimal points and commas between its cells",
    )
