"""Cautions for an estimate: what in the data is not as its interval assumes, and enough so to change the coverage."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import ndtr

from rmtsym.stats.population.errors import Errors
from rmtsym.stats.population.influence import Influence, influence_of
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import LIGHT_TAILS, SCALE, SERIAL, TAILS, about_serial_correlation, outlier_cautions
from rmtsym.stats.validity.diagnostics import Diagnostics, diagnose

# A 95% interval, of so many standard errors, has a caution if its coverage is outside these bounds.
_LEAST_COVERAGE, _MOST_COVERAGE, _SCORE = 0.935, 0.97, 1.96


def cautions_for(sample: Sample, part: Sample, errors: Errors, weights: np.ndarray) -> tuple[str, ...]:
    """The cautions for an estimate from `sample`, of which `part` is the directions that vary.

    `errors` are those at a population like the sample's, and `weights` are t·g′(t) at its eigenvalues.
    """
    if (diagnostics := diagnose(sample)) is None or not (variance := errors.variance()) > 0:
        return ()
    found = dict(_about_columns(sample, diagnostics, errors))
    of_kurtosis = errors.design.kurtosis * errors.variance_per_kurtosis(errors.design.root)
    if influence := influence_of(part, weights, of_kurtosis / max(variance - of_kurtosis, variance / 100)):
        if influence.has_tails:
            # The kurtosis is right where it matters, whatever the other columns have.
            found.pop(LIGHT_TAILS, None)
        for kind, text in _about_influence(sample, influence, errors):
            if kind == SERIAL or not found.keys() & {TAILS, SCALE}:
                found.setdefault(kind, text)
    return (*outlier_cautions(sample, diagnostics), *(f"{kind}: {text}" for kind, text in found.items()))


def _coverage(errors: Errors, kurtosis: float, root: str, inflation: float = 0) -> float:
    """The coverage of the 95% interval, with so much more kurtosis than assumed and that share more variance."""
    variance = errors.variance()
    shift = kurtosis * errors.bias_per_kurtosis(root) / math.sqrt(variance)
    ratio = math.sqrt(max(1e-6, 1 + inflation + kurtosis * errors.variance_per_kurtosis(root) / variance))
    return float(ndtr((_SCORE - shift) / ratio) - ndtr((-_SCORE - shift) / ratio))


def _about_influence(sample: Sample, influence: Influence, errors: Errors) -> Iterator[tuple[str, str]]:
    """The kind and text of each caution from the rows' influences.

    They show what is in a few directions, or behind a strong common factor, which an average over the columns misses.
    """
    where = "in the directions that carry this average"
    inflation = 2 * influence.serial**2 / (1 - influence.serial**2)
    if _coverage(errors, (influence.directions - 1) * inflation, "rotated", inflation) < _LEAST_COVERAGE:
        yield SERIAL, f"{where}, {about_serial_correlation(sample, influence.serial)}"
    elif _coverage(errors, 0, "rotated", 2 * influence.persistence / (1 - influence.persistence)) < _LEAST_COVERAGE:
        yield SERIAL, f"{where}, the rows have calm runs and wild ones, so the interval covers too seldom; thin them"
    if _coverage(errors, 0, "rotated", influence.excess) < _LEAST_COVERAGE:
        seen = f"the rows' influences have {1 + influence.excess:.1f} times the variance that was assumed"
        way_out = "if the variables are independent, give the kurtosis of those that matter most (--kurtosis)"
        yield TAILS, f"{where}, {seen}, so the interval covers too seldom; {way_out}"


def _about_columns(sample: Sample, diagnostics: Diagnostics, errors: Errors) -> Iterator[tuple[str, str]]:
    """The kind and text of each caution from the diagnostics of the columns."""
    design, coverage = errors.design, partial(_coverage, errors)
    # A scale that a row's entries share, with the relative variance τ, acts as the kurtosis pτ under a rotation.
    # Serial correlation acts on the bias as τ = 2ρ² does, and inflates the variance by that share.
    inflation = 2 * diagnostics.serial**2
    if inflation and coverage(design.p * inflation, "rotated", inflation) < _LEAST_COVERAGE:
        yield SERIAL, about_serial_correlation(sample, diagnostics.serial)
    difference = diagnostics.excess - design.kurtosis
    seen = f"the excess kurtosis is about {diagnostics.excess:.1f} and not {design.kurtosis:g}"
    way_out = f"if the variables are independent, give kurtosis={diagnostics.excess:.1f} (--kurtosis)"
    with_tails = coverage(difference, "diagonal")
    if diagnostics.has_heavier_tails(design.kurtosis) and with_tails < _LEAST_COVERAGE:
        yield TAILS, f"{seen}, so the interval covers too seldom; {way_out}"
    # Mixing the entries brings the columns nearer to Gaussian, so a rotation explains lighter tails.
    is_lighter = diagnostics.has_lighter_tails(design.kurtosis) and (design.root == "diagonal" or not design.kurtosis)
    if is_lighter and not _LEAST_COVERAGE <= with_tails <= _MOST_COVERAGE:
        yield LIGHT_TAILS, f"{seen}, so the interval is too wide or off centre; {way_out}"
    # What mixing takes from the columns' kurtosis is seen as a shared scale, and half as much again may be chance.
    of_scale = diagnostics.scale * (design.p - 1) - 1.5 * max(0, design.kurtosis - max(0, diagnostics.excess))
    if of_scale > 0 and coverage(of_scale, "rotated") < _LEAST_COVERAGE:
        total = diagnostics.scale * (design.p - 1) + diagnostics.excess
        yield (
            SCALE,
            "the rows' sizes vary more than was assumed, so the interval covers too seldom; for mixtures of "
            f'independent entries, give kurtosis={total:.1f} and root="rotated" (--kurtosis, --root)',
        )
