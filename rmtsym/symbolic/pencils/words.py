"""The algebra of the fixed matrices: sums of words in their letters, with rational functions as coefficients.

Letters are put in order only where they are known to commute, which is within one family: the listed diagonals of a
dimension, or the functions of one Hermitian matrix. So no formula assumes that two matrices commute.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import Literal, TypeAlias

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.models.matrices.setting import Listed, Setting
from rmtsym.models.spectrum import Spectrum

_DIAGONAL = "*"


@dataclass(frozen=True, eq=False)
class Factor:
    """A `letter` or its adjoint; the `outer` product of two vectors; or the sum, inverse or function of an `element`.

    It `varies` if it holds an unknown of the equations.
    """

    index: int
    kind: Literal["letter", "outer", "sum", "inverse", "function"]
    rows: str
    columns: str
    family: str | None
    letters: tuple[tree.Matrix, ...] = ()
    element: Element | None = None
    function: sp.Lambda | None = None
    varies: bool = False


Power: TypeAlias = "int | Fraction"
# Factors in their order, with their powers.
Word: TypeAlias = tuple[tuple[Factor, Power], ...]


class Element:
    """Σ coefficient·word. With no terms it is 0, and the empty word is the identity."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[Word, RationalFunction] | None = None) -> None:
        self.terms = terms or {}

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Element) -> Element:
        if not (self and other):
            return self or other
        return _collected([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> Element:
        return Element({word: -number for word, number in self.terms.items()})

    def __mul__(self, other: Element) -> Element:
        pairs = other.terms.items()
        return _collected((joined(u, v), a * b) for u, a in self.terms.items() for v, b in pairs)

    def times(self, number: RationalFunction) -> Element:
        return Element({word: own * number for word, own in self.terms.items()} if number else None)

    @property
    def scalar(self) -> RationalFunction | None:
        """The number that it is a multiple of I by, if it is one and is not 0."""
        return self.terms.get(()) if len(self.terms) == 1 else None

    @property
    def word(self) -> Word:
        """Its one word."""
        (word,) = self.terms
        return word

    @property
    def key(self) -> frozenset[tuple[Word, RationalFunction]]:
        return frozenset(self.terms.items())

    def factors(self) -> set[Factor]:
        return {factor for word in self.terms for factor, _ in word}


def _collected(terms: Iterable[tuple[Word, RationalFunction]]) -> Element:
    sums: dict[Word, RationalFunction] = {}
    for word, number in terms:
        sums[word] = sums[word] + number if word in sums else number
    return Element({word: number for word, number in sums.items() if number})


def _kin(factor: Factor) -> object:
    """What is equal for two factors that commute."""
    return factor.family or (factor if factor.rows == factor.columns and factor.kind != "outer" else object())


def joined(left: Word, right: Word) -> Word:
    """The product of two words."""
    if not (left and right) or (kin := _kin(left[-1][0])) != _kin(right[0][0]):
        return left + right
    start, end = len(left), 0
    while start and _kin(left[start - 1][0]) == kin:
        start -= 1
    while end < len(right) and _kin(right[end][0]) == kin:
        end += 1
    powers = dict(left[start:])
    for factor, power in right[:end]:
        powers[factor] = _whole(powers.get(factor, 0) + power)
    middle = tuple(sorted(((f, power) for f, power in powers.items() if power), key=lambda pair: pair[0].index))
    return left[:start] + middle + right[end:] if middle else joined(left[:start], right[end:])


def _whole(power: Power) -> Power:
    return power.numerator if power.denominator == 1 else power


def rotations(word: Word) -> list[Word]:
    """The words with the same trace, each cut between two factors that do not commute."""
    while True:
        runs = [tuple(run) for _, run in groupby(word, lambda pair: _kin(pair[0]))]
        if len(runs) < 2 or _kin(runs[0][0][0]) != _kin(runs[-1][0][0]):
            return [sum(runs[k:] + runs[:k], ()) for k in range(len(runs))] or [()]
        word = joined(runs[-1], sum(runs[:-1], ()))


class Algebra:
    """Makes the factors of one setting, each once. `is_varying` says whether a coefficient holds an unknown."""

    def __init__(self, setting: Setting, field: Field, is_varying: Callable[[RationalFunction], bool]) -> None:
        self.setting, self.field, self._is_varying = setting, field, is_varying
        self.one = Element({(): field(1)})
        # The inverses, and the factors whose inverses were taken. One that has cancelled must exist all the same.
        self.inverted: dict[Factor, None] = {}
        self._factors: dict[object, Factor] = {}
        self._transposes: dict[Factor, Element] = {}
        # Letters come first in a word, in the order of their names.
        for letter in setting.letters:
            if isinstance(letter, tree.Fixed):
                self._letter(letter)

    def number(self, value: sp.Expr | RationalFunction) -> Element:
        return self.one.times(self.field(value))

    def of(self, matrix: tree.Matrix) -> Element:
        """A matrix with nothing random in it."""
        parts = matrix.args
        match matrix:
            case tree.Identity():
                return self.one
            case tree.Fixed() | tree.Adjoint():
                return self._letter(matrix)
            case tree.Written():
                return self.of(parts[1])
            case tree.Scaled():
                return self.of(parts[1]).times(self.field(parts[0]))
            case tree.Sum():
                return sum(map(self.of, parts), Element())
            case tree.Product():
                return self.product(map(self.of, parts))
            case tree.Inverse():
                return self.inverse(self.of(parts[0]), matrix.rows)
            case tree.Applied() if not tree.is_random(matrix):
                return self._applied(parts[0], self.of(parts[1]), matrix.rows)
        raise UnsupportedError(f"{matrix} is not rational in the random matrices, so it has no pencil")

    def product(self, elements: Iterable[Element]) -> Element:
        found = self.one
        for element in elements:
            found = element if found is self.one else found * element
        return found

    def outer(self, left: tree.Matrix, right: tree.Matrix) -> Element:
        """The matrix u v* of two vectors."""
        return self._made(("outer", left, right), "outer", left.rows, right.rows, None, letters=(left, right))

    def inverse(self, element: Element, dimension: str) -> Element:
        """Raises ZeroDivisionError for 0. Whether any other has an inverse shows when its traces are evaluated."""
        if not element:
            raise ZeroDivisionError
        (word, number), *others = element.terms.items()
        if not others and all(factor.rows == factor.columns for factor, _ in word):
            self.inverted |= {factor: None for factor, power in word if power > 0}
            inverses = (Element({((factor, -power),): self.field(1)}) for factor, power in reversed(word))
            return self.product(inverses).times(1 / number)
        inverse = self._composite("inverse", element, dimension)
        self.inverted |= dict.fromkeys(inverse.factors())
        return inverse

    def abbreviated(self, element: Element, rows: str, columns: str) -> Element:
        """The element as one factor."""
        return self._composite("sum", element, rows, columns)

    def transposed(self, element: Element) -> Element:
        """The adjoint, but with no coefficient conjugated. With real entries that is the transpose."""
        return self.mirrored(element, self._transposes, lambda number: number)

    def mirrored(
        self, element: Element, done: dict[Factor, Element], image: Callable[[RationalFunction], RationalFunction]
    ) -> Element:
        """Each word backwards, in the adjoint letters and with the image of each coefficient. `done` is a cache."""

        def mirror(factor: Factor) -> Element:
            if factor.kind == "letter":
                return self._letter(tree.adjoint(factor.letters[0]))
            if factor.kind == "outer":
                return self.outer(*reversed(factor.letters))
            assert factor.element is not None
            inner = self.mirrored(factor.element, done, image)
            return self._composite(factor.kind, inner, factor.columns, factor.rows, factor.function)

        found = Element()
        for word, number in element.terms.items():
            for factor, _ in word:
                if factor not in done:
                    done[factor] = mirror(factor)
            found += self.product(_raised(done[f], power) for f, power in reversed(word)).times(image(number))
        return found

    def _letter(self, matrix: tree.Matrix) -> Element:
        letter = matrix.args[0] if isinstance(matrix, tree.Adjoint) else matrix
        given, is_square = self.setting.values.get(letter.name), letter.rows == letter.columns
        if is_square and isinstance(given, Listed):
            if len(set(given.values)) == 1:
                return self.number(given.values[0])
            return self._made(letter, "letter", letter.rows, letter.rows, _DIAGONAL, letters=(letter,))
        if isinstance(given, Spectrum) and given.only_value is not None:
            return self.number(given.only_value)
        family = letter.name if isinstance(letter, tree.Hermitian) else None
        return self._made(matrix, "letter", matrix.rows, matrix.columns, family, letters=(matrix,))

    def _applied(self, function: sp.Lambda, element: Element, dimension: str) -> Element:
        if element.scalar is not None or not element:
            return self.number(function(element.scalar.expression() if element.scalar else sp.S.Zero))
        base, power = function.expr.as_base_exp()
        if base != function.variables[0] or not power.is_Rational:
            return self._composite("function", element, dimension, function=function)
        (word, number), *others = element.terms.items()
        if others or number != 1 or len(word) > 1 or word[0][1] != 1:
            element = self.abbreviated(element, dimension, dimension)
        raised = _raised(element, _whole(Fraction(abs(power.p), power.q)))
        return raised if power > 0 else self.inverse(raised, dimension)

    def _composite(
        self, kind: str, element: Element, rows: str, columns: str | None = None, function: sp.Lambda | None = None
    ) -> Element:
        factors = element.factors()
        families = {factor.family for factor in factors}
        varies = any(factor.varies for factor in factors) or any(map(self._is_varying, element.terms.values()))
        family = families.pop() if len(families) == 1 else None
        key = kind, element.key, function
        return self._made(key, kind, rows, columns or rows, family, element=element, function=function, varies=varies)

    def _made(self, key: object, *arguments: object, **keywords: object) -> Element:
        if key not in self._factors:
            self._factors[key] = Factor(len(self._factors), *arguments, **keywords)  # type: ignore[arg-type]
        return Element({((self._factors[key], 1),): self.field(1)})


def _raised(single: Element, power: Power) -> Element:
    """A power of an element that is one factor."""
    ((factor, _),) = single.word
    return single if power == 1 else Element({((factor, power),): single.terms[single.word]})


def leaves(factors: Iterable[Factor]) -> set[Factor]:
    """The letters and outer products that these factors are made of."""
    seen, pending = set[Factor](), list(factors)
    while pending:
        if (factor := pending.pop()) not in seen:
            seen.add(factor)
            pending += factor.element.factors() if factor.element else ()
    return {factor for factor in seen if factor.element is None}
