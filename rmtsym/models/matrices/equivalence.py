"""Gaussian equivalence: matrices with the same limiting spectrum, in place of functions of entries.

Let √p times an entry of M be a normal x of variance v. Then σ(x) = μ + a·x + r(x), where a = E xσ(x)/v and the rest r
is uncorrelated with x. In the limit the matrix of the r acts like an independent Gaussian one, and μ adds a term of
rank one, which `outliers` looks after. The same holds off the diagonal of a Gram matrix, with a Wigner matrix for the
rest (Cheng and Singer 2013). A kernel's entries off the diagonal are f near 0, so it is linear there (El Karoui 2010).

None of this holds for the mean or the variance of a statistic.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.hints import Number
from rmtsym.matrix_expressions import (
    Applied,
    Entrywise,
    Form,
    Gaussian,
    Identity,
    Kernel,
    Letter,
    LogDet,
    Matrix,
    Scaled,
    Statistic,
    Vector,
    Wigner,
    Written,
    adjoint,
    product,
    scaled,
    total,
)
from rmtsym.models.matrices.entries import diagonal_of, function_of, is_gram, variance_of, words_of
from rmtsym.models.matrices.normal_means import ENTRY, is_kinked, normal_mean, tidied
from rmtsym.models.matrices.outliers import grows, indefinite_inverse, mean_term
from rmtsym.models.matrices.setting import Array, Setting
from rmtsym.models.matrices.spelling import factored, plain
from rmtsym.walk import parts_of

__all__ = ["equivalence_in_words", "gaussian_equivalent", "is_gram", "require_no_outlier"]


def gaussian_equivalent(functions: Sequence[sp.Expr], setting: Setting) -> tuple[tuple[sp.Expr, ...], Setting, bool]:
    """The statistics without functions of entries, their setting, and whether only the centers are the same."""
    if not parts_of(functions, Entrywise, Kernel):
        return tuple(functions), setting, False
    found = _Equivalents(functions, setting)
    for statistic in sp.ordered(parts_of(functions, Statistic)):
        found.require_same_center(statistic)
    # A center does not depend on kurtosis.
    setting = replace(setting, letters=tuple(sorted([*setting.letters, *found.noises], key=str)), kurtoses={})
    return tuple(g.xreplace(found.bounded) for g in functions), setting, True


def equivalence_in_words(functions: Sequence[sp.Basic], setting: Setting) -> list[str]:
    """A sentence for each function of entries, which says what was put in its place."""
    if not parts_of(functions, Entrywise, Kernel):
        return []
    found, sentences, seen = _Equivalents(functions, setting), [], set()
    for node in sorted(found.bounded, key=lambda node: found.name(node).endswith("^*")):
        if plain(node) in seen:
            continue
        seen |= {plain(node), plain(adjoint(node))}
        matrix = found.bounded[node]
        # A constant that is an integral is shown by its value.
        numbers = [part.args[0] for part in parts_of([matrix], Scaled)]
        shown = {number: number.evalf(6) for number in numbers if number.has(sp.Integral) and not number.free_symbols}
        words = [f"By Gaussian equivalence, {found.name(node)} is replaced by {matrix.xreplace(shown)}"]
        words += [f"{noise} is a new {type(noise).__name__} matrix" for noise in found.noises if matrix.has(noise)]
        words.append(f"random entries have the variance 1/{setting.scale} here")
        if node in found.means:
            words.append("a term of rank one, from the function's mean, is left out")
        sentences.append(f"{'; '.join(words)}. That keeps the center only.")
    return sentences


def require_no_outlier(f: Callable[[Number], Number], name: str, matrix: Matrix, setting: Setting) -> None:
    """Raise if the mean of a function of entries gives the matrix an eigenvalue that changes the center of Σ f(λᵢ).

    f takes complex mpmath numbers, and `name` is its text.
    """
    if parts_of([matrix], Entrywise, Kernel):
        _Equivalents([matrix], setting).require_small(matrix, f"the sum of {name}", 1.9, f)


class _Equivalents:
    """For each function of entries, the `bounded` matrix in its place, and its mean if that is not 0."""

    def __init__(self, expressions: Sequence[sp.Basic], setting: Setting) -> None:
        self.setting, self.labels = setting, {part.args[1]: part for part in sp.ordered(parts_of(expressions, Written))}
        self.taken = {letter.name for letter in setting.letters} | set(map(str, setting.free_symbols))
        self.taken |= {str(symbol) for expression in expressions for symbol in expression.free_symbols}
        self.taken |= {str(label) for label in self.labels.values()}
        self.bounded: dict[Matrix, Matrix] = {}
        self.means: dict[Matrix, sp.Expr] = {}
        self.noises: list[Letter] = []
        # For each argument, its functions so far: each with its rest's coefficients in the noises, and its own noise.
        self.rests: dict[Matrix, dict[sp.Expr, tuple[list[sp.Expr], Letter | None]]] = {}
        nodes = sp.ordered(parts_of(expressions, Entrywise, Kernel))
        for node in sorted(nodes, key=lambda node: len(parts_of([node], Entrywise, Kernel))):
            with self.explained(node):
                if setting.field != "real":
                    raise UnsupportedError("that is for real entries")
                mean, terms = self.of_kernel(node) if isinstance(node, Kernel) else self.of_entrywise(node)
                kept = [scaled(number, matrix.xreplace(self.bounded)) for number, matrix in terms if number != 0]
                if not kept:
                    raise UnsupportedError("in the limit only a constant is left of it")
            self.bounded[node] = total(*kept)
            if mean != 0:
                self.means[node] = mean
        for applied in parts_of(expressions, Applied):
            if parts_of([applied], Entrywise, Kernel):
                raise UnsupportedError(f"{applied} is not rational; take its argument as a model, with .model(...)")

    def name(self, node: Matrix) -> str:
        return str(next((label for inner, label in self.labels.items() if factored(inner)[1] == (node,)), node))

    @contextmanager
    def explained(self, node: Matrix) -> Iterator[None]:
        try:
            yield
        except UnsupportedError as error:
            raise UnsupportedError(f"Gaussian equivalence is not used for {self.name(node)}: {error}") from None

    def of_kernel(self, node: Matrix) -> tuple[sp.Expr, list[tuple[sp.Expr, Matrix]]]:
        f, argument = function_of(node, sp.S.One), node.args[1]
        variance_of(argument, self.setting, is_normal=False)
        if isinstance(factored(plain(argument))[1][0], Wigner):
            raise UnsupportedError("its argument is a Wigner matrix")
        level = diagonal_of(argument, self.setting) if is_gram(argument) else sp.S.Zero
        needed = [(0, 0), (1, 0), (2, 0), (0, level), (1, level)]
        values = [] if is_kinked(f) else [f.diff(ENTRY, order).xreplace({ENTRY: sp.S(x)}) for order, x in needed]
        if not values or any(value.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I, sp.Subs) for value in values):
            raise UnsupportedError(
                f"the function must be real and smooth at 0 and at the diagonal's {level}. For a kink, scale the "
                "entries to a variance of order 1, as in offdiag(abs(X^T X/sqrt(p)))"
            )
        at_zero, slope, _, at_level, _ = values
        shift = [(at_level - at_zero - level * slope, Identity(node.rows))] if is_gram(argument) else []
        return at_zero, [(slope, argument), *shift]

    def of_entrywise(self, node: Matrix) -> tuple[sp.Expr, list[tuple[sp.Expr, Matrix]]]:
        argument = node.args[1]
        variance = variance_of(argument, self.setting)
        if variance == 0 or variance.has(sp.I):
            raise UnsupportedError("its argument must be real and not 0")
        base, is_turned = self.base_of(argument)
        # All the functions of one argument are written in the entries of its first spelling.
        ratio = sp.cancel(factored(plain(argument))[0] / factored(base)[0])
        function, spread = function_of(node, ratio), sp.factor(variance / ratio**2)
        mean, slope = normal_mean(function, spread), tidied(normal_mean(ENTRY * function, spread) / (spread * ratio))
        terms = [(slope, argument)]
        if is_gram(argument):
            terms.append((-slope * diagonal_of(argument, self.setting), Identity(node.rows)))
        rest = self.rest(function, base, spread)
        return mean, terms + [(number, adjoint(noise) if is_turned else noise) for number, noise in rest]

    def base_of(self, argument: Matrix) -> tuple[Matrix, bool]:
        """The first argument of which this is a multiple, and whether it is so only when transposed."""
        for base in self.rests:
            for is_turned, matrix in enumerate((plain(argument), plain(adjoint(argument)))):
                if factored(matrix)[1] == factored(base)[1]:
                    return base, bool(is_turned)
        for base in self.rests:
            if words_of(base) & (words_of(plain(argument)) | words_of(plain(adjoint(argument)))):
                raise UnsupportedError(
                    "the entries of its argument are correlated with those of another function's, and are no multiple "
                    "of them"
                )
        self.rests[plain(argument)] = {}
        return plain(argument), False

    def rest(self, function: sp.Expr, base: Matrix, variance: sp.Expr) -> list[tuple[sp.Expr, Letter]]:
        """The rest r as a sum of independent noises: a row of the Cholesky factor of the covariance of the rests."""
        earlier = self.rests[base]

        def covariance(other: sp.Expr) -> sp.Expr:
            means = normal_mean(function, variance) * normal_mean(other, variance)
            slopes = normal_mean(ENTRY * function, variance) * normal_mean(ENTRY * other, variance) / variance
            return normal_mean(function * other, variance) - means - slopes

        if function not in earlier:
            row: list[sp.Expr] = []
            for other, (others, noise) in earlier.items():
                if noise is not None:
                    row.append(tidied(covariance(other) - sp.Add(*map(sp.Mul, row, others))) / others[-1])
            left = tidied(covariance(function) - sp.Add(*(number**2 for number in row)))
            if left == 0 or (row and not left.has(sp.Integral) and sp.cancel(left) == 0):
                earlier[function] = row, None
            else:
                earlier[function] = [*row, sp.sqrt(left)], self.noise(base)
        noises = [noise for _, noise in earlier.values() if noise is not None]
        return list(zip(earlier[function][0], noises, strict=False))

    def noise(self, base: Matrix) -> Letter:
        name = next(name for k in count() if (name := f"Z{k or ''}") not in self.taken)
        self.taken.add(name)
        is_symmetric = is_gram(base) or isinstance(product(*factored(base)[1]), Wigner)
        self.noises.append((Wigner if is_symmetric else Gaussian)(name, base.rows, base.columns))
        return self.noises[-1]

    def require_same_center(self, statistic: Statistic) -> None:
        if isinstance(statistic, Form) and parts_of([statistic], Entrywise, Kernel):
            for vector in parts_of([statistic], Vector):
                if isinstance(self.setting.values.get(vector.name), Array):
                    raise UnsupportedError(
                        f"Gaussian equivalence leaves out terms of low rank, which the array {vector} may pick out; "
                        "take a vector in general position, Vector(p), or a random one"
                    )
        if not isinstance(statistic, LogDet):
            self.require_small(statistic.matrix, str(statistic), 0.5 if isinstance(statistic, Form) else 1.5)

    def require_small(
        self, matrix: Matrix, what: str, degree: float, f: Callable[[Number], Number] | None = None
    ) -> None:
        """Raise unless the terms of rank one add less than (√p)^degree to the trace of the matrix, or of f of it."""
        nodes = [node for node in self.means if matrix.has(node)]
        if not nodes:
            return
        whole = self.bounded | {node: total(self.bounded[node], mean_term(self.means[node], node)) for node in nodes}
        if (inverted := indefinite_inverse(matrix, nodes, self.setting)) is not None:
            effect = f"It is not known what that does to the inverse of {inverted}"
        elif grows(matrix.xreplace(whole), degree, f):
            effect = f"That is not negligible in {what}"
        else:
            return
        raise UnsupportedError(
            f"the entries of {self.name(nodes[0])} have the mean {self.means[nodes[0]]}, which adds a term of rank one "
            f"that grows with {self.setting.scale}. {effect}. Subtract the mean from the function, or take a "
            "statistic that is bounded, as a resolvent's trace is, or a log det"
        )
