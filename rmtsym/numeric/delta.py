"""The delta method on integrated values, by finite differences."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, NoAnswerError
from rmtsym.formulas.sizes import DIMENSION
from rmtsym.hints import Number
from rmtsym.models.base import Model
from rmtsym.models.quantities import MATRICES, Key, keys, next_order_keys
from rmtsym.numeric.functions import compile_scalar
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.quadrature import FLOAT_DIGITS, Estimate


class Composite(NamedTuple):
    """The statistics p·g for each g in `outer`, where each symbol in `averages` is that of its f."""

    outer: list[sp.Expr]
    averages: dict[sp.Symbol, sp.Expr]

    def integrate(self, model: Model, digits: int | None) -> dict[Key, Estimate]:
        """Every quantity. The delta method subtracts, so the averages get more digits until enough are left."""
        wanted, g = digits or FLOAT_DIGITS, ", ".join(map(str, self.outer))
        precise = [wanted + 15, 2 * wanted + 60]
        for inner_digits in precise if digits else [None, *precise]:
            try:
                results = self._from(integrate(list(self.averages.values()), model, inner_digits), inner_digits or 20)
            except ZeroDivisionError:
                raise DomainError(f"{g} divides by an average that is 0 here; choose another model") from None
            if any(isinstance(results[Key("center", i, i)].value, mpmath.mpc) for i in range(len(self.outer))):
                raise DomainError(f"{g} is not real at the limits of the averages, so the delta method does not apply")
            # In float64 a 0 may be a number that was lost.
            checked = [found for found in results.values() if found.value or not inner_digits]
            varies = all(results[Key("covariance", i, i)].value for i in range(len(self.outer)))
            if varies and not any(found.missing(wanted) for found in checked):
                return results
        raise NoAnswerError(f"too much cancels in {g} to give {wanted} digits; derive it, and evaluate the result")

    def _from(self, inner: dict[Key, Estimate], digits: int) -> dict[Key, Estimate]:
        """The quantities from those of the averages. Each of those is moved by its error, to see what that does."""
        if any(mpmath.isinf(found.value) for found in inner.values()):
            raise DomainError("an average's variance diverges at the hard edge, so the delta method does not apply")
        combine = partial(numerical_delta, self.outer, list(self.averages), point={}, digits=digits)
        results = combine(inner)
        with mpmath.workdps(4 * digits):
            moved = [combine(inner | {key: e._replace(value=e.value + e.error)}) for key, e in inner.items() if e.error]
            return {
                key: found._replace(error=found.error + sum(abs(other[key].value - found.value) for other in moved))
                for key, found in results.items()
            }


def _with_inverse_dimension(
    outer: Sequence[sp.Expr], names: Sequence[sp.Symbol], inner: Mapping[Key, Estimate]
) -> tuple[Sequence[sp.Expr], Sequence[sp.Symbol], Mapping[Key, Estimate]]:
    """Where g holds 1/p, that is one more average: of a sum with the mean 1, and all else 0."""
    if not sp.Tuple(*outer).has(DIMENSION):
        return outer, names, inner
    inverse, last = sp.Dummy("inverse"), len(names)
    extended = {key: inner.get(key, _exactly(0)) for key in keys(last + 1)} | {Key("mean", last, last): _exactly(1)}
    return [g.xreplace({DIMENSION: 1 / inverse}) for g in outer], [*names, inverse], extended


def _exactly(value: int) -> Estimate:
    return Estimate(mpmath.mpf(value), mpmath.mpf(0), mpmath.mpf(value))


def numerical_delta(
    outer: Sequence[sp.Expr],
    names: Sequence[sp.Symbol],
    inner: Mapping[Key, Estimate],
    point: Mapping[sp.Symbol, sp.Expr],
    digits: int,
    inherit_sizes: bool = False,
) -> dict[Key, Estimate]:
    """The quantities of p·g(names) for each g. `digits` is the accuracy of `inner`.

    That is of their values, or with `inherit_sizes` of the sizes of the terms that they were added up from.
    """
    outer, names, inner = _with_inverse_dimension(outer, names, inner)
    span = range(len(names))
    with mpmath.workdps(4 * digits):
        functions = [compile_scalar(g.xreplace(point), names) for g in outer]
        centers = [inner[Key("center", a, a)].value for a in span]
        symbols = [g.free_symbols for g in outer]

        @cache
        def slope(i: int, *along: int) -> Number:
            if not all(names[a] in symbols[i] for a in along):
                return mpmath.mpf(0)
            if along != tuple(sorted(along)):
                return slope(i, *sorted(along))
            return mpmath.diff(functions[i], centers, [along.count(a) for a in span])

        def entry(name: str, a: int, b: int) -> Number:
            return inner[Key(name, min(a, b), max(a, b))].value

        def extent(name: str, a: int, b: int) -> Number:
            found = inner[Key(name, min(a, b), max(a, b))]
            return found.size if inherit_sizes else abs(found.value)

        @cache
        def drift(i: int, a: int) -> Number:
            return sum(abs(slope(i, a, b)) * extent("center", b, b) for b in span)

        results = {}
        for key in keys(len(outer)):
            name, i, j = key
            # Each term is a factor, and the entry that it multiplies.
            if name == "center":
                terms = []
            elif name in MATRICES:
                terms = [(slope(i, a) * slope(j, b), (name, a, b)) for a in span for b in span]
            else:
                terms = [(slope(i, a), (name, a, a)) for a in span]
            if name == "mixing_bias":
                terms += [(slope(i, a, b) / 2, ("mixing_variance", a, b)) for a in span for b in span]
            value = sum(factor * entry(*place) for factor, place in terms)
            size = sum(abs(factor) * extent(*place) for factor, place in terms)
            # A slope that is 0 at the true centers is only as small as their error.
            if name == "center":
                value = functions[i](*centers)
                size = abs(value) + sum(abs(slope(i, a)) * extent(name, a, a) for a in span)
            elif name in MATRICES:
                drifts = (drift(i, a) * abs(slope(j, b)) + abs(slope(i, a)) * drift(j, b) for a in span for b in span)
                size += sum(d * abs(entry(name, *pair)) for d, pair in zip(drifts, product(span, span), strict=True))
            else:
                size += sum(drift(i, a) * abs(entry(name, a, a)) for a in span)
            error = size * mpmath.mpf(10) ** (2 - digits)
            results[key] = Estimate(value if abs(value) > error else mpmath.mpf(0), error, size)
    return results


def numerical_next_order(
    outer: Sequence[sp.Expr],
    names: Sequence[sp.Symbol],
    first: Mapping[Key, Estimate],
    second: Mapping[Key, Estimate],
    digits: int,
) -> dict[Key, Estimate]:
    """The terms in 1/p of p·g(names), by a Gauss-Hermite rule for the sums at a huge p and at its square."""
    outer, names, first = _with_inverse_dimension(outer, names, first)
    second = {key: second.get(key, _exactly(0)) for key in next_order_keys(len(names))}
    span, listed = range(len(names)), next_order_keys(len(outer))
    with mpmath.workdps(7 * digits):
        functions = [compile_scalar(g, names) for g in outer]
        centers = mpmath.matrix([first[Key("center", a, a)].value for a in span])

        def cumulants(p: Number) -> dict[Key, Number]:
            def entry(name: str, a: int, b: int) -> Number:
                return first[key := Key(name, *sorted((a, b)))].value + second[key].value / p

            values, axes = mpmath.eigsy(mpmath.matrix([[entry("covariance", a, b) for b in span] for a in span]))
            root = axes * mpmath.diag([mpmath.sqrt(3 * value) for value in values])
            means, steps = (
                mpmath.matrix([entry("mean", a, a) for a in span]),
                list(product((-1, 0, 1), repeat=len(names))),
            )
            weights = np.array([mpmath.mpf(4) ** step.count(0) / 6 ** len(names) for step in steps])
            places = [centers + (means + root * mpmath.matrix(step)) / p for step in steps]
            draws = np.array([[(g(*place) - g(*centers)) * p for place in places] for g in functions])
            centred = draws - (draws @ weights)[:, None]
            return {
                key: mpmath.re((draws[key.i] if key.name == "mean" else centred[list(key.indices)].prod(0)) @ weights)
                for key in listed
            }

        p = mpmath.mpf(10) ** digits
        near, limit = cumulants(p), cumulants(p * p)
        slopes = [[mpmath.diff(g, list(centers), [int(a == b) for b in span]) for a in span] for g in functions]
        results = {}
        for key in listed:
            terms = [(near[key] - limit[key]) * p]
            for triple in product(span, repeat=3) if key.name == "third_cumulant" else ():
                factor = math.prod(slopes[i][a] for i, a in zip(key.indices, triple, strict=True))
                terms.append(factor * second[key._replace(indices=tuple(sorted(triple)))].value)
            value, size = sum(terms), sum(map(abs, terms)) + abs(limit[key])
            error = size * 1e4 / p
            results[key] = Estimate(value if abs(value) > error else mpmath.mpf(0), error, size)
    return results
