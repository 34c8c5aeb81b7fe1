"""Read a claim in its author's own letters."""

from __future__ import annotations

import re
from collections.abc import Collection

import sympy as sp

from rmtsym.formulas.constructs import P
from rmtsym.formulas.definitions import Definitions, Expander
from rmtsym.formulas.names import identity
from rmtsym.formulas.values import to_formula
from rmtsym.hints import Formula
from rmtsym.models.spectra.generic import Given
from rmtsym.models.spectrum import Spectrum
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.clt import CLT
from rmtsym.theorems.requests.request import RATIO_NAMES

# The sample sizes, by the ratio that each makes with p.
SIZE_NAMES = {"n": "c", "n1": "c1", "n2": "c2"}


class Letters:
    """`used` records, for the echo, what each letter that is not a parameter was taken to mean."""

    def __init__(self, theorem: CLT, definitions: Definitions) -> None:
        self.theorem, self.definitions = theorem, definitions
        self.parameters = {identity(symbol.name): symbol for symbol in theorem.problem.parameters}
        self.used: dict[str, sp.Expr] = {}
        ratios = theorem.model.ratios
        # An author's own equation may be for another m than ours.
        printed = () if definitions.equations else theorem.named.roots
        roots = {identity(root.symbol.name): root.value for root in (*theorem.paired_roots, *printed)}
        p = self.parameters.get("p", P)
        self.usual = {name: ratios[ratio] for name, ratio in RATIO_NAMES.items() if ratio in ratios}
        self.usual |= {name: p / ratios[ratio] for name, ratio in SIZE_NAMES.items() if ratio in ratios}
        for name, letter in (("population", "H"), ("mixing", "G")):
            unknown = re.search(rf"(?<![d\\A-Za-z]){letter}", str(definitions.equations))
            if isinstance(spectrum := theorem.model.arguments().get(name), Spectrum) and not unknown:
                self.usual[letter] = Given(spectrum)
        self.usual |= {"p": p, "kappa": sp.S(theorem.model.kappa)} | {
            name: theorem.plain(value) for name, value in roots.items()
        }

    def read(self, given: Formula, extra: Collection[sp.Symbol] = ()) -> tuple[sp.Expr, sp.Expr]:
        """The claim as written, and in the theorem's parameters. `extra` are further symbols that it may use."""
        expander = self._expander(extra)
        written = to_formula(given, "a claim", expander.scope)
        # With only m defined and used, an underlined m is that one.
        bare = {s: sp.Symbol(s.name.replace("under", "")) for s in written.free_symbols if s not in self.definitions}
        bare = {s: m for s, m in bare.items() if m in self.definitions and m not in written.free_symbols}
        claim = expander(written.xreplace(bare))
        self.used |= {name if "(" in name else identity(name): value for name, value in expander.used.items()}
        return written, claim

    def with_ratios(self, formula: sp.Expr) -> sp.Expr:
        """With c, c1 and c2 standing for the model's ratios, whatever those are."""
        ratios = self.theorem.model.ratios.items()
        return substituted(formula, {sp.Symbol(name): value for name, value in ratios if name not in self.parameters})

    def resolved(self, formula: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A number: the formula with its letters written out, at the given values of the parameters."""
        return substituted(self._expander(())(formula), self.theorem.point_of(values))

    def _expander(self, extra: Collection[sp.Symbol]) -> Expander:
        parameters = {identity(symbol.name): symbol for symbol in extra} | self.parameters

        def meaning(symbol: sp.Symbol) -> sp.Expr | None:
            if (name := identity(symbol.name)) in parameters:
                return parameters[name]
            if name in self.usual and name != "p":
                self.used[name] = self.usual[name]
            return self.usual.get(name)

        names = [sp.Symbol(symbol.name) for symbol in parameters.values()]
        return Expander(self.definitions, [*names, *map(sp.Symbol, self.usual)], meaning, closed=True)
