"""Sums of products of numbers: multiplied out where that may shorten them, and else left as they are, under a name."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import mul

from rmtsym.exact.rational import RationalFunction
from rmtsym.symbolic.pencils.quantities import Kind, Products, Quantities

Term = tuple[RationalFunction, ...]

# The rows of a stability operator past which multiplying out costs more time than it saves length.
_LARGE = 10
# Unless its numbers have so few symbols, and may cancel.
_FEW_SYMBOLS = 3


class Sums:
    """The sums that come with a stability operator of so many `rows`."""

    def __init__(self, quantities: Quantities, rows: int = 0) -> None:
        self._quantities, self._is_large = quantities, rows > _LARGE

    def __call__(self, terms: Sequence[Term], kind: Kind = "term") -> RationalFunction:
        """The sum, in a form that is short enough to go on with."""
        quantities, found = self._quantities, self.whole(terms, kind)
        if kind == "term" or quantities.may_cancel(found) or not quantities.is_varying(found) or found.size <= 2:
            return quantities.short(found)
        return quantities.named(quantities.without_squared_roots(found), kind)

    def whole(self, terms: Sequence[Term], kind: Kind = "term") -> RationalFunction:
        """The sum, for a part of a result."""
        terms = [term for term in terms if all(term)]
        is_long = len(terms) > 2 or any(number.size > 2 for term in terms for number in term if len(term) > 1)
        if (
            self._is_large
            and (is_long or kind == "term")
            and sum(map(len, terms)) > 1
            and not all(map(self._is_quick, set().union(*terms)))
        ):
            return self._quantities.named(Products(tuple(terms)), kind)
        return self._in_halves([reduce(mul, term) for term in terms])

    def _is_quick(self, number: RationalFunction) -> bool:
        quantities = self._quantities
        is_small = len(number.generators()) <= _FEW_SYMBOLS and quantities.may_cancel(number)
        return is_small or not quantities.is_varying(number)

    def _in_halves(self, terms: list[RationalFunction]) -> RationalFunction:
        """So each addition has few generators."""
        if len(terms) < 3:
            return sum(terms, self._quantities.field(0))
        half = len(terms) // 2
        return self._quantities.moderate(self._in_halves(terms[:half]) + self._in_halves(terms[half:]))
