"""Write exact results the short way, as a paper would. Every rewriting here is an identity on the region."""

from __future__ import annotations

import math
from collections.abc import Iterable

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.symbolic.tidying.lengths import product, shortest
from rmtsym.symbolic.tidying.polynomials import as_square, regroupings

# Past these numbers of terms, trying several forms costs more time than reading the longer one.
_WORTH_COMPARING = 40
_WORTH_FACTORING = 600
_WORTH_JOINING = 300
_WORTH_REGROUPING, _DEEPEST_REGROUPING = 14, 2


class Tidier:
    """Writes rational functions as short formulas. `linear` lists the parameters whose terms may be printed apart."""

    def __init__(self, field: Field, region: Region, linear: Iterable[sp.Expr] = ()) -> None:
        self.field, self.region = field, region
        self.linear = [symbol for symbol in dict.fromkeys(linear) if symbol.is_Symbol]
        # Variables that come first in a difference, as in u − 1.
        self.unknowns: tuple[sp.Expr, ...] = ()
        self._depth = 0
        self._written: dict[tuple[RationalFunction, int], tuple[int, sp.Expr]] = {}

    def sum(self, ratios: Iterable[RationalFunction]) -> sp.Expr:
        """Σ ratios. The logarithms are pooled; the rest is not put over one line."""
        logs: dict[RationalFunction | sp.Expr, RationalFunction] = {}
        parts = []
        for ratio in map(self._with_logs_related, ratios):
            found = [g for g in ratio.generators() if _is_transcendental(g) and not ratio.denominator.has(g)]
            others = []
            for powers, coefficient in ratio.collect(found).items():
                factor = sp.Mul(*(generator**power for generator, power in zip(found, powers, strict=True)))
                if factor.func is sp.log:
                    logs[factor] = logs.get(factor, 0) + coefficient
                else:
                    others.append((coefficient, factor))
            parts.append(self._with_common_factor(others))
        return sp.Add(*parts, shortest(self._joined(pool) for pool in (self._split(logs), logs)))

    def _with_common_factor(self, terms: list[tuple[RationalFunction, sp.Expr]]) -> sp.Expr:
        """Σ coefficient·factor, term by term or with what the terms share taken out."""
        apart = [product([self.rational(coefficient), factor]) for coefficient, factor in terms]
        special = [k for k, (_, factor) in enumerate(terms) if factor != 1]
        if not special or len(terms) < 2 or sum(coefficient.size for coefficient, _ in terms) > _WORTH_COMPARING:
            return sp.Add(*apart)
        ways = [sp.Add(*apart)]
        for chosen in dict.fromkeys((tuple(special), tuple(range(len(terms))))):
            total = sum((terms[k][0] * terms[k][1] for k in chosen), self.field(0))
            common = terms[chosen[0]][0].common_factor(*(terms[k][0] for k in chosen))
            inside = sp.Add(*(product([self.rational(terms[k][0] / common), terms[k][1]]) for k in chosen))
            shared = shortest([product([self.factored(common), inside]), self.factored(total)])
            ways.append(sp.Add(shared, *(term for k, term in enumerate(apart) if k not in chosen)))
        return shortest(ways)

    def _with_logs_related(self, ratio: RationalFunction) -> RationalFunction:
        """The function with log(a²) as 2·log(a), where that is shorter: the field takes the two for independent."""
        logs = [generator for generator in ratio.generators() if generator.func is sp.log]
        if len(logs) < 2 or ratio.size > _WORTH_JOINING or ratio.denominator.has(*logs):
            return ratio
        if max(map(sum, ratio.collect(logs))) < 2:
            return ratio
        for log in logs:
            pieces = self._split({log: self.field(1)})
            image = ratio.substitute(log, sum((power * piece for piece, power in pieces.items()), self.field(0)))
            ratio = image if image.size <= ratio.size and len(image.generators()) < len(ratio.generators()) else ratio
        return ratio

    def apart(self, ratio: RationalFunction) -> list[sp.Expr]:
        """Terms that add up to it, with a logarithm split over its factors where their signs are known."""
        written = self.factored(ratio)
        pieces = self._split({written: self.field(1)}) if written.func is sp.log else {sp.S.One: ratio}
        return [product([self.factored(weight), piece]) for piece, weight in pieces.items()]

    def rational(self, ratio: RationalFunction) -> sp.Expr:
        if ratio.size > _WORTH_COMPARING:
            return self._apart(ratio) or self.factored(ratio)
        candidates = [self.factored(ratio), self._apart(ratio)]
        if ratio.denominator.size == 2:
            bottom = ratio.denominator.expression()
            spread = sp.Add(*(term / bottom for term in sp.Add.make_args(ratio.numerator.expression())))
            constant, rest = spread.as_coeff_Add()
            # 2/c − 2 reads −2·(1 − 1/c).
            scaled = sp.Mul(constant, 1 + rest / constant, evaluate=False) if constant not in (0, 1) and rest else None
            plain = ratio.denominator == 1
            candidates = [*candidates, spread] if plain else [scaled, spread, *candidates]
        elif ratio.size <= _WORTH_REGROUPING:
            candidates += [one + self.factored(ratio - one) for one in (1, -1) if (ratio - one).size < ratio.size]
        return shortest(candidates)

    def factored(self, ratio: RationalFunction) -> sp.Expr:
        if ratio.numerator.size > _WORTH_FACTORING:
            return ratio.numerator.expression() / self.factored(ratio.denominator)
        content, factors = ratio.factors()
        factors, pieces = _paired(factors), []
        for factor, power in factors:
            sign, written = self._irreducible(factor)
            content *= sign ** (power % 2)
            pieces.append(written**power)
        mixed = (k for k, (f, power) in enumerate(factors) if power == 1 and pieces[k].is_Add and _has_both_signs(f))
        if content < 0 and (k := next(mixed, None)) is not None:
            content, pieces[k] = -content, sp.Add(*(product([sp.S.NegativeOne, term]) for term in pieces[k].args))
        return product([content, *pieces])

    def prefer(self, polynomial: RationalFunction, written: sp.Expr) -> None:
        """Write an irreducible polynomial so, wherever it is a factor."""
        content, factors = polynomial.factors()
        if abs(content) == 1 and [power for _, power in factors] == [1]:
            self._written[factors[0][0], 0] = int(content), written

    def _irreducible(self, factor: RationalFunction) -> tuple[int, sp.Expr]:
        """A sign, and the factor times that sign."""
        if known := self._written.get((factor, 0)) or self._written.get((factor, self._depth)):
            return known
        sign = self._orientation(factor)
        oriented = factor * sign
        ways = [oriented.expression()]
        # A long polynomial in a root's symbol is the losing candidate for a formula, however it is grouped.
        most = _WORTH_REGROUPING // (2 if factor.has(sp.Dummy) else 1)
        if 3 < factor.size <= most and self._depth < _DEEPEST_REGROUPING:
            self._depth += 1
            if root := as_square(oriented):
                ways.insert(0, self.factored(root * self._orientation(root)) ** 2)
            ways += regroupings(oriented, self._factored_or_plain)
            self._depth -= 1
        known = self._written[factor, self._depth] = sign, shortest(ways)
        return known

    def _factored_or_plain(self, polynomial: RationalFunction) -> sp.Expr:
        plain = polynomial.expression()
        return plain if polynomial.size < 3 else shortest([self.factored(polynomial), plain])

    def _apart(self, ratio: RationalFunction) -> sp.Expr | None:
        for symbol in self.linear:
            if symbol in ratio.generators() and not ratio.denominator.has(symbol):
                parts = enumerate(ratio.coefficients(symbol))
                return sp.Add(*(product([self.rational(part), symbol**power]) for power, part in parts))
        return None

    def _orientation(self, factor: RationalFunction) -> int:
        """±1 so that the factor reads 1 − c, not c − 1."""
        for unknown in (unknown for unknown in self.unknowns if factor.degree(unknown)):
            return self._orientation(factor.coefficients(unknown)[-1])
        decidable = factor.size <= 8 and not any(map(is_special, factor.generators()))
        if decidable and (sign := self.region.sign(factor.expression())):
            return sign
        return 1 if factor.numeric_coefficients()[-1] > 0 else -1

    def _split(self, logs: dict[sp.Expr, RationalFunction]) -> dict[sp.Expr, RationalFunction]:
        """Each logarithm as a sum over the factors of its argument, where all their signs are known."""
        pool: dict[sp.Expr, RationalFunction] = {}
        for log, coefficient in logs.items():
            argument = log.args[0]
            content, factors = self.field(argument).factors()
            signs = [self.region.sign(factor.expression()) for factor, _ in factors]
            pieces = {argument: 1}
            if all(signs) and self.region.sign(argument) == 1 and max(abs(content.p), content.q) < 10**12:
                pieces = {(f * sign).expression(): power for (f, power), sign in zip(factors, signs, strict=True)}
                pieces |= {sp.Integer(prime): power for prime, power in sp.factorrat(abs(content)).items()}
            for piece, power in pieces.items():
                key = sp.log(piece, evaluate=False)
                pool[key] = pool.get(key, 0) + coefficient * power
        return pool

    def _joined(self, logs: dict[sp.Expr, RationalFunction]) -> sp.Expr:
        """Logarithms of real quantities whose coefficients agree up to sign, as one logarithm."""
        groups: list[tuple[RationalFunction, list[tuple[sp.Expr, int]], bool]] = []
        for log, coefficient in logs.items():
            argument = log.args[0]
            real = not argument.has(sp.I) and all(map(self.region.is_real, self.field(argument).generators()))
            real |= argument.func is sp.Abs
            group = next((g for g in reversed(groups) if real and g[2] and coefficient in (g[0], -g[0])), None)
            if group and self._terms(argument, *dict(group[1])) <= _WORTH_JOINING:
                group[1].append((argument, 1 if coefficient == group[0] else -1))
            elif coefficient:
                groups.append((coefficient, [(argument, 1)], real))
        return sp.Add(*(self._one_log(coefficient, pieces) for coefficient, pieces, _ in groups))

    def _terms(self, *factors: sp.Expr) -> int:
        """A bound on the terms of the product, which doubles and more with each further root in it."""
        ratios = [self.field(factor.args[0] if factor.func is sp.Abs else factor) for factor in factors]
        generators = {generator for ratio in ratios for generator in ratio.generators()}
        parts = [part for ratio in ratios for part in (ratio.numerator, ratio.denominator)]
        by_degree = math.prod(1 + sum(part.degree(generator) for part in parts) for generator in generators)
        return min(by_degree, math.prod(part.size - 1 for part in parts))

    def _one_log(self, coefficient: RationalFunction, pieces: list[tuple[sp.Expr, int]]) -> sp.Expr:
        argument, bars = self.field(1), False
        for piece, power in pieces:
            bars |= piece.func is sp.Abs
            argument *= self.field(piece.args[0] if piece.func is sp.Abs else piece) ** power
        if argument == 1:
            return sp.S.Zero
        turns = len(pieces) > 1 or (argument.denominator != 1 and self.region.sign(argument.expression()) == 1)
        ways = [(coefficient, argument)] + ([(-coefficient, 1 / argument)] if turns else [])
        return shortest(product([self.rational(weight), self._log(inner, bars)]) for weight, inner in ways)

    def _log(self, argument: RationalFunction, bars: bool) -> sp.Expr:
        small = argument.size <= _WORTH_COMPARING
        inner = product([shortest([*([1 - self.factored(1 - argument)] if small else []), self.rational(argument)])])
        return sp.log(sp.Abs(inner, evaluate=False) if bars else inner, evaluate=inner.is_Rational)


def _paired(factors: list[tuple[RationalFunction, int]]) -> list[tuple[RationalFunction, int]]:
    """The factors, with (1 − q)(1 + q) as 1 − q²."""
    kept: list[tuple[RationalFunction, int]] = []
    for factor, power in factors:
        binomials = (k for k, (other, same) in enumerate(kept) if same == power and factor.size == other.size == 3)
        if (k := next((k for k in binomials if (kept[k][0] * factor).size == 3), None)) is None:
            kept.append((factor, power))
        else:
            kept[k] = kept[k][0] * factor, power
    return kept


def _has_both_signs(polynomial: RationalFunction) -> bool:
    """Whether it is long, and reads as well with its signs turned."""
    return polynomial.size > 4 and len({value > 0 for value in polynomial.numeric_coefficients()}) == 2


def _is_transcendental(generator: sp.Expr) -> bool:
    return generator.func is sp.atan or generator == sp.pi or generator.has(sp.log) or is_special(generator)


def is_special(generator: sp.Expr) -> bool:
    """Whether it is one of the functions that only the families beyond the residue class bring."""
    kinds = (sp.Sum, sp.Integral, sp.Piecewise, sp.hyper, sp.appellf1, sp.polylog, sp.besseli, sp.besselj)
    return bool(generator.has(*kinds, sp.elliptic_k, sp.elliptic_e))
