"""Decide signs on a region of parameters. A sign is either proved or reported as unknown, never guessed."""

from __future__ import annotations

from itertools import pairwise

import sympy as sp
from sympy.core.relational import Relational

from rmtsym.exact.functions import PolyRoot
from rmtsym.exact.rational import Field, RationalFunction

_MOST_TERMS = 400
_MOST_DEGREE = 24
_SLACK = sp.Dummy("slack")


class Region:
    """The real parameters that satisfy a condition. `condition` is that condition, simplified."""

    def __init__(self, condition: sp.Basic) -> None:
        self._field = Field()
        self._ranges: dict[sp.Expr, sp.Set] = {}
        self._facts: list[tuple[RationalFunction, int]] = []
        self._known: dict[sp.Expr, int | None] = {}
        self._signs: dict[tuple[sp.Expr, bool], int | None] = {}
        pending = list(sp.ordered(sp.And.make_args(condition)))
        # Ranges settle other conditions, which may then give ranges in their turn.
        for _ in range(3):
            simplified = [part for whole in pending for part in sp.And.make_args(self.simplify(whole))]
            pending = [part for part in simplified if not self._absorb(part)]
        kept: list[sp.Basic] = []
        # The plainest conditions are learnt first, and may settle the others.
        for part in sorted(pending, key=lambda part: len(list(sp.preorder_traversal(part)))):
            absorbed = isinstance(part, sp.Or) and not set(part.args).isdisjoint(kept)
            if not absorbed and (not self._facts or self.simplify(part) != sp.true):
                kept.append(part)
                if isinstance(part, sp.Gt | sp.Lt):
                    self._learn(self._field(part.gts - part.lts))
        self.condition = sp.And(*(_membership(*item) for item in self._ranges.items()), *kept)

    def confine(self, symbol: sp.Expr, allowed: sp.Set) -> None:
        """Tell the region where a further symbol, such as a root, is known to lie."""
        self._ranges[symbol] = self.range(symbol) & allowed
        self._known.clear()
        self._signs.clear()

    def range(self, symbol: sp.Expr) -> sp.Set:
        return self._ranges.get(symbol, sp.Interval(-sp.oo, sp.oo))

    def is_whole(self, symbol: sp.Expr) -> bool:
        return sp.Eq(symbol, sp.floor(symbol)) in sp.And.make_args(self.condition)

    def sign(self, expression: sp.Expr, weak: bool = False) -> int | None:
        """+1 or −1 if the expression has that sign everywhere (or is 0, when `weak`), 0 if it is 0, else None."""
        if (expression, weak) not in self._signs:
            self._signs[expression, weak] = self._sign(expression, weak)
        return self._signs[expression, weak]

    def _sign(self, expression: sp.Expr, weak: bool) -> int | None:
        ratio = self._field(expression)
        if not ratio:
            return 0
        if _is_number(expression):
            return _sign_of_number(expression)
        content, factors = ratio.factors()
        sign = 1 if content > 0 else -1
        for factor, power in factors:
            if weak and power % 2 == 0 and all(map(self.is_real, factor.generators())):
                continue
            found = self._sign_of_factor(factor) or (self._polya(factor, strict=False) if weak else None)
            if found is None:
                return None
            sign *= found if power % 2 else 1
        return sign

    def never_zero(self, expression: sp.Expr) -> bool:
        """Whether the expression is proved to have no zero in the region, though its sign may change."""
        for factor, power in self._field(expression).factors()[1]:
            if power > 0 and not self._sign_of_factor(factor):
                symbol, *others = factor.generators()
                roots = None if others else _real_roots(factor, symbol)
                if roots is None or not self.is_real(symbol) or any(root in self.range(symbol) for root in roots):
                    return False
        return expression != 0

    def simplify(self, condition: sp.Basic) -> sp.Basic:
        """The condition, less the parts that the region settles."""
        if isinstance(condition, sp.And | sp.Or):
            return condition.func(*map(self.simplify, condition.args))
        if not isinstance(condition, Relational):
            return condition
        difference = condition.lhs - condition.rhs
        sign = self.sign(difference)
        if sign is None and _is_number(difference):
            return condition
        if sign is not None:
            return condition.func(sp.Integer(sign), 0)
        weak = self.sign(difference, weak=True)
        if weak is not None and condition.func(sp.Integer(weak), 0) == condition.func(sp.S.Zero, 0):
            return condition.func(sp.S.Zero, 0)
        return self._without_settled_factors(condition, difference)

    def _without_settled_factors(self, condition: Relational, difference: sp.Expr) -> sp.Basic:
        content, factors = self._field(difference).factors()
        product = sp.sign(content)
        for factor, power in factors:
            sign = self._sign_of_factor(factor)
            product *= sign ** (power % 2) if sign else factor.expression() ** (2 - power % 2)
        if difference.has(sp.I, sp.Dummy):
            return condition
        if isinstance(condition, sp.Ne):
            return sp.And(*(sp.Ne(f.expression(), 0) for f, _ in factors if not self.never_zero(f.expression())))
        shorter = condition.func(product, 0)
        return shorter.canonical if sp.count_ops(shorter) < sp.count_ops(condition) else condition

    def _absorb(self, condition: sp.Basic) -> bool:
        """Turn a condition on one symbol into a range, if it is rational in that symbol."""
        if condition == sp.true:
            return True
        if len(condition.free_symbols) != 1:
            return False
        (symbol,) = condition.free_symbols
        allowed = self._solve(condition, symbol)
        if allowed is not None:
            self.confine(symbol, allowed)
        return allowed is not None

    def _solve(self, condition: sp.Basic, symbol: sp.Symbol) -> sp.Set | None:
        if isinstance(condition, sp.And | sp.Or):
            parts = [self._solve(part, symbol) for part in condition.args]
            join = sp.Intersection if isinstance(condition, sp.And) else sp.Union
            return None if any(part is None for part in parts) else join(*parts)
        if not isinstance(condition, Relational):
            return None
        ratio = self._field(condition.lhs - condition.rhs)
        if ratio.generators() != [symbol]:
            return None
        zeros, poles = _real_roots(ratio.numerator, symbol), _real_roots(ratio.denominator, symbol)
        if zeros is None or poles is None:
            return None
        cuts = [-sp.oo, *sorted([*zeros, *poles]), sp.oo]
        pieces = [sp.FiniteSet(*zeros)] if condition.func(sp.S.Zero, 0) else []
        for low, high in pairwise(cuts):
            if condition.xreplace({symbol: between(low, high)}):
                pieces.append(sp.Interval.open(low, high))
        return sp.Union(*pieces)

    def _learn(self, positive: RationalFunction) -> None:
        """Record the sign of a positive quantity's factor, if those of all its others are known."""
        content, factors = positive.factors()
        signs = [(factor, self._sign_of_factor(factor)) for factor, power in factors if power % 2]
        unknown = [factor for factor, sign in signs if sign is None]
        if len(unknown) == 1:
            learnt = int(sp.sign(content) * sp.prod(sign or 1 for _, sign in signs))
            self._facts.append((unknown[0], learnt))
            self._known.clear()
            self._signs.clear()
            if parts := self._around_root(unknown[0]):
                # a + b√g and its conjugate multiply to a² − b²g, which has no root in it.
                a, b, root = parts
                if conjugate := self.sign((a - b * root).expression()):
                    self._learn((a * a - b * b * root.base) * conjugate * learnt)

    def _around_root(self, polynomial: RationalFunction) -> tuple[RationalFunction, RationalFunction, sp.Expr] | None:
        """(a, b, √g) if the polynomial is a + b√g, for a positive g."""
        roots = [g for g in polynomial.generators() if g.is_Pow and g.exp == sp.S.Half and g.free_symbols]
        if len(roots) != 1 or polynomial.size > _MOST_DEGREE or self.sign(roots[0].base) != 1:
            return None
        return (*polynomial.without_square(roots[0], self._field(roots[0].base)), roots[0])

    def _sign_of_factor(self, factor: RationalFunction) -> int | None:
        key = factor.expression()
        if key not in self._known:
            self._known[key] = _sign_of_number(key) if _is_number(key) else self._decide(factor)
        return self._known[key]

    def _decide(self, factor: RationalFunction) -> int | None:
        for fact, sign in self._facts:
            if factor == fact:
                return sign
        generators = factor.generators()
        if len(generators) == 1 and generators[0] in self._ranges:
            allowed, roots = self._ranges[generators[0]], _real_roots(factor, generators[0])
            if roots is not None and not allowed.is_empty:
                if any(_may_contain(allowed, root) for root in roots):
                    return None
                inside = [between(piece.inf, piece.sup) for piece in pieces_of(allowed)]
                signs = {_sign_of_number(factor.expression().xreplace({generators[0]: point})) for point in inside}
                return signs.pop() if len(signs) == 1 else None
        return self._polya(factor, strict=True) or self._with_root(factor) or self._from_facts(factor)

    def _with_root(self, factor: RationalFunction) -> int | None:
        """a + b√g has the sign of whichever term is the larger."""
        if not (parts := self._around_root(factor)):
            return None
        a, b, root = parts
        first, second = self.sign(a.expression()), self.sign(b.expression())
        if first and second in (0, first):
            return first
        larger = self.sign((a * a - b * b * root.base).expression())
        return (first if larger == 1 else second if larger == -1 else None) or None

    def _from_facts(self, factor: RationalFunction) -> int | None:
        """A fact ±(g − rest) > 0 lets rest ± y, with y > 0, stand for the generator g."""
        for fact, sign in self._facts:
            for generator in (g for g in fact.generators() if g.is_Symbol and fact.degree(g) == 1 and factor.degree(g)):
                rest, lead = fact.coefficients(generator)
                if not lead.generators() and factor.size * fact.size ** factor.degree(generator) <= _MOST_TERMS:
                    image = factor.substitute(generator, (self._field(_SLACK) * sign - rest) / lead)
                    if image and (found := self._polya(image, strict=True)):
                        return found
        return None

    def _polya(self, polynomial: RationalFunction, strict: bool) -> int | None:
        """Map each range onto (0, ∞): a polynomial whose coefficients then agree in sign has that sign."""
        original, closed, squared = polynomial, [], []
        for generator in polynomial.generators():
            if polynomial.size > _MOST_TERMS:
                return None
            allowed = self._bounds(generator)
            if allowed is None or allowed.is_empty:
                return None
            y, low, high = self._field(generator), _rational_below(allowed.inf), -_rational_below(-allowed.sup)
            if low.is_infinite and high.is_infinite:
                if any(polynomial.coefficients(generator)[1::2]):
                    return None
                squared.append(generator)
                continue
            start, end = (
                (high, low) if low.is_infinite or (high.is_finite and _may_contain(allowed, high)) else (low, high)
            )
            if _may_contain(allowed, start):
                closed.append(generator)
            if end.is_finite and _may_contain(allowed, end) and strict and not self._sign_at(original, generator, end):
                return None
            image = y * sp.sign(end) + start if end.is_infinite else (y * end + start) / (y + 1)
            polynomial = polynomial.substitute(generator, image).numerator
        signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.numeric_coefficients()}
        for generator in [*closed, *squared] if strict else []:
            polynomial = polynomial.substitute(generator, 0)
        return signs.pop() if len(signs) == 1 and polynomial else None

    def _sign_at(self, polynomial: RationalFunction, generator: sp.Expr, value: sp.Expr) -> int | None:
        at_value = polynomial.substitute(generator, value)
        return self._polya(at_value, strict=True) if at_value else None

    def is_real(self, generator: sp.Expr) -> bool:
        """Whether a generator is known to be real."""
        return self._bounds(generator) is not None

    def _bounds(self, generator: sp.Expr) -> sp.Set | None:
        """A real set that holds the generator, or None if it may not be real."""
        if generator == _SLACK:
            return sp.Interval.open(0, sp.oo)
        if generator.is_Symbol:
            # Parameters are real. A Dummy stands for a root or an integral, which is real only if confined.
            return self._ranges.get(generator) if generator.is_Dummy else self.range(generator)
        if _is_number(generator):
            if _sign_of_number(generator) is None:
                return None
            return sp.Interval.open(_rational_below(generator), -_rational_below(-generator))
        base, exponent = generator.as_base_exp()
        if base != generator and self.sign(base) == 1 and not exponent.has(sp.I, sp.Dummy, sp.Function):
            return sp.Interval.open(0, sp.oo)
        return None


def _may_contain(allowed: sp.Set, number: sp.Expr) -> bool:
    """Whether the number may lie in the set. SymPy's own test is slow."""
    if not (isinstance(allowed, sp.Interval) and number.is_Rational):
        return bool(allowed.contains(number) != sp.false)
    low, high = allowed.args[:2]
    if number in (low, high):
        return not (allowed.left_open if number == low else allowed.right_open)
    return bool((low.is_infinite or low < number) and (high.is_infinite or number < high))


def between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A rational number strictly between two real numbers, which may be infinite; or the number, if they agree."""
    if low == high:
        return low
    if low.is_infinite:
        return sp.S.Zero if high.is_infinite else sp.floor(high) - 1
    if high.is_infinite:
        return sp.ceiling(low) + 1
    middle, digits = (low + high) / 2, 20
    while not middle.is_Rational:
        guess = sp.Rational(middle.evalf(digits))
        if low < guess < high:
            return guess
        digits *= 2
    return middle


def pieces_of(allowed: sp.Set) -> list[sp.Set]:
    """The intervals and single points of a real set."""
    parts = allowed.args if isinstance(allowed, sp.Union) else [allowed]
    return [piece for part in parts for piece in (map(sp.FiniteSet, part) if part.is_FiniteSet else [part])]


def _membership(symbol: sp.Expr, allowed: sp.Set) -> sp.Basic:
    """The condition that the symbol is in the set, as inequalities."""
    if allowed.is_empty:
        return sp.false
    pieces = sorted(pieces_of(allowed), key=lambda piece: piece.inf)
    if len(pieces) > 1 and all(left.sup == right.inf for left, right in pairwise(pieces)):
        hull = sp.Interval(allowed.inf, allowed.sup, pieces[0].left_open, pieces[-1].right_open)
        return sp.And(_membership(symbol, hull), *(sp.Ne(symbol, piece.sup) for piece in pieces[:-1]))
    cases = []
    for piece in pieces:
        if piece.is_FiniteSet:
            cases.append(sp.Eq(symbol, piece.inf))
            continue
        above = piece.inf.is_infinite or (sp.Gt if piece.left_open else sp.Ge)(symbol, piece.inf)
        below = piece.sup.is_infinite or (sp.Lt if piece.right_open else sp.Le)(symbol, piece.sup)
        cases.append(sp.And(above, below))
    return sp.Or(*cases)


def _real_roots(polynomial: RationalFunction, symbol: sp.Expr) -> list[sp.Expr] | None:
    """The distinct real roots in radicals, or None if some need more than a square root."""
    roots = []
    for factor, _ in polynomial.factors()[1]:
        coefficients = [value.expression() for value in factor.coefficients(symbol)]
        if len(coefficients) == 2:
            roots.append(-coefficients[0] / coefficients[1])
        elif len(coefficients) == 3:
            c, b, a = coefficients
            if b * b > 4 * a * c:
                roots += [(-b + sign * sp.sqrt(b * b - 4 * a * c)) / (2 * a) for sign in (1, -1)]
        elif len(coefficients) > _MOST_DEGREE or sp.Poly(coefficients[::-1], sp.Dummy()).count_roots():
            return None
    return roots


def _is_number(expression: sp.Expr) -> bool:
    """SymPy's `is_number`, but true also of a PolyRoot of numbers."""
    if expression.is_number or expression.is_Atom:
        return bool(expression.is_number)
    return isinstance(expression, PolyRoot | sp.Add | sp.Mul | sp.Pow) and all(map(_is_number, expression.args))


def _sign_of_number(number: sp.Expr) -> int | None:
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    try:
        value = number.evalf(10, strict=True, maxn=1000)
    except ArithmeticError:
        return None
    return (1 if value > 0 else -1) if value.is_Float and value != 0 else None


def _rational_below(number: sp.Expr) -> sp.Expr:
    """A close lower bound that is rational or infinite."""
    if number.is_Rational or number.is_infinite:
        return number
    nearby = sp.Rational(str(number.evalf(20)))
    return nearby - abs(nearby) / 10**15
