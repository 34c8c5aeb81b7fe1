"""`optimal_f`: the sum over the eigenvalues that tells two models apart best."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from rmtsym.display.page import Displayed, Page
from rmtsym.docstrings import documented
from rmtsym.errors import InputError, UnsupportedError
from rmtsym.exact.rational import Field
from rmtsym.exact.signs import Region
from rmtsym.formulas.names import X
from rmtsym.locking import exclusive
from rmtsym.models.base import Model
from rmtsym.models.chains import Gaussian
from rmtsym.models.fisher import Fisher
from rmtsym.models.steps import Sampled, Start
from rmtsym.numeric.optimal import best_function, counts_differ
from rmtsym.progress import doing
from rmtsym.symbolic.curves import curve_of
from rmtsym.symbolic.tidying.compact import Tidier
from rmtsym.theorems.laws.limiting_law import Law
from rmtsym.theorems.requests.request import read_model


@dataclass(frozen=True, repr=False)
class Optimal(Displayed):
    """Under the alternative, the mean of Σ f(λᵢ) rises by `effect_size` standard deviations, which no other f does.

    Both are formulas where `kind` is "closed form"; else `f` is a callable. Where it is "certain", the effect size is
    infinite and the best power is 1, for the `reason` given. `power` is at the level `alpha`, if it is a number.
    """

    f: sp.Expr | Callable[[Any], Any] | None
    effect_size: Any
    kind: str
    alpha: float
    domain: sp.Basic = sp.true
    reason: str = ""

    @property
    def power(self) -> float | None:
        from scipy.special import ndtr, ndtri

        known = not getattr(self.effect_size, "free_symbols", None)
        return float(ndtr(float(self.effect_size) + ndtri(self.alpha))) if known else None

    def to_page(self) -> Page:
        page = Page()
        if self.reason:
            page.say(f"The best power is 1 in the limit: {self.reason}.")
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
    if isinstance(null, Fisher) and len(null.steps) < len(alternative.steps):
        # A Fisher matrix has a step for Σ₁Σ₂⁻¹ only if that is not I, so it gets a spike that changes nothing.
        arguments: dict[str, Any] = null.arguments() | {"spikes": [1]}
        null = Fisher(**arguments)
    (start, *steps), (other, *other_steps) = null.steps, alternative.steps
    if (
        steps != other_steps
        or null.field != alternative.field
        or not isinstance(start, Start)
        or not isinstance(other, Start)
    ):
        raise InputError(
            "the two models must differ only in their spikes or their population; give both the same ratio"
        )
    if start.spectrum != other.spectrum:
        return Optimal(
            None, math.inf, "certain", alpha, reason="the bulks differ, so a power of x has an effect of order p"
        )
    if sorted(start.spikes, key=str) == sorted(other.spikes, key=str):
        raise InputError("the two models are the same; give the alternative a spike")
    if not null.free_symbols | alternative.free_symbols:
        outliers = [sorted(s.location for s in Law(model, None).spikes if s.distant) for model in (null, alternative)]
        if outliers[0] != outliers[1]:
            place = min(set(outliers[0]) ^ set(outliers[1]), default=outliers[0][:1])
            return Optimal(
                None,
                math.inf,
                "certain",
                alpha,
                reason=f"under only one model an eigenvalue leaves the bulk for {place:.6g}",
            )
    if found := _closed_form(null, alternative, alpha):
        return found
    if null.free_symbols | alternative.free_symbols:
        raise UnsupportedError("there is a closed form only for spikes on a white Gaussian null; give numbers")
    if counts_differ(null, alternative):
        reason = (
            "the numbers of eigenvalues in the pieces of the support differ. Give the null the spike that is replaced"
        )
        return Optimal(None, math.inf, "certain", alpha, reason=reason)
    f, effect = best_function(null, alternative)
    return Optimal(f, effect, "numerical", alpha)


def _closed_form(null: Model, alternative: Model, alpha: float) -> Optimal | None:
    """A spike at v moves the mean as κ⁻¹ times the covariance with −log(z(v) − x) does, so that is the best f."""
    start, *steps = null.steps
    if (
        len(steps) != 1
        or getattr(start, "spikes", None)
        or Gaussian(null).steps != null.steps
        or getattr(steps[0], "diagonal", null.kappa) != null.kappa
    ):
        return None
    field = Field()
    curve = curve_of(alternative, field)
    if not curve.one_interval or not (isinstance(steps[0], Sampled) or hasattr(steps[0], "diagonal")):
        return None
    shape, region = curve.interval, Region(alternative.domain)
    tidier, radius = Tidier(field, region), shape.residue / shape.slope
    offsets = [v for spike in curve.spikes[: len(alternative.steps[0].spikes)] if (v := spike - curve.origin)]  # type: ignore[union-attr]
    # The same point z has the physical root radius/v, which is where the covariance's potential is taken.
    variance = sp.Add(*(-sp.log(tidier.rational(1 - v * w / radius)) for v in offsets for w in offsets))
    terms = []
    for v in offsets:
        sign, z = region.sign(v.expression()), tidier.rational(shape.z(v))
        terms.append(-sp.log((z - X) * sign if sign else tidier.rational(v) * (z - X)))
    domain = sp.And(region.condition, *(tidier.rational(radius - v * v) > 0 for v in offsets))
    if domain == sp.false:
        return Optimal(None, math.inf, "certain", alpha, reason="the spike is at its threshold")
    return Optimal(sp.Add(*terms), sp.sqrt(variance / null.kappa), "closed form", alpha, domain)
