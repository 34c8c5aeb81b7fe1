"""`fit_spiked`: the count of signal eigenvalues, with the noise and the spikes."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError, shown
from rmtsym.files.groups import listed_sizes
from rmtsym.hints import Groups
from rmtsym.stats.arguments import as_proportion
from rmtsym.stats.counting.cautions import about_hidden_factors, about_the_rows, about_units
from rmtsym.stats.counting.components import Components
from rmtsym.stats.counting.constraints import about_constraints
from rmtsym.stats.counting.errors import about_close_spikes, standard_errors
from rmtsym.stats.counting.parallel import fit_parallel, own_variances, parallel_count
from rmtsym.stats.counting.white import fit_white
from rmtsym.stats.counting.whiteness import judge_white
from rmtsym.stats.population.spikes import part_with_noise
from rmtsym.stats.results import Summarised, caution_rows
from rmtsym.stats.samples import Sample

METHODS = ("auto", "white", "parallel")
_MOST_SHOWN = 12


@dataclass(frozen=True, repr=False)
class Fit(Summarised):
    """A fitted spiked model: Σ has the `count` eigenvalues `spikes`, descending, with the standard errors `stderr`.

    `noise` is the mean of its other eigenvalues, which the `method` "white" takes to be equal. `reason` says why that
    method was used.

    `eigenvalues` are the sample's that are not 0, descending, and those above `cutoff` are counted. `edge` is where
    those of the method's null law end: of white noise, or for "parallel" of independent columns with the `variances`,
    which are None for "white". The p columns vary in `dimension` directions, which the `constraints` make fewer.
    `group_sizes` and `left_out` are as in the result of a test.
    """

    noise: float
    count: int
    spikes: tuple[float, ...]
    stderr: tuple[float, ...]
    edge: float
    eigenvalues: tuple[float, ...]
    alpha: float
    n: int
    dof: int
    p: int
    cautions: tuple[str, ...]
    method: str
    reason: str
    cutoff: float
    variances: tuple[float, ...] | None
    dimension: int
    constraints: tuple[str, ...]
    group_sizes: dict[str, int]
    left_out: tuple[str, ...]

    def _rows(self) -> dict[str, str]:
        rows = {
            "data": f"n = {self.n}, p = {self.p}",
            "left out": "; ".join(self.left_out),
            "group sizes": listed_sizes(self.group_sizes),
        }
        if self.constraints:
            rows["subspace"] = f"{self.dimension} directions vary, as {' and '.join(self.constraints)}"
        rows["method"] = f"{self.method}: {self.reason}"
        if self.method == "white" and self.cutoff < self.edge:
            # Printed beside a lower cutoff, the edge would seem to take noise for signal.
            rows["noise"] = f"variance {self.noise:.6g}"
        elif self.method == "white":
            rows["noise"] = f"variance {self.noise:.6g}, with its edge at {self.edge:.6g}"
        else:
            rows["noise"] = f"mean variance {self.noise:.6g}"
            rows["edge"] = f"{self.edge:.6g}, for independent columns with the data's variances"
        plural = "" if self.count == 1 else "s"
        rows["signal"] = f"{self.count} eigenvalue{plural} at level {self.alpha:g}, above {self.cutoff:.6g}"
        for k in range(min(self.count, _MOST_SHOWN)):
            rows[f"spike {k + 1}"] = f"{self.spikes[k]:.6g} ± {self.stderr[k]:.2g}, seen as {self.eigenvalues[k]:.6g}"
        return rows | caution_rows(self.cautions)


@documented(
    alpha="float: The chance of counting one eigenvalue too many.",
    method='{"auto", "white", "parallel"}: "white" tests each eigenvalue against those below it. "parallel" counts '
    'those beyond the edge that independent columns with the same variances would have. "auto" is "white" unless the '
    "data reject that fit.",
)
def fit_spiked(
    x: ArrayLike, alpha: float = 0.01, *, mean: ArrayLike | None = None, groups: Groups = None, method: str = "auto"
) -> Fit:
    """How many eigenvalues are signal, and the variance of the noise, in the subspace in which the data vary.

    Returns
    -------
    Fit
        With `count`, `method`, `noise`, and the `spikes` without the bias that the sample gives them.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((400, 100)) * np.r_[3, 2, np.ones(98)]
    >>> rs.stats.fit_spiked(x).count
    2
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {shown(method)}")
    # A correlation matrix has the count of the standardised data, though the tests refuse it.
    sample = Sample.of(x, mean, groups, may_be_constant=True, may_be_correlations=True)
    alpha = as_proportion(alpha, "alpha")
    part = part_with_noise(sample)
    data = Components(sample, part)
    found = fit_white(data, alpha)
    verdict = judge_white(data, found.count, alpha)
    asked, why = method, verdict.reason if method == "auto" else "as asked"
    if method == "auto":
        method = "white" if verdict.is_white else "parallel"
    cautions, variances = list[str](), None
    if method == "parallel":
        found, variances = fit_parallel(data, alpha), tuple((own_variances(data) * data.unit).tolist())
        cautions += about_units(data, found.count, alpha, is_white=False)
        cautions += about_hidden_factors(data, found.count, alpha, verdict.is_white and not verdict.doubt)
    elif data.is_rounding(data.values[found.count]):
        raise DomainError(f"{verdict.reason}; give the columns comparable units, or use the method parallel")
    elif not verdict.is_white:
        way_out = 'use method="parallel" (--method parallel)'
        cautions.append(f"coloured noise: {verdict.reason}, so the count says little; {way_out}")
    else:
        if verdict.doubt:
            cautions.append(f"unequal noise: {verdict.doubt}")
        if verdict.single or verdict.doubt:
            cautions += about_units(data, found.count, alpha, is_white=True)
    names = [sample.column_name(int(column)) for column in part.columns]
    cautions[:0] = about_constraints(data, found.count, alpha, names, lambda other: _count(other, asked, alpha))
    if verdict.is_white or method == "parallel":
        cautions += about_close_spikes(data, found)
    cautions += about_the_rows(sample, data, found)
    return Fit(
        noise=float(found.noise * data.unit),
        count=found.count,
        spikes=tuple((found.spikes * data.unit).tolist()),
        stderr=tuple((standard_errors(data, found) * data.unit).tolist()),
        edge=float(found.edge * data.unit),
        eigenvalues=tuple((data.values * data.unit).tolist()),
        alpha=alpha,
        n=sample.n,
        dof=sample.dof,
        p=sample.p,
        cautions=tuple(cautions),
        method=method,
        reason=why,
        cutoff=found.cutoff * data.unit,
        variances=variances,
        dimension=data.dimension,
        constraints=part.reasons,
        group_sizes=sample.group_sizes,
        left_out=sample.left_out,
    )


def _count(data: Components, method: str, alpha: float) -> int:
    """The count alone, by this method."""
    count = fit_white(data, alpha).count
    if method == "white" or (method == "auto" and judge_white(data, count, alpha).is_white):
        return count
    return parallel_count(data.values, own_variances(data), data, alpha)[0]
