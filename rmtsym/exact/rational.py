"""Rational functions over ℚ on FLINT's polynomials, whose gcds are far faster than SymPy's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import compress
from operator import add
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import sympy as sp
from flint import acb, fmpq, fmpq_mpoly, fmpq_poly

from rmtsym import limits
from rmtsym.errors import TooLargeError
from rmtsym.exact import writing
from rmtsym.exact.contexts import moved, ring
from rmtsym.walk import Walk

if TYPE_CHECKING:
    from rmtsym.exact.series import Series

Operand: TypeAlias = "RationalFunction | int | sp.Expr"
Ring = TypeVar("Ring", "RationalFunction", "Series")

# FLINT's work grows with the number of variables, used or not. So every polynomial has the field's first few
# generators, and of the later ones, which may be hundreds of logarithms, only its own.
_SHARED = 8
_WORTH_POOLING = 2000


class Field(Walk["RationalFunction"]):
    """ℚ(g₀, g₁, …). Each part of an expression that is not rational becomes a generator, treated as independent."""

    def __init__(self) -> None:
        super().__init__()
        self.generators: list[sp.Expr] = []
        # Whether a power becomes a generator too, and is never multiplied out.
        self.keeps: Callable[[sp.Pow], bool] = lambda _: False
        self.written: dict[RationalFunction, sp.Expr] = {}
        self._indices: dict[sp.Expr, int] = {}

    def __call__(self, value: Operand) -> RationalFunction:
        if isinstance(value, RationalFunction):
            return value
        found = self.known.get(value)
        if found is None:
            # The key is the value as it came: an int is much quicker to compare with an int than with SymPy's.
            found = self.known[value] = (
                self.leaf(sp.Integer(value)) if isinstance(value, int) else super().__call__(value)
            )
        return found

    def leaf(self, node: sp.Expr) -> RationalFunction:
        if node.is_Rational:
            return RationalFunction(self, (), ring(_SHARED).constant(fmpq(node.p, node.q)))
        return self.other(node)

    def power(self, node: sp.Pow) -> RationalFunction:
        if node.exp.is_Rational and node.exp.p != 1 and not self.keeps(node):
            return self(node.base ** sp.Rational(1, node.exp.q)) ** node.exp.p
        return self.other(node)

    def other(self, node: sp.Expr) -> RationalFunction:
        """A new generator."""
        index = self._indices[node] = len(self.generators)
        self.generators.append(node)
        own = (index,) if index >= _SHARED else ()
        return RationalFunction(self, own, ring(_SHARED + len(own)).gen(min(index, _SHARED)))

    def held(self, expression: sp.Expr) -> RationalFunction:
        """The expression as one generator, for what would be too long over a common denominator."""
        if expression not in self.known:
            self.known[expression] = self.other(expression)
        return self.known[expression]

    def index(self, generator: sp.Expr) -> int:
        self(generator)
        return self._indices[generator]


class RationalFunction:
    """An element of a `Field`, in lowest terms. `own` has the indices of its generators past the shared ones."""

    __slots__ = ("_bottom", "_occurring", "_own", "_top", "field")

    def __init__(self, field: Field, own: tuple[int, ...], top: fmpq_mpoly, bottom: fmpq_mpoly | None = None) -> None:
        self.field, self._own, self._top = field, own, top
        self._bottom = top.context().constant(1) if bottom is None else bottom
        self._occurring: tuple[tuple[int, int], ...] | None = None

    def _over(self, own: tuple[int, ...]) -> RationalFunction:
        """This function, stored with other generators past the shared ones. They must include all that occur."""
        if own == self._own:
            return self
        places = {index: place for place, index in enumerate(own, _SHARED)}
        moves = {k: k for k in range(_SHARED)} | {k: places[i] for k, i in enumerate(self._own, _SHARED) if i in places}
        top, bottom = (moved(part, _SHARED + len(own), moves) for part in (self._top, self._bottom))
        return RationalFunction(self.field, own, top, bottom)

    def _aligned(self, other: Operand) -> tuple[RationalFunction, RationalFunction]:
        other = self.field(other)
        if other._own == self._own:
            return self, other
        own = tuple(sorted({*self._own, *other._own}))
        return self._over(own), other._over(own)

    def _present(self) -> tuple[tuple[int, int], ...]:
        """The place in its polynomials, and the index in the field, of each generator that occurs."""
        if self._occurring is None:
            # The polynomial 0 has degree −1.
            degrees = map(add, self._top.degrees(), self._bottom.degrees()) if self else ()
            self._occurring = tuple(compress(enumerate((*range(_SHARED), *self._own)), degrees))
        return self._occurring

    def _is_number(self) -> bool:
        return bool(self._top.is_constant() and self._bottom.is_constant())

    def _place(self, generator: sp.Expr) -> int | None:
        index = self.field.index(generator)
        return index if index < _SHARED else _SHARED + self._own.index(index) if index in self._own else None

    def _like(self, top: fmpq_mpoly, bottom: fmpq_mpoly | None = None) -> RationalFunction:
        """top/bottom, for polynomials in this function's generators. Those that no longer occur are dropped."""
        ratio = RationalFunction(self.field, self._own, top, bottom)
        return ratio._over(tuple(index for _, index in ratio._present() if index >= _SHARED)) if self._own else ratio

    def __add__(self, other: Operand) -> RationalFunction:
        if not isinstance(other, RationalFunction | int | sp.Expr):
            return NotImplemented
        other = self.field(other)
        if not (self and other):
            return self or other
        one, two = self._aligned(other)
        a, b, c, d = one._top, one._bottom, two._top, two._bottom
        if b == d:
            return RationalFunction(self.field, one._own, *_cancelled(a + c, b))
        common = b.gcd(d)
        left, right = b / common, d / common
        # Only the common factor can cancel.
        top, common = _cancelled(_times(a, right) + _times(c, left), common)
        return (
            RationalFunction(self.field, one._own, top, _times(_times(left, right), common)) if top else self.field(0)
        )

    def __mul__(self, other: Operand) -> RationalFunction:
        if not isinstance(other, RationalFunction | int | sp.Expr):
            return NotImplemented
        other = self.field(other)
        if other._is_number() or self._is_number():
            rest, number = (self, other) if other._is_number() else (other, self)
            top = rest._top * number._top.leading_coefficient()
            return RationalFunction(self.field, rest._own, top, rest._bottom) if top else self.field(0)
        one, two = self._aligned(other)
        (a, d), (c, b) = _cancelled(one._top, two._bottom), _cancelled(two._top, one._bottom)
        return RationalFunction(self.field, one._own, _times(a, c), _times(b, d))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(self.field, self._own, -self._top, self._bottom)

    def __sub__(self, other: Operand) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Operand) -> RationalFunction:
        return -self + other

    def __pow__(self, power: int) -> RationalFunction:
        if power >= 0:
            for part in (self._top, self._bottom):
                _check_terms(math.comb(len(part) + power, power), lambda p=part: [d * power for d in p.degrees()])  # type: ignore[misc]
            return RationalFunction(self.field, self._own, self._top**power, self._bottom**power)
        if not self:
            raise ZeroDivisionError
        lead = self._top.leading_coefficient()
        return RationalFunction(self.field, self._own, self._bottom / lead, self._top / lead) ** -power

    def __truediv__(self, other: Operand) -> RationalFunction:
        return self * self.field(other) ** -1 if isinstance(other, RationalFunction | int | sp.Expr) else NotImplemented

    def __rtruediv__(self, other: Operand) -> RationalFunction:
        return self**-1 * other

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | int):
            return False
        one, two = self._aligned(other)
        return bool(one._top == two._top and one._bottom == two._bottom)

    def __hash__(self) -> int:
        lead = self._top.leading_coefficient()
        leads = map(int, (lead.p, lead.q, self._top.total_degree(), self._bottom.total_degree()))
        return hash((self.size, *leads, *(index for _, index in self._present())))

    @property
    def numerator(self) -> RationalFunction:
        return self._like(self._top)

    @property
    def denominator(self) -> RationalFunction:
        return self._like(self._bottom)

    @property
    def size(self) -> int:
        """The number of terms above and below the line."""
        return len(self._top) + len(self._bottom)

    def generators(self) -> list[sp.Expr]:
        """The generators that occur."""
        return [self.field.generators[index] for _, index in self._present()]

    def degree(self, generator: sp.Expr) -> int:
        """The degree of the numerator in a generator."""
        place = self._place(generator)
        return 0 if place is None else max(0, int(self._top.degrees()[place]))

    def has(self, *symbols: sp.Expr) -> bool:
        return any(generator.has(*symbols) for generator in self.generators())

    def expression(self) -> sp.Expr:
        """The function as a SymPy expression, multiplied out."""
        if (written := self.field.written.get(self)) is None:
            generators = self._for_writing(lambda generator: generator)
            written = writing.canonical(self._top, generators)
            if not self._bottom.is_one():
                written /= writing.canonical(self._bottom, generators)
            self.field.written[self] = written
        return written

    def unsorted(self, image: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The numerator as SymPy, with image(g) for each generator g."""
        return writing.unsorted(self._top, self._for_writing(image))

    def _for_writing(self, image: Callable[[sp.Expr], sp.Expr]) -> writing.Generators:
        if self.size > limits.EXPANDED_TERMS:
            raise TooLargeError
        return {place: image(self.field.generators[index]) for place, index in self._present()}

    def numeric_coefficients(self) -> list[fmpq]:
        """The rational coefficients of the numerator."""
        return list(self._top.coeffs())

    def collect(self, generators: Iterable[sp.Expr]) -> dict[tuple[int, ...], RationalFunction]:
        """{powers of the generators: coefficient}. They must not occur in the denominator."""
        places = list(map(self._place, generators))
        groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for powers, coefficient in self._top.terms():
            rest = list(powers)
            for place in places:
                if place is not None:
                    rest[place] = 0
            key = tuple(0 if place is None else int(powers[place]) for place in places)
            groups.setdefault(key, {})[tuple(rest)] = coefficient
        context = self._top.context()
        return {key: self._like(*_cancelled(context.from_dict(terms), self._bottom)) for key, terms in groups.items()}

    def coefficients(self, generator: sp.Expr) -> list[RationalFunction]:
        """The coefficients as a polynomial in one generator, lowest power first."""
        groups = self.collect([generator]) if self.degree(generator) else {(0,): self}
        return [groups.get((power,), self.field(0)) for power in range(max(groups)[0] + 1)]

    def substitute(self, generator: sp.Expr, value: Operand) -> RationalFunction:
        top, bottom = (
            horner(part.coefficients(generator), self.field(value)) for part in (self.numerator, self.denominator)
        )
        return top / bottom

    def mapped(self, image: Callable[[sp.Expr], Operand]) -> RationalFunction:
        """The function with every generator g replaced by image(g), all at once."""
        images = {generator: self.field(image(generator)) for generator in self.generators()}

        def evaluated(polynomial: RationalFunction) -> RationalFunction:
            # Over one denominator from the start, which saves a gcd for each term.
            degrees = {generator: polynomial.degree(generator) for generator in polynomial.generators()}
            parts = [(images[g].numerator, images[g].denominator, degree) for g, degree in degrees.items()]
            total = self.field(0)
            for powers, term in polynomial.collect(degrees).items():
                for (top, bottom, degree), power in zip(parts, powers, strict=True):
                    term = term * top**power if power else term
                    term = term * bottom ** (degree - power) if bottom != 1 else term
                total += term
            return total / math.prod((bottom**degree for _, bottom, degree in parts), start=self.field(1))

        return evaluated(self.numerator) / evaluated(self.denominator)

    def in_one(self, generator: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> fmpq_poly:
        """The numerator, with rational values for all its other generators."""
        given = {self._place(g): fmpq(values[g].p, values[g].q) for g in self.generators() if g != generator}
        terms = {int(sum(powers)): value for powers, value in self._top.subs(given).terms()}
        return fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])

    def evaluated(self, value: Callable[[sp.Expr], acb]) -> acb:
        """The numerator as a ball, from those of the generators."""
        balls = {place: value(self.field.generators[index]) for place, index in self._present()}
        total = acb(0)
        for powers, coefficient in self._top.terms():
            total += math.prod((ball ** int(powers[k]) for k, ball in balls.items() if powers[k]), start=coefficient)
        return total

    def common_factor(self, *others: RationalFunction) -> RationalFunction:
        """The gcd of the numerators over that of the denominators, scaled to have this function's content."""
        shared = self
        for other in others:
            one, two = shared._aligned(other)
            shared = one._like(one._top.gcd(two._top), one._bottom.gcd(two._bottom))
        return shared * abs(self.factors()[0] / shared.factors()[0])

    def square_free(self) -> RationalFunction:
        """The numerator with the same zeros, but no factor twice."""
        factors = (factor for factor, _ in self._top.factor_squarefree()[1])
        return self._like(math.prod(factors, start=self._top.context().constant(int(bool(self)))))

    def derivative(self, generator: sp.Expr) -> RationalFunction:
        """The partial derivative, with the other generators held fixed."""
        place, top, bottom = self._place(generator), self._top, self._bottom
        if place is None:
            return self.field(0)
        slope = _times(top.derivative(place), bottom) - _times(top, bottom.derivative(place))
        return self._like(*_cancelled(slope, _times(bottom, bottom)))

    def resultant(self, other: RationalFunction, generator: sp.Expr) -> RationalFunction:
        """The resultant of the two numerators."""
        one, two = self._aligned(other._aligned(generator)[0])
        m, n = one.degree(generator), two.degree(generator)
        degrees = zip(one._top.degrees(), two._top.degrees(), strict=True)
        bounds = [n * a + m * b for place, (a, b) in enumerate(degrees) if place != one._place(generator)]
        _check_terms(math.comb(one.size + n, n) * math.comb(two.size + m, m), lambda: bounds, cost=m + n)
        return one._like(one._top.resultant(two._top, one._place(generator)))

    def factors(self) -> tuple[sp.Rational, list[tuple[RationalFunction, int]]]:
        """The rational content, and the irreducible factors with their powers, negative below the line."""
        (top, above), (bottom, below) = self._top.factor(), self._bottom.factor()
        content = top / bottom
        factors = [(self._like(factor), int(power)) for factor, power in above]
        factors += [(self._like(factor), -int(power)) for factor, power in below]
        return sp.Rational(int(content.p), int(content.q)), factors

    def without_square(self, root: sp.Expr, square: RationalFunction) -> tuple[RationalFunction, RationalFunction]:
        """(a, b) such that this polynomial is a + b·root, given root² = square."""
        coefficients = self.coefficients(root)
        return horner(coefficients[::2], square), horner(coefficients[1::2], square)

    def __repr__(self) -> str:
        return str(self.expression())


def _cancelled(top: fmpq_mpoly, bottom: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """In lowest terms, for a monic `bottom`."""
    if bottom.is_one():
        return top, bottom
    common = top.gcd(bottom)
    return (top, bottom) if common.is_one() else (top / common, bottom / common)


def _times(one: fmpq_mpoly, other: fmpq_mpoly) -> fmpq_mpoly:
    _check_terms(len(one) * len(other), lambda: map(sum, zip(one.degrees(), other.degrees(), strict=True)))
    return one * other


def _check_terms(count: int, degrees: Callable[[], Iterable[int]], cost: int = 1) -> None:
    """Refuse a result if both bounds on its terms are large, since FLINT aborts the process when memory runs out."""
    most = limits.POLYNOMIAL_TERMS // max(1, cost)
    if count > most and math.prod(int(degree) + 1 for degree in degrees()) > most:
        raise TooLargeError


def horner(coefficients: list[RationalFunction], value: Ring) -> Ring:
    """Σ coefficients[k]·value^k, for a `RationalFunction` or a series."""
    total = value * 0
    for coefficient in reversed(coefficients):
        total = total * value + coefficient
    return total


def pooled(ratios: Iterable[RationalFunction]) -> list[RationalFunction]:
    """The sum of the ratios, in several parts if one common denominator would be long."""
    parts: list[RationalFunction] = []
    for ratio in ratios:
        for index, part in enumerate(parts):
            one, two = part._aligned(ratio)
            common = one._bottom.gcd(two._bottom)
            if len(one._top) * len(two._bottom / common) + len(two._top) * len(one._bottom / common) < _WORTH_POOLING:
                parts[index] = one + two
                break
        else:
            parts.append(ratio)
    return [part for part in parts if part]
