"""`simulate`: draw a model's statistic and set it beside the theory."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from rich.console import Console
from rich.progress import track

from rmtsym.docstrings import documented
from rmtsym.drawing.ensembles import Ensemble, EntryNames
from rmtsym.drawing.letters import DrawnLetters
from rmtsym.drawing.matrices import DrawnStatistics
from rmtsym.drawing.threads import ONE_THREAD
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.formulas.names import respelling
from rmtsym.formulas.values import to_assignment
from rmtsym.hints import At, Functions, Seed
from rmtsym.locking import exclusive, lock
from rmtsym.models.base import Model
from rmtsym.models.matrices.hermitian import HermitianExpression
from rmtsym.models.matrices.named import Matrices
from rmtsym.models.matrices.statistics import places_of_forms
from rmtsym.models.quantities import Key
from rmtsym.progress import doing, reached
from rmtsym.stats.arguments import as_count, as_generator
from rmtsym.stats.draws import PerStatistic, Simulation
from rmtsym.stats.read_function import ReadFunction, with_values
from rmtsym.stats.whole_sizes import with_whole_sizes
from rmtsym.theorems.integration import integrate
from rmtsym.theorems.requests.matrix_statistics import matrices_in
from rmtsym.theorems.requests.request import Request, read_request
from rmtsym.theorems.results import entries_of

# Draws that share one seed. It is fixed, so that the result does not depend on how the work is divided.
_CHUNK = 25

_Entries: TypeAlias = str | list[str] | tuple[str, ...] | None
# Takes what makes one draw, and gives them all.
_Draws: TypeAlias = Callable[[Callable[[np.random.Generator], ArrayLike]], np.ndarray]


class _Theory(NamedTuple):
    mean: PerStatistic
    variance: PerStatistic
    covariance: np.ndarray | None


@documented(
    n="int, or a pair for two samples: The number of observations, in place of a ratio that is a symbol.",
    replications="int: How many matrices to draw.",
    entries='str: "gaussian", "t5", "t6", "chi2", "uniform" or "rademacher" (a pair for Fisher; for Matrices, one '
    "for each random letter in the order of their names), which then sets the kurtosis. By default they have the "
    "model's.",
    n_jobs="int: How many workers. A seed gives the same draws for any number, and any joblib backend.",
    progress="bool: Whether to show a bar; by default, on a terminal.",
)
def simulate(
    f: Functions,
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

    f may be a list, or a statistic of `Matrices`. What is drawn is the T that `derive` describes.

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
    p, count = as_count(p, "p", 2), as_count(replications, "replications", 2)
    request = read_request(f, model, callables=True)
    draws = partial(replicate, count=count, rng=rng, n_jobs=n_jobs, progress=progress)
    matrices = matrices_in(request.model)
    if n is not None:
        # The n of an expression is against the scale, so that must be its side.
        is_scale = not isinstance(model, HermitianExpression) or model.matrix.rows == model.setting.scale
        sized = (matrices.source or matrices) if matrices is not None and is_scale else request.model
        at = {**(at or {}), **_ratios(sized, p, n)}
    if matrices is None:
        return _of_eigenvalues(f, *_with_numbers(f, request, at), p, entries, draws)
    name = ", ".join(map(str, f)) if isinstance(f, list | tuple) else getattr(f, "__name__", None) or str(f)
    request, side = with_whole_sizes(f, model, request, p, at)
    if isinstance(request.model, Matrices):
        return _of_matrices(request, name, p, entries, draws)
    found = _of_eigenvalues(request.f, request.model, None, side, entries, draws)
    if isinstance(model, HermitianExpression):
        return found
    return replace(found, f=name, scales=request.scales_in_words, is_sum=False)


def _with_numbers(f: Functions, request: Request, at: At | None) -> tuple[Model, At | None]:
    """The model with the values that it needs, and those that are left for f."""
    model = request.model
    if isinstance(at, Mapping):
        at, in_model = to_assignment(at, request.parameters), model.free_symbols
        model = model.substituted({symbol: value for symbol, value in at.items() if symbol in in_model})
        in_f = read_request(f, model, callables=True).parameters
        spelling = respelling(at, in_f)
        # What only the model needed is used up. A name that neither has stays, and is refused when f is read.
        at = {s: value for s, value in at.items() if spelling.get(s, s) in in_f or s not in in_model}
    if model.free_symbols:
        raise InputError(f"a simulation needs a number for {', '.join(sorted(map(str, model.free_symbols)))}")
    return model, at


def _of_eigenvalues(f: Functions, model: Model, at: At | None, p: int, entries: _Entries, draws: _Draws) -> Simulation:
    ensemble = Ensemble(model, p, entries)
    model = ensemble.model
    if isinstance(f, list | tuple | np.ndarray):
        listed = with_values(read_request(f, model, callables=True), at).f
        functions = [ReadFunction(item, model) for item in listed]
        theory, finite = _theory([function.in_dimension(p) for function in functions], model, p), None
    else:
        functions = [function := ReadFunction(f, model, at)]
        try:
            (mean, variance), finite = function.laws(model, p)
            theory = _Theory(mean, variance, None)
        except UnsupportedError:
            # The center may be known all the same.
            theory, finite = _theory(function.in_dimension(p), model, p), None
    samples = draws(partial(_totals, functions, ensemble))
    samples = samples if np.ndim(theory.mean) else samples[:, 0]
    name = ", ".join(map(str, functions))
    return Simulation(samples, theory.mean, theory.variance, name, model, p, finite, theory.covariance)


def _of_matrices(request: Request, name: str, p: int, entries: _Entries, draws: _Draws) -> Simulation:
    assert isinstance(request.model, Matrices)
    functions, names = request.functions, EntryNames(entries)
    with lock():
        letters = DrawnLetters(request.model.setting, p, names, None)
        names.require_all_taken()
        model = request.model.with_arguments(setting=letters.drawn_setting())
        theory = _theory(functions if request.joint else functions[0], model, p)
        drawn = DrawnStatistics(functions, letters)
    samples = drawn.combined(draws(drawn.basic))
    samples = samples if request.joint else samples[:, 0]
    mean, variance, covariance = theory
    return Simulation(samples, mean, variance, name, model, p, None, covariance, request.scales_in_words, is_sum=False)


@exclusive
def _theory(f: Functions, model: Model, p: int) -> _Theory:
    """The normal law. Where only the center is known, the mean is its leading term, and the variance is NaN."""
    result, is_list = integrate(f, model, None), isinstance(f, list)
    if Key("covariance", 0, 0) in (entries := entries_of(result)):
        mean, variance = result.normal(p)
    else:
        forms = places_of_forms(f if isinstance(f, list) else [f])
        mean = np.array([x * (1 if key.i in forms else p) for key, x in entries.items() if key.name == "center"])
        mean, variance = (mean, np.full((len(mean), len(mean)), math.nan)) if is_list else (mean.item(), math.nan)
    if is_list:
        covariance = np.array(np.array(variance).tolist())
        return _Theory(np.array(list(mean)), covariance.diagonal(), covariance)
    return _Theory(mean, variance, None)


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
        chunks = track(chunks, "simulating", len(sizes), console=Console(stderr=True))
    found = []
    # Setting the limit on threads takes longer than a chunk of small matrices, so it is held throughout.
    with ONE_THREAD, doing("simulating") if progress is None else nullcontext():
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


def _totals(functions: list[ReadFunction], ensemble: Ensemble, rng: np.random.Generator) -> list[float]:
    eigenvalues = ensemble.eigenvalues(rng)
    return [function.total(eigenvalues) for function in functions]
