"""Choose contours that enclose the support and none of f's singularities, and test that they do."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from rmtsym.errors import NoAnswerError
from rmtsym.numeric.arithmetic import FLOATS, Array, Floats, Precise, Scalar, as_mpmath, log10
from rmtsym.numeric.contours.ellipses import Chart, Contour, candidates
from rmtsym.numeric.contours.singularities import guess_singularities, locate
from rmtsym.numeric.functions import Statistic
from rmtsym.numeric.kernels.base import Kernels

# Nodes above the axis, over all contours. The double integral takes their square in time.
MOST_NODES = 2500
_TRIAL_DIGITS = 9
_MOST_PIECES = 12
# On one contour around pieces so far apart, the large values of f would swamp the small ones.
_VAST = 300

Pieces = list[tuple[Scalar, Scalar]]


def enclose_everything(statistics: Sequence[Statistic], kernels: Kernels) -> list[Contour]:
    """Contours that also enclose the atoms and the distant spikes, but for `around_atoms_left_out`."""
    pieces = [(as_mpmath(low), as_mpmath(high)) for low, high in kernels.intervals()]
    masses = _masses(statistics, kernels)
    pieces += [(x - room, x + room) for x, room, left_out in masses if not left_out]
    avoided = [x for x, _, left_out in masses if left_out]
    return place_contours(statistics, kernels, growth=6, pieces=sorted(pieces), avoided=avoided)


def around_atoms_left_out(statistics: Sequence[Statistic], kernels: Kernels) -> list[Contour]:
    """Small loops about the atoms that are not summed, or at which an f is only continuous."""
    return [Contour(Chart(), x, room, 1.5) for x, room, left_out in _masses(statistics, kernels) if left_out]


def _masses(statistics: Sequence[Statistic], kernels: Kernels) -> list[tuple[Scalar, Scalar, bool]]:
    """Each place of a point mass off the bulk, a small part of the room around it, and whether it is left out."""
    points = [point for statistic in statistics for point in locate(statistic, kernels).points]
    pieces = [(as_mpmath(low), as_mpmath(high)) for low, high in kernels.intervals()]
    masses = {as_mpmath(mass.location): mass.is_left_out for mass in kernels.point_masses}
    others = [*points, *(edge for piece in pieces for edge in piece), *masses]
    return [
        (x, min(abs(x - y) for y in others if y != x) / 1000, is_left_out or x in points)
        for x, is_left_out in masses.items()
        if not any(low <= x <= high for low, high in pieces)
    ]


def place_contours(
    statistics: Sequence[Statistic],
    kernels: Kernels,
    growth: float,
    pieces: Pieces | None = None,
    avoided: Sequence[Scalar] = (),
) -> list[Contour]:
    """One contour for each group of the support's pieces. On them |f| may be `growth` digits larger than inside."""
    found = [locate(statistic, kernels) for statistic in statistics]
    known = [point for singularities in found for point in singularities.points] + list(avoided)
    opaque = [
        statistic for statistic, singularities in zip(statistics, found, strict=True) if not singularities.complete
    ]
    groups = _groups(kernels, known, bool(opaque), pieces)
    contours = []
    for low, high in groups:
        guessed = [point for statistic in opaque for point in guess_singularities(statistic, float(low), float(high))]
        # The kernels are singular on the other pieces of the support.
        neighbours = [edge for group in groups if group != (low, high) for edge in group]
        points = [
            *known,
            *neighbours,
            *(point for point in map(as_mpmath, guessed) if point.imag or not low <= point.real <= high),
        ]
        contours.append(_best(statistics, low, high, points, growth))
    return contours


def cauchy_defect(
    values: Array, z: Array, weights: Array, probes: Array, expected: Array, arithmetic: Floats
) -> Scalar:
    """How far Cauchy's formula on the contour is from f at the probes. Anything singular inside shows here."""
    found = 2 * arithmetic.real((1 / (z - probes[:, None])) @ (values * weights))
    return abs(found - expected).max()


def _groups(kernels: Kernels, points: list[Scalar], opaque: bool, pieces: Pieces | None) -> Pieces:
    """The support's pieces, joined across every gap that holds no singularity and is not vast."""
    low, high = (pieces[0][0], pieces[-1][1]) if pieces else map(as_mpmath, kernels.hull())
    within = [point for point in points if low < point.real < high and point.imag < (high - low) / 4]
    is_wide = not pieces and low >= 0 and high > _VAST * low and kernels.has_gap_of(_VAST)
    if not within and not opaque and not is_wide:
        return [(low, high)]
    pieces = pieces or [(as_mpmath(left), as_mpmath(right)) for left, right in kernels.intervals()]
    groups = [pieces[0]]
    for (_, start), (end, right) in pairwise(pieces):
        blocked = any(start < point.real < end and point.imag < (end - start) / 4 for point in within)
        if blocked or ((opaque or (is_wide and end > _VAST * start)) and len(pieces) <= _MOST_PIECES):
            groups.append((end, right))
        else:
            groups[-1] = (groups[-1][0], right)
    return groups


def _best(statistics: Sequence[Statistic], low: Scalar, high: Scalar, points: list[Scalar], growth: float) -> Contour:
    """The widest contour that passes a trial, narrowing each candidate until it does or falls behind another."""
    narrow = log10(max(abs(low), abs(high)) / (high - low))
    near = max((log10(abs(edge) / abs(edge - point)) for point in points for edge in (low, high)), default=0.0)
    lost = max(2 * narrow, near, 0)
    queue = candidates(low, high, points, sectors=False)
    if queue and _passes(statistics, queue[0], growth, FLOATS if lost < 3 else Precise(25 + lost)):
        return queue[0]
    queue = candidates(low, high, points, sectors=True)
    for arithmetic in ([FLOATS] if lost < 3 else []) + [Precise(60 + 2 * lost)]:
        pending = list(queue)
        while pending:
            contour = pending.pop(0)
            if contour.count(_TRIAL_DIGITS) > MOST_NODES // (4 if arithmetic.precise else 1):
                break
            if _passes(statistics, contour, growth, arithmetic):
                return contour
            pending = sorted([*pending, contour.narrowed(0.6)], key=lambda candidate: -candidate.width)
    raise NoAnswerError(
        f"no contour around [{float(low):.6g}, {float(high):.6g}] gives f back by Cauchy's formula: f is not "
        "analytic there, or has singularities too close to the support. Move them further away"
    )


def _passes(statistics: Sequence[Statistic], contour: Contour, growth: float, arithmetic: Floats) -> bool:
    count = contour.count(_TRIAL_DIGITS + growth) + 4
    if count > 2 * MOST_NODES:
        return False
    with arithmetic.active():
        (z, weights), probes = contour.nodes(count, arithmetic), contour.probes(arithmetic)
        for statistic in statistics:
            values, expected = statistic(z, arithmetic), statistic(probes, arithmetic)
            if not (arithmetic.finite(values) and arithmetic.finite(expected)):
                return False
            size = abs(expected).max()
            if log10(abs(values).max()) > log10(size) + growth:
                return False
            if cauchy_defect(values, z, weights, probes, expected, arithmetic) > 1e-6 * size:
                return False
    return True
