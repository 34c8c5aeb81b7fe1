"""rmtsym's side of each comparison, and the values that both sides are measured against."""

import subprocess
import sys
import tracemalloc
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from baselines import ar1_eigenvalues, gaussian_data
from functions import FUNCTIONS
from peers import BULK_POINTS, EDGE_POINTS, SUM_POINTS, TWO_VALUE_POINTS, Job

import rmtsym as rs
from rmtsym.references.tables import make_table

HALF = rs.Wishart(c="1/2")
NO_CLOSED_FORM = "exp(sqrt(x + 1))"
# Loaded here, so that no job is timed with its imports.
_ = rs.derive, rs.integrate, rs.reference, rs.law, rs.moments, rs.stats.clrt, rs.TracyWidom, rs.Wigner() + HALF


def closed_forms() -> Job:
    return lambda: [rs.derive(f) for f in FUNCTIONS][:0]


def integrate_50() -> Job:
    return lambda: [rs.integrate("clrt", HALF, digits=50).variance]


def reference(digits: int) -> Job:
    return lambda: [rs.reference(NO_CLOSED_FORM, HALF, digits=digits).variance][:0]


def spectrum_clt(eigenvalues: np.ndarray, digits: int | None = None) -> Job:
    def job() -> Any:
        found = rs.integrate("clrt", rs.Wishart(c="1/2", population=rs.Spectrum(eigenvalues)), digits)
        return [found.center, found.mean, found.variance]

    return job


def ar1(digits: int | None = None) -> Job:
    return spectrum_clt(ar1_eigenvalues(300), digits)


def large(p: int, *spikes: float) -> Job:
    """AR(1)'s spectral density at p angles stands in for the eigenvalues of so large a matrix."""
    return spectrum_clt(np.r_[0.75 / (1.25 - np.cos(np.pi * np.arange(1, p + 1) / (p + 1))), spikes])


def peak_megabytes(p: int) -> Job:
    job = large(p)
    tracemalloc.start()
    return lambda: [job(), tracemalloc.get_traced_memory()[1] / 1e6][1:]


def density(digits: int | None = None) -> Job:
    return lambda: rs.law(rs.Wishart(c="1/2", population=rs.Spectrum([1, 9])), digits).pdf(TWO_VALUE_POINTS)


def moments() -> Job:
    def job() -> Any:
        beta = rs.moments(20, rs.Wishart()).beta
        return [[beta[order] for order in range(1, 21)][-1].subs("c", 0.5)]

    return job


def free_sum(density: bool, digits: int | None = None) -> Job:
    def job() -> Any:
        model = rs.Wigner() + rs.Wishart("1/2")
        return rs.law(model, digits).pdf(SUM_POINTS) if density else list(rs.moments(10, model).beta.values())

    return job


def chain() -> Job:
    model = rs.Wishart("c1", population=rs.Wishart("c2", population=rs.Wishart("c3")))
    return lambda: [rs.derive(f, model) for f in ("log(1 + x)", "1/(1 + x)")][:0]


def bulk(name: str, digits: int | None = None) -> Job:
    if digits:
        return lambda: getattr(rs.law(HALF, digits), name)(BULK_POINTS[::5000])
    return lambda: getattr(rs.law(HALF), name)(BULK_POINTS)[::5000]


def clrt_on_data() -> Job:
    data = gaussian_data()
    return lambda: [rs.stats.clrt(data)][:0]


def command(*arguments: str) -> Job:
    run = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
    return lambda: [run()][:0]


def exact(f: str, field: str) -> Job:
    return lambda: [getattr(rs.reference(f, HALF, digits=30), field)]


def on_arrays(name: str, stable: bool) -> Job:
    """A named statistic's three fields at 10⁶ ordinary points, by `lambdify` or by the formulas as printed."""
    clt, rng = rs.derive(name), np.random.default_rng(0)
    points = {symbol.name: rng.uniform(0.1, 0.9, 10**6) for symbol in clt.parameters}
    function = clt.lambdify() if stable else sp.lambdify(clt.parameters, [clt.center, clt.mean, clt.variance])
    return lambda: [function(**points)][:0]


def on_numbers(name: str, stable: bool) -> Job:
    """The same at 10⁴ points, one call each."""
    clt, rng = rs.derive(name), np.random.default_rng(0)
    points = [{symbol.name: rng.uniform(0.1, 0.9) for symbol in clt.parameters} for _ in range(10**4)]
    function = clt.lambdify() if stable else sp.lambdify(clt.parameters, [clt.center, clt.mean, clt.variance])
    return lambda: [None for point in points if function(**point) is None]


def table(together: bool) -> Job:
    ratios = [sp.Rational(k, 1001) for k in range(1, 1001)]
    if together:
        return lambda: [make_table("clrt", rs.Wishart(), {"c": ratios}, 30)][:0]
    return lambda: [rs.reference("clrt", digits=36, c=c) for c in ratios][:0]


def tracy_widom(digits: int | None = None) -> Job:
    if digits:
        return lambda: [rs.TracyWidom(1, digits).cdf(x) for x in EDGE_POINTS[::20_000]]
    return lambda: rs.TracyWidom(1).cdf(EDGE_POINTS)[::20_000]
