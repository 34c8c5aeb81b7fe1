"""Files that hold several variables: which of them is the table, and which its groups or its names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices, chosen_table
from rmtsym.files.frame import Column, Frame, columns_of

_NAMES = re.compile(r"(?i)(?:.*\.)?(?:columns|cols|header|names|(?:col|column|var|variable|feature)_?names)")


@dataclass
class Unsupported:
    """A variable that is not read, and `what` it is."""

    what: str


Variable: TypeAlias = "Frame | Unsupported | Mapping[str, Variable]"


def variable_of(array: np.ndarray) -> Frame | Unsupported:
    """An array as a frame: a matrix, a vector as one column, or records as named columns."""
    if array.dtype.names and array.ndim == 1:
        return Frame.of([column for name in array.dtype.names for column in columns_of(name, array[name])])
    if array.ndim > 2 or array.dtype.names:
        return Unsupported(f"a {array.ndim}-dimensional array of {'records' if array.dtype.names else array.dtype}")
    if not array.size:
        return Unsupported("an empty array")
    return Frame.of_matrix(array if array.ndim == 2 else array.reshape(-1, 1))


def chosen_frame(variables: Mapping[str, Variable], choices: Choices) -> Frame:
    """The table among a file's variables, with any names and groups that stand beside it.

    It is the one that is named, or else the only one with several rows and columns, or else the vectors side by side.
    """
    found, wanted = dict(_flattened(variables)), choices.table or choices.sheet
    frames = {name: value for name, value in found.items() if isinstance(value, Frame)}
    vectors = {name: _vector(name, frame) for name, frame in frames.items() if 1 in frame.values.shape}
    numeric = {name: frame for name, frame in frames.items() if frame.names or np.isfinite(frame.values).any()}
    wide = {name: frame for name, frame in numeric.items() if name not in vectors}
    joined = _side_by_side(vectors, [*wide, *(name for name in found if name not in frames)])
    if wanted is None:
        long = {name: frame for name, frame in numeric.items() if frame.values.size > 1}
        tables = wide or joined or long or numeric
    else:
        tables = wide if wanted.isdecimal() and wide else numeric | joined
    skipped = {name: value for name, value in found.items() if isinstance(value, Unsupported)}
    if wanted in skipped or (skipped and not tables):
        raise _refusal({wanted: skipped[wanted]} if wanted in skipped else skipped)
    name = list(tables)[chosen_table(list(tables), wanted)]
    beside = {other: column for other, column in vectors.items() if other != name and len(column.values) > 1}
    frame = replace(tables[name], others=list(beside))
    if name in wide:
        frame = _with_names(frame, beside, choices)
    if choices.group is None or str(choices.group) in (frame.names or ()):
        return frame
    if groups := _named(str(choices.group), list(beside)):
        return replace(frame, groups=beside[groups].labels())
    if groups := _named(str(choices.group), list(skipped)):
        raise _refusal({groups: skipped[groups]})
    return frame


def _flattened(variables: Mapping[str, Variable], prefix: str = "") -> Iterator[tuple[str, Frame | Unsupported]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}." if name else prefix)
        else:
            yield f"{prefix}{name}", value


def _vector(name: str, frame: Frame) -> Column:
    """A frame of one column, or of one row, as a column."""
    if frame.width == 1:
        return replace(frame.column(0), name=name)
    words = {k: column[0] for k, column in frame.words.items()}
    return Column(name, frame.values[0], words, frame.declared.get(0))


def _side_by_side(vectors: Mapping[str, Column], others: list[str]) -> dict[str, Frame]:
    """The vectors of each list or struct, where they have one length and nothing else could be a column."""
    parents: dict[str, list[Column]] = {}
    for name, column in vectors.items():
        parent, _, own = name.rpartition(".")
        if len(column.values) > 1:
            parents.setdefault(parent, []).append(replace(column, name=own))
    frames = {}
    for parent, columns in parents.items():
        if len(columns) > 1 and len({len(column.values) for column in columns}) == 1:
            notes = [f"{name}: not read" for name in others if name.rpartition(".")[0] == parent]
            frames[parent] = replace(Frame.of(columns), notes=notes)
    return frames


def _with_names(frame: Frame, beside: Mapping[str, Column], choices: Choices) -> Frame:
    """A bare matrix, with its variables named by a vector such as `columns`."""
    count = frame.values.shape[0 if choices.variables_in_rows else 1]
    lists = [c for name, c in beside.items() if _NAMES.fullmatch(name) and len(c.words) == len(c.values) == count]
    if len(lists) != 1 or frame.names or frame.row_names:
        return frame
    names = lists[0].labels()
    return replace(frame, row_names=names) if choices.variables_in_rows else replace(frame, names=names)


def _named(wanted: str, names: list[str]) -> str | None:
    """The one name that is `wanted`: in whole, or within a struct or a list."""
    matches = [name for name in names if name == wanted] or [name for name in names if name.endswith(f".{wanted}")]
    return matches[0] if len(matches) == 1 else None


def _refusal(skipped: Mapping[str, Unsupported]) -> InputError:
    listed = "; ".join(f"{name or 'it'} is {value.what}" for name, value in list(skipped.items())[:6])
    return InputError(f"{listed}, which is not supported; save it as a plain matrix or vector, or as CSV")
