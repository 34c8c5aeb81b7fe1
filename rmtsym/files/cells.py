"""What the text of one cell is: a number, a gap, a date or a time."""

import re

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
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_without_accounting(cell.removesuffix("%"))))


def from_percent(cell: str) -> float:
    """12% is 0.12, as a workbook stores it. NaN for anything else, and for 1,234%, whose comma could be either mark."""
    found = _PERCENT.fullmatch(cell)
    return float(found[1].replace("−", "-").replace(",", ".") + "e-2") if found else float("nan")


def _without_accounting(cell: str) -> str:
    """($1,234.50) and 1,234.50- are -1,234.50."""
    if cell[:1].isdigit() and cell[-1].isdigit():
        return cell
    bare = re.sub(r"\s*[$€£¥]\s*", "", cell, count=1)
    negative = re.fullmatch(r"\(\s*([\d.,][^()]*?)\s*\)|([\d.,]+)[-−]", bare)
    return "-" + (negative[1] or negative[2]) if negative else bare


def to_float(cell: str, decimal: str) -> float:
    """NaN for anything that is not one finite number with this decimal mark."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    text = _without_accounting(cell).replace("−", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+0-9{decimal}]", "", text)
    try:
        return (
            float(text.replace(decimal, "."))
            if looks_numeric(text) and (decimal == "." or "." not in text)
            else float("nan")
        )
    except ValueError:
        return float("nan")


def written(number: complex) -> str:
    """A number as a label: 2 and not 2.0, and nothing for a gap."""
    if number != number:
        return ""
    return str(number) if number.imag else repr(float(number.real)).removesuffix(".0")
