"""The curve of any chain of steps. Its potentials are the sums of what `stages` says that each step adds.

After an inverse, z = ∞ belongs to a finite u. Each potential is then taken less its value there.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial

import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.exact.rational import Field, RationalFunction
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.exact.signs import Region
from rmtsym.models.outline import certain, outline_of
from rmtsym.models.steps import Chain, Moebius, Sampled, Start
from rmtsym.symbolic.curves.averages import SpectrumIntegrals
from rmtsym.symbolic.curves.base import Curve
from rmtsym.symbolic.curves.charts import chart_of
from rmtsym.symbolic.curves.kurtosis import diagonal_overlap
from rmtsym.symbolic.curves.notation import Notation, U
from rmtsym.symbolic.curves.stages import Weighted, derivative, descended
from rmtsym.symbolic.residues.points import Neighbourhood, Point


class ChainCurve(Curve):
    """The stages are functions of u on `chart`, which expands them. The fixed matrix is scaled by `stretch`."""

    def __init__(
        self,
        chain: Chain,
        kappa: int | sp.Expr,
        field: Field,
        notation: Notation,
        left_out: sp.Expr | None = None,
        domain: sp.Basic = sp.true,
        stretch: sp.Expr = sp.S.One,
    ) -> None:
        start = chain[0]
        assert isinstance(start, Start)
        super().__init__(kappa, SpectrumIntegrals(start.spectrum, field, stretch), notation, left_out)
        self._spike_counts, self._leaves_out_spikes = Counter(start.spikes), left_out == 0
        summed = tuple(spike for spike in start.spikes if spike != 0 or not self._leaves_out_spikes)
        nonnegative = certain(outline_of(chain).nonnegative)
        self.nonnegative = nonnegative == sp.true or Region(domain).simplify(nonnegative) == sp.true
        self.invertible = sp.true if left_out else outline_of((Start(start.spectrum, summed), *chain[1:])).invertible
        # A difference is written in the order in which the field meets its symbols: c₁ before c₂, as in the papers,
        # and t before u.
        if notation.first is not None:
            field(self.averages.variable)
        field(sp.Add(*(square for _, square in notation.squares)))
        self.chain, self.chart = chain, chart_of(chain, kappa, self.averages, notation.first, self.nonnegative)
        self.stages, self.unknowns = self.chart.stages, self.chart.unknowns
        self.slope, self.origin, self.interval = self.chart.slope, self.chart.origin, self.chart.interval
        self.spikes = [self._parameter(field(spike)) for spike in summed]
        # The mass of the zeros that the chain's last matrix is taken without.
        self._zeros = self.left_out

    def tail(self, at: Neighbourhood) -> Series:
        return self.chart.tail(at)

    def outward_curve(self) -> tuple[sp.Expr, sp.Lambda]:
        return self.chart.outward_curve()

    def parameter_at(self, point: Point) -> RationalFunction | None:
        return super().parameter_at(self.chart.preimage(point))

    def divisors(self) -> list[RationalFunction]:
        return self.chart.divisors

    def center(self, at: Neighbourhood) -> Series:
        rational = sum((self.field(stage.rational) for stage in self.stages), self.field(0))
        logs = [pair for stage in self.stages for pair in stage.logs]
        if self._zeros:
            logs.append((-self._zeros, self.stages[-1].z))
        return self._with_first_logarithm(logs, 1, at) + self._vanishing(rational, at)

    def bulk_mean(self, at: Neighbourhood) -> Series:
        total = self.chart.log_jacobian(self._jacobian, at) * (self.kappa - 1) if self.kappa != 1 else at.zero
        for weight, phi in self._kurtosis_terms:
            total -= (self.chart.series(phi, at) ** 2 - self.chart.value_far_away(phi) ** 2) * weight
        total -= self._by_eigenvectors(at, at)
        for far in self._finite_far(at):
            total += self._by_eigenvectors(far, far)[ORIGIN]
        return total / 2

    def gaussian_covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        return -self.chart.log_quotient(at, other)

    def kurtosis_covariance(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        total = at.zero
        for weight, phi in self._kurtosis_terms:
            total += self._vanishing(phi, at) * self._vanishing(phi, other) * weight
        left, right = ([(1, site), *((-1, far) for far in self._finite_far(site))] for site in (at, other))
        return sum((self._by_eigenvectors(a, b) * (i * j) for i, a in left for j, b in right), total)

    def spike_shifts(self) -> dict[str, Callable[[Neighbourhood], Series]]:
        return {f"spike {k}": partial(self._shift, spike) for k, spike in enumerate(self._spike_counts)}

    def atoms(self) -> list[RationalFunction]:
        z = self.stages[-1].z
        factors = (self._transform() * z.derivative(U)).denominator.factors()[1]
        poles = (-a / b for a, b in (factor.coefficients(U) for factor, _ in factors if factor.has(U)))
        return [u for u in poles if u != self.origin and not (self.left_out and not z.numerator.substitute(U, u))]

    def root_at_zero(self) -> RationalFunction | None:
        level, first = descended(self.chain, sp.S.Zero)
        if self._zeros or level:
            return None
        if first is sp.oo and not self.stages[0].z.denominator.has(U):
            # The chart knows that this root is u = ∞, and the engine needs no more than some number.
            return self.field(0)
        return self._parameter(None if first is sp.oo else self.field(first))

    def _transform(self) -> RationalFunction:
        """g = (1/p) tr (z − Y)⁻¹ for the model's matrix Y."""
        return self.stages[-1].g

    def _parameter(self, first: RationalFunction | None) -> RationalFunction:
        """The u at which the first stage's point ω has that value, or is infinite."""
        moebius = self.stages[0].z
        coefficients = (moebius.denominator if first is None else (moebius - first).numerator).coefficients(U)
        if len(coefficients) < 2:
            raise DomainError("a spike lands where an inverse or map is infinite; move it")
        return -coefficients[0] / coefficients[1]

    @cached_property
    def _jacobian(self) -> RationalFunction:
        """The product of dz/dω over the random steps."""
        jacobian = self.field(1)
        for step, before, stage in zip(self.chain[1:], self.stages, self.stages[1:], strict=False):
            if not isinstance(step, Moebius):
                jacobian *= derivative(stage.z) / derivative(before.z)
        return jacobian

    @cached_property
    def _kurtosis_terms(self) -> Weighted:
        return [(weight, phi) for stage in self.stages for weight, phi in stage.kurtosis if weight]

    def _shift(self, spike: sp.Expr, at: Neighbourhood) -> Series:
        first, logarithm = self.stages[0].z, self.chart.logarithm
        if self.notation.first == U and spike != 0:
            # The papers keep log(u − spike) whole.
            change = logarithm(first - spike, at) - self.averages(lambda t: logarithm(first - t, at))
            return change * self._spike_counts[spike]
        logs = [(self.field(1), first - spike)]
        if spike == 0 and self._leaves_out_spikes:
            # log z is the potential of an eigenvalue at 0.
            logs.append((self.field(-1), self.stages[-1].z))
        return self._with_first_logarithm(logs, -1, at) * self._spike_counts[spike]

    def _with_first_logarithm(self, logs: Weighted, weight: int, at: Neighbourhood) -> Series:
        """Σ weight·log(argument) over `logs`, and `weight` times ∫ log(ω − t) dH at the first stage."""
        first, only, chart = self.stages[0].z, self.averages.only_value, self.chart
        if only is not None:
            return chart.logarithms([*logs, (self.field(weight), first - only)], at)
        return chart.logarithms(logs, at) + self.averages(lambda t: chart.logarithm(first - t, at)) * weight

    def _vanishing(self, ratio: RationalFunction, at: Neighbourhood) -> Series:
        """The function less its value at z = ∞."""
        return self.chart.series(ratio, at) - self.chart.value_far_away(ratio)

    def _finite_far(self, like: Neighbourhood) -> list[Neighbourhood]:
        """The u of z = ∞ as a constant series, if it is finite. At u = ∞ the terms in eigenvectors vanish anyway."""
        far = self.chart.preimage(Point(sp.oo))
        return [] if far.infinite else [like.moved_to(far, fixed=True)]

    def _by_eigenvectors(self, at: Neighbourhood, other: Neighbourhood) -> Series:
        """The kurtosis term of a first sample whose root keeps to the eigenvectors of the fixed matrix."""
        step = self.chain[1]
        if not isinstance(step, Sampled) or step.root == "rotated":
            return at.zero
        one, two = (site.moved_to(self.chart.preimage(site.point), not site.step.terms) for site in (at, other))
        return diagonal_overlap(self.averages, step.root, one, two) * (step.kurtosis * step.ratio)
