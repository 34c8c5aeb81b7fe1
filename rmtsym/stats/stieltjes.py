"""Li and Qin's tests, which compare the reciprocal of the companion Stieltjes transform s on a net of points."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented_test
from rmtsym.errors import DomainError, InputError
from rmtsym.hints import Formula, Groups, Seed
from rmtsym.stats import derived
from rmtsym.stats.arguments import as_count, as_generator
from rmtsym.stats.quadratic_forms import log_norm_tail
from rmtsym.stats.results import Result, result_of, without_cautions
from rmtsym.stats.samples import Sample, two_samples
from rmtsym.stats.validity.cautions import BY_PERMUTATION, FEW, MENDED_BY_PERMUTATION, ONLY_SPHERICITY, Exposure
from rmtsym.stats.validity.effects import Tested
from rmtsym.stats.validity.permutations import between_samples, calibrated, exchangeable_rows

_MOST_POINTS = 200
_BATCH_ENTRIES = 1 << 21
_OF_TWO_SAMPLES = Exposure(Tested.SPECTRUM, BY_PERMUTATION)


@documented_test("t1(x)", centred="bool: Take the null mean out first.")
def t1(
    x: ArrayLike,
    sigma0: ArrayLike | None = None,
    *,
    net: ArrayLike = 5,
    centred: bool = False,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    kurtosis: Formula = 0,
) -> Result:
    """Li and Qin's test of Σ = I, or Σ = sigma0, by n²T₁. p may exceed n."""
    sample = Sample.of(x, mean, groups).whitened(sigma0)
    eigenvalues, n, c, beta = sample.eigenvalues(), sample.dof, sample.c, sample.kurtosis(kurtosis)
    z = net_of(net, eigenvalues)
    limit = derived.companion_transform(c=c, z1=z)
    law = partial(derived.reciprocal_transform, beta=beta, kappa=sample.kappa, c=c, z1=z[:, None])
    (bias, same), (_, conjugate) = (law(z2=other) for other in (z, z.conj()))
    bias, distance = bias[:, 0], n * (1 / _transform(eigenvalues, n, z) - 1 / limit)
    if centred:
        distance, bias = distance - bias, np.zeros_like(bias)
    value = float((abs(distance) ** 2).sum())
    tail = log_norm_tail(value, np.r_[bias.real, bias.imag], real_covariance(same, conjugate))
    name = "Li and Qin's T1, centred" if centred else "Li and Qin's T1"
    exposure = Exposure(Tested.SPECTRUM, ONLY_SPHERICITY, [beta], variance_has_kurtosis=True)
    result = result_of(name, [sample], value, tail, value / n**2, exposure, {"net": _listed(z), "kurtosis": beta})
    # With many rows the trace rules the statistic, and is normal for any p.
    return without_cautions(result, FEW)


@documented_test("t2(x, y)")
def t2(
    x: ArrayLike,
    y: ArrayLike,
    *,
    net: ArrayLike = 5,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    permutations: int | None = None,
    rng: Seed = None,
) -> Result:
    """The test of Σ₁ = Σ₂ by n²T₂, for samples of one size whose entries have the Gaussian fourth moment."""
    one, other = two_samples(x, y, mean, groups)
    if one.dof != other.dof:
        raise DomainError(f"T2 needs samples of one size, not {one.n} and {other.n}; use t3")
    n, first, second = one.dof, one.eigenvalues(), other.eigenvalues()
    pooled = np.concatenate([first, second])
    z = net_of(net, pooled)
    value = _distance([first, second], n, z)
    # The null covariance is in s and its derivatives, which both samples together estimate.
    s = [_transform(pooled, 2 * n, z, order) for order in range(4)]
    column = {"s0": s[0][:, None], "s1": s[1][:, None], "z": z[:, None]}
    with np.errstate(divide="ignore", invalid="ignore"):
        same = derived.reciprocal_covariance(**column, t0=s[0], t1=s[1], w=z)
    np.fill_diagonal(same, derived.reciprocal_variance(s0=s[0], s1=s[1], s2=s[2], s3=s[3]))
    conjugate = derived.reciprocal_covariance(**column, t0=s[0].conj(), t1=s[1].conj(), w=z.conj())
    tail = log_norm_tail(value, np.zeros(2 * len(z)), 2 * one.kappa * real_covariance(same, conjugate))
    result = result_of("Li and Qin's T2", [one, other], value, tail, value / n**2, _OF_TWO_SAMPLES, {"net": _listed(z)})

    def distance(drawn: Sequence[Sample]) -> float:
        values = [sample.eigenvalues() for sample in drawn]
        return _distance(values, n, net_of(net, np.concatenate(values)))

    return calibrated(result, [one, other], distance, between_samples, permutations, rng)


def _distance(eigenvalues: Sequence[np.ndarray], n: int, z: np.ndarray) -> float:
    """n²T₂, from the eigenvalues of two samples and the net z."""
    first, second = (n / _transform(values, n, z) for values in eigenvalues)
    return float((abs(first - second) ** 2).sum())


@documented_test("t3(x, y, permutations=199)", permutations="int: How many.")
def t3(
    x: ArrayLike,
    y: ArrayLike,
    *,
    net: ArrayLike = 5,
    permutations: int = 1000,
    mean: ArrayLike | None = None,
    groups: Groups = None,
    rng: Seed = None,
) -> Result:
    """The test of Σ₁ = Σ₂ by T₃, for samples of any sizes, with a p-value by permutation."""
    samples = two_samples(x, y, mean, groups, may_be_constant=True)
    if still := [sample.what for sample in samples if not sample.rows.any()]:
        raise DomainError(f"{still[0]} does not vary at all; check the data")
    count, generator = as_count(permutations, "permutations"), as_generator(0 if rng is None else rng)
    smaller, larger = sorted(map(exchangeable_rows, samples), key=len)
    rows, (n1, p), n2 = np.concatenate([smaller, larger]), smaller.shape, len(larger)
    gram = rows @ rows.conj().T if n2 < p else None

    def eigenvalues(chosen: np.ndarray) -> np.ndarray:
        """The eigenvalues of S for each row of indices."""
        if gram is not None:
            return np.linalg.eigvalsh(gram[chosen[:, :, None], chosen[:, None, :]]) / chosen.shape[1]
        part = rows[chosen]
        adjoint = part.conj().swapaxes(1, 2)
        return np.linalg.eigvalsh(part @ adjoint if chosen.shape[1] < p else adjoint @ part) / chosen.shape[1]

    def statistics(orders: np.ndarray) -> np.ndarray:
        """T₃ for each order of the rows, whose first n1 make the smaller sample."""
        first, second = eigenvalues(orders[:, :n1]), eigenvalues(orders[:, n1:])
        z = net_of(net, first)
        reciprocal = 1 / _transform(first, n1, z)
        # The point at which the larger sample has the same transform, if the two have one Σ.
        matched = n1 / n2 * z + (n1 / n2 - 1) * reciprocal
        return (abs(reciprocal - 1 / _transform(second, n2, matched)) ** 2).sum(axis=-1)

    value, exceeding = statistics(np.arange(n1 + n2)[None])[0], 0
    batch = max(1, _BATCH_ENTRIES // (n2 * min(n2, p) if gram is not None else n2 * p))
    for start in range(0, count, batch):
        orders = np.array([generator.permutation(n1 + n2) for _ in range(min(batch, count - start))])
        exceeding += int((statistics(orders) >= value * (1 - 1e-12)).sum())
    logpvalue = math.log((1 + exceeding) / (1 + count))
    result = result_of("Li and Qin's T3", samples, value, logpvalue, value, _OF_TWO_SAMPLES, {"permutations": count})
    return without_cautions(result, *MENDED_BY_PERMUTATION)


def net_of(net: ArrayLike, eigenvalues: np.ndarray) -> np.ndarray:
    """The net, along the last axis: as given, or so many points t·(1 + i) with t spread over the eigenvalues."""
    if isinstance(net, numbers.Integral) and not isinstance(net, bool) and 1 <= int(net) <= _MOST_POINTS:
        greatest = eigenvalues.max(axis=-1)
        least = np.where(eigenvalues > 1e-10 * greatest[..., None], eigenvalues, np.inf).min(axis=-1)
        return np.linspace(least, greatest, int(net), axis=-1) * (1 + 1j)
    return given_net(net)


def given_net(net: ArrayLike) -> np.ndarray:
    """A net that the user listed, checked."""
    try:
        points = np.atleast_1d(np.asarray(net, dtype=complex))
    except (TypeError, ValueError, OverflowError):
        points = np.zeros(1)
    distinct = points.ndim == 1 and 1 <= len(set(points.tolist())) == len(points) <= _MOST_POINTS
    if not (distinct and np.isfinite(points).all() and (points.imag > 0).all()):
        raise InputError(f"net must be a number of points up to {_MOST_POINTS}, or distinct points above the real axis")
    return points


def real_covariance(same: np.ndarray, conjugate: np.ndarray) -> np.ndarray:
    """The covariance of (Re U, Im U) for a complex vector U, from E[UUᵀ] and E[UU*]."""
    both, apart = same + conjugate, same - conjugate
    return np.block([[both.real, apart.imag], [both.imag, -apart.real]]) / 2


def _transform(eigenvalues: np.ndarray, n: int, z: np.ndarray, order: int = 0) -> np.ndarray:
    """A derivative of the Stieltjes transform of n eigenvalues, of which those that are not listed are 0."""
    listed = ((eigenvalues[..., None, :] - z[..., None]) ** -(order + 1)).sum(axis=-1)
    return math.factorial(order) * (listed + (n - eigenvalues.shape[-1]) * (-z) ** -(order + 1)) / n


def _listed(points: np.ndarray) -> str:
    return ", ".join(f"{point:.4g}" for point in points)
