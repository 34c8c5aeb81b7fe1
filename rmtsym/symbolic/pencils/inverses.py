"""One inverse in a statistic: where it exists, and its resolvent in the unknowns that a result is written in."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

import sympy as sp

from rmtsym import matrix_expressions as tree
from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.evaluation.values import Assignment
from rmtsym.exact.fixed_points import FixedPoint, Invertible, physical_values
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.models.matrices.setting import Setting
from rmtsym.symbolic.pencils import radicals, stability
from rmtsym.symbolic.pencils.definiteness import definite_if
from rmtsym.symbolic.pencils.fixed_traces import large_arrays
from rmtsym.symbolic.pencils.loops import Loop, Resolvent
from rmtsym.symbolic.pencils.quantities import Quantities, Unknown
from rmtsym.symbolic.pencils.square_roots import SquareRoot
from rmtsym.symbolic.pencils.stability import Paths
from rmtsym.symbolic.pencils.systems import Dyson
from rmtsym.symbolic.pencils.writing import Writer
from rmtsym.symbolic.tidying.lengths import substituted
from rmtsym.walk import parts_of, symbols_of

# Gives points for some symbols at which a condition holds.
Points = Callable[[Collection[sp.Symbol], sp.Basic], Iterator[Assignment]]
# The points at which a closed form must be the physical solution, if it may change its branch in the domain.
_TRIALS = 6


def no_inverse(matrix: tree.Matrix, where: str = "") -> DomainError:
    return DomainError(
        f"{matrix} has no inverse in the limit{where}: it is singular, or has eigenvalues that tend to 0. "
        "Add a multiple of I to it, or change the ratios"
    )


def is_infinite(formulas: Sequence[sp.Expr]) -> bool:
    """Whether one has a division by 0 in it. A shared part is looked at once."""
    arguments = {argument for part in parts_of([sp.Tuple(*formulas)], sp.Basic) for argument in part.args}
    return not arguments.isdisjoint((sp.zoo, sp.nan))


class Inverted:
    """A random matrix that is inverted, or whose log det is taken. Of the `conditions`, the user asked for `assume`.

    If that is None, the domain must be all that it can be, and not just the part where the matrix is plainly definite.
    """

    def __init__(
        self, matrix: tree.Matrix, setting: Setting, conditions: sp.Basic, assume: sp.Basic | None, points: Points
    ) -> None:
        self.matrix, self._setting, self._points = matrix, setting, points
        # Where it is plainly positive definite. That is not for us to narrow down in letters that the user has bounded.
        self.definite = definite_if(matrix, setting)
        bounded = [part for part in self.definite or () if assume is None or part.free_symbols & assume.free_symbols]
        if bounded:
            region = Region(sp.And(conditions, *(size > 0 for size in setting.sizes.values())))
            self.definite = self.definite if all(region.simplify(part) == sp.true for part in bounded) else None

    @cached_property
    def dyson(self) -> Dyson:
        try:
            dyson = Dyson(self.matrix, self._setting)
            sides = dyson.system.sides
        except ZeroDivisionError:
            raise no_inverse(self.matrix) from None
        if is_infinite([*sides, *(entry for row in dyson.system.stability for entry in row)]):
            raise no_inverse(self.matrix)
        return dyson

    @cached_property
    def parameters(self) -> frozenset[sp.Symbol]:
        system = self.dyson.system
        formulas = (*system.sides, *(entry for row in system.stability for entry in row))
        return frozenset().union(*map(symbols_of, formulas)) - {*system.unknowns, *system.shifts}

    @property
    def has_one_branch(self) -> bool:
        """Whether its domain is connected, so that a sign which cannot change is the same as at any one point."""
        return self.definite is not None or not self.parameters

    def _solutions(self) -> Iterator[tuple[Assignment, Mapping[sp.Dummy, complex]]]:
        """Points at which the inverse exists, with the physical solution there. Raises if there is none."""
        if reason := large_arrays(self._setting):
            raise UnsupportedError(f"whether {self.matrix} has an inverse is not plain, and {reason}")
        system, is_found = self.dyson.system, False
        for point in self._points(self.parameters, sp.And(*self.definite or ())):
            if (values := physical_values(system, point)) is not None:
                is_found = True
                yield point, dict(zip(system.unknowns, values, strict=True))
        if not is_found:
            names = ", ".join(sorted(symbol.name for symbol in self.parameters))
            raise no_inverse(self.matrix, f", for any of the values of {names} that were tried" if names else "")

    @cached_property
    def closed_form(self) -> radicals.ClosedForm | None:
        """The physical solution in square roots, if it has that form on all of a domain that can be stated."""
        sides, values = self.dyson.reduced
        if not sides:
            return radicals.ClosedForm(values)
        if large_arrays(self._setting) or not (self.dyson.is_real and (self.has_one_branch or self._has_margins)):
            return None
        if not (forms := list(radicals.closed_forms(self.dyson))):
            return None
        has_two = not self.has_one_branch and any(form.root for form in forms)
        solutions = list(islice(self._solutions(), _TRIALS if has_two else 1))
        return next((form for form in forms if radicals.is_solution(form, solutions)), None)

    @property
    def _has_margins(self) -> bool:
        """Whether no two edges have the same matrix. The stability operator has then no negative entry."""
        kinds = [(edge.letter, edge.is_adjoint) for edge in self.dyson.loop.edges]
        return len(set(kinds)) == len(kinds)

    @property
    def kept(self) -> list[sp.Dummy]:
        """The unknowns that results are written in."""
        if self.closed_form is None:
            return [unknown for unknown in self.dyson.unknowns if unknown in self.dyson.reduced[0]]
        return [self.closed_form.root.unknown] if self.closed_form.root else []

    def equations(self, names: Iterator[sp.Symbol]) -> list[sp.Eq]:
        """The equations of the unknowns that are kept, which take the next `names`, with each trace written out."""
        if not self.kept:
            return []
        symbols, (sides, values) = {unknown: next(names) for unknown in self.kept}, self.dyson.reduced
        if self.closed_form and self.closed_form.root and len(sides) > 1:
            return [sp.Eq(self.closed_form.root.polynomial.expression().xreplace(symbols), 0, evaluate=False)]
        dyson, value = self.dyson, self.dyson.quantities.value
        resolvent = Resolvent(dyson.loop, {pair: values[unknown] for pair, unknown in dyson.unknown_of.items()})
        tidier = Writer(dyson.quantities).tidier
        pairs = {unknown: pair for pair, unknown in dyson.unknown_of.items()}
        written = {
            u: tidier.factored(sides[u]) if dyson.quantities.is_rational(sides[u]) else value(resolvent.side(pairs[u]))
            for u in symbols
        }
        return [sp.Eq(symbols[u], substituted(side, symbols), evaluate=False) for u, side in written.items()]

    def resolvent(self, quantities: Quantities, names: list[str], writer: Writer) -> Resolvent:
        """M in a result's own quantities, to which this adds the unknowns under those names."""
        dyson, field, form = self.dyson, quantities.field, self.closed_form
        symbols = {unknown: quantities.variable(name) for unknown, name in zip(self.kept, names, strict=True)}

        def moved(number: RationalFunction) -> RationalFunction:
            return field(number.expression().xreplace(symbols))

        values = form.values if form else dyson.reduced[1]
        taus = {pair: moved(values[unknown]) for pair, unknown in dyson.unknown_of.items()}
        is_rational = all(map(dyson.quantities.is_rational, dyson.reduced[0].values()))
        if symbols and not (is_rational and quantities.cancels):
            # Where nothing cancels, the unknowns that were eliminated keep letters of their own.
            sizes = {pair: self._setting.sizes[dyson.loop.edges[pair[0]].columns] for pair in taus}
            taus = {pair: quantities.companion(tau / sizes[pair]) * sizes[pair] for pair, tau in taus.items()}
        try:
            resolvent = Resolvent(Loop(self.matrix, quantities), taus)
            sides = {pair: resolvent.side(pair) for pair in taus}
        except ZeroDivisionError:
            raise no_inverse(self.matrix) from None
        side_of = {dyson.unknown_of[pair]: side for pair, side in sides.items()}
        for (unknown, symbol), name in zip(symbols.items(), names, strict=True):
            if form and form.root:
                root = SquareRoot(symbol, *map(moved, form.root[1:]))
                quantities.definitions[symbol] = Unknown(None, root.tidied(writer.tidier), self.matrix, root)
            else:
                value = FixedPoint.of(dyson.system, dyson.unknowns.index(unknown), name)
                plain = dyson.reduced[0][unknown]
                side = moved(plain) if dyson.quantities.is_rational(plain) else side_of[unknown]
                quantities.definitions[symbol] = Unknown(side, value, self.matrix)
        for pair, side in sides.items():
            quantities.identify(side, taus[pair])
        shorter = {side: taus[pair] for pair, side in sides.items() if _length(taus[pair]) < _length(side)}
        resolvent.rename({side: tau for side, tau in shorter.items() if quantities.is_rational(side)})
        return resolvent

    def domain(self, resolvent: Resolvent | None, writer: Writer) -> sp.Basic:
        """Where the inverse exists, and its `resolvent` is right if it has one. It is in that one's names."""
        if self.definite is not None:
            return sp.And(*self.definite)
        next(self._solutions())
        if not self.parameters:
            return sp.true
        if not (resolvent and self.closed_form and self._has_margins and self.dyson.is_real):
            return Invertible.of(self.dyson.system)
        # A matrix with no negative entry has a spectral radius below 1 just if the pivots of 1 − Q are positive.
        quantities, paths = resolvent.loop.quantities, Paths(resolvent.edges, resolvent.between)
        adjoint = paths.mirrored(quantities.algebra.transposed)
        entries = stability.operator(quantities, paths, adjoint)
        pivots = list(stability.Complement(quantities, stability.pairs_of(paths, adjoint), entries).pivots.values())
        margins = [writer.tidier.rational(_without_squares(pivot)) for pivot in pivots]
        if root := self.closed_form.root:
            margins.append(writer.tidier.rational(quantities.field(root.radicand.expression())))
        return sp.And(*(sp.Gt(margin, 0, evaluate=margin.is_number) for margin in margins))


def _length(number: RationalFunction) -> tuple[int, int]:
    return number.size, len(number.generators())


def _without_squares(pivot: RationalFunction) -> RationalFunction:
    """A polynomial with its sign. Where a square below the line is 0, so is what the formulas divide by."""
    content, factors = pivot.factors()
    found = pivot.field(sp.sign(content))
    for factor, power in factors:
        found *= factor ** (power % 2 or 2 * (power > 0))
    return found
