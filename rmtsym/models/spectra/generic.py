"""A spectrum known only by symbols for its moments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from random import Random

import sympy as sp

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas.names import canonical
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import Spectrum, T


class Generic(Spectrum):
    """With the letter h: hk = ∫ tᵏ, h_invk = ∫ t⁻ᵏ and h_log = ∫ log t. It has no zero eigenvalue."""

    _letter: str

    @staticmethod
    def of(letter: str) -> Generic:
        if not isinstance(letter, str) or not re.fullmatch("[A-Za-z]+", canonical(letter)):
            raise InputError(
                f"the moments' letter must be a name without digits, such as 'h' or 'gamma', not {letter!r}"
            )
        spectrum = Generic()
        spectrum._letter, spectrum.own_symbols = canonical(letter), {}
        return spectrum

    def average(self, g: sp.Expr) -> sp.Expr:
        base, power = g.as_base_exp()
        if base == T and power.is_Integer:
            return sp.Symbol(f"{self._letter}{'_inv' * (int(power) < 0)}{abs(power)}")
        if g == sp.log(T):
            return sp.Symbol(f"{self._letter}_log")
        raise UnsupportedError(
            "the result for this f depends on more than the moments of the spectrum; give its values and weights, "
            "which may be symbols"
        )

    def _integrand(self, symbol: sp.Symbol) -> sp.Expr | None:
        """What a symbol is the integral of, if it is one of ours."""
        match = re.fullmatch(self._letter + r"(?:(_inv)?([1-9][0-9]*)|_log)", symbol.name)
        return match and (sp.log(T) if match[2] is None else T ** (int(match[2]) * (-1 if match[1] else 1)))

    def moment_conditions(self, symbols: Iterable[sp.Symbol]) -> list[sp.Basic]:
        """What the moments of any positive spectrum satisfy: they are positive, and log-convex in their order."""
        integrands = {symbol: self._integrand(symbol) for symbol in symbols}
        moments = {g.as_base_exp()[1]: s for s, g in integrands.items() if g is not None and g != sp.log(T)}
        positive = [symbol > 0 for symbol in moments.values()]
        moments[0] = sp.S.One
        inner = (k for k in moments if k - 1 in moments and k + 1 in moments)
        return positive + [moments[k - 1] * moments[k + 1] >= moments[k] ** 2 for k in inner]

    def example(self, point: dict[sp.Symbol, sp.Expr], rng: Random) -> Spectrum:
        weights = [rng.randint(1, 6) for _ in range(3)]
        example = Atoms.of((sp.Rational(rng.randint(2, 24), 7), sp.Rational(w, sum(weights))) for w in weights)
        point.update({symbol: example.average(g) for symbol in point if (g := self._integrand(symbol)) is not None})
        return example

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return ()

    def _identity(self) -> tuple[str]:
        return (self._letter,)

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        return self

    def __repr__(self) -> str:
        return f"Spectrum.generic({self._letter!r})"
