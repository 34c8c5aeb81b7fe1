"""The next order from the loop equations, which Gaussian integration by parts gives exactly.

Tilt the law of the matrix by exp Σ φ(λᵢ). Let Wₜ be the mean trace of (z − matrix)⁻¹ on the eigenspace of the value t,
of dimension pₜ, and W their sum. With [·]₋ for the part that is analytic outside the spectrum,

    base·Wₜ = pₜ + (weight/p)·{Q·Wₜ·W + Q·Cov(Wₜ, W) − (κ − 1)((Q·Wₜ)′ − drag·Wₜ) + κ[Q·φ′·Wₜ]₋}

Each order in 1/p is then linear, and the terms in φ of ∮ f·W are the cumulants. This is the
project's own derivation; docs/finite.md has the symbolic side's equations for the same terms.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
import sympy as sp

from rmtsym.hints import Number
from rmtsym.models.applicability import with_next_order
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, next_order_keys
from rmtsym.models.steps import PlusWigner, Sampled, Start
from rmtsym.numeric.arithmetic import Array, Scalar
from rmtsym.numeric.equations.spectra import all_nodes_of
from rmtsym.numeric.functions import statistics_of
from rmtsym.numeric.lowering import lowered
from rmtsym.numeric.next_order.rules import Rule, settled
from rmtsym.numeric.quadrature import Estimate
from rmtsym.numeric.trapezoid import Total


class Loops:
    """The loop equations on a rule. Each array has a row for each value of the spectrum, and then each spike."""

    # Q, and its first two derivatives.
    q: tuple[Array, Array | Scalar, Array | Scalar]

    def __init__(self, model: Model, rule: Rule) -> None:
        chain = lowered(model)
        arithmetic, z, (start, *_, step) = rule.arithmetic, rule.z, chain
        assert isinstance(start, Start) and isinstance(step, Sampled | PlusWigner)
        self.rule, self.kappa, number = rule, rule.kernels.kappa, arithmetic.number
        (values, shares), spikes = all_nodes_of(start.spectrum, arithmetic, rule.level), arithmetic.reals(start.spikes)
        self.values = np.r_[values, spikes]
        t, self.shares = self.values[:, None], np.r_[shares, spikes * 0][:, None]
        # Each spike takes its place from the bulk.
        self.extra = np.r_[-len(spikes) * shares, spikes * 0 + 1][:, None]
        self.total, self.drag = -rule.kernels.stieltjes(z), z * 0
        if isinstance(step, PlusWigner):
            self.q, self.weight, base = (z * 0 + 1, 0, 0), number(step.variance), z - t
        elif len(chain) == 2:
            self.weight = t * number(step.ratio)
            self.q, base = (z, 1, 0), z - t + self.weight
        else:
            # The eigenvalues of a Fisher matrix are a Jacobi ensemble.
            assert isinstance(chain[1], Sampled)
            c1, c2 = number(step.ratio), number(chain[1].ratio)
            self.q, self.weight, self.drag = (z * (c1 + c2 * z), c1 + 2 * c2 * z, 2 * c2), 1, c2 * z
            base = t * 0 + (1 + c2) * z + c1 - 1
        self.gap = base - self.weight * self.q[0] * self.total
        self.limit = self.shares / self.gap

    def first(self, tilt: int | None) -> Array:
        """The term of order 1: without a tilt, or its part that is linear in the f of that number."""
        source = self._bias(self.limit) if tilt is None else self._tilted(tilt, self.limit)
        return self.solved(source * self.weight + (self.extra if tilt is None else 0))

    def second(self, tilts: Sequence[int]) -> Array:
        """The term of order 1/p, differentiated in these tilts, as its separate parts."""
        one, other = (self._firsts[tilt] for tilt in (*tilts, None, None)[:2])
        parts = [self.q[0] * one * other.sum(axis=0)]
        if not tilts:
            parts += [self._bias(one), self._variance()]
        else:
            parts += [self.q[0] * other * one.sum(axis=0), self._tilted(tilts[0], other)]
            parts.append(self._tilted(tilts[1], one) if tilts[1:] else self._bias(one))
        return np.array([self.solved(part * self.weight).sum(axis=0) for part in parts])

    @cached_property
    def _firsts(self) -> dict[int | None, Array]:
        return {tilt: self.first(tilt) for tilt in (None, *range(len(self.rule.values)))}

    @cached_property
    def _slopes(self) -> tuple[Array, Array]:
        first = self.rule.inner_slope(self.rule.values)
        return first, self.rule.inner_slope(first)

    def solved(self, source: Array) -> Array:
        """The inverse of the stability operator on the source. That operator is diagonal, less a term of rank one."""
        coupling = self.weight * self.q[0] * self.limit / self.gap
        direct = source / self.gap
        return direct + coupling * (direct.sum(axis=0) / (1 - coupling.sum(axis=0)))

    def _bias(self, w: Array) -> Array:
        return (self.q[0] * self.rule.outer_slope(w) + (self.q[1] - self.drag) * w) * (1 - self.kappa)

    def _tilted(self, tilt: int, w: Array) -> Array:
        (q, rising, _), first, second = self.q, self._slopes[0][tilt], self._slopes[1][tilt]
        slope = (rising * first + q * second) * w + q * first * self.rule.outer_slope(w)
        return self.rule.outer_part(q * first * w, slope) * self.kappa

    def _variance(self) -> Array:
        """Q·Cov(Wₜ(z), W(z)): the response to φ = 1/(y − x), at y = z."""
        (q, rising, bend), slope = self.q, self.rule.outer_slope(self.limit)
        curvature = bend * self.limit + 2 * rising * slope + q * self.rule.outer_slope(slope)
        return q * self.solved(curvature * self.weight * self.kappa / 2)


def corrections(
    functions: Sequence[sp.Expr | Callable[[Number], Number]], model: Model, digits: int | None
) -> dict[Key, Estimate]:
    """The coefficients of 1/p in the means, the covariances and the third cumulants, for real f."""
    with_next_order(lowered(model), model.kappa)
    return settled(statistics_of(functions), model, digits, partial(_once, model))


def _once(model: Model, rule: Rule) -> dict[Key, Total]:
    loops, totals = Loops(model, rule), {}
    for key in next_order_keys(len(rule.values)):
        index, *tilts = key.indices[: 1 if key.name == "mean" else None]
        parts, f = loops.second(tilts), rule.values[index]
        # A term may vanish altogether, and then the first order shows what is small.
        totals[key] = rule.integral(f * parts.sum(axis=0), abs(f) * (abs(parts).sum(axis=0) + abs(loops.total) / 1e6))
    return totals
