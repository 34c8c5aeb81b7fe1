"""Moments of limiting laws from those of their parts, and back, by power series in 1/z. Lists start at order 1."""

from typing import TypeAlias

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import Series

Moments: TypeAlias = list[RationalFunction]


def law_moments(c: RationalFunction, mixing: Moments, h: Moments) -> Moments:
    """β₁, β₂, … from Li and Yao's system (9).

    With P = −p, Q = −q and y = 1/z it reads P = y Σ hₖQᵏ⁻¹, Q = y Σ γₖ(cP)ᵏ⁻¹ and Σ βⱼyʲ = PQ/y.
    """
    field, order = c.field, len(h)
    gamma = [moment * c**k for k, moment in enumerate(mixing)]
    p, q = _Powers(field, gamma), _Powers(field, h)
    for _ in range(order):
        next_p, next_q = q.next_of_sum(), p.next_of_sum()
        p.series.append(next_p)
        q.series.append(next_q)
    return [_dot(p.series[: j + 1], q.series[j::-1], field) for j in range(order)]


def free_sum(one: Moments, other: Moments) -> Moments:
    """The moments of a free sum. Free cumulants add, and M = 1 + Σ κₖ(yM)ᵏ gives the moments back."""
    field = one[0].field
    cumulants = (free_cumulant(one[:k]) + free_cumulant(other[:k]) for k in range(1, len(one) + 1))
    powers = _Powers(field, [field(1), *cumulants])
    for _ in range(len(one) + 1):
        powers.series.append(powers.next_of_sum())
    return powers.series[1:]


def free_product(one: Moments, other: Moments) -> Moments:
    """The moments of a free product. Any factor is like a weighted Wishart matrix, by its free cumulants."""
    return law_moments(one[0].field(1), [free_cumulant(other[:k]) for k in range(1, len(other) + 1)], one)


class _Powers:
    """Σ weights[k]·(y·series)ᵏ, a coefficient at a time as those of the series become known."""

    def __init__(self, field: Field, weights: list[RationalFunction]) -> None:
        self.field, self.weights = field, weights
        self.series: list[RationalFunction] = []
        self._sum: list[RationalFunction] = []
        self._powers: list[list[RationalFunction]] = []
        ratio = weights[1] / weights[0] if len(weights) > 1 and weights[0] else field(0)
        self._ratio = ratio if all(weight == weights[0] * ratio**k for k, weight in enumerate(weights)) else None

    def next_of_sum(self) -> RationalFunction:
        n = len(self.series)
        if n == 0:
            value = self.weights[0]
        elif self._ratio is not None:
            # A single atom makes the sum geometric, which spares the table of powers.
            value = _dot(self.series, self._sum[::-1], self.field) * self._ratio
        else:
            self._powers = [self.series, *self._powers[1:], []][:n]
            for k in range(1, n):
                count = n - k
                self._powers[k].append(_dot(self.series[:count], self._powers[k - 1][count - 1 :: -1], self.field))
            value = _dot(self.weights[1 : n + 1], [row[n - 1 - k] for k, row in enumerate(self._powers)], self.field)
        self._sum.append(value)
        return value


def _dot(left: list[RationalFunction], right: list[RationalFunction], field: Field) -> RationalFunction:
    return sum((a * b for a, b in zip(left, right, strict=True)), field(0))


def free_cumulant(moments: list[RationalFunction]) -> RationalFunction:
    """The free cumulant of the order of the last moment given, by Lagrange inversion."""
    order, field = len(moments), moments[0].field
    if order == 1:
        return moments[0]
    series = Series(field, (order, 0), {(k, 0): value for k, value in enumerate([field(1), *moments])})
    return (series ** (1 - order))[order, 0] / (1 - order)
