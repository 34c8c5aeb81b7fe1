"""Lines of cells into a table of numbers, a block at a time."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices
from rmtsym.files.layout import cells_of, detect, to_float
from rmtsym.files.sections import Line, Sections
from rmtsym.files.table import Draft, bad_cell, chosen_labels, column_index, column_name

_FIRST_LINES, _BLOCK_CELLS = 64, 200_000
_SUMMARIES = ("total", "totals", "sum", "mean", "average", "grand total")


class DelimitedReader:
    def __init__(self, lines: Iterable[Line], choices: Choices) -> None:
        self.choices, self.sections = choices, Sections(lines, choices.table)
        content, delimiter = iter(self.sections), choices.delimiter
        first = list(islice(content, _FIRST_LINES))
        if first and (declared := re.fullmatch(r'"?sep=(.)"?', first[0][1])):
            delimiter, first = delimiter or declared[1], first[1:]
        if not first:
            raise InputError("it is empty")
        self.layout = layout = detect([line for _, line in first], delimiter, choices.decimal, choices.header)
        self.above = first[: layout.skipped]
        # In one column, "" is a missing cell; in several it is an empty line.
        skipped = re.compile("# " if layout.width == 1 else r'# |""\s*$')
        self.lines = (line for line in chain(first[layout.skipped :], content) if not skipped.match(line[1]))
        self.axes = ("line", "column")

    def draft(self) -> Draft:
        layout, choices = self.layout, self.choices
        if choices.variables_in_rows:
            turned = self._turned().draft()
            return turned._replace(notes=turned.notes + self.sections.notes)
        included = {column_index(given, layout.names, layout.width) for given in choices.include}
        labels = {k: why for k, why in layout.labels.items() if k not in included}
        labels |= chosen_labels(layout.names, layout.width, choices)
        kept = [k for k in range(layout.width) if k not in labels]
        group_column = None if choices.group is None else column_index(choices.group, layout.names, layout.width)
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
        gaps = sorted(self.sections.after_gap.intersection(numbers[1:])) if layout.width == 1 else []
        if 0 < len(gaps) < len(numbers) - 1 and not choices.drop_missing:
            raise bad_cell(f"{self.axes[0]} {gaps[0] - 1}", "")
        titles = len(self.above) - bool(layout.names) + self.sections.unshown_titles
        notes = [f"{titles} title line{'s' * (titles > 1)}"] * (titles > 0) + self.sections.notes
        return Draft(np.concatenate(blocks), layout.names, kept, labels, groups or None, numbers, self.axes, notes)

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
        settled = {"delimiter": "\t", "decimal": layout.decimal, "header": named, "table": None}
        turned = DelimitedReader(enumerate(columns, 1), replace(self.choices, variables_in_rows=False, **settled))  # type: ignore[arg-type]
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
        if not self.choices.drop_missing and len(bad := np.argwhere(~np.isfinite(values))):
            row, column = bad[0][0], kept[bad[0][1]]
            raise bad_cell(
                f"{self.axes[0]} {block[row][0]}, {self.axes[1]} {column_name(column, layout.names)}", rows[row][column]
            )
        return values
