"""Evaluate rational functions of the parameters and one square root without cancellation.

Everything is factored. Each factor is written in the distances of the parameters from the ends of their ranges,
which usually leaves terms of one sign; and P + Q√D is taken through its conjugate when P and Q differ in sign.
"""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from rmtsym.emit.operations import ONE, ZERO, Node, in_order, number, product, total
from rmtsym.emit.translator import Translator
from rmtsym.errors import TooLargeError
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region

_MOST_POLYNOMIALS = 300


class Piece(NamedTuple):
    """A value, with the `slack` that cancellation adds to its relative error, in roundings. `sign` is 0 if unknown."""

    value: Node
    slack: Node = ZERO
    sign: int = 0


def times(*pieces: Piece) -> Piece:
    signs = [piece.sign for piece in pieces]
    return Piece(product(p.value for p in pieces), total(dict.fromkeys(p.slack for p in pieces)), int(sp.prod(signs)))


def over(top: Piece, bottom: Piece) -> Piece:
    return times(top, bottom)._replace(value=top.value / bottom.value)


def _sum(pieces: list[Piece], off_zero: bool) -> Piece:
    value, signs = total(piece.value for piece in pieces), {piece.sign for piece in pieces}
    one_sign = len(signs) == 1 and 0 not in signs
    if len(pieces) == 1 or (one_sign and all(piece.slack is ZERO for piece in pieces)):
        return Piece(value, pieces[0].slack, pieces[0].sign)
    size = total(abs(piece.value) * (ONE + piece.slack) for piece in pieces)
    if off_zero and not one_sign:
        value = Node("off_zero", value, size)
    # The least positive number keeps 0/0 away where every term vanishes.
    return Piece(value, size / (abs(value) + number(1e-300)), signs.pop() if one_sign else 0)


class Algebraic:
    """Turns rational functions into pieces. `root` stands for the positive square root of `square`, if there is one.

    A sum that has cancelled to 0 makes the size of every term with it 0 too, and so looks exact. Where the sizes are
    all that tells a right value from a wrong one, `off_zero` prevents that.
    """

    def __init__(self, region: Region, root: sp.Expr | None, square: RationalFunction | None, off_zero: bool) -> None:
        self.region, self.root, self.square, self.off_zero = region, root, square, off_zero
        self.translate = Translator()
        self._polynomials: dict[sp.Expr, Piece] = {}

    def __call__(self, ratio: RationalFunction) -> Piece:
        if self.root is None or self.square is None or self.root not in ratio.generators():
            return self._rational(ratio)
        root, square = self.root, self.square
        (a, b), (c, d) = (part.without_square(root, square) for part in (ratio.numerator, ratio.denominator))
        norm = c * c - d * d * square
        rationalised = self._linear((a * c - b * d * square) / norm, (b * c - a * d) / norm)
        content, factors = ratio.factors()
        sides = [[Piece(number(content), ZERO, int(sp.sign(content)))], [Piece(ONE, ZERO, 1)]]
        for factor, power in factors:
            piece = self._linear(*factor.without_square(root, square))
            sides[power < 0].append(Piece(piece.value ** abs(power), piece.slack, piece.sign if power % 2 else 1))
        ways = [over(times(*sides[0]), times(*sides[1])), rationalised]
        return min(ways, key=lambda piece: (piece.slack is not ZERO, len(in_order([piece.value, piece.slack]))))

    def _linear(self, p: RationalFunction, q: RationalFunction) -> Piece:
        """p + q·root."""
        square = self.square
        if not q or square is None:
            return self._rational(p)
        # With the common factor out, P and Q are coprime polynomials.
        common = q / (p / q).denominator
        p, q = p / common, q / common
        radicand = self._rational(square)
        plain, radical = (
            self._rational(p),
            times(self._rational(q), Piece(Node("sqrt", radicand.value), radicand.slack, 1)),
        )
        if not p:
            return times(self._rational(common), radical)
        slack = plain.slack + radical.slack
        # P may pass through 0 harmlessly, so its slack counts in proportion to its share of the sum.
        if slack is not ZERO:
            sizes = [abs(piece.value) for piece in (plain, radical)]
            slack = (sizes[0] * plain.slack + sizes[1] * radical.slack) / total(sizes)
        direct = times(self._rational(common), Piece(plain.value + radical.value, slack, plain.sign or radical.sign))
        conjugate = over(
            self._rational(common * (p * p - q * q * square)), Piece(plain.value - radical.value, slack, plain.sign)
        )
        if plain.sign and radical.sign:
            return direct if plain.sign == radical.sign else conjugate
        opposed = Node("<", plain.value * radical.value, ZERO)
        slack = (
            direct.slack if direct.slack is conjugate.slack else Node("where", opposed, conjugate.slack, direct.slack)
        )
        return Piece(Node("either", opposed, conjugate.value, direct.value), slack)

    def _rational(self, ratio: RationalFunction) -> Piece:
        if not ratio:
            return Piece(ZERO)
        content, factors = ratio.factors()
        above, below = [Piece(number(content), ZERO, int(sp.sign(content)))], [Piece(ONE, ZERO, 1)]
        for factor, power in factors:
            piece = self._irreducible(factor)
            sign = piece.sign if power % 2 else 1
            (above if power > 0 else below).append(Piece(piece.value ** abs(power), piece.slack, sign))
        return over(times(*above), times(*below))

    def _irreducible(self, polynomial: RationalFunction) -> Piece:
        if (key := polynomial.expression()) not in self._polynomials:
            if len(self._polynomials) > _MOST_POLYNOMIALS:
                raise TooLargeError
            self._polynomials[key] = self._rewritten(polynomial)
        return self._polynomials[key]

    def _rewritten(self, polynomial: RationalFunction) -> Piece:
        """An irreducible polynomial, in the basis in which its terms cancel least."""
        symbols, expression = polynomial.generators(), polynomial.expression()
        sign = self.region.sign(expression, weak=True) or 0
        coefficients = polynomial.numeric_coefficients()
        positive = all(self.region.sign(symbol, weak=True) == 1 for symbol in symbols)
        # One subtraction of exact numbers is exact to rounding, and so is a sum of like signs.
        simple = len(coefficients) <= 2 and all(
            sp.Poly(term).total_degree() == 1 and abs(term.as_coeff_Mul()[0]) == 1 if term.free_symbols else True
            for term in sp.Add.make_args(expression)
        )
        if simple or (positive and len({value > 0 for value in coefficients}) == 1):
            return Piece(self.translate(expression), ZERO, sign)
        variable = min(symbols, key=lambda symbol: (not self._ends(symbol), symbol.name))
        # A spike enters through its distance from 1; written about 0, its terms would cancel there.
        shifted = {s: polynomial.substitute(s, polynomial.field(s) + 1) for s in symbols if not self._ends(s)}
        centred = min(shifted, key=lambda s: shifted[s].size, default=None)
        piece = self._about_ends(polynomial, variable)
        if centred is not None and shifted[centred].size < polynomial.size and piece.slack is not ZERO:
            offset = polynomial.field(centred) - 1
            terms = enumerate(shifted[centred].coefficients(centred))
            other = _sum(
                [times(self._rational(value), self._basis(offset**k)) for k, value in terms if value], self.off_zero
            )
            better = Node("<", other.slack, piece.slack)
            piece = Piece(
                Node("either", better, other.value, piece.value), Node("where", better, other.slack, piece.slack)
            )
        return piece._replace(sign=piece.sign or sign)

    def _ends(self, symbol: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """Two points whose distances to write in: the ends of a bounded range, or 0 and 1 for one with no ends."""
        allowed = self.region.range(symbol)
        if allowed.inf.is_Rational and allowed.sup.is_Rational and allowed.inf != allowed.sup:
            return allowed.inf, allowed.sup
        return (sp.S.Zero, sp.S.One) if allowed.inf.is_infinite and allowed.sup.is_infinite else None

    def _about_ends(self, polynomial: RationalFunction, variable: sp.Expr) -> Piece:
        y, ends = polynomial.field(variable), self._ends(variable)
        degree = len(polynomial.coefficients(variable)) - 1
        if ends is None:
            terms = [(value, y**k) for k, value in enumerate(polynomial.coefficients(variable))]
        else:
            # Bernstein's basis.
            low, high = ends
            mapped = (
                polynomial.substitute(variable, (y * high + low) / (y + 1)) * (y + 1) ** degree / (high - low) ** degree
            )
            terms = [
                (value, (y - low) ** k * (high - y) ** (degree - k))
                for k, value in enumerate(mapped.coefficients(variable))
            ]
        return _sum(
            [times(self._rational(value), self._basis(basis)) for value, basis in terms if value], self.off_zero
        )

    def _basis(self, ratio: RationalFunction) -> Piece:
        """A basis polynomial, whose factors are single subtractions and so lose nothing."""
        content, factors = ratio.factors()
        pieces = [
            Piece(
                self.translate(f.expression()) ** k,
                ZERO,
                (self.region.sign(f.expression(), weak=True) or 0) if k % 2 else 1,
            )
            for f, k in factors
        ]
        return times(Piece(number(content), ZERO, int(sp.sign(content))), *pieces)
