"""A frame that has a variable in each row, transposed to have one in each column."""

from dataclasses import replace

import numpy as np

from rmtsym.files.cells import to_float
from rmtsym.files.choices import Choices
from rmtsym.files.frame import ROW_NAMES, TRUTHS, Frame
from rmtsym.files.roles import EMPTY, reasons_to_leave_out


def transposed(frame: Frame, choices: Choices) -> tuple[Frame, Choices]:
    """The transposed frame, and the choices that still apply to it.

    The first column of labels gives the names, and the headers become columns, as one may hold the groups. `exclude`
    and `include` may name the source's columns too, and those are dealt with here.
    """
    named = {key: frame.index(key) for key in (*choices.exclude, *choices.include) if _names_column(frame, str(key))}
    reasons = reasons_to_leave_out(frame, choices, set(named.values()))
    reasons |= {named[key]: "excluded" for key in choices.exclude if key in named}
    kept = [k for k in range(frame.width) if k not in reasons]
    labels = [k for k in sorted(reasons) if reasons[k] not in (EMPTY, TRUTHS, "excluded")]
    naming = labels[0] if labels and frame.row_names is None else None
    row_names = frame.row_names if naming is None else frame.column(naming).labels()
    headers = frame.headers or ([frame.names] if frame.names else [])

    words = {k: {row: header[old] for row, old in enumerate(kept)} for k, header in enumerate(headers)}
    for row, old in enumerate(kept):
        for k, word in frame.words.get(old, {}).items():
            words.setdefault(len(headers) + k, {})[row] = word
    heads = np.array([[to_float(header[old], ".") for old in kept] for header in headers])
    values = np.vstack([heads.reshape(len(headers), len(kept)), frame.values[:, kept]]).T
    names = row_names and [*("" if naming is None else header[naming] for header in headers), *row_names]
    notes = [f"column {frame.title(k)}: {why}" for k, why in sorted(reasons.items()) if k != naming]
    result = Frame(
        np.ascontiguousarray(values),
        names,
        words,
        dict.fromkeys(range(len(headers)), ROW_NAMES),
        groups=frame.groups,
        others=frame.others,
        places=[k + 1 for k in kept],
        axes=("column", "variable"),
        notes=notes + frame.notes,
    )
    exclude, include = ([key for key in keys if key not in named] for keys in (choices.exclude, choices.include))
    return result, replace(choices, exclude=exclude, include=include)


def _names_column(frame: Frame, key: str) -> bool:
    """Whether the key names a column of the source. A number is always that of a variable."""
    return key in (frame.names or ()) and not key.isdecimal()
