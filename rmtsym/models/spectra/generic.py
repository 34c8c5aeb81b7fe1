"""Any spectrum: symbols stand for its moments, and for the spectrum itself in other integrals.

It has no zero eigenvalue.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from random import Random
from typing import Self

import sympy as sp
from sympy.printing.printer import Printer

from rmtsym.errors import InputError
from rmtsym.evaluation.values import Measure
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.formulas.names import canonical
from rmtsym.locking import exclusive
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectrum import Spectrum, T


class Given(Measure):
    """Carries a spectrum through SymPy's substitutions."""

    spectrum: Spectrum

    def __new__(cls, spectrum: Spectrum) -> Self:
        self: Self = super().__new__(cls)
        self.spectrum = spectrum
        return self

    def __getnewargs__(self) -> tuple[Spectrum]:
        return (self.spectrum,)

    def _hashable_content(self) -> tuple[str, int]:
        return repr(self.spectrum), hash(self.spectrum)

    def integral(self, integrand: sp.Lambda) -> sp.Expr:
        return self.spectrum.average(integrand(T))

    def _sympystr(self, printer: Printer) -> str:
        return repr(self.spectrum)


class Generic(Spectrum):
    """A spectrum known by its moments. For the letter h: hk = ∫ tᵏ, h_invk = ∫ t⁻ᵏ and h_log = ∫ log t."""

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
            return sp.Symbol(f"{self._letter}_inv{-power}" if power < 0 else f"{self._letter}{power}")
        if g == sp.log(T):
            return sp.Symbol(f"{self._letter}_log")
        return SpectralIntegral(sp.Lambda(T, g), self.symbol)

    @property
    def symbol(self) -> sp.Symbol:
        """The symbol for the whole spectrum: H for the letter h, and G for gamma."""
        return sp.Symbol(self._letter[0].upper())

    def values(self, spectrum: Spectrum, symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """The values that a given spectrum has for those symbols which stand for this one or for its moments."""
        if spectrum.free_symbols or isinstance(spectrum, Generic) or spectrum.bounded_below != sp.true:
            raise InputError(
                f"{self.symbol} must be a spectrum of positive numbers; for one with symbols or zeros, derive with it "
                "in the model"
            )
        found = {symbol: spectrum.average(g) for symbol in symbols if (g := self._integrand(symbol)) is not None}
        return found | {self.symbol: Given(spectrum)} if self.symbol in symbols else found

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
        point.update(self.values(example, point))
        return example

    def _parameters(self) -> tuple[sp.Expr, ...]:
        return ()

    def _identity(self) -> tuple[str]:
        return (self._letter,)

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Spectrum:
        given = assignment.get(self.symbol)
        return given.spectrum if isinstance(given, Given) else self

    @exclusive
    def __repr__(self) -> str:
        return f"Spectrum.generic({self._letter!r})"
