"""What all models share: exact parameters, the conditions on them, and substitution."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from random import Random
from typing import Any, NamedTuple, Self

import sympy as sp

from rmtsym.errors import DomainError, InputError
from rmtsym.locking import Exclusive
from rmtsym.parsing.names import respelling
from rmtsym.parsing.values import own_symbols, to_assignment

_KAPPA = {"real": 2, "complex": 1}


class Requirement(NamedTuple):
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


class Model(Exclusive, ABC):
    """A random matrix model. Its parameters are exact SymPy expressions."""

    field: str = "real"

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments, as they were understood."""

    @abstractmethod
    def _requirements(self) -> Iterator[Requirement]:
        """What the parameters must satisfy."""

    def _finish(self, field: str, *given: object) -> None:
        if not isinstance(field, str) or field not in _KAPPA:
            raise InputError(f"field must be 'real' or 'complex', not {field!r}")
        self.field = field
        self._own_symbols = own_symbols(*given)
        enforce(self._requirements())

    @property
    def kappa(self) -> int:
        """κ: 2 for real entries, 1 for complex ones."""
        return _KAPPA[self.field]

    @property
    def ratios(self) -> dict[str, sp.Expr]:
        """Its ratios of dimensions, by their names here: c, or c1 and c2."""
        return {name: value for name, value in self._arguments().items() if name in ("c", "c1", "c2")}

    @property
    def domain(self) -> sp.Basic:
        """The condition that the symbolic parameters must satisfy."""
        return sp.And(*(requirement.condition for requirement in self._requirements()))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The symbolic parameters."""
        return _symbols(tuple(self._arguments().values()))

    def at(self, **values: object) -> Self:
        """The same model with numbers for some of its symbols."""
        return self._substituted(to_assignment(values, self.free_symbols))

    def _substituted(self, assignment: Mapping[sp.Symbol, sp.Expr]) -> Self:
        if not self.free_symbols & set(assignment):
            return self
        return type(self)(**{name: _substitute(value, assignment) for name, value in self._arguments().items()})

    def _regimes(self) -> list[sp.Basic]:
        """Conditions across which the spectrum changes its shape, so that a check should try both sides."""
        return []

    def _example(self, point: dict[sp.Symbol, sp.Expr], rng: Random) -> Self:
        """The model at a point. A spectrum known only by its moments is drawn, and its moments put into `point`."""
        arguments = self._arguments().items()
        return type(self)(
            **{
                name: v._example(point, rng) if hasattr(v, "_example") else _substitute(v, point)
                for name, v in arguments
            }
        )

    def _spectra(self) -> list[Any]:
        """The population and the mixing distribution, where they are not the identity."""
        return [value for value in self._arguments().values() if hasattr(value, "_example")]

    def _possible_kurtosis(self, kurtosis: sp.Expr) -> Requirement:
        return Requirement(
            kurtosis >= -self.kappa,
            f"a kurtosis of {kurtosis} is impossible: E|z|⁴ ≥ 1 makes the excess kurtosis of {self.field} entries "
            f"at least {-self.kappa} (it is 0 for Gaussian ones)",
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().values()))

    def __repr__(self) -> str:
        shown = {name: value for name, value in self._arguments().items() if value is not None and value != ()}
        return f"{type(self).__name__}({', '.join(f'{name}={value}' for name, value in shown.items())})"


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"model must be an instance such as rmtsym.Wishart(c='1/2'), not {model!r}")
    return model._substituted(respelling(model.free_symbols))


def _symbols(value: Any) -> set[sp.Symbol]:
    if isinstance(value, tuple):
        return set().union(*map(_symbols, value))
    return set(getattr(value, "free_symbols", ()))


def _substitute(value: Any, assignment: Mapping[sp.Symbol, sp.Expr]) -> Any:
    if isinstance(value, tuple):
        return tuple(_substitute(item, assignment) for item in value)
    if isinstance(value, sp.Basic):
        return value.xreplace(assignment)
    return value._substituted(assignment) if hasattr(value, "_substituted") else value
