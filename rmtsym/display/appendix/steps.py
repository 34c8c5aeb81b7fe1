"""The equations of a derivation. Each left side carries what it means, so that the equation can be tested."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import sympy as sp

from rmtsym.display.notation import Math, latex_of
from rmtsym.display.page import Page
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import ORIGIN
from rmtsym.models.quantities import MATRICES, Key
from rmtsym.symbolic.curves.notation import U, V
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.tidying.forms import Contribution
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.symbolic.tidying.shorthand import Shorthands

_POTENTIALS = {"center": "L", "mean": "A", "spike_shift": "D", "mixing_bias": "B", "covariance": "K"}
EPSILON = sp.Dummy("epsilon")


class Taylor(NamedTuple):
    """The coefficient of Π ε^order in `of`, with each variable along its path in ε. A logarithm of ε is left out."""

    of: sp.Expr
    paths: tuple[tuple[sp.Symbol, sp.Expr, int], ...]


class OnCircle(NamedTuple):
    """(1/2πi) ∮ f(v)/(v − pole)^(order + 1) dv, around the circle |v|² = σ and the pole.

    With a second function g it is Σ k·σᵏφₖψₖ instead, for the Laurent coefficients of the two.
    """

    f: sp.Lambda
    sigma: sp.Expr
    order: sp.Expr = sp.S.Zero
    pole: sp.Expr = sp.S.Zero
    g: sp.Lambda | None = None


class Antiderivative(NamedTuple):
    kernel: sp.Expr
    variables: tuple[sp.Symbol, ...]


Meaning: TypeAlias = "sp.Expr | Taylor | OnCircle | Antiderivative | None"


class Step(Math):
    """A left side. With neither a `meaning` nor a quantity that it is a `term_of`, it is being defined."""

    meaning: Meaning = None
    term_of: Key | None = None


class Working:
    """Writes the engine's values onto a page, in the letters of the result."""

    def __init__(self, derivation: Derivation, joint: bool) -> None:
        self.derivation, self.joint, self.page = derivation, joint, Page()
        self.curve, self.forms, self.field = derivation.curve, derivation.forms, derivation.field
        self.names, self.tidier = self.forms.names, self.forms.tidier
        self.tidier.unknowns = (U, V)
        self.shorthands = Shorthands(self.names, self.forms.polisher, discriminants=False)
        self.u, self.v = self.written(U), self.written(V)

    def letter(self, name: str) -> sp.Symbol:
        """A letter of that name, or with a 0 after it if the user has that one."""
        return self.forms.public(self.forms.alphabet.new(name, reusable=True))

    def written(self, value: sp.Expr | RationalFunction) -> sp.Expr:
        if isinstance(value, RationalFunction):
            value = self.tidier.sum([self.forms.renamed(value, self.names.with_integrals())])
            value = substituted(value, self.names.integrals())
        return self.forms.public(self.shorthands.rewritten(substituted(self.names.abstract(value), self.names.plain)))

    def equation(self, text: str, latex: str, right: sp.Expr | RationalFunction, meaning: Meaning) -> None:
        step = Step(text, latex)
        step.meaning = meaning
        self.page.equation(step, self.written(right))

    def term(self, key: Key, contribution: Contribution, text: str, latex: str, meaning: sp.Expr | None = None) -> None:
        step = Step(text, latex)
        step.meaning, step.term_of = meaning, key
        spelling = self.names.with_integrals()
        value = self.forms.in_letters([contribution], spelling)
        self.page.equation(step, self.written(substituted(value, self.names.integrals())))

    def potential_name(self, name: str) -> tuple[str, str]:
        letter = self.letter(_POTENTIALS.get(name, "W"))
        return letter.name, latex_of(letter)

    def potential(self, name: str) -> RationalFunction:
        sites = [self.curve.generic(u) for u in ((U, V) if name in MATRICES else (U,))]
        return self.curve.potential(name)(*sites)[ORIGIN]

    def z(self) -> sp.Expr:
        return self.written(self.names.equation_in(U, U))
