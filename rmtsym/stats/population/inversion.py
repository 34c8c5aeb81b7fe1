"""`estimate_population` and `shrink`.

On the sample's own curve, ∫ dH/(u − t) is known at each point up to an error whose mean and covariance the limit
theorem gives. That is linear in H, so the weights on a grid follow by generalised least squares, kept non-negative.
Fits with several penalties on roughness are averaged by how well they fit, so that atoms stay and a density is smooth.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError
from rmtsym.hints import Groups
from rmtsym.progress import doing
from rmtsym.stats.population.curve import SampleCurve
from rmtsym.stats.population.spikes import john_score
from rmtsym.stats.samples import Sample
from rmtsym.stats.stieltjes import real_covariance

if TYPE_CHECKING:
    from rmtsym.models.spectrum import Spectrum

_NODES, _GRID = 36, 150
_PENALTIES = (0, 1e-2, 1e-1, 1, 10, 100, 1e3, 1e4)
# The errors are not quite normal, so no direction is trusted to more than this share of their variance.
_FLOOR = 1e-2


@documented()
@doing("estimating the population")
def estimate_population(x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None) -> Spectrum:
    """Estimate the p eigenvalues of Σ. p may exceed n.

    Returns
    -------
    Spectrum
        With the `eigenvalues`, ascending. It can be a `population`, as for `law` and `power`.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((300, 100))
    >>> bool(abs(rs.stats.estimate_population(x).eigenvalues - 1).mean() < 0.05)
    True
    """
    from rmtsym.models.spectra.atoms import Eigenvalues

    sample = Sample.of(x, mean, groups)
    spectrum = Eigenvalues.of_floats(population_values(sample.eigenvalues(), sample), "the estimate")
    spectrum.dimension = sample.p
    return spectrum


@documented()
@doing("estimating the population")
def shrink(x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None) -> np.ndarray:
    """Estimate Σ with the eigenvectors of S, and the eigenvalues |u|²/λ that are then best (Ledoit and Péché 2011).

    Returns
    -------
    array
        Positive definite, also for p > n.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((40, 100))
    >>> bool(abs(rs.stats.shrink(x) - np.eye(100)).max() < 0.2)
    True
    """
    import sympy as sp

    from rmtsym.models.spectra.atoms import IDENTITY
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.equations.stieltjes import StieltjesEquation

    sample = Sample.of(x, mean, groups)
    rank, (eigenvalues, vectors) = min(sample.p, sample.dof), np.linalg.eigh(sample.gram)
    eigenvalues, vectors = eigenvalues[-rank:], vectors[:, -rank:]
    if sample.p > sample.n:
        vectors = sample.residuals.conj().T @ vectors.conj() / np.sqrt(eigenvalues * sample.dof)
    values, counts = np.unique(population_values(eigenvalues, sample), return_counts=True)
    with FLOATS.active():
        equation = StieltjesEquation(sp.Rational(sample.p, sample.dof), values, counts / sample.p, IDENTITY, FLOATS)
        u = -1 / equation.solve(eigenvalues * (1 + 1e-9j))
        shrunk = abs(u) ** 2 / eigenvalues
        # The trace is kept, which also gives the value on the kernel of S.
        if rank == sample.p:
            return (vectors.conj() * (shrunk * eigenvalues.sum() / shrunk.sum())) @ vectors.T
        rest = float((1 / equation.solve(np.array([1e-9j * eigenvalues[0]]))[0]).real) / (sample.c - 1)
    return (vectors.conj() * (shrunk - rest)) @ vectors.T + rest * np.eye(sample.p)


def population_values(eigenvalues: np.ndarray, sample: Sample) -> np.ndarray:
    """The averages of the fitted H over its p equal parts."""
    if eigenvalues[0] <= 1e-15 * eigenvalues[-1]:
        raise DomainError("the data have a lower rank than their size allows; leave out columns or rows that repeat")
    scale = eigenvalues.sum() / sample.p
    if len(eigenvalues) < 2 or _looks_white(eigenvalues / scale, sample):
        return np.full(sample.p, scale)
    curve = SampleCurve(eigenvalues / scale, sample)
    grid = _grid(curve)
    weights = _fitted(*_whitened(curve, grid, sample.kappa), grid)
    masses, moments = (np.r_[0, np.cumsum(part)] / weights.sum() for part in (weights, weights * grid))
    values = np.diff(np.interp(np.linspace(0, 1, sample.p + 1), masses, moments)) * sample.p
    return np.sort(values.clip(grid[0])) * scale


def _looks_white(values: np.ndarray, sample: Sample) -> bool:
    """Whether they are spread no more than those of Σ = I mostly are. A fit would only follow the noise."""
    low, high = ((1 + sign * sample.c**0.5) ** 2 for sign in (-1, 1))
    return bool(low <= values[0] and values[-1] <= high and john_score(values, sample.p, sample.dof, sample.kappa) < 1)


def _grid(curve: SampleCurve) -> np.ndarray:
    """Even in log t, and dense where the eigenvalues are."""
    logs, c = np.log(curve.eigenvalues), curve.p / curve.n
    low = logs[0] if c < 1 else min(np.quantile(logs, 0.1) - np.log(c) - 1, -2)
    places = np.linspace(low, logs[-1], 2000)
    shares = (places - low) / (logs[-1] - low) + np.searchsorted(logs - np.log(max(c, 1)), places) / len(logs)
    return np.exp(np.interp(np.linspace(0, shares[-1], _GRID), shares, places))


def _whitened(curve: SampleCurve, grid: np.ndarray, kappa: int) -> tuple[np.ndarray, np.ndarray]:
    """The design and the data, with errors that are uncorrelated and of variance 1."""
    values, rank = curve.eigenvalues, len(curve.eigenvalues)
    index = np.unique(np.round((rank - 1) * np.sin(np.linspace(0, np.pi / 2, _NODES)) ** 2).astype(int))
    # Each point is several spacings above the axis, so that the error there is close to normal.
    reach = np.maximum(4, np.gradient(index).astype(int))
    below, above = (
        values[index] - values[(index - reach).clip(0)],
        values[(index + reach).clip(0, rank - 1)] - values[index],
    )
    heights = np.where(
        (index >= reach) & (index + reach < rank), 2 * np.minimum(below, above), 2 * np.maximum(below, above)
    )
    z = values[index] + 1j * np.minimum(heights, values[index])
    jet = curve(z)
    with np.errstate(divide="ignore", invalid="ignore"):
        same, mirrored = (
            kappa
            * (
                1 / (jet.u[:, None] - f(jet.u)) ** 2
                - 1 / (jet.first[:, None] * f(jet.first) * (z[:, None] - f(z)) ** 2)
            )
            for f in (np.asarray, np.conj)
        )
    np.fill_diagonal(same, kappa * jet.schwarzian_sixth / jet.first**2)
    covariance = real_covariance(same, mirrored)
    data = curve.p * jet.transform + (kappa - 1) / 2 * jet.second / jet.first**2
    rows = np.c_[curve.p / (jet.u[:, None] - grid), data]
    sizes = np.sqrt(np.tile(abs(mirrored.diagonal()), 2))
    variances, axes = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    rows = (axes / np.sqrt(abs(variances) + _FLOOR)).T @ (np.r_[rows.real, rows.imag] / sizes[:, None])
    return rows[:, :-1], rows[:, -1]


def _fitted(design: np.ndarray, data: np.ndarray, grid: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls

    # The weights add up to 1, so the data can be moved into the design, and a last row fixes their sum.
    design, rough = design - data[:, None], np.diff(np.eye(len(grid)), axis=0) * len(grid)
    fits = []
    for penalty in _PENALTIES:
        matrix = np.r_[design, np.full((1, len(grid)), 1e3), np.sqrt(penalty) * rough]
        weights = nnls(matrix, np.r_[data * 0, 1e3, np.zeros(len(rough))], maxiter=50 * len(grid))[0]
        fits.append(weights / weights.sum())
    misfits = ((design @ np.transpose(fits)) ** 2).sum(axis=0)
    # Each step towards smoothness has twice the odds beforehand.
    return np.exp((misfits[0] - misfits) / 4) * 2.0 ** np.arange(len(fits)) @ fits
