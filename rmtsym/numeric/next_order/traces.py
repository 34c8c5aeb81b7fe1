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


def traces(
    functions: Sequence[sp.Expr], weights: Sequence[sp.Expr], model: Model, digits: int | None, joint: bool = False
) -> dict[Key, Estimate]:
    """The limits of tr a(Σ)f(S), or the center of tr a(Σ)f(S)b(Σ)g(S). `weights` has a and b.

    If they are `joint`, each weight and its function make a trace of their own.
    """
    return settled(statistics_of(functions), model, digits, partial(_once, weights, model, joint))


def _once(weights: Sequence[sp.Expr], model: Model, joint: bool, rule: Rule) -> dict[Key, Total]:
    arithmetic, loops, sample = rule.arithmetic, Loops(model, rule), lowered(model)[1]
    assert isinstance(sample, Sampled)
    c, beta = arithmetic.number(sample.ratio), arithmetic.number(sample.kurtosis)
    rows = [Formula(weight)(loops.values, arithmetic) for weight in weights]
    if not all(arithmetic.finite(a) and not arithmetic.imag(a).any() for a in rows):
        raise DomainError("a function of Sigma has no finite real value at one of its eigenvalues")
    rows, z, t, shares = list(map(arithmetic.real, rows)), rule.z, loops.values, loops.shares[:, 0]
    m = (c - 1) / z - c * loops.total

    def paired(weight: Array | float, one: Array, other: Array) -> Array:
        """∫ weight·one(z)·other(z′) dH, for z′ on the whole contour."""
        return (one.T * (weight * shares)) @ np.concatenate([other, np.conj(other)], axis=1)

    def double(kernel: Array, one: Array, other: Array) -> Total:
        whole = np.r_[other * rule.weights, np.conj(other * rule.weights)]
        return rule.integral(one * (kernel @ whole), abs(one) * (abs(kernel) @ abs(whole)))

    if rows[1:] and not joint:
        # Dyson's equation for the product of two resolvents.
        (a, b), g, h = rows, 1 / loops.gap, z * m / loops.gap
        ladder = c * paired(t * a, g, h) * paired(t * b, h, g) / (1 - c * paired(t * t, h, h))
        return {Key("center", 0, 0): double(paired(a * b, g, g) + ladder, *rule.values)}
    rest = 1 / (1 + t[:, None] * m)
    q, totals, rates = 1 - rest, dict.fromkeys(keys(len(rows)), Total()), []
    inverse, kappa = 1 / (1 - c * paired(1, q, q)), loops.kappa
    for j, (a, f) in enumerate(zip(rows, rule.values, strict=True)):
        # How q = tm/(1 + tm) moves at a fixed z, as each t becomes t(1 + εa).
        shift = -c * ((shares * t * a) @ rest**2) / (1 / m**2 - c * ((shares * t * t) @ rest**2))
        rates.append(rate := t[:, None] * rest**2 * (a[:, None] * m + shift))
        spikes, scale = a @ loops.solved(loops.extra), abs(f * (abs(a) @ abs(loops.limit)))
        means = a @ loops.first(None) + beta * c * (shares @ (q * rate)) / z
        for name, kernel in {"center": a @ loops.limit, "mean": means, "spike_shift": spikes}.items():
            totals[Key(name, j, j)] = rule.integral(f * kernel, abs(f * kernel) + scale)
        for i, other in enumerate(rates):
            kernel = c * paired(1, other, rate) * (kappa * inverse + beta)
            kernel += kappa * (c * inverse) ** 2 * paired(1, other, q) * paired(1, q, rate)
            totals[Key("covariance", i, j)] = double(kernel, rule.values[i] / z, f / z)
    return totals
