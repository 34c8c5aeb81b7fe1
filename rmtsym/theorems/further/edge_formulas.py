"""The formulas of `extremes`: which edge is meant, in radicals where there are any, and which spikes leave the bulk."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy as sp

from rmtsym.errors import DomainError, UnsupportedError
from rmtsym.evaluation.values import evaluate, holds
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.models import chains
from rmtsym.models.base import Model
from rmtsym.models.outline import UNDECIDED, outline_of
from rmtsym.models.quantities import Indexed
from rmtsym.models.steps import Mixed, Moebius, Sampled
from rmtsym.symbolic.curves.base import U
from rmtsym.symbolic.curves.extremes import Extremal, Z, weighted
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.symbolic.tidying.polynomials import square_part
from rmtsym.theorems.analytic import analytic
from rmtsym.theorems.further.edge_points import edge_point
from rmtsym.theorems.laws.limiting_law import Law

_ROOT = sp.Dummy("r")


class EdgeFormulas:
    """`letters` has each number that is no radical, a letter for it, and the words that define it."""

    def __init__(self, model: Model, upper: bool, assume: sp.Basic) -> None:
        # The limits do not depend on the kurtosis, so only the kind of chain must have a theorem.
        chains.with_theorem(chains.Gaussian(model).steps, model.kappa)
        self.model, self.field, self.chain = model, Field(), model.steps
        if (admissible := outline_of(self.chain).admissible).has(UNDECIDED):
            admissible = admissible.xreplace({UNDECIDED: analytic([], model)})
        self.region, self.spikes = Region(sp.And(model.domain, assume, admissible)), self.spikes_of(model)
        self.tidier = Tidier(self.field, self.region)
        self.conditions: list[sp.Basic] = []
        self.letters: list[tuple[sp.Expr, sp.Symbol, tuple[Any, ...]]] = []
        self._edges: dict[int, tuple[sp.Expr, sp.Expr, sp.Expr]] = {}
        self.extremal = None if self._weighted() else Extremal(self.chain, model.kappa, self.field)
        _, edge, cube = self._edge(-1 if upper else 0)
        if not upper:
            self.conditions += [sp.Ne(step.ratio, 1) for step in self.chain[-1:] if isinstance(step, Sampled | Mixed)]
        self.formulas = {Indexed("edge"): edge, Indexed("scale"): self._cube_root(cube * (1 if upper else -1))}
        for index, spike in enumerate(self.spikes):
            self.formulas |= {Indexed(name, (index,)): value for name, value in self._spike(spike).items()}
        self.domain = Region(sp.And(self.region.condition, *self.conditions)).condition
        if self.domain == sp.false:
            raise _hard_edge()

    @staticmethod
    def spikes_of(model: Model) -> tuple[sp.Expr, ...]:
        return getattr(model.steps[0], "spikes", ())

    def _weighted(self) -> bool:
        if not isinstance(mixed := self.chain[1], Mixed):
            return False
        if len(self.chain) > 2 or (mixed.is_random and mixed.mixing.only_value is None):
            raise UnsupportedError(
                "random scales move the edge by p^(-1/2), which hides the Tracy-Widom law; for fixed weights use "
                "Separable, with no map after it"
            )
        return True

    def _edge(self, index: int) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """Its u, its z and the cube of its scale, with a sign. The edges are counted from the left."""
        if index not in self._edges:
            self._edges[index] = self._in_radicals(index) or self._implicit(index)
        return self._edges[index]

    def _implicit(self, index: int) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        if not self.model.free_symbols and self._law and self._ends[index] in self._law.hard_edges:
            raise _hard_edge()
        start, step = self.chain[:2]
        equation, cube = self.extremal.soft() if self.extremal else weighted(start, step)  # type: ignore[arg-type]
        u, z = edge_point(equation, self.model, index)
        taken = {symbol.name for symbol in self.model.free_symbols}
        names = [sp.Symbol(stem + "star" * (stem in taken) + str(len(self._edges) or "")) for stem in ("u", "z")]
        letters = dict(zip((U, Z), names, strict=True))
        which = "the upper edge" if index == -1 else "the lower edge" if index == 0 else f"edge number {index + 1}"
        words: tuple[Any, ...]
        if self.extremal:
            z, words = (equation + Z).xreplace({U: u}), (" makes ", (equation + Z).xreplace(letters), " stationary")
        else:
            words = (" and ", names[1], " make ", equation.xreplace(letters), " and its derivative in the first 0")
            self.letters.append((z, names[1], ()))
        self.letters.append((u, names[0], (*words, f", at {which}")))
        return u, z, cube.xreplace({U: u, Z: z})

    def _in_radicals(self, index: int) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
        """If z′ has only two zeros."""
        if not self.extremal or self.extremal.spectrum.only_value is None:
            return None
        extremal = self.extremal
        z, slope, cube = map(extremal.explicit, (extremal.z, extremal.slope, extremal.cube))
        if max(z.degree(U), z.denominator.degree(U)) != 2 or slope.degree(U) != 2:
            return None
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

        try:
            roots = [-b / (2 * a) + outer * radical * way for way in (1, -1)]
            gap = written(z.substitute(U, roots[0]) - z.substitute(U, roots[1]))
            if not (sign := self.region.sign(gap)):
                return None
            u = roots[(sign > 0) != (index != 0)]
            found = written(u), written(z.substitute(U, u)), written(cube.substitute(U, u))
        except ZeroDivisionError:
            raise _hard_edge() from None
        if found[2] == 0:
            raise _hard_edge()
        return found

    def _cube_root(self, cube: sp.Expr) -> sp.Expr:
        """Factor by factor, where their signs are known. Tracy and Widom's F₄ has a scale of its own."""
        outside, inside = sp.S.One, 1 / sp.sqrt(2) if self.model.field == "quaternion" else sp.S.One
        for factor in sp.Mul.make_args(cube):
            base, power = factor.as_base_exp()
            sign = None if self.letters else self.region.sign(base)
            if sign or (power % 2 == 0 and not self.letters):
                outside *= (base * sign if sign else sp.Abs(base, evaluate=False)) ** (power / 3)
                inside *= (sign or 1) ** power
            else:
                inside *= factor
                self.conditions += [] if self.letters else [sp.Ne(base, 0)]
        return outside * inside ** sp.Rational(1, 3)

    def _spike(self, a: sp.Expr) -> dict[str, sp.Expr]:
        assert self.extremal
        extremal, index = self.extremal, self._beside(a)
        threshold = {} if index is None else {"threshold": self._edge(index)[0]}
        landing, values = extremal.landing(), dict(getattr(extremal.spectrum, "atoms", ()))

        def at(ratio: RationalFunction) -> sp.Expr:
            if 0 < len(values) <= 3:
                return self.tidier.rational(extremal.explicit(ratio).substitute(U, a))
            return self.tidier.rational(ratio).xreplace(extremal.averages(a))

        distant = sp.false if a in values else sp.And(*(at(rate) > 0 for rate in landing.rates))
        if index in (0, -1) and distant != sp.false and not self.letters:
            # For one interval this is the same condition, and a shorter one.
            distant = (
                self.region.simplify((a - threshold["threshold"]) * self._orientation(index) > 0)
                if not self._is_fixed
                else distant
            )
        elif a.free_symbols and values and not sp.Tuple(*values).free_symbols and index in (0, -1):
            distant &= a > max(values) if self._orientation(index) > 0 else a < min(values)
        if distant.free_symbols:
            self.conditions.append(distant)
        elif not holds(distant, {}):
            stuck = {} if index is None else {"location": self._edge(index)[1]}
            return stuck and self._defined(
                stuck | threshold | {"variance": sp.S.Zero, "overlap": sp.S.Zero}, a, landing.overlap
            )
        found = {"location": at(landing.location), **threshold, "variance": at(landing.variance)}
        return self._defined(found | {"overlap": at(landing.overlap or self.field(0))}, a, landing.overlap)

    def _defined(self, found: dict[str, sp.Expr], a: sp.Expr, overlap: RationalFunction | None) -> dict[str, sp.Expr]:
        """Equal spikes repel each other. With other entries than Gaussian, the variance depends on the eigenvector."""
        first, *later = self.model.steps[1:]
        steps = later if isinstance(first, Sampled) and first.root != "symmetric" else [first, *later]
        kappa = self.model.kappa
        plain = all(getattr(step, "kurtosis", 0) == 0 and getattr(step, "diagonal", kappa) == kappa for step in steps)
        left_out = {"variance": not plain or self.spikes.count(a) > 1, "overlap": overlap is None}
        return {name: value for name, value in found.items() if not left_out.get(name)}

    def _beside(self, a: sp.Expr) -> int | None:
        """The number of the edge that a spike comes out of. A symbol is taken to be a large one."""
        assert self.extremal
        if self._law and a.is_number:
            fate = self._law.spike(a)
            if fate.threshold is None:
                return None
            ends, u = self._ends, fate.threshold
            before = sum(end < fate.location for end in ends)
            nearby = (
                sorted({k % len(ends) for k in (before - 1, before)})
                if fate.distant
                else [min(range(len(ends)), key=lambda k: abs(ends[k] - fate.location))]
            )
            usable = [k if k < len(ends) - 1 else -1 for k in nearby if ends[k] not in self._law.hard_edges]
            letters, edges = list(self.letters), dict(self._edges)
            best = min(usable, key=lambda k: abs(evaluate([self._edge(k)[0]], {}, 8)[0] - u), default=None)
            self.letters, self._edges = letters, edges
            return best
        signs = {self.region.sign(a - value) for value, _ in getattr(self.extremal.spectrum, "atoms", ())}
        if 0 in signs or {1, -1} <= signs:
            return None
        return -1 if (signs != {-1}) == (self._orientation(-1) > 0) else 0

    def _orientation(self, index: int) -> int:
        """1 if large values of the first matrix come out at that end."""
        flips = (self.region.sign(step.determinant) == -1 for step in self.chain if isinstance(step, Moebius))
        return (-1) ** (sum(flips) + (index == 0))

    @property
    def _is_fixed(self) -> bool:
        return not self.model.free_symbols

    @cached_property
    def _law(self) -> Law | None:
        generic = any(hasattr(spectrum, "symbol") for spectrum in self.model.spectra())
        return Law(self.model, None) if self._is_fixed and not generic else None

    @property
    def _ends(self) -> list[float]:
        assert self._law
        return [end for piece in self._law.support for end in piece]


def _hard_edge() -> DomainError:
    return DomainError("that edge is a hard one here, and has no Tracy-Widom law; take a ratio other than 1")
