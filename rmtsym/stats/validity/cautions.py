"""What in the data makes a test doubtful: a departure that is beyond chance, and large enough to move that test."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.effects import NOTICEABLE, Effects, Tested
from rmtsym.stats.validity.outliers import outlier_in
from rmtsym.stats.validity.signs import Signs, signs_of

TAILS, SCALE, SERIAL = "heavy tails", "varying scale", "serial dependence"
STANDARDISED, OUTLIER, SMALL = "standardised columns", "outlier", "small sample"
BY_PERMUTATION = "pass permutations=999 (--permutations 999), which holds for them"
BY_CORRECTED_TEST = "clrt_two_sample(x, y, permutations=999) (test clrt --permutations 999) holds for them"
ONLY_SPHERICITY = (
    "no calibration of a test of Sigma itself holds then; john(x, permutations=999) (test john --permutations 999) "
    "tests it up to a factor, and holds"
)
_LEAST_P, _LEAST_DOF = 5, 10


def cautions_about(
    samples: Sequence[Sample],
    kurtoses: Sequence[float | None],
    instead: str,
    *,
    tested: Tested = Tested.SPECTRUM,
    has_finite_pvalue: bool = False,
) -> tuple[str, ...]:
    """Each begins with its kind. `kurtoses` are those that the test allowed for, or None if it takes none."""
    found: dict[str, str] = {}
    for sample, kurtosis in zip(samples, kurtoses, strict=True):
        effects, where = Effects(sample, tested, len(samples)), f" in {sample.what}" if len(samples) > 1 else ""
        for kind, text in (*_about_size(sample, instead, has_finite_pvalue), *_about_rows(effects, kurtosis, instead)):
            found.setdefault(kind, f"{kind}{where}: {text}")
    return tuple(found.values())


def outlier_cautions(sample: Sample) -> tuple[str, ...]:
    """For a result on mixed columns, whose outliers are to be found among the columns that were given."""
    signs = signs_of(sample)
    outlier = signs and outlier_in(sample, signs, Effects(sample, Tested.SPECTRUM, 1).least_outlier())
    return (f"{OUTLIER}: {outlier}; correct it or drop it",) if outlier else ()


def about_serial_correlation(sample: Sample, rho: float) -> str:
    if rho > 0.7 and not sample.is_returns:
        way_out = "if these are prices, take their returns (--returns)"
    else:
        way_out = "thin the rows, or use a time series model's residuals"
    return f"neighbouring rows have a correlation of {rho:.2g}, and nothing here allows for that; {way_out}"


def _about_size(sample: Sample, instead: str, has_finite_pvalue: bool) -> Iterator[tuple[str, str]]:
    if sample.p >= _LEAST_P and sample.dof >= _LEAST_DOF:
        return
    ways_out = ["read finite_pvalue"] if has_finite_pvalue else []
    if instead == BY_PERMUTATION:
        ways_out.append("pass permutations=999 (--permutations 999)")
    way_out = ", or ".join(ways_out) or "take the result as rough"
    yield SMALL, f"p = {sample.p} with {sample.dof} degrees of freedom is far from the limit; {way_out}"


def _about_rows(effects: Effects, kurtosis: float | None, instead: str) -> Iterator[tuple[str, str]]:
    sample = effects.sample
    if (signs := signs_of(sample)) is None:
        return
    if effects.tested is Tested.SPECTRUM and _has_equal_variances(sample, signs, kurtosis or 0):
        way_out = "use independence, or the raw data" if effects.count == 1 else "use the raw data"
        yield STANDARDISED, f"all variances are equal, which makes the test too cautious; {way_out}"
    if outlier := outlier_in(sample, signs, effects.least_outlier()):
        yield OUTLIER, f"{outlier}; correct it or drop it"
    if signs.serial and effects.of_serial_correlation(signs.serial) > NOTICEABLE:
        yield SERIAL, about_serial_correlation(sample, signs.serial)
    elif effects.of_clustering(signs) > NOTICEABLE:
        way_out = "divide each column by an estimate of its volatility"
        yield SERIAL, f"each column has calm runs and wild ones, and nothing here allows for that; {way_out}"
    allowed = max(kurtosis or 0, 0)
    of_tails = effects.of_tails(signs, allowed) if signs.has_heavier_tails(allowed) else 0.0
    of_scale = effects.of_scale(signs, allowed) if signs.scale else 0.0
    # The two move a test the same way, so they are judged together, and each is named if it has a real part in that.
    if of_tails + of_scale <= NOTICEABLE:
        return
    if of_tails > NOTICEABLE / 2:
        yield TAILS, _about_tails(effects, signs.excess, kurtosis, instead)
    if of_scale > NOTICEABLE / 2 and effects.tested is Tested.MEANS:
        yield SCALE, "the groups differ in both size and spread, which no test here allows for; take equal sizes"
    elif of_scale > NOTICEABLE / 2:
        yield SCALE, f"the rows' sizes vary more than independent entries allow; {instead}"


def _about_tails(effects: Effects, excess: float, kurtosis: float | None, instead: str) -> str:
    if effects.tested is Tested.CORRELATIONS:
        return f"an excess kurtosis of {excess:.3g} is much for {effects.sample.n} rows; {instead}"
    seen = f"the excess kurtosis is about {excess:.1f}"
    if kurtosis:
        return f"{seen}, where the test allowed for {kurtosis:.1f}; {instead}"
    remark = "" if kurtosis is None else '. kurtosis="estimate" helps only if the variables are independent'
    return f"{seen}; {instead}{remark}"


def _has_equal_variances(sample: Sample, signs: Signs, kurtosis: float) -> bool:
    """More nearly than chance allows. Entries ±1 do have them, and their kurtosis allows for it."""
    if len(signs.variances) < 2 or kurtosis < -0.9 * sample.kappa:
        return False
    return bool(np.ptp(signs.variances) < (1e-9 if sample.p < 4 else 0.05 / math.sqrt(sample.n)))
