"""Numbers in a table that are no measurements: dates, and codes for missing values."""

import re
from collections.abc import Sequence

import numpy as np

from rmtsym.files.choices import UnsettledError

_CALENDAR = re.compile(r"(?i)(?:\w+[_. ])?(?:dates?|datum|year|yr|month|day|week|quarter|y{2,4}m{2}(d{2})?)|caldt")
_CLOCK = re.compile(r"(?i)t|time|timestamp|datetime|period|epoch")
_NEGATIVE_CODES = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.25,
    -999.99,
    -9999,
    -9999.9,
    -9999.99,
    -99999,
    -999999,
    -32768,
)
_OTHER_CODES = (-9, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 1e20, 1e30, -1e30, 9.96921e36)


def holds_dates(values: np.ndarray, name: str) -> bool:
    """By its name, or if it has none, by its values. Raises if the name and the values disagree."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or np.iscomplexobj(values):
        return False
    steps = np.diff(values)
    is_ordered, is_whole = (steps >= 0).all() or (steps <= 0).all(), (values == np.round(values)).all()
    if _CALENDAR.fullmatch(name) and (is_whole or is_ordered):
        return True
    if not (is_ordered and steps.any()) or _CLOCK.fullmatch(name):
        return bool(is_ordered and steps.any())
    if not (is_whole and len(values) > 4 and _read_as_dates(values, abs(steps))):
        return False
    if name.lower() in ("", "unnamed: 0", "index"):
        return True
    raise UnsettledError(
        f"column {name!r} looks like dates", f"leave it out with --exclude {name}, or keep it with --include {name}"
    )


def _read_as_dates(values: np.ndarray, steps: np.ndarray) -> bool:
    """Years, 202101, 20210131, the days of a spreadsheet, or seconds since 1970."""

    def within(part: np.ndarray, low: float, high: float) -> bool:
        return bool(low <= part.min() and part.max() <= high)

    is_regular = steps.max() <= 10 * np.median(steps[steps > 0])
    return (
        (within(values // 100, 1700, 2200) and within(values % 100, 1, 12))
        or (within(values // 10**4, 1700, 2200) and within(values // 100 % 100, 1, 12) and within(values % 100, 1, 31))
        or (within(values, 1700, 2200) and steps.max() <= 10)
        or (is_regular and within(values, 10_000, 80_000) and steps.max() <= 366)
        or (is_regular and any(within(values / unit, 3e8, 4e9) for unit in (1, 1e3, 1e6, 1e9)))
    )


def as_code(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return np.nan


def equals_code(values: np.ndarray, codes: Sequence[float]) -> np.ndarray:
    """Also if the file held it in single precision."""
    return np.isin(values, [*codes, *np.array(codes, dtype=np.float32)])


def suspected_code(values: np.ndarray) -> tuple[float, int] | None:
    """A usual code for a gap, with its column, that lies far from that column's other values or ends it twice."""
    if np.iscomplexobj(values):
        return None
    for ends in (np.fmin.reduce(values), np.fmax.reduce(values)):
        for column in np.flatnonzero(equals_code(ends, (*_NEGATIVE_CODES, *_OTHER_CODES))):
            code, own = ends[column], values[:, column]
            rest = own[np.isfinite(own) & ~equals_code(own, (code, *_NEGATIVE_CODES))]
            is_far = not len(rest) or abs(rest - code).min() > np.ptp(rest) > 0
            is_repeated = code < -90 and (own == code).sum() > 1 and abs(rest - code).min(initial=np.inf) > 1
            if (is_far and (code != -9 or rest.min(initial=0) >= 0)) or is_repeated:
                return float(f"{code:.6g}"), int(column)
    return None
