"""Tell a text file's tables from each other and from its footer, before their layout is known."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from rmtsym.errors import InputError
from rmtsym.files.cells import DATE, MISSING, looks_numeric
from rmtsym.files.choices import chosen_table

# A line's number in the file, and its text.
Line = tuple[int, str]
_BLANK = re.compile(r'(?!""\s*$)[\s,;|"\ufeff\x1a]*|```\w*\s*')
_SEPARATOR = re.compile(r'[\t;|]|,(?=(?:[^"]*"[^"]*")*[^"]*$)')
_SHOWN_TITLES = 24


class Sections:
    """The tables of a text. Iterating gives the lines of the wanted one, with its titles.

    The attributes are complete only after that. `after_gap` has the numbers of the lines that follow an empty one.
    """

    def __init__(self, lines: Iterable[Line], wanted: str | None) -> None:
        self.lines, self.wanted = lines, wanted
        self.after_gap: set[int] = set()
        self.notes: list[str] = []
        self.unshown_titles = 0
        self._titles: list[str] = []
        # The lines since the last table: the next one's titles, or else the footer.
        self._prose: list[Line] = []

    def __iter__(self) -> Iterator[Line]:
        wants_first = self.wanted in (None, "1")
        tables: dict[int, list[Line]] = defaultdict(list)
        for line in self._in_tables():
            if not wants_first:
                tables[len(self._titles) - 1].append(line)
            elif len(self._titles) == 1:
                # The first table is passed on as it comes, as a file may be large.
                yield line
        if not self._titles:
            yield from self._prose
            return
        chosen = chosen_table(self._titles, self.wanted)
        if wants_first and chosen:
            raise InputError("one of its tables is titled 1; choose the first by its own title")
        yield from tables[chosen]
        if others := len(self._titles) - 1:
            self.notes.append(f"{others} other table{'s' if others > 1 else ''}")
        if self._prose:
            self.notes.append(f"the footer from line {self._prose[0][0]}")

    def _in_tables(self) -> Iterator[Line]:
        """The lines of every table, each with the last few above it. A table is in `_titles` before its lines come."""
        # The latest line with numbers, while a table goes on.
        last_row: str | None = None
        for line in self._with_content():
            text = line[1]
            if last_row is not None and not self._ends_table(line, last_row):
                last_row = text if _has_numbers(text[:200]) else last_row
                yield line
            elif last_row is None and (_is_row(text) or _is_sparse_row(text, self._prose)):
                if not self._titles:
                    self.unshown_titles = max(0, len(self._prose) - _SHOWN_TITLES)
                self._titles.append(_title(self._prose))
                yield from (*self._prose[-_SHOWN_TITLES:], line)
                last_row, self._prose = text, []
            else:
                last_row = None
                self._prose.append(line)

    def _with_content(self) -> Iterator[Line]:
        is_gap = False
        for number, text in self.lines:
            if _BLANK.fullmatch(text):
                is_gap = True
                continue
            if is_gap:
                self.after_gap.add(number)
            is_gap = False
            yield number, text.rstrip("\r\n\x1a").lstrip("\ufeff")

    def _ends_table(self, line: Line, last: str) -> bool:
        """Whether the line is prose, and not an observation with bad cells, which must stay an error."""
        number, text = line
        if text.startswith("# ") or (
            number not in self.after_gap and _has_numbers(text[-200:], whole=False) and len(text) > 200
        ):
            return False
        cells, before = _cells(text), _cells(last)
        words = [cell for cell in cells if cell.lower() not in MISSING and not looks_numeric(cell)]
        count, usual = (sum(map(looks_numeric, row)) for row in (cells, before))
        is_alike = len(cells) == len(before)
        if not words or not re.search(r"[^\W\d_]{2}|[*†©]", " ".join(words)) or count >= usual:
            return False
        if number in self.after_gap:
            return not is_alike or not count
        is_sentence = " " in cells[0] or not _SEPARATOR.search(last)
        return usual > 1 and not count and is_sentence and (not is_alike or len(words) == 1)


def _cells(text: str) -> list[str]:
    """A line's cells by a guess at its separator, which is not known yet."""
    separator = next((mark for mark in "\t;|" if mark in text), None)
    parts = text.split(separator) if separator else _SEPARATOR.split(text) if '"' in text else text.split(",")
    words = text.split()
    is_spaced = len(parts) == 1 or (not separator and len(words) > 1 and all(map(looks_numeric, words)))
    return [part.strip().strip('"') for part in (words if is_spaced and _is_mostly_numbers(words) else parts)]


def _is_mostly_numbers(cells: list[str]) -> bool:
    return (
        2 * sum(map(looks_numeric, cells)) >= len(cells) or sum(looks_numeric(c) and "." in c[:-1] for c in cells) > 1
    )


def _has_numbers(text: str, whole: bool = True) -> bool:
    return any(map(looks_numeric, _cells(text)[0 if whole else 1 :]))


def _is_row(text: str) -> bool:
    """Whether a line can begin a table. A title may hold a year, but not several numbers, nor one alone."""
    cells = [cell for cell in _cells(text[:2000]) if cell]
    count = sum(map(looks_numeric, cells))
    has_decimals = any(looks_numeric(cell) and re.search(r"\d[.,]\d", cell) for cell in cells)
    return not text.startswith("#") and (count > 1 or count == len(cells) > 0 or (has_decimals and len(cells) < 4))


def _is_sparse_row(text: str, above: list[Line]) -> bool:
    """Whether it is one number or date among gaps under a full header, as where most series start late."""
    cells, header = _cells(text), _cells(above[-1][1]) if above else []
    # A gap may be written in any way, but then it recurs.
    has_gap = any(cell.lower() in MISSING for cell in cells) or len(set(cells)) < len(cells)
    has_value = any(looks_numeric(cell) or DATE.fullmatch(cell) for cell in cells)
    return len(cells) == len(header) > 2 and all(header[1:]) and has_gap and has_value


def _title(above: list[Line]) -> str:
    """The line before the header, or the header."""
    return above[max(0, len(above) - 2)][1].strip(' ,;\t"') if above else ""
