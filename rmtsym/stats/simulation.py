"""`simulate`: draw a model's statistic and set it beside the theory."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from rich.console import Console
from rich.progress import track

from rmtsym.display.assumptions import assumed_roots
from rmtsym.docstrings import documented
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.drawing.threads import ONE_THREAD
from rmtsym.errors import InputError
from rmtsym.formulas.names import respelling
from rmtsym.formulas.values import to_assignment
from rmtsym.hints import At, Function, Seed
from rmtsym.models.base import Model
from rmtsym.progress import doing, reached
from rmtsym.stats.any_function import title_of
from rmtsym.stats.arguments import as_count, as_generator
from rmtsym.stats.finite import Cumulants
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Summarised
from rmtsym.theorems.requests.request import read_request

# Draws that share one seed. It is fixed, so that the result does not depend on how the work is divided.
_CHUNK = 25


@dataclass(frozen=True, repr=False)
class Simulation(Summarised):
    """The draws of Σ f(λᵢ), with the theory for `model`, which has the ratios and spectrum that were really drawn.

    `finite` has the theory's `mean`, `variance` and `skewness` to order 1/p, for Gaussian entries; else it is None.
    """

    samples: np.ndarray
    theory_mean: float
    theory_variance: float
    f: str
    model: Model
    p: int
    finite: Cumulants | None = None

    @property
    def mean(self) -> float:
        return float(self.samples.mean())

    @property
    def variance(self) -> float:
        return float(self.samples.var(ddof=1))

    @property
    def mean_error(self) -> float:
        """The standard error of `mean`."""
        return math.sqrt(self.variance / len(self.samples))

    @property
    def variance_error(self) -> float:
        """The standard error of `variance`."""
        return float(((self.samples - self.mean) ** 2).std(ddof=1)) / math.sqrt(len(self.samples))

    @property
    def skewness(self) -> float:
        return float(((self.samples - self.mean) ** 3).mean()) / (self.variance**1.5 or 1)

    @property
    def root(self) -> list[str]:
        """Which root of Σ was drawn, wherever the result depends on that."""
        return assumed_roots(self.model)

    def _rows(self) -> dict[str, str]:
        rows = {
            "statistic": f"{title_of(self.f)}, {len(self.samples)} draws with p = {self.p}",
            "model": repr(self.model),
            "mean": f"{self.mean:.7g} ± {self.mean_error:.2g}; theory {self.theory_mean:.7g}",
            "variance": f"{self.variance:.5g} ± {self.variance_error:.2g}; theory {self.theory_variance:.5g}",
            "root": "; ".join(self.root),
        }
        if self.finite:
            rows["mean"] += f"; to order 1/p {self.finite.mean:.7g}"
            rows["variance"] += f"; to order 1/p {self.finite.variance:.5g}"
            rows["skewness"] = f"{self.skewness:.3g}; to order 1/p {self.finite.skewness:.3g}"
        return rows


@documented(
    n="int, or a pair for two samples: The number of observations, in place of a ratio that is a symbol.",
    replications="int: How many matrices to draw.",
    entries='str: "gaussian", "t5", "t6", "chi2", "uniform" or "rademacher" (a pair for Fisher), which then sets the '
    "kurtosis. By default they are chosen to have the model's.",
    n_jobs="int: How many workers. A seed gives the same draws for any number, and any joblib backend.",
    progress="bool: Whether to show a bar; by default, on a terminal.",
)
def simulate(
    f: Function,
    model: Model,
    *,
    p: int,
    n: int | Sequence[int] | None = None,
    replications: int = 1000,
    entries: str | list[str] | tuple[str, ...] | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    at: At | None = None,
) -> Simulation:
    """Draw Σ f(λᵢ) in dimension p, with n the whole number nearest p/c.

    Returns
    -------
    Simulation
        The `samples`, with their `mean` and `variance` beside the theory's.

    Examples
    --------
    >>> import rmtsym as rs
    >>> round(rs.simulate("x", rs.Wishart("1/2"), p=10, replications=50, rng=0).theory_variance, 9)
    1.0
    """
    request = read_request(f, model, callables=True)
    model = request.model
    if n is not None:
        at = {**(at or {}), **_ratios(model, as_count(p, "p", 2), n)}
    if isinstance(at, Mapping):
        at, in_model = to_assignment(at, request.parameters), model.free_symbols
        model = model.substituted({symbol: value for symbol, value in at.items() if symbol in in_model})
        in_f = read_request(f, model, callables=True).parameters
        spelling = respelling(at, in_f)
        # What only the model needed is used up. A name that neither has stays, and is refused when f is read.
        at = {s: value for s, value in at.items() if spelling.get(s, s) in in_f or s not in in_model}
    if model.free_symbols:
        raise InputError(f"a simulation needs a number for {', '.join(sorted(map(str, model.free_symbols)))}")
    ensemble = Ensemble(model, as_count(p, "p", 2), entries)
    function = ReadFunction(f, ensemble.model, at)
    law, finite = function.laws(ensemble.model, p)
    samples = replicate(
        partial(_statistic, function, ensemble), as_count(replications, "replications", 2), rng, n_jobs, progress
    )
    return Simulation(samples, *law, str(function), ensemble.model, p, finite)


def _ratios(model: Model, p: int, n: int | Sequence[int]) -> dict[str, Fraction]:
    """The values that p and the sample sizes n give the symbols in the model's ratios."""
    sizes = [as_count(size, "n", 1) for size in (n if isinstance(n, Sequence) and not isinstance(n, str) else [n])]
    if len(sizes) != len(model.ratios):
        raise InputError(
            f"this model has {len(model.ratios)} sample sizes of its own, not {len(sizes)}; give one n for each, or "
            "leave n out and give the ratios"
        )
    values: dict[str, Fraction] = {}
    for (name, ratio), size in zip(model.ratios.items(), sizes, strict=True):
        if ratio.is_Symbol and values.setdefault(ratio.name, Fraction(p, size)) == Fraction(p, size):
            continue
        if {symbol.name for symbol in ratio.free_symbols} == {"p", "n"}:
            values |= {"p": Fraction(p), "n": Fraction(size)}
        elif ratio != Fraction(p, size):
            raise InputError(f"p = {p} and n = {size} do not give {name} = {ratio}; leave out the ratio, or n")
    return values


def replicate(
    draw: Callable[[np.random.Generator], ArrayLike], count: int, rng: Seed, n_jobs: int | None, progress: bool | None
) -> np.ndarray:
    """`count` results of `draw`, in parallel and reproducibly."""
    if n_jobs == 0:
        raise InputError("n_jobs must not be 0; use -1 for all cores")
    sizes = [min(_CHUNK, count - start) for start in range(0, count, _CHUNK)]
    seeds = np.random.SeedSequence(as_generator(rng).integers(1 << 62, size=2).tolist()).spawn(len(sizes))
    chunks = Parallel(n_jobs, return_as="generator")(map(delayed(partial(_chunk, draw)), sizes, seeds))
    if progress:
        return np.concatenate(list(track(chunks, "simulating", len(sizes), console=Console(stderr=True))))
    found = []
    with doing("simulating") if progress is None else nullcontext():
        for chunk in chunks:
            found.append(chunk)
            if progress is None:
                reached(len(found), len(sizes))
    return np.concatenate(found)


def _chunk(draw: Callable[[np.random.Generator], ArrayLike], size: int, seed: np.random.SeedSequence) -> np.ndarray:
    rng = np.random.default_rng(seed)
    # Threads would change the order of sums, and so the last bits, with the number of workers.
    with ONE_THREAD:
        return np.array([draw(rng) for _ in range(size)])


def _statistic(function: ReadFunction, ensemble: Ensemble, rng: np.random.Generator) -> float:
    return function.total(ensemble.eigenvalues(rng))
