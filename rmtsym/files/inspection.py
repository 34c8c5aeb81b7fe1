"""Numbers in a table that are no measurements: dates, ids, and codes for missing values."""

import re
import shlex
from collections.abc import Sequence

import numpy as np

from rmtsym.files.choices import UnsettledError

_DATE_NAME = re.compile(r"(?i)(?:\w+[_. ])?(?:dates?|datum|y{2,4}m{2}(?:d{2})?)|caldt")
_UNIT_NAME = re.compile(r"(?i)(?:(.+)[_. ])?(year|yr|quarter|month|week|day)")
_LAST = {"year": 2200, "yr": 2200, "quarter": 4, "month": 12, "week": 53, "day": 366}
# "birth_month" is a date, but "drinks_week" is a rate.
_EVENTS = ("", "birth", "start", "end", "visit", "survey", "interview", "fiscal", "calendar", "trading")
_CLOCK_NAMES = ("time", "timestamp", "datetime", "epoch")
_ROW_NAMES = ("", "index", "row", "rowname", "row.names", "rownames", "obs", "no", "no.", "#", "unnamed: 0")
_ID_NAME = re.compile(r"(?i:.+[_. -]id|id[_. -](?:ref|no|num|number))|.*[a-z]{2}I[Dd]")
_SUBJECT_NAME = re.compile(r"(?i)id|(?:subject|subj|participant|patient|respondent|sample|case|gene|probe)(?:id)?")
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


def doubtful_columns(values: np.ndarray, names: list[str] | None) -> list[int]:
    """Those that can hold dates or ids, by their names or as they begin in order. It spares a wide table the rest."""
    if names is None:
        return [0]
    top = values[:16].real
    is_ordered = np.asarray(~(top[1:] < top[:-1]).any(axis=0) | ~(top[1:] > top[:-1]).any(axis=0))
    patterns = (_DATE_NAME, _UNIT_NAME, _ID_NAME, _SUBJECT_NAME)
    return [k for k, name in enumerate(names) if not k or is_ordered[k] or any(p.fullmatch(name) for p in patterns)]


def holds_ids(values: np.ndarray, name: str | None, is_first: bool, is_among_counts: bool) -> bool:
    """Whole numbers that count the rows, or whose name says so. Among counts, a name such as ID may be Idaho's."""
    values = _real_numbers(values)
    if not len(values) or (values % 1).any() or values.min() < 0:
        return False
    steps, is_distinct = np.diff(values), len(np.unique(values)) == len(values)
    if is_first and len(values) > 4 and values[0] in (0, 1) and (steps == 1).all():
        return True
    if name is None:
        return False
    is_shuffled_count = values.max() <= len(values)
    if is_first and is_distinct and name.lower() in ("no", "obs") and (steps < 0).any() and not is_shuffled_count:
        raise _question(name, "ids")
    if _ID_NAME.fullmatch(name) or (
        is_first and (name.lower() == "id" or (is_distinct and name.lower() in _ROW_NAMES))
    ):
        return True
    is_rising = len(values) > 4 and (steps >= 0).all() and steps.any()
    return bool(_SUBJECT_NAME.fullmatch(name) and (is_rising or (is_distinct and not is_among_counts)))


def holds_dates(values: np.ndarray, name: str) -> bool:
    """If its name and its values agree on it, or it has no name. Raises if the values alone say so."""
    values = _real_numbers(values)
    if len(values) < 2:
        return False
    steps = np.diff(values)
    is_whole = not (values % 1).any()
    is_ordered = bool((steps >= 0).all() or (steps <= 0).all())
    if _DATE_NAME.fullmatch(name) and (is_whole or is_ordered):
        return True
    if unit := _UNIT_NAME.fullmatch(name.lower()):
        is_in_range = is_whole and _within(values, 0, _LAST[unit[2]])
        if (unit[1] or "") in _EVENTS and (is_in_range or is_ordered):
            return True
        if is_whole and (_are_calendar_numbers(values) or (is_in_range and values.min() >= 1700)):
            return True
        if is_whole and not unit[1]:
            raise _question(name, "dates")
    if not (is_ordered and steps.any()):
        return False
    # T may be a temperature by which the rows were sorted.
    is_even = np.ptp(steps) <= 0.1 * abs(steps).max()
    if name.lower() in _CLOCK_NAMES and (is_even or len(values) > 4):
        return True
    if name.lower() in ("t", "period") and (is_even or (is_whole and abs(steps).max() == 1)):
        return True
    if not (is_whole and len(values) > 4 and _read_as_dates(values, abs(steps))):
        return False
    if unit or name.lower() in ("", "unnamed: 0", "index", "t", "period"):
        return True
    raise _question(name, "dates")


def _question(name: str, kind: str) -> UnsettledError:
    key = shlex.quote(name)
    return UnsettledError(
        f"column {name!r} looks like {kind}",
        f"leave it out with --exclude {key}, or keep it with --include {key}",
        "delete it, or rename it",
    )


def _real_numbers(values: np.ndarray) -> np.ndarray:
    """The finite ones; none if the column is complex."""
    values = values[np.isfinite(values)]
    return np.empty(0) if values.imag.any() else values.real


def _read_as_dates(values: np.ndarray, steps: np.ndarray) -> bool:
    """Years, 202101, 20210131, the days of a spreadsheet, or seconds since 1970."""
    is_regular = steps.max() <= 10 * np.median(steps[steps > 0])
    return bool(
        _are_calendar_numbers(values)
        or (_within(values, 1700, 2200) and steps.max() <= 10)
        or (is_regular and _within(values, 10_000, 80_000) and steps.max() <= 366)
        or (is_regular and any(_within(values / unit, 3e8, 4e9) for unit in (1, 1e3, 1e6, 1e9)))
    )


def _are_calendar_numbers(values: np.ndarray) -> bool:
    """As 202101 and 20210131 are."""
    hundreds, units = np.divmod(values, 100)
    are_months = _within(hundreds, 1700, 2200) and _within(units, 1, 12)
    return are_months or (
        _within(hundreds // 100, 1700, 2200) and _within(hundreds % 100, 1, 12) and _within(units, 1, 31)
    )


def _within(values: np.ndarray, low: float, high: float) -> bool:
    return bool(low <= values.min() and values.max() <= high)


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
