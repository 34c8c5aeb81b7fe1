"""The formulas of an edge: in radicals where there are any, and else as the root of an equation."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.models.applicability import with_theorem
from rmtsym.models.base import Model
from rmtsym.models.steps import Chain, Mixed, Moebius, Sampled, Start
from rmtsym.models.variants import Gaussian
from rmtsym.symbolic.chains import chain_of, chain_with_own_spikes
from rmtsym.symbolic.curves.extremes import Extremal, Z, weighted
from rmtsym.symbolic.curves.notation import U
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.polynomials import square_part
from rmtsym.theorems.further.edge_points import Soft, Which, edge_point, hard_edge, located, where_defined

_ROOT = sp.Dummy("r")


class Edge(NamedTuple):
    """An edge's preimage u, its location z(u), and s³ = z″/(2G′²) for its Tracy-Widom scale s: 0 at a hard edge.

    `cube` may have U and Z for the other two.
    """

    u: sp.Expr
    z: sp.Expr
    cube: sp.Expr


class TwoEdges(NamedTuple):
    """The edges of a support that is one interval.

    `order` is the sign of the upper one's u less the lower one's, and `surround` says that the first matrix's one value
    is proved to lie between the two.
    """

    lower: Edge
    upper: Edge
    order: int | None
    surround: bool


class EdgeFormulas:
    """The edges of one model. Their formulas hold where `region` and `conditions` do.

    `letters` has each number that is no radical, a letter for it, and the words that define it.
    """

    def __init__(self, model: Model, assume: sp.Basic) -> None:
        # The limits do not depend on the kurtosis, so only the kind of chain must have a theorem.
        with_theorem(chain_of(Gaussian(model)), model.kappa)
        self.model, self.field, self.chain = model, Field(), chain_with_own_spikes(model)
        if _is_zero(chain_of(model)):
            raise DomainError(
                "all but a few eigenvalues of this product are 0, so it has no bulk and no edge; `rmtsym law` "
                "(rmtsym.law) gives its spikes"
            )
        self.region = Region(sp.And(model.domain, assume, where_defined(model)))
        self.tidier = Tidier(self.field, self.region)
        self.conditions: list[sp.Basic] = []
        self.letters: list[tuple[sp.Expr, sp.Symbol, tuple[str | sp.Basic, ...]]] = []
        self._implicit: dict[Which, Edge] = {}
        self.extremal = None if self._weighted() else Extremal(self.chain, model.kappa, self.field)

    def extreme(self, upper: bool) -> tuple[sp.Expr, sp.Expr]:
        """The last or the first edge, and its scale."""
        u, z, cube = self.edge(-1 if upper else 0)
        if cube == 0:
            raise hard_edge()
        cube = cube.xreplace({U: u, Z: z}) * (1 if upper else -1)
        # Tracy and Widom's F₄ has a scale of its own.
        factor = 1 / sp.sqrt(2) if self.model.field == "quaternion" else sp.S.One
        return z, self._cube_root(cube, factor) if self.radicals else (cube * factor) ** sp.Rational(1, 3)

    def edge(self, which: Which) -> Edge:
        if self.radicals and isinstance(which, int):
            return self.radicals.upper if which else self.radicals.lower
        if which not in self._implicit:
            self._implicit[which] = self._as_root(which)
        return self._implicit[which]

    def _weighted(self) -> bool:
        if not isinstance(mixed := self.chain[1], Mixed):
            return False
        if len(self.chain) > 2 or (mixed.is_random and mixed.mixing.only_value is None):
            raise UnsupportedError(
                "random scales move the edge by p^(-1/2), which hides the Tracy-Widom law; for fixed weights use "
                "Separable, with no map after it"
            )
        return True

    @cached_property
    def _equation(self) -> tuple[sp.Expr, sp.Expr]:
        start, step = self.chain[:2]
        if self.extremal:
            return self.extremal.soft()
        assert isinstance(start, Start) and isinstance(step, Mixed)
        return weighted(start, step)

    def _as_root(self, which: Which) -> Edge:
        self.conditions.append(located(Soft, self.model, which))
        equation, cube = self._equation
        u, z = edge_point(equation, self.model, which)
        taken = {symbol.name for symbol in self.model.free_symbols}
        suffix = str(len(self._implicit) or "")
        names = [sp.Symbol(f"{stem}star{suffix}" if stem + suffix in taken else stem + suffix) for stem in ("u", "z")]
        letters = dict(zip((U, Z), names, strict=True))
        words: tuple[str | sp.Basic, ...]
        if self.extremal:
            z, words = (equation + Z).xreplace({U: u}), (" makes ", (equation + Z).xreplace(letters), " stationary")
        else:
            words = (" and ", names[1], " make ", equation.xreplace(letters), " and its derivative in the first 0")
            self.letters.append((z, names[1], ()))
        self.letters.append((u, names[0], (*words, f", at {_in_words(which)}")))
        return Edge(u, z, cube)

    @cached_property
    def radicals(self) -> TwoEdges | None:
        """The two edges in radicals, if z′ has only two zeros."""
        if not self.extremal or (value := self.extremal.spectrum.only_value) is None:
            return None
        extremal = self.extremal
        z = extremal.explicit(extremal.z)
        if max(z.degree(U), z.denominator.degree(U)) != 2 or (slope := z.derivative(U)).degree(U) != 2:
            return None
        cube = extremal.explicit(extremal.cube)
        c, b, a = slope.numerator.coefficients(U)
        outer, square = square_part((b * b - 4 * a * c) / (4 * a * a))
        self.region.confine(_ROOT, sp.Interval.open(0, sp.oo))
        is_number = square.expression().is_number
        radical = (
            self.field(sp.sqrt(square.expression()))
            if is_number and sp.sqrt(square.expression()).is_Rational
            else self.field(_ROOT)
        )
        # A parameter that the square is linear in gives way to the root, and then the formulas factor.
        linear = [
            s
            for s in sorted(square.generators(), key=str)
            if s.is_Symbol and square.degree(s) == 1 and square.denominator == 1
        ]

        def written(ratio: RationalFunction) -> sp.Expr:
            if linear:
                constant, rate = square.coefficients(linear[0])
                ratio = ratio.substitute(linear[0], (radical**2 - constant) / rate)
            else:
                parts = (part.without_square(_ROOT, square) for part in (ratio.numerator, ratio.denominator))
                top, bottom = (x + y * radical for x, y in parts)
                ratio = top / bottom
            return self.tidier.factored(ratio).xreplace({_ROOT: sp.sqrt(self.tidier.rational(square))})

        def edge(u: RationalFunction) -> Edge:
            try:
                scale = written(cube.substitute(U, u))
            except ZeroDivisionError:
                scale = sp.S.Zero
            return Edge(written(u), written(z.substitute(U, u)), scale)

        try:
            roots = [-b / (2 * a) + outer * radical * way for way in (-1, 1)]
            sign = self.region.sign(written(z.substitute(U, roots[1]) - z.substitute(U, roots[0])))
        except ZeroDivisionError:
            return None
        if not sign:
            return None
        order, between = self.region.sign(outer.expression()), slope.numerator.substitute(U, self.field(value)) / a
        lower, upper = map(edge, roots[::sign])
        return TwoEdges(lower, upper, order and order * sign, self.region.sign(between.expression()) == -1)

    def _cube_root(self, cube: sp.Expr, inside: sp.Expr) -> sp.Expr:
        """The cube root, factor by factor where signs are known. Where another factor is 0, the edge is a hard one."""
        outside = sp.S.One
        for factor in sp.Mul.make_args(cube):
            base, power = factor.as_base_exp()
            if sign := self.region.sign(base):
                outside, inside = outside * (base * sign) ** (power / 3), inside * sign**power
                continue
            self.conditions.append(sp.Ne(base, 0))
            if power % 2 == 0:
                outside *= sp.Abs(base, evaluate=False) ** (power / 3)
            else:
                inside *= factor
        return outside * inside ** sp.Rational(1, 3)


def _is_zero(chain: Chain) -> bool:
    """Whether it starts from 0, apart from spikes, and is only ever multiplied."""
    start, *steps = chain
    factors = (isinstance(step, Sampled) or (isinstance(step, Moebius) and step.is_monomial) for step in steps)
    return isinstance(start, Start) and start.spectrum.only_value == 0 and all(factors)


def _in_words(which: Which) -> str:
    if isinstance(which, tuple):
        return f"the edge beside spike {which[0]}"
    return {0: "the lower edge", -1: "the upper edge"}.get(which, f"edge number {which + 1}")
