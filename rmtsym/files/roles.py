"""Which columns of a frame are no variables, and why."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rmtsym.files.cells import DATE, FAILED, MISSING, TIME, looks_numeric
from rmtsym.files.choices import Choices
from rmtsym.files.frame import DATES, LABELS, ROW_NAMES, TEXT, TIMES, TRUTHS, Column, Frame
from rmtsym.files.inspection import doubtful_columns, holds_dates, holds_ids

EMPTY, IDS, MOSTLY_TEXT = "empty", "ids", "mostly text"
_TRUTHS = {"true": 1.0, "false": 0.0}


def with_truths(frame: Frame) -> Frame:
    """With the columns of the words true and false as a typed source would give them."""
    found = [
        k
        for k, words in frame.words.items()
        if all(word.lower() in _TRUTHS or word.lower() in MISSING for word in words.values())
        and any(word.lower() in _TRUTHS for word in words.values())
        and np.isnan(frame.values[:, k]).all()
    ]
    if not found:
        return frame
    values = frame.values.copy()
    for k in found:
        values[list(frame.words[k]), k] = [_TRUTHS.get(word.lower(), np.nan) for word in frame.words[k].values()]
    words = {k: column for k, column in frame.words.items() if k not in found}
    return replace(frame, values=values, words=words, declared=frame.declared | dict.fromkeys(found, TRUTHS))


def reasons_to_leave_out(frame: Frame, choices: Choices, settled: Collection[int] = ()) -> dict[int, str]:
    """By column, for all but those that the user has `settled`."""
    has_no_number = np.flatnonzero(np.isnan(np.fmax.reduce(frame.values.real, axis=0))).tolist()
    reasons = {
        k: reason
        for k in {*frame.words, *frame.declared, *has_no_number}.difference(settled)
        if (reason := _by_type(frame.column(k), choices.missing or ()))
    }
    others = frame.width - len(reasons)
    # A covariance matrix that is square already has no column to spare, whatever its variables are called.
    if frame.width > 1 and not (choices.is_covariance and others == len(frame.values)):
        for k in doubtful_columns(frame.values, frame.names):
            if k not in settled and reasons.get(k, LABELS) == LABELS and (reason := _by_numbers(frame, k, choices)):
                reasons[k] = reason
    if len(reasons) + len(settled) >= frame.width and not choices.include:
        # With nothing else, truths are the data, as in a table of presence and absence.
        return {k: reason for k, reason in reasons.items() if reason != TRUTHS}
    return reasons


def _by_type(column: Column, gap_words: Sequence[str]) -> str | None:
    is_number = ~np.isnan(column.values)
    counts = Counter(word for row, word in column.words.items() if not is_number[row])
    words = {word: count for word, count in counts.items() if word.lower() not in MISSING and word not in gap_words}
    if not words and not is_number.any():
        return EMPTY
    if column.declared and not (column.declared == ROW_NAMES and words):
        return column.declared
    # A number that cannot be read is a bad cell, which must be reported.
    texts = sum(count for word, count in words.items() if not (looks_numeric(word) or FAILED.fullmatch(word)))
    if not column.declared and 2 * texts <= is_number.sum() + sum(words.values()):
        return None
    if all(map(DATE.fullmatch, words)):
        return DATES
    if all(map(TIME.fullmatch, words)):
        return TIMES
    return MOSTLY_TEXT if is_number.any() else TEXT


def _by_numbers(frame: Frame, k: int, choices: Choices) -> str | None:
    values, name = frame.values[:, k], frame.names[k] if frame.names else None
    sample = frame.values[:16, :200].real
    is_among_counts = not (sample[np.isfinite(sample)] % 1).any()
    if (choices.is_data or not k) and holds_ids(values, name, not k, is_among_counts):
        return IDS if k else ROW_NAMES
    return DATES if choices.is_data and holds_dates(values, name or "") else None
