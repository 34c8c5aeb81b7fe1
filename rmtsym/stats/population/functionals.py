"""`estimate`: (1/p) tr g(Σ) from data, as a contour integral around the sample's eigenvalues (Mestre 2008).

p times its error fluctuates as the log-determinant does, so the potentials of the limit theorem, taken on the sample's
own curve, give its bias and its variance.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.hints import At, Formula, Function, Groups
from rmtsym.locking import exclusive
from rmtsym.stats.population.curve import SampleCurve
from rmtsym.stats.read_function import with_values
from rmtsym.stats.results import Summarised
from rmtsym.stats.roots import checked_root, root_rows
from rmtsym.stats.samples import Sample, as_kurtosis, as_share

if TYPE_CHECKING:
    from rmtsym.numeric.functions import Statistic

_MOST_NODES = 3000


@dataclass(frozen=True, repr=False)
class Estimate(Summarised):
    """`stderr` is the root of the mean squared error. It includes the `bias`, which is of the same order, 1/p.

    `root` is the root of Σ that those two assume, or None where every root gives them.
    """

    g: str
    value: float
    stderr: float
    bias: float
    n: int
    p: int
    root: str | None = None

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        margin = float(ndtri((1 + as_share(level, "level")) / 2)) * self.stderr
        return self.value - margin, self.value + margin

    def __float__(self) -> float:
        return self.value

    def rows(self) -> dict[str, str]:
        return {
            "average of": f"{self.g} over the eigenvalues of Sigma",
            "data": f"n = {self.n}, p = {self.p}",
            "estimate": f"{self.value:.8g} ± {self.stderr:.3g}",
            "95% interval": "[{:.6g}, {:.6g}]".format(*self.interval()),
            **root_rows(self.root),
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
    """Estimate (1/p) tr g(Σ), consistently as p and n grow together.

    Returns
    -------
    Estimate
        With `value`, `stderr` and `interval()`.

    Examples
    --------
    >>> import numpy as np, rmtsym as rs
    >>> x = np.random.default_rng(0).standard_normal((200, 100))
    >>> found = rs.stats.estimate("1/t", x)
    >>> abs(found.value - 1) < 2 * found.stderr
    True
    """
    from rmtsym.formulas.names import X
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.functions import statistics_of

    sample, function = Sample.of(x, mean, groups), _read(g, at or {})
    beta, eigenvalues = as_kurtosis(kurtosis, sample.kappa), sample.eigenvalues()
    if eigenvalues[0] <= 1e-13 * eigenvalues[-1]:
        raise DomainError("the data have a lower rank than their size allows; leave out columns or rows that repeat")
    if beta and not hasattr(function, "diff"):
        raise InputError("with a kurtosis g must be a formula, as its derivatives are needed")
    if checked_root(root) == "symmetric" and beta:
        raise UnsupportedError(
            "under the symmetric root the error depends on the eigenvectors of Σ, which are not known. Its variance "
            "lies between those for the roots 'diagonal' and 'rotated'; take the larger"
        )
    slope = function.diff(X) if beta else None
    if slope is None:
        further = []
    else:
        further = [X**2 * slope.diff(X) / 2, (X * slope) ** 2] if root == "diagonal" else [slope, X * slope]
    with FLOATS.active():
        statistics = statistics_of([function, *further])
        value, bias, variance, averages, pairs = _integrals(statistics, SampleCurve(eigenvalues, sample), sample.kappa)
    if beta:
        # A rotation averages each factor over the spectrum by itself, where the diagonal root averages their product.
        in_bias, in_variance = averages if root == "diagonal" else (pairs[0] / 2, averages[1] ** 2)
        bias, variance = bias + beta * sample.c * in_bias, variance + beta * sample.c * in_variance
    if variance < -1e-9 * value**2:
        raise DomainError("the estimate of the variance is negative: there are too few rows for this g")
    name = re.sub(r"\bx\b", "t", str(statistics[0]))
    stderr = math.sqrt(max(variance, 0) + bias**2) / sample.p
    return Estimate(name, value, stderr, bias / sample.p, sample.n, sample.p, root if beta else None)


def _read(g: Any, at: At) -> Any:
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
    request = with_values(read_request(g, Wigner(), callables=True), at)
    if request.joint or request.composite or (isinstance(request.f, sp.Expr) and request.f.has(sp.I)):
        raise InputError("this takes one real function of t")
    return request.f


def _integrals(
    statistics: list[Statistic], curve: SampleCurve, kappa: int
) -> tuple[float, float, float, list[float], list[float]]:
    """The first function's estimate, p times its bias and p² times its variance.

    Then, of each other function h, the estimates of ∫ h dH and of ∬ st (h(s) − h(t))/(s − t) dH dH.
    """
    from rmtsym.numeric.arithmetic import FLOATS
    from rmtsym.numeric.contours.ellipses import candidates
    from rmtsym.numeric.contours.singularities import singular_points
    from rmtsym.numeric.kernels.base import Samples
    from rmtsym.numeric.pairs import pair_sums

    g, inside = statistics[0], curve.eigenvalues.sum() / curve.p
    avoided = [_preimage(complex(s), curve, g) for s in singular_points(g)]
    pending = candidates(curve.least_pole(), float(curve.eigenvalues[-1]), avoided, sectors=True)
    expected = g(np.array([inside]), FLOATS)[0]
    while pending and (contour := pending.pop(0)).count(16) < _MOST_NODES:
        passes = []
        for z, weights in (contour.nodes(contour.count(digits) + 8, FLOATS) for digits in (13, 16)):
            jet = curve(z)
            values = np.array([f(jet.u, FLOATS) for f in statistics])
            kernels = (
                jet.first * jet.transform,
                (1 - kappa) / 2 * jet.second / jet.first,
                jet.first / (jet.u - inside),
                jet.first * (jet.u * jet.transform - 1) ** 2,
            )
            passes.append(2 * (values * weights @ np.transpose(kernels)).real)
        (value, bias, recovered, _), change = passes[1][0], abs(passes[1] - passes[0])[:, 0].max()
        # Cauchy's formula in u fails if the contour's image holds a singularity of g or crosses its cut.
        scale = abs(value) + abs(expected) + abs(bias) / curve.p
        if abs(recovered - expected) <= 1e-9 * scale and change <= 1e-9 * (scale + abs(passes[1][1:, 0]).sum()):
            variance = kappa * pair_sums(Samples({}, jet.u, jet.first), values[:1], weights, FLOATS, z)[0, 0]
            return float(value), float(bias), float(variance), passes[1][1:, 0].tolist(), passes[1][1:, 3].tolist()
        pending = sorted([*pending, contour.narrowed(0.5)], key=lambda candidate: -candidate.width)
    raise _impossible(g, "is not analytic and real")


def _preimage(s: complex, curve: SampleCurve, g: Statistic) -> complex:
    """The z with u(z) = s. Where Im z/Im u is no more than the edge's own fluctuation, the data do not determine u."""
    if s == 0 and curve.masses[0]:
        return 0.0
    height = 4 * (abs(s) + curve.eigenvalues[-1])
    z, least = np.array([s + 1j * height]), 1e-7 * (abs(s) or curve.eigenvalues[0])
    while height > least:
        height /= 1.6
        for _ in range(3):
            jet = curve(z)
            z = z - (jet.u - s - 1j * height) / jet.first
    margin = z[0].imag / (s.imag + height)
    if abs(curve(z).u[0] - s - 1j * height) < height / 100 and margin > 0.6 * curve.n ** (-1 / 3):
        return complex(z[0]) if s.imag else float(z[0].real)
    raise _impossible(g, f"is singular at {s if s.imag else s.real:.4g}, which lies")


def _impossible(g: Statistic, fault: str) -> DomainError:
    return DomainError(
        f"{g} {fault} in the region around the eigenvalues of Σ that a sample of this size blurs; for p ≥ n that "
        "holds 0. Move its singularities away, or average it over estimate_population"
    )
