"""Which columns of a frame are no variables, and why."""

import shlex
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rmtsym.files.cells import DATE, FAILED, MISSING, TIME, from_percent, looks_numeric
from rmtsym.files.choices import Choices, UnsettledError
from rmtsym.files.frame import DATES, LABELS, ROW_NAMES, TEXT, TIMES, TRUTHS, Column, Frame
from rmtsym.files.inspection import (
    Guess,
    are_state_codes,
    doubtful_columns,
    guess_count,
    guess_dates,
    guess_ids,
    guess_index,
    unnamed_columns,
)

EMPTY, MOSTLY_TEXT = "empty", "mostly text"
_MOST_GAP_WORDS = 3
_TRUTHS = {"true": 1.0, "false": 0.0}


def with_words_as_numbers(frame: Frame) -> Frame:
    """The frame with its columns of true and false, and of percentages, as a source with types would give them."""
    truths = {k for k in frame.words if _are_truths(frame.column(k))}
    percentages = {k for k in frame.words if _are_percentages(frame.column(k))}
    if not truths and not percentages:
        return frame
    values = frame.values.copy()
    for k in truths | percentages:
        for row, word in frame.words[k].items():
            if word.endswith("%"):
                values[row, k] = from_percent(word)
            elif k in truths:
                values[row, k] = _TRUTHS.get(word.lower(), np.nan)
    words = {k: column for k, column in frame.words.items() if k not in truths}
    return replace(frame, values=values, words=words, declared=frame.declared | dict.fromkeys(truths, TRUTHS))


def _are_truths(column: Column) -> bool:
    words = set(map(str.lower, column.words.values())) - MISSING
    return bool(words) and words <= _TRUTHS.keys() and bool(np.isnan(column.values).all())


def _are_percentages(column: Column) -> bool:
    """Beside a bare number other than 0, which may lack its sign, a percentage stays a bad cell."""
    return any(word.endswith("%") for word in column.words.values()) and not np.nan_to_num(column.values).any()


def reasons_to_leave_out(frame: Frame, choices: Choices, settled: Collection[int] = ()) -> dict[int, str]:
    """Why each column that is no variable is left out, by its index. The user has `settled` some."""
    has_no_number = np.flatnonzero(np.isnan(np.fmax.reduce(frame.values.real, axis=0))).tolist()
    reasons = {
        k: reason
        for k in {*frame.words, *frame.declared, *has_no_number}.difference(settled)
        if (reason := _by_type(frame.column(k), choices.missing or ()))
    }
    # In a table that was transposed, a variable may simply lack a name; above a spectrum, the names may be a title.
    has_header = frame.axes[1] == "column" and (choices.is_data or choices.is_covariance)
    first = unnamed_columns(frame.names or ()) if has_header else 0
    reasons |= {k: ROW_NAMES for k in range(first) if reasons.get(k) in (TEXT, MOSTLY_TEXT)}
    for k in sorted(k for k, reason in reasons.items() if reason == MOSTLY_TEXT):
        _ask_about_words(frame, k, choices.missing or ())
    for k in doubtful_columns(frame.values, frame.names) if frame.width > 1 else ():
        # A covariance matrix that is square already has no column to spare, whatever its variables are called.
        if choices.is_covariance and frame.width - len(reasons) == len(frame.values):
            break
        if k not in settled and reasons.get(k, LABELS) == LABELS and (guess := _by_numbers(frame, k, first, choices)):
            if guess.is_sure or (k < first and choices.is_covariance):
                reasons[k] = guess.kind
            elif k not in reasons:
                raise _question(frame, k, guess.kind)
    if len(reasons) + len(settled) >= frame.width and not choices.include:
        # With nothing else, truths are the data, as in a table of presence and absence.
        return {k: reason for k, reason in reasons.items() if reason != TRUTHS}
    return reasons


def _words(column: Column, gap_words: Sequence[str]) -> dict[str, int]:
    """How often each cell comes that is neither a number nor a gap."""
    is_number = ~np.isnan(column.values)
    counts = Counter(word for row, word in column.words.items() if not is_number[row])
    return {word: count for word, count in counts.items() if word.lower() not in MISSING and word not in gap_words}


def _by_type(column: Column, gap_words: Sequence[str]) -> str | None:
    """The reason to leave a column out that its type or its words give, if any."""
    is_number = ~np.isnan(column.values)
    words = _words(column, gap_words)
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


def _ask_about_words(frame: Frame, k: int, gap_words: Sequence[str]) -> None:
    """Ask about a word or two that recur beside many numbers, as ND does: they may be a variable's gaps."""
    column = frame.column(k)
    words, numbers = _words(column, gap_words), np.unique(column.values[~np.isnan(column.values)])
    if len(words) <= _MOST_GAP_WORDS and len(numbers) > len(words) and max(words.values()) > 1:
        raise UnsettledError(
            f"{frame.axes[1]} {frame.title(k)} has numbers, but most of its cells are {' or '.join(map(repr, words))}",
            f"if those are gaps, give --missing {shlex.quote(','.join([*gap_words, *words]))} --drop-missing; "
            f"or leave it out with --exclude {shlex.quote(frame.key(k))}",
            "mend it, or delete it",
        )


def _by_numbers(frame: Frame, k: int, first: int, choices: Choices) -> Guess | None:
    """What a column of numbers may hold in place of a variable. `first` is the first column with a name."""
    values, name = frame.values[:, k], frame.names[k] if frame.names else None
    if k < first:
        return guess_index(values)
    is_among_codes = name == "ID" and are_state_codes(frame.names or ())
    ids = guess_ids(values, name, k == first, is_among_codes)
    if not choices.is_data:
        return ids if k == first else None
    return ids or guess_dates(values, name or "") or guess_count(values)


def _question(frame: Frame, k: int, kind: str) -> UnsettledError:
    key = shlex.quote(frame.key(k))
    return UnsettledError(
        f"{frame.axes[1]} {frame.title(k)} looks like {kind}",
        f"leave it out with --exclude {key}, or keep it with --include {key}",
        "delete it, or rename it",
    )
