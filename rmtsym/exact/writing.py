"""FLINT's polynomials as SymPy expressions, built without SymPy's constructors, which would take most of the time."""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache

import sympy as sp
from flint import fmpq_mpoly
from sympy.core.mul import _mulsort

# The generators, by their places in the polynomial.
Generators = Mapping[int, sp.Expr]


def canonical(polynomial: fmpq_mpoly, generators: Generators) -> sp.Expr:
    """The polynomial, exactly as SymPy's own sums and products would write it."""
    terms = []
    for number, powers in _terms(polynomial, generators):
        factors = [_power(generator, exponent) for generator, exponent in powers]
        if len({base for _, base in factors} - {None}) == len(factors):
            _mulsort(apart := [factor for factor, _ in factors])
            terms.append(sp.Mul._from_args(_with_coefficient(number, apart), True))  # noqa: SLF001
        else:
            terms.append(sp.Mul(number, *(factor for factor, _ in factors)))
    return sp.Add(*terms)


def unsorted(polynomial: fmpq_mpoly, generators: Generators) -> sp.Expr:
    """The polynomial with nothing sorted or merged, for a formula that is too long to read."""

    @cache
    def power(generator: sp.Expr, exponent: int) -> sp.Expr:
        return generator if exponent == 1 else sp.Pow(generator, exponent, evaluate=False)

    terms = (
        sp.Mul._from_args(_with_coefficient(number, [power(*pair) for pair in powers]), True)  # noqa: SLF001
        for number, powers in _terms(polynomial, generators)
    )
    return sp.Add._from_args(list(terms), True)  # noqa: SLF001


def _with_coefficient(number: sp.Rational, factors: list[sp.Expr]) -> list[sp.Expr]:
    return factors if number == 1 else [number, *factors]


def _terms(polynomial: fmpq_mpoly, generators: Generators) -> Iterator[tuple[sp.Rational, list[tuple[sp.Expr, int]]]]:
    for powers, value in polynomial.terms():
        number = sp.Rational.from_coprime_ints(int(value.p), int(value.q))
        yield number, [(generator, int(powers[place])) for place, generator in generators.items() if powers[place]]


@lru_cache(maxsize=4096)
def _power(generator: sp.Expr, exponent: int) -> tuple[sp.Expr, sp.Expr | None]:
    """The power and its base. A product merges only powers of one base, and of numbers, which get None."""
    power = generator**exponent
    base = power.as_base_exp()[0]
    merges = power.is_Add or power.is_Mul or base.is_Number or base.is_Mul or base.is_Pow
    return power, None if merges else base
