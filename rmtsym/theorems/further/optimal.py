"""`optimal_f`: the sum over the eigenvalues that tells two models apart best."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rmtsym.display.assumptions import assumed_roots
from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.signal import SignalPlusNoise
from rmtsym.models.spectra.atoms import ZERO
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.steps import Chain, PlusWigner, Sampled, Start
from rmtsym.models.wishart import Wishart
from rmtsym.numeric.integration import integrate
from rmtsym.numeric.optimal import best_function, counts_differ
from rmtsym.progress import doing
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.theorems.further.alternatives import bulks_differ, model_without_spikes
from rmtsym.theorems.laws.limiting_law import Law
from rmtsym.theorems.requests.request import read_model


@dataclass(frozen=True, repr=False)
class Optimal(Displayed):
    """Under the alternative, the mean of Σ f(λᵢ) rises by `effect_size` standard deviations, which no other f does.

    Both are formulas where `kind` is "closed form"; else `f` is a callable. Where it is "certain", the effect size is
    infinite and the best power is 1, for the `reason` given; where it is "no effect", the best power is the level.
    `power` is at the level `alpha`, if it is a number. `root` says what was assumed of the root of Σ, if that matters.
    """

    f: sp.Expr | Callable[[ArrayLike], np.ndarray | float] | None
    effect_size: sp.Expr | float
    kind: str
    alpha: float
    domain: sp.Basic = sp.true
    reason: str = ""
    root: tuple[str, ...] = ()

    @property
    @exclusive
    def power(self) -> float | None:
        from scipy.special import ndtr, ndtri

        if self.kind == "no effect":
            return self.alpha
        known = not sp.S(self.effect_size).free_symbols
        return float(ndtr(float(self.effect_size) + ndtri(self.alpha))) if known else None

    @exclusive
    def to_page(self) -> Page:
        page = Page()
        for assumed in self.root:
            page.equation("root", assumed, ":")
        if self.kind == "no effect":
            page.say(f"No sum has more power than the level, {self.alpha:g}: {self.reason}.")
            return page
        if self.kind == "certain":
            page.say(f"The best power is 1 in the limit: {self.reason}.")
            if self.domain != sp.true:
                page.equation("domain", self.domain, ":")
            return page
        page.equation("f", self.f if isinstance(self.f, sp.Expr) else repr(self.f))
        if isinstance(self.effect_size, sp.Expr):
            page.equation("effect size", self.effect_size)
        if self.power is None:
            page.equation("domain", self.domain, ":")
            page.say("Past the threshold the spike leaves the bulk, and the best power is 1.")
        else:
            page.equation("effect size", f"{float(self.effect_size):.9g}")
            page.equation("power", f"{self.power:.6g} at level {self.alpha:g}")
        return page


@documented(null="Model: The null hypothesis.", alternative="Model: The same with other spikes, or with another Σ.")
@exclusive
@doing("finding the best f")
def optimal_f(null: Model, alternative: Model, *, alpha: float = 0.05) -> Optimal:
    """The f whose sum is the most powerful against the alternative, for a test that rejects when it is large.

    Returns
    -------
    Optimal
        With `f`, `effect_size` and `power`.

    Examples
    --------
    >>> import rmtsym as rs
    >>> rs.optimal_f(rs.Wishart("1/2"), rs.Wishart("1/2", spikes=["3/2"])).f
    -log(3 - x)
    """
    null, alternative = read_model(null), read_model(alternative)
    if isinstance(alpha, bool) or not isinstance(alpha, float) or not 0 < alpha < 1:
        raise InputError(f"alpha must be a number strictly between 0 and 1, not {alpha!r}")
    if (differ := bulks_differ(null, alternative)) != sp.false:
        return _certain(alpha, "the bulks differ, so a power of x has an effect of order p", differ)
    if model_without_spikes(null) != model_without_spikes(alternative):
        _require_same_kurtosis_terms(null, alternative)
    if _spikes(null) == _spikes(alternative):
        return _no_effect(alpha)
    has_symbols = bool(null.free_symbols | alternative.free_symbols)
    if not has_symbols and (place := _lone_outlier(null, alternative)) is not None:
        return _certain(alpha, f"under only one model an eigenvalue leaves the bulk for {place:.6g}")
    if found := _closed_form(null, alternative, alpha):
        return found
    if has_symbols or any(isinstance(spectrum, Generic) for spectrum in null.spectra()):
        raise UnsupportedError("there is a closed form only for spikes on a white Gaussian null; give numbers")
    if counts_differ(null, alternative):
        return _certain(
            alpha,
            "the numbers of eigenvalues in the pieces of the support differ. Give the null the spike that is replaced",
        )
    (f, effect), root = best_function(null, alternative), tuple(assumed_roots(null))
    if math.isinf(effect):
        return replace(_certain(alpha, "the spikes move a sum that has no variance, such as the trace"), root=root)
    return Optimal(f, effect, "numerical", alpha, root=root) if effect else _no_effect(alpha)


def _certain(alpha: float, reason: str, domain: sp.Basic = sp.true) -> Optimal:
    return Optimal(None, math.inf, "certain", alpha, domain, reason)


def _no_effect(alpha: float) -> Optimal:
    return Optimal(None, 0.0, "no effect", alpha, reason="the two models have the same spectrum")


def _spikes(model: Model) -> tuple[list[sp.Expr], Chain]:
    """The model's spikes, and the steps that act on them."""
    start, *steps = chain_of(model)
    if not isinstance(start, Start):
        raise UnsupportedError("no limit theorem is known to us with these spikes; give them to one matrix only")
    return sorted(start.spikes, key=str), tuple(steps) if start.spikes else ()


def _require_same_kurtosis_terms(null: Model, alternative: Model) -> None:
    """Under the symmetric root two matrices with one spectrum can still differ, by their eigenvectors."""
    if not any(isinstance(step, Sampled) and step.kurtosis and step.root == "symmetric" for step in chain_of(null)):
        return
    if not null.free_symbols | alternative.free_symbols:
        powers = [X**k for k in range(1, 5)]
        one, other = (integrate(powers, model_without_spikes(model), None) for model in (null, alternative))
        if all(abs(one[key].value - other[key].value) <= 1e-8 * one[key].size for key in one):
            return
    raise UnsupportedError(
        "the two populations have one spectrum, but with kurtosis and the symmetric root their eigenvectors change "
        "the variance too, and no f is known to be best. Compare single f with stats.power, or take the rotated root"
    )


def _lone_outlier(null: Model, alternative: Model) -> float | None:
    """The place of an eigenvalue that leaves the bulk under one model, and not as often under the other."""
    one, other = (
        [float(s.location) for s in Law(y, None).spikes if s.distant and s.location is not None]
        for y in (null, alternative)
    )
    for place in sorted(one + other):
        counts = {sum(math.isclose(place, x, rel_tol=1e-10) for x in places) for places in (one, other)}
        if len(counts) > 1:
            return place
    return None


def _as_covariance(model: Model) -> Model:
    """A weak signal θ in white noise σ² moves every sum as the eigenvalue σ² + θ of Σ does."""
    if not isinstance(model, SignalPlusNoise) or model.signal != ZERO:
        return model
    spikes = [model.noise + spike for spike in model.spikes]
    return Wishart(model.c, population=[model.noise], spikes=spikes, field=model.field)


def _closed_form(null: Model, alternative: Model, alpha: float) -> Optimal | None:
    """A spike at v moves the mean as κ⁻¹ times the covariance with −log(z(v) − x) does, so that is the best f."""
    region, alternative = Region(alternative.domain), _as_covariance(alternative)
    start, *steps = chain_of(alternative)
    if len(steps) != 1 or not isinstance(start, Start) or _spikes(null)[0]:
        return None
    step = steps[0]
    if not isinstance(step, Sampled | PlusWigner) or step.kurtosis != 0:
        return None
    if isinstance(step, PlusWigner) and step.diagonal != null.kappa:
        return None
    # For a spike at 0, or past it, the closed form would have no value at the atom there.
    bulk = start.spectrum.only_value or 0
    if isinstance(step, Sampled) and any((spike * bulk).is_nonpositive for spike in start.spikes):
        return None
    field = Field()
    curve = curve_of(alternative, field)
    if not (shape := curve.interval):
        return None
    tidier, radius = Tidier(field, region), shape.sigma
    offsets = [v for spike in curve.spikes if (v := spike - curve.origin)]
    if not offsets:
        return _no_effect(alpha)
    # The same point z has the physical root radius/v, which is where the covariance's potential is taken.
    variance = sp.Add(*(-sp.log(tidier.rational(1 - v * w / radius)) for v in offsets for w in offsets))
    terms = []
    for v in offsets:
        sign, z = region.sign(v.expression()), tidier.rational(shape.z(v))
        terms.append(-sp.log((z - X) * sign if sign else tidier.rational(v) * (z - X)))
    domain = sp.And(region.condition, *(tidier.rational(radius - v * v) > 0 for v in offsets))
    if domain == sp.false:
        return _certain(alpha, "the spike is at its threshold")
    return Optimal(sp.Add(*terms), sp.sqrt(variance / null.kappa), "closed form", alpha, domain)
