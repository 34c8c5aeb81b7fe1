"""The rules that make a table of numbers from a frame, whatever its source."""

from __future__ import annotations

import re
import shlex

import numpy as np

from rmtsym.errors import InputError
from rmtsym.files.cells import MISSING, NO_ANSWER, UNCOMPUTED
from rmtsym.files.choices import Choices, UnsettledError
from rmtsym.files.frame import DATES, IDS, LABELS, ROW_NAMES, TEXT, Frame
from rmtsym.files.groups import settled_labels
from rmtsym.files.inspection import are_state_codes, as_code, equals_code, suspected_code
from rmtsym.files.roles import MOSTLY_TEXT, reasons_to_leave_out, with_words_as_numbers
from rmtsym.files.table import Table
from rmtsym.files.transposing import transposed

THE_GROUPS = "the groups"
_SUMMARY = re.compile(
    r"(?i)(?:(?:grand|overall|column) )?(?:totals?|sum|mean|average|avg|median|variance|minimum|maximum|s\.?d|std"
    r"|st(?:d|andard)?\.? ?dev(?:iation)?|summe|(?:ins)?gesamt|mittelwert|durchschnitt|somme|moyenne|suma|promedio"
    r"|totale|totaal)\.?(?: all| of .*| ?\(.*\))?:?"
)
# "none" and "-" can be the label of an untreated group.
_NO_LABEL = MISSING - {"none", "-"}
_WAY_OUT = "Give --similar-labels merge if so, or --similar-labels keep if not (in Python, read_table's similar_labels)"


def table_of(frame: Frame, choices: Choices) -> Table:
    """The frame's table of numbers, without the columns that are no variables and with no cell missing."""
    if not frame.values.size:
        raise InputError("it has no numbers left to read")
    frame = with_words_as_numbers(frame)
    if choices.variables_in_rows and not frame.is_upright:
        frame, choices = transposed(frame, choices)
        if not frame.values.size:
            raise InputError("it has no numbers left to read")
    reasons, groups = _reasons(frame, choices), _groups(frame, choices)
    left_out = [f"{frame.axes[1]} {frame.title(k)}: {why}" for k, why in sorted(reasons.items())]
    if not (kept := [k for k in range(frame.width) if k not in reasons]):
        raise UnsettledError(
            f"it has no numbers left to read ({'; '.join(left_out[:6])})",
            "keep a column with --include",
            "give it a column of numbers",
        )
    _refuse_summary(frame)
    values = frame.values[:, kept] if reasons else frame.values
    if reasons and np.iscomplexobj(values) and not values.imag.any():
        values = values.real
    is_complete = _complete_rows(frame, kept, values, groups, choices)
    row_names = _row_names(frame, reasons) if choices.is_data else _variable_names(frame, reasons)
    left_out += frame.notes
    if not is_complete.all():
        values, left_out = values[is_complete], [*left_out, _dropped(is_complete)]
        groups, row_names = (labels and np.array(labels)[is_complete].tolist() for labels in (groups, row_names))
    groups = groups and settled_labels(groups, choices.similar_labels, _WAY_OUT)
    return Table(values, frame.names and [frame.names[k] for k in kept], groups, left_out, row_names=row_names)


def _reasons(frame: Frame, choices: Choices) -> dict[int, str]:
    """Why each column is left out: by the user's choice, or by what it holds."""
    chosen = {frame.index(key): "excluded" for key in choices.exclude}
    if choices.group is not None and frame.groups is None:
        chosen[frame.index(choices.group)] = THE_GROUPS
    return reasons_to_leave_out(frame, choices, {*chosen, *map(frame.index, choices.include)}) | chosen


def _groups(frame: Frame, choices: Choices) -> list[str] | None:
    if choices.group is None:
        return None
    labels = frame.column(frame.index(choices.group)).labels() if frame.groups is None else frame.groups
    if len(labels) != len(frame.values):
        raise InputError(
            f"{choices.group} has {len(labels)} labels, but there are {len(frame.values)} observations; "
            + ("leave out --variables-in-rows" if choices.variables_in_rows else "give --variables-in-rows")
            + " if the table lies the other way"
        )
    # A column of whole numbers that has a gap is often saved as 1.0, 2.0.
    if all(re.fullmatch(r"(-?\d+\.0)?", label) for label in set(labels)):
        return [label.removesuffix(".0") for label in labels]
    return labels


def _row_names(frame: Frame, reasons: dict[int, str]) -> list[str] | None:
    """The rows' names: the frame's own, or the first column of labels if those are distinct."""
    if frame.row_names:
        return frame.row_names
    first = min((k for k, why in reasons.items() if why in (ROW_NAMES, IDS, TEXT, DATES)), default=None)
    labels = [] if first is None else frame.column(first).labels()
    return labels if len(set(labels)) == len(frame.values) else None


def _variable_names(frame: Frame, reasons: dict[int, str]) -> list[str] | None:
    """The row names of a mean or a matrix. A column of labels goes before an index that only numbers them."""
    if frame.row_names and not all(map(str.isdecimal, frame.row_names)):
        return frame.row_names
    columns = [(why, frame.column(k).labels()) for k, why in sorted(reasons.items())]
    lists = [
        labels
        for why, labels in columns
        if why in (TEXT, MOSTLY_TEXT, LABELS) or (why == ROW_NAMES and not all(map(str.isdecimal, labels)))
    ]
    best = max(lists, key=lambda labels: len(set(labels)), default=[])
    return best if len(set(best)) > 1 else _row_names(frame, reasons)


def _refuse_summary(frame: Frame) -> None:
    """Refuse a last row with a label such as Total or Mean."""
    last = len(frame.values) - 1
    texts = (words for k, words in frame.words.items() if np.isnan(frame.values[last, k]))
    for words in (*texts, dict(enumerate(frame.row_names or ()))):
        word, cells = words.get(last, ""), words.values()
        is_summary = last and _SUMMARY.fullmatch(word) and list(cells).count(word) == 1
        if is_summary and not (word == "SD" and are_state_codes(list(cells))):
            raise InputError(f"{frame.place(last)} looks like a summary and not an observation; delete it")


def _complete_rows(
    frame: Frame, kept: list[int], values: np.ndarray, groups: list[str] | None, choices: Choices
) -> np.ndarray:
    """Whether each row has all its cells. Raises if one has not, unless such rows are to be dropped."""
    missing = choices.missing or ()
    codes = [code for code in map(as_code, missing) if code == code]
    is_gap = ~np.isfinite(values) | (equals_code(values, codes) if codes else False)
    _mark_labelled_gaps(frame, kept, is_gap, choices)
    is_wary = choices.is_data and "none" not in missing
    if is_wary and (suspect := suspected_code(np.where(is_gap, np.nan, values) if missing else values)):
        code = ",".join([*missing, f"{suspect[0]:g}"])
        raise UnsettledError(
            f"{suspect[0]:g} in {frame.axes[1]} {frame.title(kept[suspect[1]])} may be a code for a gap",
            f"give --missing {code} --drop-missing to drop such observations, or --missing none if it is data",
        )
    is_complete = ~is_gap.any(axis=1)
    if not (choices.drop_missing and is_complete.any()) and not is_complete.all():
        raise _gaps_error(frame, kept, is_gap, choices)
    for row, label in enumerate(groups or ()):
        is_meant = bool(label) and ("none" in missing or (label == "NA" and frame.marks_gaps))
        if (label.lower() in _NO_LABEL and not is_meant) or (label in missing and label != "none"):
            if not choices.drop_missing:
                keeping = f", or give --missing none if {label!r} is a group" if label and label not in missing else ""
                raise UnsettledError(
                    f"{frame.place(row)}, the group is missing",
                    f"mend it, or drop such observations with --drop-missing{keeping}",
                )
            is_complete[row] = False
    if not is_complete.any():
        raise InputError("no observation has both its group and all its cells; choose another --group")
    return is_complete


def _mark_labelled_gaps(frame: Frame, kept: list[int], is_gap: np.ndarray, choices: Choices) -> None:
    """Mark in `is_gap` the codes whose label the user calls a gap, and ask about labels such as Refused."""
    missing = choices.missing or ()
    doubts: dict[str, tuple[int, int]] = {}
    for place, k in enumerate(kept):
        words = frame.words.get(k, {})
        suspects = {word for word in set(words.values()) if word in missing or NO_ANSWER.fullmatch(word)}
        for row, word in words.items() if suspects else ():
            if word in missing and word != "none":
                is_gap[row, place] = True
            elif word in suspects and not is_gap[row, place]:
                doubts.setdefault(word, (row, k))
    if doubts and "none" not in missing:
        word, (row, k) = next(iter(doubts.items()))
        # The command splits its lists at commas.
        keys = [f"{frame.values[cell]:g}" if "," in label else label for label, cell in doubts.items()]
        raise UnsettledError(
            f"{frame.values[row, k]:g} in {frame.axes[1]} {frame.title(k)} is labelled {word!r}, and may be a gap",
            f"give --missing {shlex.quote(','.join([*missing, *keys]))} --drop-missing to drop such observations, "
            "or --missing none if it is data",
            "mend it",
        )


def _gaps_error(frame: Frame, kept: list[int], is_gap: np.ndarray, choices: Choices) -> UnsettledError:
    """The error that names the first gap, counts the others, and lists the ways out."""
    row, place = divmod(int(is_gap.argmax()), is_gap.shape[1])
    k, value = kept[place], frame.values[row, kept[place]]
    cell = frame.words.get(k, {}).get(row, str(value) if np.isinf(value) else "")
    is_missing = cell.lower() in MISSING or cell in (choices.missing or ()) or np.isfinite(value)
    fault = "is missing" if is_missing else f"is not a finite number: {cell[:40]!r}"
    if cell == UNCOMPUTED:
        fault = "is a formula whose value was not saved (a spreadsheet program saves it)"
    fault = f"{frame.place(row)}, {frame.axes[1]} {frame.title(k)} {fault}"
    gappy = [kept[place] for place in np.flatnonzero(is_gap.any(axis=0))]
    incomplete, total = int(is_gap.any(axis=1).sum()), len(is_gap)
    if is_gap.sum() > 1:
        fault += f". {incomplete} of the {total} observations have a gap, in {len(gappy)} of the {len(kept)} variables"
    ways = ["mend it"]
    if incomplete < total:
        ways.append("drop such observations with --drop-missing, which keeps every variable")
    if len(gappy) < len(kept):
        keys = ",".join(frame.key(k) for k in gappy[:20])
        ways.append(f"leave such variables out with --exclude {shlex.quote(keys)}" + (",..." if gappy[20:] else ""))
    return UnsettledError(fault, ", or ".join(ways), "mend it")


def _dropped(is_complete: np.ndarray) -> str:
    """The note on dropped rows. They are numbered as observations and not by lines, so every format says the same."""
    rows = (np.flatnonzero(~is_complete) + 1).tolist()
    listed = ", ".join(map(str, rows[:10])) + (", ..." if rows[10:] else "")
    return f"{len(rows)} incomplete observation{'s' if rows[1:] else ''} (no. {listed})"
