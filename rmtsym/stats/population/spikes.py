"""Signal above white noise: the test of the largest eigenvalue, and the fit of a spiked Σ."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented, documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import Groups, Seed
from rmtsym.stats import derived
from rmtsym.stats.results import Result, Summarised
from rmtsym.stats.samples import Sample, as_number, as_share
from rmtsym.stats.validity.cautions import BY_PERMUTATION, ONLY_SPHERICITY, STANDARDISED, cautions_about
from rmtsym.stats.validity.permutations import calibrated, within


@documented_test(
    "largest_root(3 * x)", noise="float, optional: The variance under the null; by default it is estimated."
)
def largest_root(
    x: ArrayLike,
    noise: float | None = None,
    *,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The test of Σ = σ²I against a spike, by the Tracy-Widom law. `raw` is the largest eigenvalue over σ²."""
    sample = _enough(Sample.of(x, mean, groups))
    if noise is not None and (permutations is not None or not (noise := as_number(noise, "noise")) > 0):
        raise InputError("noise must be positive, and goes with no permutations, which cannot test a known variance")

    def ratio(drawn: Sequence[Sample]) -> float:
        values = drawn[0].eigenvalues()
        return float(values[-1] / (noise or values.sum() / sample.p))

    z = _standardised(raw := ratio([sample]), sample.p, sample.dof, sample.kappa, noise is None)
    instead = BY_PERMUTATION if noise is None else ONLY_SPHERICITY
    result = Result.of("largest root test", [sample], z, _law(sample.kappa)[0].logsf(z), raw, instead=instead)
    return calibrated(result.despite(STANDARDISED), [sample], ratio, lambda: within(sample, 1), permutations, rng)


@dataclass(frozen=True, repr=False)
class Fit(Summarised):
    """Σ has the `count` eigenvalues `spikes`, descending, with the standard errors `stderr`, and otherwise `noise`.

    `edge` is where the noise's sample eigenvalues end. `eigenvalues` are the sample's that are not 0, descending.
    """

    noise: float
    count: int
    spikes: tuple[float, ...]
    stderr: tuple[float, ...]
    edge: float
    eigenvalues: tuple[float, ...]
    alpha: float
    n: int
    dof: int
    p: int
    cautions: tuple[str, ...]

    def rows(self) -> dict[str, str]:
        rows = {
            "data": f"n = {self.n}, p = {self.p}",
            "noise": f"variance {self.noise:.6g}, with its edge at {self.edge:.6g}",
        }
        rows["signal"] = f"{self.count} eigenvalue{'s' * (self.count != 1)} at level {self.alpha:g}"
        for k, (spike, error, seen) in enumerate(zip(self.spikes[:12], self.stderr, self.eigenvalues, strict=False), 1):
            rows[f"spike {k}"] = f"{spike:.6g} ± {error:.2g}, seen as {seen:.6g}"
        return rows | self.caution_rows(self.cautions)


@documented(alpha="float: The chance of counting one eigenvalue too many.")
def fit_spiked(x: ArrayLike, alpha: float = 0.01, *, mean: ArrayLike | None = None, groups: Groups = None) -> Fit:
    """How many eigenvalues are signal, and the variance of the noise. Each is tested against those below it in turn.

    Returns
    -------
    Fit
        With `noise`, `count`, and the `spikes` without the bias that the sample gives them.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((400, 100)) * np.r_[3, 2, np.ones(98)]
    >>> rs.stats.fit_spiked(x).count
    2
    """
    sample, alpha = _enough(Sample.of(x, mean, groups)), as_share(alpha, "alpha")
    values, p, n, kappa = sample.eigenvalues()[::-1], sample.p, sample.dof, sample.kappa
    if values[-1] < 1e-13 * values[0]:
        raise DomainError("some direction has no noise at all; leave out columns or rows that repeat")
    bound, below, count = _law(kappa)[0].isf(alpha), np.cumsum(values[::-1])[::-1], 0
    # Past k strong spikes, the rest are those of a white matrix with k fewer rows and columns.
    while (
        count < len(values) - 2
        and _standardised(values[count] * (p - count) / below[count], p - count, n - count, kappa, True) > bound
    ):
        count += 1
    c, noise = (p - count) / n, below[count] / (p - count)
    edge, _, threshold = derived.white_edge(c=c)
    for _ in range(50):
        # A spike a is seen at z(a), and what it gains the noise has lost, as the trace has no bias.
        seen = np.maximum(values[:count] / noise, edge * (1 + 1e-12))
        spikes = np.maximum((-1 / derived.companion_transform(c=c, z1=seen + 0j)).real, threshold * (1 + 1e-6))
        noise = below[0] / (p - count + spikes.sum())
    rate, variance = derived.white_spike(a=spikes, c=c, kappa=kappa)
    errors = noise * np.minimum(np.sqrt(variance / (p - count)) / rate, spikes)
    cautions = cautions_about([sample], [0], "the count may be too high; compare largest_root(x, permutations=999)")
    cautions = tuple(text for text in cautions if not text.startswith(STANDARDISED)) + _not_white(
        values[count:], p - count, n - count, kappa
    )
    sizes, stderr, seen = (tuple(array.tolist()) for array in (noise * spikes, errors, values))
    return Fit(float(noise), count, sizes, stderr, float(noise * edge), seen, alpha, sample.n, n, p, cautions)


def john_score(values: np.ndarray, p: int, n: int, kappa: int) -> float:
    """John's statistic of these eigenvalues and zeros, in standard deviations of its law for Σ = I."""
    mean, variance, _ = derived.john_cumulants(kappa=kappa, n=float(n), p=float(p))
    return float(p * (p * (values @ values) / values.sum() ** 2 - 1) - mean) / math.sqrt(variance)


def _not_white(values: np.ndarray, p: int, n: int, kappa: int) -> tuple[str, ...]:
    z = john_score(values, p, n, kappa)
    way_out = "the count says little; give the columns one scale (--standardise), or use estimate_population"
    return (f"coloured noise: the other eigenvalues spread too far (John's z = {z:.3g}), so {way_out}",) * int(z > 4.5)


def _standardised(ratio: float, p: int, n: int, kappa: int, is_estimated: bool) -> float:
    """For real data, half a row and column less makes the error of second order (Ma 2012)."""
    _, mean, variance = _law(kappa)
    rows, columns = n - (kappa - 1) / 2, p - (kappa - 1) / 2
    edge, scale, _ = derived.white_edge(c=columns / rows)
    scale *= columns ** (-2 / 3)
    expected, spread = (edge + scale * mean) * rows / n, variance * (scale * rows / n) ** 2
    if is_estimated:
        # The quotient is independent of the trace, whose own variance then comes out.
        spread = max(spread / 20, (spread + expected**2) / (1 + kappa / (n * p)) - expected**2)
    return float(mean + (ratio - expected) * math.sqrt(variance / spread))


@cache
def _law(kappa: int) -> tuple[Any, float, float]:
    from rmtsym.theorems.laws.tracy_widom import TracyWidom

    law = TracyWidom(2 // kappa)
    return law, float(law.mean()), float(law.var())


def _enough(sample: Sample) -> Sample:
    if sample.p < 2:
        raise DomainError("one variable has no noise to tell a signal from; give at least two")
    return sample
