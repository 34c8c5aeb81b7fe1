"""The limit theorem's quantities for family terms, from the same potentials as the residue class uses.

The derivative of a potential is rational in v. Under ∮ f·dP, a pole of it at w takes the plus part of f at w, and
the logarithm in the covariance takes the pairing S.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

import sympy as sp

from rmtsym.exact.functions import re
from rmtsym.exact.rational import RationalFunction, pooled
from rmtsym.exact.series import Series
from rmtsym.models.quantities import Key
from rmtsym.symbolic.families.circle import Circle
from rmtsym.symbolic.families.pairing import pair
from rmtsym.symbolic.families.term import Term
from rmtsym.symbolic.residues.fractions import partial_fractions
from rmtsym.symbolic.residues.functionals import Functional
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.forms import Contribution, is_long

EDGES = "the two edges"
ON_CIRCLE, _OTHER = sp.Dummy("v"), sp.Dummy("w")
# Terms, once the products are multiplied out.
_WORTH_ADDING = 1500

Product = tuple[RationalFunction, ...]


class FamilyQuantities:
    def __init__(
        self,
        circle: Circle,
        terms: Sequence[list[Term]],
        functionals: Sequence[Functional],
        pairing: Callable[[Term, Term], tuple[RationalFunction, str]] = pair,
    ) -> None:
        self.circle, self.curve, self.field = circle, circle.curve, circle.field
        self.terms, self.functionals, self.pairing = terms, functionals, pairing
        self._outliers = [u - self.curve.origin for u in (*self.curve.spikes, *self.curve.atoms())]
        self.taylor, self._fractions = cache(self._taylor), cache(partial_fractions)

    def contributions(self, key: Key) -> list[Contribution]:
        if key.name == "mixing_variance":
            return []
        by_source: dict[str, list[Product]] = {}
        for source, factors in self._bilinear(key) if key.name == "covariance" else self._linear(key):
            products = by_source.setdefault(source, [])
            if all(factors):
                products.append(factors)
        found = (self._gathered(source, products) for source, products in by_source.items())
        return [part for part in found if part.products]

    def _gathered(self, source: str, products: list[Product]) -> Contribution:
        """The products as a contribution, multiplied out and added up unless that is hopeless."""
        if sum(math.prod(factor.size - 1 for factor in factors) for factors in products) <= _WORTH_ADDING:
            products = [(part,) for part in pooled(map(self._multiplied, products))]
        if not is_long(products):
            return Contribution((), [(self._real(self._multiplied(factors)),) for factors in products], source)
        generators = {generator for factors in products for factor in factors for generator in factor.generators()}
        return Contribution((), products, source, any(map(self._is_unreal, generators)))

    def _multiplied(self, factors: Product) -> RationalFunction:
        return self.field(math.prod(factors))

    def total(self, key: Key) -> RationalFunction:
        """The quantity as one rational function, for a real f with no complex singularity."""
        products = (factors for part in self.contributions(key) for factors in part.products)
        return sum(map(self._multiplied, products), self.field(0))

    def inner_kernel(self, name: str) -> tuple[RationalFunction, int | sp.Expr]:
        """The potential's derivative without its poles at the two edges, and the weight of those."""
        slope, v = self.curve.potential(name)(self._site(ON_CIRCLE, 0))[1, 0], self.field(ON_CIRCLE)
        edges = self.curve.kappa - 1 if name in ("mean", "bulk_mean") else 0
        return slope - (v / (v * v - self.circle.sigma) - 1 / v) * edges, edges

    def _linear(self, key: Key) -> Iterator[tuple[str, Product]]:
        circle, terms = self.circle, self.terms[key.i]
        slope, edges = self.inner_kernel(key.name)
        # The poles at the two edges lie on the circle; together they take the values of f there.
        for term in terms if edges else ():
            ends = sum(term.value(circle.middle + circle.r * (2 * sign)) for sign in (1, -1))
            yield EDGES, ((ends / 4 - term.coefficient(0) / 2) * edges,)
        for term in terms:
            for factors in self._residues(slope, ON_CIRCLE, term):
                yield "the inner poles, each times its residue", factors

    def _bilinear(self, key: Key) -> Iterator[tuple[str, Product]]:
        kappa, one, other = self.curve.kappa, self.terms[key.i], self.terms[key.j]
        rest = self.curve.kurtosis_covariance(self._site(ON_CIRCLE, 0), self._site(_OTHER, 1))[1, 1]
        for (a, f), (b, g) in product(enumerate(one), enumerate(other)):
            if key.i != key.j or a <= b:
                value = self.pairing(f, g)[0]
                yield "the logarithm in the potential", (value * kappa * (2 if key.i == key.j and a < b else 1),)
            for kernel, value in self._residues(rest, ON_CIRCLE, f):
                for factors in self._residues(kernel, _OTHER, g):
                    yield "the kurtosis terms", (value, *factors)
        for terms, functional in ((one, self.functionals[key.j]), (other, self.functionals[key.i])):
            for term, (point, weights) in product(terms, functional.weights.items()):
                for order, factors in self._against_logarithm(term, point, len(weights) - 1):
                    yield "the poles and logarithms of the other f", (weights[order], *factors)

    def _against_logarithm(self, term: Term, point: Point, order: int) -> Iterator[tuple[int, Product]]:
        """The covariance of the term with log(s − x), as a series about the point: its terms, with their orders."""
        circle, curve, kappa = self.circle, self.curve, self.curve.kappa
        orders = (order, 1)
        site = Neighbourhood(self.field, circle.region, point, curve.origin, 0, orders)
        rest = curve.kurtosis_covariance(site, curve.generic(ON_CIRCLE, 1, orders, centred=True))
        for j in range(order + 1):
            yield from ((j, factors) for factors in self._residues(rest[j, 1], ON_CIRCLE, term))
        if point.infinite:
            plus = Series(
                self.field, (order, 0), {(k, 0): term.coefficient(k) * circle.sigma**k for k in range(1, order + 1)}
            )
        else:
            plus = term.plus(
                (circle.step(order) + circle.root(point)) ** -1 * circle.sigma, self.field(point.s)
            ) - term.coefficient(0)
        yield from ((j, (-value * kappa,)) for (j, _), value in plus.terms.items())

    def _residues(self, kernel: RationalFunction, variable: sp.Dummy, term: Term) -> Iterator[Product]:
        """The terms of (1/2πi) ∮ f·kernel, for a kernel that vanishes at ∞, as a weight times a value of f."""
        for pole, weights in self._fractions(kernel, variable)[1]:
            yield from zip(weights, self.taylor(term, pole, len(weights)), strict=True)

    def _taylor(self, term: Term, pole: RationalFunction, count: int) -> list[RationalFunction]:
        """The first Taylor coefficients of the term's plus part at a pole of a potential."""
        circle = self.circle
        if not pole:
            return [term.coefficient(k) for k in range(count)]
        # Only the atom and the spikes can leave the circle.
        if pole in self._outliers or not circle.shape.z(pole):
            return term.continued(pole, count)
        series = term.plus(circle.step(count - 1) + pole, circle.shape.z(pole))
        return [series[k, 0] for k in range(count)]

    def _site(self, symbol: sp.Dummy, axis: int) -> Neighbourhood:
        return self.curve.generic(symbol, axis, (1, 1), centred=True)

    def _is_unreal(self, generator: sp.Expr) -> bool:
        unreal = (point.symbol for point in self.circle.builder.points if not point.real and point.symbol)
        return bool(generator.has(sp.I, *unreal))

    def _real(self, value: RationalFunction) -> RationalFunction:
        """The sum is real though its terms need not be; write it so."""
        if any(generator != sp.I and self._is_unreal(generator) for generator in value.generators()):
            return self.field(re(self.circle.tidier.sum([value])))
        (a, b), (c, d) = (part.without_square(sp.I, self.field(-1)) for part in (value.numerator, value.denominator))
        return (a * c + b * d) / (c * c + d * d) if d else a / c
