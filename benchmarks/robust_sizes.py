"""How often each test rejects a true null at 5%, on data that are not Gaussian, for docs/data.md.

With the argument `cautions`: that rate beside the share of results that have a caution.
"""

import sys
from functools import partial

import numpy as np
from scipy.signal import lfilter

from rmtsym import stats

N, P, RUNS, SHUFFLES = 200, 20, 1000, 39


def garch(rng: np.random.Generator, shared: bool) -> np.ndarray:
    """GARCH(1, 1) with the weights 0.1 and 0.85, and one volatility for all columns or one for each."""
    z = rng.standard_normal((N + 100, P))
    variance = np.ones(1 if shared else P)
    for row in z:
        row *= variance**0.5
        variance = 0.05 + 0.1 * row[: len(variance)] ** 2 + 0.85 * variance
    return z[100:]


DATA = {
    "normal": lambda rng: rng.standard_normal((N, P)),
    "t₅": lambda rng: rng.standard_t(5, (N, P)) * 0.6**0.5,
    "multivariate t₆": lambda rng: rng.standard_normal((N, P)) * (4 / rng.chisquare(6, (N, 1))) ** 0.5,
    "lognormal": lambda rng: rng.lognormal(size=(N, P)) / (np.e * (np.e - 1)) ** 0.5,
    "GARCH, shared": partial(garch, shared=True),
    "GARCH, each": partial(garch, shared=False),
}


def halves(x: np.ndarray, **options: object) -> object:
    return stats.clrt_two_sample(x[::2], x[1::2], **options)


TESTS = {
    "`clrt`": stats.clrt,
    "`john`": stats.john,
    "`largest_root`": stats.largest_root,
    "`repeated_measures`": stats.repeated_measures,
    "`independence`": stats.independence,
    "`clrt_two_sample`": halves,
    "`equal_covariances`": partial(stats.equal_covariances, groups=np.arange(N) % 3),
    "`manova`": partial(stats.manova, groups=np.arange(N) % 3),
}


def cases(rng: np.random.Generator) -> dict:
    def normal(n: int = N, p: int = P) -> np.ndarray:
        return rng.standard_normal((n, p))

    def series(rho: float, p: int = P, lag: int = 1) -> np.ndarray:
        return lfilter([(1 - rho**2) ** 0.5], [1, *[0] * (lag - 1), -rho], normal(N + 100, p), axis=0)[100:]

    def factor() -> np.ndarray:
        return 2 * normal(p=1)

    runs = np.arange(N) * 2 // N
    return {
        "`manova`, Gaussian with a strong factor": lambda: stats.manova(normal() + factor(), runs),
        "`manova`, ρ = 0.3, groups by lot": lambda: stats.manova(series(0.3), rng.permutation(runs)),
        "`manova`, ρ = 0.3 under a strong factor, groups in runs": lambda: stats.manova(series(0.3) + factor(), runs),
        "`john`, ρ = 0.9 in one column": lambda: stats.john(np.c_[series(0.9, 1), normal(p=P - 1)]),
        "`john`, ρ = 0.4 at lag 2": lambda: stats.john(series(0.4, lag=2)),
        "`john`, ρ = 0.4 at lag 12": lambda: stats.john(series(0.4, lag=12)),
        "`john`, multivariate t₂₀₀, 100 × 200": lambda: stats.john(
            normal(100, 200) / rng.chisquare(200, (100, 1)) ** 0.5
        ),
        "`john`, Gaussian, 2000 × 4": lambda: stats.john(normal(2000, 4)),
        "`john`, Gaussian, two-sided with `kurtosis=3`": lambda: stats.john(
            normal(), kurtosis=3, alternative="two-sided"
        ),
        "`clrt`, exponential with `kurtosis=6`": lambda: stats.clrt(rng.exponential(size=(N, P)), kurtosis=6),
        "`independence`, one column exp(2z)": lambda: stats.independence(
            np.c_[np.exp(2 * normal(p=1)), normal(p=P - 1)]
        ),
        "`clrt_two_sample`, each sample standardised": lambda: stats.clrt_two_sample(
            *(x / x.std(axis=0) for x in (normal(), normal()))
        ),
    }


def cautions() -> None:
    print("| test and data | rejected at 5% | at 1% | cautioned |\n|" + " --- |" * 4)
    for name, case in cases(np.random.default_rng(0)).items():
        results = [case() for _ in range(RUNS)]
        shares = np.mean([(found.pvalue <= 0.05, found.pvalue <= 0.01, bool(found.cautions)) for found in results], 0)
        print(f"| {name} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |", flush=True)


def main() -> None:
    print("| test | " + " | ".join(DATA) + " |\n|" + " --- |" * (len(DATA) + 1))
    samples = [[draw(np.random.default_rng(seed)) for seed in range(RUNS)] for draw in DATA.values()]
    for name, test in TESTS.items():
        ways = [{}] if test is stats.clrt else [{}, {"permutations": SHUFFLES}]
        cells = (
            " / ".join(f"{100 * np.mean([test(x, **way).pvalue <= 0.05 for x in drawn]):.0f}" for way in ways)
            for drawn in samples
        )
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
    shares = (100 * np.mean([bool(stats.john(x).cautions) for x in drawn]) for drawn in samples)
    print("| `john` has a caution | " + " | ".join(f"{share:.1f}" for share in shares) + " |")


if __name__ == "__main__":
    cautions() if sys.argv[1:] == ["cautions"] else main()
