"""How often each test rejects a true null at 5%, on data that are not Gaussian, for docs/data.md."""

from functools import partial

import numpy as np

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
    main()
