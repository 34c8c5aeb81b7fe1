"""The fields that every result has, as formulas, numbers or arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import mpmath
import numpy as np
import sympy as sp

from rmtsym.display.notation import number_text
from rmtsym.display.page import Displayed, Page
from rmtsym.errors import DomainError, InputError, UnsupportedError, too_flat
from rmtsym.exact import pickling  # noqa: F401
from rmtsym.formulas.names import X
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula, Function, Number
from rmtsym.locking import Exclusive
from rmtsym.models.quantities import MATRICES, VECTORS, Key, keys

Entry = TypeVar("Entry")


@dataclass(frozen=True, repr=False, eq=False)
class Fields(Exclusive, Generic[Entry]):
    """T ≈ Normal(p·center + mean + mixing_bias, variance + p·mixing_variance); `mean` includes `spike_shift`.

    For a list of f each field is indexed by statistic, and `covariance` and `mixing_variance` by two. For one f,
    `covariance` is None.
    """

    center: Any
    mean: Any
    variance: Any
    covariance: Any
    spike_shift: Any
    mixing_bias: Any
    mixing_variance: Any

    @property
    def is_joint(self) -> bool:
        return self.covariance is not None

    def entries(self) -> dict[Key, Entry]:
        if not self.is_joint:
            found = {key: getattr(self, key.label(joint=False)) for key in keys(1)}
            return {key: value for key, value in found.items() if value is not None}
        return {
            key: getattr(self, key.name)[(key.i, key.j) if key.name in MATRICES else key.i]
            for key in keys(len(self.center))
        }

    @property
    def diverges(self) -> tuple[str, ...]:
        """The fields that are infinite, as some are at a hard edge."""
        entries: Any = self.entries().items()
        return tuple(
            k.label(self.is_joint) for k, v in entries if not np.ndim(v) and v in (math.inf, -math.inf, sp.oo, -sp.oo)
        )

    def divergence(self) -> str:
        return f"the {' and the '.join(self.diverges)} diverge{'s' * (len(self.diverges) == 1)}"

    def hard_edge_note(self) -> str:
        return (
            f"At this hard edge {self.divergence()}. Each field is the limit as c rises to 1, after p has grown. "
            "As f is unbounded at 0, a finite mean is not the bias at p = n itself; use simulate for that."
        )

    def require_finite(self) -> None:
        if self.diverges:
            finite = [
                f"the {k} tends to {mpmath.nstr(v, 12)}" for k, v in self.shown().items() if k not in self.diverges
            ]
            raise DomainError(
                "f is singular at 0, where the support begins, and as the ratio rises to 1 "
                f"{', while '.join([self.divergence(), *finite])}. "
                "Use a ratio below 1, or derive or integrate with 1 in the model for the finite fields"
            )

    def shown(self) -> dict[str, Entry]:
        """By label, without the parts that the model does not have."""
        entries = self.entries()
        present = {key.name for key, value in entries.items() if np.any(value != 0)} | {"center", "mean", "covariance"}
        order = ("center", "mean", "spike_shift", "covariance", "mixing_bias", "mixing_variance")
        listed = sorted((key for key in entries if key.name in present), key=lambda key: order.index(key.name))
        return {key.label(self.is_joint): entries[key] for key in listed}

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
        self.require_finite()
        if self.variance is None:
            raise UnsupportedError("only the center of this is known to us; simulate it for its spread")
        entries = self.entries()
        count = max(key.i for key in entries) + 1
        with self._arithmetic():
            size = self._dimension(size)
            means = [
                size * entries["center", i, i] + entries["mean", i, i] + entries["mixing_bias", i, i]  # type: ignore[index]
                for i in range(count)
            ]

            def spread(i: int, j: int) -> Any:
                i, j = sorted((i, j))
                return entries[Key("covariance", i, j)] + size * entries[Key("mixing_variance", i, j)]

            rows = [[spread(i, j) for j in range(count)] for i in range(count)]
        return (as_vector(means), as_matrix(rows)) if self.is_joint else (means[0], rows[0][0])

    def _arithmetic(self) -> AbstractContextManager[None]:
        return mpmath.workdps((getattr(self, "digits", None) or 15) + 10)

    def _dimension(self, size: sp.Expr) -> Any:
        return size

    def as_json(self, write: Callable[[Entry], str]) -> dict[str, Any]:
        if not self.is_joint:
            return {key.label(joint=False): write(value) for key, value in self.entries().items()}
        span = range(len(self.center))
        vectors = {name: [write(getattr(self, name)[i]) for i in span] for name in (*VECTORS, "variance")}
        return vectors | {name: [[write(getattr(self, name)[i, j]) for j in span] for i in span] for name in MATRICES}


def shaped(entries: Mapping[Key, Entry], joint: bool) -> dict[str, Any]:
    """The arguments of `Fields`."""
    if not joint:
        return dict.fromkeys((*VECTORS, *MATRICES, "variance")) | {
            key.label(joint=False): value for key, value in entries.items()
        }
    span = range(max(key.i for key in entries) + 1)
    fields = {name: as_vector([entries[Key(name, i, i)] for i in span]) for name in VECTORS}
    fields["variance"] = as_vector([entries[Key("covariance", i, i)] for i in span])
    for name in MATRICES:
        fields[name] = as_matrix([[entries[Key(name, min(i, j), max(i, j))] for j in span] for i in span])
    return fields


def as_vector(values: list[Any]) -> Any:
    return np.array(values) if isinstance(values[0], np.ndarray | float | complex) else tuple(values)


def as_matrix(rows: list[list[Any]]) -> Any:
    if isinstance(rows[0][0], sp.Basic):
        return sp.ImmutableMatrix(rows)
    return mpmath.matrix(rows) if isinstance(rows[0][0], mpmath.mpf | mpmath.mpc) else np.array(rows)


@dataclass(frozen=True, repr=False, eq=False)
class Values(Fields[Number], Displayed):
    """The fields as mpmath numbers correct to `digits`; as floats or arrays if `digits` is None."""

    digits: int | None

    def _dimension(self, size: sp.Expr) -> Any:
        if not size.is_Rational:
            raise InputError(f"p must be a number here, not {size}")
        return float(size) if self.digits is None else mpmath.mpf(size.p) / size.q

    def to_page(self) -> Page:
        page = Page()
        for label, value in self.shown().items():
            page.equation(
                label,
                "diverges" if label in self.diverges else number_text(value, self.digits),
                ":" if label in self.diverges else "=",
            )
        if self.diverges:
            page.say(self.hard_edge_note())
        return page


@dataclass(frozen=True, repr=False, eq=False)
class Integrated(Values):
    """Values by Stieltjes integration.

    `errors` has the estimated absolute error of each field, and `error` is the largest of them. A field that
    cancels to nothing is 0, with the error saying how small it was found to be. `scales` say how T comes from a
    statistic that was written with p or n, and `root` which root of Σ is assumed, if that matters.
    """

    error: Number
    errors: Fields[Number]
    scales: tuple[str, ...] = ()
    root: tuple[str, ...] = ()

    def to_page(self) -> Page:
        page, errors = Page(), {key.label(self.is_joint): error for key, error in self.errors.entries().items()}
        for scale in self.scales:
            page.say(scale)
        for root in self.root:
            page.equation("root", root, ":")
        for label, value in self.shown().items():
            text = f"{number_text(value, self.digits)} ± {number_text(errors[label], 2)}"
            page.equation(label, *(("diverges", ":") if label in self.diverges else (text, "=")))
        if self.diverges:
            page.say(self.hard_edge_note())
        return page


def require_variance(functions: Sequence[Function], values: Mapping[Key, Number]) -> None:
    """Only a polynomial can have no variance. For any other f a 0 is a value too small to find, so it is refused."""
    for index, f in enumerate(functions):
        curved = isinstance(f, sp.Expr) and not f.has(sp.I) and not f.is_polynomial(X)
        if curved and values[Key("covariance", index, index)] == 0:
            raise too_flat(f)


def entries_of(result: Any) -> Any:
    """A result's numbers or formulas, by key."""
    return vars(result).get("terms") or result.entries()
