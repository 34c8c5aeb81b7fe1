"""Lines of cells into a table of numbers, a block at a time."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.parsing.layout import MISSING, Layout, cells_of, detect, to_float
from rmtsym.parsing.table import Table, bad_cell, chosen_labels, column_index, column_name, described, without_missing

Line = tuple[int, str]
_FIRST_LINES, _BLOCK_CELLS = 40, 200_000
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "grand total")


def with_content(lines: Iterator[Line]) -> Iterator[Line]:
    blank = re.compile(r'[\s,;|"\ufeff\x1a]*|```\w*\s*')
    return ((number, line.rstrip("\r\n\x1a").lstrip("\ufeff")) for number, line in lines if not blank.fullmatch(line))


class DelimitedReader:
    def __init__(
        self, lines: Iterator[Line], delimiter: str | None, decimal: str | None, header: bool | None, drop_missing: bool
    ) -> None:
        first = list(islice(lines, _FIRST_LINES))
        if first and (declared := re.fullmatch(r'"?sep=(.)"?', first[0][1])):
            delimiter, first = delimiter or declared[1], first[1:]
        if not first:
            raise InputError("it is empty")
        self.drop_missing = drop_missing
        self.layout: Layout = detect([line for _, line in first], delimiter, decimal, header)
        self.above = first[: self.layout.skipped]
        self.lines = (line for line in chain(first[self.layout.skipped :], lines) if not line[1].startswith("# "))
        self.axes = ("line", "column")

    def table(self, group: Any, exclude: Sequence[Any], variables_in_rows: bool) -> Table:
        if variables_in_rows:
            return self._turned().table(group, exclude, False)
        layout = self.layout
        labels = layout.labels | chosen_labels(layout.names, layout.width, group, exclude)
        kept = [k for k in range(layout.width) if k not in labels]
        group_column = None if group is None else column_index(group, layout.names, layout.width)
        numbers: list[int] = []
        blocks, groups, last = [], [], ""
        while kept and (block := list(islice(self.lines, _BLOCK_CELLS // layout.width + 1))):
            blocks.append(self._numbers(block, kept))
            numbers, last = numbers + [number for number, _ in block], block[-1][1]
            groups += [] if group_column is None else [self._cells(line)[group_column] for line in block]
        if not blocks:
            raise InputError("it has no numbers left to read")
        if any(cell.lower().strip(":") in _SUMMARIES for cell in cells_of(last, layout.delimiter)):
            raise InputError(f"{self.axes[0]} {numbers[-1]} looks like a summary and not an observation; delete it")
        titles = len(self.above) - bool(layout.names)
        notes = described(labels, layout.names) + [f"{titles} title line{'s' * (titles > 1)}"] * (titles > 0)
        names = layout.names and [layout.names[k] for k in kept]
        table = Table(np.concatenate(blocks), names, None if group is None else groups, notes)
        for index in (k for k, label in enumerate(groups) if label.lower() in MISSING - {"none", "-"}):
            if not self.drop_missing:
                raise bad_cell(f"{self.axes[0]} {numbers[index]}, the group", groups[index])
            table.values[index] = np.nan
        return without_missing(table, np.array(numbers)) if self.drop_missing else table

    def _turned(self) -> DelimitedReader:
        layout = self.layout
        # Lines of labels above the numbers, such as the groups, become columns too.
        above = [
            row
            for _, line in self.above
            if len(row := cells_of(line, layout.delimiter)) == layout.width and all(row[1:])
        ]
        rows = [*(above or ([layout.names] if layout.names else [])), *map(self._cells, self.lines)]
        columns = (("\t".join(column)) for column in zip(*rows, strict=True))
        named = layout.labels.get(0) in ("text", "row names")
        turned = DelimitedReader(with_content(enumerate(columns, 1)), "\t", layout.decimal, named, self.drop_missing)
        turned.axes = ("column", "variable")
        return turned

    def _cells(self, line: Line) -> list[str]:
        cells, width = cells_of(line[1], self.layout.delimiter), self.layout.width
        if len(cells) < width and all(self.layout.labels.get(k) == "empty" for k in range(len(cells), width)):
            return cells + [""] * (width - len(cells))
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{self.axes[0]} {line[0]} has {len(cells)} cells where the others have {width}; mend or delete it"
            )
        return cells[:width]

    def _numbers(self, block: list[Line], kept: list[int]) -> np.ndarray:
        layout = self.layout
        texts = [text for _, text in block]
        counts = {text.count(layout.delimiter) + 1 if layout.delimiter else len(text.split()) for text in texts}
        if counts == {layout.width} and not (
            layout.decimal == "," and (layout.delimiter == "," or any("." in text for text in texts))
        ):
            try:
                with warnings.catch_warnings(action="ignore"):
                    plain = texts if layout.decimal == "." else [text.replace(",", ".") for text in texts]
                    values = np.loadtxt(
                        plain, delimiter=layout.delimiter, usecols=kept, comments=None, quotechar='"', ndmin=2
                    )
                if len(values) == len(block) and np.isfinite(values).all():
                    return values
            except ValueError:
                pass  # Cell by cell, below, finds which one it is.
        rows = list(map(self._cells, block))
        values = np.array([[to_float(row[k], layout.decimal) for k in kept] for row in rows])
        if not self.drop_missing and len(bad := np.argwhere(~np.isfinite(values))):
            row, column = bad[0][0], kept[bad[0][1]]
            raise bad_cell(
                f"{self.axes[0]} {block[row][0]}, {self.axes[1]} {column_name(column, layout.names)}", rows[row][column]
            )
        return values
