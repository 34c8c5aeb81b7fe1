"""Delimited text, such as CSV. It is read a block of lines at a time, to save memory."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.cells import to_float
from rmtsym.files.choices import Choices, UnsettledError
from rmtsym.files.formats.layout import cells_of, detect
from rmtsym.files.formats.sections import Line, Sections
from rmtsym.files.frame import ROW_NAMES, Frame
from rmtsym.files.table import is_symmetric

_FIRST_LINES, _BLOCK_CELLS = 64, 200_000
_MOST_LINES_IN_A_CELL = 100
_OPEN_CELL, _CLOSED_CELL = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*$'), re.compile(r'(?:[^"]|"")*"(?:[,;\t|]|\s*$)')


class DelimitedReader:
    """A reader of numbered lines, which finds their `layout` from the first of them."""

    def __init__(self, lines: Iterable[Line], choices: Choices) -> None:
        self.choices, self.sections = choices, Sections(_records(lines), choices.table)
        content, delimiter = iter(self.sections), choices.delimiter
        first = list(islice(content, _FIRST_LINES))
        if first and (declared := re.fullmatch(r'"?sep=(.)"?', first[0][1])):
            delimiter, first = delimiter or declared[1], first[1:]
        if not first:
            raise InputError("it is empty")
        self.layout = layout = detect([line for _, line in first], delimiter, choices.decimal, choices.header)
        self.above, self.first_rows = first[: layout.skipped], first[layout.skipped :]
        # In one column, "" is a missing cell; in several it is an empty line.
        skipped = re.compile("# " if layout.width == 1 else r'# |""\s*$')
        self.lines = (line for line in chain(self.first_rows, content) if not skipped.match(line[1]))
        self.words: dict[int, dict[int, str]] = {}
        # The groups are kept as they are written: 1.1 and 1.10 need not be one.
        header = Frame(np.empty((0, layout.width)), layout.names)
        has_groups = choices.group is not None and not choices.variables_in_rows
        self.verbatim = set(header.matches(str(choices.group))) if has_groups else set()

    def frame(self) -> Frame:
        layout = self.layout
        places: list[int] = []
        blocks = [np.empty((0, layout.width))]
        while block := list(islice(self.lines, _BLOCK_CELLS // layout.width + 1)):
            blocks.append(self._values(block, len(places)))
            places += [number for number, _ in block]
        gaps = sorted(self.sections.after_gap.intersection(places[1:])) if layout.width == 1 else []
        if 0 < len(gaps) < len(places) - 1 and not self.choices.drop_missing:
            raise UnsettledError(
                f"line {gaps[0] - 1} is missing", "mend it, or drop such observations with --drop-missing", "mend it"
            )
        headers = self._headers() if self.choices.variables_in_rows else []
        titles = len(self.above) - (len(headers) or bool(layout.names)) + self.sections.unshown_titles
        notes = [f"{titles} title line{'s' if titles > 1 else ''}"] if titles > 0 else []
        frame = Frame(np.concatenate(blocks), layout.names, self.words, headers=headers, places=places)
        return self._with_header_settled(replace(frame, axes=("line", "column"), notes=notes + self.sections.notes))

    def _headers(self) -> list[list[str]]:
        """The full lines of labels above the numbers."""
        rows = (cells_of(line, self.layout.delimiter) for _, line in self.above)
        filled = [k for k in range(1, self.layout.width) if k not in self.layout.blank]
        return [row for row in rows if len(row) == self.layout.width and all(row[k] for k in filled)]

    def _with_header_settled(self, frame: Frame) -> Frame:
        """The frame, once the whole table has settled whether its first line is a header.

        Above a covariance matrix, one line too many is its header, even if the names are numbers. Other doubts are
        raised.
        """
        is_open = self.choices.is_covariance and self.choices.header is None and frame.names is None
        # With names for the rows too, the corner is no number.
        first = int(np.isnan(frame.values[:1, 0]).any())
        if is_open and frame.places and is_symmetric(frame.values[1:, first:]):
            names = self._cells(self.first_rows[0])
            words = {0: {row - 1: word for row, word in frame.words.get(0, {}).items() if row}}
            declared = dict.fromkeys(range(first), ROW_NAMES)
            return replace(
                frame, values=frame.values[1:], names=names, words=words, declared=declared, places=frame.places[1:]
            )
        if self.layout.doubt:
            raise self.layout.doubt
        return frame

    def _cells(self, line: Line) -> list[str]:
        cells, width = cells_of(line[1], self.layout.delimiter), self.layout.width
        if len(cells) < width and self.layout.blank.issuperset(range(len(cells), width)):
            return cells + [""] * (width - len(cells))
        if len(cells) < width or any(cells[width:]):
            raise InputError(f"line {line[0]} has {len(cells)} cells where the others have {width}; mend or delete it")
        return cells[:width]

    def _values(self, block: list[Line], first_row: int) -> np.ndarray:
        """The block's numbers. Its other cells go into `words`."""
        width, as_text = self.layout.width, self.layout.text_columns | self.verbatim
        values, plain = np.full((len(block), width), np.nan), [k for k in range(width) if k not in as_text]
        if (numbers := self._parsed_by_numpy([text for _, text in block], plain)) is not None:
            values[:, plain] = numbers
        remaining = range(width) if numbers is None else sorted(as_text)
        # Labels repeat.
        number_in = cache(partial(to_float, decimal=self.layout.decimal))
        for row, line in enumerate(block if remaining else ()):
            cells = self._cells(line)
            for k in remaining:
                if cell := cells[k]:
                    values[row, k] = value = number_in(cell)
                    if value != value or k in self.verbatim:
                        self.words.setdefault(k, {})[first_row + row] = cell
        return values

    def _parsed_by_numpy(self, texts: list[str], columns: list[int]) -> np.ndarray | None:
        """The numbers in those columns, or None unless they hold nothing but plain numbers."""
        layout = self.layout
        counts = {text.count(layout.delimiter) + 1 if layout.delimiter else len(text.split()) for text in texts}
        is_mixed = layout.decimal == "," and (layout.delimiter == "," or any("." in text for text in texts))
        if counts != {layout.width} or is_mixed or not columns:
            return None
        plain = texts if layout.decimal == "." else [text.replace(",", ".") for text in texts]
        try:
            values = np.loadtxt(
                plain, delimiter=layout.delimiter, usecols=columns, comments=None, quotechar='"', ndmin=2
            )
        except ValueError:
            return None
        return values if len(values) == len(texts) and np.isfinite(values).all() else None


def _records(lines: Iterable[Line]) -> Iterator[Line]:
    """The lines, with those joined that a quoted cell runs over. A quote that is never closed joins nothing."""
    held: list[Line] = []
    for line in lines:
        text = line[1]
        is_odd = text.count('"') % 2 == 1
        if held and _CLOSED_CELL.match(text):
            if is_odd:
                yield held[0][0], " ".join(part.rstrip("\r\n") for _, part in (*held, line))
            held = [] if is_odd else [*held, line]
        elif held and '"' not in text.replace('""', "") and len(held) < _MOST_LINES_IN_A_CELL:
            held.append(line)
        else:
            yield from held
            held = [line] if is_odd and _OPEN_CELL.search(text) else []
            if not held:
                yield line
    yield from held
