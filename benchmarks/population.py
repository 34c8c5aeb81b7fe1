"""The accuracy of `estimate_population` and `shrink`, for docs/shrinkage.md. It takes about ten minutes."""

import warnings

import numpy as np
from shrinkers import linear, quadratic_inverse

import rmtsym as rs

POPULATIONS = {
    "20% ones, 40% threes, 40% tens": lambda q: np.select([q < 0.2, q < 0.6], [1.0, 3.0], 10.0),
    "uniform on [1, 10]": lambda q: 1 + 9 * q,
    "log-uniform on [1, 10⁴]": lambda q: 1e4**q,
}
TAILS = ("normal", "multivariate t₃", "multivariate t₅", "independent t₄", "crises")


def gaussian(values: np.ndarray, n: int, seed: int) -> list[float]:
    """The squared errors of the eigenvalues of S and of ours; then the gains over S of ours, QIS and the oracle."""
    x = np.random.default_rng(seed).standard_normal((n, len(values))) * values**0.5
    covariance = np.cov(x.T)
    own, vectors = np.linalg.eigh(covariance)
    best = values @ vectors**2
    # The basis of the kernel is arbitrary, so the oracle has one value there.
    best[: max(0, len(values) - n + 1)] = best[: max(1, len(values) - n + 1)].mean()
    matrices = covariance, rs.stats.shrink(x), quadratic_inverse(x), vectors * best @ vectors.T
    plain, *losses = (((matrix - np.diag(values)) ** 2).sum() for matrix in matrices)
    errors = (((found - values) ** 2).mean() for found in (own, rs.stats.estimate_population(x).eigenvalues))
    return [*errors, *(plain - loss for loss in losses)]


def market(n: int, tails: str, seed: int, p: int = 49) -> tuple[np.ndarray, np.ndarray]:
    """Returns with a market factor, two smaller ones and unequal noise; and their covariance."""
    rng = np.random.default_rng(seed)
    loadings = np.c_[rng.normal(1, 0.3, p), rng.normal(0, 0.4, (p, 2)), np.diag(rng.uniform(0.4, 1.3, p))]
    shocks = rng.standard_normal((n, p + 3))
    if tails == "crises":
        # On a tenth of the days the market's shock is five times as large, and the others twice.
        sizes = np.r_[5, np.full(p + 2, 2)]
        shocks *= np.where(rng.random((n, 1)) < 0.1, sizes, 1) / np.sqrt(0.9 + 0.1 * sizes**2)
    elif tails != "normal":
        freedom = "₃₄₅".index(tails[-1]) + 3
        shocks *= np.sqrt((freedom - 2) / rng.chisquare(freedom, (n, 1) if "multivariate" in tails else shocks.shape))
    return shocks @ loadings.T, loadings @ loadings.T


def volatility(estimate: np.ndarray, sigma: np.ndarray) -> float:
    """The true one, of the portfolio that has the least variance by the estimate."""
    weights = np.linalg.solve(estimate, np.ones(len(sigma)))
    return (weights @ sigma @ weights) ** 0.5 / weights.sum()


def gaussian_table() -> None:
    print("| population | p, n | error of S | our error | our gain | gain of QIS |\n" + "| --- " * 6 + "|")
    for name, quantile in POPULATIONS.items():
        for p, n in ((200, 600), (1000, 3000), (200, 202), (200, 100)):
            values = quantile((np.arange(p) + 0.5) / p)
            runs = [gaussian(values, n, seed) for seed in range(30 if p < 1000 else 5)]
            plain, ours, *gains, most = np.mean(runs, axis=0)
            errors = " | ".join(f"{error**0.5 / values.mean():.3f}" for error in (plain, ours))
            print(f"| {name} | {p:,}, {n:,} | {errors} | {gains[0] / most:.1%} | {gains[1] / most:.1%} |", flush=True)


def portfolio_table(sizes: tuple[int, ...] = (25, 50, 120, 500)) -> None:
    print("\n| shocks | " + " | ".join(f"n = {n}" for n in sizes) + " |\n" + "| --- " * (len(sizes) + 1) + "|")
    for tails in TAILS:
        cells = []
        for n in sizes:
            draws = (market(n, tails, seed) for seed in range(100))
            runs = [
                [volatility(way(x), sigma) for way in (rs.stats.shrink, quadratic_inverse, linear)]
                for x, sigma in draws
            ]
            ours, theirs, baseline = np.mean(runs, axis=0)
            cells.append(f"{ours / baseline:.3f} / {theirs / baseline:.3f}")
        print(f"| {tails} | {' | '.join(cells)} |", flush=True)


def white_table() -> None:
    sizes, largest = ((5, 7), (20, 18), (50, 48), (50, 50), (50, 51), (50, 52), (100, 25), (100, 102)), []
    for p, n in sizes:
        draws = (np.random.default_rng(seed).standard_normal((n, p)) for seed in range(1000))
        largest.append(max(np.linalg.cond(rs.stats.shrink(x)) for x in draws))
    print("\n| p, n | " + " | ".join(f"{p}, {n}" for p, n in sizes) + " |\n" + "| --- " * (len(sizes) + 1) + "|")
    print("| largest condition number | " + " | ".join(f"{condition:.2f}" for condition in largest) + " |")


if __name__ == "__main__":
    # Heavy tails are drawn on purpose, so the cautions about them are no news.
    warnings.filterwarnings("ignore", "outlier|small sample|serial dependence")
    gaussian_table()
    portfolio_table()
    white_table()
