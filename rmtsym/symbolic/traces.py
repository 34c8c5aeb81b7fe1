"""(1/p) tr a(Σ)f(S), and (1/p) tr a(Σ)f(S)b(Σ)g(S), for a Wishart matrix S.

With r = 1/(u − t), the resolvent of S acts on the eigenspace of t as ur/z. For one f, the trace is the derivative of a
plain sum as Σ becomes (1 + εa)Σ, so its mean and variance are derivatives of the plain potentials. The kernels are
rational, but their integrals are not elementary: residues serve for rational f, and other f keep their contour.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product

import sympy as sp

from rmtsym.errors import UnsupportedError
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.formulas.names import X
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, keys
from rmtsym.models.steps import Sampled
from rmtsym.symbolic.curves.base import Unknown
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import U, V
from rmtsym.symbolic.curves.resolvent_chart import ResolventChart
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.residues.contour_form import around_spectrum
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.forms import Contribution

OfValue = Callable[[RationalFunction], Series]
Weight = Callable[[RationalFunction], RationalFunction]


class TraceDerivation(Derivation):
    """`weights` are a and b, in x. If it is `joint`, each weight and its function make a trace of their own.

    Where the zeros of S are left out, the kernels' pole there counts.
    """

    has_families = False
    curve: ChainCurve

    def __init__(
        self, functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model, assume: sp.Basic, joint: bool
    ) -> None:
        has_atom = model.leaves_out_zeros and Derivation([X], model, assume).curve.left_out
        super().__init__([*functions, *(f / X for f in functions if has_atom)], model, assume)
        self.weights, self.count, self.given = list(weights), len(functions), list(functions)
        sample, chart = self.curve.chain[1], self.curve.chart
        assert isinstance(sample, Sampled) and isinstance(chart, ResolventChart)
        self._c, self._beta, self._overlap = self.field(sample.ratio), self.field(sample.kurtosis), chart.overlap
        # On a multiple of the identity every root has the diagonal one's terms.
        is_diagonal = sample.root == "diagonal" or self.curve.averages.only_value is not None
        self._is_pair = self.count == 2 and not joint
        self._fluctuates = not self._is_pair and (not self._beta or is_diagonal)
        if any(value != 0 for value in self.problem.at_zero):
            raise UnsupportedError("a function of S that is singular at 0 must be 0 there; take its constant apart")

    @property
    def has_contours(self) -> bool:
        return any(map(self._needs_contour, range(self.count)))

    def _needs_contour(self, index: int) -> bool:
        return bool((terms := self.terms[index]).rest or terms.logs or terms.arctangents)

    def keys(self) -> list[Key]:
        return [key for key in keys(1 if self._is_pair else self.count) if self._fluctuates or key.name == "center"]

    def kernel(self, key: Key) -> sp.Expr:
        """What f(z(u)) is integrated against; with two variables, f(z(u))·g(z(v))."""
        series = self._kernel(key, *(self.curve.generic(u, k) for k, u in enumerate((U, V)[: len(self._indices(key))])))
        return self.curve.written_out(self.forms.tidier.rational(series[ORIGIN]))

    def _indices(self, key: Key) -> list[int]:
        """The functions that a quantity's kernel is integrated against."""
        return [0, 1] if self._is_pair else [key.i, key.j] if key.name == "covariance" else [key.i]

    def _parts(self, key: Key) -> list[Key]:
        return [key]

    def _contributions_to(self, key: Key) -> list[Contribution]:
        indices = self._indices(key)
        if key.name.startswith("mixing") or (key.name == "spike_shift" and not self.curve.spikes):
            return []
        is_fixed = not self.model.leaves_out_zeros and not all(self.given[index].has(X) for index in indices)
        if key.name == "covariance" and is_fixed:
            return []
        if any(map(self._needs_contour, indices)):
            kernel, functions = self.kernel(key), [self.functions[index] for index in indices]
            return self._by_contour(around_spectrum(kernel, functions, self.curve) if kernel != 0 else kernel)
        found = []
        for chosen in product(*(self._residue_weights(index).items() for index in indices)):
            points, rows = zip(*chosen, strict=True)
            if not self.forms.is_mirror_image(points):
                orders = (len(rows[0]) - 1, len(rows[-1]) - 1 if rows[1:] else 0)
                series = self._kernel(key, *(self._site(point, axis, orders) for axis, point in enumerate(points)))
                terms = (
                    (*(row[k] for row, k in zip(rows, index, strict=False)), v) for index, v in series.terms.items()
                )
                found.append(Contribution(points, [term for term in terms if all(term)]))
        return [part for part in found if part.products]

    def _residue_weights(self, index: int) -> dict[Point, list[RationalFunction]]:
        """The weights of f on a kernel's coefficients, in place of a potential's. At the zeros, 1/z goes with f."""
        found = {point: row for point, row in self.functionals[index].weights.items() if not self._is_zero(point)}
        for functional in self.functionals[self.count + index :][:1] if len(self.functionals) > self.count else ():
            found |= {point: row for point, row in functional.weights.items() if self._is_zero(point)}
        return {
            point: [self.field(0), row[0], *(-weight / j for j, weight in enumerate(row) if j)]
            if point.infinite
            else [weight / j for j, weight in enumerate(row) if j]
            for point, row in found.items()
        }

    def _is_zero(self, point: Point) -> bool:
        return bool(self.curve.left_out) and point.s == 0

    def _kernel(self, key: Key, *sites: Neighbourhood) -> Series:
        curve, name, at, other, indices = self.curve, key.name, sites[0], sites[-1], self._indices(key)
        a, b = self._weight(indices[0]), self._weight(indices[-1])
        average, c, one, two = curve.averages, self._c, self._bare(at), self._bare(other)
        # At poles of higher order the variance would be multiplied out into thousands of terms.
        is_long = name == "covariance" and curve.averages.only_value is None and max(at.step.orders) > 0

        def held(series: Series, letter: str, *about: Neighbourhood) -> Series:
            lettered = is_long and all(site.point.symbol is not None for site in about)
            return series.map(lambda value: self._letter(value, letter)) if lettered else series

        outer = math.prod((held(self._outer(site), "w", site) for site in sites), start=at.zero + 1)
        rate = 1 / held(1 - self._overlap(at, other), "q", at, other)
        if name == "center" and not self._is_pair:
            return average(lambda t: one(t) * a(t)) * outer
        if name == "center":
            left = average(lambda t: one(t) * other.resolvent(t) * a(t) * t)
            right = average(lambda t: at.resolvent(t) * two(t) * b(t) * t)
            return (average(lambda t: one(t) * two(t) * a(t) * b(t)) + left * right * c * rate) * outer

        # At a fixed z, tr moves at the rate tr·ur·(a + drift).
        def moves_at(site: Neighbourhood, r: OfValue, weight: Weight) -> list[tuple[Series, OfValue]]:
            return [(site.zero + 1, lambda t: r(t) * weight(t)), (held(self._drift(site, weight), "d", site), r)]

        moves = [moves_at(at, one, a), moves_at(other, two, b)]

        def paired(*chosen: Sequence[tuple[Series, OfValue]]) -> Series:
            total = at.zero
            for parts in product(*chosen):

                def term(t: RationalFunction, parts: Sequence[tuple[Series, OfValue]] = parts) -> Series:
                    return math.prod((g(t) for _, g in parts), start=at.resolvent(t) * other.resolvent(t) * t * t)

                total += math.prod((factor for factor, _ in parts), start=average(term))
            return total * c

        if name == "covariance":
            crossed = paired(moves[0]) * paired(moves[1]) * curve.kappa * rate * rate
            return (paired(*moves) * (rate * curve.kappa + self._beta) + crossed) * outer
        shift = at.zero
        for factor, g in moves[0] if curve.spikes else ():
            shift += sum(map(g, curve.spikes), average(g) * -len(curve.spikes)) * factor
        if name == "spike_shift":
            return shift * outer
        return (shift + paired(moves[0]) * (rate * (curve.kappa - 1) + self._beta)) * outer

    def _letter(self, value: RationalFunction, letter: str) -> RationalFunction:
        unknowns = self.curve.unknowns
        symbol = next((symbol for symbol, known in unknowns.items() if known.definition == value), sp.Dummy(letter))
        unknowns[symbol] = Unknown(letter, self.curve.with_integrals(self.forms.tidier.factored(value)), value, "")
        return self.field(symbol)

    def _weight(self, index: int) -> Weight:
        return lambda t: self.field(self.weights[index].xreplace({X: t.expression()}))

    def _bare(self, at: Neighbourhood) -> OfValue:
        """r as a function of t; at the zeros, ur."""
        return (lambda t: at.resolvent(t) * t + 1) if self._is_zero(at.point) else at.resolvent

    def _outer(self, at: Neighbourhood) -> Series:
        """The rest of z′·ur/z, which does not depend on t."""
        curve, point, slope = self.curve, at.point, 1 - self._overlap(at, at)
        if self._is_zero(point):
            return slope
        if point.infinite or point.s == 0 or point.s.is_Dummy:
            return slope / (1 + curve.averages(lambda t: at.resolvent(t) * t) * self._c)
        # That z(u) = s is shorter to say than to write out.
        tail = curve.tail(at)
        return slope * (at.step + point.u) / (at.step + tail - tail[ORIGIN] + point.s)

    def _drift(self, at: Neighbourhood, a: Weight) -> Series:
        """−d(log u)/dε at a fixed z, as Σ becomes (1 + εa)Σ."""
        weighted = self.curve.averages(lambda t: (at.resolvent(t) * t + 1) * at.resolvent(t) * t * a(t))
        return weighted * self._c / (1 - self._overlap(at, at))
