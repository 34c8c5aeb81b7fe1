"""Users' data, checked and centred."""

from __future__ import annotations

import numbers
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.errors import DomainError, InputError
from rmtsym.files.formats.dataframes import is_data_frame
from rmtsym.files.table import Table, is_symmetric
from rmtsym.hints import Formula, Groups, Kurtosis, Seed
from rmtsym.stats.alignment import aligned, group_labels
from rmtsym.stats.observations import as_numbers, observations, reported

# A variable is taken for a combination of the others once this little of its variance is its own.
_LEAST_OWN_VARIANCE = 1e-12


@dataclass(frozen=True)
class Sample:
    """`residuals` are the rows less their mean. `groups` numbers each row's mean, and is None if that was known."""

    residuals: np.ndarray
    groups: np.ndarray | None
    columns: list[str] | None = None
    what: str = "x"
    # For a covariance matrix: the number of observations. `residuals` is then any matrix that gives the same S.
    size: int | None = None
    # Whether the columns were mixed by whitening, so that the entries need not be the independent ones.
    is_rotated: bool = False
    # Whether the user has already standardised the columns, or taken log returns of prices.
    is_standardised: bool = False
    is_returns: bool = False
    # The label of each group, if the user gave groups; and what was left out of a data frame.
    labels: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    # The same for any source, whether or not the user has been told.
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
        """From an array, a data frame or a Table. It warns of the columns of a data frame that it leaves out."""
        table = observations(data, groups, what)
        x, what = table.values, table.name or what
        if (isinstance(data, Table) or is_data_frame(data)) and (table.n or is_symmetric(x)):
            return _from_covariance(table, mean, groups, what, may_be_correlations)
        if groups is not None and mean is not None:
            raise InputError("give either the mean or the groups to estimate it by, not both")
        labels = group_labels(table, groups) if mean is None else None
        if mean is not None and not (isinstance(mean, str) and mean == "estimate"):
            sample = Sample(x - _as_mean(mean, table.columns, x.shape[1]), None, table.columns, what)
        elif labels is None:
            sample = Sample(x - x.mean(axis=0), np.zeros(len(x), dtype=int), table.columns, what)
        else:
            (kinds, index), residuals = np.unique(labels, return_inverse=True), x.copy()
            for group in range(len(kinds)):
                residuals[index == group] -= x[index == group].mean(axis=0)
            sample = Sample(residuals, index, table.columns, what, labels=tuple(kinds.tolist()))
        if sample.dof < 2:
            raise DomainError(f"{what} has too few rows: {len(x)}, which leaves {sample.dof} degrees of freedom")
        if not may_be_constant:
            sample._refuse_constant_columns(x, what)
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
        return self.size or len(self.residuals)

    @property
    def rows(self) -> np.ndarray:
        """The residuals, for what needs more of the data than S."""
        if self.size:
            raise InputError(
                f"this needs the observations, and {self.what} is only their covariance matrix. Give the data, or "
                "use a test that needs only S, with a number for the kurtosis"
            )
        return self.residuals

    @property
    def p(self) -> int:
        return int(self.residuals.shape[1])

    @property
    def dof(self) -> int:
        """n, less one for each mean estimated."""
        return self.n if self.groups is None else self.n - int(self.groups.max()) - 1

    @property
    def c(self) -> float:
        return self.p / self.dof

    @property
    def c_exactly(self) -> Fraction:
        return Fraction(self.p, self.dof)

    @property
    def field(self) -> str:
        return "complex" if np.iscomplexobj(self.residuals) else "real"

    @property
    def kappa(self) -> int:
        return 2 if self.field == "real" else 1

    def covariance(self) -> np.ndarray:
        """S, p × p."""
        return _product(self.residuals) / self.dof

    @cached_property
    def gram(self) -> np.ndarray:
        """The smaller of the two matrices that have the nonzero eigenvalues of S."""
        return self.covariance() if self.p <= self.n else _product(self.residuals.T) / self.dof

    def eigenvalues(self) -> np.ndarray:
        """The min(p, dof) eigenvalues that are not 0 by rank alone, ascending."""
        return np.maximum(np.linalg.eigvalsh(self.gram)[-min(self.p, self.dof) :], 0)

    def rescaled(self) -> Sample:
        """With entries of size about 1, exactly, for the tests that do not depend on the scale."""
        return replace(self, residuals=self.residuals * 2.0 ** -np.frexp(abs(self.residuals).max())[1])

    def centred_alike(self, rows: np.ndarray) -> Sample:
        """Other rows, less the means that this sample estimates."""
        if self.groups is None or not self.groups.any():
            return replace(self, residuals=rows if self.groups is None else rows - rows.mean(axis=0))
        members = self.groups == np.arange(self.groups.max() + 1)[:, None]
        return replace(self, residuals=rows - (members @ rows / members.sum(axis=1, keepdims=True))[self.groups])

    def standardised(self) -> Sample:
        """With each variance 1, so that S is the correlation matrix. A column of zeros stays so."""
        rows = self.rescaled().residuals
        deviations = np.sqrt((abs(rows) ** 2).sum(axis=0) / self.dof)
        return replace(self, residuals=rows / np.where(deviations > 0, deviations, 1))

    def whitened(self, sigma: ArrayLike | None) -> Sample:
        """As if its covariance under the null were I rather than `sigma`: a matrix, its diagonal or a number."""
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
        """The number given, or for "estimate" that of the entries, which the null makes independent."""
        if not (isinstance(given, str) and given == "estimate"):
            return as_kurtosis(given, self.kappa)
        scaled = self.rescaled()
        squares = abs(scaled.rows) ** 2
        if self.is_rotated:
            # The entries depend on the root of Σ that made the data, but the rows' squared lengths do not. Their
            # variance is κ tr Σ² + βp.
            lengths, trace = squares.sum(axis=1) * self.n / self.dof, scaled.gram.trace().real
            second = (np.vdot(scaled.gram, scaled.gram).real - trace**2 / self.dof) / (1 + (self.kappa - 1) / self.dof)
            excess = (lengths.var(ddof=1) - self.kappa * second) * self.p / trace**2
        else:
            excess = np.mean(squares * squares) / squares.mean() ** 2 - 1 - self.kappa
        # Taking a mean out makes the residuals more Gaussian than the data.
        return max(-self.kappa, float(excess * (self.n / self.dof) ** 2))

    def name(self, column: int) -> str:
        return repr(self.columns[column]) if self.columns else str(column + 1)

    def _refuse_constant_columns(self, x: np.ndarray, what: str) -> None:
        first = (
            np.zeros(self.n, dtype=int)
            if self.groups is None
            else np.unique(self.groups, return_index=True)[1][self.groups]
        )
        for column in np.flatnonzero(x[-1] == x[first[-1]]):
            if (x[:, column] == x[first, column]).all():
                within = " within each group" if first.any() else ""
                raise DomainError(f"column {self.name(int(column))} of {what} is constant{within}; leave it out")


def _from_covariance(
    table: Table, mean: ArrayLike | None, groups: Groups, what: str, may_be_correlations: bool
) -> Sample:
    """Its divisor is taken to be n − 1, or n if the mean was known."""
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
    is_known = mean is not None and not (isinstance(mean, str) and mean == "estimate")
    dof, (values, vectors) = n - (not is_known), np.linalg.eigh((matrix + matrix.conj().T) / 2)
    # Printed entries are rounded, so the eigenvalues that are 0 come out small.
    if values[0] < -1e-3 * values[-1] or values[:-dof].max(initial=0) > 1e-3 * values[-1]:
        raise DomainError(f"{what} is not a covariance matrix of {n} observations: check its entries, and n")
    rows = np.sqrt(dof * np.maximum(values[-dof:], 0))[:, None] * vectors[:, -dof:].conj().T
    means = None if is_known else np.zeros(1, dtype=int)
    return Sample(rows, means, table.columns, what, n, is_standardised=may_be_correlations and has_unit_diagonal)


def cholesky(covariance: np.ndarray, sample: Sample) -> np.ndarray:
    """The lower factor of S, or an error that says S is singular."""
    try:
        factor = np.linalg.cholesky(covariance)
        own = factor.diagonal().real ** 2 / covariance.diagonal().real
        if own.min() > _LEAST_OWN_VARIANCE:
            return factor
        cause = f"column {sample.name(int(np.argmin(own)))} is a linear combination of those before it"
    except np.linalg.LinAlgError:
        cause = "some columns are linear combinations of others"
    raise DomainError(
        f"the sample covariance matrix is singular: {cause}. Leave such columns out, or use the rLRT (rlrt)"
    )


def log_determinant(factor: np.ndarray) -> float:
    return 2 * float(np.log(factor.diagonal().real).sum())


def two_samples(
    x: ArrayLike, y: ArrayLike, mean: ArrayLike | None, groups: Groups, may_be_constant: bool = False
) -> tuple[Sample, Sample]:
    """`mean` and `groups` are one for both, or a tuple with one for each."""
    means, labels = (
        value if isinstance(value, tuple) and len(value) == 2 else (value, value) for value in (mean, groups)
    )
    one, other = (Sample.of(*given, may_be_constant) for given in zip((x, y), means, labels, "xy", strict=True))
    alike([one, other])
    return one, other


def alike(samples: list[Sample]) -> list[Sample]:
    """Raise unless they are of the same variables."""
    for one, other in combinations(samples, 2):
        if one.p != other.p or one.field != other.field:
            raise InputError(
                f"the samples must have the same variables, but {one.what} has {one.p} {one.field} "
                f"and {other.what} {other.p} {other.field}"
            )
        _refuse_shifted_columns(one, other)
        _refuse_shifted_columns(other, one)
    return samples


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


def as_number(value: Any, what: str) -> float:
    try:
        number = float(_formula(value, what) if isinstance(value, str) and re.search(r"[/\\^(]", value) else value)
    except (TypeError, ValueError, ZeroDivisionError):
        raise InputError(f"{what} must be a number, not {value!r}") from None
    if not np.isfinite(number):
        raise InputError(f"{what} must be finite, not {value}")
    return number


def _formula(text: str, what: str) -> float:
    # SymPy takes longer to load than most tests take to run.
    from rmtsym.formulas.values import to_real

    return float(to_real(text, what))


def as_share(value: Formula, what: str) -> float:
    if not 0 < (number := as_number(value, what)) < 1:
        raise DomainError(f"{what} must lie strictly between 0 and 1, not {value}")
    return number


def as_count(value: Formula, what: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def as_kurtosis(value: Kurtosis, kappa: int) -> float:
    if (number := as_number(value, "kurtosis (or 'estimate')")) < -kappa:
        raise DomainError(f"a kurtosis of {value} is impossible: the excess kurtosis is at least {-kappa}")
    return number


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed of 0 or more, or a NumPy generator, not {rng!r}") from None


def _product(x: np.ndarray) -> np.ndarray:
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
