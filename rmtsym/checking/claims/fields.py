"""What can be claimed of a result: its fields by label, and the same as papers print them, with p in them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import TypeAlias

import sympy as sp

from rmtsym.errors import InputError
from rmtsym.formulas.names import Scope
from rmtsym.formulas.reading import parse_expression
from rmtsym.hints import Formula
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.correction import NextOrder
from rmtsym.theorems.further.extremes import EdgeAndSpikes, Spike
from rmtsym.theorems.kinds.delta import DeltaMethod
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.quantity import Quantity

# The mean and the variance of the normal law itself.
WHOLE = {"whole_mean": ("p*center", "mean", "mixing_bias"), "whole_variance": ("variance", "p*mixing_variance")}
_WHOLE_OF_FORMS = {"whole_mean": ("center#", "mean#/p"), "whole_variance": ("variance#/p",)}
OF_SUMS = ("center", "mean", "variance", "covariance", "spike_shift", "mixing_bias", "mixing_variance", *WHOLE)
OF_EXTREMES = ("edge", "scale", "location", "threshold", "overlap")
FIELDS = (*OF_SUMS, "third_cumulant", *OF_EXTREMES)

# By its place in the list, the j of each statistic that is pʲ·T as written.
Powers = Mapping[int, sp.Rational]
# What is claimed of a field: one formula, a list of them, a list of such rows, or a mapping by index.
Claims: TypeAlias = "Formula | Sequence[Claims] | Mapping[int, Formula] | Mapping[tuple[int, ...], Formula] | None"

_SCALED = re.compile(r"p\^\((-?[0-9]+(?:/[1-9][0-9]*)?)\)\*\(.*\)")
_LABEL = re.compile(rf"\b({'|'.join(FIELDS)})\b(\[[0-9, ]+\])?")
_ELSEWHERE = {
    "third_cumulant": "check the terms in 1/p, as in check(clt.correction, ...) or --correction",
    **dict.fromkeys(OF_EXTREMES, "check the edge and the spikes, as in check(extremes(model), ...) or --extremes"),
}


def labelled_claims(claims: Mapping[str, Claims], theorem: Quantity) -> Iterator[tuple[str, Formula]]:
    """Each claim with the label of its field. None claims nothing."""
    for name, claim in claims.items():
        if isinstance(claim, Mapping):
            yield from ((f"{name}[{str(index).strip('(),')}]", value) for index, value in claim.items())
        elif isinstance(claim, list | tuple):
            for i, row in enumerate(claim):
                is_row = isinstance(row, list | tuple)
                cells = [(f"{i}, {j}", value) for j, value in enumerate(row)] if is_row else [(str(i), row)]
                yield from ((f"{name}[{index}]", value) for index, value in cells if value is not None)
        elif claim is not None:
            yield _sole_label(name, theorem), claim


def once_each(claims: list[tuple[str, Formula]]) -> dict[str, Formula]:
    labels = [label for label, _ in claims]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"{twice[0]} is claimed twice; keep one claim for it")
    return dict(claims)


def _sole_label(name: str, theorem: Quantity) -> str:
    """What a name without an index stands for."""
    if not theorem.is_joint:
        return name.replace("covariance", "variance")
    if name in ("covariance", "mixing_variance"):
        return f"{name}[0, 1]"
    of_only_spike = isinstance(theorem, EdgeAndSpikes) and theorem.spike_count == 1 and name in Spike._fields
    return f"{name}[0]" if of_only_spike else name


def keys_by_label(theorem: Quantity) -> dict[str, Hashable]:
    """The entries' keys under every label that they go by, such as covariance[1, 0] and variance[0]."""
    found = {}
    for key in theorem.entries:
        found[key.label(theorem.is_joint)] = key
        found |= {f"{key.name}{list(order)}": key for order in permutations(key.indices)}
        if len(set(key.indices)) == 1:
            found[f"{key.name.replace('covariance', 'variance')}[{key.indices[0]}]"] = key
    return found


def names_in(quantities: Iterable[str]) -> set[str]:
    """The names of the entries that these fields, or expressions in fields, are made of."""
    names = {match[1].removeprefix("whole_") for quantity in quantities for match in _LABEL.finditer(quantity)}
    return {"covariance" if name == "variance" else name for name in names}


def is_form(theorem: Quantity, index: str) -> bool:
    """Whether the statistics with an index such as [0, 1] have bilinear forms, and so are of order 1."""
    places = [int(place) for place in re.findall("[0-9]+", index)] or [0]
    return isinstance(theorem, PencilTheorem) and set(places) <= set(theorem.forms)


def written_out(quantity: str, theorem: Quantity) -> str:
    """The text with whole_mean and whole_variance as sums of fields, less those that the model does not have."""
    keys = keys_by_label(theorem)

    def is_absent(label: str) -> bool:
        return "mixing" in label and (label not in keys or theorem.entries[keys[label]] == 0)

    def terms(match: re.Match[str]) -> str:
        name, index = match[1], match[2] or ""
        if name not in WHOLE:
            return match.group()
        if not _has_center(theorem) or (theorem.is_joint and not index):
            raise _no_such_field(name + index, name, theorem)
        parts = [part + index for part in WHOLE[name]]
        if is_form(theorem, index):
            parts = [part.replace("#", index) for part in _WHOLE_OF_FORMS[name]]
        if "," in index:
            parts[0] = parts[0].replace("variance", "covariance")
        text = " + ".join(part for part in parts if not is_absent(part.removeprefix("p*")))
        return text if match.group() == quantity else f"({text})"

    return _LABEL.sub(terms, quantity)


def right_formula(theorem: Quantity, quantity: str) -> sp.Expr:
    """A field by its label, or an expression in fields such as "p*center + mean"."""
    keys = keys_by_label(theorem)
    found: dict[sp.Symbol, sp.Expr] = {}

    def stand_in(match: re.Match[str]) -> str:
        label = re.sub(r",\s*", ", ", match.group())
        label = label if label in keys or match[2] else _sole_label(label, theorem)
        if label not in keys:
            raise _no_such_field(label, match[1], theorem)
        found[symbol := sp.Symbol(f"field_{len(found)}")] = theorem.plain(theorem.entries[keys[label]])
        return f"({symbol})"

    text = _LABEL.sub(stand_in, written_out(quantity, theorem))
    return substituted(parse_expression(text, Scope.of(theorem.space.parameters)), found)


def _has_center(theorem: Quantity) -> bool:
    return any(key.name == "center" for key in theorem.entries)


def _no_such_field(label: str, name: str, theorem: Quantity) -> InputError:
    names = list(dict.fromkeys(known.partition("[")[0] for known in keys_by_label(theorem)))
    if isinstance(theorem, PencilTheorem) and theorem.withheld and name != "center":
        way_out = theorem.withheld
    elif "[" not in label and (name in names or (name in WHOLE and {"center", "mean"} <= set(names))):
        way_out = "with a list of f or of spikes, give a list of claims"
    elif name in _ELSEWHERE and name not in names and "edge" not in names:
        way_out = _ELSEWHERE[name]
    else:
        way_out = f"the result has {', '.join(names)}" + (", and counts from 0" if "[" in label else "")
    return InputError(f"there is no {label} here; {way_out}")


def with_dimension(theorem: Quantity, label: str) -> tuple[str, str] | None:
    """The quantity that papers call by the field's name, if that has p in it: in words, and in the fields."""
    if not (match := _LABEL.fullmatch(label)):
        return None
    name, index = match[1], match[2] or ""
    if isinstance(theorem, NextOrder):
        return "the term in 1/p", f"{label}/p"
    if isinstance(theorem, EdgeAndSpikes):
        return {
            "scale": ("the whole scale", "scale/p^(2/3)"),
            "variance": ("the eigenvalue's own variance", f"{label}/p"),
        }.get(name)
    if name not in ("mean", "variance", "covariance") or not _has_center(theorem):
        return None
    whole = written_out(f"whole_{name.removeprefix('co')}{index}", theorem)
    return None if whole == label else (f"the whole {name}", whole)


def powers_of(theorem: Quantity) -> Powers:
    """The powers of p that a result has kept from the way its statistics were written."""
    return theorem.powers if isinstance(theorem, DeltaMethod) else {}


def as_written(theorem: Quantity, label: str, powers: Powers) -> tuple[str, str] | None:
    """That field of the statistic at its own scale, if that is not T's: in words, and in the fields."""
    if not (match := _LABEL.fullmatch(label)) or not _has_center(theorem):
        return None
    name, index = match[1].removeprefix("whole_"), match[2] or ""
    places = [int(place) for place in re.findall("[0-9]+", index)] or [0]
    power = sum(powers.get(place, 0) for place in places) * (2 if "variance" in name and len(places) == 1 else 1)
    if name not in ("center", "mean", "variance", "covariance") or not any(map(powers.get, places)):
        return None
    if name == "center":
        whole = label if is_form(theorem, index) else f"p*{label}"
    else:
        whole = written_out(f"whole_{name.removeprefix('co')}{index}", theorem)
    return f"the {name} of the statistic as written", f"p^({power})*({whole})"


def last_order(quantity: str) -> sp.Rational:
    """The power of p of the smallest terms that a limit theorem gives of the quantity."""
    return sp.Rational(match[1]) if (match := _SCALED.fullmatch(quantity)) else sp.S.Zero
