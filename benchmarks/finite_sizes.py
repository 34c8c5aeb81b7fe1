"""Rejections of true nulls over the level, by `pvalue` and `finite_pvalue`, on Gaussian data, for docs/data.md.

The statistics are drawn in bulk, and the two rejection bounds come from the library's own laws.
"""

import sys
from fractions import Fraction

import numpy as np
from scipy.special import ndtri

import rmtsym as rs
from rmtsym.stats import derived, finite
from rmtsym.stats.read_function import ReadFunction

LEVELS = np.array([0.05, 0.01, 0.001])
GRID = [(p, n) for p in (5, 10, 20) for n in (p // 2 + 2, p + 3, 2 * p, 5 * p, 20 * p)]


def covariances(p: int, n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """By Bartlett's decomposition, which does not take longer for a large n."""
    rank = min(p, n)
    factor = np.tril(rng.standard_normal((count, p, rank)), -1)
    factor[:, range(rank), range(rank)] = np.sqrt(rng.chisquare(n - np.arange(rank), (count, rank)))
    return factor @ factor.swapaxes(1, 2) / n


def statistics(p: int, n: int, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    s = covariances(p, n, count, rng)
    x = np.linalg.eigvalsh(s).clip(0)
    found = {
        "john": p * (p * (x * x).sum(1) / x.sum(1) ** 2 - 1),
        "rlrt": ((x - 1) / 2 - np.log1p((x - 1) / 2)).sum(1),
        "(x - 1)^2": ((x - 1) ** 2).sum(1),
        "log(1 + x)": np.log1p(x).sum(1),
    }
    if p < n:
        other = covariances(p, 2 * n, count, rng)
        own, second, pooled = np.log(x).sum(1), *(np.linalg.slogdet(m)[1] for m in (other, (s + 2 * other) / 3))
        found |= {"clrt": x.sum(1) - own - p, "two_sample_lrt": pooled - (own + 2 * second) / 3}
    return found


def laws(name: str, p: int, n: int) -> tuple[tuple[float, float], finite.Cumulants]:
    model = rs.Fisher(Fraction(p, n), Fraction(p, 2 * n)) if name == "two_sample_lrt" else rs.Wishart(Fraction(p, n))
    normal, cumulants = ReadFunction(name, model, {"lam": 0.5} if name == "rlrt" else None).laws(model, p)
    if name == "john":
        return normal, finite.Cumulants(*derived.john_cumulants(kappa=2, n=n, p=p))
    if "lrt" in name and name != "rlrt":
        one, two, both = (finite.of_likelihood_ratio(p, k * n, 2) for k in (1, 2, 3))
        cumulants = one if name == "clrt" else finite.Cumulants(*finite.of_pooling([one, two], both, [1 / 3, 2 / 3]))
    return normal, cumulants


def main(draws: int = 400_000) -> None:
    rng, ratios = np.random.default_rng(0), {}
    for p, n in GRID:
        batches = [statistics(p, n, 20_000, rng) for _ in range(draws // 20_000)]
        for name in batches[0]:
            values, ((mean, variance), cumulants) = np.concatenate([b[name] for b in batches]), laws(name, p, n)
            bounds = mean - ndtri(LEVELS) * variance**0.5, cumulants.beyond(LEVELS, 1)
            ratios.setdefault(name, []).append([(values[:, None] > bound).mean(0) / LEVELS for bound in bounds])
            print(name, p, n, np.round(ratios[name][-1][1], 2), file=sys.stderr)
    print("| statistic | `pvalue`: 5% | 1% | 0.1% | `finite_pvalue`: 5% | 1% | 0.1% |\n|" + " --- |" * 7)
    for name, rows in ratios.items():
        ranges = zip(np.min(rows, axis=0).ravel(), np.max(rows, axis=0).ravel(), strict=True)
        print(f"| `{name}` | " + " | ".join(f"{low:.2f}–{high:.2f}" for low, high in ranges) + " |")


if __name__ == "__main__":
    main()
