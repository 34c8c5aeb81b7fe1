"""The fields of a limit theorem: center, mean, variance and the rest, as formulas, numbers or arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from rmtsym.display.notation import text_of
from rmtsym.display.page import Page
from rmtsym.errors import DomainError, InputError, UnsupportedError, too_flat
from rmtsym.formulas.names import X
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, Function, Number
from rmtsym.locking import exclusive
from rmtsym.models.quantities import MATRICES, VECTORS, Key, keys, next_order_keys
from rmtsym.theorems.results import (
    Attribute,
    Entries,
    Entry,
    Json,
    Numbers,
    Record,
    Result,
    as_matrix,
    as_vector,
    by_label,
)

_PRINTED_ORDER = ("center", "mean", "spike_shift", "covariance", "mixing_bias", "mixing_variance")
_OF_ONE_STATISTIC = {key.label(joint=False): key for key in (*keys(1), *next_order_keys(1))}


class Cumulants(Result[Entry]):
    """Fields that are vectors and symmetric matrices for a list of f. For one f, `covariance` is None."""

    mean = Attribute()
    variance = Attribute()
    covariance = Attribute()

    @property
    def _span(self) -> range:
        return range(count_of(self._entries))

    def _entry(self, name: str, i: int, j: int) -> Entry:
        return self._entries[Key("covariance" if name == "variance" else name, min(i, j), max(i, j))]

    def _field(self, name: str) -> object:
        if not self._joint:
            return self._entries.get(_OF_ONE_STATISTIC.get(name))
        span = self._span
        if name in MATRICES:
            return as_matrix([[self._entry(name, i, j) for j in span] for i in span])
        return as_vector([self._entry(name, i, i) for i in span])


class Fields(Cumulants[Entry]):
    """T ≈ Normal(p·center + mean + mixing_bias, variance + p·mixing_variance); `mean` includes `spike_shift`.

    For a list of f each field is indexed by statistic, and `covariance` and `mixing_variance` by two.
    A statistic with bilinear forms in it is of order 1, and is about Normal(center + mean/p, variance/p).
    """

    # The places of those in the list.
    _forms: tuple[int, ...] = ()
    # Why there are only centers, if the other fields are refused.
    _withheld = ""

    center = Attribute()
    spike_shift = Attribute()
    mixing_bias = Attribute()
    mixing_variance = Attribute()

    def _field(self, name: str) -> object:
        if self._withheld and name != "center":
            raise UnsupportedError(self._withheld)
        return super()._field(name)

    @cached_property
    @exclusive
    def diverges(self) -> tuple[str, ...]:
        """The fields that are infinite, as some are at a hard edge."""
        return diverging(self._entries, self._joint)

    @exclusive
    def normal(self, p: Formula) -> tuple[Any, Any]:
        """The normal law of the statistic T.

        Parameters
        ----------
        p : number or symbol
            The dimension.

        Returns
        -------
        mean, variance
            For a list of f, the means and the covariance matrix.

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("x^2").normal("p")[0]
        c + p*(c + 1)
        """
        size = to_real(p, "p")
        if size.is_number and not size > 0:
            raise InputError(f"p is the dimension, and must be positive, not {p}")
        require_finite(self._entries, self._joint)
        if Key("covariance", 0, 0) not in self._entries:
            raise UnsupportedError(
                self._withheld or "only the center of this is known to us; simulate it for its spread"
            )
        means, rows = self._normal(size)
        return (as_vector(means), as_matrix(rows)) if self._joint else (means[0], rows[0][0])

    def _normal(self, p: sp.Expr) -> tuple[list[Entry], list[list[Entry]]]:
        entry, span = self._entry, self._span
        means = [p * entry("center", i, i) + entry("mean", i, i) + entry("mixing_bias", i, i) for i in span]
        rows = [[entry("covariance", i, j) + p * entry("mixing_variance", i, j) for j in span] for i in span]
        for i in self._forms:
            means[i], rows[i] = means[i] / p, [covariance / p for covariance in rows[i]]
        return means, rows

    def _shown(self) -> dict[str, Entry]:
        return shown_fields(self._entries, self._joint)

    def _as_json(self, write: Callable[[Entry], Json]) -> Record:
        if not self._joint:
            return super()._as_json(write)
        entry, span = self._entry, self._span
        if Key("covariance", 0, 0) not in self._entries:
            return {"center": [write(entry("center", i, i)) for i in span]}
        vectors: Record = {name: [write(entry(name, i, i)) for i in span] for name in (*VECTORS, "variance")}
        return vectors | {name: [[write(entry(name, i, j)) for j in span] for i in span] for name in MATRICES}


class Values(Numbers, Fields[Number]):
    """The fields as mpmath numbers correct to `digits`; as floats or arrays if `digits` is None."""

    def _normal(self, p: sp.Expr) -> tuple[list[Number], list[list[Number]]]:
        if not p.is_Rational:
            raise InputError(f"p must be a number here, not {p}")
        with mpmath.workdps((self.digits or 15) + 10):
            return super()._normal(float(p) if self.digits is None else mpmath.mpf(p.p) / p.q)

    def _written(self, label: str, entry: Number) -> tuple[str, str]:
        return ("diverges", ":") if label in self.diverges else super()._written(label, entry)

    def to_page(self) -> Page:
        page = super().to_page()
        if self.diverges:
            page.say(hard_edge_note(self.diverges))
        return page


def count_of(entries: Entries[Entry]) -> int:
    """The number of statistics."""
    return max(key.indices[0] for key in entries) + 1


def in_order(entries: Entries[Entry]) -> dict[Key, Entry]:
    """The entries in the one order that tables and JSON have."""
    return {key: entries[key] for key in keys(count_of(entries)) if key in entries}


def shown_fields(entries: Entries[Entry], joint: bool) -> dict[str, Entry]:
    """The entries by label, without the fields for spikes or mixing that the model does not have."""
    present = {key.name for key, value in entries.items() if np.any(value != 0)} | {"center", "mean", "covariance"}
    listed = sorted((key for key in entries if key.name in present), key=lambda key: _PRINTED_ORDER.index(key.name))
    return {key.label(joint): entries[key] for key in listed}


def diverging(entries: Entries[Number], joint: bool) -> tuple[str, ...]:
    """The labels of the infinite entries."""
    infinities = (math.inf, -math.inf, sp.oo, -sp.oo)
    return tuple(label for label, x in by_label(entries, joint).items() if not np.ndim(x) and x in infinities)


def divergence(labels: Sequence[str]) -> str:
    return f"the {' and the '.join(labels)} {'diverges' if len(labels) == 1 else 'diverge'}"


def hard_edge_note(labels: Sequence[str]) -> str:
    return (
        f"At this hard edge {divergence(labels)}. Each field is the limit as c rises to 1, after p has grown. "
        "As f is unbounded at 0, a finite mean is not the bias at p = n itself; use simulate for that."
    )


def require_finite(entries: Entries[Number], joint: bool) -> None:
    if infinite := diverging(entries, joint):
        finite = [
            f"the {label} tends to {text_of(x) if isinstance(x, sp.Basic) else mpmath.nstr(x, 12)}"
            for label, x in shown_fields(entries, joint).items()
            if label not in infinite
        ]
        raise DomainError(
            "f is singular at 0, where the support begins, and as the ratio rises to 1 "
            f"{', while '.join([divergence(infinite), *finite])}. "
            "Use a ratio below 1, or derive or integrate with 1 in the model for the finite fields"
        )


def require_variance(functions: Sequence[Function], values: Mapping[Key, Number]) -> None:
    """Only a polynomial can have no variance. For any other f a 0 is a value too small to find, so it is refused."""
    for index, f in enumerate(functions):
        curved = isinstance(f, sp.Expr) and not f.has(sp.I) and not f.is_polynomial(X)
        if curved and values[Key("covariance", index, index)] == 0:
            raise too_flat(f)
