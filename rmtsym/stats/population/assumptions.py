"""Cautions for an estimate: what in the data is not as its interval assumes, and enough so to change the coverage."""

from __future__ import annotations

import math
from collections.abc import Iterator

from scipy.special import ndtr

from rmtsym.stats.population.errors import Errors
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import SCALE, SERIAL, TAILS, about_serial_correlation, outlier_cautions
from rmtsym.stats.validity.signs import signs_of

LIGHT_TAILS = "light tails"
_LEAST_COVERAGE, _MOST_COVERAGE, _SCORE = 0.935, 0.97, 1.96


def cautions_for(sample: Sample, errors: Errors) -> Iterator[str]:
    """`errors` are those at a population like the sample's."""
    if (signs := signs_of(sample)) is None or not (variance := errors.variance()) > 0:
        return
    design = errors.design

    def coverage(kurtosis: float, root: str, inflation: float = 0) -> float:
        """Of the 95% interval, with so much more kurtosis than was assumed."""
        shift = kurtosis * errors.bias_per_kurtosis(root) / math.sqrt(variance)
        ratio = math.sqrt(max(1e-6, 1 + inflation + kurtosis * errors.variance_per_kurtosis(root) / variance))
        return float(ndtr((_SCORE - shift) / ratio) - ndtr((-_SCORE - shift) / ratio))

    yield from outlier_cautions(sample)
    # A scale that a row's entries share, with the relative variance τ, acts as the kurtosis pτ under a rotation.
    # Serial correlation acts on the bias as τ = 2ρ² does, and inflates the variance by that share.
    inflation = 2 * signs.serial**2
    if inflation and coverage(design.p * inflation, "rotated", inflation) < _LEAST_COVERAGE:
        yield f"{SERIAL}: {about_serial_correlation(sample, signs.serial)}"
    difference = signs.excess - design.kurtosis
    seen = f"the excess kurtosis is about {signs.excess:.1f} and not {design.kurtosis:g}"
    way_out = f"if the variables are independent, give kurtosis={signs.excess:.1f} (--kurtosis)"
    with_tails = coverage(difference, "diagonal")
    if signs.has_heavier_tails(design.kurtosis) and with_tails < _LEAST_COVERAGE:
        yield f"{TAILS}: {seen}, so the interval covers too seldom; {way_out}"
    # Mixing the entries brings the columns nearer to Gaussian, so a rotation explains lighter tails.
    is_lighter = signs.has_lighter_tails(design.kurtosis) and (design.root == "diagonal" or not design.kurtosis)
    if is_lighter and not _LEAST_COVERAGE <= with_tails <= _MOST_COVERAGE:
        yield f"{LIGHT_TAILS}: {seen}, so the interval is too wide or off centre; {way_out}"
    # What mixing takes from the columns' kurtosis is seen as a shared scale, and half as much again may be chance.
    of_scale = signs.scale * (design.p - 1) - 1.5 * max(0, design.kurtosis - max(0, signs.excess))
    if of_scale > 0 and coverage(of_scale, "rotated") < _LEAST_COVERAGE:
        total = signs.scale * (design.p - 1) + signs.excess
        yield (
            f"{SCALE}: the rows' sizes vary more than was assumed, so the interval covers too seldom; for mixtures of "
            f'independent entries, give kurtosis={total:.1f} and root="rotated" (--kurtosis, --root)'
        )
