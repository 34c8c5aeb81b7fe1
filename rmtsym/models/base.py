"""What all models share: exact parameters, the conditions on them, and substitution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from random import Random
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

import sympy as sp

from rmtsym import limits
from rmtsym.errors import DomainError, InputError
from rmtsym.evaluation.values import Measure
from rmtsym.formulas.names import X, respelling
from rmtsym.formulas.values import HasOwnSymbols, own_symbols, to_assignment, to_real
from rmtsym.hints import Formula, Spikes
from rmtsym.locking import exclusive
from rmtsym.models.steps import Chain, Start

if TYPE_CHECKING:
    from rmtsym.drawing.ingredients import Ingredients
    from rmtsym.models.drawn import Sampler
    from rmtsym.models.spectrum import Spectrum

FIELD_DOC = '{"real", "complex", "quaternion"}: That of the entries. Quaternions must be Gaussian.'
ROOTS = ("diagonal", "symmetric", "rotated")
_KAPPA = {"real": 2, "complex": 1, "quaternion": sp.S.Half}
# A constructor's arguments, by name.
Arguments: TypeAlias = dict[str, Any]


class Requirement(NamedTuple):
    """A condition on the parameters, and the error message for when it fails."""

    condition: sp.Basic
    complaint: str


def enforce(requirements: Iterable[Requirement]) -> None:
    """Raise for the first requirement that is plainly false. Those with symbols go into the result's domain."""
    for requirement in requirements:
        if requirement.condition == sp.false:
            raise DomainError(requirement.complaint)


def positive(value: sp.Expr, what: str) -> Requirement:
    return Requirement(value > 0, f"{what} must be positive, not {value}")


def positive_ratio(value: sp.Expr, what: str) -> Iterator[Requirement]:
    """A ratio of dimensions is positive, and so are the p and n of p/n."""
    yield positive(value, what)
    top, bottom = value.as_numer_denom()
    if top.free_symbols and bottom.free_symbols:
        yield positive(bottom, f"the denominator of {what}")


class Parameterised(HasOwnSymbols):
    """A model or a spectrum: something whose parameters may be symbols."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbolic parameters."""
        raise NotImplementedError

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Parameterised:
        raise NotImplementedError

    def example(self, point: dict[sp.Symbol, sp.Expr], rng: Random) -> Parameterised:
        """A copy with the values of `point`. A spectrum known only by moments is drawn, and adds those to `point`."""
        raise NotImplementedError

    def spectra(self) -> list[Spectrum]:
        """The spectra that were given in it, which leaves out a default identity."""
        raise NotImplementedError

    def with_spectra(self, change: Callable[[Spectrum], object]) -> object:
        """A copy with `change` applied to each of its `spectra`."""
        raise NotImplementedError


class Model(Parameterised, ABC):
    """A random matrix, as the expression that the user wrote. Its parameters are exact SymPy expressions.

    Models combine as a*y + b, y/a, y + z, y - z and y @ z, where each operand is a new, independent matrix.
    """

    field: str = "real"
    # Whether a statistic of it is a sum over only the eigenvalues that are not 0.
    leaves_out_zeros = False
    # So that NumPy's numbers leave `a * y` to the model.
    __array_ufunc__ = None

    @property
    @abstractmethod
    def steps(self) -> Chain:
        """Its definition, with no sum, product or map worked out."""

    @abstractmethod
    def arguments(self) -> Arguments:
        """The constructor's arguments, as they were understood."""

    @abstractmethod
    def requirements(self) -> Iterator[Requirement]:
        """What the parameters must satisfy."""

    def sampler(self, ingredients: Ingredients) -> Sampler:
        """What draws the matrix by its definition. A class that has none of its own is drawn by its `steps`."""
        raise NotImplementedError

    def steps_with_spikes(self, spikes: tuple[sp.Expr, ...]) -> Chain:
        """Its steps, with these spikes in its own fixed matrix."""
        start, *steps = self.steps
        if not isinstance(start, Start):
            return self.steps
        return Start(start.spectrum, spikes), *steps

    @property
    def whole(self) -> Model:
        """The matrix with all its eigenvalues."""
        return self

    def with_arguments(self, **changed: object) -> Self:
        return type(self)(**self.arguments() | changed)

    @exclusive
    def _finish(self, field: str, *given: object) -> None:
        """End a constructor: set the field, note the caller's symbols in the `given` arguments, and check them."""
        kappa_of(field)
        self.field = field
        self.own_symbols = own_symbols(*given)
        self.size: int = 1 + sum(operand.size for operand in self.operands())
        if self.size > limits.MODEL_PARTS:
            raise InputError(f"a model is limited to {limits.MODEL_PARTS} matrices and operations; use fewer")
        enforce(self.requirements())

    def inverse(self) -> Model:
        """The model of Y⁻¹. The spectrum of Y must keep away from 0."""
        return self.map(1 / X)

    @exclusive
    def map(self, by: Formula) -> Model:
        """The model of (aY + b)(eY + d)⁻¹, for a map such as "x/(1 + x)" whose pole is off the spectrum."""
        return _operations().Mapped(self, by)

    def __add__(self, other: Model | Formula) -> Model:
        if isinstance(other, Model):
            return _operations().Sum(self, other)
        return self.map(X + _coefficient(other))

    def __mul__(self, factor: Formula) -> Model:
        if isinstance(factor, Model):
            raise InputError("the product of two matrices is y @ z; * takes a number")
        return self.map(X * _coefficient(factor))

    def __truediv__(self, divisor: Formula) -> Model:
        if isinstance(divisor, Model) or _coefficient(divisor) == 0:
            raise InputError("/ takes a number that is not 0; for two matrices write y @ z.inverse()")
        return self.map(X / _coefficient(divisor))

    def __matmul__(self, other: Model) -> Model:
        if not isinstance(other, Model):
            raise InputError("@ takes two models; for a number write a*y, and for a matrix Fixed(matrix) @ y")
        return _operations().Product(self, other)

    def __neg__(self) -> Model:
        return self * -1

    def __sub__(self, other: Model | Formula) -> Model:
        return self + (-other if isinstance(other, Model) else -_coefficient(other))

    def __rsub__(self, other: Formula) -> Model:
        return self.map(_coefficient(other) - X)

    def __rtruediv__(self, other: Formula) -> Model:
        return self.map(_coefficient(other) / X)

    __radd__, __rmul__, __rmatmul__ = __add__, __mul__, __matmul__

    def operands(self) -> list[Model]:
        """The models that it is made of."""
        return [value for value in self.arguments().values() if isinstance(value, Model)]

    @property
    def has_field(self) -> bool:
        """False if nothing in it is random, so that it goes with entries of any field."""
        return "field" in self.arguments() or not self.operands() or any(y.has_field for y in self.operands())

    def with_spectra(self, change: Callable[[Spectrum], object]) -> Self:
        return self.with_arguments(**{name: part.with_spectra(change) for name, part in self._parts().items()})

    def spectra(self) -> list[Spectrum]:
        return [spectrum for part in self._parts().values() for spectrum in part.spectra()]

    def _parts(self) -> dict[str, Parameterised]:
        return {name: value for name, value in self.arguments().items() if isinstance(value, Parameterised)}

    @property
    def kappa(self) -> int | sp.Rational:
        """κ: 2 for real entries, 1 for complex ones and 1/2 for quaternions."""
        return _KAPPA[self.field]

    @property
    def ratios(self) -> dict[str, sp.Expr]:
        """Its ratios of dimensions, by their names here: c, or c1 and c2."""
        return {name: value for name, value in self.arguments().items() if name in ("c", "c1", "c2")}

    @property
    @exclusive
    def domain(self) -> sp.Basic:
        """The condition that the symbolic parameters must satisfy."""
        return sp.And(*(requirement.condition for requirement in self.requirements()))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbolic parameters."""
        return _symbols(tuple(self.arguments().values()))

    @exclusive
    def at(self, **values: object) -> Self:
        """The same model with numbers for some of its symbols."""
        return self.substituted(to_assignment(values, self.free_symbols))

    def substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Self:
        if not self.free_symbols & set(assignment) and not any(isinstance(v, Measure) for v in assignment.values()):
            return self
        return type(self)(**{name: _substitute(value, assignment) for name, value in self.arguments().items()})

    def regimes(self) -> list[sp.Basic]:
        """Conditions across which the spectrum changes its shape, so that a check should try both sides."""
        return [regime for operand in self.operands() for regime in operand.regimes()]

    def example(self, point: dict[sp.Symbol, sp.Expr], rng: Random) -> Self:
        arguments = self.arguments().items()
        return type(self)(
            **{
                name: v.example(point, rng) if isinstance(v, Parameterised) else _substitute(v, point)
                for name, v in arguments
            }
        )

    def _possible_kurtosis(self, kurtosis: sp.Expr) -> Requirement:
        if self.field == "quaternion" and kurtosis != 0:
            raise InputError(
                "rmtsym has the theorem for quaternion entries only if they are Gaussian; leave kurtosis out"
            )
        return Requirement(
            kurtosis >= -self.kappa,
            f"a kurtosis of {kurtosis} is impossible: E|z|⁴ ≥ 1 makes the excess kurtosis of {self.field} entries "
            f"at least {-self.kappa} (it is 0 for Gaussian ones)",
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.arguments() == other.arguments()

    def __hash__(self) -> int:
        return hash(tuple(self.arguments().values()))

    @exclusive
    def __repr__(self) -> str:
        shown = {name: value for name, value in self.arguments().items() if value is not None and value != ()}
        return f"{type(self).__name__}({', '.join(f'{name}={value}' for name, value in shown.items())})"


def kappa_of(field: str) -> int | sp.Rational:
    if not isinstance(field, str) or field not in _KAPPA:
        raise InputError(f"field must be 'real', 'complex' or 'quaternion', not {field!r}")
    return _KAPPA[field]


def checked_root(root: str) -> str:
    if not isinstance(root, str) or root not in ROOTS:
        raise InputError(f"root must be 'diagonal', 'symmetric' or 'rotated', not {root!r}")
    return root


def commutative_field(field: str) -> str:
    """The field, if it is real or complex: some theorems are not known for quaternions."""
    if field not in ("real", "complex"):
        raise InputError(f"field must be 'real' or 'complex' here, not {field!r}")
    return field


def common_field(*models: Model) -> str:
    fields = sorted({model.field for model in models if model.has_field}) or ["real"]
    if len(fields) > 1:
        raise InputError(f"one matrix is {fields[0]} and another {fields[1]}; give them all the same field")
    return fields[0]


def listed_spikes(spikes: Spikes) -> tuple[list[Formula], tuple[sp.Expr, ...]]:
    """The spikes as they were given, and as exact numbers or formulas."""
    given = list(spikes) if isinstance(spikes, Iterable) and not isinstance(spikes, str) else [spikes]
    return given, tuple(to_real(spike, "a spike") for spike in given)


@exclusive
def _coefficient(value: Formula) -> sp.Expr:
    number = to_real(value, "what a model is scaled or shifted by")
    return number.xreplace(own_symbols(value))


def _operations() -> ModuleType:
    # They subclass Model, so they cannot be imported before it is defined.
    return import_module("rmtsym.models.operations")


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"model must be an instance such as rmtsym.Wishart(c='1/2'), not {model!r}")
    return model.substituted(respelling(model.free_symbols))


def _symbols(value: object) -> set[sp.Symbol]:
    if isinstance(value, tuple):
        return set().union(*map(_symbols, value))
    return set(value.free_symbols) if isinstance(value, sp.Basic | Parameterised) else set()


def _substitute(value: object, assignment: Mapping[sp.Symbol, sp.Expr]) -> object:
    if isinstance(value, tuple):
        return tuple(_substitute(item, assignment) for item in value)
    if isinstance(value, sp.Basic):
        return value.xreplace(assignment)
    return value.substituted(assignment) if isinstance(value, Parameterised) else value
