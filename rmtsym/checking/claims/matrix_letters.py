"""The letters of a claim about matrices by name."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy as sp

from rmtsym.checking.claims.letters import Letters
from rmtsym.checking.claims.matrix_text import ClaimReader, Reading
from rmtsym.checking.claims.spectra import in_moments
from rmtsym.checking.proofs.comparison import is_implicit
from rmtsym.errors import InputError, RmtsymError
from rmtsym.evaluation.values import substituted
from rmtsym.exact.solutions import NotRationalError
from rmtsym.formulas.definitions import Definition, Definitions
from rmtsym.formulas.matrix_text.namespace import Names
from rmtsym.formulas.names import P, identity
from rmtsym.formulas.sizes import DIMENSION, SIZE
from rmtsym.hints import Formula
from rmtsym.models.matrices.hermitian import expression_in
from rmtsym.models.matrices.named import Matrices
from rmtsym.theorems.kinds.pencils import PencilTheorem
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.dimensions import dimensions_in, require_scale
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.request import RATIO_NAMES
from rmtsym.walk import symbols_of

_OF_MATRICES = re.compile(r"(?i)tr|det")


def letters_for(theorem: Quantity, definitions: Definitions) -> Letters:
    matrices = matrices_in(theorem.model)
    return Letters(theorem, definitions) if matrices is None else MatrixLetters(theorem, definitions, matrices)


class MatrixLetters(Letters):
    """A claim may also have the `matrices` that are fixed, their dimensions, and unknowns that traces define.

    One that cannot be read so is read as for a named model, which has integrals, and unknown functions such as v(z).
    """

    def __init__(self, theorem: Quantity, definitions: Definitions, matrices: Matrices) -> None:
        super().__init__(theorem, definitions, matrices.source, with_printed=not isinstance(theorem, PencilTheorem))
        self.matrices, expression = matrices, expression_in(theorem.model)
        self._scale = self.dimension / (expression.share if expression else 1)
        self._readings: dict[tuple[str, ...], Reading] = {}

    def read(self, given: Formula, extra: Collection[sp.Symbol] = ()) -> tuple[sp.Expr, sp.Expr]:
        if expression := expression_in(self.theorem.model):
            formulas = [given, *(side for equation in self.definitions.equations for side in equation)]
            require_scale(dimensions_in(formulas, expression, self.definitions), expression)
        if isinstance(given, sp.Expr) and is_implicit(given):
            return given, self._of_our_formulas(given)
        ways = [self._in_matrices, self._in_numbers]
        if self.matrices.source is not None:
            ways.reverse()
        errors = {}
        for way in ways:
            try:
                return way(given, extra)
            except RmtsymError as error:
                if isinstance(error, NotRationalError):
                    raise
                errors[way] = error
        texts = str([given, *self.definitions.by_name.values(), *self.definitions.equations])
        raise errors[self._in_matrices if _OF_MATRICES.search(texts) else ways[0]]

    def _of_our_formulas(self, given: sp.Expr) -> sp.Expr:
        """A claim that is made of a result's own fields, which no text spells."""
        formula = self.theorem.plain(given)
        if stray := symbols_of(formula) - {*self.theorem.space.parameters, P}:
            raise InputError(f"the claim has {min(map(str, stray))}, which the statistic and its matrices do not")
        return self.with_example(substituted(formula, {P: self.dimension}))

    def _in_numbers(self, given: Formula, extra: Collection[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
        used, setting = dict(self.used), self.matrices.setting
        try:
            if setting.generic or setting.scale != "p" or self._scale != self.dimension:
                raise RmtsymError("a matrix would be read as a number, or p as another dimension")
            return super().read(given, extra)
        except RmtsymError:
            self.used = used
            raise

    def _in_matrices(self, given: Formula, extra: Collection[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
        key = (str(given), *self.definitions.conditions)
        if key not in self._readings:
            self._readings[key] = self._reading(given)
        written, formula, used = self._readings[key]
        sizes = {SIZE: self._scale, DIMENSION: self._scale}
        self.used |= {label: value.xreplace(sizes) for label, value in used.items()}
        return written.xreplace(sizes), self.with_example(in_moments(substituted(formula, sizes), self.theorem.model))

    def _reading(self, given: Formula) -> Reading:
        """Our own printed letters are looked at last, as they need every field to be derived."""
        try:
            return self._reader(self.matrices.names, {}).read(given)
        except RmtsymError as error:
            if self.definitions.equations or not isinstance(self.theorem, PencilTheorem):
                raise
            refusal = error
        names, roots = (
            self.matrices.names,
            [it for it in self.theorem.lettered.roots if it.symbol not in self.definitions],
        )
        matrices = [root for root in roots if not isinstance(root.value, sp.Expr)]
        lines = {identity(it.symbol.name): Definition(it.symbol, (), str(it.definition)) for it in matrices}
        numbers = {root.symbol: self.theorem.plain(root.value) for root in roots if root not in matrices}
        try:
            return self._reader(replace(names, definitions=lines | dict(names.definitions)), numbers).read(given)
        except RmtsymError:
            raise refusal from None

    def _reader(self, names: Names, printed: Mapping[sp.Symbol, sp.Expr]) -> ClaimReader:
        def meaning(symbol: sp.Symbol) -> sp.Expr | None:
            name = identity(symbol.name)
            if symbol in printed or name not in ("kappa", *RATIO_NAMES) or name not in self.usual:
                return printed.get(symbol)
            self.used[name] = self.usual[name]
            return self.usual[name]

        centers = [self.theorem.entries[key] for key in self.theorem.entries if key.name == "center"]
        parameters, exactly = self.theorem.space.parameters, not is_implicit(*centers)
        return ClaimReader(self.matrices, names, self.definitions, parameters, meaning, printed, exactly)

    def dimensions(self) -> dict[sp.Symbol, sp.Expr]:
        sizes = {sp.Symbol(name): self._scale * size for name, size in self.matrices.setting.sizes.items()}
        return sizes | super().dimensions()
