"""`estimate`: (1/p) tr g(Σ) from data, with an interval where one can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.hints import At, Formula, Function, Groups
from rmtsym.locking import exclusive
from rmtsym.stats.arguments import as_kurtosis, as_number, asks_for_estimate
from rmtsym.stats.finite import critical_score
from rmtsym.stats.population.subspace import varying_part
from rmtsym.stats.read_function import with_values
from rmtsym.stats.results import Summarised, caution_rows
from rmtsym.stats.roots import checked_root, root_in_words
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.diagnostics import has_equal_variances

if TYPE_CHECKING:
    from rmtsym.stats.population.intervals import LogDeterminantPivot, Pivot

_STANDARDISED = (
    "the columns are standardised, or have equal sample variances, and the error of a correlation matrix is not that "
    "of a covariance matrix; give the data in their own units"
)


@dataclass(frozen=True, repr=False)
class Estimate(Summarised):
    """The estimate `value` of (1/p) tr g(Σ).

    `stderr` is the root of the mean squared error. It includes the `bias`, which is of the same order, 1/p. `root` is
    the root of Σ that those two assume, or None where every root gives them. The average is over `directions` of the p
    eigenvalues, and `constraints` say why some eigenvalues are 0. `refusal` says why there is no interval, if there is
    none; `stderr` is then only a rough guide. `cautions` say what in the data makes it doubtful.
    """

    g: str
    value: float
    stderr: float
    bias: float
    n: int
    p: int
    root: str | None = None
    directions: int = 0
    constraints: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    refusal: str | None = None
    cautions: tuple[str, ...] = ()
    _pivot: Pivot | LogDeterminantPivot | None = None

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval, which allows for the bias and need not be symmetric.

        Raises DomainError where there is a `refusal`.
        """
        score = critical_score(level)
        if self._pivot is None:
            raise DomainError(f"there is no interval, as {self.refusal}")
        centre = self.value - self.bias
        return centre + self._pivot.limit(-score), centre + self._pivot.limit(score)

    def __float__(self) -> float:
        return self.value

    def _rows(self) -> dict[str, str]:
        over = "the eigenvalues of Sigma"
        if self.directions < self.p:
            over = f"the {self.directions} eigenvalues of Sigma that are not 0, as it has no value at 0"
        elif self.constraints:
            over = f"all {self.p} eigenvalues of Sigma, with those that are 0"
        if self.refusal:
            estimate, interval = f"{self.value:.8g}, which may be far off", f"none, as {self.refusal}"
        else:
            estimate, interval = f"{self.value:.8g} ± {self.stderr:.3g}", "[{:.6g}, {:.6g}]".format(*self.interval())
        return {
            "average of": f"{self.g} over {over}",
            "data": f"n = {self.n}, p = {self.p}",
            "left out": "; ".join(self.left_out),
            "constraints": "; ".join(self.constraints),
            "estimate": estimate,
            "95% interval": interval,
            "root": root_in_words(self.root),
            **caution_rows(self.cautions),
        }


@documented(
    g="str, SymPy expression or callable: An analytic function of t, an eigenvalue of Σ. It may be in x.",
    root='{"diagonal", "rotated"}: Γ in x = Γz, as for `Wishart`. With kurtosis the error depends on it.',
)
@exclusive
def estimate(
    g: Function,
    x: ArrayLike,
    *,
    at: At | None = None,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
    root: str = "diagonal",
) -> Estimate:
    """Estimate (1/p) tr g(Σ), consistently as p and n grow together. For log t it has no bias on Gaussian data.

    Returns
    -------
    Estimate
        With `value`, `stderr` and `interval()`. With too few rows for g the interval is refused, and with far too few
        the call is.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((200, 100))
    >>> low, high = rs.stats.estimate("1/t", x).interval()
    >>> low < 1 < high
    True
    """
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.functions import statistics_of
    from rmtsym.stats.population.assumptions import cautions_for
    from rmtsym.stats.population.averages import average_of, value_at_zero
    from rmtsym.stats.population.contour import named
    from rmtsym.stats.population.errors import Design

    sample, function = Sample.of(x, mean, groups, may_be_constant=True), _read(g, at or {})
    if asks_for_estimate(kurtosis):
        raise UnsupportedError(
            "the kurtosis cannot be estimated here, as the entries z of x = Γz are not seen while Σ is unknown. Give a "
            "number, or leave it out: a caution then gives the columns' kurtosis if it matters"
        )
    beta = as_kurtosis(as_number(kurtosis, "kurtosis"), sample.kappa)
    if checked_root(root) == "symmetric" and beta:
        raise UnsupportedError(
            "under the symmetric root the error depends on the eigenvectors of Σ, which are not known. Its variance "
            "lies between those for the roots 'diagonal' and 'rotated'; take the larger"
        )
    part, (statistic,) = varying_part(sample), statistics_of([function])
    rank = part.sample.p
    design = Design(rank, sample.dof, sample.kappa, beta, root, sample.dof / sample.n)
    with FLOATS.active():
        found = average_of(statistic, part.sample, design)
        if found.rough and (sample.is_standardised or has_equal_variances(sample, beta)):
            found = replace(found, pivot=None, refusal=_STANDARDISED)
        cautions = cautions_for(sample, part.sample, *found.rough) if found.rough else ()
        at_zero = value_at_zero(statistic) if rank < sample.p else None
    if at_zero is not None:
        found = found.mapped(rank / sample.p, at_zero * (1 - rank / sample.p))
    return Estimate(
        named(statistic),
        found.value,
        found.stderr,
        found.bias,
        sample.n,
        sample.p,
        root if beta else None,
        rank if at_zero is None else sample.p,
        part.reasons,
        sample.left_out,
        found.refusal,
        cautions,
        found.pivot,
    )


def _read(g: Function, at: At) -> Function:
    """g as a function of x, with numbers for its parameters."""
    import sympy as sp

    from rmtsym.formulas.names import X
    from rmtsym.formulas.values import to_formula
    from rmtsym.models.wigner import Wigner
    from rmtsym.theorems.requests.request import read_request

    if isinstance(g, str | sp.Expr):
        formula = to_formula(g, "g")
        names = {symbol: X for symbol in formula.free_symbols if symbol.name in ("t", "Sigma")}
        g = formula if formula.has(X) else formula.xreplace(names)
    # g is about Σ alone, so it is read for a model that gives n no meaning.
    request = with_values(read_request(g, Wigner(), callables=True, letters=False), at)
    if request.joint or request.composite or (isinstance(request.f, sp.Expr) and request.f.has(sp.I)):
        raise InputError("this takes one real function of t")
    return request.f
