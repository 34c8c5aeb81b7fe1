"""Arguments that carry labels, put in the order of the data's columns or rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices
from rmtsym.files.formats.dataframes import index_labels, is_data_frame, is_instance
from rmtsym.files.frame import columns_of
from rmtsym.files.groups import settled_labels
from rmtsym.files.reading import read_frame
from rmtsym.files.table import Table
from rmtsym.hints import Groups
from rmtsym.stats.observations import as_numbers, refuse_masked

_WAY_OUT = (
    "If so, spell them alike. If not, give numbers, as numpy.unique(groups, return_inverse=True)[1] does. "
    'Or give read_table the data frame, its group, and similar_labels="merge" or "keep"'
)
_BY_PLACE = "give it without labels (to_numpy(), or a file of numbers alone) to take it in its own order"


def aligned(value: Any, columns: list[str] | None, what: str) -> Any:
    """A mean, variances or a covariance matrix, in the order of `columns`. Without labels it comes back as it is."""
    if is_instance(value, "pandas", "Series"):
        return as_numbers(value, what)[_order(index_labels(value.index), columns, what)]
    if is_data_frame(value):
        value = read_frame(value, Choices(is_data=False, is_covariance=True), what)
    if not isinstance(value, Table):
        return value
    values, rows, names = value.values, value.row_names, value.columns
    if values.size == 1:
        return values.item()
    if 1 in values.shape:
        return values.ravel()[_order(names if len(values) == 1 else rows, columns, what)]
    if len(values) != values.shape[1]:
        return values
    values = values[_order(rows, names, f"the rows of {what}", "its columns")]
    is_named_by_rows = rows and names and _are_counted(names) and set(rows).isdisjoint(names) and not _are_counted(rows)
    order = _order(rows if names is None or is_named_by_rows else names, columns, what)
    return values[order][:, order]


def group_labels(table: Table, groups: Groups) -> list[str] | None:
    """The group of each row: from `groups`, or else the table's own."""
    if groups is None or isinstance(groups, str) or groups is table.groups:
        return table.groups
    refuse_masked(groups, "groups")
    if is_instance(groups, "pandas", "DataFrame"):
        groups = groups.squeeze(axis="columns")  # type: ignore[union-attr]
    n, cells = len(table.values), np.asarray(groups)
    cells = cells[:, 0] if cells.shape[1:] == (1,) else cells
    if is_instance(groups, "pandas", "Series"):
        cells = cells[_row_order(index_labels(groups.index), table.row_names)]  # type: ignore[union-attr]
    if cells.shape != (n,):
        raise InputError(f"groups must have a label for each of the {n} rows")
    labels = columns_of("", cells)[0].labels() if cells.dtype.kind == "f" else cells.astype(str).tolist()
    for row, label in enumerate(labels, 1):
        if label in ("nan", "None", "<NA>", "NaT", ""):
            raise InputError(f"groups has no label for row {row}; give it one, or drop that row")
    return settled_labels([label.strip() for label in labels], None, _WAY_OUT)


def _row_order(labels: list[str], rows: list[str] | None) -> list[int] | slice:
    """The order that matches a pandas index to the names of the data's rows."""
    if rows is not None and labels != rows:
        is_counted = any(side == list(map(str, range(len(side)))) for side in (labels, rows))
        # One of the two may have been shuffled and then numbered afresh, or only shuffled.
        if is_counted and sorted(labels) == sorted(rows):
            raise InputError(
                "groups has the data's index in another order; give groups.loc[data.index] to match them by index, "
                "or groups.to_numpy() to match them by place"
            )
    return _order(labels, rows, "groups", "the data's rows")


def _order(
    labels: list[str] | None, wanted: list[str] | None, what: str, whose: str = "the data's columns"
) -> list[int] | slice:
    """The places of `wanted` among `labels`; all of them as they are, if either side has no real names."""
    if labels is None or wanted is None or labels == wanted:
        return slice(None)
    places = {label: k for k, label in enumerate(labels)}
    lacking = [name for name in wanted if name not in places]
    if not lacking and len(places) == len(labels) and len(set(wanted)) == len(wanted):
        return [places[name] for name in wanted]
    if _are_counted(labels) or _are_counted(wanted):
        is_apart = len(lacking) == len(wanted) or all(name.isdecimal() for name in (*labels, *wanted))
        if is_apart:
            return slice(None)
    fault = f"there is none for {lacking[0]!r}" if lacking else "some are repeated"
    raise InputError(f"the labels of {what} do not match {whose}: {fault}. Name them alike, or {_BY_PLACE}")


def _are_counted(labels: Sequence[str]) -> bool:
    """Whether the labels are only what a program makes up: 0, 1, 2 or V1, V2, V3."""
    made_up = re.fullmatch(r"(|V|X|Var|f|column_)([01])", labels[0]) if labels else None
    return made_up is not None and all(label == f"{made_up[1]}{k}" for k, label in enumerate(labels, int(made_up[2])))
