"""Power and sample size (Lin, Liu, Zheng and Yin 2016), and other laws under an alternative."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rmtsym.docstrings import documented
from rmtsym.errors import DomainError, InputError, NoAnswerError, shown
from rmtsym.hints import At, Formula, Function, SpectrumLike, Spikes
from rmtsym.progress import doing
from rmtsym.stats import derived
from rmtsym.stats.arguments import as_count, as_kurtosis, as_proportion
from rmtsym.stats.finite import Cumulants, rejection_rate
from rmtsym.stats.read_function import ReadFunction
from rmtsym.stats.results import Summarised, normal_law
from rmtsym.stats.roots import ROOT_DOC, assumed_root, checked_root, root_in_words
from rmtsym.stats.sphericity import john_under_mixture
from rmtsym.stats.stieltjes import given_net, real_covariance
from rmtsym.theorems.requests import named_statistics as statistics

if TYPE_CHECKING:
    from rmtsym.models.base import Model
    from rmtsym.models.spectrum import Spectrum

_MOST_ROWS = 10**9


@dataclass(frozen=True, repr=False)
class Power(Summarised):
    """The `power` of a test, which `float()` also gives.

    `null` and `alternative` are the mean and variance of the statistic under each. `finite_power` is that of the test
    by `finite_pvalue`, from three cumulants, where those are known. `root` is the root of Σ that was assumed, or None
    where every root gives this power.
    """

    power: float
    n: int | tuple[int, int]
    p: int
    alpha: float
    null: tuple[float, float]
    alternative: tuple[float, float]
    finite_power: float | None = None
    root: str | None = None

    def __float__(self) -> float:
        return self.power

    def _rows(self) -> dict[str, str]:
        return {
            "power": f"{self.power:.6g} at level {self.alpha:g}",
            "at finite p": "" if self.finite_power is None else f"{self.finite_power:.6g}",
            "data": f"n = {self.n}, p = {self.p}",
            "null": "mean {:.8g}, variance {:.6g}".format(*self.null),
            "alternative": "mean {:.8g}, variance {:.6g}".format(*self.alternative),
            "root": root_in_words(self.root),
        }


@documented(n="int or pair: The rows. A pair, or a two-sample statistic, gives the test of Σ₁ = Σ₂.", root=ROOT_DOC)
def power(
    f: Function,
    population: SpectrumLike | None = None,
    *,
    n: int | tuple[int, int],
    p: int | None = None,
    spikes: Spikes = (),
    alpha: float = 0.05,
    alternative: str = "greater",
    field: str = "real",
    kurtosis: Formula = 0,
    mean_known: bool = False,
    at: At | None = None,
    root: str = "diagonal",
) -> Power:
    """The power of the test of Σ = I by Σ f(λᵢ). p is needed unless `population` is a list or matrix, or has one.

    For two samples, f is summed over the eigenvalues of S₁S₂⁻¹, and `population` is the spectrum of Σ₁Σ₂⁻¹.
    Spikes enter as atoms of weight 1/p, which keeps their own variance; the first-order spike shift would lose it.

    Returns
    -------
    Power
        With `power`, and the statistic's mean and variance under the `null` and the `alternative`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> round(rs.stats.power("clrt", rs.Spectrum.ar1("1/5", 50), n=100).power, 3)
    0.918
    """
    from rmtsym.models.base import commutative_field
    from rmtsym.models.fisher import Fisher
    from rmtsym.models.wishart import Wishart

    spectrum, p = finite_population(population, p, spikes)
    entry = statistics.find(f)
    sizes = list(n) if isinstance(n, list | tuple) else [n] * (2 if entry and entry.model == "Fisher" else 1)
    if isinstance(n, list | tuple) and len(n) != 2:
        raise InputError(f"n is the number of rows, or a pair of them for two samples, not {shown(n)}")
    ratios = [Fraction(p, degrees_of_freedom(size, mean_known)) for size in sizes]
    if len(sizes) == 2 and entry is statistics.clrt:
        f, entry = statistics.two_sample_lrt, statistics.two_sample_lrt
    field = commutative_field(field)
    null: Model
    other: Model
    if len(sizes) == 2:
        fisher = partial(Fisher, *ratios, field=field, kurtosis=kurtosis)
        null, other = fisher(), fisher(population=spectrum)
        assumed = None
        checked_root(root)
    else:
        wishart = partial(Wishart, *ratios, field=field, kurtosis=kurtosis)
        null, other = wishart(), wishart(population=spectrum, root=root)
        assumed = assumed_root(other)
    function = ReadFunction(f, other, at)
    if max(ratios) >= 1 and entry in (statistics.clrt, statistics.two_sample_lrt):
        way_out = "use schott" if len(sizes) == 2 else "use john, or rlrt with at={'lam': '1/2'} (--at lam=1/2)"
        raise DomainError(f"the cLRT needs p below the degrees of freedom, but p = {p} and n = {n}; {way_out}")
    (normal, finite), (other_normal, other_finite) = function.laws(null, p), function.laws(other, p)
    found = _normal_power(normal, other_normal, alpha, alternative, n, p)
    finite_power = rejection_rate(finite, other_finite, found.alpha, alternative) if finite and other_finite else None
    return replace(found, finite_power=finite_power, root=assumed)


@documented(omega="matrix, eigenvalues or number: Ω, which is symmetric.")
def local_power(f: Function, omega: ArrayLike, *, n: int, p: int | None = None, **options: Any) -> Power:
    """The power under Σ = I + Ω/√n.

    Returns
    -------
    Power

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.stats.local_power("x", 1, n=100, p=50).power > 0.99
    True
    """
    array = np.asarray(omega, dtype=float)
    if array.ndim == 2 and array.shape[0] != array.shape[1]:
        raise InputError("omega must be square")
    shifted = (np.eye(len(array)) if array.ndim == 2 else 1) + array / math.sqrt(as_count(n, "n"))
    return power(f, shifted if array.ndim else {float(shifted): 1}, n=n, p=p, **options)


@documented(target="float: The power that is wanted.")
@doing("searching for n")
def sample_size(
    f: Function,
    population: SpectrumLike | None = None,
    *,
    target: float = 0.8,
    p: int | None = None,
    spikes: Spikes = (),
    **options: Any,
) -> Power:
    """The n at which the power reaches `target`, by bisection: the least such n if the power grows with n.

    Returns
    -------
    Power
        With `n`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.stats.sample_size("clrt", rs.Spectrum.ar1("1/5", 50), target=0.9).n
    97
    """
    target, (spectrum, size) = as_proportion(target, "the target power"), finite_population(population, p, spikes)

    @cache
    def power_at(n: int) -> Power:
        return power(f, spectrum, n=n, p=size, **options)

    def falls_short(n: int) -> bool:
        try:
            return not power_at(n).power >= target
        except DomainError:
            # Too few rows for this f, as for a logarithm once p reaches n.
            return True

    low, high = 2, 2 * size + 2
    while not power_at(high).power >= target:
        low, high = high, 2 * high
        if high > _MOST_ROWS:
            raise NoAnswerError(f"the power stays below {target} up to n = {_MOST_ROWS}: this f hardly sees this Σ")
    spare_rows = bisect_left(range(high - 1, low, -1), True, key=falls_short)
    return power_at(high - spare_rows)


@documented()
def john_size(
    mixing: SpectrumLike, *, n: int, p: int, alpha: float = 0.05, kurtosis: Formula = 0, mean_known: bool = False
) -> Power:
    """How often the corrected John test rejects a spherical mixture: its true size, and its power to detect one.

    Returns
    -------
    Power

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.stats.john_size([1, 2], n=400, p=200).power > 0.99
    True
    """
    p, dof, beta = as_count(p, "p"), degrees_of_freedom(n, mean_known), as_kurtosis(kurtosis, 2)
    null = normal_law(derived.john(kappa=2, beta=beta, c=p / dof), p)
    return _normal_power(null, john_under_mixture(mixing, p, dof, beta), alpha, "greater", n, p)


@documented(other="Spectrum, list of eigenvalues or matrix: Σ of the second sample, if there is one.", root=ROOT_DOC)
def stieltjes_alternative(
    net: ArrayLike,
    population: SpectrumLike,
    other: SpectrumLike | None = None,
    *,
    n: int,
    p: int | None = None,
    field: str = "real",
    kurtosis: Formula = 0,
    mean_known: bool = False,
    root: str = "diagonal",
) -> tuple[float, float]:
    """The mean and variance of the normal law of T₁ under this Σ, on a fixed net; with an `other` Σ, of T₂.

    It is the first order in 1/n, so it needs the distance between the transforms to be well above 1/n. With a
    kurtosis it is for the `root` that is given, of each Σ.

    Returns
    -------
    mean, variance : float

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.stats.stieltjes_alternative([1 + 1j], [1, 2], n=40)[1] > 0
    True
    """
    from rmtsym.formulas.names import X
    from rmtsym.formulas.values import to_complex
    from rmtsym.models.base import commutative_field
    from rmtsym.models.wishart import Wishart
    from rmtsym.theorems.integration import integrate

    z, dof, (first, p) = given_net(net), degrees_of_freedom(n, mean_known), finite_population(population, p)
    c, count, points = p / dof, len(z), np.r_[z, z.conj()]

    def reciprocal(spectrum: Spectrum) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The limit u of 1/s on the net; and the mean and covariance of n·(1/s − u), real parts first."""
        model = Wishart(
            Fraction(p, dof), population=spectrum, field=commutative_field(field), kurtosis=kurtosis, root=root
        )
        found = integrate([1 / (X - to_complex(complex(point), "a point")) for point in points], model, None)
        u = 1 / (c * found.center - (1 - c) / points)
        mean, covariance = (-(u**2) * found.mean)[:count], (np.outer(u, u) ** 2 * found.covariance)[:count]
        return u[:count], np.r_[mean.real, mean.imag], real_covariance(covariance[:, :count], covariance[:, count:])

    u, mean, covariance = reciprocal(first)
    v = 1 / derived.companion_transform(c=c, z1=z)
    if other is not None:
        v, other_mean, other_covariance = reciprocal(finite_population(other, p)[0])
        mean, covariance = mean - other_mean, covariance + other_covariance
    # The statistic is ‖u − v‖², and this is its gradient for the delta method.
    slope = 2 * np.r_[(u - v).real, (u - v).imag]
    return float(slope @ slope / 4 + slope @ mean / dof), float(slope @ covariance @ slope / dof**2)


def degrees_of_freedom(n: int, mean_known: bool) -> int:
    rows = as_count(n, "n", 3)
    return rows if mean_known else rows - 1


def finite_population(population: SpectrumLike | None, p: int | None, spikes: Spikes = ()) -> tuple[Spectrum, int]:
    """Σ as a spectrum with its spikes as atoms, and its dimension."""
    from rmtsym.models.spectra.atoms import Atoms, Discrete
    from rmtsym.models.spectra.matrices import Characteristic
    from rmtsym.models.spectrum import Spectrum
    from rmtsym.models.wishart import Wishart

    model = Wishart(1, population=population, spikes=spikes)
    if not isinstance(spectrum := model.population, Spectrum):
        raise InputError("the population must be a fixed matrix or spectrum here, and not a model")
    implied_p = len(population) if isinstance(population, np.ndarray) and population.ndim == 2 else None
    implied_p = implied_p or spectrum.dimension or (spectrum.size if isinstance(spectrum, Characteristic) else None)
    if p is None and implied_p is None and isinstance(population, list | tuple | np.ndarray):
        implied_p = len(population)
    if p is not None and implied_p not in (None, p):
        raise InputError(f"the population has dimension {implied_p}, but p is {shown(p)}")
    if model.free_symbols:
        raise InputError(
            f"the population and its spikes must be numbers, and not hold {min(map(str, model.free_symbols))}"
        )
    if p is None and implied_p is None:
        raise InputError("the dimension p must be given, as in p=100 (--p 100)")
    p = as_count(implied_p if p is None else p, "p")
    if not model.spikes:
        return spectrum, p
    if len(model.spikes) >= p or not isinstance(spectrum, Discrete):
        raise InputError("spikes need a population made of atoms, and more dimensions than spikes")
    bulk = (
        spectrum.atoms if isinstance(spectrum, Atoms) else [(v, Fraction(1, p)) for v in spectrum.floats()[0].tolist()]
    )
    share = Fraction(p - len(model.spikes), p)
    return Atoms.of([*((v, w * share) for v, w in bulk), *((spike, Fraction(1, p)) for spike in model.spikes)]), p


def _normal_power(
    null: tuple[float, float],
    other: tuple[float, float],
    alpha: float,
    alternative: str,
    n: int | tuple[int, int],
    p: int,
) -> Power:
    """The power for a normal statistic that has these means and variances."""
    alpha = as_proportion(alpha, "alpha")
    if not (null[1] > 0 and other[1] > 0):
        raise InputError("this statistic has no variance, so it gives no test; choose another f")
    return Power(rejection_rate(Cumulants(*null), Cumulants(*other), alpha, alternative), n, p, alpha, null, other)
