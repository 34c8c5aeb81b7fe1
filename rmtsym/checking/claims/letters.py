"""Read a claim in its author's own letters."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from copy import copy

import sympy as sp

from rmtsym.checking.claims.fields import right_formula
from rmtsym.checking.claims.spectra import WithSpikes, first_moments, in_moments, stand_ins, symbols_in_f
from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.errors import InputError
from rmtsym.exact.signs import Region
from rmtsym.formulas.definitions import Definitions, Expander
from rmtsym.formulas.implicit import with_equations
from rmtsym.formulas.matrices import POPULATION
from rmtsym.formulas.names import P, identity
from rmtsym.formulas.sizes import SAMPLE_SIZES
from rmtsym.formulas.values import to_condition, to_formula
from rmtsym.hints import Condition, Formula
from rmtsym.models.base import Model
from rmtsym.models.spectra.atoms import IDENTITY, ZERO
from rmtsym.models.spectra.generic import Generic, Given
from rmtsym.models.spectrum import Spectrum
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import generic_spectra
from rmtsym.theorems.requests.request import RATIO_NAMES, USUAL_NAMES, stray_in_assumption

# The letters of a model's spectra, and what each is if none is given.
_SPECTRA = {
    "population": (("H", "Hn", "Hp"), IDENTITY),
    "spectrum": (("H", "Hn", "Hp"), None),
    "signal": (("H", "Hn", "Hp"), ZERO),
    "mixing": (("G", "Gn"), None),
    "weights": (("G", "Gn", "Htilde"), IDENTITY),
}
_FINITE_SPECTRA, _POPULATION = {"Hn", "Hp"}, identity(POPULATION)


class Letters:
    """The meaning of each letter that a claim about `theorem` may use.

    `used` records, for the echo, what each letter that is not a parameter was taken to mean.
    `example` has the spectra that stand in for generic ones, if any do, and else the `means` that `where` gives those.
    """

    def __init__(
        self, theorem: Quantity, definitions: Definitions, named: Model | None = None, with_printed: bool = True
    ) -> None:
        """For a statistic in the letters of a `named` model, the usual letters are that model's."""
        model = named or theorem.model
        meant = {*USUAL_NAMES, *(identity(symbol.name) for symbol in stand_ins(theorem.model))}
        definitions = with_equations(definitions, theorem.space.parameters, meant)
        self.theorem, self.definitions, self._holds_spikes = theorem, definitions, False
        self.parameters = {identity(symbol.name): symbol for symbol in theorem.space.parameters}
        self.used: dict[str, sp.Expr] = {}
        self._moments = {identity(symbol.name): symbol for symbol in stand_ins(theorem.model)}
        candidates = _meanings_in(model)
        self._unclear = {name: values for name, values in candidates.items() if len(values) > 1}
        meanings = {name: values[0] for name, values in candidates.items() if len(values) == 1}
        self.ratios = {name: meanings[name] for name in SAMPLE_SIZES.values() if name in meanings}
        # A capital that an equation is solved for is no spectrum.
        unknowns = re.findall(r"(?<![\\A-Za-z])(?<!d )(?<!d\})[GH](?!\w*\s*\(\s*d)", str(definitions.equations))
        self.usual = {name: value for name, value in meanings.items() if name not in unknowns}
        self.usual |= {name: self.ratios[ratio] for name, ratio in RATIO_NAMES.items() if ratio in self.ratios}
        arguments = model.whole.arguments()
        self._own_spikes = tuple(theorem.plain(spike) for spike in arguments.get("spikes") or ())
        if "population" in arguments and "c" in self.ratios and "Hn" in self.usual:
            self.usual[_POPULATION] = self.usual["Hn"]
        self.means = first_moments(definitions, theorem.model)
        self.example = Point(self.means)
        self._size_with(self.parameters.get("p") or self._dimension_from_n() or P)
        if P in definitions:
            self._size_with(self._expander(())(P))
            self.used.clear()
        # An author's own equation may be for another m than ours.
        printed = theorem.lettered.roots if with_printed and not definitions.equations else ()
        roots = [root for root in (*theorem.paired_roots, *printed) if isinstance(root.value, sp.Expr)]
        self.usual |= {identity(root.symbol.name): theorem.plain(root.value) for root in roots}

    def _dimension_from_n(self) -> sp.Expr | None:
        """If a sample size is a parameter and p is none, p is that times its ratio."""
        sizes = [name for name, ratio in SAMPLE_SIZES.items() if name in self.parameters and ratio in self.ratios]
        return self.parameters[sizes[0]] * self.ratios[SAMPLE_SIZES[sizes[0]]] if sizes else None

    def _size_with(self, dimension: sp.Expr) -> None:
        self.dimension = dimension
        sizes = {name: dimension / self.ratios[ratio] for name, ratio in SAMPLE_SIZES.items() if ratio in self.ratios}
        self.usual |= sizes | {"p": dimension}

    @property
    def has_dimension(self) -> bool:
        """False if p is a parameter that cannot grow, as a weight is."""
        domain, dimension = self.theorem.space.domain, self.dimension
        return dimension not in domain.free_symbols or Region(domain).range(dimension).sup > 1

    @property
    def sizes(self) -> set[sp.Symbol]:
        """The symbols that grow with the matrix."""
        ratios = self.ratios.values()
        own = self.dimension.free_symbols - {ratio for ratio in ratios if ratio.is_Symbol}
        named = {self.parameters[name] for name in SAMPLE_SIZES if name in self.parameters}
        return own.union(named, *(ratio.free_symbols for ratio in ratios if ratio.free_symbols & own))

    def on(self, example: Point) -> Letters:
        """A copy with these spectra in place of the generic ones."""
        letters = copy(self)
        letters.example = example
        return letters

    @property
    def may_mean_spikes(self) -> bool:
        """Whether the model has spikes, and a claim has used Hₙ."""
        return bool(self._own_spikes and self.used.keys() & _FINITE_SPECTRA and self.has_dimension)

    def with_spikes(self) -> Letters:
        """A copy in which Hₙ is the spectrum of the whole matrix, spikes included."""
        letters = copy(self)
        letters._holds_spikes = True  # noqa: SLF001
        return letters

    def under(self, condition: str) -> Letters:
        """A copy with one more condition in `where`."""
        letters = copy(self)
        letters.definitions, letters.used = self.definitions.with_condition(condition), {}
        return letters

    def read(self, given: Formula, extra: Collection[sp.Symbol] = ()) -> tuple[sp.Expr, sp.Expr]:
        """The claim as written, and in the theorem's parameters. `extra` are further symbols that it may use."""
        expander = self._expander(extra)
        written = to_formula(given, "a claim", expander.scope)
        # With only m defined and used, an underlined m is that one.
        bare = {s: sp.Symbol(s.name.replace("under", "")) for s in written.free_symbols if s not in self.definitions}
        bare = {s: m for s, m in bare.items() if m in self.definitions and m not in written.free_symbols}
        claim = expander(written.xreplace(bare))
        self.used |= {name if "(" in name else identity(name): value for name, value in expander.used.items()}
        return written, self.with_example(in_moments(claim, self.theorem.model))

    def condition(self, assume: Condition) -> sp.Basic:
        """An assumption in these letters, as one on the parameters. So p < n is c < 1."""
        expander = self._expander(())
        condition = expander(to_condition(assume, expander.scope))
        if condition.has(P) and P not in self.theorem.space.parameters:
            parts = {part: sp.cancel((part.lhs - part.rhs) / P) for part in condition.atoms(sp.Rel) if part.has(P)}
            condition = condition.xreplace({part: part.func(ratio, 0) for part, ratio in parts.items()})
        moments = stand_ins(self.theorem.model) - symbols_in_f(self.theorem)
        if stray := sorted(condition.free_symbols - (set(self.theorem.space.parameters) - moments), key=str):
            raise stray_in_assumption(stray[0], self.theorem.model)
        return condition

    def right(self, quantity: str, theorem: Quantity | None = None) -> sp.Expr:
        """A field or an expression in fields, in the parameters. By default the fields are this theorem's."""
        if not self.has_dimension and "whole_" in quantity:
            raise InputError("p is a parameter here, and not the dimension; call that parameter something else")
        names = {sp.Symbol(name): value for name, value in self.ratios.items()} | self.dimensions()
        meanings = {symbol: value for symbol, value in names.items() if symbol.name not in self.parameters}
        return self.with_example(substituted(right_formula(theorem or self.theorem, quantity), meanings))

    def dimensions(self) -> dict[sp.Symbol, sp.Expr]:
        """Those that an expression in fields may have."""
        return {P: self.dimension}

    def with_example(self, formula: sp.Basic) -> sp.Expr:
        return substituted(formula, self.example) if self.example else formula

    def resolved(self, formula: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A number: the formula with its letters written out, at the given values of the parameters."""
        return substituted(self._expander(())(formula), self.theorem.point_of(values))

    def _expander(self, extra: Collection[sp.Symbol]) -> Expander:
        own = {identity(symbol.name): symbol for symbol in extra if symbol != P} | self.parameters

        def meaning(symbol: sp.Symbol) -> sp.Expr | None:
            if (name := identity(symbol.name)) in own:
                return self.with_example(own[name])
            if name in self.usual:
                if self.usual[name] != symbol:
                    self.used[name] = self.usual[name]
                value = self.with_example(self.usual[name])
                is_whole = name == _POPULATION or (self._holds_spikes and name in _FINITE_SPECTRA)
                return WithSpikes(value, self._own_spikes, self.dimension) if is_whole and self._own_spikes else value
            if name == _POPULATION:
                raise InputError("Sigma is no one known matrix in this model; write the trace's value, or an integral")
            if name in self._moments:
                return self.with_example(self._moments[name])
            values = self._unclear.get((RATIO_NAMES | SAMPLE_SIZES).get(name, name))
            if values and not self.definitions.equations:
                raise InputError(
                    f"{symbol} has no one meaning here, as the matrices have {' and '.join(map(str, values))} for "
                    f"{'its ratio' if name in SAMPLE_SIZES else 'it'}; write out the one that is meant"
                )
            return None

        names = [sp.Symbol(symbol.name) for symbol in own.values()]
        usual = [sp.Symbol(name) for name in self.usual if name != _POPULATION]
        return Expander(self.definitions, [*names, *usual], meaning, closed=True)


def _meanings_in(model: Model) -> dict[str, list[sp.Expr]]:
    """What κ, each ratio's name and each spectrum's letter may stand for. They mean something only if that is one."""
    found: dict[str, list[sp.Expr]] = defaultdict(list)
    for name, value in dict.fromkeys(_named_parts(model)):
        found[name].append(value)
    # Two samples whose ratios are called c1 and c2 have the sizes n1 and n2, in whatever model.
    indexed = {RATIO_NAMES.get(identity(ratio.name)): ratio for ratio in found.get("c", ()) if ratio.is_Symbol}
    numbered = {name: [indexed[name]] for name in ("c1", "c2") if name in indexed}
    own = {spectrum.symbol.name: [spectrum.symbol] for spectrum in generic_spectra(model)}
    return numbered | found | own


def _named_parts(model: Model) -> Iterator[tuple[str, sp.Expr]]:
    """Each ratio, spectrum and κ by its letter: those of the matrix itself, or else those of its operands."""
    arguments = model.arguments()
    yield from ((name, value) for name, value in model.ratios.items())
    for name, (letters, default) in _SPECTRA.items():
        spectrum = (arguments[name] or default) if name in arguments else None
        if isinstance(spectrum, Spectrum):
            value = spectrum.symbol if isinstance(spectrum, Generic) else Given(spectrum)
            yield from ((letter, value) for letter in letters)
    if "field" in arguments or (model.has_field and not model.operands()):
        yield "kappa", sp.S(model.kappa)
        return
    for operand in model.operands():
        yield from _named_parts(operand)
