"""A sample: users' data, checked and centred, with its covariance matrix S."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.errors import DomainError, InputError
from rmtsym.files.formats.dataframes import is_data_frame
from rmtsym.files.table import Table, is_symmetric
from rmtsym.hints import Groups, Kurtosis
from rmtsym.stats.alignment import aligned, group_labels
from rmtsym.stats.arguments import as_kurtosis, asks_for_estimate
from rmtsym.stats.observations import as_numbers, observations, reported
from rmtsym.stats.population.axes import principal_axes

# A variable is taken for a combination of the others once this little of its variance is its own.
_LEAST_OWN_VARIANCE = 1e-12


@dataclass(frozen=True)
class Sample:
    """n observations of p variables.

    `residuals` are the rows less their means. `groups` has the number of each row's group, all 0 if one mean was
    estimated, and is None if the mean was known. `columns` are the variables' names, and `what` is the sample's own in
    messages.
    """

    residuals: np.ndarray
    groups: np.ndarray | None
    columns: list[str] | None = None
    what: str = "x"
    # The number of observations, if only S was given. `residuals` is then any matrix that gives that S.
    stated_n: int | None = None
    # Whether the columns were mixed by whitening, so that the entries need not be the independent ones.
    is_rotated: bool = False
    # Whether the user has already standardised the columns, or taken log returns of prices.
    is_standardised: bool = False
    is_returns: bool = False
    # The label of each group, if the user gave groups.
    labels: tuple[str, ...] = ()
    # The columns that were left out of a data frame unasked, which a result reports.
    left_out: tuple[str, ...] = ()
    # All that was left out of the source, whether or not the user has been told.
    omitted: tuple[str, ...] = ()

    @staticmethod
    def of(
        data: ArrayLike,
        mean: ArrayLike | None = None,
        groups: Groups = None,
        what: str = "x",
        may_be_constant: bool = False,
        may_be_correlations: bool = False,
    ) -> Sample:
        """The sample in an array, a data frame or a Table. It warns of a data frame's columns that it leaves out."""
        table = observations(data, groups, what)
        x, what = table.values, table.name or what
        if (isinstance(data, Table) or is_data_frame(data)) and (table.n or is_symmetric(x)):
            return _from_covariance(table, mean, groups, what, may_be_correlations)
        if groups is not None and mean is not None:
            raise InputError("give either the mean or the groups to estimate it by, not both")
        labels = group_labels(table, groups) if mean is None else None
        if _is_known(mean):
            sample = Sample(x - _as_mean(mean, table.columns, x.shape[1]), None, table.columns, what)
        elif labels is None:
            sample = Sample(x, np.zeros(len(x), dtype=int), table.columns, what).centred_alike(x)
        else:
            distinct, index = np.unique(labels, return_inverse=True)
            sample = Sample(x, index, table.columns, what, labels=tuple(distinct.tolist())).centred_alike(x)
        if sample.dof < 2:
            raise DomainError(f"{what} has too few rows: {len(x)}, which leaves {sample.dof} degrees of freedom")
        if not may_be_constant and (constant := constant_columns(x, sample.groups)).size:
            within = " within each group" if len(sample.labels) > 1 else ""
            raise DomainError(
                f"column {sample.column_name(int(constant[0]))} of {what} is constant{within}; leave it out"
            )
        sample = replace(sample, omitted=tuple(table.left_out))
        if isinstance(data, Table):
            return replace(sample, is_standardised=data.is_standardised, is_returns=data.is_returns)
        return replace(sample, left_out=reported(table, what)) if table.left_out else sample

    @property
    def group_sizes(self) -> dict[str, int]:
        if self.groups is None or not self.labels:
            return {}
        return dict(zip(self.labels, np.bincount(self.groups).tolist(), strict=True))

    @property
    def n(self) -> int:
        return self.stated_n or len(self.residuals)

    @property
    def has_rows(self) -> bool:
        """Whether the observations were given, and not only their covariance matrix."""
        return not self.stated_n

    @property
    def rows(self) -> np.ndarray:
        """The residuals, for what needs more of the data than S."""
        if not self.has_rows:
            raise InputError(
                f"this needs the observations, and {self.what} is only their covariance matrix. Give the data, or "
                "use a test that needs only S, with a number for the kurtosis"
            )
        return self.residuals

    @property
    def p(self) -> int:
        return int(self.residuals.shape[1])

    @cached_property
    def dof(self) -> int:
        """The degrees of freedom: n, less one for each mean that was estimated."""
        return self.n if self.groups is None else self.n - int(self.groups.max()) - 1

    @property
    def c(self) -> float:
        """The ratio of p to the degrees of freedom."""
        return self.p / self.dof

    @property
    def c_exactly(self) -> Fraction:
        return Fraction(self.p, self.dof)

    @property
    def field(self) -> str:
        return "complex" if np.iscomplexobj(self.residuals) else "real"

    @property
    def kappa(self) -> int:
        """2 for real data, and 1 for complex."""
        return 2 if self.field == "real" else 1

    def covariance(self) -> np.ndarray:
        """The sample covariance matrix S, p × p."""
        return self.gram if self.p <= self.n else _product(self.residuals) / self.dof

    @cached_property
    def gram(self) -> np.ndarray:
        """The smaller of X*X and XX*, over the degrees of freedom. Both have the nonzero eigenvalues of S."""
        return _product(self.residuals if self.p <= self.n else self.residuals.T) / self.dof

    @property
    def trace(self) -> float:
        return self.gram.trace().real

    @property
    def trace_of_square(self) -> float:
        return float(np.vdot(self.gram, self.gram).real)

    def eigenvalues(self) -> np.ndarray:
        """The min(p, dof) largest eigenvalues of S, ascending. The others are 0 by rank."""
        return np.maximum(np.linalg.eigvalsh(self.gram)[-min(self.p, self.dof) :], 0)

    def all_eigenvalues(self) -> np.ndarray:
        """All p eigenvalues of S, ascending."""
        return np.pad(self.eigenvalues(), (max(0, self.p - self.dof), 0))

    @cached_property
    def principal_axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The `eigenvalues`, with the small ones accurate even if S is ill-conditioned, and their eigenvectors."""
        values, axes = principal_axes(self.rescaled().residuals, min(self.p, self.dof))
        with np.errstate(over="ignore"):
            return np.ldexp(values / self.dof, 2 * self._binary_exponent()), axes

    def centring_factors(self) -> np.ndarray:
        """Each residual's variance over its row's: 1 − 1/m in a group of m rows, and 1 if the mean was known."""
        return np.ones(self.n) if self.groups is None else 1 - 1 / np.bincount(self.groups)[self.groups]

    def rescaled(self) -> Sample:
        """The sample times a power of 2 that makes its entries about 1, for what does not depend on the scale."""
        return replace(self, residuals=self.residuals * 2.0 ** -self._binary_exponent())

    def _binary_exponent(self) -> np.integer:
        return np.frexp(abs(self.residuals).max())[1]

    def centred_alike(self, rows: np.ndarray) -> Sample:
        """A sample of these rows, centred as this one was: in the same groups, or not at all if the mean is known."""
        if self.groups is None:
            return replace(self, residuals=rows)
        if not self.groups.any():
            return replace(self, residuals=rows - rows.mean(axis=0))
        means = np.array([rows[self.groups == group].mean(axis=0) for group in range(self.groups.max() + 1)])
        return replace(self, residuals=rows - means[self.groups])

    def standardised(self) -> Sample:
        """The sample with each variance 1, so that S is the correlation matrix. A column of zeros stays."""
        rows = self.rescaled().residuals
        deviations = np.sqrt((abs(rows) ** 2).sum(axis=0) / self.dof)
        return replace(self, residuals=rows / np.where(deviations > 0, deviations, 1))

    def whitened(self, sigma: ArrayLike | None) -> Sample:
        """The sample times Σ₀^(−1/2), where `sigma` is the null's Σ₀: a matrix, its diagonal or a number."""
        if sigma is None:
            return self
        null = as_numbers(aligned(sigma, self.columns, "sigma0"), "sigma0")
        if null.shape not in ((), (self.p,), (self.p, self.p)) or not np.isfinite(null).all():
            raise InputError(f"sigma0 must be a finite number, {self.p} variances or a {self.p} × {self.p} matrix")
        if null.ndim == 2 and abs(null - null.conj().T).max() > 1e-10 * abs(null).max():
            raise InputError("sigma0 is not symmetric")
        values, vectors = np.linalg.eigh(null) if null.ndim == 2 else (null.real, None)
        if not values.min() > (0 if vectors is None else 1e-14 * values.max()):
            raise DomainError(f"sigma0 is not positive definite: its least eigenvalue is {values.min():.3g}")
        if vectors is None:
            return replace(self, residuals=self.residuals / np.sqrt(values))
        is_full = bool(np.count_nonzero(null) > self.p)
        return replace(
            self, residuals=self.residuals @ (vectors.conj() / np.sqrt(values)) @ vectors.T, is_rotated=is_full
        )

    def kurtosis(self, given: Kurtosis) -> float:
        """The excess kurtosis as given, or for "estimate" that of the entries, which the null makes independent."""
        if not asks_for_estimate(given):
            return as_kurtosis(given, self.kappa)
        scaled = self.rescaled()
        squares = abs(scaled.rows) ** 2
        if self.is_rotated:
            # The entries depend on the root of Σ that made the data, but the rows' squared lengths do not. Their
            # variance is κ tr Σ² + βp.
            lengths, trace = squares.sum(axis=1) * self.n / self.dof, scaled.trace
            second = (scaled.trace_of_square - trace**2 / self.dof) / (1 + (self.kappa - 1) / self.dof)
            excess = (lengths.var(ddof=1) - self.kappa * second) * self.p / trace**2
        else:
            excess = np.mean(squares * squares) / squares.mean() ** 2 - 1 - self.kappa
        # Taking a mean out makes the residuals more Gaussian than the data.
        return max(-self.kappa, float(excess * (self.n / self.dof) ** 2))

    def column_name(self, column: int) -> str:
        """A column as messages give it: by its name, or else by its number from 1."""
        return repr(self.columns[column]) if self.columns else str(column + 1)


def constant_columns(x: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """The indices of the columns that have one value within each group."""
    first = np.zeros(len(x), dtype=int) if groups is None else np.unique(groups, return_index=True)[1][groups]
    # The last row rules out nearly every column, and spares a pass over the data.
    suspects = np.flatnonzero(x[-1] == x[first[-1]])
    columns = x[:, suspects]
    return suspects[(columns == columns[first]).all(axis=0)]


def _is_known(mean: ArrayLike | None) -> bool:
    return mean is not None and not asks_for_estimate(mean)


def _from_covariance(
    table: Table, mean: ArrayLike | None, groups: Groups, what: str, may_be_correlations: bool
) -> Sample:
    """A sample that has this covariance matrix, whose divisor is n − 1, or n if the mean was known."""
    matrix, n = table.values, table.n
    if not n:
        raise InputError(
            f"{what} is square and symmetric, so it is a covariance matrix and not data; give the number of "
            "observations with --n (in Python, read_table's n)"
        )
    if not is_symmetric(matrix) or groups is not None:
        raise InputError(f"with n, {what} must be a symmetric matrix, with no groups; for data leave n out")
    has_unit_diagonal = bool((matrix.diagonal() == 1).all())
    if has_unit_diagonal and not may_be_correlations and (matrix != np.eye(len(matrix))).any():
        raise DomainError(
            f"{what} is a correlation matrix, and the null laws here do not hold for one; give covariances"
        )
    dof = n if _is_known(mean) else n - 1
    values, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    # Printed entries are rounded, so the eigenvalues that are 0 come out small.
    if values[0] < -1e-3 * values[-1] or values[:-dof].max(initial=0) > 1e-3 * values[-1]:
        raise DomainError(f"{what} is not a covariance matrix of {n} observations: check its entries, and n")
    rows = np.sqrt(dof * np.maximum(values[-dof:], 0))[:, None] * vectors[:, -dof:].conj().T
    means = None if _is_known(mean) else np.zeros(1, dtype=int)
    return Sample(rows, means, table.columns, what, n, is_standardised=may_be_correlations and has_unit_diagonal)


def cholesky(covariance: np.ndarray, sample: Sample) -> np.ndarray:
    """The lower Cholesky factor of a covariance matrix. If that is singular, the error names a column of `sample`."""
    try:
        factor = np.linalg.cholesky(covariance)
        own = factor.diagonal().real ** 2 / covariance.diagonal().real
        if own.min() > _LEAST_OWN_VARIANCE:
            return factor
        cause = f"column {sample.column_name(int(np.argmin(own)))} is a linear combination of those before it"
    except np.linalg.LinAlgError:
        cause = "some columns are linear combinations of others"
    raise DomainError(
        f"the sample covariance matrix is singular: {cause}. Leave such columns out, or use the rLRT (rlrt)"
    )


def log_determinant(factor: np.ndarray) -> float:
    """The log-determinant of the matrix that has this Cholesky factor."""
    return 2 * float(np.log(factor.diagonal().real).sum())


def two_samples(
    x: ArrayLike, y: ArrayLike, mean: ArrayLike | None, groups: Groups, may_be_constant: bool = False
) -> tuple[Sample, Sample]:
    """Two samples of the same variables. `mean` and `groups` are one for both, or a tuple with one for each."""
    means, labels = (
        value if isinstance(value, tuple) and len(value) == 2 else (value, value) for value in (mean, groups)
    )
    one, other = (Sample.of(*given, may_be_constant) for given in zip((x, y), means, labels, "xy", strict=True))
    require_same_variables([one, other])
    return one, other


def require_same_variables(samples: list[Sample]) -> None:
    for one, other in combinations(samples, 2):
        if one.p != other.p or one.field != other.field:
            raise InputError(
                f"the samples must have the same variables, but {one.what} has {one.p} {one.field} "
                f"and {other.what} {other.p} {other.field}"
            )
        _refuse_shifted_columns(one, other)
        _refuse_shifted_columns(other, one)


def _refuse_shifted_columns(one: Sample, other: Sample) -> None:
    """Columns of different names may be paired, as x1 with y1, unless the other sample has that name too."""
    if not (one.columns and other.columns):
        return
    others = set(other.columns)
    for name, facing in zip(one.columns, other.columns, strict=True):
        if not name or name == facing:
            continue
        if name in others and sorted(one.columns) == sorted(other.columns):
            raise InputError(
                f"{one.what} and {other.what} have the same columns in different orders; put them in one order"
            )
        if name in others or any(f"({name!r}): " in note and "excluded" not in note for note in other.omitted):
            raise InputError(
                f"{name!r} of {one.what} would be compared with {facing!r} of {other.what}, whose own {name!r} "
                f"{'stands elsewhere' if name in others else 'was left out'}; give both the same columns, in one order"
            )


def _product(x: np.ndarray) -> np.ndarray:
    """X*X, or an error if floats cannot hold it."""
    with np.errstate(over="ignore", invalid="ignore"):
        product = (x.conj() if np.iscomplexobj(x) else x).T @ x
    if not 1e-290 < product.diagonal().real.max() < np.inf:
        raise DomainError("the squares of the data are outside the range of floats; rescale them")
    return product


def _as_mean(mean: ArrayLike | None, columns: list[str] | None, p: int) -> np.ndarray:
    array = as_numbers(aligned(mean, columns, "mean"), "mean")
    if isinstance(mean, bool) or array.shape not in ((), (p,)) or not np.isfinite(array).all():
        raise InputError(f"mean must be None (to estimate it), one number, or {p} numbers")
    return array
