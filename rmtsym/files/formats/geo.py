"""The Gene Expression Omnibus's series matrix and SOFT files, which have a line for each gene."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.cells import to_float
from rmtsym.files.choices import Choices
from rmtsym.files.frame import Frame

_STARTS = ("!series_", "!sample_", "!dataset_", "^database", "^series", "^dataset", "^sample", "^platform")
# What the file says of its samples: {(characteristic, channel): {a sample's name or index: text}}.
Facts = dict[tuple[str, str], dict[str | int, str]]
_REFERENCE = re.compile(r"(?i)reference|pool|universal")


def is_geo(text: str) -> bool:
    return text.lstrip('\ufeff" \r\n').lower().startswith(_STARTS)


def read_geo(lines: Iterator[str], choices: Choices) -> Frame:
    """A frame with a row for each sample. What the file says of them, such as their tissue, can be the `group`."""
    genes: list[str] = []
    samples: dict[str, np.ndarray] = {}
    facts: Facts = {}
    entity, subset = "", dict[str, str]()
    for line in lines:
        key, *cells = _cells(line.lstrip("\ufeff"))
        key, _, value = (part.strip() for part in key.partition("="))
        key = key.lower()
        if key.startswith("^"):
            entity, subset = value, {}
        elif key in ("!series_matrix_table_begin", "!dataset_table_begin", "!sample_table_begin"):
            names, found = _table(lines, entity if key.startswith("!sample") else None)
            if genes and names != genes:
                order = {name: row for row, name in enumerate(names)}
                if set(order) != set(genes):
                    raise InputError(f"sample {entity} has other probes than the first; use the series matrix")
                found = {name: column[[order[gene] for gene in genes]] for name, column in found.items()}
            genes, samples = genes or names, samples | found
        elif key.startswith("!sample_"):
            for sample, text in enumerate(cells) if cells and not value else [(entity, value)]:
                name, colon, detail = text.partition(": ") if "characteristics" in key else ("", "", "")
                field, channel = _without_channel(key.removeprefix("!sample_"))
                facts.setdefault((name.lower() if colon else field, channel), {})[sample] = detail or text
        elif key.startswith("!subset_"):
            subset[key.removeprefix("!subset_")] = value
            if {"type", "description", "sample_id"} <= set(subset):
                members = dict.fromkeys(subset["sample_id"].split(","), subset["description"])
                facts.setdefault((subset["type"].lower(), ""), {}).update(members.items())
    if not genes or not samples:
        raise InputError("it has no table of values; GEO keeps those of sequencing studies in supplementary files")
    groups = None if choices.group is None else _groups(facts, str(choices.group), list(samples))
    return Frame(np.array(list(samples.values())), genes, row_names=list(samples), groups=groups, is_upright=True)


def _without_channel(name: str) -> tuple[str, str]:
    return (name[:-4], name[-4:]) if name.endswith(("_ch1", "_ch2")) else (name, "")


def _groups(facts: Facts, wanted: str, samples: list[str]) -> list[str]:
    """Each sample's label. A two-channel array has them in the channel that is not the common reference."""
    name, channel = _without_channel(wanted.lower().removeprefix("!").removeprefix("sample_"))
    channels = [
        [labels.get(sample, labels.get(place, "")) for place, sample in enumerate(samples)]
        for key, labels in facts.items()
        if key[0] == name and channel in ("", key[1])
    ]
    if not channels:
        known = ", ".join(dict.fromkeys(name for name, _ in facts))
        raise InputError(f"it says nothing of its samples by the name {wanted!r}; it has {known}")
    varying = [labels for labels in channels if len(set(labels)) > 1]
    candidates = varying or [labels for labels in channels if not _REFERENCE.search(labels[0])] or channels
    if any(labels != candidates[0] for labels in candidates):
        raise InputError(
            f"its two channels differ in {name!r}, and neither is plainly a common reference; "
            f"choose one with --group '{name}_ch1' or --group '{name}_ch2'"
        )
    return candidates[0]


def _cells(line: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.rstrip("\r\n").split("\t")]


def _rows(lines: Iterable[str]) -> Iterator[list[str]]:
    """The cells of each line, up to the one that ends the table."""
    for line in lines:
        if line.lstrip('"').startswith("!"):
            return
        if line.strip():
            yield _cells(line)
    raise InputError("its table is cut short; download it again")


def _table(lines: Iterable[str], sample: str | None) -> tuple[list[str], dict[str, np.ndarray]]:
    """The genes, and each sample's values. The table of one `sample` has them in its column VALUE."""
    rows = _rows(lines)
    header = next(rows, [])
    # A full data set has annotations of the genes after its samples.
    places = [k for k, name in enumerate(header) if (name == "VALUE" if sample else name.startswith("GSM"))]
    places = places or [k for k, name in enumerate(header) if k and name and name != "IDENTIFIER" and not sample]
    genes, values = [], []
    for row in rows:
        genes.append(row[0])
        values.append(np.array([to_float(row[k], ".") if k < len(row) else np.nan for k in places]))
    matrix = np.array(values).reshape(len(genes), len(places))
    return genes, {sample or header[k]: matrix[:, column] for column, k in enumerate(places)}
