"""The spectra on which a claim for any spectrum is tried, where moments do not settle it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from random import Random
from typing import Self

import sympy as sp
from sympy.core.function import AppliedUndef

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.proofs.breaks import JUMPS
from rmtsym.errors import InputError, RmtsymError
from rmtsym.evaluation.values import Measure
from rmtsym.exact.functions import SpectralIntegral
from rmtsym.formulas.definitions import Definitions
from rmtsym.formulas.lists import split_list
from rmtsym.formulas.names import identity
from rmtsym.formulas.values import to_formula
from rmtsym.hints import Condition
from rmtsym.models.base import Model
from rmtsym.models.matrices.setting import GivenValues
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectra.generic import Generic, Given
from rmtsym.models.spectrum import T
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.question import generic_spectra

# Values with their shares. None has the mean 1 or equal shares; they lie around 1, below it, above it, and far apart.
_TRIED = ({"1/2": 1, "3": 2}, {"1/7": 3, "2/5": 1, "5/6": 1}, {"2": 1, "9/2": 3}, {"1/9": 1, "4/3": 3, "5": 2, "17": 1})
# Far from any number that a claim is likely to hold.
_EXTREME = ({"1/1000000000": 1, "3": 2}, {"1/2": 1, "1000000000": 2}, {"1/1000000000": 1, "1/300000000": 2})


class WithSpikes(Measure):
    """The spectrum of a matrix of that dimension, in which the spikes take the place of a sample of the bulk."""

    parts: tuple[sp.Expr, tuple[sp.Expr, ...], sp.Expr]

    def __new__(cls, bulk: sp.Expr, spikes: tuple[sp.Expr, ...], dimension: sp.Expr) -> Self:
        self: Self = super().__new__(cls)
        self.parts = bulk, spikes, dimension
        return self

    def _hashable_content(self) -> tuple[str]:
        return (str(self.parts),)

    def integral(self, integrand: sp.Lambda) -> sp.Expr:
        bulk, spikes, dimension = self.parts
        average = SpectralIntegral(integrand, bulk)
        return average + sp.Add(*(integrand(spike) - average for spike in spikes)) / dimension


def moments_of(spectrum: Generic) -> list[sp.Symbol]:
    return [spectrum.average(g) for g in (sp.log(T), *(T**k for k in range(-32, 33) if k))]


def symbols_in_f(theorem: Quantity) -> set[sp.Symbol]:
    return sp.Tuple(*theorem.question.functions).free_symbols


def stand_ins(model: Model) -> set[sp.Symbol]:
    """The letters of its generic spectra and of their moments."""
    found = {symbol for spectrum in generic_spectra(model) for symbol in (spectrum.symbol, *moments_of(spectrum))}
    return found - model.free_symbols


def first_moments(definitions: Definitions, model: Model) -> Point:
    """The first moments of the generic spectra that `where` sets to a number: papers often take h₁ = 1."""
    found, firsts = Point(), [spectrum.average(T) for spectrum in generic_spectra(model)]
    for symbol in stand_ins(model):
        if (definition := definitions.by_name.get(identity(symbol.name))) and not definition.arguments:
            with suppress(RmtsymError):
                if (value := to_formula(definition.body, str(symbol))).is_number:
                    found[symbol] = value
    for symbol, value in found.items():
        if symbol not in firsts or not (value.is_Rational and value > 0):
            raise InputError(
                f"of a generic spectrum only the first moment can be set, to a positive fraction. Leave out {symbol} = "
                f"{value}, or give the model a spectrum"
            )
    return found


def with_moments_defined(definitions: Definitions, assume: Condition, model: Model) -> tuple[Definitions, Condition]:
    """Both with an assumption such as h₁ = 1 moved to `where`, as the formulas are derived for every spectrum."""
    names = {identity(symbol.name) for symbol in stand_ins(model)}
    if not names or not isinstance(assume, str | list | tuple):
        return definitions, assume
    kept: list[str | sp.Basic] = []
    for given in [assume] if isinstance(assume, str) else assume:
        for item in split_list(given) if isinstance(given, str) else [given]:
            found = re.fullmatch(r"\\?([\w{}]+)\s*==?\s*([0-9./]+)", str(item))
            if found and (name := identity(re.sub("[{}]", "", found[1]))) in names:
                definitions = definitions.with_letters({name: found[2]})
            else:
                kept.append(item)
    return definitions, kept or None


def examples(
    model: Model, taken: Collection[sp.Symbol] = (), means: Mapping[sp.Symbol, sp.Expr] = {}, extreme: bool = False
) -> Iterator[Point]:
    """Points that give every generic spectrum a value, and so its moments. `taken` letters are no moments.

    `means` has the first moments that are given.
    """
    tried = _EXTREME if extreme else _TRIED
    for first in range(len(tried)):
        values = Point()
        for number, spectrum in enumerate(generic_spectra(model), first):
            shares = tried[number % len(tried)]
            atoms = [(sp.Rational(value), sp.Rational(share, sum(shares.values()))) for value, share in shares.items()]
            mean = sum(value * weight for value, weight in atoms)
            example = Atoms.of((value * means.get(spectrum.average(T), mean) / mean, weight) for value, weight in atoms)
            values |= spectrum.values(example, moments_of(spectrum)) | {spectrum.symbol: Given(example)}
        yield {symbol: value for symbol, value in values.items() if symbol not in {*taken, *model.free_symbols}}


def example_matrices(model: Model) -> Point:
    """Values for the fixed matrices that have none."""
    point = Point()
    if (matrices := matrices_in(model)) is not None and matrices.setting.generic:
        matrices.example(point, Random(0))
    return {symbol: value for symbol, value in point.items() if isinstance(value, GivenValues)}


def kink_in(formulas: sp.Tuple, plain: Collection[str]) -> sp.Expr | None:
    """A part that may change its case or its branch with the spectrum, on which the `plain` names do not depend."""
    variables = {node.args[0].variables[0] for node in formulas.atoms(SpectralIntegral)}
    for node in sp.preorder_traversal(formulas):
        is_root = node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer
        if not is_root and node.func not in (*JUMPS, sp.Abs, sp.Max, sp.Min, sp.frac, sp.Mod):
            continue
        symbols = node.free_symbols
        if not (symbols & variables or node.has(AppliedUndef) or any(identity(s.name) not in plain for s in symbols)):
            continue
        positive = node.xreplace({s: sp.Dummy(positive=True) for s in (symbols if is_root else symbols & variables)})
        if not (positive.is_positive if is_root else not positive.has(node.func)):
            return node
    return None


def in_moments(formula: sp.Expr, model: Model) -> sp.Expr:
    """The formula with the integrals of powers of t and of log t as the moments that they are."""
    spectra = {spectrum.symbol: spectrum for spectrum in generic_spectra(model)}

    def by_terms(integrand: sp.Lambda, measure: sp.Expr) -> sp.Expr:
        whole = SpectralIntegral(integrand, measure)
        if measure not in spectra or integrand.has(SpectralIntegral):
            return whole
        terms = [term.as_independent(T, as_Add=False) for term in sp.Add.make_args(sp.expand(integrand(T)))]
        averages = [factor * (1 if g == 1 else spectra[measure].average(g)) for factor, g in terms]
        return whole if sp.Tuple(*averages).has(SpectralIntegral) else sp.Add(*averages)

    # Those with a root in them are no moments, and long.
    plain = [node for node in formula.atoms(SpectralIntegral) if sp.count_ops(node.args[0]) < 60]
    return formula.xreplace({node: by_terms(*node.args) for node in plain})
