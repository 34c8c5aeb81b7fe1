"""The accuracy of `estimate_population` and `shrink`, for docs/population.md."""

import numpy as np

import rmtsym as rs

POPULATIONS = {
    "20% ones, 40% threes, 40% tens": lambda q: np.select([q < 0.2, q < 0.6], [1.0, 3.0], 10.0),
    "uniform on [1, 10]": lambda q: 1 + 9 * q,
    "log-uniform on [1, 10⁴]": lambda q: 1e4**q,
}


def measured(values: np.ndarray, n: int, seed: int) -> list[float]:
    x = np.random.default_rng(seed).standard_normal((n, len(values))) * values**0.5
    covariance = np.cov(x.T)
    own, vectors = np.linalg.eigh(covariance)
    best = values @ vectors**2
    # The basis of the kernel is arbitrary, so the oracle has one value there.
    best[: max(0, len(values) - n + 1)] = best[: max(1, len(values) - n + 1)].mean()
    losses = [((m - np.diag(values)) ** 2).sum() for m in (covariance, rs.stats.shrink(x), vectors * best @ vectors.T)]
    errors = (((found - values) ** 2).mean() for found in (own, rs.stats.estimate_population(x).eigenvalues))
    return [*errors, losses[0] - losses[1], losses[0] - losses[2]]


def main() -> None:
    print("| population | p, n | error of S | our error | gain |\n| --- | --- | --- | --- | --- |")
    for name, quantile in POPULATIONS.items():
        for p, n in ((200, 600), (1000, 3000), (200, 100)):
            values = quantile((np.arange(p) + 0.5) / p)
            plain, ours, gained, most = np.mean([measured(values, n, seed) for seed in range(10)], axis=0)
            errors = " | ".join(f"{error**0.5 / values.mean():.3f}" for error in (plain, ours))
            print(f"| {name} | {p:,}, {n:,} | {errors} | {gained / most:.1%} |")


if __name__ == "__main__":
    main()
