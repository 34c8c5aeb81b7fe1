"""`shrink`: S with its eigenvalues replaced by the variances that Σ has along its eigenvectors.

Those follow from the fitted population (Ledoit and Péché 2011).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.hints import Groups
from rmtsym.progress import doing
from rmtsym.stats.population.inversion import Population, population_of, relative_eigenvalues
from rmtsym.stats.samples import Sample


@documented()
@doing("estimating the population")
def shrink(x: ArrayLike, *, mean: ArrayLike | None = None, groups: Groups = None) -> np.ndarray:
    """Estimate Σ with the trace and the eigenvectors of S, and the eigenvalues that are then best.

    Rows that clearly vary in scale are first brought to one scale, and the eigenvectors are then theirs.

    Returns
    -------
    array
        Positive definite in the directions in which the data vary, also for p > n, and 0 in the others. Each caution
        of `estimate_population` is given as a RuntimeWarning.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((40, 100))
    >>> bool(abs(rs.stats.shrink(x) - np.eye(100)).max() < 0.2)
    True
    """
    population = population_of(x, mean, groups)
    population.warn()
    return shrunk_covariance(population)


def shrunk_covariance(population: Population) -> np.ndarray:
    sample, subspace = population.sample, population.subspace
    axes, variances = _principal_axes(sample), _variances(population.values / population.values.mean(), sample)
    variances *= population.values.sum() / variances.sum()
    kernel = sample.p - axes.shape[1]
    in_kernel = variances[0] if kernel else 0
    matrix = (axes * (variances[kernel:] - in_kernel)) @ axes.conj().T
    matrix[np.diag_indices(sample.p)] += in_kernel
    matrix = subspace.lifted(subspace.lifted(matrix).conj().T)
    # Observations are rows, so Σ is the conjugate of X*X/n.
    return matrix.conj() / 2 + matrix.T / 2


def _variances(values: np.ndarray, sample: Sample) -> np.ndarray:
    """One for each eigenvalue λ of S, ascending, if Σ has these eigenvalues t, whose mean is 1.

    The eigenvector at λ overlaps those of Σ in proportion to t/|u(λ) − t|², and the kernel to 1/(t − u(0)). On the
    support that gives |u|²/λ. As an average of the t it also stays among them where λ has strayed from the support.
    """
    import sympy as sp

    from rmtsym.models.spectra.atoms import IDENTITY
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.equations.stieltjes import StieltjesEquation

    if values[-1] < values[0] * (1 + 1e-9):
        return np.ones(sample.p)
    (t, counts), eigenvalues = np.unique(values, return_counts=True), relative_eigenvalues(sample)
    with FLOATS.active():
        equation = StieltjesEquation(sp.Rational(sample.p, sample.dof), t, counts / sample.p, IDENTITY, FLOATS)
        variances = [
            np.average(t, weights=counts * t / abs(u - t) ** 2) for u in -1 / equation.solve(eigenvalues * (1 + 1e-6j))
        ]
        if sample.p <= sample.dof:
            return np.array(variances)
        at_zero = (-1 / equation.solve(np.array([1e-9j * eigenvalues[0]]))[0]).real
    return np.r_[np.full(sample.p - sample.dof, np.average(t, weights=counts / (t - at_zero))), variances]


def _principal_axes(sample: Sample) -> np.ndarray:
    """The eigenvectors of X*X whose eigenvalues are not 0, as columns, ascending."""
    rank = min(sample.p, sample.dof)
    if sample.p <= len(sample.residuals):
        return np.linalg.eigh(sample.covariance())[1][:, -rank:]
    return np.linalg.svd(sample.residuals, full_matrices=False)[2][:rank][::-1].conj().T
