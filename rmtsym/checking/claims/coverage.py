"""What was asked, against where the formulas hold: the other regimes, and the points that no formula covers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

import sympy as sp

from rmtsym.checking.claims.spectra import example_matrices, examples, stand_ins, symbols_in_f
from rmtsym.checking.crosscheck.sampling import ParameterSpace, Point, spread_over
from rmtsym.checking.proofs.breaks import Breaks, nodes_of
from rmtsym.checking.proofs.cells import Cells
from rmtsym.checking.proofs.comparison import near_ends
from rmtsym.checking.proofs.lines import along_lines
from rmtsym.display.notation import text_of
from rmtsym.errors import DomainError, NoAnswerError, RmtsymError, TooLargeError, UnsupportedError
from rmtsym.evaluation.values import holds
from rmtsym.exact.signs import Region
from rmtsym.formulas.values import assumed_signs
from rmtsym.theorems.analytic import Analytic
from rmtsym.theorems.quantity import Quantity
from rmtsym.theorems.requests.question import Change

_MOST_REGIMES = 8


class Gap:
    """A point that was asked about, where none of the formulas holds, as they need `failing`.

    It `is_border` if it lies on the boundary of one of those, as c = 1 does. It `is_named` if the assumption itself
    speaks of what fails: "c > 1/2" asks about c = 2, while "a > 0" leaves c to the theorem.
    """

    def __init__(self, theorem: Quantity, point: Point, failing: list[sp.Basic], is_named: bool) -> None:
        self._theorem, self.point, self.failing, self.is_named = theorem, point, failing, is_named
        relations = sp.Tuple(*failing).atoms(sp.Rel)
        self.off_border = sp.And(*(sp.Ne(*relation.args) for relation in relations if _side(relation, point) == 0))
        self.is_border = self.off_border != sp.true

    @cached_property
    def theorem(self) -> Quantity | RmtsymError:
        """The formulas for this one point, or why there are none: a `DomainError` if no theorem holds there."""
        try:
            found = self._theorem.derived_at(self.point)
            if found is not None and not holds(found.space.domain, self.point):
                raise DomainError("no limit theorem holds there")
        except RmtsymError as error:
            return error
        return UnsupportedError("no formulas are known there") if found is None else found


class Coverage:
    """`regimes` are the theorem and those derived for the rest of what was assumed, and `gaps` sample what is left.

    Where nothing was assumed, the question is about the theorem's own domain, and the gaps lie outside it. `example`
    has the spectra and matrices that stand for generic ones in the gaps, with the first moments that `means` gives.
    """

    def __init__(self, theorem: Quantity, means: Mapping[sp.Symbol, sp.Expr] = {}) -> None:
        self.theorem, self.assumed = theorem, _assumption_of(theorem)
        model, parameters = theorem.model, theorem.space.parameters
        in_f = symbols_in_f(theorem)
        arrays = example_matrices(model)
        self.example = next(examples(model, in_f, means)) | arrays
        self._parameters = [symbol for symbol in parameters if symbol not in (stand_ins(model) - in_f) | set(arrays)]
        signs = assumed_signs(
            {s: own for s, own in theorem.question.symbols.items() if s in parameters and not s.is_Dummy}
        )
        self._asked = sp.And(model.domain, self.assumed, signs, self._counting())
        self.regimes, self.gaps = [theorem], list[Gap]()
        region = Region(self._asked)
        conditions = sp.And.make_args(theorem.space.domain.xreplace(self.example))
        self._conditions = [part for part in conditions if region.simplify(part) != sp.true]
        if self._conditions:
            self._extend()

    @property
    def is_assumed(self) -> bool:
        return self.assumed != sp.true

    @property
    def narrowing(self) -> sp.Basic:
        """What the first regime needs beyond what was asked."""
        return sp.And(*self._conditions)

    @property
    def domain(self) -> sp.Basic:
        """Where the regimes hold."""
        if len(self.regimes) == 1:
            return self.theorem.domain
        return sp.Or(*(regime.domain for regime in self.regimes))

    def _counting(self) -> sp.Basic:
        """The k of x^k counts, unless the assumption speaks of it: that is how f was read, and no regime."""
        parts = sp.And.make_args(self.theorem.space.domain)
        whole = {k for k in self._parameters if sp.Eq(k, sp.floor(k)) in parts} - self.assumed.free_symbols
        return sp.And(*(part for part in parts if part.free_symbols and part.free_symbols <= whole))

    def _extend(self) -> None:
        self.gaps = self._gaps()
        while self.is_assumed and len(self.regimes) < _MOST_REGIMES:
            regimes = (self._regime_at(gap) for gap in self.gaps if not gap.is_border)
            if (regime := next((found for found in regimes if found is not None), None)) is None:
                return
            self.regimes.append(regime)
            self.gaps = self._gaps()

    def _gaps(self) -> list[Gap]:
        """One gap for each way in which the conditions and the model's regimes can fall."""
        domains = [regime.space.domain.xreplace(self.example) for regime in self.regimes]
        marks = sp.Tuple(*self._conditions, *domains[1:], *self.theorem.model.regimes())
        relations = list(sp.ordered(marks.atoms(sp.Rel)))
        found: dict[tuple[int | None, ...], Gap] = {}
        for point in self._points(relations):
            sides = tuple(_side(relation, point) for relation in relations)
            if sides in found or not holds(self._asked, point) or any(holds(domain, point) for domain in domains[1:]):
                continue
            if failing := [part for part in self._conditions if not holds(part, point)]:
                found[sides] = Gap(self.theorem, point | self.example, failing, any(map(self._is_named, failing)))
        return sorted(found.values(), key=lambda gap: gap.is_border)

    def _is_named(self, condition: sp.Basic) -> bool:
        """Whether the assumption speaks of the condition's symbols, and leaves none of f's among them alone."""
        mentioned, symbols = self.assumed.free_symbols, condition.free_symbols
        return bool(symbols & mentioned) and symbols <= mentioned | self.theorem.model.free_symbols

    def _points(self, relations: list[sp.Basic]) -> Iterator[Point]:
        """A point in every cell that the relations cut the assumption into. If there is none, a few points will do."""
        if not self.is_assumed and sp.Tuple(*self._conditions).has(Analytic):
            return
        model = self.theorem.model.substituted(self.example)
        try:
            samples = spread_over(ParameterSpace((), model, self._asked, self._parameters), relations)
        except NoAnswerError:
            return
        spread = [sample.point for sample in samples]
        if self.is_assumed:
            breaks, region = Breaks(), Region(self._asked)
            polynomials = breaks.polynomials(nodes_of(self._asked, *relations))
            try:
                if any(symbol.is_Dummy or region.is_whole(symbol) for symbol in self._parameters):
                    raise TooLargeError
                cells = Cells(breaks, polynomials, self._asked, self._parameters).sample(simple=True)
            except TooLargeError:
                cells = list(along_lines(spread, region, polynomials, ()))
            yield from (cell.point for cell in cells)
            # No polynomial says where f stops being analytic. It is likeliest to at the ends of what was asked.
            if sp.Tuple(*self._conditions).has(Analytic) and not sp.Tuple(*self._parameters).has(sp.Dummy):
                spread += near_ends(region, self._parameters)
        yield from spread

    def _regime_at(self, gap: Gap) -> Quantity | None:
        """The formulas for the gap's side of what fails; failing that, for its side of the model's regimes too."""
        failing = sp.Tuple(*gap.failing).atoms(sp.Rel)
        for relations in dict.fromkeys(map(frozenset, (failing, failing | _relations_of(self.theorem)))):
            sides = {relation: _side(relation, gap.point) for relation in relations}
            further = sp.And(*((sp.Gt if side > 0 else sp.Lt)(*r.args) for r, side in sides.items() if side))
            with suppress(RmtsymError):
                if further != sp.true:
                    found = self.theorem.derived_anew(Change(further=further))
                    if holds(found.space.domain, gap.point):
                        return found
        return None


def _assumption_of(theorem: Quantity) -> sp.Basic:
    """What its caller assumed. That a symbol is declared positive asks for no domain."""
    signs = sp.And.make_args(assumed_signs(theorem.question.symbols))
    return sp.And(*(part for part in sp.And.make_args(theorem.plain(theorem.question.assume)) if part not in signs))


def _relations_of(theorem: Quantity) -> set[sp.Basic]:
    return sp.Tuple(*theorem.model.regimes()).atoms(sp.Rel)


def _side(relation: sp.Basic, point: Point) -> int | None:
    """The sign of its left side less its right; None if that is not real."""
    tests = ((1, sp.Gt), (-1, sp.Lt), (0, sp.Eq))
    return next((side for side, test in tests if holds(test(*relation.args, evaluate=False), point)), None)


def require_a_point(space: ParameterSpace) -> None:
    """Raise, in plain words, if the domain has no point to compare at."""
    try:
        spread_over(space, least=1)
    except NoAnswerError:
        raise NoAnswerError(
            f"no parameters were found that satisfy {text_of(space.domain)}, so the domain seems to be empty; "
            "check what is assumed, or give numbers for the parameters"
        ) from None
