"""Cautions: what in the data makes a test doubtful.

`diagnostics` finds the departures from independent Gaussian rows that are beyond chance, and `effects` says how far
each would move a test. A caution is given for those that move it noticeably. Its text begins with its kind.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from scipy import special

from rmtsym.stats.finite import Cumulants, rejection_rate
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.diagnostics import Diagnostics, diagnose, has_equal_variances
from rmtsym.stats.validity.effects import NOTICEABLE, NOTICEABLE_ON_TWO_SIDES, Effects, Tested
from rmtsym.stats.validity.outliers import outlier_in
from rmtsym.stats.validity.serial import LAGS, serial_of_components

# The kinds of caution.
TAILS, SCALE, SERIAL = "heavy tails", "varying scale", "serial dependence"
STANDARDISED, OUTLIER, SMALL = "standardised columns", "outlier", "small sample"
LIGHT_TAILS, FEW = "light tails", "few variables"
MENDED_BY_PERMUTATION = (TAILS, LIGHT_TAILS, SCALE, OUTLIER, SMALL, FEW)
# The remedies for heavy tails and a varying scale.
BY_PERMUTATION = "pass permutations=999 (--permutations 999), which holds for them"
BY_CORRECTED_TEST = "clrt_two_sample(x, y, permutations=999) (test clrt --permutations 999) holds for them"
ONLY_SPHERICITY = (
    "no calibration of a test of Sigma itself holds then; john(x, permutations=999) (test john --permutations 999) "
    "tests it up to a factor, and holds"
)
_LEAST_P, _LEAST_DOF, _AMPLE_DOF = 5, 10, 30


@dataclass(frozen=True)
class Exposure:
    """What the cautions need to know about a test.

    `remedy` says what to run if the tails or the scale are in doubt. `kurtoses` are those that the test allowed for,
    one for each sample; there are none if it takes no kurtosis. `variance_has_kurtosis` says that much of the limit's
    variance comes from them.
    """

    tested: Tested
    remedy: str
    kurtoses: Sequence[float] = ()
    variance_has_kurtosis: bool = False


@dataclass(frozen=True)
class Approximation:
    """A test's p-value by its limit, beside that by the `finite` law of its standardised statistic, if known."""

    alternative: str
    pvalue: float
    finite_pvalue: float | None = None
    finite: Cumulants | None = None

    def is_rough(self) -> bool:
        """Whether the level 5% is noticeably off, or this p-value is less than half of what it should be."""
        if self.finite is None or self.finite_pvalue is None:
            return True
        size = rejection_rate(Cumulants(0, 1), self.finite, 0.05, self.alternative)
        # Below 0.1% both reject at any usual level.
        is_too_small = self.finite_pvalue > max(2 * self.pvalue, 0.001)
        return is_too_small or abs(special.ndtri(size) - special.ndtri(0.05)) > NOTICEABLE


def cautions_about(
    samples: Sequence[Sample], exposure: Exposure, approximation: Approximation | None = None
) -> tuple[str, ...]:
    """The cautions for a test on these samples, one of each kind. A result without a p-value has no `approximation`."""
    found: dict[str, str] = {}
    for sample, kurtosis in zip_longest(samples, exposure.kurtoses):
        effects = Effects(sample, exposure.tested, len(samples))
        for kind, text in (
            *_about_size(effects, exposure.remedy, approximation),
            *_about_rows(effects, exposure, kurtosis, approximation),
        ):
            where = f" in {sample.what}" if len(samples) > 1 and kind != FEW else ""
            found.setdefault(kind, f"{kind}{where}: {text}")
    return tuple(found.values())


def outlier_cautions(sample: Sample, diagnostics: Diagnostics | None) -> tuple[str, ...]:
    """The caution about an outlier alone, for a result that is computed from mixtures of the given columns."""
    outlier = diagnostics and outlier_in(sample, diagnostics, Effects(sample, Tested.SPECTRUM, 1).least_outlier())
    return (f"{OUTLIER}: {outlier}; correct it or drop it",) if outlier else ()


def about_serial_correlation(sample: Sample, rho: float, rows: str = "neighbouring rows") -> str:
    """The text for a correlation `rho` between such `rows`, with its remedy."""
    if rho > 0.7 and not sample.is_returns:
        way_out = "if these are prices, take their returns (--returns)"
    else:
        way_out = "thin the rows, or use a time series model's residuals"
    return f"{rows} have a correlation of {rho:.2g}, and nothing here allows for that; {way_out}"


def _about_size(effects: Effects, remedy: str, approximation: Approximation | None) -> Iterator[tuple[str, str]]:
    """The kind and text of a caution that p or n is too small for the limit."""
    sample = effects.sample
    if (sample.p >= _LEAST_P and sample.dof >= _LEAST_DOF) or (approximation and not approximation.is_rough()):
        return
    ways_out = ["read finite_pvalue"] if approximation and approximation.finite else []
    if remedy == BY_PERMUTATION:
        ways_out.append("pass permutations=999 (--permutations 999)")
    way_out = ", or ".join(ways_out) or "take the result as rough"
    if not approximation or sample.dof < _AMPLE_DOF:
        yield SMALL, f"p = {sample.p} with {sample.dof} degrees of freedom is far from the limit; {way_out}"
    # With its centring for finite p, the law of the largest root holds for any.
    elif effects.tested is not Tested.EDGE:
        yield FEW, f"the limit is for many variables, and more rows do not mend it at p = {sample.p}; {way_out}"


def _about_rows(
    effects: Effects, exposure: Exposure, kurtosis: float | None, approximation: Approximation | None
) -> Iterator[tuple[str, str]]:
    """The kind and text of each caution about the rows of one sample, for which that `kurtosis` was allowed."""
    sample, remedy = effects.sample, exposure.remedy
    if (diagnostics := diagnose(sample)) is None:
        return
    sees_variances = effects.tested in (Tested.SPECTRUM, Tested.RATIOS)
    if sees_variances and has_equal_variances(sample, kurtosis or 0):
        way_out = "use independence, or the raw data" if effects.count == 1 else "use the raw data"
        yield STANDARDISED, f"all variances are equal, which makes the test too cautious; {way_out}"
    if outlier := outlier_in(sample, diagnostics, effects.least_outlier()):
        yield OUTLIER, f"{outlier}; correct it or drop it"
    if correlation := next(_about_correlations(effects, diagnostics), None):
        yield SERIAL, correlation
    elif effects.of_clustering(diagnostics) > NOTICEABLE:
        way_out = "divide each column by an estimate of its volatility"
        yield SERIAL, f"each column has calm runs and wild ones, and nothing here allows for that; {way_out}"
    if (
        sees_variances
        and approximation
        and _is_moved_by_light_tails(effects, diagnostics, kurtosis or 0, approximation.alternative)
    ):
        excess = round(diagnostics.excess, 1) or 0
        seen = f"the excess kurtosis is about {excess}, where the test allowed for {kurtosis or 0:.1f}"
        yield LIGHT_TAILS, f"{seen}; if the variables are independent, give kurtosis={excess} (--kurtosis)"
    allowed = max(kurtosis or 0, 0)
    of_tails = effects.of_tails(diagnostics, allowed) if diagnostics.has_heavier_tails(allowed) else 0.0
    widens = approximation and not exposure.variance_has_kurtosis and diagnostics.has_heavier_tails(0)
    of_widening = effects.of_widening(diagnostics) if widens else 0.0
    if allowed:
        of_tails += of_widening
    of_scale = effects.of_scale(diagnostics, allowed) if diagnostics.scale else 0.0
    # The two move a test the same way, so they are judged together, and each is named if it has a real part in that.
    if of_tails + of_scale <= NOTICEABLE:
        return
    if of_tails > NOTICEABLE / 2:
        yield TAILS, _about_tails(effects, diagnostics, kurtosis, remedy, of_widening)
    if of_scale > NOTICEABLE / 2 and effects.tested is Tested.MEANS:
        yield SCALE, "the groups differ in both size and spread, which no test here allows for; take equal sizes"
    elif of_scale > NOTICEABLE / 2:
        yield SCALE, f"the rows' sizes vary more than independent entries allow; {remedy}"


def _about_correlations(effects: Effects, diagnostics: Diagnostics) -> Iterator[str]:
    """The text for each serial correlation that would move the test."""
    sample, of_columns = effects.sample, diagnostics.dependence
    views = [(of_columns, "")]
    if diagnostics.are_correlated and effects.tested in (Tested.RATIOS, Tested.MEANS):
        # These tests weigh all directions alike, where the columns show mostly the strongest factors.
        views.append((serial_of_components(sample, diagnostics.columns), "once the columns are whitened, "))
    # What the columns have in common may be one factor's, which the whitened ones tell if they are all there.
    is_whitened = len(views) > 1 and sample.p == diagnostics.columns.shape[1] <= sample.dof // 2
    for serial, where in views:
        of_common, of_own = effects.of_common_correlations(serial), effects.of_own_correlations(serial)
        if is_whitened and serial is of_columns and serial.overall < 0.7:
            of_common = 0
        if of_common + of_own <= NOTICEABLE:
            continue
        if of_own > of_common:
            worst = np.argmax(abs(serial.own))
            place = (
                f"column {sample.column_name(int(serial.columns[worst]))}" if serial is of_columns else "one component"
            )
            yield about_serial_correlation(sample, serial.own[worst], f"neighbouring rows of {place}")
        else:
            # The first lag is the plainest to name, unless another is clearly stronger.
            worst = np.argmax(abs(serial.common) > 0.7 * abs(serial.common).max())
            rows = f"rows {LAGS[worst]} apart" if worst else "neighbouring rows"
            yield about_serial_correlation(sample, serial.common[worst], where + rows)


def _is_moved_by_light_tails(effects: Effects, diagnostics: Diagnostics, kurtosis: float, alternative: str) -> bool:
    """Light tails lower the statistic, so only a test with a lower tail rejects too often."""
    # Mixing brings the columns nearer to Gaussian than the entries that the kurtosis is of.
    is_mixed = effects.sample.is_rotated or diagnostics.are_correlated
    if alternative == "greater" or (kurtosis > 0 and is_mixed) or not diagnostics.has_lighter_tails(kurtosis):
        return False
    move = -effects.of_tails(diagnostics, kurtosis) - effects.rate * diagnostics.scale * (effects.sample.p - 1)
    return move > (NOTICEABLE if alternative == "less" else NOTICEABLE_ON_TWO_SIDES)


def _about_tails(
    effects: Effects, diagnostics: Diagnostics, kurtosis: float | None, remedy: str, of_widening: float
) -> str:
    excess = diagnostics.excess
    if effects.tested is Tested.CORRELATIONS:
        return f"an excess kurtosis of {excess:.3g} is much for {effects.sample.n} rows; {remedy}"
    seen = f"the excess kurtosis is about {excess:.1f}"
    if kurtosis and kurtosis > 0 and not diagnostics.has_heavier_tails(kurtosis):
        return f"{seen}, which for p = {effects.sample.p} widens the law more than the limit allows for; {remedy}"
    if kurtosis:
        return f"{seen}, where the test allowed for {kurtosis:.1f}; {remedy}"
    if kurtosis is None or of_widening > NOTICEABLE:
        return f"{seen}; {remedy}"
    return f'{seen}; {remedy}. kurtosis="estimate" helps only if the variables are independent'
