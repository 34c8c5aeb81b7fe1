"""How often the 95% intervals of `estimate` cover, and how often they are refused, for docs/estimates.md.

The one argument is the number of samples for each row.
"""

import sys
from typing import NamedTuple

import numpy as np
import sympy as sp

import rmtsym as rs

SPECTRA = {
    "white": np.ones,
    "1 and 3": lambda p: np.where(np.arange(p) < p / 2, 1.0, 3.0),
    "uniform": lambda p: np.linspace(0.5, 5, p),
    "AR(1)": lambda p: np.linalg.eigvalsh(0.7 ** abs(np.subtract.outer(range(p), range(p)))),
    "spikes": lambda p: np.r_[np.ones(p - 2), 8, 20],
    "spike 3": lambda p: np.r_[np.ones(p - 1), 3],
    "spike 10": lambda p: np.r_[np.ones(p - 1), 10],
}
# Each has the variance 1, and comes with its excess kurtosis.
ENTRIES = {
    "normal": (0, lambda rng, shape: rng.standard_normal(shape)),
    "complex": (0, lambda rng, shape: (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / 2**0.5),
    "Laplace": (3, lambda rng, shape: rng.laplace(size=shape) / 2**0.5),
    "uniform": (-1.2, lambda rng, shape: rng.uniform(-(3**0.5), 3**0.5, shape)),
}


class Case(NamedTuple):
    g: str
    spectrum: str
    n: int
    p: int
    entries: str = "normal"


CASES = [
    Case("log(t)", "uniform", 5, 3),
    Case("log(t)", "AR(1)", 42, 40, "complex"),
    Case("log(t)", "spikes", 60, 20, "Laplace"),
    Case("t - log(t)", "1 and 3", 22, 20),
    Case("t", "uniform", 20, 3),
    Case("t^2", "spikes", 40, 40),
    Case("t^2", "1 and 3", 50, 100),
    Case("t^2", "AR(1)", 200, 20, "Laplace"),
    Case("t^3", "white", 60, 20, "uniform"),
    Case("1/t", "AR(1)", 30, 20),
    Case("sqrt(t)", "uniform", 15, 5, "complex"),
    Case("exp(-t)", "white", 25, 50),
    Case("exp(t)", "1 and 3", 200, 40),
    Case("exp(t)", "1 and 3", 100, 200),
    Case("exp(t)", "1 and 3", 40, 80),
    Case("t", "spike 10", 10, 10),
    Case("log(t)^2", "white", 100, 4),
    Case("t - log(t) - 1", "white", 100, 4),
    Case("(t - 1)^2", "white", 200, 10),
    Case("1/t", "white", 22, 20),
    Case("1/t", "white", 27, 20),
    Case("t^2", "spike 10", 15, 20),
    Case("t^2", "spike 10", 18, 20),
    Case("t^4", "spike 3", 40, 20),
    Case("t^4", "spike 3", 70, 20),
    Case("exp(t)", "spike 3", 40, 5),
    Case("exp(t/4)", "spike 10", 50, 30),
    Case("exp(t)", "spike 3", 80, 5),
    Case("exp(t)", "white", 20, 10),
    Case("t^2", "spike 10", 40, 10, "Laplace"),
    Case("t^4", "white", 70, 20),
    Case("t + 1/t", "white", 100, 4),
    Case("t + 1/t", "white", 40, 2),
    Case("1/t", "white", 25, 20),
]


def measured(case: Case, runs: int) -> tuple[float, int]:
    """The share of the intervals that cover, and how many were given."""
    values, (kurtosis, draw) = SPECTRA[case.spectrum](case.p), ENTRIES[case.entries]
    g, rng, covered = sp.sympify(case.g), np.random.default_rng(0), []
    truth = sp.lambdify("t", g)(values).mean()
    for _ in range(runs):
        try:
            low, high = rs.stats.estimate(g, draw(rng, (case.n, case.p)) * values**0.5, kurtosis=kurtosis).interval()
        except rs.DomainError:
            continue
        covered.append(low <= truth <= high)
    return float(np.mean(covered)) if covered else np.nan, len(covered)


def main(cases: list[Case], runs: int) -> None:
    print("| g | spectrum | entries | n, p | refused | covered |\n|" + " --- |" * 6)
    for case in cases:
        coverage, given = measured(case, runs)
        shares = f"{1 - given / runs:.1%} | " + (f"{coverage:.1%}" if given else "")
        print(f"| `{case.g}` | {case.spectrum} | {case.entries} | {case.n}, {case.p} | {shares} |", flush=True)


if __name__ == "__main__":
    main(CASES, int(sys.argv[1]) if sys.argv[1:] else 1000)
