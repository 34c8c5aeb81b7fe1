"""Where the spectrum of a matrix expression lies, in float64.

At a real x the Dyson equation gives the density, and through log det(x − Y) the mass below x. The point is in a gap if
the stability operator's radius is below 1 there. Between two neighbouring points the mass must be what the densities
account for, and in a gap that is none. A stretch where it is not is divided, until it is so narrow that it is a *spot*,
with an edge, an atom or an infinite density in it. As the masses are seen to add up to 1, no piece or atom in a gap is
missed unless it has less than `_LEAST_MASS`, and no atom inside the bulk unless it has less than `_MISMATCH`,
or so much more as the density there is above its average.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rmtsym.errors import NoAnswerError
from rmtsym.numeric.arithmetic import FLOATS, blocks
from rmtsym.numeric.hermitian.places import NEAR_ZERO, Spot, atom_within
from rmtsym.numeric.hermitian.roots import Roots
from rmtsym.numeric.hermitian.transform import MARGIN, Transform

_LEAST_MASS, _ROUNDING, _MISMATCH = 1e-11, 1e-10, 1e-7
# A spot's width over its distance from 0.
_NARROW = 1e-8
# Where float64 gives out, it may be up to this.
_WIDEST = 3e-4
# A piece that is narrower than this share of the spectrum's size may pass for an atom in float64.
_THINNEST = 5e-8
_FIRST_POINTS, _PARTS, _CIRCLE, _POINTS_PER_CELL = 33, 16, 24, 400
# On the support the radius is 1, so there its error tells the `noise` of the rest.
_SCAN = np.dtype([("in_gap", bool), *((name, float) for name in ("x", "below", "density", "slope", "noise"))])


class Layout(NamedTuple):
    """The `spots` in order, which all lie within `size` of 0."""

    spots: list[Spot]
    size: float

    @property
    def pieces(self) -> list[tuple[Spot, Spot]]:
        """The two ends of each piece of the bulk."""
        edges = [spot for spot in self.spots if spot.is_edge]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def room_around(self, spot: Spot) -> float:
        """The distance to the nearest other."""
        gaps = (max(other.low - spot.high, spot.low - other.high) for other in self.spots if other != spot)
        return min(gaps, default=self.size)

    def in_gap_after(self, spot: Spot) -> float:
        """A point well inside the gap that begins at the spot."""
        later = [other.low for other in self.spots if other.low > spot.low]
        return spot.high + 0.47 * (later[0] - spot.high if later else self.size)


def layout_of(transform: Transform) -> Layout:
    scan = _first_scan(transform)
    # By their left ends: the stretches that hold one atom, with its place, and those that float64 cannot divide.
    atoms: dict[float, float] = {}
    closed: list[float] = []
    while True:
        size, left = _size(scan), scan["x"][:-1]
        widths, (mismatch, masses) = np.diff(scan["x"]), _mismatch(scan)
        is_singular = (scan["in_gap"][1:] != scan["in_gap"][:-1]) | (mismatch > np.maximum(masses / 100, _LEAST_MASS))
        is_singular |= _has_dip(scan)
        peaks = np.maximum(np.minimum(scan["density"][1:], scan["density"][:-1]) * size, 1)
        is_open = (is_singular | (mismatch > _MISMATCH * peaks)) & ~np.isin(left, [*atoms, *closed])
        is_open &= widths > _NARROW * np.maximum(abs(left), NEAR_ZERO * size)
        for index in _lone_stretches(scan, is_open):
            middle = left[index] + widths[index] / 2
            atom = atom_within(transform.stieltjes, FLOATS, middle, widths[index], _CIRCLE, _ROUNDING, _THINNEST * size)
            if atom and abs(atom.weight - masses[index]) < _ROUNDING:
                atoms[left[index]], is_open[index] = atom.location, False
        if not is_open.any():
            break
        # A few more points cure a small mismatch.
        stretches, parts = np.flatnonzero(is_open), np.where(is_singular, _PARTS, 3)[is_open]
        points = [left[k] + widths[k] * (np.arange(1, n) + 0.0137) / n for k, n in zip(stretches, parts, strict=True)]
        ends, scan = scan["x"], _with_points(scan, np.concatenate(points), transform)
        if len(scan) > _POINTS_PER_CELL * (len(transform.weights) * transform.side + 2):
            raise _unresolved()
        for k, count in zip(stretches, parts, strict=True):
            first, last = np.searchsorted(scan["x"], ends[k : k + 2])
            if last - first < 0.85 * count and widths[k] < _WIDEST * max(abs(left[k]), NEAR_ZERO * size):
                closed += scan["x"][first:last].tolist()
            elif last - first == 1:
                raise _unresolved()
    if ((masses < 0) & (mismatch > _MISMATCH)).any():
        raise _unresolved()
    return Layout(_spots(scan, np.flatnonzero(is_singular), atoms), size)


def _lone_stretches(scan: np.ndarray, is_open: np.ndarray) -> Iterator[int]:
    """Those that have mass, and on either side a gap that is several times as wide."""
    x, is_empty = scan["x"], scan["in_gap"][1:] & scan["in_gap"][:-1]
    full = np.flatnonzero(~is_empty | (np.diff(scan["below"]) > _LEAST_MASS))
    gaps = np.r_[np.inf, x[full[1:]] - x[full[:-1] + 1], np.inf]
    is_lone = np.minimum(gaps[1:], gaps[:-1]) > 3 * np.diff(x)[full]
    return iter(full[is_lone & is_empty[full] & is_open[full]])


def _first_scan(transform: Transform) -> np.ndarray:
    """Points on either side of 0, out to where all the mass lies between the outermost two."""
    scan = _with_points(np.empty(0, _SCAN), np.linspace(-1.03719, 1.01283, _FIRST_POINTS) * transform.scale, transform)
    for _ in range(20):
        if scan["in_gap"][[0, -1]].all() and abs(scan["below"][-1] - scan["below"][0] - 1) < _LEAST_MASS:
            return scan
        scan = _with_points(scan, np.outer(scan["x"][[0, -1]], 1.5 ** np.arange(1, 8)).ravel(), transform)
    raise _unresolved()


def _with_points(scan: np.ndarray, x: np.ndarray, transform: Transform) -> np.ndarray:
    """The scan with those of the points at which the equation is solved in float64."""
    parts = [transform.near(x[run] + 0j) for run in blocks(len(x), transform.width)]
    found = Roots.joined([roots[arrived] for roots, arrived in parts])
    x, new = found.z.real, np.empty(len(found.z), _SCAN)
    new["x"], new["in_gap"], new["below"] = x, _in_gap(found), transform.mass_below(found)
    new["density"], new["slope"] = (np.where(new["in_gap"], 0, part.imag / np.pi) for part in (found.m, found.slope))
    new["noise"] = np.where(new["in_gap"], 0, abs(found.radius - 1))
    scan = np.concatenate([scan, new])
    return scan[np.argsort(scan["x"])]


def _in_gap(roots: Roots) -> np.ndarray:
    """Beside a hard edge the radius is far less well known than the density."""
    is_real = abs(roots.m.imag) <= 1e-7 * np.maximum(abs(roots.m), abs(roots.slope) ** 0.5)
    return np.asarray(roots.radius < np.where(is_real, 1 - MARGIN, 0.9))


def _mismatch(scan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far, past the noise, the mass between two neighbours is from Hermite's rule; and that mass."""
    widths, masses, density = np.diff(scan["x"]), np.diff(scan["below"]), scan["density"]
    rule = widths * (density[1:] + density[:-1]) / 2 - widths**2 * np.diff(scan["slope"]) / 12
    noise = np.convolve(scan["noise"], np.ones(6))[3:-3]
    return np.maximum(abs(masses - rule) - 3 * noise, 0), masses


def _has_dip(scan: np.ndarray) -> np.ndarray:
    """Where the density falls so steeply from both ends that it may reach 0. A narrow gap lies at such a cusp."""
    left, right, reach = scan[:-1], scan[1:], 4 * np.diff(scan["x"])
    is_steep = (left["density"] < -reach * left["slope"]) | (right["density"] < reach * right["slope"])
    return np.asarray(is_steep & (left["slope"] < 0) & (right["slope"] > 0))


def _size(scan: np.ndarray) -> float:
    holding = np.flatnonzero(np.diff(scan["below"]) > _LEAST_MASS)
    size = max(abs(scan["x"][holding[0]]), abs(scan["x"][holding[-1] + 1]))
    # The matrix may be 0.
    return float(max(size, 1e-12 * scan["x"][-1]))


def _spots(scan: np.ndarray, stretches: np.ndarray, atoms: Mapping[float, float]) -> list[Spot]:
    """The stretches that are left. Those that all but touch are one spot, unless one is known to hold just an atom."""
    x, widths, masses = scan["x"], np.diff(scan["x"]), np.diff(scan["below"])
    spots = [Spot(atoms[x[k]], atoms[x[k]], float(masses[k]), False, False) for k in stretches if x[k] in atoms]
    others = stretches[~np.isin(x[stretches], list(atoms))]
    breaks = [
        x[right] - x[left + 1] > 30 * max(widths[left], widths[right]) or scan["in_gap"][left + 1 : right + 1].sum() > 1
        for left, right in pairwise(others)
    ]
    for run in np.split(others, np.flatnonzero(breaks) + 1) if len(others) else ():
        ends = scan[[run[0], run[-1] + 1]]
        (low, high), (before, after) = ends["x"].tolist(), (~ends["in_gap"]).tolist()
        spots.append(Spot(low, high, float(np.diff(ends["below"])[0]), before, after))
    return sorted(spots)


def _unresolved() -> NoAnswerError:
    return NoAnswerError(
        "the support could not be resolved: its pieces and atoms were not seen to have the mass 1 between them. "
        "Change the parameters a little, or ask the Matrices for a trace or a log det, which need no support"
    )
