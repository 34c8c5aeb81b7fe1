"""Signs that data are not what a null law assumes.

Each bound is 3.3 standard errors or more, with room for the skewness of a few rows, and allows for the columns'
correlations. So Gaussian samples seldom pass one, whatever their Σ. The moments are taken over a few columns, so
that they cost little beside the test.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from rmtsym.stats.samples import Sample

TAILS, SCALE, SERIAL = "heavy tails", "varying scale", "serial dependence"
STANDARDISED, OUTLIER, SMALL = "standardised columns", "outlier", "small sample"
BY_PERMUTATION = "pass permutations=999 (--permutations 999), which holds for them"
BY_CORRECTED_TEST = "clrt_two_sample(x, y, permutations=999) (test clrt --permutations 999) holds for them"
ONLY_SPHERICITY = (
    "no calibration of a test of Sigma itself holds then; john(x, permutations=999) (test john --permutations 999) "
    "tests it up to a factor, and holds"
)
_COLUMNS, _LEAST_P, _LEAST_DOF = 64, 5, 10
_MOST_INFLATION = 0.05


def cautions_about(samples: Sequence[Sample], kurtoses: Sequence[float | None], instead: str) -> tuple[str, ...]:
    """Each begins with its kind. `kurtoses` are those that the test allowed for, or None if it takes none."""
    found: dict[str, str] = {}
    for sample, kurtosis in zip(samples, kurtoses, strict=True):
        for kind, text in _seen(sample, kurtosis, instead):
            found.setdefault(kind, f"{kind}{f' in {sample.what}' * (len(samples) > 1)}: {text}")
    return tuple(found.values())


def tails_for_correlations(sample: Sample, cautions: Sequence[str]) -> tuple[str, ...]:
    """The caution about tails as it holds for a test of independence, if it does.

    That limit does not depend on the kurtoses, but with excesses g and h the variance of a squared correlation is about
    1 + gh/(2n) times the Gaussian one.
    """
    if not any(text.startswith(TAILS) for text in cautions):
        return ()
    squares, n, p = abs(sample.standardised().residuals) ** 2, sample.n, sample.p
    excess = n * (squares**2).sum(axis=0) / sample.dof**2 - (1 + sample.kappa) * n / (n + sample.kappa)
    if (excess.sum() ** 2 - excess @ excess) / (p * (p - 1) * 2 * n) < _MOST_INFLATION:
        return ()
    return (f"{TAILS}: an excess kurtosis of {excess.mean():.2g} is much for {n} rows; {BY_PERMUTATION}",)


def _seen(sample: Sample, kurtosis: float | None, instead: str) -> Iterator[tuple[str, str]]:
    n, p, dof = sample.n, sample.p, sample.dof
    if p < _LEAST_P or dof < _LEAST_DOF:
        way_out = "read finite_pvalue, where there is one"
        if instead == BY_PERMUTATION:
            way_out += ", or use permutations"
        yield SMALL, f"p = {p} with {dof} degrees of freedom is far from the limit; {way_out}"
    if sample.size or n < 6:
        return
    x = sample.residuals.real
    peaks = np.maximum(x.max(axis=0), -x.min(axis=0))
    if not 1e-100 < peaks.max() < 1e100:
        x, peaks = x / (peaks.max() or 1), peaks / (peaks.max() or 1)
    squares = np.einsum("ij,ij->j", x, x)
    if not (varies := np.flatnonzero(squares > 0)).size:
        return
    if p > 1 and np.ptp(squares) < squares.mean() * (1e-9 if p < 4 else 0.05 / math.sqrt(n)):
        yield (
            STANDARDISED,
            "all variances are equal, which makes the test too cautious; use independence, or the raw data",
        )
    # The most extreme entry, over the spread of the others in its column.
    column = varies[np.argmax(peaks[varies] ** 2 / squares[varies])]
    share = min(peaks[column] ** 2 / squares[column] * n / dof, 1 - 1e-12)
    if (t := math.sqrt((dof - 1) * share / (1 - share))) > max(7, -special.stdtrit(dof - 1, 5e-4 / (n * p))):
        row = int(np.argmax(abs(x[:, column]))) + 1
        yield (
            OUTLIER,
            f"row {row} of column {sample.name(int(column))} is {t:.3g} standard deviations out; correct it or drop it",
        )
    chosen = varies[:: math.ceil(len(varies) / _COLUMNS)]
    yield from _in_moments(x[:, chosen] / np.sqrt(squares[chosen] / n), dof, kurtosis, instead)


def _in_moments(z: np.ndarray, dof: int, kurtosis: float | None, instead: str) -> Iterator[tuple[str, str]]:
    (n, m), r, squares = z.shape, z.T @ z / len(z), z * z
    # The sums of the squares and fourth powers of the correlations, less what chance adds.
    r2 = r * r
    second, fourth = max(m, r2.sum() - m * (m - 1) / dof), (r2 * r2).sum()
    lagged = float(np.vdot(z[1:], z[:-1])) / (n * m) + (n - dof) / n
    if abs(lagged) > max(0.02, 3.6 * math.sqrt(second / n) / m + 0.3 * (n - dof) / n):
        way_out = (
            "if these are prices, take their returns (--returns)"
            if lagged > 0.7
            else "thin the rows, or test a time series model's residuals"
        )
        yield (
            SERIAL,
            f"neighbouring rows have a correlation of {lagged:.2f}, and no test here allows for that; {way_out}",
        )
    own, lengths = float(np.vdot(squares, squares)) / n, squares.sum(axis=1)
    excess, error = own / m - 3 * n / (n + 2), math.sqrt(24 * fourth / n) / m
    if excess - max(kurtosis or 0, 0) > max(0.15, error * (3.3 + 36 * math.sqrt(fourth / n) / m)):
        remark = "" if kurtosis is None else '. kurtosis="estimate" helps only if the variables are independent'
        yield TAILS, f"the excess kurtosis is about {excess:.2g}; {instead}{remark}"
    # The fourth moments of pairs of columns, beyond what their correlations explain.
    shared = float(lengths @ lengths) / n - own - (m * (m - 1) + 2 * (r2.sum() - m)) * n / (n + 2)
    quartic = np.vdot(r @ r, r @ r) if second > 1.5 * m else m
    error = math.sqrt((8 * second**2 + 16 * quartic) / n)
    if m > 1 and shared > max(0.01 * m * m, error * (3.3 + 12 / math.sqrt(n))):
        yield SCALE, f"the rows' sizes vary more than independent entries allow; {instead}"
