"""What may have moved a count. Each caution is given only if it could have."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rmtsym.stats import derived
from rmtsym.stats.counting.components import Components, Count
from rmtsym.stats.counting.constraints import redundant_columns
from rmtsym.stats.counting.parallel import are_correlated, standardised_count
from rmtsym.stats.counting.white import white_count
from rmtsym.stats.population.subspace import varying_part
from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.cautions import OUTLIER, SCALE, SERIAL, SMALL, TAILS, Exposure, cautions_about
from rmtsym.stats.validity.diagnostics import diagnose
from rmtsym.stats.validity.effects import Tested

# A hidden factor adds at least this much to the noise's edge, in units of the noise. Real data have many weaker ones.
_LEAST_HIDDEN = 0.75
# A factor of few columns passes in part for their noise, and then shows less: this much beyond the edge, or this
# multiple of the noise. It must add twice `_LEAST_HIDDEN` once it is fitted.
_LEAST_SHOWN, _LEAST_MULTIPLE = 0.5, 1.9
# The ratio of the largest variance to the least, from which the units may hide factors, and from which they make some.
_HIDING_SCALES, _MISLEADING_SCALES = 2, 10
_WAYS_OUT = {
    TAILS: ", so compare that of the columns' normal scores",
    SCALE: ", so compare that of the rows divided by their lengths",
}


def about_the_rows(sample: Sample, data: Components, found: Count) -> Iterator[str]:
    """The cautions of the test of the largest root, where what they name could have moved this count."""
    for text in cautions_about([sample], Exposure(Tested.EDGE, "the count may be too high")):
        kind = text.partition(":")[0]
        if kind == SMALL:
            if _distance_to_cutoff(data, found) < found.cutoff * min(0.1, 0.5 / math.sqrt(data.n)):
                yield (
                    f"{SMALL}: an eigenvalue is close to the cutoff, whose level is rough for p = {data.dimension} "
                    f"and {data.n} degrees of freedom; the count may be off by one"
                )
        elif _could_move(kind, data, found):
            yield text + _WAYS_OUT.get(kind, "")


def about_units(data: Components, count: int, alpha: float, is_white: bool) -> Iterator[str]:
    """A caution that the count depends on the columns' units.

    The edge of parallel analysis rises with any one large column, and a white fit counts such a column as a spike.
    """
    ratio = data.variances.max() / data.variances.min()
    # Columns that are made to sum to zero have one unit, and on other scales the constraint looks like a factor.
    if data.is_standardised or data.has_one_sum or ratio < (_MISLEADING_SCALES if is_white else _HIDING_SCALES):
        return
    # Independent columns, of which a few are large, are the white model itself.
    if is_white and not are_correlated(data, alpha):
        return
    standard = standardised_count(data, alpha)
    # On one scale a total, or a copy, would be counted too.
    if standard != count and (redundant := redundant_columns(data)).size:
        standard = standardised_count(data.without(redundant), alpha)
        ratio = np.delete(data.variances, redundant).max() / np.delete(data.variances, redundant).min()
    # So would a few large rows.
    if standard > count and (diagnostics := diagnose(data.sample)) and diagnostics.scale:
        even = replace(data.sample, residuals=_even_rows(data, data.variances, count))
        standard = min(standard, max(count, standardised_count(Components(even, varying_part(even)), alpha)))
    if standard > count or (standard < count and ratio > _MISLEADING_SCALES):
        first = "give the observations and " if not data.sample.has_rows else ""
        yield (
            f"units: the columns' variances differ by a factor of {ratio:.3g}, and on one scale the count is "
            f"{standard}. If their units are arbitrary, {first}standardise them (--standardise)"
        )


def about_hidden_factors(data: Components, count: int, alpha: float, is_white: bool) -> Iterator[str]:
    """A caution that strong factors, which raise the edge of parallel analysis, hide weaker ones."""
    # A copy of a column would pass for a factor.
    if count and (redundant := redundant_columns(data)).size:
        data = data.without(redundant)
    if count and (hidden := _hidden(data, count, alpha)):
        way_out = (
            'The noise is white, so use method="white" (--method white)'
            if is_white
            else "To count them, regress the columns on the leading component and fit the residuals"
        )
        yield (
            f"hidden factors: strong factors raise the edge, and on the scale of each column's noise {hidden} more "
            f"eigenvalue{'s stand' if hidden > 1 else ' stands'} out. {way_out}"
        )


def _hidden(data: Components, count: int, alpha: float) -> int:
    """How many more than `count` eigenvalues stand out, once each column is on the scale of its own noise."""
    p, n = data.dimension - count, data.n - count
    if len(data.values) < count + 3:
        return 0
    rows = _even_rows(data, data.column_noise(count).variances, count)
    values = replace(data.sample, residuals=rows).eigenvalues()[::-1][count : len(data.values)]
    values, edge = values * p / values.sum(), derived.white_edge(c=p / n)[0]
    clear = int((values[: white_count(values, p, n, data.kappa, alpha / 10)[0]] > edge + _LEAST_HIDDEN).sum())
    if clear or values[0] < min(edge + _LEAST_SHOWN, _LEAST_MULTIPLE):
        return clear
    if not white_count(values, p, n, data.kappa, alpha)[0]:
        return 0
    fitted = data.values_in_units(data.column_noise(count + 1).variances)[count:]
    return int(fitted[0] * (p - 1) / fitted[1:].sum() > edge + 2 * _LEAST_HIDDEN)


def _even_rows(data: Components, variances: np.ndarray, count: int) -> np.ndarray:
    """The rows in the units of `variances`, with the long ones shortened, which would pass for factors.

    Apart from the `count` factors, no row stays longer than Gaussian rows commonly are.
    """
    roots = np.sqrt(variances)
    rows = data.sample.residuals / roots
    if not data.sample.has_rows:
        return rows
    axes = np.linalg.qr(data.vectors(count) / roots[:, None])[0]
    lengths = np.linalg.norm(rows - (rows @ axes) @ axes.conj().T, axis=1)
    longest = (np.median(lengths) or 1) * (1 + (data.dimension - count) ** -0.5)
    return rows / np.maximum(lengths / longest, 1)[:, None]


def _distance_to_cutoff(data: Components, found: Count) -> float:
    return float(abs(data.values - found.cutoff).min())


def _could_move(kind: str, data: Components, found: Count) -> bool:
    """Whether a departure of this kind is large enough to have moved an eigenvalue across the cutoff."""
    rows, count = data.sample.residuals, found.count
    if kind == OUTLIER:
        # It can hide factors by raising its column's variance towards the spike that would be seen at the cutoff.
        added = abs(rows).max(axis=0) ** 2 / data.n
        column, (edge, _, threshold) = np.argmax(added / data.variances), derived.white_edge(c=data.p / data.n)
        if (
            added[column] > _distance_to_cutoff(data, found)
            and data.variances[column] > 0.75 * found.cutoff * threshold / edge
        ):
            return True
    if kind == SERIAL:
        correlation = min(abs(np.vdot(rows[1:], rows[:-1])) / np.vdot(rows, rows).real, 0.999)
        # Rows with this autocorrelation are worth fewer independent ones.
        c, inflation = data.dimension / data.n, (1 + correlation**2) / (1 - correlation**2)
        widening = derived.white_edge(c=c * inflation)[0] / derived.white_edge(c=c)[0]
        return correlation > 0.7 or (count > 0 and data.values[count - 1] < found.cutoff * widening)
    if kind in (OUTLIER, TAILS, SCALE) and count:
        # The variance of each component as its mean absolute score gives it, to which a few large rows add little.
        normal_square = 2 / math.pi if data.kappa == 2 else math.pi / 4
        robust = abs(rows @ data.vectors(count)).mean(axis=0) ** 2 / normal_square * len(rows) / data.n
        return bool(robust.min() < found.cutoff)
    return False
