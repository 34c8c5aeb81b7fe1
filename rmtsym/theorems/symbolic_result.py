"""The face of every result that has formulas: the methods that the manual names, around one `Quantity`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, TypeVar, cast

import sympy as sp

from rmtsym import limits
from rmtsym.checking.crosscheck.report import Verification
from rmtsym.display.page import Page
from rmtsym.emit.export import origin
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.hints import Formula
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.progress import doing
from rmtsym.theorems.array_function import ArrayFunction
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.results import Result

Kind = TypeVar("Kind", bound=Quantity, covariant=True)
Evaluated = TypeVar("Evaluated", covariant=True)


class SymbolicResult(Result[sp.Expr], Generic[Kind, Evaluated]):
    """Exact formulas about a `model`, which hold where `domain` does."""

    _quantity: Kind

    def __init__(self, quantity: Kind, **attributes: object) -> None:
        super().__init__(quantity.entries, quantity.is_joint, _quantity=quantity, **attributes)

    def __eq__(self, other: object) -> bool:
        """Results are equal if they hold the same `Quantity`."""
        return isinstance(other, SymbolicResult) and self._quantity is quantity_of(other)

    def __hash__(self) -> int:
        return hash(self._quantity)

    @exclusive
    def _read(self, name: str) -> object:
        """Reading a field may derive it, so it takes the lock. Reading what `lambdify` gives does not."""
        return self._field(name)

    @property
    def model(self) -> Model:
        """The random matrix."""
        return self._quantity.model

    @property
    def domain(self) -> sp.Basic:
        """The condition on the parameters under which the formulas hold."""
        return self._quantity.domain

    @cached_property
    @exclusive
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that `evaluate` and `lambdify` need values for."""
        own = self._quantity.question.symbols
        return tuple(own.get(symbol, symbol) for symbol in self._quantity.space.parameters)

    @property
    @exclusive
    def kinds(self) -> dict[str, str]:
        """What each formula is: "closed form", "series" or "integral". Finite sums count as closed."""
        return self._quantity.kinds

    @exclusive
    def evaluate(self, /, digits: int = 30, **values: Formula) -> Evaluated:
        """The formulas as numbers.

        Parameters
        ----------
        digits : int
            The significant digits to which each number is correct.
        **values
            A number for each of `parameters`. A decimal is the fraction that it spells. For `Spectrum.generic()`,
            H may be any spectrum, which gives its moments too.

        Returns
        -------
        Values
            The same fields, as mpmath numbers.

        Examples
        --------
        >>> import rmtsym as rs
        >>> float(rs.derive("x^2").evaluate(c="1/2").variance)
        10.0
        """
        quantity, digits = self._quantity, limits.checked_digits(digits, limits.EVALUATION_DIGITS)
        return cast(Evaluated, quantity.packed(quantity.numbers_at(quantity.read_point(values), digits), digits))

    @exclusive
    def verify(self, digits: int = 30, *, simulate: bool = False) -> Verification:
        """Compare the formulas with the numeric side, at points in every regime of the domain.

        Parameters
        ----------
        digits : int
            How many digits must agree.
        simulate : bool
            Also draw the matrices as the model describes them, at one or two points, and compare each mean and
            variance within its standard error. That alone can test what both sides assume. It takes some seconds.

        Returns
        -------
        Verification
            True if they do. It has the `digits` that agree, the `points` and the `worst` of them, what was
            `compared`, what both sides `assumed`, and the `simulation`.

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("x^2").verify(10).ok
        True
        """
        return self._quantity.verify(digits, simulate)

    @exclusive
    def lambdify(self) -> Callable[..., Evaluated]:
        """A NumPy function of the parameters that keeps its digits where the formulas cancel.

        Returns
        -------
        callable
            It takes the parameters by keyword, broadcasts them, and returns the fields as arrays.

        Examples
        --------
        >>> import rmtsym as rs
        >>> rs.derive("x").lambdify()(c=[1, 2]).variance
        array([2., 4.])
        """
        return cast("Callable[..., Evaluated]", ArrayFunction(self._quantity))

    @exclusive
    @doing("writing code")
    def emit(
        self, language: str, *, name: str = "clt", fields: Sequence[str] | None = None, tests: bool = False
    ) -> str:
        """Source code that needs no rmtsym.

        Parameters
        ----------
        language : {"python", "c", "r", "matlab", "octave", "latex"}
        name : str
            The name of the function, and of the file to save it in.
        fields : sequence of str, optional
            Only these outputs.
        tests : bool
            Give instead a test file, with reference values for that source.

        Returns
        -------
        str

        Examples
        --------
        >>> import rmtsym as rs
        >>> "def trace(c" in rs.derive("x").emit("python", name="trace")
        True
        """
        quantity = self._quantity
        if str(language).lower() == "latex":
            if tests:
                raise InputError("LaTeX has no test file; leave tests out")
            return "\n".join(
                [*(f"% {line}" for line in origin(quantity.meaning, quantity.subject())), self.latex(), ""]
            )
        try:
            return quantity.printer(language, name, fields).text(tests)
        except UnsupportedError:
            if (longer := quantity.multiplied_out()) is None:
                raise
        return longer.printer(language, name, fields).text(tests)

    def to_page(self) -> Page:
        return self._quantity.page()


AnyResult = SymbolicResult[Quantity, object]


def quantity_of(result: SymbolicResult[Kind, object]) -> Kind:
    """The object behind a result, through which the package's own code works with it."""
    return result._quantity  # noqa: SLF001
