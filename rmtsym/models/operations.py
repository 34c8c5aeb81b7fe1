"""Models made of others: sums, products, and Möbius maps such as multiples, shifts and inverses."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.formulas.names import X
from rmtsym.formulas.statistic import to_function
from rmtsym.formulas.values import to_real
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.models.base import Arguments, Model, Requirement, common_field
from rmtsym.models.drawn import Hermitian, Image, Sampler, square_root
from rmtsym.models.outline import UNDECIDED, avoids
from rmtsym.models.steps import Chain, Free, Moebius

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients


class _Pair(Model):
    """A sum or a product. Each operand is a new, independent matrix, in general position."""

    def __init__(self, left: Model, right: Model) -> None:
        self.left, self.right = left, right
        self._finish(common_field(left, right), left, right)

    def _operands_drawn(self, ingredients: Ingredients) -> Callable[[np.random.Generator], list[np.ndarray]]:
        left, right = ingredients.operand("left"), ingredients.operand("right")

        def draw(rng: np.random.Generator) -> list[np.ndarray]:
            one, other, turn = left(rng).matrix(), right(rng).matrix(), ingredients.rotation(rng)
            return [one, turn @ other @ turn.conj().T]

        return draw

    def arguments(self) -> Arguments:
        return {"left": self.left, "right": self.right}

    def requirements(self) -> Iterator[Requirement]:
        yield from self.left.requirements()
        yield from self.right.requirements()


class Sum(_Pair):
    @property
    def steps(self) -> Chain:
        return (Free("sum", self.left.steps, self.right.steps),)

    def sampler(self, ingredients: Ingredients) -> Sampler:
        operands = self._operands_drawn(ingredients)
        return lambda rng: Hermitian(np.add(*operands(rng)))

    @exclusive
    def __repr__(self) -> str:
        if isinstance(self.right, Mapped) and self.right.by == -X:
            return f"{self.left!r} - {_bracketed(self.right.model)}"
        return f"{self.left!r} + {_bracketed(self.right) if isinstance(self.right, Sum) else repr(self.right)}"


class Product(_Pair):
    """A product of two matrices. One must be semidefinite, so its eigenvalues are real."""

    @property
    def steps(self) -> Chain:
        return (Free("product", self.left.steps, self.right.steps),)

    def sampler(self, ingredients: Ingredients) -> Sampler:
        operands = self._operands_drawn(ingredients)
        return lambda rng: _hermitian_product(*operands(rng))

    @exclusive
    def __repr__(self) -> str:
        return f"{_bracketed(self.left)} @ {_bracketed(self.right)}"


class Mapped(Model):
    """(aY + b)(eY + d)⁻¹ for a model Y and the Möbius map `by` of x."""

    def __init__(self, model: Model, by: Formula) -> None:
        self.model, function = model, to_function(by)
        parts = sp.fraction(sp.cancel(function)) if function.is_rational_function(X) else ()
        if not parts or max(sp.degree(part, X) for part in parts) > 1:
            raise UnsupportedError(
                f"a model is mapped only by (a*x + b)/(e*x + d), not by {function}. For a statistic of such a matrix, "
                "put that map into f"
            )
        if not sp.cancel(function).has(X):
            raise InputError(f"the map {function} is constant, and leaves no spectrum")
        coefficients = (value for part in parts for value in (part.diff(X), part.xreplace({X: sp.S.Zero})))
        self.step = Moebius(*(to_real(sp.expand(value), "a coefficient of the map") for value in coefficients))
        self.by = function
        self._finish(model.field, model, by)

    @property
    def steps(self) -> Chain:
        return *self.model.steps, self.step

    def sampler(self, ingredients: Ingredients) -> Sampler:
        inner = ingredients.operand("model")
        return lambda rng: Image(inner(rng), self.step)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return super().free_symbols - {X}

    def arguments(self) -> Arguments:
        return {"model": self.model, "by": self.by}

    def requirements(self) -> Iterator[Requirement]:
        yield from self.model.requirements()
        leading = self.step.d if self.step.is_affine else self.step.e
        yield Requirement(sp.And(sp.Ne(self.step.determinant, 0), sp.Ne(leading, 0)), f"{self.by} must not be constant")
        pole = self.step.preimage(sp.oo)
        if pole is not sp.oo and not (clear := avoids(self.model.steps, pole)).has(UNDECIDED):
            yield Requirement(
                clear,
                f"{self.model!r} has eigenvalues at {pole}, where {self.by} is infinite. Lower its ratios below 1, "
                "or shift it first, as in (y + 1).inverse()",
            )

    @exclusive
    def __repr__(self) -> str:
        inner, step = _bracketed(self.model), self.step
        if not step.is_affine:
            return f"{inner}.inverse()" if self.by == 1 / X else f"{inner}.map('{self.by}')"
        factor, shift = step.a / step.d, step.b / step.d
        written = {1: "", -1: "-"}.get(
            factor, f"{factor}*" if factor.is_Atom and factor == factor.as_numer_denom()[0] else f"({factor})*"
        )
        return (
            written + inner + (f" + ({shift})" if shift.is_Add else f" + {shift}" if shift else "").replace("+ -", "- ")
        )


def _hermitian_product(one: np.ndarray, other: np.ndarray) -> Hermitian:
    """±A^½BA^½, for the first factor ±A that is semidefinite."""
    for outer, inner in ((one, other), (other, one)):
        low, *_, high = np.linalg.eigvalsh(outer)
        rounding = 1e-10 * max(-low, high)
        if low >= -rounding or high <= rounding:
            sign = 1 if low >= -rounding else -1
            root = square_root(sign * outer)
            return Hermitian(sign * root @ inner @ root)
    raise DomainError("neither factor that was drawn is semidefinite, so their product has no real spectrum")


def _bracketed(model: Model) -> str:
    bare = not isinstance(model, _Pair) and not (isinstance(model, Mapped) and model.step.is_affine)
    return repr(model) if bare else f"({model!r})"
