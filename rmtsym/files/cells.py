"""What the text of one cell is: a number, a gap, a date or a time."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", "#n/a", "#n/a n/a", "#nv", "?", ".", "-", "--")
)
# Stands for a workbook's formula whose value was not saved.
UNCOMPUTED = "#FORMULA!"
# The labels that surveys give to the codes for no answer.
NO_ANSWER = re.compile(
    r"(?i)\W*(?:refus(?:ed|al)|declined|(?:do ?n[o'’]?t|does ?n[o'’]?t) know|prefer not|no (?:answer|response)"
    r"|not (?:applicable|answered|asked|ascertained|stated)|inapplicable|keine angabe|wei(?:ß|ss) nicht)\b.*"
    r"|missing|unknown|skipped|dk|n/?a|dk/\w+|iap"
)
_PERCENT = re.compile(r"([-+−]?(?:\d+(?:\.\d*|,\d\d?|,\d{4,})?|0,\d+|\.\d+))\s?%")
# Not a date such as 01.02.2024.
_NUMBER = re.compile(r"(?!\d\d?\.\d\d?\.\d+$)[-+−]?(?=[.,]?\d)[\d.,'’ \u00a0\u202f]*(?:[eE][-+−]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?\d{{1,3}}(?:[{other}'’ \u00a0\u202f]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in ((".", ","), (",", "."))
}
# What a failed computation leaves: an infinity, or a spreadsheet's error such as #DIV/0!.
FAILED = re.compile(r"[-+]?(inf|infinity|∞)|#[\w/]+[!?]", re.IGNORECASE)
_PLAIN = {mark: re.compile(rf"[-+]?\d+(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?") for mark in ".,"}
_CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAYS = (
    r"\d{4}[-/.]\d\d?(?:[-/.]\d\d?)?",
    r"\d\d?[-/.]\d\d?[-/.]\d{2,4}",
    r"\d{4}[- ]?[qmw]\d\d?",
    rf"(?:\d\d?[- ]?)?{_MONTH}[- ]?(?:\d\d?,? )?\d{{2,4}}",
)
DATE = re.compile(rf"(?:{'|'.join(_DAYS)})(?:[ T]{_CLOCK} ?(?:[a-z]{{1,4}}|[-+][\d:]+)?)?", re.IGNORECASE)
TIME = re.compile(rf"(?:-?\d+ days?,? \+?)?{_CLOCK}|-?\d+ days?", re.IGNORECASE)


def looks_numeric(cell: str) -> bool:
    """Whether it is written like a number, under either decimal mark. It may still be unreadable as one."""
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_without_accounting(cell.removesuffix("%"))))


def from_percent(cell: str) -> float:
    """0.12 for 12%, as a workbook stores it. NaN for anything else, and for 1,234%, whose comma is ambiguous."""
    found = _PERCENT.fullmatch(cell)
    return float(found[1].replace("−", "-").replace(",", ".") + "e-2") if found else math.nan


def _without_accounting(cell: str) -> str:
    """The cell without an accountant's notation: ($1,234.50) and 1,234.50- become -1,234.50."""
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    bare = re.sub(r"\s*[$€£¥]\s*", "", cell, count=1)
    negative = re.fullmatch(r"\(\s*([\d.,][^()]*?)\s*\)|([\d.,]+)[-−]", bare)
    return "-" + (negative[1] or negative[2]) if negative else bare


def to_float(cell: str, decimal: str) -> float:
    """The cell's number under this decimal mark, or NaN if it is not one number."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    text = _without_accounting(cell).replace("−", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+0-9{decimal}]", "", text)
    if looks_numeric(text) and (decimal == "." or "." not in text):
        with suppress(ValueError):
            return float(text.replace(decimal, "."))
    return math.nan


def count_readable(cells: Iterable[str], decimal: str) -> int:
    """How many of the cells are numbers under this decimal mark."""
    return sum(not math.isnan(to_float(cell, decimal)) for cell in cells)


def as_label(number: complex) -> str:
    """A number as a label: 2 and not 2.0, and nothing for a gap."""
    if number != number:
        return ""
    return str(number) if number.imag else repr(float(number.real)).removesuffix(".0")
