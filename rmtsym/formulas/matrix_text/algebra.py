"""Sums, products, powers and functions of the user's matrices, each kept as a power of p times trees of order 1."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Literal, TypeAlias

import sympy as sp
from sympy.core.symbol import Str

from rmtsym import limits
from rmtsym import matrix_expressions as trees
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas import guards
from rmtsym.formulas.matrix_text.known_forms import Overlap, known_form
from rmtsym.formulas.names import X
from rmtsym.formulas.sizes import DIMENSION, SIZE, limit_in_p, order_in_p, positive_parts
from rmtsym.matrix_expressions import ONE, Matrix, Statistic

# The identity, until a sum or a product tells its dimension. It is a factor of a number.
UNIT = sp.Dummy("I")
_MOST_TERMS = 64


@dataclass(frozen=True)
class Sized:
    """A matrix as the user has it: p to the `order`, times the sum over its `terms` of a factor times a tree.

    A factor is 1 unless no tree can hold it: it has a trace in it, or like n/(n − 1) a term in 1/p. `text` is what was
    typed, and `form` tells whether that needs brackets.
    """

    terms: Mapping[sp.Expr, Matrix]
    order: sp.Rational
    text: str
    form: Literal["sum", "product", "single"] = "single"

    @property
    def shape(self) -> tuple[str, str]:
        tree = next(iter(self.terms.values()))
        return tree.rows, tree.columns

    @property
    def is_square(self) -> bool:
        return self.shape[0] == self.shape[1]

    @property
    def with_shape(self) -> str:
        return f"{self.text} is {' x '.join(self.shape)}"

    @property
    def factor_text(self) -> str:
        return f"({self.text})" if self.form == "sum" else self.text

    @property
    def base_text(self) -> str:
        return self.text if self.text.isidentifier() else f"({self.text})"


# A number is a formula in the parameters, `SIZE`, `UNIT`, and the symbols of `Algebra.statistics`.
Value: TypeAlias = Sized | sp.Expr


def is_matrix(value: Value) -> bool:
    return isinstance(value, Sized) or value.has(UNIT)


class Algebra:
    """The operations, for dimensions with these `sizes` over the `scale`.

    `statistics` has a symbol for each trace, log det and form so far. The letters that are `real` stay so beside
    complex entries. `logarithms` has each log(M) whose trace was taken for a log det.
    """

    def __init__(
        self,
        field: str,
        scale: str,
        sizes: Mapping[str, sp.Expr],
        real: Collection[str] = (),
        overlap: Overlap = lambda u, v: None,
    ) -> None:
        self.field, self.scale, self.sizes, self.real, self._overlap = field, scale, sizes, real, overlap
        self.logarithms: list[trees.Applied] = []
        self.statistics: dict[Statistic, sp.Dummy] = {}
        parts = (part for size in sizes.values() for part in positive_parts(size))
        self._positive = {part: sp.Dummy(part.name, positive=True) for part in parts if part.is_Symbol}

    def symbol_for(self, statistic: Statistic) -> sp.Dummy:
        return self.statistics.setdefault(statistic, sp.Dummy("b"))

    def statistics_in(self, number: sp.Expr) -> dict[sp.Dummy, Statistic]:
        symbols = number.free_symbols
        return {symbol: statistic for statistic, symbol in self.statistics.items() if symbol in symbols}

    def shown(self, value: Value) -> str:
        if isinstance(value, Sized):
            return value.text
        names = {symbol: sp.Symbol(symbol.name) for symbol in value.atoms(sp.Dummy)}
        names |= {symbol: sp.Symbol(str(statistic)) for symbol, statistic in self.statistics_in(value).items()}
        return str(value.xreplace(names | {SIZE: sp.Symbol(self.scale), UNIT: sp.Symbol("I")}))

    def tidy(self, number: sp.Expr) -> sp.Expr:
        """The number with √c for 1/√(1/c), as the ratios are positive."""
        if all(power.exp.is_Integer for power in number.atoms(sp.Pow)):
            return number
        return number.xreplace(self._positive).xreplace({new: old for old, new in self._positive.items()})

    def cannot_be_positive(self, number: sp.Expr) -> bool:
        return number.xreplace(self._positive).is_positive is False

    def power_text(self, order: sp.Rational) -> str:
        if order == sp.S.Half:
            return f"sqrt({self.scale})"
        return self.scale + ("" if order == 1 else f"^{order}" if order.is_Integer and order > 0 else f"^({order})")

    def at_order_one(self, matrix: Sized) -> str:
        """The text of the matrix over its power of p."""
        if matrix.order == 0:
            return matrix.text
        power = self.power_text(abs(matrix.order))
        return f"{matrix.factor_text}/{power}" if matrix.order > 0 else f"{power} {matrix.factor_text}"

    def identity(self, dimension: str) -> Sized:
        return Sized({sp.S.One: trees.Identity(dimension)}, sp.S.Zero, "I")

    def labelled(self, matrix: Sized) -> Sized:
        """The matrix with its text on its tree, for messages."""
        tree = matrix.terms.get(sp.S.One)
        if tree is None or len(matrix.terms) > 1 or isinstance(tree, trees.Identity):
            return matrix
        text = self.at_order_one(matrix)
        if isinstance(tree, trees.Letter | trees.Written) and str(tree) == text:
            return matrix
        return replace(matrix, terms={sp.S.One: trees.Written(Str(text), tree)})

    def only_term(self, matrix: Sized, place: str) -> tuple[sp.Expr, Matrix]:
        """Its factor and its tree, for a `place` out of which only a common factor can be taken."""
        if len(matrix.terms) > 1:
            raise self._unsteady(matrix, place)
        return next(iter(self.labelled(matrix).terms.items()))

    def only_tree(self, matrix: Sized, place: str) -> Matrix:
        """Its tree, for a `place` out of which no factor can be taken."""
        if set(matrix.terms) != {sp.S.One}:
            raise self._unsteady(matrix, place)
        return self.only_term(matrix, place)[1]

    def _unsteady(self, matrix: Sized, place: str) -> UnsupportedError:
        if any(self.statistics_in(factor) for factor in matrix.terms):
            return UnsupportedError(
                f"in {matrix.text} a number made of traces or forms multiplies a matrix, and it cannot be taken out "
                f"of {place}. Put a parameter in its place"
            )
        return UnsupportedError(
            f"{matrix.text} has a coefficient such as 1/(n - 1), whose term in 1/{self.scale} moves the mean, and it "
            f"cannot be taken out of {place}. Write 1/n: with an estimated mean, n is the degrees of freedom"
        )

    def _sized(self, terms: Iterable[tuple[sp.Expr, Matrix]], order: sp.Rational, text: str) -> Sized:
        groups: dict[sp.Expr, list[Matrix]] = {}
        for factor, tree in terms:
            groups.setdefault(factor, []).append(tree)
        found = {factor: trees.total(*group) for factor, group in groups.items()}
        parts, random, depth = zip(*map(_extent, found.values()), strict=True)
        if sum(random) > limits.RANDOM_FACTORS or sum(parts) > limits.MATRIX_PARTS or len(found) > _MOST_TERMS:
            raise InputError(
                f"written out, an expression is past the limit of {limits.RANDOM_FACTORS} random factors or "
                f"{limits.MATRIX_PARTS} parts; a pencil may have {limits.PENCIL_NODES} nodes, about one for each factor"
            )
        if max(depth) > 2 * limits.NESTING:
            raise InputError(f"written out, an expression is past the limit on nesting of {limits.NESTING} levels")
        return Sized(found, order, text)

    def scaled(self, number: sp.Expr, matrix: Sized) -> Sized:
        number = number.xreplace({UNIT: sp.S.One})
        if number == 1:
            return matrix
        guards.check_expression(number)
        order, g = order_in_p(number)
        inside = outside = sp.S.One
        for part in sp.Mul.make_args(g):
            base, exponent = part.args if part.is_Pow and part.exp.is_Rational else (part, 1)
            if self.statistics_in(part):
                outside *= part
            elif part.has(SIZE):
                inside *= (limit := limit_in_p(base)) ** exponent
                outside *= sp.expand(base / limit) ** exponent
            else:
                inside *= part
        terms = [(factor * outside, self._times(inside, tree)) for factor, tree in matrix.terms.items()]
        before = "-" if number == -1 else f"({self.shown(number)}) " if number.is_Add else f"{self.shown(number)} "
        found = self._sized(terms, matrix.order + order, before + matrix.factor_text)
        return replace(found, form="single" if matrix.form == "single" else "product")

    def _times(self, number: sp.Expr, tree: Matrix) -> Matrix:
        coefficient, rest = _apart(tree)
        guards.check_product([number, coefficient])
        return trees.scaled(self.tidy(number * coefficient), rest)

    def times(self, left: Value, right: Value) -> Value:
        if not isinstance(left, Sized):
            if isinstance(right, Sized):
                return self.scaled(left, right)
            guards.check_product([left, right])
            return left * right
        if not isinstance(right, Sized):
            return self.scaled(right, left)
        if left.shape[1] != right.shape[0]:
            raise InputError(
                f"the shapes do not fit in a product: {left.with_shape}, and {right.with_shape}. Transpose one, as in "
                "X^*, or declare it with other dimensions"
            )
        terms = []
        for one, first in left.terms.items():
            for other, second in right.terms.items():
                (a, first_part), (b, second_part) = _apart(first), _apart(second)
                terms.append((one * other, self._times(a * b, trees.product(first_part, second_part))))
        found = self._sized(terms, left.order + right.order, f"{left.factor_text} {right.factor_text}")
        return self.form(found) if found.shape == (ONE, ONE) else replace(found, form="product")

    def form(self, matrix: Sized) -> sp.Expr:
        """The one entry of a 1 × 1 matrix."""
        terms = [(factor, *_apart(tree)) for factor, tree in matrix.terms.items()]
        return SIZE**matrix.order * sp.Add(*(a * b * self.entry(tree) for a, b, tree in terms))

    def entry(self, tree: Matrix) -> sp.Expr:
        known = known_form(tree, self._overlap)
        return self.symbol_for(trees.Form(tree)) if known is None else known

    def plus(self, values: Sequence[Value], texts: Sequence[str] = ()) -> Value:
        """The sum, in which numbers are multiples of I. `texts` has what was typed for each."""
        matrices = [value for value in values if isinstance(value, Sized)]
        number = sp.Add(*(value for value in values if not isinstance(value, Sized)))
        if not matrices:
            guards.check_digits(number)
            return number
        first, texts = matrices[0], texts or [self.shown(value) for value in values]
        for other in matrices:
            if other.shape != first.shape:
                raise InputError(f"the shapes do not fit in a sum: {first.with_shape}, and {other.with_shape}")
        if number != 0:
            place = next(index for index, value in enumerate(values) if not isinstance(value, Sized))
            text = " + ".join(t for t, value in zip(texts, values, strict=True) if not isinstance(value, Sized))
            if not first.is_square:
                raise InputError(f"{first.with_shape}, so {text}, which is a multiple of I, cannot be added to it")
            multiple = self.scaled(number, self.identity(first.shape[0]))
            matrices.insert(place, replace(multiple, text=text, form="single"))
        matrices = [matrix for matrix in matrices if not _is_zero(matrix)] or [first]
        low, high = (pick(matrices, key=lambda matrix: matrix.order) for pick in (min, max))
        if low.order != high.order:
            gap = self.power_text(high.order - low.order)
            way_out = f"Divide {high.text} by {gap}" if high.order > 0 else f"Multiply {low.text} by {gap}"
            raise InputError(
                f"the terms of a sum do not scale alike: the norm of {high.text} is larger than that of {low.text} by "
                f"a factor of order {gap}. {way_out}"
            )
        terms = [term for matrix in matrices for term in matrix.terms.items()]
        return replace(self._sized(terms, low.order, " + ".join(texts).replace("+ -", "- ")), form="sum")

    def inverse(self, value: Value) -> Value:
        if not isinstance(value, Sized):
            return 1 / value
        if not value.is_square:
            raise InputError(f"{value.with_shape}, so it has no inverse")
        if _is_zero(value):
            raise InputError(f"{value.text} is 0, so it has no inverse")
        factor, tree = self.only_term(value, "an inverse")
        inverse = tree if isinstance(tree, trees.Identity) else trees.Inverse(tree)
        return self._sized([(1 / factor, inverse)], -value.order, f"{value.base_text}^-1")

    def power(self, matrix: Sized, exponent: sp.Expr) -> Value:
        if not matrix.is_square:
            raise InputError(
                f"{matrix.with_shape}, so it has no powers. For its transpose write ^T or ^*, and for a power of "
                "each entry entrywise(x^2, ...)"
            )
        guards.check_expression(exponent)
        if not exponent.is_Integer:
            if matrix.order != 0 and not exponent.is_Rational:
                raise self.not_of_order_one(matrix, f"the power {self.shown(exponent)}")
            return replace(self._of_eigenvalues(X**exponent, matrix), order=matrix.order * exponent or sp.S.Zero)
        guards.check_power(X, exponent)
        if exponent == 0:
            return self.identity(matrix.shape[0])
        base = self.inverse(matrix) if exponent < 0 else matrix
        found = reduce(self.times, [base] * abs(int(exponent)))
        assert isinstance(found, Sized)
        return replace(found, text=f"{matrix.base_text}^{exponent}", form="single")

    def not_of_order_one(self, matrix: Sized, what: str) -> InputError:
        return InputError(
            f"{what} needs a matrix whose norm is of order 1, and that of {matrix.text} is of order "
            f"{self.power_text(matrix.order)}; write {self.at_order_one(matrix)} in its place"
        )

    def function(self, g: sp.Expr, matrix: Sized) -> Value:
        """g of a square matrix, for a formula g in x. Only what is not rational acts on the eigenvalues."""
        if not g.has(X):
            return g * UNIT
        if g == X:
            return matrix
        if g.is_Add or g.is_Mul:
            parts = [self.function(part, matrix) for part in g.args]
            return self.plus(parts) if g.is_Add else reduce(self.times, parts)
        if (g.is_Pow and not g.exp.has(X)) or g.func is sp.log:
            inner = self.function(g.args[0], matrix)
            assert isinstance(inner, Sized)
            return self.power(inner, g.exp) if g.is_Pow else self._of_order_one(sp.log(X), inner)
        return self._of_order_one(g, matrix)

    def _of_order_one(self, g: sp.Expr, matrix: Sized) -> Sized:
        if matrix.order != 0:
            raise self.not_of_order_one(matrix, self.shown(g))
        return self._of_eigenvalues(g, matrix)

    def _of_eigenvalues(self, g: sp.Expr, matrix: Sized) -> Sized:
        tree = self.only_tree(matrix, self.shown(g))
        applied = trees.Applied(self._steady(g), tree)
        if isinstance(tree, trees.Identity):
            return self.scaled(g.xreplace({X: sp.S.One}), matrix)
        return self._sized([(sp.S.One, applied)], sp.S.Zero, str(applied))

    def _steady(self, g: sp.Expr) -> sp.Lambda:
        if g.has(SIZE, UNIT) or self.statistics_in(g):
            raise UnsupportedError(
                f"a function of a matrix cannot hold a dimension, I or a trace, as {self.shown(g)} does"
            )
        return sp.Lambda(X, g)

    def entrywise(self, g: sp.Expr, matrix: Sized) -> Sized:
        """g of each entry. The entries are of order 1, or else the matrix is, as for a kernel."""
        if matrix.order not in (0, sp.S.Half):
            raise InputError(
                f"an entrywise function needs entries of order 1, as W X/sqrt(d) has, or a kernel's X^T X/p. The norm "
                f"of {matrix.text} is of order {self.power_text(matrix.order)}; divide or multiply it to fit"
            )
        node = trees.Kernel if matrix.order == 0 else trees.Entrywise
        tree = node(self._steady(g), self.only_tree(matrix, "an entrywise function"))
        return self._sized([(sp.S.One, tree)], matrix.order, f"entrywise({g}, {matrix.text})")

    def conjugate(self, number: sp.Expr) -> sp.Expr:
        """The complex conjugate. That of a statistic is the statistic of the adjoint."""
        changes = {sp.I: -sp.I}
        for symbol, statistic in self.statistics_in(number).items():
            if self.field == "complex" or statistic.has(sp.I):
                changes[symbol] = self.symbol_for(statistic.func(trees.adjoint(statistic.matrix)))
        return number.xreplace(changes)

    def adjoint(self, matrix: Sized) -> Sized:
        terms = [(self.conjugate(factor), trees.adjoint(tree)) for factor, tree in matrix.terms.items()]
        return self._sized(terms, matrix.order, matrix.base_text + "^*")

    def is_plainly_hermitian(self, matrix: Sized) -> bool:
        return self.adjoint(matrix).terms == matrix.terms

    def transpose(self, matrix: Sized) -> Sized:
        letters = trees.letters_of(matrix.terms.values())
        if self.field == "complex" and any(letter.name not in self.real for letter in letters):
            raise UnsupportedError(
                f"with complex entries the plain transpose of {matrix.text} is not covered; for the conjugate "
                "transpose write ^* or ^H"
            )
        terms = [(factor, _transposed(tree)) for factor, tree in matrix.terms.items()]
        return self._sized(terms, matrix.order, matrix.base_text + "^T")

    def finished(self, number: sp.Expr) -> sp.Expr:
        """The number as the engines take it: in the statistics themselves, and in `DIMENSION`."""
        return self.tidy(number).xreplace(self.statistics_in(number) | {SIZE: DIMENSION})


def _apart(tree: Matrix) -> tuple[sp.Expr, Matrix]:
    """A tree's coefficient, and the rest."""
    return (tree.args[0], tree.args[1]) if isinstance(tree, trees.Scaled) else (sp.S.One, tree)


def _is_zero(matrix: Sized) -> bool:
    return all(_apart(tree)[0] == 0 for tree in matrix.terms.values())


def _transposed(tree: Matrix) -> Matrix:
    """The transpose of a tree in real letters: its adjoint, with the coefficients conjugated back."""
    if not tree.has(sp.I):
        return trees.adjoint(tree)
    found: Matrix = trees.adjoint(tree.replace(trees.Written, lambda text, matrix: matrix)).xreplace({sp.I: -sp.I})
    return found


@lru_cache(maxsize=4096)
def _extent(tree: Matrix) -> tuple[int, int, int]:
    """How many parts and random factors it has once it is written out, and how deep it is."""
    inner = [_extent(part) for part in tree.args if isinstance(part, Matrix)]
    parts, random, depth = zip(*inner, strict=True) if inner else ((), (), ())
    return 1 + sum(parts), isinstance(tree, trees.Gaussian | trees.Wigner) + sum(random), 1 + max(depth, default=0)
