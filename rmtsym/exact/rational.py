"""Rational functions over ℚ on FLINT's polynomials, whose gcds are far faster than SymPy's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import flint
import sympy as sp


class Field:
    """ℚ(g₀, g₁, …). Each part of an expression that is not rational becomes a generator, treated as independent."""

    def __init__(self) -> None:
        self.generators: list[sp.Expr] = []
        self._context = flint.fmpq_mpoly_ctx.get(("g", 8), "lex")
        self._converted: dict[sp.Expr, Ratio] = {}

    def __call__(self, value: Any) -> Ratio:
        if isinstance(value, Ratio):
            return value
        if isinstance(value, int):
            return self.polynomial(self._context.constant(value))
        if value not in self._converted:
            self._converted[value] = self._convert(value)
        return self._converted[value]

    def polynomial(self, polynomial: Any) -> Ratio:
        return Ratio(self, polynomial, polynomial.context().constant(1))

    def _convert(self, expression: sp.Expr) -> Ratio:
        if expression.is_Rational:
            return self.polynomial(self._context.constant(flint.fmpq(expression.p, expression.q)))
        if expression.is_Add:
            return sum(map(self, expression.args), self(0))
        if expression.is_Mul:
            product = self(1)
            for factor in expression.args:
                product *= self(factor)
            return product
        if expression.is_Pow and expression.exp.is_Rational and expression.exp.p != 1:
            root = expression.base ** sp.Rational(1, expression.exp.q)
            return self(root) ** expression.exp.p
        self.generators.append(expression)
        if len(self.generators) > self._context.nvars():
            self._context = flint.fmpq_mpoly_ctx.get(("g", 2 * self._context.nvars()), "lex")
        return self.polynomial(self._context.gen(len(self.generators) - 1))

    def index(self, generator: sp.Expr) -> int:
        self(generator)
        return self.generators.index(generator)

    def expression(self, polynomial: Any) -> sp.Expr:
        terms = []
        for powers, coefficient in polynomial.terms():
            factors = (self.generators[index] ** int(power) for index, power in enumerate(powers) if power)
            terms.append(sp.Mul(sp.Rational(int(coefficient.p), int(coefficient.q)), *factors))
        return sp.Add(*terms)


class Ratio:
    """An element of a `Field`, in lowest terms."""

    __slots__ = ("_denominator", "_numerator", "_written", "field")

    def __init__(self, field: Field, numerator: Any, denominator: Any) -> None:
        self.field, self._numerator, self._denominator = field, numerator, denominator
        self._written: sp.Expr | None = None

    def _parts(self) -> tuple[Any, Any]:
        context = self.field._context
        if self._numerator.context() is not context:
            self._numerator = self._numerator.project_to_context(context)
            self._denominator = self._denominator.project_to_context(context)
        return self._numerator, self._denominator

    def _reduced(self, numerator: Any, denominator: Any) -> Ratio:
        if not denominator.is_one():
            common = numerator.gcd(denominator)
            common *= (denominator / common).leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        return Ratio(self.field, numerator, denominator)

    def __add__(self, other: Any) -> Ratio:
        if not isinstance(other, Ratio | int | sp.Expr):
            return NotImplemented
        (c, d), (a, b) = self.field(other)._parts(), self._parts()
        if b == d:
            return self._reduced(a + c, b)
        common = b.gcd(d)
        return self._reduced(a * (d / common) + c * (b / common), b * (d / common))

    def __mul__(self, other: Any) -> Ratio:
        if not isinstance(other, Ratio | int | sp.Expr):
            return NotImplemented
        (c, d), (a, b) = self.field(other)._parts(), self._parts()
        if b.is_one() and d.is_one():
            return Ratio(self.field, a * c, b)
        left, right = self._reduced(a, d), self._reduced(c, b)
        return Ratio(self.field, left._numerator * right._numerator, left._denominator * right._denominator)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self._numerator, self._denominator)

    def __sub__(self, other: Any) -> Ratio:
        return self + -other

    def __rsub__(self, other: Any) -> Ratio:
        return -self + other

    def __pow__(self, power: int) -> Ratio:
        if power >= 0:
            return Ratio(self.field, self._numerator**power, self._denominator**power)
        if not self:
            raise ZeroDivisionError
        lead = self._numerator.leading_coefficient()
        return Ratio(self.field, self._denominator / lead, self._numerator / lead) ** -power

    def __truediv__(self, other: Any) -> Ratio:
        return self * self.field(other) ** -1 if isinstance(other, Ratio | int | sp.Expr) else NotImplemented

    def __rtruediv__(self, other: Any) -> Ratio:
        return self**-1 * other

    def __bool__(self) -> bool:
        return not self._numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio | int) and self.field(other)._parts() == self._parts()

    @property
    def numerator(self) -> Ratio:
        return self.field.polynomial(self._numerator)

    @property
    def denominator(self) -> Ratio:
        return self.field.polynomial(self._denominator)

    @property
    def size(self) -> int:
        """The number of terms above and below the line."""
        return len(self._numerator) + len(self._denominator)

    def generators(self) -> list[sp.Expr]:
        """The generators that occur."""
        degrees = zip(self.field.generators, self._numerator.degrees(), self._denominator.degrees(), strict=False)
        return [generator for generator, top, bottom in degrees if top > 0 or bottom > 0]

    def degree(self, generator: sp.Expr) -> int:
        """That of the numerator."""
        index = self.field.index(generator)
        return max(0, int(self._parts()[0].degrees()[index]))

    def has(self, *symbols: sp.Expr) -> bool:
        return any(generator.has(*symbols) for generator in self.generators())

    def expression(self) -> sp.Expr:
        """As SymPy, multiplied out."""
        if self._written is None:
            self._written = self.field.expression(self._numerator) / self.field.expression(self._denominator)
        return self._written

    def numeric_coefficients(self) -> list[Any]:
        """The rational coefficients of the numerator."""
        return list(self._numerator.coeffs())

    def collect(self, generators: Iterable[sp.Expr]) -> dict[tuple[int, ...], Ratio]:
        """{powers of the generators: coefficient}. They must not occur in the denominator."""
        indices = [self.field.index(generator) for generator in generators]
        numerator, denominator = self._parts()
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in numerator.terms():
            rest = list(powers)
            for index in indices:
                rest[index] = 0
            groups.setdefault(tuple(int(powers[index]) for index in indices), {})[tuple(rest)] = coefficient
        context = numerator.context()
        return {key: self._reduced(context.from_dict(terms), denominator) for key, terms in groups.items()}

    def coefficients(self, generator: sp.Expr) -> list[Ratio]:
        """As a polynomial in one generator, lowest power first."""
        groups = self.collect([generator])
        return [groups.get((power,), self.field(0)) for power in range(max(groups, default=(0,))[0] + 1)]

    def substitute(self, generator: sp.Expr, value: Any) -> Ratio:
        top, bottom = (
            horner(part.coefficients(generator), self.field(value)) for part in (self.numerator, self.denominator)
        )
        return top / bottom

    def mapped(self, image: Callable[[sp.Expr], Any]) -> Ratio:
        """With every generator g replaced by image(g), all at once."""
        generators = self.generators()
        images = [self.field(image(generator)) for generator in generators]

        def evaluated(polynomial: Ratio) -> Ratio:
            total = self.field(0)
            for powers, term in polynomial.collect(generators).items():
                for value, power in zip(images, powers, strict=True):
                    term = term * value**power if power else term
                total += term
            return total

        return evaluated(self.numerator) / evaluated(self.denominator)

    def in_one(self, generator: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> flint.fmpq_poly:
        """The numerator, with rational values for all its other generators."""
        given = {self.field.index(g): flint.fmpq(values[g].p, values[g].q) for g in self.generators() if g != generator}
        index = self.field.index(generator)
        terms = {int(powers[index]): value for powers, value in self._parts()[0].subs(given).terms()}
        return flint.fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])

    def evaluated(self, value: Callable[[sp.Expr], flint.acb]) -> flint.acb:
        """The numerator as a ball, from those of the generators."""
        balls = {self.field.index(generator): value(generator) for generator in self.generators()}
        total = flint.acb(0)
        for powers, coefficient in self._numerator.terms():
            total += math.prod((ball ** int(powers[k]) for k, ball in balls.items() if powers[k]), start=coefficient)
        return total

    def square_free(self) -> Ratio:
        """The numerator with the same zeros, but no factor twice."""
        factors = (factor for factor, _ in self._numerator.factor_squarefree()[1])
        return self.field.polynomial(math.prod(factors, start=self._numerator.context().constant(int(bool(self)))))

    def derivative(self, generator: sp.Expr) -> Ratio:
        """The partial derivative, with the other generators held fixed."""
        index = self.field.index(generator)
        top, bottom = self._parts()
        return self._reduced(top.derivative(index) * bottom - top * bottom.derivative(index), bottom * bottom)

    def resultant(self, other: Ratio, generator: sp.Expr) -> Ratio:
        """The resultant of the two numerators."""
        index = self.field.index(generator)
        return self.field.polynomial(self._parts()[0].resultant(other._parts()[0], index))

    def factors(self) -> tuple[sp.Rational, list[tuple[Ratio, int]]]:
        """The rational content, and the irreducible factors with their powers, negative below the line."""
        (top, above), (bottom, below) = self._numerator.factor(), self._denominator.factor()
        content = top / bottom
        factors = [(self.field.polynomial(factor), int(power)) for factor, power in above]
        factors += [(self.field.polynomial(factor), -int(power)) for factor, power in below]
        return sp.Rational(int(content.p), int(content.q)), factors

    def without_square(self, root: sp.Expr, square: Ratio) -> tuple[Ratio, Ratio]:
        """(a, b) such that this polynomial is a + b·root, given root² = square."""
        coefficients = self.coefficients(root)
        return horner(coefficients[::2], square), horner(coefficients[1::2], square)

    def __repr__(self) -> str:
        return str(self.expression())


def horner(coefficients: list[Ratio], value: Any) -> Any:
    """Σ coefficients[k]·value^k, for a `Ratio` or a series."""
    total = value * 0
    for coefficient in reversed(coefficients):
        total = total * value + coefficient
    return total
