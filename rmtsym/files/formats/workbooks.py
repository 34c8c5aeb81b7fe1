"""Excel's workbooks. A sheet is read as lines of text, since people lay out both alike, with titles and footers."""

import io
import re
from dataclasses import replace

from rmtsym.errors import InputError
from rmtsym.files.cells import UNCOMPUTED, looks_numeric
from rmtsym.files.choices import Choices, chosen_table
from rmtsym.files.formats.delimited import DelimitedReader
from rmtsym.files.formats.libraries import parsing
from rmtsym.files.frame import Frame


def read_workbook(content: bytes, choices: Choices) -> Frame:
    with parsing("a workbook"):
        rows = _cells(content, choices.sheet)
    if any(UNCOMPUTED in row for row in rows) and not any(looks_numeric(cell) for row in rows for cell in row):
        raise InputError("it has formulas whose values were not saved; open it in a spreadsheet program, and save it")
    width = max(map(len, rows))
    lines = ("\t".join(row + [""] * (width - len(row))) for row in rows)
    return DelimitedReader(enumerate(lines, 1), replace(choices, delimiter="\t")).frame()


def _cells(content: bytes, wanted: str | None) -> list[list[str]]:
    """The text of the wanted sheet, by rows."""
    from openpyxl import load_workbook

    sheets = load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()
    sheets = [sheet for sheet in sheets if any(cell is not None for row in sheet.values for cell in row)]
    if wanted is None and len(sheets) > 1:
        # A sheet of notes is no rival to the data.
        numeric = [sheet for sheet in sheets if any(looks_numeric(str(cell)) for row in sheet.values for cell in row)]
        sheets = numeric or sheets
    sheet = sheets[chosen_table([sheet.title for sheet in sheets], wanted, "sheets", "--sheet")]
    rows = [["" if cell is None else re.sub(r'[\t\r\n"]', " ", str(cell)) for cell in row] for row in sheet.values]
    if not all(map(all, rows)):
        # An empty cell may be a formula whose value was not saved.
        with_formulas = load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
        with_formulas.reset_dimensions()
        for row, values, formulas in zip(rows, sheet.rows, with_formulas.rows, strict=True):
            for k, (value, formula) in enumerate(zip(values, formulas, strict=True)):
                # A formula that gave an empty text has the type "str".
                if formula.data_type == "f" and value.value is None and value.data_type == "n":
                    row[k] = UNCOMPUTED
    return rows
