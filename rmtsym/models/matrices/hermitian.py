"""An expression in named matrices whose eigenvalues are real, as a model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NoReturn, Self

import sympy as sp

from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas.values import to_assignment
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.matrix_expressions import ONE, Identity, Matrix, scaled, total
from rmtsym.models.base import Arguments, Model, Requirement
from rmtsym.models.matrices.real_spectrum import is_hermitian, real_spectrum, semidefinite
from rmtsym.models.steps import Chain
from rmtsym.models.variants import Gaussian, Nonzero

if TYPE_CHECKING:
    from rmtsym.models.matrices.named import Matrices


class WrittenAsText(Model):
    """A model whose sums and products are written in its text. Python's operators on it are refused at once."""

    def _refuse(self, *_: object) -> NoReturn:
        raise UnsupportedError(
            'an expression in matrices takes its sums, products and inverses in its text, as in setting.model("S + 1")'
        )

    def map(self, by: Formula) -> NoReturn:
        self._refuse()

    __add__ = __radd__ = __matmul__ = __rmatmul__ = _refuse


class HermitianExpression(WrittenAsText):
    """The `matrix`, a tree in the letters of the `matrices`, which have no others. `Matrices.model` makes it.

    It is Hermitian, or else a product of a semidefinite and a Hermitian matrix. As for every model, the p of p·center
    is its own dimension, which is `share` times the setting's scale.
    """

    @exclusive
    def __init__(self, matrices: Matrices, matrix: Matrix) -> None:
        if matrix.rows != matrix.columns or matrix.rows == ONE:
            raise InputError(
                f"{matrix} is {matrix.rows} x {matrix.columns}, and a model is a square matrix that grows; for the "
                "singular values of H, take H H^*"
            )
        self.matrices, self.matrix, self.setting = matrices, matrix, matrices.setting
        self.is_hermitian = is_hermitian(matrix, self.setting)
        self._is_real = sp.true if self.is_hermitian else real_spectrum(matrix, self.setting)
        if self._is_real == sp.false:
            raise InputError(
                f"{matrix} is not Hermitian, nor written as a product of a positive semidefinite and a Hermitian "
                "matrix, so its eigenvalues need not be real. Add its adjoint, or multiply by that; its traces and "
                "log det can be asked of the Matrices as they are"
            )
        self._finish(self.setting.field)
        self.own_symbols = matrices.own_symbols

    @property
    def share(self) -> sp.Expr:
        """Its dimension over the setting's scale."""
        return self.setting.sizes[self.matrix.rows]

    @property
    def nonnegative(self) -> sp.Basic:
        """A condition under which it is semidefinite by the way it is written."""
        return sp.false if self.setting.generic else semidefinite(self.matrix, self.setting)

    def taken_from(self, z: sp.Expr) -> Matrix:
        """z·I − Y, for this matrix Y."""
        return total(scaled(z, Identity(self.matrix.rows)), scaled(-1, self.matrix))

    @property
    def steps(self) -> Chain:
        raise UnsupportedError(
            f"this needs a named model such as Wishart, and {self.matrix} is an expression in matrices. That has "
            "derive, integrate, law, simulate and the plots; to add to it, scale it or invert it, do so in its text"
        )

    @exclusive
    def at(self, **values: object) -> Self:
        """The same model with numbers for some symbols, and arrays or eigenvalues for some fixed matrices."""
        matrices, rest = self.matrices.split_values(values, self.free_symbols)
        return self.substituted(to_assignment(rest, self.free_symbols) | matrices)

    def arguments(self) -> Arguments:
        return {"matrices": self.matrices, "matrix": self.matrix}

    def requirements(self) -> Iterator[Requirement]:
        yield from self.matrices.requirements()
        yield Requirement(self._is_real, f"a factor of {self.matrix} must be positive semidefinite")

    @exclusive
    def __repr__(self) -> str:
        return f"{self.matrices!r}.model({str(self.matrix)!r})"


def expression_in(model: Model) -> HermitianExpression | None:
    """The expression that a model is, or is a variant of."""
    while isinstance(model, Gaussian | Nonzero):
        model = model.model
    return model if isinstance(model, HermitianExpression) else None
