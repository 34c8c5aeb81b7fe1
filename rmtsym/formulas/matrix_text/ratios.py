"""The sizes of the dimensions, from the statements about their ratios. The order of those does not matter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from rmtsym import limits
from rmtsym.errors import DomainError, InputError, RmtsymError
from rmtsym.formulas import guards
from rmtsym.formulas.matrix_text.statements import Equation
from rmtsym.formulas.names import Scope, X, identity
from rmtsym.formulas.reading import parse_expression


class Ratios(NamedTuple):
    """The `sizes` of the dimensions over the `scale`, and the equations that are `left`, which are definitions."""

    scale: str
    sizes: dict[str, sp.Expr]
    left: list[Equation]


def solved_ratios(
    dimensions: Sequence[str], equations: Sequence[Equation], matrices: Collection[str], scale: str | None
) -> Ratios:
    """`matrices` has the identities of the declared names. `scale` is the dimension that the user chose, if any."""
    system = _System(dimensions, equations, matrices)
    scale_symbol = system.scale(scale)
    solved: dict[sp.Symbol, sp.Expr] = {}
    left = [item for item in equations if item not in system.stated and item not in system.naming]
    for equation in (*system.stated, *system.naming):
        gap = sp.expand(system.linear(equation).xreplace(solved))
        slopes = {size: sp.cancel(gap.coeff(size)) for size in system.sizes}
        if unknown := next((size for size in system.sizes if size != scale_symbol and slopes[size] != 0), None):
            value = -sp.Add(*(slope * size for size, slope in slopes.items() if size != unknown)) / slopes[unknown]
            solved = {size: old.xreplace({unknown: value}) for size, old in solved.items()} | {unknown: value}
            guards.check_expression(sp.Add(*solved.values()))
        elif slopes[scale_symbol] != 0:
            # The other statements fix this ratio, so its letter is no parameter.
            letter, value = system.sides(equation)
            value = sp.cancel(value.xreplace(solved))
            if equation not in system.naming or value.has(letter) or equation.definition in system.macros.values():
                raise _contradiction(equation, system)
            solved = {size: old.xreplace({letter: value}) for size, old in solved.items()}
            left.append(equation)
    sizes = {size: sp.factor(solved.get(size, size) / scale_symbol) for size in system.sizes}
    for size, ratio in sizes.items():
        if ratio.has(*system.sizes):
            free = min(ratio.free_symbols & set(system.sizes) - {scale_symbol}, key=str)
            raise InputError(f'the dimension {free} has no ratio; add a statement such as "{scale_symbol}/{free} = c"')
        if ratio.has(sp.I, sp.zoo, sp.nan) or ratio.is_positive is False:
            raise DomainError(f"the ratios make {size}/{scale_symbol} = {ratio}, and it must be positive")
        if ratio.has(X):
            raise InputError("a ratio cannot contain x, which stands for an eigenvalue; choose another letter")
    return Ratios(scale_symbol.name, {size.name: ratio for size, ratio in sizes.items()}, left)


def _contradiction(equation: Equation, system: _System) -> InputError:
    others = ", ".join(str(other) for other in (*system.stated, *system.naming) if other != equation)
    if not others:
        return DomainError(f"{equation} leaves no room for the scale to grow; a ratio of dimensions must be positive")
    return InputError(f"the ratio {equation} contradicts {others}; give each ratio once, by one letter")


class _System:
    """The equations between the `sizes`: those that are `stated`, as p/n = c is, and those `naming` a ratio, c = p/n.

    `macros` has the other definitions, which these may use.
    """

    def __init__(self, dimensions: Sequence[str], equations: Sequence[Equation], matrices: Collection[str]) -> None:
        self.symbols = {identity(name): sp.Symbol(name) for name in dimensions}
        self.sizes, self.matrices = list(self.symbols.values()), matrices
        equations = sorted(equations, key=str)
        self.stated = [item for item in equations if not item.definition or self._key(item) in self.symbols]
        others = [it for it in equations if it not in self.stated and it.definition and not it.definition.arguments]
        self.macros = {self._key(item): item.definition for item in others}
        self._values: dict[str, sp.Expr] = {}
        self._bodies = {item: self._parsed(item.right) for item in others}
        self._find_further_sizes(others)
        self.naming = [item for item in others if self._names_a_ratio(item)]
        self.macros = {self._key(item): item.definition for item in others if item not in self.naming}
        # Beside c = 1/2, the statement c = p/n is a ratio like any other.
        self.stated += [item for item in self.naming if self._key(item) in self.macros]
        self.naming = [item for item in self.naming if item not in self.stated]

    @staticmethod
    def _key(equation: Equation) -> str:
        return identity(equation.definition.symbol.name) if equation.definition else ""

    def _parsed(self, text: str) -> sp.Expr | None:
        """The text as a formula in numbers and dimensions; None if it is not one."""
        with suppress(RmtsymError):
            formula = parse_expression(text, Scope(dict(self.symbols)))
            for symbol in sorted(formula.free_symbols, key=str):
                self.symbols.setdefault(identity(symbol.name), symbol)
            has_matrix = any(identity(symbol.name) in self.matrices for symbol in formula.free_symbols)
            if formula.is_commutative and not has_matrix:
                return formula
        return None

    def _expanded(self, formula: sp.Expr, inside: tuple[str, ...] = ()) -> sp.Expr:
        values = {}
        for symbol in formula.free_symbols:
            if (definition := self.macros.get(key := identity(symbol.name))) is not None:
                if key in inside or len(inside) > limits.NESTING:
                    raise InputError(f"the definitions go in a circle, through {symbol}. Write one of them out")
                if key not in self._values:
                    if (body := self._parsed(str(definition.body))) is None:
                        raise InputError(f"a ratio is made of numbers and dimensions, and {symbol} is neither")
                    self._values[key] = self._expanded(body, (*inside, key))
                values[symbol] = self._values[key]
        for power in formula.atoms(sp.Pow):
            guards.check_power(*(part.xreplace(values) for part in power.args))
        guards.check_node_count(expanded := formula.xreplace(values))
        guards.check_expression(expanded)
        return expanded

    def _written(self, equation: Equation) -> tuple[sp.Expr, sp.Expr]:
        left, right = self._parsed(equation.left), self._parsed(equation.right)
        if left is None or right is None:
            raise InputError(
                f'"{equation}" is no declaration, such as X = Gaussian(p, n), no definition, which has one new name on '
                "its left, and no ratio, such as p/n = c"
            )
        return left, right

    def sides(self, equation: Equation) -> tuple[sp.Expr, sp.Expr]:
        self._values = {}
        left, right = self._written(equation)
        return self._expanded(left), self._expanded(right)

    def _find_further_sizes(self, others: Sequence[Equation]) -> None:
        """Add the dimensions that no matrix has: N in p/N = c, and n₁ and n₂ in n = n₁ + n₂."""
        sides = [pair for item in self.stated for pair in (self._written(item), self._written(item)[::-1])]
        for _ in sides:
            for one, other in sides:
                parts = [term for part in one.as_numer_denom() for term in sp.Add.make_args(part) if term != 1]
                is_quotient = one.as_numer_denom()[1] != 1 and one.has(*self.sizes) and not other.has(*self.sizes)
                if all(part.is_Symbol for part in parts) and (is_quotient or (one.is_Add and other in self.sizes)):
                    self.sizes += [p for p in parts if p not in self.sizes and identity(p.name) not in self.macros]

    def _names_a_ratio(self, equation: Equation) -> bool:
        """Whether it is a letter for a quotient of dimensions, or of sums of them."""
        if (body := self._bodies[equation]) is None or not body.free_symbols or body.as_numer_denom()[1].is_number:
            return False
        self._values = {}
        with suppress(RmtsymError):
            if all(self._is_linear(self._expanded(part)) for part in (*body.as_numer_denom(), *body.free_symbols)):
                return True
        return False

    def _is_linear(self, formula: sp.Expr) -> bool:
        if not formula.has(*self.sizes) or not formula.is_polynomial(*self.sizes):
            return False
        return all(sum(powers) == 1 for powers in sp.Poly(formula, *self.sizes).monoms())

    def linear(self, equation: Equation) -> sp.Expr:
        """The equation as a combination of the dimensions that is 0."""
        left, right = self.sides(equation)
        gap = sp.cancel(left - right).as_numer_denom()[0]
        if gap != 0 and not self._is_linear(gap):
            raise InputError(
                f'"{equation}" is no ratio of the dimensions, which are {", ".join(map(str, self.sizes))}. They all '
                "grow in proportion, so write it as in p/n = 1/2, p = c n or N = n1 + n2"
            )
        return gap

    def scale(self, chosen: str | None) -> sp.Symbol:
        """p; or else the numerator of the most ratios, and among several of those the first in the alphabet."""
        by_name = {identity(size.name): size for size in self.sizes}
        if chosen is not None and (identity(chosen) not in by_name or ("p" in by_name and chosen != "p")):
            raise InputError(f"the scale is p if there is a p, and else one of the dimensions; it cannot be {chosen}")
        if chosen is not None or "p" in by_name:
            return by_name[identity(chosen or "p")]
        sides = [side for item in (*self.stated, *self.naming) for side in self._written(item)]
        fractions = [side.as_numer_denom() for side in sides]
        votes = Counter(top for top, bottom in fractions if top in self.sizes and bottom.free_symbols)
        # In n = 2d, it is d that the other is measured by.
        votes = votes or Counter(size for side in sides if side.is_Mul for size in side.args if size in self.sizes)
        return min(votes or self.sizes[:1], key=lambda size: (-votes[size], size.name.lower(), size.name))
