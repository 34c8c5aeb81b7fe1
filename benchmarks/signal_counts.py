"""How often `fit_spiked` counts right, and how often white data keep the white method, for docs/signal.md."""

import sys
from collections.abc import Callable

import numpy as np

from rmtsym import stats
from rmtsym.stats.counting.parallel import upper_edge

RATIOS, SIZES = (0.25, 1, 4, 20, 100), (10, 25, 50, 100, 300)
# Larger samples would take most of the time.
MOST_ENTRIES = 1_000_000
Trial = Callable[[np.random.Generator, float], bool]
Noise = Callable[[np.random.Generator, int], np.ndarray]
NOISES: dict[str, Noise] = {
    "equal": lambda rng, p: np.ones(p),
    "0.8 to 1.2": lambda rng, p: rng.uniform(0.8, 1.2, p),
    "0.3 to 3": lambda rng, p: rng.uniform(0.3, 3, p),
    "lognormal": lambda rng, p: rng.lognormal(0, 0.7, p),
}


def size(rng: np.random.Generator, ratio: float) -> tuple[int, int]:
    p = int(rng.choice([p for p in SIZES if ratio * p >= 10 and ratio * p * p <= MOST_ENTRIES]))
    return round(ratio * p), p


def loadings(rng: np.random.Generator, p: int, count: int) -> np.ndarray:
    """Each column loads on every factor, or on one, as the items of a questionnaire do."""
    strengths = rng.uniform(0.3, 2) * rng.uniform(0.7, 1.3, count)
    if rng.random() < 0.5:
        return rng.standard_normal((p, count)) * strengths
    return (np.arange(p)[:, None] % max(count, 1) == np.arange(count)) * rng.uniform(0.5, 1.5, (p, 1)) * strengths


def is_clear(covariance: np.ndarray, count: int, n: int, in_sample: bool) -> bool:
    """In the sample, by a tenth of its edge; in the population, by half of the eigenvalue that is seen at the edge."""
    edge = upper_edge(covariance.diagonal(), n - 1, len(covariance))
    return np.linalg.eigvalsh(covariance)[-count] > (1.1 * edge.location if in_sample else 1.5 * edge.threshold)


def factor_sample(
    rng: np.random.Generator, ratio: float, noise: Noise, standardise: bool, in_sample: bool
) -> tuple[np.ndarray, int]:
    """A sample with 0 to 10 factors that are all clear, and their number. A model that is not clear is drawn again."""
    (n, p), count = size(rng, ratio), int(rng.integers(11))
    while True:
        factors, variances = loadings(rng, p, count), noise(rng, p)
        x = rng.standard_normal((n, count)) @ factors.T + rng.standard_normal((n, p)) * np.sqrt(variances)
        covariance = np.cov(x.T) if in_sample else factors @ factors.T + np.diag(variances)
        if standardise:
            x, covariance = x / x.std(axis=0), covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2))
        if not count or is_clear(covariance, count, n, in_sample):
            return x, count
        count = int(rng.integers(1, count + 1))


def white_sample(rng: np.random.Generator, ratio: float, share: float, is_rotated: bool) -> np.ndarray:
    """With spikes from 1.5 to 20 times the least that can be seen: up to 3, or that share of the eigenvalues."""
    n, p = size(rng, ratio)
    count = round(share * min(n, p)) or int(rng.integers(4))
    spikes = (1 + ratio**-0.5) * np.exp(rng.uniform(np.log(1.5), np.log(20), count))
    x = rng.standard_normal((n, p)) * np.sqrt(np.r_[spikes, np.ones(p - count)])
    return x @ np.linalg.qr(rng.standard_normal((p, p)))[0] if is_rotated else x


def show(title: str, rows: dict[str, Trial], runs: int) -> None:
    print(f"\n| {title} | {' | '.join(f'n/p = {ratio:g}' for ratio in RATIOS)} |\n|{' --- |' * (len(RATIOS) + 1)}")
    for seed, (name, succeeds) in enumerate(rows.items()):
        rng = np.random.default_rng(seed)
        shares = (np.mean([succeeds(rng, ratio) for _ in range(runs)]) for ratio in RATIOS)
        print(f"| {name} | {' | '.join(f'{100 * share:.0f}' for share in shares)} |", flush=True)


def counts_right(noise: Noise, standardise: bool, method: str = "auto", in_sample: bool = True) -> Trial:
    def succeeds(rng: np.random.Generator, ratio: float) -> bool:
        x, count = factor_sample(rng, ratio, noise, standardise, in_sample)
        return stats.fit_spiked(x, method=method).count == count

    return succeeds


def stays_white(share: float, is_rotated: bool) -> Trial:
    return lambda rng, ratio: stats.fit_spiked(white_sample(rng, ratio, share, is_rotated)).method == "white"


def main(runs: int) -> None:
    right = {
        f"{name}, {'standardised' if standardise else 'raw'}": counts_right(noise, standardise)
        for name, noise in NOISES.items()
        for standardise in (False, True)
    }
    right['0.3 to 3, raw, `method="white"`'] = counts_right(NOISES["0.3 to 3"], False, "white")
    right["0.3 to 3, raw, clear in Σ"] = counts_right(NOISES["0.3 to 3"], False, in_sample=False)
    show("noise variances", right, runs)
    white = {
        f"{name}, {'in random directions' if is_rotated else 'on the axes'}": stays_white(share, is_rotated)
        for name, share in (("0 to 3", 0), ("a fifth of the eigenvalues", 0.2))
        for is_rotated in (False, True)
    }
    show("spikes", white, runs)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
