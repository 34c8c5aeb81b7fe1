"""The files of SPSS and Stata, through the package pyreadstat."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from rmtsym.files.choices import Choices
from rmtsym.files.formats.libraries import library, parsing
from rmtsym.files.frame import DATES, TIMES, Frame, columns_of

# Both programs store a date as a number, and only its display format tells.
_DATE_FORMAT = re.compile(r"%-?[td].*|([AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR|WKDAY|MONTH)[\d.]*")
_TIME_FORMAT = re.compile(r"[DM]?TIME[\d.]*|%tcHH:MM.*")


def read_survey(ending: str, content: bytes, choices: Choices) -> Frame:
    """The frame of a file with the `ending` sav, por or dta. The values that it declares missing are gaps."""
    kind = "Stata's format" if ending == "dta" else "SPSS's format"
    pyreadstat = library("pyreadstat", kind)
    read = {"sav": pyreadstat.read_sav, "por": pyreadstat.read_por, "dta": pyreadstat.read_dta}[ending]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"data.{ending}")).write_bytes(content)
        with parsing(kind):
            cells, about = read(str(path), output_format="dict")
    columns = []
    for name, values in cells.items():
        (column,) = columns_of(name or "", np.array(values, dtype=object))
        shown = about.original_variable_types.get(name) or ""
        declared = TIMES if _TIME_FORMAT.fullmatch(shown) else DATES if _DATE_FORMAT.fullmatch(shown) else None
        labels = about.variable_value_labels.get(name, {})
        columns.append(
            replace(
                column,
                declared=declared or column.declared,
                value_labels={code: label.strip() for code, label in labels.items() if not isinstance(code, str)},
                is_scale=about.variable_measure.get(name) in ("ordinal", "scale"),
            )
        )
    return Frame.of(columns)
