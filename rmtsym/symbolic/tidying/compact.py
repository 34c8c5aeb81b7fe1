"""Write exact results the short way, as a paper would. Every rewriting here is an identity on the region."""

from __future__ import annotations

import math
from collections.abc import Iterable

import sympy as sp

from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region

# Past these numbers of terms, trying several forms costs more time than reading the longer one.
_WORTH_COMPARING = 40
_WORTH_FACTORING = 600
_WORTH_JOINING = 300
_SLOW_TO_EVALUATE = (sp.log, sp.Abs, sp.sign, sp.polylog, sp.elliptic_k, sp.elliptic_e, sp.appellf1)


def shortest(candidates: Iterable[sp.Expr]) -> sp.Expr:
    """The candidate with the fewest operations; the earlier one on a tie."""
    listed = list(dict.fromkeys(candidates))
    return listed[0] if len(listed) == 1 else min(listed, key=length)


def length(expression: sp.Basic) -> int:
    """The nodes of the tree, signs apart."""
    if not expression.args:
        return int(expression != -1)
    return 1 + sum(map(length, expression.args))


def product(factors: Iterable[sp.Expr]) -> sp.Expr:
    """Multiply, without SymPy's spreading of a number over a sum."""
    number, rest = sp.S.One, []
    for factor in factors:
        coefficient, others = factor.as_coeff_Mul()
        number *= coefficient
        rest.append(others)
    body = sp.Mul(*rest)
    return sp.Mul(number, body, evaluate=False) if body.is_Add and abs(number) != 1 else number * body


class Tidier:
    """`linear` lists the parameters whose terms may be printed apart."""

    def __init__(self, field: Field, region: Region, linear: Iterable[sp.Expr] = ()) -> None:
        self.field, self.region = field, region
        self.linear = [symbol for symbol in dict.fromkeys(linear) if symbol.is_Symbol]

    def sum(self, ratios: Iterable[RationalFunction]) -> sp.Expr:
        """Σ ratios, each linear in logarithms. The logarithms are pooled; the rest is not put over one line."""
        logs: dict[RationalFunction | sp.Expr, RationalFunction] = {}
        parts = []
        for ratio in ratios:
            found = [g for g in ratio.generators() if _is_transcendental(g) and not ratio.denominator.has(g)]
            for powers, coefficient in ratio.collect(found).items():
                factor = sp.Mul(*(generator**power for generator, power in zip(found, powers, strict=True)))
                if factor.func is sp.log:
                    logs[factor] = logs.get(factor, 0) + coefficient
                else:
                    parts.append(product([self.rational(coefficient), factor]))
        return sp.Add(*parts, shortest(self._joined(pool) for pool in (self._split(logs), logs)))

    def rational(self, ratio: RationalFunction) -> sp.Expr:
        if ratio.size > _WORTH_COMPARING:
            return self._apart(ratio) or self.factored(ratio)
        candidates = [self.factored(ratio), self._apart(ratio)]
        if ratio.denominator.size == 2:
            bottom = ratio.denominator.expression()
            candidates.append(sp.Add(*(term / bottom for term in sp.Add.make_args(ratio.numerator.expression()))))
        return shortest(candidate for candidate in candidates if candidate is not None)

    def factored(self, ratio: RationalFunction) -> sp.Expr:
        if ratio.numerator.size > _WORTH_FACTORING:
            return ratio.numerator.expression() / self.factored(ratio.denominator)
        content, factors = ratio.factors()
        pieces = []
        for factor, power in factors:
            sign = self._orientation(factor)
            content *= sign ** (power % 2)
            pieces.append((factor * sign).expression() ** power)
        return product([content, *pieces])

    def _apart(self, ratio: RationalFunction) -> sp.Expr | None:
        for symbol in self.linear:
            if symbol in ratio.generators() and not ratio.denominator.has(symbol):
                parts = enumerate(ratio.coefficients(symbol))
                return sp.Add(*(product([self.rational(part), symbol**power]) for power, part in parts))
        return None

    def _orientation(self, factor: RationalFunction) -> int:
        """±1 so that the factor reads 1 − c, not c − 1."""
        if factor.size <= 8 and (sign := self.region.sign(factor.expression())):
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
        ways = [(coefficient, argument)] + ([(-coefficient, 1 / argument)] if len(pieces) > 1 else [])
        return shortest(product([self.rational(weight), self._log(inner, bars)]) for weight, inner in ways)

    def _log(self, argument: RationalFunction, bars: bool) -> sp.Expr:
        small = argument.size <= _WORTH_COMPARING
        inner = shortest([self.rational(argument), *([1 - self.factored(1 - argument)] if small else [])])
        return sp.log(sp.Abs(inner, evaluate=False) if bars else inner, evaluate=inner.is_Rational)


def _is_transcendental(generator: sp.Expr) -> bool:
    return generator.func is sp.atan or generator == sp.pi or generator.has(sp.log) or is_special(generator)


def is_special(generator: sp.Expr) -> bool:
    """Whether it is one of the functions that only the families beyond the residue class bring."""
    kinds = (sp.Sum, sp.Integral, sp.Piecewise, sp.hyper, sp.appellf1, sp.polylog, sp.besseli, sp.besselj)
    return bool(generator.has(*kinds, sp.elliptic_k, sp.elliptic_e))


def substituted(expression: sp.Basic, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Like xreplace, but each shared part once, and without re-evaluating functions, which is slow on radicals."""
    done: dict[sp.Basic, sp.Basic] = dict(values)

    def visit(node: sp.Basic) -> sp.Basic:
        if node not in done:
            arguments = [visit(argument) for argument in node.args]
            if all(new is old for new, old in zip(arguments, node.args, strict=True)):
                done[node] = node
            elif node.is_Mul:
                done[node] = product(arguments)
            elif node.func in _SLOW_TO_EVALUATE and not arguments[-1].is_Rational:
                done[node] = node.func(*arguments, evaluate=False)
            else:
                done[node] = node.func(*arguments)
        return done[node]

    return visit(expression)
