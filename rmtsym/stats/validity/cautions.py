"""What in the data makes a test doubtful: a departure that is beyond chance, and large enough to move that test."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from rmtsym.stats.finite import Cumulants
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.effects import NOTICEABLE, NOTICEABLE_ON_TWO_SIDES, Effects, Tested
from rmtsym.stats.validity.outliers import outlier_in
from rmtsym.stats.validity.serial import LAGS, serial_of_components
from rmtsym.stats.validity.signs import Signs, signs_of
from rmtsym.stats.validity.standardising import has_equal_variances

TAILS, SCALE, SERIAL = "heavy tails", "varying scale", "serial dependence"
STANDARDISED, OUTLIER, SMALL = "standardised columns", "outlier", "small sample"
LIGHT_TAILS, FEW = "light tails", "few variables"
MENDED_BY_PERMUTATION = (TAILS, LIGHT_TAILS, SCALE, OUTLIER, SMALL, FEW)
BY_PERMUTATION = "pass permutations=999 (--permutations 999), which holds for them"
BY_CORRECTED_TEST = "clrt_two_sample(x, y, permutations=999) (test clrt --permutations 999) holds for them"
ONLY_SPHERICITY = (
    "no calibration of a test of Sigma itself holds then; john(x, permutations=999) (test john --permutations 999) "
    "tests it up to a factor, and holds"
)
_LEAST_P, _LEAST_DOF, _AMPLE_DOF = 5, 10, 30


@dataclass(frozen=True)
class Reading:
    """How a test's p-value was read from its limit. `finite` is the law of the standardised statistic at this p and n,
    where that is known. `variance_has_kurtosis` says that much of the limit's variance is from the kurtosis."""

    alternative: str
    pvalue: float
    finite_pvalue: float | None = None
    finite: Cumulants | None = None
    variance_has_kurtosis: bool = False

    def is_rough(self) -> bool:
        """Whether the level 5% is noticeably off, or this p-value is less than half of what it should be."""
        if self.finite is None or self.finite_pvalue is None:
            return True
        ways = {"greater": (1,), "less": (-1,)}.get(self.alternative, (1, -1))
        size = sum(self.finite.tail(-way * special.ndtri(0.05 / len(ways)), way) for way in ways)
        # Below 0.1% both reject at any usual level.
        is_too_small = self.finite_pvalue > max(2 * self.pvalue, 0.001)
        return is_too_small or abs(special.ndtri(size) - special.ndtri(0.05)) > NOTICEABLE


def cautions_about(
    samples: Sequence[Sample],
    kurtoses: Sequence[float | None],
    instead: str,
    *,
    tested: Tested = Tested.SPECTRUM,
    reading: Reading | None = None,
) -> tuple[str, ...]:
    """Each begins with its kind. `kurtoses` are those that the test allowed for, or None if it takes none. `reading` is
    None for a result that has no p-value."""
    found: dict[str, str] = {}
    for sample, kurtosis in zip(samples, kurtoses, strict=True):
        effects, where = Effects(sample, tested, len(samples)), f" in {sample.what}" if len(samples) > 1 else ""
        for kind, text in (*_about_size(effects, instead, reading), *_about_rows(effects, kurtosis, instead, reading)):
            found.setdefault(kind, f"{kind}{'' if kind == FEW else where}: {text}")
    return tuple(found.values())


def outlier_cautions(sample: Sample, signs: Signs | None) -> tuple[str, ...]:
    """For a result on mixed columns, whose outliers are to be found among the columns that were given."""
    outlier = signs and outlier_in(sample, signs, Effects(sample, Tested.SPECTRUM, 1).least_outlier())
    return (f"{OUTLIER}: {outlier}; correct it or drop it",) if outlier else ()


def about_serial_correlation(sample: Sample, rho: float, rows: str = "neighbouring rows") -> str:
    if rho > 0.7 and not sample.is_returns:
        way_out = "if these are prices, take their returns (--returns)"
    else:
        way_out = "thin the rows, or use a time series model's residuals"
    return f"{rows} have a correlation of {rho:.2g}, and nothing here allows for that; {way_out}"


def _about_size(effects: Effects, instead: str, reading: Reading | None) -> Iterator[tuple[str, str]]:
    sample = effects.sample
    if (sample.p >= _LEAST_P and sample.dof >= _LEAST_DOF) or (reading and not reading.is_rough()):
        return
    ways_out = ["read finite_pvalue"] if reading and reading.finite else []
    if instead == BY_PERMUTATION:
        ways_out.append("pass permutations=999 (--permutations 999)")
    way_out = ", or ".join(ways_out) or "take the result as rough"
    if not reading or sample.dof < _AMPLE_DOF:
        yield SMALL, f"p = {sample.p} with {sample.dof} degrees of freedom is far from the limit; {way_out}"
    # With its centring for finite p, the law of the largest root holds for any.
    elif effects.tested is not Tested.EDGE:
        yield FEW, f"the limit is for many variables, and more rows do not mend it at p = {sample.p}; {way_out}"


def _about_rows(
    effects: Effects, kurtosis: float | None, instead: str, reading: Reading | None
) -> Iterator[tuple[str, str]]:
    sample = effects.sample
    if (signs := signs_of(sample)) is None:
        return
    sees_variances = effects.tested in (Tested.SPECTRUM, Tested.RATIOS)
    if sees_variances and has_equal_variances(sample, kurtosis or 0):
        way_out = "use independence, or the raw data" if effects.count == 1 else "use the raw data"
        yield STANDARDISED, f"all variances are equal, which makes the test too cautious; {way_out}"
    if outlier := outlier_in(sample, signs, effects.least_outlier()):
        yield OUTLIER, f"{outlier}; correct it or drop it"
    if correlation := next(_about_correlations(effects, signs), None):
        yield SERIAL, correlation
    elif effects.of_clustering(signs) > NOTICEABLE:
        way_out = "divide each column by an estimate of its volatility"
        yield SERIAL, f"each column has calm runs and wild ones, and nothing here allows for that; {way_out}"
    if sees_variances and reading and _is_moved_by_light_tails(effects, signs, kurtosis or 0, reading.alternative):
        excess = round(signs.excess, 1) or 0
        seen = f"the excess kurtosis is about {excess}, where the test allowed for {kurtosis or 0:.1f}"
        yield LIGHT_TAILS, f"{seen}; if the variables are independent, give kurtosis={excess} (--kurtosis)"
    allowed = max(kurtosis or 0, 0)
    of_tails = effects.of_tails(signs, allowed) if signs.has_heavier_tails(allowed) else 0.0
    widens = reading and not reading.variance_has_kurtosis and signs.has_heavier_tails(0)
    of_widening = effects.of_widening(signs) if widens else 0.0
    if allowed:
        of_tails += of_widening
    of_scale = effects.of_scale(signs, allowed) if signs.scale else 0.0
    # The two move a test the same way, so they are judged together, and each is named if it has a real part in that.
    if of_tails + of_scale <= NOTICEABLE:
        return
    if of_tails > NOTICEABLE / 2:
        yield TAILS, _about_tails(effects, signs, kurtosis, instead, of_widening)
    if of_scale > NOTICEABLE / 2 and effects.tested is Tested.MEANS:
        yield SCALE, "the groups differ in both size and spread, which no test here allows for; take equal sizes"
    elif of_scale > NOTICEABLE / 2:
        yield SCALE, f"the rows' sizes vary more than independent entries allow; {instead}"


def _about_correlations(effects: Effects, signs: Signs) -> Iterator[str]:
    """Each serial correlation that would move the test."""
    sample, of_columns = effects.sample, signs.dependence
    views = [(of_columns, "")]
    if signs.are_correlated and effects.tested in (Tested.RATIOS, Tested.MEANS):
        # These tests weigh all directions alike, where the columns show mostly the strongest factors.
        views.append((serial_of_components(sample, signs.columns), "once the columns are whitened, "))
    # What the columns have in common may be one factor's, which the whitened ones tell if they are all there.
    is_whitened = len(views) > 1 and sample.p == signs.columns.shape[1] <= sample.dof // 2
    for serial, where in views:
        of_common, of_own = effects.of_common_correlations(serial), effects.of_own_correlations(serial)
        if is_whitened and serial is of_columns and serial.overall < 0.7:
            of_common = 0
        if of_common + of_own <= NOTICEABLE:
            continue
        if of_own > of_common:
            worst = np.argmax(abs(serial.own))
            place = f"column {sample.name(int(serial.columns[worst]))}" if serial is of_columns else "one component"
            yield about_serial_correlation(sample, serial.own[worst], f"neighbouring rows of {place}")
        else:
            # The first lag is the plainest to name, unless another is clearly stronger.
            worst = np.argmax(abs(serial.common) > 0.7 * abs(serial.common).max())
            rows = f"rows {LAGS[worst]} apart" if worst else "neighbouring rows"
            yield about_serial_correlation(sample, serial.common[worst], where + rows)


def _is_moved_by_light_tails(effects: Effects, signs: Signs, kurtosis: float, alternative: str) -> bool:
    """They lower the statistic, which makes only a test with a lower tail reject too often."""
    # Mixing brings the columns nearer to Gaussian than the entries that the kurtosis is of.
    is_mixed = effects.sample.is_rotated or signs.are_correlated
    if alternative == "greater" or (kurtosis > 0 and is_mixed) or not signs.has_lighter_tails(kurtosis):
        return False
    move = -effects.of_tails(signs, kurtosis) - effects.rate * signs.scale * (effects.sample.p - 1)
    return move > (NOTICEABLE if alternative == "less" else NOTICEABLE_ON_TWO_SIDES)


def _about_tails(effects: Effects, signs: Signs, kurtosis: float | None, instead: str, of_widening: float) -> str:
    excess = signs.excess
    if effects.tested is Tested.CORRELATIONS:
        return f"an excess kurtosis of {excess:.3g} is much for {effects.sample.n} rows; {instead}"
    seen = f"the excess kurtosis is about {excess:.1f}"
    if kurtosis and kurtosis > 0 and not signs.has_heavier_tails(kurtosis):
        return f"{seen}, which for p = {effects.sample.p} widens the law more than the limit allows for; {instead}"
    if kurtosis:
        return f"{seen}, where the test allowed for {kurtosis:.1f}; {instead}"
    if kurtosis is None or of_widening > NOTICEABLE:
        return f"{seen}; {instead}"
    return f'{seen}; {instead}. kurtosis="estimate" helps only if the variables are independent'
