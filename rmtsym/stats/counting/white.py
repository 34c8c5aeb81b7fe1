"""The count against white noise: each eigenvalue in turn against those below it."""

from __future__ import annotations

import numpy as np

from rmtsym.stats import derived
from rmtsym.stats.counting.components import Components, Count
from rmtsym.stats.population.spikes import critical_value, largest_eigenvalue_law


def white_count(values: np.ndarray, p: int, n: int, kappa: int, alpha: float) -> tuple[int, float]:
    """How many of the descending `values` are signal, and the cutoff that the first of the others did not pass."""
    quantile, below = critical_value(kappa, alpha), np.cumsum(values[::-1])[::-1]
    for count in range(len(values) - 1):
        # Past k strong spikes, the rest are those of a white matrix with k fewer rows and columns.
        location, scale = largest_eigenvalue_law(p - count, n - count, kappa, is_estimated=True)
        cutoff = (location + scale * quantile) * below[count] / (p - count)
        if values[count] <= cutoff:
            break
    # No cutoff parts equal eigenvalues.
    while count and values[count - 1] * (1 - 1e-9) <= values[count]:
        count -= 1
    # Each test has its own cutoff, and the last two eigenvalues are noise whatever theirs is.
    above = values[count - 1] * (1 - 1e-9) if count else np.inf
    return count, float(max(values[count], min(cutoff, above)))


def fit_white(data: Components, alpha: float) -> Count:
    """The count of spikes above white noise, with the noise and the spikes freed of their bias together."""
    values, p, n, kappa = data.values, data.dimension, data.n, data.kappa
    count, cutoff = white_count(values, p, n, kappa, alpha)
    c, noise = (p - count) / n, values[count:].sum() / (p - count)
    edge, _, threshold = derived.white_edge(c=c)
    for _ in range(50):
        # A spike a is seen at z(a), and what it gains the noise has lost, as the trace has no bias.
        seen = np.maximum(values[:count] / noise, edge * (1 + 1e-12))
        spikes = np.maximum((-1 / derived.companion_transform(c=c, z1=seen + 0j)).real, threshold * (1 + 1e-6))
        noise = values.sum() / (p - count + spikes.sum())
    rate, variance = derived.white_spike(a=spikes, c=c, kappa=kappa)
    errors = noise * np.minimum(np.sqrt(variance / (p - count)) / rate, spikes)
    return Count(count, noise, noise * spikes, errors, noise * edge, cutoff)
