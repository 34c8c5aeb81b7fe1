"""Reproduce the papers' simulation tables, and print ours beside theirs as Markdown.

(python benchmarks/paper_tables.py --replications 10000 --jobs -1
 python tests/simulated_matrices.py) > docs/simulations.md
"""

import argparse
import math
import tomllib
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

import rmtsym as rs
from rmtsym import stats
from rmtsym.drawing.entries import KURTOSES, Entries
from rmtsym.stats.simulation import replicate

Generator = np.random.Generator
PRINTED = tomllib.loads(Path(__file__).with_name("paper_tables.toml").read_text(encoding="utf-8"))
MIXINGS = {"G1": {1: 0.5, 2: 0.5}, "G2": {1: 0.3, 2: 0.4, 3: 0.3}, "G3": {1: 0.2, 2: 0.3, 3: 0.3, 4: 0.2}}
THREE_SCALES = {1: 0.3, 4: 0.4, 7: 0.3}
LEVELS = (0.1, 0.05, 0.01, 0.005, 0.001)


def rejects(*results: Any) -> list[bool]:
    return [result.pvalue <= 0.05 for result in results]


def mixture(rng: Generator, n: int, p: int, mixing: dict[float, float], entries: str = "gaussian") -> np.ndarray:
    return Entries(entries).draw(rng, n, p) * np.sqrt(rng.choice(list(mixing), (n, 1), p=list(mixing.values())))


def bai_1(p: int, n: int, rng: Generator) -> list[Any]:
    x = rng.standard_normal((n, p))
    other = x * np.sqrt(np.r_[1, np.full(p - 1, 0.05)])
    return rejects(stats.clrt(x), stats.clrt(other), stats.lrt(x), stats.lrt(other))


def bai_2(p: int, n1: int, n2: int, rng: Generator) -> list[Any]:
    x, y = rng.standard_normal((n1, p)), rng.standard_normal((n2, p))
    other = x * np.sqrt(np.r_[3, np.ones(p - 1)])
    return rejects(*(test(data, y) for test in (stats.clrt_two_sample, stats.lrt_two_sample) for data in (x, other)))


def bai_3(p: int, n1: int, n2: int, rng: Generator) -> list[Any]:
    return rejects(stats.clrt_two_sample(*(Entries("t5").draw(rng, n, p) for n in (n1, n2)), kurtosis=6))


def li_qin_1(p: int, n: int, rng: Generator) -> list[Any]:
    return rejects(stats.t1(rng.standard_normal((n, p)), centred=True, mean=0))


def li_qin_2a(p: int, n: int, rng: Generator) -> list[Any]:
    return rejects(stats.t2(*(z[:, :-1] + z[:, 1:] / 4 for z in rng.standard_normal((2, n, p + 1))), mean=0))


@cache
def model_4_root(p: int) -> np.ndarray:
    distance = abs(np.subtract.outer(np.arange(p), np.arange(p)))
    return np.random.default_rng(p).uniform(1, 5, (p, 1)) * np.linalg.cholesky(
        (-1.0) ** distance * 0.4 ** (distance**0.1)
    )


def li_qin_2b(p: int, n1: int, n2: int, rng: Generator) -> list[Any]:
    # A permutation test is exact for any number of permutations; 19 is the fewest that can reject at 5%.
    x, y = (rng.standard_normal((n, p)) @ model_4_root(p).T for n in (n1, n2))
    return rejects(stats.t3(x, y, mean=0, permutations=19, rng=rng))


@cache
def ar1_bounds(p: int, n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """ρ, with the least and greatest statistic that the 90% set accepts there."""
    knots, fine = np.linspace(0, 0.6, 25), np.linspace(0, 0.6, 6001)
    laws = np.array([stats.power("clrt", rs.Spectrum.ar1(round(rho, 3), p), n=n).alternative for rho in knots])
    mean, spread = CubicSpline(knots, laws[:, 0])(fine), 1.644854 * np.sqrt(CubicSpline(knots, laws[:, 1])(fine))
    return fine, mean - spread, mean + spread


def lin(p: int, n: int, rho: float, rng: Generator) -> list[Any]:
    noise = rng.standard_normal((n, p)) * np.r_[1, np.full(p - 1, math.sqrt(1 - rho**2))]
    value, (grid, least, greatest) = stats.clrt(lfilter([1], [1, -rho], noise)).raw, ar1_bounds(p, n)
    low, high = np.interp(value, greatest, grid), np.interp(value, least, grid)
    return [low, high, low <= rho <= high]


def li_yao_2(p: int, n: int, mixing: str, entries: str, rng: Generator) -> list[Any]:
    x = mixture(rng, n, p, MIXINGS[mixing], entries)
    known = stats.john(x, mixing=MIXINGS[mixing], mean=0, kurtosis=KURTOSES[entries])
    return rejects(known, stats.mixture_sphericity(x, mean=0, rng=rng))


def li_yao_3(p: int, n: int, variance: float, rng: Generator) -> list[Any]:
    pvalue = stats.john(rng.standard_normal((n, p)) * np.sqrt(rng.choice([1, variance], (n, 1))), mean=0).pvalue
    return [pvalue <= level for level in LEVELS]


def li_yao_4(p: int, n: int, a: float, rng: Generator) -> list[Any]:
    x = mixture(rng, n, p, MIXINGS["G3"]) * np.sqrt(1 + a * (np.arange(p) < p // 100))
    pvalue = stats.mixture_sphericity(x, mean=0, rng=rng).pvalue
    return [pvalue <= level for level in LEVELS]


def estimated(mixing: dict[float, float], p: int, n: int, entries: str, rng: Generator) -> list[Any]:
    try:
        found = stats.estimate_mixing(mixture(rng, n, p, mixing, entries), len(mixing), mean=0)
    except rs.NoAnswerError:
        return [np.nan] * (2 * len(mixing) - 1)
    return [*found.values, *found.weights[:-1]]


DRAWS: dict[str, Callable[..., list[Any]]] = {
    **{
        draw.__name__: draw
        for draw in (bai_1, bai_2, bai_3, li_qin_1, li_qin_2a, li_qin_2b, li_yao_2, li_yao_3, li_yao_4)
    },
    **dict.fromkeys(("lin_4", "lin_5"), lin),
    "li_yao_a6": partial(estimated, {1: 0.8, 2: 0.2}),
    "li_yao_a7": partial(estimated, THREE_SCALES),
    "li_yao_a7_wide": lambda p, *others: estimated(THREE_SCALES, 2 * p, *others),
}


def table(name: str, options: argparse.Namespace) -> Iterator[str]:
    printed, draw = PRINTED.get(PRINTED[name].get("same_as"), {}) | PRINTED[name], DRAWS[name]
    settings, columns = printed["settings"], printed["columns"]
    yield f"\n## {printed['title']}\n\n{printed.get('note', '')}".rstrip() + "\n"
    yield "| " + " | ".join([", ".join(settings), "draws", *columns]) + " |\n|" + " --- |" * (2 + len(columns))
    for seed, row in enumerate(printed["rows"]):
        arguments, theirs = row[: len(settings)], row[len(settings) :]
        entries = arguments[0] * sum(
            value for key, value in zip(settings, arguments, strict=True) if key.startswith("n")
        )
        count = min(options.replications, max(25, int(options.entries / entries / printed.get("cost", 1))))
        found = replicate(partial(draw, *arguments), count, seed, options.jobs, None).astype(float)
        found = found[~np.isnan(found).any(axis=1)]
        cells = [cell(column, value, printed["replications"]) for column, value in zip(found.T, theirs, strict=True)]
        yield "| " + " | ".join([", ".join(map(str, arguments)), str(len(found)), *cells]) + " |"


def cell(draws: np.ndarray, theirs: float, their_count: int) -> str:
    """Bold if the two are more than three standard errors of their difference apart."""
    is_rate = set(draws) <= {0, 1}
    # A rate's error is taken at the pooled rate, since ours alone may be exactly 0 or 1.
    pooled = (draws.sum() + theirs * their_count) / (len(draws) + their_count)
    variance = pooled * (1 - pooled) if is_rate else draws.var(ddof=1)
    apart = abs(draws.mean() - theirs) > 3 * math.sqrt(variance * (1 / len(draws) + 1 / their_count)) + 5e-4
    text = f"{draws.mean():.4f} ± {draws.std(ddof=1) / math.sqrt(len(draws)):.4f} ({theirs:g})"
    return f"**{text}**" if apart else text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument(
        "--entries", type=float, default=math.inf, help="fewer draws for rows that would need more random numbers"
    )
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("tables", nargs="*", default=list(PRINTED), help=", ".join(PRINTED))
    options = parser.parse_args()
    print(
        "# The papers' simulations, repeated\n\nWritten by `python benchmarks/paper_tables.py "
        f"--replications {options.replications} --entries {options.entries:g}`.\n"
        "Each cell is ours ± its standard error, with the paper's in brackets. It is **bold** where the two are more\n"
        "than three standard errors of their difference apart, which chance alone does about once in 370 cells."
    )
    for name in options.tables:
        for line in table(name, options):
            print(line, flush=True)


if __name__ == "__main__":
    main()
