"""Traces with functions of Σ in them. The center and the Gaussian mean are the loop equations' own rows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import sympy as sp

from rmtsym.errors import DomainError
from rmtsym.models.base import Model
from rmtsym.models.quantities import Key, keys
from rmtsym.models.steps import Sampled
from rmtsym.numeric.arithmetic import Array
from rmtsym.numeric.functions import Formula, statistics_of
from rmtsym.numeric.lowering import lowered
from rmtsym.numeric.next_order.loops import Loops
from rmtsym.numeric.next_order.rules import Rule, settled
from rmtsym.numeric.quadrature import Estimate
from rmtsym.numeric.trapezoid import Total


def traces(functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model, digits: int) -> dict[Key, Estimate]:
    """The limits of tr a(Σ)f(S), or the center of tr a(Σ)f(S)b(Σ)g(S). `weights` has a and b."""
    return settled(statistics_of(functions), model, digits, partial(_once, weights, model))


def _once(weights: Sequence[sp.Expr], model: Model, rule: Rule) -> dict[Key, Total]:
    arithmetic, loops, sample = rule.arithmetic, Loops(model, rule), lowered(model)[1]
    assert isinstance(sample, Sampled)
    c, beta = arithmetic.number(sample.ratio), arithmetic.number(sample.kurtosis)
    a, b = (Formula(weight)(loops.values, arithmetic) for weight in (weights[0], weights[-1]))
    if not arithmetic.finite(np.r_[a, b]) or np.r_[arithmetic.imag(a), arithmetic.imag(b)].any():
        raise DomainError("a function of Sigma has no finite real value at one of its eigenvalues")
    (a, b), z, t, shares = map(arithmetic.real, (a, b)), rule.z, loops.values, loops.shares[:, 0]
    m, f = (c - 1) / z - c * loops.total, rule.values[0]

    def paired(weight: Array | float, one: Array, other: Array) -> Array:
        """∫ weight·one(z)·other(z′) dH, for z′ on the whole contour."""
        return (one.T * (weight * shares)) @ np.concatenate([other, np.conj(other)], axis=1)

    def double(kernel: Array, one: Array, other: Array) -> Total:
        whole = np.r_[other * rule.weights, np.conj(other * rule.weights)]
        return rule.integral(one * (kernel @ whole), abs(one) * (abs(kernel) @ abs(whole)))

    if weights[1:]:
        # Dyson's equation for the product of two resolvents.
        g, h = 1 / loops.gap, z * m / loops.gap
        ladder = c * paired(t * a, g, h) * paired(t * b, h, g) / (1 - c * paired(t * t, h, h))
        return {Key("center", 0, 0): double(paired(a * b, g, g) + ladder, f, rule.values[1])}
    # How q = tm/(1 + tm) moves at a fixed z, as each t becomes t(1 + εa).
    rest = 1 / (1 + t[:, None] * m)
    shift = -c * ((shares * t * a) @ rest**2) / (1 / m**2 - c * ((shares * t * t) @ rest**2))
    q, rate = 1 - rest, t[:, None] * rest**2 * (a[:, None] * m + shift)
    inverse, kappa = 1 / (1 - c * paired(1, q, q)), loops.kappa
    kernel = c * paired(1, rate, rate) * (kappa * inverse + beta)
    kernel += kappa * (c * inverse) ** 2 * paired(1, rate, q) * paired(1, q, rate)
    spikes, scale = a @ loops.solved(loops.extra), abs(f * (abs(a) @ abs(loops.limit)))
    means = a @ loops.first(None) + beta * c * (shares @ (q * rate)) / z
    found = {"center": a @ loops.limit, "mean": means, "spike_shift": spikes}
    totals = {Key(name, 0, 0): rule.integral(f * kernel, abs(f * kernel) + scale) for name, kernel in found.items()}
    return dict.fromkeys(keys(1), Total()) | totals | {Key("covariance", 0, 0): double(kernel, f / z, f / z)}
