"""`extremes`: the extreme eigenvalue's centering and scale, and where the spikes go."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.display.notation import number_text
from rmtsym.display.page import Displayed, Page, echo_model
from rmtsym.docstrings import documented
from rmtsym.errors import InputError
from rmtsym.evaluation.values import holds
from rmtsym.formulas.names import Scope
from rmtsym.formulas.values import own_symbols, to_condition
from rmtsym.hints import Condition, Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.quantities import Indexed
from rmtsym.numeric.arithmetic import Precise, as_mpmath
from rmtsym.numeric.laws import bulk_of
from rmtsym.numeric.laws.extremes import edge_and_scale, spread
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.theorems.further.edge_formulas import EdgeFormulas
from rmtsym.theorems.laws.limiting_law import Law
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.request import read_model


@documented(side='{"upper", "lower"}: The greatest eigenvalue of the bulk, or its least.')
@exclusive
@doing("finding the edges")
def extremes(model: Model | None = None, *, side: str = "upper", assume: Condition = None) -> Extremes:
    """The extreme eigenvalue of the bulk is edge ± scale·p^(−2/3)·TW, with the model's `TracyWidom(beta)`.

    Returns
    -------
    Extremes
        Formulas for `edge`, `scale`, and each of the `spikes`. They have `evaluate`, `verify`, `lambdify` and `emit`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> found = rs.extremes(rs.Wishart(spikes=["a"]))
    >>> found.edge, found.spikes[0].threshold
    ((sqrt(c) + 1)**2, sqrt(c) + 1)
    """
    if side not in ("upper", "lower"):
        raise InputError(f"side must be 'upper' or 'lower', not {side!r}")
    plain = read_model(model)
    return Extremes(plain, side, to_condition(assume, Scope.of(plain.free_symbols)), own_symbols(model, assume))


class Spike(NamedTuple):
    """Past its `threshold` the eigenvalue is about Normal(location, variance/p), and its eigenvector has the squared
    inner product `overlap` with the spike's. Short of it, it sticks to the edge, and the other two are 0.

    A field is None where it is not defined, or depends on more than the model says.
    """

    location: Any
    threshold: Any
    variance: Any
    overlap: Any


class Parts:
    def __init__(self, parts: Mapping[Any, Any], count: int) -> None:
        self.parts, self.edge, self.scale = dict(parts), parts[Indexed("edge")], parts.get(Indexed("scale"))
        self.spikes = tuple(Spike(*(parts.get(Indexed(name, (k,))) for name in Spike._fields)) for k in range(count))

    def as_json(self, write: Callable[[Any], str]) -> dict[str, Any]:
        def written(fields: Mapping[str, Any]) -> dict[str, str | None]:
            return {name: None if value is None else write(value) for name, value in fields.items()}

        spikes = [written(spike._asdict()) for spike in self.spikes]
        return written({"edge": self.edge, "scale": self.scale}) | {"spikes": spikes}


class PartValues(Parts, Displayed):
    def __init__(self, parts: Mapping[Any, Any], count: int, digits: int | None) -> None:
        super().__init__(parts, count)
        self.digits = digits

    def to_page(self) -> Page:
        page = Page()
        for key, value in self.parts.items():
            page.equation(key.label(True), number_text(value, self.digits))
        return page


class Extremes(Parts, Quantity[PartValues]):
    against = "the numerical limiting law, near its edge and with each spike as a light atom,"
    meaning = (
        "The extreme eigenvalue is about edge +- scale*p^(-2/3)*TW, and a spike's is Normal(location, variance/p)."
    )

    def __init__(self, model: Model, side: str, assume: sp.Basic, symbols: Mapping[sp.Symbol, sp.Symbol]) -> None:
        found = EdgeFormulas(model, side == "upper", assume)
        super().__init__({key: value.xreplace(symbols) for key, value in found.formulas.items()}, len(found.spikes))
        self.model, self.side, self.assume, self.own_symbols = model, side, assume, symbols
        self.domain, self.beta, self._definitions = (
            found.domain.xreplace(symbols),
            {"real": 1, "complex": 2, "quaternion": 4}[model.field],
            found.letters,
        )

    @property
    def is_joint(self) -> bool:
        return True

    def entries(self) -> dict[Any, sp.Expr]:
        return self.parts

    def packed(self, numbers: Mapping[Any, Number | np.ndarray], digits: int | None) -> PartValues:
        return PartValues(numbers, len(self.spikes), digits)

    def derived_at(self, point: Point) -> Extremes | None:
        return Extremes(self.model.substituted(point), self.side, sp.true, {}) if holds(self.assume, point) else None

    def numerically(self, point: Point, model: Model, digits: int) -> dict[Any, Estimate]:
        law, level = Law(model, digits + 8), 2 + digits // 10
        with (arithmetic := Precise(3 * digits + 30)).active():
            edge, scale = edge_and_scale(bulk_of(model, arithmetic, level), self.side == "upper")
            # Tracy and Widom's F₄ is narrower than the law that the density's scale goes with.
            found = {
                Indexed("edge"): edge,
                Indexed("scale"): scale / arithmetic.sqrt(2 ** (arithmetic.number(self.beta // 4) / 3)),
            }
            for index, value in enumerate(EdgeFormulas.spikes_of(model)):
                fate = law.spike(value)
                rest = (
                    spread(model, value, arithmetic.number(fate.location), arithmetic, level)
                    if fate.distant
                    else (0, 0)
                )
                found |= {
                    Indexed(name, (index,)): x
                    for name, x in zip(Spike._fields, (fate.location, fate.threshold, *rest), strict=True)
                }
            numbers = {key: as_mpmath(found[key]) for key in self.parts}
            return {key: Estimate(x, abs(x) * mpmath.mpf(10) ** -(digits + 3), abs(x)) for key, x in numbers.items()}

    def subject(self) -> Page:
        page = echo_model(self.model)
        which, sign = ("greatest", "+") if self.side == "upper" else ("least", "-")
        page.say(f"the bulk's {which} eigenvalue is about edge {sign} scale*TW{self.beta}/p^(2/3)")
        return page

    def to_page(self) -> Page:
        page, letters = (
            self.subject(),
            {node.xreplace(self.own_symbols): letter for node, letter, _ in self._definitions},
        )
        for label, formula in self.shown().items():
            page.equation(label, formula.xreplace(letters))
        for _, letter, words in self._definitions:
            if words:
                page.say("where ", letter, *words)
        page.equation("domain", self.domain, ":")
        return page
