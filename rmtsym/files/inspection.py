"""Numbers in a table that are no measurements: dates, ids, and codes for missing values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmtsym.files.frame import DATES, IDS, ROW_NAMES, TIMES

_DATE_NAME = re.compile(r"(?i)(?:\w+[_. ])?(?:dates?|datum|datenum|y{2,4}m{2}(?:d{2})?)|caldt")
_UNIT_NAME = re.compile(r"(?i)(?:(.+)[_. ])?(year|yr|quarter|month|week|day)")
_LAST = {"year": 2200, "yr": 2200, "quarter": 4, "month": 12, "week": 53, "day": 366}
# "birth_month" is a date, but "drinks_week" is a rate.
_EVENTS = ("", "birth", "start", "end", "visit", "survey", "interview", "fiscal", "calendar", "trading")
_YEAR_NAME = re.compile(r"(?i)fy|(?:f|cal|fiscal|birth|survey)(?:year|yr)|jahr|ann[ée]e|año")
_CALENDAR_WORD = re.compile(r"(?i).*(?:date|year|yr).*")
_STAMP_NAMES = ("timestamp", "datetime", "epoch")
_TIME_UNIT = r"(?:[mnuµμ]?s|m?secs?|(?:milli)?seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
_TIME_NAME = re.compile(rf"(?i)(?:times?|zeit|timestamp)(?:[\W_]*{_TIME_UNIT}[\W_]*)?|t[\W_]+{_TIME_UNIT}\W*")
_TIME_WORD = re.compile(r"(?i).*(?:time|elapsed).*|ms|m?secs?|seconds|minutes|hours")
_ROW_NAMES = ("", "index", "row", "rowname", "row.names", "rownames", "obs", "no", "no.", "#")
# What pandas and readr call a column that had no name.
_NO_NAME = re.compile(r"(?i)|unnamed: \d+(?:\.\d+)?|\.\.\.\d+")
_SUBJECTS = "subject|subj|participant|patient|respondent|sample"
_ID_NAME = re.compile(
    r"(?i:.+[_. -]id|id[_. -]?(?:ref|no|nr|num|number|code)|seqn|permno|permco|gvkey|entrez(?:[_. ]?gene)?"
    rf"|(?:{_SUBJECTS}|case|gene|probe|entrez|entrezgene|user|person|student|customer|employee|household|hh|family"
    r"|school|firm|company|record|row|item|site|study|session)id|unnamed[:_ ]+0|__index_level_\d+__)|.*[a-z]{2}I[Dd]"
)
# These can name a variable too: pid is also a party identification, and case a diagnosis.
_SUBJECT_NAME = re.compile(rf"(?i)(?:{_SUBJECTS})(?:[_. -]?(?:no\.?|nr|num|number|code))?|case|gene|probe|[peisu]id")
_NUMBERING_NAME = re.compile(r"(?i)(?:case|record|serial|person|student|row|obs)[_. -]?(?:no\.?|nr|num|number)")
_NAMES = (_DATE_NAME, _UNIT_NAME, _YEAR_NAME, _CALENDAR_WORD, _ID_NAME, _SUBJECT_NAME, _NUMBERING_NAME)
# The usual codes for a gap. The negative ones are seldom data.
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


class Guess(NamedTuple):
    """What a column of numbers holds in place of a variable. Unless that `is_sure`, the user is asked."""

    kind: str
    is_sure: bool = True


def doubtful_columns(values: np.ndarray, names: list[str] | None) -> list[int]:
    """The columns that could hold dates or ids, by their names or as their first values are in order.

    Only those are inspected, which saves time on a wide table.
    """
    if names is None:
        return [0]
    top, first = values[:16].real, unnamed_columns(names)
    is_ordered = np.asarray(~(top[1:] < top[:-1]).any(axis=0) | ~(top[1:] > top[:-1]).any(axis=0))
    return [
        k
        for k, name in enumerate(names)
        if k <= first or is_ordered[k] or name.lower() == "id" or any(pattern.fullmatch(name) for pattern in _NAMES)
    ]


def unnamed_columns(names: Sequence[str]) -> int:
    """How many columns come before the first name, as row names do. A lone name may be a title."""
    count = next((k for k, name in enumerate(names) if not _NO_NAME.fullmatch(name)), len(names))
    return count if sum(map(bool, names[count:])) > 1 else 0


def are_state_codes(names: Sequence[str]) -> bool:
    """Whether most names are two capitals. Among those, ID is Idaho and SD is South Dakota."""
    count = sum(len(name) == 2 and name.isalpha() and name.isupper() for name in names)
    return count > 2 and 2 * count > len(names)


def guess_index(values: np.ndarray) -> Guess:
    """The guess for a column before the named ones: row names, and surely so if they are whole or in order."""
    values = _real_numbers(values)
    return Guess(ROW_NAMES, not (values % 1).any() or _is_ordered(values))


def guess_ids(values: np.ndarray, name: str | None, is_first: bool, is_among_codes: bool) -> Guess | None:
    """The guess that a column holds ids: whole numbers that count the rows, or whose name says so."""
    values = _real_numbers(values)
    if not len(values) or (values % 1).any() or values.min() < 0:
        return None
    steps, kinds = np.diff(values), len(np.unique(values))
    is_distinct = kinds == len(values)
    sure = Guess(ROW_NAMES if is_first and is_distinct else IDS)
    if is_first and len(values) > 4 and values[0] in (0, 1) and (steps == 1).all():
        return sure
    if name is None:
        return None
    is_rising = len(values) > 4 and (steps >= 0).all() and steps.any()
    if _ID_NAME.fullmatch(name) or (name.lower() == "id" and (is_first or name != "ID" or not is_among_codes)):
        return sure
    if is_first and is_distinct and (name.lower() in _ROW_NAMES or _NO_NAME.fullmatch(name)):
        # NO is also nitric oxide.
        is_measured = name.lower() in ("no", "obs") and (steps < 0).any() and values.max() > len(values)
        return Guess(IDS, False) if is_measured else sure
    if _SUBJECT_NAME.fullmatch(name) and (kinds > 2 or is_rising):
        # A count of cases can be distinct too, but it is seldom in order.
        is_count = name.lower() == "case" and not is_rising
        return sure if kinds > 2 and (is_rising or is_distinct) and not is_count else Guess(IDS, False)
    if _NUMBERING_NAME.fullmatch(name) and (is_distinct or is_rising):
        return sure if (steps == 1).all() else Guess(IDS, False)
    return None


def guess_count(values: np.ndarray) -> Guess | None:
    """The guess that consecutive whole numbers are ids. A short run of small ones may be ages or heights."""
    values = _real_numbers(values)
    if len(values) < 5 or values[0] % 1 or (np.diff(values) != 1).any():
        return None
    return None if len(values) < 20 and 1 < values[0] < 100 else Guess(IDS, False)


def guess_dates(values: np.ndarray, name: str) -> Guess | None:
    """The guess that a column holds dates or times. It is sure if name and values agree, or there is no name."""
    values = _real_numbers(values)
    if len(values) < 2:
        return None
    is_whole, is_ordered = not (values % 1).any(), _is_ordered(values)
    are_years = is_whole and _within(values, 1700, 2200)
    if (_DATE_NAME.fullmatch(name) and (is_whole or is_ordered)) or (_YEAR_NAME.fullmatch(name) and are_years):
        return Guess(DATES)
    if unit := _UNIT_NAME.fullmatch(name.lower()):
        is_in_range = is_whole and _within(values, 0, _LAST[unit[2]])
        if (unit[1] or "") in _EVENTS and (is_in_range or is_ordered):
            return Guess(DATES)
        if is_whole and (_are_calendar_numbers(values) or (is_in_range and are_years)):
            return Guess(DATES)
        if is_whole and not unit[1]:
            return Guess(DATES, False)
    if _CALENDAR_WORD.fullmatch(name) and is_whole and (are_years or _are_calendar_numbers(values)):
        return Guess(DATES, not are_years)
    return _guess_axis(values, name, bool(unit)) if is_ordered and np.ptp(values) else None


def _guess_axis(values: np.ndarray, name: str, names_unit: bool) -> Guess | None:
    """The guess that values in order are a time axis. They may be a variable by which the rows were sorted."""
    steps, is_long, is_whole = abs(np.diff(values)), len(values) > 4, not (values % 1).any()
    is_even = bool(np.ptp(steps) <= 0.1 * steps.max())
    is_time, is_period = bool(_TIME_NAME.fullmatch(name)), name.lower() in ("t", "period")
    if name.lower() in _STAMP_NAMES and (is_even or is_long):
        return Guess(DATES)
    if is_long and (is_whole or is_even) and _read_as_dates(values, steps, is_whole):
        return Guess(DATES, names_unit or is_time or is_period or name.lower() in ("", "index"))
    if (is_time or is_period) and is_even:
        return Guess(TIMES)
    if is_period and is_whole and steps.max() == 1:
        return Guess(TIMES, name != "T")
    return Guess(TIMES, False) if is_long and (is_time or (is_even and _TIME_WORD.fullmatch(name))) else None


def _is_ordered(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _real_numbers(values: np.ndarray) -> np.ndarray:
    """The column's finite values; none if it is complex."""
    values = values[np.isfinite(values)]
    return np.empty(0) if values.imag.any() else values.real


def _read_as_dates(values: np.ndarray, steps: np.ndarray, is_whole: bool) -> bool:
    """Whether ordered values fit a usual coding of dates.

    Those are MATLAB's days; and for whole numbers years, 202101, 20210131, the days of a spreadsheet, and seconds since
    1970.
    """
    is_regular = steps.max() <= 10 * np.median(steps[steps > 0])
    if is_regular and _within(values, 693_962, 767_011) and steps.max() <= 366:
        return True
    return is_whole and bool(
        _are_calendar_numbers(values)
        or (_within(values, 1700, 2200) and steps.max() <= 10)
        or (is_regular and _within(values, 10_000, 80_000) and steps.max() <= 366)
        or (is_regular and any(_within(values / unit, 3e8, 4e9) for unit in (1, 1e3, 1e6, 1e9)))
    )


def _are_calendar_numbers(values: np.ndarray) -> bool:
    """Whether all are months such as 202101, or days such as 20210131."""
    hundreds, units = np.divmod(values, 100)
    are_months = _within(hundreds, 1700, 2200) and _within(units, 1, 12)
    return are_months or (
        _within(hundreds // 100, 1700, 2200) and _within(hundreds % 100, 1, 12) and _within(units, 1, 31)
    )


def _within(values: np.ndarray, low: float, high: float) -> bool:
    return bool(low <= values.min() and values.max() <= high)


def as_code(text: str) -> float:
    """The number of a code for a gap that the user gave, or NaN if it is a word."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return np.nan


def equals_code(values: np.ndarray, codes: Sequence[float]) -> np.ndarray:
    """Whether each value is one of the codes, also as rounded to single precision."""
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
