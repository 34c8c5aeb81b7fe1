"""R's objects as tables. The package rdata has a conversion too, but that loses classes and repeated names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.choices import Choices
from rmtsym.files.formats.r_parser import parsed_object
from rmtsym.files.formats.variables import Unsupported, Variable, chosen_frame, variable_of
from rmtsym.files.frame import DATES, LISTS, TIMES, Column, Frame, column_of_categories, columns_of

if TYPE_CHECKING:
    from rdata.parser import RObject

_VECTORS = ("LGL", "INT", "REAL", "CPLX", "STR")
_DATE_CLASSES = {"Date", "POSIXt", "dates", "yearmon", "yearqtr", "yearmonth", "yearquarter", "nanotime"}
_TIME_CLASSES = {"difftime", "times", "ITime", "Period", "Duration"}


class Node:
    """An R object: its `type`, its `value` and its `attributes`."""

    def __init__(self, parsed: Any) -> None:
        while parsed.info.type.name == "REF":
            parsed = parsed.referenced_object
        self.type: str = parsed.info.type.name
        self.value = parsed.value
        self.tag = parsed.tag
        self.attributes = dict(Node(parsed.attributes).pairs()) if parsed.attributes else {}

    def pairs(self) -> Iterator[tuple[str, Node]]:
        """The names and values of a pairlist, as attributes and workspaces are."""
        node = self
        while node.type == "LIST":
            yield _text(Node(node.tag).value) or "" if node.tag else "", Node(node.value[0])
            node = Node(node.value[1])

    def members(self) -> list[tuple[str, Node]]:
        """The names and values of a list."""
        names = self.texts("names") or [""] * len(self.value)
        return list(zip(names, map(Node, self.value), strict=True))

    def array(self) -> np.ndarray:
        """Its cells in their shape, with NA masked or None."""
        array = np.array(list(map(_text, self.value)), dtype=object) if self.type == "STR" else self.value
        if "integer64" in self.classes:
            array = np.ma.masked_equal(np.asarray(array, dtype=float).view(np.int64), -(2**63))
        return array.reshape(self.attributes["dim"].value, order="F") if "dim" in self.attributes else array

    def texts(self, attribute: str) -> list[str] | None:
        return self.attributes[attribute].strings() if attribute in self.attributes else None

    def strings(self) -> list[str] | None:
        return [(_text(cell) or "").strip() for cell in self.value] if self.type == "STR" else None

    @property
    def classes(self) -> set[str]:
        return set(self.texts("class") or ())

    def dimension_names(self, attribute: str = "dimnames") -> list[list[str] | None]:
        names = self.attributes.get(attribute)
        return [Node(side).strings() for side in names.value] if names and len(names.value) == 2 else [None, None]


def read_r(content: bytes, choices: Choices) -> Frame:
    root = Node(parsed_object(content))
    members = root.pairs() if content.startswith(b"RD") else [("", root)]
    return chosen_frame({name: _checked_variable(node) for name, node in members}, choices)


def _checked_variable(node: Node) -> Variable:
    """An object as a variable. R lets any object claim any class, so it may lack what its class promises."""
    try:
        return _variable(node)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError):
        return Unsupported("an R object of an unusual structure")


def _text(cell: RObject) -> str | None:
    if cell.value is None:
        return None
    try:
        return str(cell.value.decode())
    except UnicodeDecodeError:
        return str(cell.value.decode("cp1252", "replace"))


def _variable(node: Node) -> Variable:
    if "data.frame" in node.classes and node.type == "VEC":
        columns = _members(node, "")
        return Frame.of(columns, node.texts("row.names")) if columns else Unsupported("an empty data frame")
    if node.type == "VEC" and "POSIXlt" not in node.classes:
        members = node.members()
        keys = [name for name, _ in members]
        if node.classes and "call" in keys:
            return Unsupported("a fitted model")
        return {
            name if name and keys.count(name) == 1 else f"{name}[[{k}]]": _checked_variable(member)
            for k, (name, member) in enumerate(members, 1)
        }
    if node.type == "S4" and node.classes & {"dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"}:
        return Frame.of_matrix(_dense(node), *node.dimension_names("Dimnames")[::-1])
    if node.type not in _VECTORS:
        kind = "a function" if node.type in ("CLO", "BUILTIN") else f"an R object of type {node.type}"
        return Unsupported(f"an R object of class {min(node.classes)}" if node.classes else kind)
    if (array := node.array()).ndim == 1 and array.size:
        return replace(Frame.of(_columns("", node, len(array)), node.texts("names")), names=None)
    matrix, (rows, names) = variable_of(array), node.dimension_names()
    return replace(matrix, names=names, row_names=rows) if isinstance(matrix, Frame) else matrix


def _members(frame: Node, prefix: str) -> list[Column]:
    """The columns of a data frame."""
    names = frame.attributes["row.names"]
    # Rows that are only numbered are stored as NA and their count.
    is_counted = names.type == "INT" and np.ma.is_masked(names.value)
    length = abs(int(names.value[1])) if is_counted else len(names.value)
    columns = [column for name, node in frame.members() for column in _columns(prefix + name, node, length)]
    if any(len(column.values) != length for column in columns):
        raise InputError("a data frame in it has columns of different lengths; mend it in R")
    return columns


def _columns(name: str, node: Node, length: int) -> list[Column]:
    """The columns that one member of a data frame gives: several, if it is a matrix or a data frame itself."""
    classes = node.classes
    if "data.frame" in classes:
        return _members(node, f"{name}.")
    if node.type not in _VECTORS:
        words = {row: f"item {row + 1}" for row in range(length)}
        return [Column(name, np.full(length, np.nan), words, DATES if classes & _DATE_CLASSES else LISTS)]
    array = node.array()
    if "factor" in classes:
        levels = node.texts("levels") or []
        cells = np.array([None, *levels], dtype=object)[np.ma.filled(array, 0)].ravel()
        return [column_of_categories(name, cells, levels if "ordered" in classes else ())]
    if classes & {"Date", "POSIXct"}:
        numbers = np.ma.masked_invalid(array.astype(float))
        times = numbers.filled(0).astype("int64").astype("datetime64[D]" if "Date" in classes else "datetime64[s]")
        return columns_of(name, np.ma.array(times, mask=numbers.mask))
    columns = columns_of(name, _without_user_missing(array, node))
    if len(columns) > 1 and (parts := node.dimension_names()[1]):
        columns = [replace(column, name=f"{name}.{part}") for column, part in zip(columns, parts, strict=True)]
    if classes & (_DATE_CLASSES | _TIME_CLASSES):
        return [replace(column, declared=DATES if classes & _DATE_CLASSES else TIMES) for column in columns]
    if (labels := node.attributes.get("labels")) and "haven_labelled" in classes and node.type != "STR":
        spelt = dict(zip(labels.array().tolist(), labels.texts("names") or (), strict=False))
        return [replace(column, value_labels=spelt) for column in columns]
    return columns


def _without_user_missing(array: np.ndarray, node: Node) -> np.ndarray:
    """The array with SPSS's codes for a gap masked. The package haven keeps those in attributes."""
    if codes := node.attributes.get("na_values"):
        array = np.ma.masked_where(np.isin(array, codes.array()), array)
    if ends := node.attributes.get("na_range"):
        array = np.ma.masked_inside(array, *ends.array())
    return array


def _dense(matrix: Node) -> np.ndarray:
    """A general matrix of the package Matrix. `p` says where each column, or row, starts among the entries."""
    slots = {name: node.value for name, node in matrix.attributes.items()}
    if "dgeMatrix" in matrix.classes:
        return np.reshape(slots["x"], slots["Dim"], order="F")
    counted = np.repeat(np.arange(len(slots["p"]) - 1), np.diff(slots["p"])) if "p" in slots else np.empty(0)
    dense = np.zeros(slots["Dim"])
    np.add.at(dense, (slots.get("i", counted), slots.get("j", counted)), slots["x"])
    return dense
