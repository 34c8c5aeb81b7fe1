"""`extremes`: the extreme eigenvalue's centering and scale, and where the spikes go."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mpmath
import numpy as np
import sympy as sp

from rmtsym.checking.crosscheck.sampling import Point
from rmtsym.checking.crosscheck.simulation import Experiment
from rmtsym.display.assumptions import INDEPENDENT, has_several_matrices
from rmtsym.display.page import Page
from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError, NoAnswerError, RmtsymError, UnsupportedError
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import Scope
from rmtsym.formulas.values import own_symbols, to_condition
from rmtsym.hints import Condition, Number
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.operations import Product
from rmtsym.models.quantities import Indexed, Key
from rmtsym.models.spikes import own_roots
from rmtsym.models.steps import spikes_of
from rmtsym.numeric.arithmetic import Precise, as_mpmath
from rmtsym.numeric.laws import bulk_of
from rmtsym.numeric.laws.extremes import edge_and_scale, spread
from rmtsym.numeric.quadrature import Estimate
from rmtsym.progress import doing
from rmtsym.theorems.further.edge_experiment import EdgeExperiment
from rmtsym.theorems.further.edge_formulas import EdgeFormulas
from rmtsym.theorems.further.edge_points import Defined, Soft
from rmtsym.theorems.further.spike_formulas import SpikeFormulas
from rmtsym.theorems.laws.limiting_law import Law
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import Change, Question
from rmtsym.theorems.requests.request import read_model
from rmtsym.theorems.results import Attribute, Entries, Entry, Json, Numbers, Record, Result
from rmtsym.theorems.symbolic_result import SymbolicResult

_ROOTS = {
    "diagonal": "diagonal: x = Gz with G*G diagonal, so that each spike belongs to one entry of z",
    "rotated": "rotated: x = Gz with G a root of Sigma times a random rotation, which spreads each spike over z",
}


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
    condition = to_condition(assume, Scope.of(plain.free_symbols))
    return Extremes(EdgeAndSpikes.of(Question(plain, (), True, condition, own_symbols(model, assume)), side))


class Spike(NamedTuple):
    """The fate of one spike.

    Past its `threshold` the eigenvalue is about Normal(location, variance/p), and its eigenvector has the squared
    inner product `overlap` with the spike's. Short of it, it sticks to the edge, and the other two are 0.
    A field is None where it is not defined, or depends on more than the model says.
    """

    location: sp.Expr | Number | None
    threshold: sp.Expr | Number | None
    variance: sp.Expr | Number | None
    overlap: sp.Expr | Number | None


class _EdgeFields(Result[Entry]):
    edge = Attribute()
    scale = Attribute()
    spikes = Attribute()
    _spike_count: int

    def _field(self, name: str) -> object:
        if name != "spikes":
            return super()._field(name)
        rows = ([self._entries.get(Indexed(part, (k,))) for part in Spike._fields] for k in range(self._spike_count))
        return tuple(map(Spike._make, rows))

    def _as_json(self, write: Callable[[Entry], Json]) -> Record:
        def written(fields: dict[str, Entry | None]) -> Record:
            return {name: None if value is None else write(value) for name, value in fields.items()}

        spikes = [written(spike._asdict()) for spike in self.spikes]
        return written({"edge": self.edge, "scale": self.scale}) | {"spikes": spikes}


class EdgeValues(Numbers, _EdgeFields[Number]):
    """`edge`, `scale` and `spikes` as numbers correct to `digits`."""


class Extremes(SymbolicResult["EdgeAndSpikes", EdgeValues], _EdgeFields[sp.Expr]):
    """Formulas for the `edge` on that `side`, its Tracy-Widom `scale`, and each of the `spikes`."""

    side: str
    beta: int

    def __init__(self, quantity: EdgeAndSpikes) -> None:
        super().__init__(quantity, side=quantity.side, beta=quantity.beta, _spike_count=quantity.spike_count)


@dataclass(frozen=True, repr=False, eq=False)
class EdgeAndSpikes(Quantity):
    """What stands behind `Extremes`. `letters` has each edge that is no radical, with its letter and its definition."""

    side: str
    spike_count: int
    letters: Sequence[tuple[sp.Expr, sp.Symbol, Sequence[str | sp.Basic]]]

    against = "the numerical limiting law, near its edge and with each spike as a light atom,"
    meaning = (
        "The extreme eigenvalue is about edge +- scale*p^(-2/3)*TW, and a spike's is Normal(location, variance/p)."
    )

    @staticmethod
    def of(question: Question, side: str) -> EdgeAndSpikes:
        edges, own = EdgeFormulas(question.model, question.assume), question.symbols
        formulas = dict(zip((Indexed("edge"), Indexed("scale")), edges.extreme(side == "upper"), strict=True))
        region, count = edges.region, len(spikes_of(edges.chain))
        if count:
            spikes = SpikeFormulas(edges)
            formulas |= {Indexed(name, (k,)): x for k, found in enumerate(spikes.fields) for name, x in found.items()}
            region = spikes.region
        domain = Region(sp.And(region.condition, *edges.conditions)).condition
        if domain == sp.false:
            raise DomainError("assume leaves no values for which the model is defined and that edge is soft; widen it")
        entries = {key: formula.xreplace(own) for key, formula in formulas.items()}
        return EdgeAndSpikes(question, entries, domain.xreplace(own), side, count, edges.letters)

    @property
    def beta(self) -> int:
        """Dyson's index."""
        return {"real": 1, "complex": 2, "quaternion": 4}[self.model.field]

    def packed(self, numbers: Entries[Number], digits: int | None) -> EdgeValues:
        # `lambdify` has NaN where a field is not defined.
        defined = {key: x for key, x in numbers.items() if np.ndim(x) or x == x}
        return EdgeValues(defined, True, digits=digits, _spike_count=self.spike_count)

    def derived_anew(self, change: Change) -> EdgeAndSpikes:
        return EdgeAndSpikes.of(change.of(self.question), self.side)

    def numbers_at(self, point: Point, digits: int, keys: Collection[Key] | None = None) -> Entries[Number]:
        """A field that symbols leave undefined may have a value for these numbers, as when a kurtosis is 0."""
        numbers = super().numbers_at(point, digits, keys)
        is_short = len(numbers) < 2 + len(Spike._fields) * self.spike_count
        if is_short and point and set(point) == self.model.free_symbols and (special := self.derived_at(point)):
            return special.numbers_at({}, digits, keys)
        return numbers

    def numerically(self, point: Point, model: Model, digits: int) -> Entries[Estimate]:
        law, level = Law(model, digits + 8), 2 + digits // 10
        with (arithmetic := Precise(3 * digits + 30)).active():
            edge, scale = edge_and_scale(bulk_of(model, arithmetic, level), self.side == "upper")
            # Tracy and Widom's F₄ is narrower than the law that the density's scale goes with.
            found = {
                Indexed("edge"): edge,
                Indexed("scale"): scale / arithmetic.sqrt(2 ** (arithmetic.number(self.beta // 4) / 3)),
            }
            for index, (value, fate) in enumerate(zip(spikes_of(model.steps), law.spikes, strict=True)):
                rest: tuple[Number, Number] = (0, 0)
                if fate.distant and any(Indexed(name, (index,)) in self.entries for name in ("variance", "overlap")):
                    rest = spread(model, value, arithmetic.number(fate.location), arithmetic, level)
                fields = zip(Spike._fields, (fate.location, fate.threshold, *rest), strict=True)
                found |= {Indexed(name, (index,)): x for name, x in fields}
            if missing := [key.label(True) for key in self.entries if found[key] is None]:
                raise NoAnswerError(f"the numerical law has no {missing[0]}")
            numbers = {key: as_mpmath(found[key]) for key in self.entries}
            return {key: Estimate(x, abs(x) * mpmath.mpf(10) ** -(digits + 3), abs(x)) for key, x in numbers.items()}

    def experiment(self, point: Point, model: Model, numbers: Entries[Number]) -> Experiment:
        edges = EdgeExperiment(model, numbers, self.side, self.beta)
        return Experiment(edges.observe, edges.targets)

    def assumptions(self) -> list[str]:
        names = {key.name for key, formula in self.entries.items() if formula != 0}
        shared = [
            "the extreme eigenvalue has the Tracy-Widom law of its field, whatever the kurtosis, with the scale that "
            "the density's square root at the edge gives"
        ]
        if self.letters:
            shared.append("an edge that is no radical is the root of its equation that the numerical law points to")
        if "variance" in names:
            shared.append(
                "an outlier is normal, with the variance that it would have among many equal spikes, and only the "
                "kurtosis of the spike's own samples adds to that"
            )
        if "overlap" in names:
            shared.append("each random step multiplies a spike's overlap by a factor of its own")
        if has_several_matrices(self.model):
            shared.append(f"the matrices are {INDEPENDENT}")
        return shared + [f"the {label} is {words}" for label, words in self.conventions()]

    def conventions(self) -> list[tuple[str, str]]:
        """What the spikes' fields rest on, where the model's name leaves a choice."""
        names, said = {key.name for key, formula in self.entries.items() if formula != 0}, []
        if "variance" in names:
            said += [("root", _ROOTS[root]) for root in dict.fromkeys(own_roots(self.model))]
        if "overlap" in names and _has_product(self.model):
            said.append(("overlap", "that of Y^(1/2) W Y^(1/2), for a product of the spiked Y and W"))
        return said

    def _way_out(self, point: Point) -> str:
        try:
            self.derived_at(point)
        except RmtsymError as error:
            return f"There {error}"
        return "Give values that satisfy it, or put these values into the model"

    def _stated_domain(self) -> sp.Basic:
        """Code cannot locate a support. The fields that need a soft edge to be located are not exported at all."""
        domain = self.space.domain
        stated = dict.fromkeys(domain.atoms(Soft), sp.true) | dict.fromkeys(domain.atoms(Defined), sp.false)
        if (domain := domain.xreplace(stated)) == sp.false:
            raise UnsupportedError(
                "no inequality says where this model is defined, so code could not test it. Give numbers for its "
                "parameters, or use lambdify"
            )
        return domain

    def subject(self) -> Page:
        page = Page()
        page.equation("model", repr(self.model))
        for label, words in self.conventions():
            page.equation(label, words, ":")
        which, sign = ("greatest", "+") if self.side == "upper" else ("least", "-")
        page.say(f"the bulk's {which} eigenvalue is about edge {sign} scale*TW{self.beta}/p^(2/3)")
        return page

    def formulas_page(self, radicals: bool = False) -> Page:
        page, letters = Page(), {node.xreplace(self.question.symbols): letter for node, letter, _ in self.letters}
        for label, formula in self.shown().items():
            page.equation(label, formula.xreplace(letters))
        for _, letter, words in self.letters:
            if words:
                page.say("where ", letter, *words)
        page.equation("domain", self.domain, ":")
        return page


def _has_product(model: Model) -> bool:
    return isinstance(model, Product) or any(map(_has_product, model.operands()))
