"""Estimators of tr Σᵏ that have no bias at all for Gaussian data. They are derived once, for derived.py."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

import sympy as sp
from sympy.utilities.iterables import partitions


def unbiased_traces(order: int) -> list[sp.Expr]:
    """The estimators of tr Σ, …, tr Σ^order, in n, kappa and the traces t1, t2, … of the powers of S.

    By Wick's theorem the mean of a product of traces of nS is a sum over pairings of its Gaussian factors, in which
    each loop of rows gives n and each loop of variables a trace of Σ. That is a linear system, which is solved for tr
    Σᵏ.
    """
    n, kappa = sp.symbols("n kappa")
    found = []
    for k in range(1, order + 1):
        shapes = sorted({tuple(sorted(Counter(parts).elements())) for parts in map(dict, partitions(k))})
        products = sp.Matrix([sp.Mul(*(sp.Symbol(f"t{j}") * n**j for j in shape)) for shape in shapes])
        real, other = (sp.factor(_wick(shapes, n, way).LUsolve(products)[shapes.index((k,))]) for way in (True, False))
        found.append((kappa - 1) * real + (2 - kappa) * other)
    return found


def _wick(shapes: list[tuple[int, ...]], n: sp.Symbol, is_real: bool) -> sp.Matrix:
    """The matrix that gives the mean of each product of traces of nS in the products of traces of Σ.

    A product's shape lists its powers. The 2k Gaussian factors are numbered, and `rows` and `variables` give for each
    the factor that shares its row, or its variable.
    """
    k, matrix = sum(shapes[0]), sp.zeros(len(shapes))
    rows = [index ^ 1 for index in range(2 * k)]
    for row, shape in enumerate(shapes):
        starts, variables = list(accumulate((0, *shape))), [0] * (2 * k)
        for start, size in zip(starts, shape, strict=False):
            for j in range(size):
                right, left = 2 * (start + j) + 1, 2 * (start + (j + 1) % size)
                variables[right], variables[left] = left, right
        for pairing in _pairings(list(range(2 * k))):
            if is_real or all((a + b) % 2 for a, b in pairing.items()):
                matrix[row, shapes.index(_loops(pairing, variables))] += n ** len(_loops(pairing, rows))
    return matrix


def _pairings(items: list[int]) -> Iterator[dict[int, int]]:
    """Each way to pair the items, as a map from an item to its partner."""
    for other in items[1:]:
        for rest in _pairings([item for item in items[1:] if item != other]) if items[2:] else [{}]:
            yield {items[0]: other, other: items[0]} | rest


def _loops(pairing: dict[int, int], links: list[int]) -> tuple[int, ...]:
    """The sizes, in pairs, of the loops that alternate between the pairing and the links."""
    left, sizes = set(pairing), []
    while left:
        place, size = min(left), 0
        while place in left:
            left -= {place, pairing[place]}
            place, size = links[pairing[place]], size + 1
        sizes.append(size)
    return tuple(sorted(sizes))
